//! What all the links of a model share.

use rayon::prelude::*;

use crate::engine::folds::Grouping;
use crate::engine::links::calendar::{Calendar, Zone};
use crate::engine::links::variables::Variable;
use crate::engine::margins::Shape;
use crate::engine::matrix::Matrix;
use crate::engine::rules::{ColumnRules, FixedValue, RuleSet};

/// The highest log probability of something never seen. It is too small to take noticeable probability from the rest.
const MAX_LOG_UNSEEN: f64 = -21.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Schema {
    pub variables: Vec<Variable>,
    pub rules: RuleSet,
    /// The training rows that no link learnt from, because they seem to be wrong.
    pub left_out_rows: usize,
    /// The log probability of what was never seen: a new level, or a gap where there was none.
    pub log_unseen: f64,
}

impl Schema {
    /// A number has at most this many `bins`. What is constant within units is learnt from one row of each, since the
    /// unit's other rows are no further evidence of it.
    pub fn learn(
        values: &Matrix,
        shapes: &[Shape],
        zones: &[Option<Zone>],
        grouping: &Grouping,
        bins: usize,
        rules: RuleSet,
    ) -> Self {
        let units = grouping.unit_rows(values);
        let units =
            units.map(|(firsts, is_constant)| (grouping.select(&firsts), values.select_rows(firsts), is_constant));
        let variable = |(column, shape): (usize, &Shape)| {
            let of_units = units
                .as_ref()
                .filter(|(_, rows, is_constant)| is_constant[column] && rows.column(column).any(f64::is_finite));
            let (grouping, rows) = of_units.map_or((grouping, values), |(grouping, rows, _)| (grouping, rows));
            let mut variable = Variable::learn(rows, column, grouping, shape, bins);
            if let (Variable::Numbers(numbers), Some(Some(zone))) = (&mut variable, zones.get(column)) {
                numbers.calendar =
                    Calendar::learn(zone, &rows.column(column).filter(|time| time.is_finite()).collect::<Vec<_>>());
            }
            variable
        };
        let variables: Vec<Variable> = shapes.par_iter().enumerate().map(variable).collect();
        Self { variables, rules, left_out_rows: 0, log_unseen: MAX_LOG_UNSEEN }
    }

    pub fn shapes(&self) -> Vec<Shape> {
        self.variables.iter().map(Variable::shape).collect()
    }

    /// Whether a row obeys the rules and keeps to the natural limits.
    pub fn allows(&self, row: &[f64]) -> bool {
        self.rules.hold(row) && self.keeps_limits(row)
    }

    pub fn keeps_limits(&self, row: &[f64]) -> bool {
        let within = |(variable, &value): (&Variable, &f64)| {
            variable.numbers().is_none_or(|numbers| !numbers.support.excludes(value))
        };
        self.variables.iter().zip(row).all(within)
    }

    /// The rules that name `column`, and otherwise only those that are `given`.
    pub fn rules_for(&self, column: usize, given: &[usize]) -> ColumnRules<'_> {
        self.rules.for_column(&self.shapes(), column, given)
    }

    /// The width that a `fixed` value of a column stands for.
    pub(super) fn width_of(&self, column: usize, fixed: FixedValue) -> f64 {
        match self.variables[column].numbers() {
            None => 1.0,
            Some(numbers) if fixed.tolerance > 0.0 => {
                numbers.support.step().unwrap_or(f64::MIN_POSITIVE).max(2.0 * fixed.tolerance)
            }
            Some(numbers) => numbers.exact_width(fixed.value),
        }
    }
}
