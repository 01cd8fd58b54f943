//! The size of a difference at one cut: the log odds ratio of two beta posteriors, by quadrature.

use statrs::function::gamma::digamma;

use crate::engine::kernels::elementary::{exp, ln};

/// Cells in the grid over each group's log odds. More are slower and finer; the tests hold the result against a
/// direct integral.
const CELLS: usize = 128;
/// The grid ends where the density has fallen by about this much in logs.
const REACH: f64 = 14.0;

#[derive(Clone, Copy, Debug)]
pub struct Effect {
    pub groups: [usize; 2],
    /// The posterior mean of |log odds ratio|, which is 0 where the groups are tied.
    pub size: f64,
    /// If they differ: the second group's log odds of lying above the cut, less the first's.
    pub log_odds_ratio: f64,
    /// Its central 95% interval.
    pub interval: [f64; 2],
}

/// The distribution of ln(right ÷ left) for a beta variable, as a histogram.
struct LogOddsHistogram {
    edges: [f64; CELLS + 1],
    /// The probability below each edge.
    below: [f64; CELLS + 1],
}

impl LogOddsHistogram {
    fn new((left, right): (f64, f64)) -> Self {
        let mode = (right / left).ln();
        let width = (1.0 / left + 1.0 / right).sqrt().min(2.0);
        // A small shape gives a long exponential tail, so cells widen away from the mode.
        let reach =
            |shape: f64| ((2.0 * REACH).sqrt() + REACH / (shape * width).max(shape * shape * width * width)).asinh();
        let start = -reach(right);
        let step = (reach(right) + reach(left)) / CELLS as f64;
        let place = |index: f64| {
            let grown = exp(start + step * index);
            mode + width * (grown - 1.0 / grown) / 2.0
        };
        let log_density = |x: f64| right * x - (left + right) * (x.max(0.0) + ln(1.0 + exp(-x.abs())));
        let edges: [f64; CELLS + 1] = std::array::from_fn(|edge| place(edge as f64));
        let mut below = [0.0; CELLS + 1];
        let peak = log_density(mode);
        for cell in 0..CELLS {
            below[cell + 1] =
                below[cell] + (edges[cell + 1] - edges[cell]) * exp(log_density(place(cell as f64 + 0.5)) - peak);
        }
        Self { edges, below: below.map(|mass| mass / below[CELLS]) }
    }

    fn span(&self) -> f64 {
        self.edges[CELLS] - self.edges[0]
    }

    /// Each cell's middle and probability.
    fn cells(&self) -> impl Iterator<Item = (f64, f64)> {
        self.edges
            .windows(2)
            .zip(self.below.windows(2))
            .map(|(edges, below)| (edges[0].midpoint(edges[1]), below[1] - below[0]))
    }

    /// P(self − other ≤ limit) and E max(0, limit − (self − other)).
    fn shortfall(&self, other: &Self, limit: f64) -> (f64, f64) {
        let mut cell = 0;
        let mut area = 0.0;
        let mut chance = 0.0;
        let mut expected = 0.0;
        for (middle, mass) in other.cells() {
            let at = middle + limit;
            while cell < CELLS && self.edges[cell + 1] <= at {
                area += (self.edges[cell + 1] - self.edges[cell]) * self.below[cell].midpoint(self.below[cell + 1]);
                cell += 1;
            }
            let into = (at - self.edges[cell]).max(0.0);
            let slope = if cell < CELLS {
                (self.below[cell + 1] - self.below[cell]) / (self.edges[cell + 1] - self.edges[cell])
            } else {
                0.0
            };
            chance += mass * (self.below[cell] + slope * into);
            expected += mass * (area + into * (self.below[cell] + slope * into / 2.0));
        }
        (chance, expected)
    }

    fn difference_quantile(&self, other: &Self, probability: f64) -> f64 {
        let mut low = self.edges[0] - other.edges[CELLS];
        let mut high = self.edges[CELLS] - other.edges[0];
        for _ in 0..20 {
            let middle = low.midpoint(high);
            *if self.shortfall(other, middle).0 < probability { &mut low } else { &mut high } = middle;
        }
        low.midpoint(high)
    }
}

impl Effect {
    /// The group that is more often above the cut, then the other.
    pub fn higher_first(&self) -> [usize; 2] {
        if self.log_odds_ratio >= 0.0 { [self.groups[1], self.groups[0]] } else { self.groups }
    }

    pub(super) fn new(groups: [usize; 2], shapes: [(f64, f64); 2], pmap: f64) -> Self {
        let means = shapes.map(|(left, right)| digamma(right) - digamma(left));
        let log_odds_ratio = means[1] - means[0];
        // Summing over the narrower of the two keeps the integrand smooth.
        let [first, second] = shapes.map(LogOddsHistogram::new);
        let (wide, narrow, sign) =
            if second.span() >= first.span() { (&second, &first, 1.0) } else { (&first, &second, -1.0) };
        let [a, b] = [0.025, 0.975].map(|probability| sign * wide.difference_quantile(narrow, probability));
        // |x| = x + 2 max(0, −x)
        let size = (sign * log_odds_ratio + 2.0 * wide.shortfall(narrow, 0.0).1).max(log_odds_ratio.abs());
        Self { groups, size: pmap * size, log_odds_ratio, interval: [a.min(b), a.max(b)] }
    }
}
