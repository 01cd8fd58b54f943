use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use arrow::array::{ArrayRef, Float64Array, Int64Array};
use arrow::datatypes::{DataType, Field};

use super::args::{ReadArgs, RowOutputArgs};
use super::support::rows::{RowStream, Rows};
use super::support::train::scorer;
use super::support::{counted, model_for_data, open_table, read_model};
use super::usage;
use crate::engine::matrix::Matrix;
use crate::store::{Fit, Model};
use crate::table::write::{Format, Output, Writer};
use crate::table::{Error, Input};

const EXAMPLES: &str = "\
Examples:
  hmpt predict -m model.parquet new.csv
  hmpt predict -m model.parquet new.csv --pass-all -o scores.csv
  hmpt fit train.csv | hmpt predict
  hmpt predict -m diff.parquet cells.csv --pass condition";

/// Score rows: their log density and how unusual it is, or the group that they look like
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to score [default: with -m, standard input; without, the training rows]
    data: Vec<PathBuf>,
    /// The model [default: standard input]
    #[arg(short, long, value_name = "MODEL")]
    model: Option<PathBuf>,
    /// Columns to copy to the output
    #[arg(long, value_name = "A,B")]
    pass: Vec<String>,
    /// Copy every column to the output
    #[arg(long, conflicts_with = "pass")]
    pass_all: bool,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args) -> Result<()> {
    // Other commands take the model as their first argument, so users try that here.
    let misplaced = |path: &&PathBuf| args.model.is_none() && path.is_file() && read_model(Some(path)).is_ok();
    predict(args).map_err(|error| {
        args.data.first().filter(misplaced).map_or(error, |path| model_for_data(&path.display().to_string()).into())
    })
}

fn predict(args: &Args) -> Result<()> {
    let model_input = Input::new(args.model.as_deref())?;
    if model_input.is_stdin() && args.data.is_empty() {
        if args.pass_all || !args.pass.is_empty() {
            return Err(usage(
                "a model does not hold its training rows, so there are no columns to pass; name the table as well",
            ));
        }
        let output = args.output.open(Format::Jsonl)?;
        return write_fitted(&read_model(None)?, output);
    }
    let inputs = Input::all(&args.data)?;
    if model_input.is_stdin() && inputs.iter().any(Input::is_stdin) {
        return Err(usage("the model and the data cannot both come from standard input; give -m MODEL"));
    }
    let output = args.output.open(Format::Jsonl)?;
    let model = read_model(args.model.as_deref())?;
    let options = args.read.options_for(&model.features);
    let first = open_table(&inputs[0], &options)?;
    let positions =
        if args.pass_all { (0..first.header.columns.len()).collect() } else { first.header.find_lists(&args.pass)? };
    let passed: Vec<Field> = positions.into_iter().map(|position| first.header.columns[position].field()).collect();
    let stream = RowStream::new(first, &inputs, &options, &model.features.columns, passed.clone())?;

    let (score, mut results) = (scorer(&model), Results::new(&model, passed, output)?);
    let compute = |rows: Rows| {
        rows.warn_if_map_was_lost(&model.features);
        let (cube, log_jacobians) = rows.mapped(&model.features);
        Ok((score(&cube, &log_jacobians), rows.passed))
    };
    stream.pipe(compute, |(scores, passed)| results.write(&scores, passed))?;
    results.finish()
}

fn write_fitted(model: &Model, output: Output) -> Result<()> {
    let hint = "name the table to score; --no-fitted, --max-rows, recount and merge leave the scores out";
    let fitted = model
        .fitted
        .as_ref()
        .ok_or_else(|| Error::new("standard input", "the model does not hold its training rows' scores").hint(hint))?;
    let mut results = Results::new(model, Vec::new(), output)?;
    results.write(fitted, Vec::new())?;
    results.finish()
}

struct Results<'a> {
    model: &'a Model,
    writer: Writer,
    rows: i64,
    incomplete: u64,
}

fn numbers(values: impl Iterator<Item = f64>) -> ArrayRef {
    Arc::new(values.map(|value| Some(value).filter(|value| !value.is_nan())).collect::<Float64Array>())
}

impl<'a> Results<'a> {
    fn new(model: &'a Model, passed: Vec<Field>, output: Output) -> Result<Self> {
        let number = |name: String| Field::new(name, DataType::Float64, true);
        let mut own = vec![Field::new("row", DataType::Int64, true)];
        match &model.fit {
            Fit::Density(_) => own.extend(["log_density", "tail_prob"].map(|name| number(name.into()))),
            Fit::Groups(groups) => {
                own.extend(groups.names.iter().map(|name| number(format!("prob_{name}"))).chain([Field::new(
                    "region",
                    DataType::Int64,
                    true,
                )]))
            }
        }
        if matches!(&model.fit, Fit::Density(density) if density.calibration.is_none()) {
            tracing::info!("tail_prob is null, since the calibration does not survive recount or merge");
        }
        let is_among = |fields: &[Field], name: &String| fields.iter().any(|field| field.name() == name);
        let renamed = |field: &Field| {
            let mut name = field.name().clone();
            while is_among(&own, &name) || (name != *field.name() && is_among(&passed, &name)) {
                name.insert_str(0, "input_");
            }
            field.clone().with_name(name)
        };
        let passed: Vec<Field> = passed.iter().map(renamed).collect();
        own.splice(1..1, passed);
        Ok(Self { model, writer: output.writer(own, HashMap::new())?, rows: 0, incomplete: 0 })
    }

    fn write(&mut self, scores: &Matrix, passed: Vec<ArrayRef>) -> Result<()> {
        let first = self.rows + 1;
        self.rows += scores.rows() as i64;
        self.incomplete += scores.column(0).filter(|score| score.is_nan()).count() as u64;
        let mut arrays = vec![Arc::new(Int64Array::from_iter_values(first..=self.rows)) as ArrayRef];
        arrays.extend(passed);
        match &self.model.fit {
            Fit::Density(density) => {
                arrays.extend([
                    numbers(scores.column(0)),
                    numbers(scores.column(0).map(|score| density.tail_prob(score))),
                ]);
            }
            Fit::Groups(groups) => {
                arrays.extend((0..groups.names.len()).map(|group| numbers(scores.column(group))));
                let regions = scores.column(groups.names.len()).map(|node| (!node.is_nan()).then_some(node as i64));
                arrays.push(Arc::new(regions.collect::<Int64Array>()));
            }
        }
        Ok(self.writer.write(arrays)?)
    }

    fn finish(self) -> Result<()> {
        self.writer.finish()?;
        if 2 * self.incomplete > self.rows as u64 {
            tracing::warn!("most rows lack a feature: there are null results for {}", counted(self.incomplete, "row"));
        }
        tracing::debug!("scored {}; {} incomplete", counted(self.rows as u64, "row"), self.incomplete);
        Ok(())
    }
}
