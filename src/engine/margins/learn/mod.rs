//! Learns a column's margin from its values.

mod runs;

use self::runs::ValueRuns;
use super::curve::Curve;
use super::margin::Margin;
use super::{Kind, Support, Unmappable};
use crate::engine::random::Stream;
use crate::engine::reservoir::Reservoir;

/// A margin is learnt from at most this many values, so memory does not grow with the table. Its quantiles are then
/// good to about 0.001.
const SAMPLE_SIZE: usize = 1 << 17;
/// A finer grid than this share of a column's range is too fine for any density to resolve.
const FINEST_GRID: f64 = 1e-7;

/// Takes a column's values one by one.
#[derive(Clone)]
pub struct Learner {
    sample: Vec<f64>,
    reservoir: Reservoir,
    pub lowest: f64,
    pub highest: f64,
    integer: bool,
}

impl Default for Learner {
    fn default() -> Self {
        // Not the user's seed: `transform` and `fit` must learn the same map whatever theirs are.
        let reservoir = Reservoir::new(SAMPLE_SIZE, Stream::new(0).named("margins"));
        Self { sample: Vec::new(), reservoir, lowest: f64::INFINITY, highest: f64::NEG_INFINITY, integer: true }
    }
}

impl Learner {
    /// Values that are not finite are passed over.
    pub fn extend(&mut self, values: impl Iterator<Item = f64>) {
        for value in values.filter(|value| value.is_finite()) {
            self.lowest = self.lowest.min(value);
            self.highest = self.highest.max(value);
            self.integer = self.integer && value == value.trunc();
            match self.reservoir.offer() {
                Some(slot) if slot == self.sample.len() => self.sample.push(value),
                Some(slot) => self.sample[slot] = value,
                None => {}
            }
        }
    }

    fn sort(&mut self) {
        self.sample.sort_unstable_by(f64::total_cmp);
        // A sample can miss the extremes, and with them all that varies in a nearly constant column.
        if let [first, .., last] = &mut self.sample[..] {
            *first = self.lowest;
            *last = self.highest;
        }
    }

    pub fn support(&mut self) -> Support {
        self.sort();
        Support::of(&self.sample)
    }

    /// A quantile margin for any values at all, in which a repeated one owns exactly one `step` if there is one.
    pub fn finish_on_grid(mut self, step: Option<f64>) -> Margin {
        self.sort();
        Margin::on_grid(&self.sample, None, step)
    }

    pub fn finish(mut self, kind: Kind, asinh: Option<f64>) -> Result<Margin, Unmappable> {
        if self.sample.is_empty() {
            return Err(Unmappable::Empty);
        }
        let grid_step = self.support().step();
        let step = grid_step.filter(|step| *step > FINEST_GRID * (self.highest - self.lowest));
        let mut distinct = ValueRuns::new(&self.sample, asinh, None);
        if distinct.is_constant() {
            return Err(Unmappable::Constant);
        }
        if matches!(kind, Kind::Normal | Kind::Range) {
            distinct = distinct.on_even_scale(&self.sample, asinh);
        }
        distinct.mark_listed_values(grid_step.unwrap_or(0.0));
        let body = match kind {
            Kind::Unit => return unit_margin(self.lowest, self.highest),
            Kind::Auto if distinct.is_even() => distinct.range_body(),
            Kind::Auto | Kind::Quantile => distinct.quantile_body(),
            Kind::Normal => distinct.normal_body(),
            Kind::Range => distinct.range_body(),
        };
        Ok(Margin {
            asinh,
            tails: Some(distinct.tail_lengths()),
            atoms: distinct.atoms(&body),
            tie_widths: distinct.tie_widths(&body, step.unwrap_or(0.0), asinh),
            integer: self.integer && self.lowest.abs().max(self.highest.abs()) < 2f64.powi(53),
            heaps: distinct.heaps(grid_step.unwrap_or(0.0)),
            body,
        })
    }
}

impl Margin {
    /// What [`Learner::finish_on_grid`] gives for `sorted` values, which may have `masses` that average 1.
    pub fn on_grid(sorted: &[f64], masses: Option<&[f64]>, step: Option<f64>) -> Self {
        let mut distinct = ValueRuns::new(sorted, None, step);
        if distinct.is_constant() {
            let outside = 0.25 / (sorted.len() as f64 + 1.0);
            return Self::of_constant(sorted.first().copied().unwrap_or(0.0), step.unwrap_or(1.0), outside, None);
        }
        masses.into_iter().for_each(|masses| distinct.weigh(masses));
        let body = distinct.quantile_body();
        let tails = Some(distinct.tail_lengths());
        Self {
            asinh: None,
            tails,
            atoms: distinct.atoms(&body),
            tie_widths: Vec::new(),
            integer: false,
            heaps: distinct.heaps(step.unwrap_or(0.0)),
            body,
        }
    }
}

fn unit_margin(lowest: f64, highest: f64) -> Result<Margin, Unmappable> {
    if lowest < 0.0 || highest > 1.0 {
        return Err(Unmappable::OutsideUnit(if lowest < 0.0 { lowest } else { highest }));
    }
    let body = Curve::identity();
    Ok(Margin {
        asinh: None,
        body,
        tails: None,
        atoms: Vec::new(),
        tie_widths: Vec::new(),
        integer: false,
        heaps: Vec::new(),
    })
}
