//! Tells whether two names or handles are the same file.

use std::fs::{File, Metadata};
use std::path::Path;

/// The same for every link to a file. A file that has been replaced has another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct FileIdentity(u64, u64);

impl FileIdentity {
    /// `None` for anything but a regular file.
    pub fn of(metadata: &Metadata) -> Option<Self> {
        #[cfg(unix)]
        let identity =
            Self(std::os::unix::fs::MetadataExt::dev(metadata), std::os::unix::fs::MetadataExt::ino(metadata));
        // Other systems have no stable number for a file, so the instant of its making stands in.
        #[cfg(not(unix))]
        let identity = {
            let made = metadata.created().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
            Self(made.as_secs(), made.subsec_nanos().into())
        };
        metadata.is_file().then_some(identity)
    }

    /// The path `-` is standard input.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::of(&if path == Path::new("-") { stdin_file()?.metadata() } else { path.metadata() }.ok()?)
    }
}

/// Another handle to whatever standard input is.
pub(super) fn stdin_file() -> Option<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&std::io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&std::io::stdin()).try_clone_to_owned();
    handle.ok().map(File::from)
}
