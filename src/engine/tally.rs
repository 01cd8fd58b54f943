//! Counts a stream of rows in trees that are already grown.

use rayon::prelude::*;

use super::density::Density;
use super::margins::Map;
use super::matrix::{BLOCK_ROWS, Matrix};
use super::random::Stream;
use super::tree::Tree;
use super::tree::router::{Cursors, Router};

/// Empty copies of some trees, filling up. What a row adds depends on that row alone, so the
/// tallies of a table's shards sum to the tally of the table.
pub struct Tally {
    trees: Vec<(Router, Tree)>,
}

/// The values in a block of rows that stand for an interval.
struct Ties(Vec<Tie>);

struct Tie {
    /// In the block.
    place: usize,
    low: f64,
    width: f64,
    stream: Stream,
}

impl Tally {
    pub fn new<'a>(trees: impl Iterator<Item = &'a Tree>) -> Self {
        let emptied = |tree: &Tree| {
            let mut tree = tree.clone();
            tree.clear_counts();
            (Router::of(&tree), tree)
        };
        Self { trees: trees.map(emptied).collect() }
    }

    /// Counts complete rows in the trees of a comparison.
    pub fn add_labelled(&mut self, cube: &Matrix, labels: &[u16]) {
        count(&mut self.trees, cube, labels, &[]);
    }

    /// Counts complete rows in the trees of a countable density.
    pub fn add(&mut self, density: &Density, map: &Map, cube: &Matrix) {
        let mut rest = self.trees.as_mut_slice();
        for component in &density.components {
            let (trees, later) = rest.split_at_mut(component.trees.len());
            rest = later;
            // A rotation mixes the columns, so there each row's ties are spread once, beforehand.
            let rotated = component.is_rotated();
            let ties_of = |block: &[f64]| {
                Ties::new(map, block, |column, unit| if rotated { unit } else { component.warp(column, unit) })
            };
            let mut ties: Vec<Ties> = if map.has_ties() { cube.blocks().map(ties_of).collect() } else { Vec::new() };
            let mut moved = cube.clone();
            if rotated {
                moved.blocks_mut().zip(std::mem::take(&mut ties)).for_each(|(block, ties)| ties.spread(block, 0));
            }
            moved.update(&mut vec![0.0; cube.rows()], |block, scores| {
                component.layers.iter().for_each(|layer| layer.forward(map, block, scores))
            });
            count(trees, &moved, &[], &ties);
            if map.has_ties() {
                for ((_, tree), rows) in trees.iter_mut().zip(component.selected_rows(cube)) {
                    tree.selected_rows.iter_mut().zip(rows).for_each(|(total, rows)| *total += rows);
                }
            }
        }
    }

    pub fn finish(self) -> Vec<Tree> {
        let summed = |(_, mut tree): (Router, Tree)| {
            tree.sum_counts();
            tree
        };
        self.trees.into_iter().map(summed).collect()
    }
}

fn count(trees: &mut [(Router, Tree)], cube: &Matrix, labels: &[u16], ties: &[Ties]) {
    trees.par_iter_mut().enumerate().for_each(|(tree_index, (router, tree))| {
        let mut cursors = Cursors::default();
        let mut spread = Vec::new();
        for (index, mut block) in cube.values().chunks(BLOCK_ROWS * cube.columns()).enumerate() {
            if let Some(ties) = ties.get(index) {
                block.clone_into(&mut spread);
                ties.spread(&mut spread, tree_index);
                block = &spread;
            }
            for (row, leaf) in router.locate(block, cube.columns(), &mut cursors).enumerate() {
                let group = labels.get(index * BLOCK_ROWS + row).map_or(0, |&label| label.into());
                tree.count_in_leaf(router.leaves[leaf], group);
            }
        }
    });
}

impl Ties {
    fn new(map: &Map, block: &[f64], warp: impl Fn(usize, f64) -> f64) -> Self {
        let mut ties = Vec::new();
        for (index, row) in block.chunks_exact(map.columns()).enumerate() {
            let stream = Stream::new(0).of_row(row);
            for (column, margin) in map.margins.iter().enumerate().filter(|(_, margin)| margin.has_ties()) {
                let (low, high) = margin.cell(row[column]);
                if low < high {
                    let low = warp(column, low);
                    let high = warp(column, high);
                    let place = index * map.columns() + column;
                    ties.push(Tie { place, low, width: high - low, stream: stream.at(column as u64) });
                }
            }
        }
        Self(ties)
    }

    /// The noise comes from the row's values, not its place in the table. Repeated rows therefore
    /// land together, but somewhere else in each tree.
    fn spread(&self, block: &mut [f64], tree: usize) {
        for &Tie { place, low, width, stream } in &self.0 {
            block[place] = low + width * stream.at(tree as u64).uniform();
        }
    }
}
