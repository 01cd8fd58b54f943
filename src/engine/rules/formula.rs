//! A column that is computed from others.

use super::expression::Expression::{self, Column, Number, Within};
use super::expression::Operator::{Add, Multiply, Power, Subtract};

/// The first column is a constant plus multiples of the others, or a constant times powers of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub columns: Vec<usize>,
    pub weights: Vec<f64>,
    pub constant: f64,
    pub is_product: bool,
    /// How far the result may be off: by rounding, and as a share of the size of its terms.
    pub rounding: f64,
    pub slack: f64,
    /// Whether that leaves it several values, as when the terms were rounded after it had been computed.
    pub is_approximate: bool,
}

/// The first column is any other function of the rest.
#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    pub columns: Vec<usize>,
    pub expression: Expression,
    pub rounding: f64,
    pub slack: f64,
}

/// The one value that is left, and how far arithmetic may have put it off.
#[derive(Clone, Copy, Debug)]
pub struct FixedValue {
    pub value: f64,
    pub tolerance: f64,
}

impl FixedValue {
    /// `None` unless the value is finite.
    pub(super) fn new(value: f64, tolerance: f64) -> Option<Self> {
        value.is_finite().then_some(Self { value, tolerance })
    }
}

/// The term that changes nothing.
pub fn neutral(is_product: bool) -> f64 {
    if is_product { 1.0 } else { 0.0 }
}

fn with_slack(expression: Expression, slack: f64) -> Expression {
    Multiply.of([expression, Within([1.0 - slack, 1.0 + slack])])
}

/// What is 0 where a column is a `value`, but for `rounding`.
fn difference(column: usize, value: Expression, rounding: f64) -> Expression {
    Subtract.of([Column(column), Add.of([value, Within([-rounding, rounding])])])
}

impl Formula {
    /// The result, which is not finite if a term is missing, and the size of its terms.
    pub fn result_and_size(&self, row: &[f64]) -> (f64, f64) {
        let terms = self.columns[1..].iter().map(|&column| row[column]).zip(&self.weights);
        if self.is_product {
            let product = terms.fold(self.constant, |product, (value, &power)| product * value.powi(power as i32));
            (product, product.abs())
        } else {
            terms.fold((self.constant, self.constant.abs()), |(sum, size), (value, weight)| {
                (sum + value * weight, size + (value * weight).abs())
            })
        }
    }

    /// The result, and how far it may be off.
    fn result(&self, row: &[f64]) -> (f64, f64) {
        let (result, size) = self.result_and_size(row);
        (result, self.rounding + self.slack * size)
    }

    pub fn holds(&self, row: &[f64]) -> bool {
        let (result, tolerance) = self.result(row);
        let value = row[self.columns[0]];
        !result.is_finite() || value.is_nan() || (value - result).abs() <= tolerance
    }

    /// Whether the other cells can leave one value for a `column`. A rounded result leaves a term several.
    pub fn can_solve(&self, column: usize) -> bool {
        let is_invertible = |term: usize| self.rounding == 0.0 && (!self.is_product || self.weights[term].abs() == 1.0);
        !self.is_approximate && self.term_of(column).is_none_or(is_invertible)
    }

    fn term_of(&self, column: usize) -> Option<usize> {
        self.columns[1..].iter().position(|&other| other == column)
    }

    /// The value that the other cells leave for one of its columns.
    pub fn solve(&self, column: usize, row: &[f64]) -> Option<FixedValue> {
        self.can_solve(column).then_some(())?;
        let Some(term) = self.term_of(column) else {
            let (value, tolerance) = self.result(row);
            return FixedValue::new(value, if self.weights.is_empty() { 0.0 } else { tolerance - self.rounding });
        };
        let mut without = row.to_vec();
        without[column] = neutral(self.is_product);
        let (rest, tolerance) = self.result(&without);
        let total = row[self.columns[0]];
        let weight = self.weights[term];
        if self.is_product {
            let value = (total / rest).powi(weight as i32);
            FixedValue::new(value, self.slack * value.abs())
        } else {
            FixedValue::new((total - rest) / weight, (tolerance + self.slack * (total - rest).abs()) / weight.abs())
        }
    }

    /// What can be 0 wherever it holds.
    pub fn difference(&self) -> Expression {
        let terms = self.columns[1..].iter().zip(&self.weights);
        let start = with_slack(Number(self.constant), self.slack);
        let value = terms.fold(start, |value, (&column, &weight)| match self.is_product {
            true if weight == 1.0 => Multiply.of([value, Column(column)]),
            true => Multiply.of([value, Power.of([Column(column), Number(weight)])]),
            false => Add.of([value, Multiply.of([Column(column), with_slack(Number(weight), self.slack)])]),
        });
        difference(self.columns[0], value, self.rounding)
    }
}

impl Equation {
    pub fn new(result: usize, expression: Expression, rounding: f64, slack: f64) -> Self {
        Self { columns: expression.columns_after(vec![result]), expression, rounding, slack }
    }

    pub fn holds(&self, row: &[f64]) -> bool {
        let [low, high] = self.expression.loose_value(row, self.slack);
        let value = row[self.columns[0]];
        !(low + high).is_finite() || !(value < low - self.rounding || value > high + self.rounding)
    }

    pub fn result(&self, row: &[f64]) -> Option<FixedValue> {
        let [low, high] = self.expression.loose_value(row, self.slack);
        FixedValue::new(self.expression.value(row), (high - low) / 2.0)
    }

    /// What can be 0 wherever it holds.
    pub fn difference(&self) -> Expression {
        difference(self.columns[0], with_slack(self.expression.clone(), self.slack), self.rounding)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solved_term_s_tolerance_is_in_its_own_units() {
        let solve = |is_product: bool, weight: f64, row: [f64; 3]| {
            let formula = Formula {
                columns: vec![0, 1, 2],
                weights: vec![weight, 1.0],
                constant: neutral(is_product),
                is_product,
                rounding: 0.0,
                slack: 0.125,
                is_approximate: false,
            };
            formula.solve(1, &row).map(|fixed| (fixed.value, fixed.tolerance))
        };
        assert_eq!(solve(true, 1.0, [6.0, f64::NAN, 3.0]), Some((2.0, 0.25)));
        assert_eq!(solve(true, 1.0, [6000.0, f64::NAN, 3000.0]), Some((2.0, 0.25)));
        assert_eq!(solve(false, 1.0, [6.0, f64::NAN, 4.0]), Some((2.0, 0.75)));
        assert_eq!(solve(false, 1000.0, [6000.0, f64::NAN, 4000.0]), Some((2.0, 0.75)));
    }
}
