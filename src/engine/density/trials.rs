//! Tries each recipe on most of the rows. The quickest strong candidate goes first, and the others race it.

use rayon::prelude::*;

use super::component::{Component, describe};
use super::mixing::mixture_weights;
use super::race::Leader;
use super::recipe::{Builder, Layered, Recipe, Straightener};
use super::rotation::{Rotation, WORST_SCORE};
use super::settings::Method;
use super::view::Frame;
use super::{Candidate, Scorer};
use crate::engine::matrix::Matrix;
use crate::engine::sampler::Sampling;
use crate::engine::weights::{best_index, mean};

/// Held-out rows wanted for a steady calibration. A small table gets there with several folds, each of which
/// costs a fit. At this size a tail probability of 0.01 rests on 20 rows.
pub const WANTED_ROWS: usize = 2000;
const MOST_FOLDS: usize = 5;
/// The least weight for a rotation among the rotations, before it has any trees. Higher saves trials, and risks
/// dropping one that its trees would have saved. Not measured alone.
const LEAST_ROTATION_WEIGHT: f64 = 0.15;
/// Too little progress in mean log density to go on for. Lower buys score with time. Not measured alone.
const NEGLIGIBLE_GAIN: f64 = 0.003;
/// With fewer rows to learn from, networks seldom beat the Gaussians.
const LEAST_NETWORK_ROWS: usize = 500;
/// A view is judged for the networks by this many Gaussians, on this many rows.
const SCOUT_GAUSSIANS: usize = 4;
const SCOUT_ROWS: usize = 3000;
/// The trees of a forest that is only there to show whether more are worth growing.
const SCOUT_TREES: usize = 4;
/// Sixteen trees scored 0.3 to 0.55 above four, on the tables of the experiments.
const GAIN_AFTER_SCOUT: f64 = 0.5;

pub struct Fold {
    pub training: Matrix,
    pub held_out: Vec<usize>,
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
pub struct Trial {
    pub recipe: Recipe,
    /// One for each fold.
    pub pilots: Vec<Component>,
    /// Of the held-out rows of all folds, on the cube.
    pub scores: Vec<f64>,
}

/// The rows of a fit, divided into folds.
pub struct Folded<'a> {
    pub builder: &'a Builder<'a>,
    pub cube: &'a Matrix,
    pub spread: &'a Matrix,
    pub folds: Vec<Fold>,
    /// Of the held-out rows of all folds.
    pub log_jacobians: Vec<f64>,
}

/// A recipe, and its layers on each fold.
struct Started<'a> {
    recipe: Recipe,
    by_fold: Vec<Layered<'a>>,
}

impl<'a> Folded<'a> {
    pub fn new(
        builder: &'a Builder,
        cube: &'a Matrix,
        spread: &'a Matrix,
        log_jacobians: &[f64],
        order: &[usize],
    ) -> Self {
        let folds = folds(spread, order);
        let log_jacobians = folds.iter().flat_map(|fold| &fold.held_out).map(|&row| log_jacobians[row]).collect();
        Self { builder, cube, spread, folds, log_jacobians }
    }

    pub fn pilot_rows(&self) -> usize {
        self.folds[0].training.rows()
    }

    pub fn held_out(&self, fold: usize, from: &Matrix) -> Matrix {
        from.select_rows(self.folds[fold].held_out.iter().copied())
    }

    pub fn in_data_units(&self, scores: &[f64]) -> f64 {
        mean(scores) + mean(&self.log_jacobians)
    }

    /// The map has seen the held-out rows, so a recipe that keeps it scores them too well by this much.
    pub fn map_optimism(&self, recipe: &Recipe) -> f64 {
        if recipe.keeps_map() { self.builder.map.optimism(self.cube.rows()) } else { 0.0 }
    }

    /// Held-out scores as they are compared between recipes.
    fn comparable<'s>(&self, recipe: &Recipe, scores: impl IntoIterator<Item = &'s f64>) -> Vec<f64> {
        let optimism = self.map_optimism(recipe);
        scores.into_iter().map(|score| (score - optimism).max(WORST_SCORE)).collect()
    }

    /// The trials that ran to the end, and the record of those that were dropped before any tree.
    pub fn run_trials(&self) -> (Vec<Trial>, Vec<Candidate>) {
        let mut started = self.start(&self.builder.recipes(self.pilot_rows()));
        let mut curved = self.start_networks(&started);
        self.straighten(&mut curved, &[]);
        self.straighten(&mut started, &self.leaders(&curved));
        started.append(&mut curved);
        let leaders = self.leaders(&started);
        let dropped = self.drop_weak_rotations(&mut started);
        // Boosting is listed last and is the slowest to share out, so it starts first.
        let mut trials: Vec<Trial> =
            started.into_par_iter().rev().with_max_len(1).map(|started| self.trial(started, &leaders)).collect();
        trials.reverse();
        (trials, dropped)
    }

    fn start(&self, recipes: &[Recipe]) -> Vec<Started<'_>> {
        let of_fold = |index: usize| {
            self.builder.starts(recipes, &Layered::new(&self.folds[index].training, self.held_out(index, self.spread)))
        };
        let mut started: Vec<Started> = recipes.iter().map(|&recipe| Started { recipe, by_fold: Vec::new() }).collect();
        for by_recipe in (0..self.folds.len()).into_par_iter().map(of_fold).collect::<Vec<_>>() {
            started.iter_mut().zip(by_recipe).for_each(|(started, layered)| started.by_fold.push(layered));
        }
        started
    }

    /// The recipes with networks. They take the view on which a few Gaussians do best.
    fn start_networks<'m>(&self, started: &[Started<'m>]) -> Vec<Started<'m>> {
        let Builder { map, settings, stream, .. } = *self.builder;
        let views: Vec<_> = started.iter().filter_map(|started| Some((started, started.recipe.turn?.0))).collect();
        let is_worthwhile = map.columns() > 1 && self.pilot_rows() >= LEAST_NETWORK_ROWS;
        if settings.method != Method::Auto || !is_worthwhile || views.is_empty() {
            return Vec::new();
        }
        let scout = |&(Started { recipe, by_fold }, view): &(&Started, _)| {
            let training = &by_fold[0].training;
            let mut held_out = by_fold[0].held_out.clone();
            let frame = Frame::new(view, map, training);
            let rows = training.thinned(SCOUT_ROWS);
            let rotation = Rotation::search(frame, map, [&rows, &held_out.cube], SCOUT_GAUSSIANS, None, recipe.stream);
            rotation.forward(map, held_out.cube.values_mut(), &mut held_out.scores);
            mean(&self.comparable(recipe, &held_out.scores))
        };
        let (best, view) = views[best_index(views.par_iter().map(scout).collect::<Vec<_>>())];
        let with_networks = |order: usize| Started {
            recipe: Recipe {
                turn: Some((view, Straightener::Networks(order))),
                stream: stream.named("networks").at(order as u64),
                ..best.recipe
            },
            by_fold: best.by_fold.clone(),
        };
        (0..settings.networks.orders).map(with_networks).collect()
    }

    fn straighten(&self, started: &mut [Started], leaders: &[Leader]) {
        started.par_iter_mut().with_max_len(1).for_each(|Started { recipe, by_fold }| {
            by_fold.par_iter_mut().enumerate().with_max_len(1).for_each(|(fold, layered)| {
                let leader = leaders.get(fold).map(|leader| self.as_seen_by(recipe, leader));
                self.builder.straighten(recipe, layered, leader.as_ref());
            });
        });
    }

    /// On each fold, the best that layers alone reach. Empty if nothing has started.
    fn leaders(&self, started: &[Started]) -> Vec<Leader> {
        let of_fold = |fold: usize| {
            let scores =
                started.iter().map(|started| self.comparable(&started.recipe, &started.by_fold[fold].held_out.scores));
            let scores = scores.max_by(|a, b| mean(a).total_cmp(&mean(b)))?;
            Some(Leader { scores, race: self.builder.settings.race })
        };
        (0..self.folds.len()).filter_map(of_fold).collect()
    }

    fn as_seen_by(&self, recipe: &Recipe, leader: &Leader) -> Leader {
        leader.less(std::iter::repeat(-self.map_optimism(recipe)))
    }

    /// Takes out the rotations that the other rotations make needless, and returns their record.
    fn drop_weak_rotations(&self, started: &mut Vec<Started>) -> Vec<Candidate> {
        let rotations: Vec<Started> = started.extract_if(.., |started| started.recipe.turn.is_some()).collect();
        let scores_of = |Started { recipe, by_fold }: &Started| {
            self.comparable(recipe, by_fold.iter().flat_map(|layered| &layered.held_out.scores))
        };
        let scores: Vec<Vec<f64>> = rotations.iter().map(scores_of).collect();
        let weights = mixture_weights(&scores);
        // The networks share out what one of them would weigh.
        let least = LEAST_ROTATION_WEIGHT / self.builder.settings.networks.orders as f64;
        let mut dropped = Vec::new();
        for ((rotation, scores), weight) in rotations.into_iter().zip(&scores).zip(weights) {
            if weight < least {
                let name =
                    format!("{} (before any tree)", describe(rotation.recipe.is_forest, &rotation.by_fold[0].layers));
                dropped.push(Candidate { name, score: self.in_data_units(scores), weight: 0.0 });
            } else {
                started.push(rotation);
            }
        }
        dropped
    }

    fn trial(&self, Started { recipe, by_fold }: Started, leaders: &[Leader]) -> Trial {
        let of_fold = |(fold, (mut layered, leader)): (usize, (Layered, &Leader))| {
            let leader = self.as_seen_by(&recipe, leader);
            self.builder.finish_rotation(&recipe, &mut layered);
            let pilot = if recipe.is_forest {
                self.pilot_forest(&recipe, layered, fold, &leader)
            } else {
                self.pilot_boost(&recipe, layered, &leader)
            };
            (self.comparable(&recipe, &self.score(&pilot, fold)), pilot)
        };
        let (scores, pilots): (Vec<_>, _) =
            by_fold.into_par_iter().zip(leaders).enumerate().with_max_len(1).map(of_fold).unzip();
        Trial { recipe, pilots, scores: scores.concat() }
    }

    fn score(&self, pilot: &Component, fold: usize) -> Vec<f64> {
        Scorer::new(self.builder.map, [pilot]).score(&self.held_out(fold, self.spread))
    }

    /// A smaller forest scores much the same as the full one.
    fn pilot_forest(&self, recipe: &Recipe, layered: Layered, fold: usize, leader: &Leader) -> Component {
        let full = &self.builder.settings.sampling;
        let grow = |layered: Layered, runs: usize| {
            let sampling = Sampling {
                runs: full.runs.min(runs),
                particles: full.particles.min(16),
                keep: full.keep.min(8),
                ..*full
            };
            self.builder.forest(layered, sampling, recipe.stream.named("pilot")).0
        };
        if self.builder.settings.method != Method::Auto {
            return grow(layered, 64);
        }
        let scout = grow(layered.clone(), SCOUT_TREES);
        if leader.rules_out(&self.score(&scout, fold), GAIN_AFTER_SCOUT) { scout } else { grow(layered, 16) }
    }

    fn pilot_boost(&self, recipe: &Recipe, layered: Layered, leader: &Leader) -> Component {
        let boost = &self.builder.settings.boost;
        let mut booster = self.builder.booster(layered.training.into_owned(), recipe.stream.named("pilot"));
        if boost.stop_early {
            // After networks there is little left, and every tree passes over all the rows.
            let has_networks = matches!(recipe.turn, Some((_, Straightener::Networks(_))));
            let least_gain = if has_networks { leader.race.least_gain / 2.0 } else { 0.0 }.max(NEGLIGIBLE_GAIN);
            booster.run_until_no_gain(layered.held_out, least_gain, leader);
        } else {
            booster.run_to(boost.max_trees);
        }
        self.builder.boosted(layered.layers, booster)
    }
}
