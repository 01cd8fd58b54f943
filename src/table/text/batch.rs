//! Turns records of cells into a batch of numbers and passed columns.

use std::borrow::Cow;
use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray};
use rayon::prelude::*;

use super::cells::{Cell, CellReader};
use super::{Record, decode_cell, encoding};
use crate::table::cell_text::is_json;
use crate::table::column::BARE_KEY;
use crate::table::{Batch, Error, Header, Plan, Result, note, quoted, times};

pub(super) fn convert(header: &Header, plan: &Plan, readers: &[CellReader], records: &[Record]) -> Result<Batch> {
    const CHUNK: usize = 256;
    let width = plan.numbers.len();
    let parse = |records: &[Record]| {
        let mut numbers = Vec::with_capacity(records.len() * width);
        for record in records {
            for &position in &plan.numbers {
                let text = &record.cells[position];
                let column = &header.columns[position];
                numbers.push(match record.read(position, &readers[position]) {
                    Cell::Number(value) => value,
                    Cell::Missing => f64::NAN,
                    Cell::Word
                        if column.value_type.is_time()
                            && let Some((seconds, _)) = times::parse_cell(decode_cell(text).trim()) =>
                    {
                        seconds
                    }
                    cell => return Err(not_a_number(&header.source, &column.name, record.line, text, cell)),
                });
            }
        }
        Ok(numbers)
    };
    // Collected before the errors are looked at, so that the first one is reported.
    let chunks: Vec<Result<Vec<f64>>> = records.par_chunks(CHUNK).map(parse).collect();
    Ok(Batch {
        rows: records.len(),
        numbers: chunks.into_iter().collect::<Result<Vec<_>>>()?.concat(),
        passed: plan.passed.iter().map(|&position| passed(header, position, records)).collect(),
    })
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
        note(
            &header.source,
            format_args!(
                "column {} starts as strings, so its later values are passed as strings too",
                quoted(&column.name)
            ),
        );
    }
    Arc::new(array)
}

fn not_a_number(source: &str, column: &str, line: u64, text: &[u8], cell: Cell) -> Error {
    let column = quoted(column);
    let text = quoted(decode_cell(text).trim());
    let (problem, hint) = if cell == Cell::Ambiguous {
        (
            format!("{text} in column {column} could have a decimal mark or a thousands separator"),
            "say which with --decimal point or --decimal comma".into(),
        )
    } else {
        (
            format!("{text} in column {column} is not a number"),
            format!("correct it, read it as missing with --na {text}, or fit without the column (--exclude {column})"),
        )
    };
    Error::new(source, problem).at(format_args!("line {line}")).hint(hint)
}
