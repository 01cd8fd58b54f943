use super::*;
use crate::engine::kernels::elementary::normal_cdf;
use crate::engine::matrix::Matrix;
use crate::engine::progress::SILENT;
use crate::engine::states::{Scan, ScanMethod, ScanSettings, Smoothness, SmoothnessSettings};
use crate::engine::testing::{
    ReferenceModel, assert_close, every_tree, evidence, reference_nodes, reference_rows, simulate,
};
use crate::engine::tree::messages::Messages;
use crate::engine::weights::log_mean;

fn cube(rows: usize) -> Matrix {
    simulate(rows, 3, |[a, b, ..]| [normal_cdf(0.6 * a - 0.4), normal_cdf(0.5 * a + 0.5 * b)])
}

fn sample(cube: &Matrix, prior: &TreePrior, sampling: &Sampling) -> Vec<Run> {
    let model = Smoothness::new(&SmoothnessSettings::default(), prior.grid);
    Problem { points: &Points::of(cube), labels: &[], groups: 1, model: &model, prior }.sample(
        sampling,
        Stream::new(1),
        SILENT,
    )
}

/// The rows in each node, found from the cuts alone.
fn members<'a>(tree: &Tree, cube: &'a Matrix) -> Vec<Vec<&'a [f64]>> {
    tree.descend(cube.iter().collect::<Vec<_>>(), |_, cut, _, rows| {
        rows.iter().partition::<Vec<_>, _>(|row| row[cut.column as usize] <= cut.at).into()
    })
}

#[test]
fn every_way_of_sampling_estimates_the_enumerated_evidence() {
    // With more rows, rare first cuts carry much of the evidence and the estimate needs millions of particles.
    let cube = cube(12);
    let population = Sampling { particles: 20_000, ..Sampling::PAPER };
    let always_resampling = Sampling { ess: 1.0, ..population };
    for (grid, depth, spike) in [(4, 2, true), (4, 2, false), (3, 2, true), (2, 3, false)] {
        let prior = TreePrior { depth, grid, spike, eta: 0.1, min_node: 3, ..TreePrior::PAPER };
        let exact = evidence(ReferenceModel::Adaptive, &reference_rows(&cube, &[]), 1, &prior, |_| true).ln();
        for sampling in [&population, &always_resampling, &Sampling::single_particles(20_000)] {
            let estimates: Vec<f64> = sample(&cube, &prior, sampling).iter().map(|run| run.log_evidence).collect();
            assert_close(log_mean(&estimates), exact, 0.02);
        }
    }
}

#[test]
fn the_first_tree_is_the_most_probable_of_all() {
    let cube = cube(30);
    let prior = TreePrior { depth: 2, grid: 4, ..TreePrior::PAPER };
    let posteriors = every_tree(&reference_rows(&cube, &[]), 1, &prior)
        .into_iter()
        .map(|(chance, nodes)| (chance, ReferenceModel::Adaptive.likelihood(&nodes, |_| true)));
    let (chance, likelihood) = posteriors.max_by(|a, b| (a.0 * a.1).total_cmp(&(b.0 * b.1))).unwrap();
    let run = sample(&cube, &prior, &Sampling { particles: 5000, keep: 3, ..Sampling::PAPER }).remove(0);
    assert_close(run.best_log_posterior, (chance * likelihood).ln(), 1e-8);
    assert_close(
        ReferenceModel::Adaptive.likelihood(&reference_nodes(&run.trees[0], 4), |_| true).ln(),
        likelihood.ln(),
        1e-8,
    );
    assert!(run.trees.len() <= 3);
    assert_close(run.trees.iter().map(|tree| tree.weight).sum(), 1.0, 1e-12);
}

#[test]
fn message_passing_matches_enumerated_states() {
    let prior = TreePrior { depth: 3, grid: 4, ..TreePrior::PAPER };
    let tree = sample(&cube(80), &prior, &Sampling::single_particles(1)).remove(0).trees.remove(0);
    let nodes = reference_nodes(&tree, 4);
    let model = Smoothness::new(&SmoothnessSettings::default(), 4);
    let messages = Messages::new(&tree, &model);
    let total = ReferenceModel::Adaptive.likelihood(&nodes, |_| true);
    assert!(nodes.len() >= 5);
    assert_close(messages.log_likelihood(), total.ln(), 1e-8);
    for (index, probs) in messages.state_probs().into_iter().flatten().enumerate() {
        for (state, &prob) in probs[..5].iter().enumerate() {
            assert_close(
                prob,
                ReferenceModel::Adaptive.likelihood(&nodes, |states| states[index] == state) / total,
                1e-8,
            );
        }
    }
}

/// Wide and deep enough for shared histograms, long histories and sweeps of the arena.
#[test]
fn large_trees_count_their_rows_truly() {
    let stream = Stream::new(5);
    let cube = Matrix::new((0..2500 * 40).map(|index| stream.at(index).uniform().powi(2)).collect(), 40);
    let prior = TreePrior { spike: false, eta: 0.01, ..TreePrior::PAPER };
    for sampling in [Sampling { particles: 150, keep: 2, ..Sampling::PAPER }, Sampling::single_particles(1)] {
        let tree = sample(&cube, &prior, &sampling).remove(0).trees.remove(0);
        let members = members(&tree, &cube);
        let depths = tree.depths();
        assert!(tree.nodes().len() > 1100);
        for node in tree.nodes() {
            assert_eq!(tree.rows(node), members[node].len() as u64);
            assert_eq!(tree.cut(node).is_some(), tree.rows(node) >= 5 && depths[node] < 15);
        }
    }
}

#[test]
fn subtrees_grown_on_a_copy_count_each_group_truly() {
    let cube = cube(210_000);
    let prior = TreePrior { depth: 7, grid: 4, ..TreePrior::PAPER };
    let labels: Vec<_> = cube.iter().map(|row| (row[0] > row[1]).into()).collect();
    let model = Scan::new(&ScanSettings::new(ScanMethod::Joint), 4);
    let problem = Problem { points: &Points::of(&cube), labels: &labels, groups: 2, model: &model, prior: &prior };
    let tree = problem.grow_one(Stream::new(1)).trees.remove(0);
    let members = members(&tree, &cube);
    assert!(tree.nodes().len() > 100);
    for node in tree.nodes() {
        let second = members[node].iter().filter(|row| row[0] > row[1]).count() as u64;
        assert_eq!(tree.counts(node), [members[node].len() as u64 - second, second]);
    }
}

#[test]
fn a_large_table_with_flat_margins_is_not_stopped_early() {
    let stream = Stream::new(2);
    let row = |index: u64| {
        [stream.at(index).uniform(), (stream.at(index).uniform() + 0.3 * stream.at(index).at(1).uniform()).fract()]
    };
    let cube = Matrix::new((0..400_000).flat_map(row).collect(), 2);
    let prior = TreePrior { depth: 3, grid: 2, stop_above: Some(0.9), ..TreePrior::PAPER };
    assert!(sample(&cube, &prior, &Sampling::single_particles(1))[0].log_evidence > 10_000.0);
}

#[test]
fn independent_particles_give_the_enumerated_evidence_and_the_best_tree() {
    let cube = cube(12);
    let prior = TreePrior { depth: 2, grid: 4, min_node: 3, ..TreePrior::PAPER };
    let model = Smoothness::new(&SmoothnessSettings::default(), 4);
    let sampling = Sampling { particles: 20_000, ..Sampling::PAPER };
    let problem = Problem { points: &Points::of(&cube), labels: &[], groups: 1, model: &model, prior: &prior };
    let [alone, together] = [independent::run, population::run].map(|run| run(&problem, &sampling, Stream::new(1)));
    assert_close(
        alone.log_evidence,
        evidence(ReferenceModel::Adaptive, &reference_rows(&cube, &[]), 1, &prior, |_| true).ln(),
        0.02,
    );
    assert!(alone.trees[0].same_cuts(&together.trees[0]) && alone.trees.len() <= sampling.keep);
    assert_close(alone.trees.iter().map(|tree| tree.weight).sum(), 1.0, 1e-12);
}

#[test]
fn particles_go_alone_only_on_data_with_no_structure() {
    let model = Smoothness::new(&SmoothnessSettings::default(), TreePrior::PAPER.grid);
    let suits = |slant: f64| {
        let cube =
            simulate(3000, 1, |[a, b, c, _]| [a, b, slant * a + (1.0 - slant * slant).sqrt() * c].map(normal_cdf));
        let problem =
            Problem { points: &Points::of(&cube), labels: &[], groups: 1, model: &model, prior: &TreePrior::PAPER };
        independent::suits(&problem, &Sampling::PAPER, Stream::new(1))
    };
    assert!(suits(0.0) && !suits(0.5));
}
