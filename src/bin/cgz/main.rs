//! The `cgz` command.

mod arguments;
mod commands;
mod console;
mod failure;
mod folder;
mod input;
mod output;
mod sources;
mod temporary;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use commands::{
    append, blocks, completions, compress, decompress, edges, info, list, merge, verify,
};
use console::Console;

const EXAMPLES: &str = "Examples:
  cgz compress calls.csv                 writes calls.csv.cgz
  cgz decompress calls.csv.cgz -o -      prints the file, byte for byte
  cgz append routes.cgz 2024-03-01.txt   adds a snapshot
  cgz edges routes.cgz --at 2024-03-01   prints its edges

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
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::Arguments),
    Decompress(decompress::Arguments),
    Append(append::Arguments),
    Merge(merge::Arguments),
    List(list::Arguments),
    Edges(edges::Arguments),
    Blocks(blocks::Arguments),
    Info(info::Arguments),
    Verify(verify::Arguments),
    Completions(completions::Arguments),
}

fn main() -> ExitCode {
    let Cli { command, quiet } = Cli::parse();
    let console = Console::new(quiet);
    let outcome = match command {
        Command::Compress(arguments) => compress::run(arguments, &console),
        Command::Decompress(arguments) => decompress::run(arguments, &console),
        Command::Append(arguments) => append::run(arguments, &console),
        Command::Merge(arguments) => merge::run(arguments, &console),
        Command::List(arguments) => list::run(arguments),
        Command::Edges(arguments) => edges::run(arguments, &console),
        Command::Blocks(arguments) => blocks::run(arguments, &console),
        Command::Info(arguments) => info::run(arguments),
        Command::Verify(arguments) => verify::run(arguments, &console),
        Command::Completions(arguments) => completions::run(arguments),
    };
    outcome.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
