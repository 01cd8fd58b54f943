//! A strictly increasing, piecewise-linear function.

#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

/// The segment that holds `value`; the first or last for a value beyond the knots.
fn segment(knots: &[f64], value: f64) -> usize {
    knots[1..knots.len() - 1].partition_point(|&knot| knot < value)
}

/// The interpolated value, and the segment's width on the `from` and `to` scales.
fn interpolate(from: &[f64], to: &[f64], value: f64) -> (f64, f64, f64) {
    let at = segment(from, value);
    let (run, rise) = (from[at + 1] - from[at], to[at + 1] - to[at]);
    // The bounds keep rounding from breaking the order across a knot.
    ((to[at] + (value - from[at]) / run * rise).clamp(to[at], to[at + 1]), run, rise)
}

fn log_slope(run: f64, rise: f64) -> f64 {
    let slope = rise / run;
    if slope.is_normal() { slope.ln() } else { rise.ln() - run.ln() }
}

impl Curve {
    pub fn identity() -> Self {
        Self { x: vec![0.0, 1.0], y: vec![0.0, 1.0] }
    }

    /// A curve through `points`, less any that rounding has left level with a neighbour.
    pub fn through(points: &[(f64, f64)]) -> Self {
        let (first, last) = (points[0], points[points.len() - 1]);
        let mut kept = vec![first];
        for &(x, y) in points {
            let previous = kept[kept.len() - 1];
            if previous.0 < x && x < last.0 && previous.1 < y && y < last.1 {
                kept.push((x, y));
            }
        }
        let (x, y) = kept.into_iter().chain([last]).unzip();
        Self { x, y }
    }

    pub fn at(&self, x: f64) -> f64 {
        interpolate(&self.x, &self.y, x).0
    }

    pub fn with_log_slope(&self, x: f64) -> (f64, f64) {
        let (y, run, rise) = interpolate(&self.x, &self.y, x);
        (y, log_slope(run, rise))
    }

    pub fn inverse(&self, y: f64) -> f64 {
        interpolate(&self.y, &self.x, y).0
    }

    pub fn segment_of_y(&self, y: f64) -> usize {
        segment(&self.y, y)
    }

    pub fn first(&self) -> (f64, f64) {
        (self.x[0], self.y[0])
    }

    pub fn last(&self) -> (f64, f64) {
        (self.x[self.x.len() - 1], self.y[self.y.len() - 1])
    }

    pub fn is_sound(&self) -> bool {
        let rising = |knots: &[f64]| knots.windows(2).all(|pair| pair[0] < pair[1]);
        self.x.len() >= 2 && self.x.len() == self.y.len() && rising(&self.x) && rising(&self.y)
    }
}
