//! Explains running out of memory where that was not foreseen.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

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
            hmpt::Output::remove_unfinished_files();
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
