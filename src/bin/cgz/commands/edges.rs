//! `cgz edges`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use cgz::{Query, Row, TimeFormat};

use crate::arguments::ResourceArguments;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{STANDARD, open_archive, regular_file};
use crate::output::Output;

const EXAMPLES: &str = "Examples:
  cgz edges routes.cgz --at 2024-03-01                    one snapshot
  cgz edges calls.cgz --from 2024-03 --to 2024-06         both bounds are included
  cgz edges routes.cgz --source 701 --format csv          the history of one node";

const BUFFER_BYTES: usize = 1 << 16;

/// Print source, target and time of the stored rows, all or some
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive, or `-` for standard input
    archive: PathBuf,
    /// Only this time; that of a snapshot is its name without the extension
    #[arg(long, value_name = "T", conflicts_with_all = ["from", "to"], allow_negative_numbers = true)]
    at: Option<String>,
    /// Only this time and later ones
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    from: Option<String>,
    /// Only this time and earlier ones
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<String>,
    /// Only edges that leave this node
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    source: Option<String>,
    /// Only edges that enter this node
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    target: Option<String>,
    /// The layout of the times, such as %d/%m/%Y, where they do not tell
    #[arg(long, value_name = "F")]
    time_format: Option<TimeFormat>,
    /// How rows are printed
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    #[command(flatten)]
    resources: ResourceArguments,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Tsv,
    Csv,
    Jsonl,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, at, from, to, source, target, time_format, format, resources } =
        arguments;
    let mut query = Query::default();
    (query.from, query.to) = (from.or(at.clone()), to.or(at));
    (query.source, query.target, query.time_format) = (source, target, time_format);
    let standard = Path::new(STANDARD);
    let output = Output::create(standard, false, &[&archive])?;
    let mut resources = resources.options();
    let total = regular_file(&archive).map(|file| file.len());
    // A bar would run through the rows, or through the pager that shows them.
    let _progress = output.is_file().then(|| console.progress(&mut resources, total));
    let reader = open_archive(&archive)?.with_resources(resources);

    let mut output = BufWriter::with_capacity(BUFFER_BYTES, output);
    if format == Format::Csv {
        output.write_all(b"source,target,time\n").at(standard)?;
    }
    let outcome = reader.edges(&query, |row| format.write(row, &mut output));
    output.flush().at(standard)?;
    outcome.between(&archive, standard)
}

impl Format {
    fn write(self, row: Row, output: &mut impl Write) -> io::Result<()> {
        let (before, end): ([&str; 3], &str) = match self {
            Self::Tsv => (["", "\t", "\t"], "\n"),
            Self::Csv => (["", ",", ","], "\n"),
            Self::Jsonl => (["{\"source\":", ",\"target\":", ",\"time\":"], "}\n"),
        };
        for (before, label) in before.into_iter().zip([row.source, row.target, row.time]) {
            output.write_all(before.as_bytes())?;
            match self {
                Self::Tsv => write_tsv(label, output),
                Self::Csv => write_csv(label, output),
                Self::Jsonl => serde_json::to_writer(&mut *output, label).map_err(io::Error::from),
            }?;
        }
        output.write_all(end.as_bytes())
    }
}

fn write_tsv(label: &str, output: &mut impl Write) -> io::Result<()> {
    let is_special = |byte: &u8| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\');
    label.as_bytes().split_inclusive(is_special).try_for_each(|piece| match piece {
        [plain @ .., last] if is_special(last) => {
            output.write_all(plain)?;
            write!(output, "{}", last.escape_ascii())
        }
        plain => output.write_all(plain),
    })
}

fn write_csv(label: &str, output: &mut impl Write) -> io::Result<()> {
    if label.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
        write!(output, "\"{}\"", label.replace('"', "\"\""))
    } else {
        output.write_all(label.as_bytes())
    }
}
