//! Lossless compression and archiving of dynamic graphs.
//!
//! A dynamic graph is a set of edges (source, target, time). cgz reads it from edge files or from a
//! folder of snapshots, and gives the files back byte for byte. By default it predicts each edge from
//! the ones before, and stores a near bi-clique only where that saves bytes. [`Coding::Packed`] stores
//! the description of the CutNPeel paper: near bi-cliques, plus what they miss and leave.
//!
//! | to | start with |
//! |---|---|
//! | compress or restore one file, also through pipes | [`compress`], [`decompress`] |
//! | write snapshots, or append them atomically | [`ArchiveWriter`] |
//! | list, query, compare, restore or verify | [`ArchiveReader`] |
//! | find pairs with their lifetimes, or the surroundings of nodes | [`Archives`] |
//! | ask an index for neighbours, in place | [`Graph`] |
//! | write and read typed columns, or Arrow | [`table`] |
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
//! [`remove`], [`repack`], [`repair`] and [`Merger`] change and join archives, [`inspect`] tells whether
//! a file is stored, and [`find_blocks`] finds near bi-cliques.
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
mod notation;
mod search;
mod sheet;
mod spill;
pub mod table;
mod time;

pub use archive::{
    ArchiveReader, ArchiveWriter, Archives, ArchivesError, BlockSet, Change, Checksum,
    CompressOptions, Cost, Damage, Destination, Error, Existing, IndexOptions, Indexed, Info,
    Inspection, MAGIC, Merger, NearBiclique, Network, Notice, Pair, Parity, Query, Repair,
    Resources, Result, Row, Selection, Snapshot, TimeStep, WhenLost, compress, decompress,
    find_blocks, inspect, remove, repack, repair,
};
pub use chunk::Coding;
pub use graph::{NodeId, TimeId};
pub use index::{Answers, Graph, INDEX_MAGIC, IndexError, IndexInfo, TimeBound, TimedEdge, Window};
pub use input::{
    Banner, ColumnChoice, CommentChoice, Guess, InputError, InputOptions, Keep, Note, OptionError,
    OtherFormat, TimeChoice, Unexplained, Verdict, Wrapper,
};
pub use search::{SearchMethod, SearchOptions};
pub use sheet::Encoding;
pub use time::{TimeBucket, TimeError, TimeFormat};

// What the command needs, and a user of the library does not.
#[doc(hidden)]
pub use {
    archive::{
        Access, InputFile, Loader, Temporaries, Temporary, natural_order, on_wait, unpacked_name,
        unwrapped_name,
    },
    index::LoadedGraph,
    input::parse_delimiter,
};
