//! Models and reports, to and from the files and the terminal that the flags name.

use std::path::Path;

use serde_json::Value;

use crate::error::{Error, Result};
use crate::model::Model;
use crate::report::describe;
use crate::table::Input;
use crate::table::write::{Format, Output};

pub fn read_model(path: Option<&Path>) -> Result<Model> {
    Model::load(&Input::new(path)?)
}

pub fn refuse_shared_stdin(model: &Input, data: &[Input]) -> Result<()> {
    if model.is_stdin() && data.iter().any(Input::is_stdin) {
        return Err(Error::usage("the model and the data cannot both come from standard input; give -m MODEL"));
    }
    Ok(())
}

/// A terminal gets a summary instead.
pub fn write_model(model: &Model, output: Output) -> Result<()> {
    if !output.format.is_readable() {
        return model.save(output);
    }
    output.sink.write_whole(describe::text(model))?;
    tracing::info!("the model was not saved; give -o FILE, or pipe it to another command");
    Ok(())
}

/// Writes one JSON object: indented, or on one line for JSON Lines.
pub fn write_object(object: &Value, output: Output) -> Result<()> {
    let text = if output.format == Format::Jsonl { format!("{object}\n") } else { format!("{object:#}\n") };
    output.sink.write_whole(text)
}
