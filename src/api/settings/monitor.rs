//! How a feed is divided into periods and judged.

use super::Settings;
use super::ranges::{Range, require_within};
use crate::api::Every;
use crate::data::feed::TimeOptions;
use crate::error::{Error, Result};
use crate::model::monitor::MonitorOptions;
use crate::table::times;
use crate::words::quoted;

#[derive(Clone, Debug, Default)]
pub(super) struct PeriodOptions {
    every: Option<Every>,
    zone: Option<String>,
    start: Option<String>,
    end: Option<String>,
    last: Option<usize>,
    history: Option<usize>,
    threshold: Option<f64>,
}

/// # Monitoring a feed
impl Settings {
    /// Sets the length of the periods into which the [`time`](Self::time) column is divided. The default is a day.
    #[must_use]
    pub fn every(mut self, length: Every) -> Self {
        self.periods.every = Some(length);
        self
    }

    /// Names the time zone whose clocks divide instants into periods, such as `Europe/Berlin` or `-05:00`. The default
    /// is the column's own zone, or else UTC.
    #[must_use]
    pub fn zone(mut self, name: impl Into<String>) -> Self {
        self.periods.zone = Some(name.into());
        self
    }

    /// Ignores the rows before the period that holds this date or time, such as `2024-06-30`.
    #[must_use]
    pub fn start(mut self, time: impl Into<String>) -> Self {
        self.periods.start = Some(time.into());
        self
    }

    /// Makes the period that holds this date or time the last, even if it has no rows. Later rows are ignored.
    #[must_use]
    pub fn end(mut self, time: impl Into<String>) -> Self {
        self.periods.end = Some(time.into());
        self
    }

    /// Lists only this many of the latest periods.
    #[must_use]
    pub fn last(mut self, periods: usize) -> Self {
        self.periods.last = Some(periods);
        self
    }

    /// Limits the number of earlier periods by which each one is judged.
    #[must_use]
    pub fn history(mut self, periods: usize) -> Self {
        self.periods.history = Some(periods);
        self
    }

    /// Sets the score from which a period has an alarm. The default is 1.
    #[must_use]
    pub fn threshold(mut self, score: f64) -> Self {
        self.periods.threshold = Some(score);
        self
    }

    fn time_options(&self) -> Result<Option<TimeOptions>> {
        let PeriodOptions { every, zone, start, end, .. } = &self.periods;
        let Some(column) = self.fit.columns.grouping.time.clone() else {
            return match every.is_some() || zone.is_some() || start.is_some() || end.is_some() {
                true => Err(Error::usage("--every, --zone, --start and --end need --time COLUMN")
                    .hint("without them, each file is a period")),
                false => Ok(None),
            };
        };
        let zone = zone.as_deref().map(|name| {
            name.parse().map_err(|_| {
                Error::usage(format_args!(
                    "--zone has to be a name such as Europe/Berlin or an offset such as +02:00, and is {}",
                    quoted(name)
                ))
            })
        });
        let bound = |flag: &str, text: &Option<String>| {
            let parse = |text: &str| {
                times::parse_cell(text, None).filter(|(_, value_type)| value_type.is_dated()).ok_or_else(|| {
                    Error::usage(format_args!(
                        "{flag} has to be a date such as 2024-06-30 or a time such as 2024-06-30T14:00, and is {}",
                        quoted(text)
                    ))
                })
            };
            text.as_deref().map(parse).transpose()
        };
        let bounds = [bound("--start", start)?, bound("--end", end)?];
        // A last date includes all of its hours.
        if matches!(bounds, [Some((start, _)), Some((end, _))] if start >= end + times::DAY as f64) {
            return Err(Error::usage("--start is after --end").hint("swap them"));
        }
        Ok(Some(TimeOptions { column, every: every.unwrap_or(Every::Day), zone: zone.transpose()?, bounds }))
    }

    pub(in crate::api) fn for_monitoring(&self) -> Result<MonitorOptions> {
        self.validate()?;
        let PeriodOptions { last, history, threshold, .. } = self.periods;
        require_within("--last", last.map(|count| count as f64), Range::AtLeast(1.0))?;
        require_within("--history", history.map(|count| count as f64), Range::Between(10.0, 1e5))?;
        require_within("--threshold", threshold, Range::Positive)?;
        let columns = self.fit.columns.clone();
        Ok(MonitorOptions { columns, time: self.time_options()?, history, threshold, last, seed: self.fit.seed })
    }
}
