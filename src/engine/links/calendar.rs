//! What a time means beyond its seconds since 1970: its hour, its weekday and its season.

use std::f64::consts::{SQRT_2, TAU};

use crate::engine::boosting::Predictor;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;
const YEAR: f64 = 365.2425 * DAY;
pub const WEEK_HOURS: usize = 168;
/// A weekday or an hour starts at this bin, since those before are for gaps and unknown levels.
const FIRST_LEVEL: f64 = 2.0;
/// The bins of a day or a year.
const CYCLE_BINS: f64 = 96.0;

/// A time zone: each second from which an offset from UTC holds, with that offset. With none, times are local.
pub type Zone = Vec<[f64; 2]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CalendarPart {
    Weekday,
    Hour,
    TimeOfDay,
    /// The time of year from January, and from April, so that a regression can peak in any month.
    Season,
    LateSeason,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Calendar {
    pub zone: Zone,
    pub parts: Vec<CalendarPart>,
}

impl CalendarPart {
    pub fn predictor(self, column: usize) -> Predictor {
        let (bins, is_ordered) = match self {
            Self::Weekday => (FIRST_LEVEL + 7.0, false),
            Self::Hour => (FIRST_LEVEL + 24.0, false),
            _ => (1.0 + CYCLE_BINS, true),
        };
        Predictor { column, bins: bins as usize, is_ordered }
    }
}

impl Calendar {
    /// Has the parts that the `times` go through more than once. `None` if there are none.
    pub fn learn(zone: &Zone, times: &[f64]) -> Option<Self> {
        let mut calendar = Self { zone: zone.clone(), parts: Vec::new() };
        let span = times.iter().copied().fold(f64::MIN, f64::max) - times.iter().copied().fold(f64::MAX, f64::min);
        let clock = |time: f64| calendar.local(time).rem_euclid(DAY);
        let has_hours = span >= 2.0 * DAY && times.iter().any(|&time| clock(time) != clock(times[0]));
        let wanted = [
            (CalendarPart::Weekday, span >= 13.0 * DAY),
            (CalendarPart::Hour, has_hours),
            (CalendarPart::TimeOfDay, has_hours),
            (CalendarPart::Season, span >= 1.25 * YEAR),
            (CalendarPart::LateSeason, span >= 1.25 * YEAR),
        ];
        calendar.parts = wanted.into_iter().filter_map(|(part, is_wanted)| is_wanted.then_some(part)).collect();
        (!calendar.parts.is_empty()).then_some(calendar)
    }

    fn local(&self, time: f64) -> f64 {
        let change = self.zone.partition_point(|&[start, _]| start <= time).saturating_sub(1);
        time + self.zone.get(change).map_or(0.0, |&[_, offset]| offset)
    }

    /// From midnight at the start of Monday. 1970 began on a Thursday.
    pub fn hour_of_week(&self, time: f64) -> usize {
        (((self.local(time) + 3.0 * DAY).rem_euclid(7.0 * DAY) / HOUR) as usize).min(WEEK_HOURS - 1)
    }

    /// Each part's bin, and its score for a regression. Both are 0 for a gap.
    pub fn encode(&self, time: f64) -> impl Iterator<Item = (u8, f32)> {
        let hour = self.hour_of_week(time);
        let local = self.local(time);
        let of_cycle = |turns: f64| {
            let share = turns.rem_euclid(1.0);
            (1 + (share * CYCLE_BINS).min(CYCLE_BINS - 1.0) as u8, (-SQRT_2 * (TAU * share).cos()) as f32)
        };
        self.parts.iter().map(move |part| match part {
            _ if !time.is_finite() => (0, 0.0),
            CalendarPart::Weekday => (FIRST_LEVEL as u8 + (hour / 24) as u8, 0.0),
            CalendarPart::Hour => (FIRST_LEVEL as u8 + (hour % 24) as u8, 0.0),
            CalendarPart::TimeOfDay => of_cycle(local / DAY),
            CalendarPart::Season => of_cycle(local / YEAR),
            CalendarPart::LateSeason => of_cycle(local / YEAR - 0.25),
        })
    }

    /// For each hour of the week, how much commoner it is among the `times` than among some `smooth` draws from their
    /// margin. Empty if chance explains the differences.
    pub fn week_weights(&self, times: &[f64], smooth: &[f64]) -> Vec<f64> {
        /// The pseudocounts of a weekday or an hour, and the weight of their product in each hour of the week.
        const PRIOR_ROWS: f64 = 0.3;
        const PRODUCT_ROWS: f64 = 2.0;
        let counts = |values: &[f64]| {
            let mut counts = [0.0; WEEK_HOURS];
            values.iter().for_each(|&time| counts[self.hour_of_week(time)] += times.len() as f64 / values.len() as f64);
            counts
        };
        let [found, expected] = [times, smooth].map(counts);
        let mut excess_deviance = 0.0;
        let mut ratios = |place: fn(usize) -> usize, places: usize| -> Vec<f64> {
            let mut sums = vec![[PRIOR_ROWS; 2]; places];
            (0..WEEK_HOURS).for_each(|hour| {
                sums[place(hour)] = [sums[place(hour)][0] + found[hour], sums[place(hour)][1] + expected[hour]]
            });
            // Chance gives each place a deviance of 1, and seldom more than twice that on average.
            let excess =
                |&[found, expected]: &[f64; 2]| 2.0 * (found * (found / expected).ln() - found + expected) - 2.0;
            excess_deviance += sums.iter().filter(|[_, expected]| *expected > PRIOR_ROWS).map(excess).sum::<f64>();
            sums.iter().map(|[found, expected]| found / expected).collect()
        };
        let of_days = ratios(|hour| hour / 24, 7);
        let of_hours = ratios(|hour| hour % 24, 24);
        let weight = |hour: usize| {
            (found[hour] + PRODUCT_ROWS * of_days[hour / 24] * of_hours[hour % 24]) / (expected[hour] + PRODUCT_ROWS)
        };
        let total: f64 = (0..WEEK_HOURS).map(|hour| weight(hour) * expected[hour]).sum();
        (0..WEEK_HOURS)
            .filter(|_| excess_deviance > 5.0)
            .map(|hour| weight(hour) * times.len() as f64 / total)
            .collect()
    }
}
