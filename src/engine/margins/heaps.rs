//! Heaps at round numbers, as when some people give their income to the nearest hundred.
//!
//! A round value that many rows share is an atom. A heap is spread over too many values for that, so it is kept as the
//! share of values that were rounded to each unit. Only draws use it.

/// A unit is at most this share of the column's range, and at least the other.
const MAX_UNIT_SHARE: f64 = 0.1;
const MIN_UNIT_SHARE: f64 = 1e-7;
/// A value is rounded only to a unit that goes into it this many times.
const MIN_MULTIPLE: f64 = 2.0;
/// A heap has this many more values than chance would give it, and this many standard errors more.
const MIN_EXCESS: f64 = 5.0;
const MIN_ERRORS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heap {
    pub unit: f64,
    /// Of the values, those that were rounded to it or to a coarser unit.
    pub share: f64,
}

fn is_multiple(value: f64, unit: f64) -> bool {
    let multiple = value / unit;
    (multiple - multiple.round()).abs() <= 1e-13 * multiple.abs()
}

/// Coarsest first, for the `sorted` values that are no atoms, on a grid of this `step` or 0.
pub fn learn(sorted: &[f64], step: f64) -> Vec<Heap> {
    let &[first, .., last] = sorted else { return Vec::new() };
    let units = (-9..15).flat_map(|power| [1.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    let fits = |&unit: &f64| {
        (MIN_UNIT_SHARE..=MAX_UNIT_SHARE).contains(&(unit / (last - first)))
            && unit > 1.5 * step
            && (step == 0.0 || is_multiple(unit, step))
    };
    let mut heaps = Vec::new();
    let mut multiples = sorted.to_vec();
    let mut finer = step;
    for unit in units.filter(fits) {
        let least = MIN_MULTIPLE * unit;
        let large = sorted.len() - sorted.partition_point(|&value| value < least)
            + sorted.partition_point(|&value| value <= -least);
        multiples.retain(|value| value.abs() >= least);
        let chance = finer / unit;
        let expected = chance * multiples.len() as f64;
        // Rows that share a value, as those of one school share its number, are round or not together.
        let squares: f64 = multiples.chunk_by(|a, b| a == b).map(|run| (run.len() as f64).powi(2)).sum();
        multiples.retain(|&value| is_multiple(value, unit));
        let excess = multiples.len() as f64 - expected;
        if excess > MIN_EXCESS.max(MIN_ERRORS * (squares * chance * (1.0 - chance)).sqrt()) {
            heaps.push(Heap { unit, share: (excess / (1.0 - chance) / large as f64).min(1.0) });
        }
        finer = unit;
    }
    heaps.reverse();
    heaps
}

/// A drawn `value`, rounded as a `uniform` draw decides.
pub fn rounded(heaps: &[Heap], value: f64, uniform: f64) -> f64 {
    let heap = heaps.iter().find(|heap| uniform < heap.share && value.abs() >= MIN_MULTIPLE * heap.unit);
    heap.map_or(value, |&Heap { unit, .. }| {
        let multiple = (value / unit).round();
        // Dividing by a whole number gives the nearest double to a short decimal.
        if unit < 1.0 { multiple / (1.0 / unit).round() } else { multiple * unit }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::random::Stream;

    fn learnt(round: impl Fn(f64, f64) -> f64) -> Vec<Heap> {
        let value = |row: u64| round(2000.0 + 90_000.0 * Stream::new(row).uniform(), Stream::new(row).at(1).uniform());
        let mut values: Vec<f64> = (0..4000).map(value).collect();
        values.sort_by(f64::total_cmp);
        learn(&values, 1.0)
    }

    #[test]
    fn the_shares_of_rounded_values_are_found_and_chance_makes_none() {
        assert_eq!(learnt(|value, _| value.round()), []);
        let schools: Vec<f64> =
            (1..=80).flat_map(|id| vec![f64::from(id); if id % 5 == 0 { 38 } else { 25 }]).collect();
        assert_eq!(learn(&schools, 1.0), []);
        let habit = [Heap { unit: 500.0, share: 0.2 }, Heap { unit: 100.0, share: 0.5 }];
        let heaps = learnt(|value, uniform| rounded(&habit, value, uniform).round());
        for true_heap in habit {
            let found = heaps.iter().find(|heap| heap.unit == true_heap.unit).unwrap();
            assert!((found.share - true_heap.share).abs() < 0.03, "{heaps:?}");
        }
        assert!(heaps[0].unit == 500.0 && heaps.iter().all(|heap| heap.share < 0.53), "{heaps:?}");
    }
}
