//! Something that the user should know about how a file was read.

use std::fmt;

use super::{OtherFormat, Wrapper};

/// Something a user should know about how an input was read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// The input was compressed, and its content is what is stored.
    Unwrapped(Wrapper),
    /// The columns taken, each as its number and, under a header, its name.
    Columns {
        /// The column of the sources.
        source: String,
        /// The column of the targets.
        target: String,
        /// The column of the times, if there is one.
        time: Option<String>,
    },
    /// Another column would do as the time.
    OtherTimeColumn(String),
    /// The file could well be read in another way.
    OtherReading {
        /// What that would be.
        reading: String,
        /// The flags that choose it.
        flags: String,
    },
    /// The file cannot be read like those before it in its folder or archive.
    UnlikeEarlierFiles {
        /// The flags that say how it is read.
        flags: String,
    },
    /// Why the file has no rows. [`Note::NoEdges`] follows.
    OtherFormat(OtherFormat),
    /// The members of a zip or tar file are stored in its place.
    Unpacked {
        /// How many.
        members: u64,
    },
    /// A member of a zip or tar file, which has this name, is a link or a special file.
    MemberLeftOut(String),
    /// The text is not UTF-8 and does not say what it is.
    AssumedWindows1252,
    /// Lines that are no rows were kept as text.
    IrregularLines {
        /// How many.
        count: u64,
        /// Counted from 1.
        first_line: u64,
    },
    /// Rows have more or fewer fields than the others, and were read as edges all the same.
    UnevenRows {
        /// How many.
        count: u64,
        /// Counted from 1.
        first_line: u64,
    },
    /// Times that are no valid number or date were not put into buckets.
    UnbucketedRows {
        /// How many rows have one.
        count: u64,
        /// Counted from 1.
        first_line: u64,
    },
    /// What keeping only the edges left out.
    LeftOut {
        /// Rows that repeat an edge.
        repeated_rows: u64,
        /// Columns besides source, target and time.
        columns: u64,
        /// Comments, titles and blank lines.
        lines: u64,
    },
    /// The file has no rows.
    NoEdges,
    /// The archive had this name with the same content, so nothing was added.
    AlreadyStored,
    /// The file has taken the place of a stored one.
    Replaced,
    /// The file has something that could hold edges or their values, and that is not in the graph.
    #[non_exhaustive]
    Unexplained {
        /// What it is.
        kind: Unexplained,
        /// How often it occurs.
        count: u64,
        /// Counted from 1.
        first_line: u64,
    },
}

/// What a reading cannot account for. It stays in the text, unless only edges are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unexplained {
    /// Rows that lack the key of the time.
    RowsWithoutTime,
    /// Rows with a value whose key comes twice, or is one of too many.
    Values,
    /// Rows whose further fields look like more targets.
    Targets,
    /// The spells of GEXF edges, but for the first of each.
    Spells,
    /// Rows of Pajek with times in brackets.
    TimeSets,
    /// Hyperedges of GraphML.
    Hyperedges,
    /// Edges of XML that are malformed, or hold other edges.
    Elements,
    /// Lines of Pajek's adjacency lists.
    AdjacencyLists,
    /// Lines of Pajek's matrices.
    Matrix,
    /// Sections of another kind, or other lists of a JSON document.
    Sections,
    /// Further networks, whose rows are read as those of the first.
    Networks,
    /// Lines that are taken for a second header, or that announce other columns.
    Headers,
    /// Comments between rows, if the rows are not to stay in their places.
    Headings,
    /// Entries that a size line declares and the file lacks, or the reverse.
    Entries,
    /// A folder such as `region=north` that gives no time.
    Partition,
}

impl Unexplained {
    /// What is counted, and what there is to say about it.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::RowsWithoutTime => {
                ("row", "without a time, not read as edges; --time none reads all rows")
            }
            Self::Values => (
                "row",
                "with a value that has no column, as its key comes twice or is one of too many",
            ),
            Self::Targets => (
                "row",
                "with what could be more targets, as in an adjacency list; only one is read",
            ),
            Self::Spells => {
                ("further spell", "not read, as an edge takes the time of its first spell")
            }
            Self::TimeSets => ("row", "with a set of times in brackets, read without a time"),
            Self::Hyperedges => ("hyperedge", "not read"),
            Self::Elements => ("edge element", "not read, being malformed or holding other edges"),
            Self::AdjacencyLists => ("line", "of adjacency lists not read"),
            Self::Matrix => ("line", "of a matrix not read"),
            Self::Sections => {
                ("other section", "of the file, or list of its JSON, could hold edges or be none")
            }
            Self::Networks => ("further network", "read as part of the first"),
            Self::Headers => {
                ("further header", "not read as an edge, and the rows below read by the first")
            }
            Self::Headings => ("comment", "between rows that will not stay in their places"),
            Self::Entries => ("row", "more or fewer than the size line declares"),
            Self::Partition => {
                ("partition", "in its name without a date, so each file has a time of its own")
            }
        }
    }
}

impl Note {
    /// Whether the graph may differ from what the user expects.
    pub fn is_warning(&self) -> bool {
        use Note::*;
        !matches!(
            self,
            Unwrapped(_)
                | Unpacked { .. }
                | Columns { .. }
                | LeftOut { .. }
                | AlreadyStored
                | Replaced
        )
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let text = match self {
            Self::Unwrapped(wrapper) => {
                format!("unwrapped {wrapper}; decompress restores the content, not the wrapping")
            }
            Self::Columns { source, target, time } => format!(
                "columns: source {source}, target {target}, time {}; \
                 override with --source, --target, --time",
                time.as_deref().unwrap_or("none")
            ),
            Self::OtherTimeColumn(column) => {
                format!("column {column} could also be the time; choose with --time")
            }
            Self::OtherReading { reading, flags } => format!("{reading}; choose that with {flags}"),
            Self::UnlikeEarlierFiles { flags } => {
                format!(
                    "its columns are unlike those of the files before it, and are read as with {flags}"
                )
            }
            Self::OtherFormat(format) => {
                format!("no edges found, and stored as it is, since it is {format}")
            }
            Self::Unpacked { members } => format!(
                "unpacked {}; decompress restores the content, not the packing",
                counted(*members, "member")
            ),
            Self::MemberLeftOut(name) => {
                format!("member {name:?} left out, as it is a link or a special file")
            }
            Self::AssumedWindows1252 => {
                "the text is not UTF-8, so labels are shown as Windows-1252; \
                 override with --encoding"
                    .to_owned()
            }
            Self::IrregularLines { count, first_line } => format!(
                "{} kept as text, not as edges (first at line {first_line})",
                counted(*count, "irregular line")
            ),
            Self::UnevenRows { count, first_line } => format!(
                "{} with an unusual number of fields read as edges (first at line {first_line})",
                counted(*count, "row")
            ),
            Self::UnbucketedRows { count, first_line } => format!(
                "{} with a time that cannot be placed left out of the buckets, as written \
                 (first at line {first_line}); see --time-format",
                counted(*count, "row")
            ),
            Self::LeftOut { repeated_rows, columns, lines } => {
                let kinds = [
                    (*repeated_rows, "repeated row"),
                    (*columns, "other column"),
                    (*lines, "comment, title or blank line"),
                ];
                let present = kinds.into_iter().filter(|&(count, _)| count > 0);
                let listed: Vec<_> = present.map(|(count, kind)| counted(count, kind)).collect();
                format!("--keep edges left out {}", listed.join("; "))
            }
            Self::NoEdges => "no edges found; if this is an edge list, give --delimiter, \
                              --source and --target"
                .to_owned(),
            Self::AlreadyStored => "skipped, as it is stored with the same content".to_owned(),
            Self::Replaced => "replaced the stored snapshot".to_owned(),
            Self::Unexplained { kind, count, first_line } => {
                let (noun, rest) = kind.words();
                format!("{} {rest} (first at line {first_line})", counted(*count, noun))
            }
        };
        formatter.write_str(&text)
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
