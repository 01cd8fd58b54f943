//! The values that the rules leave for one cell, given the rest of its row.

use std::borrow::Cow;

use super::expression::{ANY, Expression, Interval};
use super::formula::FixedValue;
use super::look_ahead::{CellState, LookAhead, on_grid};
use super::{Condition, Outcome, Relation, Rule, RuleSet};
use crate::engine::margins::{Shape, Support};

/// A longer lookup table is not inverted to exclude levels, because that takes a pass over it for each row.
const MAX_EXCLUDED_LEVELS: usize = 256;

#[derive(Clone, Debug)]
pub struct AllowedValues {
    /// Whether the cell has to be a gap, or must not be.
    pub gap: Option<bool>,
    pub value: Option<FixedValue>,
    pub limits: Interval,
    pub excluded: Vec<f64>,
}

/// The rules that tie one column to some given ones.
pub struct ColumnRules<'a> {
    set: &'a RuleSet,
    column: usize,
    support: Support,
    /// Each with what has to be 0, if the column's limits come from that.
    rules: Vec<(&'a Rule, Option<Expression>)>,
    look_ahead: LookAhead,
}

impl AllowedValues {
    fn limit(&mut self, [low, high]: Interval) {
        self.limits = [self.limits[0].max(low), self.limits[1].min(high)];
    }

    /// The nearest number that is within the limits.
    pub fn clamp(&self, value: f64) -> f64 {
        value.max(self.limits[0]).min(self.limits[1])
    }
}

impl RuleSet {
    /// The rules that name `column`, and otherwise only those that are `given`.
    pub fn for_column(&self, shapes: &[Shape], column: usize, given: &[usize]) -> ColumnRules<'_> {
        let applies = |rule: &&Rule| {
            let columns = rule.relation.columns();
            columns.contains(&column) && columns.iter().all(|other| *other == column || given.contains(other))
        };
        let is_current = !self.legacy.limits_by_orders_only;
        let gives_limits = |relation: &Relation| match relation {
            Relation::Formula(formula) => is_current && !formula.can_solve(column),
            Relation::Equation(equation) => equation.columns[0] != column,
            _ => matches!(relation, Relation::Inequality { .. }),
        };
        let difference = |rule: &Rule| gives_limits(&rule.relation).then(|| rule.relation.difference(shapes)).flatten();
        ColumnRules {
            set: self,
            column,
            support: shapes[column].support(),
            rules: self.rules.iter().filter(applies).map(|rule| (rule, difference(rule))).collect(),
            look_ahead: if is_current { LookAhead::new(self, shapes, column) } else { LookAhead::default() },
        }
    }
}

impl<'a> ColumnRules<'a> {
    pub fn iter(&self) -> impl Iterator<Item = &'a Rule> {
        self.rules.iter().map(|&(rule, _)| rule)
    }

    pub fn broken<'b>(&'b self, row: &'b [f64]) -> impl Iterator<Item = &'a Rule> + 'b {
        self.iter().filter(|rule| !rule.relation.holds(row))
    }

    /// The log of the chance that a row obeys these rules, or breaks one, as this `row` does. One wrong cell may break
    /// them all, so only the likeliest to be broken counts.
    pub fn log_prob(&self, row: &[f64]) -> Option<f64> {
        let likeliest = |a: &&Rule, b: &&Rule| a.exception_prob().total_cmp(&b.exception_prob());
        let applicable = || self.iter().filter(|rule| rule.relation.applies(row)).max_by(likeliest);
        self.broken(row).max_by(likeliest).or_else(applicable).map_or(Some(0.0), |rule| self.set.log_prob(rule, row))
    }

    /// The limits within which a `relation`, whose `difference` has to be 0, can hold.
    fn solved_limits(&self, relation: &Relation, difference: &Expression, row: &[f64]) -> Interval {
        let mut cells: Vec<Interval> = row.iter().map(|&value| [value; 2]).collect();
        // Knowing the sign picks one root of a square.
        cells[self.column] = if self.support.low >= Some(0.0) { [0.0, f64::INFINITY] } else { ANY };
        if difference.range(&|column| cells[column])[0].is_nan() {
            return ANY;
        }
        difference.narrow([0.0; 2], &mut cells);
        let [low, high] = on_grid(&self.support, cells[self.column]);
        let is_excluded = |end: f64| {
            matches!(relation, Relation::Inequality { is_strict: true, .. }) && end.is_finite() && {
                let mut at_end = row.to_vec();
                at_end[self.column] = end;
                !relation.holds(&at_end)
            }
        };
        [self.support.above(low, is_excluded(low)), self.support.below(high, is_excluded(high))]
    }

    fn restrict(&self, relation: &Relation, row: &[f64], allowed: &mut AllowedValues) {
        let Self { column, support, .. } = *self;
        let [lowest, highest] = ANY;
        allowed.value = allowed.value.or_else(|| relation.fixed_value(column, row));
        match *relation {
            Relation::Order { columns: [low, high], is_strict, allowance } if column == high => {
                allowed.limit([support.above(row[low] - allowance, is_strict), highest]);
            }
            Relation::Order { columns: [_, high], is_strict, allowance } => {
                allowed.limit([lowest, support.below(row[high] + allowance, is_strict)]);
            }
            Relation::Monotone(ref monotone) => {
                let side = usize::from(column == monotone.columns[1]);
                allowed.limit(monotone.limits(side, row[monotone.columns[1 - side]]));
            }
            Relation::Lookup { columns: [from, to], ref pairs }
                if column == from && pairs.len() <= MAX_EXCLUDED_LEVELS =>
            {
                let others = pairs.iter().filter(|[_, value]| !Outcome::Value(*value).holds(row[to]));
                allowed.excluded.extend(others.map(|[key, _]| key));
            }
            Relation::Implies { columns: [from, to], ref when, then: then @ (Outcome::Gap | Outcome::Present) }
                if column == to && when.holds(row[from]) =>
            {
                allowed.gap = Some(then == Outcome::Gap);
            }
            Relation::Implies { columns: [from, to], ref when, then } if column == from && !then.holds(row[to]) => {
                match *when {
                    Condition::Gap | Condition::Present => allowed.gap = Some(*when == Condition::Present),
                    Condition::Among(ref values) => allowed.excluded.extend(values),
                    Condition::AtMost(limit) => allowed.limit([support.above(limit, true), highest]),
                    Condition::AtLeast(limit) => allowed.limit([lowest, support.below(limit, true)]),
                }
            }
            _ => {}
        }
    }

    /// What those of the rules that are `chosen` allow.
    pub fn allowed_by(&self, chosen: impl Fn(&Rule) -> bool, row: &[f64]) -> AllowedValues {
        let mut allowed = AllowedValues { gap: None, value: None, limits: ANY, excluded: Vec::new() };
        for (rule, difference) in self.rules.iter().filter(|(rule, _)| chosen(rule)) {
            match difference {
                Some(difference) => allowed.limit(self.solved_limits(&rule.relation, difference, row)),
                None => self.restrict(&rule.relation, row, &mut allowed),
            }
        }
        if allowed.limits[0] == allowed.limits[1] && !self.set.legacy.limits_by_orders_only {
            allowed.value = allowed.value.or(FixedValue::new(allowed.limits[0], 0.0));
        }
        allowed.value.iter_mut().for_each(|fixed| fixed.value = self.support.snap(fixed.value));
        allowed
    }

    pub fn allowed(&self, row: &[f64]) -> AllowedValues {
        self.allowed_by(|_| true, row)
    }

    /// The `row` with a gap in each of the other cells that has yet to be settled, if a rule names one.
    pub fn settled<'b>(&self, row: &'b [f64], state: impl Fn(usize) -> CellState) -> Cow<'b, [f64]> {
        let mut settled = Cow::Borrowed(row);
        for &other in self.iter().flat_map(|rule| rule.relation.columns()) {
            let is_guess = other != self.column && !row[other].is_nan() && state(other) != CellState::Settled;
            if is_guess && !self.set.legacy.limits_by_orders_only {
                settled.to_mut()[other] = f64::NAN;
            }
        }
        settled
    }

    /// What is allowed in a cell that is being drawn or filled, which also has to leave room for those that are pending.
    pub fn allowed_ahead(&self, row: &[f64], state: impl Fn(usize) -> CellState) -> AllowedValues {
        let mut allowed = self.allowed(&self.settled(row, &state));
        if let Some(ahead) = allowed.value.is_none().then(|| self.look_ahead.limits(row, state)).flatten() {
            allowed.limits = ahead.map(|end| allowed.clamp(end));
        }
        allowed
    }
}
