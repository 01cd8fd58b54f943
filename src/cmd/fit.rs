use std::path::PathBuf;

use anyhow::Result;

use super::args::{DensityArgs, FeatureArgs, ModelOutputArgs, ReadArgs, SamplerArgs, ScanArgs, TrainingArgs, one_of};
use super::support::train::{Goal, Job};
use super::support::write_model;
use super::usage;
use crate::engine::density::Method;
use crate::engine::states::ScanMethod;
use crate::table::Input;

const EXAMPLES: &str = "\
Examples:
  hmpt fit train.csv -o model.parquet
  hmpt fit train.csv --method forest --max-rows 100000 -o forest.parquet
  hmpt fit cells.csv --group condition -o diff.parquet
  hmpt fit train.csv --paper | hmpt info";

#[derive(Clone, Copy)]
enum AnyMethod {
    Density(Method),
    Scan(ScanMethod),
}

const METHODS: &[(&str, AnyMethod)] = &[
    ("auto", AnyMethod::Density(Method::Auto)),
    ("forest", AnyMethod::Density(Method::Forest)),
    ("boost", AnyMethod::Density(Method::Boost)),
    ("conditional", AnyMethod::Scan(ScanMethod::Conditional)),
    ("joint", AnyMethod::Scan(ScanMethod::Joint)),
];

/// Learn the distribution of a table's rows, or with --group how its groups differ
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// auto (the default), forest or boost; with --group, conditional or joint
    #[arg(long, value_parser = one_of(METHODS), hide_possible_values = true)]
    method: Option<AnyMethod>,
    #[command(flatten)]
    output: ModelOutputArgs,
    #[command(flatten)]
    features: FeatureArgs,
    #[command(flatten)]
    training: TrainingArgs,
    #[command(flatten)]
    sampler: SamplerArgs,
    #[command(flatten)]
    density: DensityArgs,
    #[command(flatten)]
    scan: ScanArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    fn goal(&self) -> Result<Goal<'_>> {
        if self.features.group.is_some() {
            return match (self.method, self.density.any_flag()) {
                (Some(AnyMethod::Density(Method::Forest | Method::Boost)), _) => {
                    Err(usage("with --group, --method is conditional or joint"))
                }
                (_, Some(flag)) => Err(usage(format!("{flag} is for densities, and has no effect with --group"))),
                (Some(AnyMethod::Scan(method)), _) => Ok(Goal::Groups(Some(method), &self.scan)),
                _ => Ok(Goal::Groups(None, &self.scan)),
            };
        }
        let method = match (self.method, self.scan.any_flag()) {
            (Some(AnyMethod::Scan(_)), _) => {
                return Err(usage("this --method compares groups, so it needs --group COLUMN"));
            }
            (_, Some(flag)) => {
                return Err(usage(format!("{flag} is for comparing groups, so it needs --group COLUMN")));
            }
            (Some(AnyMethod::Density(method)), _) => method,
            (None, _) if self.sampler.paper => Method::Forest,
            (None, _) => Method::Auto,
        };
        self.density.check(method)?;
        Ok(Goal::Density(method, &self.density))
    }
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    args.features.check()?;
    let goal = args.goal()?;
    let mut inputs = Input::all(&args.data)?;
    let output = args.output.open()?;
    if args.training.counts_every_row() && goal.is_countable() {
        inputs.iter_mut().try_for_each(Input::make_rewindable)?;
    }
    let job = Job {
        goal,
        inputs: &inputs,
        options: &args.read.options(),
        features: &args.features,
        training: &args.training,
        sampler: &args.sampler,
        keep_fitted: !args.training.no_fitted,
        seed,
    };
    write_model(&job.run(None)?, output)
}
