//! Turns whatever goes wrong in a decoder into an error.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Error, Result, nested};

/// Arrow reports a type that it does not know, and deep nesting, as it does damage.
fn explain(name: &str, detail: &str) -> Error {
    if detail.contains("DepthLimitReached") || detail.contains("depth limit") {
        return nested::too_deep(name);
    }
    let unknown = detail.rsplit(": ").next().and_then(|last| last.strip_suffix(" not supported"));
    let unknown = match unknown.filter(|unknown| unknown.to_lowercase().contains("type ")) {
        Some("Int type with bit width of 128 and signed of true") => "Int128",
        Some("Int type with bit width of 128 and signed of false") => "UInt128",
        Some(other) => other,
        None => return Error::damaged(name, detail),
    };
    Error::new(name, format_args!("has a column of a type that hmpt cannot read: {unknown}"))
        .hint("write the table again without that column, or with it as Int64, a decimal or text")
}

/// Runs a decoder, which on damaged bytes may panic as well as fail. Whether that is printed is up to the program.
pub(super) fn guarded<T, E: std::fmt::Display>(
    name: &str,
    decode: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    outcome
        .map_err(|_| Error::damaged(name, "it cannot be decoded"))?
        .map_err(|error| explain(name, &error.to_string()))
}
