//! Which rows and columns each kind of fit reads.

use super::options::{FitOptions, Goal};
use super::{dependence, max_rows};
use crate::data::role::Purpose;
use crate::data::training::{Request, TrainingRows};
use crate::data::{ColumnOptions, Features, RowOptions, Tables};
use crate::engine::density::Method;
use crate::engine::links;
use crate::engine::margins::Kind;
use crate::error::{Error, ErrorKind, Result};
use crate::table::{Header, Input, SkipReason};
use crate::words::{counted, some_of};

/// The copies of the rows that each kind of fit holds at its peak.
const SCAN_COPIES: u64 = 4;
const TREE_COPIES: u64 = 7;
const MAX_COPIES: u64 = 10;

/// Copies pipes to temporary files, if this fit will read them twice.
pub fn prepare(inputs: &[Input], options: &FitOptions) -> Result<()> {
    // Files that are groups are surveyed afresh if they turn out to carry a mixed map.
    let reads_twice = options.columns.is_mixed() || options.counts_every_row() || options.file_is_group();
    inputs.iter().filter(|_| reads_twice).try_for_each(Input::make_rewindable)
}

pub(super) fn training_rows(tables: Tables, options: &FitOptions) -> Result<TrainingRows> {
    if options.file_is_group() && tables.inputs.len() < 2 && options.columns.study.sheet.is_none() {
        return Err(no_groups(tables.header()));
    }
    let purpose = if options.goal == Goal::Groups { Purpose::Comparison } else { Purpose::OneTable };
    let request = Request {
        columns: &ColumnOptions { purpose, ..options.columns.clone() },
        rows: &options.rows,
        default_margins: if options.trees.paper { Kind::Range } else { Kind::Auto },
        file_is_group: options.file_is_group(),

        copies: match options.goal {
            Goal::Groups => SCAN_COPIES,
            Goal::Density(Method::Auto) | Goal::Chain | Goal::Target => MAX_COPIES,
            Goal::Density(_) => TREE_COPIES,
        },
        spare_rows: max_rows::spare_rows(options),
        seed: options.seed,
    };
    request.read(tables)
}

fn no_groups(header: &Header) -> Error {
    let texts = header.columns.iter().filter(|column| column.skip_reason == Some(SkipReason::Text));
    let texts = some_of(texts.map(|column| &column.name));
    let likely = if texts.is_empty() { texts } else { format!(" (such as {texts})") };
    Error::usage(format_args!("name the column of labels with --group{likely}, or give one file for each group"))
}

/// Reads every usable column of some of the rows, for a job that then streams them all.
pub(super) fn every_column(tables: Tables, options: &FitOptions) -> Result<TrainingRows> {
    /// This many keep memory bounded, and cost little accuracy.
    const USUAL_MAX_ROWS: usize = 200_000;
    let request = Request {
        columns: &ColumnOptions { all: true, ..options.columns.clone() },
        rows: &RowOptions { max_rows: Some(options.rows.max_rows.unwrap_or(USUAL_MAX_ROWS)), no_count: true },
        default_margins: Kind::Auto,
        file_is_group: false,

        copies: MAX_COPIES,
        spare_rows: 0,
        seed: options.seed,
    };
    let rows = request.read(tables)?;
    dependence::warn(&rows, options);
    if rows.seen > rows.held as u64 {
        let sample = counted(rows.held as u64, "row");
        tracing::info!("learning from a sample of {sample} from {}", counted(rows.seen, "row"));
    }
    Ok(rows)
}

/// Refuses more features than links can take.
pub(super) fn check_width(features: &Features) -> Result<()> {
    if features.columns.len() > links::MAX_COLUMNS {
        let problem = format!(
            "this kind of model takes at most {}, and the table has {}",
            counted(links::MAX_COLUMNS as u64, "column"),
            features.columns.len()
        );
        return Err(Error::general(ErrorKind::Data, problem).hint("choose some with --columns or --exclude"));
    }
    Ok(())
}
