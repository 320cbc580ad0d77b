//! `cgz verify`.

use std::path::{Path, PathBuf};

use crate::arguments::ResourceArguments;
use crate::console::Console;
use crate::failure::{Context, Failure, REPAIR_OR_SALVAGE, for_each, report_damage};
use crate::input::{is_index, open_archive, open_index, regular_file};
use crate::message::located;

const EXAMPLES: &str = "Examples:
  cgz verify routes.cgz
  cgz verify -q backups/*.cgz || echo 'see cgz repair'";

/// Check every stored byte, decode everything, and name what is damaged
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Archives or indexes, or `-` for standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,
    #[command(flatten)]
    pub resources: ResourceArguments,
}

pub fn run(Arguments { archives, resources }: Arguments, console: &Console) -> Result<(), Failure> {
    for_each(&archives, |archive| verify(archive, &resources, console))
}

fn verify(archive: &Path, resources: &ResourceArguments, console: &Console) -> Result<(), Failure> {
    if is_index(archive) {
        open_index(archive).and_then(|index| Ok(index.verify()?)).at(archive)?;
        console.note(located(archive, "ok"));
        return Ok(());
    }
    let mut resources = resources.options();
    let progress = console.progress(&mut resources, regular_file(archive).map(|file| file.len()));
    let reader = open_archive(archive)?.with_resources(resources);
    let damage = reader.verify().at(archive)?;
    drop(progress);
    if reader.has_unfinished_append() {
        console
            .warn(archive, "an interrupted append left bytes at the end; the next one clears them");
    }
    report_damage(archive, &damage, REPAIR_OR_SALVAGE)?;
    console.note(located(archive, "ok"));
    Ok(())
}
