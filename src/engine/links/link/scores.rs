//! How likely a link finds the cells that rows have: as log densities, and as surprises.

use super::copy::is_copy;
use super::prepared::{CellPrediction, FreeCell, PreparedLink, PreparedValues, as_levels, as_numbers};
use crate::engine::boosting::Members;
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::number::{self, NumberQuery};
use crate::engine::rules::{Relation, Rule};
use crate::engine::weights::log_sum;

/// The most surprise that a merely unlikely thing can have.
const UNLIKELY: f64 = 16.0;

/// The surprises of what the training rows never showed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NovelSurprises {
    pub broken_rule: f64,
    /// A new level, a new gap, or a value beyond a natural limit.
    pub unseen: f64,
}

impl NovelSurprises {
    /// Where held-out rows never show such things either.
    pub const GREATEST: Self = Self { broken_rule: 60.0, unseen: 30.0 };
    /// Added to minus the log of the share of cells that are novel, so that they still stand out from rare ones.
    pub const MARGIN: Self = Self { broken_rule: 8.0, unseen: 4.0 };

    /// Of breaking a `rule` in a table of so many `columns`. Exceptions have been judged to be slips, and so make it no
    /// less surprising, unless the rule only says what goes with some values.
    pub fn of_breaking(self, rule: &Rule, columns: usize) -> f64 {
        match rule.relation {
            _ if rule.is_stated => Self::GREATEST.broken_rule,
            _ if rule.exceptions == 0 => self.broken_rule,
            Relation::Implies { .. } => {
                self.broken_rule.min((columns as f64 / rule.exception_prob()).ln() + Self::MARGIN.broken_rule)
            }
            _ => self.broken_rule.max(Self::GREATEST.unseen),
        }
    }
}

fn surprise(prob: f64) -> f64 {
    if prob >= 1.0 { 0.0 } else { (-prob.max(f64::MIN_POSITIVE).ln()).min(UNLIKELY) }
}

impl PreparedLink<'_> {
    /// The log density of a value that is present, with nothing given. A level never seen has none.
    pub fn marginal(&self, value: f64) -> Option<f64> {
        match &self.values {
            PreparedValues::Numbers(tree) => Some(tree.numbers.cell(value).log_slope),
            PreparedValues::Levels(tree) => ((value as usize) < tree.levels()).then(|| tree.log_share(value as usize)),
        }
    }

    /// The log density of the column's cell in each of these rows. It is always finite.
    pub fn log_densities(&self, members: Members, rows: &BinnedRows, which: &[usize]) -> Vec<f64> {
        self.log_densities_after(&[], members, rows, which)
    }

    /// The same, in less time where there are already `predictions` for all the `rows`.
    pub fn log_densities_after(
        &self,
        predictions: &[CellPrediction],
        members: Members,
        rows: &BinnedRows,
        which: &[usize],
    ) -> Vec<f64> {
        let column = self.link.column;
        let unseen = self.schema.log_unseen;
        let allowed = self.allowed(rows, which);
        let gap_probs = self.gap_probs(members, rows, which, &allowed);
        let mut scores = Vec::new();
        let mut open = Vec::new();
        let mut places = Vec::new();
        for ((&row, allowed), gap_prob) in which.iter().zip(&allowed).zip(gap_probs) {
            let value = rows.value(row, column);
            let is_broken = self.broken_rule(rows.values.row(row)).is_some();
            let of_rules = self.rules.log_prob(rows.values.row(row));
            let present = (1.0 - gap_prob).ln().max(unseen) + of_rules.unwrap_or_default();
            scores.push(match (&self.values, allowed.value) {
                _ if value.is_nan() && gap_prob > 0.0 && !is_broken => gap_prob.ln() + of_rules.unwrap_or_default(),
                _ if value.is_nan() && is_broken && of_rules.is_some() => {
                    of_rules.unwrap_or_default() + self.link.score.min(0.0)
                }
                // In any units, a new gap must score below the values that it replaces.
                _ if value.is_nan() => unseen + self.link.score.min(0.0),
                (PreparedValues::Levels(tree), _) if value as usize >= tree.levels() => {
                    if is_broken || tree.unseen == 0.0 {
                        unseen
                    } else {
                        present + (tree.unseen / tree.levels() as f64).ln()
                    }
                }
                // An exception comes from the column's own broad distribution.
                _ if is_broken => of_rules.unwrap_or(unseen) + self.marginal(value).unwrap_or_default(),
                (_, Some(fixed)) => present - self.schema.width_of(column, fixed).ln(),
                (_, None) => {
                    places.push(scores.len());
                    open.push(FreeCell { row, allowed });
                    present + self.week_weight(value).ln()
                }
            });
        }
        let values = match &self.values {
            PreparedValues::Numbers(tree) => {
                let queries = as_numbers(&open);
                let predicted = |query: &NumberQuery| match predictions.get(query.row) {
                    Some(CellPrediction::Numbers(distribution)) => Some(distribution.base_within(query.limits)),
                    _ => None,
                };
                let bases: Option<Vec<_>> = queries.iter().map(predicted).collect();
                let bases = bases.unwrap_or_else(|| tree.bases(members, rows, &queries));
                self.with_copies(
                    tree,
                    members,
                    rows,
                    &queries,
                    tree.log_densities(members, rows, column, &queries, bases),
                )
            }
            PreparedValues::Levels(tree) => tree.log_probs(members, rows, column, &as_levels(&open)),
        };
        places.into_iter().zip(values).for_each(|(place, score)| scores[place] += score);
        scores
    }

    /// The log densities of numbers, each of which has one of the `scores` under the `tree`, or may be a copy.
    fn with_copies(
        &self,
        tree: &number::PreparedNumberTree,
        members: Members,
        rows: &BinnedRows,
        queries: &[NumberQuery],
        scores: Vec<f64>,
    ) -> Vec<f64> {
        let column = self.link.column;
        let numbers = tree.numbers;
        let Some(copy) = &self.link.copy else { return scores };
        let mix = |((score, prob), query): ((f64, f64), &NumberQuery)| {
            let value = rows.value(query.row, column);
            let of_tree = score + (-prob).ln_1p();
            if !is_copy(numbers, value, rows.value(query.row, copy.source)) {
                return of_tree;
            }
            log_sum(&[of_tree, (prob / numbers.exact_width(value)).ln()])
        };
        scores.into_iter().zip(copy.probs(numbers, members, rows, queries)).zip(queries).map(mix).collect()
    }

    /// Of the columns in the rules that a `row` breaks, one that is in more of them is likelier to be wrong, and next
    /// comes a rule's result.
    fn surprise_of_broken_rules(&self, row: &[f64], novel: NovelSurprises) -> Option<f64> {
        const PER_FURTHER_RULE: f64 = 1.5;
        let counted = if self.schema.rules.legacy.scores_exceptions_as_unseen { 1 } else { usize::MAX };
        let of_rule =
            |rule: &Rule| novel.of_breaking(rule, row.len()) + f64::from(rule.relation.is_fixing(self.link.column));
        self.rules.broken(row).take(counted).map(of_rule).reduce(|all, next| all.max(next) + PER_FURTHER_RULE)
    }

    /// For each of these rows, minus the log probability of a cell as unlikely as its own.
    pub fn surprises(&self, members: Members, rows: &BinnedRows, which: &[usize], novel: NovelSurprises) -> Vec<f64> {
        let column = self.link.column;
        let allowed = self.allowed(rows, which);
        let gap_probs = self.gap_probs(members, rows, which, &allowed);
        let mut surprises = Vec::new();
        let mut open = Vec::new();
        let mut places = Vec::new();
        for ((&row, allowed), gap_prob) in which.iter().zip(&allowed).zip(gap_probs) {
            let value = rows.value(row, column);
            let is_unseen = match &self.values {
                _ if value.is_nan() => gap_prob == 0.0,
                PreparedValues::Levels(tree) => value as usize >= tree.levels() && tree.unseen == 0.0,
                PreparedValues::Numbers(tree) => tree.numbers.support.excludes(value),
            };
            let prob = if value.is_nan() { gap_prob } else { 1.0 - gap_prob };
            surprises.push(match self.surprise_of_broken_rules(rows.values.row(row), novel) {
                Some(surprise) => surprise,
                None if is_unseen => novel.unseen,
                None => {
                    // Where one column bounds another the two are often equal, and that is no surprise.
                    if !value.is_nan() && allowed.value.is_none() && !allowed.limits.contains(&value) {
                        places.push(surprises.len());
                        open.push(FreeCell { row, allowed });
                    }
                    surprise(2.0 * prob)
                }
            });
        }
        let tails = match &self.values {
            PreparedValues::Numbers(tree) => tree.tail_probs(members, rows, column, &as_numbers(&open)),
            PreparedValues::Levels(tree) => tree.tail_probs(members, rows, column, &as_levels(&open)),
        };
        places.into_iter().zip(tails).for_each(|(place, tail)| surprises[place] += surprise(tail));
        surprises
    }
}
