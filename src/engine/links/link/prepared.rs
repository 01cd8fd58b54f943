//! Predictions and draws from a fitted link.

use super::{Link, Schema, Values};
use crate::engine::boosting::{Members, bounded_sigmoid};
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::number::{self, NumberDistribution};
use crate::engine::links::variables::Variable;
use crate::engine::links::{fill_in, level};
use crate::engine::random::Stream;
use crate::engine::rules::{AllowedValues, CellState, ColumnRules, FixedValue, Rule};
use crate::engine::weights::{best_index, largest};

/// A number that a rule excludes, which no limit can keep it from, is drawn up to this many times.
const CELL_TRIES: u64 = 4;

pub(super) enum PreparedValues<'a> {
    Numbers(number::PreparedNumberTree<'a>),
    Levels(level::PreparedLevelTree<'a>),
}

/// A link, ready for rows.
pub struct PreparedLink<'a> {
    pub link: &'a Link,
    pub(super) schema: &'a Schema,
    /// Those that tie its column to the given ones.
    pub rules: ColumnRules<'a>,
    pub(super) values: PreparedValues<'a>,
}

/// What a link expects of a value that is present.
pub enum CellPrediction<'a> {
    Certain(f64),
    Numbers(NumberDistribution<'a>),
    /// The probability of each level.
    Levels(Vec<f64>),
}

impl Link {
    /// The link has to be sound.
    pub fn prepare<'a>(&'a self, schema: &'a Schema) -> PreparedLink<'a> {
        let values = match (&self.values, &schema.variables[self.column]) {
            (Values::Numbers(tree), Variable::Numbers(numbers)) => PreparedValues::Numbers(tree.prepare(numbers)),
            (Values::Levels(tree), _) => PreparedValues::Levels(tree.prepare()),
            _ => unreachable!("a tree of numbers is for a numeric column"),
        };
        PreparedLink { link: self, schema, rules: schema.rules_for(self.column, &self.given), values }
    }
}

/// A row whose value the rules leave open.
pub(super) struct FreeCell<'a> {
    pub row: usize,
    pub allowed: &'a AllowedValues,
}

pub(super) fn as_numbers(open: &[FreeCell]) -> Vec<number::NumberQuery> {
    open.iter().map(|open| number::NumberQuery { row: open.row, limits: open.allowed.limits }).collect()
}

pub(super) fn as_levels<'a>(open: &[FreeCell<'a>]) -> Vec<level::LevelQuery<'a>> {
    open.iter().map(|open| level::LevelQuery { row: open.row, excluded: &open.allowed.excluded }).collect()
}

impl<'a> PreparedLink<'a> {
    pub(super) fn allowed(&self, rows: &BinnedRows, which: &[usize]) -> Vec<AllowedValues> {
        which.iter().map(|&row| self.rules.allowed(rows.values.row(row))).collect()
    }

    pub fn broken_rule(&self, row: &[f64]) -> Option<&'a Rule> {
        self.rules.broken(row).next()
    }

    pub(super) fn gap_probs(
        &self,
        members: Members,
        rows: &BinnedRows,
        which: &[usize],
        allowed: &[AllowedValues],
    ) -> Vec<f64> {
        let Some(start) = self.link.gap_log_odds else { return vec![0.0; which.len()] };
        let open: Vec<usize> =
            which.iter().zip(allowed).filter(|(_, allowed)| allowed.gap.is_none()).map(|(&row, _)| row).collect();
        let mut log_odds = vec![start; open.len()];
        self.link.gaps.add_to(&rows.gather(open.into_iter()), rows.width(), members, &mut log_odds);
        let fixed = allowed.iter().map(|allowed| allowed.gap.map(f64::from));
        fill_in(fixed, log_odds.into_iter().map(bounded_sigmoid)).collect()
    }

    pub fn gap_prob(&self, members: Members, rows: &BinnedRows, row: usize) -> f64 {
        self.gap_probs(members, rows, &[row], &self.allowed(rows, &[row]))[0]
    }

    /// A computed value, with the last digits that the table gives it if it is one of the repeated ones.
    fn as_in_table(&self, FixedValue { value, tolerance }: FixedValue) -> f64 {
        /// The digits of a float32, relative to the value.
        const LAST_DIGITS: f64 = 1e-6;
        let numbers = self.schema.variables[self.link.column].numbers();
        numbers.map_or(value, |own| own.margin.nearby_atom(value, tolerance.min(LAST_DIGITS * value.abs())))
    }

    /// A cell for each of these rows, each drawn from its own stream.
    fn draw(
        &self,
        members: Members,
        rows: &BinnedRows,
        which: &[usize],
        allowed: &[AllowedValues],
        streams: &[Stream],
    ) -> Vec<f64> {
        let gap_probs = self.gap_probs(members, rows, which, allowed);
        let mut fixed = Vec::new();
        let mut open = Vec::new();
        let mut own = Vec::new();
        for (((&row, allowed), gap_prob), stream) in which.iter().zip(allowed).zip(gap_probs).zip(streams) {
            let is_gap = stream.at(0).uniform() < gap_prob;
            let value = if is_gap { Some(f64::NAN) } else { allowed.value.map(|exact| self.as_in_table(exact)) };
            if value.is_none() {
                open.push(FreeCell { row, allowed });
                own.push(stream);
            }
            fixed.push(value);
        }

        let drawn = match &self.values {
            PreparedValues::Numbers(tree) => {
                let queries = as_numbers(&open);
                let mut drawn = self.draw_within_week(&own, |places, uniforms| {
                    tree.draw(
                        members,
                        rows,
                        &places.iter().map(|&place| queries[place]).collect::<Vec<_>>(),
                        uniforms.to_vec(),
                    )
                });
                if let Some(copy) = &self.link.copy {
                    let probs = copy.probs(tree.numbers, members, rows, &queries);
                    for place in (0..queries.len()).filter(|&place| own[place].at(2).uniform() < probs[place]) {
                        drawn[place] = rows.value(queries[place].row, copy.source);
                    }
                }
                // Limits that lie beyond all the training values leave the tree nothing to draw from.
                if !self.schema.rules.legacy.limits_by_orders_only {
                    drawn.iter_mut().zip(&open).for_each(|(value, cell)| *value = cell.allowed.clamp(*value));
                }
                drawn
            }
            PreparedValues::Levels(tree) => {
                tree.draw(members, rows, &as_levels(&open), own.iter().map(|stream| stream.at(1).uniform()).collect())
            }
        };
        fill_in(fixed, drawn).collect()
    }

    /// Fills the column in some of the `rows`, each by its own one of the `streams`. `state` is given a row and another column.
    pub fn draw_cells(
        &self,
        members: Members,
        rows: &mut BinnedRows,
        mut which: Vec<usize>,
        streams: &[Stream],
        state: impl Fn(usize, usize) -> CellState,
    ) {
        let column = self.link.column;
        for again in 0..CELL_TRIES {
            let own: Vec<Stream> =
                which.iter().map(|&row| streams[row].named("cells").at(column as u64).at(again)).collect();
            let allowed: Vec<AllowedValues> = which
                .iter()
                .map(|&row| self.rules.allowed_ahead(rows.values.row(row), |other| state(row, other)))
                .collect();
            for (&row, value) in which.iter().zip(self.draw(members, rows, &which, &allowed, &own)) {
                rows.set(&self.schema.variables, row, column, value);
            }
            which.retain(|&row| {
                self.broken_rule(&self.rules.settled(rows.values.row(row), |other| state(row, other))).is_some()
            });
        }
    }

    /// The best guess of a `prediction`, moved to the nearest value that the rules allow. The `row` may have had more
    /// cells filled since the prediction was made.
    pub fn nearest_allowed(&self, row: &[f64], prediction: &CellPrediction, state: impl Fn(usize) -> CellState) -> f64 {
        let AllowedValues { value, limits: [least, most], excluded, .. } = self.rules.allowed_ahead(row, state);
        value.map(|exact| exact.value).unwrap_or_else(|| match prediction {
            CellPrediction::Levels(probs) => best_index(
                probs
                    .iter()
                    .enumerate()
                    .map(|(level, &prob)| if excluded.contains(&(level as f64)) { prob - 1.0 } else { prob }),
            ) as f64,
            _ => prediction.best_guess().max(least).min(most),
        })
    }

    /// The even mixture of some `predictions`.
    pub fn mixture<'b>(&'b self, predictions: &[CellPrediction]) -> CellPrediction<'b> {
        let certain = |prediction: &CellPrediction| {
            if let CellPrediction::Certain(value) = prediction { Some(*value) } else { None }
        };
        if let Some(only) =
            certain(&predictions[0]).filter(|&only| predictions.iter().all(|other| certain(other) == Some(only)))
        {
            return CellPrediction::Certain(only);
        }
        match &self.values {
            PreparedValues::Numbers(tree) => {
                let parts = predictions.iter().map(|prediction| match prediction {
                    CellPrediction::Numbers(distribution) => Ok(distribution),
                    _ => Err(prediction.best_guess()),
                });
                CellPrediction::Numbers(tree.mixture(&parts.collect::<Vec<_>>()))
            }
            PreparedValues::Levels(tree) => {
                let prob =
                    |level| predictions.iter().map(|own| own.level_prob(level)).sum::<f64>() / predictions.len() as f64;
                CellPrediction::Levels((0..tree.levels()).map(prob).collect())
            }
        }
    }

    /// The log density of a `value` under a prediction that is not the link's own for any one row.
    pub fn log_density_under(&self, prediction: &CellPrediction, value: f64) -> f64 {
        let numbers = self.schema.variables[self.link.column].numbers();
        let density = match (prediction, numbers) {
            (CellPrediction::Numbers(distribution), _) => return distribution.log_density(value),
            (_, Some(numbers)) => {
                f64::from(numbers.support.snap(value) == prediction.best_guess()) / numbers.exact_width(value)
            }
            (_, None) => prediction.level_prob(value as usize),
        };
        if density > 0.0 { density.ln() } else { self.schema.log_unseen }
    }

    /// What is expected of the column in each of these rows, if it is present.
    pub fn predictions(&self, members: Members, rows: &BinnedRows, which: &[usize]) -> Vec<CellPrediction<'_>> {
        let allowed = self.allowed(rows, which);
        let cells = which.iter().zip(&allowed).map(|(&row, allowed)| FreeCell { row, allowed });
        let open: Vec<FreeCell> = cells.filter(|open| open.allowed.value.is_none()).collect();
        let free: Vec<CellPrediction> = match &self.values {
            PreparedValues::Numbers(tree) => {
                tree.distributions(members, rows, &as_numbers(&open)).into_iter().map(CellPrediction::Numbers).collect()
            }
            PreparedValues::Levels(tree) => {
                tree.distributions(members, rows, &as_levels(&open)).into_iter().map(CellPrediction::Levels).collect()
            }
        };
        fill_in(allowed.iter().map(|allowed| allowed.value.map(|exact| CellPrediction::Certain(exact.value))), free)
            .collect()
    }
}

impl CellPrediction<'_> {
    pub fn level_prob(&self, level: usize) -> f64 {
        match self {
            Self::Levels(probs) => probs.get(level).copied().unwrap_or(0.0),
            _ => f64::from(level == self.best_guess() as usize),
        }
    }

    /// The median, or the likeliest level.
    pub fn best_guess(&self) -> f64 {
        match self {
            Self::Certain(value) => *value,
            Self::Numbers(distribution) => distribution.quantile(0.5),
            Self::Levels(probs) => best_index(probs.iter().copied()) as f64,
        }
    }
}

impl PreparedLink<'_> {
    /// The factor on the density of a `time`.
    pub(super) fn week_weight(&self, time: f64) -> f64 {
        let calendar = self.schema.variables[self.link.column].calendar().filter(|_| time.is_finite());
        calendar.and_then(|calendar| self.link.week.get(calendar.hour_of_week(time))).copied().unwrap_or(1.0)
    }

    /// A value for each of the `streams`, by rejection. `draw` gives those at some places, from a uniform draw for each.
    fn draw_within_week(&self, streams: &[&Stream], draw: impl Fn(&[usize], &[f64]) -> Vec<f64>) -> Vec<f64> {
        let most = largest(&self.link.week).max(1.0);
        let tries = if self.link.week.is_empty() { 1 } else { 12 * most.ceil() as u64 };
        let mut values = vec![f64::NAN; streams.len()];
        let mut waiting: Vec<usize> = (0..streams.len()).collect();
        for again in 0..tries {
            let stream =
                |place: usize| if again == 0 { *streams[place] } else { streams[place].named("week").at(again) };
            let uniforms: Vec<f64> = waiting.iter().map(|&place| stream(place).at(1).uniform()).collect();
            waiting.iter().zip(draw(&waiting, &uniforms)).for_each(|(&place, value)| values[place] = value);
            waiting.retain(|&place| stream(place).at(3).uniform() * most > self.week_weight(values[place]));
        }
        values
    }
}
