//! Fits a density: trials on part of the rows, then the chosen components on all of them.

use rayon::prelude::*;

use super::builder::{ComponentBuilder, LayeredRows};
use super::choose::{ChosenComponent, select};
use crate::engine::density::component::{Component, Layer};
use crate::engine::density::{Calibration, Density, DensitySettings, Method};
use crate::engine::folds::Grouping;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::sampler::{Diagnostics, Sampling};

/// A forest gets its full number of runs from this weight up. Higher saves time on forests that matter little.
const FULL_FOREST_WEIGHT: f64 = 0.4;

/// `cube` holds at least [`MIN_ROWS`](crate::engine::MIN_ROWS) complete rows, mapped by `map`.
pub fn fit(map: &Map, cube: &Matrix, grouping: &Grouping, settings: &DensitySettings, progress: Progress) -> Density {
    let split = grouping.split(cube, Stream::new(settings.seed).named("folds"));
    fit_in_order(map, cube, &split.order, settings, progress).0
}

/// Holds out the rows that come first in `order`, and returns their scores too.
pub fn fit_in_order(
    map: &Map,
    cube: &Matrix,
    order: &[usize],
    settings: &DensitySettings,
    progress: Progress,
) -> (Density, Vec<f64>) {
    let builder = ComponentBuilder::new(map, settings, progress);
    let log_jacobians = map.log_jacobians(cube);
    let spread = map.has_ties().then(|| {
        let mut spread = cube.clone();
        map.spread_ties(&mut spread, builder.stream.named("ties"));
        spread
    });
    let spread = spread.as_ref().unwrap_or(cube);

    progress(Event::Stage("trying models on held-out rows", None));
    let selection = select(&builder, cube, spread, &log_jacobians, order);
    let growth = cube.rows() as f64 / selection.pilot_rows as f64;
    let choices = &selection.choices;
    progress(Event::Stage(
        "growing trees",
        Some(choices.iter().map(|choice| size(settings, choice, growth) as u64).sum()),
    ));

    let specs: Vec<_> = choices.iter().map(|choice| choice.spec).collect();
    let starts = builder.margin_layers(&specs, &LayeredRows::new(spread, Matrix::empty(cube.columns())));
    let build = |(choice, layered)| {
        let mut built = build(&builder, choice, layered, size(settings, choice, growth));
        built.component.weight = choice.pilot.weight;
        if map.has_ties() {
            let counts = built.component.selected_rows(cube);
            built.component.trees.iter_mut().zip(counts).for_each(|(tree, rows)| tree.selected_rows = rows);
        }
        built
    };
    let mut built: Vec<FittedComponent> = choices.par_iter().zip(starts).rev().with_max_len(1).map(build).collect();
    built.sort_by(|a, b| {
        let a = &a.component;
        let b = &b.component;
        b.body.is_forest().cmp(&a.body.is_forest()).then(b.weight.total_cmp(&a.weight))
    });

    let mut diagnostics = Diagnostics::default();
    built.iter().for_each(|built| diagnostics.add(&built.diagnostics));
    let log_evidence = built[0].log_evidence.filter(|_| built.len() == 1 && built[0].component.layers.is_empty());
    let density = Density {
        method: settings.method,
        states: settings.states.clone(),
        components: built.into_iter().map(|built| built.component).collect(),
        calibration: Calibration::new(selection.held_out.clone()),
        log_evidence: log_evidence.map(|on_cube| on_cube + log_jacobians.iter().sum::<f64>()),
        diagnostics,
        trials: Some(selection.trials),
    };
    (density, selection.held_out)
}

struct FittedComponent {
    component: Component,
    diagnostics: Diagnostics,
    log_evidence: Option<f64>,
}

/// The runs of a forest, or the trees of a boosted component, when the rows have grown by `growth`.
fn size(settings: &DensitySettings, choice: &ChosenComponent, growth: f64) -> usize {
    let runs = settings.sampling.runs;
    if !choice.spec.is_forest {
        ((choice.pilot.trees.len() as f64 * growth).round() as usize).min(settings.boost.max_trees)
    } else if settings.method == Method::Auto && settings.runs_are_a_limit {
        ((runs as f64 * choice.pilot.weight / FULL_FOREST_WEIGHT) as usize).clamp(runs.div_ceil(16), runs)
    } else {
        runs
    }
}

fn build(
    builder: &ComponentBuilder,
    choice: &ChosenComponent,
    mut layered: LayeredRows,
    size: usize,
) -> FittedComponent {
    for layer in &choice.pilot.layers {
        let map = builder.map;
        let rows = &layered.training;
        let refitted = match layer {
            Layer::Rotation(rotation) => Layer::Rotation(rotation.refit(map, rows)),
            Layer::AutoregressiveFlow(flow) => {
                Layer::AutoregressiveFlow(flow.refit(map, rows, choice.spec.stream.named("refit")))
            }
            Layer::AdaptiveMargins(_) | Layer::RangeMargins(_) => continue,
        };
        layered.add(refitted, map);
    }
    builder.refine_rotated_margins(&choice.spec, &mut layered);
    let stream = choice.spec.stream;
    if choice.spec.is_forest {
        let (component, forest_fit) =
            builder.forest(layered, Sampling { runs: size, ..builder.settings.sampling }, stream);
        return FittedComponent {
            component,
            diagnostics: forest_fit.diagnostics,
            log_evidence: Some(forest_fit.log_evidence),
        };
    }
    let mut booster = builder.booster(layered.training.into_owned(), stream);
    booster.run_to(size);
    let diagnostics = booster.diagnostics.clone();
    FittedComponent { component: builder.boosted(layered.layers, booster), diagnostics, log_evidence: None }
}
