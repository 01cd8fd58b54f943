//! Turns Arrow arrays into a batch of numbers and passed columns.

use arrow::array::{Array, ArrayRef, AsArray, StringArray};
use arrow::compute::cast;
use arrow::datatypes::DataType;

use super::column::text_column_hint;
use super::guard::guarded;
use super::number_dates::among_dates;
use super::text::{number_in_cell, value_in_cell};
use super::times::{DateOrder, date_order_hint, is_date};
use super::{
    BadCell, BadCells, Batch, Column, DateVotes, Error, Header, Limit, LimitCell, Plan, ReadOptions, Result, ValueType,
    parquet_types, quoted, stored_numbers,
};
use crate::error::message;
use crate::settings::{BAD_CELLS, EXCLUDE};

pub(super) struct ArrayConverter {
    header: Header,
    plan: Plan,
    options: ReadOptions,
    /// For each column of strings that is read as numbers, the order of day and month once that is known.
    date_orders: Vec<Option<DateOrder>>,
    rows_before: usize,
}

impl ArrayConverter {
    pub fn new(header: Header, plan: Plan, options: ReadOptions) -> Self {
        Self { date_orders: vec![options.date_order; plan.numbers.len()], header, plan, options, rows_before: 0 }
    }

    fn refusal(&self, column: &Column, what: String) -> Error {
        Error::new(&self.header.source, format_args!("column {} holds {what}", quoted(&column.name)))
            .hint(message!["a feature has to be numeric; leave it out with ", EXCLUDE])
    }

    fn is_exact_float16(&self, column: &Column) -> bool {
        self.options.legacy.exact_float16 && column.data_type == DataType::Float16
    }

    /// `array` gives the column at a position in the header.
    pub fn batch<'a>(&mut self, rows: usize, array: impl Fn(usize) -> &'a ArrayRef) -> Result<Batch> {
        let width = self.plan.numbers.len();
        let mut batch = Batch::new(rows, vec![f64::NAN; rows * width], Vec::new());
        for slot in 0..width {
            let position = self.plan.numbers[slot];
            let column = &self.header.columns[position];
            let wrong_type = |_| self.refusal(column, format!("values of type {}", column.data_type));
            if column.data_type.is_string() {
                let cells = cast(array(position), &DataType::Utf8).map_err(wrong_type)?;
                self.read_strings(slot, cells.as_string(), &mut batch)?;
                continue;
            }
            let values = if self.options.legacy.numbers_as_stored || self.is_exact_float16(column) {
                stored_numbers::as_stored(array(position))
            } else {
                cast(array(position), &column.data_type)
                    .and_then(|plain| stored_numbers::as_meant(&plain, &column.field()))
            };
            let values = &values.map_err(wrong_type)?;
            let targets = batch.numbers[slot..].iter_mut().step_by(width);
            if values.null_count() == 0 {
                targets.zip(values.values()).for_each(|(target, &value)| *target = value);
            } else {
                targets.zip(values).for_each(|(target, value)| *target = value.unwrap_or(f64::NAN));
            }
        }
        let Header { source, columns, .. } = &self.header;
        let plain = |&position: &usize| match (array(position).as_fixed_size_binary_opt(), &columns[position].data_type)
        {
            (Some(packed), DataType::Interval(_)) => Ok(parquet_types::unpack_intervals(packed)),
            // As a float32 it is printed with all of its digits.
            _ if self.is_exact_float16(&columns[position]) => {
                guarded(source, || cast(array(position), &DataType::Float32))
            }
            (_, wanted) => guarded(source, || cast(array(position), wanted)),
        };
        batch.passed = self.plan.passed.iter().map(plain).collect::<Result<_>>()?;
        self.rows_before += rows;
        Ok(batch)
    }

    fn read_strings(&mut self, slot: usize, cells: &StringArray, batch: &mut Batch) -> Result<()> {
        let column = &self.header.columns[self.plan.numbers[slot]];
        if self.date_orders[slot].is_none() && self.rows_before == 0 {
            let mut votes = DateVotes::default();
            for cell in cells.iter().flatten().filter(|cell| number_in_cell(cell).is_none()) {
                votes.add(cell.trim());
            }
            self.date_orders[slot] =
                votes.order(None).or(self.options.known(&column.name).and_then(|known| known.date_order));
        }
        let known_type = self.options.known(&column.name).and_then(|known| known.value_type);
        let is_dated = known_type.is_some_and(ValueType::is_dated) && !self.options.legacy.numbers_as_seconds;
        let is_stray_number =
            |cell: &str| is_dated && number_in_cell(cell).is_some_and(|own| among_dates(own).is_none());
        for (row, cell) in cells.iter().enumerate() {
            let cell = cell.unwrap_or_default();
            let refusal = |why: &str| {
                self.refusal(column, format!("{}, which {why}", quoted(cell)))
                    .at(format_args!("row {}", self.rows_before + row + 1))
            };
            match value_in_cell(cell, self.date_orders[slot]).filter(|_| !is_stray_number(cell)) {
                Some(value) => batch.numbers[row * self.plan.numbers.len() + slot] = value,
                None if self.options.text.missing.iter().any(|word| word == cell) => {}
                None if let Some(limit) =
                    Limit::parse(cell, number_in_cell).filter(|_| !self.options.legacy.no_limits) =>
                {
                    batch.numbers[row * self.plan.numbers.len() + slot] = limit.value;
                    batch.limit_cells.push(LimitCell { row, column: slot, limit });
                }
                None if self.date_orders[slot].is_none() && is_date(cell.trim()) => {
                    return Err(refusal("could have the day or the month first").hint(date_order_hint()));
                }
                None if self.options.bad_cells == Some(BadCells::Gap) => {
                    batch.bad_cells.push(BadCell { row, column: slot, text: cell.into() });
                }
                None if column.value_type == ValueType::Text && !known_type.is_some_and(ValueType::is_time) => {
                    return Err(refusal("is not a number").hint(text_column_hint(&column.name)));
                }
                None => {
                    let hint = message![
                        "read such cells as missing with ",
                        BAD_CELLS.with_choice("gap"),
                        ", or leave the column out with ",
                        EXCLUDE
                    ];
                    let is_time = known_type.is_some_and(ValueType::is_time);
                    return Err(refusal(if is_time { "is not a time" } else { "is not a number" }).hint(hint));
                }
            }
        }
        Ok(())
    }
}
