use std::path::{Path, PathBuf};

use crate::data::design::StudyOptions;
use crate::data::sheet::Sheet;
use crate::error::Result;
use crate::model::open_tables;
use crate::table::{Input, ReadOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Studies")]
pub struct StudyArgs {
    /// The independent units are this column's values, and not the rows
    #[arg(long, value_name = "COLUMN")]
    replicate: Option<String>,
    /// Replicates that share this value are matched: one donor, or one batch
    #[arg(long, value_name = "COLUMN")]
    pair: Option<String>,
    /// A table whose column `file` names the inputs, each a replicate
    #[arg(long, value_name = "SHEET")]
    samples: Option<PathBuf>,
    /// Columns that define populations, within which the others are compared
    #[arg(long, value_name = "A,B")]
    gate: Vec<String>,
}

impl StudyArgs {
    /// Also returns the files to read: the sheet's, or else the `given` ones.
    pub fn options(&self, given: &[PathBuf]) -> Result<(StudyOptions, Vec<PathBuf>)> {
        let mut options = StudyOptions {
            replicate: self.replicate.clone(),
            pair: self.pair.clone(),
            sheet: None,
            gates: self.gate.clone(),
        };
        let Some(path) = &self.samples else { return Ok((options, given.to_vec())) };
        let mut read = ReadOptions::default();
        read.text.header = Some(true);
        let sheet = options.sheet.insert(Sheet::read(open_tables(&[Input::new(Some(path))?], &read)?)?);
        let files = sheet.files(given, path.parent().unwrap_or(Path::new("")))?;
        Ok((options, files))
    }
}
