use std::path::PathBuf;

use hmpt::{Error, Settings, Table};

use super::{Builder, ReadArgs};

#[derive(clap::Args)]
#[command(next_help_heading = "Studies")]
pub struct StudyArgs {
    /// The independent units, such as donors, in place of the rows
    #[arg(long, value_name = "COLUMN")]
    replicate: Option<String>,
    /// Replicates that share this value are matched: one donor, or one batch
    #[arg(long, value_name = "COLUMN")]
    pair: Option<String>,
    /// A sample sheet, whose column `file` names the inputs, each a replicate
    #[arg(long, value_name = "SHEET")]
    pub samples: Option<PathBuf>,
    /// Columns that define populations, within which the others are compared
    #[arg(long, value_name = "A,B")]
    gate: Vec<String>,
    /// Compare each of the other groups with this one
    #[arg(long, value_name = "GROUP")]
    control: Option<String>,
    /// Allow for these facts about each replicate or row, such as age or sex
    #[arg(long, value_name = "A,B")]
    adjust: Vec<String>,
    /// In place of --group: test whether the rest depends on this number or time
    #[arg(long, value_name = "COLUMN")]
    along: Option<String>,
    /// Write a table of effects with intervals, in place of the report
    #[arg(long)]
    pub effects: bool,
}

impl StudyArgs {
    pub fn apply(&self, settings: Settings) -> Settings {
        settings
            .if_some(self.replicate.as_ref(), Settings::replicate)
            .if_some(self.pair.as_ref(), Settings::pair)
            .gate(&self.gate)
            .if_some(self.control.as_ref(), Settings::control)
            .adjust(&self.adjust)
            .if_some(self.along.as_ref(), Settings::along)
            .when(self.effects, Settings::effects)
    }

    /// The files that the sample sheet names, or without one the `given` files.
    pub fn table(&self, given: &[PathBuf], read: &ReadArgs) -> Result<Table, Error> {
        match &self.samples {
            Some(sheet) => Table::from_path(sheet)
                .if_some(read.worksheet.as_ref(), Table::worksheet)
                .as_sample_sheet(given)
                .map(|table| read.apply(table)),
            None => Ok(read.table(given)),
        }
    }
}
