//! The sections of a difference chunk that say where each part's rows come from.

use std::sync::Arc;

use byteorder::{ByteOrder, LittleEndian};
use xxhash_rust::xxh3::xxh3_64;

use super::{Catalog, Chunk, Content, Entry};
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::ONLY_CODEC;
use crate::codec::{Coded, Effort, labels};
use crate::graph::Labels;
use crate::graph::limits::MAX_LABEL_BYTES;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::model::{Corrupt, checksum_holds};

/// The most parts that one base is made of.
pub(in crate::archive) const MAX_BASE_PARTS: usize = 4;

/// Labels and templates are within some three times the text, and the rest allows for values that no
/// row shows.
const LABELS_PER_TEXT_BYTE: u64 = 4;
const SPARE_LABEL_BYTES: u64 = 1 << 16;

/// An entry of the catalog of some chunk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::archive) struct PartId {
    pub chunk: u64,
    pub entry: usize,
}

/// A part of an earlier chunk. It counts back, so that it holds in a merged archive too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::archive) struct Link {
    /// At least 1.
    pub chunks_back: u64,
    pub entry: usize,
    /// The short checksum of that chunk's content.
    pub checksum: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::archive) enum Predecessor {
    /// An earlier entry of the same chunk.
    Entry(usize),
    /// A difference, or the parts of a base.
    Links(Vec<Link>),
}

/// A part, and the checksum that its chunk is said to have.
#[derive(Clone, Copy, Debug)]
pub(in crate::archive) struct Reference {
    pub part: PartId,
    pub checksum: Option<u32>,
}

impl Predecessor {
    /// How many chunks back its farthest link leads.
    pub fn reach(&self) -> u64 {
        let Self::Links(links) = self else { return 0 };
        links.iter().map(|link| link.chunks_back).max().unwrap_or(0)
    }

    /// What the difference at `own` follows. None if a link leads before the first chunk.
    pub fn references(&self, own: PartId) -> Option<Vec<Reference>> {
        let resolve = |&Link { chunks_back, entry, checksum }: &Link| {
            let part = PartId { chunk: own.chunk.checked_sub(chunks_back)?, entry };
            Some(Reference { part, checksum: Some(checksum) })
        };
        match self {
            &Self::Entry(entry) => {
                Some(vec![Reference { part: PartId { entry, ..own }, checksum: None }])
            }
            Self::Links(links) => links.iter().map(resolve).collect(),
        }
    }
}

/// A part's rows, as a difference from those of its predecessor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::archive) struct Step {
    pub predecessor: Predecessor,
    /// Its rows less its distinct edges.
    pub repeats: u64,
    /// The time of all its rows, or empty if they have their own.
    pub time: Vec<u8>,
    /// Whether that is the stem of its name, and so need not be stored.
    pub time_is_stem: bool,
    pub bytes: Arc<[u8]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::archive) struct StoredPart {
    pub rows: usize,
    pub length: u64,
    /// The short checksum of its text, which lets it be restored alone.
    pub checksum: u32,
    /// None for a part without rows.
    pub step: Option<Step>,
}

impl StoredPart {
    /// What its difference may spell.
    pub fn most_label_bytes(&self) -> usize {
        usize::try_from(LABELS_PER_TEXT_BYTE * self.length + SPARE_LABEL_BYTES)
            .unwrap_or(usize::MAX)
    }
}

/// One part for each entry of the catalog.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::archive) struct Differences {
    pub parts: Vec<StoredPart>,
}

impl Differences {
    /// The checksum is that of the parts' checksums.
    pub fn content(&self) -> Content {
        let checksums: Vec<u8> =
            self.parts.iter().flat_map(|part| part.checksum.to_le_bytes()).collect();
        Content {
            length: self.parts.iter().map(|part| part.length).sum(),
            checksum: xxh3_64(&checksums),
        }
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.parts.iter().filter_map(|part| part.step.as_ref())
    }

    pub fn repeats(&self) -> u64 {
        self.steps().map(|step| step.repeats).sum()
    }

    pub fn coded_bytes(&self) -> usize {
        self.steps().map(|step| step.bytes.len()).sum()
    }

    pub fn to_sections(&self, effort: Effort) -> Vec<Section<'static>> {
        let mut bytes = Vec::new();
        for (entry, StoredPart { checksum, step, .. }) in self.parts.iter().enumerate() {
            bytes.extend(checksum.to_le_bytes());
            let Some(step) = step else { continue };
            write_predecessor(&step.predecessor, entry, &mut bytes);
            write_number(&mut bytes, 2 * step.repeats + u64::from(step.time_is_stem));
            write_string(&mut bytes, &step.bytes);
        }
        let mut sections =
            vec![Coded { codec: ONLY_CODEC, bytes }.into_section(SectionKind::Differences)];
        let times: Labels =
            self.steps().filter(|step| !step.time_is_stem).map(|step| &step.time).collect();
        if times.byte_count() > 0 {
            sections.push(labels::encode(&times, effort).into_section(SectionKind::TimeLabels));
        }
        sections
    }

    /// None for a chunk that holds its own rows.
    pub fn of(chunk: &Chunk, catalog: &Catalog) -> Result<Option<Self>, Corrupt> {
        let Some(bytes) = Section::bytes_of(&chunk.sections, SectionKind::Differences, ONLY_CODEC)?
        else {
            return Ok(None);
        };
        Corrupt::unless(!catalog.entries.is_empty(), "differences have no catalog")?;
        let (mut fields, mut all) = (FieldReader::new(bytes), Self::default());
        for entry in &catalog.entries {
            let (rows, length, checksum) =
                (entry.rows as usize, entry.length, read_checksum(&mut fields)?);
            Corrupt::unless(entry.rows <= length, "a part has more rows than bytes")?;
            let step =
                (rows > 0).then(|| read_step(&mut fields, entry, all.parts.len())).transpose()?;
            all.parts.push(StoredPart { rows, length, checksum, step });
        }
        if let Some(times) = Section::find(&chunk.sections, SectionKind::TimeLabels) {
            let steps = all.parts.iter_mut().filter_map(|part| part.step.as_mut());
            let steps: Vec<_> = steps.filter(|step| !step.time_is_stem).collect();
            let times = labels::decode(times.codec, &times.bytes, steps.len(), MAX_LABEL_BYTES)?;
            steps.into_iter().zip(times.iter()).for_each(|(step, time)| step.time = time.to_vec());
        }
        Corrupt::unless(fields.rest().is_empty(), "the differences have bytes left over")?;
        let agrees = all.content().length == chunk.content.length
            && checksum_holds(all.content().checksum, chunk.content.checksum);
        Corrupt::unless(agrees, "the catalog describes other files").map(|()| Some(all))
    }
}

fn read_step(fields: &mut FieldReader, entry: &Entry, own_entry: usize) -> Result<Step, Corrupt> {
    let predecessor = read_predecessor(fields, own_entry)?;
    let number = fields.number()?;
    let (repeats, time_is_stem) = (number / 2, number % 2 == 1);
    Corrupt::bounded("the count of repeated rows", repeats, entry.rows as usize - 1)?;
    let time = if time_is_stem { entry.name.stem().to_vec() } else { Vec::new() };
    Ok(Step { predecessor, repeats, time, time_is_stem, bytes: fields.string()?.into() })
}

fn read_checksum(fields: &mut FieldReader) -> Result<u32, Corrupt> {
    fields.bytes(size_of::<u32>()).map(LittleEndian::read_u32)
}

fn write_predecessor(predecessor: &Predecessor, own_entry: usize, bytes: &mut Vec<u8>) {
    match predecessor {
        Predecessor::Entry(entry) => write_number(bytes, 2 * (own_entry - entry - 1) as u64),
        Predecessor::Links(links) => {
            write_number(bytes, 2 * links.len() as u64 - 1);
            for link in links {
                write_number(bytes, link.chunks_back - 1);
                write_number(bytes, link.entry as u64);
                bytes.extend(link.checksum.to_le_bytes());
            }
        }
    }
}

/// Every reference leads backwards, so there is no cycle.
fn read_predecessor(fields: &mut FieldReader, own_entry: usize) -> Result<Predecessor, Corrupt> {
    let number = fields.number()?;
    if number % 2 == 0 {
        let entry = (own_entry as u64).checked_sub(number / 2 + 1);
        let entry =
            entry.ok_or(Corrupt::Invalid("a difference follows a part that is not there"))?;
        return Ok(Predecessor::Entry(entry as usize));
    }
    let count = Corrupt::bounded("the count of a base's parts", number / 2 + 1, MAX_BASE_PARTS)?;
    let read_link = |_| {
        let chunks_back = fields.number()?.saturating_add(1);
        let entry = fields.count("the number of a part", u16::MAX.into())?;
        Ok(Link { chunks_back, entry, checksum: read_checksum(fields)? })
    };
    (0..count).map(read_link).collect::<Result<_, _>>().map(Predecessor::Links)
}
