//! What a comparison makes of the columns that only some of its files have.

use crate::engine::fit::Change;
use crate::error::{Error, Result, message};
use crate::settings::EXCLUDE;
use crate::table::UnsharedColumn;
use crate::words::quoted;

/// Why such a column is left out.
pub const REASON: &str = "not in every file";

pub fn change(column: &UnsharedColumn) -> Change {
    let (kind, state) = if column.is_new { ("new_column", "new") } else { ("missing_column", "no longer there") };
    let reason = format!("The column {} is {state} in {}.", column.name, column.source);
    Change { column: column.name.clone(), kind: kind.into(), reason, rule: None }
}

/// Fails if a later file lacks a column that would have been used. `reason` says why a column was left out.
pub fn refuse<'a>(unshared: &[UnsharedColumn], reason: impl Fn(&str) -> Option<&'a str>) -> Result<()> {
    let Some(gone) = unshared.iter().find(|own| reason(&own.name) == Some(REASON)) else { return Ok(()) };
    Err(Error::new(&gone.source, format_args!("has no column {}", quoted(&gone.name)))
        .hint(message!["if it is meant to have gone, leave it out with ", EXCLUDE.with_text(&gone.name)]))
}
