//! Groups of flags that several commands share. Each resolves into checked settings.

mod density;
mod features;
mod output;
mod read;
mod sampler;
mod scan;
mod study;

use std::ops::{Bound, RangeBounds};

pub use self::density::{DensityArgs, EFFORTS};
pub use self::features::{FeatureArgs, MixedArgs, TrainingArgs};
pub use self::output::{FORMATS, ModelOutputArgs, RowOutputArgs, open as open_output};
pub use self::read::ReadArgs;
pub use self::sampler::SamplerArgs;
pub use self::scan::ScanArgs;
pub use self::study::StudyArgs;

/// Parses a whole number from `least` to `most`. Underscores and forms such as 1e6 are allowed.
pub fn count_between(least: usize, most: usize) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| match text.replace('_', "").parse::<f64>() {
        Ok(count) if count.fract() == 0.0 && (least as f64..=most as f64).contains(&count) => Ok(count as usize),
        _ if most == usize::MAX => Err(format!("expected a whole number of at least {least}")),
        _ => Err(format!("expected a whole number from {least} to {most}")),
    }
}

pub fn number_in(range: impl RangeBounds<f64> + Clone) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse().ok().filter(|number: &f64| number.is_finite() && range.contains(number)).ok_or_else(|| {
            let describe = |bound: Bound<&f64>, inclusive: &str, exclusive: &str| match bound {
                Bound::Included(limit) => Some(format!("{inclusive} {limit}")),
                Bound::Excluded(limit) => Some(format!("{exclusive} {limit}")),
                Bound::Unbounded => None,
            };
            let limits =
                [describe(range.start_bound(), "at least", "above"), describe(range.end_bound(), "at most", "below")];
            format!("expected a number that is {}", limits.into_iter().flatten().collect::<Vec<_>>().join(" and "))
        })
    }
}

pub const POSITIVE: (Bound<f64>, Bound<f64>) = (Bound::Excluded(0.0), Bound::Unbounded);
pub const STRICT_PROBABILITY: (Bound<f64>, Bound<f64>) = (Bound::Excluded(0.0), Bound::Excluded(1.0));
pub const SHARE: (Bound<f64>, Bound<f64>) = (Bound::Excluded(0.0), Bound::Included(1.0));

/// The setting of a pair of flags such as `--spike` and `--no-spike`.
fn switch(on: bool, off: bool) -> Option<bool> {
    (on || off).then_some(on)
}

/// Parses one of the named `choices`.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl clap::builder::TypedValueParser<Value = T> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    let find = |given: String| {
        choices.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or("not one of the choices")
    };
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name)).try_map(find)
}

/// The first of the named flags that was given.
pub fn first_given<const COUNT: usize>(flags: [(&'static str, bool); COUNT]) -> Option<&'static str> {
    flags.into_iter().find(|&(_, given)| given).map(|(name, _)| name)
}
