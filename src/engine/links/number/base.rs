//! The distribution that a number's tree is centred on, for one row.
//!
//! On the normal scores of the column it is a mixture of three normals: a narrow one and a wide one about the
//! row's centre, and the standard one, which is the column's own margin.

use crate::engine::kernels::elementary::normal_cdf;
use crate::engine::links::variables::ScalePoint;

/// The wide part's spread over the narrow part's. Saved models depend on it.
const WIDER: f64 = 2.5;

#[derive(Clone, Copy, Debug)]
pub struct BaseDistribution {
    pub centre: f64,
    pub spread: f64,
    /// Of the narrow part, the wide part and the margin.
    pub shares: [f64; 3],
    /// All of the probability lies between these.
    pub ends: [ScalePoint; 2],
}

impl BaseDistribution {
    fn spreads(&self) -> [f64; 2] {
        [self.spread, (WIDER * self.spread).min(self.spread.max(1.0))]
    }

    fn parts_below(&self, place: ScalePoint) -> [f64; 3] {
        let [low, high] = self.ends;
        let place = if place.unit < low.unit {
            low
        } else if place.unit > high.unit {
            high
        } else {
            place
        };
        if place.score.is_infinite() {
            return [place.unit; 3];
        }
        let [narrow, wide] = self.spreads().map(|spread| normal_cdf((place.score - self.centre) / spread));
        [narrow, wide, place.unit]
    }

    fn mixed(&self, parts: [f64; 3]) -> f64 {
        parts.iter().zip(self.shares).map(|(part, share)| part * share).sum()
    }

    /// Only differences and ratios of this mean anything.
    pub fn below(&self, place: ScalePoint) -> f64 {
        self.mixed(self.parts_below(place))
    }

    /// Each part's mean density on the unit scale between two places, which may be the same.
    pub fn part_densities(&self, [low, high]: [ScalePoint; 2]) -> [f64; 3] {
        if low.unit < high.unit {
            let before = self.parts_below(low);
            let after = self.parts_below(high);
            return std::array::from_fn(|part| (after[part] - before[part]).max(0.0) / (high.unit - low.unit));
        }
        // So far out only the margin counts, which keeps scores falling with distance.
        let score = low.score.clamp(-9.0, 9.0);
        let density = |spread: f64| ((score * score - ((score - self.centre) / spread).powi(2)) / 2.0).exp() / spread;
        let [narrow, wide] = self.spreads().map(|spread| if score.abs() < 5.0 { density(spread) } else { 0.0 });
        [narrow, wide, 1.0]
    }

    pub fn density(&self, cell: [ScalePoint; 2]) -> f64 {
        self.mixed(self.part_densities(cell))
    }

    /// The place on the unit scale that has this `share` of the probability between two others below it, give or take
    /// the `tolerance`.
    pub fn quantile(&self, [low, high]: [ScalePoint; 2], share: f64, tolerance: f64) -> f64 {
        let low = if low.unit < self.ends[0].unit { self.ends[0] } else { low };
        let high = if high.unit > self.ends[1].unit { self.ends[1] } else { high };
        let [start, end] = [low, high].map(|place| self.below(place));
        let [mut low, mut high] = [low.unit, high.unit];
        let wanted = start + share * (end - start);
        let mut unit = low + share * (high - low);
        // Newton's method, kept inside a bracket.
        for _ in 0..50 {
            let place = ScalePoint::at(unit);
            let excess = self.below(place) - wanted;
            if excess.abs() <= tolerance * (end - start) || high <= low {
                break;
            }
            *if excess > 0.0 { &mut high } else { &mut low } = unit;
            let newton = unit - excess / self.density([place; 2]);
            unit = if low < newton && newton < high { newton } else { low.midpoint(high) };
        }
        unit
    }
}
