use proptest::prelude::*;

use super::binning::{BinGrid, LANES, Lanes, count_column, count_rows, count_rows_portably, partition};
use super::dense::{Left, STRIP, Strip, TILE_ROWS, multiply, multiply_portably};
use super::elementary::{NORMAL_CDF, exp, exp_single, ln, ln_gamma, normal_cdf, normal_cdf_single};
use super::stepping::{Bytes, SplitNode, step, step_portably};
use super::{exp_relative, sum, sum_above, vectorised};
use crate::engine::random::Stream;
use crate::engine::testing::{assert_close, seeded};

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn elementary_functions_match_the_standard_ones(x in -690.0..700.0f64, z in -30.0..30.0f64) {
        assert_close(exp(x) / x.exp(), 1.0, 1e-13);
        assert_close(ln(x.exp()), x, 1e-13 * x.abs().max(1.0));
        let positive = (x / 30.0).exp();
        assert_close(ln_gamma(positive), libm::lgamma(positive), 1e-11 * libm::lgamma(positive).abs().max(1.0));
        assert_close(NORMAL_CDF.at(z, (-0.5 * z * z).exp()) / normal_cdf(z), 1.0, 1e-9);
    }

    #[test]
    fn single_precision_functions_match_the_double_ones(x in -31.0..30.0f32, z in -9.0..9.0f32) {
        assert_close(f64::from(exp_single(x)) / f64::from(x).exp(), 1.0, 1e-5);
        assert_close(normal_cdf_single(z, exp_single(-0.5 * z * z)).into(), normal_cdf(z.into()), 2e-6);
    }

    #[test]
    fn products_have_the_bits_of_a_plain_sum(seed: u64, tiles in 1..4usize, depth in 1..40usize, width in 1..4usize) {
        let rows = tiles * TILE_ROWS;
        let draw = |kind: u64, index: usize| Stream::new(seed).at(kind).at(index as u64).uniform() as f32 - 0.5;
        let strips = |kind: u64, count: usize| -> Vec<Strip> { (0..count).map(|strip| std::array::from_fn(|lane| draw(kind, strip * STRIP + lane))).collect() };
        let right = strips(1, depth * width);
        let start = strips(2, width);
        let plain: Vec<f32> = (0..rows * depth).map(|index| draw(0, index)).collect();
        let transposed: Vec<f32> = (0..rows * depth).map(|index| plain[index % rows * depth + index / rows]).collect();
        let entry = |row: usize, column: usize| (0..depth).fold(start.as_flattened()[column], |sum, k| sum + plain[row * depth + k] * right.as_flattened()[k * width * STRIP + column]);
        let expected: Vec<f32> = (0..rows * width * STRIP).map(|index| entry(index / (width * STRIP), index % (width * STRIP))).collect();
        for kernel in [multiply, multiply_portably] {
            for left in [Left::Plain(&plain), Left::Transposed(&transposed)] {
                let mut product = vec![[0.0; STRIP]; rows * width];
                kernel(left, &right, &start, &mut product);
                prop_assert_eq!(product.as_flattened(), &expected[..]);
            }
        }
    }

    #[test]
    fn vector_code_gives_the_same_bits_as_the_baseline(logs in prop::collection::vec(-900.0..900.0f64, 1..100)) {
        let mut wide = logs.clone();
        let mut plain = logs.clone();
        let results = vectorised(#[inline(always)] || (exp_relative(&mut wide), sum(&wide)));
        prop_assert_eq!(results, (exp_relative(&mut plain), sum(&plain)));
        prop_assert_eq!(wide, plain);
        assert_close(results.1, logs.iter().map(|log| (log - results.0).exp()).sum(), 1e-11);
    }

    #[test]
    fn a_sum_above_a_bound_leaves_out_values_that_equal_it(values in prop::collection::vec(0..9u8, 0..40), bound in 0..9u8) {
        let plain: f64 = values.iter().filter(|&&value| value > bound).map(|&value| f64::from(value)).sum();
        let values: Vec<f64> = values.into_iter().map(f64::from).collect();
        prop_assert_eq!(sum_above(&values, bound.into()), plain);
    }

    #[test]
    fn binning_kernels_agree_with_a_plain_count(seed: u64, rows in 0..700usize, width in 1..4usize, bins in 2..200usize) {
        // Half of the values lie exactly on a cut, and some lie outside the node.
        let stream = Stream::new(seed);
        let half_cells = |index: usize| stream.at(index as u64).below(2 * bins as u64 + 5) as f32 - 2.0;
        let values: Vec<Lanes> = (0..rows * width).map(|chunk| std::array::from_fn(|lane| 3.0 + half_cells(chunk * LANES + lane) / 8.0)).collect();
        let chosen: Vec<u32> = (0..rows as u32).filter(|&row| stream.named("rows").at(row.into()).uniform() < 0.7).collect();
        let grid = BinGrid { lows: &vec![[3.0; LANES]; width], scales: &vec![[4.0; LANES]; width], bins };
        let column = |index: usize| -> Vec<f64> { values.as_flattened().iter().skip(index).step_by(width * LANES).map(|&value| value.into()).collect() };
        let columns: Vec<Vec<f64>> = (0..width * LANES).map(column).collect();
        let at_or_below = |cut: usize, values: &Vec<f64>| chosen.iter().filter(|&&row| values[row as usize] <= 3.0 + cut as f64 / 4.0).count() as u32;
        let expected: Vec<u32> = (1..bins).flat_map(|cut| columns.iter().map(move |values| (cut, values))).map(|(cut, values)| at_or_below(cut, values)).collect();

        let mut best = vec![[0; LANES]; (bins - 1) * width];
        let mut portable = best.clone();
        let mut by_column = best.clone();
        count_rows(&values, &chosen, &grid, &mut best);
        count_rows_portably(&values, &chosen, &grid, &mut portable);
        columns.iter().enumerate().for_each(|(index, values)| count_column(values, &chosen, &grid, index, &mut by_column));
        for counts in [best, portable, by_column] {
            prop_assert_eq!(counts.as_flattened(), &expected[..]);
        }
    }

    #[test]
    fn stepping_kernels_agree(right: [u64; 4], bins: [Bytes; 2], places in [prop::array::uniform32(198..202u8), prop::array::uniform32(0..255u8)]) {
        let split = SplitNode { node: 200, left: 250, right };
        let mut best = places;
        let mut portable = places;
        step(&split, &bins, &mut best);
        step_portably(&split, &bins, &mut portable);
        prop_assert!(best == portable && !best.as_flattened().contains(&200));
    }

    #[test]
    fn partition_is_stable(values in prop::collection::vec(0..10u8, 0..200)) {
        let values: Vec<f64> = values.into_iter().map(f64::from).collect();
        let mut rows: Vec<u32> = (0..values.len() as u32).collect();
        let (left, right): (Vec<u32>, Vec<u32>) = rows.iter().partition(|&&row| values[row as usize] <= 4.0);
        prop_assert_eq!(partition(&values, 4.0, &mut rows, &mut vec![0; values.len()]), left.len());
        prop_assert_eq!(rows, [left, right].concat());
    }
}

#[test]
fn the_quick_normal_functions_agree_with_the_error_function() {
    use super::elementary::{normal_cdf, normal_quantile};
    for z in (-9000..=9000).map(|step| f64::from(step) / 997.0) {
        let exact = 0.5 * libm::erfc(-z / std::f64::consts::SQRT_2);
        assert!((normal_cdf(z) / exact - 1.0).abs() < 1e-11, "{z}");
        assert!(z > 4.0 || (normal_quantile(exact) - z).abs() < 1e-9, "{z}");
    }
    assert!(normal_cdf(f64::NAN).is_nan() && normal_cdf(f64::NEG_INFINITY) == 0.0 && normal_cdf(f64::INFINITY) == 1.0);
}
