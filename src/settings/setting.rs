//! What is declared of one setting: its names, its range and what uses it.

use super::uses::Use;

#[derive(Debug, PartialEq)]
pub struct Setting {
    /// As in `Settings::min_node`.
    pub method: &'static str,
    /// Without its dashes. `None` if it is the method's name.
    pub(super) flag: Option<&'static str>,
    /// For a number, or a list of them.
    pub range: Option<Range>,
    /// It has an effect if any of these is there. With none, it always does.
    pub uses: &'static [Use],
}

impl Setting {
    /// As in `--min-node`.
    pub fn flag(&self) -> String {
        let name = self.flag.or(self.method.rsplit("::").next()).unwrap_or_default();
        format!("--{}", name.replace('_', "-"))
    }

    pub fn is_used_by(&self, uses: &[Use]) -> bool {
        self.uses.iter().any(|own| uses.contains(own))
    }

    pub fn is_only_for(&self, uses: &[Use]) -> bool {
        !self.uses.is_empty() && self.uses.iter().all(|own| uses.contains(own))
    }

    /// A warning, if it belongs to a `stage` of the work in which only the `active` uses are there, and has no effect.
    pub fn unused(&self, stage: &[Use], active: &[Use]) -> Option<String> {
        let purposes: Vec<&str> = self.uses.iter().filter(|own| stage.contains(own)).map(|own| own.words()).collect();
        (!purposes.is_empty() && !self.is_used_by(active))
            .then(|| format!("{} has no effect here, because it is for {}", self.flag(), purposes.join(", or ")))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Range {
    /// Both ends are allowed.
    Between(f64, f64),
    AtLeast(f64),
    Positive,
    /// Above 0, and at most 1.
    Share,
    /// Above 0, and below 1.
    Probability,
}

impl Range {
    pub fn contains(self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::Between(least, most) => (least..=most).contains(&value),
                Self::AtLeast(least) => value >= least,
                Self::Positive => value > 0.0,
                Self::Share => 0.0 < value && value <= 1.0,
                Self::Probability => 0.0 < value && value < 1.0,
            }
    }

    pub fn words(self) -> String {
        match self {
            Self::Between(least, most) => format!("from {least} to {most}"),
            Self::AtLeast(least) => format!("at least {least}"),
            Self::Positive => "above 0".into(),
            Self::Share => "above 0 and at most 1".into(),
            Self::Probability => "above 0 and below 1".into(),
        }
    }
}
