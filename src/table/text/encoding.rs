//! Character encodings.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Text;
use crate::table::InputName;
use crate::table::format::TextEncoding;
use crate::table::{Content, Error, Result};

const GUESS: &str = "is not UTF-8, so it is read as Windows-1252 (--encoding names another)";

/// What a text's first bytes, or the user, said of its encoding.
pub(super) struct FoundEncoding {
    known: Option<&'static Encoding>,
    has_mark: bool,
}

impl FoundEncoding {
    /// The encoding to write more such text in. An earlier pass may have met bytes that the `head` lacks.
    pub fn settle(self, source: &InputName, head: &[u8]) -> TextEncoding {
        let has_utf8 = head.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
        let is_invalid = str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
        let guess = if !has_utf8 && (is_invalid || source.has_noted(GUESS)) { WINDOWS_1252 } else { UTF_8 };
        TextEncoding { encoding: self.known.unwrap_or(guess), has_mark: self.has_mark }
    }
}

/// Drops a byte-order mark and converts UTF-16 or a `declared` encoding. Anything else passes as
/// it is, for `decode_cell`.
pub(super) fn to_utf8(content: Content, declared: Option<&'static Encoding>) -> Result<(Text, FoundEncoding)> {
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
    let marked = Encoding::for_bom(&content.head).map(|(encoding, _)| encoding);
    let found = FoundEncoding { known: marked.or(declared).or(unmarked), has_mark: marked.is_some() };
    Ok((Box::new(builder.build(content.into_stream())), found))
}

pub(super) fn note_guess(source: &InputName) {
    source.note(GUESS);
}
