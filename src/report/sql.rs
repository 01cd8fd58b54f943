//! Names and values in standard SQL.

use chrono::{DateTime, NaiveTime, TimeDelta};

use crate::data::domain::Domain;
use crate::table::ValueType;
use crate::table::times::{self, DAY};

const MICROS: i64 = 1_000_000;
/// The seconds at which the years 1 and 10000 start, between which databases agree on how dates are written.
const CALENDAR: (f64, f64) = (-62_135_596_800.0, 253_402_300_799.0);

pub fn name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// A column, or the field of a record.
pub fn column(column: &str, domain: &Domain) -> String {
    if domain.path.is_empty() {
        name(column)
    } else {
        domain.path.iter().map(|key| name(key)).collect::<Vec<_>>().join(".")
    }
}

/// A column, as null wherever it has one of the strings that are gaps.
pub fn column_or_null(column: &str, domain: &Domain) -> String {
    domain
        .notation
        .gap_strings
        .iter()
        .fold(self::column(column, domain), |value, gap| format!("NULLIF({value}, {})", string(gap)))
}

/// As a number, a code such as 008 or 250.10 would lose its spelling. As a string, it matches text and numbers alike.
fn is_plain_number(text: &str) -> bool {
    text.parse::<i128>().is_ok_and(|whole| whole.to_string() == text)
        || text.parse::<f64>().is_ok_and(|number| number.is_finite() && number.to_string() == text)
}

pub fn level(name: &str, value_type: ValueType) -> String {
    match value_type {
        ValueType::Numbers if is_plain_number(name) => name.into(),
        ValueType::Booleans if name.parse::<bool>().is_ok() => name.to_uppercase(),
        _ => string(name),
    }
}

pub fn number(number: f64) -> String {
    let plain = number.to_string();
    // Databases read a long literal as a decimal and may round it; with an exponent it is a double.
    if plain.len() <= 15 { plain } else { format!("{number:e}") }
}

/// The last microsecond that would be read as no later than these `seconds`.
fn last_micros(seconds: f64) -> i64 {
    let nearest = (seconds * MICROS as f64).round() as i64;
    (nearest - 2..=nearest + 2).rfind(|&micros| times::seconds(micros, MICROS) <= seconds).unwrap_or(nearest)
}

/// The literal with which a column's values compare as they do with this `cut`.
pub fn threshold(cut: f64, domain: &Domain) -> String {
    if !domain.value_type.is_time() || domain.notation.has_number_dates {
        return number(domain.as_written(cut));
    }
    let micros = last_micros(cut.clamp(CALENDAR.0, CALENDAR.1));
    let time = DateTime::from_timestamp_micros(micros).unwrap_or_default().naive_utc();
    match domain.value_type {
        ValueType::Dates => format!("DATE '{}'", time.date()),
        ValueType::LocalTimes => format!("TIMESTAMP '{time}'"),
        ValueType::Instants => format!("TIMESTAMP WITH TIME ZONE '{time}+00:00'"),
        ValueType::TimesOfDay => {
            format!("TIME '{}'", NaiveTime::MIN + TimeDelta::microseconds(micros.clamp(0, DAY * MICROS - 1)))
        }
        _ => {
            let sign = if micros < 0 { "-" } else { "" };
            format!("INTERVAL '{sign}{}.{:06}' SECOND", micros.abs() / MICROS, micros.abs() % MICROS)
        }
    }
}
