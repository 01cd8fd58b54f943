//! Checks the settings for one job, and turns them into the options that the layers below take.

mod fit;
mod monitor;
mod results;

use crate::engine::states::SmoothnessSettings;
use crate::error::{Error, Message, Result, message};
use crate::settings::{
    ASINH, CONCENTRATIONS, DRAWS, GROUP, MARGINS, MAX_ROWS, MAX_TREES, Margins, NA_IS_GROUP, NO_COUNT, PASS, PASS_ALL,
    PERMUTATIONS, PRECISION_HIGH, PRECISION_LOW, Range, Setting, Settings, TREES,
};

/// The first of these that was given.
fn first_given<T>(choices: impl IntoIterator<Item = (T, bool)>) -> Option<T> {
    choices.into_iter().find_map(|(choice, is_given)| is_given.then_some(choice))
}

/// Refuses the `setting`, if there is one.
fn refuse(setting: Option<&'static Setting>, why: impl Into<Message>) -> Result<()> {
    setting.map_or(Ok(()), |setting| Err(Error::usage(message![setting, " ", why])))
}

fn require_within(setting: &'static Setting, range: Range, value: f64) -> Result<()> {
    refuse((!range.contains(value)).then_some(setting), format!("has to be {}, and is {value}", range.words()))
}

/// Refuses a `count`, if it was given and is out of `range`.
pub(super) fn require_count(setting: &'static Setting, range: Option<Range>, count: Option<usize>) -> Result<()> {
    range.zip(count).map_or(Ok(()), |(range, count)| require_within(setting, range, count as f64))
}

impl Settings {
    /// Checks that the values are in range and do not contradict each other. Every job does this first, so call it
    /// only to fail sooner.
    ///
    /// # Errors
    ///
    /// If a value is out of range, or two settings conflict.
    pub fn validate(&self) -> Result<()> {
        self.ranged_values()
            .into_iter()
            .try_for_each(|(setting, range, value)| require_within(setting, range, value))?;
        // More than these is likely to be a slip of the finger, but a program may mean it.
        require_count(PERMUTATIONS, self.strict.then_some(Range::Between(0.0, 1e7)), self.permutations)?;
        require_count(DRAWS, self.strict.then_some(Range::Between(1.0, 1e4)), self.draws)?;
        let SmoothnessSettings { log_precisions: [low, high], .. } = self.smoothness();
        let contradictions = [
            (
                message![MARGINS.with_choice("unit"), " takes the data as it is, so it cannot go with ", ASINH],
                self.margins == Some(Margins::Unit) && self.asinh.is_some(),
            ),
            (message![PRECISION_LOW, " has to be below ", PRECISION_HIGH], low >= high),
            (message![CONCENTRATIONS, " needs at least one value"], self.concentrations == Some(Vec::new())),
            (message!["give either ", TREES, " or ", MAX_TREES], self.trees.is_some() && self.max_trees.is_some()),
            (message!["give either ", PASS, " or ", PASS_ALL], self.pass_all && !self.pass.is_empty()),
            (message![NO_COUNT, " needs ", MAX_ROWS], self.no_count && self.max_rows.is_none()),
            (message![NA_IS_GROUP, " needs ", GROUP], self.na_is_group && self.group.is_none()),
        ];
        first_given(contradictions).map_or(Ok(()), |problem| Err(Error::usage(problem)))
    }
}
