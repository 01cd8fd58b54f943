//! The formats that rows are written in.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// A format that rows can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Parquet, compressed with zstd.
    Parquet,
    /// Arrow's file format in a file, and its stream format in a pipe.
    Arrow,
    /// Comma-separated text with a header.
    Csv,
    /// Tab-separated text with a header.
    Tsv,
    /// One JSON array of objects.
    Json,
    /// One JSON object on each line.
    Jsonl,
    /// Aligned columns, for people to read.
    Table,
}

impl Format {
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "parquet" | "pq" => Self::Parquet,
            "arrow" | "arrows" | "feather" | "ipc" => Self::Arrow,
            "csv" => Self::Csv,
            "tsv" | "tab" => Self::Tsv,
            "json" => Self::Json,
            "jsonl" | "ndjson" => Self::Jsonl,
            "txt" => Self::Table,
            _ => return None,
        })
    }

    /// Whether it is binary. Those are also the formats that can carry metadata.
    pub fn is_columnar(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow)
    }
}

/// How a delimited text is laid out.
#[derive(Clone, Copy, Debug)]
pub struct TextStyle {
    pub delimiter: u8,
    pub line_end: csv::Terminator,
    pub has_header: bool,
    /// The lines above its first row.
    pub lines_above: u64,
    pub encoding: TextEncoding,
}

impl TextStyle {
    pub(super) fn plain(delimiter: u8) -> Self {
        let encoding = TextEncoding { encoding: UTF_8, has_mark: false };
        Self { delimiter, line_end: csv::Terminator::Any(b'\n'), has_header: true, lines_above: 1, encoding }
    }

    pub fn format(self) -> Format {
        if self.delimiter == b'\t' { Format::Tsv } else { Format::Csv }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TextEncoding {
    pub encoding: &'static Encoding,
    /// Whether the text starts with a byte-order mark.
    pub has_mark: bool,
}

impl TextEncoding {
    /// `None` if the encoding lacks one of the characters.
    pub(super) fn encode(self, utf8: Vec<u8>) -> Option<Vec<u8>> {
        if self.encoding == UTF_8 {
            return Some(utf8);
        }
        let text = String::from_utf8(utf8).ok()?;
        if [UTF_16LE, UTF_16BE].contains(&self.encoding) {
            let bytes = if self.encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
            return Some(text.encode_utf16().flat_map(bytes).collect());
        }
        let (bytes, _, lacks_some) = self.encoding.encode(&text);
        (!lacks_some).then(|| bytes.into_owned())
    }
}
