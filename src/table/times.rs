//! Times as numbers of seconds, so that one instant is one value in any unit, zone or format.

use arrow::compute::kernels::cast_utils::{string_to_datetime, string_to_time_nanoseconds};
use arrow::datatypes::TimeUnit;
use chrono::{FixedOffset, Month, NaiveDate, NaiveTime, Utc, Weekday};

pub use super::durations::DAY;
use super::{ValueType, durations};
use crate::error::{Message, message};
use crate::settings::DATES;

pub(super) const NANOS: i64 = 1_000_000_000;
/// Digits that could be a code are taken for a date only in these years.
pub(super) const USUAL_YEARS: std::ops::Range<u32> = 1800..2300;
/// The years 2001 to 2096, within which a number is taken for a Unix time.
pub const UNIX_TIMES: std::ops::Range<f64> = 1e9..4e9;

pub(super) fn per_second(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => NANOS,
    }
}

/// The same bits for the same time, whatever the unit.
pub fn seconds(count: i64, per_second: i64) -> f64 {
    count.div_euclid(per_second) as f64 + (count.rem_euclid(per_second) * (NANOS / per_second)) as f64 / NANOS as f64
}

/// Which comes first in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// It is 3 April.
    DayFirst,
    /// It is 4 March.
    MonthFirst,
}

impl DateOrder {
    pub(crate) const BOTH: [Self; 2] = [Self::DayFirst, Self::MonthFirst];
}

/// What to say of dates that could be in either order.
pub fn date_order_hint() -> Message {
    message!["say which with ", DATES.with_choice("day-first"), " or ", DATES.with_choice("month-first")]
}

fn midnight(day: NaiveDate) -> f64 {
    day.and_time(NaiveTime::MIN).and_utc().timestamp() as f64
}

/// The second at which a month starts, counting months from January 1970. NaN beyond the calendar.
pub fn month_start(month: i64) -> f64 {
    let year = i32::try_from(1970 + month.div_euclid(12)).ok();
    year.and_then(|year| NaiveDate::from_ymd_opt(year, month.rem_euclid(12) as u32 + 1, 1)).map_or(f64::NAN, midnight)
}

/// [`parse`], which also takes dates such as Jun 30, 2024 and 2024/06/30, with or without a time of day, periods such as
/// 2024-06, and durations. Given an `order`, it takes 30/06/2024 too.
pub fn parse_cell(text: &str, order: Option<DateOrder>) -> Option<(f64, ValueType)> {
    let dated = || {
        let Some(colon) = text.find(':') else { return Some((midnight(date(text, order)?), ValueType::Dates)) };
        let (day, clock) = text.split_at(text[..colon].rfind(' ')?);
        let day = date(day, order)?;
        let clock = clock.trim();
        let local =
            || Some((midnight(day) + seconds(string_to_time_nanoseconds(clock).ok()?, NANOS), ValueType::LocalTimes));
        parse(&format!("{day}T{clock}")).or_else(local)
    };
    parse(text)
        .or_else(dated)
        .or_else(|| period_start(text))
        .or_else(|| Some((durations::parse(text)?, ValueType::Durations)))
}

/// The start of a month such as 2024-06, a quarter such as 2024Q2, a week such as 2024-W26, or an hour such as
/// 2024-06-30T14.
fn period_start(text: &str) -> Option<(f64, ValueType)> {
    let digits = |part: &str, length: usize| {
        (part.len() == length && part.bytes().all(|byte| byte.is_ascii_digit())).then(|| part.parse::<u32>().ok())?
    };
    let (year, rest) = text.split_at_checked(4)?;
    let year = digits(year, 4).filter(|year| USUAL_YEARS.contains(year))? as i32;
    let day = match rest.as_bytes() {
        [b'-' | b'/', b'0'..=b'9', _] => NaiveDate::from_ymd_opt(year, digits(&rest[1..], 2)?, 1),
        [b'Q', quarter @ b'1'..=b'4'] | [b'-', b'Q', quarter @ b'1'..=b'4'] => {
            NaiveDate::from_ymd_opt(year, 3 * u32::from(quarter - b'1') + 1, 1)
        }
        [b'-', b'W', _, _] => NaiveDate::from_isoywd_opt(year, digits(&rest[2..], 2)?, Weekday::Mon),
        [b'-', _, _, b'-', _, _, b'T' | b' ', _, _] => return parse(&format!("{text}:00")),
        _ => None,
    };
    day.map(|day| (midnight(day), ValueType::Dates))
}

/// Whether a cell that could be a month could also be a season of two years, as 2010-11 could.
pub(super) fn is_season(text: &str) -> bool {
    let years = text.split_once(['-', '/']).and_then(|(first, next)| first.parse::<u32>().ok().zip(next.parse().ok()));
    years.is_some_and(|(first, next): (u32, u32)| first % 100 + 1 == next)
}

/// Whether a cell is a date in some order.
pub fn is_date(text: &str) -> bool {
    DateOrder::BOTH.into_iter().any(|order| parse_cell(text, Some(order)).is_some())
}

/// The number of the month whose English name starts with `word`, as in Sep, Sept or September.
fn month(word: &str) -> Option<u32> {
    let month: Month = word.get(..3)?.parse().ok()?;
    month.name().get(..word.len())?.eq_ignore_ascii_case(word).then(|| month.number_from_month())
}

fn date(text: &str, order: Option<DateOrder>) -> Option<NaiveDate> {
    let mut parts = text.split([' ', ',', '.', '/', '-']).filter(|part| !part.is_empty());
    let (Some(first), Some(second), Some(third), None) = (parts.next(), parts.next(), parts.next(), parts.next())
    else {
        return None;
    };
    let number = |part: &str, most_digits: usize| {
        (part.len() <= most_digits && part.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| part.parse::<u32>().ok())?
    };
    let (year, month, day) = match (month(first), month(second), order) {
        (Some(month), ..) => (third, month, second),
        (_, Some(month), _) if first.len() == 4 => (first, month, third),
        (_, Some(month), _) => (third, month, first),
        _ if matches!(text.get(4..5), Some("/" | "-")) && first.len() == 4 => (first, number(second, 2)?, third),
        // Three numbers with spaces between are seldom a date.
        _ if !text.contains(['/', '.', '-']) => return None,
        (.., Some(DateOrder::DayFirst)) => (third, number(second, 2)?, first),
        (.., Some(DateOrder::MonthFirst)) => (third, number(first, 2)?, second),
        (.., None) => (third, number(second, 2).filter(|&month| number(first, 2) == Some(month))?, first),
    };
    NaiveDate::from_ymd_opt(number(year, 4).filter(|_| year.len() == 4)? as i32, month, number(day, 2)?)
}

/// The offset from UTC that ends a time, as in +02:00, +0200 or +02.
pub fn offset_of(text: &str) -> Option<FixedOffset> {
    let (time, offset) = text.split_at(text.rfind(['+', '-'])?);
    let whole = if offset.len() == 3 { &format!("{offset}00") } else { offset };
    (time.contains(':') && offset.len() <= 6).then(|| whole.parse().ok())?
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
        for text in
            ["Sep 3 1998", "Sept. 3, 1998", "3 September 1998", "03-SEP-1998", "1998 Sep 3", "1998/9/03", "1998-9-3"]
        {
            assert_eq!(parse_cell(text, None), Some((904_780_800.0, ValueType::Dates)), "{text}");
        }
        assert_eq!(parse_cell("1998-09-03 8:05:00", None), Some((904_809_900.0, ValueType::LocalTimes)));
        for text in ["03/09/1998", "3 Sep 98", "Sep 31 1998", "Ma 3 1998", "Mayor 3 1998", "1998.9.3", "May 3 1998 B"] {
            assert_eq!(parse_cell(text, None), None, "{text}");
        }
    }

    #[test]
    fn a_time_of_day_may_follow_any_date() {
        for text in ["03/09/1998 13:05", "3.9.1998 1:05:00 PM", "1998/09/03 13:05:00", "Sep 3, 1998 1:05 PM"] {
            let expected = Some((904_780_800.0 + 47_100.0, ValueType::LocalTimes));
            assert_eq!(parse_cell(text, Some(DateOrder::DayFirst)), expected, "{text}");
        }
    }

    #[test]
    fn a_period_is_read_as_its_start() {
        let start = |text| parse_cell(text, None).map(|(seconds, _)| seconds);
        for text in ["2024-04", "2024/04", "2024Q2", "2024-Q2", "2024-W14", "2024-04-01T00"] {
            assert_eq!(start(text), start("2024-04-01"), "{text}");
        }
        assert_eq!(["2024-13", "0042-04", "2024Q5", "2024-4"].map(start), [None; 4]);
    }

    #[test]
    fn an_offset_has_three_spellings() {
        for offset in ["-08:00", "-0800", "-08"] {
            assert_eq!(offset_of(&format!("2024-01-01 10:00:00{offset}")), FixedOffset::west_opt(8 * 3600));
        }
        assert_eq!(["2024-01-08", "2024-01-08 10:00"].map(offset_of), [None; 2]);
    }
}
