//! Works out from the first records what each column holds, and how its numbers are spelt.

use std::collections::BTreeMap;

use arrow::datatypes::DataType;
use rayon::prelude::*;

use super::cells::{Cell, CellReader, Decimal};
use super::marks::Votes;
use super::units::amount;
use super::{Opened, Record, TextOptions, decode_cell};
use crate::table::column::{BARE_KEY, Spelling};
use crate::table::{Column, SkipReason, ValueType, note, quoted, times};

#[derive(Default)]
struct ColumnTally<'a> {
    unit: String,
    numbers: usize,
    words: usize,
    first_word: Option<&'a Record>,
    /// What all the words are.
    type_of_words: Option<ValueType>,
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

fn type_of_word(word: &str) -> ValueType {
    let is_boolean = ["true", "false"].iter().any(|truth| truth.eq_ignore_ascii_case(word));
    times::parse_cell(word)
        .map_or(if is_boolean { ValueType::Booleans } else { ValueType::Text }, |(_, value_type)| value_type)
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
            Cell::Number(value) if value.is_infinite() && tally.type_of_words.is_some_and(ValueType::is_time) => {}
            Cell::Word => {
                tally.words += 1;
                tally.first_word.get_or_insert(record);
                tally.type_of_words = Some(match tally.type_of_words {
                    Some(ValueType::Text) => ValueType::Text,
                    known => {
                        let own = type_of_word(&decode_cell(bytes));
                        known.unwrap_or(own).with(own).unwrap_or(ValueType::Text)
                    }
                });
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
    tally
}

impl ColumnTally<'_> {
    /// A few words among numbers are mistakes, which reading will report. Many make it text.
    fn is_numeric(&self) -> bool {
        self.numbers > 0 && self.words <= self.numbers.min((self.numbers / 9).max(2))
    }

    fn value_type(&self, is_whole: bool) -> (ValueType, Option<SkipReason>) {
        match self.type_of_words {
            _ if self.is_numeric() => {
                (ValueType::Numbers, (self.zero_padded && !self.has_fractions).then_some(SkipReason::Code))
            }
            None => (ValueType::Nothing, Some(if is_whole { SkipReason::Empty } else { SkipReason::StartsEmpty })),
            Some(value_type) => {
                (if self.numbers * 9 > self.words { ValueType::Text } else { value_type }, Some(SkipReason::Text))
            }
        }
    }
}

pub(super) fn columns(
    source: &str,
    opened: &Opened,
    records: &[Record],
    is_whole: bool,
    options: &TextOptions,
) -> (Vec<Column>, Vec<CellReader>) {
    let reader = CellReader::of_unknown(options);
    let tallies: Vec<ColumnTally> =
        (0..opened.names.len()).into_par_iter().map(|position| tally(records, position, &reader)).collect();
    let in_file = Votes::pooled(tallies.iter().filter(|tally| tally.is_numeric()).map(|tally| &tally.votes));

    let describe = |(position, (name, tally)): (usize, (&String, &ColumnTally))| {
        let (value_type, skip_reason) = tally.value_type(is_whole);
        if let Some(record) =
            tally.first_word.filter(|_| skip_reason == Some(SkipReason::Text) && tally.numbers >= tally.words)
        {
            let word = quoted(&decode_cell(&record.cells[position]));
            note(
                source,
                format_args!(
                    "column {} mixes numbers with words, such as {word} on line {}, so it is read as text (--na names words that mean missing)",
                    quoted(name),
                    record.line
                ),
            );
        }
        let (decimal, usual) = tally.votes.settle(&in_file, records.len(), opened.delimiter, &tally.unit);
        let decimal = options.decimal.or(decimal);
        let is_bare = match opened.delimiter {
            None => tally.has_literals || !tally.has_strings,
            // With a decimal comma, 1.234 is not the number that JSON would take it for.
            Some(_) => skip_reason.is_none() && !(decimal == Some(Decimal::Comma) && tally.has_fractions),
        };
        let metadata = is_bare.then(|| (BARE_KEY.into(), "true".into())).into_iter().collect();
        // A name that starts as a comment does also answers to the rest.
        let alias = name.strip_prefix("# ").map(|rest| rest.trim().into());
        let spelling = (value_type == ValueType::Numbers)
            .then(|| Spelling { has_decimal_comma: decimal == Some(Decimal::Comma), unit: tally.unit.clone() });
        let unit = (value_type != ValueType::Nothing).then(|| tally.unit.clone());
        (
            Column {
                skip_reason,
                alias,
                spells_gaps: true,
                spelling,
                metadata,
                ..Column::new(name.clone(), DataType::Utf8, value_type)
            },
            CellReader { decimal, usual, unit, ..reader.clone() },
        )
    };
    opened.names.iter().zip(&tallies).enumerate().map(describe).unzip()
}
