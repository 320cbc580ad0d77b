//! The items at the root of the crate.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::ThreadId;
use std::time::SystemTime;

use cgz::table::ColumnError;
use cgz::{
    Access, ArchiveReader, ArchiveWriter, Banner, BlockSet, Change, Checksum, Coding, ColumnChoice,
    CommentChoice, CompressOptions, Cost, Damage, Destination, Encoding, Error, Existing, Guess,
    Info, InputError, InputFile, InputOptions, Inspection, Keep, MAGIC, Merger, NearBiclique, Note,
    Notice, OptionError, OtherFormat, Parity, Query, Repair, Resources, Result, Row, SearchMethod,
    SearchOptions, Selection, Snapshot, Temporaries, Temporary, TimeBucket, TimeChoice, TimeError,
    TimeFormat, TimeStep, WhenLost, Wrapper, compress, decompress, find_blocks, inspect,
    natural_order, parse_delimiter, remove, repack, repair, table, unpacked_name, unwrapped_name,
};

use crate::checks::Auto;

functions! {
    compress(
        input: impl Read, output: impl Write, options: &CompressOptions,
    ) -> Result<Vec<Notice>>;
    decompress(input: impl Read, output: impl Write, resources: &Resources) -> Result<()>;
    [Label: Ord + Clone] find_blocks(
        edges: impl IntoIterator<Item = [Label; 3]>, method: SearchMethod, options: &SearchOptions,
    ) -> Result<BlockSet<Label>>;
    inspect(
        name: Option<&Path>, content: impl Read, options: &CompressOptions,
    ) -> Result<Inspection>;
    natural_order(left: &Path, right: &Path) -> Ordering;
    parse_delimiter(text: &str) -> Result<u8, OptionError>;
    remove(
        path: impl AsRef<Path>, selection: &Selection, options: &CompressOptions,
    ) -> Result<Vec<PathBuf>>;
    repack(path: impl AsRef<Path>, options: &CompressOptions) -> Result<()>;
    repair(
        path: impl AsRef<Path>, when_lost: WhenLost, options: &CompressOptions,
    ) -> Result<Repair>;
    unpacked_name(path: &Path) -> PathBuf;
    unwrapped_name(path: &Path) -> PathBuf;
    ['a] ArchiveWriter::new(
        output: impl Write + 'a, options: &CompressOptions,
    ) -> Result<ArchiveWriter<'a>>;
    ['a] ArchiveWriter::append(
        path: impl AsRef<Path>, options: &CompressOptions,
    ) -> Result<ArchiveWriter<'a>>;
    ['a] ArchiveWriter::add_file(
        it: &mut ArchiveWriter<'a>, name: impl AsRef<Path>, modified: Option<SystemTime>,
        content: impl Read,
    ) -> Result<()>;
    ['a] ArchiveWriter::add_folder(
        it: &mut ArchiveWriter<'a>, name: impl AsRef<Path>,
    ) -> Result<()>;
    ['a] ArchiveWriter::finish(it: ArchiveWriter<'a>) -> Result<Vec<Notice>>;
    [W: Write] Merger::new(output: W) -> Result<Merger<W>>;
    [W: Write] Merger::add(it: &mut Merger<W>, archive: &ArchiveReader) -> Result<()>;
    [W: Write] Merger::finish(it: Merger<W>) -> Result<()>;
    [Label] NearBiclique::cells(it: &NearBiclique<Label>) -> u64;
    [Label] NearBiclique::edges(it: &NearBiclique<Label>) -> u64;
    [Label] NearBiclique::density(it: &NearBiclique<Label>) -> f64;
}

methods! { Access:
    fn limit_to(self: &mut Self, input: &Metadata) -> ();
    fn is_exceeded_by(self: &Self, existing: &Metadata) -> bool;
    fn create_file(self: &Self, path: &Path) -> io::Result<File>;
    fn create_folder(self: &Self, path: &Path) -> io::Result<()>;
}

methods! { ArchiveReader:
    fn blocks(self: &Self) -> Result<BlockSet<Arc<str>>>;
    fn search_blocks(
        self: &Self, method: SearchMethod, options: &SearchOptions,
    ) -> Result<BlockSet<Arc<str>>>;
    fn inspect(
        self: &Self, name: Option<&Path>, content: impl Read, options: &CompressOptions,
    ) -> Result<Inspection>;
    fn checksums(self: &Self, names: &[Option<&Path>], keep: Keep) -> Result<Vec<Option<Checksum>>>;
    fn columns(self: &Self, query: &Query) -> Result<Vec<String>>;
    fn diff(
        self: &Self, first: impl AsRef<Path>, second: impl AsRef<Path>, query: &Query,
        visit: impl FnMut(Change, Row<'_>) -> io::Result<()>,
    ) -> Result<()>;
    fn info(self: &Self) -> Result<Info>;
    fn snapshots(self: &Self) -> Result<Vec<Snapshot>>;
    fn sound_snapshots(self: &Self) -> Result<(Vec<Snapshot>, Vec<Damage>)>;
    fn restore(
        self: &Self, snapshot: Option<&Path>, destination: &mut impl Destination,
    ) -> Result<()>;
    fn restore_selection(
        self: &Self, selection: &Selection, destination: &mut impl Destination,
    ) -> Result<()>;
    fn salvage(
        self: &Self, snapshot: Option<&Path>, destination: &mut impl Destination,
    ) -> Result<Vec<Damage>>;
    fn salvage_selection(
        self: &Self, selection: &Selection, destination: &mut impl Destination,
    ) -> Result<Vec<Damage>>;
    fn verify(self: &Self) -> Result<Vec<Damage>>;
    fn edges(
        self: &Self, query: &Query, visit: impl FnMut(Row<'_>) -> io::Result<()>,
    ) -> Result<()>;
    fn select(self: &Self, selection: &Selection) -> Result<Vec<PathBuf>>;
    fn table_info(self: &Self) -> Result<table::Info>;
    fn is_described_by(self: &Self, info: &table::Info) -> bool;
    fn partitions(self: &Self, info: &table::Info, query: &Query) -> Result<Vec<Range<u64>>>;
    fn open(path: impl AsRef<Path>) -> Result<Self>;
    fn from_reader(input: impl Read) -> Result<Self>;
    fn from_seekable(source: impl Read + Seek + Send + 'static) -> Result<Self>;
    fn with_resources(self: Self, resources: Resources) -> Self;
    fn holds_snapshots(self: &Self) -> Result<bool>;
    fn has_unfinished_append(self: &Self) -> bool;
    fn repair_to(
        self: &Self, output: impl Write, when_lost: WhenLost, options: &CompressOptions,
    ) -> Result<Repair>;
    fn repack_to(self: &Self, output: impl Write, options: &CompressOptions) -> Result<()>;
}

methods! { Checksum:
    fn matches(self: &Self, other: &Self) -> bool;
}

methods! { CompressOptions:
    fn check(self: &Self) -> Result<(), OptionError>;
}

methods! { Cost:
    fn relative(self: &Self) -> Option<f64>;
}

methods! { InputFile:
    fn new(file: File) -> Self;
}

methods! { InputOptions:
    fn check(self: &Self) -> Result<(), OptionError>;
}

methods! { Note:
    fn is_warning(self: &Self) -> bool;
}

methods! { Parity:
    fn percent(self: Self) -> f64;
}

methods! { Selection:
    fn of(name: impl Into<PathBuf>) -> Self;
}

methods! { Temporaries:
    fn hold() -> Self;
    fn remove(self: &Self) -> ();
    fn remove_those_of(self: &Self, creator: ThreadId) -> ();
}

methods! { Temporary:
    fn file(folder: &Path, access: &Access) -> io::Result<(Self, File)>;
    fn folder(folder: &Path, access: &Access) -> io::Result<Self>;
    fn path(self: &Self) -> &Path;
    fn rename(self: Self, to: &Path) -> io::Result<()>;
    fn replace(self: Self, to: &Path, seen: Option<&Metadata>) -> io::Result<()>;
    fn lock_if_archive(path: &Path) -> Option<File>;
}

methods! { Wrapper:
    fn announced_by(start: &[u8]) -> Option<Self>;
}

fields! {
    Banner { line: String }
    BlockSet<Label> {
        blocks: Vec<NearBiclique<Label>>, edges: u64, edges_in_blocks: u64, missing_edges: u64,
        cost: Cost, timeline: Vec<TimeStep<Label>>,
    }
    CompressOptions {
        level: u8, coding: Coding, input: InputOptions, search: SearchOptions, verify: bool,
        parity: Option<Parity>, existing: Existing, access: Access, resources: Resources,
    }
    Cost { blocks: f64, missing: f64, remaining: f64, without_blocks: f64 }
    Damage {
        offset: u64, chunk: Option<u64>, snapshots: Option<[PathBuf; 2]>,
        times: Option<[String; 2]>,
    }
    Info {
        format_version: u8, chunks: u64, snapshots: u64, differences: u64, content_bytes: u64,
        rows: u64, edges: u64, nodes: Option<u64>, times: Option<u64>, blocks: u64,
        edges_in_blocks: u64, missing_edges: u64, cost: Cost, banner: Option<Banner>,
        parity: Parity, bytes: Vec<(&'static str, u64)>,
    }
    InputOptions {
        source: Option<ColumnChoice>, target: Option<ColumnChoice>, time: TimeChoice,
        delimiter: Option<u8>, long_delimiter: Option<String>, comment: CommentChoice, unwrap: bool,
        header: Option<bool>, encoding: Option<Encoding>, time_format: Option<TimeFormat>,
        time_bucket: Option<TimeBucket>, keep: Keep,
    }
    Inspection {
        name: Option<PathBuf>, checksum: Checksum, wrapper: Option<Wrapper>, is_unpacked: bool,
        lacks_edges: bool, guess: Option<Guess>,
    }
    NearBiclique<Label> {
        sources: Vec<Label>, targets: Vec<Label>, times: Vec<Label>, missing: Vec<[u32; 3]>,
        saving: f64,
    }
    Notice { snapshot: Option<PathBuf>, note: Note }
    Query {
        from: Option<String>, to: Option<String>, source: Option<String>, target: Option<String>,
        time_format: Option<TimeFormat>, sources: Vec<String>, targets: Vec<String>,
        nodes: Vec<String>, snapshot: Option<PathBuf>, columns: Vec<String>,
        chunks: Option<Range<u64>>,
    }
    Repair { was_damaged: bool, rebuilt_bytes: u64, is_end_unsure: bool, lost: Vec<Damage> }
    Resources {
        threads: Option<NonZeroUsize>, memory: u64, progress: Option<Arc<AtomicU64>>,
        cancel: Option<Arc<AtomicBool>>,
    }
    Row<'a> { source: &'a str, target: &'a str, time: &'a str, values: &'a [Cow<'a, str>] }
    SearchOptions { alpha: f64, iterations: u32, seed: u64 }
    Selection {
        names: Vec<PathBuf>, from: Option<String>, to: Option<String>, before: Option<String>,
        time_format: Option<TimeFormat>,
    }
    Snapshot {
        name: PathBuf, time: String, modified: Option<SystemTime>, rows: u64, bytes: u64,
        is_folder: bool,
    }
    TimeStep<Label> { time: Label, edges: u64, edges_in_blocks: u64 }
}

variants! {
    Change { Removed, Added }
    Coding { Entropy, Packed }
    ColumnChoice { Number(usize), Name(String) }
    CommentChoice { Guess, None, Sign(u8) }
    Error {
        Read(io::Error), Write(io::Error), System(io::Error), Options(OptionError),
        Input { snapshot: Option<PathBuf>, cause: InputError, .. },
        Name { name: PathBuf, cause: &'static str, .. }, NotSnapshots, MixedArchives, NotAnArchive,
        Newer(String), Damaged(Box<Damage>), Time(TimeError),
        Column { name: String, available: Vec<String>, .. }, SelfCheck(String), Abandoned,
        Cancelled, Table(ColumnError), Changed,
    }
    Existing { Refuse, Skip, Replace }
    Guess { Columns, Lines }
    InputError {
        Io(io::Error), Options(OptionError), Time(TimeError), Spill(io::Error),
        NoSuchColumn { line: u64, flag: &'static str, column: ColumnChoice, available: String },
        BadRow { line: u64, text: String, cause: &'static str },
    }
    Keep { Bytes, Rows, Edges }
    Note {
        Unwrapped(Wrapper), Columns { source: String, target: String, time: Option<String> },
        OtherTimeColumn(String), OtherReading { reading: String, flags: String },
        UnlikeEarlierFiles { flags: String }, OtherFormat(OtherFormat), Unpacked { members: u64 },
        MemberLeftOut(String), AssumedWindows1252, IrregularLines { count: u64, first_line: u64 },
        UnevenRows { count: u64, first_line: u64 }, UnbucketedRows { count: u64, first_line: u64 },
        LeftOut { repeated_rows: u64, columns: u64, lines: u64 }, NoEdges, AlreadyStored, Replaced,
    }
    OptionError {
        Malformed { expected: &'static str, found: String }, BucketNeedsEdges,
        SameColumn(ColumnChoice),
    }
    OtherFormat { Bzip2, Zip, Tar, Parquet, Arrow, NumPy, AdjacencyLists }
    SearchMethod { Level(u8), CutNPeel, CutNPeelWithoutThresholds, Peel }
    TimeChoice { Guess, None, Column(ColumnChoice) }
    TimeError {
        AmbiguousDayAndMonth { label: String }, Unplaceable { label: String, count: usize },
        BadBound { bound: String, label: String }, NoTimes,
    }
    WhenLost { Refuse, Drop }
    Wrapper { Gzip, Zstd, Xz, Bzip2 }
}

traits! {
    Access: Auto, Copy, Debug, Default, Eq;
    ArchiveReader: Auto, Debug;
    ArchiveWriter<'a>: Unpin, Debug;
    Banner: Auto, Clone, Debug, Eq, Display;
    Change: Auto, Copy, Debug, Eq;
    Checksum: Auto, Copy, Debug;
    Coding: Auto, Copy, Debug, Default, Eq;
    ColumnChoice: Auto, Clone, Debug, Eq, Display, FromStr<Err = OptionError>;
    CommentChoice: Auto, Copy, Debug, Default, Eq, FromStr<Err = OptionError>;
    CompressOptions: Auto, Clone, Debug, Default;
    Cost: Auto, Copy, Debug, Default, PartialEq;
    Damage: Auto, Clone, Debug, Eq, Display;
    Encoding: Auto, Copy, Debug, Eq, FromStr<Err = OptionError>;
    Error:
        Send, Sync, Unpin, StdError, From<OptionError>, From<TimeError>, From<ColumnError>,
        From<Damage>;
    Existing: Auto, Copy, Debug, Default, Eq;
    Guess: Auto, Copy, Debug, Eq;
    Info: Auto, Clone, Debug, Default, PartialEq;
    InputError: Send, Sync, Unpin, StdError, From<io::Error>, From<OptionError>, From<TimeError>;
    InputFile: Auto, Debug, Read;
    InputOptions: Auto, Clone, Debug, Default, Eq;
    Inspection: Auto, Clone, Debug;
    Keep: Auto, Copy, Debug, Default, Eq, FromStr<Err = OptionError>;
    Note: Auto, Clone, Debug, Eq, Display;
    Notice: Auto, Clone, Debug, Eq;
    OptionError: Auto, Clone, Eq, StdError;
    OtherFormat: Auto, Copy, Debug, Eq, Display;
    Parity: Auto, Copy, Debug, Default, Eq, FromStr<Err = OptionError>;
    Query: Auto, Clone, Debug, Default, Eq;
    Repair: Auto, Clone, Debug, Default, Eq;
    Resources: Auto, Clone, Debug, Default;
    Row<'a>: Auto, Copy, Debug, Eq;
    SearchMethod: Auto, Copy, Debug, Eq;
    SearchOptions: Auto, Copy, Debug, PartialEq, Default;
    Selection: Auto, Clone, Debug, Default, Eq;
    Snapshot: Auto, Clone, Debug, Eq;
    Temporaries: Sync, Unpin, UnwindSafe, RefUnwindSafe, Debug;
    Temporary: Auto, Debug;
    TimeBucket: Auto, Copy, Debug, Eq, FromStr<Err = OptionError>;
    TimeChoice: Auto, Clone, Debug, Default, Eq, FromStr<Err = OptionError>;
    TimeError: Auto, Clone, Eq, StdError;
    TimeFormat: Auto, Clone, Debug, Eq, FromStr<Err = OptionError>;
    WhenLost: Auto, Copy, Debug, Default, Eq;
    Wrapper: Auto, Copy, Debug, Eq, Display;
}

inherited_traits! {
    BlockSet: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe, Clone, Debug, PartialEq;
    Merger: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe, Debug;
    NearBiclique: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe, Clone, Debug, PartialEq;
    TimeStep: Send, Sync, Unpin, UnwindSafe, RefUnwindSafe, Clone, Debug, PartialEq, Eq;
}

const _: () = assert!(matches!(&MAGIC, b"\x89CGZ"));
const _: [u8; 4] = MAGIC;

fn result_is_the_standard_one<T, E>(
    results: (Result<T>, Result<T, E>),
) -> (std::result::Result<T, Error>, std::result::Result<T, E>) {
    results
}

fn the_label_can_be_named(options: &SearchOptions) -> Result<BlockSet<u8>> {
    find_blocks::<u8>([], SearchMethod::Peel, options)
}

/// `Change` is exhaustive, so it can gain no variant.
const _: () = match Change::Removed {
    Change::Removed | Change::Added => {
        assert!(Change::Removed as u8 == 0 && Change::Added as u8 == 1);
    }
};

struct OnlyRequired;

impl Destination for OnlyRequired {
    fn write_text(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

struct AllProvided;

impl Destination for AllProvided {
    fn write_text(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn begin_file(&mut self, _: &Path, _: Option<SystemTime>) -> io::Result<()> {
        Ok(())
    }

    fn end_file(&mut self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn add_folder(&mut self, _: &Path) -> io::Result<()> {
        Ok(())
    }
}

fn any_writer_is_a_destination(writer: &mut impl Write) -> &mut dyn Destination {
    writer
}
