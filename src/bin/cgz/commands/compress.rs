//! `cgz compress`.

use std::path::PathBuf;

use cgz::ArchiveWriter;
use indicatif::DecimalBytes;

use crate::arguments::WriteArguments;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_input, regular_file};
use crate::message::printable;
use crate::output::Output;
use crate::paths::{STANDARD, beside, is_standard};
use crate::removal::remove_inputs;
use crate::sources::Sources;

const EXAMPLES: &str = "Examples:
  cgz compress calls.csv                      writes calls.csv.cgz
  cgz compress -9 --rm dumps/                 a folder of snapshots, for cold storage
  cgz compress day*.txt.gz -o days.cgz        a list of snapshots
  cgz compress flows.csv --source SrcAddr --target DstAddr --time 1
  make-edges | cgz compress - --keep edges --time-bucket 1d -o daily.cgz";

/// Compress an edge file, or a folder or list of snapshots
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A file, `-` for standard input, a folder, or several files and folders
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The archive, or `-` for standard output [default: INPUT.cgz]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The same as -o -
    #[arg(short = 'c', long, conflicts_with = "output")]
    pub stdout: bool,
    /// Overwrite the archive
    #[arg(short, long)]
    pub force: bool,
    #[command(flatten)]
    pub write: WriteArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { inputs, output, stdout, force, write } = arguments;
    let mut options = write.options()?;
    if inputs.len() > 1 && inputs.iter().any(|input| is_standard(input)) {
        return Err(Failure::misuse("standard input cannot be one of several inputs"));
    }
    let archive = output.or(stdout.then(|| STANDARD.into()));
    let archive = archive.map_or_else(|| default_archive(&inputs), Ok)?;
    let (mut sources, first) = (Sources::list(&inputs, console)?, &inputs[0]);
    let is_one_file = inputs.len() == 1 && (is_standard(first) || !first.is_dir());
    let mut output = Output::create_archive(&archive, force, &sources.paths())?;
    let is_stored = output.is_stored();
    if write.removes_input && !is_stored {
        return Err(Failure::misuse("--rm needs the archive to be a file, to read it back"));
    }

    sources.settle_repeats(write.removes_input, &options)?;

    let progress = console.progress(&mut options.resources, sources.bytes());
    let notices = if is_one_file {
        cgz::compress(open_input(first)?, &mut output, &options).between(first, &archive)?
    } else {
        sources.write(ArchiveWriter::new(&mut output, &options).at(&archive)?, &archive)?
    };
    output.commit()?;
    drop(progress);

    console.notices(first, &notices);
    if let Some(stored) = regular_file(&archive).filter(|_| is_stored) {
        let from = sources.bytes().map(|bytes| format!(" from {}", DecimalBytes(bytes)));
        let (name, size) = (printable(&archive), DecimalBytes(stored.len()));
        console.note(format_args!("{name}: {size}{}", from.unwrap_or_default()));
    }
    if write.removes_input {
        remove_inputs(&sources, !is_one_file, &archive, &options, console)?;
        sources.remove_folders();
    }
    Ok(())
}

fn default_archive(inputs: &[PathBuf]) -> Result<PathBuf, Failure> {
    let [input] = inputs else {
        return Err(Failure::misuse("several inputs make one archive; name it with -o"));
    };
    if is_standard(input) {
        return Ok(STANDARD.into());
    }
    beside(input, ".cgz").at(input)
}
