//! One column's map onto (0, 1].

use super::curve::{Batch, Curve};
use super::heaps::{self, Heap};
use super::support::Support;
use crate::engine::random::Stream;

/// The share of a tail that falls off as 1/z; the rest falls off as 1/z². The slow part keeps distant values apart in
/// double precision, and the fast part keeps samples near the data. Saved maps depend on it.
const SLOW_TAIL: f64 = 0.02;
/// A stretch is empty if its density is less than this share of that on each side.
const MAX_EMPTY_SLOPE: f64 = 0.003;

/// A value so often repeated that it owns the interval from `low` to `high` of the unit scale.
#[derive(Clone, Debug, PartialEq)]
pub struct Atom {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Margin {
    /// The cofactor of an asinh applied before all else. Values after it are called scaled.
    pub asinh: Option<f64>,
    /// Scaled values to the unit scale, over the range that was seen.
    pub body: Curve,
    /// The length scales of the lower and upper tail. Without tails, the body is the whole domain.
    pub tails: Option<[f64; 2]>,
    pub atoms: Vec<Atom>,
    /// For each segment of the body, the width on the unit scale that a rounded value stands for.
    /// Empty when no segment has ties.
    pub tie_widths: Vec<f64>,
    pub integer: bool,
    pub heaps: Vec<Heap>,
}

pub fn scale(value: f64, asinh: Option<f64>) -> f64 {
    asinh.map_or(value, |cofactor| libm::asinh((value / cofactor).clamp(f64::MIN, f64::MAX)))
}

/// The share of a tail beyond `distance`, and the log of its density there.
fn tail(distance: f64, length: f64) -> (f64, f64) {
    let reach = (length + distance).min(f64::MAX);
    let t = length / reach;
    let log_density = (SLOW_TAIL + 2.0 * (1.0 - SLOW_TAIL) * t).ln() + length.ln() - 2.0 * reach.ln();
    (t * (SLOW_TAIL + (1.0 - SLOW_TAIL) * t), log_density)
}

fn tail_distance(beyond: f64, length: f64) -> f64 {
    let t = 2.0 * beyond / (SLOW_TAIL + (SLOW_TAIL * SLOW_TAIL + 4.0 * (1.0 - SLOW_TAIL) * beyond).sqrt());
    (length / t - length).clamp(0.0, f64::MAX)
}

impl Margin {
    /// Gives an equal interval to each level's number, and to one more for any level not among them.
    pub fn of_levels(levels: usize) -> Self {
        let body = Curve::through(&[(-0.5, 0.0), (levels as f64 + 0.5, 1.0)]);
        Self {
            asinh: None,
            body,
            tails: None,
            atoms: Vec::new(),
            tie_widths: Vec::new(),
            integer: true,
            heaps: Vec::new(),
        }
    }

    /// For a column of one value that stands for a given `width`, with a share `outside` on either side of that.
    pub fn of_constant(value: f64, width: f64, outside: f64, asinh: Option<f64>) -> Self {
        let at = scale(value, asinh).clamp(-1e305, 1e305);
        let radius = (width / 2.0).max(1e-14 * at.abs());
        let body = Curve::through(&[(at - radius, outside), (at + radius, 1.0 - outside)]);
        let atoms = vec![Atom { value, low: outside, high: 1.0 - outside }];
        Self {
            asinh,
            body,
            tails: Some([2.0 * radius; 2]),
            atoms,
            tie_widths: Vec::new(),
            integer: value.fract() == 0.0 && value.abs() < 1e15,
            heaps: Vec::new(),
        }
    }

    /// The value's place in (0, 1], and the log slope of the map there.
    pub fn forward(&self, value: f64) -> (f64, f64) {
        let (unit, log_slope) = self.scaled_to_unit(scale(value, self.asinh));
        (unit, log_slope - self.asinh.map_or(0.0, |cofactor| value.hypot(cofactor).ln()))
    }

    /// The place alone, which is quicker.
    pub fn unit(&self, value: f64) -> f64 {
        let scaled = scale(value, self.asinh);
        if (self.body.first().0..=self.body.last().0).contains(&scaled) {
            self.body.at(scaled)
        } else {
            self.scaled_to_unit(scaled).0
        }
    }

    /// [`Self::forward`] for a batch. A value that is not finite gives NaN.
    #[inline(always)]
    pub(super) fn forward_batch(&self, values: &Batch) -> (Batch, Batch) {
        let (mut units, mut log_slopes) = self.body.with_log_slopes(values);
        let body = self.body.first().0..=self.body.last().0;
        for (lane, &value) in
            values.iter().enumerate().filter(|(_, value)| self.asinh.is_some() || !body.contains(value))
        {
            (units[lane], log_slopes[lane]) =
                if value.is_finite() { self.forward(value) } else { (f64::NAN, f64::NAN) };
        }
        (units, log_slopes)
    }

    /// [`Self::forward`] for a scaled value.
    pub fn scaled_to_unit(&self, scaled: f64) -> (f64, f64) {
        let (low, below) = self.body.first();
        let (high, top) = self.body.last();
        if (low..=high).contains(&scaled) {
            return self.body.with_log_slope(scaled);
        }
        match self.tails {
            None => (scaled.clamp(0.0, 1.0), f64::NEG_INFINITY),
            Some([length, _]) if scaled < low => {
                let (beyond, log_density) = tail(low - scaled, length);
                ((below * beyond).clamp(f64::MIN_POSITIVE, below), below.ln() + log_density)
            }
            Some([_, length]) => {
                let (beyond, log_density) = tail(scaled - high, length);
                ((1.0 - (1.0 - top) * beyond).max(top), (1.0 - top).ln() + log_density)
            }
        }
    }

    /// The scaled value at a place on the unit scale.
    pub fn unit_to_scaled(&self, unit: f64) -> f64 {
        let (low, below) = self.body.first();
        let (high, top) = self.body.last();
        let scaled = match self.tails {
            Some([length, _]) if unit < below => low - tail_distance(unit.max(f64::MIN_POSITIVE) / below, length),
            Some([_, length]) if unit > top => {
                high + tail_distance((1.0 - unit).max(f64::EPSILON / 4.0) / (1.0 - top), length)
            }
            _ => self.body.inverse(unit),
        };
        scaled.clamp(f64::MIN, f64::MAX)
    }

    /// [`Self::unit_to_scaled`] for a batch, with its log slopes.
    #[inline(always)]
    pub fn unsquash_batch(&self, units: &Batch) -> (Batch, Batch) {
        let (mut scaled, mut log_slopes) = self.body.inverse_with_log_slopes(units);
        let body = self.body.first().1..=self.body.last().1;
        for (lane, &unit) in units.iter().enumerate().filter(|(_, unit)| !body.contains(unit)) {
            scaled[lane] = self.unit_to_scaled(unit);
            log_slopes[lane] = -self.scaled_to_unit(scaled[lane]).1;
        }
        (scaled, log_slopes)
    }

    /// Undoes [`Self::forward`], up to rounding.
    pub fn unmap(&self, unit: f64) -> f64 {
        self.unscale(self.unit_to_scaled(unit))
    }

    fn unscale(&self, scaled: f64) -> f64 {
        self.asinh.map_or(scaled, |cofactor| (cofactor * scaled.sinh()).clamp(f64::MIN, f64::MAX))
    }

    /// Like [`Self::unmap`], but of the values that map to `unit` it prefers a tied or short one,
    /// so that 0.3 comes back as 0.3.
    pub fn inverse(&self, unit: f64) -> f64 {
        let value = self.unmap(unit);
        let atom = self.atom_at(unit).map(|atom| atom.value);
        let whole = Some(value.round() + 0.0);
        let short = std::iter::once_with(|| super::decimals::round_to_digits(value, 11));
        let mut candidates = atom.into_iter().chain(whole).chain(short);
        candidates.find(|&candidate| self.forward(candidate).0 == unit).unwrap_or(value)
    }

    /// The value that a draw from the unit scale stands for.
    pub fn draw(&self, unit: f64) -> f64 {
        let value = self.atom_at(unit).map_or_else(|| self.unmap(unit), |atom| atom.value);
        // Adding zero turns −0 into 0.
        if self.integer { value.round() + 0.0 } else { value }
    }

    /// A drawn `value`, which is now and then moved to a round one within the `limits`. That depends on its `seed` alone.
    pub fn heaped(&self, value: f64, seed: f64, [least, most]: [f64; 2]) -> f64 {
        if self.heaps.is_empty() || self.atoms.binary_search_by(|atom| atom.value.total_cmp(&value)).is_ok() {
            return value;
        }
        let rounded = heaps::rounded(&self.heaps, value, Stream::new(0).at(seed.to_bits()).uniform());
        if (least..=most).contains(&rounded) { rounded } else { value }
    }

    /// A draw from a joint density, on its column's grid, within its limits, in its heaps and in no empty stretch.
    pub fn conform(&self, support: &Support, value: f64) -> f64 {
        let within = support.conform(value);
        support.snap(self.beside_empty_stretch(within).unwrap_or_else(|| self.heaped(within, value, support.limits())))
    }

    /// The nearest value with some probability, if this one lies in an empty stretch. A Gaussian reaches into those.
    fn beside_empty_stretch(&self, value: f64) -> Option<f64> {
        let Curve { x, y } = &self.body;
        let scaled = scale(value, self.asinh);
        let end = Some(x.partition_point(|&knot| knot < scaled)).filter(|end| (2..x.len() - 1).contains(end))?;
        let slope = |end: usize| (y[end] - y[end - 1]) / (x[end] - x[end - 1]);
        (slope(end) < MAX_EMPTY_SLOPE * slope(end - 1).min(slope(end + 1))).then_some(())?;
        let (edge, inner) = if scaled - x[end - 1] < x[end] - scaled { (end - 1, end - 2) } else { (end, end + 1) };
        Some(self.atom_at(y[edge].midpoint(y[inner])).map_or(self.unscale(x[edge]), |atom| atom.value))
    }

    /// The repeated value that lies within a `tolerance` of this one, or else this one.
    pub fn nearby_atom(&self, value: f64, tolerance: f64) -> f64 {
        let next = self.atoms.get(self.atoms.partition_point(|atom| atom.value < value - tolerance));
        next.map(|atom| atom.value).filter(|&own| own <= value + tolerance).unwrap_or(value)
    }

    pub fn atom_at(&self, unit: f64) -> Option<&Atom> {
        self.atoms.get(self.atoms.partition_point(|atom| atom.high < unit)).filter(|atom| atom.low < unit)
    }

    /// The values at which the tails start.
    pub fn range(&self) -> (f64, f64) {
        (self.unscale(self.body.first().0), self.unscale(self.body.last().0))
    }

    pub fn has_ties(&self) -> bool {
        !(self.atoms.is_empty() && self.tie_widths.is_empty())
    }

    /// The interval of the unit scale that a value mapped to `unit` stands for.
    pub fn cell(&self, unit: f64) -> (f64, f64) {
        if let Some(atom) = self.atom_at(unit) {
            return (atom.low, atom.high);
        }
        let segment = self.body.segment_of_y(unit);
        let low = self.body.y[segment];
        let high = self.body.y[segment + 1];
        match self.tie_widths.get(segment) {
            Some(width) if (low..=high).contains(&unit) => {
                ((unit - width / 2.0).max(low), (unit + width / 2.0).min(high))
            }
            _ => (unit, unit),
        }
    }

    pub fn is_valid(&self) -> bool {
        self.body.is_valid()
            && self.heaps.iter().all(|heap| heap.unit > 0.0)
            && self.body.first().1 >= if self.tails.is_some() { f64::MIN_POSITIVE } else { 0.0 }
            && self.body.last().1 <= 1.0
            && self.tails.iter().flatten().chain(&self.asinh).all(|&length| length > 0.0)
    }
}
