//! The paper's likelihood for groups: one beta-binomial for all of them, or one for each.

use super::rising::RisingTable;
use super::{CandidateCuts, Split};

pub struct JointLikelihood {
    rising: RisingTable,
}

impl JointLikelihood {
    pub fn new(grid: usize, precision: f64) -> Self {
        Self { rising: RisingTable::new(grid, vec![precision]) }
    }

    /// The log ratio of a split at `position`, from its left count and total.
    #[inline(always)]
    fn at(&self, position: usize, rows: u64) -> impl Fn(u64) -> f64 {
        let grid = self.rising.grid();
        let left = self.rising.single(position);
        let right = self.rising.single(grid - position);
        let whole = self.rising.single(grid)(rows);
        move |count| left(count) + right(rows - count) - whole
    }

    pub fn log_ratios(&self, split: Split) -> (f64, f64) {
        let ratio = |left: u64, right: u64| self.at(split.position, left + right)(left);
        let apart = split.left.iter().zip(split.right).map(|(&left, &right)| ratio(left, right)).sum();
        (apart, ratio(split.left.iter().sum(), split.right.iter().sum()))
    }

    pub fn side_prior(&self, position: usize) -> (f64, f64) {
        let share = position as f64 / self.rising.grid() as f64;
        let precision = self.rising.precisions()[0];
        (precision * share, precision * (1.0 - share))
    }

    /// Every cut's tied log ratio, then every cut's differing one.
    #[inline(always)]
    pub fn log_terms<'a>(&self, cuts: &CandidateCuts, terms: &'a mut Vec<f64>) -> &'a mut [f64] {
        let count = cuts.positions.len() * cuts.columns;
        terms.clear();
        terms.resize(2 * count, 0.0);
        let (tied, apart) = terms.split_at_mut(count);
        let by_position = tied.chunks_exact_mut(cuts.columns).zip(apart.chunks_exact_mut(cuts.columns));
        for (index, (tied, apart)) in by_position.enumerate() {
            let position = cuts.positions.start + index;
            for (group, &rows) in cuts.totals.iter().enumerate() {
                let ratio = self.at(position, rows);
                // The tied slot gathers the pooled count first.
                for ((pooled, apart), &left) in tied.iter_mut().zip(&mut *apart).zip(cuts.left_of(index, group)) {
                    *pooled += f64::from(left);
                    *apart += ratio(left.into());
                }
            }
            let ratio = self.at(position, cuts.totals.iter().sum());
            tied.iter_mut().for_each(|slot| *slot = ratio(u64::from(*slot as u32)));
        }
        terms
    }
}
