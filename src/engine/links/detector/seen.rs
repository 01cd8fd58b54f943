//! Remembers how a detector used each of its training rows, so that none is judged by what saw it.

use rustc_hash::FxHashMap;

use crate::engine::folds::{self, Grouping};
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// The rows that a detector has learnt from.
#[derive(Debug, Default)]
pub struct TrainingRowIndex {
    /// By [`key`].
    roles: FxHashMap<u64, RowRole>,
    /// Of the rows that are kept to measure distances.
    pub(super) kept: Grouping,
}

/// How the fit used a training row.
#[derive(Clone, Copy, Debug)]
pub(super) struct RowRole {
    pub fold: u8,
    /// Its copies among the rows that are kept to measure distances.
    pub copies: usize,
    /// Its unit or period. The rows that are related to that do not count as its neighbours.
    pub block: Option<u64>,
}

const UNUSED: RowRole = RowRole { fold: folds::NONE, copies: 0, block: None };

/// The same for a row whether or not it has been through a map and back.
fn key(row: &[f64]) -> u64 {
    let rounded = |&value: &f64| if value.is_nan() { f64::NAN } else { f64::from(value as f32) + 0.0 };
    Stream::new(0).of_row(&row.iter().map(rounded).collect::<Vec<_>>()).bits()
}

impl TrainingRowIndex {
    /// The links learnt from the first of the `rows`, which have these `folds`, and the first are `kept` to measure
    /// distances.
    pub(super) fn new(rows: &Matrix, grouping: &Grouping, folds: Vec<u8>, kept: usize) -> Self {
        let blocks = grouping.blocks();
        let mut roles = FxHashMap::default();
        if blocks.is_empty() {
            roles.extend(rows.iter().zip(folds).map(|(row, fold)| (key(row), RowRole { fold, ..UNUSED })));
            // Only adjacent equal rows count as copies: the shuffle keeps true copies together, and scatters rows that
            // are equal by chance.
            let keys: Vec<u64> = rows.iter().take(kept).map(key).collect();
            keys.chunk_by(|a, b| a == b).for_each(|run| roles.entry(run[0]).or_insert(UNUSED).copies = run.len());
        } else {
            let by_block: FxHashMap<u64, u8> = blocks.iter().copied().zip(folds).collect();
            roles.extend(rows.iter().zip(blocks).map(|(row, &block)| {
                let fold = by_block.get(&block).copied().unwrap_or(folds::NONE);
                (key(row), RowRole { fold, copies: 0, block: Some(block) })
            }));
        }
        Self { roles, kept: grouping.select(&(0..kept).collect::<Vec<_>>()) }
    }

    pub(super) fn of(&self, row: &[f64]) -> RowRole {
        if self.roles.is_empty() { UNUSED } else { self.roles.get(&key(row)).copied().unwrap_or(UNUSED) }
    }
}
