//! `cgz repair`.

use std::path::{Path, PathBuf};

use cgz::{Repair, WhenLost};

use crate::arguments::{CopyArguments, EncodeArguments};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_archive, prepare_change, regular_file};
use crate::message::{counted, located};
use crate::output::Output;

const EXAMPLES: &str = "Examples:
  cgz repair routes.cgz
  cgz repair routes.cgz --drop-lost -o rest.cgz    an archive of all that is whole";

/// Mend a damaged archive from its parity, and rebuild a lost directory
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive
    archive: PathBuf,
    #[command(flatten)]
    copy: CopyArguments,
    /// Where snapshots cannot be brought back, go on without them
    #[arg(long)]
    drop_lost: bool,
    #[command(flatten)]
    encode: EncodeArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, copy: CopyArguments { output, force }, drop_lost, encode } = arguments;
    let (mut options, when_lost) =
        (encode.options()?, if drop_lost { WhenLost::Drop } else { WhenLost::Refuse });
    let progress =
        console.progress(&mut options.resources, regular_file(&archive).map(|file| file.len()));
    let repair;
    if let Some(path) = &output {
        let mut output = Output::create_archive(path, force, &[&archive])?;
        repair = explained(
            open_archive(&archive)?.repair_to(&mut output, when_lost, &options),
            &archive,
            path,
        )?;
        output.commit()?;
    } else {
        prepare_change(&archive)?;
        repair = explained(cgz::repair(&archive, when_lost, &options), &archive, &archive)?;
    }
    drop(progress);
    repair.lost.iter().for_each(|damage| console.warn(&archive, format_args!("dropped: {damage}")));
    if repair.is_end_unsure {
        console.warn(
            &archive,
            "the directory was lost, so check with `cgz list` that the latest snapshots are there",
        );
    }
    console.note(located(
        &archive,
        match repair.rebuilt_bytes {
            _ if !repair.was_damaged => "ok; there is nothing to repair".to_owned(),
            0 => "repaired".to_owned(),
            bytes => format!("repaired, with {} from the parity", counted(bytes, "byte")),
        },
    ));
    Ok(())
}

fn explained(
    repair: cgz::Result<Repair>,
    archive: &Path,
    output: &Path,
) -> Result<Repair, Failure> {
    let advice = "that is beyond repair, and nothing was changed; `cgz decompress --salvage` restores what is \
                  sound, and --drop-lost keeps the snapshots that are whole";
    match repair {
        Err(cgz::Error::Damaged(damage)) => {
            Err(Failure::at(archive, format_args!("{damage}; {advice}")))
        }
        repair => repair.between(archive, output),
    }
}
