//! Which value columns of a chunk a query has to decode.

use std::sync::Arc;

use super::ArchiveReader;
use crate::archive::container::Located;
use crate::chunk::{Section, decode_counts};
use crate::input::{Header, Outline};
use crate::sheet::Sheet;
use crate::table::Extraction;

pub(super) enum Projection {
    All,
    Nothing,
    /// Fields of the archive's only file, which has this header.
    Named {
        names: Vec<String>,
        header: Header,
    },
    Table(Arc<Extraction>),
}

impl ArchiveReader {
    /// For a query that reads `chunks`, and of them the fields with these `names`.
    pub(super) fn projection(&self, names: &[String], chunks: &[&Located]) -> Projection {
        let is_one_file = self.holds_snapshots().is_ok_and(|holds| !holds);
        // A difference needs the whole of its base, which is better decoded once.
        if !is_one_file && chunks.iter().any(|chunk| self.load(chunk).holds_differences()) {
            return Projection::All;
        }
        if names.is_empty() {
            return Projection::Nothing;
        }
        let first = self.record(0).filter(|_| is_one_file);
        let outline = first.and_then(|first| uniform_outline(&first.chunk().ok()?.sections));
        outline.map_or(Projection::All, |it| Projection::Named {
            names: names.to_vec(),
            header: it.header,
        })
    }
}

impl Projection {
    /// None for all.
    pub fn columns(&self, chunk: u64, sections: &[Section]) -> Option<Vec<usize>> {
        match self {
            Self::All => None,
            Self::Nothing => Some(Vec::new()),
            Self::Table(extraction) => Some(extraction.value_columns(chunk)),
            Self::Named { names, header } => {
                let outline = uniform_outline(sections)?;
                // Under keys, each chunk names its own fields.
                let named = |name| [header, &outline.header].map(|it| outline.column_of(name, it));
                Some(names.iter().map(String::as_str).flat_map(named).flatten().collect())
            }
        }
    }
}

/// That of a chunk of one unnamed file, if all its rows are spelled alike and its text is short.
fn uniform_outline(sections: &[Section]) -> Option<Outline> {
    let is_uniform = Sheet::stores_template_column(sections) == Ok(false);
    let rows =
        decode_counts(sections).ok().filter(|_| is_uniform && Outline::sees_text(sections))?.rows;
    Outline::of_stored(sections, &[rows]).ok()?.pop()
}
