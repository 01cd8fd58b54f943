//! Exact rules that every training row obeys, and what they allow one column given the others.

mod formulas;
mod implications;
mod orders;

use rustc_hash::FxHashSet;

pub use self::formulas::MAX_SEARCHED_COLUMNS;
use super::variables::Variable;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// Rules are looked for in at most this many rows, and then checked against all.
const SEARCHED_ROWS: usize = 20_000;
/// Rows × columns² that the search may spend, so a wide table is searched in fewer.
const WORK: usize = 2_000_000_000;
/// A longer lookup table is not inverted to exclude levels, because that takes a pass over it for each row.
const MAX_EXCLUDED_LEVELS: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    Formula(Formula),
    /// The first column is at most the second, or below it if the order is strict.
    Order {
        columns: [usize; 2],
        is_strict: bool,
    },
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

/// The first column is a constant plus multiples of the others, or a constant times powers of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub columns: Vec<usize>,
    pub weights: Vec<f64>,
    pub constant: f64,
    pub is_product: bool,
    /// How far the result may be off: by rounding it to its grid, and as a share of the size of its terms.
    pub rounding: f64,
    pub slack: f64,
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

/// The one value that is left, and the width that it stands for.
#[derive(Clone, Copy, Debug)]
pub struct FixedValue {
    pub value: f64,
    pub width: f64,
}

#[derive(Clone, Debug)]
pub struct AllowedValues {
    /// Whether the cell has to be a gap, or must not be.
    pub gap: Option<bool>,
    pub value: Option<FixedValue>,
    pub limits: [f64; 2],
    pub excluded: Vec<f64>,
}

impl Default for AllowedValues {
    fn default() -> Self {
        Self { gap: None, value: None, limits: [f64::NEG_INFINITY, f64::INFINITY], excluded: Vec::new() }
    }
}

impl FixedValue {
    /// `None` unless the value is finite.
    fn new(variable: &Variable, value: f64, tolerance: f64) -> Option<Self> {
        let exact = match variable {
            Variable::Levels(_) => Self { value, width: 1.0 },
            Variable::Numbers(numbers) => {
                let width = if tolerance > 0.0 {
                    numbers.support.step().unwrap_or(f64::MIN_POSITIVE).max(2.0 * tolerance)
                } else {
                    numbers.exact_width(value)
                };
                Self { value: numbers.support.snap(value), width }
            }
        };
        value.is_finite().then_some(exact)
    }
}

/// Equal but for the last bits, as 0.3 and 0.1 + 0.2 are.
fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-15 * a.abs()
}

/// The term that changes nothing.
fn neutral(is_product: bool) -> f64 {
    if is_product { 1.0 } else { 0.0 }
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
    fn holds(self, value: f64) -> bool {
        match self {
            Self::Gap => value.is_nan(),
            Self::Present => !value.is_nan(),
            Self::Value(only) => value.is_nan() || same(only, value),
        }
    }
}

impl Formula {
    /// The result, which is not finite if a term is missing, and how far it may be off.
    fn result(&self, row: &[f64]) -> (f64, f64) {
        let terms = self.columns[1..].iter().map(|&column| row[column]).zip(&self.weights);
        let (result, size) = if self.is_product {
            let product = terms.fold(self.constant, |product, (value, &power)| product * value.powi(power as i32));
            (product, product.abs())
        } else {
            terms.fold((self.constant, self.constant.abs()), |(sum, size), (value, weight)| {
                (sum + value * weight, size + (value * weight).abs())
            })
        };
        (result, self.rounding + self.slack * size)
    }

    fn holds(&self, row: &[f64]) -> bool {
        let (result, tolerance) = self.result(row);
        let value = row[self.columns[0]];
        !result.is_finite() || value.is_nan() || (value - result).abs() <= tolerance
    }

    /// The value that the others leave for `column`, and how far it may be off. A rounded result leaves a term none.
    fn solve(&self, column: usize, row: &[f64]) -> Option<(f64, f64)> {
        let Some(term) = self.columns[1..].iter().position(|&other| other == column) else {
            return Some(self.result(row));
        };
        let mut without = row.to_vec();
        without[column] = neutral(self.is_product);
        let (rest, tolerance) = self.result(&without);
        let total = row[self.columns[0]];
        let weight = self.weights[term];
        let (value, tolerance) = if self.is_product {
            let value = (total / rest).powi(weight as i32);
            (value, self.slack * value.abs())
        } else {
            ((total - rest) / weight, (tolerance + self.slack * (total - rest).abs()) / weight.abs())
        };
        (self.rounding == 0.0 && (!self.is_product || weight.abs() == 1.0)).then_some((value, tolerance))
    }
}

impl Rule {
    pub fn columns(&self) -> &[usize] {
        match self {
            Self::Formula(formula) => &formula.columns,
            Self::Order { columns, .. } | Self::Lookup { columns, .. } | Self::Implies { columns, .. } => columns,
        }
    }

    /// The column that it fixes outright, if there is one, and those that it is fixed by.
    pub fn fixes(&self) -> Option<(usize, &[usize])> {
        match self {
            Self::Formula(formula) => Some((formula.columns[0], &formula.columns[1..])),
            Self::Lookup { columns, .. } => Some((columns[1], &columns[..1])),
            _ => None,
        }
    }

    pub fn is_fixing(&self, column: usize) -> bool {
        self.fixes().is_some_and(|(fixed, _)| fixed == column)
    }

    pub fn is_about_gaps(&self) -> bool {
        matches!(
            self,
            Self::Implies { when: Condition::Gap | Condition::Present, .. }
                | Self::Implies { then: Outcome::Gap | Outcome::Present, .. }
        )
    }

    pub fn holds(&self, row: &[f64]) -> bool {
        match *self {
            Self::Formula(ref formula) => formula.holds(row),
            Self::Order { columns: [low, high], is_strict } => {
                !(row[low] > row[high] || (is_strict && row[low] == row[high]))
            }
            Self::Lookup { columns: [from, to], ref pairs } => {
                look_up(pairs, row[from]).is_none_or(|value| Outcome::Value(value).holds(row[to]))
            }
            Self::Implies { columns: [from, to], ref when, then } => !when.holds(row[from]) || then.holds(row[to]),
        }
    }

    /// Narrows what is `allowed` in `column`, which is one of its own, given the rest of the `row`.
    pub fn restrict(&self, column: usize, variables: &[Variable], row: &[f64], allowed: &mut AllowedValues) {
        let support = variables[column].numbers().map(|numbers| numbers.support).unwrap_or_default();
        let exactly = |value: f64, tolerance: f64| FixedValue::new(&variables[column], value, tolerance);
        let [least, most] = &mut allowed.limits;
        match *self {
            Self::Formula(ref formula) => {
                let tolerance =
                    |tolerance: f64| if formula.weights.is_empty() { 0.0 } else { tolerance - formula.rounding };
                allowed.value = allowed
                    .value
                    .or_else(|| formula.solve(column, row).and_then(|(value, off)| exactly(value, tolerance(off))));
            }
            Self::Order { columns: [low, high], is_strict } if column == high => {
                *least = least.max(support.above(row[low], is_strict))
            }
            Self::Order { columns: [_, high], is_strict } => *most = most.min(support.below(row[high], is_strict)),
            Self::Lookup { columns: [from, to], ref pairs } if column == to => {
                allowed.value = allowed.value.or_else(|| exactly(look_up(pairs, row[from])?, 0.0))
            }
            Self::Lookup { columns: [_, to], ref pairs } if pairs.len() <= MAX_EXCLUDED_LEVELS => {
                allowed.excluded.extend(
                    pairs.iter().filter(|[_, value]| !Outcome::Value(*value).holds(row[to])).map(|[key, _]| key),
                );
            }
            Self::Implies { columns: [from, to], ref when, then } if column == to && when.holds(row[from]) => {
                match then {
                    Outcome::Value(value) => allowed.value = allowed.value.or_else(|| exactly(value, 0.0)),
                    _ => allowed.gap = Some(then == Outcome::Gap),
                }
            }
            Self::Implies { columns: [from, to], ref when, then } if column == from && !then.holds(row[to]) => {
                match *when {
                    Condition::Gap | Condition::Present => allowed.gap = Some(*when == Condition::Present),
                    Condition::Among(ref values) => allowed.excluded.extend(values),
                    Condition::AtMost(limit) => *least = least.max(support.above(limit, true)),
                    Condition::AtLeast(limit) => *most = most.min(support.below(limit, true)),
                }
            }
            _ => {}
        }
    }

    pub fn is_valid(&self, variables: &[Variable]) -> bool {
        let is_value = |column: usize, value: f64| match &variables[column] {
            Variable::Numbers(_) => true,
            Variable::Levels(bins) => (0.0..bins.len() as f64).contains(&value),
        };
        self.columns().iter().all(|&column| column < variables.len())
            && match *self {
                Self::Formula(Formula { ref columns, ref weights, .. }) => {
                    columns.len() == weights.len() + 1
                        && columns.iter().all(|&column| variables[column].numbers().is_some())
                }
                Self::Lookup { columns: [_, to], ref pairs } => pairs.iter().all(|&[_, value]| is_value(to, value)),
                Self::Implies { columns: [_, to], then: Outcome::Value(value), .. } => is_value(to, value),
                _ => true,
            }
    }
}

/// The rules that all of the `rows` obey, and that chance would not give. The rows are in random order.
pub fn find(variables: &[Variable], rows: &Matrix) -> Vec<Rule> {
    // A copy of a row is no further evidence, unless the table has so few different rows that all are copies.
    let mut seen = FxHashSet::default();
    let distinct: Vec<usize> =
        (0..rows.rows()).filter(|&row| seen.insert(Stream::new(0).of_row(rows.row(row)).bits())).collect();
    let most = SEARCHED_ROWS.min((WORK / rows.columns().pow(2)).max(1000));
    let searched = if distinct.len() * 10 < rows.rows() {
        rows.select_rows(0..rows.rows().min(most))
    } else {
        rows.select_rows(distinct.into_iter().take(most))
    };
    let mut rules = formulas::find(variables, &searched);
    rules.retain(|rule| rows.iter().all(|row| rule.holds(row)));
    let (orders, implications) =
        rayon::join(|| orders::find(variables, &searched, &rules), || implications::find(variables, &searched, &rules));
    rules.extend(orders.into_iter().chain(implications).filter(|rule| rows.iter().all(|row| rule.holds(row))));
    rules
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solved_term_s_tolerance_is_in_its_own_units() {
        let solve = |is_product: bool, weight: f64, row: [f64; 3]| {
            let columns = vec![0, 1, 2];
            let weights = vec![weight, 1.0];
            let constant = neutral(is_product);
            Formula { columns, weights, constant, is_product, rounding: 0.0, slack: 0.125 }.solve(1, &row)
        };
        assert_eq!(solve(true, 1.0, [6.0, f64::NAN, 3.0]), Some((2.0, 0.25)));
        assert_eq!(solve(true, 1.0, [6000.0, f64::NAN, 3000.0]), Some((2.0, 0.25)));
        assert_eq!(solve(false, 1.0, [6.0, f64::NAN, 4.0]), Some((2.0, 0.75)));
        assert_eq!(solve(false, 1000.0, [6000.0, f64::NAN, 4000.0]), Some((2.0, 0.75)));
    }
}
