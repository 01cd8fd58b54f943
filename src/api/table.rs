//! The rows that a program hands over, and how to read them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use arrow::array::{RecordBatch, RecordBatchReader};
use encoding_rs::Encoding;

use super::Settings;
use super::checks::require_count;
use crate::data::sheet::Sheet;
use crate::error::{Error, Result, message};
use crate::model::{Pass, open_tables};
use crate::report::columns;
use crate::settings::{self, Setting};
use crate::table::times::DateOrder;
use crate::table::{
    BadCells, BatchStream, Decimal, FcsOffsets, Format, Input, Live, Notices, ReadOptions, is_lock_file,
};

#[derive(Clone, Debug)]
enum TableSource {
    Paths(Vec<PathBuf>),
    Batches(Vec<RecordBatch>),
    Stream(Input),
}

/// Rows with named columns, in files, in memory or in a stream. Nothing is read until the table is used.
///
/// The format of a file, and the delimiter, header and decimal mark of text, are detected unless they are set.
///
/// ```
/// use hmpt::{Decimal, Table};
///
/// let table = Table::from_path("export.csv").delimiter(b';').decimal(Decimal::Comma).na("-999");
/// ```
#[derive(Clone, Debug)]
pub struct Table {
    source: TableSource,
    /// Kept from the first use, so that a pipe that one job has copied to a file can be read by the next.
    inputs: Arc<OnceLock<Vec<Input>>>,
    pub(super) sheet: Option<Sheet>,
    options: ReadOptions,
    encoding: Option<String>,
    is_live: bool,
}

impl Table {
    fn new(source: TableSource) -> Self {
        Self {
            source,
            inputs: Arc::default(),
            sheet: None,
            options: ReadOptions::default(),
            encoding: None,
            is_live: false,
        }
    }

    /// A file or folder in any format that the command reads. The path `-` is standard input.
    pub fn from_path(path: impl AsRef<Path>) -> Self {
        Self::from_paths([path])
    }

    /// Several files, stacked by column name. In a comparison with no group column, each is a group.
    pub fn from_paths(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::new(TableSource::Paths(paths.into_iter().map(|path| path.as_ref().into()).collect()))
    }

    /// One or more record batches with the same schema.
    pub fn from_batches(batches: impl IntoIterator<Item = RecordBatch>) -> Self {
        Self::new(TableSource::Batches(batches.into_iter().collect()))
    }

    /// A stream of record batches, which need not fit in memory. A job that needs two passes over the rows copies
    /// them to a temporary file, which later jobs read too. Otherwise the stream serves only one job.
    pub fn from_reader(batches: impl RecordBatchReader + Send + 'static) -> Self {
        Self::new(TableSource::Stream(Input::of_reader("the stream of record batches", Box::new(batches))))
    }

    /// The files that a sample sheet names in its column `file`. In a comparison each is a replicate, and the sheet's
    /// other columns can label groups and pairs. Files are sought among the given files and folders, then beside the
    /// sheet, then in the current directory.
    ///
    /// # Errors
    ///
    /// If the sheet cannot be read, or names a file twice or one that does not exist.
    pub fn from_sample_sheet(sheet: impl AsRef<Path>, among: &[PathBuf]) -> Result<Self> {
        Self::from_path(sheet).as_sample_sheet(among)
    }

    /// The same for a sheet that needs reading options of its own, such as a [`worksheet`](Self::worksheet).
    ///
    /// # Errors
    ///
    /// As for [`from_sample_sheet`](Self::from_sample_sheet).
    pub fn as_sample_sheet(&self, among: &[PathBuf]) -> Result<Self> {
        let (inputs, mut options) = self.open()?;
        options.text.header = Some(true);
        let sheet = Sheet::read(open_tables(&inputs, &options)?)?;
        let files = sheet.files(among, inputs[0].path().and_then(Path::parent).unwrap_or(Path::new("")))?;
        Ok(Self { sheet: Some(sheet), ..Self::from_paths(files) })
    }

    /// One row for each column, as `hmpt columns` gives: whether it is a feature under these settings, and its range.
    ///
    /// # Errors
    ///
    /// If the table cannot be read.
    pub fn describe(&self, settings: &Settings) -> Result<BatchStream<'static>> {
        let choices = settings.for_columns(None)?;
        let (inputs, options) = self.open()?;
        inputs.iter().filter(|_| choices.is_mixed()).try_for_each(Input::make_rewindable)?;
        Ok(columns::describe(open_tables(&inputs, &options)?, &choices)?.into_stream())
    }

    /// The output format that is most like that of the table's first file.
    ///
    /// # Errors
    ///
    /// If the file cannot be read.
    pub fn format(&self) -> Result<Format> {
        self.open()?.0[0].closest_output_format()
    }

    /// Checks that the files exist and the reading options are valid. Every job does this first, so call it only to
    /// fail sooner.
    ///
    /// # Errors
    ///
    /// If a file does not exist, or an option is out of range.
    pub fn validate(&self) -> Result<()> {
        self.open().map(drop)
    }

    /// The files and folders that it reads, for [`Output::protecting`](crate::Output::protecting).
    pub fn paths(&self) -> &[PathBuf] {
        if let TableSource::Paths(paths) = &self.source { paths } else { &[] }
    }

    /// Notes a setting that only some formats read, so that it can be named if it has no effect.
    fn given(mut self, setting: &'static Setting) -> Self {
        self.options.given.push(setting);
        self
    }

    /// The inputs of one job, of which there is at least one, and the checked options for reading them.
    pub(super) fn open(&self) -> Result<(Vec<Input>, ReadOptions)> {
        let options = self.checked_options()?;
        let notices = Notices::default();
        let for_job = |inputs: &[Input]| inputs.iter().map(|input| input.for_job(&notices)).collect();
        if let Some(inputs) = self.inputs.get() {
            return Ok((for_job(inputs), options));
        }
        let inputs = match &self.source {
            TableSource::Paths(paths) if paths.is_empty() => {
                return Err(Error::usage("a table needs at least one path"));
            }
            TableSource::Paths(paths) => {
                let is_skipped = |path: &&PathBuf| is_lock_file(path) && !paths.iter().all(|path| is_lock_file(path));
                for path in paths.iter().filter(is_skipped) {
                    tracing::warn!("{} only marks a workbook as open in Excel, and is skipped", path.display());
                }
                paths.iter().filter(|path| !is_skipped(path)).map(|path| Input::new(path)).collect::<Result<_>>()?
            }
            TableSource::Batches(batches) => vec![Input::of_batches("the record batches", batches.clone())?],
            TableSource::Stream(input) => vec![input.clone()],
        };
        Ok((for_job(self.inputs.get_or_init(|| inputs)), options))
    }

    /// The same, for a job that can answer rows as they arrive. It copies the columns in `pass` to its results.
    pub(super) fn open_live(&self, pass: &Pass) -> Result<(Vec<Input>, ReadOptions)> {
        let (inputs, mut options) = self.open()?;
        options.live = self.is_live.then(|| Live::new(pass.lists.clone(), pass.all));
        Ok((inputs, options))
    }

    fn checked_options(&self) -> Result<ReadOptions> {
        let mut options = self.options.clone();
        require_count(settings::SKIP, settings::SKIP.range, options.text.skip)?;
        require_count(settings::FCS_DATA_SET, settings::FCS_DATA_SET.range, options.fcs.data_set)?;
        if options.text.delimiter.is_some_and(|byte| !byte.is_ascii() || b"\"\r\n\0".contains(&byte)) {
            return Err(Error::usage(message![
                settings::DELIMITER,
                " has to be an ASCII character other than a quotation mark or a line end"
            ]));
        }
        let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let encoding = |label: &str| {
            known(label).or_else(|| known(&label.replace('-', ""))).ok_or_else(|| {
                Error::usage(message![
                    settings::ENCODING,
                    " has to be a name such as utf-8, utf-16le, windows-1252, latin2 or shift_jis"
                ])
            })
        };
        options.text.encoding = self.encoding.as_deref().map(encoding).transpose()?;
        Ok(options)
    }
}

/// # Reading
///
/// Each method is named after its flag.
impl Table {
    /// Sets the character between cells. A space stands for any run of spaces and tabs.
    #[must_use]
    pub fn delimiter(mut self, byte: u8) -> Self {
        self.options.text.delimiter = Some(byte);
        self.given(settings::DELIMITER)
    }

    /// Sets the decimal mark.
    #[must_use]
    pub fn decimal(mut self, mark: Decimal) -> Self {
        self.options.text.decimal = Some(mark);
        self.given(settings::DECIMAL)
    }

    /// Names the text's encoding, such as `latin2` or `shift_jis`.
    #[must_use]
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self.given(settings::ENCODING)
    }

    /// Skips this many lines before the table.
    #[must_use]
    pub fn skip(mut self, lines: usize) -> Self {
        self.options.text.skip = Some(lines);
        self.given(settings::SKIP)
    }

    /// Says whether the first row holds the column names.
    #[must_use]
    pub fn header(mut self, is_present: bool) -> Self {
        self.options.text.header = Some(is_present);
        self.given(settings::HEADER)
    }

    /// Names the columns of a text file.
    #[must_use]
    pub fn names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.text.names = names.into_iter().map(Into::into).collect();
        if self.options.text.names.is_empty() { self } else { self.given(settings::NAMES) }
    }

    /// Adds a word or number that means a missing value.
    #[must_use]
    pub fn na(mut self, word: impl Into<String>) -> Self {
        self.options.text.missing.push(word.into());
        self
    }

    /// Says which comes first in dates such as 03/04/2024. By default each column's own cells decide, or failing that
    /// the model's training rows.
    #[must_use]
    pub fn dates(mut self, order: DateOrder) -> Self {
        self.options.date_order = Some(order);
        self.given(settings::DATES)
    }

    /// Says what to do with a word in a column of numbers or times. By default it is an error, except that the jobs
    /// for outliers report its row. With [`BadCells::Gap`], a line that cannot be read is a row of missing values.
    #[must_use]
    pub fn bad_cells(mut self, action: BadCells) -> Self {
        self.options.bad_cells = Some(action);
        self.options.text.bad_lines_are_gaps = action == BadCells::Gap;
        self.given(settings::BAD_CELLS)
    }

    /// Gives the results for the rows so far whenever a pipe pauses, and for each batch of a stream before the next is
    /// asked for. It applies to predictions, outlier scores without `top` or `fdr`, and transforms.
    #[must_use]
    pub fn live(mut self, is_live: bool) -> Self {
        self.is_live = is_live;
        self
    }

    /// Lets rows leave out their last cells.
    #[must_use]
    pub fn short_rows(mut self) -> Self {
        self.options.text.short_rows = true;
        self.given(settings::SHORT_ROWS)
    }

    /// Reads a blank row as a row of missing values, and does not skip it.
    #[must_use]
    pub fn keep_blank_rows(mut self) -> Self {
        self.options.text.keep_blank_rows = true;
        self.given(settings::KEEP_BLANK_ROWS)
    }

    /// Reads quotation marks as ordinary text.
    #[must_use]
    pub fn no_quotes(mut self) -> Self {
        self.options.text.no_quotes = true;
        self.given(settings::NO_QUOTES)
    }

    /// Names an FCS file's columns by marker, and not by channel.
    #[must_use]
    pub fn fcs_markers(mut self) -> Self {
        self.options.fcs.markers = true;
        self.given(settings::FCS_MARKERS)
    }

    /// Undoes an FCS file's log amplification and gain.
    #[must_use]
    pub fn fcs_scale(mut self) -> Self {
        self.options.fcs.scale = true;
        self
    }

    /// Undoes each FCS file's spillover with its own matrix, after the scaling of [`fcs_scale`](Self::fcs_scale).
    #[must_use]
    pub fn fcs_compensate(mut self) -> Self {
        self.options.fcs.compensate = true;
        self
    }

    /// Chooses the worksheet of an Excel workbook. The default is the first that is visible.
    #[must_use]
    pub fn worksheet(mut self, name: impl Into<String>) -> Self {
        self.options.worksheet = Some(name.into());
        self.given(settings::WORKSHEET)
    }

    /// Chooses one of an FCS file's data sets, counting from 1.
    #[must_use]
    pub fn fcs_data_set(mut self, number: usize) -> Self {
        self.options.fcs.data_set = Some(number);
        self.given(settings::FCS_DATA_SET)
    }

    /// Says which part of an FCS file to believe, if the two disagree on where the events are.
    #[must_use]
    pub fn fcs_offsets(mut self, part: FcsOffsets) -> Self {
        self.options.fcs.offsets = Some(part);
        self.given(settings::FCS_OFFSETS)
    }
}
