//! Tries each recipe on most of the rows, and learns from the rest how to mix them.

use rayon::prelude::*;

use super::component::{Component, Layer, describe};
use super::mixing::{final_weights, mix, mixture_weights};
use super::recipe::{Builder, Layered, Recipe};
use super::rotation::{Rotation, WORST_SCORE};
use super::settings::Method;
use super::{Candidate, Scorer, Trials};
use crate::engine::matrix::Matrix;
use crate::engine::sampler::Sampling;
use crate::engine::weights::{largest, mean};

/// Held-out rows wanted for a steady calibration. A small table gets there with several folds, each of which
/// costs a fit. At this size a tail probability of 0.01 rests on 20 rows.
const WANTED_ROWS: usize = 2000;
const MOST_FOLDS: usize = 5;
/// The least weight for a rotation among the rotations, before it has any trees. Higher saves trials, and risks
/// dropping one that its trees would have saved. Not measured alone.
const LEAST_ROTATION_WEIGHT: f64 = 0.15;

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
    /// The scores that the final model would give rows like the held-out ones.
    pub held_out: Vec<f64>,
    pub trials: Trials,
}

struct Fold {
    training: Matrix,
    held_out: Vec<usize>,
}

fn folds(spread: &Matrix, order: &[usize]) -> Vec<Fold> {
    let rows = spread.rows();
    let size = (rows / MOST_FOLDS).min((rows / 20).clamp(2 * WANTED_ROWS, 20 * WANTED_ROWS));
    let fold = |held_out: &[usize]| {
        let mut is_held = vec![false; rows];
        held_out.iter().for_each(|&row| is_held[row] = true);
        Fold { training: spread.select_rows((0..rows).filter(|&row| !is_held[row])), held_out: held_out.to_vec() }
    };
    order.chunks_exact(size).take(WANTED_ROWS.div_ceil(size).min(MOST_FOLDS)).map(fold).collect()
}

/// A recipe on trial.
struct Trial {
    recipe: Recipe,
    /// One for each fold.
    pilots: Vec<Component>,
    /// Of the held-out rows of all folds, on the cube.
    scores: Vec<f64>,
}

/// The rows of a fit, divided into folds.
struct Folded<'a> {
    builder: &'a Builder<'a>,
    cube: &'a Matrix,
    spread: &'a Matrix,
    folds: Vec<Fold>,
    /// Of the held-out rows of all folds.
    log_jacobians: Vec<f64>,
}

/// `cube` holds the rows as `predict` would see them, and `spread` the same with ties spread.
pub fn select(builder: &Builder, cube: &Matrix, spread: &Matrix, log_jacobians: &[f64], order: &[usize]) -> Selection {
    let folds = folds(spread, order);
    let log_jacobians = folds.iter().flat_map(|fold| &fold.held_out).map(|&row| log_jacobians[row]).collect();
    let folded = Folded { builder, cube, spread, folds, log_jacobians };
    let recipes = builder.recipes(folded.pilot_rows());

    let layered = folded.fit_layers(&recipes);
    let best_by_fold = folded.best_by_fold(&layered);
    let (promising, mut candidates) = folded.drop_weak_rotations(&recipes, layered);
    let mut trials = folded.grow_pilots(promising, &best_by_fold);
    let mixed = folded.weigh(&mut trials, &mut candidates);
    let held_out = folded.as_final(&trials, &mixed);
    let importance = importance(builder, &folded.mixture(&trials, 0), &folded.held_out(0, spread));
    Selection {
        choices: trials.into_iter().map(Trial::into_choice).collect(),
        pilot_rows: folded.pilot_rows(),
        held_out,
        trials: Trials { held_out_rows: mixed.len(), score: folded.in_data_units(&mixed), candidates, importance },
    }
}

impl Trial {
    fn weight(&self) -> f64 {
        self.pilots[0].weight
    }

    fn into_choice(mut self) -> Choice {
        self.pilots.sort_by_key(|pilot| (pilot.gaussians(), pilot.trees.len()));
        Choice { recipe: self.recipe, pilot: self.pilots.swap_remove(self.pilots.len() / 2) }
    }
}

/// A recipe, and its layers on each fold.
type Started<'a> = (Recipe, Vec<Layered<'a>>);

impl Folded<'_> {
    fn pilot_rows(&self) -> usize {
        self.folds[0].training.rows()
    }

    fn held_out(&self, fold: usize, from: &Matrix) -> Matrix {
        from.select_rows(self.folds[fold].held_out.iter().copied())
    }

    fn in_data_units(&self, scores: &[f64]) -> f64 {
        mean(scores) + mean(&self.log_jacobians)
    }

    /// The map has seen the held-out rows, so a recipe that keeps it scores them too well by this much.
    fn map_optimism(&self, recipe: &Recipe) -> f64 {
        if recipe.keeps_map() { self.builder.map.optimism(self.cube.rows()) } else { 0.0 }
    }

    /// Held-out scores as they are compared between recipes.
    fn comparable(&self, recipe: &Recipe, scores: impl Iterator<Item = f64>) -> Vec<f64> {
        let optimism = self.map_optimism(recipe);
        scores.map(|score| (score - optimism).max(WORST_SCORE)).collect()
    }

    fn mixture<'t>(&'t self, trials: &'t [Trial], fold: usize) -> Scorer<'t> {
        Scorer::new(self.builder.map, trials.iter().map(|trial| &trial.pilots[fold]))
    }

    /// As \[recipe]\[fold].
    fn fit_layers(&self, recipes: &[Recipe]) -> Vec<Vec<Layered<'_>>> {
        let by_fold = self.folds.par_iter().enumerate().map(|(index, fold)| {
            layers(self.builder, recipes, &Layered::new(&fold.training, self.held_out(index, self.spread)))
        });
        transposed(by_fold.collect())
    }

    /// The best score that layers alone reach, which boosting has to near if it is to go on.
    fn best_by_fold(&self, layered: &[Vec<Layered>]) -> Vec<f64> {
        let scores =
            |fold: usize| layered.iter().map(|by_fold| mean(&by_fold[fold].held_out.scores)).collect::<Vec<_>>();
        (0..self.folds.len()).map(|fold| largest(&scores(fold))).collect()
    }

    /// The recipes that go on to get trees, and the record of those that do not.
    fn drop_weak_rotations<'m>(
        &self,
        recipes: &[Recipe],
        layered: Vec<Vec<Layered<'m>>>,
    ) -> (Vec<Started<'m>>, Vec<Candidate>) {
        let scores_of = |(by_fold, recipe): (&Vec<Layered>, &Recipe)| {
            self.comparable(recipe, by_fold.iter().flat_map(|layered| &layered.held_out.scores).copied())
        };
        let scores: Vec<Vec<f64>> = layered.iter().zip(recipes).map(scores_of).collect();
        let is_weak = weak_rotations(recipes, &scores);
        let (mut promising, mut dropped) = (Vec::new(), Vec::new());
        for (index, by_fold) in layered.into_iter().enumerate() {
            if is_weak[index] {
                let name = format!("{} (before any tree)", describe(recipes[index].is_forest, &by_fold[0].layers));
                dropped.push(Candidate { name, score: self.in_data_units(&scores[index]), weight: 0.0 });
            } else {
                promising.push((recipes[index], by_fold));
            }
        }
        (promising, dropped)
    }

    fn grow_pilots(&self, started: Vec<Started>, best_by_fold: &[f64]) -> Vec<Trial> {
        let trial = |(recipe, by_fold): Started| {
            let pilots = by_fold.into_par_iter().zip(best_by_fold).with_max_len(1);
            let pilots: Vec<Component> =
                pilots.map(|(layered, &best)| pilot(self.builder, &recipe, layered, best)).collect();
            let scores = pilots.iter().enumerate().flat_map(|(fold, pilot)| {
                Scorer::new(self.builder.map, [pilot]).score(&self.held_out(fold, self.spread))
            });
            Trial { scores: self.comparable(&recipe, scores), recipe, pilots }
        };
        // Boosting is listed last and is the slowest to share out, so it starts first.
        let mut trials: Vec<Trial> = started.into_par_iter().rev().with_max_len(1).map(trial).collect();
        trials.reverse();
        trials
    }

    /// Gives the trials their weights, records them, and drops those with none. Returns the mixture's scores.
    fn weigh(&self, trials: &mut Vec<Trial>, candidates: &mut Vec<Candidate>) -> Vec<f64> {
        let keeps_forest = self.builder.settings.method == Method::Auto;
        let scores: Vec<Vec<f64>> = trials.iter().map(|trial| trial.scores.clone()).collect();
        let protected: Vec<bool> = trials.iter().map(|trial| keeps_forest && trial.recipe.is_forest).collect();
        let weights = final_weights(&scores, &protected);
        for (trial, &weight) in trials.iter_mut().zip(&weights) {
            candidates.push(Candidate {
                name: trial.pilots[0].name(),
                score: self.in_data_units(&trial.scores),
                weight,
            });
            trial.pilots.iter_mut().for_each(|pilot| pilot.weight = weight);
        }
        candidates.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(b.score.total_cmp(&a.score)));
        trials.retain(|trial| trial.weight() > 0.0);
        mix(&scores, &weights)
    }

    fn as_final(&self, trials: &[Trial], mixed: &[f64]) -> Vec<f64> {
        let as_predicted: Vec<f64> = if self.builder.map.has_ties() {
            let optimism: f64 = trials.iter().map(|trial| trial.weight() * self.map_optimism(&trial.recipe)).sum();
            let of_fold = |fold: usize| self.mixture(trials, fold).score(&self.held_out(fold, self.cube));
            (0..self.folds.len()).flat_map(of_fold).map(|score| score - optimism).collect()
        } else {
            mixed.to_vec()
        };
        // The final model sees more rows and so scores a little higher. A model's shortfall on new rows
        // is about half its optimism on its own, and shrinks in proportion to the rows.
        let pilot_rows = self.pilot_rows();
        let seen = self.folds[0].training.select_rows((0..pilot_rows).step_by(pilot_rows.div_ceil(WANTED_ROWS)));
        let optimism = (mean(&self.mixture(trials, 0).score(&seen)) - mean(mixed)).max(0.0);
        let gain = optimism / 2.0 * (1.0 - pilot_rows as f64 / self.cube.rows() as f64);
        as_predicted.iter().zip(&self.log_jacobians).map(|(score, slope)| score + slope + gain).collect()
    }
}

fn transposed<T>(rows: Vec<Vec<T>>) -> Vec<Vec<T>> {
    let mut columns: Vec<Vec<T>> = rows[0].iter().map(|_| Vec::new()).collect();
    for row in rows {
        columns.iter_mut().zip(row).for_each(|(column, item)| column.push(item));
    }
    columns
}

/// Each recipe's layers, up to and including its rotation.
fn layers<'m>(builder: &Builder, recipes: &[Recipe], plain: &Layered<'m>) -> Vec<Layered<'m>> {
    let mut started = builder.starts(recipes, plain);
    started.par_iter_mut().zip(recipes).with_max_len(1).for_each(|(layered, recipe)| {
        if let Some(view) = recipe.view {
            let most = builder.settings.max_gaussians;
            let rotation =
                Rotation::search(view, builder.map, &layered.training, &layered.held_out.cube, most, recipe.stream);
            layered.add(Layer::Rotation(rotation), builder.map);
        }
    });
    started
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

fn pilot(builder: &Builder, recipe: &Recipe, mut layered: Layered, best_other: f64) -> Component {
    builder.finish_rotation(recipe, &mut layered);
    let (settings, stream) = (builder.settings, recipe.stream.named("pilot"));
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
        return builder.forest(layered, sampling, stream).0;
    }
    let mut booster = builder.booster(layered.training.into_owned(), stream);
    if settings.boost.stop_early {
        booster.run_until_no_gain(layered.held_out, best_other);
    } else {
        booster.run_to(settings.boost.max_trees);
    }
    builder.boosted(layered.layers, booster)
}

fn importance(builder: &Builder, mixture: &Scorer, held_out: &Matrix) -> Vec<f64> {
    let columns = held_out.columns();
    let rows = held_out.rows().min((4096 / columns).clamp(4, 512));
    // A copy of the rows for each column to spoil, and one left whole.
    let mut copies = held_out.select_rows((0..rows).cycle().take(rows * (columns + 1)));
    for column in 0..columns {
        let order = builder.stream.named("importance").at(column as u64).permutation(rows);
        for (row, rank) in order.into_iter().enumerate() {
            copies.row_mut(column * rows + row)[column] = (rank as f64 + 0.5) / rows as f64;
        }
    }
    let means: Vec<f64> = mixture.score(&copies).chunks_exact(rows).map(mean).collect();
    means[..columns].iter().map(|spoilt| (means[columns] - spoilt).max(0.0)).collect()
}
