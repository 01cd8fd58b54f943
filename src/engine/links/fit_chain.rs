//! Fits a chain: the rules, an order of the columns, a link for each, and a joint density where that is better.

use rayon::prelude::*;

use super::chain::{Chain, JointDensity};
use super::link::{LinkSpec, Schema, copied_pairs};
use super::plan::{BoostingPlan, is_wide};
use super::preprocess::{PreprocessedTable, TrainingTable};
use super::variables::{COMMON_LEVELS, Variable, gap_count};
use crate::engine::density::{self, Effort};
use crate::engine::margins::Map;
use crate::engine::rules::gross::Grossness;
use crate::engine::rules::{Derivation, Relation};

use crate::engine::progress::Progress;

/// A column is smooth enough for the joint density if no value fills more than this share of it.
const SMOOTH_SHARE: f64 = 0.1;
/// Nor may this share of it be values that the map spreads over more than a step of the grid.
const WIDE_SHARE: f64 = 0.02;
/// The joint density is tried only if the links of its columns gain this much each. It takes longer than they do.
const MIN_GAIN: f64 = 0.1;

pub struct ChainSettings<'a> {
    pub effort: Effort,
    /// How to fit a joint density to a table of a given shape, if one is to be tried.
    pub joint: Option<&'a (dyn Fn((usize, usize)) -> density::DensitySettings + Sync)>,
}

impl PreprocessedTable {
    /// The complete numeric columns that no rule fixes or cuts off, and whose cells have the same widths in a link and in `map`.
    fn smooth_columns(&self, map: &Map) -> Vec<usize> {
        let limited = self.schema.rules.limited_columns(&self.rows.values, &self.schema.shapes());
        let is_smooth = |&column: &usize| {
            let Some(numbers) = self.schema.variables[column].numbers() else { return false };
            let margin = &map.margins[column];
            let is_one_step = |width: f64| numbers.support.step().is_none_or(|step| width < 1.5 * step);
            let wide =
                margin.atoms.iter().filter(|atom| !is_one_step(margin.unmap(atom.high) - margin.unmap(atom.low)));
            !self.schema.rules.fixes(column)
                && !limited.contains(&column)
                && gap_count(&self.rows.values, column) == 0
                && numbers.margin.atoms.iter().all(|atom| atom.high - atom.low < SMOOTH_SHARE)
                && wide.map(|atom| atom.high - atom.low).sum::<f64>() < WIDE_SHARE
        };
        (0..map.columns()).filter(is_smooth).collect()
    }

    /// The `smooth` columns or the times, then the others from the fewest gaps to the most, each after any that fix it.
    fn chain_order(&self, smooth: &[usize]) -> Vec<usize> {
        fn visit(column: usize, schema: &Schema, entered: &mut [bool], order: &mut Vec<usize>) {
            if !std::mem::replace(&mut entered[column], true) {
                let sources =
                    schema.rules.relations().filter_map(Relation::derives).filter(|(fixed, _)| *fixed == column);
                sources.flat_map(|(_, sources)| sources).for_each(|&source| visit(source, schema, entered, order));
                order.push(column);
            }
        }
        let mut preferred: Vec<usize> = (0..self.schema.variables.len()).collect();
        let derivation = Derivation::of(preferred.len(), self.schema.rules.relations());
        preferred.sort_by_cached_key(|&column| {
            // A category with more levels than a predictor has bins loses detail as a predictor, so it goes late.
            let is_many =
                matches!(&self.schema.variables[column], Variable::Levels(bins) if bins.len() > COMMON_LEVELS);
            (
                !smooth.contains(&column) && self.schema.variables[column].calendar().is_none(),
                !smooth.contains(&column) && self.schema.rules.waits_for_derived(column, &derivation),
                is_many,
                gap_count(&self.rows.values, column),
            )
        });
        let mut entered = vec![false; preferred.len()];
        let mut order = Vec::new();
        preferred.into_iter().for_each(|column| visit(column, &self.schema, &mut entered, &mut order));
        order
    }

    /// A joint density of the `columns`, and the scores of the first rows, which it held out.
    fn joint(
        &self,
        columns: Vec<usize>,
        map: &Map,
        settings: &density::DensitySettings,
        progress: Progress,
    ) -> (JointDensity, Vec<f64>) {
        let map = Map { kind: map.kind, margins: columns.iter().map(|&column| map.margins[column].clone()).collect() };
        let (cube, _) = JointDensity::mapped(&columns, &map, &self.rows.values);
        let order: Vec<usize> = (0..self.rows.count()).collect();
        let (density, scores) = density::fit_in_order(&map, &cube, &order, settings, progress);
        (JointDensity { columns, map, density }, scores)
    }
}

/// The sum of each row's scores, for as many rows as all of the `parts` have.
fn totals(parts: &[Vec<f64>]) -> Vec<f64> {
    (0..parts.iter().map(Vec::len).min().unwrap_or(0)).map(|row| parts.iter().map(|scores| scores[row]).sum()).collect()
}

/// `map` has a margin for each column.
pub fn fit(training: &TrainingTable, map: &Map, settings: &ChainSettings, progress: Progress) -> Chain {
    let TrainingTable { shapes, .. } = training;
    let rules = training.find_rules(progress);
    let is_wrong = training.wrong_rows(&rules, &[(Grossness::CERTAIN, 0..shapes.len())]);
    let plan = |rows| BoostingPlan::for_chain(rows, shapes.len(), settings.effort);
    let table = PreprocessedTable::new(training, rules, &is_wrong, plan);
    let rows = table.rows.count();
    let mut smooth = table.smooth_columns(map);
    let pairs = copied_pairs(&table.schema, &table.rows);
    // The joint density cannot model a column that copies another, so that column keeps its link.
    smooth.retain(|column| pairs.iter().all(|[_, late]| late != column));
    // Times come first, so that every other column can depend on the hour and the weekday.
    // The joint density also cannot take weights, or cells that are only limits.
    if table.schema.variables.iter().any(|variable| variable.calendar().is_some()) || table.rows.weights.are_given() {
        smooth.clear();
    }
    smooth.retain(|&column| table.rows.censored.of(column).is_empty());
    let tries_joint = !is_wide(rows, smooth.len(), settings.effort);
    let order = table.chain_order(&smooth);
    let spec = |place: usize| {
        let column = order[place];
        let given = order[..place].to_vec();
        let mut others = pairs.iter().filter(|pair| pair.contains(&column)).flatten().copied();
        LinkSpec { column, copy_source: others.find(|other| given.contains(other)), given, models_gaps: true }
    };
    let mut links = table.learn_links((0..order.len()).map(spec).collect(), progress);
    let mut scores: Vec<Vec<f64>> = links.par_iter_mut().map(|link| table.score_held_out(link)).collect();

    let count = smooth.len();
    let mut first = None;
    let is_related = count > 1 && links[..count].iter().map(|link| link.gain).sum::<f64>() > MIN_GAIN * count as f64;
    if let Some(joint_settings) = settings.joint.filter(|_| is_related && tries_joint) {
        let (joint, own) = table.joint(smooth, map, &joint_settings((rows, count)), progress);
        let by_links = totals(&scores[..count]);
        // The links' margins were fitted to these rows too, so they get the same correction as the density's.
        let optimism = joint.map.optimism(rows);
        if own.iter().zip(&by_links).map(|(own, by_links)| own - (by_links - optimism)).sum::<f64>() > 0.0 {
            links.drain(..count);
            scores.splice(..count, [own]);
            first = Some(joint);
        }
    }
    table.into_chain(first, links, totals(&scores))
}
