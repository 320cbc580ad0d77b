//! The names of the columns that the rows of a query have.

use std::ops::ControlFlow;

use super::matches::PartMatches;
use super::{ArchiveReader, Query};
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::input::{Fields, Header};
use crate::time::TimeError;

/// Remembers a file's header for its later pieces.
pub(super) struct Headers<'a> {
    reader: &'a ArchiveReader,
    /// An unnamed file has no name.
    latest: Option<(Option<Name>, Header)>,
}

impl<'a> Headers<'a> {
    pub fn new(reader: &'a ArchiveReader) -> Self {
        Self { reader, latest: None }
    }

    pub fn of(&mut self, part: &PartMatches, fields: &Fields) -> Result<Header> {
        let name = part.entry.map(|entry| entry.name.clone());
        let header = match self.latest.take().filter(|(latest, _)| *latest == name) {
            Some((_, header)) => header,
            None if part.starts_file => fields.header(),
            None => self.of_first_piece(name.as_ref())?,
        };
        Ok(fields.header_after(self.latest.insert((name, header)).1.clone()))
    }

    fn of_first_piece(&self, name: Option<&Name>) -> Result<Header> {
        let (query, mut header) =
            (Query { snapshot: name.map(Name::to_path), ..Query::default() }, Header::default());
        self.reader.search(&query, |part| {
            header = Fields::of(part.sheet, part.part).header();
            Ok(ControlFlow::Break(()))
        })?;
        Ok(header)
    }
}

impl ArchiveReader {
    /// The columns besides source, target and time in the files that have rows of `query`, each once.
    /// One without a name in a header goes by its number. This decodes their edges.
    ///
    /// ```
    /// # let mut archive = Vec::new();
    /// # cgz::compress(&b"src,dst,time,bytes\na,b,1,600\n"[..], &mut archive, &Default::default())?;
    /// # let reader = cgz::ArchiveReader::from_reader(&archive[..])?;
    /// let mut query = cgz::Query::default();
    /// query.columns = reader.columns(&query)?;
    /// assert_eq!(query.columns, ["bytes"]);
    /// reader.edges(&query, |row| Ok(assert_eq!(row.values, ["600"])))?;
    /// # Ok::<(), cgz::Error>(())
    /// ```
    pub fn columns(&self, query: &Query) -> Result<Vec<String>> {
        let mut names = Vec::new();
        self.visit_headers(query, |fields, header| {
            add_new(&mut names, fields.other_names(header));
            ControlFlow::Continue(())
        })?;
        Ok(names)
    }

    /// Fails unless each column of `queries`, which all have the same, is in some file of one of them.
    pub(super) fn check_columns(&self, queries: &[&Query]) -> Result<()> {
        let mut missing = queries.first().map(|query| query.columns.clone()).unwrap_or_default();
        let (mut available, mut has_rows) = (Vec::new(), false);
        for query in queries {
            self.visit_headers(query, |fields, header| {
                has_rows = true;
                missing.retain(|name| fields.find(name, header).is_none());
                add_new(&mut available, fields.other_names(header));
                if missing.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })?;
        }
        missing
            .into_iter()
            .find(|_| has_rows)
            .map_or(Ok(()), |name| Err(Error::Column { name, available }))
    }

    fn visit_headers(
        &self,
        query: &Query,
        mut visit: impl FnMut(&Fields, &Header) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut headers = Headers::new(self);
        let searched = self.search(&Query { columns: Vec::new(), ..query.clone() }, |part| {
            let fields = Fields::of(part.sheet, part.part);
            let flow = visit(&fields, &headers.of(&part, &fields)?);
            let is_only_header = part.entry.is_none() && fields.are_named_by_header();
            Ok(if is_only_header { ControlFlow::Break(()) } else { flow })
        });
        match searched {
            // The rows themselves report these.
            Err(Error::Time(TimeError::Unplaceable { .. })) => Ok(()),
            searched => searched,
        }
    }
}

fn add_new(names: &mut Vec<String>, more: Vec<String>) {
    for name in more {
        if !names.iter().any(|known| known.to_lowercase() == name.to_lowercase()) {
            names.push(name);
        }
    }
}
