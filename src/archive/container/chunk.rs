//! The body of a chunk: what it must restore to, and its sections.

use std::borrow::Cow;

use byteorder::{ByteOrder, LittleEndian};

use crate::chunk::{Counts, Request, Section, SectionKind, decode_counts, decode_table};
use crate::codec::{Progress, UNWATCHED};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::sheet::Sheet;

/// A reader passes over an unknown section whose kind has this bit.
const SKIPPABLE: u8 = 0x80;

const MAX_SECTIONS: usize = 1 << 14;

/// The length and checksum of the text, and a section's kind, codec and length.
const MAX_CONTENT_BYTES: usize = 18;
const MAX_SECTION_HEAD_BYTES: usize = 7;

/// What the decoders hold at their peak, as measured.
const BYTES_PER_ROW: u64 = 40;
const BYTES_PER_EDGE: u64 = 100;
const BYTES_PER_LABEL: u64 = 120;

/// The text that a chunk restores to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::archive) struct Content {
    pub length: u64,
    pub checksum: u64,
}

impl Content {
    /// What a difference stores of a checksum.
    pub fn short_checksum(self) -> u32 {
        self.checksum as u32
    }
}

/// Why a chunk cannot be decoded although its checksum holds.
#[derive(Debug, thiserror::Error)]
pub(in crate::archive) enum Unreadable {
    #[error("section kind {0} is unknown")]
    UnknownSection(u8),
    #[error(transparent)]
    Corrupt(#[from] Corrupt),
}

impl Unreadable {
    pub fn is_from_newer_version(&self) -> bool {
        match self {
            Self::UnknownSection(_) => true,
            Self::Corrupt(fault) => fault.is_from_newer_version(),
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::archive) struct Chunk<'a> {
    pub content: Content,
    pub sections: Vec<Section<'a>>,
    /// The bytes of skippable sections, with their heads.
    pub skipped_bytes: usize,
}

impl<'a> Chunk<'a> {
    pub fn to_body(&self) -> Vec<u8> {
        let payload: usize =
            self.sections.iter().map(|section| section.bytes.len() + MAX_SECTION_HEAD_BYTES).sum();
        let mut body = Vec::with_capacity(payload + MAX_CONTENT_BYTES);
        write_number(&mut body, self.content.length);
        body.extend(self.content.checksum.to_le_bytes());
        for section in &self.sections {
            body.extend([section.kind as u8, section.codec]);
            write_string(&mut body, &section.bytes);
        }
        body
    }

    pub fn has(&self, kind: SectionKind) -> bool {
        Section::find(&self.sections, kind).is_some()
    }

    /// Decodes a chunk that holds its own rows.
    pub fn sheet(&self) -> Result<Sheet, Corrupt> {
        self.partial_sheet(Request::ALL, UNWATCHED)
    }

    /// The column of templates is always wanted.
    pub fn partial_sheet(&self, request: Request, progress: Progress) -> Result<Sheet, Corrupt> {
        let last = decode_counts(&self.sections)?.columns.wrapping_sub(1);
        let holds_templates = || Sheet::stores_template_column(&self.sections).unwrap_or(true);
        let has_column =
            &|column| (request.has_column)(column) || (column == last && holds_templates());
        let request = Request { has_column, ..request };
        Sheet::from_sections(decode_table(&self.sections, request, progress)?, &self.sections)
    }

    pub fn memory_to_decode(&self) -> u64 {
        let Counts { rows, edges, shape, .. } = decode_counts(&self.sections).unwrap_or_default();
        rows as u64 * BYTES_PER_ROW
            + edges as u64 * BYTES_PER_EDGE
            + u64::from(shape.nodes + shape.times) * BYTES_PER_LABEL
            + 2 * self.content.length
    }

    pub(super) fn read_content(fields: &mut FieldReader) -> Result<Content, Corrupt> {
        let length = fields.count("the length of the text", u32::MAX as usize)? as u64;
        Ok(Content { length, checksum: LittleEndian::read_u64(fields.bytes(8)?) })
    }

    pub fn from_body(body: &'a [u8]) -> Result<Self, Unreadable> {
        let mut fields = FieldReader::new(body);
        let content = Self::read_content(&mut fields)?;
        let mut chunk = Self { content, sections: Vec::new(), skipped_bytes: 0 };
        while let left @ 1.. = fields.rest().len() {
            let (number, codec, bytes) = (fields.byte()?, fields.byte()?, fields.string()?);
            match SectionKind::from_number(number) {
                Some(kind) => chunk.sections.push(Section { kind, codec, bytes: Cow::from(bytes) }),
                None if number & SKIPPABLE != 0 => {
                    chunk.skipped_bytes += left - fields.rest().len()
                }
                None => return Err(Unreadable::UnknownSection(number)),
            }
            Corrupt::bounded("the count of sections", chunk.sections.len() as u64, MAX_SECTIONS)?;
        }
        Ok(chunk)
    }
}
