//! Finds columns that only rise with another, or only fall. The exceptions are the fewest rows that spoil the order.

use rayon::prelude::*;

use super::SearchTable;
use super::evidence::most_exceptions;
use crate::engine::matrix::Matrix;
use crate::engine::rules::{Derivation, Monotone, Relation};

/// The rows on which pairs are screened, and the share of the steps between them that may go the wrong way.
const SCREENED_ROWS: usize = 400;
const MAX_WRONG_STEPS: f64 = 0.12;
/// With fewer steps that go the right way, a pair is a matter of a few levels, or of chance.
const MIN_STEPS: usize = 20;
/// A rule keeps about this many of the rows, and the neighbours of its exceptions.
const KNOTS: usize = 256;
/// A row that would be in order if it moved no further than this shows noise, and not a slip.
const NEAR_PLACES: usize = 2;

/// The pairs of columns whose ranks nearly agree, each with whether the second falls as the first rises.
pub fn agreeing_pairs(table: &SearchTable) -> Vec<([usize; 2], bool)> {
    let with_later = |(place, &first): (usize, &usize)| {
        let mut rows: Vec<&[f64]> = table.rows.iter().filter(|row| !row[first].is_nan()).take(SCREENED_ROWS).collect();
        rows.sort_by(|a, b| a[first].total_cmp(&b[first]));
        rows.dedup_by_key(|row| row[first]);
        let agrees = move |&second: &usize| {
            let steps = rows.windows(2).map(|pair| pair[1][second] - pair[0][second]);
            let [rises, falls] = steps.fold([0, 0], |[rises, falls], step| {
                [rises + usize::from(step > 0.0), falls + usize::from(step < 0.0)]
            });
            // Each slip takes a step in either direction, even where the others are flat.
            let is_ordered = rises.min(falls) as f64 <= MAX_WRONG_STEPS * (rises + falls) as f64;
            (is_ordered && rises.max(falls) >= MIN_STEPS).then_some(([first, second], falls > rises))
        };
        table.numbers[place + 1..].iter().filter_map(agrees)
    };
    table.numbers.par_iter().enumerate().flat_map_iter(with_later).collect()
}

/// The places of a longest run of the `values`, not necessarily adjacent, that never falls.
fn longest_rise(values: &[f64]) -> Vec<usize> {
    let mut ends: Vec<usize> = Vec::new();
    let mut before = vec![None; values.len()];
    for (place, &value) in values.iter().enumerate() {
        let length = ends.partition_point(|&end| values[end] <= value);
        before[place] = length.checked_sub(1).map(|last| ends[last]);
        if length == ends.len() { ends.push(place) } else { ends[length] = place }
    }
    let mut run: Vec<usize> = std::iter::successors(ends.last().copied(), |&place| before[place]).collect();
    run.reverse();
    run
}

fn fitted(rows: &Matrix, columns: [usize; 2], is_falling: bool) -> Option<Monotone> {
    let sign = if is_falling { -1.0 } else { 1.0 };
    let points = rows.iter().map(|row| [row[columns[0]], sign * row[columns[1]]]);
    let mut points: Vec<[f64; 2]> = points.filter(|[x, y]| (x + y).is_finite()).collect();
    points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let values: Vec<f64> = points.iter().map(|&[_, value]| value).collect();
    let run = longest_rise(&values);
    let exceptions = values.len() - run.len();
    (exceptions <= most_exceptions(values.len())).then_some(())?;
    let is_near = |place: usize| {
        let own = run.partition_point(|&other| other < place);
        let [first, last] = [
            run.partition_point(|&other| values[other] < values[place]),
            run.partition_point(|&other| values[other] <= values[place]),
        ];
        let passed = &run[own.min(last)..own.max(first)];
        passed.chunk_by(|&a, &b| values[a] == values[b]).nth(NEAR_PLACES).is_none()
    };
    let near = (0..values.len()).filter(|place| run.binary_search(place).is_err() && is_near(*place)).count();
    (3 * near <= exceptions).then_some(())?;
    let stride = (run.len() / KNOTS).max(2);
    let is_knot = |&index: &usize| {
        let is_beside_exception =
            run[index.saturating_sub(1)..run.len().min(index + 2)].windows(2).any(|pair| pair[1] > pair[0] + 1);
        index % stride == 0 || index + 1 == run.len() || is_beside_exception
    };
    let knots = (0..run.len()).filter(is_knot).map(|index| [points[run[index]][0], sign * values[run[index]]]);
    Some(Monotone { columns, is_falling, knots: knots.collect() })
}

/// Pairs are screened in the `table`, and then ordered in `all` the rows. Of columns that rise together, each is tied to
/// one other: a time, or else the first of them.
pub fn find(table: &SearchTable, all: &Matrix, derivation: &Derivation) -> Vec<Relation> {
    /// Each takes a sort of all the rows.
    const MAX_FAILURES: usize = 32;
    let mut pairs = agreeing_pairs(table);
    let is_time = |column: usize| table.time(column).is_some();
    pairs
        .iter_mut()
        .filter(|([first, second], _)| is_time(*second) && !is_time(*first))
        .for_each(|(pair, _)| pair.reverse());
    pairs.sort_by_key(|&([along, _], _)| !is_time(along));
    let mut is_tied = vec![false; all.columns()];
    let mut failures = 0;
    let mut found = Vec::new();
    for (columns, is_falling) in pairs {
        if is_tied[columns[1]] || derivation.are_tied(columns) || failures == MAX_FAILURES {
            continue;
        }
        let monotone = fitted(all, columns, is_falling);
        is_tied[columns[1]] = monotone.is_some();
        failures += usize::from(monotone.is_none());
        found.extend(monotone.map(Relation::Monotone));
    }
    found
}
