//! Likelihood ratios for states that each average a few beta priors centred on the cut's share.

use std::sync::{LazyLock, OnceLock};

use super::rising::RisingTable;
use super::{CandidateCuts, MAX_STATES, PerState, ScaledLikelihoods, dot};
use crate::engine::kernels::{exp_relative, vectorised};
use crate::engine::weights::best_index;

pub const MAX_PRECISIONS: usize = 64;
/// A cut whose bound is this far below the best log weight is given no weight.
const NEGLIGIBLE: f64 = 16.0;

static COUNT_LOG_COUNT: LazyLock<Vec<f64>> =
    LazyLock::new(|| (0..8192).map(|count| x_log_x(f64::from(count))).collect());

fn x_log_x(x: f64) -> f64 {
    if x > 0.0 { x * x.ln() } else { 0.0 }
}

/// The states with precisions come first. The one after them, if a model has it, has ratio 1.
pub struct BetaTable {
    rising: RisingTable,
    states: usize,
    per_state: usize,
    /// For each small row count, every ratio as \[position]\[left count]\[state], with the states
    /// padded to fours.
    small_nodes: Vec<OnceLock<Vec<[f64; 4]>>>,
}

impl BetaTable {
    pub fn new(grid: usize, precisions: Vec<f64>, per_state: usize) -> Self {
        // A ratio is at most gridⁿ, which has to fit in a float; and the table has to fit in cache.
        let small = (500.0 / (grid as f64).ln()).min((200_000.0 / grid as f64).sqrt()) as usize;
        Self {
            states: precisions.len() / per_state,
            per_state,
            rising: RisingTable::new(grid, precisions),
            small_nodes: (0..small).map(|_| OnceLock::new()).collect(),
        }
    }

    fn fours(&self) -> usize {
        self.states.div_ceil(4)
    }

    /// Each precision's ratio, then the ratio 1, all divided by the largest, whose log is returned.
    #[inline(always)]
    fn by_precision<'a>(&self, position: usize, left: u64, right: u64, buffer: &'a mut LogBuffer) -> (f64, &'a [f64]) {
        let grid = self.rising.grid();
        let count = self.states * self.per_state;
        let logs = &mut buffer[..(count + 1).next_multiple_of(8)];
        logs.fill(0.0);
        self.rising.add(position, left, 1.0, &mut logs[..count]);
        self.rising.add(grid - position, right, 1.0, &mut logs[..count]);
        self.rising.add(grid, left + right, -1.0, &mut logs[..count]);
        (exp_relative(logs), &logs[..=count])
    }

    #[inline(always)]
    fn by_state(&self, by_precision: &[f64]) -> PerState {
        let mut values = [0.0; MAX_STATES];
        for (value, ratios) in values.iter_mut().zip(by_precision.chunks_exact(self.per_state)) {
            *value = ratios.iter().sum::<f64>() / self.per_state as f64;
        }
        values[self.states] = by_precision[by_precision.len() - 1];
        values
    }

    #[inline(always)]
    fn compute(&self, position: usize, left: u64, right: u64, buffer: &mut LogBuffer) -> ScaledLikelihoods {
        let (log_scale, by_precision) = self.by_precision(position, left, right, buffer);
        ScaledLikelihoods { log_scale, values: self.by_state(by_precision) }
    }

    fn small_node(&self, rows: u64) -> Option<&[[f64; 4]]> {
        let tabulate = || {
            let mut buffer = EMPTY_BUFFER;
            let mut table = Vec::with_capacity((self.rising.grid() - 1) * (rows as usize + 1) * self.fours());
            vectorised(
                #[inline(always)]
                || {
                    for position in 1..self.rising.grid() {
                        for left in 0..=rows {
                            let mut ratios = self.compute(position, left, rows - left, &mut buffer);
                            ratios.values[self.states] = 0.0;
                            let scale = ratios.log_scale.exp();
                            table.extend(&ratios.values.map(|value| value * scale).as_chunks::<4>().0[..self.fours()]);
                        }
                    }
                },
            );
            table
        };
        self.small_nodes.get(rows as usize).map(|cell| cell.get_or_init(tabulate).as_slice())
    }

    pub fn ratios(&self, position: usize, left: u64, right: u64) -> ScaledLikelihoods {
        let Some(table) = self.small_node(left + right) else {
            return self.posterior(position, left, right).0;
        };
        let entry = (position - 1) * (left + right + 1) as usize + left as usize;
        let mut values = [0.0; MAX_STATES];
        for (four, ratios) in
            values.as_chunks_mut::<4>().0.iter_mut().zip(&table[entry * self.fours()..][..self.fours()])
        {
            *four = *ratios;
        }
        values[self.states] = 1.0;
        ScaledLikelihoods { log_scale: 0.0, values }
    }

    /// The ratios, and each state's posterior mean of the left side's probability (the paper's θ).
    pub fn posterior(&self, position: usize, left: u64, right: u64) -> (ScaledLikelihoods, PerState) {
        let share = position as f64 / self.rising.grid() as f64;
        let mut buffer = EMPTY_BUFFER;
        let mut weighted = EMPTY_BUFFER;
        vectorised(
            #[inline(always)]
            || {
                let (log_scale, by_precision) = self.by_precision(position, left, right, &mut buffer);
                for ((weighted, ratio), precision) in
                    weighted.iter_mut().zip(by_precision).zip(self.rising.precisions())
                {
                    *weighted = ratio * (precision * share + left as f64) / (precision + (left + right) as f64);
                }
                let values = self.by_state(by_precision);
                let mut means = self.by_state(&weighted[..by_precision.len()]);
                for (state, (mean, value)) in means.iter_mut().zip(values).enumerate() {
                    *mean = if state < self.states && value > 1e-280 { *mean / value } else { share };
                }
                (ScaledLikelihoods { log_scale, values }, means)
            },
        )
    }

    pub fn weigh_cuts(&self, cuts: &CandidateCuts, weights: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let small = self.small_node(cuts.totals[0]);
        vectorised(
            #[inline(always)]
            || match small {
                Some(table) if self.fours() == 1 => self.weigh_small::<1>(table, cuts, weights),
                Some(table) => self.weigh_small::<2>(table, cuts, weights),
                None => self.weigh_large(cuts, weights, scratch),
            },
        )
    }

    #[inline(always)]
    fn weigh_small<const FOURS: usize>(&self, table: &[[f64; 4]], cuts: &CandidateCuts, weights: &mut [f64]) -> f64 {
        let counts = cuts.totals[0] as usize + 1;
        let probs = cuts.state_probs.as_chunks::<4>().0;
        let stopped = cuts.state_probs[self.states];
        let table = &table.as_chunks::<FOURS>().0[(cuts.positions.start - 1) * counts..];
        let by_position = table.chunks_exact(counts).zip(cuts.left.chunks(cuts.position_stride)).zip(cuts.priors);
        for (weights, ((table, lefts), prior)) in weights.chunks_exact_mut(cuts.columns).zip(by_position) {
            for (weight, &left) in weights.iter_mut().zip(lefts) {
                let mut likelihood = stopped;
                for (r, p) in table[left as usize].iter().zip(probs) {
                    likelihood += (r[0] * p[0] + r[2] * p[2]) + (r[1] * p[1] + r[3] * p[3]);
                }
                *weight = prior * likelihood;
            }
        }
        0.0
    }

    /// n·KL(observed share ‖ cut share) bounds every state's log ratio, so most cuts of a node with
    /// real structure need no more than that bound.
    #[inline(always)]
    fn weigh_large(&self, cuts: &CandidateCuts, weights: &mut [f64], factors: &mut Vec<f64>) -> f64 {
        let rows = cuts.totals[0];
        let tabled = COUNT_LOG_COUNT.as_slice();
        let entropy = |count: u64| tabled.get(count as usize).copied().unwrap_or_else(|| x_log_x(count as f64));
        for (index, bounds) in weights.chunks_exact_mut(cuts.columns).enumerate() {
            let share = (cuts.positions.start + index) as f64 / self.rising.grid() as f64;
            let log_left = share.ln();
            let log_right = (1.0 - share).ln();
            let base = cuts.log_priors[index] - entropy(rows) - rows as f64 * log_right;
            for (bound, &left) in bounds.iter_mut().zip(cuts.left_of(index, 0)) {
                *bound = base + entropy(left.into()) + entropy(rows - u64::from(left))
                    - f64::from(left) * (log_left - log_right);
            }
        }
        let mut buffer = EMPTY_BUFFER;
        let best = best_index(weights.iter().copied());
        let best_index = best / cuts.columns;
        let best_left = u64::from(cuts.left_of(best_index, 0)[best % cuts.columns]);
        let best_ratios = self.compute(cuts.positions.start + best_index, best_left, rows - best_left, &mut buffer);
        let floor = cuts.log_priors[best_index] + best_ratios.log_average(cuts.state_probs) - NEGLIGIBLE;
        factors.clear();
        for (index, logs) in weights.chunks_exact_mut(cuts.columns).enumerate() {
            for (log, &left) in logs.iter_mut().zip(cuts.left_of(index, 0)) {
                if *log < floor {
                    *log = f64::NEG_INFINITY;
                    factors.push(0.0);
                } else {
                    let ratios =
                        self.compute(cuts.positions.start + index, left.into(), rows - u64::from(left), &mut buffer);
                    *log = cuts.log_priors[index] + ratios.log_scale;
                    factors.push(dot(&ratios.values, cuts.state_probs));
                }
            }
        }
        let log_scale = exp_relative(weights);
        weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= *factor);
        log_scale
    }
}

type LogBuffer = [f64; MAX_PRECISIONS + 8];
const EMPTY_BUFFER: LogBuffer = [0.0; MAX_PRECISIONS + 8];
