//! The numbers that describe a period, each on a scale where its noise is about even.

use super::profile::Region;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Rows,
    /// Whether it has no rows, which counting noise would excuse in a small feed that never lacks them.
    Empty,
    /// Whether its rows are exactly those of the period before.
    Copy,
    /// The share of distinct rows that come more than once.
    Duplicates,
    /// The share of rows that came with the column.
    Presence,
    /// The share of rows in which it has another type than it had at first.
    Retyped,
    /// Which currency sign its numbers have.
    Sign,
    /// Whether any of its cells cannot be read, and the share that cannot.
    AnyUnreadable,
    Unreadable,
    Gaps,
    /// The share of a key's values that repeat an earlier one.
    Repeats,
    /// A number's mean and the log of its standard deviation, on its [`Scale`](super::profile::Scale).
    Centre,
    Spread,
    /// How far its least and its greatest value lie beyond those of other periods.
    Lowest,
    Highest,
    /// The share of its values that equal the commonest.
    Commonest,
    /// The share of its values that no other period had.
    NewValues,
    /// The share of one level.
    Share(f64),
    /// The root of the fewest rows that would usually have the levels that are absent.
    Vanished,
    /// Its mean within a region, less its mean in the other rows.
    Contrast(Region),
    /// The log of the mean squared error with which other columns predict it.
    Relation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    /// `None` for the table as a whole.
    pub column: Option<usize>,
    pub measure: Measure,
}

impl Measure {
    /// Whether it is a fact such as a column's type, which has no counting noise.
    pub fn is_structural(self) -> bool {
        use Measure::*;
        matches!(self, Empty | Copy | Presence | Retyped | Sign | AnyUnreadable | Vanished)
    }

    /// Whether a fall is no fault.
    pub fn is_one_sided(self) -> bool {
        use Measure::*;
        matches!(
            self,
            Empty
                | Copy
                | Duplicates
                | AnyUnreadable
                | Unreadable
                | Repeats
                | Vanished
                | Lowest
                | Highest
                | Commonest
                | NewValues
                | Relation
        )
    }

    /// The degrees of freedom of the t distribution that its forecast errors are taken to have, and the factor on its
    /// counting noise. Both were set on real feeds, whose rows come in clusters. Fewer degrees of freedom, or a larger
    /// factor, give fewer alarms.
    pub fn tails(self) -> (f64, f64) {
        use Measure::*;
        match self {
            Rows | Empty | Copy | Duplicates | Presence | Retyped | AnyUnreadable | Unreadable | Gaps | Commonest => {
                (30.0, 1.0)
            }
            Sign | Vanished => (30.0, 1.0),
            Centre | Spread | Repeats => (12.0, 1.0),
            Lowest | Highest | Contrast(_) | Relation => (6.0, 1.0),
            Share(_) | NewValues => (6.0, 2.0),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Noise {
    Normal { variance: f64 },
    Binomial { trials: f64 },
    Poisson,
}

/// One summary in one period.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub value: f64,
    noise: Noise,
    /// What a report needs beside the value: an extreme itself, the commonest value, or the mean outside a region.
    pub detail: f64,
}

/// Added to a count before its log is taken.
const COUNT_OFFSET: f64 = 0.5;
/// A smaller deviance is too imprecise to divide by, and the squared distance times this factor stands in.
const MIN_DEVIANCE: f64 = 0.1;
const NEAR_NOISE_FACTOR: f64 = 1.0 / MIN_DEVIANCE;

pub fn share_at(value: f64) -> f64 {
    value.clamp(0.0, std::f64::consts::FRAC_PI_2).sin().powi(2)
}

pub fn count_at(value: f64) -> f64 {
    (value.exp() - COUNT_OFFSET).max(0.0)
}

/// One outcome's part in a deviance.
fn deviance_term(found: f64, expected: f64) -> f64 {
    2.0 * (if found > 0.0 { found * (found / expected).ln() } else { 0.0 } - found + expected)
}

impl Observation {
    pub fn normal(value: f64, variance: f64) -> Self {
        Self { value, noise: Noise::Normal { variance }, detail: f64::NAN }
    }

    /// `None` if there are no trials.
    pub fn share(part: f64, trials: f64) -> Option<Self> {
        let value = (part / trials).sqrt().asin();
        (trials > 0.0).then_some(Self { value, noise: Noise::Binomial { trials }, detail: f64::NAN })
    }

    pub fn count(count: u64) -> Self {
        Self { value: (count as f64 + COUNT_OFFSET).ln(), noise: Noise::Poisson, detail: f64::NAN }
    }

    pub fn with_detail(self, detail: f64) -> Self {
        Self { detail, ..self }
    }

    /// The variance of its counting noise, if it is about as `expected`.
    pub fn noise(&self, expected: f64) -> f64 {
        match self.noise {
            Noise::Normal { variance } => variance,
            Noise::Binomial { trials } => 0.25 / trials,
            Noise::Poisson => 1.0 / (count_at(expected) + COUNT_OFFSET),
        }
    }

    /// The same at its actual distance from what was `expected`, for which a rare event needs its exact likelihood.
    /// The expectation rests on this many `periods`.
    pub fn noise_at_distance(&self, expected: f64, periods: f64) -> f64 {
        let deviance = match self.noise {
            Noise::Normal { variance } => return variance,
            Noise::Binomial { trials } => {
                // What has not happened so far may happen about once in as many trials again.
                let least = 0.5 / (trials * periods + 1.0);
                let found = trials * share_at(self.value);
                let usual = trials * share_at(expected).clamp(least, 1.0 - least);
                deviance_term(found, usual) + deviance_term(trials - found, trials - usual)
            }
            Noise::Poisson => deviance_term(count_at(self.value), count_at(expected).max(0.5 / periods)),
        };
        let distance = (self.value - expected).powi(2);
        if deviance > MIN_DEVIANCE && distance > 0.0 {
            distance / deviance
        } else {
            self.noise(expected).max(NEAR_NOISE_FACTOR * distance)
        }
    }
}
