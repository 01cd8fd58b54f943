//! The distribution of a target against one of its predictors.

use super::dependence::{AVERAGED_ROWS, FIRST_PROB, MEAN, curves};
use super::draw::Axis;
use super::draw::density::DensityPicture;
use super::draw::marginals::Marginals;
use super::draw::probability::{ClassPicture, MAX_CLASSES};
use super::{PlotOptions, points, survival};
use crate::engine::links::Target;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::best_index;
use crate::error::{Error, Result, message};
use crate::model::FittedModel;
use crate::settings::{COLUMNS, PARTITION};

fn predictor(options: &PlotOptions, model: &FittedModel, target: &Target) -> Result<usize> {
    let mut named = options.named_columns(model)?;
    named.retain(|&column| column != target.column());
    let strength = |(column, &importance): (usize, &f64)| if column == target.column() { -1.0 } else { importance };
    match named[..] {
        _ if options.partition => {
            Err(Error::usage(message![PARTITION, " is for a forest; a model of a target has none"]))
        }
        [] => Ok(best_index(target.importance.iter().enumerate().map(strength))),
        [only] => Ok(only),
        _ => Err(Error::usage(message!["a target is shown against one predictor; name only that with ", COLUMNS])),
    }
}

/// The rows over which a curve along one predictor is averaged.
fn averaged_rows(target: &Target, across: usize, data: Option<&Matrix>) -> Matrix {
    data.map_or_else(|| target.usual_rows(across, &[Stream::new(0)]), |data| data.thinned(AVERAGED_ROWS))
}

/// The probability of each of the `classes` along one predictor, averaged over the other columns of some rows. The
/// title ends with what those `others` are.
fn class_probabilities(
    model: &FittedModel,
    target: &Target,
    classes: &[String],
    across: usize,
    data: Option<Matrix>,
    others: &str,
) -> String {
    let axes = Axis::all(model);
    let axis = &axes[across];
    let results: Vec<usize> = (FIRST_PROB..).take(classes.len()).collect();
    let curves = curves(target, &averaged_rows(target, across, data.as_ref()), across, axis, &results);
    let own_classes = data.iter().flat_map(|rows| rows.column(target.column())).collect::<Vec<_>>();
    let scattered = data.map(|rows| points::scattered(model, rows));
    let points: Vec<[f64; 2]> =
        scattered.iter().flat_map(|rows| rows.column(across)).zip(own_classes).map(Into::into).collect();
    let picture = ClassPicture { across: axis, classes, curves: &curves, rows: &points };
    let name = &model.features.columns[target.column()];
    match classes {
        [_, _] => {
            /// The second class is drawn, unless the first is never likelier than this.
            const RARE: f64 = 0.25;
            let class = usize::from(curves[0].iter().any(|&[_, prob]| prob > RARE));
            picture.of_one(class, &format!("Probability that {name} is {}, with {others}", classes[class]))
        }
        _ => picture.of_all(&format!("Probability of each level of {name}, with {others}")),
    }
}

pub fn draw(options: &PlotOptions, model: &FittedModel, target: &Target) -> Result<String> {
    let across = predictor(options, model, target)?;
    let stream = Stream::new(options.seed).named("plot");
    let names = &model.features.columns;
    let data = points::sample(options, model)?.pop().filter(|rows| rows.rows() > 0);
    let others =
        if data.is_some() { "the other columns as in the data" } else { "the other columns at their usual values" };
    if let Some(follow_up) = target.follow_up {
        return Ok(survival::draw(
            model,
            target,
            follow_up,
            across,
            &averaged_rows(target, across, data.as_ref()),
            others,
        ));
    } else if let Some(classes) = &model.features.domains[target.column()].levels
        && (2..=MAX_CLASSES).contains(&classes.len())
    {
        return Ok(class_probabilities(model, target, classes, across, data, others));
    }
    let sampler = |rows: std::ops::Range<u64>| {
        let streams: Vec<Stream> = rows.map(|row| stream.at(row)).collect();
        let given = data.as_ref().map_or_else(
            || target.usual_rows(across, &streams),
            |data| data.select_rows((0..data.rows()).cycle().take(streams.len())),
        );
        target.with_draws(given, &streams)
    };
    let mut marginals = Marginals::of_sampler(model, Box::new(sampler), stream).conditional();
    let column = target.column();
    let mut mean = Vec::new();
    if target.levels().is_none() {
        let features = &model.features;
        marginals.axes[column] =
            marginals.axes[column].clone().of_target(&features.map.margins[column], &features.domains[column].support);
        mean = curves(target, &averaged_rows(target, across, data.as_ref()), across, &marginals.axes[across], &[MEAN])
            .remove(0);
    }
    let points: Option<Matrix> = data.clone().map(|rows| points::scattered(model, rows));
    let picture = DensityPicture {
        marginals: &marginals,
        columns: &[across, target.column()],
        points: points.as_ref(),
        partition: &[],
        mean: &mean,
        refits: None,
    };
    Ok(picture
        .two([across, target.column()], &format!("{} given {}, with {others}", names[target.column()], names[across])))
}
