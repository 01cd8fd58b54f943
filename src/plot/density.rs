//! Which columns of a density are shown, and its partition.

use super::draw::density::{DensityPicture, Segment};
use super::draw::marginals::Marginals;
use super::{PlotOptions, points};
use crate::engine::random::Stream;
use crate::error::{Error, Result, message};
use crate::model::FittedModel;
use crate::report::conditions::NodeConditions;
use crate::report::summary::ranked;
use crate::settings::{COLUMNS, GROUP, PARTITION};

const USUAL_COLUMNS: usize = 5;
const MAX_COLUMNS: usize = 12;
const BAND_LEVEL: f64 = 0.95;

fn columns(options: &PlotOptions, model: &FittedModel) -> Result<Vec<usize>> {
    let all = &model.features.columns;
    let mut columns = options.named_columns(model)?;
    if columns.is_empty() {
        let mut importance = vec![0.0; all.len()];
        model
            .kind()
            .importance(&model.features)
            .into_iter()
            .flatten()
            .for_each(|(column, own)| importance[column] = own);
        if let Some(chain) = model.fit.links() {
            chain.first.iter().flat_map(|joint| &joint.columns).for_each(|&column| importance[column] = f64::MAX);
            chain.links.iter().for_each(|link| importance[link.column] = link.gain);
        }
        let ranked = ranked(model, importance.into_iter().enumerate());
        let leading: Vec<&str> = ranked.into_iter().take(USUAL_COLUMNS).map(|(name, _)| name).collect();
        columns = (0..all.len()).filter(|&column| leading.contains(&all[column].as_str())).collect();
    }
    if columns.len() > MAX_COLUMNS {
        return Err(Error::usage(format!("a grid of pairs can show at most {MAX_COLUMNS} columns")));
    }
    Ok(columns)
}

fn partition(options: &PlotOptions, model: &FittedModel, shown: usize) -> Result<Vec<Segment>> {
    let conditions = NodeConditions::new(model, 0)?;
    if model.features.columns.len() > shown.min(2) || !conditions.has_boxes() {
        return Err(Error::usage(message![
            PARTITION,
            " needs an unrotated model of one or two columns, all of them shown; fit one with ",
            COLUMNS
        ]));
    }
    let depths = conditions.tree.depths();
    let segment = |node: usize| {
        let column = conditions.column(node)?;
        let cut = conditions.cut(node)?;
        let bounds = conditions.bounds(node);
        let (low, high) = bounds.get(1 - column).copied().unwrap_or((0.0, f64::MAX));
        Some([low, high].map(|end| if column == 0 { [cut, end] } else { [end, cut] }))
    };
    Ok(conditions.tree.nodes().filter(|&node| depths[node] <= options.max_depth).filter_map(segment).collect())
}

pub fn draw(options: &PlotOptions, model: &FittedModel) -> Result<String> {
    if let Some(target) = model.fit.target() {
        return super::target::draw(options, model, target);
    }
    if model.fit.groups().is_some() {
        return Err(Error::wrong_model("a comparison of groups has no density to draw")
            .hint(message!["plot its tree or its regions, or fit a model without ", GROUP]));
    }
    let columns = columns(options, model)?;
    let partition = if options.partition { partition(options, model, columns.len())? } else { Vec::new() };
    let points = points::read(options, model)?;
    let stream = Stream::new(options.seed).named("plot");
    let marginals = Marginals::new(model, stream)?;
    let bootstrap = if columns.len() == 1 { model.bootstrap(BAND_LEVEL)? } else { None };
    let of_refit = |refit| Marginals::new(refit, stream).map(|own| own.on_axes_of(model));
    let refits: Vec<Marginals> =
        bootstrap.iter().flat_map(|&(refits, _)| refits).map(of_refit).collect::<Result<_>>()?;
    Ok(DensityPicture {
        marginals: &marginals,
        columns: &columns,
        points: points.first(),
        partition: &partition,
        mean: &[],
        refits: bootstrap.map(|(_, bootstrap)| (&refits[..], bootstrap)),
    }
    .draw())
}
