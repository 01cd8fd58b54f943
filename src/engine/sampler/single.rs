//! A run of one particle. With nothing to resample, the order of growth does not matter, so it
//! goes depth first: the rows are divided in place and stay in cache.

use super::proposal::{Bounds, Histogram, NodeContext, Proposal};
use super::{Diagnostics, Problem, Run};
use crate::engine::kernels::{binning, sum};
use crate::engine::random::Stream;
use crate::engine::states::{ScaledLikelihoods, Split};
use crate::engine::tree::messages::{given_own_state, given_parent_state, log_likelihood};
use crate::engine::tree::{Cut, Tree};
use crate::engine::weights::pick;

/// Two subtrees go to two threads when each has this many rows. Lower balances the load, with more tasks.
const PARALLEL_ROWS: usize = 256;
/// A table with more rows than this outgrows the cache, so copying a subtree's rows pays.
const CACHED_ROWS: usize = 200_000;

pub fn run(problem: &Problem, stream: Stream) -> Run {
    let mut rows = problem.all_rows();
    let mut spare = vec![0; rows.len()];
    let mut totals = vec![0; problem.groups];
    problem.count_groups(&rows, &mut totals);
    let mut grower = DepthFirstGrower::new(problem, Bounds::cube(problem.points.columns(), problem.prior.grid));
    let root = OpenNode { rows: &mut rows, spare: &mut spare, totals: &totals, histogram: None, stream };
    let subtree = grower.grow(root, &problem.root_context());
    let mut tree = grower.tree;
    tree.link();
    let log_posterior = subtree.log_prior + log_likelihood(&subtree.message);
    let steps = tree.branches().count() as u64;
    Run {
        trees: vec![tree],
        best_log_posterior: log_posterior,
        log_evidence: log_posterior - subtree.log_proposal_prob,
        diagnostics: Diagnostics { steps, proposals: steps, effective_trees: 1.0, ..Diagnostics::default() },
    }
}

/// A node about to be grown.
struct OpenNode<'a> {
    rows: &'a mut [u32],
    spare: &'a mut [u32],
    totals: &'a [u64],
    /// Present if the parent could work it out cheaply.
    histogram: Option<Histogram>,
    stream: Stream,
}

struct Subtree {
    message: ScaledLikelihoods,
    log_prior: f64,
    /// The log probability that the proposals drew these cuts.
    log_proposal_prob: f64,
}

struct DepthFirstGrower<'a> {
    problem: &'a Problem<'a>,
    bounds: Bounds,
    tree: Tree,
    proposal: Proposal,
    spare_histograms: Vec<Histogram>,
}

impl<'a> DepthFirstGrower<'a> {
    fn new(problem: &'a Problem<'a>, bounds: Bounds) -> Self {
        Self {
            problem,
            bounds,
            tree: Tree::start(problem.groups),
            proposal: Proposal::default(),
            spare_histograms: Vec::new(),
        }
    }

    fn histogram(&mut self, rows: &[u32], totals: &[u64]) -> Histogram {
        let mut counts = self.spare_histograms.pop().unwrap_or_default();
        self.problem.histogram(rows, totals, &self.bounds, &mut counts);
        counts
    }

    fn grow(&mut self, node: OpenNode, context: &NodeContext) -> Subtree {
        let problem = self.problem;
        if !problem.is_cut(node.rows.len(), context.depth, &context.state_probs) {
            self.spare_histograms.extend(node.histogram);
            self.tree.push(None, node.totals);
            return Subtree { message: ScaledLikelihoods::ONE, log_prior: 0.0, log_proposal_prob: 0.0 };
        }
        if self.is_scattered(node.rows.len()) {
            return self.grow_on_copy(node, context);
        }
        let histogram = node.histogram.unwrap_or_else(|| self.histogram(node.rows, node.totals));
        problem.propose(context, node.totals, &histogram, &mut self.proposal);
        let total = sum(&self.proposal.weights);
        let index = pick(&self.proposal.weights, total, node.stream.uniform());
        let log_prior = self.proposal.log_prior(index, problem.points.columns());
        let log_proposal_prob = (self.proposal.weights[index] / total).ln();

        let grid_cut = problem.grid_cut(index, context.halving);
        let column = grid_cut.column;
        let span = self.bounds.span(column);
        let at = grid_cut.place(span, problem.prior.grid);
        self.tree.push(Some(Cut::new(problem.points.sources[column], grid_cut.position as u16, at)), node.totals);
        let left_count = binning::partition(problem.points.column(column), at, node.rows, node.spare);
        let (left_rows, right_rows) = node.rows.split_at_mut(left_count);
        let (left_spare, right_spare) = node.spare.split_at_mut(left_count);
        let mut totals = vec![0; 2 * problem.groups];
        let (left_totals, right_totals) = totals.split_at_mut(problem.groups);
        problem.count_groups(left_rows, left_totals);
        problem.count_groups(right_rows, right_totals);
        let split = Split { depth: context.depth, position: grid_cut.position, left: left_totals, right: right_totals };
        let (ratios, below) = problem.child_context(context, split);

        let spans = [(span.0, at), (at, span.1)];
        let [left_histogram, right_histogram] =
            self.share_histogram(histogram, [left_rows, right_rows], split, column, spans, &below);
        let left = OpenNode {
            rows: left_rows,
            spare: left_spare,
            totals: left_totals,
            histogram: left_histogram,
            stream: node.stream.at(0),
        };
        let right = OpenNode {
            rows: right_rows,
            spare: right_spare,
            totals: right_totals,
            histogram: right_histogram,
            stream: node.stream.at(1),
        };
        let (left, right) = self.grow_both([left, right], column, spans, &below);
        self.bounds.set(column, span);

        let own = given_own_state(&ratios, &left.message, &right.message);
        Subtree {
            message: given_parent_state(problem.model.transitions(context.depth), &own),
            log_prior: log_prior + left.log_prior + right.log_prior,
            log_proposal_prob: log_proposal_prob + left.log_proposal_prob + right.log_proposal_prob,
        }
    }

    /// Rows spread thinly over a large table each cost a cache miss at every level below, so a copy
    /// pays, unless there are many columns to copy or few levels left.
    fn is_scattered(&self, rows: usize) -> bool {
        let points = self.problem.points;
        points.rows() > CACHED_ROWS && points.columns() <= binning::LANES && (1000..points.rows() / 8).contains(&rows)
    }

    fn grow_on_copy(&mut self, node: OpenNode, context: &NodeContext) -> Subtree {
        let points = self.problem.points.select(node.rows);
        let labels: Vec<_> =
            node.rows.iter().map_while(|&row| self.problem.labels.get(row as usize).copied()).collect();
        node.rows.iter_mut().zip(0..).for_each(|(row, index)| *row = index);
        let problem = Problem { points: &points, labels: &labels, ..*self.problem };
        let mut helper = DepthFirstGrower::new(&problem, self.bounds.clone());
        let subtree = helper.grow(node, context);
        self.tree.append(&helper.tree);
        subtree
    }

    /// A cut leaves the grid of every other column as it was, so the larger child's counts there are
    /// the parent's less the smaller child's.
    fn share_histogram(
        &mut self,
        mut parent: Histogram,
        rows: [&[u32]; 2],
        split: Split,
        column: usize,
        spans: [(f64, f64); 2],
        below: &NodeContext,
    ) -> [Option<Histogram>; 2] {
        let problem = self.problem;
        let larger = usize::from(rows[1].len() > rows[0].len());
        let worthwhile = problem.points.columns() > binning::LANES && rows[larger].len() > problem.prior.grid;
        let totals = [split.left, split.right];
        let mut histograms = [None, None];
        if worthwhile && problem.is_cut(rows[larger].len(), below.depth, &below.state_probs) {
            self.bounds.set(column, spans[1 - larger]);
            let smaller = self.histogram(rows[1 - larger], totals[1 - larger]);
            // The cut column wraps around here, and is counted afresh below.
            parent
                .as_flattened_mut()
                .iter_mut()
                .zip(smaller.as_flattened())
                .for_each(|(count, part)| *count = count.wrapping_sub(*part));
            self.bounds.set(column, spans[larger]);
            problem.recount_column(rows[larger], totals[larger], &self.bounds, column, &mut parent);
            histograms[larger] = Some(parent);
            histograms[1 - larger] = Some(smaller);
        } else {
            self.spare_histograms.push(parent);
        }
        histograms
    }

    fn grow_both(
        &mut self,
        [left, right]: [OpenNode; 2],
        column: usize,
        spans: [(f64, f64); 2],
        below: &NodeContext,
    ) -> (Subtree, Subtree) {
        self.bounds.set(column, spans[0]);
        if left.rows.len().min(right.rows.len()) < PARALLEL_ROWS {
            let left = self.grow(left, below);
            self.bounds.set(column, spans[1]);
            return (left, self.grow(right, below));
        }
        let mut helper = Self::new(self.problem, self.bounds.clone());
        helper.bounds.set(column, spans[1]);
        let subtree = rayon::join(|| self.grow(left, below), || helper.grow(right, below));
        self.tree.append(&helper.tree);
        subtree
    }
}
