//! Tables for people.

use arrow::array::RecordBatch;
use arrow::datatypes::Schema;
use comfy_table::{CellAlignment, presets};

use super::Encoded;
use super::text::for_each_cell;
use crate::words::printable;

/// Rows aligned together. More start a new table, so that memory stays bounded.
const PAGE_ROWS: usize = 10_000;

/// A number to about `digits` significant digits, with no trailing zeros. Whole digits are kept.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let exponent = value.abs().log10().floor() as i32;
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text.to_owned() }
    };
    if (-4..15).contains(&exponent) {
        return trimmed(&format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize));
    }
    let scientific = format!("{value:.*e}", digits.min(3) - 1);
    scientific.split_once('e').map_or(scientific.clone(), |(mantissa, power)| format!("{}e{power}", trimmed(mantissa)))
}

/// Lines of cells in columns, those for which `is_numeric` set to the right.
pub fn aligned(rows: &[Vec<String>], is_numeric: impl Fn(usize) -> bool) -> String {
    let mut table = comfy_table::Table::new();
    table.load_style(presets::NOTHING);
    for row in rows {
        table.add_row(row.iter().map(|cell| printable(cell)));
    }
    for (position, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if is_numeric(position) { CellAlignment::Right } else { CellAlignment::Left });
    }
    table.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

pub struct Readable {
    pub buffer: Vec<u8>,
    /// The header, then the rows that wait to be aligned.
    page: Vec<Vec<String>>,
    schema: Schema,
    most_rows: usize,
    rows: usize,
}

impl Readable {
    pub fn new(schema: &Schema, most_rows: usize) -> Self {
        let page = vec![schema.fields().iter().map(|field| field.name().clone()).collect()];
        Self { buffer: Vec::new(), page, schema: schema.clone(), most_rows, rows: 0 }
    }

    pub fn write(&mut self, batch: &RecordBatch) -> Encoded {
        let shown = batch.num_rows().min(self.most_rows.saturating_sub(self.rows));
        self.rows += batch.num_rows();
        if self.page.len() > PAGE_ROWS && shown > 0 {
            self.turn_page();
        }
        let first = self.page.len();
        self.page.resize(first + shown, Vec::new());
        for_each_cell(&batch.slice(0, shown), |row, column, text| {
            let text = text.unwrap_or_default();
            let number = text.parse().ok().filter(|_| self.schema.field(column).data_type().is_floating());
            self.page[first + row].push(number.map_or_else(|| text.to_owned(), |number| significant(number, 5)));
            Ok(())
        })?;
        Ok(())
    }

    fn turn_page(&mut self) {
        self.buffer.extend(aligned(&self.page, |column| self.schema.field(column).data_type().is_numeric()).bytes());
        self.page.truncate(1);
    }

    pub fn finish(&mut self) {
        self.turn_page();
        if self.rows > self.most_rows {
            let more = self.rows - self.most_rows;
            self.buffer.extend(
                format!("… and {more} more rows (-o FILE saves them all; --format table shows them)\n").bytes(),
            );
        }
    }
}
