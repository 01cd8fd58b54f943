//! The rules that a user states. They need no evidence, however many rows break them.

use super::expression::{Expression, Operator};
use super::formula::{Equation, Formula};
use super::search::{SearchTable, tolerance};
use super::{Derivation, Relation};
use crate::engine::margins::decimals::round_to_digits;

#[derive(Clone, Debug, PartialEq)]
pub enum StatedRule {
    Equal([Expression; 2]),
    /// The first side is at most the second, or below it.
    AtMost {
        sides: [Expression; 2],
        is_strict: bool,
    },
    /// Each value of the first column has one value of the second.
    Determines([usize; 2]),
}

/// A weight or a constant without the noise that rearranging leaves in its last bits.
fn tidy(value: f64) -> f64 {
    round_to_digits(value, 14) + 0.0
}

/// The column that a side is a positive multiple of, and that multiple. A time is one, since rules count it in days.
fn lone_column(side: &Expression) -> Option<(usize, f64)> {
    let linear = side.linear();
    match linear.columns()?[..] {
        [(column, weight)] if linear.constant == 0.0 && weight > 0.0 => Some((column, weight)),
        _ => None,
    }
}

/// A constant and the whole powers of some columns, if an expression is their product.
fn product(expression: &Expression) -> Option<(f64, Vec<(usize, f64)>)> {
    let raised = |(constant, mut powers): (f64, Vec<(usize, f64)>), power: f64| {
        powers.iter_mut().for_each(|(_, own)| *own *= power);
        (constant.powf(power), powers)
    };
    let (operator, first, second) = match expression {
        &Expression::Number(number) => return Some((number, Vec::new())),
        &Expression::Column(column) => return Some((1.0, vec![(column, 1.0)])),
        Expression::Apply(operator, arguments) => (operator, product(&arguments[0])?, product(arguments.get(1)?)?),
        Expression::Within(_) => return None,
    };
    let second = match operator {
        Operator::Power if second.1.is_empty() && second.0.fract() == 0.0 && (1.0..10.0).contains(&second.0) => {
            return Some(raised(first, second.0));
        }
        Operator::Multiply => second,
        Operator::Divide => raised(second, -1.0),
        _ => return None,
    };
    let is_repeated = second.1.iter().any(|(column, _)| first.1.iter().any(|(other, _)| other == column));
    (!is_repeated).then(|| (first.0 * second.0, [first.1, second.1].concat()))
}

fn formula(result: usize, constant: f64, terms: Vec<(usize, f64)>, is_product: bool) -> Relation {
    Relation::Formula(Formula {
        columns: [result].into_iter().chain(terms.iter().map(|&(column, _)| column)).collect(),
        weights: terms.into_iter().map(|(_, weight)| tidy(weight)).collect(),
        constant: tidy(constant),
        is_product,
        rounding: 0.0,
        slack: 0.0,
        is_approximate: false,
    })
}

/// The ways in which an equality can compute one of its columns, the one that it was written for first.
fn forms(sides: &[Expression; 2]) -> Vec<Relation> {
    let alone = [0, 1].into_iter().filter_map(|side| Some((lone_column(&sides[side])?, &sides[1 - side])));
    let difference = sides[0].linear().plus(-1.0, &sides[1].linear());
    if let Some(terms) = difference.columns() {
        let results = alone.map(|((column, _), _)| column).chain(terms.iter().rev().map(|&(column, _)| column));
        let solved_for = |result: usize| {
            let &(_, own) = terms.iter().find(|&&(column, _)| column == result)?;
            let others = terms.iter().filter(|&&(column, _)| column != result);
            let others = others.map(|&(column, weight)| (column, -weight / own)).collect();
            Some(formula(result, -difference.constant / own, others, false))
        };
        return results.filter_map(solved_for).collect();
    }
    let computed = |((result, weight), side): ((usize, f64), &Expression)| {
        (!side.columns_after(Vec::new()).contains(&result)).then_some(())?;
        let mut value = side.clone();
        if weight != 1.0 {
            value = Operator::Multiply.of([Expression::Number(tidy(1.0 / weight)), value]);
        }
        Some(match product(&value).filter(|(constant, _)| constant.is_finite()) {
            Some((constant, powers)) => formula(result, constant, powers, true),
            None => Relation::Equation(Equation::new(result, value, 0.0, 0.0)),
        })
    };
    alone.filter_map(computed).collect()
}

/// Each key with its commonest value.
fn commonest_pairs(table: &SearchTable, columns: [usize; 2]) -> Vec<[f64; 2]> {
    let pairs = table.rows.iter().map(|row| columns.map(|column| row[column]));
    let mut pairs: Vec<[f64; 2]> = pairs.filter(|[key, value]| (key + value).is_finite()).collect();
    pairs.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let commonest = |of_key: &[[f64; 2]]| of_key.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0]);
    pairs.chunk_by(|a, b| a[0] == b[0]).filter_map(commonest).collect()
}

impl StatedRule {
    /// An equality has to be a sum, or have a column alone on one side.
    pub fn is_computable(&self) -> bool {
        !matches!(self, Self::Equal(sides) if forms(sides).is_empty())
    }

    /// What it says of a `table`, which shows how its result was rounded. It is added to the `derivation` if it can be.
    pub(super) fn relation(&self, table: &SearchTable, derivation: &mut Derivation) -> Option<Relation> {
        Some(match *self {
            Self::Equal(ref sides) => {
                let mut forms = forms(sides);
                let place = forms.iter().position(|form| derivation.add(form)).unwrap_or(0);
                tolerance::as_in(table, (place < forms.len()).then(|| forms.swap_remove(place))?)
            }
            Self::AtMost { ref sides, is_strict } => match sides.each_ref().map(lone_column) {
                [Some((low, scale)), Some((high, same_scale))] if scale == same_scale && low != high => {
                    table.order([low, high], is_strict)
                }
                _ => Relation::inequality(sides.clone(), is_strict),
            },
            Self::Determines(columns) => {
                let relation = Relation::Lookup { columns, pairs: commonest_pairs(table, columns) };
                derivation.add(&relation);
                relation
            }
        })
    }
}
