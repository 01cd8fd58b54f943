//! The Pólya tree of a category.
//!
//! Its leaves are the levels, in an order that keeps similar ones together. Each cut starts at the log odds of its
//! two sides' counts, to which a logistic regression and a booster of its own add. A target with few levels has one
//! score for each level instead; see `classes`.

mod classes;
mod order;

use rayon::prelude::*;

use super::binned::BinnedRows;
use super::cuts::{self, LeafSplit};
use super::regression::Regression;
use super::trainer::LinkTrainer;
use super::variables::{level_counts, level_weights};
use crate::engine::boosting::{Booster, Members, Objective, bounded_sigmoid};
use crate::engine::kernels::vectorised;
use crate::engine::weights::pick;

/// The pseudocount of each level.
const PRIOR_ROWS: f64 = 0.1;
/// The rows whose distributions are worked out side by side.
const LANES: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub struct LevelTree {
    /// The level in each leaf, and its count.
    pub order: Vec<usize>,
    pub counts: Vec<u64>,
    /// The weight of each leaf's rows, if rows have weights.
    pub weights: Vec<f64>,
    /// One for each cut, or else for each leaf. Any that are left off at the end add nothing.
    pub scores: Vec<LearntScore>,
    pub has_leaf_scores: bool,
}

/// What the other columns add to a log odds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LearntScore {
    pub regression: Regression,
    pub booster: Booster,
}

impl LearntScore {
    fn is_empty(&self) -> bool {
        self.regression.lines.is_empty() && self.booster.is_empty()
    }

    fn after(&self, offset: f64, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        let mut scores = self.regression.after(offset, members, all, rows);
        if !self.booster.is_empty() {
            self.booster.add_to(&all.gather(rows.iter().copied()), all.width(), members, &mut scores);
        }
        scores
    }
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
    /// For each cut, the probability of going right with nothing given.
    right_shares: Vec<f64>,
    leaves: Vec<usize>,
    /// The probability of all the levels never seen: by Good and Turing, the share of rows whose level is unique.
    pub unseen: f64,
}

/// The probability of a level that is not among those with these `counts`, which come to about this `total`.
pub fn unseen_share(counts: &[u64], total: f64) -> f64 {
    // One or two levels that occur once are more likely typing errors than a sign of further unseen levels.
    let unique = counts.iter().filter(|&&count| count == 1).count();
    if unique > 2 { (unique as f64 / total).min(0.5) } else { 0.0 }
}

impl LevelTree {
    pub fn learn(trainer: &LinkTrainer, levels: usize, column: usize, rows: &[usize]) -> Self {
        let level = |row: usize| trainer.rows.value(row, column);
        let counts = level_counts(rows.iter().map(|&row| level(row)), levels);
        let order = order::order(trainer, column, rows, &counts);
        let counts = order.iter().map(|&level| counts[level]).collect();
        let mut weights = Vec::new();
        if trainer.rows.weights.are_given() {
            let by_level = level_weights(rows.iter().map(|&row| (level(row), trainer.rows.weights.at(row))), levels);
            weights.extend(order.iter().map(|&level| by_level[level]));
        }
        let has_leaf_scores = !trainer.plan.classes.is_empty();
        let mut tree = Self { counts, weights, order, scores: Vec::new(), has_leaf_scores };
        let prepared = tree.prepare();
        if has_leaf_scores {
            tree.scores = prepared.learn_leaf_scores(trainer, column, rows);
            return tree;
        }
        let goes_right = |row: usize, cut: &LeafSplit| prepared.leaves[level(row) as usize] >= cut.middle;
        let mut by_cut = vec![Vec::new(); prepared.cuts.len()];
        prepared.descend(rows.to_vec(), |index, cut, rows| {
            by_cut[index] = rows.to_vec();
            rows.iter().map(|&row| goes_right(row, cut)).collect()
        });
        let score = |(index, (cut, rows)): (usize, (&LeafSplit, Vec<usize>))| {
            let Some(examples) = trainer.binary_examples(&rows, |row| goes_right(row, cut)) else {
                return LearntScore::default();
            };
            let regression = Regression::for_odds(trainer, &rows, &examples, prepared.log_odds(cut));
            let start = |members: Members| regression.after(prepared.log_odds(cut), members, trainer.rows, &rows);
            let stream = trainer.stream.named("levels").at(index as u64);
            let booster = trainer.boost(&examples, Objective::Logistic, &trainer.plan.levels, start, stream);
            LearntScore { regression, booster }
        };
        tree.scores = prepared.cuts.par_iter().zip(by_cut).enumerate().with_max_len(1).map(score).collect();
        while tree.scores.pop_if(|score| *score == LearntScore::default()).is_some() {}
        tree
    }

    pub fn prepare(&self) -> PreparedLevelTree<'_> {
        let mut below = vec![0.0];
        let mut rows = 0.0;
        for (leaf, &count) in self.counts.iter().enumerate() {
            below.push(below[leaf] + self.weights.get(leaf).copied().unwrap_or(count as f64) + PRIOR_ROWS);
            rows = rows + count as f64 + PRIOR_ROWS;
        }
        let mut leaves = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(leaf, &level)| leaves[level] = leaf);
        let unseen = unseen_share(&self.counts, rows);
        let cuts = cuts::balanced(&below);
        let mut prepared = PreparedLevelTree { tree: self, cuts, below, right_shares: Vec::new(), leaves, unseen };
        prepared.right_shares = prepared.cuts.iter().map(|cut| bounded_sigmoid(prepared.log_odds(cut))).collect();
        prepared
    }

    pub fn is_valid(&self, levels: usize, columns: usize) -> bool {
        let mut sorted = self.order.clone();
        sorted.sort_unstable();
        levels > 0
            && self.counts.len() == levels
            && self.weights.iter().all(|weight| (0.0..1e15).contains(weight))
            && sorted.into_iter().eq(0..levels)
            && self.scores.iter().all(|score| score.regression.is_valid(columns))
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

    fn score(&self, index: usize, offset: f64, members: Members, all: &BinnedRows, rows: &[usize]) -> Vec<f64> {
        let learnt = self.tree.scores.get(index);
        learnt.map_or_else(|| vec![offset; rows.len()], |score| score.after(offset, members, all, rows))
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
        let rows: Vec<usize> = which.iter().map(|&one| queries[one].row).collect();
        let log_odds = self.score(index, self.log_odds(cut), members, all, &rows);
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
        let log_of = |prob: f64| prob.max(f64::MIN_POSITIVE).ln();
        let mut probs = vec![1.0 - self.unseen; queries.len()];
        if self.tree.has_leaf_scores {
            for ((prob, query), levels) in probs.iter_mut().zip(queries).zip(self.distributions(members, all, queries))
            {
                *prob *= levels[all.value(query.row, column) as usize];
            }
            return probs.into_iter().map(log_of).collect();
        }
        self.descend((0..queries.len()).collect(), |index, cut, which| {
            let step = |(&one, right_prob): (&usize, f64)| {
                let right = self.leaves[all.value(queries[one].row, column) as usize] >= cut.middle;
                probs[one] *= if right { right_prob } else { 1.0 - right_prob };
                right
            };
            which.iter().zip(self.right_probs(index, members, all, queries, which)).map(step).collect()
        });
        probs.into_iter().map(log_of).collect()
    }

    /// The probability of all the levels that are no likelier than each row's own. The tree has no leaf scores.
    pub fn tail_probs(&self, members: Members, all: &BinnedRows, column: usize, queries: &[LevelQuery]) -> Vec<f64> {
        let mut tails = Vec::with_capacity(queries.len());
        self.for_each_lanes::<LANES>(
            members,
            all,
            queries,
            #[inline(always)]
            |queries, by_leaf| {
                let leaf = |lane: usize| self.leaves.get(all.value(queries.get(lane)?.row, column) as usize);
                let own: [f64; LANES] = std::array::from_fn(|lane| leaf(lane).map_or(0.0, |&own| by_leaf[own][lane]));
                let mut sums = [0.0; LANES];
                // Summing in another order than the levels' would change the last bits of saved models' scores.
                for probs in self.leaves.iter().map(|&leaf| by_leaf[leaf]) {
                    let no_likelier = |lane: usize| if probs[lane] <= own[lane] { probs[lane] } else { 0.0 };
                    sums = std::array::from_fn(|lane| sums[lane] + no_likelier(lane));
                }
                tails.extend((0..queries.len()).map(|lane| leaf(lane).map_or(self.unseen, |_| sums[lane])));
            },
        );
        tails
    }

    pub fn draw(&self, members: Members, all: &BinnedRows, queries: &[LevelQuery], mut uniforms: Vec<f64>) -> Vec<f64> {
        if self.tree.has_leaf_scores {
            let rows = self.distributions(members, all, queries).into_iter().zip(uniforms);
            return rows.map(|(probs, uniform)| pick(&probs, 1.0, uniform) as f64).collect();
        }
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
        if self.tree.has_leaf_scores {
            return self.distributions_from_leaf_scores(members, all, queries);
        }
        match queries.len() {
            1 => self.distributions_by_lanes::<1>(members, all, queries),
            _ => self.distributions_by_lanes::<LANES>(members, all, queries),
        }
    }

    fn distributions_by_lanes<const N: usize>(
        &self,
        members: Members,
        all: &BinnedRows,
        queries: &[LevelQuery],
    ) -> Vec<Vec<f64>> {
        let mut rows = Vec::with_capacity(queries.len());
        self.for_each_lanes::<N>(members, all, queries, |queries, by_leaf| {
            rows.extend((0..queries.len()).map(|lane| self.leaves.iter().map(|&leaf| by_leaf[leaf][lane]).collect()));
        });
        rows
    }

    /// Gives `visit` a few of the `queries` at a time, and each leaf's probability in each of them. It is for a tree
    /// whose scores are those of its cuts, most of which learn nothing where there are many levels.
    fn for_each_lanes<const N: usize>(
        &self,
        members: Members,
        all: &BinnedRows,
        queries: &[LevelQuery],
        mut visit: impl FnMut(&[LevelQuery], &[[f64; N]]),
    ) {
        let which: Vec<usize> = (0..queries.len()).collect();
        let has_rules = queries.iter().any(|query| !query.excluded.is_empty());
        let varies = |&index: &usize| has_rules || self.tree.scores.get(index).is_some_and(|score| !score.is_empty());
        let by_row: Vec<(usize, Vec<f64>)> = (0..self.cuts.len())
            .filter(varies)
            .map(|index| (index, self.right_probs(index, members, all, queries, &which)))
            .collect();
        let mut by_leaf = vec![[0.0; N]; self.levels()];
        vectorised(
            #[inline(always)]
            || {
                for (first, queries) in (0..).step_by(N).zip(queries.chunks(N)) {
                    // A node's probability is stored in its first leaf until the node is split.
                    by_leaf[0] = [1.0; N];
                    let mut by_row = by_row.iter().peekable();
                    for (index, (cut, &share)) in self.cuts.iter().zip(&self.right_shares).enumerate() {
                        let mut right = [share; N];
                        if let Some((_, probs)) = by_row.next_if(|(own, _)| *own == index) {
                            right[..queries.len()].copy_from_slice(&probs[first..][..queries.len()]);
                        }
                        let node = by_leaf[cut.leaves.start];
                        by_leaf[cut.middle] = std::array::from_fn(|lane| node[lane] * right[lane]);
                        by_leaf[cut.leaves.start] = std::array::from_fn(|lane| node[lane] * (1.0 - right[lane]));
                    }
                    let mut totals = [0.0; N];
                    self.leaves.iter().for_each(|&leaf| (0..N).for_each(|lane| totals[lane] += by_leaf[leaf][lane]));
                    // In the leaves' own order, the compiler would vectorise across leaves, which is slower.
                    for &leaf in &self.leaves {
                        by_leaf[leaf] = std::array::from_fn(|lane| by_leaf[leaf][lane] / totals[lane]);
                    }
                    visit(queries, &by_leaf);
                }
            },
        );
    }
}
