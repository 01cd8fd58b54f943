//! Times as numbers of seconds, so that one instant is one value in any unit, zone or format.

use arrow::compute::kernels::cast_utils::{string_to_datetime, string_to_time_nanoseconds};
use arrow::datatypes::TimeUnit;
use chrono::{Month, NaiveDate, NaiveTime, Utc};

use super::ValueType;

pub const DAY: i64 = 86_400;
pub(super) const NANOS: i64 = 1_000_000_000;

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
    let midnight = |day: NaiveDate| day.and_time(NaiveTime::MIN).and_utc().timestamp() as f64;
    parse(text).or_else(|| Some((midnight(unambiguous_date(text)?), ValueType::Dates)))
}

/// The number of the month whose English name starts with `word`, as in Sep, Sept or September.
fn month(word: &str) -> Option<u32> {
    let month: Month = word.get(..3)?.parse().ok()?;
    month.name().get(..word.len())?.eq_ignore_ascii_case(word).then(|| month.number_from_month())
}

fn unambiguous_date(text: &str) -> Option<NaiveDate> {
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
    let is_plain =
        year.len() == 4 && day.len() <= 2 && year.bytes().chain(day.bytes()).all(|byte| byte.is_ascii_digit());
    NaiveDate::from_ymd_opt(year.parse().ok()?, month, day.parse().ok()?).filter(|_| is_plain)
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
    let instant = string_to_datetime(&Utc, whole).ok()?;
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
