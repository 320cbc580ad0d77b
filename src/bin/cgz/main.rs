//! The `cgz` command. The Python package builds this same code as a library, for what is public here.

#![allow(missing_docs, reason = "what is public is so only to the Python package")]

mod allocator;
mod arguments;
mod asked;
mod commands;
mod console;
mod failure;
mod filters;
mod folder;
mod habits;
mod input;
mod message;
mod output;
mod paths;
mod removal;
mod rows;
mod short_form;
mod short_names;
mod signals;
mod sources;
mod urls;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};

pub use asked::{Asked, UnseenNodes};
pub use commands::blocks::{BlockChoice, search_archives};
pub use commands::info::{index_to_json as index_info_as_json, to_json as info_as_json};
use commands::{
    append, blocks, completions, compress, decompress, diff, edges, index, info, list, man, merge,
    pairs, remove, repack, repair, verify,
};
pub use console::{Console, Host};
pub use failure::{Context, Failure};
pub use filters::Filters;
pub use output::Output;
use short_form::ShortForm;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

const EXAMPLES: &str = "Examples:
  cgz compress calls.csv                 writes calls.csv.cgz
  cgz decompress calls.csv.cgz -o -      prints the file, byte for byte
  cgz append routes.cgz 2024-03-01.txt   adds a snapshot
  cgz edges routes.cgz --at 2024-03-01   prints its edges
  cgz pairs calls.csv.cgz --node web-1   prints whom it talked to, and when first and last

Without a command, cgz works as zstd does: cgz [-d|-t|-l] [-c] [-k] [-f] [-1..-9] [FILE]...

Exit status: 0 on success, 1 on failure, 2 on misuse.";

/// Lossless compressor and archive for dynamic graphs
#[derive(Parser)]
#[command(name = "cgz", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print nothing but results and errors
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
    /// As is the default
    #[arg(short, long, global = true, hide = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::Arguments),
    Decompress(decompress::Arguments),
    Append(append::Arguments),
    Merge(merge::Arguments),
    Remove(remove::Arguments),
    Repack(repack::Arguments),
    Index(index::Arguments),
    List(list::Arguments),
    Edges(edges::Arguments),
    Pairs(pairs::Arguments),
    Diff(diff::Arguments),
    Blocks(blocks::Arguments),
    Info(info::Arguments),
    Verify(verify::Arguments),
    Repair(repair::Arguments),
    Completions(completions::Arguments),
    Man(man::Arguments),
}

pub fn main() -> ExitCode {
    run_as_process(&Vec::from_iter(std::env::args_os())).into()
}

/// Takes over the standard streams and the signals, and gives the exit status. The first argument is
/// the name of the program.
pub fn run_as_process(arguments: &[OsString]) -> u8 {
    signals::allow_watching();
    parse_and_run(arguments).map_or_else(Failure::report, |()| 0)
}

fn parse_and_run(arguments: &[OsString]) -> Result<(), Failure> {
    habits::check_levels(arguments)?;
    if ShortForm::is_meant(arguments.get(1..).unwrap_or_default(), &Cli::command()) {
        let arguments: ShortForm = parse(arguments)?;
        let console = Console::new(arguments.quiet);
        return arguments.run(&console);
    }
    let Cli { command, quiet, .. } = parse(arguments)?;
    run(command, &Console::new(quiet))
}

fn parse<Form: CommandFactory + FromArgMatches>(arguments: &[OsString]) -> Result<Form, Failure> {
    let refuse =
        |error: clap::Error| habits::advice(arguments, &error).unwrap_or_else(|| error.exit());
    let matches = Form::command().try_get_matches_from(arguments).map_err(refuse)?;
    urls::refuse_urls(&matches)?;
    Form::from_arg_matches(&matches).map_err(refuse)
}

/// Runs a command within another program. The first argument is the name of the command. For
/// `decompress`, the host may have `opened` the archive, of which the arguments then have only the name.
pub fn run_hosted(
    arguments: &[OsString],
    host: Host,
    opened: Option<cgz::ArchiveReader>,
) -> Result<(), Failure> {
    let cli =
        Cli::try_parse_from([&"cgz".into()].into_iter().chain(arguments)).map_err(|error| {
            let text = error.to_string();
            let cause = text.lines().next().unwrap_or_default();
            Failure::misuse(cause.strip_prefix("error: ").unwrap_or(cause))
        })?;
    let console = Console::hosted_by(host);
    match (cli.command, opened) {
        (Command::Decompress(arguments), opened @ Some(_)) => {
            decompress::run(arguments, opened, &console)
        }
        (command, _) => run(command, &console),
    }
}

fn run(command: Command, console: &Console) -> Result<(), Failure> {
    match command {
        Command::Compress(arguments) => compress::run(arguments, console),
        Command::Decompress(arguments) => decompress::run(arguments, None, console),
        Command::Append(arguments) => append::run(arguments, console),
        Command::Merge(arguments) => merge::run(arguments, console),
        Command::Remove(arguments) => remove::run(arguments, console),
        Command::Repack(arguments) => repack::run(arguments, console),
        Command::Repair(arguments) => repair::run(arguments, console),
        Command::Index(arguments) => index::run(arguments, console),
        Command::Diff(arguments) => diff::run(arguments),
        Command::List(arguments) => list::run(arguments),
        Command::Edges(arguments) => edges::run(arguments, console),
        Command::Pairs(arguments) => pairs::run(arguments, console),
        Command::Blocks(arguments) => blocks::run(arguments, console),
        Command::Info(arguments) => info::run(arguments),
        Command::Verify(arguments) => verify::run(arguments, console),
        Command::Completions(arguments) => completions::run(arguments, Cli::command()),
        Command::Man(_) => man::run(Cli::command(), ShortForm::command()),
    }
}
