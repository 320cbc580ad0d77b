//! What the writer knows of each file: its name for the catalog, and its notes for the user.

use std::fmt;
use std::path::PathBuf;
use std::time::SystemTime;

use super::prepared::self_check;
use crate::archive::container::{Catalog, Contents, Description, Differences, Entry};
use crate::archive::name::Name;
use crate::archive::write::{Encoded, EncodedPart};
use crate::archive::{CompressOptions, Error, Result};
use crate::graph::excerpt;
use crate::input::{FileError, Note, Report, Verdict};

/// Something a user should know about how one input was read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// The name that the input is stored under, if it has one.
    pub snapshot: Option<PathBuf>,
    /// What there is to know.
    pub note: Note,
    /// That on the whole input, with [`Note::Columns`].
    pub verdict: Option<Verdict>,
}

impl Notice {
    pub(crate) fn new(snapshot: Option<PathBuf>, note: Note) -> Self {
        Self { snapshot, note, verdict: None }
    }
}

/// The note, with the first edge where there is a verdict.
impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.note)?;
        let first_edge = self.verdict.as_ref().and_then(|verdict| verdict.first_edge.as_ref());
        match first_edge.map(|edge| edge.each_ref().map(|label| excerpt(label.as_bytes()))) {
            Some([source, target, time]) if time.is_empty() => {
                write!(formatter, "; first edge: {source} -> {target}")
            }
            Some([source, target, time]) => {
                write!(formatter, "; first edge: {source} -> {target} at {time}")
            }
            None => Ok(()),
        }
    }
}

struct File {
    name: Option<Name>,
    modified: Option<SystemTime>,
}

#[derive(Default)]
pub(in crate::archive) struct Ledger {
    files: Vec<File>,
    /// On the pieces so far of the file that is being written.
    report: Report,
    notices: Vec<Notice>,
}

impl Ledger {
    pub fn add(&mut self, name: Option<Name>, modified: Option<SystemTime>) {
        self.files.push(File { name, modified });
    }

    /// The number of the latest file.
    pub fn last(&self) -> Option<usize> {
        self.files.len().checked_sub(1)
    }

    pub fn name_of(&self, file: usize) -> Option<&Name> {
        self.files[file].name.as_ref()
    }

    pub fn explain(&self, FileError { file, error }: FileError) -> Error {
        Error::input(self.files[file].name.as_ref().map(Name::to_path), error)
    }

    /// The body of the chunk with its catalog, and its entry in the directory.
    pub fn complete(
        &mut self,
        encoded: Encoded,
        options: &CompressOptions,
    ) -> Result<(Vec<u8>, Contents)> {
        let Encoded { mut chunk, contents, differences, earlier: mut catalog, parts, .. } = encoded;
        catalog.entries.extend(parts.into_iter().filter_map(|part| self.enter(part)));
        let section = catalog.to_section(options.table_settings().effort()).map_err(self_check)?;
        chunk.sections.splice(..0, section);
        Description::move_to_the_front(&mut chunk.sections);
        if Catalog::from_sections(&chunk.sections).map_err(self_check)? != catalog {
            return Err(self_check("the catalog differs"));
        }
        if Differences::of(&chunk, &catalog).map_err(self_check)? != differences {
            return Err(self_check("the decoded differences differ"));
        }
        let names = Contents::of(&catalog, None).names;
        Ok((chunk.to_body(), Contents { names, ..contents }))
    }

    pub fn into_notices(self) -> Vec<Notice> {
        self.notices
    }

    fn enter(&mut self, EncodedPart { origin, rows, length }: EncodedPart) -> Option<Entry> {
        let File { name, modified } = &self.files[origin.file];
        let (starts_file, ends_file) = (origin.starts_file, origin.ends_file);
        self.report.absorb(origin.report);
        if ends_file {
            let (report, snapshot) =
                (std::mem::take(&mut self.report), name.as_ref().map(Name::to_path));
            let notices = report.notes().into_iter().map(|note| {
                let verdict = matches!(note, Note::Columns { .. }).then(|| report.verdict());
                Notice { snapshot: snapshot.clone(), note, verdict }
            });
            self.notices.extend(notices.filter(|_| !name.as_ref().is_some_and(Name::is_folder)));
        }
        Some(Entry {
            name: name.clone()?,
            modified: *modified,
            rows,
            length,
            starts_file,
            ends_file,
        })
    }
}
