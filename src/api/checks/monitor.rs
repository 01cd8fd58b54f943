//! The checks for dividing a feed into periods and judging them.

use crate::data::feed::TimeOptions;
use crate::error::{Error, Result, message};
use crate::model::monitor::MonitorOptions;
use crate::settings::{END, EVERY, Every, START, Setting, Settings, TIME, ZONE};
use crate::table::times;
use crate::words::quoted;

impl Settings {
    fn time_options(&self) -> Result<Option<TimeOptions>> {
        let Self { every, zone, start, end, .. } = self;
        let Some(column) = self.time.clone() else {
            let problem =
                message![EVERY, ", ", ZONE, ", ", START, " and ", END, " need ", TIME.with_placeholder("COLUMN")];
            return match every.is_some() || zone.is_some() || start.is_some() || end.is_some() {
                true => Err(Error::usage(problem).hint("without them, each file is a period")),
                false => Ok(None),
            };
        };
        let zone = zone.as_deref().map(|name| {
            name.parse().map_err(|_| {
                Error::usage(message![
                    ZONE,
                    " has to be a name such as Europe/Berlin or an offset such as +02:00, and is ",
                    quoted(name)
                ])
            })
        });
        let bound = |setting: &'static Setting, text: &Option<String>| {
            let parse = |text: &str| {
                times::parse_cell(text, None).filter(|(_, value_type)| value_type.is_dated()).ok_or_else(|| {
                    Error::usage(message![
                        setting,
                        " has to be a date such as 2024-06-30 or a time such as 2024-06-30T14:00, and is ",
                        quoted(text)
                    ])
                })
            };
            text.as_deref().map(parse).transpose()
        };
        let bounds = [bound(START, start)?, bound(END, end)?];
        // A last date includes all of its hours.
        if matches!(bounds, [Some((start, _)), Some((end, _))] if start >= end + times::DAY as f64) {
            return Err(Error::usage(message![START, " is after ", END]).hint("swap them"));
        }
        Ok(Some(TimeOptions { column, every: every.unwrap_or(Every::Day), zone: zone.transpose()?, bounds }))
    }

    pub(in crate::api) fn for_monitoring(&self) -> Result<MonitorOptions> {
        self.validate()?;
        let Self { last, history, threshold, .. } = *self;
        let seed = self.seed.unwrap_or_default();
        Ok(MonitorOptions {
            columns: self.column_options(),
            time: self.time_options()?,
            history,
            threshold,
            last,
            seed,
        })
    }
}
