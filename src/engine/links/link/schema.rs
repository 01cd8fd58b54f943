//! What all the links of a model share.

use crate::engine::links::rules::{AllowedValues, Rule};
use crate::engine::links::variables::Variable;

#[derive(Clone, Debug, PartialEq)]
pub struct Schema {
    pub variables: Vec<Variable>,
    pub rules: Vec<Rule>,
    /// The log probability of what was never seen: a broken rule, a new level, or a gap where there was none.
    pub log_unseen: f64,
}

impl Schema {
    /// Whether a row obeys the rules and keeps to the natural limits.
    pub fn allows(&self, row: &[f64]) -> bool {
        let within = |(variable, &value): (&Variable, &f64)| {
            variable.numbers().is_none_or(|numbers| !numbers.support.excludes(value))
        };
        self.rules.iter().all(|rule| rule.holds(row)) && self.variables.iter().zip(row).all(within)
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
