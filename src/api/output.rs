//! Opening an output, and settling its format.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::model;
use crate::table::Format;
use crate::table::write::{self, Output, Sink};

/// The extensions of formats that a user may expect, and that are not written.
const UNWRITTEN: [&str; 8] = ["gz", "zst", "bz2", "xz", "zip", "xlsx", "xls", "fcs"];

impl Output {
    /// Opens the file at `path`, or standard output for `None` or `-`.
    ///
    /// The format is `format` if that is given, or else the one that the extension names. With neither, a terminal gets
    /// the first rows as a [`Format::Table`], and anything else gets `default`.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, its extension asks for compression, or a terminal would get a binary format.
    pub fn open(path: Option<&Path>, format: Option<Format>, default: Format) -> Result<Self> {
        let is_unwritten = |path: &&Path| {
            path.extension()
                .is_some_and(|extension| UNWRITTEN.iter().any(|known| extension.eq_ignore_ascii_case(known)))
        };
        if let Some(path) = path.filter(is_unwritten).filter(|_| format.is_none()) {
            return Err(Error::usage(format_args!("hmpt does not write files like {}", path.display()))
                .hint("name a .parquet or .csv file, or pipe CSV to a compressor"));
        }
        let sink = Sink::open(path)?;
        let is_format_given = format.is_some();
        let asked = format.or_else(|| Format::of_path(path?));
        let is_preview = asked.is_none() && sink.is_terminal();
        let format = asked.unwrap_or(if is_preview { Format::Table } else { default });
        if format.is_columnar() && sink.is_terminal() {
            return Err(Error::usage(
                "a terminal cannot show a binary format; name an output file, or pipe the output",
            ));
        }
        Ok(Self { sink, format, is_preview, is_format_given, safe_cells: false })
    }

    /// Opens an output for a model, whose default format is Parquet.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open), or if the extension names a format that cannot hold a model.
    pub fn open_for_model(path: Option<&Path>, format: Option<Format>) -> Result<Self> {
        path.filter(|_| format.is_none()).map(model::format_for).transpose()?;
        Self::open(path, format, Format::Parquet)
    }

    /// Sees to it that no input is lost if this output replaces one, whether it was named by the same path or a link,
    /// lies in a folder that was named, or is standard input, which is the path `-`. Call it before reading any.
    ///
    /// One of the `inputs` is first kept beside the output under a new hidden name, which a warning gives. The
    /// `updated` inputs are those of which the output will hold everything. They are simply replaced, and any other
    /// process that is to update the same file waits for this one.
    ///
    /// # Errors
    ///
    /// If standard input is the file to update, and another process has updated it first.
    pub fn protecting(mut self, inputs: &[PathBuf], updated: &[PathBuf]) -> Result<Self> {
        self.sink.protect(self.format, inputs, updated).map(|()| self)
    }

    /// Refuses to write two results to one file.
    ///
    /// # Errors
    ///
    /// If the `other` output goes to the same file.
    pub fn check_apart_from(&self, other: &Self) -> Result<()> {
        if self.sink.is_same_file(&other.sink) {
            let problem = format!("two outputs would be written to {}", self.sink.name);
            return Err(Error::usage(problem).hint("give each a name of its own"));
        }
        Ok(())
    }

    /// Puts `'` before any CSV or TSV cell that a spreadsheet would run as a formula.
    #[must_use]
    pub fn safe_cells(self) -> Self {
        if !matches!(self.format, Format::Csv | Format::Tsv) {
            tracing::warn!("--safe-cells has no effect here, because it is for CSV and TSV");
        }
        Self { safe_cells: true, ..self }
    }

    /// Shows a terminal all of the rows, and not only the first.
    #[must_use]
    pub fn all_rows(self) -> Self {
        Self { is_preview: false, ..self }
    }

    /// The format that was settled on.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Whether a reader could see rows before the last is written: the output is not a file, and not Parquet.
    pub fn can_be_live(&self) -> bool {
        !self.sink.is_file() && self.format != Format::Parquet
    }

    /// Whether the output goes to a terminal.
    pub fn is_terminal(&self) -> bool {
        self.sink.is_terminal()
    }

    /// Writes these bytes as the whole output, whatever its format.
    ///
    /// # Errors
    ///
    /// If they cannot be written.
    pub fn write_bytes(self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.sink.write_whole(bytes)
    }

    /// Removes the temporary files of all unfinished outputs. Call it only as the process ends, for example on a
    /// signal: any file output that is opened or finished afterwards waits for ever.
    pub fn remove_unfinished_files() {
        write::remove_unfinished_files();
    }
}
