//! The formats that rows are written in.

use std::path::Path;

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

/// What parts the cells and the lines of delimited text.
#[derive(Clone, Copy, Debug)]
pub struct TextStyle {
    pub delimiter: u8,
    pub line_end: csv::Terminator,
}

impl TextStyle {
    pub fn format(self) -> Format {
        if self.delimiter == b'\t' { Format::Tsv } else { Format::Csv }
    }
}
