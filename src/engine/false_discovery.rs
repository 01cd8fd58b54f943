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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_largest_p_value_under_its_line_carries_the_smaller_ones() {
        // The lines are at 0.01, 0.02, 0.03 and 0.04.
        assert_eq!(discoveries(&mut [0.045, 0.029, 0.015, 0.025], 5, 0.05), 3);
        assert_eq!(discoveries(&mut [0.015, 0.025], 5, 0.05), 0);
    }
}
