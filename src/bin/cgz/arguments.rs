//! The groups of arguments that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use cgz::{
    Coding, ColumnChoice, CommentChoice, CompressOptions, Encoding, InputOptions, Keep,
    OptionError, Parity, Resources, SearchOptions, TimeBucket, TimeChoice, TimeFormat,
};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};

use crate::failure::Failure;

/// What all commands that encode have in common.
#[derive(Args, Clone)]
pub struct EncodeArguments {
    #[command(flatten)]
    level: Level,
    /// How the graph is stored: smallest, or at the fixed widths of the CutNPeel paper
    #[arg(long, default_value = "entropy")]
    #[arg(value_parser = PossibleValuesParser::new(["entropy", "packed"]).map(coding_named))]
    coding: Coding,
    /// Add this much parity, such as 2%, for `cgz repair`; 0 for none [default: what the archive has]
    #[arg(long, value_name = "SHARE")]
    parity: Option<Parity>,
    #[command(flatten)]
    pub resources: ResourceArguments,
}

fn coding_named(name: String) -> Coding {
    if name == "packed" { Coding::Packed } else { Coding::Entropy }
}

impl EncodeArguments {
    pub fn options(&self) -> Result<CompressOptions, Failure> {
        let mut options = CompressOptions::default();
        options.level = self.level.0.unwrap_or(options.level);
        (options.coding, options.parity) = (self.coding, self.parity);
        options.resources = self.resources.options();
        options.check().map(|()| options).map_err(Failure::misuse)
    }
}

/// For a command that changes its archive unless it is given an output.
#[derive(Args)]
pub struct CopyArguments {
    /// Leave the archive as it is, and write the result here, or with `-` to standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Overwrite that
    #[arg(short, long)]
    pub force: bool,
}

/// What `compress` and `append` have in common.
#[derive(Args, Clone)]
pub struct WriteArguments {
    /// What must come back: every byte, every row in any order, or each distinct edge
    #[arg(long, value_name = "WHAT", default_value = "bytes")]
    #[arg(value_parser = PossibleValuesParser::new(["bytes", "rows", "edges"]).try_map(|name| name.parse::<Keep>()))]
    keep: Keep,
    /// Decode every chunk and compare it with the input before writing it; under --keep rows and
    /// edges, also read the restored rows again
    #[arg(long)]
    verify: bool,
    /// Remove the input once it is found in the stored archive; implies --verify
    #[arg(long = "rm")]
    pub removes_input: bool,
    /// Keep the input, as is the default
    #[arg(short = 'k', conflicts_with = "removes_input")]
    keeps_input: bool,
    #[command(flatten)]
    pub encode: EncodeArguments,
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    search: SearchArguments,
}

impl WriteArguments {
    pub fn options(&self) -> Result<CompressOptions, Failure> {
        let mut options = self.encode.options()?;
        options.input = self.input.options();
        options.input.keep = self.keep;
        options.search = self.search.options();
        options.verify = self.verify || self.removes_input;
        options.check().map(|()| options).map_err(Failure::misuse)
    }
}

/// `-1` to `-9`, or `--level`.
#[derive(Clone)]
pub struct Level(pub Option<u8>);

const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for Level {
    fn augment_args(command: Command) -> Command {
        let flags = LEVELS.map(|level| {
            Arg::new(level)
                .short(level.chars().next())
                .action(ArgAction::SetTrue)
                .hide(true)
                .overrides_with_all(LEVELS)
                .overrides_with("level")
        });
        let named = (Arg::new("level").long("level").value_name("N"))
            .value_parser(value_parser!(u8).range(1..=9))
            .help("From 1, fastest to write and read, to 9, smallest; -1 to -9 for short [default: 5]");
        command.arg(named).args(flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Level {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let flagged = (1..).zip(LEVELS).find(|(_, flag)| matches.get_flag(flag));
        Ok(Self(flagged.map(|(level, _)| level).or(matches.get_one("level").copied())))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|level| *self = level)
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading edge files (detected unless given)")]
pub struct InputArguments {
    /// The column of the sources: a number from 1, or a name in the header
    #[arg(long, value_name = "COL")]
    source: Option<ColumnChoice>,
    /// The column of the targets
    #[arg(long, value_name = "COL")]
    target: Option<ColumnChoice>,
    /// The column of the times, or `none`
    #[arg(long, value_name = "COL")]
    time: Option<TimeChoice>,
    /// The character or characters between fields, `tab`, or `space` for any run of blanks
    #[arg(long, value_name = "C", value_parser = parse_delimiter)]
    delimiter: Option<Delimiter>,
    /// The character that starts every comment, or `none`
    #[arg(long, value_name = "C")]
    comment: Option<CommentChoice>,
    /// Store the content of bzip2, zip and tar files too; several members become snapshots
    #[arg(long)]
    unwrap: bool,
    /// A line of column names comes before the rows
    #[arg(long, overrides_with = "no_header")]
    header: bool,
    /// There is no such line
    #[arg(long)]
    no_header: bool,
    /// The character encoding, such as utf-16le or windows-1252
    #[arg(long, value_name = "E")]
    encoding: Option<Encoding>,
    /// The layout of the times, such as %d/%m/%Y
    #[arg(long, value_name = "F")]
    time_format: Option<TimeFormat>,
    /// Coarsen times to buckets, such as 1h or 1d; compressing needs --keep edges for this
    #[arg(long, value_name = "SPAN")]
    time_bucket: Option<TimeBucket>,
}

#[derive(Clone)]
enum Delimiter {
    Byte(u8),
    Long(String),
}

/// Letters alone are more likely a mistaken name, such as `comma`.
fn parse_delimiter(text: &str) -> Result<Delimiter, OptionError> {
    let is_long = text.len() > 1
        && !text.starts_with('\\')
        && text.contains(|it: char| it.is_ascii_punctuation());
    if is_long {
        Ok(Delimiter::Long(text.into()))
    } else {
        cgz::parse_delimiter(text).map(Delimiter::Byte)
    }
}

impl InputArguments {
    /// Whether one is given that says how text is read, and not what its times mean.
    pub fn chooses_edges(&self) -> bool {
        let mut options = self.options();
        (options.time_format, options.time_bucket) = (None, None);
        options != InputOptions::default()
    }

    pub fn options(&self) -> InputOptions {
        let mut options = InputOptions::default();
        options.source = self.source.clone();
        options.target = self.target.clone();
        options.time = self.time.clone().unwrap_or_default();
        match self.delimiter.clone() {
            Some(Delimiter::Byte(byte)) => options.delimiter = Some(byte),
            Some(Delimiter::Long(text)) => options.long_delimiter = Some(text),
            None => {}
        }
        (options.comment, options.unwrap) = (self.comment.unwrap_or_default(), self.unwrap);
        options.header = (self.header || self.no_header).then_some(self.header);
        options.encoding = self.encoding;
        options.time_format = self.time_format.clone();
        options.time_bucket = self.time_bucket;
        options
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Searching for blocks")]
pub struct SearchArguments {
    /// How fast the threshold of CutNPeel falls, between 0 and 1
    #[arg(long, default_value_t = SearchOptions::default().alpha)]
    alpha: f64,
    /// The most iterations of CutNPeel; 0 for no blocks
    #[arg(long, value_name = "N", default_value_t = SearchOptions::default().iterations)]
    iterations: u32,
    /// Seeds every random choice
    #[arg(long, value_name = "N", default_value_t = SearchOptions::default().seed)]
    seed: u64,
}

impl SearchArguments {
    pub fn options(&self) -> SearchOptions {
        let mut options = SearchOptions::default();
        (options.alpha, options.iterations, options.seed) =
            (self.alpha, self.iterations, self.seed);
        options
    }
}

#[derive(Args, Clone)]
pub struct ResourceArguments {
    /// Threads to use; 0 for one on each core
    #[arg(short = 'T', long, value_name = "N", default_value_t = 0)]
    threads: usize,
    /// Memory to stay within, such as 512M or 8G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    memory: u64,
}

impl ResourceArguments {
    /// Also holds the allocator to the memory.
    pub fn options(&self) -> Resources {
        crate::allocator::stay_within(self.memory);
        let mut resources = Resources::default();
        (resources.threads, resources.memory) = (NonZeroUsize::new(self.threads), self.memory);
        resources
    }
}

/// K, M, G and T are powers of 1024, with or without `B` or `iB`, as in xz.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let number = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let power = match text[number.len()..].to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    let number =
        number.trim_end().parse::<f64>().ok().filter(|number| number.is_finite() && *number > 0.0);
    let bytes = number.zip(power).map(|(number, power)| (number * 1024f64.powi(power)) as u64);
    bytes.ok_or("expected a size such as 512M or 1.5G")
}
