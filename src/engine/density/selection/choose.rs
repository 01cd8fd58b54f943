//! Learns from the trials' held-out rows which components to keep, how to mix them, and how new rows will score.

use super::builder::ComponentBuilder;
use super::mixing::{final_weights, mix};
use super::spec::ComponentSpec;
use super::trials::{CrossValidation, Trial, WANTED_ROWS};
use crate::engine::density::component::Component;
use crate::engine::density::settings::Method;
use crate::engine::density::{Candidate, Scorer, Trials};
use crate::engine::matrix::Matrix;
use crate::engine::weights::mean;

/// A candidate that has weight in the mixture.
pub struct ChosenComponent {
    pub spec: ComponentSpec,
    /// Its trial on a typical fold, with its weight in the mixture.
    pub pilot: Component,
}

pub struct SelectedMixture {
    pub choices: Vec<ChosenComponent>,
    /// The rows that each pilot learnt from.
    pub pilot_rows: usize,
    /// The scores that the final model would give rows like the held-out ones.
    pub held_out: Vec<f64>,
    pub trials: Trials,
}

/// `cube` holds the rows as `predict` would see them, and `spread` the same with ties spread.
pub fn select(
    builder: &ComponentBuilder,
    cube: &Matrix,
    spread: &Matrix,
    log_jacobians: &[f64],
    order: &[usize],
) -> SelectedMixture {
    let validation = CrossValidation::new(builder, cube, spread, log_jacobians, order);
    let (mut trials, mut candidates) = validation.run_trials();
    let mixed = validation.weigh(&mut trials, &mut candidates);
    let held_out = validation.expected_final_scores(&trials, &mixed);
    let importance = importance(builder, &validation.mixture(&trials, 0), &validation.held_out(0, spread));
    SelectedMixture {
        choices: trials.into_iter().map(Trial::into_choice).collect(),
        pilot_rows: validation.pilot_rows(),
        held_out,
        trials: Trials { held_out_rows: mixed.len(), score: validation.in_data_units(&mixed), candidates, importance },
    }
}

impl Trial {
    fn weight(&self) -> f64 {
        self.pilots[0].weight
    }

    fn into_choice(mut self) -> ChosenComponent {
        self.pilots.sort_by_key(|pilot| (pilot.gaussians(), pilot.trees.len()));
        ChosenComponent { spec: self.spec, pilot: self.pilots.swap_remove(self.pilots.len() / 2) }
    }
}

impl CrossValidation<'_> {
    fn mixture<'t>(&'t self, trials: &'t [Trial], fold: usize) -> Scorer<'t> {
        Scorer::new(self.builder.map, trials.iter().map(|trial| &trial.pilots[fold]))
    }

    /// Gives the trials their weights, records them, and drops those with none. Returns the mixture's scores.
    fn weigh(&self, trials: &mut Vec<Trial>, candidates: &mut Vec<Candidate>) -> Vec<f64> {
        let keeps_forest = self.builder.settings.method == Method::Auto;
        let scores: Vec<Vec<f64>> = trials.iter().map(|trial| trial.scores.clone()).collect();
        let protected: Vec<bool> = trials.iter().map(|trial| keeps_forest && trial.spec.is_forest).collect();
        let weights = final_weights(&scores, &protected, self.builder.settings.pruning.min_gain);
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

    fn expected_final_scores(&self, trials: &[Trial], mixed: &[f64]) -> Vec<f64> {
        let as_predicted: Vec<f64> = if self.builder.map.has_ties() {
            let optimism: f64 = trials.iter().map(|trial| trial.weight() * self.map_optimism(&trial.spec)).sum();
            let of_fold = |fold: usize| self.mixture(trials, fold).score(&self.held_out(fold, self.cube));
            (0..self.folds.len()).flat_map(of_fold).map(|score| score - optimism).collect()
        } else {
            mixed.to_vec()
        };
        // The final model sees more rows and so scores a little higher. A model's shortfall on new rows
        // is about half its optimism on its own, and shrinks in proportion to the rows.
        let pilot_rows = self.pilot_rows();
        let seen = self.folds[0].training.thinned(WANTED_ROWS);
        let optimism = (mean(&self.mixture(trials, 0).score(&seen)) - mean(mixed)).max(0.0);
        let gain = optimism / 2.0 * (1.0 - pilot_rows as f64 / self.cube.rows() as f64);
        as_predicted.iter().zip(&self.log_jacobians).map(|(score, slope)| score + slope + gain).collect()
    }
}

fn importance(builder: &ComponentBuilder, mixture: &Scorer, held_out: &Matrix) -> Vec<f64> {
    let columns = held_out.columns();
    let rows = held_out.rows().min((4096 / columns).clamp(4, 512));
    // One copy of the rows for each column, which is shuffled there, and one copy left unchanged.
    let mut copies = held_out.select_rows((0..rows).cycle().take(rows * (columns + 1)));
    for column in 0..columns {
        let order = builder.stream.named("importance").at(column as u64).permutation(rows);
        for (row, other) in order.into_iter().enumerate() {
            copies.row_mut(column * rows + row)[column] = held_out.row(other)[column];
        }
    }
    let means: Vec<f64> = mixture.score(&copies).chunks_exact(rows).map(mean).collect();
    means[..columns].iter().map(|shuffled| (means[columns] - shuffled).max(0.0)).collect()
}
