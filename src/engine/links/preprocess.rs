//! The start of every fit of links: leaves out the rows that seem to be wrong, and shuffles and bins the rest. Links
//! are then fitted and scored on that table.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::BLOCK_ROWS;
use super::binned::BinnedRows;
use super::calendar::Zone;
use super::chain::{Chain, JointDensity};
use super::link::{Link, LinkSpec, PreparedLink, Schema};
use super::plan::BoostingPlan;
use super::variables::{Variable, gap_count, level_weights};
use crate::engine::MIN_ROWS;
use crate::engine::boosting::Members;
use crate::engine::censoring::Censoring;
use crate::engine::density::Calibration;
use crate::engine::folds::{self, Grouping, Split};
use crate::engine::margins::Shape;
use crate::engine::margins::Support;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::rules::gross::Grossness;
use crate::engine::rules::{Relation, RuleRequest, RuleSet};

/// What a fit of links is given.
#[derive(Clone, Copy)]
pub struct TrainingTable<'a> {
    /// In the data's own units.
    pub values: &'a Matrix,
    pub shapes: &'a [Shape],
    /// The zone of each column of dates or instants. With none, no column has a calendar.
    pub zones: &'a [Option<Zone>],
    pub grouping: &'a Grouping,
    pub rules: &'a RuleRequest,
    pub seed: u64,
}

impl TrainingTable<'_> {
    pub fn find_rules(&self, progress: Progress) -> RuleSet {
        progress(Event::Stage("looking for rules", None));
        RuleSet::find(self.values, self.shapes, self.grouping, self.rules)
    }

    /// Whether each row breaks one of the `rules`, or has a gross value in one of some columns.
    pub fn wrong_rows(&self, rules: &RuleSet, gross: &[(Grossness, Range<usize>)]) -> Vec<bool> {
        let mut is_wrong = rules.exceptions(self.values);
        for (grossness, columns) in gross.iter().filter(|_| !self.rules.skips_search) {
            let has_gross = grossness.rows(self.values, self.shapes, columns.clone());
            is_wrong.iter_mut().zip(has_gross).for_each(|(is_wrong, has_gross)| *is_wrong |= has_gross);
        }
        is_wrong
    }
}

/// Some `rows`, as those to learn from and those that are left out because they are wrong. If a stated rule would leave
/// too few, all are learnt from.
pub fn partition(rows: impl Iterator<Item = usize>, is_wrong: &[bool]) -> (Vec<usize>, Vec<usize>) {
    let right = is_wrong.iter().filter(|&&is_wrong| !is_wrong).count();
    let are_enough = right >= (4 * MIN_ROWS).max(is_wrong.len() / 10).min(is_wrong.len() * 3 / 4).max(MIN_ROWS);
    rows.partition(|&row| !(are_enough && is_wrong[row]))
}

/// The `shapes` with the grids and limits of these `rows` alone, since one wrong value can spoil both.
pub fn relearnt_shapes(rows: &Matrix, shapes: &[Shape]) -> Vec<Shape> {
    let relearnt = |(column, shape): (usize, &Shape)| {
        if shape.support() == Support::default() {
            return shape.clone();
        }
        let mut sorted: Vec<f64> = rows.column(column).filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        Shape::Numbers(Support::of(&sorted))
    };
    shapes.par_iter().enumerate().map(relearnt).collect()
}

/// Rows in the order of their folds, and what all of their links share.
pub struct PreprocessedTable {
    pub schema: Schema,
    pub rows: BinnedRows,
    /// Its order has the numbers of the rows in the training table.
    pub split: Split,
    /// The rows that seem to be wrong, and are not among those.
    pub left_out: Matrix,
    pub plan: BoostingPlan,
    stream: Stream,
}

impl PreprocessedTable {
    /// `plan` is given the number of rows that are learnt from.
    pub fn new(table: &TrainingTable, rules: RuleSet, is_wrong: &[bool], plan: impl Fn(usize) -> BoostingPlan) -> Self {
        let stream = Stream::new(table.seed).named("links");
        let all = table.grouping.split(table.values, stream.named("folds"));
        let (order, left_out) = partition(all.order.into_iter(), is_wrong);
        let split = Split { grouping: table.grouping.select(&order), order };
        let mut plan = plan(split.order.len());
        plan.align(&split);
        let values = table.values.select_rows(split.order.iter().copied());
        let shapes = if left_out.is_empty() { table.shapes.to_vec() } else { relearnt_shapes(&values, table.shapes) };
        let schema = Schema {
            left_out_rows: left_out.len(),
            ..Schema::learn(&values, &shapes, table.zones, &split.grouping, plan.bins, rules)
        };
        let left_out = table.values.select_rows(left_out);
        Self {
            rows: BinnedRows::new(&schema.variables, values).sampled_as(&split.grouping),
            schema,
            split,
            left_out,
            plan,
            stream,
        }
    }

    /// Blanks one of the cells that fix a `column` by arithmetic, in each of the `rows`. Its link is used only where
    /// such a cell is missing, and then has all the rows to learn that from. It is a cell of a column with gaps, or with
    /// `may_lack_any` of any column if none has.
    pub fn blank_a_term(&self, rows: &mut Cow<BinnedRows>, column: usize, may_lack_any: bool) {
        let is_own = |relation: &&Relation| relation.is_arithmetic() && relation.columns().contains(&column);
        for (relation, number) in self.schema.rules.relations().filter(is_own).zip(0..) {
            let others = || relation.columns().iter().copied().filter(|&other| other != column);
            let mut terms: Vec<usize> = others().filter(|&other| gap_count(&self.rows.values, other) > 0).collect();
            if terms.is_empty() && may_lack_any {
                terms.extend(others());
            }
            for row in (0..rows.count()).filter(|_| !terms.is_empty()) {
                if relation.fixed_value(column, rows.values.row(row)).is_some() {
                    let term = self.stream.named("terms").at(number).at(row as u64).below(terms.len() as u64);
                    rows.to_mut().set(&self.schema.variables, row, terms[term as usize], f64::NAN);
                }
            }
        }
    }

    pub fn all_but(&self, column: usize) -> Vec<usize> {
        (0..self.schema.variables.len()).filter(|&other| other != column).collect()
    }

    pub fn learn_links(&self, specs: Vec<LinkSpec>, progress: Progress) -> Vec<Link> {
        self.learn_links_from(|_| Cow::Borrowed(&self.rows), specs, progress)
    }

    /// Like [`Self::learn_links`], but `rows_for` gives each column its own version of the rows.
    pub fn learn_links_from<'a>(
        &self,
        rows_for: impl Fn(usize) -> Cow<'a, BinnedRows> + Sync,
        specs: Vec<LinkSpec>,
        progress: Progress,
    ) -> Vec<Link> {
        progress(Event::Stage("learning each column from the others", Some(specs.len() as u64)));
        let link = |spec: LinkSpec| {
            let link = Link::learn(&self.schema, &rows_for(spec.column), spec, &self.plan, self.stream);
            progress(Event::Step);
            link
        };
        specs.into_par_iter().with_max_len(1).map(link).collect()
    }

    /// The score of each row that is held out, from the members that did not see it. Those rows come first.
    fn held_out_scores(&self, link: &PreparedLink) -> Vec<f64> {
        let blocks = self.plan.folds.iter().enumerate().flat_map(|(fold, rows)| {
            rows.clone().step_by(BLOCK_ROWS).map(move |start| (fold, start..rows.end.min(start + BLOCK_ROWS)))
        });
        let of_block = |(fold, rows): (usize, Range<usize>)| {
            link.log_densities(Members::Only(fold), &self.rows, &rows.collect::<Vec<_>>())
        };
        blocks.collect::<Vec<_>>().into_par_iter().flat_map_iter(of_block).collect()
    }

    /// The fold of each row, in the table's order.
    pub fn folds(&self) -> Vec<u8> {
        let mut folds = vec![folds::NONE; self.rows.count() + self.left_out.rows()];
        self.split
            .order
            .iter()
            .enumerate()
            .for_each(|(row, &place)| folds[place] = folds::of_row(&self.plan.folds, row));
        folds
    }

    /// Returns the held-out rows' scores under a link, and records its mean score and its gain in it.
    pub fn score_held_out(&self, link: &mut Link) -> Vec<f64> {
        let prepared = link.prepare(&self.schema);
        let scores = self.held_out_scores(&prepared);
        let alone = self.marginal_score(&prepared, scores.len());
        link.score = self.rows.weights.mean(&scores);
        link.gain = link.score - alone;
        scores
    }

    fn marginal_score(&self, link: &PreparedLink, rows: usize) -> f64 {
        let column = link.link.column;
        let BinnedRows { values, weights, censored, .. } = &self.rows;
        let count = weights.total(0..values.rows());
        let gaps = weights.total((0..values.rows()).filter(|&row| values.row(row)[column].is_nan())) / count;
        let variable = &self.schema.variables[column];
        let levels = if let Variable::Levels(bins) = variable { bins.len() } else { 0 };
        let counts =
            level_weights(values.column(column).zip((0..).map(|row| weights.at(row))).filter(|_| levels > 0), levels);
        let score = |(row, value): (usize, f64)| match (counts.get(value as usize), variable.numbers()) {
            _ if value.is_nan() => gaps.ln(),
            (Some(own), _) => (own / count).ln(),
            (_, Some(numbers)) if censored.at(row, column) == Some(Censoring::StillToCome) => {
                (-numbers.cell(value).low).ln_1p()
            }
            _ => (1.0 - gaps).ln() + link.marginal(value).unwrap_or_default(),
        };
        weights.mean(&values.column(column).take(rows).enumerate().map(score).collect::<Vec<_>>())
    }

    /// What the first `rows` gain, on average, from having helped to choose the repeated values that a `column`'s margin
    /// gives a spike. No booster saw a held-out row, but the margin did.
    fn spike_optimism(&self, column: usize, rows: usize) -> f64 {
        /// A value far beyond the other folds' range must not outweigh the spikes.
        const MAX_GAIN: f64 = 15.0;
        let variable = &self.schema.variables[column];
        // The spike beyond a limit is no choice of the margin's.
        let has_chosen = !self.schema.rules.fixes(column) && self.rows.censored.of(column).is_empty();
        let Some(numbers) = variable.numbers().filter(|numbers| !numbers.margin.atoms.is_empty() && has_chosen) else {
            return 0.0;
        };
        let values: Vec<f64> = self.rows.values.column(column).collect();
        let of_fold = |fold: &Range<usize>| {
            let others: Vec<usize> = (0..fold.start).chain(fold.end..values.len()).collect();
            let own = others.iter().map(|&row| values[row]).collect();
            let mut grouping = Grouping::default();
            grouping.weights = self.rows.weights.select(&others);
            let unseeing = Variable::learn(&Matrix::new(own, 1), 0, &grouping, &variable.shape(), self.plan.bins);
            let gain = |&value: &f64| {
                let gain = numbers.cell(value).log_slope - unseeing.numbers()?.cell(value).log_slope;
                gain.is_finite().then(|| gain.clamp(-MAX_GAIN, MAX_GAIN))
            };
            values[..rows.min(fold.end)]
                .iter()
                .skip(fold.start)
                .filter(|value| value.is_finite())
                .filter_map(gain)
                .sum()
        };
        self.plan.folds.par_iter().map(of_fold).collect::<Vec<f64>>().iter().sum::<f64>() / rows as f64
    }

    /// A chain whose held-out rows have these `scores`.
    pub fn into_chain(mut self, first: Option<JointDensity>, mut links: Vec<Link>, scores: Vec<f64>) -> Chain {
        let held_out_rows = scores.len();
        let mut score = self.rows.weights.mean(&scores);
        for link in &mut links {
            let optimism = self.spike_optimism(link.column, held_out_rows);
            link.score -= optimism;
            score -= optimism;
        }
        let mut scores = self.rows.weights.equivalent_sample(&scores);
        let count = scores.len();
        // The penalty must be large enough that a likely row with one unseen value scores below the unlikely ordinary
        // rows.
        let spread = scores[count - 1 - count / 100] - scores[count / 200];
        self.schema.log_unseen = self.schema.log_unseen.min(-spread - (self.rows.count() as f64).ln());
        let mut chain = Chain { schema: self.schema, first, links, calibration: None, score, held_out_rows };
        // New rows are wrong as often as these were, so the score and the tail probabilities count them.
        let wrong = (self.left_out.rows() * count).div_ceil(self.rows.count());
        let of_wrong = chain.scorer().log_density(&self.left_out.thinned(wrong));
        chain.held_out_rows += of_wrong.len();
        chain.score += of_wrong.iter().map(|own| own - score).sum::<f64>() / chain.held_out_rows as f64;
        scores.extend(of_wrong);
        chain.calibration = Calibration::new(scores);
        chain
    }
}
