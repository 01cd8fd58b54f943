//! Groups of flags that several commands share. They only parse: the library checks the values.

mod density;
mod features;
mod grouping;
mod output;
mod read;
mod rules;
mod sampler;
mod scan;
mod study;

pub use self::density::{DensityArgs, EFFORTS};
pub use self::features::{FeatureArgs, MixedArgs, TrainingArgs};
pub use self::grouping::GroupingArgs;
pub use self::output::{FORMATS, ModelOutputArgs, PassArgs, RowOutputArgs};
pub use self::read::{LiveArgs, ReadArgs};
pub use self::rules::RuleArgs;
pub use self::sampler::SamplerArgs;
pub use self::scan::ScanArgs;
pub use self::study::StudyArgs;

/// Passes flags to the methods of a builder.
pub trait Builder: Sized {
    /// Calls `set` if the flag was given a value.
    fn if_some<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }

    /// Calls `set` if the flag was given.
    fn when(self, is_given: bool, set: impl FnOnce(Self) -> Self) -> Self {
        if is_given { set(self) } else { self }
    }
}

impl Builder for hmpt::Settings {}
impl Builder for hmpt::Table {}
impl Builder for hmpt::Output {}

/// Parses a count. Underscores and forms such as 1e6 are allowed.
pub fn whole_number(text: &str) -> Result<usize, &'static str> {
    match text.replace('_', "").parse::<f64>() {
        Ok(count) if count.fract() == 0.0 && (0.0..=usize::MAX as f64).contains(&count) => Ok(count as usize),
        _ => Err("expected a whole number that is not negative"),
    }
}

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
