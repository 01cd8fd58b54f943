//! Reads a feed once, and divides its rows into periods: by a column of times, or one for each file.

mod columns;
mod reader;
mod timeline;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

pub use self::columns::FeedColumn;
use self::reader::FeedReader;
pub use self::timeline::{TimeNotation, TimeOptions, Timeline};
use super::clock::seasons_of_day;
use super::{ColumnOptions, Features, Tables};
use crate::engine::monitor::{ColumnKind, Period};
use crate::error::{Error, Message, Result, message};
use crate::settings::{END, START};
use crate::table::number_dates::NumberDate;
use crate::table::times::{self, DAY};
use crate::table::{Input, ReadOptions, names};
use crate::words::{counted, quoted, some_of};

/// The first periods, from which a column is seen to name its batch or to be a part of the date.
const JUDGED_PERIODS: usize = 7;
/// A run of empty periods that is longer than this, and than all the rest, comes from a wrong date.
const MAX_EMPTY_RUN: i64 = 1000;

pub struct Feed {
    /// The first input's name.
    pub source: String,
    pub columns: Vec<FeedColumn>,
    pub kinds: Vec<ColumnKind>,
    pub periods: Vec<Period>,
    pub names: Vec<String>,
    /// `None` if each file is a period.
    pub timeline: Option<Timeline>,
    first_number: i64,
    pub rows_without_time: u64,
}

pub struct FeedRequest<'a> {
    pub columns: &'a ColumnOptions,
    pub time: Option<&'a TimeOptions>,
    pub seed: u64,
    pub open: fn(&[Input], &ReadOptions) -> Result<Tables>,
}

/// The files' names without their extensions, or their whole paths if those are not all different.
fn file_names(inputs: &[Input]) -> Vec<String> {
    let stem = |input: &Input| {
        let name = input.path().and_then(Path::file_name).map_or((&*input.name).into(), |name| name.to_string_lossy());
        let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
        name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_owned()
    };
    let stems: Vec<String> = inputs.iter().map(stem).collect();
    let are_distinct = stems.iter().collect::<std::collections::HashSet<_>>().len() == stems.len();
    if are_distinct { stems } else { inputs.iter().map(|input| input.name.to_string()).collect() }
}

/// The last date in a path, written as 2024-06-30 or 20240630, as a day since 1970.
fn day_in(path: &str) -> Option<i64> {
    let date = |text: &str| {
        let written = times::parse(text).filter(|(_, value_type)| value_type.is_dated());
        written.map(|(seconds, _)| seconds).or_else(|| NumberDate::Day.seconds(text.parse().ok()?))
    };
    let at = |start: usize| [10, 8].into_iter().find_map(|length| date(path.get(start..start + length)?));
    let starts_number = |&start: &usize| start == 0 || !path.as_bytes()[start - 1].is_ascii_digit();
    (0..path.len()).rev().filter(starts_number).find_map(at).map(|seconds| seconds as i64 / DAY)
}

/// Files are taken to come daily or hourly. A date in a file's name keeps the weekdays right after a missed day.
fn seasons_of_file(input: &Input, position: usize) -> Vec<u16> {
    let mut seasons = seasons_of_day(day_in(&input.name).unwrap_or(position as i64));
    seasons.push((position % 24) as u16);
    seasons
}

/// A load that failed often leaves a file with nothing in it, not even a header.
fn is_blank(input: &Input) -> bool {
    let is_tiny = |path: &&Path| path.metadata().is_ok_and(|file| file.is_file() && file.len() < 16);
    let bytes = input.path().filter(is_tiny).and_then(|path| std::fs::read(path).ok());
    bytes.is_some_and(|bytes| matches!(bytes.trim_ascii(), b"" | b"[]"))
}

/// Refuses a stray date that would make most of the periods empty.
fn check_strays(periods: &BTreeMap<i64, Period>, timeline: &Timeline, source: &str) -> Result<()> {
    let numbers: Vec<i64> = periods.keys().copied().collect();
    let Some(pair) = numbers.windows(2).max_by_key(|pair| pair[1] - pair[0]) else { return Ok(()) };
    let empty = pair[1] - pair[0] - 1;
    if empty > MAX_EMPTY_RUN && 2 * empty > numbers[numbers.len() - 1] - numbers[0] {
        let [before, after] = [pair[0], pair[1]].map(|period| timeline.clock.name(period));
        let problem = format!(
            "column {} jumps from {before} to {after}, which leaves {} empty",
            quoted(&timeline.name),
            counted(empty as u64, "period")
        );
        return Err(Error::new(source, problem).hint(message![
            "if one of those dates is wrong, leave it out with ",
            START,
            " or ",
            END
        ]));
    }
    Ok(())
}

fn no_rows(source: &str, problem: impl Into<Message>) -> Error {
    Error::new(source, problem).hint("a feed needs rows in earlier periods to judge the later ones by")
}

/// From the first of the `periods` that have rows to the last, or to the end that the user gave.
fn period_numbers(periods: &BTreeMap<i64, Period>, timeline: &Timeline, source: &str) -> Result<Range<i64>> {
    check_strays(periods, timeline, source)?;
    let [start, end] = timeline.bounds();
    let problem = if start.or(end).is_some() {
        message!["has no rows between ", START, " and ", END]
    } else {
        "has no rows".into()
    };
    let first = periods.keys().next().copied().ok_or_else(|| no_rows(source, problem))?;
    let last = end.or(periods.keys().last().copied()).unwrap_or(first);
    reader::check_count(last - first + 1, source)?;
    Ok(first..last + 1)
}

impl FeedRequest<'_> {
    pub fn read(&self, inputs: &[Input], options: &ReadOptions) -> Result<Feed> {
        let source = inputs[0].name.to_string();
        let mut reader = FeedReader::new(self.columns, self.time, self.seed);
        let options = reader.read_options(options);
        for (position, input) in inputs.iter().enumerate() {
            if inputs.len() == 1 || !is_blank(input) {
                reader.read((self.open)(std::slice::from_ref(input), &options)?, position)?;
            }
        }
        let all_names: Vec<(&str, Option<&str>)> = reader.all_names.iter().map(|name| (name.as_str(), None)).collect();
        for lists in [&self.columns.columns, &self.columns.exclude, &self.columns.categorical] {
            names::find_lists(&source, &all_names, lists)?;
        }
        let rows_without_time =
            reader.timeline.as_ref().map_or(Ok(0), |timeline| timeline.check_rows_without_time(reader.rows))?;
        let numbers = match &reader.timeline {
            Some(timeline) => period_numbers(&reader.periods, timeline, &source)?,
            None if self.time.is_some() => return Err(no_rows(&source, "has no rows")),
            None => 0..inputs.len() as i64,
        };
        let mut latest_fingerprint = 0;
        let periods: Vec<Period> = numbers
            .clone()
            .map(|number| {
                let mut period = reader.take_period(number);
                period.is_copy = period.rows() > 0 && period.fingerprint == latest_fingerprint;
                latest_fingerprint = period.fingerprint;
                period.seasons = match &reader.timeline {
                    Some(timeline) => timeline.clock.seasons(number),
                    None => seasons_of_file(&inputs[number as usize], number as usize),
                };
                period
            })
            .collect();
        let FeedReader { columns, timeline, .. } = reader;
        let first: Vec<&Period> = periods.iter().filter(|period| period.rows() > 0).take(JUDGED_PERIODS).collect();
        let kinds = columns.iter().enumerate().map(|(place, column)| column.kind(place, &first)).collect();
        let names = match &timeline {
            Some(timeline) => numbers.clone().map(|number| timeline.clock.name(number)).collect(),
            None => file_names(inputs),
        };

        let feed =
            Feed { source, columns, kinds, periods, names, timeline, first_number: numbers.start, rows_without_time };
        feed.report();
        Ok(feed)
    }
}

impl Feed {
    /// Only the columns and the periods' `names`, which is enough to describe a change in values.
    pub fn of_features(features: &Features, names: Vec<String>) -> Self {
        let columns = features.columns.iter().zip(&features.domains);
        Self {
            source: String::new(),
            columns: columns.map(|(name, domain)| FeedColumn::of_feature(name, domain)).collect(),
            kinds: Vec::new(),
            periods: Vec::new(),
            names,
            timeline: None,
            first_number: 0,
            rows_without_time: 0,
        }
    }

    /// The number that the clock gives to the period with this `index`.
    pub fn period_number(&self, index: usize) -> i64 {
        self.first_number + index as i64
    }

    fn report(&self) {
        let names = |are_labels: bool| -> Vec<&str> {
            let wanted =
                self.columns.iter().zip(&self.kinds).filter(|&(_, &kind)| (kind == ColumnKind::Label) == are_labels);
            wanted.map(|(column, _)| column.name.as_str()).collect()
        };
        let [watched, labels] = [false, true].map(names);
        if watched.is_empty() && !labels.is_empty() {
            return tracing::warn!(
                "only the rows and missing values are counted, as these columns look like IDs or dates: {}; to watch their values, name them with --columns",
                some_of(labels)
            );
        }
        let rest =
            if labels.is_empty() { String::new() } else { format!("; only for missing values: {}", some_of(labels)) };
        tracing::info!("watching {}: {}{rest}", counted(watched.len() as u64, "column"), some_of(watched));
    }
}
