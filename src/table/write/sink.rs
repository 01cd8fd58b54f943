//! Where output goes. A file appears whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::access;
use super::replaced_input::{self, InputUse, UpdateLock, input_use};
use super::temporaries::temporaries;
use crate::error::ErrorKind;
use crate::table::{Error, Format, Result};

enum SinkTarget {
    Stdout,
    /// A pipe or a device, which cannot be replaced.
    Direct(File),
    Replacing(NamedTempFile, PathBuf),
    /// A file that can be written but not replaced. The result waits in a file with no name until it is complete.
    Overwriting(File, PathBuf),
}

pub struct Sink {
    pub name: String,
    target: SinkTarget,
    /// Whether the file that it replaces is an input, which has to be kept.
    keeps_old_file: bool,
    /// The lines so far, if it updates a text file. With fewer than the old one, it has lost some, such as a preamble.
    updated_lines: Option<usize>,
    lock: Option<UpdateLock>,
}

/// The `path`, and each that it leads to through symbolic links, even dangling ones.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(40)
}

/// The number of the open file that a `path` stands for, as /dev/stdout stands for 1.
fn descriptor(path: &Path) -> Option<u32> {
    links(path).find_map(|path| {
        let folder = std::path::absolute(&path).ok()?.parent()?.canonicalize().ok()?;
        let is_table = folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
        path.file_name()?.to_str()?.parse().ok().filter(|_| is_table)
    })
}

fn open(path: &Path) -> io::Result<SinkTarget> {
    let existing = path.metadata().ok();
    if descriptor(path).is_some() || path.starts_with("/proc") || existing.as_ref().is_some_and(|own| !own.is_file()) {
        return OpenOptions::new().append(true).open(path).map(SinkTarget::Direct);
    }
    if existing.is_some() {
        // Renaming would get round a file's own protection.
        OpenOptions::new().append(true).open(path)?;
    }
    // A link stays, and its target is replaced.
    let path = links(path).last().unwrap_or_default();
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let mut paths = temporaries();
    let create = |new: &Path| if existing.is_some() { access::create_like(new, &path) } else { File::create_new(new) };
    let twin = tempfile::Builder::new().prefix(".hmpt-").suffix(".tmp").make_in(directory, create);
    match twin {
        Ok(file) => {
            paths.push(file.path().to_owned());
            Ok(SinkTarget::Replacing(file, path))
        }
        Err(error)
            if existing.is_some()
                && matches!(
                    error.kind(),
                    io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem | io::ErrorKind::InvalidInput
                ) =>
        {
            Ok(SinkTarget::Overwriting(tempfile::tempfile()?, path))
        }
        Err(error) => Err(error),
    }
}

/// Copies the `result` over a file. What makes the file longer goes first, so that a full disk leaves it as it was.
fn overwrite(path: &Path, mut result: &File) -> io::Result<()> {
    let mut file = OpenOptions::new().write(true).open(path)?;
    let old = file.metadata()?.len();
    let new = result.metadata()?.len();
    let mut copy = |file: &mut File, start: u64, length: u64| {
        result.seek(SeekFrom::Start(start))?;
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut result.take(length), file).and_then(|_| file.sync_all())
    };
    copy(&mut file, old, new.saturating_sub(old)).inspect_err(|_| drop(file.set_len(old)))?;
    copy(&mut file, 0, old.min(new))?;
    file.set_len(new)
}

impl Sink {
    /// Opened before the work starts, so that a bad path costs no time.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let is_stdout = |path: &Path| {
            let is_own =
                links(path).any(|own| ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].map(Path::new).contains(&&*own));
            path == Path::new("-") || is_own
        };
        let Some(path) = path.filter(|path| !is_stdout(path)) else {
            return Ok(Self::new("standard output".into(), SinkTarget::Stdout));
        };
        let name = path.display().to_string();
        let target = open(path).map_err(|error| Error::unwritable(&name, &error))?;
        Ok(Self::new(name, target))
    }

    fn new(name: String, target: SinkTarget) -> Self {
        Self { name, target, keeps_old_file: false, updated_lines: None, lock: None }
    }

    /// The file that it makes or replaces, past any symbolic links.
    fn path(&self) -> Option<&Path> {
        match &self.target {
            SinkTarget::Replacing(_, path) | SinkTarget::Overwriting(_, path) => Some(path),
            SinkTarget::Stdout | SinkTarget::Direct(_) => None,
        }
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        let place = |sink: &Self| {
            let path = std::path::absolute(sink.path()?).ok()?;
            Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
        };
        place(self).is_some_and(|own| Some(own) == place(other))
    }

    pub fn protect(&mut self, format: Format, inputs: &[PathBuf], updated: &[PathBuf]) -> Result<()> {
        let Some(path) = self.path().map(Path::to_owned) else { return Ok(()) };
        let current_use = || input_use(&path, format, inputs, updated);
        match current_use() {
            None => {}
            Some(InputUse::Consumed) => self.keeps_old_file = true,
            Some(InputUse::Updated) => {
                self.updated_lines = matches!(format, Format::Csv | Format::Tsv | Format::Jsonl).then_some(0);
                self.lock = self.lock.take().or_else(|| UpdateLock::acquire(&path));
                // Standard input was opened before the wait, so it may now be an older file.
                if current_use().is_none() {
                    return Err(Error::new(&self.name, "was updated by another process while this one waited")
                        .hint("run it again, and name the file in place of redirecting it")
                        .of_kind(ErrorKind::Io));
                }
            }
        }
        Ok(())
    }

    fn keep_old_file(&self) -> io::Result<()> {
        let loses_lines =
            |path: &Path| self.updated_lines.is_some_and(|lines| replaced_input::has_more_lines(path, lines));
        if let Some(path) = self.path().filter(|path| path.exists() && (self.keeps_old_file || loses_lines(path))) {
            let kept = replaced_input::keep(path, matches!(self.target, SinkTarget::Overwriting(..)))?;
            tracing::warn!("{} was an input, and is replaced; the old file is kept as {}", self.name, kept.display());
        }
        Ok(())
    }

    pub fn is_terminal(&self) -> bool {
        match &self.target {
            SinkTarget::Stdout => io::stdout().is_terminal(),
            SinkTarget::Direct(file) => file.is_terminal(),
            SinkTarget::Replacing(..) | SinkTarget::Overwriting(..) => false,
        }
    }

    pub fn is_file(&self) -> bool {
        self.path().is_some()
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.updated_lines.iter_mut().for_each(|lines| *lines += bytes.iter().filter(|&&byte| byte == b'\n').count());
        match &mut self.target {
            SinkTarget::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            SinkTarget::Direct(file) | SinkTarget::Overwriting(file, _) => file.write_all(bytes),
            SinkTarget::Replacing(file, _) => file.as_file_mut().write_all(bytes),
        }
        .map_err(|error| Error::unwritable(&self.name, &error))
    }

    pub fn commit(self) -> Result<()> {
        self.keep_old_file().map_err(|error| Error::unwritable(&self.name, &error))?;
        let replace = || match self.target {
            SinkTarget::Stdout | SinkTarget::Direct(_) => Ok(()),
            SinkTarget::Replacing(file, path) => {
                file.as_file().sync_all()?;
                let _no_signal_meanwhile = temporaries();
                // A file that is mounted by itself, as into a container, cannot be renamed over.
                file.persist(&path).map(drop).or_else(|failure| match failure.error.kind() {
                    io::ErrorKind::ResourceBusy => overwrite(&path, failure.file.as_file()),
                    _ => Err(failure.error),
                })
            }
            SinkTarget::Overwriting(result, path) => {
                let _no_signal_meanwhile = temporaries();
                overwrite(&path, &result)
            }
        };
        replace().map_err(|error| Error::unwritable(&self.name, &error))
    }

    pub fn write_whole(mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.write(bytes.as_ref())?;
        self.commit()
    }
}
