use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use arrow::array::{ArrayRef, Float64Array, Int64Array};
use arrow::datatypes::{DataType, Field};

use super::args::{RowOutputArgs, count_between};
use super::support::read_model;
use crate::engine::random::Stream;
use crate::store::Fit;
use crate::table::write::Format;

const EXAMPLES: &str = "\
Examples:
  hmpt sample model.parquet -n 5
  hmpt fit train.csv | hmpt sample -n 1000 --seed 7 -o synthetic.csv";

const BATCH_ROWS: u64 = 8192;

/// Draw new rows from a density model, in the data's own units
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model [default: standard input]
    model: Option<PathBuf>,
    /// How many rows to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10, value_parser = count_between(0, usize::MAX))]
    rows: usize,
    #[command(flatten)]
    output: RowOutputArgs,
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let output = args.output.open(Format::Jsonl)?;
    let model = read_model(args.model.as_deref())?;
    let Fit::Density(density) = &model.fit else {
        anyhow::bail!("a comparison of groups has no density to draw from\n  hint: fit a model without --group");
    };
    let map = &model.features.map;
    let field = |(name, margin): (&String, &crate::engine::margins::Margin)| {
        Field::new(name, if margin.integer { DataType::Int64 } else { DataType::Float64 }, true)
    };
    let mut writer =
        output.writer(model.features.columns.iter().zip(&map.margins).map(field).collect(), HashMap::new())?;
    let (draw, rows) = (density.sampler(map, Stream::new(seed).named("sample")), args.rows as u64);
    for start in (0..rows).step_by(BATCH_ROWS as usize) {
        let drawn = draw(start..rows.min(start.saturating_add(BATCH_ROWS)));
        let array = |column: usize| -> ArrayRef {
            if map.margins[column].integer {
                Arc::new(Int64Array::from_iter_values(drawn.column(column).map(|value| value as i64)))
            } else {
                Arc::new(Float64Array::from_iter_values(drawn.column(column)))
            }
        };
        writer.write((0..map.columns()).map(array).collect())?;
    }
    Ok(writer.finish()?)
}
