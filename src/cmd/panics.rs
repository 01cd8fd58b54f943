//! Keeps quiet about a panic that the library catches, as it does when a decoder meets a damaged file.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError};

/// Runs the `job` on a pool's threads. A panic there is reported only if it ends the job.
pub fn reporting_uncaught<T>(job: impl FnOnce() -> T) -> T {
    let latest = Arc::new(Mutex::new(String::new()));
    let held = Arc::clone(&latest);
    let report_at_once = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if rayon::current_thread_index().is_none() {
            return report_at_once(panic);
        }
        let trace = Some(Backtrace::capture()).filter(|trace| trace.status() == BacktraceStatus::Captured);
        *held.lock().unwrap_or_else(PoisonError::into_inner) =
            format!("hmpt {panic}\n{}", trace.map(|trace| trace.to_string()).unwrap_or_default());
    }));
    panic::catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|payload| {
        drop(std::io::stderr().write_all(latest.lock().unwrap_or_else(PoisonError::into_inner).as_bytes()));
        panic::resume_unwind(payload)
    })
}
