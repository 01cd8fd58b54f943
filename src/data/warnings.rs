//! Watches for what a comparison would miss or misread: columns that are left out, gaps, donors and rounding.

use std::collections::BTreeMap;

use arrow::array::{ArrayRef, AsArray};
use arrow::datatypes::Field;
use rustc_hash::FxHashMap;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::rows::FeatureBatch;
use crate::engine::margins::Learner;
use crate::engine::matrix::Matrix;
use crate::table::write::significant;
use crate::table::{optional, text_field};
use crate::words::{quoted, shell_word, some_of};

/// A column with more levels is an ID or free text, and is no longer watched.
const MAX_LEVELS: usize = 500;
/// Low, since a warning that is often false is soon ignored.
const WARNING_LEVEL: f64 = 1e-4;
/// The rows of each group, and the groups, that show how their numbers were rounded.
const ROUNDING_ROWS: usize = 300;
const ROUNDING_GROUPS: usize = 20;

/// Rows by group.
type Counts = Vec<u64>;

pub struct ComparisonWarnings {
    /// The columns that are left out, and their levels' rows while those are few.
    left_out: Vec<(String, Option<FxHashMap<String, Counts>>)>,
    /// For each feature, if rows with gaps are dropped.
    gaps: Vec<Counts>,
    sizes: Counts,
    first_rows: BTreeMap<u16, Matrix>,
}

/// How one group's values in one column are rounded.
struct Rounding {
    group: u16,
    step: f64,
    range: f64,
}

fn add(counts: &mut Counts, group: u16) {
    counts.resize(counts.len().max(usize::from(group) + 1), 0);
    counts[usize::from(group)] += 1;
}

impl ComparisonWarnings {
    pub fn new(left_out: Vec<String>, gapped_columns: usize) -> Self {
        let left_out = left_out.into_iter().map(|name| (name, Some(FxHashMap::default()))).collect();
        Self { left_out, gaps: vec![Vec::new(); gapped_columns], sizes: Vec::new(), first_rows: BTreeMap::new() }
    }

    /// What has to be passed along, after all else.
    pub fn fields(&self) -> Vec<Field> {
        self.left_out.iter().map(|(name, _)| optional(text_field(name))).collect()
    }

    /// Takes its own columns from the `rows`.
    pub fn take(&self, rows: &mut FeatureBatch) -> Vec<ArrayRef> {
        rows.passed.split_off(rows.passed.len() - self.left_out.len())
    }

    pub fn add(&mut self, rows: &FeatureBatch, values: &Matrix, texts: &[ArrayRef], labels: &[Option<u16>]) {
        let labelled = || labels.iter().enumerate().filter_map(|(row, label)| Some((row, (*label)?)));
        let mut raw = None;
        for (row, group) in labelled() {
            add(&mut self.sizes, group);
            self.gaps
                .iter_mut()
                .zip(values.row(row))
                .filter(|(_, value)| value.is_nan())
                .for_each(|(counts, _)| add(counts, group));
            if usize::from(group) < ROUNDING_GROUPS && self.sizes[usize::from(group)] <= ROUNDING_ROWS as u64 {
                let first = self.first_rows.entry(group).or_insert_with(|| Matrix::empty(values.columns()));
                first.push(raw.get_or_insert_with(|| rows.raw()).row(row));
            }
        }
        for ((_, watched), cells) in self.left_out.iter_mut().zip(texts) {
            let Some(levels) = watched.as_mut() else { continue };
            let cells = cells.as_string::<i32>();
            for (row, group) in labelled() {
                match levels.get_mut(cells.value(row)) {
                    Some(counts) => add(counts, group),
                    None => add(levels.entry(cells.value(row).into()).or_default(), group),
                }
            }
            watched.take_if(|levels| levels.len() > MAX_LEVELS);
        }
    }

    /// Whether some levels' shares differ between the groups, by Pearson's test on those with enough rows for it.
    fn differs<'a>(&self, levels: impl Iterator<Item = &'a Counts>) -> bool {
        let all = self.sizes.iter().sum::<u64>() as f64;
        let smallest = self.sizes.iter().copied().min().unwrap_or(0) as f64;
        let mut terms: Vec<f64> = Vec::new();
        for (counts, total) in levels
            .map(|counts| (counts, counts.iter().sum::<u64>() as f64))
            .filter(|(_, total)| total * smallest / all >= 3.0)
        {
            let term = |(group, &size): (usize, &u64)| {
                (counts.get(group).copied().unwrap_or(0) as f64 - total * size as f64 / all).powi(2)
                    / (total * size as f64 / all)
            };
            terms.push(self.sizes.iter().enumerate().map(term).sum());
        }
        let freedom = terms.len().saturating_sub(1).max(1) * self.sizes.len().saturating_sub(1);
        ChiSquared::new(freedom as f64).is_ok_and(|chance| chance.sf(terms.iter().sum()) < WARNING_LEVEL)
    }

    /// Whether each level has many rows, all in one group, and each group has several levels.
    fn looks_like_donors(&self, levels: &FxHashMap<String, Counts>) -> bool {
        let is_nested = |counts: &Counts| counts.iter().filter(|&&count| count > 0).count() == 1;
        levels.len() >= 2 * self.sizes.len()
            && levels.values().all(is_nested)
            && self.sizes.iter().sum::<u64>() >= 5 * levels.len() as u64
    }

    /// The group in which a column is rounded most, if that is much more than in another, and its step.
    fn coarsest(&self, column: usize) -> Option<(u16, f64)> {
        let rounding = |(&group, rows): (&u16, &Matrix)| {
            let mut values: Vec<f64> = rows.column(column).filter(|value| value.is_finite()).collect();
            let mut learner = Learner::default();
            learner.extend(values.iter().copied());
            values.sort_unstable_by(f64::total_cmp);
            let is_varied = values.len() >= 30 && values.chunk_by(|a, b| a == b).count() >= 4;
            is_varied.then(|| Rounding {
                group,
                step: learner.support().step().unwrap_or(0.0),
                range: values[values.len() - 1] - values[0],
            })
        };
        let all: Vec<Rounding> = self.first_rows.iter().filter_map(rounding).collect();
        let &Rounding { group, step, range } = all.iter().max_by(|a, b| a.step.total_cmp(&b.step))?;
        (step > range / 1000.0 && all.iter().any(|other| 4.0 * other.step <= step)).then_some((group, step))
    }

    /// `names` are those of the features as they were read, and `groups` of the labels as they were given.
    pub fn report(&self, names: &[String], groups: &[String]) {
        let mut changed = Vec::new();
        let watched = self.left_out.iter().filter_map(|(name, levels)| Some((name, levels.as_ref()?)));
        for (name, levels) in watched {
            if self.looks_like_donors(levels) {
                tracing::warn!(
                    "column {} looks like donors or samples within the groups; if so, rows are not independent, and the test needs --replicate {}",
                    quoted(name),
                    shell_word(name)
                );
            } else if self.differs(levels.values()) {
                changed.push(name);
            }
        }
        if !changed.is_empty() {
            tracing::warn!(
                "the groups differ in what is left out: {}; --all compares those columns too",
                some_of(changed)
            );
        }
        let has_other_gaps = |(_, gaps): &(&String, &Counts)| {
            let present = self
                .sizes
                .iter()
                .enumerate()
                .map(|(group, size)| size - gaps.get(group).copied().unwrap_or(0))
                .collect();
            !gaps.is_empty() && self.differs([*gaps, &present].into_iter())
        };
        let gapped = some_of(names.iter().zip(&self.gaps).filter(has_other_gaps).map(|(name, _)| name));
        if !gapped.is_empty() {
            tracing::warn!(
                "the groups differ in their share of gaps in {gapped}, and those rows are left out; --all compares gaps too"
            );
        }
        let rounded = |(column, name): (usize, &String)| {
            self.coarsest(column)
                .map(|(group, step)| format!("{name} (to {} in {})", significant(step, 6), groups[usize::from(group)]))
        };
        let rounded = some_of(names.iter().enumerate().filter_map(rounded));
        if !rounded.is_empty() {
            tracing::warn!(
                "the groups differ in their rounding, which alone can make them differ in this test: {rounded}; round them alike to rule that out"
            );
        }
    }
}
