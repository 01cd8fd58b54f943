//! Where output goes. A file appears whole or not at all.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::table::{Error, Result};

/// The temporary files made so far, for a signal to remove.
fn temporaries() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end without unwinding. No file is made or renamed afterwards.
pub fn remove_unfinished_files() {
    let paths = temporaries();
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    std::mem::forget(paths);
}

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
}

/// Follows symbolic links, even dangling ones, so that the link stays and its target is replaced.
fn follow_links(path: &Path) -> PathBuf {
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(40).last().unwrap_or_default()
}

fn open(path: &Path) -> io::Result<SinkTarget> {
    let existing = path.metadata().ok();
    let is_descriptor = ["/dev/fd", "/dev/stderr", "/proc"].iter().any(|prefix| path.starts_with(prefix));
    if is_descriptor || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return OpenOptions::new().append(true).open(path).map(SinkTarget::Direct);
    }
    if existing.is_some() {
        // Renaming would get round a file's own protection.
        OpenOptions::new().append(true).open(path)?;
    }
    let path = follow_links(path);
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let mut paths = temporaries();
    // Made like any new file, so that it gets the usual permissions.
    let made =
        tempfile::Builder::new().prefix(".hmpt-").suffix(".tmp").make_in(directory, |path| File::create_new(path));
    let twin =
        made.and_then(|file| existing.as_ref().map_or(Ok(()), |old| take_after(file.as_file(), old)).map(|()| file));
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

/// Gives a new file the owner, group and permissions of the `old` one.
fn take_after(file: &File, old: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let own = file.metadata()?;
        if (own.uid(), own.gid()) != (old.uid(), old.gid()) {
            fchown(file, Some(old.uid()), Some(old.gid()))?;
        }
    }
    file.set_permissions(old.permissions())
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
        let Some(path) = path.filter(|path| ![Path::new("-"), Path::new("/dev/stdout")].contains(path)) else {
            return Ok(Self { name: "standard output".into(), target: SinkTarget::Stdout });
        };
        let name = path.display().to_string();
        Ok(Self { target: open(path).map_err(|error| Error::unwritable(&name, &error))?, name })
    }

    pub fn is_terminal(&self) -> bool {
        match &self.target {
            SinkTarget::Stdout => io::stdout().is_terminal(),
            SinkTarget::Direct(file) => file.is_terminal(),
            SinkTarget::Replacing(..) | SinkTarget::Overwriting(..) => false,
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.target, SinkTarget::Replacing(..) | SinkTarget::Overwriting(..))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.target {
            SinkTarget::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            SinkTarget::Direct(file) | SinkTarget::Overwriting(file, _) => file.write_all(bytes),
            SinkTarget::Replacing(file, _) => file.as_file_mut().write_all(bytes),
        }
        .map_err(|error| Error::unwritable(&self.name, &error))
    }

    pub fn commit(self) -> Result<()> {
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
