//! Works out from the first records what each column holds, and how its numbers are spelt.

use std::collections::BTreeMap;

use arrow::datatypes::DataType;
use rayon::prelude::*;

use super::cells::{Cell, CellReader};
use super::marks::Votes;
use super::units::amount;
use super::{Record, SURVEY_RECORDS, decode_cell};
use crate::table::Decimal;
use crate::table::InputName;
use crate::table::column::{BARE_KEY, NUMBERS_KEY, Spelling};
use crate::table::times::{DateOrder, offset_of};
use crate::table::{Column, DateVotes, MAX_BANDS, PercentScale, ReadOptions, SkipReason, ValueType, quoted};

/// A column is not one of bands if most of its different cells, and at least this many, occur only once.
const MIN_MEASUREMENTS: usize = 5;

/// How much of a text the surveyed records are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coverage {
    Whole,
    /// As many as are ever surveyed.
    Start,
    /// Those that came before a slow pipe paused. Later ones may yet change how a file would be read.
    SoFar,
}

/// What a survey of any of a text's records needs to know.
pub(super) struct TextSurvey {
    pub source: InputName,
    pub names: Vec<String>,
    /// `None` for JSON.
    pub delimiter: Option<u8>,
    pub options: ReadOptions,
}

#[derive(Default)]
struct ColumnTally<'a> {
    unit: String,
    numbers: usize,
    words: usize,
    /// The words that are numbers beyond a limit.
    limits: usize,
    first_word: Option<&'a Record>,
    has_bands: bool,
    booleans: usize,
    dates: DateVotes,
    /// The offset from UTC that all the words end with, if they do.
    offset: Option<chrono::FixedOffset>,
    votes: Votes,
    zero_padded: bool,
    has_fractions: bool,
    /// Whether some JSON value came without quotes.
    has_literals: bool,
    has_strings: bool,
}

/// The currency or percent sign on most of a column's numbers, which may be none.
fn usual_unit(records: &[Record], position: usize) -> String {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let is_plain = |cell: &[u8]| cell.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'));
    let cells = || records.iter().map(|record| &record.cells[position]).filter(|cell| !matches!(*cell, b"" | b"0"));
    for cell in cells().filter(|cell| !is_plain(cell)) {
        amount(decode_cell(cell).trim())
            .into_iter()
            .for_each(|amount| *counts.entry(amount.unit.into()).or_default() += 1);
    }
    *counts.entry(String::new()).or_default() += cells().filter(|cell| is_plain(cell)).count();
    counts.into_iter().max_by_key(|(_, count)| *count).map(|(unit, _)| unit).unwrap_or_default()
}

/// Whether a column's cells are few and come again and again, as the names of bands do and measurements do not.
fn are_bands<'a>(records: impl Iterator<Item = &'a Record>, position: usize) -> bool {
    let mut counts: BTreeMap<&[u8], usize> = BTreeMap::new();
    records.for_each(|record| *counts.entry(&record.cells[position]).or_default() += 1);
    let single = counts.values().filter(|&&count| count == 1).count();
    counts.len() <= MAX_BANDS && (single < MIN_MEASUREMENTS || 2 * single <= counts.len())
}

fn tally<'a>(records: &'a [Record], position: usize, reader: &CellReader) -> ColumnTally<'a> {
    let mut tally = ColumnTally { unit: usual_unit(records, position), ..ColumnTally::default() };
    let reader = CellReader { unit: Some(tally.unit.clone()), ..reader.clone() };
    for record in records {
        let bytes = record.cells[position].trim_ascii();
        let is_literal = record.is_literal(position);
        tally.has_literals |= is_literal && !bytes.is_empty();
        tally.has_strings |= !is_literal;
        match record.read(position, &reader) {
            Cell::Missing => {}
            // DuckDB writes this among dates too.
            Cell::Number(value) if value.is_infinite() && tally.dates.value_type(None).is_some() => {}
            Cell::Word | Cell::AmbiguousDate => {
                let word = decode_cell(bytes);
                if tally.words == 0 {
                    tally.first_word = Some(record);
                    tally.offset = offset_of(&word);
                }
                tally.words += 1;
                tally.limits += usize::from(reader.may_be_limit(&word));
                tally.booleans += usize::from(["true", "false"].iter().any(|truth| truth.eq_ignore_ascii_case(&word)));
                tally.dates.add(&word);
                tally.offset.take_if(|offset| offset_of(&word) != Some(*offset));
            }
            Cell::Number(_) | Cell::Ambiguous => {
                tally.numbers += 1;
                let plain_digits = bytes.iter().all(u8::is_ascii_digit);
                tally.zero_padded |= plain_digits && bytes.len() > 1 && bytes[0] == b'0';
                tally.has_fractions |= !plain_digits;
                if !plain_digits && !is_literal && tally.votes.is_open() {
                    amount(&decode_cell(bytes)).into_iter().for_each(|amount| tally.votes.add(amount.digits));
                }
            }
        }
    }
    if tally.limits > 0
        && !are_bands(records.iter().filter(|own| own.read(position, &reader) != Cell::Missing), position)
    {
        tally.numbers += tally.limits;
        tally.words -= tally.limits;
    } else {
        tally.has_bands = std::mem::take(&mut tally.limits) > 0;
    }
    tally
}

impl ColumnTally<'_> {
    /// A few words among numbers are mistakes, which reading will report. Many make it text.
    fn is_numeric(&self) -> bool {
        !self.has_bands && self.numbers > 0 && self.words <= self.numbers.min((self.numbers / 9).max(2))
    }

    fn value_type(&self, coverage: Coverage, order: Option<DateOrder>) -> (ValueType, Option<SkipReason>) {
        if self.is_numeric() {
            return (ValueType::Numbers, (self.zero_padded && !self.has_fractions).then_some(SkipReason::Code));
        }
        if self.words == 0 {
            let reason = if coverage == Coverage::Whole { SkipReason::Empty } else { SkipReason::StartsEmpty };
            return (ValueType::Nothing, Some(reason));
        }
        let of_words =
            if self.booleans == self.words { Some(ValueType::Booleans) } else { self.dates.value_type(order) };
        (
            of_words
                .filter(|_| self.numbers <= (self.words / 9).max((self.words / 3).min(2)))
                .unwrap_or(ValueType::Text),
            Some(SkipReason::Text),
        )
    }
}

impl TextSurvey {
    /// Each column, and the reader of its cells.
    pub fn columns(&self, records: &[Record], coverage: Coverage) -> (Vec<Column>, Vec<CellReader>) {
        let unknown =
            CellReader { reads_limits: !self.options.legacy.no_limits, ..CellReader::of_unknown(&self.options.text) };
        let tallies: Vec<ColumnTally> =
            (0..self.names.len()).into_par_iter().map(|position| tally(records, position, &unknown)).collect();
        let in_file = Votes::pooled(tallies.iter().filter(|tally| tally.is_numeric()).map(|tally| &tally.votes));
        let describe = |(position, tally): (usize, &ColumnTally)| {
            let name = &self.names[position];
            let (decimal, usual) = match coverage {
                Coverage::SoFar => self.marks_so_far(name, tally),
                _ => tally.votes.settle(&in_file, records.len(), self.delimiter, &tally.unit),
            };
            let decimal = self.options.text.decimal.or(decimal);
            let column = self.column(position, tally, coverage, decimal);
            let known = self.options.known(name);
            let reader = CellReader {
                decimal,
                usual,
                unit: (column.value_type != ValueType::Nothing || coverage == Coverage::SoFar)
                    .then(|| tally.unit.clone()),
                reads_times: column.value_type.is_time()
                    || tally.dates.is_ambiguous()
                    || known.is_some_and(|known| known.value_type.is_some_and(ValueType::is_time)),
                holds_dates: column.value_type.is_dated() && !self.options.legacy.numbers_as_seconds,
                holds_times_of_day: column.value_type == ValueType::TimesOfDay
                    && !self.options.legacy.numbers_as_seconds,
                date_order: self
                    .options
                    .date_order
                    .or(column.date_order)
                    .or(known.and_then(|known| known.date_order).filter(|_| coverage != Coverage::SoFar)),
                ..unknown.clone()
            };
            (column, reader)
        };
        tallies.iter().enumerate().map(describe).unzip()
    }

    /// The decimal mark and the usual one, as far as later rows are not likely to change them.
    fn marks_so_far(&self, name: &str, tally: &ColumnTally) -> (Option<Decimal>, Option<Decimal>) {
        let (decimal, usual) = tally.votes.settle(&Votes::default(), SURVEY_RECORDS, self.delimiter, &tally.unit);
        // 1.234 could be 1234 only where decimal commas are usual, and the model has seen numbers so large.
        let may_be_grouped =
            self.delimiter != Some(b',') && self.options.known(name).is_none_or(|known| known.reaches_thousands);
        (decimal.filter(|_| tally.votes.has_any()), usual.filter(|_| !may_be_grouped))
    }

    fn column(&self, position: usize, tally: &ColumnTally, coverage: Coverage, decimal: Option<Decimal>) -> Column {
        let name = &self.names[position];
        let date_order = tally.dates.order(self.options.date_order);
        let (value_type, skip_reason) = tally.value_type(coverage, date_order);
        let is_mixed = skip_reason == Some(SkipReason::Text) && tally.numbers >= tally.words && !tally.has_bands;
        if let Some(record) = tally.first_word.filter(|_| is_mixed && coverage != Coverage::SoFar) {
            let word = quoted(&decode_cell(&record.cells[position]));
            self.source.note(format_args!(
                    "column {} mixes numbers with words, such as {word} on line {}, so it is read as text (--na names words that mean missing)",
                    quoted(name),
                    record.line
                ),
            );
        }
        let has_decimal_comma = decimal == Some(Decimal::Comma);
        let json_mark = match (self.delimiter, coverage) {
            (None, Coverage::SoFar) => Some(BARE_KEY),
            (Some(_), Coverage::SoFar) => Some(NUMBERS_KEY),
            (None, _) => (tally.has_literals || !tally.has_strings).then_some(BARE_KEY),
            // With a decimal comma, 1.234 is not the number that JSON would take it for.
            (Some(_), _) => (skip_reason.is_none() && !(has_decimal_comma && tally.has_fractions)).then_some(BARE_KEY),
        };
        Column {
            skip_reason,
            // A name that starts as a comment does also answers to the rest.
            alias: name.strip_prefix("# ").map(|rest| rest.trim().into()),
            spells_gaps: true,
            has_limits: tally.limits > 0 && value_type == ValueType::Numbers,
            spelling: (value_type == ValueType::Numbers)
                .then(|| Spelling { has_decimal_comma, unit: tally.unit.clone() }),
            date_order,
            zone: tally.offset.filter(|_| value_type == ValueType::Instants).map(|offset| offset.to_string()),
            percent_scale: (value_type == ValueType::Numbers && tally.unit == "%").then_some(PercentScale::Points),
            metadata: json_mark.map(|key| (key.into(), "true".into())).into_iter().collect(),
            ..Column::new(name.clone(), DataType::Utf8, value_type)
        }
    }
}
