//! What a user is told about the files that were read.

use std::fmt;
use std::path::PathBuf;

use super::ParsedBatch;
use super::parsed::NewPart;
use crate::archive::name::Name;
use crate::graph::excerpt;
use crate::input::{Note, Report, Verdict};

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
    pub(in crate::archive) fn new(snapshot: Option<PathBuf>, note: Note) -> Self {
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

#[derive(Default)]
pub(in crate::archive) struct Notices {
    /// On the pieces so far of the latest file.
    report: Report,
    pub all: Vec<Notice>,
}

impl Notices {
    /// Takes the reports of the next batch.
    pub fn take_from(&mut self, batch: &mut ParsedBatch) {
        for NewPart { file, origin, .. } in &mut batch.parts {
            self.report.absorb(std::mem::take(&mut origin.report));
            if origin.ends_file {
                let report = std::mem::take(&mut self.report);
                let notices = report.notes().into_iter().map(|note| {
                    let verdict = matches!(note, Note::Columns { .. }).then(|| report.verdict());
                    Notice { snapshot: file.path(), note, verdict }
                });
                self.all
                    .extend(notices.filter(|_| !file.name.as_ref().is_some_and(Name::is_folder)));
            }
        }
    }
}
