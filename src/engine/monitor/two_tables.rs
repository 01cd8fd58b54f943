//! What changed from one table to another, found as it would be in a feed of two periods.

use super::causes::{Diagnosis, Finding};
use super::period::{ColumnKind, InputColumn, Period, RowHashes};
use super::reading::{Reading, normal_limit};
use super::reference::Reference;
use super::summary::Measure;
use crate::engine::matrix::Matrix;
use crate::engine::random::Stream;
use crate::engine::sums::{ValueSums, mean_and_deviation};

/// The rows of each table that are looked at. A wide table has fewer, to stay within so many cells.
const MAX_ROWS: usize = 50_000;
const MAX_CELLS: usize = 1_000_000;

fn period<'a>(rows: impl Iterator<Item = &'a [f64]>, columns: usize) -> Period {
    let layout: Vec<InputColumn> =
        (0..columns).map(|column| InputColumn { column, ..InputColumn::default() }).collect();
    let mut period = Period::new(MAX_ROWS.min(MAX_CELLS / columns), Stream::new(0));
    rows.for_each(|row| period.add(row, &layout, RowHashes::default()));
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
        let usual = (if is_learnt { of_held_out.get(place) } else { of_before.get(place) }).copied()??;
        (summary.column.is_some() && !summary.measure.is_structural()).then_some(Reading::against(
            summary,
            if is_after { (*of_after.get(place)?)? } else { usual },
            usual,
            limit,
        ))
    };
    let readings: Vec<Reading> = (0..reference.summaries.len()).filter_map(|place| reading(place, true)).collect();
    let mut findings =
        Diagnosis { reference: &reference, index: 1, period: &after, readings: &readings, threshold: 1.0 }.findings();
    for Finding { summary, figures, detail, .. } in &mut findings {
        let [earlier, later] = [&before, &after].map(|own| summary.column.map_or(&[][..], |column| own.sample(column)));
        match summary.measure {
            // A contrast expects a region to have moved with the other rows, and a report gives its true earlier value.
            Measure::Contrast(_) => {
                let own = reference.summaries.iter().position(|own| own == summary).and_then(|own| reading(own, false));
                figures.expected = own.map_or(figures.expected, |own| own.figures(&reference, 1).value);
            }
            // The commonest value may have been another.
            Measure::Commonest => {
                let present = earlier.iter().filter(|value| !value.is_nan());
                figures.expected = present.map(|value| f64::from(value == detail)).collect::<ValueSums>().mean();
            }
            Measure::Spread => {
                let [earlier, later] = [earlier, later].map(|own| mean_and_deviation(own.iter().copied())[1]);
                let ratio =
                    Some(later / earlier).filter(|ratio| ratio.is_finite() && (*ratio > 1.0) == (figures.value > 1.0));
                figures.value = ratio.unwrap_or(figures.value);
            }
            _ => {}
        }
    }
    findings
}
