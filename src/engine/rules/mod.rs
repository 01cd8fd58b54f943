//! Rules: relations between columns that nearly every row obeys.
//!
//! They are a layer around the links, as the margins are. The rows that break them are left out of a fit, the columns
//! that they fix are computed, and a link sees only the values that they allow it. Rows are in the data's own units,
//! with a category's level given by its number and a gap by NaN.
//!
//! | Part | Job |
//! |---|---|
//! | `search/` | [`RuleSet::find`]: the rules of a table, despite a few wrong rows |
//! | `stated`, `contradictions` | The rules that a user states |
//! | `relation`, `formula`, `expression`, `monotone` | What a rule says |
//! | `derivation` | Which columns are computed from which |
//! | `allowed`, `look_ahead`, `limited` | The values that the rules leave for one cell |
//! | `gross` | Values that lie far beyond the rest of their column |

mod allowed;
mod contradictions;
mod derivation;
mod expression;
mod formula;
pub mod gross;
mod limited;
mod look_ahead;
mod monotone;
mod relation;
mod search;
mod stated;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use self::allowed::{AllowedValues, ColumnRules};
pub use self::contradictions::contradiction;
pub use self::derivation::Derivation;
pub use self::expression::{Expression, MAX_EXPRESSION_SIZE, Operator};
pub use self::formula::{Equation, FixedValue, Formula};
pub use self::look_ahead::CellState;
pub use self::monotone::Monotone;
pub use self::relation::{Condition, Outcome, Relation};
pub use self::search::{MAX_SEARCHED_COLUMNS, arithmetic_derivation};
pub use self::stated::StatedRule;
use super::margins::Shape;
use super::matrix::Matrix;

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub relation: Relation,
    /// The training rows that break it, and all those that it applies to.
    pub exceptions: usize,
    pub rows: usize,
    pub is_stated: bool,
}

/// What a fit is told about rules.
#[derive(Clone, Debug, Default)]
pub struct RuleRequest {
    pub stated: Vec<StatedRule>,
    /// Whether to keep to the stated rules, and take every other row as it is.
    pub skips_search: bool,
    /// For each column of dates or times, the least and greatest offset of its zone. It may be empty.
    pub zone_offsets: Vec<Option<[f64; 2]>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuleSet {
    pub rules: Vec<Rule>,
    pub legacy: LegacyRules,
}

/// How the rules of older models behave.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LegacyRules {
    /// A row that breaks a rule scores as a new level does, and one that obeys it loses nothing.
    pub scores_exceptions_as_unseen: bool,
    /// Only an order limits a cell, and nothing looks ahead to the cells that are still to be drawn or filled.
    pub limits_by_orders_only: bool,
    /// A target's unknown predictors are all drawn, even those that a rule would compute.
    pub draws_derived_predictors: bool,
    /// An outlier's reason names the rule that it breaks, and not the value that the rule expects.
    pub omits_expected_values: bool,
}

impl Rule {
    /// The `relation`, with its exceptions among the `rows`.
    pub fn counted(relation: Relation, rows: &Matrix, is_stated: bool) -> Self {
        let applicable = || rows.iter().filter(|row| relation.applies(row));
        let exceptions = applicable().filter(|row| !relation.holds(row)).count();
        Self { exceptions, rows: applicable().count(), relation, is_stated }
    }

    /// The chance that a new row breaks it.
    pub fn exception_prob(&self) -> f64 {
        (self.exceptions as f64 + 1.0) / (self.rows as f64 + 2.0)
    }
}

impl RuleSet {
    pub fn relations(&self) -> impl Iterator<Item = &Relation> {
        self.rules.iter().map(|rule| &rule.relation)
    }

    pub fn fixes(&self, column: usize) -> bool {
        self.relations().any(|relation| relation.is_fixing(column))
    }

    pub fn hold(&self, row: &[f64]) -> bool {
        self.relations().all(|relation| relation.holds(row))
    }

    /// Whether each of the training `rows` breaks a rule.
    pub fn exceptions(&self, rows: &Matrix) -> Vec<bool> {
        let broken: Vec<&Rule> = self.rules.iter().filter(|rule| rule.exceptions > 0).collect();
        let is_exception = |row: &[f64]| broken.iter().any(|rule| !rule.relation.holds(row));
        rows.values().par_chunks(rows.columns()).map(is_exception).collect()
    }

    /// The log of the chance that a `row` obeys or breaks a `rule` as it does. `None` if it breaks it, and the model
    /// takes that for something never seen.
    pub fn log_prob(&self, rule: &Rule, row: &[f64]) -> Option<f64> {
        match (self.legacy.scores_exceptions_as_unseen, rule.relation.holds(row)) {
            (true, holds) => holds.then_some(0.0),
            (false, false) => Some(rule.exception_prob().ln()),
            (false, true) if rule.relation.applies(row) => Some((-rule.exception_prob()).ln_1p()),
            (false, true) => Some(0.0),
        }
    }

    /// Those in a formula or a lookup, which the other cells of a row may fix. They are in order.
    pub fn computable_columns(&self) -> Vec<usize> {
        let deriving = self.relations().filter(|relation| relation.derives().is_some());
        let mut columns: Vec<usize> = deriving.flat_map(Relation::columns).copied().collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Fills each NaN in the `columns` of a `row` that the other cells fix.
    pub fn compute(&self, shapes: &[Shape], columns: &[usize], row: &mut [f64]) {
        // A result that is rounded may go either way on a tie, so an exact rule is asked first.
        let fixed = |row: &[f64], may_be_rounded: bool| {
            let relations = self.relations().filter(|relation| may_be_rounded || !relation.is_rounded());
            let cells = relations.flat_map(|relation| relation.columns().iter().map(move |&column| (relation, column)));
            let mut open = cells.filter(|(_, column)| row[*column].is_nan() && columns.contains(column));
            open.find_map(|(relation, column)| Some((column, relation.fixed_value(column, row)?)))
        };
        while let Some((column, fixed)) =
            (!columns.is_empty()).then(|| fixed(row, false).or_else(|| fixed(row, true))).flatten()
        {
            row[column] = shapes[column].support().snap(fixed.value);
        }
    }

    pub fn is_valid(&self, shapes: &[Shape]) -> bool {
        self.rules.iter().all(|rule| rule.exceptions <= rule.rows && rule.relation.is_valid(shapes))
    }
}
