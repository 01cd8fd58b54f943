//! Why a row is unusual, in words.

use super::rules;
use super::span::either;
use crate::data::Features;
use crate::engine::links::detector::{Detector, Expected, OutlierScore};
use crate::engine::margins::decimals::round_to_digits;

const MAX_LEVELS_NAMED: usize = 4;

/// `value` is the cell's. The ends of a range are never rounded past it, unless the detector is too old to name combinations.
pub fn expected_words(outlier: &OutlierScore, value: f64, detector: &Detector, features: &Features) -> String {
    let domain = &features.domains[outlier.column];
    match &outlier.expected {
        &Expected::Between([low, high]) => {
            // Enough digits to tell the ends apart well.
            let digits = (2.0 + (low.abs().max(high.abs()) / (high - low)).log10().ceil()).clamp(3.0, 12.0);
            let least = if digits.is_nan() { 3 } else { digits as usize };
            let leaves_value_out = |&digits: &usize| {
                let [low, high] = [low, high].map(|end| round_to_digits(end, digits as _));
                !detector.names_combinations || !(low..=high).contains(&value)
            };
            let digits = (least..12).find(leaves_value_out).unwrap_or(12);
            let [low, high] = [low, high].map(|end| domain.show(end, digits));
            if low == high { low } else { format!("{low} to {high}") }
        }
        Expected::Levels(levels) => {
            let names = levels.iter().take(MAX_LEVELS_NAMED).map(|&level| domain.show(level as f64, 0));
            either(names.chain((levels.len() > MAX_LEVELS_NAMED).then(|| "others".into())))
        }
        Expected::Combination(columns) => match &columns[..] {
            [others @ .., last] if !others.is_empty() => {
                let others: Vec<&str> = others.iter().map(|&column| features.columns[column].as_str()).collect();
                format!(
                    "no single value is unusual; the least usual combination is of {} and {}",
                    others.join(", "),
                    features.columns[*last]
                )
            }
            _ => "no single value is unusual".into(),
        },
        Expected::Gap => "missing".into(),
        Expected::Rule(rule, _) if detector.chain.schema.rules.legacy.omits_expected_values => {
            rules::words(rule, features)
        }
        Expected::Rule(rule, allowed) => rules::with_expected(rule, outlier.column, allowed, features),
    }
}
