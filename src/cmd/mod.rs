//! The command line: one module for each subcommand, with its `Args` and its `run`.
//!
//! It uses only the public library, by the name `hmpt`. A test compiles it outside the crate to hold it to that.

mod allocator;
mod args;
mod columns;
mod completions;
mod definitions;
mod evaluate;
mod failure;
mod fit;
mod help;
mod impute;
mod info;
mod io;
mod man;
mod merge;
mod monitor;
mod outliers;
mod panics;
#[cfg(feature = "plot")]
mod plot;
mod predict;
mod query;
mod recount;
mod sample;
mod signals;
mod terminal;
mod test;
mod transform;
mod tree;

use std::io::Write;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue};
use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};
use hmpt::{ErrorKind, Settings};

pub use self::allocator::Allocator;
use self::args::whole_number;
use self::failure::{Failure, Result};
use self::terminal::Bar;

/// Exit statuses.
const FAILED: u8 = 1;
const BAD_USAGE: u8 = 2;
const CHECK_FOUND: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  hmpt fit train.csv | hmpt predict new.csv                # score new rows
  hmpt test cells.csv --group condition                    # compare groups
  hmpt fit train.csv --target pS6 | hmpt predict new.csv   # predict one column
  hmpt outliers new.csv --top 10                           # find outliers
  hmpt fit train.csv --all | hmpt sample -n 100            # draw new rows";

/// Learn a table's distribution, score new rows, and find where groups of rows differ
#[derive(Parser)]
#[command(name = "hmpt", version, args_override_self = true, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Everywhere")]
struct Common {
    /// Seed for all randomness
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Threads to use; the result is the same for any number [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = thread_count)]
    threads: Option<usize>,
    /// Print only errors
    #[arg(short, long, global = true)]
    quiet: bool,
    /// Log each stage and its time, and add diagnostics to summaries
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

fn thread_count(text: &str) -> std::result::Result<usize, &'static str> {
    whole_number(text).ok().filter(|&count| count <= 1024).ok_or("expected a whole number from 0 to 1024")
}

#[derive(Subcommand)]
enum Command {
    Transform(transform::Args),
    Fit(fit::Args),
    Predict(predict::Args),
    Evaluate(evaluate::Args),
    Outliers(outliers::Args),
    Monitor(monitor::Args),
    Impute(impute::Args),
    Test(test::Args),
    Tree(tree::Args),
    Info(info::Args),
    Sample(sample::Args),
    Query(query::Args),
    #[cfg(feature = "plot")]
    Plot(plot::Args),
    Columns(columns::Args),
    Recount(recount::Args),
    Merge(merge::Args),
    Completions(completions::Args),
    Man(man::Args),
}

impl Command {
    /// `settings` holds the flags that every command takes.
    fn run(self, settings: Settings) -> Result<ExitCode> {
        match self {
            Self::Test(args) => return test::run(&args, settings),
            Self::Outliers(args) => return outliers::run(&args, settings),
            Self::Evaluate(args) => return evaluate::run(&args, settings),
            Self::Monitor(args) => return monitor::run(&args, settings),
            Self::Transform(args) => transform::run(&args, settings),
            Self::Fit(args) => fit::run(&args, settings),
            Self::Predict(args) => predict::run(&args, settings),
            Self::Impute(args) => impute::run(&args, settings),
            Self::Tree(args) => tree::run(&args, settings),
            Self::Info(args) => info::run(&args),
            Self::Query(args) => query::run(&args, settings),
            Self::Sample(args) => sample::run(&args, settings),
            #[cfg(feature = "plot")]
            Self::Plot(args) => plot::run(&args, settings),
            Self::Columns(args) => columns::run(&args, settings),
            Self::Recount(args) => recount::run(&args, settings),
            Self::Merge(args) => merge::run(&args),
            Self::Completions(args) => completions::run(&args),
            Self::Man(args) => man::run(&args),
        }
        .map(|()| ExitCode::SUCCESS)
    }
}

/// The status of a `--check`.
fn verdict(found: bool) -> ExitCode {
    if found { CHECK_FOUND.into() } else { ExitCode::SUCCESS }
}

fn run(cli: Cli) -> Result<ExitCode> {
    let Common { seed, threads, quiet, verbose } = cli.common;
    terminal::start_logging(quiet, verbose > 0);
    let cannot_start = |error: &dyn std::fmt::Display| Failure::new(ErrorKind::Io, error);
    signals::clean_up_on_signals().map_err(|error| cannot_start(&error))?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(16 << 20).build();
    let pool = pool.map_err(|error| cannot_start(&error))?;
    let bar = Bar::default();
    let settings = Settings::default().strict().seed(seed).on_progress(move |event| bar.report(event));
    panics::reporting_uncaught(|| pool.install(|| cli.command.run(settings)))
}

/// Someone who types a job's name is told its command, and not one that is merely spelt alike.
fn with_command_for_job(mut error: clap::Error) -> clap::Error {
    const JOBS: [(&str, &str); 7] = [
        ("drift", "monitor"),
        ("score", "predict"),
        ("compare", "test"),
        ("fill", "impute"),
        ("draw", "sample"),
        ("train", "fit"),
        ("odd", "outliers"),
    ];
    let typed = error.get(ContextKind::InvalidSubcommand).map(ToString::to_string);
    if let Some((_, command)) = JOBS.into_iter().find(|(job, _)| typed.as_deref() == Some(job)) {
        error.insert(ContextKind::SuggestedSubcommand, ContextValue::String(command.into()));
    }
    error
}

fn parse() -> std::result::Result<Cli, clap::Error> {
    let arguments: Vec<_> = std::env::args_os().collect();
    Cli::from_arg_matches(&help::arranged(Cli::command(), &arguments).try_get_matches_from(arguments)?)
}

/// Parses the process's arguments, runs the command and reports any error.
pub fn main() -> ExitCode {
    run(parse().unwrap_or_else(|error| with_command_for_job(error).exit())).unwrap_or_else(
        |Failure { kind, message }| {
            if kind == ErrorKind::ClosedPipe {
                return ExitCode::SUCCESS;
            }
            // If standard error is gone too, the status is all that can be said.
            drop(writeln!(std::io::stderr(), "hmpt: {} {message}", terminal::emphasised("error:")));
            ExitCode::from(if kind == ErrorKind::Usage { BAD_USAGE } else { FAILED })
        },
    )
}
