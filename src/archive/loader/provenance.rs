//! What an index remembers of its archive: enough to tell whether that has changed, what an append has
//! added, and in which parts an edge can be.

use byteorder::{ByteOrder, LittleEndian};

use crate::archive::container::PartId;
use crate::graph::Edge;
use crate::index::{Graph, IndexError};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, unzigzag, write_number, zigzag};

pub(in crate::archive) struct Provenance {
    /// That of the archive's layout.
    pub identity: u64,
    /// A digest of the options.
    pub options: u64,
    /// Those with rows, in order. A chunk of an unnamed file counts as one.
    pub parts: Vec<IndexedPart>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::archive) struct IndexedPart {
    pub id: PartId,
    /// Of its stored bytes and all that they depend on. While that stays, so do its rows.
    pub stored_digest: u64,
    /// Of its rows. An append may encode the last parts again, and this tells that they are the same.
    pub rows_digest: u64,
    pub bounds: Bounds,
}

/// The least and the greatest source, target and time of some edges.
#[derive(Clone, Copy, Debug)]
pub(in crate::archive) struct Bounds(pub [[u32; 2]; 3]);

impl Bounds {
    pub const EMPTY: Self = Self([[u32::MAX, 0]; 3]);

    #[inline]
    pub fn include(&mut self, edge: Edge) {
        for ([least, greatest], id) in
            self.0.iter_mut().zip([edge.source.0, edge.target.0, edge.time.0])
        {
            (*least, *greatest) = (id.min(*least), id.max(*greatest));
        }
    }

    #[inline]
    pub fn admits(&self, axis: usize, id: u32) -> bool {
        (self.0[axis][0]..=self.0[axis][1]).contains(&id)
    }
}

impl IndexedPart {
    fn numbers(&self) -> [u64; 8] {
        let bounds = self.bounds.0.as_flattened();
        std::array::from_fn(|field| match field {
            0 => self.id.chunk,
            1 => self.id.entry as u64,
            _ => bounds[field - 2].into(),
        })
    }
}

impl Provenance {
    pub fn to_bytes(&self) -> Vec<u8> {
        let (mut bytes, mut latest) =
            ([self.identity, self.options].map(u64::to_le_bytes).concat(), [0; 8]);
        for part in &self.parts {
            bytes.extend(
                [part.stored_digest, part.rows_digest].into_iter().flat_map(u64::to_le_bytes),
            );
            for (number, before) in part.numbers().into_iter().zip(&mut latest) {
                write_number(
                    &mut bytes,
                    zigzag(number.wrapping_sub(std::mem::replace(before, number)) as i64),
                );
            }
        }
        bytes
    }

    pub fn of(index: &Graph) -> Result<Self, IndexError> {
        Ok(Self::from_bytes(index.source()?)?)
    }

    fn from_bytes(bytes: &[u8]) -> Result<Self, Corrupt> {
        let digest = |fields: &mut FieldReader| fields.bytes(8).map(LittleEndian::read_u64);
        let (mut fields, mut numbers) = (FieldReader::new(bytes), [0u64; 8]);
        let mut source = Self {
            identity: digest(&mut fields)?,
            options: digest(&mut fields)?,
            parts: Vec::new(),
        };
        while !fields.rest().is_empty() {
            let (stored_digest, rows_digest) = (digest(&mut fields)?, digest(&mut fields)?);
            for number in &mut numbers {
                *number = number.wrapping_add_signed(unzigzag(fields.number()?));
            }
            let id = PartId { chunk: numbers[0], entry: numbers[1] as usize };
            let bounds =
                Bounds([2, 4, 6].map(|field| [numbers[field] as u32, numbers[field + 1] as u32]));
            source.parts.push(IndexedPart { id, stored_digest, rows_digest, bounds });
        }
        Ok(source)
    }
}
