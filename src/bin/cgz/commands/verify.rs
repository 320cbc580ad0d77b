//! `cgz verify`.

use std::path::{Path, PathBuf};

use cgz::Damage;

use crate::arguments::ResourceArguments;
use crate::console::Console;
use crate::failure::{Context, Failure, located};
use crate::input::{open_archive, regular_file};

const EXAMPLES: &str = "Examples:
  cgz verify routes.cgz
  cgz verify -q backups/*.cgz || echo 'see cgz decompress --salvage'";

/// Check every stored byte, decode everything, and name what is damaged
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Archives, or `-` for standard input
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    #[command(flatten)]
    resources: ResourceArguments,
}

pub fn run(Arguments { archives, resources }: Arguments, console: &Console) -> Result<(), Failure> {
    let mut faults = Vec::new();
    for archive in &archives {
        match verify(archive, &resources, console) {
            Err(Failure::Failed(lines)) => faults.extend(lines),
            outcome => outcome?,
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Failure::Failed(faults)) }
}

fn verify(archive: &Path, resources: &ResourceArguments, console: &Console) -> Result<(), Failure> {
    let mut resources = resources.options();
    let progress = console.progress(&mut resources, regular_file(archive).map(|file| file.len()));
    let reader = open_archive(archive)?.with_resources(resources);
    let damage = reader.verify().at(archive)?;
    drop(progress);
    if reader.has_unfinished_append() {
        console
            .warn(archive, "an interrupted append left bytes at the end; the next one clears them");
    }
    report_damage(archive, &damage)?;
    console.note(located(archive, "ok"));
    Ok(())
}

pub fn report_damage(archive: &Path, damage: &[Damage]) -> Result<(), Failure> {
    let lines = damage.iter().map(|damage| located(archive, damage));
    if damage.is_empty() { Ok(()) } else { Err(Failure::Failed(lines.collect())) }
}
