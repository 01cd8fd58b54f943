//! Running out of memory: foreseen where it can be, and explained where it cannot.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

/// The bytes that this process could still use, where the system says.
pub fn available() -> Option<u64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let number_after = |path: &str, label: &str| -> Option<u64> {
        read(path)?.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    };
    let own_group = read("/proc/self/cgroup").and_then(|groups| {
        Some(format!("/sys/fs/cgroup{}/memory.max", groups.lines().find_map(|line| line.strip_prefix("0::"))?))
    });
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes * 1024),
        own_group.and_then(|path| number_after(&path, "")),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().min()
}

/// The system's allocator, except that a failure is an error message and status 1, not an abort.
pub struct Allocator;

fn checked(pointer: *mut u8) -> *mut u8 {
    static REPORTING: AtomicBool = AtomicBool::new(false);
    if pointer.is_null() {
        if REPORTING.swap(true, Ordering::SeqCst) {
            // Another thread is about to end the process.
            std::thread::sleep(std::time::Duration::from_secs(2));
        } else {
            let message = "hmpt: error: out of memory\n  hint: fit a sample with --max-rows N, or lower --particles or --runs; a damaged file can also ask for too much\n";
            drop(std::io::stderr().write_all(message.as_bytes()));
            crate::table::write::remove_unfinished_files();
        }
        std::process::exit(1);
    }
    pointer
}

// SAFETY: every call goes to `System` unchanged, and `checked` returns its result or does not return.
#[expect(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(pointer, layout, size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}
