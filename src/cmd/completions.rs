use clap::CommandFactory;
use clap_complete::Shell;

use super::failure::Result;
use super::io::write_text;

const EXAMPLES: &str = "\
Examples:
  hmpt completions bash > hmpt.bash
  hmpt completions zsh > _hmpt
  hmpt completions fish > hmpt.fish";

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell
    shell: Shell,
}

pub fn run(args: &Args) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::Cli::command(), "hmpt", &mut script);
    write_text(None, script)
}
