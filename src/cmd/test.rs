use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use super::args::{
    FeatureArgs, ModelOutputArgs, ReadArgs, RowOutputArgs, STRICT_PROBABILITY, SamplerArgs, ScanArgs, TrainingArgs,
    first_given, number_in, one_of,
};
use super::support::records::write_object;
use super::support::report::Report;
use super::support::rules::Rules;
use super::support::train::{Goal, Job};
use super::support::{unless_closed_pipe, write_model};
use super::usage;
use crate::engine::groups::TreePosterior;
use crate::engine::states::ScanMethod;
use crate::store::{self, Model, Opened};
use crate::table::write::{Format, Output};
use crate::table::{self, Error, Input};

const EXAMPLES: &str = "\
Examples:
  hmpt test cells.csv --group condition
  hmpt test healthy.csv patient.csv --save patient.parquet
  hmpt test cells.csv --group condition --permutations 99 -o result.json
  hmpt test train.csv new.csv --check --min-distance 0.05";

/// The status when `--check` finds a difference.
const DIFFERENT: u8 = 3;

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
    #[arg(long, value_name = "P", default_value_t = 0.05, value_parser = number_in(STRICT_PROBABILITY))]
    alpha: f64,
    /// With --check, the least distance that counts
    #[arg(long, value_name = "D", default_value_t = 0.0, value_parser = number_in(0.0..=1.0))]
    min_distance: f64,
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

fn model(args: &Args, inputs: &[Input], seed: u64) -> Result<Model> {
    let options = args.read.options();
    let first = match store::open(&inputs[0], &options)? {
        Opened::Table(table) => table,
        Opened::Model(_) if inputs.len() > 1 => return Err(usage("give `hmpt test` either tables or one model")),
        Opened::Model(model) => {
            let refit = args.scan.any_flag().or(first_given([
                ("--method", args.method.is_some()),
                ("--paper", args.sampler.paper),
                ("a flag for the trees", args.sampler != SamplerArgs::default()),
                ("--columns", !args.features.columns.is_empty()),
                ("--exclude", !args.features.exclude.is_empty()),
                ("--margins", args.features.margins.is_some()),
                ("--asinh", args.features.asinh.is_some()),
                ("--max-rows", args.training.max_rows.is_some()),
            ]));
            return refit.map_or(Ok(*model), |flag| {
                Err(usage(format!(
                    "{flag} needs the rows, which a model does not hold; give it where the model is fitted"
                )))
            });
        }
    };
    if args.features.group.is_none() && inputs.len() < 2 {
        let texts = first
            .header
            .columns
            .iter()
            .filter(|column| column.aside == Some(table::Aside::Text))
            .map(|column| &column.name);
        let likely = Some(table::names::some_of(texts))
            .filter(|names| !names.is_empty())
            .map_or(String::new(), |names| format!(" (such as {names})"));
        return Err(usage(format!("name the column of labels with --group{likely}, or give one file for each group")));
    }
    let job = Job {
        goal: Goal::Groups(args.method, &args.scan),
        inputs,
        options: &options,
        features: &args.features,
        training: &args.training,
        sampler: &args.sampler,
        keep_fitted: args.save.is_some() && !args.training.no_fitted,
        seed,
    };
    job.run(Some(first))
}

fn write(report: &Report, output: Output) -> Result<()> {
    match output.format {
        Format::Json | Format::Jsonl => write_object(&report.json(), output),
        Format::Table | Format::Preview => Ok(output.sink.write_whole(report.text())?),
        _ => report.regions().write(output),
    }
}

pub fn run(args: &Args, seed: u64) -> Result<ExitCode> {
    args.features.check()?;
    if args.check && args.scan.least_p_value() > args.alpha {
        let needed = (1.0 / args.alpha - 1.0).ceil();
        return Err(usage(format!(
            "so few permutations can never reach --alpha {}; give {needed} or more",
            args.alpha
        )));
    }
    let mut inputs = Input::all(&args.data)?;
    let output = args.output.open(Format::Json)?;
    let save = args.save.as_deref().map(|path| ModelOutputArgs::to_file(path).open()).transpose()?;
    if args.training.counts_every_row() {
        inputs.iter_mut().try_for_each(Input::make_rewindable)?;
    }
    let model = model(args, &inputs, seed)?;
    let refuse = |problem: &str, hint: &str| Error::new(&inputs[0].name, problem).hint(hint);
    let rules = Rules::new(&model, 0)?;
    let groups = model
        .groups()
        .ok_or_else(|| refuse("is a density model, which has no groups to compare", "fit one with --group COLUMN"))?;
    let scan = groups.comparison.state_model();
    let posterior = TreePosterior::new(rules.tree, &scan);
    let summary = groups.comparison.summary(model.features.columns.len());
    let report = Report { model: &model, groups, rules: &rules, posterior: &posterior, summary, alpha: args.alpha };
    let differ = args.check && {
        let significant = report
            .is_significant()
            .ok_or_else(|| refuse("was recounted, so it has no p-value to check", "run `hmpt test` on the rows"))?;
        if !significant && report.is_at_floor() {
            return Err(refuse("had too few permutations to reach --alpha", "fit it again with more").into());
        }
        significant && report.summary.distance >= args.min_distance
    };
    save.map_or(Ok(()), |save| write_model(&model, save))?;
    // The verdict stands even if nobody read the report.
    unless_closed_pipe(write(&report, output))?;
    Ok(if differ { ExitCode::from(DIFFERENT) } else { ExitCode::SUCCESS })
}
