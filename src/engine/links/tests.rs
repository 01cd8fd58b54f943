use proptest::prelude::*;

use super::binned::BinnedRows;
use super::link::CellPrediction;
use super::*;
use crate::engine::boosting::Members;
use crate::engine::density::Effort;
use crate::engine::folds::Grouping;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::margins::Shape;
use crate::engine::margins::{Kind, Map, Support};
use crate::engine::matrix::Matrix;
use crate::engine::progress::SILENT;
use crate::engine::random::Stream;
use crate::engine::rules::RuleRequest;
use crate::engine::testing::{assert_close, seeded};

/// Rows made from three standard normal draws each.
fn table<const COLUMNS: usize>(rows: u64, seed: u64, row: impl Fn([f64; 3]) -> [f64; COLUMNS]) -> Matrix {
    let normals = |index: u64| [0, 1, 2].map(|draw| normal_quantile(Stream::new(seed).at(index).at(draw).uniform()));
    Matrix::new((0..rows).flat_map(|index| row(normals(index)).map(|value| value + 0.0)).collect(), COLUMNS)
}

/// `levels` has each column's number of levels, or 0 for a number.
fn chain(rows: &Matrix, levels: &[usize]) -> Chain {
    let shape = |(column, &levels): (usize, &usize)| {
        let mut sorted: Vec<f64> = rows.column(column).filter(|value| !value.is_nan()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        if levels > 0 { Shape::Levels(levels) } else { Shape::Numbers(Support::of(&sorted)) }
    };
    let shapes: Vec<Shape> = levels.iter().enumerate().map(shape).collect();
    let settings = ChainSettings { effort: Effort::Low, joint: None };
    let training = TrainingTable {
        values: rows,
        shapes: &shapes,
        zones: &[],
        grouping: &Grouping::default(),
        rules: &RuleRequest::default(),
        seed: 0,
    };
    let chain = fit(&training, &Map::learn(rows, Kind::Auto).unwrap(), &settings, SILENT);
    chain.validate(&shapes).unwrap();
    chain
}

/// A level of three, and a count that depends on it and is sometimes missing.
fn level_and_count(seed: u64) -> Matrix {
    table(1500, seed, |[a, b, c]| {
        let level = (a + 1.5).clamp(0.0, 2.0).floor();
        [level, if c > 1.5 - level / 2.0 { f64::NAN } else { (5.0 + 3.0 * level + (1.0 + level) * b).round().max(0.0) }]
    })
}

fn every_level_and_count() -> Matrix {
    let counts = || (-3000..3000).map(f64::from).chain([f64::NAN]);
    Matrix::new(
        [0.0, 1.0, 2.0].into_iter().flat_map(|level| counts().flat_map(move |count| [level, count])).collect(),
        2,
    )
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn probabilities_sum_to_one(seed: u64) {
        let scores = chain(&level_and_count(seed), &[3, 0]).scorer().log_density(&every_level_and_count());
        assert_close(scores.iter().map(|score| score.exp()).sum(), 1.0, 1e-4);
    }

    #[test]
    fn a_density_integrates_to_one(seed: u64, given in -2.0..2.0f64) {
        let chain = chain(&table(800, seed, |[a, b, _]| [a, (a + 0.3 * b).max(-0.5)]), &[0, 0]);
        let step = 2e-5;
        let link = &chain.prepared_links()[1];
        let grid = Matrix::new((-100_000..500_000).flat_map(|place| [given, f64::from(place) * step]).collect(), 2);
        let which: Vec<usize> = (0..grid.rows()).collect();
        let scores = link.log_densities(Members::All, &BinnedRows::new(&chain.schema.variables, grid), &which);
        // The spike at the lower end is only a few steps wide, so it is left to the distribution function.
        let mass: f64 = scores.iter().skip(80_000).map(|score| score.exp() * step).sum();
        let rows = BinnedRows::new(&chain.schema.variables, Matrix::new(vec![given, 0.0], 2));
        let CellPrediction::Numbers(prediction) = &link.predictions(Members::All, &rows, &[0])[0] else { panic!("not a number") };
        assert_close(mass + prediction.below(-0.4)[0], 1.0, 0.01);
    }

    #[test]
    fn quantiles_invert_the_distribution_function(seed: u64) {
        let rows = table(600, seed, |[a, b, c]| [a, (a + b * 0.3).exp(), (4.0 * a + c).round()]);
        let chain = chain(&rows, &[0, 0, 0]);
        let rows = BinnedRows::new(&chain.schema.variables, rows);
        for link in chain.prepared_links() {
            for prediction in link.predictions(Members::All, &rows, &[0, 1, 2]) {
                let CellPrediction::Numbers(prediction) = prediction else { panic!("not a number") };
                let probs = [0.001, 0.05, 0.3, 0.5, 0.9, 0.999];
                prop_assert!(probs.map(|prob| prediction.quantile(prob)).is_sorted());
                for prob in probs {
                    let [below, through] = prediction.below(prediction.quantile(prob));
                    prop_assert!(below - 1e-6 <= prob && prob <= through + 1e-6, "{prob} is not in {below}..{through}");
                }
            }
        }
    }

    #[test]
    fn draws_follow_the_scores(seed: u64) {
        const DRAWS: u64 = 40_000;
        let chain = chain(&level_and_count(seed), &[3, 0]);
        let every = every_level_and_count();
        let drawn = chain.row_sampler()(&(0..DRAWS).map(|row| Stream::new(seed).at(row)).collect::<Vec<_>>());
        for (row, score) in every.iter().zip(chain.scorer().log_density(&every)).filter(|(_, score)| *score > -6.0) {
            let count = drawn.iter().filter(|other| other.iter().zip(row).all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))).count();
            let expected = DRAWS as f64 * score.exp();
            assert_close(count as f64, expected, 4.5 * expected.sqrt() + 0.01 * expected);
        }
    }

    #[test]
    fn independent_columns_have_no_rules(seed: u64) {
        let rows = table(2000, seed, |[a, b, c]| [(10.0 * a).round(), (b + 2.0).clamp(0.0, 3.0).floor(), if a.fract() > 0.9 { f64::NAN } else { c }]);
        let rules = chain(&rows, &[0, 4, 0]).schema.rules;
        prop_assert!(rules.relations().all(|rule| rule.columns() == [0, 2]), "{rules:?}");
    }
}

#[test]
fn a_link_learns_a_sharp_relation() {
    let rows = |seed| table(3000, seed, |[a, b, _]| [a, (2.0 * a).sin() + 0.1 * b]);
    let scores = chain(&rows(1), &[0, 0]).scorer().log_density(&rows(2));
    let truth = -1.0 - (std::f64::consts::TAU * 0.1).ln();
    assert_close(crate::engine::weights::mean(&scores), truth - 0.08, 0.1);
}

#[test]
fn a_count_that_often_repeats_another_keeps_its_total_probability() {
    let asked = |a: f64| (500.0 + 100.0 * a).round();
    let rows = table(1500, 1, |[a, b, c]| [asked(a), if b > 0.0 { asked(a) } else { asked(0.6 * a + c) }]);
    let chain = chain(&rows, &[0, 0]);
    let grid = Matrix::new((-5000..5000).flat_map(|paid| [520.0, f64::from(paid)]).collect(), 2);
    let link = &chain.prepared_links()[1];
    let all: Vec<usize> = (0..grid.rows()).collect();
    let scores = link.log_densities(Members::All, &BinnedRows::new(&chain.schema.variables, grid), &all);
    assert_close(scores[5520].exp(), 0.5, 0.06);
    assert_close(scores.iter().map(|score| score.exp()).sum(), 1.0, 1e-3);
}

#[test]
fn counts_that_are_equal_only_for_being_close_are_no_copies() {
    let rows = table(1500, 1, |[a, b, _]| [(100.0 * a).round(), (100.0 * a + b).round()]);
    assert!(chain(&rows, &[0, 0]).links.iter().all(|link| link.copy.is_none()));
}
