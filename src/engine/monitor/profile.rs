//! What one column was like in earlier periods: its scale, its range, its values and its regions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::period::{ColumnKind, Period};
use crate::engine::sums::ValueSums;
use crate::engine::variance_cuts::{best_cut, bin_of};

/// The levels whose shares are watched: at most this many, each with this share of the rows.
const MAX_COMMON_LEVELS: usize = 30;
const MIN_COMMON_SHARE: f64 = 0.01;
/// A region has at least this share of the rows, and so does the rest.
const MIN_REGION_SHARE: f64 = 0.04;
/// A number with no more values than this may be a code, so each value is a region.
const MAX_CODES: usize = 12;
/// Where more than this share of values come only in one period, a new value is no surprise.
const MAX_USUAL_NEW_SHARE: f64 = 0.5;
/// A column is mostly one value if that has more than this share of the rows.
const MOSTLY: f64 = 0.6;
/// A column is skewed if its upper tail is this many times as long as its lower one.
const MIN_TAIL_RATIO: f64 = 1.3;
/// A level is regular if it came in every period where it should have had so many rows, and there were enough of those.
const MIN_EXPECTED_ROWS: f64 = 5.0;
const MIN_REGULAR_PERIODS: usize = 7;
const MAX_REGULAR_LEVELS: usize = 200;
/// Keeps scaled values finite, and variances above 0.
pub const HUGE: f64 = 1e100;
const MIN_VARIANCE: f64 = 1e-6;

/// Takes a number to a scale on which its mean is steady: linear near the centre, and logarithmic far from it.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    centre: f64,
    width: f64,
}

impl Scale {
    /// A logarithm, if that makes the `sorted` values more symmetric.
    fn learn(sorted: &[f64]) -> Self {
        let centre = quantile(sorted, 0.5);
        let deviation = |share: f64| (quantile(sorted, 1.0 - share) - quantile(sorted, share)) / 2.0;
        let widths = [deviation(0.05), deviation(0.005), deviation(0.0), centre.abs()];
        let linear = Self { centre, width: widths.into_iter().find(|&width| width > 0.0).unwrap_or(1.0) };
        let positive = &sorted[sorted.partition_point(|&value| value <= 0.0)..];
        if sorted[0] < 0.0 || positive.is_empty() {
            return linear;
        }
        let logarithmic = Self { centre: 0.0, width: quantile(positive, 0.1) };
        let skew = |scale: Self| {
            let [low, middle, high] = [0.05, 0.5, 0.95].map(|share| scale.apply(quantile(sorted, share)));
            ((high + low - 2.0 * middle) / (high - low)).abs()
        };
        let is_skewed = quantile(sorted, 0.95) - centre > MIN_TAIL_RATIO * (centre - quantile(sorted, 0.05));
        if is_skewed && skew(logarithmic) <= skew(linear) { logarithmic } else { linear }
    }

    pub fn apply(self, value: f64) -> f64 {
        ((value - self.centre) / self.width).clamp(-HUGE, HUGE).asinh()
    }

    pub fn undo(self, scaled: f64) -> f64 {
        self.centre + self.width * scaled.sinh()
    }
}

/// Some of a column's values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Is(f64),
    AtMost(f64),
    Above(f64),
}

impl Part {
    pub fn contains(self, value: f64) -> bool {
        match self {
            Self::Is(level) => value == level,
            Self::AtMost(cut) => value <= cut,
            Self::Above(cut) => value > cut,
        }
    }
}

/// The rows in which a column has certain values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub column: usize,
    pub part: Part,
}

pub struct NumberProfile {
    pub scale: Scale,
    /// The variance of the scaled values within a period.
    pub within: f64,
    pub kurtosis: f64,
    /// In the data's units.
    pub median: f64,
    /// The usual distance from a period's first decile to its last.
    pub decile_range: f64,
    /// The two periods with the lowest values, and the two with the highest, each with that value.
    extremes: [Vec<(usize, f64)>; 2],
}

pub struct Profile {
    pub numbers: Option<NumberProfile>,
    /// Commonest first, with their shares.
    pub common: Vec<(f64, f64)>,
    pub parts: Vec<Part>,
    /// The levels that always come, each with the least share that it has had.
    pub regular: Vec<(f64, f64)>,
    /// Each value that was seen, with its period if there was only one. It is empty if new values are usual.
    seen: FxHashMap<u64, Option<usize>>,
}

pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted[(share * (sorted.len() - 1) as f64).round() as usize]
}

/// Without the gaps.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// NaN if there are no values.
pub fn decile_range(values: &[f64]) -> f64 {
    let values = sorted(values.iter().copied());
    if values.is_empty() { f64::NAN } else { quantile(&values, 0.9) - quantile(&values, 0.1) }
}

/// The `sorted` values with their counts, commonest first.
pub fn by_frequency(sorted: &[f64]) -> Vec<(f64, usize)> {
    let mut counts: Vec<(f64, usize)> = sorted.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts
}

impl NumberProfile {
    fn learn(column: usize, periods: &[(usize, &Period)], pooled: &[f64]) -> Self {
        /// The rows of each period from which its spread is taken.
        const SPREAD_ROWS: usize = 200;
        let scale = Scale::learn(pooled);
        let scaled: Vec<f64> = pooled.iter().map(|&value| scale.apply(value)).collect();
        let all: ValueSums = scaled.iter().copied().collect();
        let variance = all.variance().max(MIN_VARIANCE);
        let fourth = scaled.iter().map(|value| (value - all.mean()).powi(4)).sum::<f64>() / all.count;
        let mut squares = variance;
        let mut freedom = 1.0;
        let mut ranges = Vec::new();
        for (_, period) in periods {
            let sample = period.sample(column);
            let some: Vec<f64> = sample.iter().copied().step_by(sample.len().div_ceil(SPREAD_ROWS).max(1)).collect();
            let sums: ValueSums = some.iter().map(|&value| scale.apply(value)).collect();
            squares += sums.squares();
            freedom += (sums.count - 1.0).max(0.0);
            ranges.push(decile_range(&some));
        }
        let extremes = [0, 1].map(|end| {
            let ends = periods.iter().filter_map(|&(index, period)| Some((index, period.column(column)?.range?[end])));
            let mut ends: Vec<(usize, f64)> = ends.collect();
            ends.sort_by(|a, b| if end == 0 { a.1.total_cmp(&b.1) } else { b.1.total_cmp(&a.1) });
            ends.truncate(2);
            ends
        });
        let ranges = sorted(ranges);
        Self {
            scale,
            within: (squares / freedom).max(MIN_VARIANCE),
            kurtosis: (fourth / (variance * variance)).max(3.0),
            median: quantile(pooled, 0.5),
            decile_range: if ranges.is_empty() { 0.0 } else { quantile(&ranges, 0.5) },
            extremes,
        }
    }

    /// The least and the greatest value in the periods other than this one.
    pub fn range_without(&self, period: usize) -> [f64; 2] {
        self.extremes.each_ref().map(|ends| ends.iter().find(|end| end.0 != period).map_or(self.median, |end| end.1))
    }

    /// The smaller side of the cut that a study would make first.
    fn part(&self, pooled: &[f64]) -> Option<Part> {
        let [low, high] = [0.01, 0.99].map(|share| self.scale.apply(quantile(pooled, share)));
        let unit = |value: f64| ((self.scale.apply(value) - low) / (high - low)).clamp(0.0, 1.0);
        let cut = best_cut(pooled.iter().map(|&value| unit(value)), (MIN_REGION_SHARE * pooled.len() as f64).max(1.0))?;
        let below = pooled.partition_point(|&value| bin_of(unit(value)) < cut.bin);
        let at = pooled[below.checked_sub(1)?];
        Some(if 2 * below < pooled.len() { Part::AtMost(at) } else { Part::Above(at) })
    }
}

/// Those of the levels with these `shares` that came in every one of the `periods` that was large enough to tell.
fn regular_levels(column: usize, periods: &[(usize, &Period)], shares: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let places: FxHashMap<u64, usize> =
        shares.iter().enumerate().map(|(place, (level, _))| (level.to_bits(), place)).collect();
    let mut least = vec![(1.0_f64, 0); shares.len()];
    for (_, period) in periods {
        let present = || period.sample(column).iter().filter(|value| !value.is_nan());
        let rows = present().count() as f64;
        let mut counts = vec![0.0; shares.len()];
        present().filter_map(|value| places.get(&value.to_bits())).for_each(|&place| counts[place] += 1.0);
        for place in (0..shares.len()).filter(|&place| shares[place].1 * rows >= MIN_EXPECTED_ROWS) {
            least[place] = (least[place].0.min(counts[place] / rows), least[place].1 + 1);
        }
    }
    let regular =
        shares.iter().zip(least).filter(|&(_, (share, periods))| share > 0.0 && periods >= MIN_REGULAR_PERIODS);
    regular.map(|(&(level, _), (share, _))| (level, share)).collect()
}

impl Profile {
    /// `pooled` is a sample of the column's values in these `periods`. `None` if there are no values to watch.
    pub fn learn(column: usize, kind: ColumnKind, periods: &[(usize, &Period)], pooled: &[f64]) -> Option<Self> {
        let pooled = sorted(pooled.iter().copied());
        if matches!(kind, ColumnKind::Label | ColumnKind::Clock) || pooled.is_empty() {
            return None;
        }
        let numbers = (kind == ColumnKind::Number).then(|| NumberProfile::learn(column, periods, &pooled));
        let counts = by_frequency(&pooled);
        let shares = counts.iter().map(|&(value, count)| (value, count as f64 / pooled.len() as f64));
        let candidates: Vec<(f64, f64)> = shares.clone().take(MAX_REGULAR_LEVELS).collect();
        let regular = if numbers.is_none() { regular_levels(column, periods, &candidates) } else { Vec::new() };
        let common: Vec<(f64, f64)> =
            shares.filter(|&(_, share)| share >= MIN_COMMON_SHARE).take(MAX_COMMON_LEVELS).collect();
        let parts = match numbers.as_ref().filter(|_| counts.len() > MAX_CODES) {
            Some(numbers) => numbers.part(&pooled).into_iter().collect(),
            None => {
                let large = common.iter().filter(|(_, share)| share.min(1.0 - share) >= MIN_REGION_SHARE);
                large.map(|&(value, _)| Part::Is(value)).collect()
            }
        };
        let singles = counts.iter().filter(|&&(_, count)| count == 1).count();
        let mut seen = FxHashMap::default();
        for &(index, period) in periods.iter().filter(|_| (singles as f64) < MAX_USUAL_NEW_SHARE * pooled.len() as f64)
        {
            for value in period.sample(column).iter().filter(|value| !value.is_nan()) {
                seen.entry(value.to_bits()).or_insert(Some(index)).take_if(|only| *only != index);
            }
        }
        Some(Self { numbers, common, parts, regular, seen })
    }

    pub fn knows_values(&self) -> bool {
        !self.seen.is_empty()
    }

    /// Whether no period but this one had the value. A number beyond their range is extreme, and not counted as new.
    pub fn is_new(&self, value: f64, period: usize) -> bool {
        let is_within = |numbers: &NumberProfile| {
            let [low, high] = numbers.range_without(period);
            (low..=high).contains(&value)
        };
        self.seen.get(&value.to_bits()).is_none_or(|&only| only == Some(period))
            && self.numbers.as_ref().is_none_or(is_within)
    }

    /// The regular levels that a `sample` lacks, each with the fewest rows that it would usually have.
    pub fn vanished(&self, sample: &[f64]) -> Vec<(f64, f64)> {
        let present: FxHashSet<u64> = sample.iter().map(|value| value.to_bits()).collect();
        let rows = sample.iter().filter(|value| !value.is_nan()).count() as f64;
        let absent = self.regular.iter().filter(|(level, _)| !present.contains(&level.to_bits()));
        absent.map(|&(level, share)| (level, share * rows)).collect()
    }

    /// Whether one value has most of the rows, so that spreads and means within regions rest on few.
    pub fn is_mostly_one_value(&self) -> bool {
        self.common.first().is_some_and(|&(_, share)| share > MOSTLY)
    }
}
