//! Lengths of time in text.

pub const DAY: i64 = 86_400;
const DATE_UNITS: [(char, i64); 2] = [('W', 7 * DAY), ('D', DAY)];
const CLOCK_UNITS: [(char, i64); 3] = [('H', 3600), ('M', 60), ('S', 1)];

fn unsigned(text: &str) -> Option<f64> {
    text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.').then(|| text.parse().ok())?
}

/// The seconds in amounts that are each followed by one of the `units`, in their order.
fn sum_of_amounts(mut text: &str, units: &[(char, i64)]) -> Option<f64> {
    let mut total = 0.0;
    for &(letter, seconds) in units {
        if let Some((amount, rest)) = text.split_once(letter) {
            total += unsigned(amount)? * seconds as f64;
            text = rest;
        }
    }
    text.is_empty().then_some(total)
}

/// Months and years have no fixed length, and are not taken.
fn iso_8601(text: &str) -> Option<f64> {
    let amounts = text.strip_prefix('P').filter(|amounts| amounts.len() > 1)?;
    let (date, clock) = amounts.split_once('T').unwrap_or((amounts, ""));
    Some(sum_of_amounts(date, &DATE_UNITS)? + sum_of_amounts(clock, &CLOCK_UNITS)?)
}

/// Hours, which may be more than 23, minutes and seconds.
fn clock(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let [minutes, seconds] = [minutes, seconds]
        .map(|part| unsigned(part).filter(|&amount| amount < 60.0 && part.find('.').unwrap_or(part.len()) == 2));
    Some(3600.0 * f64::from(hours.parse::<u32>().ok()?) + 60.0 * minutes? + seconds?)
}

/// The seconds in PT90M as hmpt writes it, in 2 days 01:30:00 as pandas and DuckDB do, or in 25:30:00.
pub(super) fn parse(text: &str) -> Option<f64> {
    if let Some((days, rest)) = text.split_once(" day") {
        let within_day = clock(rest.trim_start_matches(['s', ',', ' ', '+']))?;
        return Some(f64::from(days.parse::<i32>().ok()?) * DAY as f64 + within_day);
    }
    let (sign, size) = text.strip_prefix('-').map_or((1.0, text), |size| (-1.0, size));
    iso_8601(size).or_else(|| clock(size)).map(|seconds| sign * seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gives_the_same_seconds() {
        for text in ["PT91800S", "P1DT1H30M", "1 days 01:30:00", "1 day, 1:30:00", "25:30:00"] {
            assert_eq!(parse(text), Some(91_800.0), "{text}");
        }
        assert_eq!(["-PT0.5S", "-1 days +23:59:59.5"].map(parse), [Some(-0.5); 2]);
        assert_eq!(["P", "PT", "P1M", "PS", "PTS", "3 days", "1:2:3", "10:61:00"].map(parse), [None; 8]);
    }
}
