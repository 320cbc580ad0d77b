//! `cgz repack`.

use std::path::{Path, PathBuf};

use indicatif::DecimalBytes;

use crate::arguments::{CopyArguments, EncodeArguments};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_archive, prepare_change, regular_file};
use crate::message::located;
use crate::output::Output;

const EXAMPLES: &str = "Examples:
  cgz repack all.cgz                           after a merge, or for an archive of cgz 1.0
  cgz repack 2023.cgz -9 --parity 2% -o cold/2023.cgz";

/// Encode an archive again, atomically; its files stay the same
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive
    archive: PathBuf,
    #[command(flatten)]
    copy: CopyArguments,
    #[command(flatten)]
    encode: EncodeArguments,
}

pub fn run(
    Arguments { archive, copy: CopyArguments { output, force }, encode }: Arguments,
    console: &Console,
) -> Result<(), Failure> {
    let mut options = encode.options()?;
    let size_of = |path: &Path| regular_file(path).map(|file| file.len());
    let before = size_of(&archive);
    let progress = console.progress(&mut options.resources, before);
    if let Some(path) = &output {
        let mut output = Output::create_archive(path, force, &[&archive])?;
        let reader = open_archive(&archive)?.with_resources(options.resources.clone());
        reader.repack_to(&mut output, &options).between(&archive, path)?;
        drop(reader);
        output.commit()?;
    } else {
        prepare_change(&archive)?;
        cgz::repack(&archive, &options).at(&archive)?;
    }
    drop(progress);
    let path = output.as_ref().unwrap_or(&archive);
    if let Some((after, before)) = size_of(path).zip(before) {
        console.note(located(
            path,
            format_args!("{} from {}", DecimalBytes(after), DecimalBytes(before)),
        ));
    }
    Ok(())
}
