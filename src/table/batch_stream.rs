//! A job's results, computed one record batch at a time.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch};
use arrow::compute::concat_batches;
use arrow::datatypes::{Field, Schema, SchemaRef};
use arrow::error::ArrowError;

use super::TextStyle;
use super::{Live, ReadOptions};
use crate::error::{Error, Result};

/// The rows that a job gives, as an iterator of record batches.
///
/// Each batch is computed when it is asked for, so the rows need not fit in memory. The stream ends after an error.
/// [`into_batch`](Self::into_batch) gathers all the rows, and [`Output::write`](crate::Output::write) writes them.
#[must_use = "no rows are computed until the stream is read"]
pub struct BatchStream<'a> {
    schema: SchemaRef,
    /// `None` after the last batch or an error.
    columns: Option<Box<dyn Iterator<Item = Result<Vec<ArrayRef>>> + Send + 'a>>,
    /// How the text that the rows came from was written, if they are to be written likewise.
    pub(crate) text_style: Option<TextStyle>,
    pub(crate) live: Option<Live>,
}

fn unbatchable(error: ArrowError) -> Error {
    Error::new("the results", format_args!("do not fit in a record batch: {error}")).hint("ask for fewer rows at once")
}

impl<'a> BatchStream<'a> {
    pub(crate) fn new(
        fields: Vec<Field>,
        metadata: HashMap<String, String>,
        columns: impl Iterator<Item = Result<Vec<ArrayRef>>> + Send + 'a,
    ) -> Self {
        Self {
            schema: Arc::new(Schema::new_with_metadata(fields, metadata)),
            columns: Some(Box::new(columns)),
            text_style: None,
            live: None,
        }
    }

    /// Notes that the rows come from inputs read with these `options`, which may be live.
    pub(crate) fn read_with(self, options: &ReadOptions) -> Self {
        Self { live: options.live.clone(), ..self }
    }

    /// The names and types of the columns, which are known before any row is.
    pub fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    /// All of the remaining rows, in one record batch.
    ///
    /// # Errors
    ///
    /// If the job fails part of the way through.
    pub fn into_batch(self) -> Result<RecordBatch> {
        let schema = self.schema();
        concat_batches(&schema, &self.collect::<Result<Vec<_>>>()?).map_err(unbatchable)
    }
}

impl From<RecordBatch> for BatchStream<'_> {
    fn from(batch: RecordBatch) -> Self {
        let (schema, columns, _) = batch.into_parts();
        Self { schema, columns: Some(Box::new(std::iter::once(Ok(columns)))), text_style: None, live: None }
    }
}

impl Iterator for BatchStream<'_> {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        let columns = self.columns.as_mut()?.next();
        let batch = columns.map(|columns| RecordBatch::try_new(self.schema(), columns?).map_err(unbatchable));
        if !matches!(batch, Some(Ok(_))) {
            self.columns = None;
        }
        batch
    }
}

impl std::fmt::Debug for BatchStream<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("BatchStream").field("schema", &self.schema).finish_non_exhaustive()
    }
}

/// Consumes the `items` in order, each while the next is being made.
pub fn for_each_overlapped<T: Send>(
    mut items: impl Iterator<Item = Result<T>> + Send,
    mut consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let mut waiting = items.next();
    while let Some(item) = waiting.transpose()? {
        let (consumed, next) = rayon::join(|| consume(item), || items.next());
        consumed?;
        waiting = next;
    }
    Ok(())
}
