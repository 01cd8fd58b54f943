//! What is done when an output replaces an input: the old file is kept unless nothing of it is lost, and two updates of
//! one file take turns.

use std::fs::File;
use std::io;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::access;
use super::temporaries::temporaries;
use crate::table::Format;
use crate::table::file_identity::FileIdentity;
use crate::table::folder;
use crate::table::input::{Input, InputFormat};

/// How the file at an output's path is used as an input.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum InputUse {
    /// The output holds all that it did.
    Updated,
    /// It would be lost.
    Consumed,
}

/// The use of the file at `path`, which an output of this `format` is to replace. See `Output::protecting`.
pub(super) fn input_use(path: &Path, format: Format, inputs: &[PathBuf], updated: &[PathBuf]) -> Option<InputUse> {
    let identity = FileIdentity::of_path(path)?;
    let is_same = |other: &PathBuf| FileIdentity::of_path(other) == Some(identity);
    let is_within = |other: &PathBuf| other.is_dir() && folder::files(other).iter().any(is_same);
    if inputs.iter().any(is_same) || inputs.iter().chain(updated).any(is_within) {
        return Some(InputUse::Consumed);
    }
    // A workbook has other sheets, an FCS file has keywords, and a table for people is rounded.
    let holds_more = || {
        let content = Input::new(path).and_then(|input| input.open());
        format == Format::Table
            || content.is_ok_and(|own| matches!(own.format, InputFormat::Workbook | InputFormat::Fcs))
    };
    updated.iter().any(is_same).then(|| if holds_more() { InputUse::Consumed } else { InputUse::Updated })
}

/// The start of a hidden name for something that goes with the file at `path`. Names are limited to 255 bytes.
fn hidden_prefix(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    format!(".{}.", &name[..name.floor_char_boundary(200)])
}

/// Keeps the file at `path` under a new hidden name, which is returned. A second link to it will do if it is to be
/// renamed over, but not if it `is_overwritten`.
pub(super) fn keep(path: &Path, is_overwritten: bool) -> io::Result<PathBuf> {
    let make = |kept: &Path| {
        if !is_overwritten && std::fs::hard_link(path, kept).is_ok() {
            return Ok(());
        }
        let mut copy = access::create_like(kept, path).or_else(|_| access::create_private(kept))?;
        File::open(path)
            .and_then(|mut old| io::copy(&mut old, &mut copy))
            .and_then(|_| copy.sync_all())
            .inspect_err(|_| drop(std::fs::remove_file(kept)))
    };
    let prefix = hidden_prefix(path);
    let make_in = |folder: &Path| {
        let kept = tempfile::Builder::new().prefix(&prefix).suffix(".old").make_in(folder, make)?;
        kept.keep().map(|((), kept)| kept).map_err(|failure| failure.error)
    };
    let beside = make_in(path.parent().unwrap_or(Path::new("")));
    let beside = beside.map(|kept| path.with_file_name(kept.file_name().unwrap_or_default()));
    // A file that is overwritten may be in a folder that takes no new ones.
    beside.or_else(|error| if is_overwritten { make_in(&std::env::temp_dir()) } else { Err(error) })
}

/// The sole right to update one file, until it is dropped. The lock is on a file of its own, since a script may
/// already hold one on the data.
pub(super) struct UpdateLock {
    path: PathBuf,
    _file: File,
}

impl UpdateLock {
    /// Waits for any other holder. `None` where the folder or its file system has no locks.
    pub fn acquire(updated: &Path) -> Option<Self> {
        let path = updated.with_file_name(hidden_prefix(updated) + "hmpt-lock");
        let mut has_waited = false;
        loop {
            let file = File::options().append(true).create(true).open(&path).or_else(|_| File::open(&path)).ok()?;
            if file.try_lock().is_err() {
                if !std::mem::replace(&mut has_waited, true) {
                    tracing::info!("waiting for another process to finish updating {}", updated.display());
                }
                file.lock().inspect_err(|_| drop(std::fs::remove_file(&path))).ok()?;
            }
            // The last holder removes the file, and a lock on a removed one excludes nobody.
            if FileIdentity::of(&file.metadata().ok()?) == FileIdentity::of_path(&path) {
                temporaries().push(path.clone());
                return Some(Self { path, _file: file });
            }
        }
    }
}

impl Drop for UpdateLock {
    fn drop(&mut self) {
        temporaries().retain(|path| *path != self.path);
        drop(std::fs::remove_file(&self.path));
    }
}

/// Whether a file of plain text has more than so many `lines` that are not blank.
pub fn has_more_lines(path: &Path, lines: usize) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let all = BufReader::new(file).split(b'\n').map_while(|line| line.ok());
    // Compressed text has a zero byte within its first few.
    all.take_while(|line| !line.contains(&0)).filter(|line| !line.trim_ascii().is_empty()).nth(lines).is_some()
}
