//! What changed from one table to another, found as it would be in a feed of two periods.

use super::causes::{Diagnosis, Finding};
use super::period::{ColumnKind, InputColumn, Period};
use super::reading::{Reading, normal_limit};
use super::reference::Reference;
use super::summary::Measure;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;

/// The rows of each table that are looked at. A wide table has fewer, to stay within so many cells.
const MAX_ROWS: usize = 50_000;
const MAX_CELLS: usize = 1_000_000;

fn period<'a>(rows: impl Iterator<Item = &'a [f64]>, columns: usize) -> Period {
    let layout: Vec<InputColumn> = (0..columns).map(|column| InputColumn { column, is_retyped: false }).collect();
    let mut period = Period::new(MAX_ROWS.min(MAX_CELLS / columns), Stream::new(0));
    rows.for_each(|row| period.add(row, &layout, 0));
    period
}

/// The likeliest cause first. The rows are in the data's own units, and a finding's usual value is that `before`.
pub fn changes(kinds: &[ColumnKind], before: &Matrix, after: &Matrix) -> Vec<Finding> {
    let half = |is_first: bool| {
        let own = before.iter().zip(0..).filter(|&(_, row)| (Stream::new(row).uniform() < 0.5) == is_first);
        period(own.map(|(row, _)| row), kinds.len())
    };
    let [learnt, held_out] = [true, false].map(half);
    let [before, after] = [before, after].map(|rows| period(rows.iter(), kinds.len()));
    let reference = Reference::learn(kinds, &[(0, &learnt)], |_, _| true);
    let [of_held_out, of_before, of_after] = [&held_out, &before, &after].map(|own| reference.observe(1, own));
    let limit = normal_limit(reference.summaries.len());
    let reading = |place: usize, is_after: bool| {
        let summary = reference.summaries[place];
        // These measure a departure from what was learnt, so the rows that it was learnt from would flatter them.
        let is_learnt =
            matches!(summary.measure, Measure::NewValues | Measure::Relation | Measure::Lowest | Measure::Highest);
        let usual = (if is_learnt { of_held_out[place] } else { of_before[place] })?;
        (summary.column.is_some() && !summary.measure.is_structural()).then_some(Reading::against(
            summary,
            if is_after { of_after[place]? } else { usual },
            usual,
            limit,
        ))
    };
    let readings: Vec<Reading> = (0..reference.summaries.len()).filter_map(|place| reading(place, true)).collect();
    let mut findings =
        Diagnosis { reference: &reference, index: 1, period: &after, readings: &readings, threshold: 1.0 }.findings();
    // A contrast expects a region to have moved with the other rows, and a report gives its true earlier value.
    for finding in findings.iter_mut().filter(|own| matches!(own.summary.measure, Measure::Contrast(_))) {
        let earlier =
            reference.summaries.iter().position(|&own| own == finding.summary).and_then(|own| reading(own, false));
        finding.figures.expected = earlier.map_or(finding.figures.expected, |own| own.figures(&reference, 1).value);
    }
    findings
}
