//! A column that never falls as another rises, as a meter does with time, or that never rises.

use super::expression::Interval;

#[derive(Clone, Debug, PartialEq)]
pub struct Monotone {
    pub columns: [usize; 2],
    pub is_falling: bool,
    /// The two values of some rows that obey, in order. Another row obeys if it is in order with all of these.
    pub knots: Vec<[f64; 2]>,
}

impl Monotone {
    /// The values of one `side`, 0 or 1, that are in order with this value of the `other` one.
    pub fn limits(&self, side: usize, other: f64) -> Interval {
        let sign = |side: usize| if side == 1 && self.is_falling { -1.0 } else { 1.0 };
        let place = |knot: &[f64; 2]| sign(1 - side) * (knot[1 - side] - other);
        // A value that has been through a map may have lost its last digits.
        let slack = 1e-12 * other.abs();
        let before = self.knots[..self.knots.partition_point(|knot| place(knot) < -slack)].last();
        let after = self.knots[self.knots.partition_point(|knot| place(knot) <= slack || other.is_nan())..].first();
        let [low, high] = if sign(side) > 0.0 { [before, after] } else { [after, before] };
        [low.map_or(f64::NEG_INFINITY, |knot| knot[side]), high.map_or(f64::INFINITY, |knot| knot[side])]
    }

    pub fn holds(&self, row: &[f64]) -> bool {
        let [along, value] = self.columns.map(|column| row[column]);
        let [low, high] = self.limits(1, along);
        let slack = 1e-12 * value.abs();
        !(value + slack < low || value - slack > high)
    }
}
