//! Arranges the help. `-h` fits a screen, and `--help` has every flag.

use std::ffi::OsString;

use clap::{Arg, Command};

const GROUPS: [(&str, &[&str]); 4] = [
    ("Learn, score and compare", &["transform", "fit", "predict", "test", "tree"]),
    ("Check and complete tables", &["outliers", "monitor", "impute", "sample", "columns"]),
    ("Look at and update models", &["info", "query", "evaluate", "plot", "recount", "merge"]),
    ("Set up a shell", &["completions", "man"]),
];

/// `-h` leaves out the flags under the headings that start with these words, and the flags with these names.
const LESSER_HEADINGS: [&str; 4] = ["Reading", "Trees", "Densities", "Groups"];
const LESSER_FLAGS: [&str; 22] = [
    "seed",
    "margins",
    "categorical",
    "max_rows",
    "threads",
    "verbose",
    "quiet",
    "buffered",
    "safe_cells",
    "na_is_group",
    "no_rules",
    "no_count",
    "no_fitted",
    "missing",
    "min_distance",
    "control",
    "adjust",
    "along",
    "zone",
    "start",
    "history",
    "threshold",
];

/// The commands with what each does, under a heading for each kind of job.
fn grouped(root: &Command) -> String {
    let line = |command: &Command| {
        format!("  {:<12} {}\n", command.get_name(), command.get_about().map(ToString::to_string).unwrap_or_default())
    };
    let heading = root.get_styles().get_header();
    let group = |(title, names): (&str, &[&str])| {
        let lines: String = names.iter().filter_map(|name| root.find_subcommand(name)).map(line).collect();
        format!("{heading}{title}:{heading:#}\n{lines}\n")
    };
    GROUPS.into_iter().map(group).collect::<String>() + &format!("{heading}Options:{heading:#}")
}

fn shortened(command: Command) -> Command {
    let hide = |flag: Arg| {
        let heading = flag.get_help_heading().unwrap_or_default();
        let is_lesser = LESSER_HEADINGS.iter().any(|lesser| heading.starts_with(lesser))
            || LESSER_FLAGS.contains(&flag.get_id().as_str());
        flag.hide_short_help(is_lesser)
    };
    command.mut_args(hide).mut_subcommands(shortened)
}

/// The `root` command, with the help that these `arguments` would ask for.
pub fn arranged(root: Command, arguments: &[OsString]) -> Command {
    let template = format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{}\n{{options}}{{after-help}}", grouped(&root));
    let root = root.help_template(template);
    if arguments.iter().any(|argument| argument == "--help" || argument == "help") { root } else { shortened(root) }
}
