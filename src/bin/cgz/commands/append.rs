//! `cgz append`.

use std::path::PathBuf;

use cgz::{ArchiveWriter, Existing};

use crate::arguments::WriteArguments;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{access_of, identity, prepare_change, regular_file};
use crate::output::refuse_input;
use crate::paths::{folder_of, is_standard};
use crate::removal::remove_inputs;
use crate::signals::watch_signals;
use crate::sources::Sources;

const EXAMPLES: &str = "Examples:
  cgz append routes.cgz 2024-03-01.txt
  cgz append routes.cgz incoming/ --rm                      moves all files of a folder in
  cgz append routes.cgz 2024-03-01.txt --existing replace   puts a day right";

#[derive(Clone, Copy, clap::ValueEnum)]
enum WhenStored {
    /// Fail, and add nothing
    Refuse,
    /// Pass over it if the content is the same, as --rm does anyway, and fail if not
    Skip,
    /// Store the new file in its place
    Replace,
}

/// Add snapshots to an archive, atomically; creates it if there is none
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive to add to
    archive: PathBuf,
    /// Files, folders, or `-` for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Store the one input under this name, or a folder's files within it; standard input needs it
    #[arg(long)]
    name: Option<PathBuf>,
    /// What to do with a name that is stored already
    #[arg(long, value_enum, value_name = "WHAT", default_value_t = WhenStored::Refuse)]
    existing: WhenStored,
    #[command(flatten)]
    write: WriteArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, inputs, name, existing, write } = arguments;
    let mut options = write.options()?;
    options.existing = match existing {
        WhenStored::Refuse if !write.removes_input => Existing::Refuse,
        WhenStored::Refuse | WhenStored::Skip => Existing::Skip,
        WhenStored::Replace => Existing::Replace,
    };
    if is_standard(&archive) {
        return Err(Failure::misuse("append needs the archive to be a file"));
    }
    if name.is_none() && inputs.iter().any(|input| is_standard(input)) {
        return Err(Failure::misuse("a snapshot from standard input needs --name"));
    }
    if name.is_some() && inputs.len() > 1 {
        return Err(Failure::misuse("--name is for a single file or folder"));
    }
    let mut sources = Sources::list(&inputs, console)?;
    name.inspect(|name| sources.rename(name));
    refuse_input(&archive, identity(&archive), &sources.paths())?;
    options.access = access_of(&sources.paths());
    watch_signals();
    sources.spool_pipes(folder_of(&archive))?;
    sources.settle_repeats(options.existing != Existing::Refuse, &options)?;
    prepare_change(&archive)?;

    let progress = console.progress(&mut options.resources, sources.bytes());
    let notices =
        sources.write(ArchiveWriter::append(&archive, &options).at(&archive)?, &archive)?;
    drop(progress);
    console.notices(&inputs[0], &notices);
    if regular_file(&archive).is_some_and(|stored| options.access.is_exceeded_by(&stored)) {
        console.warn(&archive, "more users can read it than can read the input");
    }
    if write.removes_input {
        remove_inputs(&sources, true, &archive, &options, console)?;
    }
    Ok(())
}
