//! Judges each period of a feed by the earlier ones.

use super::file::open_tables;
use crate::data::ColumnOptions;
use crate::data::feed::{Feed, FeedRequest, PeriodRange, TimeOptions};
use crate::engine::monitor::{Monitor, MonitorSettings, Summary, Verdict};
use crate::error::Result;
use crate::settings::Every;
use crate::table::{Input, ReadOptions};

pub const USUAL_THRESHOLD: f64 = 1.0;

#[derive(Clone, Debug, Default)]
pub struct MonitorOptions {
    pub columns: ColumnOptions,
    /// With none, each file is a period.
    pub time: Option<TimeOptions>,
    /// The periods to ignore, and those of the baseline.
    pub ranges: Vec<PeriodRange>,
    pub history: Option<usize>,
    pub threshold: Option<f64>,
    /// How many of the latest periods are listed.
    pub last: Option<usize>,
    pub seed: u64,
}

pub struct JudgedFeed {
    pub feed: Feed,
    pub settings: MonitorSettings,
    /// One for each period.
    pub verdicts: Vec<Verdict>,
    /// The first period that is listed.
    pub first_listed: usize,
}

impl MonitorOptions {
    fn settings(&self) -> MonitorSettings {
        // The least history shows each weekday twice, or each hour of the week once.
        let (usual_history, min_history) = match self.time.as_ref().map_or(Every::Day, |time| time.every) {
            Every::Hour => (6 * 168, 168),
            Every::Day => (112, 14),
            Every::Week => (68, 10),
            Every::Month => (48, 10),
        };
        let history = self.history.unwrap_or(usual_history);
        // Room is left for empty periods.
        let min_history = min_history.min(history * 3 / 4);
        MonitorSettings { history, min_history, threshold: self.threshold.unwrap_or(USUAL_THRESHOLD) }
    }
}

impl JudgedFeed {
    pub fn new(inputs: &[Input], read: &ReadOptions, options: &MonitorOptions) -> Result<Self> {
        let settings = options.settings();
        let request = FeedRequest {
            columns: &options.columns,
            time: options.time.as_ref(),
            ranges: &options.ranges,
            last: options.last,
            history: settings.history,
            seed: options.seed,
            open: open_tables,
        };
        let feed = request.read(inputs, read)?;
        let first_listed = options.last.map_or(0, |last| feed.periods.len().saturating_sub(last));
        let mut judged = Self { feed, settings, verdicts: Vec::new(), first_listed };
        judged.verdicts = judged.judge(&[]);
        Ok(judged)
    }

    /// The verdicts, with the figures of the `traced` summaries.
    pub fn judge(&self, traced: &[Summary]) -> Vec<Verdict> {
        let Feed { kinds, periods, .. } = &self.feed;
        Monitor { kinds, periods, first_number: self.feed.period_number(0), settings: self.settings, traced }.run()
    }

    /// The periods that are listed, by index.
    pub fn listed(&self) -> impl DoubleEndedIterator<Item = (usize, &Verdict)> {
        self.verdicts.iter().enumerate().skip(self.first_listed)
    }
}
