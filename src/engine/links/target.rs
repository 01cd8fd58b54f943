//! One column given all the others.

use rayon::prelude::*;

use super::chain::Chain;
use super::link::{CellPrediction, LinkSpec, PreparedLink};
use super::plan::BoostingPlan;
use super::preprocess::PreprocessedTable;
use super::variables::{BinnedRows, COMMONEST_LEVEL, Shape, Variable};
use super::{BLOCK_ROWS, blocks};
use crate::engine::boosting::Members;
use crate::engine::density::Effort;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::weights::{best_index, mean};
use crate::engine::{Malformed, require};

/// Importance is measured on this many held-out rows, which puts it within a few hundredths.
const IMPORTANCE_ROWS: usize = 1000;
/// Whole distributions take much memory, so their blocks are smaller than those for scores.
const PREDICTION_BLOCK_ROWS: usize = BLOCK_ROWS / 8;

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// It has one link.
    pub chain: Chain,
    /// For each column, the log density that the target loses when that column's values are shuffled.
    pub importance: Vec<f64>,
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
    pub fn fit(
        values: &Matrix,
        shapes: &[Shape],
        column: usize,
        seed: u64,
        effort: Effort,
        progress: Progress,
    ) -> (Self, Vec<u8>) {
        let mut table = PreprocessedTable::new(
            values,
            shapes,
            BoostingPlan::for_predictions(values.rows(), 1, effort),
            seed,
            progress,
        );
        table.schema.rules.retain(|rule| rule.columns().contains(&column) && !rule.is_about_gaps());
        let mut links = table.learn_links(
            vec![LinkSpec { column, given: table.all_but(column), models_gaps: false, copy_source: None }],
            progress,
        );
        let scores = table.score_held_out(&mut links[0]);
        let importance = importance(&table, &links[0].prepare(&table.schema), &scores);
        let folds = table.folds();
        (Self { chain: table.into_chain(None, links, scores), importance }, folds)
    }

    pub fn column(&self) -> usize {
        self.chain.links[0].column
    }

    /// The numbers in one row's result.
    pub fn width(&self, quantiles: usize) -> usize {
        match &self.chain.schema.variables[self.column()] {
            Variable::Numbers(_) => 3 + quantiles,
            Variable::Levels(bins) => 2 + bins.len(),
        }
    }

    /// For each row: the log density of its target, or NaN if it has none. Then for a number its mean, its median and
    /// the `quantiles`; for a category, the likeliest level and the probability of each.
    pub fn predict(&self, members: Members, values: &Matrix, quantiles: &[f64]) -> Matrix {
        let link = &self.chain.prepared_links()[0];
        let width = self.width(quantiles.len());
        let is_number = self.chain.schema.variables[self.column()].numbers().is_some();
        let of_block = |block: Matrix| {
            let rows = BinnedRows::new(&self.chain.schema.variables, block);
            let all: Vec<usize> = (0..rows.count()).collect();
            let mut results = Vec::new();
            for prediction in link.predictions(members, &rows, &all) {
                results.push(f64::NAN);
                match &prediction {
                    CellPrediction::Certain(value) if is_number => {
                        results.extend(std::iter::repeat_n(value, width - 1))
                    }
                    &CellPrediction::Certain(level) => {
                        results.push(level);
                        results.extend((0..width - 2).map(|other| f64::from(other == level as usize)));
                    }
                    CellPrediction::Levels(probs) => results.extend([prediction.best_guess()].iter().chain(probs)),
                    CellPrediction::Numbers(distribution) => {
                        results.extend([distribution.mean(), prediction.best_guess()]);
                        results.extend(quantiles.iter().map(|&prob| distribution.quantile(prob)));
                    }
                }
            }
            let known: Vec<usize> = all.into_iter().filter(|&row| !rows.value(row, self.column()).is_nan()).collect();
            known
                .iter()
                .zip(link.log_densities(members, &rows, &known))
                .for_each(|(row, score)| results[row * width] = score);
            results
        };
        Matrix::new(blocks(values, PREDICTION_BLOCK_ROWS).flat_map_iter(of_block).collect(), width)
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
