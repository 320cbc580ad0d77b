//! `cgz index`.

use std::io::BufWriter;
use std::path::PathBuf;

use cgz::{CompressOptions, IndexOptions};
use indicatif::DecimalBytes;

use crate::arguments::{InputArguments, Level, ResourceArguments, SearchArguments};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{Input, is_index, open_index, regular_file};
use crate::message::{counted, located};
use crate::output::Output;
use crate::paths::{index_beside, is_standard};
use crate::sources::Sources;

const EXAMPLES: &str = "Examples:
  cgz index routes.cgz                        writes routes.cgzi, or brings it up to date
  cgz index flows.cgz --time-bucket 1h -o hourly.cgzi
  cgz index calls.csv                         writes calls.csv.cgzi
  cgz info routes.cgzi";

/// Write the graph of an archive as an index, which answers questions about nodes in place
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An archive, an edge file, a folder of snapshots, or `-` for standard input
    input: PathBuf,
    /// The index, or `-` for standard output [default: NAME.cgzi beside NAME.cgz]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Overwrite that, and build an index again that is up to date
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    level: Level,
    #[command(flatten)]
    resources: ResourceArguments,
    #[command(flatten)]
    reading: InputArguments,
    #[command(flatten)]
    search: SearchArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> Result<(), Failure> {
    let Arguments { input, output, force, level, resources, reading, search } = arguments;
    let (mut reading_options, mut options) = (CompressOptions::default(), IndexOptions::default());
    (reading_options.input, reading_options.resources) = (reading.options(), resources.options());
    (options.level, options.search) = (level.0.unwrap_or(options.level), search.options());
    options.time_bucket = reading_options.input.time_bucket.take();
    options.time_format = reading_options.input.time_format.clone();
    if output.is_none() && is_standard(&input) {
        return Err(Failure::misuse("the index of standard input needs a name; give -o FILE"));
    }

    let (sources, opened) =
        (Sources::list(std::slice::from_ref(&input), console)?, Input::open(&input)?);
    let is_archive = matches!(opened, Input::Archive(_));
    if is_archive && reading.chooses_edges() {
        return Err(Failure::misuse("an archive keeps the columns that it was compressed with"));
    }
    // The index beside an archive is that archive's, so it is brought up to date unasked.
    let is_own = is_archive && output.is_none();
    let path = output.map_or_else(|| index_beside(&input).at(&input), Ok)?;
    let mut earlier = (is_archive && is_index(&path)).then(|| open_index(&path).ok()).flatten();
    if let (Input::Archive(archive), Some(index)) = (&opened, &earlier)
        && archive.is_indexed_by(index, &options).unwrap_or(false)
    {
        if !force && index.check_pages().is_ok() {
            console.note(located(&path, "is up to date"));
            return Ok(());
        }
        earlier = None;
    }
    let mut output =
        Output::create_archive(&path, force || (is_own && is_index(&path)), &sources.paths())?;

    let mut resources = reading_options.resources.clone();
    let buffer = BufWriter::new(&mut output);
    let work = match opened {
        Input::Archive(archive) => {
            let _progress = console.progress(&mut resources, Some(archive.size()));
            archive
                .with_resources(resources)
                .write_index(buffer, &options, earlier.as_ref())
                .map(Some)
        }
        files => {
            let graph = sources.load(
                files.into_text(),
                &input,
                reading_options,
                options.time_bucket,
                console,
            )?;
            graph.write_index(buffer, &options, &resources).map(|()| None)
        }
    };
    let (work, is_stored) = (work.between(&input, &path)?, output.is_stored());
    // Windows replaces no file that is mapped.
    drop(earlier);
    output.commit()?;

    if let Some(stored) = regular_file(&path).filter(|_| is_stored) {
        let (decoded, reused) = match work {
            Some(work) => (work.decoded_rows, work.reused_rows),
            None => (open_index(&path).at(&path)?.info().rows, 0),
        };
        let (size, decoded) = (DecimalBytes(stored.len()), counted(decoded, "row"));
        let reused = (reused > 0).then(|| format!(", after reusing {}", counted(reused, "row")));
        console.note(located(
            &path,
            format_args!("{size} from {decoded}{}", reused.unwrap_or_default()),
        ));
    }
    Ok(())
}
