use std::path::PathBuf;

use super::args::{DensityArgs, FeatureArgs, ModelOutputArgs, ReadArgs, SamplerArgs, ScanArgs, TrainingArgs, one_of};
use super::io::write_model;
use super::terminal::Bar;
use crate::engine::density::Method;
use crate::engine::states::ScanMethod;
use crate::error::{Error, Result};
use crate::model::settings::{FitOptions, Goal};
use crate::model::train::Job;
use crate::table::Input;

const EXAMPLES: &str = "\
Examples:
  hmpt fit train.csv -o model.parquet
  hmpt fit cells.csv --all -o mixed.parquet
  hmpt fit cells.csv --target pS6 -o ps6.parquet
  hmpt fit cells.csv --group condition -o diff.parquet";

#[derive(Clone, Copy)]
enum AnyMethod {
    Density(Method),
    Chain,
    Scan(ScanMethod),
}

const METHODS: &[(&str, AnyMethod)] = &[
    ("auto", AnyMethod::Density(Method::Auto)),
    ("forest", AnyMethod::Density(Method::Forest)),
    ("boost", AnyMethod::Density(Method::Boost)),
    ("chain", AnyMethod::Chain),
    ("conditional", AnyMethod::Scan(ScanMethod::Conditional)),
    ("joint", AnyMethod::Scan(ScanMethod::Joint)),
];

/// Learn a table's distribution, one --target column, or how each --group differs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Tables to stack [default: standard input]
    data: Vec<PathBuf>,
    /// auto (default), forest, boost, chain; with --group, conditional, joint
    #[arg(long, value_parser = one_of(METHODS), hide_possible_values = true)]
    method: Option<AnyMethod>,
    /// Learn this column given all the others
    #[arg(short, long, value_name = "COLUMN", conflicts_with_all = ["group", "method", "margins", "asinh", "paper"])]
    target: Option<String>,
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
    fn links_only(&self, goal: Goal) -> Result<Goal> {
        let for_trees =
            self.density.tree_flag().or((self.sampler != SamplerArgs::default()).then_some("a flag for the trees"));
        for_trees.map_or(Ok(goal), |flag| {
            Err(Error::usage(format!("{flag} has no effect on links; --effort sets how hard they work")))
        })
    }

    fn goal(&self) -> Result<Goal> {
        if self.features.group.is_some() {
            return match (self.method, self.density.any_flag()) {
                (Some(AnyMethod::Density(Method::Forest | Method::Boost) | AnyMethod::Chain), _) => {
                    Err(Error::usage("with --group, --method is conditional or joint"))
                }
                (_, Some(flag)) => {
                    Err(Error::usage(format!("{flag} is for densities, and has no effect with --group")))
                }
                (Some(AnyMethod::Scan(method)), _) => Ok(Goal::Groups(self.scan.options(Some(method)))),
                _ => Ok(Goal::Groups(self.scan.options(None))),
            };
        }
        let method = match (self.method, self.scan.any_flag()) {
            (Some(AnyMethod::Scan(_)), _) => {
                return Err(Error::usage("this --method compares groups, so it needs --group COLUMN"));
            }
            (_, Some(flag)) => {
                return Err(Error::usage(format!("{flag} is for comparing groups, so it needs --group COLUMN")));
            }
            _ if self.target.is_some() => return self.links_only(Goal::Target(self.density.options().effort)),
            (Some(AnyMethod::Chain), _) => return self.links_only(Goal::Chain(self.density.options())),
            (Some(AnyMethod::Density(method)), _) => method,
            (None, _) => self.sampler.options().usual_method(),
        };
        self.density.check(method)?;
        Ok(Goal::Density(method, self.density.options()))
    }
}

pub fn run(args: &Args, seed: u64) -> Result<()> {
    let options = FitOptions {
        columns: args.features.options()?.with_target(args.target.clone()),
        rows: args.training.options(),
        trees: args.sampler.options(),
        no_fitted: args.training.no_fitted,
        seed,
    };
    let goal = args.goal()?;
    let mut inputs = Input::all(&args.data)?;
    let output = args.output.open()?;
    let bar = Bar::default();
    let job = Job { goal: &goal, options: &options, progress: &|event| bar.report(event) };
    write_model(&job.run(&mut inputs, &args.read.options())?, output)
}
