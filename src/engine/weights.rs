//! Arithmetic on weights and log weights.

pub fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The index of the first largest value.
pub fn best_index(values: impl IntoIterator<Item = f64>) -> usize {
    let better = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.into_iter().enumerate().fold((0, f64::NEG_INFINITY), better).0
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn log_sum(logs: &[f64]) -> f64 {
    let top = largest(logs);
    if top.is_infinite() {
        return top;
    }
    top + logs.iter().map(|log| (log - top).exp()).sum::<f64>().ln()
}

pub fn log_mean(logs: &[f64]) -> f64 {
    log_sum(logs) - (logs.len() as f64).ln()
}

/// Weights that sum to 1.
pub fn from_logs(logs: &[f64]) -> Vec<f64> {
    let total = log_sum(logs);
    logs.iter().map(|log| (log - total).exp()).collect()
}

/// Scales to a sum of 1, unless all are 0.
pub fn normalise(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    if total > 0.0 {
        weights.iter_mut().for_each(|weight| *weight /= total);
    }
}

pub fn effective_size(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / weights.iter().map(|w| w * w).sum::<f64>()
}

/// The index whose share of `total` holds the point `uniform`.
pub fn pick(weights: &[f64], total: f64, uniform: f64) -> usize {
    let mut remaining = uniform * total;
    let reached = |weight: &f64| {
        remaining -= weight;
        remaining < 0.0
    };
    let last_possible = || weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0);
    weights.iter().position(reached).unwrap_or_else(last_possible)
}

/// Systematic resampling: how many of `draws` copies each weight gets. The weights sum to 1.
pub fn systematic(weights: &[f64], draws: usize, uniform: f64) -> Vec<usize> {
    let mut reached = 0.0;
    let mut given = 0;
    let mut copies: Vec<usize> = weights
        .iter()
        .map(|weight| {
            reached += weight;
            let due = ((reached * draws as f64 - uniform).ceil() as usize).min(draws);
            due - std::mem::replace(&mut given, due)
        })
        .collect();
    // Rounding can leave the sum a hair under 1.
    copies[best_index(weights.iter().copied())] += draws - given;
    copies
}
