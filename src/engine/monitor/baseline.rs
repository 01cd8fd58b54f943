//! Which earlier periods may be learnt from. Faults are kept out, until they last long enough to be the new normal.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::period::{Period, Usage};

/// A change that lasts for this many periods is the new normal.
pub const LASTING_PERIODS: usize = 7;
/// What has come and gone this many times within the history is part of the feed, and no fault.
const RECURRENCES: usize = 5;
/// A run of excluded periods is counted no further, since forecasts have stopped widening by then.
const LONGEST_COUNTED_RUN: usize = 100;

/// A column, or with `None` the table as a whole.
pub type Subject = Option<usize>;

pub struct Baseline {
    /// The indices of the periods that the user lets it learn from.
    learnt: Vec<usize>,
    /// Suspected faults, which may yet be accepted.
    withheld: FxHashSet<(Subject, usize)>,
    /// Faults that have been mended.
    excluded: FxHashSet<(Subject, usize)>,
    /// The periods in which lasting changes began.
    changes: FxHashSet<(Subject, usize)>,
}

/// A fault of the whole table, such as a short load, distorts every column.
fn holds(faults: &FxHashSet<(Subject, usize)>, subject: Subject, period: usize) -> bool {
    faults.contains(&(None, period)) || faults.contains(&(subject, period))
}

impl Baseline {
    pub fn of(periods: &[Period]) -> Self {
        let learnt = (0..periods.len()).filter(|&index| periods[index].usage == Usage::Learnt).collect();
        Self { learnt, withheld: FxHashSet::default(), excluded: FxHashSet::default(), changes: FxHashSet::default() }
    }

    fn learnt_before(&self, period: usize) -> usize {
        self.learnt.partition_point(|&index| index < period)
    }

    /// How many of these `periods` the user lets it learn from.
    pub fn learnt_among(&self, periods: Range<usize>) -> usize {
        self.learnt_before(periods.end) - self.learnt_before(periods.start)
    }

    /// The latest of those before the `first`, oldest first.
    pub fn window(&self, first: usize, length: usize) -> Vec<usize> {
        let end = self.learnt_before(first);
        self.learnt[end.saturating_sub(length)..end].to_vec()
    }

    pub fn may_learn_from(&self, subject: Subject, period: usize) -> bool {
        !holds(&self.withheld, subject, period) && !self.is_excluded(subject, period)
    }

    pub fn is_excluded(&self, subject: Subject, period: usize) -> bool {
        holds(&self.excluded, subject, period)
    }

    /// The periods just before this one that were excluded, or that the user had ignored.
    pub fn excluded_before(&self, subject: Subject, period: usize) -> usize {
        let is_left_out =
            |index: &usize| self.is_excluded(subject, *index) || self.learnt.binary_search(index).is_err();
        (0..period).rev().take(LONGEST_COUNTED_RUN).take_while(is_left_out).count()
    }

    pub fn exclude(&mut self, subject: Subject, periods: Range<usize>) {
        self.changes.retain(|(own, period)| *own != subject || !periods.contains(period));
        self.excluded.extend(periods.map(|period| (subject, period)));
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
