//! The cuts that divide a column's values into two populations, and the variance that each explains.

use super::sums::ValueSums;

/// The places where a cut may fall.
const BINS: usize = 64;
/// A cut is in a valley if this many bins around it hold this many times fewer values than the fullest on each side.
const WINDOW: usize = 4;
const VALLEY_DEPTH: f64 = 10.0;

pub struct VarianceCut {
    /// The first bin above it.
    pub bin: usize,
    /// The variance that it explains.
    pub explained: f64,
    /// The number of values there.
    pub smaller_side: f64,
    pub is_in_valley: bool,
}

/// The bin of a value from 0 to 1. Gaps go with the lowest values.
pub fn bin_of(value: f64) -> usize {
    ((value * BINS as f64) as usize).min(BINS - 1)
}

/// For `values` from 0 to 1, the cut that explains most, of those that leave `least` values on each side.
pub fn best_cut(values: impl Iterator<Item = f64>, least: f64) -> Option<VarianceCut> {
    cuts(values, least).into_iter().max_by(|a, b| a.explained.total_cmp(&b.explained))
}

/// All of those cuts.
pub fn cuts(values: impl Iterator<Item = f64>, least: f64) -> Vec<VarianceCut> {
    let mut bins = [ValueSums::default(); BINS];
    values.for_each(|value| bins[bin_of(value)].add(value));
    let ValueSums { count, sum, .. } = bins.into_iter().fold(ValueSums::default(), ValueSums::join);
    let around: [f64; BINS] = std::array::from_fn(|bin| {
        bins[bin.saturating_sub(WINDOW / 2)..BINS.min(bin + WINDOW / 2)].iter().map(|own| own.count).sum()
    });
    let mut below = ValueSums::default();
    let cut = |bin: usize| {
        below = below.join(bins[bin - 1]);
        let ValueSums { count: left, sum: left_sum, .. } = below;
        let explained = (left_sum - sum * left / count).powi(2) / (left * (count - left));
        let smaller_side = left.min(count - left);
        let rises = |side: &[f64]| side.iter().any(|&own| own >= VALLEY_DEPTH * (around[bin] + 0.5));
        (smaller_side >= least).then(|| VarianceCut {
            bin,
            explained,
            smaller_side,
            is_in_valley: rises(&around[..bin]) && rises(&around[bin..]),
        })
    };
    (1..BINS).filter_map(cut).collect()
}
