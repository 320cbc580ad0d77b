//! The Outline of a large chunk. It vouches for the small sections before it and sums up those after
//! it, so that the chunk's files and figures can be read from its start alone.

use std::collections::BTreeMap;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::record::Head;
use super::{Catalog, Chunk, Differences, Located};
use crate::archive::disk::ArchiveBytes;
use crate::chunk::{Section, SectionKind};
use crate::codec::Coded;
use crate::codec::numbers::ONLY_CODEC;
use crate::model::varint::{FieldReader, write_number};
use crate::model::{Corrupt, checksum_holds};

/// A smaller chunk is fetched about as quickly as its start, and gets no Outline. A fuzzer's are all small.
pub(in crate::archive) const OUTLINED_BYTES: usize = if cfg!(fuzzing) { 64 } else { 32 << 10 };

/// The sections that go before the Outline.
const FIRST_KINDS: [SectionKind; 6] = [
    SectionKind::Schema,
    SectionKind::Synopsis,
    SectionKind::Catalog,
    SectionKind::Counts,
    SectionKind::Layout,
    SectionKind::Verbatim,
];

/// A longer Layout or Verbatim stays after the Outline.
const SHORT_SECTION_BYTES: usize = 1 << 9;

/// A chunk, or the sections before its Outline.
pub(in crate::archive) struct Outline<'a> {
    pub chunk: Chunk<'a>,
    /// The bytes of each kind of section that is not in `chunk`.
    left_out: BTreeMap<SectionKind, usize>,
    /// That of all differences, where they are left out.
    repeats: u64,
}

impl<'a> From<Chunk<'a>> for Outline<'a> {
    fn from(chunk: Chunk<'a>) -> Self {
        Self { chunk, left_out: BTreeMap::new(), repeats: 0 }
    }
}

impl Outline<'_> {
    /// Gives a large `chunk`, which has all its other sections, an Outline.
    pub fn add_to(chunk: &mut Chunk, differences: Option<&Differences>) {
        if Section::size_of(&chunk.sections) < OUTLINED_BYTES {
            return;
        }
        let later = Vec::from_iter(chunk.sections.extract_if(.., |it| !comes_first(it)));
        let (mut sums, mut figures) = (BTreeMap::<_, usize>::new(), Vec::new());
        later.iter().for_each(|it| *sums.entry(it.kind).or_default() += it.bytes.len());
        write_number(&mut figures, differences.map_or(0, Differences::repeats));
        for (kind, bytes) in sums {
            figures.push(kind as u8);
            write_number(&mut figures, bytes as u64);
        }
        let bytes = [&checksum(&chunk.to_body(), &figures)[..], &figures].concat();
        chunk.sections.push(Coded { codec: ONLY_CODEC, bytes }.into_section(SectionKind::Outline));
        chunk.sections.extend(later);
    }

    /// Reads only the start of the record. None unless that has a sound Outline.
    pub fn at(bytes: &ArchiveBytes, located: &Located) -> Option<Self> {
        bytes.read_start(&located.range, |start| Self::of_start(start, located))
    }

    fn of_start(record: &[u8], located: &Located) -> Result<Option<Self>, Corrupt> {
        let is_listed = |head: &Head| {
            (head.number, head.record_length) == (located.place.number, located.range.len())
        };
        let Some(head) = Head::read(record).filter(is_listed) else { return Ok(None) };
        let body = &record[head.head_length..];
        let mut fields = FieldReader::new(body);
        let content = Chunk::read_content(&mut fields)?;
        let mut chunk = Chunk { content, sections: Vec::new(), skipped_bytes: 0 };
        loop {
            let before = &body[..body.len() - fields.rest().len()];
            let is_early = |kind: &SectionKind| FIRST_KINDS.contains(kind);
            let kind = SectionKind::from_number(fields.byte()?);
            let Some(kind) = kind.filter(|it| is_early(it) || *it == SectionKind::Outline) else {
                return Ok(None);
            };
            if chunk.has(kind) {
                return Ok(None);
            }
            let (codec, bytes) = (fields.byte()?, fields.string()?);
            chunk.sections.push(Section { kind, codec, bytes: bytes.to_vec().into() });
            if kind == SectionKind::Outline {
                return Ok(Self::completed(chunk, before, bytes).filter(|_| codec == ONLY_CODEC));
            }
        }
    }

    fn completed(chunk: Chunk<'static>, before: &[u8], payload: &[u8]) -> Option<Self> {
        let (stored, figures) = payload.split_first_chunk()?;
        checksum_holds(checksum(before, figures), *stored).then_some(())?;
        let (mut fields, mut left_out) = (FieldReader::new(figures), BTreeMap::new());
        let repeats = fields.number().ok()?;
        while !fields.rest().is_empty() {
            let kind = SectionKind::from_number(fields.byte().ok()?)?;
            left_out.insert(kind, fields.count("the bytes of sections", i32::MAX as usize).ok()?);
        }
        Some(Self { chunk, left_out, repeats })
    }

    pub fn leaves_out(&self, kind: SectionKind) -> bool {
        self.left_out.contains_key(&kind)
    }

    /// The bytes of all sections of the chunk. A kind may come several times.
    pub fn section_bytes(&self) -> impl Iterator<Item = (SectionKind, usize)> {
        let own = self.chunk.sections.iter().map(|it| (it.kind, it.bytes.len()));
        own.chain(self.left_out.iter().map(|(&kind, &bytes)| (kind, bytes)))
    }

    /// The rows of its differences less their distinct edges. None for a chunk that holds its own rows.
    pub fn repeats(&self, catalog: &Catalog) -> Result<Option<u64>, Corrupt> {
        if !self.leaves_out(SectionKind::Differences) {
            return Ok(Differences::of(&self.chunk, catalog)?.as_ref().map(Differences::repeats));
        }
        let rows = catalog.entries.iter().map(|entry| entry.rows).sum();
        Corrupt::unless(self.repeats <= rows, "more rows repeat than there are")?;
        Ok(Some(self.repeats))
    }
}

fn comes_first(section: &Section) -> bool {
    let can_wait = matches!(section.kind, SectionKind::Layout | SectionKind::Verbatim);
    FIRST_KINDS.contains(&section.kind) && !(can_wait && section.bytes.len() > SHORT_SECTION_BYTES)
}

fn checksum(before: &[u8], figures: &[u8]) -> [u8; 4] {
    (xxh3_64_with_seed(figures, xxh3_64_with_seed(before, 0)) as u32).to_le_bytes()
}
