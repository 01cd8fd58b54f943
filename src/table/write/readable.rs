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
    /// Once rows are shown as they come, the row whose cells are as wide as each column has been.
    widest: Option<Vec<String>>,
}

impl Readable {
    pub fn new(schema: &Schema, most_rows: usize) -> Self {
        let page = vec![schema.fields().iter().map(|field| field.name().clone()).collect()];
        Self { buffer: Vec::new(), page, schema: schema.clone(), most_rows, rows: 0, widest: None }
    }

    /// With `is_live`, every row is shown, and at once.
    pub fn write(&mut self, batch: &RecordBatch, is_live: bool) -> Encoded {
        if is_live && self.rows <= self.most_rows {
            self.most_rows = usize::MAX;
        }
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
        if is_live && self.most_rows == usize::MAX {
            self.show_new_rows();
        }
        Ok(())
    }

    /// Keeps the columns at least as wide as they have been, and shows the header only the first time.
    fn show_new_rows(&mut self) {
        let shown_before = usize::from(self.widest.is_some());
        let mut widest = self.widest.take().unwrap_or_else(|| self.page[0].clone());
        for (column, cell) in self.page.iter().flat_map(|row| row.iter().enumerate()) {
            if cell.chars().count() > widest[column].chars().count() {
                widest[column].clone_from(cell);
            }
        }
        self.page.insert(0, widest);
        let lines = aligned(&self.page, |column| self.schema.field(column).data_type().is_numeric());
        self.buffer.extend(lines.split_inclusive('\n').skip(1 + shown_before).flat_map(str::bytes));
        self.widest = Some(self.page.remove(0));
        self.page.truncate(1);
    }

    fn turn_page(&mut self) {
        self.buffer.extend(aligned(&self.page, |column| self.schema.field(column).data_type().is_numeric()).bytes());
        self.page.truncate(1);
    }

    pub fn finish(&mut self) {
        if self.widest.is_none() {
            self.turn_page();
        }
        if self.rows > self.most_rows {
            let more = self.rows - self.most_rows;
            self.buffer.extend(
                format!("… and {more} more rows (-o FILE saves them all; --format table shows them)\n").bytes(),
            );
        }
    }
}
