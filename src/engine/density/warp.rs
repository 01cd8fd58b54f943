//! Layers that reshape each column of the cube by itself.

use rayon::prelude::*;

use super::forest::{self, masses};
use crate::engine::margins::{Curve, Map, map_block};
use crate::engine::matrix::Matrix;
use crate::engine::progress::SILENT;
use crate::engine::random::Stream;
use crate::engine::sampler::{Points, Sampling, TreePrior};
use crate::engine::states::{Smoothness, SmoothnessSettings};
use crate::engine::tree::Tree;

/// A coarse grid and early stopping keep a margin cheap; depth makes up for the grid.
const PRIOR: TreePrior = TreePrior { depth: 30, grid: 8, eta: 0.0, min_node: 5, spike: false, stop_above: Some(0.98) };
/// More trees give a smoother margin, with more knots and in more time.
const TREES: usize = 12;
/// Neighbouring pieces become one if that costs less than this in total log likelihood, which keeps the curve short.
const MIN_GAIN: f64 = 0.01;

/// Learns each column's distribution function with a small forest of one-dimensional trees.
pub struct MarginRefiner(Smoothness);

impl Default for MarginRefiner {
    fn default() -> Self {
        Self(Smoothness::new(&SmoothnessSettings::default(), PRIOR.grid))
    }
}

impl MarginRefiner {
    pub fn learn(&self, cube: &Matrix, stream: Stream) -> Vec<Curve> {
        let curve = |column: usize| {
            let mut values: Vec<f64> = cube.column(column).collect();
            // In order, every node's rows stand together in memory.
            values.sort_unstable_by(f64::total_cmp);
            let points = Points::of(&Matrix::new(values, 1));
            let forest_fit = forest::grow(
                &points,
                &self.0,
                &PRIOR,
                &Sampling::single_particles(TREES),
                stream.at(column as u64),
                SILENT,
            );
            distribution(&forest_fit.trees, cube.rows() as f64)
        };
        (0..cube.columns()).into_par_iter().map(curve).collect()
    }
}

/// The mean distribution function of one-dimensional trees, with needless knots left out.
fn distribution(trees: &[Tree], rows: f64) -> Curve {
    let curves: Vec<Curve> = trees.iter().map(tree_distribution).collect();
    let mut places: Vec<f64> = curves.iter().flat_map(|curve| &curve.x).copied().collect();
    places.sort_unstable_by(f64::total_cmp);
    places.dedup();
    let mut knots: Vec<(f64, f64)> = Vec::new();
    for x in places {
        let y = curves.iter().map(|curve| curve.at(x)).sum::<f64>() / curves.len() as f64;
        if let [.., start, middle] = knots[..] {
            let share = (middle.0 - start.0) / (x - start.0);
            let prob = (middle.1 - start.1) / (y - start.1);
            if rows * (y - start.1) * (prob - share).powi(2) < 2.0 * MIN_GAIN * share * (1.0 - share) {
                knots.pop();
            }
        }
        knots.push((x, y));
    }
    Curve::through(&knots)
}

fn tree_distribution(tree: &Tree) -> Curve {
    let ends = tree.descend(1.0, |_, cut, _, &end| [cut.at, end]);
    let masses = masses(tree, PRIOR.grid);
    let mut knots = vec![(0.0, 0.0)];
    let mut reached = 0.0;
    for leaf in tree.nodes().filter(|&node| tree.cut(node).is_none()) {
        reached += masses[leaf].0;
        knots.push((ends[leaf], reached));
    }
    knots.push((1.0, 1.0));
    Curve::through(&knots)
}

/// Turns quantile margins back into even scales, on which edges and shapes stay as they were.
pub fn to_range(map: &Map) -> Vec<Curve> {
    // The share of the quantile map that is kept, so that one extreme outlier cannot squeeze all other values to a
    // point.
    const TRACE: f64 = 1e-3;
    let curve = |body: &Curve| {
        let (low, below) = body.first();
        let (high, top) = body.last();
        let even = |x: f64| below + (x - low) / (high - low) * (top - below);
        let inner = body.x.iter().zip(&body.y).map(|(&x, &y)| (y, even(x) * (1.0 - TRACE) + y * TRACE));
        Curve::through(&std::iter::once((0.0, 0.0)).chain(inner).chain([(1.0, 1.0)]).collect::<Vec<_>>())
    };
    map.margins.iter().map(|margin| curve(&margin.body)).collect()
}

pub fn forward(curves: &[Curve], block: &mut [f64], scores: &mut [f64]) {
    map_block(
        block,
        scores,
        #[inline(always)]
        |column, values| curves[column].with_log_slopes(values),
    );
}
