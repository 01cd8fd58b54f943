use std::path::PathBuf;
use std::process::ExitCode;

use hmpt::{Error, Every, Format, Monitoring, Output, Settings};

use super::args::{Builder, ReadArgs, RowOutputArgs, one_of, whole_number};
use super::failure::{Failure, Result, unless_closed_pipe};
use super::io::Inputs;

const EXAMPLES: &str = "\
Examples:
  hmpt monitor orders.csv --time placed_at --every day    # judge every day by those before it
  hmpt monitor orders.csv --time placed_at -o orders.png
  hmpt monitor orders.csv --time placed_at --ignore 2024-04-08..2024-04-10
  hmpt monitor feed/*.csv --last 1 --check                # for cron: each file is a period";

const LENGTHS: &[(&str, Every)] =
    &[("hour", Every::Hour), ("day", Every::Day), ("week", Every::Week), ("month", Every::Month)];

/// Judge each period of a feed by the earlier ones, and say what changed
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The feed. Without --time, each file is a period, oldest first [default: standard input]
    data: Vec<PathBuf>,
    /// The column of dates or times that divides the rows into periods
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// The length of a period [default: day]
    #[arg(long, value_name = "LENGTH", value_parser = one_of(LENGTHS))]
    every: Option<Every>,
    /// The time zone in which a day starts, such as Europe/Berlin [default: the column's own, or UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    zone: Option<String>,
    /// Ignore rows before the period that holds this date or time
    #[arg(long, value_name = "TIME")]
    start: Option<String>,
    /// End with the period that holds this date or time, even if it has no rows
    #[arg(long, value_name = "TIME")]
    end: Option<String>,
    /// End with the latest period that is complete at this time, such as 2024-07-01T06:15+02:00
    #[arg(long, value_name = "TIME")]
    as_of: Option<String>,
    /// Judge these periods but learn nothing from them; either end may be left out, and it may be repeated
    #[arg(long, value_name = "FROM..TO")]
    ignore: Vec<String>,
    /// Learn only from these periods
    #[arg(long, value_name = "FROM..TO")]
    baseline: Vec<String>,
    /// List only the latest N periods, and read no file that their verdicts do not need
    #[arg(long, value_name = "N", value_parser = whole_number)]
    last: Option<usize>,
    /// Judge a period by at most N earlier ones [default: 1008 hours, 112 days or files, 68 weeks or 48 months]
    #[arg(long, value_name = "N", value_parser = whole_number)]
    history: Option<usize>,
    /// The score from which a period has an alarm; higher gives fewer alarms [default: 1]
    #[arg(long, value_name = "SCORE")]
    threshold: Option<f64>,
    /// Write a row for every finding, and not for every period
    #[arg(long)]
    findings: bool,
    /// Exit with status 3 if the last period has an alarm, and with 1 if it cannot be judged yet
    #[arg(long)]
    check: bool,
    /// The columns to watch; * stands for any text [default: all]
    #[arg(short, long, value_name = "A,B")]
    columns: Vec<String>,
    /// Columns to leave out
    #[arg(short = 'x', long, value_name = "A,B")]
    exclude: Vec<String>,
    /// Treat these columns as categories, even if they hold numbers
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    #[command(flatten)]
    output: RowOutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    fn write(&self, monitoring: &Monitoring, output: Output) -> std::result::Result<(), Error> {
        match self.output.picture_extension().as_deref() {
            #[cfg(feature = "plot")]
            Some("png") => output.write_bytes(monitoring.plot().png()?),
            #[cfg(feature = "plot")]
            Some(_) => output.write_bytes(monitoring.plot().svg()),
            _ if self.findings => output.write(monitoring.findings()),
            _ if output.format() == Format::Table => output.write_bytes(monitoring.report()),
            _ => output.write(monitoring.periods()),
        }
    }
}

pub fn run(args: &Args, settings: Settings) -> Result<ExitCode> {
    let settings = settings
        .if_some(args.time.as_ref(), Settings::time)
        .if_some(args.every, Settings::every)
        .if_some(args.zone.as_ref(), Settings::zone)
        .if_some(args.start.as_ref(), Settings::start)
        .if_some(args.end.as_ref(), Settings::end)
        .if_some(args.as_of.as_ref(), Settings::as_of)
        .if_some(args.last, Settings::last)
        .if_some(args.history, Settings::history)
        .if_some(args.threshold, Settings::threshold)
        .columns(&args.columns)
        .exclude(&args.exclude)
        .categorical(&args.categorical);
    let settings = args.ignore.iter().fold(settings, Settings::ignore);
    let settings = args.baseline.iter().fold(settings, Settings::baseline);
    if args.output.picture_extension().is_some() && !cfg!(feature = "plot") {
        return Err(Failure::usage("this hmpt was built without plots; write the periods as a table"));
    }
    let output = args.output.open(Format::Jsonl, &Inputs::of(&args.data))?;
    let monitoring = hmpt::monitor(&args.read.table(&args.data), &settings)?;
    let has_alarm = match monitoring.has_alarm() {
        Err(error) if !args.check => {
            tracing::warn!("{}", error.naming_flags().to_string().replace("\n  hint:", ";"));
            false
        }
        verdict => verdict?,
    };
    // The verdict stands even if nobody read the list.
    unless_closed_pipe(args.write(&monitoring, output))?;
    Ok(super::verdict(args.check && has_alarm))
}
