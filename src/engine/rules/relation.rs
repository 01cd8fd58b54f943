//! What a rule says of a row.

use super::expression::Expression::{self, Column, Within};
use super::expression::Operator::Subtract;
use super::formula::{Equation, FixedValue, Formula};
use super::monotone::Monotone;
use crate::engine::margins::Shape;

/// The two sides of an inequality may be off by this share of their size, which arithmetic loses.
const INEQUALITY_SLACK: f64 = 1e-13;

#[derive(Clone, Debug, PartialEq)]
pub enum Relation {
    Formula(Formula),
    Equation(Equation),
    /// The first column is at most the second plus the `allowance`, or below that if the order is strict. The allowance
    /// lets a time be by a date until that day ends.
    Order {
        columns: [usize; 2],
        is_strict: bool,
        allowance: f64,
    },
    /// The same for any two `sides`, which are made of these `columns`.
    Inequality {
        columns: Vec<usize>,
        sides: [Expression; 2],
        is_strict: bool,
    },
    Monotone(Monotone),
    /// Each of these values of the first column, which are in order, goes with one value of the second.
    Lookup {
        columns: [usize; 2],
        pairs: Vec<[f64; 2]>,
    },
    /// Where the first column meets `when`, the second meets `then`.
    Implies {
        columns: [usize; 2],
        when: Condition,
        then: Outcome,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    Gap,
    Present,
    Among(Vec<f64>),
    AtMost(f64),
    AtLeast(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Gap,
    Present,
    /// If it is present.
    Value(f64),
}

/// Equal but for the last bits, as 0.3 and 0.1 + 0.2 are.
fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-15 * a.abs()
}

fn look_up(pairs: &[[f64; 2]], key: f64) -> Option<f64> {
    pairs
        .get(pairs.partition_point(|&[known, _]| known < key && !same(known, key)))
        .filter(|[known, _]| same(*known, key))
        .map(|&[_, value]| value)
}

impl Condition {
    pub fn holds(&self, value: f64) -> bool {
        match self {
            Self::Gap => value.is_nan(),
            Self::Present => !value.is_nan(),
            Self::Among(values) => values.iter().any(|&known| same(known, value)),
            Self::AtMost(most) => value <= *most,
            Self::AtLeast(least) => value >= *least,
        }
    }
}

impl Outcome {
    pub(super) fn holds(self, value: f64) -> bool {
        match self {
            Self::Gap => value.is_nan(),
            Self::Present => !value.is_nan(),
            Self::Value(only) => value.is_nan() || same(only, value),
        }
    }
}

impl Relation {
    pub fn inequality(sides: [Expression; 2], is_strict: bool) -> Self {
        Self::Inequality { columns: sides[1].columns_after(sides[0].columns_after(Vec::new())), sides, is_strict }
    }

    pub fn columns(&self) -> &[usize] {
        match self {
            Self::Formula(Formula { columns, .. })
            | Self::Equation(Equation { columns, .. })
            | Self::Inequality { columns, .. } => columns,
            Self::Order { columns, .. }
            | Self::Monotone(Monotone { columns, .. })
            | Self::Lookup { columns, .. }
            | Self::Implies { columns, .. } => columns,
        }
    }

    pub fn has_columns_of(&self, other: &Self) -> bool {
        self.columns().len() == other.columns().len() && self.columns().iter().all(|own| other.columns().contains(own))
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self, Self::Formula(_) | Self::Equation(_))
    }

    pub(super) fn is_rounded(&self) -> bool {
        matches!(self, Self::Formula(Formula { rounding, .. }) | Self::Equation(Equation { rounding, .. }) if *rounding > 0.0)
    }

    /// The column that it derives, if there is one, and those that it derives it from.
    pub fn derives(&self) -> Option<(usize, &[usize])> {
        match self {
            Self::Lookup { columns, .. } => Some((columns[1], &columns[..1])),
            _ => self.is_arithmetic().then(|| (self.columns()[0], &self.columns()[1..])),
        }
    }

    pub fn is_fixing(&self, column: usize) -> bool {
        self.derives().is_some_and(|(derived, _)| derived == column)
    }

    pub fn is_about_gaps(&self) -> bool {
        matches!(
            self,
            Self::Implies { when: Condition::Gap | Condition::Present, .. }
                | Self::Implies { then: Outcome::Gap | Outcome::Present, .. }
        )
    }

    /// Whether it says that a gap follows from another column's value.
    pub fn is_deliberate_gap(&self) -> bool {
        let Self::Implies { when, then: Outcome::Gap, .. } = self else { return false };
        !matches!(when, Condition::Gap | Condition::Present)
    }

    /// Whether a row has the cells that it needs to break the rule.
    pub fn applies(&self, row: &[f64]) -> bool {
        match *self {
            Self::Implies { columns: [from, to], ref when, then } => {
                when.holds(row[from]) && !(matches!(then, Outcome::Value(_)) && row[to].is_nan())
            }
            Self::Lookup { columns: [from, to], ref pairs } => !row[to].is_nan() && look_up(pairs, row[from]).is_some(),
            _ => self.columns().iter().all(|&column| !row[column].is_nan()),
        }
    }

    pub fn holds(&self, row: &[f64]) -> bool {
        let is_ordered = |low: f64, high: f64, is_strict: bool| !(low > high || (is_strict && low == high));
        match *self {
            Self::Formula(ref formula) => formula.holds(row),
            Self::Equation(ref equation) => equation.holds(row),
            Self::Order { columns: [low, high], is_strict, allowance } => {
                is_ordered(row[low], row[high] + allowance, is_strict)
            }
            Self::Inequality { ref sides, is_strict, .. } => {
                let [low, high] = sides.each_ref().map(|side| side.loose_value(row, INEQUALITY_SLACK));
                if is_strict { is_ordered(low[1], high[0], true) } else { is_ordered(low[0], high[1], false) }
            }
            Self::Monotone(ref monotone) => monotone.holds(row),
            Self::Lookup { columns: [from, to], ref pairs } => {
                look_up(pairs, row[from]).is_none_or(|value| Outcome::Value(value).holds(row[to]))
            }
            Self::Implies { columns: [from, to], ref when, then } => !when.holds(row[from]) || then.holds(row[to]),
        }
    }

    /// The one value that the rest of a `row` leaves for `column`, which is one of its own.
    pub fn fixed_value(&self, column: usize, row: &[f64]) -> Option<FixedValue> {
        match *self {
            Self::Formula(ref formula) => formula.solve(column, row),
            Self::Equation(ref equation) if column == equation.columns[0] => equation.result(row),
            Self::Lookup { columns: [from, to], ref pairs } if column == to => {
                FixedValue::new(look_up(pairs, row[from])?, 0.0)
            }
            Self::Implies { columns: [from, to], ref when, then: Outcome::Value(value) } => {
                FixedValue::new(value, 0.0).filter(|_| column == to && when.holds(row[from]))
            }
            _ => None,
        }
    }

    /// What can be 0 wherever it holds, if it is a matter of arithmetic.
    pub(super) fn difference(&self, shapes: &[Shape]) -> Option<Expression> {
        let at_least = |[low, high]: [Expression; 2], least: f64| {
            Subtract.of([Subtract.of([high, low]), Within([least, f64::INFINITY])])
        };
        match *self {
            Self::Formula(ref formula) => Some(formula.difference()),
            Self::Equation(ref equation) => Some(equation.difference()),
            Self::Order { columns, is_strict, allowance } => {
                let [low, high] = columns.map(|column| shapes[column].support().step().unwrap_or(0.0));
                Some(at_least(columns.map(Column), if is_strict { low.min(high) / 2.0 } else { 0.0 } - allowance))
            }
            Self::Inequality { ref sides, .. } => Some(at_least(sides.clone(), 0.0)),
            _ => None,
        }
    }

    pub fn is_valid(&self, shapes: &[Shape]) -> bool {
        let is_value = |column: usize, value: f64| match shapes[column] {
            Shape::Numbers(_) => true,
            Shape::Levels(levels) => (0.0..levels as f64).contains(&value),
        };
        let is_own = |own: &Expression| own.is_valid() && own.columns_after(self.columns().to_vec()) == self.columns();
        let are_numbers = || self.columns().iter().all(|&column| matches!(shapes[column], Shape::Numbers(_)));
        self.columns().iter().all(|&column| column < shapes.len())
            && match *self {
                Self::Formula(ref formula) => formula.columns.len() == formula.weights.len() + 1 && are_numbers(),
                Self::Equation(Equation { ref columns, ref expression, .. }) => {
                    !columns.is_empty() && is_own(expression) && are_numbers()
                }
                Self::Inequality { ref sides, .. } => {
                    !self.columns().is_empty() && sides.iter().all(is_own) && are_numbers()
                }
                Self::Order { .. } | Self::Monotone(_) => are_numbers(),
                Self::Lookup { columns: [_, to], ref pairs } => pairs.iter().all(|&[_, value]| is_value(to, value)),
                Self::Implies { columns: [_, to], then: Outcome::Value(value), .. } => is_value(to, value),
                Self::Implies { .. } => true,
            }
    }
}
