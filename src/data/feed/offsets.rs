//! Finds the time zone whose clocks wrote a feed's offsets from UTC, which may change with the season.

use std::collections::BTreeMap;

use arrow::array::timezone::Tz;
use chrono::FixedOffset;

use crate::data::clock::Clock;
use crate::settings::Every;
use crate::table::times::DAY;

#[derive(Default)]
pub struct WrittenOffsets {
    /// The first and the last instant with each offset on each day.
    spans: BTreeMap<(i64, i32), [i64; 2]>,
    /// Whether no one zone has them all, as when each row has its customer's.
    pub are_mixed: bool,
}

impl WrittenOffsets {
    pub fn add(&mut self, seconds: i64, offset: FixedOffset) {
        let span = self.spans.entry((seconds.div_euclid(DAY), offset.local_minus_utc())).or_insert([seconds; 2]);
        *span = [span[0].min(seconds), span[1].max(seconds)];
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    fn fit(&self, zone: &Tz) -> bool {
        let clock = Clock { every: Every::Day, zone: Some(*zone) };
        self.spans.iter().all(|(&(_, offset), span)| span.iter().all(|&at| clock.local(at) - at == i64::from(offset)))
    }

    /// The `current` zone if it fits all the offsets so far, or else the first that does.
    pub fn zone(&mut self, current: Option<Tz>) -> Option<Tz> {
        let &(_, first) = self.spans.keys().next()?;
        let fixed = FixedOffset::east_opt(first).and_then(|offset| offset.to_string().parse().ok());
        let named = chrono_tz::TZ_VARIANTS.iter().filter_map(|zone| zone.name().parse().ok());
        let found = current.into_iter().chain(fixed).chain(named).find(|zone| self.fit(zone));
        self.are_mixed = found.is_none();
        found
    }
}
