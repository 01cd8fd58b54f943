//! Fits each candidate on the training folds. The networks go first, as they are usually best, and set the baseline
//! against which the others are pruned.

use rayon::prelude::*;

use super::builder::{ComponentBuilder, LayeredRows};
use super::mixing::mixture_weights;
use super::pruning::Baseline;
use super::spec::{ComponentSpec, DependenceModel};
use crate::engine::density::component::{Component, describe};
use crate::engine::density::rotation::{Rotation, SCORE_FLOOR};
use crate::engine::density::settings::Method;
use crate::engine::density::standardise::Standardiser;
use crate::engine::density::{Candidate, Scorer};
use crate::engine::matrix::Matrix;
use crate::engine::sampler::Sampling;
use crate::engine::weights::{best_index, mean};

/// Held-out rows wanted for a steady calibration. A small table gets there with several folds, each of which
/// costs a fit. At this size a tail probability of 0.01 rests on 20 rows.
pub const WANTED_ROWS: usize = 2000;
const MAX_FOLDS: usize = 5;
/// The least weight for a rotation among the rotations, before it has any trees. Higher saves trials, and risks
/// dropping one that its trees would have saved.
const MIN_ROTATION_WEIGHT: f64 = 0.15;
/// Too little progress in mean log density to go on for. Lower buys score with time.
const NEGLIGIBLE_GAIN: f64 = 0.003;
/// With fewer rows to learn from, networks seldom beat the Gaussians.
const MIN_NETWORK_ROWS: usize = 500;
/// The networks' scale is chosen with this many Gaussians, on this many rows. More choose better, and take longer.
const SCREENING_GAUSSIANS: usize = 4;
const SCREENING_ROWS: usize = 3000;
/// A forest of this many trees is tried first, to see whether a larger one could help.
const SCREENING_TREES: usize = 4;
/// What a larger forest is expected to add. Sixteen trees scored 0.3 to 0.55 above four, on the tables of the
/// experiments.
const GAIN_AFTER_SCREENING: f64 = 0.5;

pub struct Fold {
    pub training: Matrix,
    pub held_out: Vec<usize>,
}

fn folds(spread: &Matrix, order: &[usize]) -> Vec<Fold> {
    let rows = spread.rows();
    let size = (rows / MAX_FOLDS).min((rows / 20).clamp(2 * WANTED_ROWS, 20 * WANTED_ROWS));
    let fold = |held_out: &[usize]| {
        let mut is_held = vec![false; rows];
        held_out.iter().for_each(|&row| is_held[row] = true);
        Fold { training: spread.select_rows((0..rows).filter(|&row| !is_held[row])), held_out: held_out.to_vec() }
    };
    order.chunks_exact(size).take(WANTED_ROWS.div_ceil(size).min(MAX_FOLDS)).map(fold).collect()
}

/// A candidate's results on the held-out rows.
pub struct Trial {
    pub spec: ComponentSpec,
    /// One for each fold.
    pub pilots: Vec<Component>,
    /// Of the held-out rows of all folds, on the cube.
    pub scores: Vec<f64>,
}

/// The rows of a fit, divided into folds.
pub struct CrossValidation<'a> {
    pub builder: &'a ComponentBuilder<'a>,
    pub cube: &'a Matrix,
    pub spread: &'a Matrix,
    pub folds: Vec<Fold>,
    /// Of the held-out rows of all folds.
    pub log_jacobians: Vec<f64>,
}

/// A candidate that has its layers on each fold, but no trees yet.
struct PendingTrial<'a> {
    spec: ComponentSpec,
    by_fold: Vec<LayeredRows<'a>>,
}

impl<'a> CrossValidation<'a> {
    pub fn new(
        builder: &'a ComponentBuilder,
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

    /// The map was fitted to the held-out rows too, so a candidate that keeps it overrates them by this much.
    pub fn map_optimism(&self, spec: &ComponentSpec) -> f64 {
        if spec.keeps_map() { self.builder.map.optimism(self.cube.rows()) } else { 0.0 }
    }

    /// Held-out scores, adjusted so that candidates can be compared.
    fn comparable<'s>(&self, spec: &ComponentSpec, scores: impl IntoIterator<Item = &'s f64>) -> Vec<f64> {
        let optimism = self.map_optimism(spec);
        scores.into_iter().map(|score| (score - optimism).max(SCORE_FLOOR)).collect()
    }

    /// The trials that ran to the end, and the record of those that were dropped before any tree.
    pub fn run_trials(&self) -> (Vec<Trial>, Vec<Candidate>) {
        let mut pending = self.start(&self.builder.specs(self.pilot_rows()));
        let mut network_trials = self.start_networks(&pending);
        self.add_dependence_layer(&mut network_trials, &[]);
        self.add_dependence_layer(&mut pending, &self.baselines(&network_trials));
        pending.append(&mut network_trials);
        let baselines = self.baselines(&pending);
        let dropped = self.drop_weak_rotations(&mut pending);
        // Boosting is listed last and parallelises worst, so it starts first.
        let mut trials: Vec<Trial> =
            pending.into_par_iter().rev().with_max_len(1).map(|pending| self.trial(pending, &baselines)).collect();
        trials.reverse();
        (trials, dropped)
    }

    fn start(&self, specs: &[ComponentSpec]) -> Vec<PendingTrial<'_>> {
        let of_fold = |index: usize| {
            self.builder
                .margin_layers(specs, &LayeredRows::new(&self.folds[index].training, self.held_out(index, self.spread)))
        };
        let mut pending: Vec<PendingTrial> =
            specs.iter().map(|&spec| PendingTrial { spec, by_fold: Vec::new() }).collect();
        for by_spec in (0..self.folds.len()).into_par_iter().map(of_fold).collect::<Vec<_>>() {
            pending.iter_mut().zip(by_spec).for_each(|(pending, layered)| pending.by_fold.push(layered));
        }
        pending
    }

    /// The candidates with networks. They use the scale on which a few Gaussians score best.
    fn start_networks<'m>(&self, pending: &[PendingTrial<'m>]) -> Vec<PendingTrial<'m>> {
        let ComponentBuilder { map, settings, stream, .. } = *self.builder;
        let scales: Vec<_> = pending.iter().filter_map(|pending| Some((pending, pending.spec.dependence?.0))).collect();
        let is_worthwhile = map.columns() > 1 && self.pilot_rows() >= MIN_NETWORK_ROWS;
        if settings.method != Method::Auto || !is_worthwhile || scales.is_empty() {
            return Vec::new();
        }
        let screening = |&(PendingTrial { spec, by_fold }, scale): &(&PendingTrial, _)| {
            let training = &by_fold[0].training;
            let mut held_out = by_fold[0].held_out.clone();
            let standardiser = Standardiser::new(scale, map, training);
            let rows = training.thinned(SCREENING_ROWS);
            let rotation =
                Rotation::search(standardiser, map, [&rows, &held_out.cube], SCREENING_GAUSSIANS, None, spec.stream);
            rotation.forward(map, held_out.cube.values_mut(), &mut held_out.scores);
            mean(&self.comparable(spec, &held_out.scores))
        };
        let (best, scale) = scales[best_index(scales.par_iter().map(screening).collect::<Vec<_>>())];
        let with_networks = |order: usize| PendingTrial {
            spec: ComponentSpec {
                dependence: Some((scale, DependenceModel::Networks(order))),
                stream: stream.named("networks").at(order as u64),
                ..best.spec
            },
            by_fold: best.by_fold.clone(),
        };
        (0..settings.networks.orders).map(with_networks).collect()
    }

    fn add_dependence_layer(&self, pending: &mut [PendingTrial], baselines: &[Baseline]) {
        pending.par_iter_mut().with_max_len(1).for_each(|PendingTrial { spec, by_fold }| {
            by_fold.par_iter_mut().enumerate().with_max_len(1).for_each(|(fold, layered)| {
                let baseline = baselines.get(fold).map(|baseline| self.baseline_for(spec, baseline));
                self.builder.add_dependence_layer(spec, layered, baseline.as_ref());
            });
        });
    }

    /// For each fold, the best scores that layers reach without trees. Empty if there are no candidates.
    fn baselines(&self, pending: &[PendingTrial]) -> Vec<Baseline> {
        let of_fold = |fold: usize| {
            let scores =
                pending.iter().map(|pending| self.comparable(&pending.spec, &pending.by_fold[fold].held_out.scores));
            let scores = scores.max_by(|a, b| mean(a).total_cmp(&mean(b)))?;
            Some(Baseline { scores, pruning: self.builder.settings.pruning })
        };
        (0..self.folds.len()).filter_map(of_fold).collect()
    }

    fn baseline_for(&self, spec: &ComponentSpec, baseline: &Baseline) -> Baseline {
        baseline.minus(std::iter::repeat(-self.map_optimism(spec)))
    }

    /// Takes out the rotations that the other rotations make needless, and returns their record.
    fn drop_weak_rotations(&self, pending: &mut Vec<PendingTrial>) -> Vec<Candidate> {
        let rotations: Vec<PendingTrial> =
            pending.extract_if(.., |pending| pending.spec.dependence.is_some()).collect();
        let scores_of = |PendingTrial { spec, by_fold }: &PendingTrial| {
            self.comparable(spec, by_fold.iter().flat_map(|layered| &layered.held_out.scores))
        };
        let scores: Vec<Vec<f64>> = rotations.iter().map(scores_of).collect();
        let weights = mixture_weights(&scores);
        // Networks in several orders divide their weight among them, so the threshold is divided too.
        let min_weight = MIN_ROTATION_WEIGHT / self.builder.settings.networks.orders as f64;
        let mut dropped = Vec::new();
        for ((rotation, scores), weight) in rotations.into_iter().zip(&scores).zip(weights) {
            if weight < min_weight {
                let name =
                    format!("{} (before any tree)", describe(rotation.spec.is_forest, &rotation.by_fold[0].layers));
                dropped.push(Candidate { name, score: self.in_data_units(scores), weight: 0.0 });
            } else {
                pending.push(rotation);
            }
        }
        dropped
    }

    fn trial(&self, PendingTrial { spec, by_fold }: PendingTrial, baselines: &[Baseline]) -> Trial {
        let of_fold = |(fold, (mut layered, baseline)): (usize, (LayeredRows, &Baseline))| {
            let baseline = self.baseline_for(&spec, baseline);
            self.builder.refine_rotated_margins(&spec, &mut layered);
            let pilot = if spec.is_forest {
                self.pilot_forest(&spec, layered, fold, &baseline)
            } else {
                self.pilot_boost(&spec, layered, &baseline)
            };
            (self.comparable(&spec, &self.score(&pilot, fold)), pilot)
        };
        let (scores, pilots): (Vec<_>, _) =
            by_fold.into_par_iter().zip(baselines).enumerate().with_max_len(1).map(of_fold).unzip();
        Trial { spec, pilots, scores: scores.concat() }
    }

    fn score(&self, pilot: &Component, fold: usize) -> Vec<f64> {
        Scorer::new(self.builder.map, [pilot]).score(&self.held_out(fold, self.spread))
    }

    /// A smaller forest scores much the same as the full one.
    fn pilot_forest(&self, spec: &ComponentSpec, layered: LayeredRows, fold: usize, baseline: &Baseline) -> Component {
        let full = &self.builder.settings.sampling;
        let grow = |layered: LayeredRows, runs: usize| {
            let sampling = Sampling {
                runs: full.runs.min(runs),
                particles: full.particles.min(16),
                keep: full.keep.min(8),
                ..*full
            };
            self.builder.forest(layered, sampling, spec.stream.named("pilot")).0
        };
        if self.builder.settings.method != Method::Auto {
            return grow(layered, 64);
        }
        let screening = grow(layered.clone(), SCREENING_TREES);
        if baseline.prunes(&self.score(&screening, fold), GAIN_AFTER_SCREENING) { screening } else { grow(layered, 16) }
    }

    fn pilot_boost(&self, spec: &ComponentSpec, layered: LayeredRows, baseline: &Baseline) -> Component {
        let boost = &self.builder.settings.boost;
        let mut booster = self.builder.booster(layered.training.into_owned(), spec.stream.named("pilot"));
        if boost.stop_early {
            // Trees gain little after networks, and each costs a pass over all rows, so they must gain more to go on.
            let has_networks = matches!(spec.dependence, Some((_, DependenceModel::Networks(_))));
            let min_gain = if has_networks { baseline.pruning.min_gain / 2.0 } else { 0.0 }.max(NEGLIGIBLE_GAIN);
            booster.run_until_no_gain(layered.held_out, min_gain, baseline);
        } else {
            booster.run_to(boost.max_trees);
        }
        self.builder.boosted(layered.layers, booster)
    }
}
