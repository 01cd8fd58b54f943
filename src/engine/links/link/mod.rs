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

use super::binned::{self, BinnedRows, DERIVED};
use super::level::LevelTree;
use super::number::{self, NumberTree};
use super::plan::BoostingPlan;
use super::trainer::{LinkTrainer, log_odds};
use super::variables::Variable;
use crate::engine::boosting::Booster;
use crate::engine::random::Stream;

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

impl Link {
    pub fn learn(schema: &Schema, rows: &BinnedRows, spec: LinkSpec, plan: &BoostingPlan, stream: Stream) -> Self {
        let LinkSpec { column, given, models_gaps, copy_source } = spec;
        let predictors = binned::predictors(&schema.variables, &given);
        let trainer = LinkTrainer { rows, predictors: &predictors, plan, stream: stream.at(column as u64) };
        let rules = schema.rules_for(column, &given);
        let is_gap = |row: usize| rows.value(row, column).is_nan();
        let mut open = Vec::new();
        let mut queries = Vec::new();
        for row in 0..rows.count() {
            let allowed = schema.allowed(&rules, column, rows.values.row(row));
            if allowed.gap.is_none() {
                open.push(row);
            }
            if !is_gap(row) && allowed.value.is_none() {
                queries.push(number::NumberQuery { row, limits: allowed.limits });
            }
        }
        let gap_log_odds = (models_gaps && (0..rows.count()).any(is_gap)).then(|| log_odds(&open, is_gap));
        let copy = copy_source
            .zip(schema.variables[column].numbers())
            .map(|(source, numbers)| CopiedColumn::learn(&trainer, numbers, [column, source], &mut queries));
        let (gaps, values) = rayon::join(
            || gap_log_odds.map(|log_odds| trainer.boost_odds(&open, is_gap, log_odds, trainer.stream.named("gaps"))),
            || match &schema.variables[column] {
                Variable::Numbers(numbers) => Values::Numbers(NumberTree::learn(&trainer, numbers, column, &queries)),
                Variable::Levels(bins) => {
                    let present: Vec<usize> = queries.iter().map(|query| query.row).collect();
                    Values::Levels(LevelTree::learn(&trainer, bins.len(), column, &present))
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
