//! From a cell's bytes to its text.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

/// UTF-8 if it is valid, and otherwise Windows-1252. Deciding cell by cell copes with a file whose
/// first accent is on its last line.
pub fn decode_cell(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}
