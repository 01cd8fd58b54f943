//! Columns that a file stores as categories, with a dictionary of levels that may be in order.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, DictionaryArray, Int32Array, UInt32Array};
use arrow::compute::{cast, concat, take};
use arrow::datatypes::{DataType, Field, FieldRef, Schema, SchemaRef};
use arrow::error::ArrowError;
use serde_json::Value;

use super::cell_text::as_text;
use super::{Error, Input, InputFormat, ReadOptions, Result, quoted, record_batches};
use crate::table::{InputName, Notices};

/// One column's levels, in the file's order, and including any that no row has.
pub struct Dictionary {
    pub field: Field,
    levels: ArrayRef,
    keys: HashMap<String, i32>,
}

fn texts(values: &ArrayRef) -> std::result::Result<arrow::array::StringArray, ArrowError> {
    as_text(values, &Field::new("", values.data_type().clone(), true))
}

impl Dictionary {
    fn empty(field: &Field) -> Option<Self> {
        let DataType::Dictionary(_, values) = field.data_type() else { return None };
        let levels = arrow::array::new_empty_array(values);
        Some(Self { field: field.clone().with_nullable(true), levels, keys: HashMap::new() })
    }

    /// Adds the `levels` that are new. Returns whether they agree with the order of the earlier ones.
    fn extend(&mut self, levels: &ArrayRef) -> std::result::Result<bool, ArrowError> {
        let mut new = Vec::new();
        let mut is_in_order = true;
        for (level, position) in texts(levels)?.iter().zip(0..) {
            let next = self.keys.len() as i32;
            let Some(level) = level else { continue };
            let key = *self.keys.entry(level.into()).or_insert(next);
            new.extend((key == next).then_some(position));
            is_in_order &= key == position as i32;
        }
        self.levels = concat(&[&self.levels, &take(levels, &UInt32Array::from(new), None)?])?;
        Ok(is_in_order)
    }

    /// Plain `values`, which are all among the levels, in the column's own type.
    pub fn encode(&self, values: &ArrayRef) -> std::result::Result<ArrayRef, ArrowError> {
        let key = |level: &str| {
            self.keys
                .get(level)
                .copied()
                .ok_or_else(|| ArrowError::CastError(format!("{} is not one of its levels", quoted(level))))
        };
        let keys: Int32Array =
            texts(values)?.iter().map(|level| level.map(key).transpose()).collect::<std::result::Result<_, _>>()?;
        cast(&DictionaryArray::try_new(keys, Arc::clone(&self.levels))?, self.field.data_type())
    }

    /// The dictionary of a column, unless some input stores it otherwise. It takes a pass over the column.
    pub fn read(inputs: &[Input], options: &ReadOptions, name: &str) -> Result<Option<Self>> {
        let mut dictionary: Option<Self> = None;
        let mut is_in_order = true;
        for input in inputs {
            let content = input.open()?;
            if matches!(
                content.format,
                InputFormat::Text | InputFormat::Fcs | InputFormat::Workbook | InputFormat::Folder
            ) {
                return Ok(None);
            }
            // The Parquet library may rebuild a dictionary in the order in which the rows have its levels.
            is_in_order &= content.format != InputFormat::Parquet;
            let batches = record_batches(content, options)?;
            let Some((position, field)) = batches.schema.column_with_name(name) else { return Ok(None) };
            dictionary =
                dictionary.or_else(|| Self::empty(field)).filter(|own| own.field.data_type() == field.data_type());
            let Some(dictionary) = &mut dictionary else { return Ok(None) };
            for batch in batches.read(vec![position])? {
                let levels = batch?.column(0).as_any_dictionary().values().clone();
                is_in_order &= dictionary.extend(&levels).map_err(|error| Error::damaged(&input.name, error))?;
            }
        }
        Ok(dictionary.map(|dictionary| dictionary.finish(is_in_order, &inputs[0].name)))
    }

    fn finish(mut self, is_in_order: bool, source: &InputName) -> Self {
        let is_ordered = self.field.dict_is_ordered() == Some(true);
        if is_ordered && !is_in_order {
            note_lost_order(source, &self.field);
        }
        // Several files' levels may be too many for the first's type of key.
        let last = self.levels.slice(self.levels.len().saturating_sub(1), self.levels.len().min(1));
        if self.encode(&last).is_err() {
            let wider = DataType::Dictionary(Box::new(DataType::Int32), Box::new(self.levels.data_type().clone()));
            self.field = self.field.with_data_type(wider);
        }
        self.field = self.field.with_dict_is_ordered(is_ordered && is_in_order);
        self
    }
}

fn note_lost_order(source: &InputName, field: &Field) {
    let name = quoted(field.name());
    source.note(format_args!(
            "the order of the levels of column {name} cannot be kept, so it is written as an unordered category (one Arrow file in and out keeps it)"
        ),
    );
}

/// pandas' notes on a table, with no category marked as ordered unless its field is.
pub fn pandas_notes(notes: &str, fields: &[Field]) -> String {
    let Ok(mut frame) = serde_json::from_str::<Value>(notes) else { return notes.into() };
    let is_ordered =
        |name: &Value| fields.iter().any(|field| name == field.name() && field.dict_is_ordered() == Some(true));
    let columns = frame.get_mut("columns").and_then(Value::as_array_mut).into_iter().flatten();
    let mut has_changed = false;
    for column in columns.filter(|column| column["metadata"]["ordered"] == true && !is_ordered(&column["field_name"])) {
        column["metadata"]["ordered"] = false.into();
        has_changed = true;
    }
    if has_changed { frame.to_string() } else { notes.into() }
}

/// The schema with no category marked as ordered, because the Parquet library writes levels in an order of its own.
pub(super) fn without_order(schema: &SchemaRef) -> SchemaRef {
    let is_ordered = |field: &&FieldRef| field.dict_is_ordered() == Some(true);
    if !schema.fields().iter().any(|field| is_ordered(&field)) {
        return Arc::clone(schema);
    }
    let output = Notices::default().input("the Parquet output");
    schema.fields().iter().filter(is_ordered).for_each(|field| note_lost_order(&output, field));
    let fields: Vec<Field> =
        schema.fields().iter().map(|field| Field::clone(field).with_dict_is_ordered(false)).collect();
    let mut metadata: HashMap<String, String> =
        schema.metadata().iter().map(|(key, value)| (key.clone(), value.clone())).collect();
    metadata.entry("pandas".into()).and_modify(|notes| *notes = pandas_notes(notes, &fields));
    Arc::new(Schema::new_with_metadata(fields, metadata))
}
