//! Which earlier periods may be learnt from. Faults are kept out, until they last long enough to be the new normal.

use std::ops::Range;

use rustc_hash::FxHashSet;

/// A change that lasts for this many periods is the new normal.
pub const LASTING_PERIODS: usize = 7;
/// What has come and gone this many times within the history is part of the feed, and no fault.
const RECURRENCES: usize = 5;

/// A column, or with `None` the table as a whole.
pub type Subject = Option<usize>;

#[derive(Default)]
pub struct Baseline {
    withheld: FxHashSet<(Subject, usize)>,
    /// The periods in which lasting changes began.
    changes: FxHashSet<(Subject, usize)>,
}

impl Baseline {
    /// A fault of the whole table, such as a short load, distorts every column.
    pub fn may_learn_from(&self, subject: Subject, period: usize) -> bool {
        !self.withheld.contains(&(None, period)) && !self.withheld.contains(&(subject, period))
    }

    pub fn starts_anew(&self, subject: Subject, period: usize) -> bool {
        self.changes.contains(&(subject, period))
    }

    pub fn withhold(&mut self, subject: Subject, period: usize) {
        self.withheld.insert((subject, period));
    }

    /// Makes a change the new normal if it has been withheld for long enough, and says whether it has. `latest` gives
    /// the periods that have rows, latest first.
    pub fn accept_if_lasting(&mut self, subject: Subject, latest: impl Iterator<Item = usize>) -> bool {
        let run: Vec<usize> =
            latest.take(LASTING_PERIODS).take_while(|&period| self.withheld.contains(&(subject, period))).collect();
        let is_lasting = run.len() == LASTING_PERIODS;
        for &period in run.iter().filter(|_| is_lasting) {
            self.withheld.remove(&(subject, period));
        }
        self.changes.extend(run.last().filter(|_| is_lasting).map(|&first| (subject, first)));
        is_lasting
    }

    /// Stops withholding the periods in this `window` of any subject whose faults keep coming back.
    pub fn accept_recurring(&mut self, window: &Range<usize>) {
        let is_first = |&&(subject, period): &&(Subject, usize)| {
            window.contains(&period) && !self.withheld.contains(&(subject, period.wrapping_sub(1)))
        };
        let mut starts: Vec<Subject> = self.withheld.iter().filter(is_first).map(|&(subject, _)| subject).collect();
        starts.sort_unstable();
        for runs in starts.chunk_by(|a, b| a == b).filter(|runs| runs.len() >= RECURRENCES) {
            self.withheld.retain(|(subject, period)| *subject != runs[0] || !window.contains(period));
        }
    }
}
