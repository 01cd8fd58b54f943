//! The distribution of a target against one of its predictors.

use super::draw::density::DensityPicture;
use super::draw::marginals::Marginals;
use super::{PlotOptions, points};
use crate::engine::links::Target;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::best_index;
use crate::error::{Error, Result};
use crate::model::FittedModel;

fn predictor(options: &PlotOptions, model: &FittedModel, target: &Target) -> Result<usize> {
    let mut named = options.named_columns(model)?;
    named.retain(|&column| column != target.column());
    let strength = |(column, &importance): (usize, &f64)| if column == target.column() { -1.0 } else { importance };
    match named[..] {
        _ if options.partition => Err(Error::usage("--partition is for a forest; a model of a target has none")),
        [] => Ok(best_index(target.importance.iter().enumerate().map(strength))),
        [only] => Ok(only),
        _ => Err(Error::usage("a target is shown against one predictor; name only that with --columns")),
    }
}

pub fn draw(options: &PlotOptions, model: &FittedModel, target: &Target) -> Result<String> {
    let across = predictor(options, model, target)?;
    let stream = Stream::new(options.seed).named("plot");
    let names = &model.features.columns;
    let data = points::sample(options, model)?.pop().filter(|rows| rows.rows() > 0);
    let others =
        if data.is_some() { "the other columns as in the data" } else { "the other columns at their usual values" };
    let sampler = |rows: std::ops::Range<u64>| {
        let streams: Vec<Stream> = rows.map(|row| stream.at(row)).collect();
        let given = data.as_ref().map_or_else(
            || target.usual_rows(across, &streams),
            |data| data.select_rows((0..data.rows()).cycle().take(streams.len())),
        );
        target.with_draws(given, &streams)
    };
    let marginals = Marginals::of_sampler(model, Box::new(sampler), stream).conditional();
    let points: Option<Matrix> = data.clone().map(|rows| points::scattered(model, rows));
    let picture = DensityPicture {
        marginals: &marginals,
        columns: &[across, target.column()],
        points: points.as_ref(),
        partition: &[],
    };
    Ok(picture
        .two([across, target.column()], &format!("{} given {}, with {others}", names[target.column()], names[across])))
}
