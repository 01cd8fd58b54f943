//! Density estimation. A [`Density`] is a mixture of components. Each sends a row through some invertible layers, and
//! then scores it with a forest or with boosted trees.
//!
//! `--method auto` tries these components on held-out rows, and mixes those that help:
//!
//! - an [`AutoregressiveFlow`] of small networks, then boosted trees. It needs two columns and 500 training rows,
//!   and then usually has most of the weight;
//! - a [`Rotation`] by a mixture of Gaussians, then boosted trees;
//! - boosted trees with neither;
//! - a forest. One is always kept, because its nodes can be read as rules and it bounds every score from below.
//!
//! | Part | Job |
//! |---|---|
//! | `settings` | The settings of a fit, and their defaults for each effort |
//! | `selection/` | [`fit()`]: tries the candidates, mixes them, and refits them on all rows |
//! | `component` | One component: its layers and trees, and how it scores and draws rows |
//! | `warp` | The layers that reshape each column by itself |
//! | `standardise` | From the cube to standardised values, which the next two layers work on |
//! | `networks/` | The autoregressive flow |
//! | `rotation`, `gaussians` | The rotation, and its mixture of Gaussians |
//! | `forest` | An average of trees |
//! | `boost`, `tree_flow` | Boosted trees, each of which is a bijection of the cube |
//! | `calibration` | From a log density to a tail probability |
//! | `band` | Posterior intervals for a forest's log density |

mod band;
mod boost;
mod calibration;
mod component;
mod forest;
mod gaussians;
mod networks;
mod rotation;
mod selection;
mod settings;
mod standardise;
#[cfg(test)]
mod tests;
mod tree_flow;
mod warp;

use rayon::prelude::*;

pub use self::band::Band;
pub use self::calibration::{Calibration, Drift};
use self::component::ComponentScorer;
pub use self::component::{Body, Component, Layer};
pub use self::forest::masses;
pub use self::gaussians::{Gaussian, Gaussians};
pub use self::networks::{AutoregressiveFlow, Network};
pub use self::rotation::Rotation;
pub use self::selection::{fit, fit_in_order};
pub use self::settings::{DensitySettings, Effort, Method};
pub use self::standardise::{ColumnScale, ColumnStandardiser, Standardiser};
use super::margins::{Map, Margin};
use super::matrix::Matrix;
use super::random::Stream;
use super::sampler::Diagnostics;
use super::states::{Smoothness, SmoothnessSettings};
use super::weights::{log_sum, pick};
use super::{Malformed, require};

/// Values scored together. Each tree is read once for the whole block, so more is better until the block itself falls
/// out of cache.
const SCORING_VALUES: usize = 1 << 15;

/// A density on the unit cube of a [`Map`].
#[derive(Clone, Debug, PartialEq)]
pub struct Density {
    pub method: Method,
    pub states: SmoothnessSettings,
    /// The heaviest forest comes first, if there is one.
    pub components: Vec<Component>,
    pub calibration: Option<Calibration>,
    /// In the data's own units. Only a forest with no layers has one.
    pub log_evidence: Option<f64>,
    pub diagnostics: Diagnostics,
    pub trials: Option<Trials>,
}

/// What the fit learnt from held-out rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Trials {
    pub held_out_rows: usize,
    /// The mixture's mean log density there, in the data's own units.
    pub score: f64,
    pub candidates: Vec<Candidate>,
    /// For each column, the log density lost when its values are shuffled among the rows.
    pub importance: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub name: String,
    pub score: f64,
    pub weight: f64,
}

impl Density {
    /// Each tree's component, and its place there.
    pub fn trees(&self) -> impl Iterator<Item = (&Component, usize)> {
        self.components.iter().flat_map(|component| (0..component.trees.len()).map(move |index| (component, index)))
    }

    /// Whether the model is all forests, whose counts are all that the rows contribute.
    pub fn is_countable(&self) -> bool {
        self.components.iter().all(|component| component.body.is_forest())
    }

    /// Brings a countable model's probabilities in line with its counts.
    pub fn refresh(&mut self) {
        for component in &mut self.components {
            let model = Smoothness::new(&self.states, component.tree_prior.grid);
            component.trees.par_iter_mut().for_each(|tree| forest::set_probabilities(tree, &model));
        }
    }

    /// NaN without a calibration.
    pub fn tail_prob(&self, log_density: f64) -> f64 {
        self.calibration.as_ref().map_or(f64::NAN, |calibration| calibration.tail_prob(log_density))
    }

    pub fn scorer<'a>(&'a self, map: &'a Map) -> Scorer<'a> {
        Scorer::new(map, &self.components)
    }

    /// Draws the rows numbered `rows`, in the data's own units.
    pub fn sampler<'a>(&'a self, map: &'a Map, stream: Stream) -> impl Fn(std::ops::Range<u64>) -> Matrix + 'a {
        let draw = self.row_sampler(map);
        move |rows| draw(&rows.map(|row| stream.at(row)).collect::<Vec<_>>())
    }

    /// Draws a row from each stream.
    pub fn row_sampler<'a>(&'a self, map: &'a Map) -> impl Fn(&[Stream]) -> Matrix + Sync + 'a {
        let drawers: Vec<_> = self.components.iter().map(|component| component.row_sampler(map)).collect();
        let weights: Vec<f64> = self.components.iter().map(|component| component.weight).collect();
        move |streams| {
            let total = weights.iter().sum();
            let sources: Vec<usize> =
                streams.iter().map(|stream| pick(&weights, total, stream.at(0).uniform())).collect();
            let mut drawn = Matrix::new(vec![0.0; streams.len() * map.columns()], map.columns());
            for (index, row_sampler) in drawers.iter().enumerate() {
                let rows: Vec<usize> = (0..sources.len()).filter(|&row| sources[row] == index).collect();
                let cube = row_sampler.draw(&rows.iter().map(|&row| streams[row]).collect::<Vec<_>>());
                rows.iter().zip(cube.iter()).for_each(|(&row, values)| drawn.row_mut(row).copy_from_slice(values));
            }
            map.apply(&mut drawn, Margin::draw);
            drawn
        }
    }

    pub fn validate(&self, map: &Map) -> Result<(), Malformed> {
        self.states.validate()?;
        require(!self.components.is_empty(), "there are no components")?;
        require(self.calibration.as_ref().is_none_or(Calibration::is_valid), "the tail calibration is out of order")?;
        require(
            self.trials.as_ref().is_none_or(|trials| trials.importance.len() == map.columns()),
            "importance is not by column",
        )?;
        self.components.iter().try_for_each(|component| component.validate(map))
    }
}

/// A mixture of components, ready to score rows.
pub struct Scorer<'a> {
    columns: usize,
    parts: Vec<(f64, ComponentScorer<'a>)>,
}

impl<'a> Scorer<'a> {
    fn new(map: &'a Map, components: impl IntoIterator<Item = &'a Component>) -> Self {
        let parts = components.into_iter().map(|component| (component.weight.ln(), component.compile(map)));
        Self { columns: map.columns(), parts: parts.collect() }
    }

    /// The log density of each row on the unit cube; NaN for a row that holds NaN.
    pub fn score(&self, cube: &Matrix) -> Vec<f64> {
        let block_rows = (SCORING_VALUES / self.columns).clamp(256, 2048).min(cube.rows().div_ceil(8).max(256));
        let mut scores = vec![0.0; cube.rows()];
        let blocks = cube.values().par_chunks(block_rows * self.columns).zip(scores.par_chunks_mut(block_rows));
        blocks.with_max_len(1).for_each(|(block, scores)| {
            let complete: Vec<f64> = block.iter().map(|&value| if value.is_nan() { 0.5 } else { value }).collect();
            let parts: Vec<Vec<f64>> = self.parts.iter().map(|(_, part)| part.score(complete.clone())).collect();
            let mut terms = vec![0.0; parts.len()];
            for (row, (score, values)) in scores.iter_mut().zip(block.chunks_exact(self.columns)).enumerate() {
                for ((term, (log_weight, _)), part) in terms.iter_mut().zip(&self.parts).zip(&parts) {
                    *term = log_weight + part[row];
                }
                *score = if values.iter().any(|value| value.is_nan()) { f64::NAN } else { log_sum(&terms) };
            }
        });
        scores
    }

    /// The log density in the data's own units, given the map's log Jacobians.
    pub fn log_density(&self, cube: &Matrix, log_jacobians: &[f64]) -> Vec<f64> {
        self.score(cube).iter().zip(log_jacobians).map(|(score, log_jacobian)| score + log_jacobian).collect()
    }
}
