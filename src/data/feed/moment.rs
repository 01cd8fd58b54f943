//! A date or a time as a user or a path names it.

use crate::data::clock::Clock;
use crate::error::{Error, Result, message};
use crate::settings::{Every, Setting};
use crate::table::number_dates::NumberDate;
use crate::table::times::{self, DAY};
use crate::table::{Input, ValueType};
use crate::words::quoted;

/// A date stands for all of its seconds, and so do a week, a month and a quarter.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub first: i64,
    pub last: i64,
    /// From UTC, if it is an instant. Otherwise its seconds are those that a clock shows.
    pub offset: Option<i64>,
}

impl Moment {
    pub fn parse(text: &str) -> Option<Self> {
        let number_date = || {
            let number = text.parse().ok()?;
            NumberDate::of(number).and_then(|form| Some((form.seconds(number)?, form.value_type())))
        };
        let (seconds, value_type) =
            times::parse_cell(text, None).filter(|(_, own)| own.is_dated()).or_else(number_date)?;
        let first = seconds.floor() as i64;
        let months = Clock { every: Every::Month, zone: None };
        let end = match (value_type, text.as_bytes()) {
            (ValueType::Dates, [_, _, _, _, b'-' | b'/', b'0'..=b'9', _]) => months.start(months.period_of(first) + 1),
            (ValueType::Dates, [.., b'Q', _]) => months.start(months.period_of(first) + 3),
            (ValueType::Dates, [.., b'W', _, _]) => first + 7 * DAY,
            (ValueType::Dates, _) => first + DAY,
            _ => first + 1,
        };
        let offset = || times::offset_of(text).map_or(0, |offset| offset.local_minus_utc().into());
        Some(Self { first, last: end - 1, offset: (value_type == ValueType::Instants).then(offset) })
    }

    pub fn of_setting(setting: &'static Setting, text: &str) -> Result<Self> {
        Self::parse(text).ok_or_else(|| {
            Error::usage(message![
                setting,
                " has to be a date such as 2024-06-30 or a time such as 2024-06-30T14:00, and is ",
                quoted(text)
            ])
        })
    }

    /// The date that an input's path gives it, also in folders such as `year=2024/month=6/day=30`.
    pub fn of_input(input: &Input) -> Option<Self> {
        let keys = || input.keys().iter().filter_map(|(name, value)| Some((name, value.as_deref()?)));
        let part = |name: &str| keys().find(|(key, _)| key.eq_ignore_ascii_case(name))?.1.parse::<u32>().ok();
        let day = part("day").map_or(String::new(), |day| format!("-{day:02}"));
        let in_parts =
            part("year").zip(part("month")).and_then(|(year, month)| Self::parse(&format!("{year}-{month:02}{day}")));
        in_parts.or_else(|| keys().find_map(|(_, value)| Self::parse(value))).or_else(|| Self::in_path(&input.name))
    }

    /// The last date in a path, written as 2024-06-30, 2024/06/30 or 20240630.
    pub fn in_path(path: &str) -> Option<Self> {
        let date = |text| Self::parse(text).filter(|own| own.last - own.first == DAY - 1);
        let is_written = |text: &&str| {
            text.len() == 8 || matches!(text.as_bytes(), [_, _, _, _, b'-' | b'/', _, _, b'-' | b'/', _, _])
        };
        let at = |start: usize| {
            [10, 8].into_iter().find_map(|length| date(path.get(start..start + length).filter(is_written)?))
        };
        let starts_number = |&start: &usize| {
            let bytes = path.as_bytes();
            bytes[start].is_ascii_digit() && (start == 0 || !bytes[start - 1].is_ascii_digit())
        };
        (0..path.len()).rev().filter(starts_number).find_map(at)
    }

    /// Whether it is later in any zone. An instant and a date can be compared only roughly.
    pub fn is_after(self, other: Self) -> bool {
        self.first > other.last + if self.offset.is_some() == other.offset.is_some() { 0 } else { DAY }
    }

    /// The periods that hold its first and its last second.
    pub fn periods(self, clock: Clock) -> [i64; 2] {
        [self.first, self.last].map(|own| clock.period_of(if self.offset.is_some() { own } else { clock.instant(own) }))
    }
}
