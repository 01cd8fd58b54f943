//! The layer for curved structure. Like a rotation, it turns each column into its distribution function given those
//! before it, but here a small network says how that mixture of Gaussians depends on them.

mod mixture;
mod network;
mod sweep;
#[cfg(test)]
mod tests;
mod training;

use rayon::prelude::*;

use self::mixture::Mixture;
pub use self::network::Network;
use self::network::Pass;
use self::sweep::{Sweep, input_count};
use self::training::{BATCH, Examples, Trainer};
use super::gaussians::{Gaussian, Gaussians};
use super::settings::Networks;
use super::view::Frame;
use crate::engine::kernels::vectorised;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// Networks learn from at most this many values, which bounds their time and memory.
const MOST_VALUES: usize = 2_000_000;
/// Enough to tell when to stop.
const MOST_HELD_OUT: usize = 4000;
/// The rows between two looks at the held-out ones. Fewer would hide the gain in noise, and more would overshoot.
const SHORTEST_EPOCH: usize = 5000;
const LONGEST_EPOCH: usize = 12_000;
/// After a trial every row is visited once, and again up to this many in all. That gains about 0.07 on 15,000 rows.
const SETTLING_ROWS: usize = 40_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Curved {
    pub frame: Frame,
    /// The columns, in the order that they are modelled.
    pub order: Vec<usize>,
    /// Of the columns in that order. The networks model what its straight lines leave.
    pub lines: Gaussian,
    pub networks: Vec<Network>,
}

fn reordered(block: &[f64], order: &[usize]) -> Matrix {
    let rows = block.chunks_exact(order.len()).flat_map(|row| order.iter().map(|&column| row[column]));
    Matrix::new(rows.collect(), order.len())
}

/// Rows with every column revealed.
struct Known<'a> {
    sweep: Sweep<'a>,
    residuals: Vec<Vec<f64>>,
}

impl<'a> Known<'a> {
    fn new(lines: &'a Gaussian, rows: Matrix) -> Self {
        let mut sweep = Sweep::new(lines, rows);
        Self { residuals: (0..sweep.rows.columns()).map(|place| sweep.reveal(place)).collect(), sweep }
    }

    fn examples(&self, place: usize) -> Examples<'_> {
        Examples { sweep: &self.sweep, place, values: &self.residuals[place] }
    }
}

impl Curved {
    /// Trains each column's network for as long as that helps the `held_out` rows.
    pub fn search(
        frame: Frame,
        order: Vec<usize>,
        map: &Map,
        [cube, held_out]: [&Matrix; 2],
        settings: Networks,
        stream: Stream,
    ) -> Self {
        let lift = |cube: &Matrix, most: usize| reordered(frame.lift_some(map, cube, most).0.values(), &order);
        let rows = lift(cube, MOST_VALUES / order.len());
        let steps = rows.rows().clamp(SHORTEST_EPOCH, LONGEST_EPOCH) / BATCH;
        let lines = Gaussians::single(&rows).0.remove(0);
        let training = Known::new(&lines, rows);
        let held_out = Known::new(&lines, lift(held_out, MOST_HELD_OUT));
        let train = |place: usize| {
            let stream = stream.at(place as u64);
            let widths = if place == 0 { [1, 1] } else { settings.widths };
            let network = Network::new(input_count(place), widths, stream.named("weights"));
            Trainer::new(network, &training.examples(place), stream).search(&held_out.examples(place), steps, settings)
        };
        let networks = (0..order.len()).into_par_iter().with_max_len(1).map(train).collect();
        Self { frame, order, lines, networks }
    }

    /// The same layer, settled on more rows.
    pub fn refit(&self, map: &Map, cube: &Matrix, stream: Stream) -> Self {
        let (rows, _) = self.frame.lift_some(map, cube, 2 * MOST_VALUES / self.order.len());
        let steps = (2 * rows.rows()).min(SETTLING_ROWS).max(rows.rows()) / BATCH;
        let training = Known::new(&self.lines, reordered(rows.values(), &self.order));
        let settle = |(place, network): (usize, &Network)| {
            Trainer::new(network.clone(), &training.examples(place), stream.at(place as u64)).settle(steps)
        };
        Self { networks: self.networks.par_iter().enumerate().with_max_len(1).map(settle).collect(), ..self.clone() }
    }

    pub fn forward(&self, map: &Map, block: &mut [f64], scores: &mut [f64]) {
        self.frame.lift(map, block, scores);
        let columns = self.order.len();
        let log_scale = self.lines.log_scale();
        let mut inputs = Vec::new();
        let mut pass = Pass::default();
        for (block, scores) in block.chunks_mut(BATCH * columns).zip(scores.chunks_mut(BATCH)) {
            let mut sweep = Sweep::new(&self.lines, reordered(block, &self.order));
            scores.iter_mut().for_each(|score| *score += log_scale);
            for (place, (&column, network)) in self.order.iter().zip(&self.networks).enumerate() {
                sweep.gather(place, 0..scores.len(), &mut inputs);
                let given = network.forward(&inputs, &mut pass).iter().zip(sweep.reveal(place));
                let rows = block.chunks_exact_mut(columns).zip(&mut *scores).zip(given);
                vectorised(
                    #[inline(always)]
                    || {
                        for ((row, score), (outputs, residual)) in rows {
                            let (below, log_density) = Mixture::new(outputs).at(residual);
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
        let mut pass = Pass::default();
        let mut sweep = Sweep::new(&self.lines, reordered(block, &self.order));
        for (place, (&column, network)) in self.order.iter().zip(&self.networks).enumerate() {
            sweep.gather(place, 0..sweep.rows.rows(), &mut inputs);
            let rows = block.chunks_exact_mut(self.order.len()).zip(network.forward(&inputs, &mut pass));
            for (index, (row, outputs)) in rows.enumerate() {
                let (mean, deviation) = self.lines.conditional(&sweep.rows.row(index)[..place]);
                row[column] = mean + deviation * Mixture::new(outputs).quantile(row[column]);
                sweep.rows.row_mut(index)[place] = row[column];
            }
            sweep.reveal(place);
        }
        self.frame.lower(map, block);
    }

    pub fn is_sound(&self, columns: usize) -> bool {
        let mut order = self.order.clone();
        order.sort_unstable();
        self.frame.is_sound(columns)
            && order.into_iter().eq(0..columns)
            && self.lines.is_sound(columns)
            && self.networks.len() == columns
            && self.networks.iter().enumerate().all(|(place, network)| network.is_sound(input_count(place)))
    }
}
