//! The columns that only some of the files in a comparison have.

use super::Tables;
use super::choose::Choice;
use crate::engine::fit::Change;
use crate::error::Result;
use crate::table::{Header, OpenTable};
use crate::words::{quoted, some_of};

/// Why such a column is left out.
pub const REASON: &str = "not in every file";

pub struct UnsharedColumn {
    pub name: String,
    /// The first file in which it has gone, or is new.
    pub source: String,
    pub is_new: bool,
}

impl UnsharedColumn {
    pub fn change(&self) -> Change {
        let (kind, state) = if self.is_new { ("new_column", "new") } else { ("missing_column", "no longer there") };
        let reason = format!("The column {} is {state} in {}.", self.name, self.source);
        Change { column: self.name.clone(), kind: kind.into(), reason, rule: None }
    }
}

/// The inputs can be read twice. One that cannot be opened is reported when its turn comes.
pub fn find(tables: &Tables) -> Vec<UnsharedColumn> {
    let mut found: Vec<UnsharedColumn> = Vec::new();
    let first = tables.header();
    let opened =
        tables.inputs[1..].iter().filter_map(|input| OpenTable::open(input.open().ok()?, &tables.options).ok());
    for later in opened {
        for (own, other, is_new) in [(first, &later.header, false), (&later.header, first, true)] {
            for name in lacking(own, other) {
                if found.iter().all(|known| known.name != *name) {
                    found.push(UnsharedColumn { name: name.clone(), source: later.header.source.to_string(), is_new });
                }
            }
        }
    }
    found
}

fn lacking<'a>(own: &'a Header, other: &'a Header) -> impl Iterator<Item = &'a String> {
    let names = other.by_name();
    own.columns
        .iter()
        .map(|column| &column.name)
        .filter(move |name| !names.contains_key(name.as_str()) && other.find(name).is_err())
}

/// Leaves them out of the `choice`, unless they were asked for by name or are all that it has.
pub fn leave_out(unshared: &[UnsharedColumn], choice: &mut Choice) -> Result<()> {
    let gone: Vec<&UnsharedColumn> =
        unshared.iter().filter(|own| choice.names.contains(&own.name) && !choice.is_asked_for(&own.name)).collect();
    if gone.is_empty() || gone.len() == choice.names.len() {
        return Ok(());
    }
    gone.iter().for_each(|own| choice.leave_out(&own.name, REASON));
    let places = some_of(gone.iter().map(|own| format!("{} from {}", quoted(&own.name), own.source)));
    tracing::warn!("these columns are missing, and are not compared: {places}");
    choice.require_some()
}
