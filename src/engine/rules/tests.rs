use proptest::prelude::*;

use super::Expression::{Column, Number};
use super::gross::Grossness;
use super::*;
use crate::engine::folds::Grouping;
use crate::engine::kernels::elementary::normal_quantile;
use crate::engine::margins::Support;
use crate::engine::random::Stream;
use crate::engine::testing::seeded;

/// Rows made from their numbers and four standard normal draws each.
fn table<const COLUMNS: usize>(rows: u64, seed: u64, row: impl Fn(u64, [f64; 4]) -> [f64; COLUMNS]) -> Matrix {
    let normals = |index: u64| [0, 1, 2, 3].map(|draw| normal_quantile(Stream::new(seed).at(index).at(draw).uniform()));
    Matrix::new((0..rows).flat_map(|index| row(index, normals(index)).map(|value| value + 0.0)).collect(), COLUMNS)
}

fn shapes(rows: &Matrix) -> Vec<Shape> {
    let shape = |column: usize| {
        let mut sorted: Vec<f64> = rows.column(column).filter(|value| !value.is_nan()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Shape::Numbers(Support::of(&sorted))
    };
    (0..rows.columns()).map(shape).collect()
}

fn rules(rows: &Matrix) -> Vec<Rule> {
    RuleSet::find(rows, &shapes(rows), &Grouping::default(), &RuleRequest::default()).rules
}

/// The columns and weights of each formula, and its exceptions.
fn formulas(rows: &Matrix) -> Vec<(Vec<usize>, Vec<f64>, usize)> {
    let formula = |rule: Rule| match rule.relation {
        Relation::Formula(own) => Some((own.columns, own.weights, rule.exceptions)),
        _ => None,
    };
    rules(rows).into_iter().filter_map(formula).collect()
}

fn cents(amount: f64) -> f64 {
    (amount * 100.0).round() / 100.0
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_sum_survives_slips_of_every_size_in_each_of_its_columns(seed: u64) {
        let rows = table(1000, seed, |index, [a, b, c, d]| {
            let parts = [a, b, c].map(|draw| cents((3.0 + 0.7 * draw).exp()));
            let mut row = [parts[0], parts[1], cents(d), parts[2], cents(parts.iter().sum())];
            if index < 40 {
                row[[0, 1, 3, 4][index as usize % 4]] += [0.09, 9.0, 900.0, 9e6, -1000.0][index as usize % 5];
            }
            row
        });
        prop_assert_eq!(formulas(&rows), [(vec![4, 0, 1, 3], vec![1.0; 3], 40)]);
    }

    #[test]
    fn a_term_that_is_seldom_there_is_no_exception(seed: u64) {
        let rows = table(1000, seed, |index, [a, b, c, _]| {
            let [gross, fee, discount] = [5.0 + a, 2.0 + b / 2.0, 2.0 + c / 2.0].map(|log| cents(log.exp()));
            let discount = if index % 30 == 0 { discount } else { 0.0 };
            [gross, fee, cents(gross + fee - discount), discount]
        });
        prop_assert_eq!(formulas(&rows), [(vec![2, 0, 1, 3], vec![1.0, 1.0, -1.0], 0)]);
    }

    #[test]
    fn formulas_use_subtotals_however_large_the_amounts(seed: u64, scale in prop::sample::select(vec![3.0, 10.0])) {
        let rows = table(800, seed, |_, [a, b, ..]| {
            let [goods, labour] = [a, b].map(|draw| cents((scale + 0.5 * draw).exp()));
            let net = cents(goods + labour);
            let tax = cents(0.19 * net);
            [goods, labour, net, tax, cents(net + tax)]
        });
        let expected = [(vec![2, 0, 1], vec![1.0; 2], 0), (vec![3, 2], vec![0.19], 0), (vec![4, 2, 3], vec![1.0; 2], 0)];
        prop_assert_eq!(formulas(&rows), expected);
    }

    #[test]
    fn chance_makes_no_rules_in_small_wide_tables_of_counts(seed: u64, rows in 20..200u64) {
        let cell = |index: u64| {
            let column = index % 60;
            let draw = Stream::new(seed).at(index);
            let value = (-draw.uniform().ln() * [0.3, 0.6, 1.0, 2.0, 5.0, 20.0][column as usize % 6]).floor();
            if column.is_multiple_of(7) && draw.at(0).uniform() < 0.3 { f64::NAN } else { value }
        };
        let mut found = rules(&Matrix::new((0..rows * 60).map(cell).collect(), 60));
        found.retain(|rule| rule.relation.columns().len() > 1);
        prop_assert_eq!(found, []);
    }

    #[test]
    fn noise_makes_no_exceptions(seed: u64, noise in prop::sample::select(vec![0.002, 0.02, 0.2])) {
        // The second column follows the first closely, and the third is usually above it.
        let rows = table(1500, seed, |_, [a, b, c, _]| [a, a + noise * b, a + 0.4 + 0.2 * c].map(|value| (value * 1e3).round()));
        prop_assert_eq!(rules(&rows), []);
    }

    #[test]
    fn narrowing_keeps_every_value_that_gives_the_result(x in 0.1..9.0f64, y in 0.1..3.0f64, width in 0.0..2.0f64) {
        use Operator::*;
        for operator in [Add, Subtract, Multiply, Divide, Power, Least, Greatest, Round, Negate, Abs, Ln, Exp, Sqrt] {
            let second = if operator == Round { Number(1.0) } else { Column(1) };
            let expression = Expression::Apply(operator, [Column(0), second][..operator.arguments()].to_vec());
            let result = expression.value(&[x, y]);
            let mut cells = [[0.0, 20.0], [y - width.min(y), y + width]];
            let [low, high] = expression.range(&|column| cells[column]);
            prop_assert!(low <= result && result <= high, "{operator:?}");
            expression.narrow([result - 1e-9, result + 1e-9], &mut cells);
            prop_assert!(cells[0][0] <= x && x <= cells[0][1] && cells[1][0] <= y && y <= cells[1][1], "{operator:?}");
        }
    }
}

#[test]
fn rows_of_another_kind_are_not_taken_for_slips() {
    let sales = |is_marked: bool| {
        table(1000, 1, |index, [a, b, ..]| {
            let [net, tax] = [4.0 + a, 2.0 + b].map(|log| cents(log.exp()));
            let is_refund = index % 30 == 0;
            [f64::from(is_marked && is_refund), net, tax, cents(if is_refund { -net } else { net + tax })]
        })
    };
    assert!(formulas(&sales(false)).contains(&(vec![3, 1, 2], vec![1.0; 2], 34)));
    assert_eq!(formulas(&sales(true)), []);
}

#[test]
fn rare_discounts_that_no_formula_explains_are_not_taken_for_slips() {
    let rows = table(1000, 1, |index, [a, b, ..]| {
        let [net, rate] = [cents((5.0 + a).exp()), [0.07, 0.19][index as usize % 2]];
        let discount = if index % 35 == 0 { cents(net * (0.1 + 0.02 * b)) } else { 0.0 };
        [net, discount, rate, cents((net - discount) * rate)]
    });
    assert_eq!(formulas(&rows), []);
}

#[test]
fn products_are_found_among_zeros_and_both_signs() {
    let rows = table(1000, 1, |index, [a, b, c, d]| {
        let [rate, hours] = [cents((3.0 + a / 3.0).exp()), if index % 4 == 0 { (4.0 * b).abs().ceil() } else { 0.0 }];
        [rate, hours, cents(1.5 * rate * hours), c.exp(), d, 0.5 * c.exp() * d * d]
    });
    assert_eq!(formulas(&rows), [(vec![2, 0, 1], vec![1.0; 2], 0), (vec![5, 3, 4], vec![1.0, 2.0], 0)]);
}

#[test]
fn large_terms_that_cancel_explain_nothing_else() {
    let rows = table(1200, 1, |_, [a, b, c, _]| {
        let [start, minutes] = [1.7e9 + 60.0 * (1e5 * a).round(), (3.0 + 0.5 * b).exp().round()];
        [start, start + 60.0 * minutes, minutes, (minutes * (5.5 + c)).round() / 10.0]
    });
    assert_eq!(formulas(&rows), [(vec![1, 0, 2], vec![1.0, 60.0], 0)]);
}

#[test]
fn an_order_has_exceptions_only_if_they_are_far_from_its_edge() {
    let rows = table(1000, 1, |index, [a, b, ..]| {
        let start = (500.0 + 100.0 * a).round();
        [start, start + if index < 9 { -200.0 } else { (20.0 * b).abs().round() }]
    });
    let found = rules(&rows);
    assert!(matches!(&found[..], [Rule { relation: Relation::Order { .. }, exceptions: 9, .. }]), "{found:?}");
}

#[test]
fn a_part_leaves_room_for_the_others_under_a_cap() {
    let rows = table(1000, 1, |_, draws| {
        let [a, b, c, room] = draws.map(|draw| 1.0 + (50.0 * draw).abs().round());
        [a, b, c, a + b + c, a + b + c + room - 1.0]
    });
    let shapes = shapes(&rows);
    let set = RuleSet { rules: rules(&rows), ..RuleSet::default() };
    let row = [f64::NAN, 30.0, f64::NAN, f64::NAN, 100.0];
    let state = |column: usize| if row[column].is_nan() { CellState::Pending } else { CellState::Settled };
    assert_eq!(set.for_column(&shapes, 0, &[1, 2, 3, 4]).allowed_ahead(&row, state).limits, [1.0, 69.0]);
}

#[test]
fn a_long_tail_is_not_gross_and_a_placeholder_is() {
    let amounts = || table(2000, 1, |_, [a, ..]| [(2.0 * a).exp()]).values().to_vec();
    let count = |values: Vec<f64>| {
        let [low, high] = Grossness::CERTAIN.limits(values.iter().copied());
        values.iter().filter(|value| !(low..=high).contains(*value)).count()
    };
    assert_eq!(count(amounts()), 0);
    assert_eq!(count([amounts(), vec![9_999_999.0; 3]].concat()), 3);
    assert_eq!(count([amounts(), vec![9_999_999.0; 300]].concat()), 0);
}
