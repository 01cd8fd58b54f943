//! Turns records of cells into a batch of numbers and passed columns.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};
use rayon::prelude::*;

use super::cells::{Cell, CellReader};
use super::{Record, decode_cell, encoding};
use crate::error::{Message, message};
use crate::settings::{BAD_CELLS, DECIMAL, EXCLUDE, NA};
use crate::table::cell_text::is_json;
use crate::table::column::{BARE_KEY, text_column_hint};
use crate::table::times::{date_order_hint, is_date};
use crate::table::{BadCell, BadCells, Batch, Error, Header, LimitCell, Plan, Result, ValueType, quoted};

/// Turns one text's records into batches.
pub(super) struct Converter {
    pub header: Header,
    pub plan: Plan,
    pub bad_cells: Option<BadCells>,
}

impl Converter {
    pub fn batch(&self, readers: &[CellReader], records: &[Record]) -> Result<Batch> {
        let numbers = self.numbers(readers, records)?;
        let passed = self.plan.passed.iter().map(|&position| passed(&self.header, position, records)).collect();
        Ok(Batch { passed, ..numbers })
    }

    /// The batch without its passed columns.
    pub fn numbers(&self, readers: &[CellReader], records: &[Record]) -> Result<Batch> {
        const CHUNK: usize = 256;
        let width = self.plan.numbers.len();
        let parse = |(chunk, records): (usize, &[Record])| {
            let mut numbers = Vec::with_capacity(records.len() * width);
            let (mut bad_cells, mut limit_cells) = (Vec::new(), Vec::new());
            let mut gap_words = BTreeSet::new();
            for (record, row) in records.iter().zip(chunk * CHUNK..) {
                for (column, &position) in self.plan.numbers.iter().enumerate() {
                    numbers.push(match record.value(position, &readers[position]) {
                        Cell::Number(value) => value,
                        Cell::Missing if record.cells[position].is_empty() => f64::NAN,
                        Cell::Missing => {
                            gap_words.insert((position, &record.cells[position]));
                            f64::NAN
                        }
                        Cell::Word
                            if let Some(limit) =
                                readers[position].read_limit(&decode_cell(&record.cells[position])) =>
                        {
                            limit_cells.push(LimitCell { row, column, limit });
                            limit.value
                        }
                        Cell::Word if self.bad_cells == Some(BadCells::Gap) => {
                            bad_cells.push(BadCell {
                                row,
                                column,
                                text: decode_cell(&record.cells[position]).trim().into(),
                            });
                            f64::NAN
                        }
                        cell => return Err(self.unreadable(record, position, &readers[position], cell)),
                    });
                }
            }
            let named = |(position, word): (usize, &[u8])| {
                (self.header.columns[position].name.clone(), decode_cell(word).into())
            };
            let gap_words: Vec<(String, String)> = gap_words.into_iter().map(named).collect();
            Ok((numbers, bad_cells, limit_cells, gap_words))
        };
        // Collected before the errors are looked at, so that the first one is reported.
        let chunks: Vec<Result<_>> = records.par_chunks(CHUNK).enumerate().map(parse).collect();
        let (numbers, bad_cells, limit_cells, gap_words): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            chunks.into_iter().collect::<Result<_>>()?;
        let bad_cells = bad_cells.into_iter().flatten().collect();
        Ok(Batch {
            bad_cells,
            limit_cells: limit_cells.concat(),
            gap_words: gap_words.into_iter().flatten().collect(),
            ..Batch::new(records.len(), numbers.concat(), Vec::new())
        })
    }

    /// Says why a `cell` cannot be read as it is.
    pub fn unreadable(&self, record: &Record, position: usize, reader: &CellReader, cell: Cell) -> Error {
        let (problem, hint) = self.problem_and_hint(record, position, reader, cell);
        Error::new(&self.header.source, problem).at(format_args!("line {}", record.line)).hint(hint)
    }

    pub fn problem_and_hint(
        &self,
        record: &Record,
        position: usize,
        reader: &CellReader,
        cell: Cell,
    ) -> (String, Message) {
        let name = &self.header.columns[position].name;
        let column = quoted(name);
        let word = decode_cell(&record.cells[position]);
        let text = quoted(word.trim());
        let (problem, hint) = match cell {
            Cell::Ambiguous => ("could have a decimal mark or a thousands separator", decimal_hint()),
            Cell::AmbiguousDate => ("could have the day or the month first", date_order_hint()),
            _ if reader.reads_times && is_date(word.trim()) => (
                "has its day and month in another order than the other dates",
                message![
                    "correct it, read it as missing with ",
                    BAD_CELLS.with_choice("gap"),
                    ", or ",
                    date_order_hint()
                ],
            ),
            _ if !reader.reads_times && self.header.columns[position].value_type == ValueType::Text => {
                ("is not a number", text_column_hint(name))
            }
            _ => (
                if reader.reads_times { "is not a time" } else { "is not a number" },
                message![
                    "correct it, read it as missing with ",
                    NA.with_text(word.trim()),
                    " or ",
                    BAD_CELLS.with_choice("gap"),
                    ", or fit without the column (",
                    EXCLUDE.with_text(name),
                    ")"
                ],
            ),
        };
        (format!("{text} in column {column} {problem}"), hint)
    }
}

pub(super) fn decimal_hint() -> Message {
    message!["say which with ", DECIMAL.with_choice("point"), " or ", DECIMAL.with_choice("comma")]
}

/// A column's cells as they were written.
fn passed(header: &Header, position: usize, records: &[Record]) -> ArrayRef {
    let column = &header.columns[position];
    let mut guessed = false;
    let mut was_quoted = false;
    let is_bare = column.metadata.contains_key(BARE_KEY);
    let cells = records.iter().map(|record| {
        let cell = decode_cell(&record.cells[position]);
        let is_string = record.literals.get(position) == Some(&false);
        // Only a cell that is not UTF-8 has to be copied.
        guessed |= matches!(cell, Cow::Owned(_));
        was_quoted |= !is_bare && record.is_literal(position) && !cell.is_empty();
        match is_string && is_bare && is_json(&cell) {
            true => Some(serde_json::Value::from(cell).to_string().into()),
            false => Some(cell).filter(|cell| is_string || !cell.is_empty()),
        }
    });
    let array: StringArray = cells.collect();
    if guessed {
        encoding::note_guess(&header.source);
    }
    if was_quoted {
        header.source.note(format_args!(
            "column {} starts as strings, so its later values are passed as strings too",
            quoted(&column.name)
        ));
    }
    Arc::new(array)
}
