//! pandas' Period columns, which store a count of months, days or other periods since 1970.

use arrow::datatypes::Field;

use super::times::{DAY, NANOS, month_start, seconds};

/// The frequency of a pandas Period, which is stored as a count of periods since 1970.
#[derive(Clone, Copy)]
pub(super) enum Period {
    /// A length, and where period 0 starts.
    Months(i64, i64),
    Seconds(i64, i64),
    PerSecond(i64),
    BusinessDays,
}

impl Period {
    pub fn of(field: &Field) -> Option<Self> {
        field.extension_type_name().filter(|&name| name == "pandas.period")?;
        let details: serde_json::Value = serde_json::from_str(field.extension_type_metadata()?).ok()?;
        let frequency = details["freq"].as_str()?.trim_start_matches(|c: char| c.is_ascii_digit());
        // The suffix names the month or the day on which a period ends.
        let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
        let place = |names: &str, usual: usize| names.split(' ').position(|name| name == end).unwrap_or(usual) as i64;
        let months_early = place("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC", 11) - 11;
        Some(match unit {
            "Y" | "A" => Self::Months(12, months_early),
            "Q" => Self::Months(3, months_early),
            "M" => Self::Months(1, 0),
            "W" => Self::Seconds(7 * DAY, (place("SUN MON TUE WED THU FRI SAT", 0) - 10) * DAY),
            "B" => Self::BusinessDays,
            "D" => Self::Seconds(DAY, 0),
            "h" | "H" => Self::Seconds(3600, 0),
            "min" | "T" => Self::Seconds(60, 0),
            "s" | "S" => Self::Seconds(1, 0),
            "ms" | "L" => Self::PerSecond(1000),
            "us" | "U" => Self::PerSecond(1_000_000),
            "ns" | "N" => Self::PerSecond(NANOS),
            _ => return None,
        })
    }

    /// The second at which a period starts.
    pub fn start(self, count: i64) -> f64 {
        // Far beyond any calendar, and safe to multiply.
        let bounded = count.clamp(-(1 << 36), 1 << 36);
        match self {
            Self::Months(length, first) => month_start(first + length * bounded),
            Self::Seconds(length, first) => (first + length * bounded) as f64,
            Self::PerSecond(rate) => seconds(count, rate),
            // 1970 began on a Thursday.
            Self::BusinessDays => (((bounded + 3).div_euclid(5) * 7 + (bounded + 3).rem_euclid(5) - 3) * DAY) as f64,
        }
    }
}
