//! Measures cgz beside xz, zstd and pcodec on a folder of inputs, and prints Markdown tables.

mod columns;
mod measure;
mod plot;
mod report;

use std::error::Error;
use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, ValueEnum};

use measure::{Bench, Codec};
use report::Report;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Measures size and time of cgz beside xz, zstd and pcodec, checking every round trip.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench corpus --")]
struct Arguments {
    /// A folder of edge files, or of snapshot folders
    folder: Option<PathBuf>,
    /// What the inputs are
    #[arg(default_value = "edges")]
    mode: Mode,
    /// Also run xz -9e and zstd -19
    #[arg(long)]
    slow: bool,
    /// Leave out cgz -9
    #[arg(long)]
    quick: bool,
    /// Take only the inputs with these names
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    only: Vec<String>,
    /// Leave out the inputs with these names
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    skip: Vec<String>,
    /// Write a plot of size against speed
    #[arg(long, value_name = "SVG")]
    plot: Option<PathBuf>,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Mode {
    /// Lines of source, target and time with no header, under --keep edges
    Edges,
    /// Any files, byte for byte
    Files,
    /// Folders of snapshots, byte for byte; the other tools get a tar file
    Snapshots,
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("corpus: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<()> {
    let Some(folder) = &arguments.folder else {
        return Ok(Arguments::command().print_help()?);
    };
    let mut codecs = vec![Codec::Cgz(Some("-1")), Codec::Cgz(None)];
    if !arguments.quick {
        codecs.push(Codec::Cgz(Some("-9")));
    }
    codecs.extend([report::BASELINE, Codec::Tool("zstd", "-3")]);
    if arguments.slow {
        codecs.extend([Codec::Tool("xz", "-9e"), Codec::Tool("zstd", "-19")]);
    }
    if arguments.mode == Mode::Edges {
        codecs.push(Codec::Pcodec);
    }

    let mut inputs = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_chosen = arguments.only.is_empty() || arguments.only.contains(&name);
        let suits_mode = entry.path().is_dir() == (arguments.mode == Mode::Snapshots);
        if is_chosen && suits_mode && !arguments.skip.contains(&name) {
            inputs.push((name, entry.path()));
        }
    }
    if inputs.is_empty() {
        return Err(format!("{} has no inputs for this mode", folder.display()).into());
    }
    inputs.sort();

    let mut rows = Vec::new();
    for (name, path) in inputs {
        eprintln!("measuring {name}");
        let row = Bench::new(&path, arguments.mode).and_then(|bench| bench.row(&name, &codecs));
        rows.push(row.map_err(|error| format!("{name}: {error}"))?);
    }
    let report = Report { codecs, rows };
    io::stdout().write_all(report.markdown().as_bytes())?;
    if let Some(path) = &arguments.plot {
        fs::write(path, plot::draw(&report)?)?;
    }
    Ok(())
}
