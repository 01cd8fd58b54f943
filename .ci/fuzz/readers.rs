//! Feeds bytes to every reader. Run with `cargo fuzz run --fuzz-dir .ci/fuzz --sanitizer none readers`.
#![no_main]

use std::sync::LazyLock;

use hmpt::internals::{inspect_footer, read_model, read_table};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    inspect_footer(FILE.as_file());
    // The Parquet and Arrow libraries panic on some damaged files. hmpt catches that; the fuzzer would not.
    if [&b"PAR1"[..], b"ARROW1", b"\xff\xff\xff\xff"].iter().any(|magic| bytes.starts_with(magic)) {
        return;
    }
    read_table(FILE.path(), false);
    read_table(FILE.path(), true);
    read_model(FILE.path());
});
