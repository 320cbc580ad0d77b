//! The Synopsis section: the fields of a chunk's parts, and the traits of their values.

use super::traits::Traits;
use crate::codec::{Effort, bytes};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number};
use crate::sheet::MAX_PARTS;
use crate::sheet::field::{NamedField, Naming};

/// A larger synopsis is not stored.
const MAX_SYNOPSIS_BYTES: usize = 1 << 20;

const STARTS_FILE: u8 = 4;
const IS_SNAPSHOT: u8 = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Synopsis {
    /// How many chunks back the farthest link of its differences leads.
    pub reach: u64,
    pub(super) groups: Vec<PartFields>,
}

/// Consecutive parts with the same fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PartFields {
    pub parts: usize,
    pub naming: Naming,
    pub starts_file: bool,
    /// Whether the last field is the time of a snapshot, and no part of the text.
    pub is_snapshot: bool,
    /// None for text without rows.
    pub fields: Vec<(NamedField, Traits)>,
}

impl Synopsis {
    pub fn push(&mut self, group: &PartFields, starts_file: bool) {
        let is_alike = |last: &&mut PartFields| {
            (last.naming, last.starts_file, last.is_snapshot, last.fields.len())
                == (group.naming, starts_file, group.is_snapshot, group.fields.len())
                && last.fields.iter().zip(&group.fields).all(|(one, other)| one.0 == other.0)
        };
        let Some(last) = self.groups.last_mut().filter(is_alike) else {
            return self.groups.push(PartFields { starts_file, ..group.clone() });
        };
        last.parts += group.parts;
        for ((_, traits), (_, later)) in last.fields.iter_mut().zip(&group.fields) {
            *traits = *traits & *later;
        }
    }

    /// Adds parts without fields, in the place of those before `part` that have not been read.
    pub fn skip_to(&mut self, part: usize) {
        let known: usize = self.groups.iter().map(|group| group.parts).sum();
        if known < part {
            self.push(&PartFields { parts: part - known, ..PartFields::default() }, false);
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_number(&mut bytes, self.reach);
        for PartFields { parts, naming, starts_file, is_snapshot, fields } in &self.groups {
            write_number(&mut bytes, *parts as u64);
            let flags = u8::from(*starts_file) * STARTS_FILE + u8::from(*is_snapshot) * IS_SNAPSHOT;
            bytes.push(*naming as u8 | flags);
            write_number(&mut bytes, fields.len() as u64);
            for (field, traits) in fields {
                field.write(&mut bytes);
                bytes.push(traits.0);
            }
        }
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Corrupt> {
        let mut reader = FieldReader::new(bytes);
        let mut synopsis = Self { reach: reader.number()?, groups: Vec::new() };
        while !reader.rest().is_empty() {
            let (parts, flags) = (reader.count("the number of parts", MAX_PARTS)?, reader.byte()?);
            let naming = Naming::ALL.get(usize::from(flags & !(STARTS_FILE | IS_SNAPSHOT)));
            let naming = *naming.ok_or(Corrupt::Unknown("a flag of the synopsis"))?;
            let count = reader.number()?;
            let read = |_| Ok((NamedField::read(&mut reader)?, Traits(reader.byte()?)));
            let fields = (0..count).map(read).collect::<Result<_, Corrupt>>()?;
            let (starts_file, is_snapshot) = (flags & STARTS_FILE != 0, flags & IS_SNAPSHOT != 0);
            synopsis.groups.push(PartFields { parts, naming, starts_file, is_snapshot, fields });
        }
        Ok(synopsis)
    }

    /// A general codec and its bytes. None if it is too large to store.
    pub fn encode(&self, effort: Effort) -> Option<Vec<u8>> {
        let plain = Some(self.to_bytes()).filter(|it| it.len() <= MAX_SYNOPSIS_BYTES)?;
        let coded = bytes::encode(&plain, effort);
        Some([&[coded.codec], &coded.bytes[..]].concat())
    }

    pub fn decode(coded: &[u8]) -> Result<Self, Corrupt> {
        let (&codec, bytes) = coded.split_first().ok_or(Corrupt::Truncated)?;
        Self::from_bytes(&bytes::decode(codec, bytes, MAX_SYNOPSIS_BYTES)?)
    }
}
