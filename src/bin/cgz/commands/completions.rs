//! `cgz completions`.

use std::io::Write;

use clap::Command;
use clap_complete::Shell;

use crate::failure::Failure;
use crate::output::print;

const EXAMPLES: &str = "Examples:
  cgz completions bash > ~/.local/share/bash-completion/completions/cgz
  cgz completions fish > ~/.config/fish/completions/cgz.fish";

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The shell that will run it
    shell: Shell,
}

pub fn run(Arguments { shell }: Arguments, mut command: Command) -> Result<(), Failure> {
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "cgz", &mut script);
    print(|output| output.write_all(&script))
}
