//! Errors that name the file, the place and the remedy.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::io;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub struct Error {
    file: String,
    place: Option<String>,
    problem: String,
    hint: Option<String>,
    /// The reader of our output has gone away, which is no fault.
    pub closed_pipe: bool,
}

impl Error {
    pub fn new(file: &str, problem: impl Display) -> Self {
        Self { file: file.into(), place: None, problem: problem.to_string(), hint: None, closed_pipe: false }
    }

    pub fn at(self, place: impl Display) -> Self {
        Self { place: Some(place.to_string()), ..self }
    }

    pub fn hint(self, hint: impl Display) -> Self {
        Self { hint: Some(hint.to_string()), ..self }
    }

    pub fn unreadable(file: &str, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::new(file, "no such file").hint("check the path"),
            io::ErrorKind::IsADirectory => Self::new(file, "is a directory").hint("name the files in it"),
            io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                Self::damaged(file, error)
            }
            _ => Self::new(file, format_args!("cannot be read: {error}")),
        }
    }

    pub fn damaged(file: &str, detail: impl Display) -> Self {
        Self::new(file, format_args!("is cut short or damaged ({detail})"))
            .hint("copy or write it again; in a pipeline, look for an error from the stage before")
    }

    pub fn unwritable(file: &str, error: &io::Error) -> Self {
        let hint = match error.kind() {
            io::ErrorKind::NotFound => "create its directory first",
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
                "free some space, or write somewhere else"
            }
            _ => "choose another path",
        };
        let closed_pipe = error.kind() == io::ErrorKind::BrokenPipe;
        Self { closed_pipe, ..Self::new(file, format_args!("cannot be written: {error}")).hint(hint) }
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", printable(&self.file))?;
        if let Some(place) = &self.place {
            write!(out, ", {}", printable(place))?;
        }
        write!(out, ": {}", printable(&self.problem))?;
        self.hint.as_ref().map_or(Ok(()), |hint| write!(out, "\n  hint: {}", printable(hint)))
    }
}

/// Text with every character that a terminal would act on written as an escape.
pub fn printable(text: &str) -> Cow<'_, str> {
    let acts = |c: char| {
        c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    if !text.contains(acts) {
        return text.into();
    }
    text.chars()
        .map(|c| if acts(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect::<String>()
        .into()
}

/// A name or a cell as a message shows it.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).collect();
    format!("\"{}{}\"", printable(&shown), if shown.len() < text.len() { "…" } else { "" })
}
