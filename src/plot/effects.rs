//! A study's populations by its markers, with the effect in each.

use std::collections::BTreeMap;

use super::PlotOptions;
use super::draw::effects::{self, Cell, EffectGrid};
use crate::engine::fit::Groups;
use crate::engine::study::Study;
use crate::error::{Error, Job, Result, message};
use crate::model::FittedModel;
use crate::report::conditions::NodeConditions;
use crate::report::effects::Effects;
use crate::report::study::slope_unit;
use crate::settings::{EFFECTS, REPLICATE};
use crate::table::write::significant;

/// More markers than this do not fit on a page, so those with the largest effects are kept.
const MAX_MARKERS: usize = 50;

/// A feature, and the level whose share is taken. A population's size is `None`.
type Marker = Option<(usize, Option<String>)>;

struct Figure {
    /// Each one's name and rows, all rows first if that is among them.
    populations: Vec<(String, u64)>,
    headings: Vec<String>,
    /// By marker, then by heading and population.
    cells: BTreeMap<Marker, BTreeMap<[usize; 2], Cell>>,
    /// What a dot means.
    significance: String,
}

fn of_table(model: &FittedModel, alpha: f64) -> Result<Figure> {
    let effects = Effects::new(model)?;
    let Effects { groups, study, table, .. } = effects;
    let mut cells: BTreeMap<Marker, BTreeMap<_, _>> = BTreeMap::new();
    for (own, contrast, estimate, q_value) in effects.rows() {
        let difference = estimate.map(|estimate| estimate.effect / own.unit).filter(|own| own.is_finite());
        let cell =
            difference.map(|difference| Cell { difference, is_significant: q_value.is_some_and(|own| own <= alpha) });
        let marker = own.marker.map(|column| (column, effects.level(own)));
        cells.entry(marker).or_default().extend(cell.map(|cell| ([contrast, own.population], cell)));
    }
    let names = model.features.population_names(&table.populations).into_iter();
    let contrasts =
        table.contrasts.iter().map(|&[own, other]| format!("{} against {}", groups.names[own], groups.names[other]));
    Ok(Figure {
        populations: names.zip(table.populations.iter().map(|own| own.rows)).collect(),
        headings: contrasts.chain(study.along.iter().map(|_| format!("Change {}", slope_unit(study)))).collect(),
        cells,
        significance: format!("q ≤ {alpha}"),
    })
}

/// For an older study, which has no table.
fn of_nodes(model: &FittedModel, groups: &Groups, study: &Study, alpha: f64) -> Result<Figure> {
    let mut populations = Vec::new();
    let mut cells: BTreeMap<Marker, BTreeMap<_, _>> = BTreeMap::new();
    for (place, own) in study.node_effects.iter().enumerate() {
        let conditions = NodeConditions::new(model, own.tree)?;
        populations.push((conditions.in_words(own.node), conditions.rows(own.node)));
        for effect in own.effects.iter().filter(|effect| effect.group > 0) {
            let cell = Cell { difference: effect.difference, is_significant: effect.p_value <= alpha };
            cells
                .entry(effect.marker.map(|column| (column, None)))
                .or_default()
                .insert([effect.group - 1, place], cell);
        }
    }
    let among =
        if groups.names.len() > 2 && study.contrasts.is_empty() { ", for any difference among the groups" } else { "" };
    Ok(Figure {
        populations,
        headings: groups.names[1..].iter().map(|name| format!("{name} against {}", groups.names[0])).collect(),
        cells,
        significance: format!("adjusted p ≤ {alpha}{among}"),
    })
}

/// The size, and then the `named` features or else those with the largest effects.
fn markers(figure: &Figure, named: &[usize]) -> Vec<Marker> {
    let largest = |marker: &Marker| figure.cells[marker].values().map(|cell| cell.difference.abs()).fold(0.0, f64::max);
    let mut markers: Vec<Marker> = figure.cells.keys().filter(|own| own.is_some()).cloned().collect();
    let place =
        |marker: &Marker| named.iter().position(|&own| marker.as_ref().is_some_and(|(column, _)| *column == own));
    if named.is_empty() {
        markers.sort_by(|a, b| largest(b).total_cmp(&largest(a)));
        markers.truncate(MAX_MARKERS);
        markers.sort();
    } else {
        markers.retain(|own| place(own).is_some());
        markers.sort_by_key(place);
    }
    [vec![None], markers].concat()
}

pub fn draw(options: &PlotOptions, model: &FittedModel) -> Result<String> {
    let figure = match model.fit.groups().zip(model.study()) {
        Some((_, study)) if study.table.is_some() => of_table(model, options.alpha)?,
        Some((groups, study)) if !study.node_effects.is_empty() => of_nodes(model, groups, study, options.alpha)?,
        _ => {
            return Err(Error::wrong_model(format_args!("{} has no effects to draw", model.name)).hint(message![
                "fit a target, or save a study with ",
                Job::TEST,
                " and ",
                EFFECTS,
                " or ",
                REPLICATE,
                "; a study that was saved in format 2 has to be run again"
            ]));
        }
    };
    let markers = markers(&figure, &options.named_columns(model)?);
    let label = |(name, rows): &(String, u64)| match significant(100.0 * *rows as f64 / model.rows() as f64, 2) {
        _ if name.is_empty() || (name == "all" && *rows == model.rows()) => "All rows".into(),
        share => format!("{name} ({share}%)"),
    };
    let labels: Vec<String> = figure.populations.iter().take(options.top.unwrap_or(usize::MAX)).map(label).collect();
    let grid = |(place, heading): (usize, &String)| {
        let row = |population: usize| {
            markers.iter().map(|own| figure.cells.get(own)?.get(&[place, population]).copied()).collect()
        };
        EffectGrid { heading: heading.clone(), cells: (0..labels.len()).map(row).collect() }
    };
    let name = |(column, level): &(usize, Option<String>)| {
        model.features.columns[*column].clone() + &level.as_ref().map_or(String::new(), |level| format!(" {level}"))
    };
    let names: Vec<String> = markers.iter().flatten().map(name).collect();
    let grids: Vec<EffectGrid> = figure.headings.iter().enumerate().map(grid).collect();
    // Faint differences between groups stay pale, but a slope's size depends on its unit.
    let least_limit = if model.study().is_some_and(|study| study.along.is_some()) { 1e-12 } else { 0.5 };
    Ok(effects::draw(&labels, &names, &grids, &figure.significance, least_limit))
}
