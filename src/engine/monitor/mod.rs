//! Judges each period of a feed by the earlier ones: does it differ from them more than periods usually do?
//!
//! It is a study whose replicates are the periods, and in which the latest stands alone. No verdict depends on a later
//! period, so what is learnt is refitted on a fixed schedule.
//!
//! - `period`: what is kept of a period's rows.
//! - `reference`: summarises a period, with the `profile` of each column and the `relations` between columns.
//! - `summary`: the kinds of summary, and their counting noise.
//! - `forecast`: expects a summary from its earlier values and its `month_edges`, and `reading` scores the error.
//! - `fit`: a reference and its forecasters, learnt from the periods that the `baseline` allows.
//! - `causes`: turns odd summaries into findings.
//! - `incident`: remembers what was normal before an alarm, to know a recovery.
//! - `two_tables`: the same findings for a comparison of groups.

mod baseline;
mod causes;
mod fit;
mod forecast;
mod incident;
mod month_edges;
mod period;
mod profile;
mod reading;
mod reference;
mod relations;
mod summary;
#[cfg(test)]
mod tests;
mod two_tables;

use self::baseline::Baseline;
pub use self::baseline::LASTING_PERIODS;
use self::causes::Diagnosis;
pub use self::causes::{Cause, Finding, NEARLY_ALL};
use self::fit::Fit;
use self::incident::Incidents;
pub use self::incident::Recovery;
pub use self::period::{ColumnKind, InputColumn, MonthEdge, Period, RowHashes, Usage};
pub use self::profile::{Part, Region};
pub use self::reading::Figures;
pub use self::summary::{Measure, Summary};
pub use self::two_tables::changes;

/// A period that scores this many times the threshold is left out of the history. Milder alarms stay in, or the usual
/// ranges would narrow and raise more alarms.
const FAULT_FACTOR: f64 = 2.0;
/// A fit judges at most one period for every so many that it could have learnt from.
const LEARNT_PER_JUDGED: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct MonitorSettings {
    /// The most periods that a fit may depend on, and the fewest with rows that it needs.
    pub history: usize,
    pub min_history: usize,
    pub threshold: f64,
}

impl MonitorSettings {
    /// The most periods that one fit judges.
    fn longest_use(self) -> usize {
        (self.history - self.min_history).min(self.history / LEARNT_PER_JUDGED).max(1)
    }

    /// The periods that a fit learns from. The rest of the history is for those that it goes on to judge.
    pub fn window(self) -> usize {
        self.history + 1 - self.longest_use()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// `None` if there was too little history.
    pub score: Option<f64>,
    /// The likeliest cause first. There are some if, and only if, the period has an alarm.
    pub findings: Vec<Finding>,
    pub recoveries: Vec<Recovery>,
    /// The figures of each summary that was asked to be traced.
    pub traces: Vec<Option<Figures>>,
}

/// All that is needed to judge a feed.
pub struct Monitor<'a> {
    pub kinds: &'a [ColumnKind],
    pub periods: &'a [Period],
    /// The number that the feed's clock gives to the first period.
    pub first_number: i64,
    pub settings: MonitorSettings,
    /// The summaries whose figures are wanted for every period.
    pub traced: &'a [Summary],
}

/// Whether two summaries are the same but for the place of a cut, which moves with each fit.
fn are_alike(a: Summary, b: Summary) -> bool {
    match (a.measure, b.measure) {
        (Measure::Contrast(own), Measure::Contrast(other)) if !matches!(own.part, Part::Is(_)) => {
            let is_same_side = std::mem::discriminant(&own.part) == std::mem::discriminant(&other.part);
            a.column == b.column && own.column == other.column && is_same_side
        }
        _ => a == b,
    }
}

impl Monitor<'_> {
    /// Learns from the periods before the `first`. `None` if too few of them have rows.
    fn fit(&self, first: usize, baseline: &mut Baseline) -> Option<Fit> {
        let window = baseline.window(first, self.settings.window());
        if window.iter().filter(|&&index| self.periods[index].rows() > 0).count() < self.settings.min_history {
            return None;
        }
        baseline.accept_recurring(&(window.first().copied()?..first));
        let longest = self.settings.longest_use();
        // Once the history is full, fits fall on the same dates wherever the feed starts.
        let judged = match first / LEARNT_PER_JUDGED {
            early if early < longest => early.max(1),
            _ => longest - (self.first_number + first as i64).rem_euclid(longest as i64) as usize,
        };
        Some(Fit::learn(self.kinds, self.periods, &window, first..(first + judged).min(self.periods.len()), baseline))
    }

    fn verdict(&self, fit: &Fit, index: usize, previous: Option<&Verdict>, baseline: &Baseline) -> Verdict {
        let period = &self.periods[index];
        let readings = fit.readings(index, period, baseline);
        let reference = &*fit.reference;
        let threshold = self.settings.threshold;
        let mut findings = Diagnosis { reference, index, period, readings: &readings, threshold }.findings();
        for finding in &mut findings {
            let earlier = previous.iter().flat_map(|verdict| &verdict.findings);
            let same = earlier.filter(|other| !other.is_accepted && other.concerns(finding.summary.column));
            finding.since = same.map(|other| other.since).min().unwrap_or(index);
        }
        let trace = |&wanted: &Summary| {
            readings.iter().find(|reading| are_alike(reading.summary, wanted)).map(|own| own.figures(reference, index))
        };
        Verdict {
            score: readings.iter().map(|reading| reading.score).reduce(f64::max),
            findings,
            recoveries: Vec::new(),
            traces: self.traced.iter().map(trace).collect(),
        }
    }

    /// The verdict once the periods of any incident that has just ended have left the history.
    fn judge(
        &self,
        fit: &mut Fit,
        index: usize,
        previous: Option<&Verdict>,
        baseline: &mut Baseline,
        incidents: &mut Incidents,
    ) -> Verdict {
        let mut verdict = self.verdict(fit, index, previous, baseline);
        let recoveries = incidents.close(fit, index, &self.periods[index], &verdict.findings, baseline);
        if recoveries.iter().any(|recovery| recovery.was_learnt)
            && let Some(without_faults) = self.fit(index, baseline)
        {
            *fit = without_faults;
            verdict = self.verdict(fit, index, previous, baseline);
        }
        Verdict { recoveries, ..verdict }
    }

    /// Keeps a period's faults out of the history, unless they have lasted long enough to be the new normal.
    fn withhold(&self, index: usize, findings: &mut [Finding], baseline: &mut Baseline) {
        let counts = |index: &usize| self.periods[*index].rows() > 0 && self.periods[*index].usage == Usage::Learnt;
        // An outage is never the new normal, and never learnt from.
        let is_fault =
            |finding: &&mut Finding| finding.score >= FAULT_FACTOR * self.settings.threshold || !counts(&index);
        for finding in findings.iter_mut().filter(is_fault) {
            for subject in finding.subjects() {
                baseline.withhold(subject, index);
                finding.is_accepted |=
                    counts(&index) && baseline.accept_if_lasting(subject, (0..=index).rev().filter(counts));
            }
        }
    }

    /// One verdict for each period.
    pub fn run(&self) -> Vec<Verdict> {
        let mut baseline = Baseline::of(self.periods);
        let mut incidents = Incidents::new(self.settings);
        let mut current: Option<Fit> = None;
        let mut verdicts: Vec<Verdict> = Vec::new();
        let mut is_outdated = false;
        for (index, period) in self.periods.iter().enumerate() {
            match &mut current {
                _ if period.usage == Usage::Unread => current = None,
                // During an outage there is nothing new to learn from.
                Some(fit) if !fit.judges(index) && period.rows() == 0 && self.periods[index - 1].rows() == 0 => {
                    fit.extend_to(index, period);
                }
                Some(fit) if fit.judges(index) && !is_outdated => {}
                _ => current = self.fit(index, &mut baseline),
            }
            let Some(fit) = &mut current else {
                verdicts.push(Verdict { traces: vec![None; self.traced.len()], ..Verdict::default() });
                continue;
            };
            let mut verdict = self.judge(fit, index, verdicts.last(), &mut baseline, &mut incidents);
            if period.usage == Usage::Learnt {
                self.withhold(index, &mut verdict.findings, &mut baseline);
                incidents.open(fit, index, period, &verdict.findings);
                fit.add(index, period, &baseline);
            }
            is_outdated = verdict.findings.iter().any(|finding| finding.is_accepted);
            verdicts.push(verdict);
        }
        verdicts
    }
}
