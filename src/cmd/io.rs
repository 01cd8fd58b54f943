//! Models and reports, to and from the files and the terminal that the flags name.

use std::path::{Path, PathBuf};

use hmpt::{ErrorKind, Format, Model, Output};

use super::failure::{Failure, Result};

pub fn is_stdin(path: Option<&Path>) -> bool {
    path.is_none_or(|path| path == Path::new("-"))
}

/// Whether these data arguments read standard input.
pub fn reads_stdin(data: &[PathBuf]) -> bool {
    data.is_empty() || data.iter().any(|path| is_stdin(Some(path)))
}

/// The model in a file, or else on standard input.
pub fn read_model(path: Option<&Path>) -> Result<Model> {
    Ok(Model::load(path.unwrap_or(Path::new("-")))?)
}

pub fn refuse_shared_stdin(model: Option<&Path>, data: &[PathBuf]) -> Result<()> {
    if is_stdin(model) && reads_stdin(data) {
        return Err(Failure::usage("the model and the data cannot both come from standard input; give -m MODEL"));
    }
    Ok(())
}

/// Writes a model's summary, and with `-v` its diagnostics too.
pub fn write_summary(model: &Model, output: Output) -> Result<()> {
    let details = if tracing::enabled!(tracing::Level::DEBUG) { model.diagnostics() } else { String::new() };
    Ok(output.write_bytes(model.summary() + &details)?)
}

/// A terminal gets a summary instead.
pub fn write_model(model: &Model, output: Output) -> Result<()> {
    if output.format() != Format::Table {
        return Ok(model.write(output)?);
    }
    write_summary(model, output)?;
    tracing::info!("the model was not saved; give -o FILE, or pipe it to another command");
    Ok(())
}

/// Writes one JSON object: indented, or on one line for JSON Lines.
pub fn write_object(json: &str, output: Output) -> Result<()> {
    let object: serde_json::Value = serde_json::from_str(json).map_err(|error| Failure::new(ErrorKind::Data, error))?;
    let text = if output.format() == Format::Jsonl { format!("{object}\n") } else { format!("{object:#}\n") };
    Ok(output.write_bytes(text)?)
}

/// Writes text that has one form, to a file or else to standard output.
pub fn write_text(path: Option<&Path>, text: impl AsRef<[u8]>) -> Result<()> {
    Ok(Output::open(path, Some(Format::Table), Format::Table)?.write_bytes(text)?)
}
