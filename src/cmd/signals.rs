//! What a signal does to a run.

use std::io;

/// Makes Ctrl-C and its like remove unfinished output before they end the process.
pub fn clean_up_on_signals() -> io::Result<()> {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
        // A job under nohup has been told to ignore a hang-up, and one in the background an interrupt.
        let ignored = std::fs::read_to_string("/proc/self/status").ok().and_then(|status| {
            u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
        });
        let is_heeded = |signal: &i32| ignored.map_or(*signal != SIGHUP, |mask| mask & (1 << (signal - 1)) == 0);
        let mut signals =
            signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(is_heeded))?;
        std::thread::Builder::new().spawn(move || {
            // A write past the file size limit fails by itself, and is reported like a full disk.
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                hmpt::Output::remove_unfinished_files();
                drop(signal_hook::low_level::emulate_default_handler(signal));
                std::process::exit(128 + signal);
            }
        })?;
    }
    Ok(())
}
