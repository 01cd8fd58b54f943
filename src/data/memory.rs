//! How much memory is left, so that a fit that is too large can be refused in time.

use std::path::Path;

use crate::engine::matrix::Matrix;
use crate::error::{Error, Result, message};
use crate::settings::MAX_ROWS;
use crate::words::counted;

fn number_after(path: &Path, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

/// The files in which a version of control groups keeps a group's limits and its use, and the labels of the part of that
/// use which is cached files, and of the shared memory that counts among those but cannot be dropped.
struct GroupFiles {
    limits: &'static [&'static str],
    used: &'static str,
    cached: &'static str,
    shared: &'static str,
}

// Beyond `memory.high` a process is not killed, but is slowed to a crawl.
const VERSION_2: GroupFiles =
    GroupFiles { limits: &["memory.max", "memory.high"], used: "memory.current", cached: "file ", shared: "shmem " };
const VERSION_1: GroupFiles = GroupFiles {
    limits: &["memory.limit_in_bytes"],
    used: "memory.usage_in_bytes",
    cached: "total_cache ",
    shared: "total_shmem ",
};

impl GroupFiles {
    /// `None` if the `group` has no limit.
    fn room(&self, group: &Path) -> Option<u64> {
        let read = |file: &str, label: &str| number_after(&group.join(file), label);
        let limit = self.limits.iter().filter_map(|file| read(file, "")).min()?;
        let [cached, shared] = [self.cached, self.shared].map(|label| read("memory.stat", label).unwrap_or(0));
        let used = read(self.used, "").unwrap_or(0).saturating_sub(cached.saturating_sub(shared));
        Some(limit.saturating_sub(used))
    }
}

/// The least room in the control groups in `memberships`, and in those above them. Slurm and systemd set the limit on
/// the job or the slice, and not on the group that holds the process.
fn group_room(mount: &Path, memberships: &str) -> Option<u64> {
    let room = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, files) = match controllers {
            "" => (mount.to_owned(), VERSION_2),
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), VERSION_1),
            _ => return None,
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(|group| files.room(&root.join(group))).min()
    };
    memberships.lines().filter_map(room).min()
}

/// The bytes that this process could still use, where the system says.
pub fn available() -> Option<u64> {
    let memberships = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        number_after(Path::new("/proc/meminfo"), "MemAvailable:").map(|kilobytes| kilobytes * 1024),
        group_room(Path::new("/sys/fs/cgroup"), &memberships),
        number_after(Path::new("/proc/self/limits"), "Max address space"),
    ];
    limits.into_iter().flatten().min()
}

/// Refuses `rows` of which so many `copies` would not fit in the `available` bytes.
pub fn check(rows: &Matrix, copies: u64, available: Option<u64>, source: &str) -> Result<()> {
    let row_bytes = 8 * (rows.columns() as u64 + 4) * copies;
    let most = available.map_or(u64::MAX, |bytes| bytes / row_bytes).min(u32::MAX.into());
    if rows.rows() as u64 <= most {
        return Ok(());
    }
    let problem = format!("has too many rows to fit in memory, which has room for about {}", counted(most, "row"));
    let half = (most / 2).max(10);
    let round = 10u64.pow(half.ilog10());
    let hint = message!["grow the trees on a sample, with ", MAX_ROWS.with_number(half / round * round)];
    Err(Error::new(source, problem).hint(hint))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_a_parent_group_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/step/task/memory.max", "max"),
            ("job/step/memory.max", "9000"),
            ("job/memory.max", "5000"),
            ("memory/job/memory.limit_in_bytes", "7000"),
            ("busy/memory.max", "9000"),
            ("busy/memory.high", "8000"),
            ("busy/memory.current", "3000"),
            ("busy/memory.stat", "anon 1000\nfile 2000\nfile_mapped 5\nshmem 500"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, limit)).unwrap();
        }
        assert_eq!(group_room(mount.path(), "0::/job/step/task\n"), Some(5000));
        assert_eq!(group_room(mount.path(), "5:cpu:/other\n4:memory:/job/step\n"), Some(7000));
        assert_eq!(group_room(mount.path(), "0::/busy\n"), Some(6500));
        assert_eq!(group_room(mount.path(), "0::/elsewhere\n"), None);
    }
}
