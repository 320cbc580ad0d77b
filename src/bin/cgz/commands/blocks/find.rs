//! Gets the blocks of any input.

use std::path::Path;

use cgz::{ArchiveReader, CompressOptions, LoadedGraph, SearchMethod};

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
pub enum Searching {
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
    options: CompressOptions,
    search: Searching,
    console: &Console,
) -> Result<Found, Failure> {
    let sources = Sources::list(&[input.to_owned()], console)?;
    let (method, bucket) = (SearchMethod::Level(options.level), options.input.time_bucket);
    let (mut is_stored, mut is_substitute) = (false, false);
    let search_in =
        |graph: LoadedGraph| graph.search_blocks(method, &options.search, &options.resources);
    let set = match Input::open(input)? {
        Input::Archive(archive) => {
            let mut resources = options.resources.clone();
            let _progress = console.progress(&mut resources, sources.bytes());
            let archive = archive.with_resources(resources);
            let is_asked = search == Searching::Always || bucket.is_some();
            is_substitute =
                !is_asked && search == Searching::IfNoneAreStored && stores_no_blocks(&archive);
            is_stored = !is_asked && !is_substitute;
            match is_stored {
                true => archive.blocks(),
                false => archive
                    .load_graph(bucket, options.input.time_format.as_ref())
                    .and_then(search_in),
            }
        }
        // Their times are coarsened as they are read.
        files => {
            search_in(sources.load(files.into_text(), input, options.clone(), None, console)?)
        }
    };
    let set = set.at(input)?;
    if is_substitute {
        console.note(located(input, SUBSTITUTE));
    }
    advise(input, &set, is_stored, console);
    Ok(Found { set, is_substitute })
}

fn stores_no_blocks(archive: &ArchiveReader) -> bool {
    archive.info().is_ok_and(|info| info.blocks == 0 && info.edges > 0)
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
