//! What a reader may be told.

use super::times::DateOrder;
use super::{Header, Live, PercentScale, ValueType};
use crate::settings::{Setting, Use, stage};
use crate::table::InputName;

/// Overrides for what the readers would otherwise work out.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub text: TextOptions,
    pub fcs: FcsOptions,
    pub worksheet: Option<String>,
    pub date_order: Option<DateOrder>,
    /// `None` is an error, except where a job says otherwise.
    pub bad_cells: Option<BadCells>,
    pub legacy: LegacyReading,
    /// What a model, or an earlier file, says of the columns.
    pub known: Vec<KnownColumn>,
    /// With this, a pipe's rows are given out whenever it pauses.
    pub live: Option<Live>,
    /// Those of the user's settings that only some formats read.
    pub given: Vec<&'static Setting>,
}

#[derive(Clone, Debug, Default)]
pub struct TextOptions {
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub header: Option<bool>,
    /// Lines above the header, or above the data if there is none.
    pub skip: Option<usize>,
    /// Replace the file's column names.
    pub names: Vec<String>,
    /// More words that mean a missing value.
    pub missing: Vec<String>,
    /// Rows may end early, and their last cells are then missing.
    pub short_rows: bool,
    /// A blank row is a row of missing values, and not a spacer.
    pub keep_blank_rows: bool,
    /// Quotation marks are ordinary characters.
    pub no_quotes: bool,
    /// A line that cannot be read is a row of missing values, and not an error.
    pub bad_lines_are_gaps: bool,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

#[derive(Clone, Debug, Default)]
pub struct FcsOptions {
    /// Name columns by marker ($PnS) rather than by channel ($PnN).
    pub markers: bool,
    /// Undo log amplification ($PnE) and gain ($PnG), and give time in seconds.
    pub scale: bool,
    /// Undo spillover, which needs those linear values too.
    pub compensate: bool,
    /// From 1. `None` reads the first, and says so if there are more.
    pub data_set: Option<usize>,
    /// Which to believe where the two disagree. `None` works it out, or refuses.
    pub offsets: Option<FcsOffsets>,
}

/// The two places in an FCS file that say where its events are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FcsOffsets {
    /// The HEADER segment.
    Header,
    /// The keywords `$BEGINDATA` and `$ENDDATA` of the TEXT segment.
    Text,
}

/// What to do with a word, such as ERROR, in a column of numbers or times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BadCells {
    /// Stop with an error that names the cell.
    Error,
    /// Read it as a missing value, and count it in a warning.
    Gap,
}

/// The ways in which an older model or map reads cells differently, so that its results never change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LegacyReading {
    /// A float32 has its exact value and not its shortest decimal, and a time is the integer that stores it.
    pub numbers_as_stored: bool,
    /// Parquet's INT96 times are counted in nanoseconds, so distant dates wrap round.
    pub int96_in_nanoseconds: bool,
    /// Where an FCS file's offsets disagree, and both fit the file, its header's are taken.
    pub trusts_fcs_header_offsets: bool,
    /// A level matches only its own spelling.
    pub exact_level_spelling: bool,
    /// In a column of dates, a whole number such as 20240630 is only a number.
    pub no_number_dates: bool,
    /// Parquet's ENUM is bytes, and not text.
    pub enums_as_bytes: bool,
    /// An FCS file's `$PnE` applies to floats as it does to integers.
    pub log_amplifies_fcs_floats: bool,
    /// A backslash before a quotation mark is only text.
    pub no_backslash_escapes: bool,
    /// A partition key that looks like a number is one, even if that loses digits.
    pub partition_keys_as_floats: bool,
    /// A cell such as `<0.25` is a word.
    pub no_limits: bool,
    /// In a category of numbers, 250.10 is the level 250.1.
    pub levels_as_numbers: bool,
    /// A spreadsheet's error, such as #REF!, is a level.
    pub errors_as_levels: bool,
    /// Any number where a date should be is seconds since 1970.
    pub numbers_as_seconds: bool,
    /// A float16 has its exact value, and not its shortest decimal.
    pub exact_float16: bool,
    /// A workbook's cells are taken one by one, with no regard to merges, totals, formulas or their neighbours.
    pub plain_workbook_cells: bool,
}

#[derive(Clone, Debug)]
pub struct KnownColumn {
    pub name: String,
    /// `None` for a category.
    pub value_type: Option<ValueType>,
    /// For dates whose own cells do not settle it.
    pub date_order: Option<DateOrder>,
    /// Whether its values reach 1,000, so that a mark in one could be a thousands separator.
    pub reaches_thousands: bool,
    pub percent_scale: Option<PercentScale>,
    /// Whether the table has to have it.
    pub is_required: bool,
}

impl ReadOptions {
    /// Names each setting that an input of this `format` does not read.
    pub(super) fn warn_of_unused(&self, source: &InputName, format: Use) {
        for warning in self.given.iter().filter_map(|setting| setting.unused(stage::READ, &[format])) {
            source.note_if_first(&warning);
        }
    }

    pub(super) fn known(&self, name: &str) -> Option<&KnownColumn> {
        let exact = self.known.iter().find(|known| known.name == name);
        exact.or_else(|| self.known.iter().find(|known| known.name.eq_ignore_ascii_case(name)))
    }

    pub(super) fn required(&self) -> impl Iterator<Item = &KnownColumn> {
        self.known.iter().filter(|known| known.is_required)
    }

    /// Has later files read their dates as the file with this `header` did, unless their own cells say otherwise, and
    /// has their percentages checked against its own.
    pub fn learn_notation(&mut self, header: &Header) {
        for column in header.columns.iter().filter(|own| own.date_order.is_some() || own.percent_scale.is_some()) {
            match self.known.iter_mut().find(|known| known.name == column.name) {
                Some(known) => {
                    known.date_order = column.date_order.or(known.date_order);
                    known.percent_scale = known.percent_scale.or(column.percent_scale);
                }
                None => self.known.push(KnownColumn {
                    name: column.name.clone(),
                    value_type: Some(column.value_type),
                    date_order: column.date_order,
                    reaches_thousands: true,
                    percent_scale: column.percent_scale,
                    is_required: false,
                }),
            }
        }
    }
}
