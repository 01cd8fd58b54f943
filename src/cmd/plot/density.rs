use anyhow::{Result, bail};

use super::{Args, points};
use crate::cmd::support::describe::ranked;
use crate::cmd::support::rules::Rules;
use crate::cmd::usage;
use crate::engine::density::Density;
use crate::engine::random::Stream;
use crate::plot::density::{Picture, Segment};
use crate::plot::marginals::Marginals;
use crate::store::{Fit, Model};
use crate::table::names;

const USUAL_COLUMNS: usize = 5;
const MOST_COLUMNS: usize = 12;

fn columns(args: &Args, model: &Model, density: &Density) -> Result<Vec<usize>> {
    let all = &model.features.columns;
    let known: Vec<(&str, Option<&str>)> = all.iter().map(|name| (name.as_str(), None)).collect();
    let mut columns = names::find_lists("the model", &known, &args.columns)?;
    if columns.is_empty() {
        let importance = density.trials.as_ref().map_or(vec![0.0; all.len()], |trials| trials.importance.clone());
        let leading: Vec<&str> =
            ranked(model, &importance).into_iter().take(USUAL_COLUMNS).map(|(name, _)| name).collect();
        columns = (0..all.len()).filter(|&column| leading.contains(&all[column].as_str())).collect();
    }
    if columns.len() > MOST_COLUMNS {
        return Err(usage(format!("a grid of pairs can show at most {MOST_COLUMNS} columns")));
    }
    Ok(columns)
}

fn partition(args: &Args, model: &Model, shown: usize) -> Result<Vec<Segment>> {
    let rules = Rules::new(model, 0)?;
    if model.features.columns.len() > shown.min(2) || !rules.has_boxes() {
        return Err(usage(
            "--partition needs an unrotated model of one or two columns, all of them shown; fit one with --columns",
        ));
    }
    let depths = rules.tree.depths();
    let segment = |node: usize| {
        let (column, cut, bounds) = (rules.column(node)?, rules.cut(node)?, rules.bounds(node));
        let (low, high) = bounds.get(1 - column).copied().unwrap_or((0.0, f64::MAX));
        Some([low, high].map(|end| if column == 0 { [cut, end] } else { [end, cut] }))
    };
    Ok(rules.tree.nodes().filter(|&node| depths[node] <= args.max_depth).filter_map(segment).collect())
}

pub fn draw(args: &Args, model: &Model, seed: u64) -> Result<String> {
    let Fit::Density(density) = &model.fit else {
        bail!(
            "a comparison of groups has no density to draw\n  hint: plot its tree or its regions, or fit a model without --group"
        );
    };
    let columns = columns(args, model, density)?;
    let partition = if args.partition { partition(args, model, columns.len())? } else { Vec::new() };
    let points = points::read(args, model, seed)?;
    let marginals =
        Marginals::new(density, &model.features.map, &model.features.columns, Stream::new(seed).named("plot"));
    Ok(Picture { marginals: &marginals, columns: &columns, points: points.first(), partition: &partition }.draw())
}
