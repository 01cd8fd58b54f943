//! A folder of files as one table, with the keys of its `name=value` subfolders as columns.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow::array::{ArrayRef, StringArray, new_null_array};
use arrow::datatypes::Field;
use arrow::error::ArrowError;

use super::partition::{self, Keys, Partition};
use super::text::{decode_cell, value_in_cell};
use super::{
    BadCell, Batch, Batches, Column, Content, Error, Header, Input, InputName, LegacyReading, LimitCell, OpenTable,
    Plan, ReadOptions, Result, ValueType, check_width, fcs, is_lock_file, lakehouse, quoted, widen,
};
use crate::error::message;
use crate::settings::EXCLUDE;

/// Folders nested deeper than this can only be a loop of links.
const DEEPEST: usize = 32;
/// What writers call the folder of the rows that have no value.
const NO_VALUE: [&str; 3] = ["__HIVE_DEFAULT_PARTITION__", "NULL", ""];

struct Part {
    input: Input,
    keys: Keys,
}

/// Undoes escapes such as %2F.
fn unescaped(text: &str) -> String {
    let mut bytes = Vec::new();
    let mut rest = text.as_bytes();
    while let Some((&first, after)) = rest.split_first() {
        let digits = after.get(..2).filter(|digits| first == b'%' && digits.iter().all(u8::is_ascii_hexdigit));
        let escaped = digits.and_then(|digits| u8::from_str_radix(&decode_cell(digits), 16).ok());
        bytes.push(escaped.unwrap_or(first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    decode_cell(&bytes).into_owned()
}

/// Adds the files under `folder` in order of their names, less markers, checksums and unfinished work.
fn list(folder: &Path, keys: &Keys, depth: usize, parts: &mut Vec<(PathBuf, Keys)>) -> Result<()> {
    let source = folder.display().to_string();
    let unreadable = |error| Error::unreadable(&source, &error);
    if depth > DEEPEST {
        return Err(
            Error::new(&source, "is nested too deeply").hint("look for a link that leads back to its own folder")
        );
    }
    lakehouse::refuse(folder)?;
    let entries = folder.read_dir().map_err(unreadable)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths: Vec<PathBuf> = entries.collect::<std::io::Result<_>>().map_err(unreadable)?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let key = name.split_once('=').filter(|_| path.is_dir());
        if name.starts_with('.')
            || (name.starts_with('_') && key.is_none())
            || name.ends_with(".crc")
            || is_lock_file(&path)
        {
            continue;
        } else if path.is_dir() {
            let own = key.map(|(key, value)| (unescaped(key), (!NO_VALUE.contains(&value)).then(|| unescaped(value))));
            list(&path, &keys.iter().cloned().chain(own).collect(), depth + 1, parts)?;
        } else if path.metadata().map_or(true, |file| file.len() > 0) {
            parts.push((path, keys.clone()));
        }
    }
    Ok(())
}

/// The files that are read as the `folder`'s table, as far as they can be listed.
pub(super) fn files(folder: &Path) -> Vec<PathBuf> {
    let mut listed = Vec::new();
    drop(list(folder, &Keys::new(), 0, &mut listed));
    listed.into_iter().map(|(path, _)| path).collect()
}

impl Part {
    fn open(&self, options: &ReadOptions) -> Result<OpenTable> {
        OpenTable::open(self.input.open()?, options)
    }

    fn key(&self, name: &str) -> Option<&str> {
        partition::value_of(&self.keys, name)
    }

    /// The key that is `wanted`, for so many `rows`; nulls if the file has none.
    fn key_array(&self, wanted: &Field, rows: usize) -> std::result::Result<ArrayRef, ArrowError> {
        let Some(text) = self.key(wanted.name()) else { return Ok(new_null_array(wanted.data_type(), rows)) };
        arrow::compute::cast(&StringArray::from_iter_values(std::iter::repeat_n(text, rows)), wanted.data_type())
    }

    /// The rows of this file, with the folder's columns.
    fn read(self, folder: &Header, plan: &Plan, options: &ReadOptions) -> Result<Batches> {
        let table = self.open(options)?;
        let source = table.header.source.clone();
        let within =
            |&column: &usize| table.header.columns.iter().position(|own| own.name == folder.columns[column].name);
        let own = Plan {
            numbers: plan.numbers.iter().filter_map(within).collect(),
            passed: plan.passed.iter().filter_map(within).collect(),
        };
        let is_absent = |column: &&usize| {
            within(column).is_none() && self.keys.iter().all(|(key, _)| *key != folder.columns[**column].name)
        };
        if let Some(&absent) = plan.numbers.iter().chain(&plan.passed).find(is_absent) {
            folder.source.note(format_args!(
                "some files lack column {}, so it is missing in their rows",
                quoted(&folder.columns[absent].name)
            ));
        }
        widen::check_times(folder, &table.header, &own.numbers, options)?;
        if !options.fcs.markers {
            fcs::check_markers(folder, &table.header, &own.numbers)?;
        }
        // Each wanted column is the file's own, or else has one value for all of the file's rows.
        let constant = |column: &usize| {
            let name = &folder.columns[*column].name;
            let text = self.key(&folder.columns[*column].name).unwrap_or_default();
            let not_a_number = || {
                Error::new(&source, format_args!("its key {} is {}, which is not a number", quoted(name), quoted(text)))
                    .hint(message!["leave it out with ", EXCLUDE])
            };
            within(column)
                .is_none()
                .then(|| {
                    value_in_cell(text, options.date_order.or(options.known(name).and_then(|known| known.date_order)))
                        .ok_or_else(not_a_number)
                })
                .transpose()
        };
        let constants: Vec<Option<f64>> = plan.numbers.iter().map(constant).collect::<Result<_>>()?;
        let fields = |column: &usize| {
            (within(column).map(|own| table.header.columns[own].field()), folder.columns[*column].field())
        };
        let fields: Vec<(Option<Field>, Field)> = plan.passed.iter().map(fields).collect();
        let slots: Vec<usize> = (0..constants.len()).filter(|&slot| constants[slot].is_none()).collect();
        let complete = move |batch: Batch| {
            let rows = batch.rows;
            let mut numbers = batch.numbers.into_iter();
            let mut arrays = batch.passed.into_iter();
            let cells = constants.iter().cycle().take(rows * constants.len());
            let array = |(own, wanted): &(Option<Field>, Field)| {
                let stored = own.as_ref().and_then(|own| Some((own, arrays.next()?)));
                match stored {
                    Some((own, array)) => widen::convert(&source, &array, own, wanted),
                    None => self.key_array(wanted, rows).map_err(|error| Error::damaged(&source, error)),
                }
            };
            let passed = fields.iter().map(array).collect::<Result<_>>()?;
            let numbers = cells.filter_map(|constant| constant.or_else(|| numbers.next())).collect();
            let bad_cells =
                batch.bad_cells.into_iter().map(|cell| BadCell { column: slots[cell.column], ..cell }).collect();
            let limit_cells =
                batch.limit_cells.iter().map(|&cell| LimitCell { column: slots[cell.column], ..cell }).collect();
            Ok(Batch { bad_cells, limit_cells, gap_words: batch.gap_words, ..Batch::new(rows, numbers, passed) })
        };
        Ok(Box::new((table.read)(own)?.map(move |batch| complete(batch?))))
    }
}

/// The columns of all the files, each in a type that holds its values in every one.
fn joint_header(first: Header, later: &[Part], options: &ReadOptions) -> Result<Header> {
    let mut joint = first;
    for part in later {
        let header = part.open(options)?.header;
        if header
            .metadata
            .iter()
            .chain(&joint.metadata)
            .any(|(key, _)| key.starts_with("hmpt.") && header.metadata.get(key) != joint.metadata.get(key))
        {
            let problem = format!("was not transformed as {} was", joint.source);
            return Err(Error::new(&header.source, problem).hint("name the files, and not their folder"));
        }
        for (position, other) in header.columns.iter().enumerate() {
            let is_same = |column: &Column| column.name == other.name;
            let same_place = joint.columns.get(position).is_some_and(is_same).then_some(position);
            match same_place.or_else(|| joint.columns.iter().position(is_same)) {
                Some(known) => {
                    let column = &mut joint.columns[known];
                    column.skip_reason =
                        if column.value_type == ValueType::Nothing { other.skip_reason } else { column.skip_reason };
                    widen::to_hold(column, other);
                }
                None => joint.columns.push(other.clone()),
            }
        }
        check_width(&header.source, joint.columns.len())?;
    }
    Ok(joint)
}

/// The files under a folder, of which there is at least one, and the columns that their keys make.
fn parts(path: &Path, name: &InputName, legacy: LegacyReading) -> Result<(Vec<Part>, Arc<[Column]>)> {
    let mut listed = Vec::new();
    list(path, &Keys::new(), 0, &mut listed)?;
    if listed.is_empty() {
        return Err(Error::new(name, "is a directory with no table in it").hint("name a file, or a folder of files"));
    }
    let columns = partition::key_columns(&listed.iter().map(|(_, keys)| keys).collect::<Vec<_>>(), legacy);
    let part = |(path, keys): (PathBuf, Keys)| {
        Input::new(&path).map(|input| Part { input: input.named(name.sibling(&*input.name)), keys })
    };
    Ok((listed.into_iter().map(part).collect::<Result<_>>()?, columns.into()))
}

/// A folder's files, each as a table of its own that has the folder's keys. Any other `input` stays as it is.
pub fn partitions(input: &Input, legacy: LegacyReading) -> Result<Vec<Input>> {
    let Some(path) = input.path().filter(|_| input.is_folder()) else { return Ok(vec![input.clone()]) };
    let (parts, columns) = parts(path, &input.name, legacy)?;
    let with_keys = |Part { mut input, keys }| {
        input.partition = (!columns.is_empty()).then(|| Arc::new(Partition { keys, columns: Arc::clone(&columns) }));
        input
    };
    Ok(parts.into_iter().map(with_keys).collect())
}

pub(super) fn open(content: &Content, options: &ReadOptions) -> Result<OpenTable> {
    let mut file = content.part.clone();
    let (parts, key_columns) = match file.as_mut().and_then(|file| file.partition.take()).zip(file) {
        Some((own, input)) => (vec![Part { input, keys: own.keys.clone() }], Arc::clone(&own.columns)),
        None => parts(&content.path, &content.name, options.legacy)?,
    };
    let Header { mut columns, metadata, .. } = joint_header(parts[0].open(options)?.header, &parts[1..], options)?;
    for key in key_columns.iter() {
        if columns.iter().all(|column| column.name != key.name) {
            columns.push(key.clone());
        }
    }
    let mut options = options.clone();
    OpenTable::new(content.name.clone(), columns, metadata, move |header, plan| {
        options.learn_notation(&header);
        let batches = move |part: Part| {
            part.read(&header, &plan, &options).unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        };
        Ok(Box::new(parts.into_iter().flat_map(batches)))
    })
}
