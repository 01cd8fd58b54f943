use std::path::PathBuf;

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use hmpt::ErrorKind;

use super::failure::{Failure, Result};
use super::io::write_text;

const EXAMPLES: &str = "\
Examples:
  hmpt man fit > hmpt-fit.1
  hmpt man --dir man1";

/// The date of the release. A man page must have one, and today's would differ from run to run.
const DATE: &str = "2026-12-20";

const EXIT_STATUS: &str = "\
.SH EXIT STATUS
0 when done, even if the reader of the output went away; 1 for bad data or
failed input or output; 2 for bad usage; 3 when
.B \\-\\-check
finds a difference between groups, or an outlier.
";

/// Print a man page, or write them all
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The command to describe [default: hmpt itself]
    command: Option<String>,
    /// Write every page into this directory
    #[arg(long, conflicts_with = "command")]
    dir: Option<PathBuf>,
    /// Print every command's flags as JSON. Its form may change
    #[arg(long, hide = true)]
    definitions: bool,
}

fn unwritable(name: &str, error: &std::io::Error) -> Failure {
    Failure::new(ErrorKind::Io, format_args!("{name}: cannot be written: {error}")).hint("choose another path")
}

fn page(command: &Command) -> Result<String> {
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let mut roff = Vec::new();
    let title = command.get_display_name().unwrap_or("hmpt").to_uppercase();
    let bare = command.clone().after_help(None::<&str>);
    Man::new(bare)
        .title(title)
        .date(DATE)
        .source(concat!("hmpt ", env!("CARGO_PKG_VERSION")))
        .render(&mut roff)
        .map_err(|error| unwritable("the man page", &error))?;
    let examples: String =
        examples.lines().skip(1).map(|line| format!("{}\n", line.trim().replace('-', "\\-"))).collect();
    Ok(format!("{}{EXIT_STATUS}.SH EXAMPLES\n.nf\n{examples}.fi\n", tidied(&String::from_utf8_lossy(&roff))))
}

/// Takes out what `mandoc -T lint` objects to: blank lines, needless breaks and long lines.
fn tidied(roff: &str) -> String {
    const WIDTH: usize = 78;
    let mut lines: Vec<String> = Vec::new();
    for line in roff.lines().map(str::trim_end).filter(|line| !line.is_empty() && *line != ".br") {
        if line.starts_with('.') || lines.last().is_some_and(|last| last == ".TP") {
            lines.push(line.into());
            continue;
        }
        lines.push(String::new());
        for word in line.split(' ').filter(|word| !word.is_empty()) {
            match lines.last_mut() {
                Some(last) if last.is_empty() => last.push_str(word),
                Some(last) if last.len() + word.len() < WIDTH => last.push_str(&format!(" {word}")),
                _ => lines.push(if word.starts_with(['.', '\'']) { format!("\\&{word}") } else { word.into() }),
            }
        }
    }
    lines.join("\n") + "\n"
}

pub fn run(args: &Args) -> Result<()> {
    let mut root = super::Cli::command().disable_help_subcommand(true);
    root.build();
    if args.definitions {
        return write_text(None, super::definitions::of(&root));
    }
    let Some(directory) = &args.dir else {
        let find = |name: &String| {
            root.find_subcommand(name)
                .ok_or_else(|| Failure::usage("there is no such command; `hmpt --help` lists them"))
        };
        return write_text(None, page(args.command.as_ref().map_or(Ok(&root), find)?)?);
    };
    std::fs::create_dir_all(directory).map_err(|error| unwritable(&directory.display().to_string(), &error))?;
    for command in root.get_subcommands().chain([&root]) {
        let path = directory.join(format!("{}.1", command.get_display_name().unwrap_or("hmpt")));
        write_text(Some(&path), page(command)?)?;
    }
    Ok(())
}
