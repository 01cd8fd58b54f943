//! Turns a panic in a decoder into an error.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::{Error, Result};

/// Runs a decoder, which on damaged bytes may panic as well as fail.
pub(super) fn guarded<T, E: std::fmt::Display>(
    name: &str,
    decode: impl FnOnce() -> std::result::Result<T, E>,
) -> Result<T> {
    static QUIET_HOOK: std::sync::Once = std::sync::Once::new();
    thread_local!(static DECODING: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    QUIET_HOOK.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !DECODING.get() {
                report(panic)
            }
        }));
    });
    DECODING.set(true);
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(false);
    outcome.map_err(|_| Error::damaged(name, "it cannot be decoded"))?.map_err(|error| Error::damaged(name, error))
}
