//! Who may use a file that takes the place of another.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

/// A folder may give every new file an access control list, which the old one need not have had.
#[cfg(target_os = "linux")]
fn copy_access_lists(old: &Path, file: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;
    const MAX_ATTRIBUTE_BYTES: usize = 1 << 16;
    let mut list = vec![0; MAX_ATTRIBUTE_BYTES];
    for name in ["system.posix_acl_access", "system.nfs4_acl"] {
        let outcome = match getxattr(old, name, &mut list[..]) {
            Ok(length) => fsetxattr(file, name, &list[..length], XattrFlags::empty()),
            Err(Errno::NODATA) => fremovexattr(file, name),
            Err(error) => Err(error),
        };
        outcome.or_else(|error| if matches!(error, Errno::NODATA | Errno::NOTSUP) { Ok(()) } else { Err(error) })?;
    }
    Ok(())
}

/// Gives a new `file` the owner, group, permissions and access control list of the `old` one.
fn take_after(file: &File, old: &Path) -> io::Result<()> {
    let about = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let own = file.metadata()?;
        if (own.uid(), own.gid()) != (about.uid(), about.gid()) {
            fchown(file, Some(about.uid()), Some(about.gid()))?;
        }
    }
    #[cfg(target_os = "linux")]
    copy_access_lists(old, file)?;
    file.set_permissions(about.permissions())
}

/// A new file that only its owner can use.
pub(super) fn create_private(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).write(true).create_new(true).open(path)
}

/// A new file that is never open to anyone who cannot use the `old` one.
pub(super) fn create_like(path: &Path, old: &Path) -> io::Result<File> {
    let file = create_private(path)?;
    take_after(&file, old).inspect_err(|_| drop(std::fs::remove_file(path))).map(|()| file)
}
