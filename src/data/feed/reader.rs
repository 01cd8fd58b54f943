//! Adds each input's rows to their periods.

use std::collections::BTreeMap;

use super::columns::FeedColumn;
use super::timeline::{TimeOptions, Timeline};
use crate::data::rows::FeatureBatch;
use crate::data::stream::RowStream;
use crate::data::{ColumnOptions, Tables};
use crate::engine::monitor::{InputColumn, Period};
use crate::engine::random::Stream;
use crate::error::{Error, Result, message};
use crate::settings::Every;
use crate::settings::{END, EVERY, START};
use crate::table::{BadCells, Header, KnownColumn, ReadOptions, SkipReason, ValueType, text_field};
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
    pub periods: BTreeMap<i64, Period>,
    pub rows: u64,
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
            periods: BTreeMap::new(),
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
            let is_usable = !matches!(own.skip_reason, Some(SkipReason::Index | SkipReason::Clock));
            let is_wanted = if self.choices.columns.is_empty() { is_usable } else { listed.contains(&position) };
            if !is_wanted || excluded.contains(&position) || time == Some(position) {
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
            plan[usize::from(is_text)].push((own.name.clone(), InputColumn { column, is_retyped }));
        }
        plan
    }

    /// Reads the input at this `position`, which is its period if there is no column of times.
    pub fn read(&mut self, tables: Tables, position: usize) -> Result<()> {
        let header = tables.header();
        let time = self.time.map(|time| header.find(&time.column)).transpose()?;
        if let Some((options, time)) = self.time.zip(time) {
            match &self.timeline {
                // An input with only a header says nothing of how times are written.
                Some(timeline) if self.rows > 0 => timeline.check_notation(&header.source, &header.columns[time])?,
                _ => self.timeline = Some(Timeline::new(options, &header.source, &header.columns[time])?),
            }
        }
        let [numbers, texts] = self.plan(header, time);
        let divisor = if self.time.is_some_and(|time| time.every == Every::Hour) { HOURLY_DIVISOR } else { 1 };
        let capacity = (SAMPLED_CELLS / self.columns.len().max(1)).clamp(SAMPLED_ROWS.0, SAMPLED_ROWS.1) / divisor;
        self.capacity.get_or_insert(capacity);
        let layout: Vec<InputColumn> = numbers.iter().chain(&texts).map(|&(_, column)| column).collect();
        let names = time
            .map(|time| header.columns[time].name.clone())
            .into_iter()
            .chain(numbers.into_iter().map(|(name, _)| name));
        let names: Vec<String> = names.collect();
        let stream = RowStream::new(tables, &names, texts.iter().map(|(name, _)| text_field(name)).collect())?;
        stream.with_no_warning_of_bad_cells().pipe(Ok, |rows| self.add(&rows, &layout, position))
    }

    /// The batch's rows, one after another: the time if there is one, and then the columns of the `layout`.
    fn values(&mut self, rows: &FeatureBatch, layout: &[InputColumn]) -> Vec<f64> {
        let first = usize::from(self.time.is_some());
        let width = first + layout.len();
        let numbers = width - rows.passed.len();
        let raw = rows.raw();
        let mut values = vec![f64::NAN; rows.count() * width];
        for (row, given) in values.chunks_mut(width.max(1)).zip(raw.iter()) {
            // Adding 0 makes −0 the same value as 0.
            row.iter_mut().zip(given).for_each(|(value, given)| *value = given + 0.0);
        }
        rows.bad_cells.iter().for_each(|cell| values[cell.row * width + cell.column] = f64::INFINITY);
        for (place, own) in (first..).zip(layout) {
            let column = &mut self.columns[own.column];
            match place.checked_sub(numbers) {
                None => column.judge_numbers(raw.column(place)),
                Some(passed) => {
                    let cells = values.iter_mut().skip(place).step_by(width);
                    cells.zip(column.read_text(rows, &rows.passed[passed])).for_each(|(cell, value)| *cell = value);
                }
            }
        }
        values
    }

    fn add(&mut self, rows: &FeatureBatch, layout: &[InputColumn], position: usize) -> Result<()> {
        let first = usize::from(self.time.is_some());
        let width = first + layout.len();
        let values = self.values(rows, layout);
        let row = |index: usize| &values[index * width..][..width];
        let mut numbers = vec![Some(position as i64); rows.count()];
        if let Some(timeline) = &mut self.timeline {
            for (index, number) in numbers.iter_mut().enumerate() {
                *number = timeline.period_of(row(index)[0], rows, index)?;
            }
            let [start, end] = timeline.bounds();
            let wanted = start.unwrap_or(i64::MIN)..=end.unwrap_or(i64::MAX);
            numbers.iter_mut().for_each(|number| *number = number.filter(|number| wanted.contains(number)));
        }
        for cell in &rows.bad_cells {
            if let Some((number, place)) = numbers[cell.row].zip(cell.column.checked_sub(first)) {
                self.columns[layout[place].column].unreadable.entry(number).or_insert_with(|| cell.text.clone());
            }
        }
        let mut indices = 0..0;
        for run in numbers.chunk_by(|a, b| a == b) {
            indices = indices.end..indices.end + run.len();
            let Some(number) = run[0] else { continue };
            for own in layout.iter().filter(|own| own.is_retyped) {
                let column = &mut self.columns[own.column];
                let header = &rows.source.header;
                column.later_types.insert(number, header.columns[header.find(&column.name)?].value_type);
            }
            let new = || Period::new(self.capacity.unwrap_or_default(), self.stream.at(number as u64));
            let period = self.periods.entry(number).or_insert_with(new);
            for row in indices.clone().map(row) {
                period.add(&row[first..], layout, self.stream.of_row(row).bits());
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
