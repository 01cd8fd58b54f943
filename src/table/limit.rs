//! Cells such as `<0.25` and `>90`, which say only that a number lies beyond a limit.

use std::fmt;

/// With at most this many different cells, those such as `<5` are the names of bands.
pub const MAX_BANDS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    pub value: f64,
    pub is_above: bool,
    /// Whether the number may be the limit itself, as in `>=60`.
    pub is_inclusive: bool,
}

/// Among a batch's numbers, it stands as its limit.
#[derive(Clone, Copy)]
pub struct LimitCell {
    pub row: usize,
    pub column: usize,
    pub limit: Limit,
}

/// Each sign, whether it means above, and whether it is inclusive.
const SIGNS: [(&str, bool, bool); 6] = [
    ("<=", false, true),
    (">=", true, true),
    ("≤", false, true),
    ("≥", true, true),
    ("<", false, false),
    (">", true, false),
];

impl Limit {
    /// `number` reads what follows the sign.
    pub fn parse(text: &str, number: impl FnOnce(&str) -> Option<f64>) -> Option<Self> {
        let signed = |&(sign, is_above, is_inclusive): &(&str, bool, bool)| {
            Some((text.trim().strip_prefix(sign)?, is_above, is_inclusive))
        };
        let (rest, is_above, is_inclusive) = SIGNS.iter().find_map(signed)?;
        number(rest.trim()).filter(|value| value.is_finite()).map(|value| Self { value, is_above, is_inclusive })
    }

    pub fn sign(self) -> &'static str {
        let own = SIGNS.iter().find(|own| (own.1, own.2) == (self.is_above, self.is_inclusive));
        own.map_or("", |own| own.0)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", self.sign(), self.value)
    }
}
