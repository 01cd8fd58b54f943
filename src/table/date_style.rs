//! Writes a new time as the others in its column of text are written.

use chrono::{DateTime, FixedOffset};

use super::times::offset_of;

const DATES: [&str; 13] = [
    "%Y-%m-%d",
    "%Y-%m",
    "%Y/%m",
    "%G-W%V",
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%b %d, %Y",
    "%d %b %Y",
    "%d-%b-%Y",
];
const CLOCKS: [&str; 9] =
    ["", " %H:%M:%S", "T%H:%M:%S", " %H:%M", "T%H:%M", " %H:%M:%S%.f", "T%H:%M:%S%.f", " %I:%M:%S %p", " %I:%M %p"];
const ZONES: [&str; 5] = ["", "Z", "%:z", "%z", "%:::z"];
/// Enough cells to tell the patterns apart, and few enough to try them all.
const EXAMPLES: usize = 40;

pub struct DateStyle {
    pattern: String,
    offset: FixedOffset,
}

fn write(pattern: &str, offset: FixedOffset, seconds: f64) -> Option<String> {
    let time = DateTime::from_timestamp_micros((seconds * 1e6).round() as i64).filter(|_| seconds.is_finite())?;
    Some(time.with_timezone(&offset).format(pattern).to_string())
}

fn offset(cell: &str) -> Option<FixedOffset> {
    offset_of(cell).or(FixedOffset::east_opt(0))
}

impl DateStyle {
    /// The style in which these `cells` give their seconds, if it is a usual one.
    pub fn of<'a>(cells: impl Iterator<Item = (&'a str, f64)>) -> Option<Self> {
        let examples: Vec<_> = cells.take(EXAMPLES).map(|(cell, seconds)| (cell.trim(), seconds)).collect();
        let variants = |date: &str| {
            let unpadded = date.replace("%d", "%-d").replace("%m", "%-m");
            [date.into(), date.replace("%b", "%B"), unpadded.replace("%b", "%B"), unpadded]
        };
        let clocks =
            || CLOCKS.into_iter().flat_map(|clock| [clock.into(), clock.replace("%H", "%-H").replace("%I", "%-I")]);
        let with_clocks = |date: String| clocks().map(move |clock: String| format!("{date}{clock}"));
        let with_zones = |time: String| ZONES.map(|zone| format!("{time}{zone}"));
        let fits = |pattern: &String| {
            examples.iter().all(|&(cell, seconds)| {
                offset(cell).and_then(|offset| write(pattern, offset, seconds)).as_deref() == Some(cell)
            })
        };
        let offset = offset(examples.first()?.0)?;
        let pattern = DATES.into_iter().flat_map(variants).flat_map(with_clocks).flat_map(with_zones).find(fits)?;
        Some(Self { pattern, offset })
    }

    pub fn write(&self, seconds: f64) -> Option<String> {
        write(&self.pattern, self.offset, seconds)
    }
}
