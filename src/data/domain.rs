//! What one feature's values are: numbers or times on a grid, or named levels.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::array::timezone::Tz;
use arrow::array::{
    ArrayRef, BooleanArray, Date32Array, DurationMicrosecondArray, Int64Array, StringArray, Time64MicrosecondArray,
    TimestampMicrosecondArray,
};
use arrow::datatypes::{Decimal128Type, validate_decimal_precision_and_scale};
use arrow::util::display::array_value_to_string;

use super::role::{Purpose, Role};
use crate::engine::margins::Shape;
use crate::engine::margins::{Margin, Support};
use crate::table::number_dates::NumberDate;
use crate::table::times::{DAY, DateOrder};
use crate::table::write::{numbers, significant};
use crate::table::{LegacyReading, Limit, PercentScale, ValueType, is_error_value, is_gap_word, number_in_cell};

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub value_type: ValueType,
    /// A category's levels, in order. A row holds a level's number, or their count for any other level.
    pub levels: Option<Vec<String>>,
    pub support: Support,
    pub role: Role,
    pub notation: Notation,
    /// `None` if no training cell was a limit such as `<0.25`.
    pub limits: Option<Limits>,
    /// See [`Column::path`](crate::table::Column::path).
    pub path: Vec<String>,
    pub percent_scale: Option<PercentScale>,
    /// The precision and the scale, if the training table stored it as exact decimals.
    pub decimal: Option<(u8, i8)>,
}

/// The limits below and above which the training table had no exact value.
pub type Limits = [Option<Limit>; 2];

/// The value that stands for a cell beyond a `limit`: the nearest one that it may have.
pub fn nearest_beyond(limit: Limit, support: &Support) -> f64 {
    if limit.is_inclusive { limit.value } else { support.beyond(limit.value, limit.is_above) }
}

/// How the training table wrote a feature's values.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notation {
    /// The time zone or offset of its instants.
    pub zone: Option<String>,
    pub date_order: Option<DateOrder>,
    /// Whether its dates are whole numbers such as 20240630, or its times such as 2024063014.
    pub has_number_dates: bool,
    /// The strings that were gaps among its levels, and that a database would not take for nulls.
    pub gap_strings: Vec<String>,
}

/// A cell as the name of a level, the same however it was saved; `None` for a gap.
pub fn level_name<'a>(
    cell: &'a str,
    value_type: ValueType,
    spells_gaps: bool,
    missing: &[String],
    legacy: LegacyReading,
) -> Option<Cow<'a, str>> {
    let cell = if spells_gaps { cell.trim() } else { cell };
    let is_spelt_gap = spells_gaps && (is_gap_word(cell) || (is_error_value(cell) && !legacy.errors_as_levels));
    let is_gap = cell.is_empty() || is_spelt_gap || missing.iter().any(|word| word == cell);
    match value_type {
        _ if is_gap => None,
        ValueType::Booleans if cell.contains(char::is_uppercase) => Some(cell.to_lowercase().into()),
        ValueType::Numbers => match (cell.parse::<i128>(), number_in_cell(cell)) {
            (Ok(whole), _) if legacy.levels_as_numbers => Some(whole.to_string().into()),
            (_, Some(number)) if number.is_nan() || missing.iter().any(|word| word.parse() == Ok(number)) => None,
            (_, Some(number)) if legacy.levels_as_numbers => Some((number + 0.0).to_string().into()),
            _ => Some(without_point_zero(cell).into()),
        },
        _ => Some(cell.into()),
    }
}

/// A column of whole numbers gains a final .0 when a gap turns it into floats.
pub fn without_point_zero(cell: &str) -> &str {
    match cell.strip_suffix(".0").filter(|whole| whole.parse::<i128>().is_ok()) {
        Some("-0") => "0",
        whole => whole.unwrap_or(cell),
    }
}

/// The number of the level that a category's `margin` maps to `unit`. It is never −0.
pub fn level_at(margin: &Margin, unit: f64) -> f64 {
    margin.unmap(unit).round() + 0.0
}

impl Domain {
    pub fn of_numbers(support: Support) -> Self {
        Self {
            value_type: ValueType::Numbers,
            levels: None,
            support,
            role: Role::Value,
            notation: Notation::default(),
            limits: None,
            path: Vec::new(),
            percent_scale: None,
            decimal: None,
        }
    }

    /// Why a job with this `purpose` leaves the column out unless it is asked for. A date that is written as a number
    /// is used wherever a number is.
    pub fn reason_to_leave_out(&self, purpose: Purpose, all: bool) -> Option<&'static str> {
        let value_type = if self.notation.has_number_dates { ValueType::Numbers } else { self.value_type };
        purpose.reason_to_leave_out(self.role, value_type, all)
    }

    pub fn is_valid(&self) -> bool {
        let is_decimal =
            |(precision, scale)| validate_decimal_precision_and_scale::<Decimal128Type>(precision, scale).is_ok();
        self.support.is_valid()
            && self.decimal.is_none_or(is_decimal)
            && self.notation.zone.as_ref().is_none_or(|zone| zone.parse::<Tz>().is_ok())
    }

    pub fn number_dates(&self) -> Option<NumberDate> {
        let form = if self.value_type == ValueType::Dates { NumberDate::Day } else { NumberDate::Hour };
        self.notation.has_number_dates.then_some(form)
    }

    /// The type in which its levels are written: text, if they are codes that would not survive as numbers.
    pub fn level_type(&self) -> ValueType {
        let survives = |name: &String| {
            name.parse::<i64>().is_ok_and(|whole| whole.to_string() == *name)
                || name.parse::<f64>().is_ok_and(|number| number.to_string() == *name)
        };
        let are_codes = self.value_type == ValueType::Numbers && !self.levels.iter().flatten().all(survives);
        if are_codes { ValueType::Text } else { self.value_type }
    }

    /// A cut in the table's own terms: for dates written as numbers, the last day that is not after it.
    pub fn as_written(&self, cut: f64) -> f64 {
        self.number_dates().and_then(|form| form.number(cut)).map_or(cut, |number| number as f64)
    }

    /// The limit that a `value` lies beyond, if the training table never had an exact value there.
    pub fn limit_at(&self, value: f64) -> Option<Limit> {
        let is_beyond = |&limit: &Limit| {
            let distance = if limit.is_above { value - limit.value } else { limit.value - value };
            distance > 0.0 || (limit.is_inclusive && distance == 0.0)
        };
        self.limits.iter().flatten().flatten().copied().find(is_beyond)
    }

    pub fn shape(&self) -> Shape {
        self.levels.as_ref().map_or(Shape::Numbers(self.support), |levels| Shape::Levels(levels.len()))
    }

    pub fn level(&self, value: f64) -> Option<&str> {
        self.levels.as_ref()?.get(value as usize).filter(|_| value >= 0.0).map(String::as_str)
    }

    /// The values in the column's own type, as far as it is known. NaN becomes null, as does a level with no name.
    pub fn array(&self, margin: &Margin, values: impl Iterator<Item = f64>) -> ArrayRef {
        let Some(levels) = &self.levels else {
            return match self.value_type {
                ValueType::Numbers if margin.integer => Arc::new(
                    values.map(|value| value.is_finite().then_some(value.round() as i64)).collect::<Int64Array>(),
                ),
                _ => self.fractional_array(values),
            };
        };
        let names = values.map(|value| self.level(value));
        match self.level_type() {
            ValueType::Booleans if levels.iter().all(|name| name.parse::<bool>().is_ok()) => {
                Arc::new(names.map(|name| name?.parse().ok()).collect::<BooleanArray>())
            }
            ValueType::Numbers if levels.iter().all(|name| name.parse::<i64>().is_ok()) => {
                Arc::new(names.map(|name| name?.parse().ok()).collect::<Int64Array>())
            }
            ValueType::Numbers => {
                numbers(names.map(|name| name.and_then(|name| name.parse().ok()).unwrap_or(f64::NAN)))
            }
            _ => Arc::new(names.collect::<StringArray>()),
        }
    }

    /// The same for a column with no levels, except that whole numbers are floats.
    pub fn fractional_array(&self, values: impl Iterator<Item = f64>) -> ArrayRef {
        if !self.value_type.is_time() {
            return numbers(values);
        }
        if let Some(form) = self.number_dates() {
            let half_step = if form == NumberDate::Day { DAY / 2 } else { DAY / 48 };
            return Arc::new(values.map(|seconds| form.number(seconds + half_step as f64)).collect::<Int64Array>());
        }
        let zone = self.notation.zone.as_deref().unwrap_or("UTC");
        let micros = values.map(|seconds| seconds.is_finite().then_some((seconds * 1e6).round() as i64));
        let day = DAY * 1_000_000;
        match self.value_type {
            ValueType::Dates => Arc::new(
                micros
                    .map(|micros| Some((micros?.saturating_add(day / 2)).div_euclid(day) as i32))
                    .collect::<Date32Array>(),
            ),
            ValueType::TimesOfDay => {
                Arc::new(micros.map(|micros| Some(micros?.clamp(0, day - 1))).collect::<Time64MicrosecondArray>())
            }
            ValueType::Durations => Arc::new(micros.collect::<DurationMicrosecondArray>()),
            _ => Arc::new(
                micros
                    .collect::<TimestampMicrosecondArray>()
                    .with_timezone_opt((self.value_type == ValueType::Instants).then_some(zone)),
            ),
        }
    }

    /// One value for people, with about this many `digits` if it is a number.
    pub fn show(&self, value: f64, digits: usize) -> String {
        match &self.levels {
            _ if value.is_nan() => "missing".into(),
            Some(_) => self.level(value).unwrap_or("a new level").into(),
            None if self.value_type.is_time() => {
                array_value_to_string(&self.fractional_array([value.floor()].into_iter()), 0).unwrap_or_default()
            }
            None => significant(value, digits),
        }
    }
}
