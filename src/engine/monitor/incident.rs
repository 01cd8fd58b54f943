//! Remembers what was normal before each alarm, so that a return to it is a recovery and no new alarm.

use std::sync::Arc;

use super::MonitorSettings;
use super::baseline::{Baseline, Subject};
use super::causes::Finding;
use super::fit::Fit;
use super::forecast::{Forecaster, Point};
use super::period::Period;
use super::reading::{Reading, normal_limit};
use super::reference::{Observations, Reference};

/// A fault has gone once less than this share of its first error is left.
const MAX_ERROR_LEFT: f64 = 0.5;
/// A period shows that only if the fault would have been this many of its standard errors, as it is not in a few rows.
const MIN_VISIBLE_ERRORS: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct Recovery {
    pub subject: Subject,
    /// The period of the first alarm.
    pub since: usize,
    /// Whether the fault had come to be expected, so that its periods have now been taken out of the history.
    pub was_learnt: bool,
}

/// What was expected of one column, or of the table.
struct EarlierNormal {
    reference: Arc<Reference>,
    /// Each with the place of its summary.
    forecasters: Vec<(usize, Forecaster)>,
}

struct Incident {
    subject: Subject,
    /// Its own subject, and those whose alarms it explains.
    subjects: Vec<Subject>,
    first: usize,
    normal: EarlierNormal,
    /// The oddest reading of the first period.
    fault: Reading,
    /// The periods that raised an alarm, and those that would have by the earlier normal.
    alarms: usize,
    faulty_periods: usize,
}

pub struct Incidents {
    settings: MonitorSettings,
    /// Oldest first.
    open: Vec<Incident>,
}

impl EarlierNormal {
    fn of(fit: &Fit, subject: Subject) -> Self {
        let own = |&(place, _): &(usize, &Forecaster)| fit.reference.summaries[place].column == subject;
        let forecasters = fit.forecasters.iter().enumerate().filter(own).map(|(place, own)| (place, own.clone()));
        Self { reference: Arc::clone(&fit.reference), forecasters: forecasters.collect() }
    }

    /// Of a period that comes so many after the last one that was learnt from.
    fn readings(&self, observations: &Observations, period: &Period, skipped: usize) -> Vec<Reading> {
        let limit = normal_limit(self.reference.summaries.len());
        let reading = |(place, forecaster): &(usize, Forecaster)| {
            let observation = (*observations.get(*place)?)?;
            let forecast = forecaster.forecast(&Point::of(period, observation), skipped)?;
            Some(Reading::new(self.reference.summaries[*place], observation, forecast, limit))
        };
        self.forecasters.iter().filter_map(reading).collect()
    }
}

impl Incident {
    fn has_ended(&self, readings: &[Reading], threshold: f64) -> bool {
        let has_gone = |reading: &Reading| {
            let variance = reading.forecast.variance.max(reading.observation.noise(reading.forecast.expected));
            reading.summary == self.fault.summary
                && reading.error() / self.fault.error() < MAX_ERROR_LEFT
                && self.fault.error().abs() > MIN_VISIBLE_ERRORS * variance.sqrt()
        };
        readings.iter().any(has_gone) && readings.iter().all(|reading| reading.score < threshold)
    }
}

impl Incidents {
    pub fn new(settings: MonitorSettings) -> Self {
        Self { settings, open: Vec::new() }
    }

    /// Notes a period's `findings`. The `fit` has not yet learnt from it.
    pub fn open(&mut self, fit: &Fit, index: usize, period: &Period, findings: &[Finding]) {
        for finding in findings.iter().filter(|_| period.rows() > 0) {
            let subject = finding.summary.column;
            let continues = |own: &&mut Incident| own.first >= finding.since && own.subjects.contains(&subject);
            if let Some(incident) = self.open.iter_mut().find(continues) {
                let more: Vec<Subject> =
                    finding.subjects().into_iter().filter(|own| !incident.subjects.contains(own)).collect();
                incident.subjects.extend(more);
                incident.alarms += 1;
                continue;
            }
            let normal = EarlierNormal::of(fit, subject);
            let readings = normal.readings(fit.observations(index), period, 0);
            if let Some(fault) = readings.into_iter().max_by(|a, b| a.score.total_cmp(&b.score)) {
                let subjects = finding.subjects();
                self.open.push(Incident {
                    subject,
                    subjects,
                    first: index,
                    normal,
                    fault,
                    alarms: 1,
                    faulty_periods: 1,
                });
            }
        }
    }

    /// Ends the incidents whose earlier normal this period fits. `findings` are those that the current `fit` gives it.
    pub fn close(
        &mut self,
        fit: &Fit,
        index: usize,
        period: &Period,
        findings: &[Finding],
        baseline: &mut Baseline,
    ) -> Vec<Recovery> {
        // Without the periods of a longer incident, there would be too few left to learn from.
        let longest = self.settings.window().saturating_sub(self.settings.min_history);
        self.open.retain(|incident| baseline.learnt_among(incident.first..index) <= longest);
        let mut observed = vec![(Arc::clone(&fit.reference), fit.observations(index).clone())];
        let mut ended: Vec<Incident> = Vec::new();
        for mut incident in std::mem::take(&mut self.open) {
            // What changed during an earlier incident ends with it.
            if ended
                .iter()
                .any(|earlier| earlier.subjects.contains(&incident.subject) && earlier.first < incident.first)
            {
                continue;
            }
            let reference = &incident.normal.reference;
            let place = observed.iter().position(|(own, _)| Arc::ptr_eq(own, reference)).unwrap_or_else(|| {
                observed.push((Arc::clone(reference), reference.observe(index, period)));
                observed.len() - 1
            });
            let readings = incident.normal.readings(&observed[place].1, period, index - incident.first);
            let has_ended = period.rows() > 0 && incident.has_ended(&readings, self.settings.threshold);
            let is_faulty =
                period.rows() > 0 && readings.iter().any(|reading| reading.score >= self.settings.threshold);
            incident.faulty_periods += usize::from(is_faulty);
            (if has_ended { &mut ended } else { &mut self.open }).push(incident);
        }
        let recovery = |Incident { subject, subjects, first, alarms, faulty_periods, .. }| {
            let was_learnt = faulty_periods > alarms
                || (first..index).any(|own| baseline.starts_anew(subject, own))
                || findings.iter().any(|finding| finding.concerns(subject));
            for &subject in subjects.iter().filter(|_| was_learnt) {
                baseline.exclude(subject, first..index);
            }
            // The period after one bad night is just an ordinary one.
            (was_learnt || alarms > 1).then_some(Recovery { subject, since: first, was_learnt })
        };
        ended.into_iter().filter_map(recovery).collect()
    }
}
