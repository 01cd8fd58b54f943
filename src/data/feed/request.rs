//! Reads those of a feed's inputs that are needed, and lays its periods out in order.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use super::moment::Moment;
use super::needs::{Need, Needs, Reach, Wanted};
use super::ranges::{IgnoredPeriods, Numbering, PeriodRange};
use super::reader::{self, FeedReader};
use super::{Feed, TimeOptions, Timeline};
use crate::data::clock::{Clock, month_edge_of_day, seasons_of_day};
use crate::data::{ColumnOptions, Tables};
use crate::engine::monitor::{ColumnKind, Period, Usage};
use crate::error::{Error, Message, Result, message};
use crate::settings::{AS_OF, END, START};
use crate::table::times::DAY;
use crate::table::{Input, ReadOptions, ValueType, names, partitions};
use crate::words::{counted, quoted};

/// The first periods, from which a column is seen to name its batch or to be a part of the date.
const JUDGED_PERIODS: usize = 7;
/// A run of empty periods that is longer than this, and than all the rest, comes from a wrong date.
const MAX_EMPTY_RUN: i64 = 1000;

pub struct FeedRequest<'a> {
    pub columns: &'a ColumnOptions,
    pub time: Option<&'a TimeOptions>,
    pub ranges: &'a [PeriodRange],
    /// How many of the latest periods are listed, and how many earlier ones a verdict may learn from.
    pub last: Option<usize>,
    pub history: usize,
    pub seed: u64,
    pub open: fn(&[Input], &ReadOptions) -> Result<Tables>,
}

/// What came of reading some of the inputs.
struct Reading<'a> {
    reader: FeedReader<'a>,
    needs: Needs,
    /// The periods whose inputs were left out, or could not be read.
    unread: Vec<RangeInclusive<i64>>,
    /// The latest period that a file with no rows has in its path.
    latest_empty: Option<i64>,
    /// Whether the rows bore out what the paths had suggested.
    is_as_expected: bool,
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

/// Files are taken to come daily or hourly. A date in a file's name keeps the weekdays right after a missed day.
fn place_files_in_calendar(periods: &mut [Period], inputs: &[Input]) {
    const HOURS: usize = 24;
    let days: Vec<Option<i64>> =
        inputs.iter().map(|input| Some(Moment::in_path(&input.name)?.first.div_euclid(DAY))).collect();
    for (position, period) in periods.iter_mut().enumerate() {
        period.seasons = seasons_of_day(days[position].unwrap_or(position as i64));
        period.seasons.push((position % HOURS) as u16);
        let is_daily = position == 0 || days[position - 1] != days[position];
        period.month_edge = days[position].filter(|_| is_daily).and_then(month_edge_of_day);
    }
}

/// A load that failed often leaves a file with nothing in it, not even a header.
fn is_blank(input: &Input) -> bool {
    let is_tiny = |path: &&Path| path.metadata().is_ok_and(|file| file.is_file() && file.len() < 16);
    let bytes = input.path().filter(is_tiny).and_then(|path| std::fs::read(path).ok());
    bytes.is_some_and(|bytes| matches!(bytes.trim_ascii(), b"" | b"[]"))
}

/// The first period that counts. A stray date that would make most of the periods empty is refused, unless it is older
/// than all the rest and only the latest are `listed`.
fn start_after_strays(
    periods: &BTreeMap<i64, Period>,
    timeline: &Timeline,
    listed: Option<usize>,
    source: &str,
) -> Result<i64> {
    let numbers: Vec<i64> = periods.keys().copied().collect();
    let Some(pair) = numbers.windows(2).max_by_key(|pair| pair[1] - pair[0]) else { return Ok(i64::MIN) };
    let empty = pair[1] - pair[0] - 1;
    if empty <= MAX_EMPTY_RUN || 2 * empty <= numbers[numbers.len() - 1] - numbers[0] {
        return Ok(i64::MIN);
    }
    let [earlier, later] = [periods.range(..pair[1]), periods.range(pair[1]..)]
        .map(|own| own.map(|(_, period)| period.rows()).sum::<u64>());
    let problem = format!(
        "column {} jumps from {} to {}, which leaves {} empty, with {} before and {} after",
        quoted(&timeline.name),
        timeline.clock.name(pair[0]),
        timeline.clock.name(pair[1]),
        counted(empty as u64, "period"),
        counted(earlier, "row"),
        counted(later, "row")
    );
    if earlier < later && listed.is_some_and(|listed| listed < periods.range(pair[1]..).count()) {
        tracing::warn!("{source}: {problem}; those before are left out, as --start would do");
        return Ok(pair[1]);
    }
    Err(Error::new(source, problem).hint(message![
        "if one of those dates is wrong, leave it out with ",
        START,
        " or ",
        END
    ]))
}

fn no_rows(source: &str, problem: impl Into<Message>) -> Error {
    Error::new(source, problem).hint("a feed needs rows in earlier periods to judge the later ones by")
}

/// From the first period that has rows to the last, or to the end that the user gave. The last may also be one for which
/// only an empty partition came, or only rows with no time.
fn period_numbers(
    reading: &Reading,
    timeline: &Timeline,
    listed: Option<usize>,
    source: &str,
) -> Result<RangeInclusive<i64>> {
    let FeedReader { periods, timeless, .. } = &reading.reader;
    let start = reading.needs.first_whole.max(start_after_strays(periods, timeline, listed, source)?);
    if let Some(period) = timeline.undecided_period().filter(|period| !periods.contains_key(period)) {
        tracing::warn!(
            "{} has no rows yet, which is a missing load only if the times in {} are local; say which zone they are in with --zone",
            timeline.clock.name(period),
            quoted(&timeline.name)
        );
    }
    let last =
        timeline.last_period().or(periods.keys().chain(timeless.keys()).copied().chain(reading.latest_empty).max());
    let first = periods.range(start..).next().map(|(&first, _)| first);
    let Some((first, last)) = first.zip(last).filter(|(first, last)| first <= last) else {
        let problem = match timeline.options {
            TimeOptions { as_of: Some(_), .. } => message!["has no rows in a period that is complete at ", AS_OF],
            TimeOptions { start: None, end: None, .. } => "has no rows".into(),
            _ => message!["has no rows between ", START, " and ", END],
        };
        return Err(no_rows(source, problem));
    };
    reader::check_count(last - first + 1, source)?;
    Ok(first..=last)
}

impl<'a> FeedRequest<'a> {
    /// The zone is not known until rows have been read, and paths have none.
    fn clock_of_paths(&self) -> Option<Clock> {
        self.time.map(|time| Clock { every: time.every, zone: None })
    }

    fn needs(&self, inputs: &[Input], reaches: &[Option<Reach>], files: Numbering) -> Result<Needs> {
        let clock = self.clock_of_paths();
        let ignored = IgnoredPeriods::new(self.ranges, clock.map_or(files, Numbering::Clock))?;
        if inputs.len() == 1 || !inputs.iter().all(Input::can_be_read_again) {
            return Ok(Needs::all(inputs.len()));
        }
        let time = self.time.zip(clock);
        let start = time.and_then(|(time, clock)| time.first_period(clock));
        let end = time.and_then(|(time, clock)| time.last_periods(clock));
        Ok(Needs::new(
            reaches,
            &Wanted { start, end, last: self.last, history: self.history, ignored: &ignored, clock },
        ))
    }

    /// Where the first file's dates could have the day or the month first, learns their order from a later one.
    fn learn_date_order<'b>(&self, inputs: impl Iterator<Item = &'b Input>, options: &mut ReadOptions) {
        let Some(time) = self.time else { return };
        for input in inputs.take_while(|input| input.can_be_read_again()) {
            let Ok(tables) = (self.open)(std::slice::from_ref(input), options) else { continue };
            let header = tables.header();
            options.learn_notation(header);
            let column = header.find(&time.column).map(|position| &header.columns[position]);
            if !column.is_ok_and(|column| column.spells_gaps && column.value_type == ValueType::Text) {
                return;
            }
        }
    }

    fn read_needed(
        &self,
        inputs: &[Input],
        reaches: &[Option<Reach>],
        needs: Needs,
        given: &ReadOptions,
    ) -> Result<Reading<'a>> {
        let mut reader = FeedReader::new(self.columns, self.time, self.seed);
        let mut options = reader.read_options(given);
        let needed = inputs.iter().zip(&needs.of_inputs).filter(|&(_, &need)| need != Need::None && inputs.len() > 1);
        self.learn_date_order(needed.map(|(input, _)| input), &mut options);
        let mut unread = Vec::new();
        let mut latest_empty = None;
        let mut is_as_expected = true;
        for (position, (input, reach)) in inputs.iter().zip(reaches).enumerate() {
            let need = needs.of_inputs[position];
            let rows_before = reader.rows;
            if need == Need::None {
                unread.extend(reach.iter().filter(|reach| reach.is_exact).map(|reach| reach.periods.clone()));
            } else if inputs.len() == 1 || !is_blank(input) {
                let read = (self.open)(std::slice::from_ref(input), &options).and_then(|tables| {
                    options.learn_notation(tables.header());
                    reader.read(tables, input, position)
                });
                match (read, reach) {
                    (Ok(latest), Some(reach)) => is_as_expected &= latest <= Some(reach.latest),
                    (Err(error), Some(reach)) if need == Need::Slight => {
                        let problem = error.naming_flags().to_string();
                        tracing::warn!(
                            "{}; it is left out, as no listed period learns from it",
                            problem.lines().next().unwrap_or_default()
                        );
                        unread.push(reach.periods.clone());
                    }
                    (read, _) => drop(read?),
                }
            }
            if need == Need::Full && reader.rows == rows_before {
                latest_empty = latest_empty.max(reach.as_ref().map(|reach| *reach.periods.start()));
            }
        }
        let last = reader.periods.keys().next_back();
        is_as_expected &= last.is_some_and(|&last| last >= needs.earliest_end)
            || reaches.iter().flatten().all(|reach| reach.is_exact);
        Ok(Reading { reader, needs, unread, latest_empty, is_as_expected })
    }

    /// Refuses a column that was named and that no input has. If some were not read, one of those may have had it.
    fn check_names(&self, reader: &FeedReader, source: &str, has_read_all: bool) -> Result<()> {
        let all_names: Vec<(&str, Option<&str>)> = reader.all_names.iter().map(|name| (name.as_str(), None)).collect();
        for lists in [&self.columns.columns, &self.columns.exclude, &self.columns.categorical] {
            match names::find_lists(source, &all_names, lists) {
                Err(error) if !has_read_all => {
                    tracing::warn!(
                        "{}, in the files that were read",
                        error.to_string().lines().next().unwrap_or_default()
                    );
                }
                found => drop(found?),
            }
        }
        Ok(())
    }

    pub fn read(&self, inputs: &[Input], options: &ReadOptions) -> Result<Feed> {
        let source = inputs[0].name.to_string();
        let files =
            |input| if self.time.is_some() { partitions(input, options.legacy) } else { Ok(vec![input.clone()]) };
        let inputs = inputs.iter().map(files).collect::<Result<Vec<_>>>()?.concat();
        let reach = |(position, input)| match self.time.zip(self.clock_of_paths()) {
            Some((time, clock)) => Reach::of_path(input, &time.column, clock),
            None => Some(Reach::of_position(position)),
        };
        let reaches: Vec<Option<Reach>> = inputs.iter().enumerate().map(reach).collect();
        let file_names = file_names(&inputs);
        let files = Numbering::Files(&inputs, &file_names);
        let needs = self.needs(&inputs, &reaches, files)?;
        let mut reading = self.read_needed(&inputs, &reaches, needs, options)?;
        let left_out = |reading: &Reading| reading.needs.of_inputs.iter().filter(|&&need| need == Need::None).count();
        if left_out(&reading) > 0 && !reading.is_as_expected {
            reading = self.read_needed(&inputs, &reaches, Needs::all(inputs.len()), options)?;
        }
        let left_out = left_out(&reading);
        if left_out > 0 {
            tracing::info!("{} of {} files are not read, as no listed verdict needs them", left_out, inputs.len());
        }
        let reader = &reading.reader;
        let (numbers, numbering, rows_without_time) = match &reader.timeline {
            Some(timeline) => {
                let timeless = timeline.check_rows_without_time(reader.rows)?;
                (period_numbers(&reading, timeline, self.last, &source)?, Numbering::Clock(timeline.clock), timeless)
            }
            None if left_out > 0 && self.time.is_some() => {
                return Err(no_rows(&source, message!["has no rows between ", START, " and ", END]));
            }
            None if self.time.is_some() => return Err(no_rows(&source, "has no rows")),
            None => (0..=inputs.len() as i64 - 1, files, 0),
        };
        self.check_names(reader, &source, left_out == 0)?;
        let ignored = IgnoredPeriods::new(self.ranges, numbering)?;
        let earliest = reaches.iter().flatten().map(|reach| *reach.periods.start()).fold(*numbers.start(), i64::min);
        ignored.warn_of_those_outside(&(earliest..=*numbers.end()));
        let mut periods = reading.take_periods(&numbers, &ignored);
        let FeedReader { mut columns, timeline, clock_column, timeless, .. } = reading.reader;
        let first: Vec<&Period> = periods.iter().filter(|period| period.rows() > 0).take(JUDGED_PERIODS).collect();
        let mut kinds: Vec<ColumnKind> =
            columns.iter().enumerate().map(|(place, column)| column.kind(place, &first)).collect();
        if let Some(column) = clock_column {
            for (number, period) in numbers.clone().zip(&mut periods) {
                period.add_clock(columns.len(), timeless.get(&number).copied().unwrap_or(0));
            }
            columns.push(column);
            kinds.push(ColumnKind::Clock);
        }
        for column in &mut columns {
            options
                .text
                .missing
                .iter()
                .filter(|word| word.parse::<f64>().is_ok())
                .for_each(|word| column.gap_words.add(word));
        }
        let names = match &timeline {
            Some(timeline) => numbers.clone().map(|number| timeline.clock.name(number)).collect(),
            None => {
                place_files_in_calendar(&mut periods, &inputs);
                file_names
            }
        };
        let feed = Feed {
            source,
            columns,
            kinds,
            periods,
            names,
            timeline,
            first_number: *numbers.start(),
            rows_without_time,
        };
        feed.report();
        Ok(feed)
    }
}

impl Reading<'_> {
    fn take_periods(&mut self, numbers: &RangeInclusive<i64>, ignored: &IgnoredPeriods) -> Vec<Period> {
        let unread: std::collections::BTreeSet<i64> = self.unread.iter().cloned().flatten().collect();
        let mut latest_fingerprint = 0;
        let period = |number: i64| {
            let mut period = self.reader.take_period(number);
            period.is_copy = period.rows() > 0 && period.fingerprint == latest_fingerprint;
            latest_fingerprint = period.fingerprint;
            if let Some(timeline) = &self.reader.timeline {
                period.seasons = timeline.clock.seasons(number);
                period.month_edge = timeline.clock.month_edge(number);
            }
            if unread.contains(&number) {
                period.usage = Usage::Unread;
            } else if ignored.contains(number) {
                period.usage = Usage::Ignored;
            }
            period
        };
        numbers.clone().map(period).collect()
    }
}
