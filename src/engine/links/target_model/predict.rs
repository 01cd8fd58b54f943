//! A target's results for rows, whether or not all of their predictors are known.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Target;
use crate::engine::boosting::Members;
use crate::engine::evaluation::crps_term;
use crate::engine::links::binned::BinnedRows;
use crate::engine::links::link::{CellPrediction, PreparedLink};
use crate::engine::links::unknown::{COMPLETIONS, RowMixture};
use crate::engine::links::variables::Variable;
use crate::engine::links::{BLOCK_ROWS, blocks, by_fold};
use crate::engine::rules::Rule;

use crate::engine::matrix::Matrix;
use crate::engine::mixture::Factorisation;
use crate::engine::weights::log_sum;

/// Whole distributions take much memory, so their blocks are smaller than those for scores.
const PREDICTION_BLOCK_ROWS: usize = BLOCK_ROWS / 2;

/// Which of a row's blank predictors are unknown, and not gaps like those of the training rows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Unknown {
    /// Those in columns that had no gaps.
    #[default]
    NewBlanks,
    AllBlanks,
}

/// What a number's results have beyond the usual.
#[derive(Clone, Copy, Default)]
pub struct Outputs<'a> {
    pub quantiles: &'a [f64],
    /// The values whose chance of being exceeded follows the quantiles.
    pub above: &'a [f64],
    /// It comes last.
    pub loss: Option<Loss>,
}

/// How a number's distribution does on the row's own value.
#[derive(Clone, Copy, PartialEq)]
pub enum Loss {
    /// The continuous ranked probability score.
    Crps,
    /// The log probability of that value or a greater one.
    LogSurvival,
}

impl Target {
    pub fn levels(&self) -> Option<usize> {
        if let Variable::Levels(bins) = &self.chain.schema.variables[self.column()] { Some(bins.len()) } else { None }
    }

    /// The numbers in one row's result.
    pub fn width(&self, outputs: Outputs) -> usize {
        self.levels()
            .map_or(3 + outputs.quantiles.len() + outputs.above.len() + usize::from(outputs.loss.is_some()), |levels| {
                2 + levels
            })
            + usize::from(self.has_own_tails)
    }

    /// The chance that a new row does what none of the rows so far has done.
    fn doubt(&self) -> f64 {
        if self.has_own_tails { 1.0 / (self.chain.held_out_rows as f64 + 2.0) } else { 0.0 }
    }

    /// The chance that a new row does what its `prediction` rules out. One that a rule makes certain has exceptions.
    fn doubt_of(&self, link: &PreparedLink, prediction: &CellPrediction) -> f64 {
        let broken = link.rules.iter().filter(|rule| rule.exceptions > 0).map(Rule::exception_prob);
        broken.filter(|_| !matches!(prediction, CellPrediction::Levels(_))).fold(self.doubt(), f64::max)
    }

    /// Adds the results for a number that has this `value`, and returns twice the probability on its less likely
    /// side, and its loss. `row` has its predictors.
    fn add_number(
        &self,
        prediction: &CellPrediction,
        (value, row): (f64, &[f64]),
        outputs: Outputs,
        results: &mut Vec<f64>,
    ) -> [f64; 2] {
        let thresholds =
            outputs.above.iter().map(|&own| self.trend.as_ref().map_or(own, |trend| trend.remove(own, row)));
        let CellPrediction::Numbers(distribution) = prediction else {
            results.extend(std::iter::repeat_n(prediction.best_guess(), 2 + outputs.quantiles.len()));
            results.extend(thresholds.map(|own| f64::from(prediction.best_guess() > own)));
            let error = (value - prediction.best_guess()).abs();
            return [f64::from(error <= 1e-6 * value.abs()), error];
        };
        // Models of format 2 keep their means to the last digit.
        let mut crps = 0.0;
        let mean =
            distribution.mean(self.has_own_tails, |point, prob, below| crps += crps_term(point, prob, below, value));
        results.extend([mean, prediction.best_guess()]);
        results.extend(outputs.quantiles.iter().map(|&prob| distribution.quantile(prob)));
        results.extend(thresholds.map(|own| distribution.above(own)));
        if value.is_nan() {
            return [f64::NAN; 2];
        }
        let [below, through] = distribution.below(value);
        [
            (2.0 * through.min(1.0 - below)).min(1.0),
            if outputs.loss == Some(Loss::LogSurvival) { distribution.log_prob_from(value) } else { crps },
        ]
    }

    /// The same for one of so many `levels`. It returns the probability of the levels that are no likelier.
    fn add_level(
        &self,
        prediction: &CellPrediction,
        [value, doubt]: [f64; 2],
        levels: usize,
        results: &mut Vec<f64>,
    ) -> f64 {
        let probs: Vec<f64> =
            (0..levels).map(|level| (1.0 - doubt) * prediction.level_prob(level) + doubt / levels as f64).collect();
        results.extend([prediction.best_guess()].iter().chain(&probs));
        probs.get(value as usize).map_or(0.0, |own| probs.iter().filter(|prob| *prob <= own).sum::<f64>().min(1.0))
    }

    /// What stands for the tail probability of a `value` that its row's distribution rules out. It falls with its `score`.
    fn least_tail(&self, link: &PreparedLink, [value, score]: [f64; 2], doubt: f64) -> f64 {
        let ranked = self.chain.calibration.as_ref().map_or(0.0, |calibration| calibration.tail_prob(score));
        if link.marginal(value).is_none() { ranked } else { ranked.min(doubt) }
    }

    /// The result of a row whose target has this `value` and log density, or NaN for both.
    fn result(
        &self,
        link: &PreparedLink,
        prediction: &CellPrediction,
        row: &[f64],
        [value, mut score]: [f64; 2],
        outputs: Outputs,
    ) -> Vec<f64> {
        let mut results = vec![score];
        let doubt = self.doubt_of(link, prediction);
        let [tail, loss] = match self.levels() {
            None => self.add_number(prediction, (value, row), outputs, &mut results),
            Some(levels) => [self.add_level(prediction, [value, doubt], levels, &mut results), f64::NAN],
        };
        if self.has_own_tails {
            if let Some(levels) = self.levels().filter(|&levels| value < levels as f64) {
                let is_by_rule = matches!(prediction, CellPrediction::Certain(_))
                    && !self.chain.schema.rules.legacy.scores_exceptions_as_unseen;
                score = match is_by_rule {
                    true => results[2 + value as usize].ln(),
                    false => log_sum(&[score + (-doubt).ln_1p(), (doubt / levels as f64).ln()]),
                };
                results[0] = score;
            }
            results.push(if score.is_nan() { score } else { tail.max(self.least_tail(link, [value, score], doubt)) });
        }
        results.extend((outputs.loss.is_some() && self.levels().is_none()).then_some(loss));
        results
    }

    /// What `predict` gives for the `values` without the trend, with the trend put back.
    fn along_trend(&self, values: &Matrix, outputs: Outputs, predict: impl FnOnce(&Matrix) -> Matrix) -> Matrix {
        let Some(trend) = &self.trend else { return predict(values) };
        let mut results = predict(&trend.removed_from(values, self.column()));
        for (index, row) in values.iter().enumerate() {
            let result = results.row_mut(index);
            result[0] -= trend.log_factor(row);
            result
                .last_mut()
                .filter(|_| outputs.loss == Some(Loss::Crps))
                .into_iter()
                .for_each(|crps| *crps *= trend.log_factor(row).exp());
            result[1..3 + outputs.quantiles.len()].iter_mut().for_each(|value| *value = trend.restore(*value, row));

            result[2..3 + outputs.quantiles.len()].iter_mut().for_each(|value| *value = trend.support.snap(*value));
        }
        results
    }

    /// For each row: the log density of its target, or NaN if it has none. Then for a number its mean, its median, the
    /// quantiles and the chances above; for a category, the likeliest level and the probability of each. Last comes the tail probability,
    /// if the model has its own. Every blank is taken for a gap.
    fn predict_as_given(&self, members: Members, values: &Matrix, outputs: Outputs) -> Matrix {
        let link = &self.chain.prepared_links()[0];
        let of_block = |block: Matrix| {
            let rows = BinnedRows::new(&self.chain.schema.variables, block);
            let value = |row: usize| rows.value(row, self.column());
            let all: Vec<usize> = (0..rows.count()).collect();
            let known: Vec<usize> = all.iter().copied().filter(|&row| !value(row).is_nan()).collect();
            let predictions = link.predictions(members, &rows, &all);
            let mut scores = link.log_densities_after(&predictions, members, &rows, &known).into_iter();
            let mut results = Vec::new();
            for (row, prediction) in predictions.iter().enumerate() {
                let score = if value(row).is_nan() { f64::NAN } else { scores.next().unwrap_or(f64::NAN) };
                results.extend(self.result(link, prediction, rows.values.row(row), [value(row), score], outputs));
            }
            results
        };
        Matrix::new(blocks(values, PREDICTION_BLOCK_ROWS).flat_map_iter(of_block).collect(), self.width(outputs))
    }

    /// The predictors that are `unknown` in a row. A model of format 2 knows no better than to take them for gaps.
    fn unknown_in(&self, row: &[f64], unknown: Unknown) -> Vec<usize> {
        let columns: Vec<usize> = match (&self.row_mixture, unknown) {
            (None, _) => Vec::new(),
            (Some(mixture), Unknown::NewBlanks) => mixture.unknown_in(row).collect(),
            (Some(_), Unknown::AllBlanks) => (0..row.len()).filter(|&column| !row[column].is_finite()).collect(),
        };
        columns.into_iter().filter(|&column| column != self.column()).collect()
    }

    /// Copies of a `row` of predictors. Each `unknown` one is computed if a rule can, and is otherwise drawn.
    fn completions(
        &self,
        mixture: &RowMixture,
        mut row: Vec<f64>,
        unknown: Unknown,
        latest: &mut Factorisation,
    ) -> Matrix {
        let schema = &self.chain.schema;
        let mut unknown = self.unknown_in(&row, unknown);
        let computes = !schema.rules.legacy.draws_derived_predictors && !schema.rules.rules.is_empty();
        let shapes = if computes { schema.shapes() } else { Vec::new() };
        if computes {
            schema.rules.compute(&shapes, &unknown, &mut row);
            unknown.retain(|&column| row[column].is_nan());
        }
        let mut completions =
            mixture.complete(&schema.variables, &row, &[&unknown[..], &[self.column()]].concat(), latest);
        let is_computed = |column: &usize| {
            schema.rules.relations().any(|own| own.is_arithmetic() && own.is_fixing(*column) && own.columns().len() > 1)
        };
        unknown.retain(is_computed);
        for own in (0..COMPLETIONS).filter(|_| computes && !unknown.is_empty()) {
            // One that needs the target stays missing, which the link has learnt to expect.
            let own = completions.row_mut(own);
            unknown.iter().chain([&self.column()]).for_each(|&column| own[column] = f64::NAN);
            schema.rules.compute(&shapes, &unknown, own);
        }
        completions
    }

    /// The results for some rows, in groups that have the same predictors, averaged over those that are `unknown`.
    fn predict_averaged(
        &self,
        values: &Matrix,
        groups: &[Vec<usize>],
        unknown: Unknown,
        outputs: Outputs,
    ) -> Vec<Vec<f64>> {
        let Some(mixture) = &self.row_mixture else { return Vec::new() };
        let link = &self.chain.prepared_links()[0];
        let variables = &self.chain.schema.variables;
        let members: Vec<Members> = match link.link.members().filter(|_| !mixture.is_exhaustive) {
            Some(count) => (0..count).map(Members::Only).collect(),
            None => vec![Members::All],
        };
        let of_block = |groups: &[Vec<usize>]| {
            let mut completions = Matrix::empty(values.columns());
            let mut latest = Factorisation::default();
            for group in groups {
                let row = self.predictors_of(values.row(group[0]));
                self.completions(mixture, row, unknown, &mut latest).iter().for_each(|row| completions.push(row));
            }
            let rows = BinnedRows::new(variables, completions);
            // The mixture of a row's completions averages over the members too, so each needs only one of them.
            let member = |row: usize| row % COMPLETIONS % members.len();
            let of_member = |(index, &members): (usize, &Members)| {
                let own: Vec<usize> = (0..rows.count()).filter(|&row| member(row) == index).collect();
                link.predictions(members, &rows, &own).into_iter()
            };
            let mut by_member: Vec<_> = members.iter().enumerate().map(of_member).collect();
            let predictions: Vec<CellPrediction> =
                (0..rows.count()).filter_map(|row| by_member[member(row)].next()).collect();
            let mut results = Vec::new();
            for (group, parts) in groups.iter().zip(predictions.chunks(COMPLETIONS)) {
                let mixture = link.mixture(parts);
                let unscored = self.result(link, &mixture, values.row(group[0]), [f64::NAN; 2], outputs);
                results.extend(group.iter().map(|&row| match values.row(row)[self.column()] {
                    value if value.is_finite() => self.result(
                        link,
                        &mixture,
                        values.row(row),
                        [value, link.log_density_under(&mixture, value)],
                        outputs,
                    ),
                    _ => unscored.clone(),
                }));
            }
            results
        };
        groups
            .par_chunks(members.len() * PREDICTION_BLOCK_ROWS / (COMPLETIONS + members.len()))
            .with_max_len(1)
            .flat_map_iter(of_block)
            .collect()
    }

    /// The row with the same NaN for its target and for every blank.
    fn predictors_of(&self, row: &[f64]) -> Vec<f64> {
        let cell = |(column, &value): (usize, &f64)| {
            if value.is_finite() && column != self.column() { value } else { f64::NAN }
        };
        row.iter().enumerate().map(cell).collect()
    }

    /// See [`Self::predict_as_given`] for the results.
    pub fn predict(&self, values: &Matrix, unknown: Unknown, outputs: Outputs) -> Matrix {
        self.along_trend(values, outputs, |values| {
            let (whole, partial): (Vec<usize>, Vec<usize>) =
                (0..values.rows()).partition(|&row| self.unknown_in(values.row(row), unknown).is_empty());
            if partial.is_empty() {
                return self.predict_as_given(Members::All, values, outputs);
            }
            let mut alike: FxHashMap<Vec<u64>, Vec<usize>> = FxHashMap::default();
            for row in partial {
                alike
                    .entry(self.predictors_of(values.row(row)).into_iter().map(f64::to_bits).collect())
                    .or_default()
                    .push(row);
            }
            let mut groups: Vec<Vec<usize>> = alike.into_values().collect();
            // Neighbours that lack the same predictors share most of their conditioning.
            groups.sort_by_cached_key(|group| self.unknown_in(values.row(group[0]), unknown));
            let width = self.width(outputs);
            let mut results = Matrix::new(vec![f64::NAN; values.rows() * width], width);
            let of_whole = self.predict_as_given(Members::All, &values.select_rows(whole.iter().copied()), outputs);
            whole.iter().zip(of_whole.iter()).for_each(|(&row, result)| results.set_row(row, result));
            let averaged = self.predict_averaged(values, &groups, unknown, outputs);
            groups.iter().flatten().zip(averaged).for_each(|(&row, result)| results.set_row(row, &result));
            results
        })
    }

    /// The results for training rows, each from the members that left out its one of the `folds`.
    pub fn cross_predict(&self, values: &Matrix, folds: &[u8], outputs: Outputs) -> Matrix {
        self.along_trend(values, outputs, |values| {
            by_fold(folds, self.width(outputs), |members, rows| {
                self.predict_as_given(members, &values.select_rows(rows.iter().copied()), outputs)
            })
        })
    }
}
