//! Several inputs read as one table, matched up by column name.

use std::sync::Arc;

use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::Field;

use super::{Batch, Batches, Error, Header, Input, Plan, ReadOptions, Result, Table, note, quoted};

/// The columns to read, by name.
pub struct Selection {
    pub numbers: Vec<String>,
    /// Columns wanted as they are. A later input's are converted to these types.
    pub passed: Vec<Field>,
}

pub struct Concatenated<'a> {
    inputs: &'a [Input],
    options: ReadOptions,
    selection: Selection,
    first: Header,
    /// The numbers that stand for a missing value, in any format.
    missing: Vec<f64>,
    /// The position of the input being read, its header and its rows.
    current: Option<(usize, Arc<Header>, Batches)>,
}

/// A batch, the position of the input that it came from, and that input's header.
pub type Sourced = (Batch, usize, Arc<Header>);

impl<'a> Concatenated<'a> {
    /// `first` is the first of the `inputs`, already opened.
    pub fn new(first: Table, inputs: &'a [Input], options: ReadOptions, selection: Selection) -> Result<Self> {
        let missing = options.text.missing.iter().filter_map(|word| word.parse().ok()).collect();
        let mut all = Self { inputs, options, selection, first: first.header.clone(), missing, current: None };
        all.start(0, first)?;
        Ok(all)
    }

    fn start(&mut self, position: usize, table: Table) -> Result<()> {
        let passed: Vec<String> = self.selection.passed.iter().map(|field| field.name().clone()).collect();
        let plan =
            Plan { numbers: table.header.find_all(&self.selection.numbers)?, passed: table.header.find_all(&passed)? };
        let mut later = table.header.columns.iter().filter(|_| position > 0);
        if let Some(extra) = later.find(|column| self.first.find(&column.name).is_err()) {
            let (first, extra) = (&self.first.source, quoted(&extra.name));
            note(&table.header.source, format_args!("columns that {first} lacks are left out, such as {extra}"));
        }
        self.current = Some((position, Arc::new(table.header), (table.read)(plan)?));
        Ok(())
    }

    pub fn next_batch(&mut self) -> Result<Option<Sourced>> {
        while let Some((position, header, batches)) = &mut self.current {
            let Some(mut batch) = batches.next().transpose()? else {
                let next = *position + 1;
                self.current = None;
                if let Some(input) = self.inputs.get(next) {
                    self.start(next, Table::open(input.open()?, &self.options)?)?;
                }
                continue;
            };
            for &missing in &self.missing {
                batch.numbers.iter_mut().filter(|value| **value == missing).for_each(|value| *value = f64::NAN);
            }
            for (array, field) in batch.passed.iter_mut().zip(&self.selection.passed) {
                if array.data_type() != field.data_type() {
                    let strictly = CastOptions { safe: false, ..CastOptions::default() };
                    let converted = cast_with_options(array, field.data_type(), &strictly).ok();
                    // Only a conversion that can be undone has lost nothing.
                    let lossless = |converted: &_| {
                        field.data_type().is_string()
                            || cast_with_options(converted, array.data_type(), &strictly)
                                .is_ok_and(|back| &back == array)
                    };
                    *array = converted.filter(|converted| lossless(converted.as_ref())).ok_or_else(|| {
                        let problem = format!(
                            "column {} is {} here but {} in the first file",
                            quoted(field.name()),
                            array.data_type(),
                            field.data_type()
                        );
                        Error::new(&header.source, problem)
                            .hint("give it one type in all the files, or read them separately")
                    })?;
                }
            }
            return Ok(Some((batch, *position, Arc::clone(header))));
        }
        Ok(None)
    }
}
