//! The Schema and the Synopsis of a chunk. They come first in it and have a checksum of their own, so
//! that they can be read without the rest.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Chunk;
use super::record::Head;
use crate::archive::disk::ArchiveBytes;
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::ONLY_CODEC;
use crate::codec::{Coded, Effort};
use crate::model::varint::FieldReader;
use crate::model::{Corrupt, checksum_holds};
use crate::sheet::Synopsis;

#[derive(Clone, Debug, Default)]
pub(in crate::archive) struct Description {
    pub schema: Option<Section<'static>>,
    pub synopsis: Synopsis,
}

impl Description {
    /// Gives `chunk`, which has its content and any Schema, a Synopsis.
    pub fn add_to(chunk: &mut Chunk, synopsis: &Synopsis, effort: Effort) {
        let Some(coded) = synopsis.encode(effort) else { return };
        let schema = Section::find(&chunk.sections, SectionKind::Schema);
        let bytes = [&checksum(chunk.content.checksum, schema, &coded)[..], &coded].concat();
        chunk.sections.push(Coded { codec: ONLY_CODEC, bytes }.into_section(SectionKind::Synopsis));
    }

    pub fn move_to_the_front(sections: &mut [Section]) {
        sections
            .sort_by_key(|it| (it.kind != SectionKind::Schema, it.kind != SectionKind::Synopsis));
    }

    /// None unless `chunk` has a sound Synopsis.
    pub fn of(chunk: &Chunk) -> Option<Self> {
        Self::of_sections(chunk.content.checksum, &chunk.sections)
    }

    /// Like [`Self::of`], but reads only the start of the record at `range`.
    pub fn at(bytes: &ArchiveBytes, range: &Range<usize>) -> Option<Self> {
        bytes.read_start(range, Self::of_start)
    }

    fn of_start(record: &[u8]) -> Result<Option<Self>, Corrupt> {
        let Some(head) = Head::read(record) else { return Ok(None) };
        let mut fields = FieldReader::new(&record[head.head_length..]);
        let (content, mut sections) = (Chunk::read_content(&mut fields)?, Vec::new());
        for kind in [SectionKind::Schema, SectionKind::Synopsis] {
            if *fields.rest().first().ok_or(Corrupt::Truncated)? == kind as u8 {
                fields.byte()?;
                sections.push(Section {
                    kind,
                    codec: fields.byte()?,
                    bytes: fields.string()?.into(),
                });
            }
        }
        Ok(Self::of_sections(content.checksum, &sections))
    }

    fn of_sections(content_checksum: u64, sections: &[Section]) -> Option<Self> {
        let stored = Section::bytes_of(sections, SectionKind::Synopsis, ONLY_CODEC).ok()??;
        let (schema, (stored, coded)) =
            (Section::find(sections, SectionKind::Schema), stored.split_first_chunk()?);
        checksum_holds(checksum(content_checksum, schema, coded), *stored).then_some(())?;
        Some(Self {
            schema: schema.map(Section::to_owned_section),
            synopsis: Synopsis::decode(coded).ok()?,
        })
    }
}

fn checksum(content_checksum: u64, schema: Option<&Section>, coded: &[u8]) -> [u8; 4] {
    let of_schema =
        |it: &Section| xxh3_64_with_seed(&it.bytes, content_checksum ^ u64::from(it.codec));
    (xxh3_64_with_seed(coded, schema.map_or(content_checksum, of_schema)) as u32).to_le_bytes()
}
