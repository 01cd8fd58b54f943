//! Evidence for a difference that is spread thinly over many columns.
//!
//! A tree meets only a few columns on the way to any leaf, so it cannot add up ten faint shifts.
//! This goes through the rows in random order and bets on each label, with odds summed from every
//! column's histogram as fitted to the rows before. The bets are a distribution over the
//! labellings, so their ratio to pure chance is an e-value however the columns are related.

use std::ops::Range;

use rayon::prelude::*;

use crate::engine::kernels::sum;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::{from_logs, log_mean};

/// Cells in a column's histogram. More see narrower changes, and take longer to learn.
const CELLS: usize = 8;
/// The odds are refitted this many times. More use each row sooner, in more time.
const ROUNDS: usize = 40;
/// The prior chance that a given column differs. Higher suits many faint changes, lower a few.
const COLUMN_PRIOR: f64 = 0.15;
/// The prior variance of an effect, over the variance of its estimate from all the rows: for a step, and for one cell.
/// Higher learns sooner, and bets on more noise.
const STEP_SIGNAL: f64 = 8.0;
const CELL_SIGNAL: f64 = 2.0;
/// Related columns repeat each other's evidence, so bets of several sizes are averaged.
const BET_SIZES: [f64; 3] = [1.0, 0.5, 0.2];
/// Rows beyond this many are left to the trees, which by then see faint shifts themselves.
const MAX_VALUES: usize = 20_000_000;

pub struct DiffuseTest {
    /// The rows in the order of betting, and each one's cell in each column.
    order: Vec<usize>,
    cells: Vec<u8>,
    columns: usize,
    groups: usize,
}

/// One model of how a group differs in a column: its log weight, and what it adds to each cell's log odds.
struct ColumnEffect {
    log_weight: f64,
    by_cell: [f64; CELLS],
}

impl ColumnEffect {
    fn none(prior: f64) -> Self {
        Self { log_weight: prior.ln(), by_cell: [0.0; CELLS] }
    }

    fn plus(self, other: Self) -> Self {
        let by_cell = std::array::from_fn(|cell| self.by_cell[cell] + other.by_cell[cell]);
        Self { log_weight: self.log_weight + other.log_weight, by_cell }
    }
}

impl DiffuseTest {
    pub fn new(cube: &Matrix, groups: usize, stream: Stream) -> Self {
        let mut order = stream.permutation(cube.rows());
        order.truncate(MAX_VALUES / (cube.columns() * groups));
        let cell = |&value: &f64| ((value * CELLS as f64) as u8).min(CELLS as u8 - 1);
        let cells = order.iter().flat_map(|&row| cube.row(row).iter().map(cell)).collect();
        Self { order, cells, columns: cube.columns(), groups }
    }

    pub fn log_e_value(&self, labels: &[u16]) -> f64 {
        let groups = self.groups;
        let mut remaining = vec![0.0; groups];
        labels.iter().for_each(|&label| remaining[usize::from(label)] += 1.0);
        let shares: Vec<f64> = remaining.iter().map(|count| count / labels.len() as f64).collect();
        // Both are [column][cell][group].
        let mut counts = vec![0.0; self.columns * CELLS * groups];
        let mut log_odds = counts.clone();
        let mut logs = [0.0; BET_SIZES.len()];
        let mut scores = vec![0.0; groups];
        let mut odds = vec![0.0; groups];
        let round = self.order.len().div_ceil(ROUNDS).max(1);
        for (rows, cells) in self.order.chunks(round).zip(self.cells.chunks(round * self.columns)) {
            for (&row, cells) in rows.iter().zip(cells.chunks_exact(self.columns)) {
                let label = usize::from(labels[row]);
                scores.fill(0.0);
                for (column, &cell) in cells.iter().enumerate() {
                    let place = (column * CELLS + usize::from(cell)) * groups;
                    scores.iter_mut().zip(&log_odds[place..]).for_each(|(score, shift)| *score += shift);
                    counts[place + label] += 1.0;
                }
                // Pure chance draws the label from those that remain.
                for (log, bet_size) in logs.iter_mut().zip(BET_SIZES) {
                    odds.iter_mut()
                        .zip(&scores)
                        .for_each(|(odds, score)| *odds = (bet_size * score).clamp(-20.0, 20.0).exp());
                    let average =
                        odds.iter().zip(&remaining).map(|(odds, count)| odds * count).sum::<f64>() / sum(&remaining);
                    *log += (odds[label] / average).ln();
                }
                remaining[label] -= 1.0;
            }
            let columns =
                log_odds.par_chunks_mut(CELLS * groups).zip(counts.par_chunks(CELLS * groups)).with_min_len(64);
            columns.for_each(|(log_odds, counts)| self.refit(counts, &shares, log_odds));
        }
        log_mean(&logs)
    }

    /// One column's posterior mean effect on each group's log odds, by the normal approximation.
    fn refit(&self, counts: &[f64], shares: &[f64], log_odds: &mut [f64]) {
        let pooled: [f64; CELLS] = std::array::from_fn(|cell| sum(&counts[cell * self.groups..][..self.groups]));
        let seen = sum(&pooled);
        for (group, share) in shares.iter().enumerate() {
            let own: [f64; CELLS] = std::array::from_fn(|cell| counts[cell * self.groups + group]);
            // An effect shared by some cells, weighed by its Bayes factor.
            let effect = |cells: Range<usize>, signal: f64| {
                let inside = sum(&pooled[cells.clone()]) / seen;
                let per_row = (inside * (1.0 - inside)).max(0.01) * share * (1.0 - share);
                let excess = sum(&own[cells.clone()]) - inside * sum(&own);
                let prior = signal / (per_row * self.order.len() as f64);
                let spread = 1.0 + prior * per_row * seen;
                let size = prior * excess / spread;
                ColumnEffect {
                    log_weight: (size * excess - spread.ln()) / 2.0,
                    by_cell: std::array::from_fn(|cell| size * (f64::from(cells.contains(&cell)) - inside)),
                }
            };
            // The column is the same in all groups, or has a step at one cut, or has its own effect in every cell.
            let mut models = vec![ColumnEffect::none(1.0 - COLUMN_PRIOR)];
            let log_step_prior = (COLUMN_PRIOR / 2.0 / (CELLS - 1) as f64).ln();
            let steps = (1..CELLS).map(|cut| effect(0..cut, STEP_SIGNAL));
            models.extend(steps.map(|step| ColumnEffect { log_weight: step.log_weight + log_step_prior, ..step }));
            let singles = (0..CELLS).map(|cell| effect(cell..cell + 1, CELL_SIGNAL));
            models.push(singles.fold(ColumnEffect::none(COLUMN_PRIOR / 2.0), ColumnEffect::plus));
            let weights = from_logs(&models.iter().map(|model| model.log_weight).collect::<Vec<_>>());
            for cell in 0..CELLS {
                let shift: f64 = weights.iter().zip(&models).map(|(weight, model)| weight * model.by_cell[cell]).sum();
                log_odds[cell * self.groups + group] = (1.0 - share) * shift;
            }
        }
    }
}
