//! Undoes gzip and zstd.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

type Stream = Box<dyn Read + Send>;

/// The largest window that `zstd --long` can ask for, as a power of two.
const LONGEST_WINDOW: u32 = if usize::BITS > 32 { 31 } else { 30 };

/// What undoes the compression that a stream starts with, if it has any.
pub fn decompressor(head: &[u8]) -> Option<fn(Stream) -> io::Result<Stream>> {
    match head {
        [0x1f, 0x8b, ..] => {
            Some(|stream| Ok(Box::new(GzipMembers(Some(GzDecoder::new(BufReader::with_capacity(1 << 16, stream)))))))
        }
        // The second is a skippable frame, which parallel compressors put first.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(|stream| {
            let mut decoder = zstd::Decoder::new(stream)?;
            decoder.window_log_max(LONGEST_WINDOW)?;
            Ok(Box::new(decoder))
        }),
        _ => None,
    }
}

/// Each member of a gzip file in turn, passing over the zeros that tapes and block devices add.
struct GzipMembers(Option<GzDecoder<BufReader<Stream>>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}
