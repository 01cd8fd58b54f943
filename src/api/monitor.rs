//! Watching a feed.

use super::{BatchStream, Settings, Table};
use crate::error::Result;
use crate::model::monitor::JudgedFeed;
use crate::report::monitor as report;

/// The verdicts on a feed's periods.
pub struct Monitoring {
    judged: JudgedFeed,
}

impl std::fmt::Debug for Monitoring {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("Monitoring").field("periods", &self.judged.verdicts.len()).finish_non_exhaustive()
    }
}

/// Judges each period of a feed by the earlier ones, as `hmpt monitor` does. The periods come from
/// [`time`](Settings::time) and [`every`](Settings::every), or else they are the table's files.
///
/// ```no_run
/// use hmpt::{Every, Settings, Table};
///
/// let settings = Settings::default().time("placed_at").every(Every::Day).last(1);
/// let monitoring = hmpt::monitor(&Table::from_path("orders.parquet"), &settings)?;
/// if monitoring.has_alarm()? {
///     print!("{}", monitoring.report());
/// }
/// # Ok::<(), hmpt::Error>(())
/// ```
///
/// # Errors
///
/// If the table cannot be read, most of its times cannot, or they make too many periods.
pub fn monitor(table: &Table, settings: &Settings) -> Result<Monitoring> {
    let options = settings.for_monitoring()?;
    let (inputs, read) = table.open()?;
    Ok(Monitoring { judged: JudgedFeed::new(&inputs, &read, &options)? })
}

impl Monitoring {
    /// One row for each period, with its score and its main finding.
    pub fn periods(&self) -> BatchStream<'static> {
        report::periods(&self.judged).into_stream()
    }

    /// One row for each finding, with the same fields.
    pub fn findings(&self) -> BatchStream<'static> {
        report::findings(&self.judged).into_stream()
    }

    /// The alarms in sentences, ready to be mailed.
    pub fn report(&self) -> String {
        report::text(&self.judged)
    }

    /// Whether the last period has an alarm.
    ///
    /// # Errors
    ///
    /// If it has too little history to be judged.
    pub fn has_alarm(&self) -> Result<bool> {
        Ok(!report::last_verdict(&self.judged)?.findings.is_empty())
    }

    /// Draws the periods against their usual ranges.
    #[cfg(feature = "plot")]
    pub fn plot(&self) -> super::plot::Picture {
        super::plot::Picture { svg: crate::plot::monitor::draw(&self.judged) }
    }
}
