//! An autoregressive flow: the layer for nonlinear dependence between columns.
//!
//! Each column is replaced by its conditional distribution function given the columns before it. A linear regression on
//! those columns comes first. A small mixture density network, one for each column, then models its residual.

mod inputs;
mod mixture;
mod network;
pub mod order;
#[cfg(test)]
mod tests;
mod training;

use rayon::prelude::*;

use self::inputs::{NetworkInputs, input_count};
use self::mixture::OutputMixture;
use self::network::Activations;
pub use self::network::Network;
use self::training::{AdamTrainer, BATCH, ColumnExamples};
use super::gaussians::{Gaussian, Gaussians};
use super::settings::NetworkSettings;
use super::standardise::Standardiser;
use crate::engine::kernels::vectorised;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// Networks learn from at most this many values, which bounds their time and memory.
const MAX_VALUES: usize = 2_000_000;
/// The held-out rows used for early stopping. More stop more precisely, and slow each epoch.
const MAX_HELD_OUT: usize = 4000;
/// The range of rows in an epoch. In a shorter one the gain is lost in noise, and a longer one stops too late.
const SHORTEST_EPOCH: usize = 5000;
const LONGEST_EPOCH: usize = 12_000;
/// Fine-tuning visits every row once, and again up to this many visits in all. That gains about 0.07 in log density on
/// 15,000 rows, for more time.
const FINE_TUNING_ROWS: usize = 40_000;

#[derive(Clone, Debug, PartialEq)]
pub struct AutoregressiveFlow {
    pub standardiser: Standardiser,
    /// The columns, in the order that they are modelled.
    pub order: Vec<usize>,
    /// A Gaussian of the columns in that order, which gives each one's linear regression on those before it.
    pub linear: Gaussian,
    pub networks: Vec<Network>,
}

fn reordered(block: &[f64], order: &[usize]) -> Matrix {
    let rows = block.chunks_exact(order.len()).flat_map(|row| order.iter().map(|&column| row[column]));
    Matrix::new(rows.collect(), order.len())
}

/// Rows whose columns are all known, with each column's regression residuals.
struct ObservedRows<'a> {
    table: NetworkInputs<'a>,
    residuals: Vec<Vec<f64>>,
}

impl<'a> ObservedRows<'a> {
    fn new(linear: &'a Gaussian, rows: Matrix) -> Self {
        let mut table = NetworkInputs::new(linear, rows);
        Self { residuals: (0..table.rows.columns()).map(|place| table.add_column(place)).collect(), table }
    }

    fn examples(&self, place: usize) -> ColumnExamples<'_> {
        ColumnExamples { table: &self.table, place, values: &self.residuals[place] }
    }
}

impl AutoregressiveFlow {
    /// Trains each column's network for as long as that helps the `held_out` rows.
    pub fn fit(
        standardiser: Standardiser,
        order: Vec<usize>,
        map: &Map,
        [cube, held_out]: [&Matrix; 2],
        settings: NetworkSettings,
        stream: Stream,
    ) -> Self {
        let standardise =
            |cube: &Matrix, most: usize| reordered(standardiser.standardise_sample(map, cube, most).0.values(), &order);
        let rows = standardise(cube, MAX_VALUES / order.len());
        let steps = rows.rows().clamp(SHORTEST_EPOCH, LONGEST_EPOCH) / BATCH;
        let linear = Gaussians::single(&rows).0.remove(0);
        let training = ObservedRows::new(&linear, rows);
        let held_out = ObservedRows::new(&linear, standardise(held_out, MAX_HELD_OUT));
        let train = |place: usize| {
            let stream = stream.at(place as u64);
            let widths = if place == 0 { [1, 1] } else { settings.widths };
            let network = Network::new(input_count(place), widths, stream.named("weights"));
            AdamTrainer::new(network, &training.examples(place), stream).fit(&held_out.examples(place), steps, settings)
        };
        let networks = (0..order.len()).into_par_iter().with_max_len(1).map(train).collect();
        Self { standardiser, order, linear, networks }
    }

    /// The same layer, fine-tuned on more rows.
    pub fn refit(&self, map: &Map, cube: &Matrix, stream: Stream) -> Self {
        let (rows, _) = self.standardiser.standardise_sample(map, cube, 2 * MAX_VALUES / self.order.len());
        let steps = (2 * rows.rows()).min(FINE_TUNING_ROWS).max(rows.rows()) / BATCH;
        let training = ObservedRows::new(&self.linear, reordered(rows.values(), &self.order));
        let fine_tune = |(place, network): (usize, &Network)| {
            AdamTrainer::new(network.clone(), &training.examples(place), stream.at(place as u64)).fine_tune(steps)
        };
        Self { networks: self.networks.par_iter().enumerate().with_max_len(1).map(fine_tune).collect(), ..self.clone() }
    }

    pub fn forward(&self, map: &Map, block: &mut [f64], scores: &mut [f64]) {
        self.standardiser.standardise(map, block, scores);
        let columns = self.order.len();
        let log_scale = self.linear.log_scale();
        let mut inputs = Vec::new();
        let mut activations = Activations::default();
        for (block, scores) in block.chunks_mut(BATCH * columns).zip(scores.chunks_mut(BATCH)) {
            let mut table = NetworkInputs::new(&self.linear, reordered(block, &self.order));
            scores.iter_mut().for_each(|score| *score += log_scale);
            for (place, (&column, network)) in self.order.iter().zip(&self.networks).enumerate() {
                table.gather(place, 0..scores.len(), &mut inputs);
                let given = network.forward(&inputs, &mut activations).iter().zip(table.add_column(place));
                let rows = block.chunks_exact_mut(columns).zip(&mut *scores).zip(given);
                vectorised(
                    #[inline(always)]
                    || {
                        for ((row, score), (outputs, residual)) in rows {
                            let (below, log_density) = OutputMixture::new(outputs).at(residual);
                            row[column] = below;
                            *score += log_density;
                        }
                    },
                );
            }
        }
    }

    /// Undoes [`Self::forward`].
    pub fn backward(&self, map: &Map, block: &mut [f64]) {
        let mut inputs = Vec::new();
        let mut activations = Activations::default();
        let mut table = NetworkInputs::new(&self.linear, reordered(block, &self.order));
        for (place, (&column, network)) in self.order.iter().zip(&self.networks).enumerate() {
            table.gather(place, 0..table.rows.rows(), &mut inputs);
            let rows = block.chunks_exact_mut(self.order.len()).zip(network.forward(&inputs, &mut activations));
            for (index, (row, outputs)) in rows.enumerate() {
                let (mean, deviation) = self.linear.conditional(&table.rows.row(index)[..place]);
                row[column] = mean + deviation * OutputMixture::new(outputs).quantile(row[column]);
                table.rows.row_mut(index)[place] = row[column];
            }
            table.add_column(place);
        }
        self.standardiser.unstandardise(map, block);
    }

    pub fn is_valid(&self, columns: usize) -> bool {
        let mut order = self.order.clone();
        order.sort_unstable();
        self.standardiser.is_valid(columns)
            && order.into_iter().eq(0..columns)
            && self.linear.is_valid(columns)
            && self.networks.len() == columns
            && self.networks.iter().enumerate().all(|(place, network)| network.is_valid(input_count(place)))
    }
}
