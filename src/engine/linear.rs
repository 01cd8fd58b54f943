//! The Cholesky factorisation, and least squares from sums of products.

#[derive(Clone)]
pub struct LeastSquares {
    size: usize,
    /// The lower triangle of a square, row by row.
    products: Vec<f64>,
    with_target: Vec<f64>,
}

/// The number of entries in a lower triangle of this size, which is also where row `size` of a larger one starts.
pub fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

/// The Cholesky factor of a symmetric matrix, as its lower triangle, row by row.
///
/// `diagonal` says what to do with a matrix that is nearly singular. It is given a pivot and the matrix's own diagonal
/// entry, and returns the factor's: for a positive definite matrix, the square root of the pivot.
pub fn cholesky(size: usize, entry: impl Fn(usize, usize) -> f64, diagonal: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let mut factor = Vec::with_capacity(triangle(size));
    (0..size).for_each(|i| factor.extend((0..=i).map(|j| entry(i, j))));
    cholesky_in_place(size, &mut factor, |_, pivot, original| diagonal(pivot, original));
    factor
}

/// The same for a lower triangle that is overwritten by its `factor`. `diagonal` is first given the pivot's row.
#[inline]
pub fn cholesky_in_place(size: usize, factor: &mut [f64], diagonal: impl Fn(usize, f64, f64) -> f64) {
    for i in 0..size {
        let row = triangle(i);
        for j in 0..=i {
            let other = triangle(j);
            let original = factor[row + j];
            let rest = original - (0..j).map(|k| factor[row + k] * factor[other + k]).sum::<f64>();
            factor[row + j] = if j < i { rest / factor[other + j] } else { diagonal(i, rest, original) };
        }
    }
}

/// Divides the `values` by as many rows of a Cholesky `factor`, by forward substitution.
#[inline]
pub fn solve_lower(factor: &[f64], values: &mut [f64]) {
    for i in 0..values.len() {
        let row = &factor[triangle(i)..][..=i];
        let earlier: f64 = row.iter().zip(&values[..i]).map(|(a, b)| a * b).sum();
        values[i] = (values[i] - earlier) / row[i];
    }
}

/// Solves a symmetric system. An unknown whose column is collinear with earlier ones is 0.
fn solve(size: usize, entry: impl Fn(usize, usize) -> f64, mut values: Vec<f64>) -> Vec<f64> {
    // Dividing by an infinite diagonal is what sets such an unknown to 0.
    let diagonal = |pivot: f64, original: f64| if pivot > 1e-13 * original { pivot.sqrt() } else { f64::INFINITY };
    let factor = cholesky(size, entry, diagonal);
    solve_lower(&factor, &mut values);
    for i in (0..size).rev() {
        let known: f64 = (i + 1..size).map(|k| factor[triangle(k) + i] * values[k]).sum();
        values[i] = (values[i] - known) / factor[triangle(i) + i];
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

    pub fn product(&self, i: usize, j: usize) -> f64 {
        self.products[i.max(j) * self.size + i.min(j)]
    }

    /// The slopes for the target, each pulled toward 0 by a `ridge`.
    pub fn solve(&self, ridge: f64) -> Vec<f64> {
        solve(self.size, |i, j| self.product(i, j) + if i == j { ridge } else { 0.0 }, self.with_target.clone())
    }

    /// Adds `weight` times the products of some values, given with their places in increasing order.
    pub fn add_sparse(&mut self, values: &[(u16, f32)], weight: f64) {
        for (count, &(i, value)) in values.iter().enumerate() {
            let sums = &mut self.products[usize::from(i) * self.size..][..self.size];
            let weighted = weight * f64::from(value);
            values[..=count].iter().for_each(|&(j, other)| sums[usize::from(j)] += weighted * f64::from(other));
        }
    }

    /// Solves the system of the products, with these `penalties` added to its diagonal.
    pub fn solve_penalised(&self, penalties: &[f64], values: Vec<f64>) -> Vec<f64> {
        solve(self.size, |i, j| self.product(i, j) + if i == j { penalties[i] } else { 0.0 }, values)
    }

    /// The slopes of one of the values on some `others`, and the sum of squares that is left.
    pub fn regress(&self, target: usize, others: &[usize]) -> (Vec<f64>, f64) {
        let with_target: Vec<f64> = others.iter().map(|&other| self.product(other, target)).collect();
        let slopes = solve(others.len(), |i, j| self.product(others[i], others[j]), with_target.clone());
        let explained: f64 = slopes.iter().zip(with_target).map(|(slope, product)| slope * product).sum();
        (slopes, (self.product(target, target) - explained).max(0.0))
    }
}
