//! Lossless compression and archiving of dynamic graphs.
//!
//! A dynamic graph is a set of edges (source, target, time). cgz reads it from edge files or from a
//! folder of snapshots, and gives the files back byte for byte. By default it predicts each edge from
//! the ones before, and stores a near bi-clique only where that saves bytes. [`Coding::Packed`] stores
//! the description of the CutNPeel paper: near bi-cliques, plus what they miss and leave.
//!
//! | to | use |
//! |---|---|
//! | compress or restore one file, also through pipes | [`compress`], [`decompress`] |
//! | write snapshots, or append them atomically | [`ArchiveWriter`] |
//! | list, query, compare, restore, verify or salvage | [`ArchiveReader`] |
//! | index an archive, and ask for neighbours in place | [`ArchiveReader::write_index`], [`Graph`] |
//! | write and read typed columns, or Arrow | [`table`] |
//! | change an archive on disk, atomically | [`remove`], [`repack`], [`repair`] |
//! | tell whether a file is stored | [`inspect`], [`ArchiveReader::checksums`] |
//! | find near bi-cliques | [`find_blocks`], [`ArchiveReader::blocks`] |
//! | join archives | [`Merger`] |
//!
//! ```
//! let text = b"# who wrote to whom\n1 2 100\n2 1 130\n1 3 130\n";
//! let mut archive = Vec::new();
//! cgz::compress(&text[..], &mut archive, &cgz::CompressOptions::default())?;
//!
//! let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
//! let mut query = cgz::Query::default();
//! query.source = Some("1".into());
//! reader.edges(&query, |row| Ok(println!("{} at {}", row.target, row.time)))?;
//!
//! let mut back = Vec::new();
//! reader.restore(None, &mut back)?;
//! assert_eq!(back, text);
//! # Ok::<(), cgz::Error>(())
//! ```
//!
//! The default feature `cli` builds the `cgz` command; a library user can turn it off. The feature
//! `arrow` adds `table::arrow`.

mod archive;
mod chunk;
mod codec;
mod graph;
mod index;
mod input;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod model;
mod search;
mod sheet;
mod spill;
pub mod table;
mod time;

pub use archive::Loader;
pub use archive::{
    Access, Change, Checksum, Existing, Inspection, Parity, Repair, Selection, Temporaries,
    Temporary, WhenLost, inspect, on_wait, remove, repack, repair,
};
pub use archive::{
    ArchiveReader, ArchiveWriter, CompressOptions, Cost, Damage, Destination, Error, Info,
    InputFile, MAGIC, Merger, Notice, Query, Resources, Result, Row, Snapshot, compress,
    decompress, natural_order, unpacked_name, unwrapped_name,
};
pub use archive::{BlockSet, NearBiclique, TimeStep, find_blocks};
pub use archive::{IndexOptions, Indexed};
pub use chunk::Coding;
pub use graph::{NodeId, TimeId};
pub use index::LoadedGraph;
pub use index::{Answers, Graph, INDEX_MAGIC, IndexError, IndexInfo, TimeBound, TimedEdge, Window};
pub use input::{
    Banner, ColumnChoice, CommentChoice, Guess, InputError, InputOptions, Keep, Note, OptionError,
    OtherFormat, TimeChoice, Unexplained, Verdict, Wrapper, parse_delimiter,
};
pub use search::{SearchMethod, SearchOptions};
pub use sheet::Encoding;
pub use time::{TimeBucket, TimeError, TimeFormat};
