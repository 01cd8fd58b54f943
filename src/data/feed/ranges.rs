//! The periods that a user says must not be learnt from, or are the only ones that may be.

use std::ops::RangeInclusive;

use super::moment::Moment;
use crate::data::clock::Clock;
use crate::error::{Error, Result, message};
use crate::settings::{BASELINE, Setting};
use crate::table::Input;
use crate::words::quoted;

/// Such as `2024-06-03..2024-06-14`, `..2024-06` or one period alone.
#[derive(Clone, Debug)]
pub struct PeriodRange {
    setting: &'static Setting,
    text: String,
}

/// What the ends of a range are looked up in.
#[derive(Clone, Copy)]
pub enum Numbering<'a> {
    Clock(Clock),
    /// With their periods' names.
    Files(&'a [Input], &'a [String]),
}

/// The ranges with the numbers of their periods.
pub struct IgnoredPeriods<'a>(Vec<(&'a PeriodRange, RangeInclusive<i64>)>);

impl PeriodRange {
    pub fn parse(setting: &'static Setting, text: &str) -> Result<Self> {
        let range = Self { setting, text: text.into() };
        if range.ends() == ["", ""] {
            let problem =
                message![setting, " needs a period, or a range such as 2024-06-03..2024-06-14, and is ", quoted(text)];
            return Err(Error::usage(problem).hint("only one of the ends may be left out"));
        }
        Ok(range)
    }

    fn ends(&self) -> [&str; 2] {
        let (from, to) = self.text.split_once("..").unwrap_or((&self.text, &self.text));
        [from.trim(), to.trim()]
    }

    /// The first and the last of the files that one `end` stands for: by its name, or by the dates in theirs.
    fn files(&self, end: &str, inputs: &[Input], names: &[String]) -> Result<[i64; 2]> {
        if let Some(position) = inputs.iter().zip(names).position(|(input, name)| name == end || *input.name == *end) {
            return Ok([position as i64; 2]);
        }
        let dates: Vec<Option<Moment>> = inputs.iter().map(|input| Moment::in_path(&input.name)).collect();
        let Some(moment) = Moment::parse(end).filter(|_| dates.iter().any(Option::is_some)) else {
            let problem = message![self.setting, " names ", quoted(end), ", which is none of the periods"];
            return Err(
                Error::usage(problem).hint(format!("each file is a period, with a name such as {}", quoted(&names[0])))
            );
        };
        let first = dates.iter().position(|date| date.is_some_and(|date| date.last >= moment.first));
        let last = dates.iter().rposition(|date| date.is_some_and(|date| date.first <= moment.last));
        Ok([first.unwrap_or(dates.len()) as i64, last.map_or(-1, |last| last as i64)])
    }

    fn numbers(&self, numbering: Numbering) -> Result<RangeInclusive<i64>> {
        let periods = |end: &str| match numbering {
            _ if end.is_empty() => Ok([i64::MIN, i64::MAX]),
            Numbering::Clock(clock) => Ok(Moment::of_setting(self.setting, end)?.periods(clock)),
            Numbering::Files(inputs, names) => self.files(end, inputs, names),
        };
        let [from, to] = self.ends();
        if Moment::parse(from).zip(Moment::parse(to)).is_some_and(|(from, to)| from.is_after(to)) {
            return Err(Error::usage(message![self.setting, " ends before it starts: ", quoted(&self.text)])
                .hint("swap its ends"));
        }
        Ok(periods(from)?[0]..=periods(to)?[1])
    }
}

impl<'a> IgnoredPeriods<'a> {
    pub fn new(ranges: &'a [PeriodRange], numbering: Numbering) -> Result<Self> {
        ranges.iter().map(|range| Ok((range, range.numbers(numbering)?))).collect::<Result<_>>().map(Self)
    }

    pub fn contains(&self, period: i64) -> bool {
        let those = |of_baseline: bool| {
            self.0.iter().filter(move |(range, _)| (range.setting.flag() == BASELINE.flag()) == of_baseline)
        };
        let is_within = |of_baseline| those(of_baseline).any(|(_, numbers)| numbers.contains(&period));
        is_within(false) || (those(true).next().is_some() && !is_within(true))
    }

    pub fn warn_of_those_outside(&self, feed: &RangeInclusive<i64>) {
        for (range, numbers) in &self.0 {
            if numbers.start().max(feed.start()) > numbers.end().min(feed.end()) {
                tracing::warn!("--{} {} holds none of the feed's periods", range.setting.flag(), quoted(&range.text));
            }
        }
    }
}
