//! The numbers that typed values mean: the ones that a text copy of the table would hold.

use std::sync::LazyLock;

use arrow::array::{Array, ArrayRef, AsArray, Float64Array};
use arrow::compute::cast;
use arrow::datatypes::{
    ArrowPrimitiveType, DataType, Date32Type, Field, Float16Type, Float32Type, Float64Type, Int64Type,
};
use arrow::error::ArrowError;
use rayon::prelude::*;

use super::period::Period;
use super::times::{DAY, per_second, seconds};

static POWERS_OF_TEN: LazyLock<[f64; 23]> =
    LazyLock::new(|| std::array::from_fn(|power| 10u128.pow(power as u32) as f64));

/// The shortest decimal that gives this float32, so 0.1 and not 0.10000000149.
pub fn shortest(value: f32) -> f64 {
    /// Adding and subtracting this rounds to a whole number.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    let exact = f64::from(value);
    if value.abs() < 16_777_216.0 && value as i32 as f32 == value || !value.is_finite() {
        return exact;
    }
    // In this range the arithmetic below is exact, and several times as fast as printing.
    if (1e-3..1e5).contains(&exact.abs()) && value.to_bits() << 9 != 0 {
        let exponent = (value.to_bits() >> 23 & 0xff) as i32 - 127;
        // With this many decimals there are six or seven digits, and a step of ten of them is wider than a float's.
        let decimals = (5 - ((exponent * 1233) >> 12)) as usize;
        let rounded =
            POWERS_OF_TEN[decimals - 1..decimals + 4].iter().map(|power| (exact * power + ROUNDER - ROUNDER) / power);
        if let Some(short) = rounded.into_iter().find(|&short| short as f32 == value) {
            return short;
        }
    }
    format!("{value:e}").parse().unwrap_or(exact)
}

type Float16 = <Float16Type as ArrowPrimitiveType>::Native;

/// The same for each float16, by its bits.
static SHORTEST_FLOAT16: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let shortest = |value: Float16| {
        let mut rounded = (0..5).filter_map(|decimals| format!("{:.decimals$e}", value.to_f64()).parse().ok());
        let is_whole = value.to_f64().fract() == 0.0;
        rounded.find(|&short| !is_whole && Float16::from_f64(short) == value).unwrap_or(value.to_f64())
    };
    (0..=u16::MAX).map(Float16::from_bits).map(shortest).collect()
});

/// DuckDB and PostgreSQL keep an infinite date or instant as the largest count.
pub fn infinity(count: i64, largest: i64) -> Option<f64> {
    (count.unsigned_abs() >= largest.unsigned_abs()).then(|| f64::INFINITY.copysign(count as f64))
}

pub fn as_stored(array: &dyn Array) -> Result<Float64Array, ArrowError> {
    Ok(cast(array, &DataType::Float64)?.as_primitive::<Float64Type>().clone())
}

/// `array` has no dictionary. Times come as seconds.
pub fn as_meant(array: &ArrayRef, field: &Field) -> Result<Float64Array, ArrowError> {
    let counts = || cast(array, &DataType::Int64).map(|counts| counts.as_primitive::<Int64Type>().clone());
    if let Some(period) = Period::of(field) {
        return Ok(counts()?.unary(|count| period.start(count)));
    }
    Ok(match *array.data_type() {
        DataType::Float32 => {
            let values = array.as_primitive::<Float32Type>().values().par_iter().with_min_len(4096);
            Float64Array::new(values.map(|&value| shortest(value)).collect::<Vec<_>>().into(), array.nulls().cloned())
        }
        DataType::Float16 => {
            array.as_primitive::<Float16Type>().unary(|value| SHORTEST_FLOAT16[usize::from(value.to_bits())])
        }
        // Dividing so many digits by a power of ten would round twice.
        DataType::Decimal64(16.., 1..) | DataType::Decimal128(16.., 1..) | DataType::Decimal256(16.., 1..) => {
            as_stored(&cast(array, &DataType::Utf8)?)?
        }
        DataType::Date32 => array
            .as_primitive::<Date32Type>()
            .unary(|days| infinity(days.into(), i32::MAX.into()).unwrap_or((i64::from(days) * DAY) as f64)),
        DataType::Date64 => counts()?.unary(|count| infinity(count, i64::MAX).unwrap_or(seconds(count, 1000))),
        DataType::Timestamp(unit, _) | DataType::Duration(unit) | DataType::Time32(unit) | DataType::Time64(unit) => {
            counts()?.unary(|count| infinity(count, i64::MAX).unwrap_or(seconds(count, per_second(unit))))
        }
        _ => as_stored(array)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float32_is_the_decimal_that_is_printed_for_it() {
        for value in (0..u32::MAX).step_by(4099).map(f32::from_bits).filter(|value| value.is_finite()) {
            let short = shortest(value);
            let printed = format!("{value:e}");
            // Halfway between two shortest decimals, either will do.
            let is_tie = || {
                short as f32 == value
                    && format!("{short:e}").len() == printed.len()
                    && short.midpoint(printed.parse().unwrap()) as f32 == value
                    && (short - f64::from(value)).abs()
                        <= 1.000_001 * (printed.parse::<f64>().unwrap() - f64::from(value)).abs()
            };
            assert!(short == printed.parse::<f64>().unwrap() || is_tie(), "{printed} became {short}");
        }
        assert_eq!([0.1, -999.9, 1e-7, 0.0].map(shortest), [0.1, -999.9, 1e-7, 0.0]);
    }
}
