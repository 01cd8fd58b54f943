//! Reads a feed's column of times, and finds each row's period.

use arrow::array::timezone::Tz;
use arrow::array::{ArrayRef, AsArray};
use chrono::FixedOffset;

use super::moment::Moment;
use super::offsets::WrittenOffsets;
use crate::data::clock::Clock;
use crate::data::domain::Domain;
use crate::data::rows::FeatureBatch;
use crate::engine::margins::Support;
use crate::error::{Error, Result, message};
use crate::settings::{EVERY, Every, TIME};
use crate::table::number_dates::NumberDate;
use crate::table::times::{UNIX_TIMES, offset_of};
use crate::table::{Column, Header, InputName, ValueType};
use crate::words::{counted, quoted};

/// The years 1 to 9999, in seconds.
const CALENDAR: std::ops::Range<f64> = -62e9..253e9;

#[derive(Clone, Debug)]
pub struct TimeOptions {
    pub column: String,
    pub every: Every,
    pub zone: Option<Tz>,
    /// In the first period, in the last, and in the one after the last.
    pub start: Option<Moment>,
    pub end: Option<Moment>,
    pub as_of: Option<Moment>,
}

impl TimeOptions {
    pub fn first_period(&self, clock: Clock) -> Option<i64> {
        Some(self.start?.periods(clock)[0])
    }

    /// The earliest and the latest that `as_of` may be in the feed's times. Those with no zone may be in UTC, or local.
    fn present(&self, clock: Clock) -> Option<[i64; 2]> {
        let Moment { first: seconds, offset, .. } = self.as_of?;
        Some(match (offset, clock.zone, self.zone) {
            (None, ..) => [clock.instant(seconds); 2],
            (_, Some(_), _) => [seconds; 2],
            (_, None, zone @ Some(_)) => [Clock { zone, ..clock }.local(seconds); 2],
            (Some(offset), None, None) => [seconds + offset.min(0), seconds + offset.max(0)],
        })
    }

    /// The earliest and the latest that the last period may be, if the user set it.
    pub fn last_periods(&self, clock: Clock) -> Option<[i64; 2]> {
        let complete = self.present(clock).map(|present| present.map(|seconds| clock.period_of(seconds) - 1));
        complete.or(self.end.map(|end| [end.periods(clock)[1]; 2]))
    }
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
    pub options: TimeOptions,
    /// Whether its times, though stored with no zone, are in UTC, as Parquet's INT96 usually are.
    may_be_utc: bool,
    offsets: WrittenOffsets,
    /// The latest period that was looked up, and its seconds.
    latest: (i64, std::ops::Range<i64>),
    /// Whether a row shows that the feed's clock is the later of the two that it could be.
    has_later_clock: bool,
    /// The rows without a time, and the file and the place of the first.
    timeless: u64,
    first_timeless: Option<(InputName, String)>,
}

impl Timeline {
    pub fn new(options: &TimeOptions, header: &Header, column: &Column) -> Result<Self> {
        let source = &header.source;
        let value_type = column.value_type;
        if matches!(value_type, ValueType::TimesOfDay | ValueType::Durations | ValueType::Booleans | ValueType::Other) {
            let problem = format!("column {} holds no dates", quoted(&column.name));
            return Err(Error::new(source, problem).hint(message![TIME, " needs dates, or dates with times of day"]));
        }
        let zone =
            column.zone.as_deref().filter(|_| value_type == ValueType::Instants).and_then(|zone| zone.parse().ok());
        Ok(Self {
            name: column.name.clone(),
            clock: Clock { every: options.every, zone },
            domain: Domain { value_type, path: column.path.clone(), ..Domain::of_numbers(Support::default()) },
            notation: None,
            is_stored_as_text: column.data_type.is_string()
                && header.text_style.is_none()
                && value_type != ValueType::Numbers,
            options: options.clone(),
            may_be_utc: value_type == ValueType::LocalTimes && column.zone.is_some(),
            offsets: WrittenOffsets::default(),
            latest: (0, 0..0),
            has_later_clock: false,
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

    /// Whether an input's `column` has to be seen as it is written, for its offsets.
    pub fn needs_text(&self, column: &Column) -> bool {
        let may_have_offsets = matches!(column.value_type, ValueType::Instants | ValueType::Text);
        may_have_offsets && column.data_type.is_string() && self.options.zone.is_none() && !self.offsets.are_mixed
    }

    /// Follows the offsets of some `times`, which are in their `text` or else are all that of their `column`.
    fn follow_offsets(&mut self, times: &[f64], text: Option<&ArrayRef>, column: &Column) {
        let fixed = column.zone.as_deref().filter(|_| text.is_none()).and_then(|zone| zone.parse::<FixedOffset>().ok());
        if self.options.zone.is_some() || self.offsets.are_mixed || (text.is_none() && fixed.is_none()) {
            return;
        }
        let mut cells = text.into_iter().flat_map(|cells| cells.as_string::<i32>());
        for time in times {
            let offset = cells.next().flatten().and_then(|cell| offset_of(cell.trim())).or(fixed);
            offset
                .filter(|_| CALENDAR.contains(time))
                .into_iter()
                .for_each(|own| self.offsets.add(time.floor() as i64, own));
        }
        // Times that were taken as written stay so.
        if (self.notation.is_none() || self.clock.zone.is_some())
            && let Some(zone) = self.offsets.zone(self.clock.zone)
        {
            self.clock.zone = Some(zone);
            self.latest = (0, 0..0);
        }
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
            _ if self.options.zone.is_some() || !self.offsets.is_empty() => (TimeNotation::Times, ValueType::Instants),
            _ => (TimeNotation::Times, ValueType::LocalTimes),
        };
        let name = quoted(&self.name);
        if value_type == ValueType::Dates && self.clock.every == Every::Hour {
            let problem = format!("column {name} holds dates with no times of day");
            return Err(Error::new(source, problem).hint(message!["give a longer period with ", EVERY]));
        }
        if value_type == ValueType::Instants {
            self.clock.zone = self.options.zone.or(self.clock.zone).or("+00:00".parse().ok());
        } else if self.may_be_utc {
            self.clock.zone = self.options.zone.or("+00:00".parse().ok());
        } else if self.options.zone.is_some() && self.options.as_of.is_none() {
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

    /// The period of each of the `rows`, whose `times` these are. See [`needs_text`](Self::needs_text) for their `text`.
    pub fn periods_of(
        &mut self,
        times: &[f64],
        text: Option<&ArrayRef>,
        rows: &FeatureBatch,
    ) -> Result<Vec<Option<i64>>> {
        let header = &rows.source.header;
        self.follow_offsets(times, text, &header.columns[header.find(&self.name)?]);
        let periods = times.iter().enumerate().map(|(row, &time)| self.period_of(time, rows, row)).collect();
        if let Some([earlier, later]) = self.options.present(self.clock) {
            let mut seconds = times.iter().filter_map(|&time| self.seconds(time));
            self.has_later_clock |= seconds.any(|seconds| earlier < seconds && seconds <= later);
        }
        periods
    }

    /// The period of a `row` whose time is this `value`. A row with no time is counted.
    fn period_of(&mut self, value: f64, rows: &FeatureBatch, row: usize) -> Result<Option<i64>> {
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

    /// The periods whose rows may be wanted.
    pub fn wanted(&self) -> std::ops::RangeInclusive<i64> {
        let last = self.options.last_periods(self.clock).map_or(i64::MAX, |[_, latest]| latest);
        self.options.first_period(self.clock).unwrap_or(i64::MIN)..=last
    }

    /// The period that is complete if the feed's clock is the later of the two that it could be, which no row has shown.
    pub fn undecided_period(&self) -> Option<i64> {
        let [earliest, latest] = self.options.last_periods(self.clock)?;
        let is_east = self.options.as_of?.offset? > 0;
        (earliest < latest && is_east && !self.has_later_clock).then_some(latest)
    }

    /// Where the user set it, and once all rows have been read.
    pub fn last_period(&self) -> Option<i64> {
        Some(self.options.last_periods(self.clock)?[usize::from(self.has_later_clock)])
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
        source.note(format_args!("{problem}; they count as missing times, and not among the rows of any period"));
        Ok(self.timeless)
    }
}
