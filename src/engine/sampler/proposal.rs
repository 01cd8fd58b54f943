//! The one-step look-ahead: weighs every cut of a node by how well it alone explains the rows.

use rayon::prelude::*;

use super::{Problem, TreePrior};
use crate::engine::kernels::binning::{self, BinGrid, LANES, Lanes};
use crate::engine::states::{CandidateCuts, PerState, ScaledLikelihoods, Split, normalised, product};

/// Above this many values, a node is binned by several threads. Below it, waking them costs more than it saves.
const PARALLEL_VALUES: usize = 1 << 15;

/// The rows at or below each cut, as \[group]\[cut]\[column], with the columns padded.
pub type Histogram = Vec<[u32; LANES]>;

fn by_group<'a>(mut rows: &'a [u32], totals: &[u64]) -> impl Iterator<Item = &'a [u32]> {
    totals.iter().map(move |&total| rows.split_off(..total as usize).unwrap_or_default())
}

/// A node's box, and a grid over it.
#[derive(Clone)]
pub struct Bounds {
    spans: Vec<(f64, f64)>,
    lows: Vec<Lanes>,
    scales: Vec<Lanes>,
    bins: usize,
}

impl Bounds {
    pub fn cube(columns: usize, bins: usize) -> Self {
        let width = columns.div_ceil(LANES);
        Self {
            spans: vec![(0.0, 1.0); columns],
            lows: vec![[0.0; LANES]; width],
            scales: vec![[bins as f32; LANES]; width],
            bins,
        }
    }

    pub fn span(&self, column: usize) -> (f64, f64) {
        self.spans[column]
    }

    pub fn set(&mut self, column: usize, (low, high): (f64, f64)) {
        self.spans[column] = (low, high);
        self.lows.as_flattened_mut()[column] = low as f32;
        self.scales.as_flattened_mut()[column] = (self.bins as f64 / (high - low)) as f32;
    }

    fn grid(&self) -> BinGrid<'_> {
        BinGrid { lows: &self.lows, scales: &self.scales, bins: self.bins }
    }
}

/// What a node inherits from the cuts above it.
#[derive(Clone, Copy)]
pub struct NodeContext {
    pub depth: usize,
    /// Whether an ancestor's middle cut has fixed this one to the middle (Appendix A).
    pub halving: bool,
    pub state_probs: PerState,
}

/// A cut, by the column's place in the points and the position on the grid.
#[derive(Clone, Copy)]
pub struct GridCut {
    pub column: usize,
    pub position: usize,
}

impl GridCut {
    pub fn place(self, (low, high): (f64, f64), grid: usize) -> f64 {
        low + self.position as f64 / grid as f64 * (high - low)
    }
}

/// The weights of a node's cuts, and scratch space for computing them.
#[derive(Default)]
pub struct Proposal {
    /// \[position]\[column]
    pub weights: Vec<f64>,
    /// The log of the factor divided out of the weights.
    pub log_scale: f64,
    position_prior: PositionPrior,
    scratch: Vec<f64>,
}

impl Proposal {
    pub fn log_prior(&self, index: usize, columns: usize) -> f64 {
        self.position_prior.log_priors[index / columns]
    }
}

/// The prior probability of one cut at each position (Section 2.2).
#[derive(Default)]
pub struct PositionPrior {
    priors: Vec<f64>,
    pub log_priors: Vec<f64>,
}

impl PositionPrior {
    pub fn set(&mut self, prior: &TreePrior, rows: usize, halving: bool, columns: usize) {
        let count = if halving { 1 } else { prior.grid - 1 };
        let decay = -prior.eta * rows as f64 / prior.grid as f64;
        // Whole cells from the middle, or from the two positions beside it if the grid is odd.
        let distance = |index: usize| (2 * index + 1).abs_diff(count) / 2;
        let ratio = decay.exp();
        let mut weight = 1.0;
        self.priors.resize(count, 0.0);
        for index in count / 2..count {
            self.priors[index] = weight;
            self.priors[count - 1 - index] = weight;
            // Denormal numbers are slow, and a weight this small is never drawn.
            weight = if weight * ratio > 1e-290 { weight * ratio } else { 0.0 };
        }
        let scale = 1.0 / (self.priors.iter().sum::<f64>() * columns as f64);
        self.priors.iter_mut().for_each(|prior| *prior *= scale);
        let log_scale = scale.ln();
        self.log_priors.clear();
        self.log_priors.extend((0..count).map(|index| decay * distance(index) as f64 + log_scale));
    }
}

impl Problem<'_> {
    pub(super) fn root_context(&self) -> NodeContext {
        NodeContext { depth: 0, halving: false, state_probs: self.model.transitions(0).0[0] }
    }

    /// A split's ratios, and the context of its children (through φ of Proposition 3.1).
    pub(super) fn child_context(&self, context: &NodeContext, split: Split) -> (ScaledLikelihoods, NodeContext) {
        let ratios = self.model.ratios(split);
        let own = normalised(product(&context.state_probs, &ratios.values));
        let depth = context.depth + 1;
        let halving = self.prior.spike && 2 * split.position == self.prior.grid;
        (ratios, NodeContext { depth, halving, state_probs: self.model.transitions(depth).down(&own) })
    }

    /// The cut behind the `index`th weight of a proposal.
    pub(super) fn grid_cut(&self, index: usize, halving: bool) -> GridCut {
        let columns = self.points.columns();
        GridCut { column: index % columns, position: if halving { self.prior.grid / 2 } else { 1 + index / columns } }
    }

    /// Counts `rows`, of which `totals` are in each group.
    pub(super) fn histogram(&self, rows: &[u32], totals: &[u64], bounds: &Bounds, counts: &mut Histogram) {
        let grid = bounds.grid();
        let size = (bounds.bins - 1) * bounds.lows.len();
        counts.clear();
        counts.resize(size * self.groups, [0; LANES]);

        let count =
            |rows: &[u32], counts: &mut [[u32; LANES]]| binning::count_rows(&self.points.by_row, rows, &grid, counts);
        let chunk = (PARALLEL_VALUES / (LANES * bounds.lows.len())).max(256);
        for (rows, counts) in by_group(rows, totals).zip(counts.chunks_exact_mut(size)) {
            if rows.len() < 2 * chunk {
                count(rows, counts);
                continue;
            }
            let partial = rows.par_chunks(chunk).fold(
                || vec![[0; LANES]; size],
                |mut counts, rows| {
                    count(rows, &mut counts);
                    counts
                },
            );
            for part in partial.collect::<Vec<Histogram>>() {
                counts.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(count, part)| *count += part);
            }
        }
    }

    /// Counts one column of a histogram afresh.
    pub(super) fn recount_column(
        &self,
        rows: &[u32],
        totals: &[u64],
        bounds: &Bounds,
        column: usize,
        counts: &mut Histogram,
    ) {
        let size = counts.len() / self.groups;
        for (rows, counts) in by_group(rows, totals).zip(counts.chunks_exact_mut(size)) {
            binning::count_column(self.points.column(column), rows, &bounds.grid(), column, counts);
        }
    }

    /// Weighs the cuts of a node with `totals` rows in each group: the proposal of Corollary 3.1, whose total is the
    /// incremental weight.
    pub(super) fn propose(
        &self,
        context: &NodeContext,
        totals: &[u64],
        histogram: &Histogram,
        proposal: &mut Proposal,
    ) {
        let columns = self.points.columns();
        let grid = self.prior.grid;
        let position_stride = columns.next_multiple_of(LANES);
        let group_stride = LANES * histogram.len() / self.groups;
        let bins = group_stride / position_stride + 1;
        let (positions, first_cell) =
            if context.halving { (grid / 2..grid / 2 + 1, bins / 2 - 1) } else { (1..grid, 0) };
        proposal.position_prior.set(self.prior, totals.iter().sum::<u64>() as usize, context.halving, columns);
        proposal.weights.resize(positions.len() * columns, 0.0);
        let cuts = CandidateCuts {
            depth: context.depth,
            columns,
            totals,
            left: &histogram.as_flattened()[first_cell * position_stride..],
            position_stride,
            group_stride,
            positions,
            priors: &proposal.position_prior.priors,
            log_priors: &proposal.position_prior.log_priors,
            state_probs: &context.state_probs,
        };
        proposal.log_scale = self.model.weigh_cuts(&cuts, &mut proposal.weights, &mut proposal.scratch);
    }
}
