//! The checks for dividing a feed into periods and judging them.

use crate::data::feed::{Moment, PeriodRange, TimeOptions};
use crate::error::{Error, Result, message};
use crate::model::monitor::MonitorOptions;
use crate::settings::{AS_OF, BASELINE, END, EVERY, Every, IGNORE, START, Setting, Settings, TIME, ZONE};
use crate::words::quoted;

impl Settings {
    fn time_options(&self) -> Result<Option<TimeOptions>> {
        let Self { every, zone, start, end, as_of, .. } = self;
        let Some(column) = self.time.clone() else {
            let given = [
                (EVERY, every.is_some()),
                (ZONE, zone.is_some()),
                (START, start.is_some()),
                (END, end.is_some()),
                (AS_OF, as_of.is_some()),
            ];
            return given.into_iter().find(|&(_, is_given)| is_given).map_or(Ok(None), |(setting, _)| {
                let problem = message![setting, " needs ", TIME.with_placeholder("COLUMN")];
                Err(Error::usage(problem).hint("without it, each file is a period"))
            });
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
        let moment = |setting: &'static Setting, text: &Option<String>| {
            text.as_deref().map(|text| Moment::of_setting(setting, text)).transpose()
        };
        let (start, end, as_of) = (moment(START, start)?, moment(END, end)?, moment(AS_OF, as_of)?);
        if start.zip(end).is_some_and(|(start, end)| start.is_after(end)) {
            return Err(Error::usage(message![START, " is after ", END]).hint("swap them"));
        }
        if end.is_some() && as_of.is_some() {
            return Err(
                Error::usage(message![END, " and ", AS_OF, " both set the last period"]).hint("give one of them")
            );
        }
        Ok(Some(TimeOptions { column, every: every.unwrap_or(Every::Day), zone: zone.transpose()?, start, end, as_of }))
    }

    pub(in crate::api) fn for_monitoring(&self) -> Result<MonitorOptions> {
        self.validate()?;
        let Self { last, history, threshold, .. } = *self;
        let seed = self.seed.unwrap_or_default();
        let ranges = [(IGNORE, &self.ignore), (BASELINE, &self.baseline)].into_iter();
        let ranges =
            ranges.flat_map(|(setting, texts)| texts.iter().map(move |text| PeriodRange::parse(setting, text)));
        Ok(MonitorOptions {
            columns: self.column_options(),
            time: self.time_options()?,
            ranges: ranges.collect::<Result<_>>()?,
            history,
            threshold,
            last,
            seed,
        })
    }
}
