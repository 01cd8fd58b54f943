//! Character encodings.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Text;
use crate::table::InputName;
use crate::table::{Content, Error, Result};

/// Drops a byte-order mark and converts UTF-16 or a `declared` encoding. Anything else passes as
/// it is, for `decode_cell`.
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

pub(super) fn note_guess(source: &InputName) {
    source.note("is not UTF-8, so it is read as Windows-1252 (--encoding names another)");
}
