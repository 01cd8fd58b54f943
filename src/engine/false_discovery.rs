//! Benjamini and Hochberg's rule, which bounds the expected share of discoveries that are false.

/// The number of discoveries among so many `tests` at this false discovery `rate`. They are the tests with the smallest
/// p-values. `p_values` need hold only those at or below the rate.
pub fn discoveries(p_values: &mut [f64], tests: u64, rate: f64) -> usize {
    p_values.sort_unstable_by(f64::total_cmp);
    p_values
        .iter()
        .zip(1..p_values.len() + 1)
        .rposition(|(p_value, rank)| *p_value <= rate * rank as f64 / tests as f64)
        .map_or(0, |last| last + 1)
}

/// For each test that has a p-value, the lowest rate at which it is a discovery.
pub fn q_values(p_values: &[Option<f64>]) -> Vec<Option<f64>> {
    let mut ranked: Vec<(f64, usize)> =
        p_values.iter().zip(0..).filter_map(|(own, place)| Some(((*own)?, place))).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut q_values = vec![None; p_values.len()];
    let mut least = 1.0f64;
    for (rank, &(p_value, place)) in ranked.iter().enumerate().rev() {
        least = least.min(p_value * ranked.len() as f64 / (rank + 1) as f64);
        q_values[place] = Some(least);
    }
    q_values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_p_value_under_its_line_carries_the_smaller_ones() {
        // The lines are at 0.01, 0.02, 0.03 and 0.04.
        assert_eq!(discoveries(&mut [0.045, 0.029, 0.015, 0.025], 5, 0.05), 3);
        assert_eq!(discoveries(&mut [0.015, 0.025], 5, 0.05), 0);
    }

    #[test]
    fn a_q_value_is_no_higher_than_that_of_a_larger_p_value() {
        let found = q_values(&[Some(0.5), None, Some(0.125), Some(0.1), Some(0.01)]);
        assert_eq!(found, [Some(0.5), None, Some(0.5 / 3.0), Some(0.5 / 3.0), Some(0.04)]);
    }
}
