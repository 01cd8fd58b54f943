//! Which inputs the listed verdicts depend on, as far as their paths tell.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::moment::Moment;
use super::ranges::IgnoredPeriods;
use crate::data::clock::Clock;
use crate::table::Input;
use crate::table::times::DAY;

/// Where a path's date is not itself the feed's time, a row may be this much later than it.
const SLACK: i64 = 3 * DAY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    None,
    /// It helps only to judge the history itself, to date a run of alarms or to find late rows, so a fault in it stops
    /// nothing.
    Slight,
    Full,
}

/// The periods that an input's path puts it in.
#[derive(Clone)]
pub struct Reach {
    pub periods: RangeInclusive<i64>,
    /// The latest period that its rows are taken to have.
    pub latest: i64,
    /// Whether no row can be in another period.
    pub is_exact: bool,
}

impl Reach {
    pub fn of_position(position: usize) -> Self {
        let number = position as i64;
        Self { periods: number..=number, latest: number, is_exact: true }
    }

    /// `time` names the feed's column of times.
    pub fn of_path(input: &Input, time: &str, clock: Clock) -> Option<Self> {
        let key = input.keys().iter().find(|(name, _)| name == time);
        let moment = match key.map(|(_, value)| value.as_deref().and_then(Moment::parse)) {
            Some(Some(moment @ Moment { offset: None, .. })) => {
                let [number, _] = moment.periods(clock);
                return Some(Self { periods: number..=number, latest: number, is_exact: true });
            }
            Some(moment) => moment,
            None => Moment::of_input(input),
        }?;
        let [first, last] = moment.periods(clock);
        Some(Self { periods: first..=last, latest: clock.period_of(moment.last + SLACK), is_exact: false })
    }
}

/// What a user asked for, in the numbers of periods.
pub struct Wanted<'a> {
    pub start: Option<i64>,
    /// The earliest and the latest that the last period may turn out to be.
    pub end: Option<[i64; 2]>,
    pub last: Option<usize>,
    pub history: usize,
    pub ignored: &'a IgnoredPeriods<'a>,
    pub clock: Option<Clock>,
}

pub struct Needs {
    /// One for each input.
    pub of_inputs: Vec<Need>,
    /// The periods before this one may lack some of their rows.
    pub first_whole: i64,
    /// If the feed ends before this period, more inputs are needed.
    pub earliest_end: i64,
}

impl Needs {
    pub fn all(inputs: usize) -> Self {
        Self { of_inputs: vec![Need::Full; inputs], first_whole: i64::MIN, earliest_end: i64::MIN }
    }

    /// A verdict needs a history, whose own verdicts decided what was learnt from it, and needed one more.
    pub fn new(reaches: &[Option<Reach>], wanted: &Wanted) -> Self {
        let known = || reaches.iter().flatten();
        let Some(latest_path) = known().map(|reach| *reach.periods.start()).max() else {
            return Self::all(reaches.len());
        };
        let end = wanted.end.map_or(latest_path, |[earliest, _]| earliest);
        let end = match wanted.clock.filter(|_| known().any(|reach| !reach.is_exact)) {
            Some(clock) => clock.period_of(clock.start(end) - SLACK),
            None => end,
        };
        let start = wanted.start.unwrap_or(i64::MIN);
        let listed = wanted.last.map_or(start, |last| end.saturating_sub_unsigned(last as u64 - 1).max(start));
        let covered: BTreeSet<i64> = known().flat_map(|reach| reach.periods.clone()).collect();
        let learnt = || covered.range(start..listed).rev().filter(|&&period| !wanted.ignored.contains(period));
        let [history, earlier_history] =
            [1, 2].map(|count| learnt().nth(count * wanted.history - 1).map_or(start, |&own| own));
        let is_unwanted = |period: i64| {
            let last = wanted.end.map_or(latest_path, |[_, latest]| latest);
            let is_listed = wanted.last.is_none_or(|count| last - period < count as i64);
            period > last || (!is_listed && wanted.ignored.contains(period))
        };
        let need = |reach: &Reach| match reach.latest {
            period if period < earlier_history => Need::None,
            period if reach.is_exact && wanted.end.is_some_and(|[_, latest]| period > latest) => Need::None,
            period if reach.is_exact && period < listed && wanted.ignored.contains(period) => {
                if listed - period <= wanted.history as i64 { Need::Slight } else { Need::None }
            }
            period if period < history => Need::Slight,
            // It may hold a few late rows of the periods that matter.
            _ if reach.periods.clone().all(is_unwanted) => Need::Slight,
            _ => Need::Full,
        };
        let of_inputs: Vec<Need> = reaches.iter().map(|reach| reach.as_ref().map_or(Need::Full, need)).collect();
        let are_left_out = earlier_history > start && known().any(|reach| reach.latest < earlier_history);
        Self {
            of_inputs,
            first_whole: if are_left_out { earlier_history } else { i64::MIN },
            earliest_end: if are_left_out && wanted.end.is_none() { end } else { i64::MIN },
        }
    }
}
