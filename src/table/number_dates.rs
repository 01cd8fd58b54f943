//! Dates and times that are written as whole numbers, such as 20240630.

use chrono::{DateTime, NaiveDate};

use super::ValueType;
use super::times::{UNIX_TIMES, USUAL_YEARS};

/// The last part that such a number has. Each is two digits longer than the one before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberDate {
    Month,
    Day,
    Hour,
    Minute,
    Second,
}

impl NumberDate {
    /// The form of a `number`, if it is a date.
    pub fn of(number: f64) -> Option<Self> {
        let forms = [Self::Month, Self::Day, Self::Hour, Self::Minute, Self::Second];
        forms.into_iter().find(|form| form.seconds(number).is_some())
    }

    /// What a number is multiplied by to have all fourteen digits.
    fn scale(self) -> i64 {
        100i64.pow(Self::Second as u32 - self as u32)
    }

    pub fn value_type(self) -> ValueType {
        if matches!(self, Self::Month | Self::Day) { ValueType::Dates } else { ValueType::LocalTimes }
    }

    /// The second at which the period starts.
    pub fn seconds(self, number: f64) -> Option<f64> {
        let digits = (number.fract() == 0.0 && number > 0.0).then_some(number as i64)?.checked_mul(self.scale())?;
        let part = |place: u32| (digits / 100i64.pow(place) % 100) as u32;
        // An hour has as many digits as a Unix time, which will not start with 1970 until the year 2032.
        let years = if self == Self::Hour { 1970..2100 } else { USUAL_YEARS };
        let year = u32::try_from(digits / 100i64.pow(5)).ok().filter(|year| years.contains(year))?;
        let day = NaiveDate::from_ymd_opt(year as i32, part(4), if self == Self::Month { 1 } else { part(3) })?;
        Some(day.and_hms_opt(part(2), part(1), part(0))?.and_utc().timestamp() as f64)
    }

    /// The number of the period in which a time falls.
    pub fn number(self, seconds: f64) -> Option<i64> {
        let time = DateTime::from_timestamp(seconds.floor() as i64, 0).filter(|_| seconds.is_finite())?;
        Some(time.format("%Y%m%d%H%M%S").to_string().parse::<i64>().ok()? / self.scale())
    }
}

/// The seconds in a `number` that stands where a date should, if it can be one.
pub fn among_dates(number: f64) -> Option<f64> {
    NumberDate::Day.seconds(number).or((UNIX_TIMES.contains(&number) || !number.is_finite()).then_some(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_digits_give_the_form_and_come_back() {
        for number in [202_403, 20_240_301, 2_024_030_100, 202_403_010_000, 20_240_301_000_000] {
            let form = NumberDate::of(number as f64).unwrap();
            assert_eq!(form.seconds(number as f64), Some(1_709_251_200.0));
            assert_eq!(form.number(1_709_251_200.5), Some(number));
        }
        assert_eq!([20_240_230.0, 2_024_030_124.0, 1_801_010_100.0, 45_352.0].map(NumberDate::of), [None; 4]);
    }
}
