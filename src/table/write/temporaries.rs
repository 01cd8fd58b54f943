//! The files that have to be removed if a signal ends the process. A signal is process-wide, so this list is too.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(super) fn temporaries() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end without unwinding. No file is made or renamed afterwards.
pub fn remove_unfinished_files() {
    let paths = temporaries();
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    std::mem::forget(paths);
}
