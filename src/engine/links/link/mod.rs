//! One column given some others: first whether it is missing, then its value, within what the rules allow.

mod copy;
mod prepared;
mod schema;
mod scores;
mod week;

pub use self::copy::{CopiedColumn, copied_pairs};
pub use self::prepared::{CellPrediction, PreparedLink};
pub use self::schema::Schema;
pub use self::scores::NovelSurprises;
use crate::engine::rules::{ColumnRules, Relation};

use super::binned::{self, BinnedRows, DERIVED};
use super::level::LevelTree;
use super::number::{NumberQuery, NumberTree};
use super::plan::BoostingPlan;
use super::trainer::LinkTrainer;
use super::variables::Variable;
use crate::engine::boosting::Booster;
use crate::engine::random::Stream;

/// A link that a lookup leaves fewer rows than the first of these learns from up to the second of those that it fixes.
const MIN_OPEN_ROWS: usize = 30;
const LOOKED_UP_ROWS: usize = 2000;

/// Describes a link that is to be fitted.
pub struct LinkSpec {
    pub column: usize,
    pub given: Vec<usize>,
    /// If not, the rows that lack the column are passed over.
    pub models_gaps: bool,
    /// One of the given columns, which it often repeats. Only scores and draws take the copies into account.
    pub copy_source: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub column: usize,
    pub given: Vec<usize>,
    /// `None` if the column had no gaps, or they are not modelled.
    pub gap_log_odds: Option<f64>,
    pub gaps: Booster,
    pub copy: Option<CopiedColumn>,
    pub values: Values,
    /// For a time in a chain, the factor on its density in each hour of the week. It is empty if there is none.
    pub week: Vec<f64>,
    /// The mean log density of held-out rows, and how much of it comes from the given columns.
    pub score: f64,
    pub gain: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Numbers(NumberTree),
    Levels(LevelTree),
}

/// The column in which another's value is looked up.
fn lookup_key(rules: &ColumnRules, column: usize) -> Option<usize> {
    rules.iter().find_map(|rule| match rule.relation {
        Relation::Lookup { columns: [key, own], .. } if own == column => Some(key),
        _ => None,
    })
}

/// The `queries`, and evenly spaced ones for the rows that only a lookup fixes.
fn with_looked_up_rows(
    mut queries: Vec<NumberQuery>,
    rules: &ColumnRules,
    rows: &BinnedRows,
    column: usize,
) -> Vec<NumberQuery> {
    let query = |row: usize| {
        let cells = rows.values.row(row);
        let allowed = rules.allowed_by(|rule| !matches!(rule.relation, Relation::Lookup { .. }), cells);
        let is_looked_up = allowed.value.is_none() && rules.allowed(cells).value.is_some();
        (is_looked_up && !cells[column].is_nan() && rules.broken(cells).next().is_none())
            .then_some(NumberQuery { row, limits: allowed.limits })
    };
    queries.extend((0..rows.count()).step_by(rows.count().div_ceil(LOOKED_UP_ROWS).max(1)).filter_map(query));
    queries.sort_by_key(|query| query.row);
    queries
}

impl Link {
    pub fn learn(schema: &Schema, rows: &BinnedRows, spec: LinkSpec, plan: &BoostingPlan, stream: Stream) -> Self {
        let LinkSpec { column, given, models_gaps, copy_source } = spec;
        let predictors = binned::predictors(&schema.variables, &given);
        let trainer = LinkTrainer { rows, predictors: &predictors, plan, stream: stream.at(column as u64) };
        let rules = schema.rules_for(column, &given);
        let is_gap = |row: usize| rows.value(row, column).is_nan();
        let mut open = Vec::new();
        let mut queries = Vec::new();
        for row in (0..rows.count()).filter(|&row| rules.broken(rows.values.row(row)).next().is_none()) {
            let allowed = rules.allowed(rows.values.row(row));
            if allowed.gap.is_none() {
                open.push(row);
            }
            if !is_gap(row) && allowed.value.is_none() {
                queries.push(NumberQuery { row, limits: allowed.limits });
            }
        }
        let mut of_values = predictors.clone();
        // Rows that a lookup fixes teach the link what to expect of a key that it lacks. Draws have no new levels, so for
        // those the training rows with no entry teach it better, if there are enough.
        let may_be_new =
            |&key: &usize| !models_gaps || schema.variables[key].numbers().is_some() || queries.len() < MIN_OPEN_ROWS;
        if let Some(key) = lookup_key(&rules, column).filter(may_be_new) {
            queries = with_looked_up_rows(queries, &rules, rows, column);
            of_values.retain(|predictor| predictor.column != key || predictor.is_ordered);
        }
        let value_trainer = LinkTrainer { predictors: &of_values, ..trainer };
        let gap_log_odds = (models_gaps && (0..rows.count()).any(is_gap)).then(|| trainer.log_odds(&open, is_gap));
        let copy = copy_source
            .zip(schema.variables[column].numbers())
            .map(|(source, numbers)| CopiedColumn::learn(&trainer, numbers, [column, source], &mut queries));
        let (gaps, values) = rayon::join(
            || gap_log_odds.map(|log_odds| trainer.boost_odds(&open, is_gap, log_odds, trainer.stream.named("gaps"))),
            || match &schema.variables[column] {
                Variable::Numbers(numbers) => {
                    Values::Numbers(NumberTree::learn(&value_trainer, numbers, column, &queries))
                }
                Variable::Levels(bins) => {
                    let present: Vec<usize> = queries.iter().map(|query| query.row).collect();
                    Values::Levels(LevelTree::learn(&value_trainer, bins.len(), column, &present))
                }
            },
        );
        let week = if models_gaps { week::learn(&schema.variables, rows, column, &given) } else { Vec::new() };
        Self { column, given, gap_log_odds, gaps: gaps.unwrap_or_default(), copy, values, week, score: 0.0, gain: 0.0 }
    }

    pub fn boosters(&self) -> Vec<&Booster> {
        let of_values = match &self.values {
            Values::Numbers(tree) => vec![&tree.centre.booster, &tree.spread, &tree.cuts],
            Values::Levels(tree) => tree.scores.iter().map(|score| &score.booster).collect(),
        };
        [&self.gaps].into_iter().chain(self.copy.iter().map(|copy| &copy.booster)).chain(of_values).collect()
    }

    /// The most members that one of its boosters has.
    pub fn members(&self) -> Option<usize> {
        self.boosters().into_iter().map(|booster| booster.members.len()).max().filter(|&count| count > 0)
    }

    pub fn boosters_mut(&mut self) -> Vec<&mut Booster> {
        let of_values = match &mut self.values {
            Values::Numbers(tree) => vec![&mut tree.centre.booster, &mut tree.spread, &mut tree.cuts],
            Values::Levels(tree) => tree.scores.iter_mut().map(|score| &mut score.booster).collect(),
        };
        let of_copy = self.copy.iter_mut().map(|copy| &mut copy.booster);
        [&mut self.gaps].into_iter().chain(of_copy).chain(of_values).collect()
    }

    pub fn is_valid(&self, variables: &[Variable]) -> bool {
        let predictors = binned::predictor_count(variables);
        let mut trees = self.boosters().into_iter().flat_map(|booster| booster.members.iter().flatten());
        let fits = match (&self.values, variables.get(self.column)) {
            (Values::Numbers(tree), Some(Variable::Numbers(_))) => tree.is_valid(predictors),
            (Values::Levels(tree), Some(Variable::Levels(bins))) => tree.is_valid(bins.len(), predictors),
            _ => false,
        };
        fits && self.given.iter().all(|&other| other < variables.len())
            && self.copy.iter().all(|copy| self.given.contains(&copy.source))
            && trees.all(|tree| tree.splits_only_below(predictors + DERIVED))
            && week::is_valid(&self.week)
    }
}
