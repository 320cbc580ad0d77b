//! What is found in a file while it is read, and the verdict that follows.

use super::detect::Axes;
use super::{Keep, Note, Unexplained};

/// How a file was read, and what that leaves open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The columns of the source, the target and the time, counted from 1.
    pub columns: [Option<usize>; 3],
    /// The source, the target and the time of the first row.
    pub first_edge: Option<[String; 3]>,
    /// Why it is a guess. That includes a choice of columns that only follows earlier files, and is
    /// not warned of again.
    pub doubts: Vec<Note>,
}

impl Verdict {
    /// Whether flags, known names, the format or the lack of another candidate fix the columns, and all
    /// of the file is accounted for.
    pub fn is_certain(&self) -> bool {
        self.doubts.is_empty()
    }
}

/// Why more may be lost of a file than [`Keep`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guess {
    /// Other columns or lists of nodes were dropped, and the options do not name all of source, target
    /// and time.
    Columns,
    /// Lines that look like rows were dropped as comments or titles.
    Lines,
    /// The [`Verdict`] is not certain.
    Reading,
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
        if self.count == 0 && count > 0 {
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
    pub(super) axes: Option<Axes>,
    /// That about the columns, if it is not told because earlier files were read alike.
    pub(super) inherited_doubt: Option<Note>,
    pub(super) first_edge: Option<[String; 3]>,
    pub(super) rows: u64,
    /// The rows that the file says it has, and where it says so.
    pub(super) declared_rows: Option<LineCount>,
    pub(super) irregular: LineCount,
    pub(super) uneven: LineCount,
    pub(super) unbucketed: LineCount,
    pub(super) unexplained: Vec<(Unexplained, LineCount)>,
    pub(super) dropped_rows: u64,
    pub(super) dropped_columns: u64,
    pub(super) dropped_lines: u64,
    /// Whether options name all of source, target and time.
    pub(super) has_given_columns: bool,
    /// Whether fields beyond the usual ones are lost, or sections such as that of the nodes.
    pub(super) has_dropped_fields: bool,
    /// Dropped as comments or titles, though they could be rows.
    pub(super) lines_like_rows: u64,
    /// Whether all rows of the file stay where they are, and whether those of this piece must.
    pub(super) keeps_order: bool,
    pub(super) needs_order: bool,
}

impl Report {
    pub(super) fn add_unexplained(
        &mut self,
        kind: Unexplained,
        count: u64,
        line: impl FnOnce() -> u64,
    ) {
        match self.unexplained.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, lines)) => lines.add(count, line),
            None if count > 0 => {
                self.unexplained.push((kind, LineCount { count, first_line: line() }))
            }
            None => {}
        }
    }

    /// Adds the findings in a later piece of the same file.
    pub fn absorb(&mut self, later: Self) {
        self.detected.extend(later.detected);
        self.axes = self.axes.or(later.axes);
        self.inherited_doubt = self.inherited_doubt.take().or(later.inherited_doubt);
        self.first_edge = self.first_edge.take().or(later.first_edge);
        self.rows += later.rows;
        self.declared_rows = self.declared_rows.or(later.declared_rows);
        self.irregular.add(later.irregular.count, || later.irregular.first_line);
        self.uneven.add(later.uneven.count, || later.uneven.first_line);
        self.unbucketed.add(later.unbucketed.count, || later.unbucketed.first_line);
        for (kind, LineCount { count, first_line }) in later.unexplained {
            self.add_unexplained(kind, count, || first_line);
        }
        self.dropped_rows += later.dropped_rows;
        self.dropped_columns = self.dropped_columns.max(later.dropped_columns);
        self.dropped_lines += later.dropped_lines;
        self.has_given_columns |= later.has_given_columns;
        self.has_dropped_fields |= later.has_dropped_fields;
        self.lines_like_rows += later.lines_like_rows;
        self.keeps_order |= later.keeps_order;
        self.needs_order |= later.needs_order;
    }

    pub fn verdict(&self) -> Verdict {
        // Neither of these changes which rows there are.
        let is_doubt = |note: &Note| {
            note.is_warning()
                && !matches!(note, Note::AssumedWindows1252 | Note::UnbucketedRows { .. })
        };
        let axes = self.axes.filter(|_| self.rows > 0);
        let fields =
            axes.map_or([None; 3], |axes| [Some(axes.source), Some(axes.target), axes.time]);
        Verdict {
            columns: fields.map(|field| field.map(|field| field + 1)),
            first_edge: self.first_edge.clone(),
            doubts: self
                .notes()
                .into_iter()
                .filter(is_doubt)
                .chain(self.inherited_doubt.clone())
                .collect(),
        }
    }

    pub fn guess(&self, keep: Keep) -> Option<Guess> {
        let has_dropped_columns = self.dropped_columns > 0 || self.has_dropped_fields;
        let stays_whole =
            keep == Keep::Bytes || self.rows == 0 || keep == Keep::Rows && self.keeps_order;
        (has_dropped_columns && !self.has_given_columns)
            .then_some(Guess::Columns)
            .or((self.lines_like_rows > 0).then_some(Guess::Lines))
            .or((!stays_whole && !self.verdict().is_certain()).then_some(Guess::Reading))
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
        let entries = self.declared_rows.map(|declared| {
            (
                Unexplained::Entries,
                LineCount { count: declared.count.abs_diff(self.rows), ..declared },
            )
        });
        let is_named = notes.iter().any(|note| matches!(note, Note::OtherFormat(_)));
        for (kind, LineCount { count, first_line }) in
            self.unexplained.iter().copied().chain(entries)
        {
            // One comment among the rows is more likely a remark than the head of a section.
            if count > u64::from(kind == Unexplained::Headings) && !is_named {
                notes.push(Note::Unexplained { kind, count, first_line });
            }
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
