//! What a model remembers of a table that it has counted.

use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// JSON holds whole numbers below this exactly.
pub const FINGERPRINTS: u64 = 1 << 52;

/// A table whose rows have been counted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shard {
    pub rows: u64,
    /// Rows that were left out for a missing feature or label.
    pub incomplete_rows: u64,
    /// The sum of its rows' hashes, so their order does not matter.
    pub fingerprint: u64,
    /// The columns that had missing values.
    pub gaps: Vec<usize>,
}

impl Shard {
    pub fn of(cube: &Matrix, labels: &[u16]) -> Self {
        let mut shard = Self::default();
        shard.add(cube, labels);
        shard
    }

    /// The count and the fingerprint that the rows of these `shards` would have as one table.
    pub fn total(shards: &[Self]) -> Self {
        Self {
            rows: shards.iter().map(|shard| shard.rows).sum(),
            fingerprint: shards.iter().fold(0u64, |sum, shard| sum.wrapping_add(shard.fingerprint)) % FINGERPRINTS,
            ..Self::default()
        }
    }

    /// Takes in complete rows, and their labels if they have any.
    pub fn add(&mut self, cube: &Matrix, labels: &[u16]) {
        for (index, row) in cube.iter().enumerate() {
            let hash = Stream::new(labels.get(index).map_or(0, |&label| label.into())).of_row(row).bits();
            self.fingerprint = self.fingerprint.wrapping_add(hash) % FINGERPRINTS;
        }
        self.rows += cube.rows() as u64;
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        self.rows > 0 && (self.rows, self.fingerprint) == (other.rows, other.fingerprint)
    }
}
