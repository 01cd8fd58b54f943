//! Turns cuts on the unit scale into numbers that people can read and SQL can compare with.

pub fn round_to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The roundings of `value` from the shortest to the exact one.
fn roundings(value: f64) -> impl Iterator<Item = f64> {
    std::iter::once(0.0).chain((1..=17).map(move |digits| round_to_digits(value, digits)))
}

/// A short number in the lower half of `low..high`. The lower half, because a database that
/// rounds it to single precision must not reach `high`.
pub fn short_between(low: f64, high: f64) -> f64 {
    let half = high / 2.0 - low / 2.0;
    roundings(low + half / 2.0).find(|&short| low <= short && short < low + half).unwrap_or(low)
}

/// The shortest threshold t for which `x <= t` says the same as `rising(x) <= cut`.
pub fn threshold(rising: impl Fn(f64) -> f64, cut: f64) -> f64 {
    // Flipping the negative numbers' bits puts all floats in integer order; it is its own inverse.
    let flip = |bits: i64| bits ^ ((bits >> 63) & i64::MAX);
    let float = |rank: i64| f64::from_bits(flip(rank) as u64);
    let (mut low, mut high) = (flip(f64::MIN.to_bits() as i64), flip(f64::MAX.to_bits() as i64));
    while low + 1 < high {
        let middle = low.midpoint(high);
        if rising(float(middle)) <= cut { low = middle } else { high = middle }
    }
    let (exact, level) = (float(low), rising(float(low)));
    roundings(exact).find(|&short| rising(short) == level).unwrap_or(exact)
}
