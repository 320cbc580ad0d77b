//! Gets the blocks of any input.

use std::io::{BufWriter, Read};
use std::path::{Path, PathBuf};

use cgz::{ArchiveReader, ArchiveWriter, CompressOptions, Keep, Loader, SearchMethod, TimeError};

use super::figures::{BlockSet, percent};
use crate::asked::{Asked, UnseenNodes};
use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::filters::Filters;
use crate::input::{Input, open_archive};
use crate::message::{counted, located, printable};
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
    /// Unless it stores blocks, and those are of its whole graph.
    IfNeeded,
    Always,
}

pub struct Found {
    pub set: BlockSet,
    /// Why a search has taken the place of stored blocks unasked.
    pub substitute: Option<&'static str>,
    /// Names the rows that were left out for their times.
    pub left_out: Option<Failure>,
}

/// `first` is the first of `inputs`. Any others are archives.
pub fn blocks_of(
    (first, inputs): (Input, &[PathBuf]),
    filters: Option<Filters>,
    mut options: CompressOptions,
    search: Searching,
    console: &Console,
) -> Result<Found, Failure> {
    let (input, bucket) = (&inputs[0], options.input.time_bucket);
    let sources = Sources::list(&inputs[..1], console)?;
    let archive = match first {
        Input::Archive(archive) => *archive,
        _ if inputs.len() > 1 => {
            return Err(Failure::misuse("only archives can be searched together"));
        }
        files if filters.is_some() => {
            as_archive(&sources, files.into_text(), input, &options, console)?
        }
        files => {
            // Their times are coarsened as they are read.
            let graph = sources.load(files.into_text(), input, options.clone(), None, console)?;
            let method = SearchMethod::Level(options.level);
            let set = graph.search_blocks(method, &options.search, &options.resources).at(input)?;
            advise(input, &set, false, console);
            return Ok(Found { set, substitute: None, left_out: None });
        }
    };
    let _progress = console.progress(&mut options.resources, Some(archive.size()));
    let archive = archive.with_resources(options.resources.clone());
    let is_asked =
        search == Searching::Always || bucket.is_some() || filters.is_some() || inputs.len() > 1;
    let substitute =
        (!is_asked && search == Searching::IfNeeded).then(|| why_to_search(&archive)).flatten();
    if !is_asked && substitute.is_none() {
        let set = archive.blocks().at(input)?;
        advise(input, &set, true, console);
        return Ok(Found { set, substitute, left_out: None });
    }
    let mut asked = Asked::new(console);
    asked.add(input, archive);
    for path in &inputs[1..] {
        asked.add(path, open_archive(path)?.with_resources(options.resources.clone()));
    }
    substitute.into_iter().for_each(|why| console.note(located(input, why)));
    let (set, left_out) =
        search_archives(&mut asked, input, &filters.unwrap_or_default(), &options)?;
    advise(input, &set, false, console);
    Ok(Found { set, substitute, left_out })
}

/// The blocks among the rows of `filters`, and any failure to place the times of some. `name` is that of the first.
pub fn search_archives(
    asked: &mut Asked,
    name: &Path,
    filters: &Filters,
    options: &CompressOptions,
) -> Result<(BlockSet, Option<Failure>), Failure> {
    if filters.query.chooses_nodes() {
        asked.use_indexes();
    }
    let (query, mut left_out) = (asked.widen(filters)?, None);
    let mut loader = Loader::new(options, options.input.time_bucket).at(name)?;
    for position in 0..asked.len() {
        let Err(failure) = asked.ask_one(position, |archive| loader.add_archive(archive, &query))
        else {
            continue;
        };
        if !matches!(failure.cause(), Some(cgz::Error::Time(TimeError::Unplaceable { .. }))) {
            return Err(failure);
        }
        left_out = left_out.or(Some(failure));
    }
    if let Some(time) = loader.unbucketed_time() {
        let time = printable(time);
        asked.warn(format_args!(
            "times such as \"{time}\" cannot be placed, and stay out of the buckets"
        ));
    }
    asked.warn_of_unknown(UnseenNodes::of(filters))?;
    let (method, (graph, _)) = (SearchMethod::Level(options.level), loader.finish().at(name)?);
    Ok((graph.search_blocks(method, &options.search, &options.resources).at(name)?, left_out))
}

/// Filters are the work of an archive's reader, so the files go into a nameless one.
fn as_archive(
    sources: &Sources,
    text: Option<impl Read>,
    input: &Path,
    options: &CompressOptions,
    console: &Console,
) -> Result<ArchiveReader, Failure> {
    let mut options = options.clone();
    (options.level, options.input.keep, options.input.time_bucket) = (1, Keep::Bytes, None);
    let file = tempfile::tempfile().map_err(cgz::Error::System).at(input)?;
    let (output, progress) =
        (BufWriter::new(&file), console.progress(&mut options.resources, sources.bytes()));
    let notices = match text {
        Some(text) => cgz::compress(text, output, &options).at(input)?,
        None => sources.write(ArchiveWriter::new(output, &options).at(input)?, input)?,
    };
    drop(progress);
    console.notices(input, &notices);
    ArchiveReader::from_seekable(file).at(input)
}

fn why_to_search(archive: &ArchiveReader) -> Option<&'static str> {
    match archive.info().ok().filter(|info| info.edges > 0)? {
        info if info.blocks == 0 => Some("stores no blocks, so these are the result of a search"),
        info if info.chunks > 1 => {
            Some("stores blocks chunk by chunk, so these are the result of a search")
        }
        _ => None,
    }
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
    if let partitions @ 2.. = set.partitions {
        let advice = match is_stored {
            true => format!(
                "its blocks end with its {partitions} chunks; --search takes the whole graph"
            ),
            false => format!(
                "is searched in {partitions} partitions of consecutive sources, and no block spans two; \
                 more --memory or a narrower range makes them fewer"
            ),
        };
        console.note(located(input, advice));
    }
    let time_count = set.timeline.len() as u64;
    if time_count > MANY_TIMES && set.edges < FEW_EDGES_PER_TIME * time_count {
        let advice = "most edges have a time of their own; try --time-bucket, such as 1d";
        console.note(located(input, advice));
    }
}
