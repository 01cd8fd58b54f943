//! Models and reports, to and from the files and the terminal that the flags name.

use std::path::{Path, PathBuf};

use hmpt::{Error, ErrorKind, Format, Model, Output};

use super::args::ReadArgs;
use super::failure::{Failure, Result};

pub fn is_stdin(path: Option<&Path>) -> bool {
    path.is_none_or(|path| path == Path::new("-"))
}

/// Whether these data arguments read standard input.
pub fn reads_stdin(data: &[PathBuf]) -> bool {
    data.is_empty() || data.iter().any(|path| is_stdin(Some(path)))
}

/// What a command reads, so that no output of it can destroy that.
#[derive(Default)]
pub struct Inputs {
    read: Vec<PathBuf>,
    /// Those of which the output holds everything.
    updated: Vec<PathBuf>,
}

/// The `paths`, or standard input if there are none.
fn or_stdin(paths: &[PathBuf]) -> Vec<PathBuf> {
    if paths.is_empty() { vec!["-".into()] } else { paths.to_vec() }
}

impl Inputs {
    /// These files, or standard input if there are none.
    pub fn of(paths: &[PathBuf]) -> Self {
        Self { read: or_stdin(paths), updated: Vec::new() }
    }

    /// The same, for an output that holds all that they did.
    pub fn updated(paths: &[PathBuf]) -> Self {
        Self { read: Vec::new(), updated: or_stdin(paths) }
    }

    /// Tables for an output that `has_every_cell` of them. Stacked tables cannot be told apart again.
    pub fn of_tables(paths: &[PathBuf], read: &ReadArgs, has_every_cell: bool) -> Self {
        if has_every_cell && !read.may_lose_text() && paths.len() < 2 { Self::updated(paths) } else { Self::of(paths) }
    }

    /// With further files, if there are any.
    pub fn and(mut self, paths: &[PathBuf]) -> Self {
        self.read.extend_from_slice(paths);
        self
    }

    pub fn protected_from(&self, output: Output) -> std::result::Result<Output, Error> {
        output.protecting(&self.read, &self.updated)
    }

    /// Opens the file that `--save` names, if it was given, apart from the `main` output.
    pub fn open_save(
        &self,
        path: Option<&Path>,
        format: Option<Format>,
        main: &Output,
    ) -> std::result::Result<Option<Output>, Error> {
        let open = |path| {
            let save = Output::open_for_model(Some(path), format)?;
            save.check_apart_from(main)?;
            save.protecting(&[&self.read[..], &self.updated].concat(), &[])
        };
        path.map(open).transpose()
    }
}

/// The model in a file, or else on standard input.
pub fn read_model(path: Option<&Path>) -> Result<Model> {
    Ok(Model::load(path.unwrap_or(Path::new("-")))?)
}

/// The same for a command that takes it from `-m`. Under cron, a forgotten `-m` shows as an empty standard input.
pub fn read_scoring_model(path: Option<&Path>) -> Result<Model> {
    read_model(path).map_err(|failure| match failure.kind {
        ErrorKind::Data if is_stdin(path) => {
            failure.hint("name the model with -m; in a pipeline, look for an error from the stage before")
        }
        _ => failure,
    })
}

/// Other commands take the model as their first argument, so users try that with a `command` that takes it from `-m`.
pub fn with_misplaced_model<T>(result: Result<T>, command: &str, model: Option<&Path>, data: &[PathBuf]) -> Result<T> {
    let is_misplaced = |path: &&PathBuf| model.is_none() && path.is_file() && read_model(Some(path)).is_ok();
    result.map_err(|failure| {
        data.iter().find(is_misplaced).map_or(failure, |path| {
            Failure::new(ErrorKind::Data, format_args!("{}: is a model, not data", path.display()))
                .hint(&format!("name a table here; `hmpt {command}` takes its model from -m"))
        })
    })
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
    tracing::info!(
        "this is a summary, and the model was not saved; give -o MODEL.parquet, or pipe it to another command"
    );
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
