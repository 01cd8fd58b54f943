//! Adds each input's rows to their periods.

use std::collections::BTreeMap;

use super::columns::FeedColumn;
use super::moment::Moment;
use super::timeline::{TimeOptions, Timeline};
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;
use crate::data::{ColumnOptions, Tables};
use crate::engine::monitor::{InputColumn, Period, RowHashes};
use crate::engine::random::Stream;
use crate::error::{Error, Result, message};
use crate::settings::{END, EVERY, Every, START};
use crate::table::{BadCells, Column, Header, Input, KnownColumn, ReadOptions, SkipReason, ValueType, text_field};
use crate::words::counted;

pub const MAX_PERIODS: i64 = 100_000;
/// A period's sample has about this many cells. More find smaller changes in a large feed, and take more memory.
const SAMPLED_CELLS: usize = 40_000;
const SAMPLED_ROWS: (usize, usize) = (400, 4000);
/// Hours are so many that each keeps this many times fewer rows.
const HOURLY_DIVISOR: usize = 8;

pub struct FeedReader<'a> {
    choices: &'a ColumnOptions,
    time: Option<&'a TimeOptions>,
    stream: Stream,
    /// The rows in a period's sample, which the first input sets.
    capacity: Option<usize>,
    pub columns: Vec<FeedColumn>,
    /// Of all inputs' columns, watched or not.
    pub all_names: Vec<String>,
    pub timeline: Option<Timeline>,
    /// The column of times, unless the user has left it out of those to watch.
    pub clock_column: Option<FeedColumn>,
    pub periods: BTreeMap<i64, Period>,
    /// The rows with no time that are charged to each period, and the period of the latest row that had one.
    pub timeless: BTreeMap<i64, u64>,
    previous_period: Option<i64>,
    pub rows: u64,
}

/// What holds for all of one input's rows.
struct InputState {
    position: usize,
    /// Its watched columns, of which those that are read as numbers come first.
    layout: Vec<InputColumn>,
    /// The places in a row, which starts with any time, of the keys of its partition.
    keys: Vec<usize>,
    has_time_as_text: bool,
    /// The latest period of any of its rows.
    latest_period: Option<i64>,
    /// The rows with no time that came before any that had one.
    uncharged: u64,
}

/// Whether a column is a record whose fields are columns themselves.
fn has_fields(header: &Header, column: &Column) -> bool {
    let path = if column.is_member() { &column.path[..] } else { std::slice::from_ref(&column.name) };
    let mut members = header.columns.iter().rev().take_while(|other| other.is_member());
    members.any(|other| other.path.len() > path.len() && other.path.starts_with(path))
}

/// `keys` are the places in the `row` of its partition's keys.
fn hashes(stream: Stream, row: &[f64], keys: &[usize], buffer: &mut Vec<f64>) -> RowHashes {
    let whole = stream.of_row(row).bits();
    if keys.is_empty() {
        return RowHashes { whole, in_file: whole };
    }
    row.clone_into(buffer);
    keys.iter().for_each(|&place| buffer[place] = 0.0);
    RowHashes { whole, in_file: stream.of_row(buffer).bits() }
}

pub fn check_count(periods: i64, source: &str) -> Result<()> {
    if periods > MAX_PERIODS {
        let problem = format!("has more than {}", counted(MAX_PERIODS as u64, "period"));
        return Err(Error::new(source, problem).hint(message![
            "give a longer period with ",
            EVERY,
            ", or limit them with ",
            START,
            " and ",
            END
        ]));
    }
    Ok(())
}

/// The positions of the columns in these `lists` that this input has.
fn those_present(header: &Header, lists: &[String]) -> Vec<usize> {
    let find = |list: &str| header.find_lists(&[list.into()]).ok();
    let each = |list: &String| find(list).unwrap_or_else(|| list.split(',').filter_map(find).flatten().collect());
    lists.iter().flat_map(each).collect()
}

impl<'a> FeedReader<'a> {
    pub fn new(choices: &'a ColumnOptions, time: Option<&'a TimeOptions>, seed: u64) -> Self {
        Self {
            choices,
            time,
            stream: Stream::new(seed).named("periods"),
            capacity: None,
            columns: Vec::new(),
            all_names: Vec::new(),
            timeline: None,
            clock_column: None,
            periods: BTreeMap::new(),
            timeless: BTreeMap::new(),
            previous_period: None,
            rows: 0,
        }
    }

    /// The `given` options, changed to read words as findings, and the column of times as times.
    pub fn read_options(&self, given: &ReadOptions) -> ReadOptions {
        let known = self.time.map(|time| KnownColumn {
            name: time.column.clone(),
            value_type: Some(ValueType::LocalTimes),
            date_order: None,
            reaches_thousands: true,
            percent_scale: None,
            is_required: true,
        });
        ReadOptions {
            bad_cells: given.bad_cells.or(Some(BadCells::Gap)),
            known: known.into_iter().collect(),
            ..given.clone()
        }
    }

    /// The input's columns that are read as numbers, and those that are read as text, each with its name.
    fn plan(&mut self, header: &Header, time: Option<usize>) -> [Vec<(String, InputColumn)>; 2] {
        let [listed, excluded, categorical] = [&self.choices.columns, &self.choices.exclude, &self.choices.categorical]
            .map(|lists| those_present(header, lists));
        let mut plan = [Vec::new(), Vec::new()];
        for (position, own) in header.columns.iter().enumerate() {
            if self.all_names.get(position) != Some(&own.name) && !self.all_names.contains(&own.name) {
                self.all_names.push(own.name.clone());
            }
            let is_usable =
                !matches!(own.skip_reason, Some(SkipReason::Index | SkipReason::Clock)) && !has_fields(header, own);
            let is_wanted = if self.choices.columns.is_empty() { is_usable } else { listed.contains(&position) };
            if !is_wanted || excluded.contains(&position) {
                continue;
            }
            if time == Some(position) {
                self.clock_column.get_or_insert_with(|| FeedColumn::new(&own.name, false, false)).note_type(own);
                continue;
            }
            let column = self.columns.iter().position(|column| column.name == own.name).unwrap_or_else(|| {
                self.columns.push(FeedColumn::new(
                    &own.name,
                    listed.contains(&position),
                    categorical.contains(&position),
                ));
                self.columns.len() - 1
            });
            let is_retyped = self.columns[column].note_type(own);
            let is_text = !self.columns[column].is_read_as_numbers(own);
            let sign = self.columns[column].note_sign(own);
            if own.data_type.is_floating() {
                self.columns[column].gap_words.add("NaN");
            }
            plan[usize::from(is_text)]
                .push((own.name.clone(), InputColumn { column, is_retyped, may_be_key: false, sign }));
        }
        plan
    }

    /// Reads the input at this `position`, which is its period if there is no column of times. Returns the latest period
    /// that it has rows for.
    pub fn read(&mut self, tables: Tables, input: &Input, position: usize) -> Result<Option<i64>> {
        let header = tables.header();
        let time = self.time.map(|time| header.find(&time.column)).transpose()?;
        if let Some((options, time)) = self.time.zip(time) {
            match &self.timeline {
                // An input with only a header says nothing of how times are written.
                Some(timeline) if self.rows > 0 => timeline.check_notation(&header.source, &header.columns[time])?,
                _ => self.timeline = Some(Timeline::new(options, header, &header.columns[time])?),
            }
        }
        let [numbers, texts] = self.plan(header, time);
        let divisor = if self.time.is_some_and(|time| time.every == Every::Hour) { HOURLY_DIVISOR } else { 1 };
        let capacity = (SAMPLED_CELLS / self.columns.len().max(1)).clamp(SAMPLED_ROWS.0, SAMPLED_ROWS.1) / divisor;
        self.capacity.get_or_insert(capacity);
        let time = time.map(|time| &header.columns[time]);
        let time_name = time.map(|time| time.name.clone());
        let has_time_as_text =
            self.timeline.as_ref().zip(time).is_some_and(|(timeline, time)| timeline.needs_text(time));
        let names = |plan: &[(String, InputColumn)]| plan.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>();
        let [number_names, text_names] = [[time_name.as_slice(), &names(&numbers)].concat(), names(&texts)];
        let is_key = |name: &String| input.keys().iter().any(|(key, _)| key == name);
        let keys =
            number_names.iter().chain(&text_names).enumerate().filter(|(_, name)| is_key(name)).map(|(place, _)| place);
        let mut state = InputState {
            position,
            layout: numbers.iter().chain(&texts).map(|&(_, column)| column).collect(),
            keys: keys.collect(),
            has_time_as_text,
            latest_period: None,
            uncharged: 0,
        };
        let passed = text_names.iter().chain(time_name.iter().filter(|_| has_time_as_text)).map(text_field).collect();
        let stream = RowStream::new(tables, &number_names, passed)?;
        stream.with_no_warning_of_bad_cells().pipe(Ok, |rows| self.add(rows, &mut state))?;
        // The partition of rows with no time holds those of all days.
        if let Some(timeline) = self.timeline.as_ref().filter(|_| state.uncharged > 0 && !time_name.iter().any(is_key))
        {
            let of_file = Moment::of_input(input).map(|date| date.periods(timeline.clock)[0]);
            if let Some(number) = of_file.or(self.previous_period) {
                *self.timeless.entry(number).or_default() += state.uncharged;
            }
        }
        Ok(state.latest_period)
    }

    /// Each row's period, if it has one that is wanted.
    fn period_numbers(&mut self, rows: &mut FeatureBatch, state: &mut InputState) -> Result<Vec<Option<i64>>> {
        let Some(timeline) = &mut self.timeline else { return Ok(vec![Some(state.position as i64); rows.count()]) };
        let text = state.has_time_as_text.then(|| rows.passed.pop()).flatten();
        let times: Vec<f64> =
            if rows.carries_map() { rows.raw().column(0).collect() } else { rows.stored().column(0).collect() };
        let numbers = timeline.periods_of(&times, text.as_ref(), rows)?;
        for run in numbers.chunk_by(|a, b| a == b) {
            state.latest_period = state.latest_period.max(run[0]);
            self.previous_period = run[0].or(self.previous_period);
            state.uncharged += if run[0].is_none() { run.len() as u64 } else { 0 };
            if let Some(number) = state.latest_period.and(self.previous_period).filter(|_| state.uncharged > 0) {
                *self.timeless.entry(number).or_default() += std::mem::take(&mut state.uncharged);
            }
        }
        if let Some(column) = &mut self.clock_column {
            let no_times = times.iter().zip(&numbers).filter(|(time, number)| time.is_finite() && number.is_none());
            no_times.for_each(|(time, _)| column.gap_words.add(&time.to_string()));
            rows.bad_cells.iter().filter(|cell| cell.column == 0).for_each(|cell| column.gap_words.add(&cell.text));
        }
        let wanted = timeline.wanted();
        Ok(numbers.into_iter().map(|number| number.filter(|number| wanted.contains(number))).collect())
    }

    /// The batch's rows, one after another: the time if there is one, and then the columns of the `layout`.
    fn values(&mut self, rows: &FeatureBatch, layout: &[InputColumn], periods: &[Option<i64>]) -> Vec<f64> {
        let first = usize::from(self.time.is_some());
        let width = first + layout.len();
        let numbers = width - rows.passed.len();
        let raw = rows.raw();
        let mut values = vec![f64::NAN; rows.count() * width];
        for (row, given) in values.chunks_mut(width.max(1)).zip(raw.iter()) {
            // Adding 0 makes −0 the same value as 0.
            row.iter_mut().zip(given).for_each(|(value, given)| *value = given + 0.0);
        }
        for cell in &rows.bad_cells {
            values[cell.row * width + cell.column] = f64::INFINITY;
            if let Some((period, place)) = periods[cell.row].zip(cell.column.checked_sub(first)) {
                self.columns[layout[place].column].unreadable.entry(period).or_default().add(&cell.text);
            }
        }
        for (name, word) in &rows.gap_words {
            let column = self.columns.iter_mut().chain(&mut self.clock_column).find(|column| column.name == *name);
            column.into_iter().for_each(|column| column.gap_words.add(word));
        }
        for (place, own) in (first..).zip(layout) {
            let column = &mut self.columns[own.column];
            match place.checked_sub(numbers) {
                None => column.judge_numbers(raw.column(place)),
                Some(passed) => {
                    let read = column.read_text(rows, &rows.passed[passed]);
                    column.note_words(&rows.passed[passed], &read, periods);
                    values.iter_mut().skip(place).step_by(width).zip(read).for_each(|(cell, value)| *cell = value);
                }
            }
        }
        values
    }

    fn add(&mut self, mut rows: FeatureBatch, state: &mut InputState) -> Result<()> {
        let first = usize::from(self.time.is_some());
        let width = first + state.layout.len();
        let numbers = self.period_numbers(&mut rows, state)?;
        let values = self.values(&rows, &state.layout, &numbers);
        state.layout.iter_mut().for_each(|own| own.may_be_key = self.columns[own.column].may_be_key);
        let mut buffer = Vec::new();
        let mut indices = 0..0;
        for run in numbers.chunk_by(|a, b| a == b) {
            indices = indices.end..indices.end + run.len();
            let Some(number) = run[0] else { continue };
            for own in state.layout.iter().filter(|own| own.is_retyped) {
                let column = &mut self.columns[own.column];
                let header = &rows.source.header;
                column.later_types.insert(number, header.columns[header.find(&column.name)?].value_type);
            }
            let stream = self.stream;
            let new = || Period::new(self.capacity.unwrap_or_default(), stream.at(number as u64));
            let period = self.periods.entry(number).or_insert_with(new);
            for row in indices.clone().map(|index| &values[index * width..][..width]) {
                period.add(&row[first..], &state.layout, hashes(stream, row, &state.keys, &mut buffer));
            }
        }
        self.rows += rows.count() as u64;
        check_count(self.periods.len() as i64, &rows.source.header.source)
    }

    /// The period with this `number`, which may be empty.
    pub fn take_period(&mut self, number: i64) -> Period {
        self.periods.remove(&number).unwrap_or_else(|| Period::new(0, self.stream))
    }
}
