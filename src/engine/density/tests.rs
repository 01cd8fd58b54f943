use proptest::prelude::*;

use super::*;
use crate::engine::kernels::elementary::normal_cdf;
use crate::engine::margins::Kind;
use crate::engine::progress::SILENT;
use crate::engine::sampler::{Sampling, TreePrior};
use crate::engine::states::Prior;
use crate::engine::testing::{ReferenceModel, assert_close, evidence, reference_rows, seeded, simulate};
use crate::engine::weights::mean;

fn fitted(rows: &Matrix, kind: Kind, settings: &DensitySettings) -> (Map, Density) {
    let map = Map::learn(rows, kind).unwrap();
    let mut cube = rows.clone();
    map.forward(&mut cube);
    let density = fit(&map, &cube, &crate::engine::folds::Grouping::default(), settings, SILENT);
    density.validate(&map).unwrap();
    (map, density)
}

fn log_densities((map, density): &(Map, Density), rows: &Matrix) -> Vec<f64> {
    let mut cube = rows.clone();
    let log_jacobians = map.forward(&mut cube);
    density.scorer(map).log_density(&cube, &log_jacobians)
}

fn quick(method: Method) -> DensitySettings {
    DensitySettings::new(method, Effort::Low, (1_000_000, 2))
}

/// Positive, skewed, curved and dependent.
fn banana(rows: usize, seed: u64) -> Matrix {
    simulate(rows, seed, |[a, b, ..]| [(0.5 * a).exp(), 30.0 + 4.0 * a * a + 3.0 * a + 2.0 * b])
}

/// One of each method, prior, kind of margin and layer.
fn every_kind(seed: u64) -> Vec<(Map, Density)> {
    let with_prior = |prior: Prior, method: Method| DensitySettings {
        states: SmoothnessSettings { prior, ..SmoothnessSettings::default() },
        ..quick(method)
    };
    let rotated = |method: Method| DensitySettings { rotate: Some(true), ..quick(method) };
    let kinds = [
        (Kind::Auto, quick(Method::Auto)),
        (Kind::Auto, quick(Method::Forest)),
        (Kind::Quantile, quick(Method::Boost)),
        (Kind::Auto, rotated(Method::Boost)),
        (Kind::Normal, rotated(Method::Forest)),
        (Kind::Normal, with_prior(Prior::Optional, Method::Boost)),
        (Kind::Range, with_prior(Prior::Classic, Method::Forest)),
        (
            Kind::Range,
            DensitySettings {
                sampling: Sampling { particles: 30, ..Sampling::PAPER },
                ..quick(Method::Forest).into_paper()
            },
        ),
    ];
    kinds
        .into_iter()
        .map(|(kind, settings)| fitted(&banana(300, seed), kind, &DensitySettings { seed, ..settings }))
        .collect()
}

/// Points in data units that cover the plane, and the area that each stands for.
fn quadrature(map: &Map, steps: usize) -> (Matrix, Vec<f64>) {
    let cells = |margin: &Margin| {
        // Closer together toward the ends, where the tails stretch.
        let edge = |step: usize| margin.unmap(normal_cdf(8.4 * (step as f64 / steps as f64 - 0.5)));
        (0..steps).map(|step| (edge(step).midpoint(edge(step + 1)), edge(step + 1) - edge(step))).collect::<Vec<_>>()
    };
    let across = cells(&map.margins[0]);
    let up = cells(&map.margins[1]);
    let pairs = || across.iter().flat_map(|x| up.iter().map(move |y| (x, y)));
    (Matrix::new(pairs().flat_map(|(x, y)| [x.0, y.0]).collect(), 2), pairs().map(|(x, y)| x.1 * y.1).collect())
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn every_kind_integrates_to_one_and_its_samples_follow_it(seed in 0..1000u64) {
        const DRAWS: u64 = 20_000;
        for model in every_kind(seed) {
            let (points, areas) = quadrature(&model.0, 400);
            let masses: Vec<f64> = log_densities(&model, &points).iter().zip(areas).map(|(log, area)| log.exp() * area).collect();
            assert_close(masses.iter().sum(), 1.0, 0.015);
            let draws = model.1.sampler(&model.0, Stream::new(seed))(0..DRAWS);
            for (x, y) in [(0.6, 33.0), (1.0, 29.0), (1.0, 31.0), (1.5, 33.0), (2.0, 42.0), (9.0, 30.0)] {
                let is_inside = |row: &[f64]| row[0] <= x && row[1] <= y;
                let expected = points.iter().zip(&masses).filter(|(row, _)| is_inside(row)).map(|(_, mass)| mass).sum();
                assert_close(draws.iter().filter(|row| is_inside(row)).count() as f64 / DRAWS as f64, expected, 0.02);
            }
        }
    }

    #[test]
    fn flows_invert_and_their_density_is_their_jacobian(seed in 0..1000u64) {
        const STEP: f64 = 1e-8;
        let mut boosted = 0;
        for (map, density) in every_kind(seed) {
            let mut cube = banana(40, seed + 1);
            map.forward(&mut cube);
            for component in density.components.iter().filter(|component| !component.body.is_forest()) {
                let compiled = component.compile(&map);
                let row_sampler = component.row_sampler(&map);
                for &[x, y] in cube.values().as_chunks().0 {
                    let mut block = [x, y, x + STEP, y, x, y + STEP];
                    let mut scores = [0.0; 3];
                    compiled.push(&mut block, &mut scores);
                    let [a, b, c, d] = [2, 3, 4, 5].map(|index| (block[index] - block[index % 2]) / STEP);
                    // Far out, a step this small is lost in rounding.
                    if block.iter().all(|value| (1e-4..1.0 - 1e-4).contains(value)) {
                        assert_close((a * d - b * c).ln(), scores[0], 1e-3);
                        row_sampler.pull(&mut block);
                        assert_close((block[0] - x).hypot(block[1] - y), 0.0, 1e-6);
                        boosted += 1;
                    }
                }
            }
        }
        prop_assert!(boosted > 120);
    }
}

#[test]
fn the_predictive_density_matches_enumeration() {
    let rows = simulate(12, 3, |[a, b, ..]| [normal_cdf(0.6 * a - 0.4), normal_cdf(0.5 * a + 0.5 * b)]);
    let points = Matrix::new(vec![0.3, 0.4, 0.9, 0.1, 0.25, 0.5], 2);
    for (prior, plain, spike) in [
        (Prior::Adaptive, ReferenceModel::Adaptive, true),
        (Prior::Adaptive, ReferenceModel::Adaptive, false),
        (Prior::Optional, ReferenceModel::Optional, true),
        (Prior::Classic, ReferenceModel::Classic, false),
    ] {
        let settings = DensitySettings {
            states: SmoothnessSettings { prior, ..SmoothnessSettings::default() },
            forest_prior: TreePrior { depth: 2, grid: 4, eta: 0.05, min_node: 3, spike, ..TreePrior::PAPER },
            sampling: Sampling { particles: 40_000, keep: 40_000, ..Sampling::PAPER },
            ..quick(Method::Forest).into_paper()
        };
        let model = fitted(&rows, Kind::Unit, &settings);
        let log_evidence = |extra: Option<&[f64]>| {
            let rows: Vec<_> =
                reference_rows(&rows, &[]).into_iter().chain(extra.map(|point| (point.to_vec(), None))).collect();
            evidence(plain, &rows, 1, &settings.forest_prior, |_| true).ln()
        };
        assert_close(model.1.log_evidence.unwrap(), log_evidence(None), 0.02);
        for (point, score) in points.iter().zip(log_densities(&model, &points)) {
            assert_close(score, log_evidence(Some(point)) - log_evidence(None), 0.02);
        }
    }
}

#[test]
fn the_default_nears_the_truth_and_its_tail_is_calibrated() {
    let training = banana(3000, 1);
    let fresh = banana(20_000, 2);
    let model = fitted(&training, Kind::Auto, &DensitySettings::new(Method::Auto, Effort::Normal, (3000, 2)));
    let scores = log_densities(&model, &fresh);
    // Two standard normals, stretched by 0.5 and 2.
    assert_close(mean(&scores), -(std::f64::consts::TAU.ln() + 1.0), 0.06);
    let flagged =
        |level: f64| scores.iter().filter(|&&score| model.1.tail_prob(score) < level).count() as f64 / 20_000.0;
    assert!(
        (0.005..0.02).contains(&flagged(0.01)) && (0.08..0.12).contains(&flagged(0.1)),
        "{} {}",
        flagged(0.01),
        flagged(0.1)
    );
    assert!(model.1.tail_prob(log_densities(&model, &Matrix::new(vec![1.0, 500.0], 2))[0]) < 1e-4);
}

#[test]
fn a_ratio_is_found_on_the_log_scale() {
    let rows = simulate(1500, 1, |[a, b, c, _]| [a.exp(), b.exp(), (a - b + 0.01 * c).exp()]);
    let (_, density) = fitted(&rows, Kind::Auto, &quick(Method::Auto));
    assert_eq!(density.trials.unwrap().candidates[0].name, "boost on rotated logs");
}

#[test]
fn an_independent_column_is_unimportant() {
    let rows = simulate(1500, 1, |[a, b, c, _]| [a, c, a + 0.3 * b]);
    let importance = fitted(&rows, Kind::Auto, &quick(Method::Auto)).1.trials.unwrap().importance;
    assert!(importance[1] < 0.1 && importance[0] > 1.0 && importance[2] > 1.0, "{importance:?}");
}

fn usual(rows: &Matrix) -> (Map, Density) {
    fitted(rows, Kind::Auto, &DensitySettings::new(Method::Auto, Effort::Normal, (rows.rows(), rows.columns())))
}

#[test]
fn networks_fit_a_tight_curved_relation_and_the_other_candidates_drop_out() {
    let sheet = |rows, seed| simulate(rows, seed, |[a, b, c, d]| [a, b, c, a * b + c * c + 0.1 * d]);
    let model = usual(&sheet(5000, 1));
    let truth = -2.0 * (std::f64::consts::TAU.ln() + 1.0) - 0.1f64.ln();
    assert_close(mean(&log_densities(&model, &sheet(5000, 2))), truth, 0.6);
    let [forest, boosted] = &model.1.components[..] else { panic!("{:?}", model.1.trials) };
    assert!(forest.weight < 0.05 && boosted.name().starts_with("boost on straightened"));
    let draws = model.1.sampler(&model.0, Stream::new(1))(0..2000);
    let on_sheet = draws.iter().filter(|row| (row[0] * row[1] + row[2] * row[2] - row[3]).abs() < 0.5);
    assert!(on_sheet.count() > 1600);
}

#[test]
fn uniform_data_is_scored_as_well_as_by_the_paper_s_model() {
    let uniform =
        |rows: u64, seed| Matrix::new((0..6 * rows).map(|index| Stream::new(seed).at(index).uniform()).collect(), 6);
    let training = uniform(1000, 1);
    let new = uniform(20_000, 2);
    let paper = DensitySettings {
        sampling: Sampling { particles: 100, ..Sampling::PAPER },
        ..quick(Method::Forest).into_paper()
    };
    let usual = mean(&log_densities(&usual(&training), &new));
    let paper = mean(&log_densities(&fitted(&training, Kind::Range, &paper), &new));
    assert!(usual > paper - 0.002 && usual > -0.03, "{usual} {paper}");
}

#[test]
fn a_small_table_gains_from_components_that_a_large_one_would_drop() {
    let blocks = |rows, seed| {
        simulate(rows, seed, |draws| {
            let [x, y, block, _] = draws.map(normal_cdf);
            match (3.0 * block) as u8 {
                0 => [0.1 + 0.35 * x, 0.35 + 0.55 * y],
                1 => [0.2 + 0.6 * x, 0.45 + 0.05 * y],
                _ => [0.7 + 0.2 * x, 0.05 + 0.55 * y],
            }
        })
    };
    let settings = |rows| DensitySettings::new(Method::Auto, Effort::Normal, (rows, 2));
    let strict = DensitySettings { pruning: settings(1_000_000).pruning, ..settings(1000) };
    let new = blocks(5000, 0);
    let score = |seed, settings: &DensitySettings| {
        mean(&log_densities(&fitted(&blocks(1000, seed), Kind::Unit, settings), &new))
    };
    let gains: Vec<f64> = (1..=4).map(|seed| score(seed, &settings(1000)) - score(seed, &strict)).collect();
    assert!(mean(&gains) > 0.002, "{gains:?}");
}

#[test]
fn no_candidate_integrates_to_more_than_one_on_values_of_many_magnitudes() {
    // One row in so many lies anywhere down to 1e-200, on one side of zero or on both. The rest are uniform.
    for (rarity, has_signs) in [(50, false), (3, false), (20, true)] {
        let value = |row: u64| {
            let [size, sign] = [0, 1].map(|part| Stream::new(row).at(part).uniform());
            let size = if row.is_multiple_of(rarity) { 10f64.powf(-5.0 - 195.0 * size) } else { size };
            if has_signs && sign < 0.5 { -size } else { size }
        };
        let rows = Matrix::new((0..1000).map(value).collect(), 1);
        // A tiny row's true log density is on average below this.
        let truth = 240.0 / rarity as f64;
        for (kind, method, rotate) in [
            (Kind::Auto, Method::Auto, None),
            (Kind::Auto, Method::Boost, Some(true)),
            (Kind::Auto, Method::Forest, None),
            (Kind::Range, Method::Boost, None),
            (Kind::Normal, Method::Boost, Some(true)),
        ] {
            let (map, density) = fitted(&rows, kind, &DensitySettings { rotate, ..quick(method) });
            let case = format!("{rarity} {kind:?} {method:?}");
            let candidates = &density.trials.as_ref().unwrap().candidates;
            assert!(candidates.iter().all(|candidate| candidate.score < 1.2 * truth), "{case}: {candidates:?}");
            // Near zero, where a component may have a narrow peak, the cells are even on a log scale.
            let zero = map.margins[0].forward(0.0).0;
            let distances = (0..50_000).map(|edge| 10f64.powf(-20.0 + 17.0 * f64::from(edge) / 5e4));
            let near_zero = distances.flat_map(|distance| [zero - distance, zero + distance]);
            let mut edges: Vec<f64> = near_zero.chain((0..=200_000).map(|edge| f64::from(edge) / 2e5)).collect();
            edges.retain(|edge| (0.0..=1.0).contains(edge));
            edges.sort_unstable_by(f64::total_cmp);
            edges.dedup();
            for component in &density.components {
                let scores =
                    component.compile(&map).score(edges.windows(2).map(|cell| cell[0].midpoint(cell[1])).collect());
                let mass: f64 =
                    scores.iter().zip(edges.windows(2)).map(|(score, cell)| score.exp() * (cell[1] - cell[0])).sum();
                // More than all would inflate the scores. The tiny rows' share may be in a peak too narrow for a double.
                assert!(
                    (0.98 - 1.0 / rarity as f64..1.02).contains(&mass),
                    "{case}: {} has mass {mass}",
                    component.name()
                );
            }
            let drawn = density.sampler(&map, Stream::new(1))(0..2000);
            let large = drawn.values().iter().filter(|value| value.abs() > 0.5).count() as f64 / 2000.0;
            assert_close(large, 0.5 * (1.0 - 1.0 / rarity as f64), 0.06);
        }
    }
}
