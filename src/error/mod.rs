//! Errors that name the file, the place and the remedy.

mod message;

use std::fmt::{self, Display};
use std::io;

use self::message::Naming;
pub(crate) use self::message::message;
pub use self::message::{Job, Message};
use crate::words::printable;

pub type Result<T> = std::result::Result<T, Error>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The settings contradict each other, or do not suit the model.
    Usage,
    /// A table cannot be used as it is.
    Data,
    /// A model or a map is damaged, too new, or of the wrong kind for the job.
    Model,
    /// A file cannot be read or written.
    Io,
    /// The reader of the output has gone away, which is seldom a fault.
    ClosedPipe,
}

/// Why a job cannot be done. It is shown with the file, the place and a remedy.
///
/// The message names the library's methods, such as `Settings::max_rows`, unless [`naming_flags`](Self::naming_flags)
/// is called.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    file: Option<String>,
    place: Option<String>,
    problem: Message,
    hint: Option<Message>,
    naming: Naming,
}

impl std::error::Error for Error {}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same error for a user of the command, whose message names flags such as `--max-rows`.
    #[must_use]
    pub fn naming_flags(self) -> Self {
        Self { naming: Naming::Flags, ..self }
    }

    /// An error that belongs to no one file.
    pub(crate) fn general(kind: ErrorKind, problem: impl Into<Message>) -> Self {
        Self { kind, file: None, place: None, problem: problem.into(), hint: None, naming: Naming::Methods }
    }

    pub(crate) fn usage(problem: impl Into<Message>) -> Self {
        Self::general(ErrorKind::Usage, problem)
    }

    /// A model that cannot do what it is asked.
    pub(crate) fn wrong_model(problem: impl Into<Message>) -> Self {
        Self::general(ErrorKind::Model, problem)
    }

    /// A fault in a file's data.
    pub(crate) fn new(file: &str, problem: impl Into<Message>) -> Self {
        Self { file: Some(file.into()), ..Self::general(ErrorKind::Data, problem) }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn at(self, place: impl Display) -> Self {
        Self { place: Some(place.to_string()), ..self }
    }

    pub(crate) fn hint(self, hint: impl Into<Message>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Adds a remedy to any that it has.
    pub(crate) fn further_hint(mut self, hint: Message) -> Self {
        let first = self.hint.take().map(|first| first.then("; "));
        self.hint(first.unwrap_or_default().then(hint))
    }

    pub(crate) fn unreadable(file: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(file, "no such file").hint("check the path").of_kind(ErrorKind::Io),
            io::ErrorKind::IsADirectory => {
                Self::new(file, "is a directory").hint("name the files in it").of_kind(ErrorKind::Io)
            }
            io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                Self::damaged(file, error)
            }
            _ => Self::new(file, format_args!("cannot be read: {error}")).of_kind(ErrorKind::Io),
        }
    }

    pub(crate) fn damaged(file: &str, detail: impl Display) -> Self {
        Self::new(file, format_args!("is cut short or damaged ({detail})"))
            .hint("copy or write it again; in a pipeline, look for an error from the stage before")
    }

    pub(crate) fn unwritable(file: &str, error: &io::Error) -> Self {
        let hint = match error.kind() {
            io::ErrorKind::NotFound => "create its directory first",
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                "free some space, or write somewhere else"
            }
            _ => "choose another path",
        };
        let kind = if error.kind() == io::ErrorKind::BrokenPipe { ErrorKind::ClosedPipe } else { ErrorKind::Io };
        Self::new(file, format_args!("cannot be written: {error}")).hint(hint).of_kind(kind)
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(out, "{}", printable(file))?;
            if let Some(place) = &self.place {
                write!(out, ", {}", printable(place))?;
            }
            write!(out, ": ")?;
        }
        write!(out, "{}", self.problem.words(self.naming))?;
        self.hint.as_ref().map_or(Ok(()), |hint| write!(out, "\n  hint: {}", hint.words(self.naming)))
    }
}
