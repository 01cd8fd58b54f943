use statrs::distribution::{Beta, ContinuousCDF};

use super::diffuse::DiffuseTest;
use super::effect::Effect;
use super::*;
use crate::engine::kernels::elementary::{normal_cdf, normal_quantile};
use crate::engine::margins::Kind;
use crate::engine::progress::SILENT;
use crate::engine::random::Stream;
use crate::engine::states::{DIFFERING, ScanMethod};
use crate::engine::testing::{ReferenceModel, assert_close, evidence, reference_nodes, reference_rows, simulate};
use crate::engine::weights::mean;

/// Rows in the unit square whose odd ones, the second group, are shifted.
fn shifted(rows: usize, seed: u64, shift: f64) -> (Matrix, Vec<u16>) {
    let mut cube = simulate(rows, seed, |[a, b, ..]| [a, b]);
    (0..rows).for_each(|row| cube.row_mut(row)[0] += shift * (row % 2) as f64);
    cube.values_mut().iter_mut().for_each(|value| *value = normal_cdf(*value));
    (cube, (0..rows).map(|row| row as u16 % 2).collect())
}

fn compare(cube: &Matrix, labels: &[u16], settings: &ComparisonSettings) -> Comparison {
    fit(&Map::learn(cube, Kind::Unit).unwrap(), cube, labels, 2, settings, SILENT)
}

fn small(method: ScanMethod, depth: usize, particles: usize) -> ComparisonSettings {
    let sampling = Sampling { particles, keep: particles, ..Sampling::PAPER };
    ComparisonSettings {
        tree_prior: TreePrior { depth, grid: 4, eta: 0.01, min_node: 2, ..TreePrior::PAPER },
        sampling,
        ..ComparisonSettings::new(method, (10, 2), 2)
    }
}

fn is_null(states: &[usize]) -> bool {
    !states.contains(&DIFFERING)
}

#[test]
fn the_joint_null_probability_matches_enumeration() {
    let (cube, labels) = shifted(20, 1, 1.0);
    let settings = small(ScanMethod::Joint, 2, 50_000);
    let exact = |count: fn(&[usize]) -> bool| {
        evidence(ReferenceModel::Joint, &reference_rows(&cube, &labels), 2, &settings.tree_prior, count)
    };
    let found = compare(&cube, &labels, &settings).evidence.unwrap();
    assert_close(found.log_total, exact(|_| true).ln(), 0.02);
    assert_close(found.prob_null() / (exact(is_null) / exact(|_| true)), 1.0, 0.05);
}

#[test]
fn pmaps_match_enumerated_states() {
    let (cube, labels) = shifted(120, 2, 0.8);
    for (method, plain) in
        [(ScanMethod::Joint, ReferenceModel::Joint), (ScanMethod::Conditional, ReferenceModel::Conditional)]
    {
        let comparison = compare(&cube, &labels, &small(method, 3, 20));
        let nodes = reference_nodes(&comparison.trees[0], 4);
        let model = comparison.state_model();
        let pmaps: Vec<f64> = TreePosterior::new(&comparison.trees[0], &model).pmaps.into_iter().flatten().collect();
        assert!(pmaps.len() >= 5);
        for (index, pmap) in pmaps.into_iter().enumerate() {
            assert_close(
                pmap,
                plain.likelihood(&nodes, |states| states[index] == DIFFERING) / plain.likelihood(&nodes, |_| true),
                1e-9,
            );
        }
    }
}

fn every_labelling(rows: usize, second: u32) -> impl Iterator<Item = Vec<u16>> {
    (0..1u16 << rows)
        .filter(move |bits| bits.count_ones() == second)
        .map(move |bits| (0..rows).map(|row| bits >> row & 1).collect())
}

#[test]
fn conditional_evidence_averages_at_most_one_over_all_labellings() {
    let (cube, _) = shifted(9, 3, 0.0);
    let settings = small(ScanMethod::Conditional, 2, 2000);
    for second in [1, 4] {
        let exact = |labels: &[u16]| {
            evidence(ReferenceModel::Conditional, &reference_rows(&cube, labels), 2, &settings.tree_prior, |_| true)
        };
        let diffuse = DiffuseTest::new(&cube, 2, Stream::new(0).named("diffuse"));
        let mut trees = Vec::new();
        let mut bets = Vec::new();
        for labels in every_labelling(9, second) {
            let tree = exact(&labels);
            let bet = diffuse.log_e_value(&labels).exp();
            assert_close(
                compare(&cube, &labels, &settings).log_e_value().unwrap(),
                (0.8 * tree + 0.2 * bet).ln(),
                0.03,
            );
            trees.push(tree);
            bets.push(bet);
        }
        assert!(mean(&trees) <= 1.0 + 1e-12 && mean(&trees) > 0.8, "{}", mean(&trees));
        assert_close(mean(&bets), 1.0, 1e-9);
    }
}

#[test]
fn faint_shifts_in_many_columns_add_up() {
    let rows = 1500;
    let columns = 30;
    let stream = Stream::new(4);
    let labels: Vec<u16> = (0..rows).map(|row| row as u16 % 2).collect();
    let value = |index: usize| {
        normal_cdf(normal_quantile(stream.at(index as u64).uniform()) + 0.14 * f64::from(labels[index / columns]))
    };
    let cube = Matrix::new((0..rows * columns).map(value).collect(), columns);
    assert!(DiffuseTest::new(&cube, 2, stream).log_e_value(&labels) > 10.0);
}

#[test]
fn effects_match_numerical_integration() {
    const POINTS: usize = 1500;
    let log_odds = |(left, right): (f64, f64)| -> Vec<f64> {
        let beta = Beta::new(right, left).unwrap();
        let quantile = |probability: f64| {
            let above = |log_odds: f64| beta.cdf(1.0 / (1.0 + (-log_odds).exp())) > probability;
            (0..50)
                .fold((-300.0f64, 30.0), |(low, high), _| {
                    if above(low.midpoint(high)) { (low, low.midpoint(high)) } else { (low.midpoint(high), high) }
                })
                .0
        };
        (0..POINTS).map(|point| quantile((point as f64 + 0.5) / POINTS as f64)).collect()
    };
    for shapes in [
        [(30.5, 20.5), (28.5, 22.5)],
        [(9.0, 0.3), (3.0, 6.0)],
        [(2.0, 3.0), (4000.0, 5000.0)],
        [(900.0, 100.0), (800.0, 200.0)],
    ] {
        let [first, second] = shapes.map(log_odds);
        let mut differences: Vec<f64> = first.iter().flat_map(|a| second.iter().map(move |b| b - a)).collect();
        differences.sort_unstable_by(f64::total_cmp);
        let interval = [0.025, 0.975].map(|share| differences[(share * differences.len() as f64) as usize]);
        let effect = Effect::new([0, 1], shapes, 0.5);
        let tolerance = 0.004 * (interval[1] - interval[0]);
        assert_close(
            effect.size,
            0.5 * mean(&differences.iter().map(|difference| difference.abs()).collect::<Vec<_>>()),
            tolerance,
        );
        assert_close(effect.log_odds_ratio, mean(&differences), tolerance);
        assert_close(effect.interval[0], interval[0], tolerance);
        assert_close(effect.interval[1], interval[1], tolerance);
    }
}

#[test]
fn the_distance_estimates_total_variation() {
    for shift in [0.0, 0.4, 1.0, 2.0] {
        let (cube, labels) = shifted(6000, 5, shift);
        let summary =
            compare(&cube, &labels, &ComparisonSettings::new(ScanMethod::Conditional, (6000, 2), 2)).summary(2);
        assert_close(summary.distance, 2.0 * normal_cdf(shift / 2.0) - 1.0, if shift == 0.0 { 0.005 } else { 0.03 });
        assert!(shift == 0.0 || summary.importance[0] > 0.9);
    }
}

#[test]
fn permutation_p_values_are_uniform_and_stop_early() {
    let run = |seed: u64| {
        let (cube, labels) = shifted(40, seed, 0.0);
        let settings = ComparisonSettings { seed, permutations: Some(99), ..small(ScanMethod::Conditional, 2, 2) };
        compare(&cube, &labels, &settings).permutations().unwrap().clone()
    };
    let results: Vec<Permutations> = (0..1000).map(run).collect();
    let share_below = |level: f64| results.iter().filter(|result| result.p_value <= level).count() as f64 / 1000.0;
    assert_close(share_below(0.05), 0.05, 0.02);
    assert_close(share_below(0.5), 0.5, 0.05);
    assert!(results.iter().all(|result| result.done == 99 || result.p_value > 0.1));
    assert!(results.iter().map(|result| result.done).sum::<usize>() < 1000 * 45);
}
