//! Simulated tables.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// A header, then a line made by `row` from each row's number and four standard normal draws.
pub fn simulate(header: &str, rows: usize, seed: u64, row: impl Fn(usize, [f64; 4]) -> String) -> String {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    let mut normal = || {
        let (radius, turn): (f64, f64) = generator.random();
        (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * turn).cos()
    };
    let lines: String = (0..rows).map(|index| row(index, [(); 4].map(|()| normal())) + "\n").collect();
    format!("{header}\n{lines}")
}

/// A third are B cells, with high CD20. Stimulation raises their pS6 by `response`, and nothing else.
pub fn cells(rows: usize, seed: u64, response: f64) -> String {
    simulate("CD3,CD20,pS6,condition", rows, seed, |index, [a, b, c, _]| {
        let is_b = f64::from(index % 3 == 0);
        let is_stimulated = index % 2;
        let cd3 = 4.0 - 3.0 * is_b + 0.5 * a;
        let cd20 = 1.0 + 4.0 * is_b + 0.5 * b;
        let ps6 = 1.0 + response * is_b * is_stimulated as f64 + 0.5 * c;
        format!("{cd3:.3},{cd20:.3},{ps6:.3},{}", ["control", "stimulated"][is_stimulated])
    })
}

/// Normal x and y with standard deviations 2 and 1, and correlation 0.8.
pub fn normal_pair(rows: usize, seed: u64) -> String {
    simulate("x,y", rows, seed, |_, [a, b, ..]| format!("{},{}", 10.0 + 2.0 * a, 0.8 * a + 0.6 * b))
}

/// The mean log density of [`normal_pair`].
pub fn normal_pair_score() -> f64 {
    -1.0 - (std::f64::consts::TAU * 2.0 * 0.6).ln()
}

/// The price is twice the area, plus 60 in the south, give or take 5. A fifth of the homes are in the south.
pub fn homes(rows: usize, seed: u64) -> String {
    simulate("area,rooms,city,price", rows, seed, |_, [a, b, c, d]| {
        let area = 100.0 + 20.0 * a;
        let is_south = c > 0.8416;
        let price = 2.0 * area + 60.0 * f64::from(is_south) + 5.0 * d;
        format!("{area:.1},{:.0},{},{price:.1}", area / 25.0 + 0.7 * b, if is_south { "south" } else { "north" })
    })
}
