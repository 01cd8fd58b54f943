//! Running sums of a column's values.

#[derive(Clone, Copy, Default)]
pub struct ValueSums {
    pub count: f64,
    pub sum: f64,
    sum_of_squares: f64,
}

impl ValueSums {
    /// Gaps are skipped.
    pub fn add(&mut self, value: f64) {
        self.add_weighted(value, 1.0);
    }

    /// `count` is then the sum of the weights.
    pub fn add_weighted(&mut self, value: f64, weight: f64) {
        if !value.is_nan() {
            *self = self.join(Self { count: weight, sum: weight * value, sum_of_squares: weight * value * value });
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

/// What a weighted mean and its standard error need.
#[derive(Clone, Copy, Default)]
pub struct WeightedSums {
    pub rows: usize,
    by_weight: ValueSums,
    by_square: ValueSums,
}

impl WeightedSums {
    pub fn add(&mut self, value: f64, weight: f64) {
        self.rows += 1;
        self.by_weight.add_weighted(value, weight);
        self.by_square.add_weighted(value, weight * weight);
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            by_weight: self.by_weight.join(other.by_weight),
            by_square: self.by_square.join(other.by_square),
        }
    }

    pub fn weight(self) -> f64 {
        self.by_weight.count
    }

    pub fn effective_rows(self) -> f64 {
        self.weight() * (self.weight() / self.by_square.count)
    }

    pub fn mean(self) -> f64 {
        self.by_weight.mean()
    }

    /// Of each value's weight times its distance from the mean.
    pub fn squares(self) -> f64 {
        let shift = self.by_square.mean() - self.mean();
        self.by_square.squares() + if shift.is_finite() { self.by_square.count * shift * shift } else { 0.0 }
    }
}

/// The mean and standard deviation of the `values` that are not gaps. A large mean, as of times, costs no digits.
pub fn mean_and_deviation(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let mut present = values.filter(|value| !value.is_nan()).peekable();
    let first = present.peek().copied().unwrap_or(0.0);
    let sums: ValueSums = present.map(|value| value - first).collect();
    [first + sums.mean(), sums.variance().sqrt()]
}
