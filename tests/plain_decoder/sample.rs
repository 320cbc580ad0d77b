//! "Sample".

use crate::archive::{Kind, Sections};
use crate::table::{SOURCE, TARGET, TIME, Table};
use crate::text::Part;
use std::collections::HashSet;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Each hash must be that of a row of the last part.
pub fn check(sections: &Sections, table: &Table, parts: &[Part]) {
    let Some(section) = sections.optional(Kind::Sample) else { return };
    let (rows, template) = parts.last().map(|part| (part.rows.clone(), &part.template)).unwrap();
    let values_end = table.labels.len() - usize::from(template.is_none());
    let attributes = [TIME].into_iter().chain(values_end..table.labels.len()).chain(3..values_end);
    let varies = |&field: &usize| {
        rows.clone().any(|row| table.rows[row][field] != table.rows[rows.start][field])
    };
    let fields = Vec::from_iter([SOURCE, TARGET].into_iter().chain(attributes.filter(varies)));
    let hash = |row| {
        fields.iter().fold(0, |hash, &field| xxh3_64_with_seed(table.label(row, field), hash))
            as u32
    };
    let known: HashSet<u32> = rows.clone().map(hash).collect();
    let (stored, rest) = section.payload.as_chunks();
    assert!(
        rest.is_empty() && stored.iter().all(|&it| known.contains(&u32::from_le_bytes(it))),
        "wrong Sample"
    );
}
