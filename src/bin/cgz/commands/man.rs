//! `cgz man`.

use std::io::{self, Write};

use clap::Command;
use clap_mangen::Man;

use crate::failure::Failure;
use crate::output::print;

const EXAMPLES: &str = "Examples:
  cgz man | man -l -
  cgz man > ~/.local/share/man/man1/cgz.1";

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {}

pub fn run(long_form: Command, short_form: Command) -> Result<(), Failure> {
    let mut command = long_form.disable_help_subcommand(true);
    command.build();
    print(|output| {
        let page = Man::new(command.clone());
        page.render_title(output)?;
        page.render_name_section(output)?;
        write_command("SYNOPSIS", &command, output)?;
        write_command("WITHOUT A COMMAND", &short_form, output)?;
        let title = |command: &Command| format!("CGZ {}", command.get_name().to_uppercase());
        command.get_subcommands().try_for_each(|it| write_command(&title(it), it, output))
    })
}

/// One section, of which the usual sections of a page are parts.
fn write_command(title: &str, command: &Command, output: &mut impl Write) -> io::Result<()> {
    let (page, mut text) = (Man::new(command.clone()), Vec::new());
    page.render_synopsis_section(&mut text)?;
    page.render_description_section(&mut text)?;
    page.render_options_section(&mut text)?;
    writeln!(output, ".SH \"{title}\"")?;
    for line in String::from_utf8_lossy(&text).lines() {
        match line.strip_prefix(".SH ") {
            Some("SYNOPSIS" | "DESCRIPTION" | "OPTIONS") => writeln!(output, ".PP"),
            Some(heading) => writeln!(output, ".SS {heading}"),
            // Each section starts with the definitions that the title has made.
            None if line.contains(".ds Aq") => Ok(()),
            None => writeln!(output, "{line}"),
        }?;
    }
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(output, ".PP\n.nf\n{}\n.fi", examples.replace('\\', "\\e").replace('-', "\\-"))
}
