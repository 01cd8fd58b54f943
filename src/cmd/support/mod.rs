//! What the commands share between the readers, the engine and the writers.

pub mod allocator;
pub mod choose;
pub mod counting;
pub mod describe;
pub mod labels;
pub mod memory;
pub mod node_table;
pub mod records;
pub mod report;
pub mod rows;
pub mod rules;
pub mod sieve;
pub mod terminal;
pub mod train;
pub mod training_rows;

use std::path::Path;

use anyhow::Result;

use crate::store::{self, Model, Opened};
use crate::table::write::Output;
use crate::table::{Error, Input, ReadOptions, Table};

pub fn read_model(path: Option<&Path>) -> Result<Model> {
    let model = store::read(&Input::new(path)?)?;
    tracing::debug!("read a model of {} trees", model.trees().count());
    Ok(model)
}

/// A terminal gets a summary instead.
pub fn write_model(model: &Model, output: Output) -> Result<()> {
    if !output.format.is_readable() {
        store::write(model, output)?;
        tracing::debug!("wrote the model");
        return Ok(());
    }
    output.sink.write_whole(describe::text(model))?;
    tracing::info!("the model was not saved; give -o FILE, or pipe it to another command");
    Ok(())
}

pub fn open_table(input: &Input, options: &ReadOptions) -> Result<Table> {
    match store::open(input, options)? {
        Opened::Table(table) => Ok(table),
        Opened::Model(_) => Err(model_for_data(&input.name).into()),
    }
}

pub fn model_for_data(name: &str) -> Error {
    Error::new(name, "is a model, not data").hint("name a table here; `hmpt predict` takes its model from -m")
}

/// Lets a command go on when the reader of its output has left.
pub fn unless_closed_pipe(outcome: Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.downcast_ref::<Error>().is_some_and(|error| error.closed_pipe) => Ok(()),
        outcome => outcome,
    }
}

/// A count with its noun, such as "1 row" or "12,345 rows".
pub fn counted(count: u64, noun: &str) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if count == 1 { "" } else { "s" })
}
