//! The Pólya tree of a category.
//!
//! Its leaves are the levels, in an order that keeps similar ones together. Each cut starts at the log odds of its
//! two sides' counts, and has a booster of its own.

use rayon::prelude::*;

use super::cuts::{self, LeafSplit};
use super::trainer::LinkTrainer;
use super::variables::{BinnedRows, COMMONEST_LEVEL, level_counts};
use crate::engine::boosting::{Booster, Members, bounded_sigmoid};
use crate::engine::random::Stream;
use crate::engine::weights::normalise;

/// The pseudocount of each level.
const PRIOR_ROWS: f64 = 0.1;
/// A rarer level goes at the end of the order. Placing it by its few rows would leak them into the held-out scores.
const MIN_ROWS_TO_ORDER: u64 = 8;
/// Each category among the predictors is described by this many of its commonest levels.
const DESCRIBING_LEVELS: u8 = 8;
/// The predictors that place the levels, and the rounds of the power method. They bound the time.
const MAX_DESCRIBING: usize = 64;
const POWER_ROUNDS: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub struct LevelTree {
    /// The level in each leaf, and its count.
    pub order: Vec<usize>,
    pub counts: Vec<u64>,
    /// One for each cut, up to the last that has any trees.
    pub boosters: Vec<Booster>,
}

/// A row to predict, and the levels that the rules exclude for it.
pub struct LevelQuery<'a> {
    pub row: usize,
    pub excluded: &'a [f64],
}

/// A tree, with the values that are computed once for all rows.
pub struct PreparedLevelTree<'a> {
    tree: &'a LevelTree,
    below: Vec<f64>,
    cuts: Vec<LeafSplit>,
    leaves: Vec<usize>,
    /// The probability of all the levels never seen: by Good and Turing, the share of rows whose level is unique.
    pub unseen: f64,
}

/// Each level's place along the first principal axis of the levels' mean predictors.
fn positions(trainer: &LinkTrainer, column: usize, rows: &[usize], counts: &[u64]) -> Vec<f64> {
    let describe = |row: usize| {
        let bins = trainer.rows.bins(row);
        let scores = trainer.rows.scores(row);
        trainer.predictors.iter().take(MAX_DESCRIBING).flat_map(move |predictor| {
            let count = if predictor.is_ordered { 1 } else { DESCRIBING_LEVELS.min(predictor.bins.min(255) as u8) };
            (0..count).map(move |level| {
                if predictor.is_ordered {
                    scores[predictor.column].into()
                } else {
                    2.0 * f64::from(bins[predictor.column] == level + COMMONEST_LEVEL)
                }
            })
        })
    };
    let width = describe(0).count();
    if width == 0 {
        return vec![0.0; counts.len()];
    }
    let mut means = vec![0.0; counts.len() * width];
    let mut overall = vec![0.0; width];
    for &row in rows {
        let level = trainer.rows.value(row, column) as usize;
        for ((mean, overall), value) in means[level * width..].iter_mut().zip(&mut overall).zip(describe(row)) {
            *mean += value / counts[level] as f64;
            *overall += value / rows.len() as f64;
        }
    }
    means.iter_mut().zip(overall.iter().cycle()).for_each(|(mean, overall)| *mean -= overall);
    along_first_axis(&means, width, counts, trainer.stream)
}

/// Each of the centred `means`, projected on the axis where they vary most when weighed by their `counts`.
fn along_first_axis(means: &[f64], width: usize, counts: &[u64], stream: Stream) -> Vec<f64> {
    let along = |axis: &[f64]| {
        means.chunks_exact(width).map(|mean| mean.iter().zip(axis).map(|(a, b)| a * b).sum()).collect::<Vec<f64>>()
    };
    let mut axis: Vec<f64> = (0..width).map(|index| stream.at(index as u64).uniform() - 0.5).collect();
    for _ in 0..POWER_ROUNDS {
        let places = along(&axis);
        axis.fill(0.0);
        for ((mean, place), &count) in
            means.chunks_exact(width).zip(places).zip(counts).filter(|(_, count)| **count >= MIN_ROWS_TO_ORDER)
        {
            axis.iter_mut().zip(mean).for_each(|(axis, mean)| *axis += count as f64 * place * mean);
        }
        let length = axis.iter().map(|part| part * part).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        axis.iter_mut().for_each(|part| *part /= length);
    }
    along(&axis)
}

impl LevelTree {
    pub fn learn(trainer: &LinkTrainer, levels: usize, column: usize, rows: &[usize]) -> Self {
        let level = |row: usize| trainer.rows.value(row, column);
        let counts = level_counts(rows.iter().map(|&row| level(row)), levels);
        let positions = positions(trainer, column, rows, &counts);
        let mut order: Vec<usize> = (0..levels).collect();
        let place = |level: usize| if counts[level] < MIN_ROWS_TO_ORDER { f64::INFINITY } else { positions[level] };
        order.sort_by(|&a, &b| place(a).total_cmp(&place(b)));
        let mut tree = Self { counts: order.iter().map(|&level| counts[level]).collect(), order, boosters: Vec::new() };
        let prepared = tree.prepare();
        let goes_right = |row: usize, cut: &LeafSplit| prepared.leaves[level(row) as usize] >= cut.middle;
        let mut by_cut = vec![Vec::new(); prepared.cuts.len()];
        prepared.descend(rows.to_vec(), |index, cut, rows| {
            by_cut[index] = rows.to_vec();
            rows.iter().map(|&row| goes_right(row, cut)).collect()
        });
        let booster = |(index, (cut, rows)): (usize, (&LeafSplit, Vec<usize>))| {
            let stream = trainer.stream.named("levels").at(index as u64);
            trainer.boost_odds(&rows, |row| goes_right(row, cut), prepared.log_odds(cut), stream)
        };
        tree.boosters = prepared.cuts.par_iter().zip(by_cut).enumerate().with_max_len(1).map(booster).collect();
        while tree.boosters.pop_if(|booster| booster.is_empty()).is_some() {}
        tree
    }

    pub fn prepare(&self) -> PreparedLevelTree<'_> {
        let mut below = vec![0.0];
        self.counts.iter().for_each(|&count| below.push(below[below.len() - 1] + count as f64 + PRIOR_ROWS));
        let mut leaves = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(leaf, &level)| leaves[level] = leaf);
        // One or two levels that occur once are more likely typing errors than a sign of further unseen levels.
        let unique = self.counts.iter().filter(|&&count| count == 1).count();
        let unseen = if unique > 2 { (unique as f64 / below[below.len() - 1]).min(0.5) } else { 0.0 };
        PreparedLevelTree { tree: self, cuts: cuts::balanced(&below), below, leaves, unseen }
    }

    pub fn is_valid(&self, levels: usize) -> bool {
        let mut sorted = self.order.clone();
        sorted.sort_unstable();
        levels > 0 && self.counts.len() == levels && sorted.into_iter().eq(0..levels)
    }
}

impl PreparedLevelTree<'_> {
    pub fn levels(&self) -> usize {
        self.leaves.len()
    }

    fn log_odds(&self, cut: &LeafSplit) -> f64 {
        ((self.below[cut.leaves.end] - self.below[cut.middle])
            / (self.below[cut.middle] - self.below[cut.leaves.start]))
            .ln()
    }

    /// A level's log probability with nothing given.
    pub fn log_share(&self, level: usize) -> f64 {
        ((self.below[self.leaves[level] + 1] - self.below[self.leaves[level]]) / self.below[self.levels()]).ln()
    }

    /// Sends `items` down the tree. At each cut, `go_right` says which of those that reach it do.
    fn descend(&self, items: Vec<usize>, mut go_right: impl FnMut(usize, &LeafSplit, &[usize]) -> Vec<bool>) {
        let mut waiting: Vec<(usize, Vec<usize>)> = self.cuts.first().map(|_| (0, items)).into_iter().collect();
        while let Some((index, items)) = waiting.pop() {
            let cut = &self.cuts[index];
            let mut sides = [Vec::new(), Vec::new()];
            go_right(index, cut, &items)
                .into_iter()
                .zip(items)
                .for_each(|(right, item)| sides[usize::from(right)].push(item));
            waiting.extend(
                cut.sides
                    .into_iter()
                    .zip(sides)
                    .filter_map(|(next, items)| Some((next?, items)))
                    .filter(|(_, items)| !items.is_empty()),
            );
        }
    }

    /// The probability of going right at a cut, for the `queries` numbered in `which`.
    fn right_probs(
        &self,
        index: usize,
        members: Members,
        all: &BinnedRows,
        queries: &[LevelQuery],
        which: &[usize],
    ) -> Vec<f64> {
        let cut = &self.cuts[index];
        let mut log_odds = vec![self.log_odds(cut); which.len()];
        if let Some(booster) = self.tree.boosters.get(index).filter(|booster| !booster.is_empty()) {
            booster.add_to(&all.gather(which.iter().map(|&one| queries[one].row)), all.width(), members, &mut log_odds);
        }
        let is_excluded = |one: usize, right: bool| {
            let excluded = queries[one].excluded;
            let side = cut.side(right);
            side.len() <= excluded.len()
                && self.tree.order[side].iter().all(|&level| excluded.contains(&(level as f64)))
        };
        let prob = |(&one, log_odds): (&usize, f64)| match [false, true].map(|right| is_excluded(one, right)) {
            [true, false] => 1.0,
            [false, true] => 0.0,
            _ => bounded_sigmoid(log_odds),
        };
        which.iter().zip(log_odds).map(prob).collect()
    }

    /// The log probability of each row's level in `column`, which has to be one that was seen.
    pub fn log_probs(&self, members: Members, all: &BinnedRows, column: usize, queries: &[LevelQuery]) -> Vec<f64> {
        let mut probs = vec![1.0 - self.unseen; queries.len()];
        self.descend((0..queries.len()).collect(), |index, cut, which| {
            let step = |(&one, right_prob): (&usize, f64)| {
                let right = self.leaves[all.value(queries[one].row, column) as usize] >= cut.middle;
                probs[one] *= if right { right_prob } else { 1.0 - right_prob };
                right
            };
            which.iter().zip(self.right_probs(index, members, all, queries, which)).map(step).collect()
        });
        probs.into_iter().map(|prob| prob.max(f64::MIN_POSITIVE).ln()).collect()
    }

    /// The probability of all the levels that are no likelier than each row's own.
    pub fn tail_probs(&self, members: Members, all: &BinnedRows, column: usize, queries: &[LevelQuery]) -> Vec<f64> {
        let tail = |(probs, query): (Vec<f64>, &LevelQuery)| match probs.get(all.value(query.row, column) as usize) {
            Some(own) => probs.iter().filter(|prob| *prob <= own).sum(),
            None => self.unseen,
        };
        self.distributions(members, all, queries).into_iter().zip(queries).map(tail).collect()
    }

    pub fn draw(&self, members: Members, all: &BinnedRows, queries: &[LevelQuery], mut uniforms: Vec<f64>) -> Vec<f64> {
        let mut leaves = vec![0; queries.len()];
        self.descend((0..queries.len()).collect(), |index, cut, which| {
            let step = |(&one, right_prob): (&usize, f64)| {
                let right = cuts::step(&mut uniforms[one], right_prob);
                leaves[one] = cut.side(right).start;
                right
            };
            which.iter().zip(self.right_probs(index, members, all, queries, which)).map(step).collect()
        });
        leaves.into_iter().map(|leaf| self.tree.order[leaf] as f64).collect()
    }

    /// For each row, the probability of each level, given that it is one that was seen.
    pub fn distributions(&self, members: Members, all: &BinnedRows, queries: &[LevelQuery]) -> Vec<Vec<f64>> {
        let mut by_leaf = vec![vec![1.0; self.levels()]; queries.len()];
        let which = (0..queries.len()).collect::<Vec<_>>();
        // A node's probability is stored in its first leaf until the node is split.
        for (index, cut) in self.cuts.iter().enumerate() {
            for (probs, right) in by_leaf.iter_mut().zip(self.right_probs(index, members, all, queries, &which)) {
                probs[cut.middle] = probs[cut.leaves.start] * right;
                probs[cut.leaves.start] *= 1.0 - right;
            }
        }
        let by_level = |probs: Vec<f64>| {
            let mut probs: Vec<f64> = self.leaves.iter().map(|&leaf| probs[leaf]).collect();
            normalise(&mut probs);
            probs
        };
        by_leaf.into_iter().map(by_level).collect()
    }
}
