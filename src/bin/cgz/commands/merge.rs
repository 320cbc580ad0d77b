//! `cgz merge`.

use std::path::PathBuf;

use cgz::Merger;

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_archive, regular_file};
use crate::output::Output;

const EXAMPLES: &str = "Examples:
  cgz merge 2023.cgz 2024.cgz -o all.cgz";

/// Join archives without decoding their chunks
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Archives of snapshots with different names, or archives of single files
    #[arg(required = true, value_name = "ARCHIVE")]
    archives: Vec<PathBuf>,
    /// The joined archive, or `-` for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Overwrite it
    #[arg(short, long)]
    force: bool,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archives, output: path, force } = arguments;
    let inputs: Vec<_> = archives.iter().map(PathBuf::as_path).collect();
    let mut output = Output::create_archive(&path, force, &inputs)?;
    let total = inputs.iter().map(|archive| regular_file(archive).map(|file| file.len())).sum();
    let mut resources = cgz::Resources::default();
    let _progress = console.progress(&mut resources, total);
    let mut merger = Merger::new(&mut output).at(&path)?;
    for archive in inputs {
        let reader = open_archive(archive)?.with_resources(resources.clone());
        merger.add(&reader).between(archive, &path)?;
    }
    merger.finish().at(&path)?;
    output.commit()
}
