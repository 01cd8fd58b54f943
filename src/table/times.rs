//! Times as numbers of seconds, so that one instant is one value in any unit, zone or format.

use arrow::compute::kernels::cast_utils::{string_to_datetime, string_to_time_nanoseconds};
use arrow::datatypes::TimeUnit;
use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveTime, Utc};

use super::ValueType;
use crate::error::{Message, message};
use crate::settings::DATES;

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

/// [`parse`], which also takes dates such as Jun 30, 2024 and 2024/06/30, with or without a time of day. Given an
/// `order`, it takes 30/06/2024 too.
pub fn parse_cell(text: &str, order: Option<DateOrder>) -> Option<(f64, ValueType)> {
    parse(text).or_else(|| {
        let Some(colon) = text.find(':') else { return Some((midnight(date(text, order)?), ValueType::Dates)) };
        let (day, clock) = text.split_at(text[..colon].rfind(' ')?);
        let day = date(day, order)?;
        let clock = clock.trim();
        let local =
            || Some((midnight(day) + seconds(string_to_time_nanoseconds(clock).ok()?, NANOS), ValueType::LocalTimes));
        parse(&format!("{day}T{clock}")).or_else(local)
    })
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

/// What a column's words say of whether they are times, and of the order of day and month in them.
#[derive(Clone, Default)]
pub struct DateVotes {
    /// The cells that are times in any order, those that need each order, and those that are not times.
    unordered: usize,
    ordered: [usize; 2],
    all: usize,
    others: usize,
    /// What the times are; `Text` if they are of kinds that do not go together.
    value_type: Option<ValueType>,
}

impl DateVotes {
    /// Counts a cell, and returns its seconds in each order.
    pub fn add(&mut self, text: &str) -> [Option<f64>; 2] {
        self.all += 1;
        // Most text columns are not dates, and that is soon clear.
        if self.others > 10 && 2 * self.others > self.all {
            self.others += 1;
            return [None; 2];
        }
        let readings = match parse_cell(text, None) {
            Some(time) => {
                self.unordered += 1;
                [Some(time); 2]
            }
            None => {
                let readings = DateOrder::BOTH.map(|order| parse_cell(text, Some(order)));
                self.ordered.iter_mut().zip(readings).for_each(|(count, time)| *count += usize::from(time.is_some()));
                readings
            }
        };
        match readings[0].or(readings[1]) {
            Some((_, own)) => {
                self.value_type = Some(self.value_type.unwrap_or(own).with(own).unwrap_or(ValueType::Text))
            }
            None => self.others += 1,
        }
        readings.map(|time| time.map(|(seconds, _)| seconds))
    }

    /// Forgets the cells that are not times, if they are at most a tenth of all.
    pub fn ignore_stray_words(&mut self) {
        if 10 * self.others <= self.all {
            self.all -= std::mem::take(&mut self.others);
        }
    }

    /// The order to read the cells in, if they need one: the `given` one, or else the one that more of them fit.
    pub fn order(&self, given: Option<DateOrder>) -> Option<DateOrder> {
        let [day_first, month_first] = self.ordered;
        let own = (day_first != month_first).then(|| DateOrder::BOTH[usize::from(month_first > day_first)]);
        given.or(own).filter(|_| day_first + month_first > 0)
    }

    /// The kind of time that all the cells are in this `order`, if they are.
    pub fn value_type(&self, order: Option<DateOrder>) -> Option<ValueType> {
        let fitting = self.unordered + order.map_or(0, |order| self.ordered[order as usize]);
        self.value_type.filter(|value_type| value_type.is_time() && fitting == self.all)
    }

    /// Whether all the cells are dates, but they do not settle the order.
    pub fn is_ambiguous(&self) -> bool {
        self.others == 0
            && self.value_type(self.order(None)).is_none()
            && self.value_type.is_some_and(ValueType::is_time)
    }
}

/// The seconds in a date written as a whole number, such as 20240630.
pub fn from_whole_number(number: f64) -> Option<f64> {
    let digits = (number.fract() == 0.0 && (1800e4..2300e4).contains(&number)).then_some(number as u32)?;
    NaiveDate::from_ymd_opt((digits / 10_000) as i32, digits / 100 % 100, digits % 100).map(midnight)
}

/// The whole number, such as 20240630, for the day in which a time falls.
pub fn to_whole_number(seconds: f64) -> Option<i64> {
    let day = DateTime::from_timestamp(seconds.floor() as i64, 0).filter(|_| seconds.is_finite())?;
    Some(i64::from(day.year()) * 10_000 + i64::from(day.month() * 100 + day.day()))
}

/// The offset, such as +02:00, that ends a time in ISO 8601.
pub(super) fn offset_of(text: &str) -> Option<&str> {
    text.get(text.len().checked_sub(6)?..).filter(|end| matches!(end.as_bytes(), [b'+' | b'-', _, _, b':', _, _]))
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
    fn one_cell_can_settle_the_order() {
        let mut votes = DateVotes::default();
        votes.add("01/02/2024");
        assert!(votes.is_ambiguous() && votes.order(None).is_none());
        votes.add("01/13/2024");
        assert_eq!(votes.value_type(votes.order(None)), Some(ValueType::Dates));
        assert_eq!(votes.order(None), Some(DateOrder::MonthFirst));
        votes.add("13/01/2024");
        assert!(votes.is_ambiguous() && votes.value_type(Some(DateOrder::DayFirst)).is_none());
    }
}
