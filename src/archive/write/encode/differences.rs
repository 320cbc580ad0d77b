//! One part as a difference, and the chunk that gathers such parts.

use super::encoded::Encoded;
use crate::archive::container::{
    Catalog, Chunk, ChunkRecord, Content, Description, Differences, Entry, PartId, Predecessor,
    Step, StoredPart,
};
use crate::archive::content::Digest;
use crate::archive::error::self_check;
use crate::archive::history::apply;
use crate::archive::intake::Piece;
use crate::archive::{CompressOptions, Result};
use crate::codec::Effort;
use crate::codec::difference::{Chain, Matches};
use crate::graph::{Graph, Labels};
use crate::sheet::{BatchLimits, PartList, Synopsis};

/// A chunk takes no more parts once it has this many, or this many coded or verbatim bytes. That
/// bounds what an append rewrites, and spares the earlier snapshots of a chain if it is damaged.
const MOST_PARTS: usize = 64;
const MOST_CODED_BYTES: usize = 1 << 20;
const MOST_TEXT_BYTES: usize = 1 << 20;

/// Up to this size, verbatim text is worth its slow model, which every restore then has to run.
const MODELLED_TEXT_BYTES: usize = 4 << 10;

/// A part that is ready for a [`DifferenceChunk`].
pub(in crate::archive::write) struct CodedPart {
    /// Its predecessor, and whether its time is its stem, are yet to be set.
    stored: StoredPart,
    pub changes: usize,
}

impl CodedPart {
    pub fn without_rows(piece: &Piece) -> Result<Self> {
        let text = piece.render(&mut Digest::default())?;
        Ok(Self {
            stored: StoredPart {
                rows: 0,
                length: text.length,
                checksum: text.short_checksum(),
                step: None,
            },
            changes: 0,
        })
    }

    /// Makes `piece` the latest snapshot of `chain`. None, and the chain is spoilt, if it exceeds a limit.
    pub fn of(
        piece: &Piece,
        chain: &mut Chain,
        matches: Matches,
        options: &CompressOptions,
    ) -> Result<Option<Self>> {
        let (sheet, rows) = (piece.sheet(), piece.rows());
        let text =
            piece.new_part().expected.map_or_else(|| piece.render(&mut Digest::default()), Ok)?;
        let (excerpt, time) = sheet.excerpt_and_time(piece.part);
        let mut decoder = options.verify.then(|| chain.clone());
        let effort = options.table_settings().effort();
        let (difference, edges) = rayon::join(
            || chain.encode(&excerpt, matches, effort),
            || Graph::from_rows(sheet.table.shape(), excerpt.edges.to_vec()).edges.len(),
        );
        let Ok(difference) = difference else { return Ok(None) };
        let step = Step {
            predecessor: Predecessor::Links(Vec::new()),
            repeats: (rows - edges) as u64,
            time: time.to_vec(),
            time_is_stem: false,
            bytes: difference.bytes.into(),
        };
        let stored = StoredPart {
            rows,
            length: text.length,
            checksum: text.short_checksum(),
            step: Some(step),
        };
        if difference.label_bytes > stored.most_label_bytes() || text.length > u32::MAX.into() {
            return Ok(None);
        }
        if let Some(decoder) = &mut decoder {
            apply(decoder, PartId { chunk: 0, entry: 0 }, &stored).map_err(self_check)?;
        }
        check_text(decoder.as_mut().unwrap_or(chain), piece, time, text)?;
        Ok(Some(Self { stored, changes: difference.changes }))
    }

    pub fn coded_bytes(&self) -> usize {
        self.stored.step.as_ref().map_or(0, |step| step.bytes.len())
    }
}

/// Fails unless the latest snapshot of `chain` renders to the `text` of `piece`.
fn check_text(chain: &mut Chain, piece: &Piece, time: &[u8], text: Content) -> Result<()> {
    let mut parts = PartList::default();
    parts.push(&piece.sheet().parts[piece.part]);
    let sheet = parts.sheet(0, chain.latest().map_err(self_check)?, time);
    let agrees = Digest::default().add_part(&sheet, 0).map_err(self_check)? == text;
    if agrees { Ok(()) } else { Err(self_check("the text of a difference differs")) }
}

#[derive(Clone)]
pub(in crate::archive::write) struct DifferenceChunk {
    pub number: u64,
    pub differences: Differences,
    parts: PartList,
    catalog: Catalog,
    /// How many of its entries are those of the stored chunk that this one continues.
    stored_entries: usize,
    /// The earliest and the latest time of each part, while all have such.
    time_bounds: Option<Labels>,
    synopsis: Option<Synopsis>,
}

impl DifferenceChunk {
    /// For a chunk that is to start with `first`.
    pub fn new(number: u64, first: &Piece, limits: BatchLimits) -> Self {
        Self {
            number,
            differences: Differences::default(),
            parts: PartList { parts: Vec::new(), reading: first.sheet().reading.clone() },
            catalog: Catalog::default(),
            stored_entries: 0,
            time_bounds: Some(Labels::default()),
            synopsis: first.batch.needs_synopsis(number, limits).then(Synopsis::default),
        }
    }

    /// Continues a stored chunk. None if it is of the other kind, or has sections that would be lost.
    pub fn reopen(record: &ChunkRecord) -> Result<Option<Self>> {
        let chunk = record.chunk()?;
        let Some((catalog, differences)) =
            record.differences()?.filter(|_| chunk.skipped_bytes == 0)
        else {
            return Ok(None);
        };
        let rows = catalog.entries.iter().map(|entry: &Entry| entry.rows as usize);
        let parts = PartList::from_sections(rows, &chunk.sections)
            .map_err(|fault| record.place.error(fault))?;
        let span = record.place.contents.as_ref().and_then(|contents| contents.times.as_ref());
        let time_bounds = span.map(Labels::from_iter);
        Ok(Some(Self {
            number: record.place.number,
            differences,
            parts,
            stored_entries: catalog.entries.len(),
            catalog,
            time_bounds,
            synopsis: Description::of(&chunk).map(|description| description.synopsis),
        }))
    }

    pub fn is_changed(&self) -> bool {
        self.catalog.entries.len() > self.stored_entries
    }

    pub fn next_part(&self) -> PartId {
        PartId { chunk: self.number, entry: self.differences.parts.len() }
    }

    pub fn has_room_for(&self, piece: &Piece, coded: &CodedPart) -> bool {
        let text_bytes = self.parts.text_bytes() + piece.sheet().parts[piece.part].text_bytes();
        self.differences.parts.len() < MOST_PARTS
            && self.differences.coded_bytes() < MOST_CODED_BYTES
            && text_bytes <= MOST_TEXT_BYTES
            && self.differences.content().length + coded.stored.length <= u32::MAX.into()
            && self.parts.reading == piece.sheet().reading
    }

    /// A part with rows needs a `predecessor`.
    pub fn push(
        &mut self,
        piece: &Piece,
        CodedPart { mut stored, .. }: CodedPart,
        predecessor: Option<Predecessor>,
    ) {
        let entry = piece.new_part().entry(stored.rows, stored.length);
        if let Some(synopsis) = &mut self.synopsis {
            piece.batch.describe(piece.part..piece.part + 1, synopsis);
            synopsis.reach =
                predecessor.iter().map(Predecessor::reach).fold(synopsis.reach, u64::max);
        }
        if let Some((step, predecessor)) = stored.step.as_mut().zip(predecessor) {
            step.predecessor = predecessor;
            step.time_is_stem = entry.as_ref().is_some_and(|it| it.name.stem() == step.time);
            let span = match &step.time[..] {
                [] => piece.sheet().time_span(),
                time => Some([time.to_vec(), time.to_vec()]),
            };
            match (&mut self.time_bounds, span) {
                (Some(bounds), Some(span)) => span.iter().for_each(|time| bounds.push(time)),
                (bounds, _) => *bounds = None,
            }
        }
        self.parts.push(&piece.sheet().parts[piece.part]);
        self.catalog.entries.extend(entry);
        self.differences.parts.push(stored);
    }

    pub fn encode(self, options: &CompressOptions) -> Result<Encoded> {
        let Self { differences, parts, catalog, stored_entries, time_bounds, synopsis, .. } = self;
        let effort = options.table_settings().effort();
        let is_long = effort == Effort::Balanced && parts.text_bytes() > MODELLED_TEXT_BYTES;
        let mut sections = parts.to_sections(if is_long { Effort::Fast } else { effort });
        sections.extend(differences.to_sections(effort));
        let mut chunk = Chunk { content: differences.content(), sections, skipped_bytes: 0 };
        synopsis.iter().for_each(|it| Description::add_to(&mut chunk, it, effort));
        // Snapshots that are stored already may have no other copy, and this check is cheap.
        let rows = differences.parts.iter().map(|part| part.rows);
        if PartList::from_sections(rows, &chunk.sections).map_err(self_check)? != parts {
            return Err(self_check("the decoded text differs"));
        }
        let span = time_bounds.as_ref().and_then(|times| parts.reading.time_span(times));
        let encoded = Encoded::new(chunk, &catalog, Some(differences), span, effort)?;
        Ok(Encoded { replaces_last: stored_entries > 0, ..encoded })
    }
}
