//! Which rows and columns each kind of fit reads.

use super::max_rows;
use super::options::{FitOptions, Goal};
use crate::data::training::{Request, TrainingRows};
use crate::data::{ColumnOptions, Features, Tables};
use crate::engine::density::Method;
use crate::engine::links;
use crate::engine::margins::Kind;
use crate::error::{Error, ErrorKind, Result, message};
use crate::settings::{COLUMNS, EXCLUDE, GROUP};
use crate::table::{Header, Input, SkipReason, ValueType};
use crate::words::shell_word;
use crate::words::{counted, some_of};

/// The copies of the rows that each kind of fit holds at its peak.
const SCAN_COPIES: u64 = 4;
const TREE_COPIES: u64 = 7;
const MAX_COPIES: u64 = 10;

/// Copies pipes to temporary files, if this fit will read them twice.
pub fn prepare(inputs: &[Input], options: &FitOptions) -> Result<()> {
    // Files that are groups are surveyed afresh if they turn out to carry a mixed map.
    let reads_twice = options.columns.is_mixed()
        || options.counts_every_row()
        || options.file_is_group()
        || !options.columns.study.gates.is_empty();
    inputs.iter().filter(|_| reads_twice).try_for_each(Input::make_rewindable)
}

pub(super) fn training_rows(tables: Tables, options: &FitOptions) -> Result<TrainingRows> {
    if options.file_is_group() && tables.inputs.len() < 2 && options.columns.study.sheet.is_none() {
        return Err(no_groups(tables.header()));
    }
    let request = Request {
        columns: &with_categorical_gates(&options.columns, tables.header())?,
        max_rows: options.max_rows(),
        default_margins: if options.settings.paper && !options.goal.is_for_streaming() {
            Kind::Range
        } else {
            Kind::Auto
        },
        file_is_group: options.file_is_group(),
        // Whoever runs a check has to hear of it.
        allows_unshared: !options.settings.check,
        copies: match options.goal {
            Goal::Groups => SCAN_COPIES,
            Goal::Density(Method::Forest | Method::Boost) => TREE_COPIES,
            _ => MAX_COPIES,
        },
        spare_rows: max_rows::spare_rows(options),
        seed: options.seed(),
    };
    request.read(tables)
}

/// A gate that holds text, such as the labels from another tool, is a category.
fn with_categorical_gates(columns: &ColumnOptions, header: &Header) -> Result<ColumnOptions> {
    let gates = header.find_lists(&columns.study.gates)?.into_iter().map(|position| &header.columns[position]);
    let texts = gates.filter(|gate| {
        matches!(gate.value_type, ValueType::Text | ValueType::Booleans) || gate.skip_reason == Some(SkipReason::Code)
    });
    let mut columns = columns.clone();
    columns.categorical.extend(texts.map(|gate| gate.name.clone()));
    Ok(columns)
}

fn no_groups(header: &Header) -> Error {
    let texts = header.columns.iter().filter(|column| column.skip_reason == Some(SkipReason::Text));
    let texts = some_of(texts.map(|column| shell_word(&column.name)));
    let likely = if texts.is_empty() { texts } else { format!(" (such as {texts})") };
    Error::usage(message!["name the column of labels with ", GROUP, likely, ", or give one file for each group"])
}

/// Refuses more features than links can take.
pub(super) fn check_width(features: &Features) -> Result<()> {
    if features.columns.len() > links::MAX_COLUMNS {
        let problem = format!(
            "this kind of model takes at most {}, and the table has {}",
            counted(links::MAX_COLUMNS as u64, "column"),
            features.columns.len()
        );
        return Err(Error::general(ErrorKind::Data, problem).hint(message![
            "choose some with ",
            COLUMNS,
            " or ",
            EXCLUDE
        ]));
    }
    Ok(())
}
