use std::path::PathBuf;

use hmpt::{Method, Model, Settings};

use super::args::{
    Builder, DensityArgs, FeatureArgs, GroupingArgs, ModelOutputArgs, ReadArgs, RuleArgs, SamplerArgs, ScanArgs,
    TrainingArgs, one_of,
};
use super::failure::Result;
use super::io::{Inputs, write_model};

const EXAMPLES: &str = "\
Examples:
  hmpt fit cells.csv --all -o mixed.parquet
  hmpt fit cells.csv --target pS6 -o ps6.parquet
  hmpt fit cells.csv --group condition -o diff.parquet";

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("forest", Method::Forest),
    ("boost", Method::Boost),
    ("chain", Method::Chain),
    ("conditional", Method::Conditional),
    ("joint", Method::Joint),
];

/// Learn a table's distribution, one --target column, or how each --group differs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// auto (the default), forest, boost, chain; for groups, conditional or joint
    #[arg(long, value_parser = one_of(METHODS), hide_possible_values = true)]
    method: Option<Method>,
    /// Learn to predict this column from all the others
    #[arg(short, long, value_name = "COLUMN")]
    target: Option<String>,
    /// Where this is 0, the target is only a lower limit; or give COLUMN=VALUE
    #[arg(long, value_name = "COLUMN")]
    event: Option<String>,
    /// How much of the population each row stands for
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
    /// Fit again to N halves of the rows, for intervals [default N: 10]
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "10")]
    bootstrap: Option<usize>,
    #[command(flatten)]
    output: ModelOutputArgs,
    #[command(flatten)]
    features: FeatureArgs,
    #[command(flatten)]
    training: TrainingArgs,
    #[command(flatten)]
    grouping: GroupingArgs,
    #[command(flatten)]
    rules: RuleArgs,
    #[command(flatten)]
    sampler: SamplerArgs,
    #[command(flatten)]
    density: DensityArgs,
    #[command(flatten)]
    scan: ScanArgs,
    #[command(flatten)]
    read: ReadArgs,
}

pub fn run(args: &Args, settings: Settings) -> Result<()> {
    let settings = settings.if_some(args.method, Settings::method).if_some(args.target.as_ref(), Settings::target);
    let settings =
        settings.if_some(args.event.as_ref(), Settings::event).if_some(args.weight.as_ref(), Settings::weight);
    let settings = args.grouping.apply(args.training.apply(args.features.apply(settings)));
    let settings = args.scan.apply(args.density.apply(args.sampler.apply(settings)));
    let settings = args.rules.apply(settings).if_some(args.bootstrap, Settings::bootstrap);
    settings.validate()?;
    let output = args.output.open(&Inputs::of(&args.data))?;
    let job = if args.features.group.is_some() { Model::compare } else { Model::fit };
    write_model(&job(&args.read.table(&args.data), &settings)?, output)
}
