//! What all the links of a model share.

use rayon::prelude::*;

use crate::engine::folds::Grouping;
use crate::engine::links::calendar::{Calendar, Zone};
use crate::engine::links::rules::{self, AllowedValues, Rule};
use crate::engine::links::variables::{Shape, Variable};
use crate::engine::matrix::Matrix;

/// The highest log probability of something never seen. It is too small to take noticeable probability from the rest.
const MAX_LOG_UNSEEN: f64 = -21.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Schema {
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    /// The log probability of what was never seen: a broken rule, a new level, or a gap where there was none.
    pub log_unseen: f64,
}

impl Schema {
    /// A number has at most this many `bins`. What is constant within units is learnt from one row of each, since the
    /// unit's other rows are no further evidence of it.
    pub fn learn(values: &Matrix, shapes: &[Shape], zones: &[Option<Zone>], grouping: &Grouping, bins: usize) -> Self {
        let units = grouping.unit_rows(values).map(|(firsts, is_constant)| (values.select_rows(firsts), is_constant));
        let variable = |(column, shape): (usize, &Shape)| {
            let of_units = units.as_ref().filter(|(_, is_constant)| is_constant[column]).map(|(rows, _)| rows);
            let rows = of_units.filter(|rows| rows.column(column).any(f64::is_finite)).unwrap_or(values);
            let mut variable = Variable::learn(rows.column(column), shape, bins);
            if let (Variable::Numbers(numbers), Some(Some(zone))) = (&mut variable, zones.get(column)) {
                numbers.calendar =
                    Calendar::learn(zone, &rows.column(column).filter(|time| time.is_finite()).collect::<Vec<_>>());
            }
            variable
        };
        let variables: Vec<Variable> = shapes.par_iter().enumerate().map(variable).collect();
        let mut rules = rules::find(&variables, values);
        if let Some((rows, is_constant)) = &units {
            let of_units = rules::find(&variables, rows);
            let is_about_units = |rule: &Rule| rule.columns().iter().all(|&column| is_constant[column]);
            rules.retain(|rule| !is_about_units(rule) || of_units.contains(rule));
        }
        Self { variables, rules, log_unseen: MAX_LOG_UNSEEN }
    }

    /// Whether a row obeys the rules and keeps to the natural limits.
    pub fn allows(&self, row: &[f64]) -> bool {
        self.rules.iter().all(|rule| rule.holds(row)) && self.keeps_limits(row)
    }

    pub fn keeps_limits(&self, row: &[f64]) -> bool {
        let within = |(variable, &value): (&Variable, &f64)| {
            variable.numbers().is_none_or(|numbers| !numbers.support.excludes(value))
        };
        self.variables.iter().zip(row).all(within)
    }

    /// The rules that involve `column`, and otherwise only those that are `given`.
    pub(super) fn rules_for(&self, column: usize, given: &[usize]) -> Vec<&Rule> {
        let applies = |rule: &&Rule| {
            rule.columns().contains(&column)
                && rule.columns().iter().all(|other| *other == column || given.contains(other))
        };
        self.rules.iter().filter(applies).collect()
    }

    pub(super) fn allowed(&self, rules: &[&Rule], column: usize, row: &[f64]) -> AllowedValues {
        let mut allowed = AllowedValues::default();
        rules.iter().for_each(|rule| rule.restrict(column, &self.variables, row, &mut allowed));
        allowed
    }
}
