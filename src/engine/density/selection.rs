//! Tries each recipe on most of the rows, and learns from the rest how to mix them.

use rayon::prelude::*;

use super::boost::NEGLIGIBLE_GAIN;
use super::component::{Component, Layer, describe};
use super::recipe::{Recipe, Stack, Workshop};
use super::rotation::{Rotation, WORST_SCORE};
use super::settings::Method;
use super::{Calibration, Candidate, Scorer, Trials};
use crate::engine::matrix::Matrix;
use crate::engine::sampler::Sampling;
use crate::engine::weights::{best_index, from_logs, largest, log_sum, mean, normalise};

/// Held-out rows wanted for a steady calibration. A small table gets there with several folds.
const WANTED_ROWS: usize = 2000;
const MOST_FOLDS: usize = 5;
/// A component with less weight than this is not worth its time.
const LEAST_WEIGHT: f64 = 0.05;
/// Up to this weight, it must also raise the mixture's score.
const MINOR_WEIGHT: f64 = 0.1;
/// The least weight for a rotation among the rotations, before it has any trees.
const LEAST_ROTATION_WEIGHT: f64 = 0.15;
/// `auto` always keeps a forest. It bounds every score from below, and its trees can be read.
pub const LEAST_FOREST_WEIGHT: f64 = 0.01;

/// A recipe that earned a place.
pub struct Choice {
    pub recipe: Recipe,
    /// Its trial on a typical fold, with its weight in the mixture.
    pub pilot: Component,
}

pub struct Selection {
    pub choices: Vec<Choice>,
    /// The rows that each pilot learnt from.
    pub pilot_rows: usize,
    pub calibration: Option<Calibration>,
    pub trials: Trials,
}

struct Fold {
    training: Matrix,
    held_out: Vec<usize>,
}

fn folds(workshop: &Workshop, spread: &Matrix) -> Vec<Fold> {
    let rows = spread.rows();
    let size = (rows / MOST_FOLDS).min((rows / 20).clamp(2 * WANTED_ROWS, 20 * WANTED_ROWS));
    let order = workshop.stream.named("folds").permutation(rows);
    let fold = |held_out: &[usize]| {
        let mut is_held = vec![false; rows];
        held_out.iter().for_each(|&row| is_held[row] = true);
        Fold { training: spread.select_rows((0..rows).filter(|&row| !is_held[row])), held_out: held_out.to_vec() }
    };
    order.chunks_exact(size).take(WANTED_ROWS.div_ceil(size).min(MOST_FOLDS)).map(fold).collect()
}

/// `cube` holds the rows as `predict` would see them, and `spread` the same with ties spread.
pub fn select(workshop: &Workshop, cube: &Matrix, spread: &Matrix, log_jacobians: &[f64]) -> Selection {
    let (map, folds) = (workshop.map, folds(workshop, spread));
    let pilot_rows = folds[0].training.rows();
    let held_out = |fold: &Fold, from: &Matrix| from.select_rows(fold.held_out.iter().copied());
    let log_jacobians: Vec<f64> = folds.iter().flat_map(|fold| &fold.held_out).map(|&row| log_jacobians[row]).collect();
    let in_data_units = |scores: &[f64]| mean(scores) + mean(&log_jacobians);

    // The map has seen the held-out rows, which flatters the recipes that keep it.
    let flattery = |recipe: &Recipe| if recipe.keeps_map() { map.optimism(cube.rows()) } else { 0.0 };
    let recipes = workshop.recipes(pilot_rows);
    let by_fold =
        folds.par_iter().map(|fold| layers(workshop, &recipes, &Stack::new(&fold.training, held_out(fold, spread))));
    let stacks = transposed(by_fold.collect());
    let untreed = |(stacks, recipe): (&Vec<Stack>, &Recipe)| {
        floored(stacks.iter().flat_map(|stack| &stack.held_out.scores).map(|score| score - flattery(recipe)))
    };
    let before_trees: Vec<Vec<f64>> = stacks.iter().zip(&recipes).map(untreed).collect();
    let rivals: Vec<f64> = (0..folds.len())
        .map(|fold| largest(&stacks.iter().map(|stacks| mean(&stacks[fold].held_out.scores)).collect::<Vec<_>>()))
        .collect();
    let mut candidates = Vec::new();
    let mut entrants = Vec::new();
    for (((recipe, is_weak), stacks), scores) in
        recipes.iter().zip(weak_rotations(&recipes, &before_trees)).zip(stacks).zip(&before_trees)
    {
        if is_weak {
            let name = format!("{} (before any tree)", describe(recipe.is_forest, &stacks[0].layers));
            candidates.push(Candidate { name, score: in_data_units(scores), weight: 0.0 });
        } else {
            entrants.push((*recipe, stacks));
        }
    }

    let try_out = |(recipe, stacks): (Recipe, Vec<Stack>)| {
        let pilots: Vec<Component> = stacks
            .into_par_iter()
            .zip(&rivals)
            .with_max_len(1)
            .map(|(stack, &rival)| pilot(workshop, &recipe, stack, rival))
            .collect();
        let scores = pilots
            .iter()
            .zip(&folds)
            .flat_map(|(pilot, fold)| Scorer::new(map, [pilot]).score(&held_out(fold, spread)));
        (floored(scores.map(|score| score - flattery(&recipe))), (recipe, pilots))
    };
    // Boosting is listed last and is the slowest to share out, so it starts first.
    let (mut scores, mut entrants): (Vec<_>, Vec<_>) =
        entrants.into_par_iter().rev().with_max_len(1).map(try_out).unzip();
    scores.reverse();
    entrants.reverse();
    let weights = final_weights(workshop, &scores, &entrants.iter().map(|(recipe, _)| *recipe).collect::<Vec<_>>());
    for (((_, pilots), scores), &weight) in entrants.iter_mut().zip(&scores).zip(&weights) {
        candidates.push(Candidate { name: pilots[0].name(), score: in_data_units(scores), weight });
        pilots.iter_mut().for_each(|pilot| pilot.weight = weight);
    }
    candidates.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(b.score.total_cmp(&a.score)));
    entrants.retain(|(_, pilots)| pilots[0].weight > 0.0);

    let mixture = |fold: usize| Scorer::new(map, entrants.iter().map(|(_, pilots)| &pilots[fold]));
    let mixed = mix(&scores, &weights);
    let as_predicted = if map.has_ties() {
        let flattery: f64 = entrants.iter().map(|(recipe, pilots)| pilots[0].weight * flattery(recipe)).sum();
        let scores = folds.iter().enumerate().flat_map(|(index, fold)| mixture(index).score(&held_out(fold, cube)));
        scores.map(|score| score - flattery).collect()
    } else {
        mixed.clone()
    };
    // The final model sees more rows and so scores a little higher. A model's shortfall on new rows
    // is about half its optimism on its own, and shrinks in proportion to the rows.
    let seen = folds[0].training.select_rows((0..pilot_rows).step_by(pilot_rows.div_ceil(WANTED_ROWS)));
    let optimism = (mean(&mixture(0).score(&seen)) - mean(&mixed)).max(0.0);
    let gain = optimism / 2.0 * (1.0 - pilot_rows as f64 / cube.rows() as f64);
    let calibration =
        Calibration::new(as_predicted.iter().zip(&log_jacobians).map(|(score, slope)| score + slope + gain).collect());
    let importance = importance(workshop, &mixture(0), &held_out(&folds[0], spread));
    let trials = Trials { held_out_rows: mixed.len(), score: in_data_units(&mixed), candidates, importance };
    let choose = |(recipe, mut pilots): (Recipe, Vec<Component>)| {
        pilots.sort_by_key(|pilot| (pilot.gaussians(), pilot.trees.len()));
        Choice { recipe, pilot: pilots.swap_remove(pilots.len() / 2) }
    };
    Selection { choices: entrants.into_iter().map(choose).collect(), pilot_rows, calibration, trials }
}

fn transposed<T>(rows: Vec<Vec<T>>) -> Vec<Vec<T>> {
    let mut columns: Vec<Vec<T>> = rows[0].iter().map(|_| Vec::new()).collect();
    for row in rows {
        columns.iter_mut().zip(row).for_each(|(column, item)| column.push(item));
    }
    columns
}

fn floored(scores: impl Iterator<Item = f64>) -> Vec<f64> {
    scores.map(|score| score.max(WORST_SCORE)).collect()
}

/// Each recipe's layers, up to and including its rotation.
fn layers<'m>(workshop: &Workshop, recipes: &[Recipe], plain: &Stack<'m>) -> Vec<Stack<'m>> {
    let mut stacks = workshop.starts(recipes, plain);
    stacks.par_iter_mut().zip(recipes).with_max_len(1).for_each(|(stack, recipe)| {
        if let Some(view) = recipe.view {
            let most = workshop.settings.max_gaussians;
            let rotation =
                Rotation::search(view, workshop.map, &stack.training, &stack.held_out.cube, most, recipe.stream);
            stack.add(Layer::Rotation(rotation), workshop.map);
        }
    });
    stacks
}

/// Whether each recipe is a rotation that the other rotations make needless.
fn weak_rotations(recipes: &[Recipe], before_trees: &[Vec<f64>]) -> Vec<bool> {
    let scores: Vec<Vec<f64>> = recipes
        .iter()
        .zip(before_trees)
        .filter(|(recipe, _)| recipe.view.is_some())
        .map(|(_, scores)| scores.clone())
        .collect();
    let mut weights = mixture_weights(&scores).into_iter();
    recipes
        .iter()
        .map(|recipe| recipe.view.is_some() && weights.next().is_some_and(|weight| weight < LEAST_ROTATION_WEIGHT))
        .collect()
}

fn pilot(workshop: &Workshop, recipe: &Recipe, mut stack: Stack, rival: f64) -> Component {
    workshop.finish_rotation(recipe, &mut stack);
    let (settings, stream) = (workshop.settings, recipe.stream.named("pilot"));
    if recipe.is_forest {
        // A smaller forest scores much the same.
        let full = &settings.sampling;
        let most_runs = if settings.method == Method::Auto { 16 } else { 64 };
        let sampling = Sampling {
            runs: full.runs.min(most_runs),
            particles: full.particles.min(16),
            keep: full.keep.min(8),
            ..*full
        };
        return workshop.forest(stack, sampling, stream).0;
    }
    let mut booster = workshop.booster(stack.training.into_owned(), stream);
    if settings.boost.stop_early {
        booster.run_until_no_gain(stack.held_out, rival);
    } else {
        booster.run_to(settings.boost.max_trees);
    }
    workshop.boosted(stack.layers, booster)
}

/// The weights under which the mixture scores best, by EM.
fn mixture_weights(scores: &[Vec<f64>]) -> Vec<f64> {
    let count = scores.len();
    let mut weights = vec![1.0 / count as f64; count];
    if count < 2 {
        return weights;
    }
    let row = |row: usize| from_logs(&scores.iter().map(|scores| scores[row]).collect::<Vec<_>>());
    let likelihoods: Vec<f64> = (0..scores[0].len()).flat_map(row).collect();
    for _ in 0..60 {
        // One imagined row for each keeps a small table from betting everything on one.
        let mut next = vec![1.0; count];
        for row in likelihoods.chunks_exact(count) {
            let scale = 1.0 / row.iter().zip(&weights).map(|(likelihood, weight)| likelihood * weight).sum::<f64>();
            next.iter_mut()
                .zip(row)
                .zip(&weights)
                .for_each(|((next, likelihood), weight)| *next += likelihood * weight * scale);
        }
        normalise(&mut next);
        weights = next;
    }
    weights
}

fn final_weights(workshop: &Workshop, scores: &[Vec<f64>], recipes: &[Recipe]) -> Vec<f64> {
    let mut weights = mixture_weights(scores);
    let best_forest =
        best_index(weights.iter().zip(recipes).map(|(&weight, recipe)| if recipe.is_forest { weight } else { -1.0 }));
    let kept_forest = (workshop.settings.method == Method::Auto).then_some(best_forest);
    for (index, weight) in weights.iter_mut().enumerate() {
        if Some(index) == kept_forest {
            *weight = weight.max(LEAST_FOREST_WEIGHT);
        } else if *weight < LEAST_WEIGHT {
            *weight = 0.0;
        }
    }
    normalise(&mut weights);
    // EM nears zero slowly, so a minor component must also show that it adds something.
    for index in (0..weights.len()).filter(|&index| Some(index) != kept_forest) {
        if weights[index] > 0.0 && weights[index] < MINOR_WEIGHT {
            let mut without = weights.clone();
            without[index] = 0.0;
            normalise(&mut without);
            if mean(&mix(scores, &weights)) - mean(&mix(scores, &without)) < NEGLIGIBLE_GAIN {
                weights = without;
            }
        }
    }
    weights
}

fn mix(scores: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let row = |row: usize| {
        let terms: Vec<f64> = scores.iter().zip(weights).map(|(scores, weight)| scores[row] + weight.ln()).collect();
        log_sum(&terms)
    };
    (0..scores[0].len()).map(row).collect()
}

fn importance(workshop: &Workshop, mixture: &Scorer, held_out: &Matrix) -> Vec<f64> {
    let columns = held_out.columns();
    let rows = held_out.rows().min((4096 / columns).clamp(4, 512));
    // A copy of the rows for each column to spoil, and one left whole.
    let mut copies = held_out.select_rows((0..rows).cycle().take(rows * (columns + 1)));
    for column in 0..columns {
        let order = workshop.stream.named("importance").at(column as u64).permutation(rows);
        for (row, rank) in order.into_iter().enumerate() {
            copies.row_mut(column * rows + row)[column] = (rank as f64 + 0.5) / rows as f64;
        }
    }
    let means: Vec<f64> = mixture.score(&copies).chunks_exact(rows).map(mean).collect();
    means[..columns].iter().map(|spoilt| (means[columns] - spoilt).max(0.0)).collect()
}
