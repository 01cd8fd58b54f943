use std::path::PathBuf;
use std::process::ExitCode;

use hmpt::{Format, Method, Model, Output, Settings, TestResult};

use super::args::{
    Builder, FeatureArgs, ReadArgs, RowOutputArgs, SamplerArgs, ScanArgs, StudyArgs, TrainingArgs, one_of,
};
use super::failure::{Result, unless_closed_pipe};
use super::io::{Inputs, write_model, write_object};

const EXAMPLES: &str = "\
Examples:
  hmpt test cells.csv --group condition
  hmpt test healthy.csv patient.csv --save patient.parquet
  hmpt test donors.csv --group condition --replicate sample --pair donor --gate CD3,CD20
  hmpt test trial.csv --group arm --control placebo --adjust before --effects
  hmpt test train.csv new.csv --all --check --min-distance 0.05";

/// Say whether groups of rows differ, where, and by how much
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A table with --group, one table for each group, or a group model [default: standard input]
    data: Vec<PathBuf>,
    /// conditional (the default) gives a p-value; joint is the paper's method
    #[arg(long, value_parser = one_of(&[("conditional", Method::Conditional), ("joint", Method::Joint)]), hide_possible_values = true)]
    method: Option<Method>,
    /// Also write the model, for tree, plot and predict
    #[arg(long, value_name = "MODEL")]
    save: Option<PathBuf>,
    /// Exit with status 3 if the groups differ
    #[arg(long)]
    check: bool,
    /// The p-value at or below which they are said to differ [default: 0.05]
    #[arg(long, value_name = "P")]
    alpha: Option<f64>,
    /// With --check, the least distance that counts [default: 0]
    #[arg(long, value_name = "D")]
    min_distance: Option<f64>,
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    features: FeatureArgs,
    #[command(flatten)]
    training: TrainingArgs,
    #[command(flatten)]
    scan: ScanArgs,
    #[command(flatten)]
    sampler: SamplerArgs,
    #[command(flatten)]
    read: ReadArgs,
}

fn write(result: TestResult, output: Output) -> Result<()> {
    match output.format() {
        Format::Json | Format::Jsonl => write_object(&result.json, output),
        Format::Table => Ok(output.write_bytes(result.summary)?),
        _ => Ok(output.write(result.regions.into())?),
    }
}

pub fn run(args: &Args, settings: Settings) -> Result<ExitCode> {
    let settings = settings
        .if_some(args.method, Settings::method)
        .when(args.save.is_none(), Settings::no_fitted)
        .when(args.check, Settings::check)
        .if_some(args.alpha, Settings::alpha)
        .if_some(args.min_distance, Settings::min_distance);
    let settings = args.training.apply(args.features.apply(args.study.apply(settings)));
    let settings = args.sampler.apply(args.scan.apply(settings));
    settings.validate()?;
    let table = args.study.table(&args.data, &args.read)?;
    let inputs = Inputs::of(table.paths()).and(args.study.samples.as_slice());
    let output = args.output.open(if args.study.effects { Format::Jsonl } else { Format::Json }, &inputs)?;
    let save = inputs.open_save(args.save.as_deref(), None, &output)?;
    let model = Model::compare_or_load(&table, &settings)?;
    let result = model.test_with(&settings)?;
    let status = super::verdict(result.differs == Some(true));
    let effects = || if output.format() == Format::Table { model.effects_in_brief() } else { model.effects() };
    let effects = args.study.effects.then(effects).transpose()?;
    save.map_or(Ok(()), |save| write_model(&model, save))?;
    // The verdict stands even if nobody read the report.
    let written = match effects {
        Some(effects) => output.write(effects).map_err(Into::into),
        None => write(result, output),
    };
    unless_closed_pipe(written).map(|()| status)
}
