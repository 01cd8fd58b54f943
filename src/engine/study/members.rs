//! The rows in each node, as bits, so that populations from different trees can be compared.

use rayon::prelude::*;

use crate::engine::matrix::Matrix;
use crate::engine::tree::Tree;

/// The rows on which two populations are compared.
const COMPARED_ROWS: usize = 8192;

#[derive(Clone)]
pub struct Members {
    bits: Vec<u64>,
    pub size: f64,
}

impl Members {
    /// For each node of each of the `trees`.
    pub fn of(trees: &[Tree], cube: &Matrix) -> Vec<Vec<Self>> {
        let rows = cube.thinned(COMPARED_ROWS);
        let of_tree = |tree: &Tree| {
            let mut members = vec![Self { bits: vec![0; rows.rows().div_ceil(64)], size: 0.0 }; tree.nodes().len()];
            for (index, row) in rows.iter().enumerate() {
                for node in tree.path(row) {
                    members[node].bits[index / 64] |= 1 << (index % 64);
                    members[node].size += 1.0;
                }
            }
            members
        };
        trees.par_iter().map(of_tree).collect()
    }

    pub fn shared(&self, other: &Self) -> f64 {
        self.bits.iter().zip(&other.bits).map(|(a, b)| (a & b).count_ones()).sum::<u32>().into()
    }

    /// Whether this `share` of the rows in either is in both.
    pub fn overlaps(&self, other: &Self, share: f64) -> bool {
        self.size.min(other.size) >= share * self.size.max(other.size)
            && (1.0 + share) * self.shared(other) >= share * (self.size + other.size)
    }
}
