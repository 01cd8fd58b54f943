//! Why a command stops, and its exit status.

use std::fmt::Display;

use hmpt::{Error, ErrorKind, printable};

pub type Result<T> = std::result::Result<T, Failure>;

/// An error from the library, or one of the command's own.
pub struct Failure {
    pub kind: ErrorKind,
    /// One line, and perhaps a second with a hint.
    pub message: String,
}

impl Failure {
    pub fn new(kind: ErrorKind, problem: impl Display) -> Self {
        Self { kind, message: printable(&problem.to_string()).into_owned() }
    }

    pub fn usage(problem: impl Display) -> Self {
        Self::new(ErrorKind::Usage, problem)
    }

    /// Replaces any hint that it has.
    pub fn hint(self, hint: &str) -> Self {
        Self { message: format!("{}\n  hint: {hint}", self.message.lines().next().unwrap_or_default()), ..self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self { kind: error.kind(), message: error.naming_flags().to_string() }
    }
}

/// Lets a command go on when the reader of its output has left.
pub fn unless_closed_pipe(outcome: std::result::Result<(), impl Into<Failure>>) -> Result<()> {
    outcome
        .map_err(Into::into)
        .or_else(|failure| if failure.kind == ErrorKind::ClosedPipe { Ok(()) } else { Err(failure) })
}
