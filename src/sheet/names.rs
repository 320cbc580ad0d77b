//! The Names section: the fields of a part as the writer saw them, where its text would mislead a reader.

use std::sync::Arc;

use super::{NamedField, Part};
use crate::graph::Axis;
use crate::graph::limits::MAX_COLUMNS;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};

/// What a part's entry starts with. A greater number is that of its fields, and one more.
const NONE: usize = 0;
const AS_BEFORE: usize = 1;

/// The bound on the [`weight`] of all parts together, however few bytes repeat their fields.
const MAX_WEIGHT: usize = 1 << 28;

fn weight(fields: &[NamedField]) -> usize {
    fields.iter().map(|field| 16 + field.name.len()).sum()
}

/// Empty if no part has any.
pub(super) fn write_names(parts: &[Part]) -> Vec<u8> {
    let (mut bytes, mut latest) = (Vec::new(), None);
    let end = parts.iter().rposition(|part| part.fields.is_some()).map_or(0, |last| last + 1);
    let mut total = 0;
    for part in &parts[..end] {
        total += part.fields.as_deref().map_or(0, weight);
        match part.fields.as_ref().filter(|_| total <= MAX_WEIGHT) {
            None => write_number(&mut bytes, NONE as u64),
            Some(fields) if latest.replace(fields) == Some(fields) => {
                write_number(&mut bytes, AS_BEFORE as u64)
            }
            Some(fields) => {
                write_number(&mut bytes, (fields.len() + AS_BEFORE) as u64);
                fields.iter().for_each(|field| field.write(&mut bytes));
            }
        }
    }
    bytes
}

pub(super) fn read_names(bytes: &[u8], parts: &mut [Part]) -> Result<(), Corrupt> {
    let (mut reader, mut latest) = (FieldReader::new(bytes), None::<Arc<[NamedField]>>);
    let (mut parts, mut total) = (parts.iter_mut(), 0);
    while !reader.rest().is_empty() {
        let part = parts.next().ok_or(Corrupt::Invalid("names belong to no part"))?;
        match reader.count("the number of fields", AS_BEFORE + Axis::ALL.len() + MAX_COLUMNS)? {
            NONE => continue,
            AS_BEFORE => {}
            count => {
                latest = Some(
                    (AS_BEFORE..count)
                        .map(|_| NamedField::read(&mut reader))
                        .collect::<Result<_, _>>()?,
                )
            }
        }
        total += latest.as_deref().map_or(0, weight);
        Corrupt::bounded("the names of all fields", total as u64, MAX_WEIGHT)?;
        part.fields.clone_from(&latest);
    }
    Ok(())
}
