//! `cgz edges`.

use std::io::Write;
use std::path::{Path, PathBuf};

use cgz::{ArchiveReader, Query, TimeFormat};

use crate::arguments::ResourceArguments;
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{open_archive, open_index, regular_file};
use crate::paths::{STANDARD, index_beside};
use crate::rows::{ColumnArguments, Format, standard_output};

const EXAMPLES: &str = "Examples:
  cgz edges routes.cgz --at 2024-03-01                    one snapshot
  cgz edges calls.cgz --from 2024-03 --to 2024-06         both bounds are included
  cgz edges routes.cgz --source 701 --format csv          the history of one node
  cgz edges flows.cgz --node 10.0.0.7 --columns TotBytes  its flows, with their bytes";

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
    /// Only edges that leave this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    source: Vec<String>,
    /// Only edges that enter this node; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    target: Vec<String>,
    /// Only edges with this node at either end; may be repeated
    #[arg(long, value_name = "NODE", allow_negative_numbers = true)]
    node: Vec<String>,
    #[command(flatten)]
    columns: ColumnArguments,
    /// The layout of the times, such as %d/%m/%Y, where they do not tell
    #[arg(long, value_name = "F")]
    time_format: Option<TimeFormat>,
    /// How rows are printed
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    #[command(flatten)]
    resources: ResourceArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { archive, at, from, to, source, target, node, time_format, format, .. } =
        arguments;
    let mut query = Query::default();
    (query.from, query.to, query.time_format) = (from.or(at.clone()), to.or(at), time_format);
    (query.sources, query.targets, query.nodes) = (source, target, node);
    let (standard, mut output) = (Path::new(STANDARD), standard_output(&archive)?);
    let mut reader = open_archive(&archive)?.with_resources(arguments.resources.options());
    let has_nodes = [&query.sources, &query.targets, &query.nodes].iter().any(|it| !it.is_empty());
    let mut index = has_nodes.then(|| IndexInUse::beside(&archive, &mut reader, console)).flatten();
    let names =
        |reader: &ArchiveReader| arguments.columns.names(reader, std::slice::from_ref(&query));
    query.columns = IndexInUse::or_without(&mut index, &mut reader, names).at(&archive)?;
    let mut resources = arguments.resources.options();
    let total = regular_file(&archive).map(|file| file.len());
    // A bar would run through the rows, or through the pager that shows them.
    let _progress = output.get_ref().is_file().then(|| console.progress(&mut resources, total));

    format.write_header(&query.columns, &mut output).at(standard)?;
    let outcome =
        IndexInUse::or_without(&mut index, &mut reader.with_resources(resources), |reader| {
            reader.edges(&query, |row| format.write(row, &query.columns, &mut output))
        });
    output.flush().at(standard)?;
    outcome.between(&archive, standard)
}

/// The index beside an archive. One that is of no use costs a warning, and nothing else.
struct IndexInUse<'a> {
    path: PathBuf,
    console: &'a Console,
}

impl<'a> IndexInUse<'a> {
    fn beside(archive: &Path, reader: &mut ArchiveReader, console: &'a Console) -> Option<Self> {
        let path = regular_file(archive)
            .and_then(|_| index_beside(archive).ok())
            .filter(|it| it.exists())?;
        let index = Self { path, console };
        let used = open_index(&index.path).and_then(|graph| reader.use_index(Some(graph)));
        used.inspect_err(|error| index.warn(error)).ok().map(|()| index)
    }

    fn warn(&self, error: &cgz::Error) {
        self.console.warn(&self.path, format_args!("reading the archive without it: {error}"));
    }

    /// A query meets damage in the index before it gives any row, so it can start again.
    fn or_without<T>(
        index: &mut Option<Self>,
        reader: &mut ArchiveReader,
        mut query: impl FnMut(&ArchiveReader) -> cgz::Result<T>,
    ) -> cgz::Result<T> {
        match query(reader) {
            Err(error @ cgz::Error::Index(_)) => {
                index.take().inspect(|index| index.warn(&error));
                reader.use_index(None).and_then(|()| query(reader))
            }
            outcome => outcome,
        }
    }
}
