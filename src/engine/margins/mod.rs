//! Maps between the data's own units and the unit cube, where trees live.

mod curve;
pub mod decimals;
mod heaps;
mod learn;
mod margin;
mod support;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::curve::{Batch, Curve, map_block};
pub use self::heaps::Heap;
pub use self::learn::Learner;
pub use self::margin::{Atom, Margin};
pub use self::support::{Grid, Shape, Support};
use super::matrix::{BLOCK_ROWS, Matrix};
use super::random::Stream;
use super::{Malformed, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The quantile map, or the range for values that lie evenly. A fit is free to reshape it.
    Auto,
    Quantile,
    Normal,
    Range,
    Unit,
}

/// Why a column has no margin.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Unmappable {
    #[error("empty")]
    Empty,
    #[error("constant")]
    Constant,
    #[error("holds {0}, which is outside [0, 1]")]
    OutsideUnit(f64),
}

/// A margin for each column.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    pub kind: Kind,
    pub margins: Vec<Margin>,
}

impl Map {
    /// The map of a table held in memory and each column's support, or the first column that has no margin.
    pub fn learn_with_supports(rows: &Matrix, kind: Kind) -> Result<(Self, Vec<Support>), (usize, Unmappable)> {
        let learn = |column: usize| {
            let mut learner = Learner::default();
            learner.extend(rows.column(column));
            let support = learner.support();
            learner.finish(kind, None).map(|margin| (margin, support)).map_err(|reason| (column, reason))
        };
        let (margins, supports) = (0..rows.columns()).map(learn).collect::<Result<_, _>>()?;
        Ok((Self { kind, margins }, supports))
    }

    #[cfg(test)]
    pub fn learn(rows: &Matrix, kind: Kind) -> Result<Self, (usize, Unmappable)> {
        Self::learn_with_supports(rows, kind).map(|(map, _)| map)
    }

    pub fn columns(&self) -> usize {
        self.margins.len()
    }

    /// Moves rows into the cube and returns each one's log Jacobian. A value that is not finite
    /// becomes NaN, as does its row's Jacobian.
    pub fn forward(&self, rows: &mut Matrix) -> Vec<f64> {
        let mut log_jacobians = vec![0.0; rows.rows()];
        rows.update(&mut log_jacobians, |block, log_jacobians| {
            map_block(
                block,
                log_jacobians,
                #[inline(always)]
                |column, values| self.margins[column].forward_batch(values),
            );
        });
        log_jacobians
    }

    /// What [`Self::forward`] returned for rows that are now in the cube.
    pub fn log_jacobians(&self, cube: &Matrix) -> Vec<f64> {
        let mut rows = cube.clone();
        self.apply(&mut rows, Margin::unmap);
        self.forward(&mut rows)
    }

    /// Replaces each finite value by `step` of it and its column's margin.
    pub fn apply(&self, rows: &mut Matrix, step: impl Fn(&Margin, f64) -> f64 + Sync) {
        rows.blocks_mut().for_each(|block| {
            for (value, margin) in block.iter_mut().zip(self.margins.iter().cycle()) {
                *value = if value.is_finite() { step(margin, *value) } else { f64::NAN };
            }
        });
    }

    /// Those between the ends of each margin.
    pub fn knots(&self) -> usize {
        self.margins.iter().map(|margin| margin.body.x.len() - 2).sum()
    }

    /// How much better the `rows` that it was learnt from score under it than new rows would.
    pub fn optimism(&self, rows: usize) -> f64 {
        // By Akaike's argument, each knot is worth one unit of total log likelihood.
        if matches!(self.kind, Kind::Auto | Kind::Quantile) { self.knots() as f64 / rows as f64 } else { 0.0 }
    }

    pub fn has_ties(&self) -> bool {
        self.margins.iter().any(Margin::has_ties)
    }

    /// Scatters tied values over the intervals that they own. Left as points they would draw
    /// cuts without end, since a point has infinite density.
    pub fn spread_ties(&self, cube: &mut Matrix, stream: Stream) {
        cube.blocks_mut().enumerate().for_each(|(block_index, block)| {
            let first = block_index * BLOCK_ROWS * self.columns();
            for (index, (value, margin)) in block.iter_mut().zip(self.margins.iter().cycle()).enumerate() {
                if margin.has_ties() {
                    let (low, high) = margin.cell(*value);
                    *value = low + (high - low) * stream.at((first + index) as u64).uniform();
                }
            }
        });
    }

    pub fn validate(&self) -> Result<(), Malformed> {
        require(
            !self.margins.is_empty() && self.margins.iter().all(Margin::is_valid),
            "a margin is not an increasing map",
        )
    }
}
