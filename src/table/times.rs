//! Times as numbers of seconds, so that one instant is one value in any unit, zone or format.

use arrow::array::timezone::Tz;
use arrow::compute::kernels::cast_utils::{string_to_datetime, string_to_time_nanoseconds};
use arrow::datatypes::{Field, TimeUnit};

use super::ValueType;
use super::column::extension;

pub const DAY: i64 = 86_400;
const NANOS: i64 = 1_000_000_000;
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub(super) fn per_second(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => NANOS,
    }
}

/// The same bits for the same time, whatever the unit.
pub(super) fn seconds(count: i64, per_second: i64) -> f64 {
    count.div_euclid(per_second) as f64 + (count.rem_euclid(per_second) * (NANOS / per_second)) as f64 / NANOS as f64
}

/// [`parse`], which also takes a date that can be read in only one way: Jun 30, 2024, 30-June-2024 or 2024/06/30.
pub fn parse_cell(text: &str) -> Option<(f64, ValueType)> {
    parse(text).or_else(|| parse(&as_iso_date(text)?))
}

fn as_iso_date(text: &str) -> Option<String> {
    let month = |word: &str| {
        let starts = |name: &str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        MONTHS.iter().position(|name| word.len() >= 3 && starts(name)).map(|month| month + 1)
    };
    let mut parts = text.split([' ', ',', '.', '/', '-']).filter(|part| !part.is_empty());
    let (Some(first), Some(second), Some(third), None) = (parts.next(), parts.next(), parts.next(), parts.next())
    else {
        return None;
    };
    let (year, month, day) = match (month(first), month(second)) {
        (Some(month), _) => (third, month, second),
        (_, Some(month)) if first.len() == 4 => (first, month, third),
        (_, Some(month)) => (third, month, first),
        _ if text.get(4..5) == Some("/") => (first, second.parse().ok()?, third),
        _ => return None,
    };
    (year.len() == 4 && day.len() <= 2).then(|| format!("{year}-{month:02}-{day:0>2}"))
}

/// The seconds in a time written as ISO 8601 has it. A time with no zone is taken as UTC.
pub fn parse(text: &str) -> Option<(f64, ValueType)> {
    let bytes = text.as_bytes();
    if bytes.get(2) == Some(&b':') && bytes.get(5) == Some(&b':') {
        return string_to_time_nanoseconds(text).ok().map(|nanos| (seconds(nanos, NANOS), ValueType::TimesOfDay));
    }
    if !(text.is_ascii() && bytes.get(4) == Some(&b'-') && bytes.get(7) == Some(&b'-')) {
        return None;
    }
    let lacks_seconds = bytes.get(13) == Some(&b':') && bytes.len() >= 16 && bytes.get(16) != Some(&b':');
    let whole = if lacks_seconds { &format!("{}:00{}", &text[..16], &text[16..]) } else { text };
    let instant = string_to_datetime(&"+00:00".parse::<Tz>().ok()?, whole).ok()?;
    let value = instant.timestamp() as f64 + f64::from(instant.timestamp_subsec_nanos()) / NANOS as f64;
    let has_zone = bytes.iter().skip(11).any(|byte| !matches!(byte, b'0'..=b'9' | b':' | b'.'));
    Some((
        value,
        if bytes.len() == 10 {
            ValueType::Dates
        } else if has_zone {
            ValueType::Instants
        } else {
            ValueType::LocalTimes
        },
    ))
}

/// Days from 1970 to the first of a month, which is counted from January 1970.
fn month_start(month: i64) -> i64 {
    // From March of year 0, so that a leap day ends its year.
    let from_march = month + 1970 * 12 - 2;
    let year = from_march.div_euclid(12);
    let month = from_march.rem_euclid(12);
    365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5 - 719_468
}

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
        extension(field).filter(|&name| name == "pandas.period")?;
        let details: serde_json::Value =
            serde_json::from_str(field.metadata().get("ARROW:extension:metadata")?).ok()?;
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
            Self::Months(length, first) => (month_start(first + length * bounded) * DAY) as f64,
            Self::Seconds(length, first) => (first + length * bounded) as f64,
            Self::PerSecond(rate) => seconds(count, rate),
            // 1970 began on a Thursday.
            Self::BusinessDays => (((bounded + 3).div_euclid(5) * 7 + (bounded + 3).rem_euclid(5) - 3) * DAY) as f64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_only_where_it_has_one_meaning() {
        for text in ["Sep 3 1998", "Sept. 3, 1998", "3 September 1998", "03-SEP-1998", "1998 Sep 3", "1998/9/03"] {
            assert_eq!(parse_cell(text), Some((904_780_800.0, ValueType::Dates)), "{text}");
        }
        for text in ["03/09/1998", "3 Sep 98", "Sep 31 1998", "Ma 3 1998", "Mayor 3 1998", "1998.9.3", "May 3 1998 B"] {
            assert_eq!(parse_cell(text), None, "{text}");
        }
    }
}
