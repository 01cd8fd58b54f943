//! Several inputs read as one table, matched up by column name.

use std::sync::Arc;

use arrow::datatypes::{DataType, Field};

use super::{Batch, Batches, Header, Input, OpenTable, Plan, ReadOptions, Result, fcs, quoted, widen};

/// The columns to read, by name.
pub struct Selection {
    pub numbers: Vec<String>,
    /// Columns wanted as they are. A later input's are converted to these types.
    pub passed: Vec<Field>,
}

/// Asks for a column's cells as text, whatever their type.
pub fn text_field(name: impl Into<String>) -> Field {
    Field::new(name, DataType::Utf8, true)
}

const OPTIONAL: &str = "optional";

/// A passed column that is null in any input that lacks it.
pub fn optional(field: Field) -> Field {
    field.with_metadata([(OPTIONAL.to_owned(), String::new())].into_iter().collect::<std::collections::HashMap<_, _>>())
}

fn is_passed(field: &Field, header: &Header) -> bool {
    !field.metadata().contains_key(OPTIONAL) || header.find(field.name()).is_ok()
}

pub struct Concatenated {
    inputs: Vec<Input>,
    options: ReadOptions,
    selection: Selection,
    first: Header,
    /// The passed columns as the current input has them.
    passed: Vec<Field>,
    /// The numbers that stand for a missing value, in any format.
    missing: Vec<f64>,
    /// The position of the input being read, its header and its rows.
    current: Option<(usize, Arc<Header>, Batches)>,
}

/// A batch, the position of the input that it came from, and that input's header.
pub type Sourced = (Batch, usize, Arc<Header>);

impl Concatenated {
    /// `first` is the first of the `inputs`, already opened.
    pub fn new(first: OpenTable, inputs: Vec<Input>, mut options: ReadOptions, selection: Selection) -> Result<Self> {
        options.learn_notation(&first.header);
        let missing = options.text.missing.iter().filter_map(|word| word.parse().ok()).collect();
        let mut all = Self {
            inputs,
            options,
            selection,
            first: first.header.clone(),
            passed: Vec::new(),
            missing,
            current: None,
        };
        all.start(0, first)?;
        Ok(all)
    }

    fn start(&mut self, position: usize, table: OpenTable) -> Result<()> {
        let passed = self
            .selection
            .passed
            .iter()
            .filter(|field| is_passed(field, &table.header))
            .map(|field| table.header.find(field.name()))
            .collect::<Result<_>>()?;
        let plan = Plan { numbers: table.header.find_all(&self.selection.numbers)?, passed };
        let mut later = table.header.columns.iter().filter(|_| position > 0);
        if let Some(extra) = later.find(|own| !self.first.is_unshared(&own.name) && self.first.find(&own.name).is_err())
        {
            let first = &self.first.source;
            let extra = quoted(&extra.name);
            table.header.source.note(format_args!("columns that {first} lacks are left out, such as {extra}"));
        }
        self.passed = plan.passed.iter().map(|&column| table.header.columns[column].field()).collect();
        widen::check_times(&self.first, &table.header, &plan.numbers, &self.options)?;
        if position > 0 && !self.options.fcs.markers {
            fcs::check_markers(&self.first, &table.header, &plan.numbers)?;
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
                    self.start(next, OpenTable::open(input.open()?, &self.options)?)?;
                }
                continue;
            };
            for &missing in &self.missing {
                batch.numbers.iter_mut().filter(|value| **value == missing).for_each(|value| *value = f64::NAN);
            }
            let mut read = std::mem::take(&mut batch.passed).into_iter().zip(&self.passed);
            for wanted in &self.selection.passed {
                batch.passed.push(match is_passed(wanted, header).then(|| read.next()).flatten() {
                    Some((array, own)) => widen::convert(&header.source, &array, own, wanted)?,
                    None => arrow::array::new_null_array(wanted.data_type(), batch.rows),
                });
            }
            return Ok(Some((batch, *position, Arc::clone(header))));
        }
        Ok(None)
    }
}
