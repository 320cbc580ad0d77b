//! `cgz merge`.

use std::path::{Path, PathBuf};

use cgz::{ArchiveReader, Keep, Merger};

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_archive, regular_file};
use crate::message::printable;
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
    for (position, archive) in inputs.iter().enumerate() {
        let reader = open_archive(archive)?.with_resources(resources.clone());
        let added = merger.add(&reader);
        if let Err(cgz::Error::Name { name, .. }) = &added
            && let Some(cause) = collision(name, &reader, &inputs[..position])
        {
            return Err(Failure::at(archive, cause));
        }
        added.between(archive, &path)?;
    }
    merger.finish().at(&path)?;
    output.commit()
}

/// Which of the `earlier` archives has the `name` that `reader` has too, and whether they agree.
fn collision(name: &Path, reader: &ArchiveReader, earlier: &[&Path]) -> Option<String> {
    let checksum =
        |reader: &ArchiveReader| reader.checksums(&[Some(name)], Keep::Bytes).ok()?.pop()?;
    let own = checksum(reader)?;
    earlier.iter().filter(|archive| regular_file(archive).is_some()).find_map(|archive| {
        let is_same = checksum(&ArchiveReader::open(archive).ok()?)?.matches(&own);
        Some(format!(
            "snapshot {name:?} is already in {}, with {} content; `cgz remove` takes it out of one",
            printable(archive),
            if is_same { "the same" } else { "different" }
        ))
    })
}
