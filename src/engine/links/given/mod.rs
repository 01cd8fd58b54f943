//! Draws rows from a chain, given values or ranges in any of its columns.
//!
//! Particles go down the chain and are weighed by the given cells. Each is then accepted or rejected by its weight, and
//! not resampled, so the draws are independent and none is repeated.

mod particles;
mod proposal;

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

pub use self::particles::Wanted;
use self::particles::{Conditions, ParticleSampler};
use super::BLOCK_ROWS;
use super::chain::Chain;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::weights::largest;

/// The trial run grows from the first number of blocks to the second, until its effective sample size is enough.
const TRIAL_BLOCKS: (u64, u64) = (4, 512);
const ENOUGH_EFFECTIVE: f64 = 150.0;
/// With a smaller one, the weights are too uneven to trust.
const MIN_EFFECTIVE: f64 = 15.0;
/// The share of the total weight that is cut from the heaviest particles. Less is more exact, and much slower.
const CLIPPED_SHARE: f64 = 0.02;
/// The particles that any request may take, and those that each row of a large one may.
const MAX_PARTICLES: f64 = 3e6;
const MAX_PARTICLES_PER_ROW: f64 = 500.0;
/// Given values that are this much rarer together than apart lie where the model has seen no rows.
const MIN_DEPENDENCE: f64 = 1e-3;

/// The conditions are impossible, or so rare that at most this many rows can be drawn.
#[derive(Debug)]
pub struct TooRare {
    pub most_rows: u64,
}

pub struct ConditionalSampler<'a> {
    chain: Cow<'a, Chain>,
    conditions: Conditions,
    /// A particle with this log weight is always accepted, and this share of all particles is.
    log_cap: f64,
    acceptance: f64,
    stream: Stream,
    next_block: u64,
    /// The values of rows that were accepted and have not been asked for yet.
    waiting: Vec<f64>,
}

fn streams(stream: Stream, block: u64) -> Vec<Stream> {
    (0..BLOCK_ROWS as u64).map(|row| stream.at(block).at(row)).collect()
}

/// The least cap on the `weights` that cuts off no more than [`CLIPPED_SHARE`] of their total.
fn cap(weights: &[f64]) -> f64 {
    let mut sorted = weights.to_vec();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    let allowed = CLIPPED_SHARE * sorted.iter().sum::<f64>();
    let mut above = 0.0;
    let is_enough = |&(heavier, weight): &(usize, &f64)| {
        above += weight;
        above - (heavier + 1) as f64 * weight <= allowed
    };
    sorted.iter().enumerate().take_while(is_enough).last().map_or(1.0, |(_, &weight)| weight)
}

impl<'a> ConditionalSampler<'a> {
    /// Makes a trial run, to find out whether so many `rows` can be drawn. `wanted` has an entry for each column.
    pub fn new(chain: Cow<'a, Chain>, wanted: Vec<Option<Wanted>>, rows: u64, stream: Stream) -> Result<Self, TooRare> {
        let conditions = Conditions::new(&chain, wanted, stream.named("proposal"));
        let sampler = ParticleSampler::new(&chain, &conditions);
        let mut log_weights: Vec<f64> = Vec::new();
        let mut in_range = 0;
        let (top, weights, effective) = loop {
            let done = (log_weights.len() / BLOCK_ROWS) as u64;
            let weigh = |block: u64| sampler.weigh(&streams(stream.named("trial"), block));
            let blocks = (done..(2 * done).max(TRIAL_BLOCKS.0)).into_par_iter().map(weigh);
            for (own, count) in blocks.map(|particles| (particles.log_weights, particles.in_range)).collect::<Vec<_>>()
            {
                log_weights.extend(own);
                in_range += count;
            }
            let top = largest(&log_weights).max(f64::MIN);
            let weights: Vec<f64> = log_weights.iter().map(|log| (log - top).exp()).collect();
            let effective = weights.iter().sum::<f64>().powi(2)
                / weights.iter().map(|weight| weight * weight).sum::<f64>().max(1.0);
            if effective >= ENOUGH_EFFECTIVE || 2 * done >= TRIAL_BLOCKS.1 {
                break (top, weights, effective);
            }
        };
        drop(sampler);
        let log_dependence = top + (weights.iter().sum::<f64>() / in_range as f64).ln();
        if effective < MIN_EFFECTIVE || (conditions.weights_show_dependence() && log_dependence < MIN_DEPENDENCE.ln()) {
            return Err(TooRare { most_rows: 0 });
        }
        let cap = cap(&weights);
        let acceptance = weights.iter().map(|weight| (weight / cap).min(1.0)).sum::<f64>() / weights.len() as f64;
        if acceptance < 1.0 / MAX_PARTICLES_PER_ROW && rows as f64 > acceptance * MAX_PARTICLES {
            return Err(TooRare { most_rows: (acceptance * MAX_PARTICLES) as u64 });
        }
        Ok(Self { chain, conditions, log_cap: top + cap.ln(), acceptance, stream, next_block: 0, waiting: Vec::new() })
    }

    /// The particles with these `numbers`, give or take a block, each with its weight and what `keep` makes of its
    /// values. Only the `columns` are sure to have been drawn.
    pub fn weighted<T: Send>(
        &self,
        numbers: Range<usize>,
        columns: &[usize],
        keep: impl Fn(&[f64]) -> T + Sync,
    ) -> Vec<(T, f64)> {
        let sampler = ParticleSampler::new(&self.chain, &self.conditions);
        let of_block = |block: usize| {
            let streams = streams(self.stream, block as u64);
            let mut kept = Vec::new();
            let add = |row: &[f64], log_weight: f64| kept.push((keep(row), (log_weight - self.log_cap).exp()));
            sampler.extend(sampler.weigh(&streams), columns, &streams, add);
            kept
        };
        let blocks = numbers.start.div_ceil(BLOCK_ROWS)..numbers.end.div_ceil(BLOCK_ROWS);
        blocks.into_par_iter().flat_map_iter(of_block).collect()
    }

    /// The next `rows`. It fails only if later columns nearly always break a rule, which the trial run does not see.
    pub fn draw(&mut self, rows: usize) -> Result<Matrix, TooRare> {
        const MAX_ROUNDS: usize = 60;
        let columns = self.chain.schema.variables.len();
        let sampler = ParticleSampler::new(&self.chain, &self.conditions);
        let of_block = |block: u64| {
            let streams = streams(self.stream, block);
            let particles = sampler.weigh(&streams);
            let is_accepted =
                |&row: &usize| streams[row].named("accept").uniform().ln() < particles.log_weights[row] - self.log_cap;
            let accepted: Vec<usize> = (0..streams.len()).filter(is_accepted).collect();
            sampler.finish(particles, &accepted, &streams)
        };
        for round in 0..MAX_ROUNDS {
            let lacking = rows.saturating_sub(self.waiting.len() / columns);
            if lacking == 0 {
                return Ok(Matrix::new(self.waiting.drain(..rows * columns).collect(), columns));
            }
            let blocks = (lacking as f64 / self.acceptance / BLOCK_ROWS as f64) as u64 + 1 + round as u64;
            self.waiting
                .par_extend((self.next_block..self.next_block + blocks).into_par_iter().flat_map_iter(of_block));
            self.next_block += blocks;
        }
        Err(TooRare { most_rows: 0 })
    }
}
