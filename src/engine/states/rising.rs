//! Rising factorials by grid position and count, from which beta-binomial ratios are three look-ups.

use std::sync::OnceLock;

use statrs::function::gamma::ln_gamma;

use crate::engine::kernels::elementary::{ln, ln_gamma_large};
use crate::engine::kernels::vectorised;

/// For a side with share s of a node and k rows, and for each precision ν: Σ ln(ν + i/s) over i < k.
pub struct RisingTable {
    grid: usize,
    precisions: Vec<f64>,
    /// Counts from here on come from Stirling's series.
    tabled_counts: usize,
    /// Indexed by position; the last, with share 1, is the node itself.
    sides: Vec<OnceLock<Side>>,
}

struct Side {
    /// \[count]\[precision]
    logs: Vec<f64>,
    /// ν·s and ln Γ(ν·s)
    shapes: Vec<f64>,
    shape_gammas: Vec<f64>,
    log_share: f64,
}

impl RisingTable {
    pub fn new(grid: usize, precisions: Vec<f64>) -> Self {
        let tabled_counts = ((1 << 19) / (grid * precisions.len())).clamp(32, 4096);
        Self { grid, precisions, tabled_counts, sides: (0..=grid).map(|_| OnceLock::new()).collect() }
    }

    pub fn grid(&self) -> usize {
        self.grid
    }

    pub fn precisions(&self) -> &[f64] {
        &self.precisions
    }

    fn tabulate(&self, position: usize) -> Side {
        let share = position as f64 / self.grid as f64;
        let width = self.precisions.len();
        let mut logs = vec![0.0; self.tabled_counts * width];
        vectorised(
            #[inline(always)]
            || {
                for count in 1..self.tabled_counts {
                    let (before, row) = logs[(count - 1) * width..][..2 * width].split_at_mut(width);
                    let step = (count - 1) as f64 / share;
                    for ((log, before), precision) in row.iter_mut().zip(before).zip(&self.precisions) {
                        *log = *before + ln(precision + step);
                    }
                }
            },
        );
        let shapes: Vec<f64> = self.precisions.iter().map(|precision| precision * share).collect();
        let shape_gammas = shapes.iter().map(|&shape| ln_gamma(shape)).collect();
        Side { logs, shapes, shape_gammas, log_share: share.ln() }
    }

    #[inline(always)]
    fn side(&self, position: usize) -> &Side {
        self.sides[position].get_or_init(|| self.tabulate(position))
    }

    /// Adds `sign` times the entry for each precision to `sums`.
    #[inline(always)]
    pub fn add(&self, position: usize, count: u64, sign: f64, sums: &mut [f64]) {
        let side = self.side(position);
        if count < self.tabled_counts as u64 {
            for (sum, log) in sums.iter_mut().zip(&side.logs[count as usize * self.precisions.len()..]) {
                *sum += sign * log;
            }
        } else {
            let count = count as f64;
            for ((sum, shape), gamma) in sums.iter_mut().zip(&side.shapes).zip(&side.shape_gammas) {
                *sum += sign * (ln_gamma_large(shape + count) - gamma - count * side.log_share);
            }
        }
    }

    /// Looks up counts at one position, in a table with a single precision.
    #[inline(always)]
    pub fn single(&self, position: usize) -> impl Fn(u64) -> f64 {
        let side = self.side(position);
        move |count| match side.logs.get(count as usize) {
            Some(&log) => log,
            None => {
                ln_gamma_large(side.shapes[0] + count as f64) - side.shape_gammas[0] - count as f64 * side.log_share
            }
        }
    }
}
