//! One cell of a worksheet, as text.

use calamine::{DataRef, ExcelDateTime};
use chrono::NaiveTime;

use crate::table::times::DAY;

/// A time with no date in its format is a length of time up to this many days, and beyond that a date all the same.
const MAX_CLOCK_DAYS: f64 = 3650.0;

/// A row and a column, each from 0.
pub type Place = (u32, u32);

#[derive(Clone, Copy, PartialEq)]
pub enum CellKind {
    Text,
    Number,
    Percentage,
    Date,
    Clock,
    Duration,
    Error,
    /// A formula that has no result.
    Uncalculated,
}

#[derive(Clone)]
pub struct SheetCell {
    pub place: Place,
    pub kind: CellKind,
    pub text: String,
    /// The number that is stored, which for a time counts days. NaN for text.
    pub number: f64,
}

/// Such as C7.
pub fn address((row, column): Place) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = places.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{}", letters.iter().rev().collect::<String>(), u64::from(row) + 1)
}

/// The place of an [`address`].
pub fn place(address: &str) -> Option<Place> {
    let (letters, row) = address.split_at(address.find(|c: char| c.is_ascii_digit())?);
    let column = letters.bytes().filter(u8::is_ascii_alphabetic).try_fold(0u32, |column, letter| {
        column.checked_mul(26)?.checked_add(u32::from(letter.to_ascii_uppercase() - b'A') + 1)
    })?;
    row.parse::<u32>().ok()?.checked_sub(1).zip(column.checked_sub(1))
}

/// Whether a number `format` has one of these `codes`, outside quotations, escapes and brackets.
fn has_code(format: &str, codes: &[char]) -> bool {
    let mut rest = format.chars();
    while let Some(code) = rest.next() {
        match code {
            '"' => _ = rest.find(|&end| end == '"'),
            '[' => _ = rest.find(|&end| end == ']'),
            '\\' | '_' | '*' => _ = rest.next(),
            _ if codes.contains(&code.to_ascii_lowercase()) => return true,
            _ => {}
        }
    }
    false
}

/// In ISO 8601.
pub fn date_text(time: &ExcelDateTime) -> Option<String> {
    Some(match time.as_datetime()? {
        at if at.time() == NaiveTime::MIN => at.date().to_string(),
        at => format!("{at:?}"),
    })
}

/// So many `days` as hours, which may be more than 23, minutes and seconds.
pub fn clock_text(days: f64) -> String {
    let millis = (days.abs() * (1000 * DAY) as f64).round() as u64;
    let seconds = millis / 1000;
    let fraction = if millis.is_multiple_of(1000) { String::new() } else { format!(".{:03}", millis % 1000) };
    let sign = if days < 0.0 { "-" } else { "" };
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

fn of_time(time: &ExcelDateTime, format: &str) -> Option<(CellKind, String)> {
    let days = time.as_f64();
    let is_clock = has_code(format, &['h', 's']) && !has_code(format, &['d', 'y']);
    Some(match () {
        () if time.is_duration() => {
            (CellKind::Duration, (time.as_duration()?.num_milliseconds() as f64 / 1000.0).to_string())
        }
        () if (0.0..1.0).contains(&days) => (CellKind::Clock, time.as_datetime()?.time().to_string()),
        () if is_clock && days < MAX_CLOCK_DAYS => (CellKind::Clock, clock_text(days)),
        () => (CellKind::Date, date_text(time)?),
    })
}

impl SheetCell {
    pub fn new(place: Place, value: &DataRef, format: &str) -> Self {
        let number_kind = if has_code(format, &['%']) { CellKind::Percentage } else { CellKind::Number };
        let ((kind, text), number) = match value {
            &DataRef::Int(number) => ((number_kind, number.to_string()), number as f64),
            &DataRef::Float(number) => ((number_kind, number.to_string()), number),
            DataRef::DateTime(time) => {
                (of_time(time, format).unwrap_or_else(|| (CellKind::Number, time.as_f64().to_string())), time.as_f64())
            }
            DataRef::Bool(truth) => ((CellKind::Text, truth.to_string()), f64::NAN),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                ((CellKind::Text, text.clone()), f64::NAN)
            }
            DataRef::SharedString(text) => ((CellKind::Text, (*text).into()), f64::NAN),
            DataRef::Error(error) => ((CellKind::Error, error.to_string()), f64::NAN),
            DataRef::Empty => ((CellKind::Text, String::new()), f64::NAN),
        };
        Self { place, kind, text, number }
    }

    /// Whether its text is that of a number.
    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, CellKind::Number | CellKind::Percentage | CellKind::Duration)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_and_its_place_agree() {
        for (text, own) in [("A1", (0, 0)), ("Z9", (8, 25)), ("AA10", (9, 26)), ("XFD1048576", (1_048_575, 16_383))] {
            assert_eq!((place(text), address(own)), (Some(own), text.into()));
        }
    }

    #[test]
    fn a_quoted_percent_sign_does_not_scale() {
        assert_eq!(
            ["0.0%", "0\"%\"", "0\\%", "[Red]0"].map(|own| has_code(own, &['%', 'd'])),
            [true, false, false, false]
        );
    }
}
