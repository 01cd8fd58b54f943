//! A study's populations by its markers, with the effect in each.

use super::PlotOptions;
use super::draw::effects::{self, Cell, EffectGrid};
use crate::engine::study::{Effect, Population};
use crate::error::{Error, Job, Result, message};
use crate::model::FittedModel;
use crate::report::conditions::NodeConditions;
use crate::settings::{REPLICATE, SAMPLES};
use crate::table::write::significant;

/// More markers than this do not fit on a page, so those with the largest effects are kept.
const MAX_MARKERS: usize = 50;

fn markers(options: &PlotOptions, model: &FittedModel, populations: &[Population]) -> Result<Vec<usize>> {
    let largest = |column: usize| {
        let own = populations.iter().flat_map(|own| &own.effects).filter(|effect| effect.marker == Some(column));
        own.map(|effect| effect.difference.abs()).reduce(f64::max)
    };
    let mut markers = options.named_columns(model)?;
    if markers.is_empty() {
        let mut ranked: Vec<(usize, f64)> =
            (0..model.features.columns.len()).filter_map(|column| Some((column, largest(column)?))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        markers = ranked.into_iter().take(MAX_MARKERS).map(|(column, _)| column).collect();
        markers.sort_unstable();
    }
    Ok(markers)
}

pub fn draw(options: &PlotOptions, model: &FittedModel) -> Result<String> {
    let Some((groups, study)) = model.fit.groups().zip(model.study().filter(|study| !study.populations.is_empty()))
    else {
        return Err(Error::wrong_model(format_args!("{} has no effects to draw", model.name)).hint(message![
            "fit a target, or save a study with ",
            Job::TEST,
            " and ",
            SAMPLES,
            " or ",
            REPLICATE,
            "; a study that was saved in format 2 has to be run again"
        ]));
    };
    let populations = &study.populations[..study.populations.len().min(options.top.unwrap_or(usize::MAX))];
    let markers = markers(options, model, populations)?;
    let label = |own: &Population| {
        let conditions = NodeConditions::new(model, own.tree)?;
        let share = significant(100.0 * conditions.rows(own.node) as f64 / conditions.rows(0) as f64, 2);
        let scope = conditions.scope(own.node);
        Ok(if own.node == 0 { "All rows".into() } else { format!("{} ({share}%)", scope.trim_start_matches("where ")) })
    };
    let grid = |(group, name): (usize, &String)| {
        let cell = |own: &Population, marker: Option<usize>| {
            let Effect { difference, p_value, .. } =
                *own.effects.iter().find(|effect| (effect.marker, effect.group) == (marker, group))?;
            Some(Cell { difference, is_significant: p_value <= options.alpha })
        };
        let row = |own: &Population| {
            [None].into_iter().chain(markers.iter().copied().map(Some)).map(|marker| cell(own, marker)).collect()
        };
        EffectGrid {
            heading: format!("{name} against {}", groups.names[0]),
            cells: populations.iter().map(row).collect(),
        }
    };
    let grids: Vec<EffectGrid> = groups.names.iter().enumerate().skip(1).map(grid).collect();
    let names: Vec<&str> = markers.iter().map(|&column| model.features.columns[column].as_str()).collect();
    let among =
        if grids.len() > 1 && study.contrasts.is_empty() { ", for any difference among the groups" } else { "" };
    let key = format!("adjusted p ≤ {}{among}", options.alpha);
    Ok(effects::draw(&populations.iter().map(label).collect::<Result<Vec<_>>>()?, &names, &grids, &key))
}
