//! The nodes of all particles, each held once.
//!
//! A node's rows and proposal depend only on its path from the root, so particles that reach it
//! share the work. Children are made only when a particle comes to them: most decisions are
//! resampled away before that.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Problem;
use super::history::Decision;
use super::proposal::{Bounds, GridCut, Histogram, NodeContext, PositionPrior, Proposal};
use crate::engine::kernels::elementary::ln;
use crate::engine::kernels::{binning, max};
use crate::engine::states::{ScaledLikelihoods, Split};
use crate::engine::tree::messages::{given_own_state, given_parent_state, log_likelihood};
use crate::engine::tree::{Cut, Tree};

/// Cuts with less than this share of the best one's weight are not kept, which saves memory.
const NEGLIGIBLE: f64 = 1e-9;
/// Memory is not swept until rows and proposals hold this many bytes. Lower saves memory, with more sweeps.
const FIRST_SWEEP: usize = 32 << 20;
/// With less work than this, in values, another thread costs more than it saves.
const PARALLEL_WORK: usize = 20_000;

pub const ROOT: u32 = 0;

/// The left and right nodes, each `None` if it is a leaf.
pub type Children = [Option<u32>; 2];

struct ArenaNode {
    /// The applied cut that made it, and which side of that it is.
    origin: Option<(u32, usize)>,
    context: NodeContext,
    rows: Vec<u32>,
    cut_distribution: Option<Box<CutDistribution>>,
}

/// A proposal, ready to draw from.
pub struct CutDistribution {
    cuts: Vec<u32>,
    cumulative: Vec<f64>,
    log_scale: f64,
    /// ln Σ prior × likelihood: the factor that a particle's weight gains here.
    pub log_total: f64,
}

impl CutDistribution {
    fn new(proposal: &Proposal) -> Self {
        let floor = NEGLIGIBLE * max(&proposal.weights);
        let count = proposal.weights.iter().filter(|&&weight| weight >= floor).count();
        // Every cut is written and only a kept one advances, which needs one slot to spare.
        let mut cuts = vec![0; count + 1];
        let mut cumulative = vec![0.0; count + 1];
        let mut kept = 0;
        let mut total = 0.0;
        for (cut, &weight) in proposal.weights.iter().enumerate() {
            total += if weight >= floor { weight } else { 0.0 };
            cuts[kept] = cut as u32;
            cumulative[kept] = total;
            kept += usize::from(weight >= floor);
        }
        cuts.pop();
        Self { cuts, cumulative, log_scale: proposal.log_scale, log_total: proposal.log_scale + total.ln() }
    }

    /// A cut, and the log of its prior times its likelihood.
    pub fn draw(&self, uniform: f64) -> (u32, f64) {
        let last = self.cuts.len() - 1;
        let index = self.cumulative[..last].partition_point(|&reached| reached <= uniform * self.cumulative[last]);
        let before = if index == 0 { 0.0 } else { self.cumulative[index - 1] };
        (self.cuts[index], self.log_scale + ln(self.cumulative[index] - before))
    }

    fn bytes(&self) -> usize {
        12 * self.cuts.capacity()
    }
}

/// A decision that has been applied to a node's rows.
struct AppliedCut {
    node: u32,
    depth: u32,
    grid_cut: GridCut,
    at: f64,
    /// Each group's rows on the left, then on the right.
    counts: Box<[u64]>,
    ratios: ScaledLikelihoods,
    log_prior: f64,
    children: Children,
}

pub struct Arena<'a> {
    problem: &'a Problem<'a>,
    nodes: Vec<ArenaNode>,
    applied_cuts: Vec<AppliedCut>,
    by_decision: FxHashMap<Decision, (u32, Children)>,
    bytes: usize,
    sweep_at: usize,
    pub proposals: u64,
}

fn map_maybe_in_parallel<T: Sync, Scratch: Default, R: Send>(
    items: &[T],
    work: usize,
    step: impl Fn(&mut Scratch, &T) -> R + Send + Sync,
) -> Vec<R> {
    if work > PARALLEL_WORK {
        return items.par_iter().map_init(Scratch::default, step).collect();
    }
    let mut scratch = Scratch::default();
    items.iter().map(|item| step(&mut scratch, item)).collect()
}

impl<'a> Arena<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let rows = problem.all_rows();
        let root = ArenaNode { origin: None, context: problem.root_context(), rows, cut_distribution: None };
        Self {
            problem,
            nodes: vec![root],
            applied_cuts: Vec::new(),
            by_decision: FxHashMap::default(),
            bytes: 0,
            sweep_at: FIRST_SWEEP,
            proposals: 0,
        }
    }

    /// The children that a decision makes, if it has been carried out.
    pub fn children(&self, decision: Decision) -> Option<Children> {
        self.by_decision.get(&decision).map(|&(_, children)| children)
    }

    pub fn cut_distribution(&self, node: u32) -> Option<&CutDistribution> {
        self.nodes[node as usize].cut_distribution.as_deref()
    }

    /// The applied cuts above a node, nearest first, each with the side taken.
    fn path(&self, node: u32) -> impl Iterator<Item = (&AppliedCut, usize)> {
        let above = |node: u32| {
            self.nodes[node as usize].origin.map(|(applied, side)| (&self.applied_cuts[applied as usize], side))
        };
        std::iter::successors(above(node), move |(applied, _)| above(applied.node))
    }

    fn narrow((low, high): (f64, f64), (applied, side): (&AppliedCut, usize)) -> (f64, f64) {
        if side == 0 { (low, high.min(applied.at)) } else { (low.max(applied.at), high) }
    }

    /// Computes the proposals of distinct nodes.
    pub fn propose(&mut self, nodes: &[u32]) {
        let problem = self.problem;
        let rows: usize = nodes.iter().map(|&node| self.nodes[node as usize].rows.len() + 4 * problem.prior.grid).sum();
        let distributions = map_maybe_in_parallel(
            nodes,
            rows * problem.points.columns(),
            |(proposal, histogram): &mut (Proposal, Histogram), &index| {
                let node = &self.nodes[index as usize];
                let mut bounds =
                    Bounds::cube(problem.points.columns(), if node.context.halving { 2 } else { problem.prior.grid });
                for step in self.path(index) {
                    let column = step.0.grid_cut.column;
                    bounds.set(column, Self::narrow(bounds.span(column), step));
                }
                let mut totals = vec![0; problem.groups];
                problem.count_groups(&node.rows, &mut totals);
                problem.histogram(&node.rows, &totals, &bounds, histogram);
                problem.propose(&node.context, &totals, histogram, proposal);
                Box::new(CutDistribution::new(proposal))
            },
        );
        self.proposals += nodes.len() as u64;
        for (&node, cut_distribution) in nodes.iter().zip(distributions) {
            self.bytes += cut_distribution.bytes();
            self.nodes[node as usize].cut_distribution = Some(cut_distribution);
        }
    }

    /// Carries out distinct decisions.
    pub fn divide(&mut self, decisions: &[Decision]) {
        let work = decisions.iter().map(|decision| 2 * self.nodes[decision.node as usize].rows.len() + 400).sum();
        let divided = map_maybe_in_parallel(decisions, work, |scratch, &decision| self.apply(decision, scratch));
        for (&decision, (mut applied, children)) in decisions.iter().zip(divided) {
            let index = self.applied_cuts.len() as u32;
            for (side, child) in children.into_iter().enumerate() {
                let Some(child) = child else { continue };
                applied.children[side] = Some(self.nodes.len() as u32);
                self.bytes += 4 * child.rows.len();
                self.nodes.push(ArenaNode { origin: Some((index, side)), ..child });
            }
            self.by_decision.insert(decision, (index, applied.children));
            self.applied_cuts.push(applied);
        }
    }

    fn apply(
        &self,
        decision: Decision,
        (rows, spare, position_prior): &mut (Vec<u32>, Vec<u32>, PositionPrior),
    ) -> (AppliedCut, [Option<ArenaNode>; 2]) {
        let problem = self.problem;
        let node = &self.nodes[decision.node as usize];
        let depth = node.context.depth;
        let columns = problem.points.columns();
        let grid_cut = problem.grid_cut(decision.cut as usize, node.context.halving);
        let span = self
            .path(decision.node)
            .filter(|step| step.0.grid_cut.column == grid_cut.column)
            .fold((0.0, 1.0), Self::narrow);
        let at = grid_cut.place(span, problem.prior.grid);
        rows.clone_from(&node.rows);
        spare.resize(rows.len(), 0);
        let left_count = binning::partition(problem.points.column(grid_cut.column), at, rows, spare);
        let (left_rows, right_rows) = rows.split_at(left_count);
        let mut counts = vec![0; 2 * problem.groups].into_boxed_slice();
        let (left, right) = counts.split_at_mut(problem.groups);
        problem.count_groups(left_rows, left);
        problem.count_groups(right_rows, right);
        let (ratios, context) =
            problem.child_context(&node.context, Split { depth, position: grid_cut.position, left, right });
        position_prior.set(problem.prior, rows.len(), node.context.halving, columns);
        let log_prior = position_prior.log_priors[decision.cut as usize / columns];
        let children = [left_rows, right_rows].map(|rows| {
            let is_cut = problem.is_cut(rows.len(), context.depth, &context.state_probs);
            is_cut.then(|| ArenaNode { origin: None, context, rows: rows.to_vec(), cut_distribution: None })
        });
        (
            AppliedCut {
                node: decision.node,
                depth: depth as u32,
                grid_cut,
                at,
                counts,
                ratios,
                log_prior,
                children: [None; 2],
            },
            children,
        )
    }

    pub fn needs_sweep(&self) -> bool {
        self.bytes > self.sweep_at
    }

    /// Frees the rows and proposals that no particle can still use. `pending` holds every decision
    /// whose children some particle has yet to visit.
    pub fn sweep<'p>(&mut self, pending: impl Iterator<Item = &'p [Decision]>) {
        let mut to_divide = vec![false; self.nodes.len()];
        let mut to_visit = vec![false; self.nodes.len()];
        let mut seen = FxHashSet::default();
        for &decision in pending.filter(|piece| seen.insert(piece.as_ptr())).flatten() {
            match self.children(decision) {
                Some(children) => children.into_iter().flatten().for_each(|child| to_visit[child as usize] = true),
                None => to_divide[decision.node as usize] = true,
            }
        }
        self.bytes = 0;
        for (index, node) in self.nodes.iter_mut().enumerate() {
            // A particle that has yet to visit a node may repeat any decision made there.
            to_visit[index] |=
                node.origin.is_some_and(|(applied, _)| to_visit[self.applied_cuts[applied as usize].node as usize]);
            if !to_visit[index] {
                node.cut_distribution = None;
                if !to_divide[index] {
                    node.rows = Vec::new();
                }
            }
            self.bytes += 4 * node.rows.len() + node.cut_distribution.as_deref().map_or(0, CutDistribution::bytes);
        }
        self.sweep_at = FIRST_SWEEP.max(2 * self.bytes);
    }

    fn applied_cut_of(&self, decision: &Decision) -> &AppliedCut {
        &self.applied_cuts[self.by_decision[decision].0 as usize]
    }

    /// ln of the prior times the exact likelihood of a finished tree, whose decisions are in
    /// breadth-first order.
    pub fn log_posterior(&self, pieces: &[&[Decision]]) -> f64 {
        // Read backwards, children's messages are wanted in the order that they were made.
        let mut messages = std::collections::VecDeque::new();
        let mut log_prior = 0.0;
        for decision in pieces.iter().rev().flat_map(|piece| piece.iter().rev()) {
            let applied = self.applied_cut_of(decision);
            let mut message = |side: usize| {
                applied.children[side].and_then(|_| messages.pop_front()).unwrap_or(ScaledLikelihoods::ONE)
            };
            let right = message(1);
            let left = message(0);
            let own = given_own_state(&applied.ratios, &left, &right);
            messages.push_back(given_parent_state(self.problem.model.transitions(applied.depth as usize), &own));
            log_prior += applied.log_prior;
        }
        log_prior + messages.front().map_or(0.0, log_likelihood)
    }

    pub fn tree(&self, pieces: &[&[Decision]]) -> Tree {
        let applied_cuts: FxHashMap<u32, &AppliedCut> =
            pieces.iter().copied().flatten().map(|decision| (decision.node, self.applied_cut_of(decision))).collect();
        let groups = self.problem.groups;
        let root = &applied_cuts[&ROOT].counts;
        let totals: Vec<u64> = (0..groups).map(|group| root[group] + root[groups + group]).collect();
        let mut tree = Tree::start(groups);
        let mut stack = vec![(Some(ROOT), &totals[..])];
        while let Some((node, counts)) = stack.pop() {
            let applied = node.map(|node| applied_cuts[&node]);
            let cut = |applied: &AppliedCut| {
                Cut::new(
                    self.problem.points.sources[applied.grid_cut.column],
                    applied.grid_cut.position as u16,
                    applied.at,
                )
            };
            tree.push(applied.map(cut), counts);
            if let Some(applied) = applied {
                stack.extend(applied.children.into_iter().zip(applied.counts.chunks_exact(groups)).rev());
            }
        }
        tree.link();
        tree
    }
}
