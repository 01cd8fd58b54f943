//! Reads a feed once, and divides its rows into periods: by a column of times, or one for each file.

mod columns;
mod moment;
mod needs;
mod offsets;
mod ranges;
mod reader;
mod request;
mod timeline;

pub use self::columns::{FeedColumn, MAX_LISTED};
pub use self::moment::Moment;
pub use self::ranges::PeriodRange;
pub use self::request::FeedRequest;
pub use self::timeline::{TimeNotation, TimeOptions, Timeline};
use super::Features;
use crate::engine::monitor::{ColumnKind, Period};
use crate::words::{counted, some_of};

pub struct Feed {
    /// The first input's name.
    pub source: String,
    pub columns: Vec<FeedColumn>,
    pub kinds: Vec<ColumnKind>,
    pub periods: Vec<Period>,
    pub names: Vec<String>,
    /// `None` if each file is a period.
    pub timeline: Option<Timeline>,
    first_number: i64,
    pub rows_without_time: u64,
}

impl Feed {
    /// Only the columns and the periods' `names`, which is enough to describe a change in values.
    pub fn of_features(features: &Features, names: Vec<String>) -> Self {
        let columns = features.columns.iter().zip(&features.domains);
        Self {
            source: String::new(),
            columns: columns.map(|(name, domain)| FeedColumn::of_feature(name, domain)).collect(),
            kinds: Vec::new(),
            periods: Vec::new(),
            names,
            timeline: None,
            first_number: 0,
            rows_without_time: 0,
        }
    }

    /// The number that the clock gives to the period with this `index`.
    pub fn period_number(&self, index: usize) -> i64 {
        self.first_number + index as i64
    }

    fn report(&self) {
        let names = |kinds: &[ColumnKind]| -> Vec<&str> {
            let wanted = self.columns.iter().zip(&self.kinds).filter(|(_, kind)| kinds.contains(kind));
            wanted.map(|(column, _)| column.name.as_str()).collect()
        };
        let [watched, labels] = [names(&[ColumnKind::Number, ColumnKind::Category]), names(&[ColumnKind::Label])];
        if watched.is_empty() && !labels.is_empty() {
            return tracing::warn!(
                "only the rows, missing values and repeated IDs are counted, as these columns look like IDs or dates: {}; to watch their values, name them with --columns",
                some_of(labels)
            );
        }
        let is_key = |name: &&str| self.columns.iter().any(|column| column.name == *name && column.may_be_key);
        let (keys, others): (Vec<&str>, Vec<&str>) = labels.into_iter().partition(is_key);
        let parts = [("missing values", others), ("missing and repeated values", keys)]
            .into_iter()
            .filter(|(_, names)| !names.is_empty());
        let rest: String = parts.map(|(what, names)| format!("; only for {what}: {}", some_of(names))).collect();
        tracing::info!("watching {}: {}{rest}", counted(watched.len() as u64, "column"), some_of(watched));
    }
}
