//! Fits a chain: the rules, an order of the columns, a link for each, and a joint density where that is better.

use std::borrow::Cow;

use rayon::prelude::*;

use super::boosting::Members;
use super::chain::{BLOCK_ROWS, Chain, Joint};
use super::link::{Link, Prepared, Schema};
use super::plan::Plan;
use super::rules;
use super::variables::{Rows, Shape, Variable, level_counts};
use crate::engine::density::{self, Calibration, Effort};
use crate::engine::folds;
use crate::engine::margins::Map;
use crate::engine::matrix::Matrix;
use crate::engine::progress::{Event, Progress};
use crate::engine::random::Stream;
use crate::engine::weights::mean;

/// Nothing unseen is likelier than this, in logs, so that it takes no probability that could be noticed.
const MOST_LOG_UNSEEN: f64 = -21.0;
/// A column is smooth enough for the joint density if no value fills more than this share of it.
const SMOOTH_SHARE: f64 = 0.1;
/// The joint density is tried only if the links of its columns gain this much each. It takes longer than they do.
const LEAST_GAIN: f64 = 0.1;
/// A category with more levels than a predictor has bins goes last, where it is predicted and need not predict.
const MANY_LEVELS: usize = 254;

pub struct Settings<'a> {
    pub seed: u64,
    pub effort: Effort,
    /// How to fit a joint density to a table of a given shape, if one is to be tried.
    pub joint: Option<&'a (dyn Fn((usize, usize)) -> density::Settings + Sync)>,
}

/// Rows in random order, and what all of their links share.
pub struct Groundwork {
    pub schema: Schema,
    pub rows: Rows,
    /// Where each of the rows stood in the table.
    order: Vec<usize>,
    pub plan: Plan,
    pub stream: Stream,
}

impl Groundwork {
    pub fn new(values: &Matrix, shapes: &[Shape], plan: Plan, seed: u64) -> Self {
        let stream = Stream::new(seed).named("links");
        let order = folds::shuffled(values, stream.named("folds"));
        let variable = |(column, shape)| Variable::learn(values.column(column), shape, plan.bins);
        let variables: Vec<Variable> = shapes.par_iter().enumerate().map(variable).collect();
        let rows = Rows::new(&variables, values.select_rows(order.iter().copied()));
        let rules = rules::find(&variables, &rows.values);
        Self { schema: Schema { variables, rules, log_unseen: MOST_LOG_UNSEEN }, rows, order, plan, stream }
    }

    /// Each column's link, given those that are listed with it.
    pub fn learn(&self, jobs: Vec<(usize, Vec<usize>)>, models_gaps: bool, progress: Progress) -> Vec<Link> {
        self.learn_from(|_| Cow::Borrowed(&self.rows), jobs, models_gaps, progress)
    }

    /// The same, from each column's own version of the rows.
    pub fn learn_from<'a>(
        &self,
        rows_for: impl Fn(usize) -> Cow<'a, Rows> + Sync,
        jobs: Vec<(usize, Vec<usize>)>,
        models_gaps: bool,
        progress: Progress,
    ) -> Vec<Link> {
        progress(Event::Stage("learning each column from the others", Some(jobs.len() as u64)));
        let link = |job: (usize, Vec<usize>)| {
            let link = Link::learn(&self.schema, &rows_for(job.0), job, models_gaps, &self.plan, self.stream);
            progress(Event::Step);
            link
        };
        jobs.into_par_iter().with_max_len(1).map(link).collect()
    }

    /// What `ask` gives for each row that is held out, from the members that did not see it. Those rows come first.
    pub fn held_out<T: Send>(&self, ask: impl Fn(Members, &[usize]) -> Vec<T> + Sync) -> Vec<T> {
        let blocks = self.plan.folds.iter().enumerate().flat_map(|(fold, rows)| {
            rows.clone().step_by(BLOCK_ROWS).map(move |start| (fold, start..rows.end.min(start + BLOCK_ROWS)))
        });
        blocks
            .collect::<Vec<_>>()
            .into_par_iter()
            .flat_map_iter(|(fold, rows)| ask(Members::Only(fold), &rows.collect::<Vec<_>>()))
            .collect()
    }

    /// The fold of each row, in the table's order.
    pub fn folds(&self) -> Vec<u8> {
        let mut folds = vec![0; self.order.len()];
        self.order.iter().enumerate().for_each(|(row, &place)| folds[place] = folds::of_row(&self.plan.folds, row));
        folds
    }

    /// The held-out rows' scores under a link, which is given its mean score and its gain.
    pub fn assess(&self, link: &mut Link) -> Vec<f64> {
        let prepared = link.prepare(&self.schema);
        let scores = self.held_out(|members, rows| prepared.log_densities(members, &self.rows, rows));
        let alone = self.marginal_score(&prepared, scores.len());
        (link.score, link.gain) = (mean(&scores), mean(&scores) - alone);
        scores
    }

    fn marginal_score(&self, link: &Prepared, rows: usize) -> f64 {
        let (column, count) = (link.link.column, self.rows.count() as f64);
        let gaps = self.rows.values.column(column).filter(|value| value.is_nan()).count() as f64 / count;
        let counts = if let Variable::Levels(bins) = &self.schema.variables[column] {
            level_counts(self.rows.values.column(column), bins.len())
        } else {
            Vec::new()
        };
        let score = |value: f64| match counts.get(value as usize) {
            _ if value.is_nan() => gaps.ln(),
            Some(&own) => (own as f64 / count).ln(),
            None => (1.0 - gaps).ln() + link.marginal(value).unwrap_or_default(),
        };
        self.rows.values.column(column).take(rows).map(score).sum::<f64>() / rows as f64
    }

    /// A chain whose held-out rows have these `scores`.
    pub fn into_chain(mut self, first: Option<Joint>, links: Vec<Link>, mut scores: Vec<f64>) -> Chain {
        let (score, held_out_rows) = (mean(&scores), scores.len());
        scores.sort_unstable_by(f64::total_cmp);
        // Low enough to take even a likely row below the unlikely ones.
        let spread = scores[held_out_rows - 1 - held_out_rows / 100] - scores[held_out_rows / 200];
        self.schema.log_unseen = MOST_LOG_UNSEEN.min(-spread - (self.rows.count() as f64).ln());
        Chain { schema: self.schema, first, links, calibration: Calibration::new(scores), score, held_out_rows }
    }

    /// The complete numeric columns that no rule fixes, and whose cells have the same widths in a link and in `map`.
    fn smooth_columns(&self, map: &Map) -> Vec<usize> {
        let is_smooth = |&column: &usize| {
            let (Some(numbers), margin) = (self.schema.variables[column].numbers(), &map.margins[column]) else {
                return false;
            };
            let is_one_step = |width: f64| numbers.support.step().is_none_or(|step| width < 1.5 * step);
            let is_fixed = self.schema.rules.iter().any(|rule| rule.fixes().is_some_and(|(fixed, _)| fixed == column));
            !is_fixed
                && self.rows.values.column(column).all(|value| !value.is_nan())
                && numbers.margin.atoms.iter().all(|atom| atom.high - atom.low < SMOOTH_SHARE)
                && margin
                    .atoms
                    .iter()
                    .filter(|atom| !is_one_step(margin.unmap(atom.high) - margin.unmap(atom.low)))
                    .map(|atom| atom.high - atom.low)
                    .sum::<f64>()
                    < 0.02
        };
        (0..map.columns()).filter(is_smooth).collect()
    }

    /// The `smooth` columns, then the others from the fewest gaps to the most, each after any that fix it.
    fn chain_order(&self, smooth: &[usize]) -> Vec<usize> {
        fn visit(column: usize, schema: &Schema, entered: &mut [bool], order: &mut Vec<usize>) {
            if !std::mem::replace(&mut entered[column], true) {
                let sources = schema.rules.iter().filter_map(|rule| rule.fixes()).filter(|(fixed, _)| *fixed == column);
                sources.flat_map(|(_, sources)| sources).for_each(|&source| visit(source, schema, entered, order));
                order.push(column);
            }
        }
        let mut preferred: Vec<usize> = (0..self.schema.variables.len()).collect();
        preferred.sort_by_cached_key(|&column| {
            let is_many = matches!(&self.schema.variables[column], Variable::Levels(bins) if bins.len() > MANY_LEVELS);
            (!smooth.contains(&column), is_many, self.rows.values.column(column).filter(|value| value.is_nan()).count())
        });
        let (mut entered, mut order) = (vec![false; preferred.len()], Vec::new());
        preferred.into_iter().for_each(|column| visit(column, &self.schema, &mut entered, &mut order));
        order
    }

    /// A joint density of the `columns`, and the scores of the first rows, which it held out.
    fn joint(
        &self,
        columns: Vec<usize>,
        map: &Map,
        settings: &density::Settings,
        progress: Progress,
    ) -> (Joint, Vec<f64>) {
        let map = Map { kind: map.kind, margins: columns.iter().map(|&column| map.margins[column].clone()).collect() };
        let (cube, order) =
            (Joint::mapped(&columns, &map, &self.rows.values).0, (0..self.rows.count()).collect::<Vec<_>>());
        let (density, scores) = density::fit_in_order(&map, &cube, &order, settings, progress);
        (Joint { columns, map, density }, scores)
    }
}

/// The sum of each row's scores, for as many rows as all of the `parts` have.
fn totals(parts: &[Vec<f64>]) -> Vec<f64> {
    (0..parts.iter().map(Vec::len).min().unwrap_or(0)).map(|row| parts.iter().map(|scores| scores[row]).sum()).collect()
}

/// `values` are in the data's own units, and `map` has a margin for each column.
pub fn fit(values: &Matrix, shapes: &[Shape], map: &Map, settings: &Settings, progress: Progress) -> Chain {
    progress(Event::Stage("looking for exact rules", None));
    let work =
        Groundwork::new(values, shapes, Plan::for_chain(values.rows(), shapes.len(), settings.effort), settings.seed);
    let smooth = work.smooth_columns(map);
    let order = work.chain_order(&smooth);
    let jobs = order.iter().enumerate().map(|(place, &column)| (column, order[..place].to_vec())).collect();
    let mut links = work.learn(jobs, true, progress);
    let mut scores: Vec<Vec<f64>> = links.par_iter_mut().map(|link| work.assess(link)).collect();

    let (count, mut first) = (smooth.len(), None);
    let is_related = count > 1 && links[..count].iter().map(|link| link.gain).sum::<f64>() > LEAST_GAIN * count as f64;
    if let Some(joint_settings) = settings.joint.filter(|_| is_related) {
        let (joint, own) = work.joint(smooth, map, &joint_settings((values.rows(), count)), progress);
        // The links' margins have seen these rows, as the density's have.
        let (by_links, optimism) = (totals(&scores[..count]), joint.map.optimism(values.rows()));
        if own.iter().zip(&by_links).map(|(own, by_links)| own - (by_links - optimism)).sum::<f64>() > 0.0 {
            links.drain(..count);
            scores.splice(..count, [own]);
            first = Some(joint);
        }
    }
    work.into_chain(first, links, totals(&scores))
}
