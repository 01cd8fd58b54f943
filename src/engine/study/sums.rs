//! Running sums of a column's values, and the cut that best divides them into two populations.

/// The places where a cut may fall.
const BINS: usize = 64;

#[derive(Clone, Copy, Default)]
pub struct ValueSums {
    pub count: f64,
    pub sum: f64,
    sum_of_squares: f64,
}

impl ValueSums {
    /// Gaps are skipped.
    pub fn add(&mut self, value: f64) {
        if !value.is_nan() {
            *self = self.join(Self { count: 1.0, sum: value, sum_of_squares: value * value });
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            sum_of_squares: self.sum_of_squares + other.sum_of_squares,
        }
    }

    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    /// About the mean.
    pub fn squares(self) -> f64 {
        if self.count > 0.0 { (self.sum_of_squares - self.sum * self.sum / self.count).max(0.0) } else { 0.0 }
    }

    pub fn variance(self) -> f64 {
        self.squares() / (self.count - 1.0).max(1.0)
    }
}

impl FromIterator<f64> for ValueSums {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sums = Self::default();
        values.into_iter().for_each(|value| sums.add(value));
        sums
    }
}

/// A place to cut a column.
pub struct Threshold {
    /// The first above it.
    pub bin: usize,
    /// The variance that it explains.
    pub explained: f64,
}

/// The bin of a value from 0 to 1. Gaps go with the lowest values.
pub fn bin_of(value: f64) -> usize {
    ((value * BINS as f64) as usize).min(BINS - 1)
}

/// For `values` from 0 to 1, the cut that explains most, of those that leave `least` values on each side.
pub fn best_cut(values: impl Iterator<Item = f64>, least: f64) -> Option<Threshold> {
    cuts(values, least).into_iter().max_by(|a, b| a.explained.total_cmp(&b.explained))
}

/// All of those cuts.
pub fn cuts(values: impl Iterator<Item = f64>, least: f64) -> Vec<Threshold> {
    let mut bins = [ValueSums::default(); BINS];
    values.for_each(|value| bins[bin_of(value)].add(value));
    let ValueSums { count, sum, .. } = bins.into_iter().fold(ValueSums::default(), ValueSums::join);
    let mut below = ValueSums::default();
    let cut = |bin: usize| {
        below = below.join(bins[bin - 1]);
        let ValueSums { count: left, sum: left_sum, .. } = below;
        let explained = (left_sum - sum * left / count).powi(2) / (left * (count - left));
        (left.min(count - left) >= least).then_some(Threshold { bin, explained })
    };
    (1..BINS).filter_map(cut).collect()
}
