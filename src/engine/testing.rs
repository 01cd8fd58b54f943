//! Helpers for the engine's tests, and a brute-force posterior that shares no code with it.

use proptest::test_runner::{Config, RngSeed};
use statrs::function::beta::ln_beta;

use super::kernels::elementary::normal_quantile;
use super::matrix::Matrix;
use super::random::Stream;
use super::sampler::TreePrior;
use super::tree::Tree;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

/// Rows made by `row` from independent standard normal draws.
pub fn simulate<const COLUMNS: usize>(rows: usize, seed: u64, row: impl Fn([f64; 4]) -> [f64; COLUMNS]) -> Matrix {
    let normals =
        |index: usize| [0, 1, 2, 3].map(|draw| normal_quantile(Stream::new(seed).at(index as u64).at(draw).uniform()));
    Matrix::new((0..rows).flat_map(|index| row(normals(index))).collect(), COLUMNS)
}

/// A cut node of a tree, with each group's rows on either side.
#[derive(Clone)]
pub struct ReferenceNode {
    pub parent: Option<usize>,
    pub depth: usize,
    pub share: f64,
    pub left: Vec<u64>,
    pub right: Vec<u64>,
}

/// The cut nodes of one of the engine's trees, in its order.
pub fn reference_nodes(tree: &Tree, grid: usize) -> Vec<ReferenceNode> {
    let parents = tree.parents();
    let depths = tree.depths();
    let rank = |node: usize| tree.branches().take_while(|&(other, ..)| other < node).count();
    let plain = |(node, cut, [left, right]): (usize, &super::tree::Cut, [usize; 2])| ReferenceNode {
        parent: parents[node].map(rank),
        depth: depths[node],
        share: cut.share(grid),
        left: tree.counts(left).into(),
        right: tree.counts(right).into(),
    };
    tree.branches().map(plain).collect()
}

/// A state model, written straight from the paper.
#[derive(Clone, Copy)]
pub enum ReferenceModel {
    Adaptive,
    Optional,
    Classic,
    Joint,
    Conditional,
}

fn beta_ratio(precision: f64, share: f64, left: u64, right: u64) -> f64 {
    let a = precision * share;
    let b = precision * (1.0 - share);
    let left = left as f64;
    let right = right as f64;
    (ln_beta(a + left, b + right) - ln_beta(a, b) - left * share.ln() - right * (1.0 - share).ln()).exp()
}

/// Draws the smaller side's labels one by one from Pólya's urn, and from a hat.
fn urn_ratio(concentration: f64, node: &ReferenceNode) -> f64 {
    let sizes: Vec<f64> = node.left.iter().zip(&node.right).map(|(left, right)| (left + right) as f64).collect();
    let smaller = if node.left.iter().sum::<u64>() <= node.right.iter().sum() { &node.left } else { &node.right };
    let rows = sizes.iter().sum::<f64>();
    let mut drawn = 0.0;
    let mut ratio = 1.0;
    for (size, &count) in sizes.iter().zip(smaller) {
        for own in (0..count).map(|own| own as f64) {
            ratio *= (concentration * size / rows + own) / (concentration + drawn) / ((size - own) / (rows - drawn));
            drawn += 1.0;
        }
    }
    ratio
}

impl ReferenceModel {
    fn transitions(self, depth: usize) -> Vec<Vec<f64>> {
        let scan = |gamma: f64, rho: f64| {
            let row = |differ: f64| vec![(1.0 - rho) * differ, (1.0 - rho) * (1.0 - differ), rho];
            vec![row(gamma), row(gamma / 2f64.powi(depth as i32)), vec![0.0, 0.0, 1.0]]
        };
        let adaptive = |from: i32| {
            let weights: Vec<f64> =
                (0..5).map(|to| if to < from { 0.0 } else { (0.1 * f64::from(from - to)).exp() }).collect();
            weights.iter().map(|weight| weight / weights.iter().sum::<f64>()).collect()
        };
        match self {
            Self::Adaptive => (0..5).map(adaptive).collect(),
            Self::Optional => vec![vec![0.5, 0.5], vec![0.0, 1.0]],
            Self::Classic => vec![vec![1.0]],
            Self::Joint => scan(0.3, 0.3),
            Self::Conditional => scan(0.5, 0.2),
        }
    }

    pub fn ratios(self, node: &ReferenceNode) -> Vec<f64> {
        let pooled =
            |precision: f64| beta_ratio(precision, node.share, node.left.iter().sum(), node.right.iter().sum());
        let state = |state: i32| {
            (0..5).map(|point| pooled(10f64.powf(-1.0 + (f64::from(5 * state + point) + 0.5) / 4.0))).sum::<f64>() / 5.0
        };
        let apart = || {
            node.left.iter().zip(&node.right).map(|(&left, &right)| beta_ratio(1.0, node.share, left, right)).product()
        };
        match self {
            Self::Adaptive => (0..4).map(state).chain([1.0]).collect(),
            Self::Optional => vec![pooled(1.0), 1.0],
            Self::Classic => vec![pooled(0.2 * (node.depth as f64 + 1.0).powi(2))],
            Self::Joint => vec![apart(), pooled(1.0), pooled(1.0)],
            Self::Conditional => vec![
                [8.0, 64.0, 320.0].map(|concentration| urn_ratio(concentration, node) / 3.0).iter().sum(),
                1.0,
                1.0,
            ],
        }
    }

    /// Every assignment of states to the nodes, with its prior times its likelihood.
    pub fn assignments(self, nodes: &[ReferenceNode]) -> Vec<(Vec<usize>, f64)> {
        nodes.iter().fold(vec![(Vec::new(), 1.0)], |partial, node| {
            let transitions = self.transitions(node.depth);
            let ratios = self.ratios(node);
            let mut longer = Vec::new();
            for (states, weight) in partial {
                let row = &transitions[node.parent.map_or(0, |parent| states[parent])];
                longer.extend(
                    (0..row.len())
                        .filter(|&state| row[state] > 0.0)
                        .map(|state| ([&states[..], &[state]].concat(), weight * row[state] * ratios[state])),
                );
            }
            longer
        })
    }

    /// The likelihood of a tree, summed over the assignments that `count`.
    pub fn likelihood(self, nodes: &[ReferenceNode], count: impl Fn(&[usize]) -> bool) -> f64 {
        self.assignments(nodes).iter().filter(|(states, _)| count(states)).map(|(_, weight)| weight).sum()
    }
}

/// A row, and its group. `None` marks a point being scored: it counts in the likelihood, as a row
/// of the first group, but not in the prior on trees.
pub type ReferenceRow = (Vec<f64>, Option<usize>);

/// Every tree, as its prior probability and its cut nodes.
pub fn every_tree(rows: &[ReferenceRow], groups: usize, prior: &TreePrior) -> Vec<(f64, Vec<ReferenceNode>)> {
    subtrees(rows, groups, prior, &vec![(0.0, 1.0); rows[0].0.len()], 0, false)
}

fn subtrees(
    rows: &[ReferenceRow],
    groups: usize,
    prior: &TreePrior,
    bounds: &[(f64, f64)],
    depth: usize,
    halving: bool,
) -> Vec<(f64, Vec<ReferenceNode>)> {
    let size = rows.iter().filter(|row| row.1.is_some()).count();
    if depth == prior.depth || (size as u64) < prior.min_node {
        return vec![(1.0, Vec::new())];
    }
    let shares: Vec<f64> =
        (1..prior.grid).map(|cell| cell as f64 / prior.grid as f64).filter(|&share| !halving || share == 0.5).collect();
    let weight = |share: f64| (-prior.eta * size as f64 * (share - 0.5).abs()).exp();
    let total = shares.iter().copied().map(weight).sum::<f64>() * bounds.len() as f64;
    let mut trees = Vec::new();
    for (column, &(low, high)) in bounds.iter().enumerate() {
        for &share in &shares {
            let cut = low + share * (high - low);
            let sides: [Vec<ReferenceRow>; 2] =
                rows.iter().cloned().partition::<Vec<_>, _>(|row| row.0[column] <= cut).into();
            let [left, right] = [0, 1].map(|side| {
                (0..groups)
                    .map(|group| sides[side].iter().filter(|row| row.1.unwrap_or(0) == group).count() as u64)
                    .collect()
            });
            let root = ReferenceNode { parent: None, depth, share, left, right };
            let [lefts, rights] = [0, 1].map(|side| {
                let mut bounds = bounds.to_vec();
                bounds[column] = [(low, cut), (cut, high)][side];
                subtrees(&sides[side], groups, prior, &bounds, depth + 1, prior.spike && share == 0.5)
            });
            for (left, right) in lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right))) {
                let mut nodes = vec![root.clone()];
                for subtree in [&left.1, &right.1] {
                    let start = nodes.len();
                    nodes.extend(subtree.iter().map(|node| ReferenceNode {
                        parent: Some(node.parent.map_or(0, |parent| start + parent)),
                        ..node.clone()
                    }));
                }
                trees.push((weight(share) / total * left.0 * right.0, nodes));
            }
        }
    }
    trees
}

/// The evidence, over every tree and the state assignments that `count`.
pub fn evidence(
    model: ReferenceModel,
    rows: &[ReferenceRow],
    groups: usize,
    prior: &TreePrior,
    count: impl Fn(&[usize]) -> bool,
) -> f64 {
    every_tree(rows, groups, prior).iter().map(|(chance, nodes)| chance * model.likelihood(nodes, &count)).sum()
}

pub fn reference_rows(cube: &Matrix, labels: &[u16]) -> Vec<ReferenceRow> {
    cube.iter()
        .enumerate()
        .map(|(index, row)| (row.to_vec(), Some(labels.get(index).map_or(0, |&label| label.into()))))
        .collect()
}
