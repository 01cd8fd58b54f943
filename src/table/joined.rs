//! Notices binary files that were joined with `cat`, of which a reader would see only one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use parquet::file::metadata::ParquetMetaData;

use super::{Error, Result};

pub fn refusal(name: &str) -> Error {
    Error::new(name, "holds more than one file, joined end to end").hint("name each file; hmpt stacks them itself")
}

/// Fails if one of the `marks`, which stand where one file meets the next, is among these `bytes` of the file.
pub fn refuse_marks(name: &str, mut file: &File, bytes: Range<u64>, marks: &[&[u8]]) -> Result<()> {
    let overlap = marks.iter().map(|mark| mark.len()).max().unwrap_or(0);
    let mut search = || -> io::Result<bool> {
        file.seek(SeekFrom::Start(bytes.start))?;
        let mut rest = file.take(bytes.end.saturating_sub(bytes.start));
        let mut window = Vec::new();
        while (&mut rest).take(1 << 18).read_to_end(&mut window)? > 0 {
            if marks.iter().any(|mark| memchr::memmem::find(&window, mark).is_some()) {
                return Ok(true);
            }
            window.drain(..window.len().saturating_sub(overlap));
        }
        Ok(false)
    };
    if search().map_err(|error| Error::unreadable(name, &error))? { Err(refusal(name)) } else { Ok(()) }
}

/// The last footer counts from its own file's start, so an earlier file shows as bytes that it does not account for.
pub fn check_parquet(name: &str, file: &File, footer: &ParquetMetaData) -> Result<()> {
    let chunks = footer.row_groups().iter().flat_map(|group| group.columns());
    let accounted = chunks.fold(0u64, |total, chunk| total.saturating_add(chunk.compressed_size().max(0) as u64));
    let length = file.metadata().map_err(|error| Error::unreadable(name, &error))?.len();
    refuse_marks(name, file, 0..length.saturating_sub(accounted), &[b"\0PAR1PAR1"])
}

pub fn check_arrow_file(name: &str, file: &File) -> Result<()> {
    refuse_marks(name, file, 0..u64::MAX, &[b"\0ARROW1ARROW1\0\0"])
}

/// Whether anything but padding is left in a stream.
pub fn goes_on(rest: impl Read) -> bool {
    io::BufReader::new(rest).bytes().map_while(io::Result::ok).any(|byte| byte != 0 && !byte.is_ascii_whitespace())
}
