//! Turns a panic in a decoder into an error.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Error, Result};

/// Runs a decoder, which on damaged bytes may panic as well as fail. Whether that is printed is up to the program.
pub(super) fn guarded<T, E: std::fmt::Display>(
    name: &str,
    decode: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    outcome.map_err(|_| Error::damaged(name, "it cannot be decoded"))?.map_err(|error| Error::damaged(name, error))
}
