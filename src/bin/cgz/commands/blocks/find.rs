//! Gets the blocks of any input. An edge file is compressed in memory, so that it is read exactly
//! as `compress` reads it.

use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use cgz::{
    ArchiveReader, ArchiveWriter, ColumnChoice, CompressOptions, InputOptions, Note, Query,
    SearchMethod, TimeChoice,
};

use super::figures::{BlockSet, percent};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::Input;
use crate::message::{counted, located};
use crate::sources::Sources;

/// An archive with a lower share of its edges in blocks suggests a search.
const FEW_IN_BLOCKS: f64 = 0.5;

/// With fewer edges than this for each time, blocks can hardly span times.
const FEW_EDGES_PER_TIME: u64 = 4;
const MANY_TIMES: u64 = 100;

/// When the graph of an archive is searched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Search {
    Never,
    IfNoneAreStored,
    Always,
}

pub struct Found {
    pub set: BlockSet,
    /// Whether it is from a search that took the place of stored blocks unasked.
    pub is_substitute: bool,
}

pub const SUBSTITUTE: &str = "stores no blocks, so these are the result of a search";

pub fn blocks_of(
    input: &Path,
    mut options: CompressOptions,
    search: Search,
    console: &Console,
) -> Result<Found, Failure> {
    let sources = Sources::list(&[input.to_owned()], console)?;
    let progress = console.progress(&mut options.resources, sources.bytes());
    let (mut packed, mut notices) = (Vec::new(), Vec::new());
    let (mut is_stored, mut is_substitute) = (false, false);
    let set = match Input::open(input)? {
        Input::Archive(archive) => {
            let archive = archive.with_resources(options.resources.clone());
            let bucketed = options.input.time_bucket.is_some();
            is_substitute =
                search == Search::IfNoneAreStored && !bucketed && stores_no_blocks(&archive);
            let searches = search == Search::Always || is_substitute;
            is_stored = !searches && !bucketed;
            if bucketed {
                search_by_buckets(&archive, options)
            } else if searches {
                archive.search_blocks(SearchMethod::Level(options.level), &options.search)
            } else {
                archive.blocks()
            }
        }
        Input::Folder => {
            notices = sources.write(ArchiveWriter::new(&mut packed, &options).at(input)?, input)?;
            stored_in(&packed, &options)
        }
        Input::Text(text) => {
            notices = cgz::compress(text, &mut packed, &options).at(input)?;
            stored_in(&packed, &options)
        }
    };
    let set = set.at(input)?;
    drop(progress);

    // Nothing is stored, so nothing is left out.
    notices.retain(|notice| !matches!(notice.note, Note::LeftOut { .. }));
    console.notices(input, &notices);
    if is_substitute {
        console.note(located(input, SUBSTITUTE));
    }
    advise(input, &set, is_stored, console);
    Ok(Found { set, is_substitute })
}

fn stores_no_blocks(archive: &ArchiveReader) -> bool {
    archive.info().is_ok_and(|info| info.blocks == 0 && info.edges > 0)
}

fn stored_in(archive: &[u8], options: &CompressOptions) -> cgz::Result<BlockSet> {
    let mut resources = options.resources.clone();
    resources.progress = None;
    ArchiveReader::from_reader(archive)?.with_resources(resources).blocks()
}

/// Times are coarsened as text is read, so the stored rows go through a temporary file.
fn search_by_buckets(
    archive: &ArchiveReader,
    mut options: CompressOptions,
) -> cgz::Result<BlockSet> {
    let mut file = tempfile::tempfile().map_err(cgz::Error::System)?;
    let mut rows = BufWriter::new(&mut file);
    archive.edges(&Query::default(), |row| {
        let [source, target, time] =
            [row.source, row.target, row.time].map(|label| label.replace('"', "\"\""));
        writeln!(rows, "\"{source}\",\"{target}\",\"{time}\"")
    })?;
    rows.flush().map_err(cgz::Error::System)?;
    drop(rows);
    file.rewind().map_err(cgz::Error::System)?;

    let given = std::mem::take(&mut options.input);
    let InputOptions { keep, time_bucket, time_format, .. } = given;
    let reading = &mut options.input;
    (reading.keep, reading.time_bucket, reading.time_format) = (keep, time_bucket, time_format);
    (reading.delimiter, reading.header) = (Some(b','), Some(false));
    reading.source = Some("1".parse::<ColumnChoice>()?);
    reading.target = Some("2".parse::<ColumnChoice>()?);
    reading.time = "3".parse::<TimeChoice>()?;
    let mut packed = Vec::new();
    cgz::compress(file, &mut packed, &options)?;
    stored_in(&packed, &options)
}

fn advise(input: &Path, set: &BlockSet, is_stored: bool, console: &Console) {
    if is_stored && (set.edges_in_blocks as f64) < FEW_IN_BLOCKS * set.edges as f64 {
        let blocks = counted(set.blocks.len() as u64, "block");
        let share = percent(set.edges_in_blocks as f64, set.edges as f64);
        console.note(located(
            input,
            format_args!(
                "stores {blocks}, with {share} of the edges, as only those make it smaller; \
                 --search looks for more"
            ),
        ));
    }
    let time_count = set.timeline.len() as u64;
    if time_count > MANY_TIMES && set.edges < FEW_EDGES_PER_TIME * time_count {
        let advice = "most edges have a time of their own; try --time-bucket, such as 1d";
        console.note(located(input, advice));
    }
}
