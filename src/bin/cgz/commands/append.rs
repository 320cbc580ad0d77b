//! `cgz append`.

use std::fs::{File, TryLockError};
use std::path::PathBuf;

use cgz::ArchiveWriter;

use crate::arguments::WriteArguments;
use crate::console::Console;
use crate::failure::{Context, Failure, located};
use crate::input::{identity, is_standard, regular_file};
use crate::output::refuse_input;
use crate::sources::Sources;
use crate::temporary::hold_signals;

const EXAMPLES: &str = "Examples:
  cgz append routes.cgz 2024-03-01.txt
  cgz append routes.cgz incoming/ --rm        moves all files of a folder in
  dump-routes | cgz append routes.cgz - --name \"$(date +%F).txt\"";

/// Add snapshots to an archive, atomically; creates it if there is none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive to add to
    archive: PathBuf,
    /// Files, folders, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Store the one input under this name; standard input needs it
    #[arg(long)]
    name: Option<PathBuf>,
    #[command(flatten)]
    write: WriteArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, inputs, name, write } = arguments;
    let mut options = write.options()?;
    if is_standard(&archive) {
        return Err(Failure::misuse("append needs the archive to be a file"));
    }
    if name.is_none() && inputs.iter().any(|input| is_standard(input)) {
        return Err(Failure::misuse("a snapshot from standard input needs --name"));
    }
    let mut sources = Sources::list(&inputs, console)?;
    name.map_or(Ok(()), |name| sources.rename(name))?;
    refuse_input(&archive, identity(&archive), &sources.paths())?;
    let file = regular_file(&archive).and_then(|_| File::open(&archive).ok());
    if file.is_some_and(|file| matches!(file.try_lock(), Err(TryLockError::WouldBlock))) {
        console.note(located(&archive, "waiting for another process to finish with it"));
    }
    // Starts the watcher, under which a file size limit is an error and not a signal.
    drop(hold_signals());

    let progress = console.progress(&mut options.resources, sources.bytes());
    let notices =
        sources.write(ArchiveWriter::append(&archive, &options).at(&archive)?, &archive)?;
    drop(progress);
    console.notices(&inputs[0], &notices);
    if write.removes_input {
        sources.remove(&archive, options.input.keep, &notices, console)?;
    }
    Ok(())
}
