//! Divides time into hours, days, weeks or months, and names them.

use arrow::array::timezone::Tz;
use chrono::{DateTime, Datelike, NaiveDateTime, Offset, TimeZone};

use crate::engine::links::calendar::Zone;
use crate::engine::monitor::MonthEdge;
use crate::settings::Every;
use crate::table::times::{DAY, month_start};

const HOUR: i64 = 3600;
/// 1970 began on a Thursday, this many days after a Monday.
const FIRST_WEEKDAY: i64 = 3;

/// Periods are numbered from the one in which 1970 began.
#[derive(Clone, Copy)]
pub struct Clock {
    pub every: Every,
    /// The zone whose midnights divide instants. With none, times are taken as they are written.
    pub zone: Option<Tz>,
}

fn date_time(seconds: i64) -> NaiveDateTime {
    DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc()
}

/// Whether a day since 1970 is at the weekend, and its day of the week.
pub fn seasons_of_day(day: i64) -> Vec<u16> {
    let weekday = (day + FIRST_WEEKDAY).rem_euclid(7) as u16;
    vec![u16::from(weekday >= 5), weekday]
}

pub fn month_edge_of_day(day: i64) -> Option<MonthEdge> {
    let edges = [(day, MonthEdge::FirstDay), (day + 1, MonthEdge::LastDay)];
    edges.into_iter().find(|(day, _)| date_time(day * DAY).day() == 1).map(|(_, edge)| edge)
}

/// Each second at which a `zone` takes a new offset, with that offset, from before some times to long after them.
pub fn offsets(zone: Tz, (first, last): (f64, f64)) -> Zone {
    const YEAR: i64 = 366 * DAY;
    /// Changes are listed within these years from 1970 and for so many after the times. Others keep the nearest offset.
    const YEARS: (i64, i64) = (-70, 130);
    const LATER_YEARS: i64 = 20;
    let clock = Clock { every: Every::Day, zone: Some(zone) };
    let [start, end] = [first - YEAR as f64, last + (LATER_YEARS * YEAR) as f64]
        .map(|end| (end as i64).clamp(YEARS.0 * YEAR, YEARS.1 * YEAR));
    let mut changes = vec![[start, clock.offset(start)]];
    for day in (start..end).step_by(DAY as usize).filter(|&day| clock.offset(day) != clock.offset(day + DAY)) {
        let minutes = (day / 60..=(day + DAY) / 60).map(|minute| [60 * minute, clock.offset(60 * minute)]);
        changes.extend(minutes.into_iter().find(|&[_, offset]| offset != clock.offset(day)));
    }
    changes.into_iter().map(|change| change.map(|seconds| seconds as f64)).collect()
}

impl Clock {
    fn offset(&self, seconds: i64) -> i64 {
        self.zone.map_or(0, |zone| zone.offset_from_utc_datetime(&date_time(seconds)).fix().local_minus_utc().into())
    }

    /// The time that the zone's clocks show, as seconds since 1970.
    pub fn local(&self, seconds: i64) -> i64 {
        seconds + self.offset(seconds)
    }

    /// The first instant at which the zone's clocks show a `local` time, or have passed it.
    pub fn instant(&self, local: i64) -> i64 {
        let [early, late] = [-DAY, DAY].map(|shift| local - self.offset(local + shift));
        if self.local(early.min(late)) >= local { early.min(late) } else { early.max(late) }
    }

    pub fn period_of(&self, seconds: i64) -> i64 {
        let day = || self.local(seconds).div_euclid(DAY);
        match self.every {
            // An hour that the clocks repeat is two periods.
            Every::Hour => (seconds + self.offset(seconds).rem_euclid(HOUR)).div_euclid(HOUR),
            Every::Day => day(),
            Every::Week => (day() + FIRST_WEEKDAY).div_euclid(7),
            Every::Month => {
                let time = date_time(self.local(seconds));
                i64::from(time.year() - 1970) * 12 + i64::from(time.month0())
            }
        }
    }

    /// The second at which a period starts.
    pub fn start(&self, period: i64) -> i64 {
        match self.every {
            Every::Hour => period * HOUR - self.offset(period * HOUR).rem_euclid(HOUR),
            Every::Day => self.instant(period * DAY),
            Every::Week => self.instant((period * 7 - FIRST_WEEKDAY) * DAY),
            Every::Month => self.instant(month_start(period) as i64),
        }
    }

    /// Such as 2024-06-30, or 2024-06-30T14:00:00+02:00 for an hour.
    pub fn name(&self, period: i64) -> String {
        let start = self.start(period);
        let local = date_time(self.local(start));
        let minutes = self.offset(start) / 60;
        match (self.every, self.zone) {
            (Every::Hour, None) => format!("{local:?}"),
            (Every::Hour, Some(_)) => {
                format!(
                    "{local:?}{}{:02}:{:02}",
                    if minutes < 0 { '-' } else { '+' },
                    minutes.abs() / 60,
                    minutes.abs() % 60
                )
            }
            _ => local.date().to_string(),
        }
    }

    pub fn month_edge(&self, period: i64) -> Option<MonthEdge> {
        month_edge_of_day(period).filter(|_| self.every == Every::Day)
    }

    /// A period's place in each cycle that may predict it, simplest first.
    pub fn seasons(&self, period: i64) -> Vec<u16> {
        let local = self.local(self.start(period));
        let of_day = seasons_of_day(local.div_euclid(DAY));
        match self.every {
            Every::Hour => {
                let hour = (local.rem_euclid(DAY) / HOUR) as u16;
                [0].into_iter().chain(of_day).map(|place| 24 * place + hour).collect()
            }
            Every::Day => of_day,
            Every::Week => Vec::new(),
            Every::Month => vec![period.rem_euclid(12) as u16],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_follow_the_zones_clocks_and_leave_no_second_out() {
        // Santiago skips midnight itself, and Kolkata's hours start at half past those of UTC.
        for zone in ["Europe/Berlin", "America/Santiago", "Asia/Kolkata"] {
            for every in [Every::Hour, Every::Day, Every::Week, Every::Month] {
                let clock = Clock { every, zone: zone.parse().ok() };
                for period in clock.period_of(1_704_067_200)..clock.period_of(1_735_689_600) {
                    let start = clock.start(period);
                    assert_eq!([start - 1, start].map(|at| clock.period_of(at)), [period - 1, period], "{zone}");
                }
            }
        }
        let berlin = Clock { every: Every::Day, zone: "Europe/Berlin".parse().ok() };
        let day = berlin.period_of(1_711_886_400);
        assert_eq!((berlin.name(day), berlin.start(day + 1) - berlin.start(day)), ("2024-03-31".into(), 23 * HOUR));
        assert_eq!(berlin.seasons(day), [1, 6]);
    }
}
