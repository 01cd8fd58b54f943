//! Finds columns that are never above another.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::SearchTable;
use super::evidence::most_exceptions;
use super::regression::quantile;
use crate::engine::rules::{Derivation, Relation};

/// An order is a rule only if pairing the rows at random would break it this often: as a share, as a count, and as a
/// multiple of its exceptions.
const MIN_SHARE: f64 = 0.05;
const MIN_COUNT: usize = 20;
const MIN_RATIO: usize = 10;

/// Whether the exceptions lie far beyond the edge, as slips do. Where one column is merely usually below the other, they
/// are among the rows that are nearest to it. `rooms` has how far each row is within the order.
fn are_slips(rooms: &[f64], exceptions: usize, step: f64) -> bool {
    const MIN_NEAREST: usize = 30;
    let distances: Vec<f64> = rooms.iter().filter(|&&room| room != 0.0).map(|room| room.abs()).collect();
    let share = (MIN_NEAREST.max(3 * exceptions) as f64 / distances.len() as f64).min(0.5);
    let reach = quantile(distances, share).max(1.01 * step);
    4 * rooms.iter().filter(|room| (-reach..0.0).contains(*room)).count() <= exceptions
}

fn order(table: &SearchTable, columns: [usize; 2]) -> Option<Relation> {
    let pairs =
        || table.rows.iter().map(|row| columns.map(|own| row[own])).filter(|[low, high]| !(low + high).is_nan());
    // The first rows rule out nearly every pair. They have to allow a time the whole of its date.
    const PROBES: usize = 40;
    let is_timed = columns.iter().all(|&column| table.time(column).is_some());
    (is_timed || pairs().take(PROBES).filter(|[low, high]| low > high).nth(PROBES / 4).is_none()).then_some(())?;
    let relation = table.order(columns, false);
    let Relation::Order { allowance, is_strict, .. } = relation else { return None };
    let breaks = |low: f64, high: f64| low > high + allowance || (is_strict && low == high + allowance);
    let pairs: Vec<[f64; 2]> = pairs().collect();
    let count = pairs.len();
    let exceptions = pairs.iter().filter(|&&[low, high]| breaks(low, high)).count();
    let shuffled = pairs.iter().zip(pairs.iter().cycle().skip(count / 2));
    let crossed = shuffled.filter(|&(&[low, _], &[_, high])| breaks(low, high)).count();
    let is_telling = crossed >= MIN_COUNT.max(MIN_RATIO * exceptions) && crossed as f64 >= MIN_SHARE * count as f64;
    (is_telling && exceptions <= most_exceptions(count)).then_some(())?;
    let rooms: Vec<f64> = pairs.iter().map(|[low, high]| high + allowance - low).collect();
    let step = table.steps[columns[0]].min(table.steps[columns[1]]);
    (exceptions == 0 || are_slips(&rooms, exceptions, step)).then_some(())?;
    let strict = table.order(columns, true);
    let count_broken = |relation: &Relation| table.rows.iter().filter(|row| !relation.holds(row)).count();
    Some(if count_broken(&strict) == exceptions { strict } else { relation })
}

pub fn find(table: &SearchTable, derivation: &Derivation) -> Vec<Relation> {
    let numbers = &table.numbers;
    let below_others = |&low: &usize| {
        let pairs = numbers.iter().filter(move |&&high| high != low).map(move |&high| [low, high]);
        pairs.filter(|&pair| !derivation.are_tied(pair)).filter_map(|pair| Some((pair, order(table, pair)?)))
    };
    let orders: Vec<([usize; 2], Relation)> = numbers.par_iter().flat_map_iter(below_others).collect();
    // Two orders through a column that is never missing make a third needless. A part of a sum is below its total.
    let mut known: FxHashSet<[usize; 2]> = orders.iter().map(|&(pair, _)| pair).collect();
    for &high in numbers {
        for &low in numbers.iter().filter(|&&low| low != high && derivation.are_tied([low, high])) {
            known.extend(
                table
                    .rows
                    .iter()
                    .all(|row| row[low] <= row[high] || (row[low] + row[high]).is_nan())
                    .then_some([low, high]),
            );
        }
    }
    let is_below = |low: usize, high: usize| known.contains(&[low, high]) && !known.contains(&[high, low]);
    let complete: Vec<usize> =
        numbers.iter().copied().filter(|&own| !table.rows.column(own).any(f64::is_nan)).collect();
    let is_needed = |&([low, high], _): &([usize; 2], Relation)| {
        is_below(low, high) && !complete.iter().any(|&middle| is_below(low, middle) && is_below(middle, high))
    };
    orders.into_iter().filter(is_needed).map(|(_, relation)| relation).collect()
}
