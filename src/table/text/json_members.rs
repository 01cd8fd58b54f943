//! Finds the fields of nested JSON objects, each of which is a column.

use std::collections::{HashMap, HashSet};

use serde_json::value::RawValue;

use super::json_object::{fields, members};
use crate::table::{Column, InputName, MAX_COLUMNS, SkipReason, ValueType, quoted};

/// An object with more fields than this is a map, whose keys are data, if a row has less than a tenth of them.
const MAX_SPARSE_FIELDS: usize = 20;

#[derive(Default)]
pub(super) struct Members {
    pub paths: Vec<Vec<String>>,
    /// The positions of the columns that hold nothing but objects.
    records: Vec<usize>,
}

/// What one column's objects hold.
#[derive(Default)]
struct FieldTally {
    objects: usize,
    has_other_values: bool,
    cells: usize,
    /// In the order in which they came.
    paths: Vec<Vec<String>>,
    /// Each one's name, and whether it has been anything but null.
    has_values: HashMap<String, bool>,
    inner_objects: HashSet<String>,
}

impl FieldTally {
    fn add(&mut self, path: &mut Vec<String>, object: &RawValue) {
        for (key, value) in fields(object) {
            path.push(key);
            if value.get().starts_with('{') {
                self.inner_objects.insert(path.join("."));
                self.add(path, value);
            } else {
                self.cells += 1;
                let has_values = self.has_values.entry(path.join(".")).or_insert_with(|| {
                    self.paths.push(path.clone());
                    false
                });
                *has_values |= value.get() != "null";
            }
            path.pop();
        }
    }

    fn is_map(&self) -> bool {
        self.paths.len() > MAX_SPARSE_FIELDS && 10 * self.cells < self.objects * self.paths.len()
    }
}

impl Members {
    /// `positions` are those of the `objects`' own keys, which keep their names if a field has the same.
    pub fn survey<'a>(
        source: &InputName,
        objects: impl Iterator<Item = &'a str> + Clone,
        positions: &HashMap<String, usize>,
    ) -> Self {
        let mut found = Self::default();
        if !objects.clone().any(|object| object.trim_start_matches('{').contains('{')) {
            return found;
        }
        let mut tallies: Vec<FieldTally> = positions.iter().map(|_| FieldTally::default()).collect();
        for (name, value) in objects.flat_map(|object| members(source, object, 0).unwrap_or_default()) {
            let tally = &mut tallies[positions[&name]];
            tally.objects += usize::from(value.get().starts_with('{'));
            tally.has_other_values |= !value.get().starts_with(['{', 'n']);
            tally.add(&mut vec![name], value);
        }
        let mut taken: HashSet<String> = positions.keys().cloned().collect();
        for (position, tally) in tallies.into_iter().enumerate().filter(|(_, tally)| !tally.paths.is_empty()) {
            if tally.is_map() || taken.len() + tally.paths.len() > MAX_COLUMNS {
                let name = quoted(&tally.paths[0][0]);
                source.note(format_args!(
                    "the objects in column {name} have too many different keys to be read as columns"
                ));
                continue;
            }
            found.records.extend((!tally.has_other_values).then_some(position));
            let mut is_column = |path: &Vec<String>| {
                let name = path.join(".");
                (tally.has_values[&name] || !tally.inner_objects.contains(&name)) && taken.insert(name)
            };
            found.paths.extend(tally.paths.iter().filter(|path| is_column(path)).cloned());
        }
        found
    }

    /// The fields are the last of the `columns`.
    pub fn describe(self, columns: &mut [Column]) {
        for &position in &self.records {
            columns[position].value_type = ValueType::Other;
            columns[position].skip_reason = Some(SkipReason::Text);
        }
        let first = columns.len() - self.paths.len();
        columns[first..].iter_mut().zip(self.paths).for_each(|(column, path)| column.path = path);
    }
}
