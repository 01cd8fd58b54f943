//! One column given all the others.

mod explain;
mod judge;
mod predict;
mod trend;

use std::borrow::Cow;

use rayon::prelude::*;

pub use self::judge::Baseline;
pub use self::predict::{Loss, Outputs, Unknown};
pub use self::trend::Trend;
use crate::engine::censoring::Censoring;
use crate::engine::evaluation::{Figure, FollowUp, Measure, Sampled};

use super::binned::BinnedRows;
use super::chain::Chain;
use super::link::{LinkSpec, PreparedLink};
use super::plan::BoostingPlan;
use super::preprocess::{PreprocessedTable, TrainingTable};
use super::unknown::RowMixture;
use super::variables::{COMMONEST_LEVEL, Variable};
use super::{BLOCK_ROWS, blocks};
use crate::engine::boosting::Members;
use crate::engine::density::Effort;
use crate::engine::margins::Shape;
use crate::engine::margins::Support;
use crate::engine::matrix::Matrix;
use crate::engine::progress::Progress;
use crate::engine::random::Stream;
use crate::engine::rules::gross::Grossness;
use crate::engine::rules::{CellState, Relation, Rule};
use crate::engine::weights::best_index;
use crate::engine::{Malformed, require};

/// Importance is measured on this many held-out rows, which puts it within a few hundredths.
const IMPORTANCE_ROWS: usize = 1000;
/// Held-out rows are judged this many at a time, which bounds the memory.
const JUDGED_ROWS: usize = 16_384;

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    /// It has one link.
    pub chain: Chain,
    /// For each column, the log density that the target loses when that column's values are shuffled.
    pub importance: Vec<f64>,
    /// Whether a row's tail probability comes from its own distribution, and no level is impossible. Models of format 2
    /// rank the row's log density among those of all rows.
    pub has_own_tails: bool,
    /// Its measures on the rows that were held out: with times, on the latest. Models of format 2 have none.
    pub held_out: Vec<Figure>,
    /// Models of formats 2 and 3 have none.
    pub baseline: Option<Baseline>,
    /// Gives the predictors that a row does not know. Models of format 2 have none.
    pub row_mixture: Option<RowMixture>,
    /// The column of times by which the rows were held out, if it is a predictor.
    pub clock: Option<usize>,
    /// The link is of the target without this.
    pub trend: Option<Trend>,
    /// If it is the time of an event that some rows did not see.
    pub follow_up: Option<FollowUp>,
}

/// Whether a rule says something of the target `column`, or computes a predictor that a row may lack.
fn is_of_use(rule: &Rule, column: usize, is_category: bool) -> bool {
    let relation = &rule.relation;
    match relation {
        _ if rule.is_stated => true,
        // Where one value has always gone with one class, the trees find that too, and held-out rows say how far to trust it.
        Relation::Implies { .. } if is_category || relation.is_about_gaps() => false,
        // Later rows lie beyond all that it knows, and a trend serves them better.
        Relation::Monotone(_) => false,
        _ => relation.columns().contains(&column) || (relation.is_arithmetic() && relation.columns().len() > 1),
    }
}

fn importance(table: &PreprocessedTable, link: &PreparedLink, scores: &[f64]) -> Vec<f64> {
    let count = scores.len().min(IMPORTANCE_ROWS);
    let variables = &table.schema.variables;
    let rows = BinnedRows::new(variables, table.rows.values.select_rows(0..count)).sampled_as(&table.split.grouping);
    let loss = |column: usize| {
        let mut shuffled = rows.clone();
        // The rows are in random order, so the next one's value is as good as any.
        (0..count).for_each(|row| shuffled.set(variables, row, column, rows.value((row + count / 2) % count, column)));
        let of_fold = |(fold, range): (usize, &std::ops::Range<usize>)| {
            let own: Vec<usize> = (range.start..range.end.min(count)).collect();
            link.log_densities(Members::Only(fold), &shuffled, &own)
        };
        let shuffled: Vec<f64> = table.plan.folds.iter().enumerate().flat_map(of_fold).collect();
        (rows.weights.mean(&scores[..count]) - rows.weights.mean(&shuffled)).max(0.0)
    };
    (0..variables.len())
        .into_par_iter()
        .map(|column| if column == link.link.column { 0.0 } else { loss(column) })
        .collect()
}

impl Target {
    /// Every row has the `column`. Also returns the fold of each. With a `clock`, a trend is carried forward if that
    /// predicts the latest rows better.
    pub fn fit(
        training: &TrainingTable,
        column: usize,
        clock: Option<usize>,
        follow_up: Option<FollowUp>,
        effort: Effort,
        progress: Progress,
    ) -> (Self, Vec<u8>) {
        let fit = |trend| Self::fit_link(training, column, clock, trend, follow_up, effort, progress);
        let error = |(target, _): &(Self, Vec<u8>)| {
            target
                .held_out
                .iter()
                .find(|figure| figure.measure == Measure::MeanAbsoluteError)
                .map(|figure| figure.value)
        };
        let steady = fit(None);
        // Later rows have been followed for less long, which is no trend.
        let is_exact = training.grouping.censored.of(column).is_empty();
        let trending = clock
            .filter(|_| is_exact)
            .and_then(|clock| Trend::find(training, column, clock))
            .map(|trend| fit(Some(trend)));
        trending.filter(|trending| error(trending) < error(&steady)).unwrap_or(steady)
    }

    fn fit_link(
        training: &TrainingTable,
        column: usize,
        clock: Option<usize>,
        trend: Option<Trend>,
        follow_up: Option<FollowUp>,
        effort: Effort,
        progress: Progress,
    ) -> (Self, Vec<u8>) {
        let steady = trend.as_ref().map(|trend| trend.removed_from(training.values, column));
        let mut shapes = training.shapes.to_vec();
        shapes[column] = if trend.is_some() { Shape::Numbers(Support::default()) } else { shapes[column].clone() };
        let linked = TrainingTable { values: steady.as_ref().unwrap_or(training.values), shapes: &shapes, ..*training };
        let levels = if let Shape::Levels(levels) = training.shapes[column] { Some(levels) } else { None };
        let mut rules = linked.find_rules(progress);
        rules.rules.retain(|rule| is_of_use(rule, column, levels.is_some()));
        // What holds for the times at which rows left says nothing of their events.
        rules.rules.retain(|rule| follow_up.is_none() || !rule.relation.columns().contains(&column));
        let of_clock = clock.map(|clock| (Grossness::LIKELY, clock..clock + 1));
        let gross: Vec<_> = [(Grossness::CERTAIN, column..column + 1)].into_iter().chain(of_clock).collect();
        let is_wrong = linked.wrong_rows(&rules, &gross);
        let table =
            PreprocessedTable::new(&linked, rules, &is_wrong, |rows| BoostingPlan::for_target(rows, levels, effort));
        let rows_for = |_| {
            let mut rows = Cow::Borrowed(&table.rows);
            table.blank_a_term(&mut rows, column, true);
            rows
        };
        let spec = LinkSpec { column, given: table.all_but(column), models_gaps: false, copy_source: None };
        let mut links = table.learn_links_from(rows_for, vec![spec], progress);
        let scores = table.score_held_out(&mut links[0]);
        let importance = importance(&table, &links[0].prepare(&table.schema), &scores);
        let folds = table.folds();
        let mut judged =
            table.split.order[..if table.plan.is_timed { table.plan.folds[0].len() } else { scores.len() }].to_vec();
        // New rows will be wrong as often, so the measures count a fair share of those that were left out.
        let wrong =
            (0..is_wrong.len()).filter(|&row| is_wrong[row] && table.left_out.rows() > 0 && !table.plan.is_timed);
        judged.extend(wrong.step_by(table.rows.count().div_ceil(judged.len().max(1))));
        let learnt: Vec<f64> = table.split.order.iter().map(|&row| training.values.row(row)[column]).collect();
        let censoring = table.rows.censored.of(column);
        let baseline = Some(Baseline::learn(learnt, &table.rows.weights, censoring, &training.shapes[column]));
        let mut ranked = table.all_but(column);
        ranked.sort_by(|&a, &b| importance[b].total_cmp(&importance[a]));
        // With the target among its columns, the mixture's components follow what matters to the target.
        ranked.insert(0, column);
        let row_mixture = Some(RowMixture::learn(
            &table.schema.variables,
            &table.rows,
            &ranked,
            Stream::new(training.seed).named("unknown"),
        ));
        let chain = table.into_chain(None, links, scores);
        let mut target = Self {
            chain,
            importance,
            has_own_tails: true,
            held_out: Vec::new(),
            baseline,
            row_mixture,
            clock,
            trend,
            follow_up,
        };
        target.held_out = target.held_out_figures(training, &judged, &folds);
        (target, folds)
    }

    /// On some of the `training` rows, each predicted without its one of the `folds`.
    fn held_out_figures(&self, training: &TrainingTable, rows: &[usize], folds: &[u8]) -> Vec<Figure> {
        let judge = self.judge();
        let mut accumulator = self.accumulator();
        let weights = training.grouping.weights.as_evidence();
        for rows in rows.chunks(JUDGED_ROWS) {
            let values = training.values.select_rows(rows.iter().copied());
            let folds: Vec<u8> = rows.iter().map(|&row| folds[row]).collect();
            let results = self.cross_predict(&values, &folds, judge.outputs());
            for ((&row, value), result) in rows.iter().zip(values.column(self.column())).zip(results.iter()) {
                let unit = training.grouping.blocks().get(row).map(|&block| Stream::new(0).at(block).bits());
                let weight = weights.are_given().then(|| weights.at(row));
                let has_left = training.grouping.censored.at(row, self.column()) == Some(Censoring::StillToCome);
                let (judged, baseline) = (judge.judged(result, value, has_left), judge.baseline(value, has_left));
                accumulator.add(&judged, baseline.as_ref(), Sampled { unit, weight });
            }
        }
        accumulator.figures()
    }

    pub fn column(&self) -> usize {
        self.chain.links[0].column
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
            link.draw_cells(Members::All, &mut rows, (0..streams.len()).collect(), streams, |_, _| CellState::Settled);
            if let Some(trend) = &self.trend {
                for row in 0..streams.len() {
                    let value = trend.restore(rows.value(row, self.column()), rows.values.row(row));
                    rows.values.row_mut(row)[self.column()] = trend.support.snap(value);
                }
            }
            rows.values.values().to_vec()
        };
        let drawn = blocks(&values, BLOCK_ROWS).zip(streams.par_chunks(BLOCK_ROWS)).flat_map_iter(of_block);
        Matrix::new(drawn.collect(), variables.len())
    }

    pub fn validate(&self, shapes: &[Shape]) -> Result<(), Malformed> {
        require(self.chain.links.len() == 1 && self.importance.len() == shapes.len(), "the target has no link")?;
        let mut shapes = shapes.to_vec();
        if let Some(trend) = &self.trend {
            let is_sound = trend.clock < shapes.len() && trend.support.is_valid();
            require(
                is_sound && shapes.get(self.column()) == Some(&Shape::Numbers(trend.support)),
                "the trend does not fit the columns",
            )?;
            shapes[self.column()] = Shape::Numbers(Support::default());
        }
        self.chain.validate(&shapes)?;
        require(self.baseline.iter().all(|own| own.is_valid(&shapes[self.column()])), "the baseline has other levels")?;
        let is_followed =
            |own: &FollowUp| self.levels().is_none() && own.start < own.judged_until && own.start < own.end;
        require(self.follow_up.iter().all(is_followed), "the follow-up has no length")?;
        let variables = &self.chain.schema.variables;
        require(self.row_mixture.iter().all(|mixture| mixture.is_valid(variables)), "the mixture has other columns")
    }
}
