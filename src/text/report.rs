//! What the reader tells the user about a file.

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
        };
        formatter.write_str(&text)
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// How many lines are of some kind, and where the first is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LineCount {
    pub count: u64,
    pub first_line: u64,
}

impl LineCount {
    /// Counts `count` more lines. Their number is only worked out if they are the first.
    pub fn add(&mut self, count: u64, line: impl FnOnce() -> u64) {
        if self.count == 0 {
            self.first_line = line();
        }
        self.count += count;
    }
}

/// The findings in one file, or in one piece of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    /// What detection found.
    pub(super) detected: Vec<Note>,
    pub(super) rows: u64,
    pub(super) irregular: LineCount,
    pub(super) uneven: LineCount,
    pub(super) unbucketed: LineCount,
    pub(super) dropped_rows: u64,
    pub(super) dropped_columns: u64,
    pub(super) dropped_lines: u64,
    /// Whether options name all of source, target and time.
    pub(super) has_given_columns: bool,
    /// Whether some row has lost fields beyond the usual ones.
    pub(super) has_dropped_fields: bool,
    /// Dropped as comments or titles, though they could be rows.
    pub(super) lines_like_rows: u64,
    /// Whether the rows only make a valid file where they are.
    pub needs_order: bool,
}

/// A guess on which [`Keep::Edges`](super::Keep::Edges) left something out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guess {
    /// Other columns were dropped, and the options do not name all of source, target and time.
    Columns,
    /// Lines that look like rows were dropped as comments or titles.
    Lines,
}

impl Report {
    /// Adds the findings in a later piece of the same file.
    pub fn absorb(&mut self, later: Self) {
        self.detected.extend(later.detected);
        self.rows += later.rows;
        self.irregular.add(later.irregular.count, || later.irregular.first_line);
        self.uneven.add(later.uneven.count, || later.uneven.first_line);
        self.unbucketed.add(later.unbucketed.count, || later.unbucketed.first_line);
        self.dropped_rows += later.dropped_rows;
        self.dropped_columns = self.dropped_columns.max(later.dropped_columns);
        self.dropped_lines += later.dropped_lines;
        self.has_given_columns |= later.has_given_columns;
        self.has_dropped_fields |= later.has_dropped_fields;
        self.lines_like_rows += later.lines_like_rows;
        self.needs_order |= later.needs_order;
    }

    pub fn guess(&self) -> Option<Guess> {
        let has_dropped_columns = self.dropped_columns > 0 || self.has_dropped_fields;
        (has_dropped_columns && !self.has_given_columns)
            .then_some(Guess::Columns)
            .or((self.lines_like_rows > 0).then_some(Guess::Lines))
    }

    /// What to tell the user about a whole file.
    pub fn notes(&self) -> Vec<Note> {
        let mut notes = self.detected.clone();
        if self.rows == 0 {
            notes.retain(|note| matches!(note, Note::Unwrapped(_) | Note::OtherFormat(_)));
            notes.push(Note::NoEdges);
        } else if let LineCount { count: count @ 1.., first_line } = self.irregular {
            notes.push(Note::IrregularLines { count, first_line });
        }
        if let LineCount { count: count @ 1.., first_line } = self.uneven {
            notes.push(Note::UnevenRows { count, first_line });
        }
        if let LineCount { count: count @ 1.., first_line } = self.unbucketed {
            notes.push(Note::UnbucketedRows { count, first_line });
        }
        if self.dropped_rows + self.dropped_columns + self.dropped_lines > 0 {
            notes.push(Note::LeftOut {
                repeated_rows: self.dropped_rows,
                columns: self.dropped_columns,
                lines: self.dropped_lines,
            });
        }
        notes
    }
}
