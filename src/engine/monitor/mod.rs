//! Judges each period of a feed by the earlier ones: does it differ from them more than periods usually do?
//!
//! It is a study whose replicates are the periods, and in which the latest stands alone. No verdict depends on a later
//! period, so what is learnt is refitted on a fixed schedule.
//!
//! - `period`: what is kept of a period's rows.
//! - `reference`: summarises a period, with the `profile` of each column and the `relations` between columns.
//! - `summary`: the kinds of summary, and their counting noise.
//! - `forecast`: expects a summary from its earlier values, and `reading` scores the error.
//! - `baseline`: which periods may be learnt from.
//! - `causes`: turns odd summaries into findings.
//! - `two_tables`: the same findings for a comparison of groups.

mod baseline;
mod causes;
mod forecast;
mod period;
mod profile;
mod reading;
mod reference;
mod relations;
mod summary;
mod two_tables;

use rayon::prelude::*;

use self::baseline::Baseline;
pub use self::baseline::LASTING_PERIODS;
use self::causes::Diagnosis;
pub use self::causes::{Cause, Finding, NEARLY_ALL};
use self::forecast::{Forecaster, Point};
pub use self::period::{ColumnKind, InputColumn, Period};
pub use self::profile::{Part, Region};
pub use self::reading::Figures;
use self::reading::{Reading, normal_limit};
use self::reference::Reference;
use self::summary::Observation;
pub use self::summary::{Measure, Summary};
pub use self::two_tables::changes;

/// A period that scores this many times the threshold is left out of the history. Milder alarms stay in, or the usual
/// ranges would narrow and raise more alarms.
const FAULT_FACTOR: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub struct MonitorSettings {
    /// The most periods that a verdict may depend on, and the fewest with rows that it needs.
    pub history: usize,
    pub min_history: usize,
    pub threshold: f64,
}

impl MonitorSettings {
    /// The most periods that one fit judges.
    fn longest_use(self) -> usize {
        (self.history - self.min_history).min(self.history / 4).max(1)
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
    /// The figures of each summary that was asked to be traced.
    pub traces: Vec<Option<Figures>>,
}

/// All that is needed to judge a feed.
pub struct Monitor<'a> {
    pub kinds: &'a [ColumnKind],
    pub periods: &'a [Period],
    pub settings: MonitorSettings,
    /// The summaries whose figures are wanted for every period.
    pub traced: &'a [Summary],
}

struct Fit {
    reference: Reference,
    /// One for each of its summaries.
    forecasters: Vec<Forecaster>,
    /// The first period that it judges, and the observations of those that it may judge.
    first: usize,
    observations: Vec<Vec<Option<Observation>>>,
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
        let window = first.saturating_sub(self.settings.window())..first;
        if self.periods[window.clone()].iter().filter(|period| period.rows() > 0).count() < self.settings.min_history {
            return None;
        }
        baseline.accept_recurring(&window);
        let earlier: Vec<(usize, &Period)> = window.clone().map(|index| (index, &self.periods[index])).collect();
        let reference =
            Reference::learn(self.kinds, &earlier, |index, column| baseline.may_learn_from(Some(column), index));
        let end = (first + self.settings.longest_use().min(first / 4).max(1)).min(self.periods.len());
        let indices = (window.start..end).into_par_iter();
        let mut past: Vec<_> = indices.map(|index| reference.observe(index, &self.periods[index])).collect();
        let observations = past.split_off(earlier.len());
        let forecaster = |(place, summary): (usize, &Summary)| {
            let mut starts_anew = false;
            let point = |(index, observations): (usize, &Vec<Option<Observation>>)| {
                starts_anew |= baseline.starts_anew(summary.column, index);
                let observation = observations[place].filter(|_| baseline.may_learn_from(summary.column, index))?;
                Some(Point {
                    observation,
                    seasons: &self.periods[index].seasons,
                    starts_anew: std::mem::take(&mut starts_anew),
                })
            };
            Forecaster::fit(&window.clone().zip(&past).filter_map(point).collect::<Vec<_>>())
        };
        let forecasters = reference.summaries.par_iter().enumerate().map(forecaster).collect();
        Some(Fit { reference, forecasters, first, observations })
    }

    /// The period's point in each summary that it has, with the summary's place.
    fn points<'a>(
        &'a self,
        observations: &'a [Option<Observation>],
        index: usize,
    ) -> impl Iterator<Item = (usize, Point<'a>)> {
        let seasons = &self.periods[index].seasons;
        let point = move |observation| Point { observation, seasons, starts_anew: false };
        observations.iter().enumerate().filter_map(move |(place, observation)| Some((place, point((*observation)?))))
    }

    fn readings(&self, fit: &Fit, index: usize) -> Vec<Reading> {
        let forecast = |(place, point): (usize, Point)| {
            Some((fit.reference.summaries[place], point.observation, fit.forecasters[place].forecast(&point)?))
        };
        let forecasts: Vec<_> = self.points(&fit.observations[index - fit.first], index).filter_map(forecast).collect();
        let limit = normal_limit(forecasts.iter().filter(|(summary, ..)| !summary.measure.is_structural()).count());
        forecasts.into_iter().map(|(summary, found, forecast)| Reading::new(summary, found, forecast, limit)).collect()
    }

    /// Learns from a period that has been judged, and returns whether any change has become the new normal.
    fn learn(&self, fit: &mut Fit, index: usize, verdict: &mut Verdict, baseline: &mut Baseline) -> bool {
        let has_rows = |index: &usize| self.periods[*index].rows() > 0;
        // An outage is never the new normal, and never learnt from.
        let is_fault =
            |finding: &&mut Finding| finding.score >= FAULT_FACTOR * self.settings.threshold || !has_rows(&index);
        for finding in verdict.findings.iter_mut().filter(is_fault) {
            let columns = finding.others.columns().iter().chain(&finding.affected).map(|&column| Some(column));
            for subject in columns.chain([finding.summary.column]) {
                baseline.withhold(subject, index);
                finding.is_accepted |=
                    has_rows(&index) && baseline.accept_if_lasting(subject, (0..=index).rev().filter(has_rows));
            }
        }
        for (place, point) in self.points(&fit.observations[index - fit.first], index) {
            if baseline.may_learn_from(fit.reference.summaries[place].column, index) {
                fit.forecasters[place].add(&point);
            }
        }
        verdict.findings.iter().any(|finding| finding.is_accepted)
    }

    fn verdict(&self, fit: &Fit, index: usize, previous: Option<&Verdict>) -> Verdict {
        let readings = self.readings(fit, index);
        let reference = &fit.reference;
        let threshold = self.settings.threshold;
        let mut findings =
            Diagnosis { reference, index, period: &self.periods[index], readings: &readings, threshold }.findings();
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
            traces: self.traced.iter().map(trace).collect(),
        }
    }

    /// One verdict for each period.
    pub fn run(&self) -> Vec<Verdict> {
        let mut baseline = Baseline::default();
        let mut current: Option<Fit> = None;
        let mut verdicts: Vec<Verdict> = Vec::new();
        let mut is_outdated = false;
        for (index, period) in self.periods.iter().enumerate() {
            let is_spent = |fit: &Fit| index == fit.first + fit.observations.len();
            match &mut current {
                // During an outage there is nothing new to learn from.
                Some(fit) if is_spent(fit) && period.rows() == 0 && self.periods[index - 1].rows() == 0 => {
                    fit.observations.push(fit.reference.observe(index, period));
                }
                Some(fit) if !is_spent(fit) && !is_outdated => {}
                _ => current = self.fit(index, &mut baseline),
            }
            let Some(fit) = &mut current else {
                verdicts.push(Verdict { traces: vec![None; self.traced.len()], ..Verdict::default() });
                continue;
            };
            let mut verdict = self.verdict(fit, index, verdicts.last());
            is_outdated = self.learn(fit, index, &mut verdict, &mut baseline);
            verdicts.push(verdict);
        }
        verdicts
    }
}
