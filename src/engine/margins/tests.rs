use proptest::prelude::*;

use super::decimals::{short_between, threshold};
use super::*;
use crate::engine::testing::{assert_close, seeded};

fn learn(values: &[f64], kind: Kind, asinh: Option<f64>) -> Result<Margin, Unmappable> {
    let mut learner = Learner::default();
    learner.extend(values.iter().copied());
    learner.finish(kind, asinh)
}

/// Continuous, rounded and spiked columns, on any scale.
fn margins() -> impl Strategy<Value = (Vec<f64>, Margin)> {
    let value = prop_oneof![-3.0..3.0f64, (0..30).prop_map(|tenths| f64::from(tenths) / 10.0), Just(0.0)];
    let kind = prop_oneof![Just(Kind::Quantile), Just(Kind::Normal), Just(Kind::Range)];
    (prop::collection::vec(value, 2..300), -8..8, kind, prop::option::of(0.5..5.0)).prop_filter_map(
        "constant",
        |(values, power, kind, asinh)| {
            let values: Vec<f64> = values.iter().map(|value| value * 10f64.powi(power)).collect();
            Some((values.clone(), learn(&values, kind, asinh).ok()?))
        },
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn maps_invert((values, margin) in margins(), beyond in -20.0..20.0f64) {
        prop_assert!(margin.is_valid());
        let (low, high) = margin.range();
        for value in values.into_iter().chain([low + beyond * (high - low)]) {
            let unit = margin.forward(value).0;
            prop_assert!(0.0 < unit && unit <= 1.0);
            assert_close(margin.inverse(unit), value, 1e-6 * (high - low).max(value.abs()));
        }
    }

    #[test]
    fn batches_map_as_single_values_do((values, margin) in margins(), beyond in -20.0..20.0f64) {
        let (low, high) = margin.range();
        let batch: Batch = std::array::from_fn(|lane| if lane == 0 { low + beyond * (high - low) } else { values[lane % values.len()] });
        let (units, log_slopes) = margin.forward_batch(&batch);
        let (scaled, inverse_slopes) = margin.unsquash_batch(&units);
        for (lane, value) in batch.into_iter().enumerate() {
            prop_assert_eq!((units[lane], scaled[lane]), (margin.forward(value).0, margin.unit_to_scaled(units[lane])));
            assert_close(log_slopes[lane], margin.forward(value).1, 1e-12);
            assert_close(inverse_slopes[lane], -margin.scaled_to_unit(scaled[lane]).1, 1e-12);
        }
    }

    #[test]
    fn the_log_slope_is_the_slope((_, margin) in margins(), unit in 1e-4..0.9999f64) {
        let [before, after] = [unit - 1e-9, unit + 1e-9].map(|unit| margin.unmap(unit));
        assert_close(margin.forward(margin.unmap(unit)).1, (2e-9 / (after - before)).ln(), 1e-2);
    }

    #[test]
    fn further_out_scores_lower_but_finite((_, margin) in margins()) {
        for sign in [-1.0, 1.0] {
            let logs = [1e20, 1e100, 1e300].map(|distance| margin.forward(sign * distance).1);
            prop_assert!(logs[0] > logs[1] && logs[1] > logs[2] && margin.forward(sign * f64::MAX).1.is_finite(), "{logs:?}");
        }
    }

    #[test]
    fn a_threshold_divides_values_as_the_cut_does((values, margin) in margins(), cut in 0.0..1.0f64) {
        let at = threshold(|value| margin.forward(value).0, cut);
        prop_assert!(values.iter().all(|&value| (value <= at) == (margin.forward(value).0 <= cut)));
    }
}

#[test]
fn a_tied_value_goes_to_the_middle_of_its_interval() {
    let values: Vec<f64> = (0..1000).map(|index| if index < 700 { 0.0 } else { f64::from(index).sqrt() }).collect();
    let margin = learn(&values, Kind::Quantile, None).unwrap();
    let unit = margin.forward(0.0).0;
    let (low, high) = margin.cell(unit);
    assert_close(high - low, 0.7, 0.01);
    assert_close(unit, low.midpoint(high), 1e-12);
    assert_eq!([margin.inverse(unit), margin.draw(0.6)], [0.0; 2]);
}

#[test]
fn chance_repeats_of_rounded_values_are_not_spikes() {
    let mut values: Vec<f64> = (0..300).map(|index| (100.0 * Stream::new(1).at(index).uniform()).round()).collect();
    values.extend([50.0; 15]);
    let margin = learn(&values, Kind::Auto, None).unwrap();
    // Half of the values occur three times or more.
    assert!(margin.atoms.len() <= 2 && margin.atoms.iter().any(|atom| atom.value == 50.0));
    let (low, high) = margin.cell(margin.forward(20.0).0);
    assert_close(margin.unmap(high) - margin.unmap(low), 1.0, 1e-9);
}

#[test]
fn the_stretch_before_a_placeholder_is_empty_and_those_between_tight_clusters_are_not() {
    let clusters = (0..3600).map(|row| f64::from(row / 12) + (f64::from(row) + 0.5).sqrt().fract() / 100.0);
    let margin = learn(&clusters.chain([9999.0; 4]).collect::<Vec<_>>(), Kind::Quantile, None).unwrap();
    assert_close(margin.forward(150.5).1, -(300f64.ln()), 0.5);
    assert!(margin.unit(9000.0) - margin.unit(400.0) < 0.1 / 3600.0);
}

#[test]
fn columns_without_a_margin_say_why() {
    assert_eq!(learn(&[f64::NAN], Kind::Auto, None), Err(Unmappable::Empty));
    assert_eq!(learn(&[0.3, 0.1 + 0.2], Kind::Auto, None), Err(Unmappable::Constant));
    assert_eq!(learn(&[0.5, 1.5], Kind::Unit, None), Err(Unmappable::OutsideUnit(1.5)));
}

#[test]
fn one_odd_value_in_a_long_column_is_not_missed() {
    let values: Vec<f64> = (0..2_000_000).map(|index| f64::from(index == 1_500_000)).collect();
    assert!(learn(&values, Kind::Auto, None).is_ok());
}

#[test]
fn cuts_are_as_short_as_their_gap_allows() {
    let gaps = [(3.0, 4.0, true), (0.3, 0.4, false), (1.234, 1.3, false), (-0.2, 0.7, false)];
    assert_eq!(gaps.map(|(low, high, integers)| short_between(low, high, integers)), [3.0, 0.33, 1.25, 0.0]);
}

#[test]
fn a_draw_far_past_one_limit_does_not_rest_on_the_other() {
    let shares = super::Support { grid: None, low: Some(0.0f64.next_up()), high: Some(1.0) };
    assert_eq!([-0.25, 1.25, 2.25, -1.25].map(|value| shares.conform(value)), [0.25, 0.75, 0.25, 0.75]);
}

#[test]
fn auto_leaves_out_the_knots_only_of_values_that_lie_evenly() {
    let knots = |power: f64, kind: Kind| {
        let values: Vec<f64> = (0..2000).map(|index| Stream::new(1).at(index).uniform().powf(power)).collect();
        learn(&values, kind, None).unwrap().body.x.len()
    };
    assert!(knots(1.0, Kind::Auto) == 2 && knots(1.0, Kind::Quantile) > 20 && knots(1.3, Kind::Auto) > 20);
}
