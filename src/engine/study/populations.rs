//! Trees that divide rows into populations without seeing the labels, and each replicate's numbers in them.

use rayon::prelude::*;

use super::design::{Design, MANY_ROWS, group_sizes};
use super::members::Members;
use super::rows::{ScaledColumn, StudyRows, most_explained, pooled_variance};
use super::trait_test::{NodeTraits, Trait};
use crate::engine::groups::snap::shorten_cuts;
use crate::engine::random::Stream;
use crate::engine::sampler::Points;
use crate::engine::sums::ValueSums;
use crate::engine::tree::{Cut, Tree};

/// More trees and depth find smaller populations, and raise the bar for all of them. With 8 trees, whether a population
/// of 3% was isolated depended on the seed.
const TREES: usize = 60;
const DEPTH: usize = 4;
/// With very many replicates there are fewer trees, so that the values to be permuted stay within the first of these.
/// A few trees may have up to the second.
const USUAL_VALUES: usize = 12_000_000;
const MAX_VALUES: usize = 40_000_000;
const FEW_TREES: usize = 4;
/// The columns that compete for each cut.
const CANDIDATES: usize = 2;
/// The weight, in rows, of the pooled variance in each replicate's own. Donors differ in how variable their cells are.
const POOLED_ROWS: f64 = 10.0;
/// Two nodes are the same population if this share of the rows in either is in both.
const MIN_OVERLAP: f64 = 0.6;
/// Times the log of the number of trees that find a population, this is added to its F. Natural populations recur, and
/// most of the chances for a false finding are in those that do not. More makes a rare population harder to report.
const RECURRENCE_WEIGHT: f32 = 3.0;
/// Where replicates have few rows, as in a trial, this is added for a mean over all rows: that is the main analysis.
const MAIN_ANALYSIS_BONUS: f32 = 6.0;
/// There, the log of a population's share of the rows is added with this weight, since the small ones are so many.
const SHARE_WEIGHT: f32 = 1.5;

pub struct Grower<'a> {
    pub rows: &'a StudyRows<'a>,
    pub is_tested: &'a [bool],
    pub grid: usize,
}

struct PartialTree {
    number: usize,
    /// The fewest rows in a node.
    least: f64,
    tree: Tree,
    nodes: Vec<NodeTraits>,
}

impl Grower<'_> {
    fn markers(&self) -> impl Iterator<Item = &ScaledColumn> {
        self.rows.columns.iter().filter(|column| column.is_number() && !self.rows.is_gate(column))
    }

    /// Each trait is to be tested along this many `patterns`.
    fn tree_count(&self, patterns: usize) -> usize {
        let units = (self.rows.design.replicates.len() << (DEPTH + 1)).min(DEPTH * self.rows.all.len());
        let values = units * (self.markers().count() + 1) * patterns.div_ceil(4);
        (USUAL_VALUES / values).max(FEW_TREES.min(MAX_VALUES / values)).clamp(1, TREES)
    }

    pub fn grow(&self, patterns: usize, stream: Stream) -> (Vec<Tree>, Vec<NodeTraits>) {
        let StudyRows { map, cube, views, design, all, .. } = self.rows;
        let points = Points::of(cube);
        let count = self.tree_count(patterns);
        let groups = group_sizes(&design.replicates).len();
        let least =
            self.rows.min_population(self.is_tested.iter().filter(|&&own| own).count() as f64 / all.len() as f64);
        let tree = |number: usize| {
            let mut partial = PartialTree { number, least, tree: Tree::start(groups), nodes: Vec::new() };
            self.add_node(&mut partial, all.clone(), 0, stream.at(number as u64));
            let PartialTree { mut tree, nodes, .. } = partial;
            tree.link();
            tree.weight = 1.0 / count as f64;
            shorten_cuts(&mut tree, map, views, &points);
            (tree, nodes)
        };
        let (trees, nodes): (Vec<Tree>, Vec<Vec<_>>) = (0..count).into_par_iter().with_max_len(1).map(tree).unzip();
        (trees, nodes.into_iter().flatten().filter(|own| !own.traits.is_empty()).collect())
    }

    fn divide(&self, rows: &[u32], least: f64, stream: Stream) -> Option<(Cut, [Vec<u32>; 2])> {
        let StudyRows { columns, cube, design, .. } = self.rows;
        let order = stream.permutation(columns.len()).into_iter();
        let allowed = order.filter(|&place| design.gates.is_empty() || self.rows.is_gate(&columns[place]));
        let candidates =
            allowed.map(|place| (place, columns[place].good_cuts(rows, least))).filter(|(_, cuts)| !cuts.is_empty());
        let (place, cuts) =
            candidates.take(CANDIDATES).max_by(|(_, a), (_, b)| most_explained(a).total_cmp(&most_explained(b)))?;
        let bin = cuts[stream.named("cut").below(cuts.len() as u64) as usize].bin;
        let unit = |&row: &u32| cube.row(row as usize)[place];
        let at = rows.iter().filter(|&&row| columns[place].bin(row) < bin).map(unit).fold(0.0, f64::max);
        let (left, right): (Vec<u32>, Vec<u32>) = rows.iter().partition(|row| unit(row) <= at);
        let position = (left.len() * self.grid / rows.len()).clamp(1, self.grid - 1);
        Some((Cut::new(place as u32, position as u16, at), [left, right]))
    }

    fn add_node(&self, partial: &mut PartialTree, rows: Vec<u32>, depth: usize, stream: Stream) {
        let design = self.rows.design;
        let (tree, node) = (partial.number, partial.tree.nodes().len());
        let mut counts = vec![0; partial.tree.groups()];
        rows.iter().for_each(|&row| counts[design.replicates[design.of_row[row as usize] as usize].group] += 1);
        let tested: Vec<u32> = rows.iter().copied().filter(|&row| self.is_tested[row as usize]).collect();
        let of_marker = |column: &ScaledColumn| {
            let values = means(&self.rows.sums(&tested, |row| column.clipped(row)), column.variance);
            Trait { tree, node, marker: Some(column.view.column), values, bonus: 0.0 }
        };
        let markers = self.markers().filter(|column| column.variance > 0.0 && (node > 0 || tree == 0));
        let traits = markers.filter(|_| !tested.is_empty()).map(of_marker).collect();
        let place = partial.nodes.len();
        partial.nodes.push(NodeTraits { units: self.rows.units(&tested), traits });
        let divided = (depth < DEPTH).then(|| self.divide(&rows, partial.least, stream)).flatten();
        partial.tree.push(divided.as_ref().map(|(cut, _)| *cut), &counts);
        let Some((cut, sides)) = divided else { return };
        let smaller = usize::from(sides[1].len() < sides[0].len());
        for (side, rows) in sides.into_iter().enumerate() {
            if side == smaller && !tested.is_empty() {
                let is_right = |row: u32| self.rows.cube.row(row as usize)[cut.column as usize] > cut.at;
                let values = shares(&self.rows.sums(&tested, |row| f64::from(usize::from(is_right(row)) == side)));
                let node = partial.tree.nodes().len();
                partial.nodes[place].traits.push(Trait { tree, node, marker: None, values, bonus: 0.0 });
            }
            self.add_node(partial, rows, depth + 1, stream.at(side as u64));
        }
    }
}

/// Favours the traits whose populations many trees find. There are `members` for each node of each tree.
pub fn add_bonuses(nodes: &mut [NodeTraits], members: &[Vec<Members>], design: &Design) {
    let bonus = |own: &Members| {
        let trees = members.iter().filter(|nodes| nodes.iter().any(|other| own.overlaps(other, MIN_OVERLAP)));
        RECURRENCE_WEIGHT * (trees.count() as f32).ln()
    };
    let bonuses: Vec<Vec<f32>> = members.par_iter().map(|nodes| nodes.iter().map(bonus).collect()).collect();
    for one in nodes.iter_mut().flat_map(|node| &mut node.traits) {
        let share = (members[one.tree][one.node].size.max(1.0) / members[0][0].size) as f32;
        let for_size = if one.node == 0 { MAIN_ANALYSIS_BONUS } else { SHARE_WEIGHT * share.ln() };
        one.bonus = bonuses[one.tree][one.node] + if design.has_many_rows() { 0.0 } else { for_size };
    }
}

/// A marker's mean in each replicate. `variance` is that of all its values.
fn means(sums: &[ValueSums], variance: f64) -> Vec<[f32; 2]> {
    let within = pooled_variance(sums) + 1e-3 * variance;
    let mean = |own: &ValueSums| {
        let variance = (own.squares() + POOLED_ROWS * within) / (own.count - 1.0 + POOLED_ROWS) / own.count;
        [(own.sum / own.count.max(1.0)) as f32, variance as f32]
    };
    sums.iter().map(mean).collect()
}

/// A node's share of its parent in each replicate, on the scale of log odds.
fn shares(sums: &[ValueSums]) -> Vec<[f32; 2]> {
    let all = sums.iter().copied().fold(ValueSums::default(), ValueSums::join);
    let pooled = (all.sum + 0.5) / (all.count + 1.0);
    let slope = 1.0 / (pooled * (1.0 - pooled));
    let value = |own: &ValueSums| match all.count >= MANY_ROWS * sums.len() as f64 {
        true => ((own.sum + 0.5) / (own.count - own.sum + 0.5)).ln(),
        // With few rows, log odds are mostly bias.
        false => slope * (own.mean() - pooled),
    };
    // The variance is that of the pooled share. A replicate's own would give it no weight where a population is gone.
    sums.iter().map(|own| [value(own) as f32, (slope / own.count) as f32]).collect()
}
