//! Trees that divide rows into populations without seeing the labels, and each replicate's numbers in them.

use rayon::prelude::*;

use super::design::Design;
use super::trait_test::{Trait, TraitWeights};
use crate::engine::groups::snap::shorten_cuts;
use crate::engine::groups::views::{self, View};
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::sampler::Points;
use crate::engine::sums::ValueSums;
use crate::engine::tree::{Cut, Tree};
use crate::engine::variance_cuts::{VarianceCut, bin_of, cuts};

/// More trees and depth find smaller populations, and raise the bar for all of them. With 8 trees, whether a population
/// of 3% was isolated depended on the seed.
const TREES: usize = 60;
const DEPTH: usize = 4;
/// The columns that compete for each cut.
const CANDIDATES: usize = 2;
/// A cut is drawn from those that explain this share of what the best does, so that some trees part bright from dim.
const GOOD_CUT_SHARE: f64 = 0.6;
/// A population has at least this many rows for each replicate, on average.
const MIN_POPULATION_ROWS: f64 = 6.0;
/// A replicate's mean needs this many.
const MIN_REPLICATE_ROWS: usize = 3;
/// The weight, in rows, of the pooled variance in each replicate's own. Donors differ in how variable their cells are.
const POOLED_ROWS: f64 = 10.0;
/// Two nodes are the same population if this share of the rows in either is in both.
const MIN_OVERLAP: f64 = 0.6;
/// This share of a column at each end is clipped, so that one outlier cannot move a mean.
const WINSORISED_SHARE: f64 = 0.001;
/// The rows on which two populations are compared.
const COMPARED_ROWS: usize = 20_000;

/// One of the trees' columns on the scale where it is averaged: its own, after any asinh.
struct ScaledColumn {
    view: View,
    /// NaN for a gap.
    values: Vec<f64>,
    range: [f64; 2],
    variance: f64,
}

pub struct PopulationData<'a> {
    map: &'a Map,
    cube: &'a Matrix,
    views: &'a [View],
    design: &'a Design<'a>,
    columns: Vec<ScaledColumn>,
}

impl ScaledColumn {
    fn new(map: &Map, cube: &Matrix, place: usize, view: View) -> Self {
        let margin = &map.margins[view.column];
        let value = |place: f64| match margin.unmap(view.unit(place)) {
            _ if !view.places.is_empty() => place,
            _ if place < view.start => f64::NAN,
            value => margin.asinh.map_or(value, |cofactor| (value / cofactor).asinh()),
        };
        let mut values: Vec<f64> = cube.column(place).map(value).collect();
        let mut present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let last = present.len().saturating_sub(1);
        let clipped = (present.len() as f64 * WINSORISED_SHARE) as usize;
        let range = [clipped, last - clipped]
            .map(|rank| if present.is_empty() { 0.0 } else { *present.select_nth_unstable_by(rank, f64::total_cmp).1 });
        // From 0 to 1, so that no square loses its digits to a large mean.
        let mut moments = ValueSums::default();
        for value in &mut values {
            *value = (value.clamp(range[0], range[1]) - range[0]) / (range[1] - range[0]).max(f64::MIN_POSITIVE);
            moments.add(*value);
        }
        Self { view, values, range, variance: moments.squares() / moments.count.max(1.0) }
    }

    fn bin(&self, row: u32) -> usize {
        bin_of(self.values[row as usize])
    }

    /// Those that leave `least` rows on each side, and explain nearly as much as the best.
    fn good_cuts(&self, rows: &[u32], least: f64) -> Vec<VarianceCut> {
        let mut cuts = cuts(rows.iter().map(|&row| self.values[row as usize]), least);
        cuts.iter_mut().for_each(|cut| cut.explained /= self.variance);
        let best = most_explained(&cuts);
        cuts.retain(|cut| cut.explained >= GOOD_CUT_SHARE * best);
        cuts
    }
}

fn most_explained(cuts: &[VarianceCut]) -> f64 {
    cuts.iter().map(|cut| cut.explained).fold(0.0, f64::max)
}

struct PartialTree {
    number: usize,
    grid: usize,
    tree: Tree,
    traits: Vec<Trait>,
}

impl<'a> PopulationData<'a> {
    pub fn new(map: &'a Map, cube: &'a Matrix, views: &'a [View], design: &'a Design) -> Self {
        let column = |place: usize| ScaledColumn::new(map, cube, place, views::get(views, place).into_owned());
        Self { map, cube, views, design, columns: (0..cube.columns()).into_par_iter().map(column).collect() }
    }

    pub fn grow(&self, grid: usize, stream: Stream) -> Vec<(Tree, Vec<Trait>)> {
        let points = Points::of(self.cube);
        let groups = self.design.replicates.iter().map(|one| one.group + 1).max().unwrap_or(0);
        let tree = |number: usize| {
            let mut partial = PartialTree { number, grid, tree: Tree::start(groups), traits: Vec::new() };
            self.add_node(&mut partial, (0..self.cube.rows() as u32).collect(), 0, stream.at(number as u64));
            let PartialTree { mut tree, traits, .. } = partial;
            tree.link();
            tree.weight = 1.0 / TREES as f64;
            shorten_cuts(&mut tree, self.map, self.views, &points);
            (tree, traits)
        };
        (0..TREES).into_par_iter().with_max_len(1).map(tree).collect()
    }

    fn is_gate(&self, column: &ScaledColumn) -> bool {
        self.design.gates.contains(&column.view.column)
    }

    fn sizes(&self, rows: &[u32]) -> Vec<f64> {
        let mut sizes = vec![0.0; self.design.replicates.len()];
        rows.iter().for_each(|&row| sizes[usize::from(self.design.of_row[row as usize])] += 1.0);
        sizes
    }

    fn divide(&self, rows: &[u32], grid: usize, stream: Stream) -> Option<(Cut, [Vec<u32>; 2])> {
        let order = stream.permutation(self.columns.len()).into_iter();
        let allowed = order.filter(|&place| self.design.gates.is_empty() || self.is_gate(&self.columns[place]));
        let least = MIN_POPULATION_ROWS * self.design.replicates.len() as f64;
        let candidates = allowed
            .map(|place| (place, self.columns[place].good_cuts(rows, least)))
            .filter(|(_, cuts)| !cuts.is_empty());
        let (place, cuts) =
            candidates.take(CANDIDATES).max_by(|(_, a), (_, b)| most_explained(a).total_cmp(&most_explained(b)))?;
        let bin = cuts[stream.named("cut").below(cuts.len() as u64) as usize].bin;
        let unit = |&row: &u32| self.cube.row(row as usize)[place];
        let at = rows.iter().filter(|&&row| self.columns[place].bin(row) < bin).map(unit).fold(0.0, f64::max);
        let (left, right): (Vec<u32>, Vec<u32>) = rows.iter().partition(|row| unit(row) <= at);
        let position = (left.len() * grid / rows.len()).clamp(1, grid - 1);
        Some((Cut::new(place as u32, position as u16, at), [left, right]))
    }

    fn add_node(&self, partial: &mut PartialTree, rows: Vec<u32>, depth: usize, stream: Stream) {
        let node = partial.tree.nodes().len();
        let sizes = self.sizes(&rows);
        let mut counts = vec![0; partial.tree.groups()];
        self.design.replicates.iter().zip(&sizes).for_each(|(replicate, &size)| counts[replicate.group] += size as u64);
        let markers = self.columns.iter().filter(|column| column.view.places.is_empty() && !self.is_gate(column));
        let wanted = markers.filter(|_| node > 0 || partial.number == 0);
        partial.traits.extend(wanted.filter_map(|column| self.means(column, &rows, partial.number, node)));
        let divided = (depth < DEPTH).then(|| self.divide(&rows, partial.grid, stream)).flatten();
        partial.tree.push(divided.as_ref().map(|(cut, _)| *cut), &counts);
        let Some((_, sides)) = divided else { return };
        let smaller = usize::from(sides[1].len() < sides[0].len());
        for (side, rows) in sides.into_iter().enumerate() {
            if side == smaller {
                partial.traits.push(shares(&self.sizes(&rows), &sizes, partial.number, partial.tree.nodes().len()));
            }
            self.add_node(partial, rows, depth + 1, stream.at(side as u64));
        }
    }

    fn means(&self, column: &ScaledColumn, rows: &[u32], tree: usize, node: usize) -> Option<Trait> {
        let mut all = vec![ValueSums::default(); self.design.replicates.len()];
        rows.iter()
            .for_each(|&row| all[usize::from(self.design.of_row[row as usize])].add(column.values[row as usize]));
        let within = all.iter().map(|own| own.squares()).sum::<f64>() / rows.len() as f64 + 1e-3 * column.variance;

        let means: Vec<Option<f64>> =
            all.iter().map(|own| (own.count >= MIN_REPLICATE_ROWS as f64).then(|| own.sum / own.count)).collect();
        (within > 0.0).then(|| Trait {
            tree,
            node,
            marker: Some(column.view.column),
            shown: means
                .iter()
                .map(|mean| mean.map(|mean| column.range[0] + mean * (column.range[1] - column.range[0])))
                .collect(),
            values: means.iter().map(|mean| mean.unwrap_or_default()).collect(),
            variances: means
                .iter()
                .zip(&all)
                .map(|(mean, own)| {
                    mean.map_or(f64::INFINITY, |_| {
                        (own.squares() + POOLED_ROWS * within) / (own.count - 1.0 + POOLED_ROWS) / own.count
                    })
                })
                .collect(),
            unit: column.variance.sqrt(),
            bonus: 0.0,
            weighting: TraitWeights::default(),
        })
    }

    /// For each node of each tree, the number of trees that have a node with much the same rows.
    pub fn recurrences(&self, trees: &[Tree]) -> Vec<Vec<usize>> {
        const ROWS: usize = 8192;
        let rows = self.cube.thinned(ROWS);
        let members = |tree: &Tree| {
            let mut members = vec![[0u64; ROWS / 64]; tree.nodes().len()];
            for (index, row) in rows.iter().enumerate().take(ROWS) {
                tree.path(row).for_each(|node| members[node][index / 64] |= 1 << (index % 64));
            }
            members
        };
        let members: Vec<Vec<_>> = trees.par_iter().map(members).collect();

        let are_alike = |own: &[u64], other: &[u64]| {
            let [both, either] = own
                .iter()
                .zip(other)
                .fold([0, 0], |[both, either], (a, b)| [both + (a & b).count_ones(), either + (a | b).count_ones()]);
            f64::from(both) >= MIN_OVERLAP * f64::from(either)
        };
        let recurrence = |own: &[u64; ROWS / 64]| {
            members.iter().filter(|nodes| nodes.iter().any(|other| are_alike(own, other))).count()
        };
        members.par_iter().map(|nodes| nodes.iter().map(recurrence).collect()).collect()
    }

    /// Whether each of some rows, the same ones every time, is in a node.
    pub fn some_members(&self, tree: &Tree, node: usize) -> Vec<bool> {
        self.cube.iter().step_by(self.cube.rows().div_ceil(COMPARED_ROWS)).map(|row| tree.contains(node, row)).collect()
    }
}

/// A node's share of its parent, which is tested as log odds.
fn shares(parts: &[f64], wholes: &[f64], tree: usize, node: usize) -> Trait {
    let sides = || parts.iter().zip(wholes).map(|(part, whole)| (part + 0.5, whole - part + 0.5));
    let variance = |(inside, outside): (f64, f64)| {
        if inside + outside > 1.0 { 1.0 / inside + 1.0 / outside } else { f64::INFINITY }
    };
    Trait {
        tree,
        node,
        marker: None,
        shown: parts.iter().zip(wholes).map(|(part, &whole)| (whole > 0.0).then(|| part / whole)).collect(),
        values: sides().map(|(inside, outside)| (inside / outside).ln()).collect(),
        variances: sides().map(variance).collect(),
        unit: 1.0,
        bonus: 0.0,
        weighting: TraitWeights::default(),
    }
}
