use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use arrow::array::{ArrayRef, Float64Array};
use arrow::datatypes::{DataType, Field};

use super::args::{FeatureArgs, ReadArgs, RowOutputArgs};
use super::support::choose::{Choice, feed};
use super::support::rows::{RowStream, Rows};
use super::support::{open_table, unless_closed_pipe};
use crate::engine::margins::{Kind, Learner, Margin};
use crate::store::{self, Features, MAP_KEY};
use crate::table::write::{Format, Output, Sink};
use crate::table::{Error, Input, ReadOptions, Table, quoted};

const EXAMPLES: &str = "\
Examples:
  hmpt transform train.csv | hmpt fit -o model.parquet
  hmpt transform train.csv --save map.json -o unit.parquet
  hmpt transform new.csv --using map.json --format csv
  hmpt transform unit.parquet --inverse -o back.csv";

/// Map each feature into (0,1], and pass the other columns through
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// Also write the map to this file
    #[arg(long, value_name = "MAP.json")]
    save: Option<PathBuf>,
    /// Apply a saved map, or a model's, rather than learn one
    #[arg(long, value_name = "MAP|MODEL", conflicts_with_all = ["columns", "exclude", "margins", "asinh"])]
    using: Option<PathBuf>,
    /// Undo the map that the rows carry, or the one from --using
    #[arg(long, conflicts_with_all = ["columns", "exclude", "margins", "asinh"])]
    inverse: bool,
    #[command(flatten)]
    features: FeatureArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    args.features.check()?;
    let (mut inputs, options) = (Input::all(&args.data)?, args.read.options());
    let output = args.output.open(Format::Parquet)?;
    let map_file = args.save.as_deref().map(|path| Sink::open(Some(path))).transpose()?;
    let given = args.using.as_deref().map(|path| store::read_map(&Input::new(Some(path))?)).transpose()?;
    let known =
        if given.is_some() || args.inverse { given } else { Some(learn(&mut inputs, &options, &args.features)?) };

    let options = known.as_ref().map_or(options, |features| args.read.options_for(features));
    let first = open_table(&inputs[0], &options)?;
    let carried = Features::carried_by(&first.header)?;
    let no_map = || {
        Error::new(&inputs[0].name, "carries no map to undo")
            .hint("name one with --using; only Parquet and Arrow can carry theirs")
    };
    let columns_of =
        |features: &Option<Features>| features.as_ref().map_or(Vec::new(), |features| features.columns.clone());
    let redone = columns_of(&known);
    if let Some(other) = columns_of(&carried).iter().find(|column| !args.inverse && !redone.contains(column)) {
        let problem = format!("column {} has been transformed by another map, which would be lost", quoted(other));
        return Err(Error::new(&inputs[0].name, problem).hint("undo that first with --inverse").into());
    }
    let features = if args.inverse { carried.or(known) } else { known }.ok_or_else(no_map)?;
    // The map is saved even if nobody read all of the rows.
    unless_closed_pipe(apply(first, &inputs, &options, &features, args.inverse, output))?;
    Ok(map_file.map_or(Ok(()), |sink| sink.write_whole(features.to_json() + "\n"))?)
}

/// A first pass over the rows, which also finds any fault before a byte is written.
fn learn(inputs: &mut [Input], options: &ReadOptions, args: &FeatureArgs) -> Result<Features> {
    inputs.iter_mut().try_for_each(Input::make_rewindable)?;
    let first = open_table(&inputs[0], options)?;
    if Features::carried_by(&first.header)?.is_some() {
        return Err(Error::new(&inputs[0].name, "has already been transformed")
            .hint("use it as it is, or undo that first with --inverse")
            .into());
    }
    let mut choice = Choice::new(&first.header, args, None)?;
    let mut learners: Vec<Learner> = choice.names.iter().map(|_| Learner::default()).collect();
    let mut is_first = true;
    RowStream::new(first, inputs, options, &choice.names, Vec::new())?.pipe(
        |rows| Ok(rows.raw()),
        |values| {
            if std::mem::take(&mut is_first) {
                choice.warn_of_ids(&values);
            }
            feed(&mut learners, &values);
            Ok(())
        },
    )?;
    let features = choice.learn(learners, args.margins.unwrap_or(Kind::Auto), args.asinh, options.fcs.scale)?;
    choice.report();
    Ok(features)
}

fn apply(
    first: Table,
    inputs: &[Input],
    options: &ReadOptions,
    features: &Features,
    inverse: bool,
    output: Output,
) -> Result<()> {
    let positions = first.header.find_all(&features.columns)?;
    // For each column of the table, the feature that it is.
    let roles: Vec<Option<usize>> =
        (0..first.header.columns.len()).map(|column| positions.iter().position(|&other| other == column)).collect();
    let field = |(role, column): (&Option<usize>, &crate::table::Column)| {
        role.map_or_else(|| column.field(), |feature| Field::new(&features.columns[feature], DataType::Float64, true))
    };
    let fields: Vec<Field> = roles.iter().zip(&first.header.columns).map(field).collect();
    let passed = fields.iter().zip(&roles).filter(|(_, role)| role.is_none()).map(|(field, _)| field.clone()).collect();
    let metadata: HashMap<String, String> =
        (!inverse).then(|| (MAP_KEY.into(), features.to_json())).into_iter().collect();
    let mut writer = output.writer(fields, metadata)?;

    let convert = |rows: Rows| {
        let mut values = if inverse { rows.raw() } else { rows.inside(features)? };
        if inverse && !rows.carries_map() {
            rows.require_unit_scale(&features.columns, |_| true, "it cannot be a transformed value")?;
            features.map.apply(&mut values, Margin::inverse);
        }
        let feature = |column: usize| {
            Arc::new(
                values
                    .column(column)
                    .map(|value| Some(value).filter(|value| !value.is_nan()))
                    .collect::<Float64Array>(),
            ) as ArrayRef
        };
        let mut passed = rows.passed.into_iter();
        Ok(roles.iter().filter_map(|role| role.map(feature).or_else(|| passed.next())).collect())
    };
    RowStream::new(first, inputs, options, &features.columns, passed)?
        .pipe(convert, |arrays| Ok(writer.write(arrays)?))?;
    Ok(writer.finish()?)
}
