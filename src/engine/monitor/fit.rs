//! What is learnt from a window of earlier periods in order to judge the next few.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::baseline::Baseline;
use super::forecast::{Forecaster, Point};
use super::month_edges::{self, Day};
use super::period::{ColumnKind, Period};
use super::reading::{Reading, normal_limit};
use super::reference::{Observations, Reference};
use super::summary::Summary;

pub struct Fit {
    pub reference: Arc<Reference>,
    /// One for each of its summaries.
    pub forecasters: Vec<Forecaster>,
    /// The first period that it judges, and the observations of those that it may judge.
    first: usize,
    observations: Vec<Observations>,
}

/// The period's point in each summary that it has, with the summary's place.
fn points<'a>(observations: &'a Observations, period: &'a Period) -> impl Iterator<Item = (usize, Point<'a>)> {
    observations
        .iter()
        .enumerate()
        .filter_map(move |(place, observation)| Some((place, Point::of(period, (*observation)?))))
}

impl Fit {
    /// Learns from the periods whose indices are in the `window`, to judge those that are `judged`.
    pub fn learn(
        kinds: &[ColumnKind],
        periods: &[Period],
        window: &[usize],
        judged: Range<usize>,
        baseline: &Baseline,
    ) -> Self {
        let earlier: Vec<(usize, &Period)> = window.iter().map(|&index| (index, &periods[index])).collect();
        let reference = Reference::learn(kinds, &earlier, |index, column| baseline.may_learn_from(Some(column), index));
        let indices = window.par_iter().copied().chain(judged.clone());
        let mut past: Vec<Observations> = indices.map(|index| reference.observe(index, &periods[index])).collect();
        let observations = past.split_off(window.len());
        let forecaster = |(place, &Summary { column, .. }): (usize, &Summary)| {
            let observed = || window.iter().zip(&past).map(|(&index, own)| (index, own.get(place).copied().flatten()));
            let day = |(index, observation): (usize, Option<_>)| {
                let observation = observation.filter(|_| !baseline.is_excluded(column, index))?;
                let is_ordinary = baseline.may_learn_from(column, index);
                Some(Day { index, observation, edge: periods[index].month_edge, is_ordinary })
            };
            let edge_effects = month_edges::effects(&observed().filter_map(day).collect::<Vec<_>>());
            let mut starts_anew = false;
            let point = |(index, observation): (usize, Option<_>)| {
                starts_anew |= baseline.starts_anew(column, index);
                let is_learnt =
                    baseline.may_learn_from(column, index) && edge_effects.at(periods[index].month_edge).is_none();
                let point = Point::of(&periods[index], observation.filter(|_| is_learnt)?);
                Some(Point { starts_anew: std::mem::take(&mut starts_anew), ..point })
            };
            Forecaster::fit(&observed().filter_map(point).collect::<Vec<_>>(), edge_effects)
        };
        let forecasters = reference.summaries.par_iter().enumerate().map(forecaster).collect();
        Self { reference: Arc::new(reference), forecasters, first: judged.start, observations }
    }

    pub fn judges(&self, index: usize) -> bool {
        index < self.first + self.observations.len()
    }

    /// Lets it judge one more period.
    pub fn extend_to(&mut self, index: usize, period: &Period) {
        self.observations.push(self.reference.observe(index, period));
    }

    pub fn observations(&self, index: usize) -> &Observations {
        &self.observations[index - self.first]
    }

    pub fn readings(&self, index: usize, period: &Period, baseline: &Baseline) -> Vec<Reading> {
        let mut skipped = (None, baseline.excluded_before(None, index));
        let forecast = |(place, point): (usize, Point)| {
            let summary = self.reference.summaries[place];
            if skipped.0 != summary.column {
                skipped = (summary.column, baseline.excluded_before(summary.column, index));
            }
            Some((summary, point.observation, self.forecasters[place].forecast(&point, skipped.1)?))
        };
        let forecasts: Vec<_> = points(self.observations(index), period).filter_map(forecast).collect();
        let limit = normal_limit(forecasts.iter().filter(|(summary, ..)| !summary.measure.is_structural()).count());
        forecasts.into_iter().map(|(summary, found, forecast)| Reading::new(summary, found, forecast, limit)).collect()
    }

    /// Learns from a period that has been judged.
    pub fn add(&mut self, index: usize, period: &Period, baseline: &Baseline) {
        for (place, point) in points(&self.observations[index - self.first], period) {
            if baseline.may_learn_from(self.reference.summaries[place].column, index) {
                self.forecasters[place].add(&point);
            }
        }
    }
}
