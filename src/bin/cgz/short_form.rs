//! `cgz` without a command, as gzip, xz and zstd are used.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::{ArgAction, Command, Parser};

use crate::arguments::WriteArguments;
use crate::commands::{compress, decompress, list, verify};
use crate::console::Console;
use crate::failure::{Failure, for_each};
use crate::message::printable;
use crate::output::print;
use crate::paths::{STANDARD, is_standard};

const EXAMPLES: &str = "Examples:
  cgz -9 *.csv                         one archive for each
  cgz -dc calls.csv.cgz | head
  tar -I cgz -cf dumps.tar.cgz dumps/";

/// Compress each file to an archive of its own, or restore, test or list archives
#[derive(Parser)]
#[command(name = "cgz", after_help = EXAMPLES, max_term_width = 100, args_override_self = true)]
pub struct ShortForm {
    /// Files or folders [default: standard input, to standard output]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Compress, as is the default
    #[arg(short = 'z', long, group = "mode")]
    compress: bool,
    /// Restore
    #[arg(short, long, group = "mode", conflicts_with = "removes_input")]
    decompress: bool,
    /// Verify
    #[arg(short, long, group = "mode", conflicts_with_all = ["removes_input", "output"])]
    test: bool,
    /// List the snapshots
    #[arg(short, long, group = "mode", conflicts_with_all = ["removes_input", "output"])]
    list: bool,
    /// The output of a single input
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long, conflicts_with = "output")]
    stdout: bool,
    /// Overwrite files
    #[arg(short, long)]
    force: bool,
    /// Print nothing but results and errors
    #[arg(short, long)]
    pub quiet: bool,
    /// As is the default
    #[arg(short, long, hide = true, action = ArgAction::Count)]
    verbose: u8,
    #[command(flatten)]
    write: WriteArguments,
}

impl ShortForm {
    /// False where the `arguments` start with a command, also a misspelled one, or ask for help.
    pub fn is_meant(arguments: &[OsString], long_form: &Command) -> bool {
        let Some(first) = arguments
            .iter()
            .find(|it| ["-q", "--quiet", "-v", "--verbose"].iter().all(|flag| it != flag))
        else {
            return !io::stdin().is_terminal() && !io::stdout().is_terminal();
        };
        let Some(word) = first.to_str() else { return true };
        let is_command = ["help", "-h", "--help", "-V", "--version"].contains(&word)
            || long_form.find_subcommand(word).is_some();
        let is_misspelled = word.bytes().all(|byte| byte.is_ascii_lowercase())
            && Path::new(word).symlink_metadata().is_err();
        !is_command && !is_misspelled
    }

    pub fn run(self, console: &Console) -> Result<(), Failure> {
        let Self { mut files, output, stdout, force, write, .. } = self;
        files.extend(files.is_empty().then(|| STANDARD.into()));
        let resources = write.encode.resources.clone();
        if self.decompress {
            let choice = Default::default();
            let arguments = decompress::Arguments {
                archives: files,
                output,
                stdout,
                force,
                keeps_input: true,
                choice,
                resources,
            };
            return decompress::run(arguments, None, console);
        }
        if self.test {
            return verify::run(verify::Arguments { archives: files, resources }, console);
        }
        if self.list {
            return for_each(&files, |archive| {
                if files.len() > 1 {
                    print(|output| writeln!(output, "{}:", printable(archive)))?;
                }
                list::run(list::Arguments { archive: archive.into(), json: false })
            });
        }
        if files.len() > 1
            && (stdout || output.is_some() || files.iter().any(|file| is_standard(file)))
        {
            return Err(Failure::misuse(
                "several files get an archive each; `cgz compress A B -c` puts them into one, and `cat A B | cgz` joins their bytes",
            ));
        }
        for_each(&files, |file| {
            let (inputs, output, write) = (vec![file.into()], output.clone(), write.clone());
            let of_filter = console.of_filter();
            compress::run(
                compress::Arguments { inputs, output, stdout, force, write },
                if is_standard(file) { &of_filter } else { console },
            )
        })
    }
}
