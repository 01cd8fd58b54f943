//! One column given all the others.

mod errors;

use rayon::prelude::*;

pub use self::errors::HeldOutErrors;

use super::chain::Chain;
use super::link::{CellPrediction, LinkSpec, PreparedLink};
use super::plan::BoostingPlan;
use super::preprocess::{PreprocessedTable, TrainingTable};
use super::rules::Rule;
use super::variables::{BinnedRows, COMMONEST_LEVEL, Shape, Variable};
use super::{BLOCK_ROWS, blocks, by_fold};
use crate::engine::boosting::Members;
use crate::engine::density::Effort;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::weights::{best_index, log_sum, mean};
use crate::engine::{Malformed, folds, require};

/// Importance is measured on this many held-out rows, which puts it within a few hundredths.
const IMPORTANCE_ROWS: usize = 1000;
/// The errors are measured on at most this many, which bounds the time.
const ERROR_ROWS: usize = 3000;
/// Whole distributions take much memory, so their blocks are smaller than those for scores.
const PREDICTION_BLOCK_ROWS: usize = BLOCK_ROWS / 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// It has one link.
    pub chain: Chain,
    /// For each column, the log density that the target loses when that column's values are shuffled.
    pub importance: Vec<f64>,
    /// Whether a row's tail probability comes from its own distribution, and no level is impossible. Models of format 2
    /// rank the row's log density among those of all rows.
    pub has_own_tails: bool,
    pub errors: Option<HeldOutErrors>,
}

fn importance(table: &PreprocessedTable, link: &PreparedLink, scores: &[f64]) -> Vec<f64> {
    let count = scores.len().min(IMPORTANCE_ROWS);
    let variables = &table.schema.variables;
    let rows = BinnedRows::new(variables, table.rows.values.select_rows(0..count));
    let loss = |column: usize| {
        let mut shuffled = rows.clone();
        // The rows are in random order, so the next one's value is as good as any.
        (0..count).for_each(|row| shuffled.set(variables, row, column, rows.value((row + count / 2) % count, column)));
        let of_fold = |(fold, range): (usize, &std::ops::Range<usize>)| {
            let own: Vec<usize> = (range.start..range.end.min(count)).collect();
            link.log_densities(Members::Only(fold), &shuffled, &own)
        };
        let shuffled: Vec<f64> = table.plan.folds.iter().enumerate().flat_map(of_fold).collect();
        (mean(&scores[..count]) - mean(&shuffled)).max(0.0)
    };
    (0..variables.len())
        .into_par_iter()
        .map(|column| if column == link.link.column { 0.0 } else { loss(column) })
        .collect()
}

impl Target {
    /// Every row of `values` has the `column`. Also returns the fold of each.
    pub fn fit(training: &TrainingTable, column: usize, effort: Effort, progress: Progress) -> (Self, Vec<u8>) {
        let levels = if let Shape::Levels(levels) = training.shapes[column] { Some(levels) } else { None };
        let plan = BoostingPlan::for_target(training.values.rows(), levels, effort);
        let mut table = PreprocessedTable::new(training, plan, progress);
        // Where one value has always gone with one class, the trees find that too, and held-out rows say how far to trust it.
        let is_for_trees = |rule: &Rule| levels.is_some() && matches!(rule, Rule::Implies { .. });
        table
            .schema
            .rules
            .retain(|rule| rule.columns().contains(&column) && !rule.is_about_gaps() && !is_for_trees(rule));
        let mut links = table.learn_links(
            vec![LinkSpec { column, given: table.all_but(column), models_gaps: false, copy_source: None }],
            progress,
        );
        let scores = table.score_held_out(&mut links[0]);
        let importance = importance(&table, &links[0].prepare(&table.schema), &scores);
        let folds = table.folds();
        let judged = if table.plan.is_timed { table.plan.folds[0].len() } else { scores.len() };
        let judged: Vec<usize> = (0..judged).step_by(judged.div_ceil(ERROR_ROWS).max(1)).collect();
        let judged_folds: Vec<u8> = judged.iter().map(|&row| folds::of_row(&table.plan.folds, row)).collect();
        let judged = table.rows.values.select_rows(judged);
        let chain = table.into_chain(None, links, scores);
        let mut target = Self { chain, importance, has_own_tails: true, errors: None };
        let results = target.cross_predict(&judged, &judged_folds, &errors::INTERVAL);
        let truths: Vec<f64> = judged.column(column).collect();
        target.errors = Some(HeldOutErrors::new(&results, &truths, levels));
        (target, folds)
    }

    pub fn column(&self) -> usize {
        self.chain.links[0].column
    }

    /// The numbers in one row's result.
    pub fn width(&self, quantiles: usize) -> usize {
        let tails = usize::from(self.has_own_tails);
        match &self.chain.schema.variables[self.column()] {
            Variable::Numbers(_) => 3 + quantiles + tails,
            Variable::Levels(bins) => 2 + bins.len() + tails,
        }
    }

    /// The chance that a new row does what none of the rows so far has done.
    fn doubt(&self) -> f64 {
        if self.has_own_tails { 1.0 / (self.chain.held_out_rows as f64 + 2.0) } else { 0.0 }
    }

    /// Adds the results for a number that has this `value`, and returns twice the probability on its less likely side.
    fn add_number(prediction: &CellPrediction, value: f64, quantiles: &[f64], results: &mut Vec<f64>) -> f64 {
        let CellPrediction::Numbers(distribution) = prediction else {
            results.extend(std::iter::repeat_n(prediction.best_guess(), 2 + quantiles.len()));
            return f64::from((value - prediction.best_guess()).abs() <= 1e-6 * value.abs());
        };
        results.extend([distribution.mean(), prediction.best_guess()]);
        results.extend(quantiles.iter().map(|&prob| distribution.quantile(prob)));
        if value.is_nan() {
            return f64::NAN;
        }
        let [below, through] = distribution.below(value);
        (2.0 * through.min(1.0 - below)).min(1.0)
    }

    /// The same for one of so many `levels`. It returns the probability of the levels that are no likelier.
    fn add_level(&self, prediction: &CellPrediction, value: f64, levels: usize, results: &mut Vec<f64>) -> f64 {
        let best = prediction.best_guess();
        let prob = |level: usize| match prediction {
            CellPrediction::Levels(probs) => probs[level],
            _ => f64::from(level == best as usize),
        };
        let probs: Vec<f64> =
            (0..levels).map(|level| (1.0 - self.doubt()) * prob(level) + self.doubt() / levels as f64).collect();
        results.extend([best].iter().chain(&probs));
        probs.get(value as usize).map_or(0.0, |own| probs.iter().filter(|prob| *prob <= own).sum::<f64>().min(1.0))
    }

    /// For each row: the log density of its target, or NaN if it has none. Then for a number its mean, its median and
    /// the `quantiles`; for a category, the likeliest level and the probability of each. Last comes the tail probability,
    /// if the model has its own.
    pub fn predict(&self, members: Members, values: &Matrix, quantiles: &[f64]) -> Matrix {
        let link = &self.chain.prepared_links()[0];
        let width = self.width(quantiles.len());
        let shape = self.chain.schema.variables[self.column()].shape();
        let of_block = |block: Matrix| {
            let rows = BinnedRows::new(&self.chain.schema.variables, block);
            let value = |row: usize| rows.value(row, self.column());
            let all: Vec<usize> = (0..rows.count()).collect();
            let known: Vec<usize> = all.iter().copied().filter(|&row| !value(row).is_nan()).collect();
            let mut scores = link.log_densities(members, &rows, &known).into_iter();
            let mut results = Vec::new();
            for (row, prediction) in link.predictions(members, &rows, &all).iter().enumerate() {
                let mut score = if value(row).is_nan() { f64::NAN } else { scores.next().unwrap_or(f64::NAN) };
                results.push(score);
                let tail = match shape {
                    Shape::Numbers(_) => Self::add_number(prediction, value(row), quantiles, &mut results),
                    Shape::Levels(levels) => self.add_level(prediction, value(row), levels, &mut results),
                };
                if !self.has_own_tails {
                    continue;
                }
                if let Shape::Levels(levels) = shape
                    && value(row) < levels as f64
                {
                    score = log_sum(&[score + (-self.doubt()).ln_1p(), (self.doubt() / levels as f64).ln()]);
                    results[row * width] = score;
                }
                results.push(if score.is_nan() { score } else { tail.max(self.least_tail(link, value(row), score)) });
            }
            results
        };
        Matrix::new(blocks(values, PREDICTION_BLOCK_ROWS).flat_map_iter(of_block).collect(), width)
    }

    /// What stands for the tail probability of a `value` that its row's distribution rules out. It falls with its `score`.
    fn least_tail(&self, link: &PreparedLink, value: f64, score: f64) -> f64 {
        let ranked = self.chain.calibration.as_ref().map_or(0.0, |calibration| calibration.tail_prob(score));
        if link.marginal(value).is_none() { ranked } else { ranked.min(self.doubt()) }
    }

    /// The results for training rows, each from the members that left out its one of the `folds`.
    pub fn cross_predict(&self, values: &Matrix, folds: &[u8], quantiles: &[f64]) -> Matrix {
        let of_fold = |members: Members, rows: &[usize]| {
            self.predict(members, &values.select_rows(rows.iter().copied()), quantiles)
        };
        by_fold(folds, self.width(quantiles.len()), of_fold)
    }

    /// Rows with each predictor at its median or its commonest level, except that `varied` is spread over its range.
    pub fn usual_rows(&self, varied: usize, streams: &[Stream]) -> Matrix {
        let variables = &self.chain.schema.variables;
        let usual = |variable: &Variable| match variable {
            Variable::Numbers(numbers) => numbers.value(0.5),
            Variable::Levels(bins) => best_index(bins.iter().map(|&bin| f64::from(bin == COMMONEST_LEVEL))) as f64,
        };
        let mut rows =
            Matrix::new(variables.iter().map(usual).collect::<Vec<_>>().repeat(streams.len()), variables.len());
        for (row, stream) in streams.iter().enumerate() {
            rows.row_mut(row)[varied] = match &variables[varied] {
                Variable::Numbers(numbers) => {
                    let [low, high] = [0.001, 0.999].map(|unit| numbers.value(unit));
                    numbers.support.snap(low + stream.uniform() * (high - low))
                }
                Variable::Levels(bins) => stream.below(bins.len() as u64) as f64,
            };
        }
        rows
    }

    /// The rows with a new draw of the target in each.
    pub fn with_draws(&self, values: Matrix, streams: &[Stream]) -> Matrix {
        let link = &self.chain.prepared_links()[0];
        let variables = &self.chain.schema.variables;
        let of_block = |(block, streams): (Matrix, &[Stream])| {
            let mut rows = BinnedRows::new(variables, block);
            link.draw_cells(Members::All, &mut rows, (0..streams.len()).collect(), streams);
            rows.values.values().to_vec()
        };
        let drawn = blocks(&values, BLOCK_ROWS).zip(streams.par_chunks(BLOCK_ROWS)).flat_map_iter(of_block);
        Matrix::new(drawn.collect(), variables.len())
    }

    pub fn validate(&self, shapes: &[Shape]) -> Result<(), Malformed> {
        require(self.chain.links.len() == 1 && self.importance.len() == shapes.len(), "the target has no link")?;
        self.chain.validate(shapes)
    }
}
