//! Reads a feed's column of times, and finds each row's period.

use arrow::array::timezone::Tz;

use crate::data::clock::Clock;
use crate::data::domain::Domain;
use crate::data::rows::FeatureBatch;
use crate::engine::margins::Support;
use crate::error::{Error, Result, message};
use crate::settings::Every;
use crate::settings::{EVERY, TIME};
use crate::table::InputName;
use crate::table::number_dates::NumberDate;
use crate::table::times::{DAY, UNIX_TIMES};
use crate::table::{Column, ValueType};
use crate::words::{counted, quoted};

/// The years 1 to 9999, in seconds.
const CALENDAR: std::ops::Range<f64> = -62e9..253e9;

#[derive(Clone, Debug)]
pub struct TimeOptions {
    pub column: String,
    pub every: Every,
    pub zone: Option<Tz>,
    /// Times in the first and the last period, each with its type.
    pub bounds: [Option<(f64, ValueType)>; 2],
}

/// How a column writes its times.
#[derive(Clone, Copy, PartialEq)]
pub enum TimeNotation {
    Times,
    /// Such as 20240630.
    NumberDates(NumberDate),
    Unix {
        per_second: f64,
    },
}

pub struct Timeline {
    pub name: String,
    pub clock: Clock,
    pub domain: Domain,
    /// `None` until a row has had a time.
    pub notation: Option<TimeNotation>,
    /// Whether a database would see the column as text.
    pub is_stored_as_text: bool,
    options: TimeOptions,
    /// The latest period that was looked up, and its seconds.
    latest: (i64, std::ops::Range<i64>),
    /// The rows without a time, and the file and the place of the first.
    timeless: u64,
    first_timeless: Option<(InputName, String)>,
}

impl Timeline {
    pub fn new(options: &TimeOptions, source: &InputName, column: &Column) -> Result<Self> {
        let value_type = column.value_type;
        if matches!(value_type, ValueType::TimesOfDay | ValueType::Durations | ValueType::Booleans | ValueType::Other) {
            let problem = format!("column {} holds no dates", quoted(&column.name));
            return Err(Error::new(source, problem).hint(message![TIME, " needs dates, or dates with times of day"]));
        }
        let zone = column.zone.as_deref().and_then(|zone| zone.parse().ok());
        Ok(Self {
            name: column.name.clone(),
            clock: Clock { every: options.every, zone },
            domain: Domain { value_type, ..Domain::of_numbers(Support::default()) },
            notation: None,
            is_stored_as_text: value_type == ValueType::Text && !column.spells_gaps,
            options: options.clone(),
            latest: (0, 0..0),
            timeless: 0,
            first_timeless: None,
        })
    }

    /// Refuses a later input's `column` if its times would be misread in the notation of the earlier ones.
    pub fn check_notation(&self, source: &InputName, column: &Column) -> Result<()> {
        let [here, before] = match self.notation {
            Some(TimeNotation::Times) if column.value_type == ValueType::Numbers => ["numbers", "dates"],
            Some(TimeNotation::NumberDates(_) | TimeNotation::Unix { .. }) if column.value_type.is_dated() => {
                ["dates", "numbers"]
            }
            _ => return Ok(()),
        };
        let problem = format!("column {} holds {here}, but {before} in the earlier files", quoted(&self.name));
        Err(Error::new(source, problem).hint("write the times in the same way in every file"))
    }

    /// Among text, most numbers are the seconds of a time that has been read already.
    fn number_form(&self, value: f64) -> Option<NumberDate> {
        NumberDate::of(value).filter(|&form| self.domain.value_type == ValueType::Numbers || form == NumberDate::Day)
    }

    /// Settles how times are written, and with that their zone, from the first `value` that is a time.
    fn settle(&mut self, value: f64, source: &InputName) -> Result<()> {
        let is_unix = |per_second: &f64| UNIX_TIMES.contains(&(value / per_second));
        let (notation, value_type) = match self.domain.value_type {
            ValueType::Numbers | ValueType::Text | ValueType::Nothing if let Some(form) = self.number_form(value) => {
                (TimeNotation::NumberDates(form), form.value_type())
            }
            ValueType::Numbers => match [1.0, 1e3, 1e6, 1e9].into_iter().find(is_unix) {
                Some(per_second) => (TimeNotation::Unix { per_second }, ValueType::Instants),
                None => return Ok(()),
            },
            own if own.is_dated() => (TimeNotation::Times, own),
            _ if self.options.zone.is_some() => (TimeNotation::Times, ValueType::Instants),
            _ => (TimeNotation::Times, ValueType::LocalTimes),
        };
        let name = quoted(&self.name);
        if value_type == ValueType::Dates && self.clock.every == Every::Hour {
            let problem = format!("column {name} holds dates with no times of day");
            return Err(Error::new(source, problem).hint(message!["give a longer period with ", EVERY]));
        }
        if value_type == ValueType::Instants {
            self.clock.zone = self.options.zone.or(self.clock.zone).or("+00:00".parse().ok());
        } else if self.options.zone.is_some() {
            source.note(format_args!("the times in column {name} have no zone, so they are taken as they are written"));
        }
        self.notation = Some(notation);
        self.domain.value_type = value_type;
        Ok(())
    }

    fn seconds(&self, value: f64) -> Option<i64> {
        let seconds = match self.notation? {
            TimeNotation::Times => value,
            TimeNotation::NumberDates(form) => form.seconds(value)?,
            TimeNotation::Unix { per_second } => value / per_second,
        };
        CALENDAR.contains(&seconds).then_some(seconds.floor() as i64)
    }

    /// The period of a `row` whose time is this `value`. A row with no time is counted.
    pub fn period_of(&mut self, value: f64, rows: &FeatureBatch, row: usize) -> Result<Option<i64>> {
        if self.notation.is_none() && value.is_finite() {
            self.settle(value, &rows.source.header.source)?;
        }
        let Some(seconds) = self.seconds(value) else {
            self.timeless += 1;
            self.first_timeless.get_or_insert_with(|| {
                let word = rows.bad_cells.iter().find(|cell| cell.row == row && cell.column == 0);
                let cell = word.map(|cell| quoted(&cell.text)).or(value.is_finite().then(|| value.to_string()));
                let place = format!(
                    "row {}, which has {}",
                    rows.offset + row as u64 + 1,
                    cell.as_deref().unwrap_or("no value")
                );
                (rows.source.header.source.clone(), place)
            });
            return Ok(None);
        };
        if !self.latest.1.contains(&seconds) {
            let period = self.clock.period_of(seconds);
            self.latest = (period, self.clock.start(period)..self.clock.start(period + 1));
        }
        Ok(Some(self.latest.0))
    }

    /// The first and the last period, where the user gave them. A last date includes all of its hours.
    pub fn bounds(&self) -> [Option<i64>; 2] {
        [0, 1].map(|end| {
            let (seconds, value_type) = self.options.bounds[end]?;
            let seconds = seconds as i64 + if end == 1 && value_type == ValueType::Dates { DAY - 1 } else { 0 };
            Some(self.clock.period_of(if value_type == ValueType::Instants {
                seconds
            } else {
                self.clock.instant(seconds)
            }))
        })
    }

    /// Warns of the rows that had no time, or fails if they were most of the `rows`.
    pub fn check_rows_without_time(&self, rows: u64) -> Result<u64> {
        let Some((source, place)) = &self.first_timeless else { return Ok(0) };
        let problem = format!(
            "column {} has no readable time in {}, the first of them {place}",
            quoted(&self.name),
            counted(self.timeless, "row")
        );
        if 2 * self.timeless > rows {
            let hint = message![
                TIME,
                " needs dates such as 2024-06-30 or 20240630, times such as 2024-06-30T14:05, or Unix times"
            ];
            return Err(Error::new(source, problem).hint(hint));
        }
        source.note(format_args!("{problem}; they belong to no period"));
        Ok(self.timeless)
    }
}
