//! Turns cuts on the unit scale into numbers that people can read and SQL can compare with.

pub fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The roundings of `value` from the shortest to the exact one.
fn roundings(value: f64) -> impl Iterator<Item = f64> {
    std::iter::once(0.0).chain((1..=17).map(move |digits| round_to_digits(value, digits)))
}

/// A short number in the lower half of `low..high`. The lower half, because a database that
/// rounds it to single precision must not reach `high`. Only an integer may be `low` itself: 0.3
/// and 0.1 + 0.2 differ in a database, but may be one value in the cube.
pub fn short_between(low: f64, high: f64, integers: bool) -> f64 {
    let half = high / 2.0 - low / 2.0;
    let least = if integers { low } else { low + half / 8.0 };
    roundings(low + half / 2.0).find(|&short| least <= short && short < low + half).unwrap_or(low)
}

/// A threshold t for which `x <= t` says the same as `rising(x) <= cut`; a short one if one maps to `cut`.
pub fn threshold(rising: impl Fn(f64) -> f64, cut: f64) -> f64 {
    // Flipping the negative numbers' bits puts all floats in integer order; it is its own inverse.
    let flip = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
    let float = |rank: i64| f64::from_bits(flip(rank) as u64);
    let mut low = flip(f64::MIN.to_bits() as i64);
    let mut high = flip(f64::MAX.to_bits() as i64);
    while low + 1 < high {
        let middle = low.midpoint(high);
        if rising(float(middle)) <= cut { low = middle } else { high = middle }
    }
    let exact = float(low);
    roundings(exact).find(|&short| rising(short) == cut).unwrap_or(exact)
}
