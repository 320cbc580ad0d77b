//! `cgz decompress`.

use std::path::{Path, PathBuf};

use cgz::{ArchiveReader, Damage, Destination};

use super::verify::report_damage;
use crate::arguments::ResourceArguments;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::folder::Folder;
use crate::input::{STANDARD, is_standard, open_archive, piped_archive, regular_file};
use crate::output::Output;

const EXAMPLES: &str = "Examples:
  cgz decompress calls.csv.cgz                            writes calls.csv
  cgz decompress routes.cgz -o dumps/                     restores every snapshot into a folder
  cgz decompress routes.cgz --snapshot 2024-03-01 -o -    prints one of them
  cgz decompress damaged.cgz --salvage -o rescued/";

/// Restore a file, or snapshots into a folder
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive, or `-` for standard input
    archive: PathBuf,
    /// The file, the folder for snapshots, or `-` for standard output [default: ARCHIVE less .cgz]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The same as -o -
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Overwrite files
    #[arg(short, long)]
    force: bool,
    /// Restore only this snapshot; the extension may be left off
    #[arg(long, value_name = "NAME")]
    snapshot: Option<PathBuf>,
    /// Restore what damage has spared, and say what is missing
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    resources: ResourceArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, force, snapshot, salvage, .. } = &arguments;
    let path = arguments.output.clone().or(arguments.stdout.then(|| STANDARD.into()));
    let path = &path.map_or_else(|| default_output(archive), Ok)?;
    let mut resources = arguments.resources.options();
    let total = regular_file(archive).filter(|_| snapshot.is_none()).map(|file| file.len());
    // A bar would run through the text, or through the pager that shows it.
    let progress = (!is_standard(path)).then(|| console.progress(&mut resources, total));
    if is_standard(archive) && is_standard(path) && snapshot.is_none() && !salvage {
        let output = Output::create(path, *force, &[archive])?;
        return cgz::decompress(piped_archive()?, output, &resources).between(archive, path);
    }

    let reader = open_archive(archive)?.with_resources(resources);
    let is_device = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    let damage;
    if reader.holds_snapshots().at(archive)? && !is_standard(path) && !is_device {
        let mut folder = Folder::create(path, *force, archive)?;
        damage = restore(&reader, &arguments, &mut folder).between(archive, path)?;
        folder.commit()?;
    } else {
        let mut output = Output::create(path, *force, &[archive])?;
        damage = restore(&reader, &arguments, &mut output).between(archive, path)?;
        output.commit()?;
    }
    drop(progress);
    report_damage(archive, &damage)
}

fn restore(
    reader: &ArchiveReader,
    Arguments { snapshot, salvage, .. }: &Arguments,
    destination: &mut impl Destination,
) -> cgz::Result<Vec<Damage>> {
    if *salvage {
        return reader.salvage(snapshot.as_deref(), destination);
    }
    reader.restore(snapshot.as_deref(), destination).map(|()| Vec::new())
}

fn default_output(archive: &Path) -> Result<PathBuf, Failure> {
    if is_standard(archive) {
        return Ok(STANDARD.into());
    }
    if archive.extension().is_none_or(|extension| extension != "cgz") {
        open_archive(archive)?;
        return Err(Failure::at(archive, "does not end in .cgz; name the output with -o"));
    }
    // The content of `calls.csv.gz` was stored, not its wrapping.
    let output = cgz::unwrapped_name(&archive.with_extension(""));
    Ok(if is_standard(&output) { Path::new(".").join(output) } else { output })
}
