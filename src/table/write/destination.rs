//! Where a job's rows go: to an output, or into record batches for a program.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, RecordBatch};
use arrow::compute::concat_batches;
use arrow::datatypes::{Field, Schema};
use arrow::error::ArrowError;

use super::{Output, Writer};
use crate::error::{Error, Result};

pub enum Destination<'a> {
    Output(Output),
    Memory(&'a mut Vec<RecordBatch>),
}

pub enum RowWriter<'a> {
    Output(Writer),
    /// The first batch is empty, and holds the schema.
    Memory(&'a mut Vec<RecordBatch>),
}

impl From<Output> for Destination<'_> {
    fn from(output: Output) -> Self {
        Self::Output(output)
    }
}

fn unbatchable(error: ArrowError) -> Error {
    Error::new("the results", format_args!("do not fit in a record batch: {error}")).hint("ask for fewer rows at once")
}

impl<'a> Destination<'a> {
    /// Whether its columns have types, as those of text do not.
    pub fn has_types(&self) -> bool {
        !matches!(self, Self::Output(output) if !output.format.is_columnar())
    }

    pub fn writer(self, fields: Vec<Field>, metadata: HashMap<String, String>) -> Result<RowWriter<'a>> {
        match self {
            Self::Output(output) => output.writer(fields, metadata).map(RowWriter::Output),
            Self::Memory(batches) => {
                *batches = vec![RecordBatch::new_empty(Arc::new(Schema::new_with_metadata(fields, metadata)))];
                Ok(RowWriter::Memory(batches))
            }
        }
    }
}

impl RowWriter<'_> {
    pub fn write(&mut self, columns: Vec<ArrayRef>) -> Result<()> {
        match self {
            Self::Output(writer) => writer.write(columns),
            Self::Memory(batches) => {
                RecordBatch::try_new(batches[0].schema(), columns).map(|batch| batches.push(batch)).map_err(unbatchable)
            }
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Output(writer) => writer.finish(),
            Self::Memory(_) => Ok(()),
        }
    }
}

/// All the rows that `job` writes.
pub fn collect(job: impl FnOnce(Destination) -> Result<()>) -> Result<RecordBatch> {
    let mut batches = vec![RecordBatch::new_empty(Arc::new(Schema::empty()))];
    job(Destination::Memory(&mut batches))?;
    concat_batches(&batches[0].schema(), &batches).map_err(unbatchable)
}

/// NaN becomes null.
pub fn numbers(values: impl Iterator<Item = f64>) -> ArrayRef {
    Arc::new(values.map(|value| Some(value).filter(|value| !value.is_nan())).collect::<Float64Array>())
}
