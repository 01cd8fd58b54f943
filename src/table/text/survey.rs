//! Works out from the first records which columns are numeric, and how their numbers are spelt.

use arrow::datatypes::DataType;
use rayon::prelude::*;

use super::cells::{Cell, CellReader, Decimal, parse};
use super::{Opened, Record, TextOptions, decode_cell};
use crate::table::{Aside, Column, note, quoted};

#[derive(Default)]
struct Tally<'a> {
    numbers: usize,
    words: usize,
    first_word: Option<&'a Record>,
    /// Cells that are numbers only with a decimal point, and only with a decimal comma.
    points: usize,
    commas: usize,
    zero_padded: bool,
    has_fractions: bool,
}

fn tally<'a>(records: &'a [Record], position: usize, reader: &CellReader) -> Tally<'a> {
    let mut tally = Tally::default();
    for record in records {
        let bytes = record.cells[position].trim_ascii();
        match reader.read(bytes) {
            Cell::Missing => {}
            Cell::Word => {
                tally.words += 1;
                tally.first_word.get_or_insert(record);
            }
            Cell::Number(_) | Cell::Ambiguous => {
                tally.numbers += 1;
                let plain_digits = bytes.iter().all(u8::is_ascii_digit);
                tally.zero_padded |= plain_digits && bytes.len() > 1 && bytes[0] == b'0';
                tally.has_fractions |= !plain_digits;
                // A few dozen votes settle it, and each costs two careful readings.
                if !plain_digits && tally.points + tally.commas < 50 {
                    let [point, comma] =
                        [Decimal::Point, Decimal::Comma].map(|decimal| parse(&decode_cell(bytes), decimal).is_some());
                    tally.points += usize::from(point && !comma);
                    tally.commas += usize::from(comma && !point);
                }
            }
        }
    }
    tally
}

fn majority(points: usize, commas: usize) -> Option<Decimal> {
    (points + commas > 0).then_some(if points >= commas { Decimal::Point } else { Decimal::Comma })
}

impl Tally<'_> {
    /// A few words among numbers are mistakes, which reading will report. Many make it text.
    fn is_numeric(&self) -> bool {
        self.numbers > 0 && self.words <= self.numbers.min((self.numbers / 9).max(2))
    }
}

pub(super) fn columns(
    source: &str,
    opened: &Opened,
    records: &[Record],
    is_whole: bool,
    options: &TextOptions,
) -> (Vec<Column>, Vec<CellReader>) {
    // Semicolons are what spreadsheets use where the comma is the decimal mark.
    let usual = (opened.delimiter != Some(b';')).then_some(Decimal::Point);
    let open_minded = CellReader { decimal: options.decimal, usual, missing: options.missing.clone().into() };
    let tallies: Vec<Tally> =
        (0..opened.names.len()).into_par_iter().map(|position| tally(records, position, &open_minded)).collect();
    let votes = |of: fn(&Tally) -> usize| tallies.iter().filter(|tally| tally.is_numeric()).map(of).sum();
    // Where commas part the cells, one inside a number groups thousands unless some cell says otherwise.
    let in_file = majority(votes(|tally| tally.points), votes(|tally| tally.commas))
        .or((opened.delimiter == Some(b',')).then_some(Decimal::Point));

    let describe = |(position, (name, tally)): (usize, (&String, &Tally))| {
        let aside = match tally {
            Tally { numbers: 0, words: 0, .. } => Some(if is_whole { Aside::Empty } else { Aside::StartsEmpty }),
            _ if !tally.is_numeric() => Some(Aside::Text),
            _ => (tally.zero_padded && !tally.has_fractions).then_some(Aside::Code),
        };
        if let Some(record) = tally.first_word.filter(|_| aside == Some(Aside::Text) && tally.numbers >= tally.words) {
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
        let decimal = options.decimal.or(majority(tally.points, tally.commas)).or(in_file);
        // With a decimal comma, 1.234 is not the number that JSON would take it for.
        let reads_as_json = aside.is_none() && !(decimal == Some(Decimal::Comma) && tally.has_fractions);
        let bare = opened.unquoted.as_ref().map_or(reads_as_json, |unquoted| unquoted[position]);
        (
            Column { bare, ..Column::new(name.clone(), DataType::Utf8, aside) },
            CellReader { decimal, ..open_minded.clone() },
        )
    };
    opened.names.iter().zip(&tallies).enumerate().map(describe).unzip()
}
