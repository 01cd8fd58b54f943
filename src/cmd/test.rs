use std::path::PathBuf;
use std::process::ExitCode;

use super::args::{
    FeatureArgs, ModelOutputArgs, ReadArgs, RowOutputArgs, STRICT_PROBABILITY, SamplerArgs, ScanArgs, StudyArgs,
    TrainingArgs, first_given, number_in, one_of,
};
use super::io::{write_model, write_object};
use super::terminal::Bar;
use crate::data::ColumnOptions;
use crate::engine::states::ScanMethod;
use crate::error::{Error, Result, unless_closed_pipe};
use crate::model::settings::{FitOptions, Goal};
use crate::model::train::Job;
use crate::model::{self, Model, Opened};
use crate::report::comparison::{Report, USUAL_ALPHA, with_report};
use crate::table::Input;
use crate::table::write::{Format, Output};

const EXAMPLES: &str = "\
Examples:
  hmpt test cells.csv --group condition
  hmpt test healthy.csv patient.csv --save patient.parquet
  hmpt test donors.csv --group condition --replicate sample --pair donor --gate CD3,CD20
  hmpt test train.csv new.csv --all --check --min-distance 0.05";

/// Say whether groups of rows differ, where, and by how much
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A table with --group, one table for each group, or a group model [default: standard input]
    data: Vec<PathBuf>,
    /// conditional (the default) gives a p-value; joint is the paper's scan
    #[arg(long, value_parser = one_of(&[("conditional", ScanMethod::Conditional), ("joint", ScanMethod::Joint)]), hide_possible_values = true)]
    method: Option<ScanMethod>,
    /// Also write the model, for tree, plot and predict
    #[arg(long, value_name = "MODEL")]
    save: Option<PathBuf>,
    /// Exit with status 3 if the groups differ
    #[arg(long)]
    check: bool,
    /// The p-value at or below which they differ
    #[arg(long, value_name = "P", default_value_t = USUAL_ALPHA, value_parser = number_in(STRICT_PROBABILITY))]
    alpha: f64,
    /// With --check, the least distance that counts
    #[arg(long, value_name = "D", default_value_t = 0.0, value_parser = number_in(0.0..=1.0))]
    min_distance: f64,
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

fn model(args: &Args, job: &Job, inputs: &[Input]) -> Result<Model> {
    match model::open(inputs, &args.read.options())? {
        Opened::Tables(tables) => job.run_on(*tables),
        Opened::Model(_) if inputs.len() > 1 => Err(Error::usage("give `hmpt test` either tables or one model")),
        Opened::Model(model) => {
            let refit = args.scan.any_flag().or(first_given([
                ("--replicate or --samples", job.options.columns.study.is_asked_for()),
                ("--method", args.method.is_some()),
                ("--paper", args.sampler.paper),
                ("a flag for the trees", args.sampler != SamplerArgs::default()),
                ("--columns", !args.features.columns.is_empty()),
                ("--exclude", !args.features.exclude.is_empty()),
                ("--all, --categorical or --missing keep", args.features.mixed.options().is_mixed()),
                ("--margins", args.features.margins.is_some()),
                ("--asinh", args.features.asinh.is_some()),
                ("--max-rows", args.training.max_rows.is_some()),
            ]));
            refit.map_or(Ok(*model), |flag| {
                Err(Error::usage(format!(
                    "{flag} needs the rows, which a model does not hold; give it where the model is fitted"
                )))
            })
        }
    }
}

fn write(report: &Report, output: Output) -> Result<()> {
    match output.format {
        Format::Json | Format::Jsonl => write_object(&report.json(), output),
        Format::Table | Format::Preview => output.sink.write_whole(report.text()),
        _ => report.regions().write(output.into()),
    }
}

pub fn run(args: &Args, seed: u64) -> Result<ExitCode> {
    let (study, files) = args.study.options(&args.data)?;
    let for_rows = args.scan.prior_flag().or(first_given([
        ("--method", args.method.is_some()),
        ("a flag for the trees", args.sampler != SamplerArgs::default()),
    ]));
    if let Some(flag) = for_rows.filter(|_| study.is_asked_for()) {
        return Err(Error::usage(format_args!(
            "{flag} is for a scan of independent rows, and has no effect with replicates"
        )));
    }
    let columns = ColumnOptions { study, ..args.features.options()? };
    columns.check()?;
    let options = FitOptions {
        columns,
        rows: args.training.options(),
        trees: args.sampler.options(),
        no_fitted: args.save.is_none() || args.training.no_fitted,
        seed,
    };
    if args.check && args.scan.least_p_value() > args.alpha {
        let needed = (1.0 / args.alpha - 1.0).ceil();
        return Err(Error::usage(format!(
            "so few permutations can never reach --alpha {}; give {needed} or more",
            args.alpha
        )));
    }
    let mut inputs = Input::all(&files)?;
    let output = args.output.open(Format::Json)?;
    let save = ModelOutputArgs::open_save(args.save.as_deref())?;
    let goal = Goal::Groups(args.scan.options(args.method));
    let bar = Bar::default();
    let job = Job { goal: &goal, options: &options, progress: &|event| bar.report(event) };
    job.prepare(&mut inputs)?;
    let model = model(args, &job, &inputs)?;
    with_report(&model, &inputs[0].name, args.alpha, |report| {
        let differ = args.check && report.check(args.min_distance)?;
        save.map_or(Ok(()), |save| write_model(&model, save))?;
        // The verdict stands even if nobody read the report.
        unless_closed_pipe(write(report, output))?;
        Ok(super::verdict(differ))
    })
}
