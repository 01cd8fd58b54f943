//! One member of the mixture: layers that move rows about the cube, then a forest or boosted trees.

use rand::RngExt;
use rayon::prelude::*;

use super::forest::{self, Forest};
use super::networks::AutoregressiveFlow;
use super::rotation::Rotation;
use super::standardise::ColumnScale;
use super::tree_flow::TreeFlow;
use super::warp;
use crate::engine::margins::{Curve, Map};
use crate::engine::matrix::{BLOCK_ROWS, Matrix};
use crate::engine::random::Stream;
use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::tree::Tree;
use crate::engine::tree::router::{Cursors, Router};
use crate::engine::{Malformed, require};

/// A bijection of the cube with a known Jacobian.
#[derive(Clone, Debug, PartialEq)]
pub enum Layer {
    AdaptiveMargins(Vec<Curve>),
    RangeMargins(Vec<Curve>),
    Rotation(Rotation),
    AutoregressiveFlow(AutoregressiveFlow),
}

impl Layer {
    /// The curves of a layer that treats each column by itself.
    fn curves(&self) -> Option<&[Curve]> {
        match self {
            Self::AdaptiveMargins(curves) | Self::RangeMargins(curves) => Some(curves),
            Self::Rotation(_) | Self::AutoregressiveFlow(_) => None,
        }
    }

    pub fn forward(&self, map: &Map, block: &mut [f64], scores: &mut [f64]) {
        match self {
            Self::AdaptiveMargins(curves) | Self::RangeMargins(curves) => warp::forward(curves, block, scores),
            Self::Rotation(rotation) => rotation.forward(map, block, scores),
            Self::AutoregressiveFlow(flow) => flow.forward(map, block, scores),
        }
    }

    fn backward(&self, map: &Map, block: &mut [f64]) {
        match self {
            Self::AdaptiveMargins(curves) | Self::RangeMargins(curves) => {
                block.iter_mut().zip(curves.iter().cycle()).for_each(|(value, curve)| *value = curve.inverse(*value));
            }
            Self::Rotation(rotation) => rotation.backward(map, block),
            Self::AutoregressiveFlow(flow) => flow.backward(map, block),
        }
    }

    fn name(&self) -> String {
        let words = |scale: ColumnScale| match scale {
            ColumnScale::NormalScores => "normal scores",
            ColumnScale::Linear => "values",
            ColumnScale::Log => "logs",
        };
        match self {
            Self::AdaptiveMargins(_) => "adaptive margins".into(),
            Self::RangeMargins(_) => "range margins".into(),
            Self::Rotation(rotation) => format!("rotated {}", words(rotation.standardiser.scale)),
            Self::AutoregressiveFlow(flow) => format!("straightened {}", words(flow.standardiser.scale)),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// The trees' densities are averaged.
    Forest(Sampling),
    /// The trees' flows are composed.
    Boost { rate: f64, column_share: f64 },
}

impl Body {
    pub fn is_forest(&self) -> bool {
        matches!(self, Self::Forest(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    pub weight: f64,
    pub layers: Vec<Layer>,
    pub body: Body,
    pub tree_prior: TreePrior,
    pub trees: Vec<Tree>,
}

pub fn describe(is_forest: bool, layers: &[Layer]) -> String {
    let body = if is_forest { "forest" } else { "boost" };
    let main_layer = layers.iter().find(|layer| layer.curves().is_none()).or(layers.first());
    main_layer.map_or(body.into(), |layer| format!("{body} on {}", layer.name()))
}

impl Component {
    pub fn name(&self) -> String {
        describe(self.body.is_forest(), &self.layers)
    }

    /// The number of Gaussians in its rotation, if it has one.
    pub fn gaussians(&self) -> Option<usize> {
        self.layers.iter().find_map(|layer| {
            if let Layer::Rotation(rotation) = layer { Some(rotation.gaussians.count()) } else { None }
        })
    }

    /// Whether a layer mixes the columns.
    pub fn is_rotated(&self) -> bool {
        self.layers.iter().any(|layer| layer.curves().is_none())
    }

    /// Whether the nodes of the `index`th tree are boxes in the data's own columns.
    pub fn has_boxes(&self, index: usize) -> bool {
        !self.is_rotated() && (self.body.is_forest() || index == 0)
    }

    /// Where the layers take one value of the cube, for a component that has boxes.
    pub fn warp(&self, column: usize, unit: f64) -> f64 {
        self.layers.iter().filter_map(Layer::curves).fold(unit, |unit, curves| curves[column].at(unit))
    }

    /// The rows of `cube` in each node of the trees that have boxes, which come first.
    pub fn selected_rows(&self, cube: &Matrix) -> Vec<Vec<u64>> {
        let with_boxes = (0..self.trees.len()).take_while(|&index| self.has_boxes(index)).count();
        if with_boxes == 0 {
            return Vec::new();
        }
        let mut warped = cube.clone();
        warped.blocks_mut().for_each(|block| {
            let columns = (0..cube.columns()).cycle();
            block.iter_mut().zip(columns).for_each(|(unit, column)| *unit = self.warp(column, *unit));
        });
        let count = |tree: &Tree| {
            let router = Router::of(tree);
            let mut cursors = Cursors::default();
            let mut rows = vec![0; tree.nodes().len()];
            for block in warped.values().chunks(BLOCK_ROWS * cube.columns()) {
                router.locate(block, cube.columns(), &mut cursors).for_each(|leaf| rows[router.leaves[leaf]] += 1);
            }
            tree.branches().rev().for_each(|(node, _, [left, right])| rows[node] = rows[left] + rows[right]);
            rows
        };
        self.trees[..with_boxes].par_iter().map(count).collect()
    }

    pub fn compile<'a>(&'a self, map: &'a Map) -> ComponentScorer<'a> {
        let grid = self.tree_prior.grid;
        let trees = match self.body {
            Body::Forest(_) => Trees::Forest(Forest::new(&self.trees, grid)),
            Body::Boost { .. } => {
                Trees::Flows(self.trees.par_iter().map(|tree| TreeFlow::forward(tree, grid)).collect())
            }
        };
        ComponentScorer { map, layers: &self.layers, trees }
    }

    pub fn row_sampler<'a>(&'a self, map: &'a Map) -> ComponentSampler<'a> {
        let boosted = if self.body.is_forest() { &[][..] } else { &self.trees };
        let flows = boosted.par_iter().rev().map(|tree| TreeFlow::backward(tree, self.tree_prior.grid)).collect();
        ComponentSampler { map, component: self, flows, weights: self.trees.iter().map(|tree| tree.weight).collect() }
    }

    pub fn validate(&self, map: &Map) -> Result<(), Malformed> {
        self.tree_prior.validate()?;
        require(self.weight > 0.0 && !self.trees.is_empty(), "a component has no weight or no trees")?;
        let sound = |layer: &Layer| match layer {
            Layer::AdaptiveMargins(curves) | Layer::RangeMargins(curves) => {
                curves.len() == map.columns() && curves.iter().all(Curve::is_valid)
            }
            Layer::Rotation(rotation) => rotation.is_valid(map.columns()),
            Layer::AutoregressiveFlow(flow) => flow.is_valid(map.columns()),
        };
        require(self.layers.iter().all(sound), "a layer does not fit the columns")?;
        self.trees.par_iter().try_for_each(|tree| {
            require(
                tree.branches().all(|(_, cut, _)| 0.0 < cut.left_prob && cut.left_prob < 1.0),
                "a cut has no probability",
            )?;
            tree.validate(map.columns(), self.tree_prior.grid)
        })
    }
}

enum Trees {
    Forest(Forest),
    Flows(Vec<TreeFlow>),
}

/// A component, ready to score rows.
pub struct ComponentScorer<'a> {
    map: &'a Map,
    layers: &'a [Layer],
    trees: Trees,
}

impl ComponentScorer<'_> {
    /// The log density on the cube of each row in a block.
    pub fn score(&self, mut block: Vec<f64>) -> Vec<f64> {
        let mut scores = vec![0.0; block.len() / self.map.columns()];
        self.push(&mut block, &mut scores);
        scores
    }

    /// Sends a block through the layers and any flows, adding its log density to `scores`.
    pub fn push(&self, block: &mut [f64], scores: &mut [f64]) {
        self.layers.iter().for_each(|layer| layer.forward(self.map, block, scores));
        match &self.trees {
            Trees::Forest(forest) => forest.add_log_density(block, scores),
            Trees::Flows(flows) => {
                let mut cursors = Cursors::default();
                flows.iter().for_each(|flow| flow.push(block, scores, &mut cursors));
            }
        }
    }
}

/// A component, ready to draw rows.
pub struct ComponentSampler<'a> {
    map: &'a Map,
    component: &'a Component,
    flows: Vec<TreeFlow>,
    weights: Vec<f64>,
}

impl ComponentSampler<'_> {
    /// One row of the cube from each stream.
    pub fn draw(&self, streams: &[Stream]) -> Matrix {
        let columns = self.map.columns();
        let mut cube = Matrix::new(vec![0.0; streams.len() * columns], columns);
        cube.blocks_mut().zip(streams.par_chunks(BLOCK_ROWS)).for_each(|(block, streams)| {
            for (row, stream) in block.chunks_exact_mut(columns).zip(streams) {
                let mut generator = stream.generator();
                row.fill_with(|| generator.sample(rand::distr::Open01));
                if self.component.body.is_forest() {
                    forest::draw(&self.component.trees, &self.weights, &mut generator, row);
                }
            }
            self.pull(block);
        });
        cube
    }

    /// Undoes [`ComponentScorer::push`].
    pub fn pull(&self, block: &mut [f64]) {
        let columns = self.map.columns();
        let mut unused = vec![0.0; block.len() / columns];
        let mut cursors = Cursors::default();
        self.flows.iter().for_each(|flow| flow.push(block, &mut unused, &mut cursors));
        self.component.layers.iter().rev().for_each(|layer| layer.backward(self.map, block));
    }
}
