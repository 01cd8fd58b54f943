//! What a job says about how it read its inputs. It says each thing once, however often an input is opened.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::sync::{Arc, Mutex, PoisonError};

/// What one job has said so far. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Notices(Arc<Mutex<HashSet<String>>>);

/// What messages call an input, with the notices of the job that reads it.
#[derive(Clone, Debug)]
pub struct InputName {
    name: String,
    notices: Notices,
}

impl Notices {
    pub fn input(&self, name: impl Into<String>) -> InputName {
        InputName { name: name.into(), notices: self.clone() }
    }

    fn is_new(&self, line: &str) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(line.into())
    }
}

impl InputName {
    /// The name of something else that the same job reads.
    pub fn sibling(&self, name: impl Into<String>) -> Self {
        self.notices.input(name)
    }

    pub fn note(&self, remark: impl Display) {
        let line = format!("{}: {remark}", self.name);
        if self.notices.is_new(&line) {
            tracing::warn!("{line}");
        }
    }

    /// The same for what is no cause for concern.
    pub(super) fn inform(&self, remark: impl Display) {
        let line = format!("{}: {remark}", self.name);
        if self.notices.is_new(&line) {
            tracing::info!("{line}");
        }
    }

    pub(super) fn has_noted(&self, remark: &str) -> bool {
        self.notices.0.lock().unwrap_or_else(PoisonError::into_inner).contains(&format!("{}: {remark}", self.name))
    }

    /// For a `remark` that may be true of thousands of files, and need be made only of the first.
    pub(super) fn note_if_first(&self, remark: &str) {
        if self.notices.is_new(remark) {
            self.note(remark);
        }
    }
}

impl std::ops::Deref for InputName {
    type Target = str;

    fn deref(&self) -> &str {
        &self.name
    }
}

impl Display for InputName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.name)
    }
}
