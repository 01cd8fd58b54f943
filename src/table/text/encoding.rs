//! Character encodings.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Text;
use crate::table::{Content, Error, Result, note};

/// Drops a byte-order mark and converts UTF-16 or a `declared` encoding. Anything else passes as
/// it is, for [`decode_cell`].
pub(super) fn to_utf8(content: Content, declared: Option<&'static Encoding>) -> Result<Text> {
    if content.head.starts_with(&[0xff, 0xfe, 0, 0]) || content.head.starts_with(&[0, 0, 0xfe, 0xff]) {
        return Err(Error::new(&content.name, "is encoded as UTF-32").hint("convert it with iconv -f UTF-32 -t UTF-8"));
    }
    let zeros = |parity: usize| content.head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = content.head.len() / 4;
    let unmarked = match (zeros(0), zeros(1)) {
        (0, odd) if odd > mostly => Some(UTF_16LE),
        (even, 0) if even > mostly => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(declared.or(unmarked)).bom_override(true).utf8_passthru(true).strip_bom(true);
    Ok(Box::new(builder.build(content.into_stream())))
}

/// UTF-8 if it is valid, and otherwise Windows-1252. Deciding cell by cell copes with a file whose
/// first accent is on its last line.
pub fn decode_cell(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

pub(super) fn note_guess(source: &str) {
    note(source, "is not UTF-8, so it is read as Windows-1252 (--encoding names another)");
}
