//! How surprising a value is for lying beyond the rest of its column.
//!
//! A link works on ranks, where the greatest value is only as surprising as one row among all, however far out it lies.

use crate::engine::links::variables::NumericVariable;

/// A tail starts with this share of the rows beyond it, and at least this many. Those have no say in its fit, so a few
/// errors do not move it, and they are as surprising as new rows would be.
const SHARE: f64 = 0.005;
const MIN_TAIL_ROWS: f64 = 5.0;
/// A tail's shape is estimated from the quantiles at `share`, `share × step` and `share × step²`. These are the least
/// step and the usual one.
const STEPS: [f64; 2] = [2.0, 4.0];
/// The range of the shape (ξ). Even a light tail is taken to be somewhat heavy, which forgives mild extremes.
const SHAPES: [f64; 2] = [0.15, 1.5];

/// However far out a value lies, it is less surprising than a broken rule.
const MAX_SURPRISE: f64 = 50.0;

/// A generalised Pareto tail of the values times `sign`.
struct ParetoTail {
    sign: f64,
    start: f64,
    scale: f64,
    shape: f64,
}

pub struct ParetoTails {
    share: f64,
    tails: [ParetoTail; 2],
}

impl ParetoTails {
    /// For a column of so many `rows`, if they are enough.
    pub fn of(numbers: &NumericVariable, rows: usize) -> Option<Self> {
        let share = SHARE.max(MIN_TAIL_ROWS / rows as f64);
        let step = (0.5 / share).sqrt().min(STEPS[1]);
        let tail = |sign: f64| {
            let with_beyond = |share: f64| sign * numbers.margin.unmap(0.5 + sign * (0.5 - share));
            let [start, middle, inner] = [share, share * step, share * step * step].map(with_beyond);
            let shape = ((start - middle) / (middle - inner)).max(1.0).log(step).clamp(SHAPES[0], SHAPES[1]);
            let scale = (start - middle) * shape / (1.0 - step.powf(-shape));
            ParetoTail { sign, start, shape, scale: scale.max(numbers.support.step().unwrap_or(f64::MIN_POSITIVE)) }
        };
        (step >= STEPS[0]).then(|| Self { share, tails: [-1.0, 1.0].map(tail) })
    }

    /// Minus the log probability of a value this far out. It is 0 for a gap, and for a value in neither tail.
    pub fn surprise(&self, value: f64) -> f64 {
        let Some(tail) = self.tails.iter().find(|tail| tail.sign * value > tail.start) else { return 0.0 };
        let within_tail = (tail.shape * (tail.sign * value - tail.start) / tail.scale).ln_1p() / tail.shape;
        (within_tail - (2.0 * self.share).ln()).min(MAX_SURPRISE)
    }

    /// The values that have about this `surprise`, below and above the rest.
    pub fn limits(&self, surprise: f64) -> [f64; 2] {
        let excess =
            |tail: &ParetoTail| tail.scale * (tail.shape * (surprise + (2.0 * self.share).ln())).exp_m1() / tail.shape;
        self.tails.each_ref().map(|tail| tail.sign * (tail.start + excess(tail)))
    }
}
