//! A small table of results, which can be written in any format or set inside a JSON report.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, BooleanArray, Float64Array, Int64Array, StringArray};
use arrow::datatypes::Field;
use serde_json::Value;

use crate::table::BatchStream;

#[derive(Clone, Copy)]
pub enum Type {
    Count,
    Number,
    Flag,
    Text,
}

pub fn fields(list: &[(&str, Type)]) -> Vec<(String, Type)> {
    list.iter().map(|&(name, kind)| (name.into(), kind)).collect()
}

pub struct Records {
    pub fields: Vec<(String, Type)>,
    pub rows: Vec<Vec<Value>>,
}

impl Records {
    pub fn objects(&self) -> Vec<Value> {
        let object =
            |row: &Vec<Value>| self.fields.iter().map(|(name, _)| name.clone()).zip(row.iter().cloned()).collect();
        self.rows.iter().map(object).collect()
    }

    /// Keeps the fields whose names pass.
    pub fn retain(&mut self, wanted: impl Fn(&str) -> bool) {
        for row in &mut self.rows {
            let mut fields = self.fields.iter();
            row.retain(|_| fields.next().is_some_and(|(name, _)| wanted(name)));
        }
        self.fields.retain(|(name, _)| wanted(name));
    }

    pub fn into_stream(self) -> BatchStream<'static> {
        let column = |(index, (name, kind)): (usize, &(String, Type))| {
            let cells = self.rows.iter().map(|row| &row[index]);
            let array: ArrayRef = match kind {
                Type::Count => Arc::new(cells.map(Value::as_i64).collect::<Int64Array>()),
                Type::Number => Arc::new(cells.map(Value::as_f64).collect::<Float64Array>()),
                Type::Flag => Arc::new(cells.map(Value::as_bool).collect::<BooleanArray>()),
                Type::Text => Arc::new(cells.map(Value::as_str).collect::<StringArray>()),
            };
            (Field::new(name, array.data_type().clone(), true), array)
        };
        let (fields, arrays) = self.fields.iter().enumerate().map(column).unzip();
        BatchStream::new(fields, HashMap::new(), std::iter::once(Ok(arrays)))
    }
}
