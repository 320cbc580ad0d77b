//! `cgz remove`.

use std::io::Write;
use std::path::PathBuf;

use cgz::{Selection, TimeFormat};

use crate::arguments::EncodeArguments;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_archive, prepare_change, regular_file};
use crate::message::{counted, located, printable};
use crate::output::print;

const EXAMPLES: &str = "Examples:
  cgz remove routes.cgz 2024-03-01
  cgz remove routes.cgz --before 2023-01-01    keeps that day and all later ones
  cgz remove routes.cgz --before 2023 --dry-run";

/// Take snapshots out of an archive, atomically
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive to change
    archive: PathBuf,
    /// Snapshots; the extension may be left off
    #[arg(value_name = "NAME", required_unless_present = "before")]
    names: Vec<PathBuf>,
    /// Also all snapshots whose time, the name without its extension, ends before this starts
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    before: Option<String>,
    /// The layout of the snapshots' names, such as day%d%m%Y, where they do not tell
    #[arg(long, value_name = "F")]
    time_format: Option<TimeFormat>,
    /// Print the snapshots that would go, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    encode: EncodeArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, names, before, time_format, dry_run, encode } = arguments;
    let (mut options, mut selection) = (encode.options()?, Selection::default());
    (selection.names, selection.before, selection.time_format) = (names, before, time_format);
    if dry_run {
        let names = open_archive(&archive)?.select(&selection).at(&archive)?;
        console.note(located(&archive, format_args!("would remove {}", described(&names))));
        return print(|output| {
            names.iter().try_for_each(|name| writeln!(output, "{}", printable(name)))
        });
    }
    prepare_change(&archive)?;
    let progress =
        console.progress(&mut options.resources, regular_file(&archive).map(|file| file.len()));
    let removed = cgz::remove(&archive, &selection, &options).at(&archive)?;
    drop(progress);
    console.note(located(&archive, format_args!("removed {}", described(&removed))));
    Ok(())
}

fn described(removed: &[PathBuf]) -> String {
    match removed {
        [] => "nothing".to_owned(),
        [only] => printable(only),
        [first, .., last] => format!(
            "{}, {} to {}",
            counted(removed.len() as u64, "snapshot"),
            printable(first),
            printable(last)
        ),
    }
}
