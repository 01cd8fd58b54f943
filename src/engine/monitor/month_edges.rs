//! How the first and the last days of months differ from the days around them, where the history shows that they do.

use super::period::MonthEdge;
use super::profile::{quantile, sorted};
use super::summary::Observation;
use crate::engine::sums::ValueSums;

/// A day is compared with those so many periods away, which fall on the same weekday.
const NEIGHBOURS: [isize; 4] = [-14, -7, 7, 14];
/// An effect needs this many days, and this share of all such days, to differ in one direction by so many deviations.
const MIN_DAYS: usize = 2;
const MIN_AGREEING: f64 = 0.66;
const MIN_DEVIATIONS: f64 = 2.0;
/// Once so many days have shown an effect, its absence is an alarm.
const CERTAIN_DAYS: usize = 4;
/// A normal's standard deviation over its median absolute value.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;

/// One summary in one period.
pub struct Day {
    pub index: usize,
    pub observation: Observation,
    pub edge: Option<MonthEdge>,
    /// Whether it was not taken for a fault. An edge counts even if it was, since the first of them always are.
    pub is_ordinary: bool,
}

#[derive(Clone, Copy)]
pub struct EdgeEffect {
    pub shift: f64,
    /// Between the days that showed it, and their number.
    pub variance: f64,
    pub days: usize,
}

#[derive(Clone, Copy, Default)]
pub struct EdgeEffects([Option<EdgeEffect>; 2]);

impl EdgeEffect {
    pub fn is_certain(self) -> bool {
        self.days >= CERTAIN_DAYS
    }
}

impl EdgeEffects {
    pub fn at(&self, edge: Option<MonthEdge>) -> Option<EdgeEffect> {
        self.0[edge? as usize]
    }
}

/// How far a `day` lies above its neighbours, and the deviation of its counting noise.
fn residual(days: &[Day], day: &Day) -> Option<(f64, f64)> {
    let neighbour = |&distance: &isize| {
        let place = days.binary_search_by_key(&day.index.checked_add_signed(distance)?, |day| day.index).ok()?;
        Some(&days[place]).filter(|day| day.is_ordinary && day.edge.is_none()).map(|day| day.observation.value)
    };
    let values = sorted(NEIGHBOURS.iter().filter_map(neighbour));
    let usual = (values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0;
    Some((day.observation.value - usual, day.observation.noise(usual).sqrt()))
}

/// Of the `residuals`, those that lie beyond the noise in the direction that most of them do.
fn agreeing(residuals: &[(f64, f64)], deviation: f64) -> Option<ValueSums> {
    let beyond = |sign: f64| {
        let own = residuals.iter().filter(|(residual, noise)| sign * residual > MIN_DEVIATIONS * deviation.max(*noise));
        own.map(|&(residual, _)| residual).collect::<ValueSums>()
    };
    let least = (MIN_AGREEING * residuals.len() as f64).max(MIN_DAYS as f64);
    [1.0, -1.0].into_iter().map(beyond).find(|sums| sums.count >= least)
}

/// The `days` are in order.
pub fn effects(days: &[Day]) -> EdgeEffects {
    let residuals = |is_wanted: &dyn Fn(&Day) -> bool| -> Vec<(f64, f64)> {
        days.iter().filter(|day| is_wanted(day)).filter_map(|day| residual(days, day)).collect()
    };
    EdgeEffects([MonthEdge::FirstDay, MonthEdge::LastDay].map(|edge| {
        let own = residuals(&|day| day.edge == Some(edge));
        // Most summaries fail against their counting noise alone, which is quick.
        agreeing(&own, 0.0)?;
        let others = residuals(&|day| day.is_ordinary && day.edge.is_none());
        let sizes = Some(sorted(others.iter().map(|(residual, _)| residual.abs()))).filter(|all| !all.is_empty())?;
        let sums = agreeing(&own, DEVIATION_PER_MEDIAN * quantile(&sizes, 0.5))?;
        Some(EdgeEffect {
            shift: sums.mean(),
            variance: sums.squares() / (sums.count - 1.0),
            days: sums.count as usize,
        })
    }))
}
