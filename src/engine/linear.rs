//! Least squares, from sums of products.

#[derive(Clone)]
pub struct LeastSquares {
    size: usize,
    /// The lower triangle of a square, row by row.
    products: Vec<f64>,
    with_target: Vec<f64>,
}

/// Solves a symmetric system by Cholesky's method. An unknown that the others make needless is 0.
fn solve(size: usize, entry: impl Fn(usize, usize) -> f64, mut values: Vec<f64>) -> Vec<f64> {
    let mut factor = vec![0.0; size * size];
    for i in 0..size {
        for j in 0..=i {
            let rest = entry(i, j) - (0..j).map(|k| factor[i * size + k] * factor[j * size + k]).sum::<f64>();
            factor[i * size + j] = if j < i {
                rest / factor[j * size + j]
            } else if rest > 1e-13 * entry(i, i) {
                rest.sqrt()
            } else {
                f64::INFINITY
            };
        }
        values[i] = (values[i] - (0..i).map(|k| factor[i * size + k] * values[k]).sum::<f64>()) / factor[i * size + i];
    }
    for i in (0..size).rev() {
        values[i] =
            (values[i] - (i + 1..size).map(|k| factor[k * size + i] * values[k]).sum::<f64>()) / factor[i * size + i];
    }
    values
}

impl LeastSquares {
    pub fn new(size: usize) -> Self {
        Self { size, products: vec![0.0; size * size], with_target: vec![0.0; size] }
    }

    pub fn add(&mut self, values: &[f64], target: f64) {
        for (i, value) in values.iter().enumerate() {
            self.with_target[i] += value * target;
            self.products[i * self.size..].iter_mut().zip(&values[..=i]).for_each(|(sum, other)| *sum += value * other);
        }
    }

    /// The sums of all the `parts` but one.
    pub fn without(parts: &[Self], left_out: usize) -> Self {
        let add = |mut all: Self, part: Self| {
            all.products.iter_mut().zip(part.products).for_each(|(sum, part)| *sum += part);
            all.with_target.iter_mut().zip(part.with_target).for_each(|(sum, part)| *sum += part);
            all
        };
        parts[..left_out].iter().chain(&parts[left_out + 1..]).cloned().reduce(add).unwrap_or_else(|| Self::new(0))
    }

    fn product(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j) * self.size + i.min(j)]
    }

    /// The slopes for the target, each pulled toward 0 by a `ridge`.
    pub fn solve(&self, ridge: f64) -> Vec<f64> {
        solve(self.size, |i, j| self.product(i, j) + if i == j { ridge } else { 0.0 }, self.with_target.clone())
    }

    /// The slopes of one of the values on some `others`, and the sum of squares that is left.
    pub fn regress(&self, target: usize, others: &[usize]) -> (Vec<f64>, f64) {
        let with_target: Vec<f64> = others.iter().map(|&other| self.product(other, target)).collect();
        let slopes = solve(others.len(), |i, j| self.product(others[i], others[j]), with_target.clone());
        let explained: f64 = slopes.iter().zip(with_target).map(|(slope, product)| slope * product).sum();
        (slopes, (self.product(target, target) - explained).max(0.0))
    }
}
