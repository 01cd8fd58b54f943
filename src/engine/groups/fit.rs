//! Samples the trees of a scan and weighs the evidence that the groups differ.

use rayon::prelude::*;

use super::diffuse::DiffuseTest;
use super::posterior::log_null_prior;
use super::views::{self, View};
use super::{Comparison, Evidence, Permutations, distance, markov_bound, shuffles, snap};
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress, SILENT};
use crate::engine::random::Stream;
use crate::engine::sampler::{self, Diagnostics, Points, Problem, Sampling, TreePrior};
use crate::engine::states::{Scan, ScanMethod, ScanSettings};
use crate::engine::tree::Tree;
use crate::engine::tree::messages::Messages;
use crate::engine::weights::{from_logs, log_mean, log_sum};

/// Rows × columns × depth × particles that the default conditional scan may spend. More buys power on long tables with
/// time.
const WORK: f64 = 2e9;
/// The share of the conditional prior that goes to a difference spread over many columns. It costs the trees' log
/// e-value at most 0.22, and the bets' 1.6.
const DIFFUSE_PRIOR: f64 = 0.2;
/// Above this p-value a measured distance would be mostly noise.
const MEASURED_BELOW: f64 = 0.05;
/// Permutations are tried this many at a time. A fixed number, so that threads change nothing.
const PERMUTATION_BATCH: usize = 8;

#[derive(Clone, Debug)]
pub struct ComparisonSettings {
    pub seed: u64,
    pub scan: ScanSettings,
    pub tree_prior: TreePrior,
    pub sampling: Sampling,
    /// Scans of shuffled labels. With `None`, the conditional scan gets quicker shuffles instead.
    pub permutations: Option<usize>,
    /// For a table with categories or gaps.
    pub views: Vec<View>,
}

impl ComparisonSettings {
    /// The defaults depend on the table's shape and never on which row has which label, as the e-value requires.
    pub fn new(method: ScanMethod, (rows, columns): (usize, usize), groups: usize) -> Self {
        let depth = ((rows as f64 / 250.0).log2().round() as usize).clamp(4, 12);
        let particles = ((WORK / ((rows + 2000 * groups) * columns * depth) as f64) as usize).clamp(16, 200);
        let (tree_prior, sampling) = match method {
            ScanMethod::Conditional => (
                TreePrior {
                    depth,
                    grid: 8,
                    eta: 0.0,
                    min_node: (rows as u64 / 8).clamp(2, 20),
                    spike: false,
                    stop_above: None,
                },
                Sampling { particles, keep: 64, ..Sampling::PAPER },
            ),
            ScanMethod::Joint => {
                (TreePrior { depth: depth + 2, ..TreePrior::PAPER }, Sampling { particles: 200, ..Sampling::PAPER })
            }
        };
        Self { seed: 0, scan: ScanSettings::new(method), tree_prior, sampling, permutations: None, views: Vec::new() }
    }
}

/// `labels` number the groups from 0, and each of the `groups` has a row.
pub fn fit(
    map: &Map,
    cube: &Matrix,
    labels: &[u16],
    groups: usize,
    settings: &ComparisonSettings,
    progress: Progress,
) -> Comparison {
    let cube = &*views::expand(&settings.views, cube);
    let points = Points::of(cube);
    let model = Scan::new(&settings.scan, settings.tree_prior.grid);
    let stream = Stream::new(settings.seed);
    let diffuse = (settings.scan.method == ScanMethod::Conditional)
        .then(|| DiffuseTest::new(cube, groups, stream.named("diffuse")));
    let scanner = Scanner { points: &points, groups, model: &model, settings, diffuse };
    progress(Event::Stage("scanning for differences", None));
    let (mut trees, mut evidence, diagnostics) = scanner.scan(labels, stream);
    let bound = markov_bound(evidence.log_total);
    evidence.permutations = match settings.permutations {
        Some(wanted @ 1..) => {
            progress(Event::Stage("permuting the labels", Some(wanted as u64)));
            Some(scanner.permute(labels, &evidence, wanted, stream.named("permutations"), progress))
        }
        None if scanner.diffuse.is_some() && bound > shuffles::FLOOR => {
            Some(shuffles::with_bound(cube, labels, bound, stream.named("shuffles")))
        }
        _ => None,
    };
    let prob_null = evidence.prob_null();
    trees.par_iter_mut().for_each(|tree| snap::shorten_cuts(tree, map, &settings.views, &points));
    let mut comparison = Comparison { evidence: Some(evidence), diagnostics, ..Comparison::new(settings, trees) };
    comparison.refresh();
    if comparison.p_value().unwrap_or(prob_null) <= MEASURED_BELOW {
        progress(Event::Stage("measuring the distance", None));
        let between = comparison.summary(map.columns()).furthest;
        comparison.distance = Some(distance::measure(cube, labels, between, groups, stream.named("distance")));
    }
    comparison
}

struct Scanner<'a> {
    points: &'a Points,
    groups: usize,
    model: &'a Scan,
    settings: &'a ComparisonSettings,
    /// Only the conditional scan has one.
    diffuse: Option<DiffuseTest>,
}

/// ln(1 − eˣ), kept finite.
fn log_complement(log: f64) -> f64 {
    (-log.exp_m1()).max(1e-15).ln()
}

impl Scanner<'_> {
    fn scan(&self, labels: &[u16], stream: Stream) -> (Vec<Tree>, Evidence, Diagnostics) {
        let problem = Problem {
            points: self.points,
            labels,
            groups: self.groups,
            model: self.model,
            prior: &self.settings.tree_prior,
        };
        let (runs, log_diffuse) = rayon::join(
            || problem.sample(&self.settings.sampling, stream, SILENT),
            || self.diffuse.as_ref().map(|diffuse| diffuse.log_e_value(labels)),
        );
        // The mean of e-values is an e-value; their maximum is not.
        let log_evidences: Vec<f64> = runs.iter().map(|run| run.log_evidence).collect();
        let log_trees = log_mean(&log_evidences);
        let (trees, diagnostics) = sampler::pool(runs, &from_logs(&log_evidences));
        let evidence = self.evidence(&trees, log_trees, log_diffuse);
        (trees, evidence, diagnostics)
    }

    /// From the log evidence of the `trees`, and that of the bets if there are any.
    fn evidence(&self, trees: &[Tree], log_trees: f64, log_diffuse: Option<f64>) -> Evidence {
        let nulls = |tree: &Tree| {
            let messages = Messages::new(tree, self.model);
            let tied: f64 = tree
                .branches()
                .map(|(node, cut, children)| self.model.log_ratios(tree.split(cut, children, messages.depths[node])).1)
                .sum();
            let prior = log_null_prior(tree, self.model);
            (prior, (prior + tied - messages.log_likelihood()).min(0.0))
        };
        let (priors, posteriors): (Vec<f64>, Vec<f64>) = trees.par_iter().map(nulls).unzip();
        let average = |logs: &[f64]| {
            log_sum(&trees.iter().zip(logs).map(|(tree, log)| tree.weight.ln() + log).collect::<Vec<_>>())
        };
        let log_prior_null = average(&priors);
        let log_null = average(&posteriors);
        let (log_total, log_odds, log_prior_null) = match log_diffuse {
            None => (log_trees, log_complement(log_null) - log_null, log_prior_null),
            Some(log_diffuse) => {
                let log_tree_prior = (1.0 - DIFFUSE_PRIOR).ln();
                let log_diffuse = DIFFUSE_PRIOR.ln() + log_diffuse;
                let log_different = log_sum(&[log_tree_prior + log_trees + log_complement(log_null), log_diffuse]);
                // The null's evidence is exactly its prior here. It is not estimated from the sampled trees, which were
                // chosen to show a difference and would put it far too low.
                let log_null = log_tree_prior + log_prior_null;
                (log_sum(&[log_tree_prior + log_trees, log_diffuse]), log_different - log_null, log_null)
            }
        };
        let log_prior_odds = log_complement(log_prior_null) - log_prior_null;
        Evidence { log_total, log_odds, log_prior_odds, permutations: None }
    }

    /// Besag and Clifford's sequential p-value: exact, and done as soon as it cannot be small.
    fn permute(
        &self,
        labels: &[u16],
        observed: &Evidence,
        wanted: usize,
        stream: Stream,
        progress: Progress,
    ) -> Permutations {
        let enough = ((wanted + 1) / 10).clamp(10, 50);
        let statistic = |evidence: &Evidence| match self.settings.scan.method {
            ScanMethod::Conditional => evidence.log_total,
            ScanMethod::Joint => evidence.log_bayes_factor(),
        };
        let is_as_extreme = |index: usize| {
            let mut shuffled = labels.to_vec();
            let stream = stream.at(index as u64);
            stream.named("labels").shuffle(&mut shuffled);
            let evidence = self.scan(&shuffled, stream).1;
            progress(Event::Step);
            statistic(&evidence) >= statistic(observed) - 1e-9
        };
        let mut done = 0;
        let mut as_extreme = 0;
        while done < wanted {
            let batch = done..wanted.min(done + PERMUTATION_BATCH);
            for extreme in batch.into_par_iter().map(is_as_extreme).collect::<Vec<_>>() {
                done += 1;
                as_extreme += usize::from(extreme);
                if as_extreme == enough {
                    return Permutations { done, p_value: enough as f64 / done as f64 };
                }
            }
        }
        Permutations { done, p_value: (as_extreme + 1) as f64 / (done + 1) as f64 }
    }
}
