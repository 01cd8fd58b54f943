//! Random streams named by what they are for, so that no result depends on a thread.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use xxhash_rust::xxh3::xxh3_64;

/// A point in a tree of independent streams: (seed, purpose, run, node, ...).
#[derive(Clone, Copy, Debug)]
pub struct Stream(u64);

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self(0).at(seed)
    }

    /// The `index`th substream. This is the SplitMix64 generator, which can jump to any index.
    pub fn at(self, index: u64) -> Self {
        let mut bits = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(bits ^ (bits >> 31))
    }

    pub fn named(self, purpose: &str) -> Self {
        self.at(xxh3_64(purpose.as_bytes()))
    }

    /// The substream that belongs to these values, wherever they stand in a table.
    pub fn of_row(self, row: &[f64]) -> Self {
        row.iter().fold(self, |stream, value| stream.at(value.to_bits()))
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    /// One draw from the open interval (0, 1).
    pub fn uniform(self) -> f64 {
        ((self.0 >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// One draw from `0..bound`.
    pub fn below(self, bound: u64) -> u64 {
        ((u128::from(self.0) * u128::from(bound)) >> 64) as u64
    }

    /// A generator, for many draws in a fixed order.
    pub fn generator(self) -> ChaCha8Rng {
        ChaCha8Rng::seed_from_u64(self.0)
    }

    pub fn shuffle<T>(self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.at(last as u64).below(last as u64 + 1) as usize);
        }
    }

    pub fn permutation(self, length: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..length).collect();
        self.shuffle(&mut order);
        order
    }
}
