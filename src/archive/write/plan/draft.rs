//! The chunks that some pieces are to become. A draft can be copied and dropped, so that two ways of
//! storing them can be compared.

use std::ops::Range;
use std::sync::Arc;

use super::planning::Planning;
use super::recent::{Recent, RecentFile, Tip};
use crate::archive::container::{ChunkRecord, Link, PartId, Predecessor};
use crate::archive::content::measure;
use crate::archive::error::self_check;
use crate::archive::history::History;
use crate::archive::intake::{ParsedBatch, Piece};
use crate::archive::name::Name;
use crate::archive::read::{Decoded, PartFilter};
use crate::archive::write::encode::{CodedPart, DifferenceChunk, Job};
use crate::archive::{CompressOptions, Result};
use crate::chunk::decode_counts;
use crate::sheet::{JoinedSize, Sheet};

/// A part that was unlike its predecessor gets a sample from this many rows on. With fewer, decoding
/// it is quick, and an append may do so anyway to join it.
const ROWS_WORTH_A_SAMPLE: usize = 1 << 18;

/// Consecutive parts of one batch, which are to be one chunk that holds its own rows.
#[derive(Clone)]
struct Segment {
    batch: Arc<ParsedBatch>,
    parts: Range<usize>,
    /// Where its first part will be.
    first: PartId,
    /// The stored chunk that it joins.
    joined: Option<ParsedBatch>,
    has_sample: bool,
}

#[derive(Clone, Default)]
pub(super) struct Draft {
    /// Complete, in order, and not submitted yet.
    pub jobs: Vec<Job>,
    /// At most one of these two is being filled.
    segment: Option<Segment>,
    pub open: Option<DifferenceChunk>,
    next_chunk: u64,
    /// The last chunk of an archive being appended to, while a segment can still join it.
    joinable: Option<Arc<ChunkRecord>>,
    /// The body of that archive's last chunk, whatever its kind.
    pub last_chunk_bytes: usize,
    pub recent: Recent,
    current_file: Option<Name>,
    /// The files that the current one may follow, or once it has begun, the rest of one.
    pub candidates: Vec<RecentFile>,
}

impl Draft {
    /// Continues an archive that ends with `last`.
    pub fn after(last: ChunkRecord, recent: Recent) -> Result<Self> {
        let (open, next_chunk) = (DifferenceChunk::reopen(&last)?, last.place.number + 1);
        let last_chunk_bytes = last.body()?.len();
        let joinable = (!last.holds_differences()).then(|| Arc::new(last));
        Ok(Self { open, next_chunk, joinable, last_chunk_bytes, recent, ..Self::default() })
    }

    /// How many chunks come before those that it holds.
    pub fn submitted_chunks(&self) -> u64 {
        let held = self.jobs.len() + usize::from(self.segment.is_some() || self.open.is_some());
        self.next_chunk - held as u64
    }

    /// The rows of the stored chunk that a segment can join.
    pub fn joinable_rows(&self) -> usize {
        let chunk = self.joinable.as_ref().and_then(|last| last.chunk().ok());
        chunk.and_then(|chunk| decode_counts(&chunk.sections).ok()).map_or(0, |counts| counts.rows)
    }

    /// False if the file of `piece` has been begun already.
    pub fn begin_file(&mut self, piece: &Piece) -> bool {
        let name = &piece.new_part().file.name;
        if self.current_file == *name {
            return false;
        }
        self.current_file.clone_from(name);
        self.recent.begin_file(name.as_ref().map(Name::pattern).unwrap_or_default());
        self.candidates = self.recent.candidates();
        true
    }

    pub fn is_in_segment(&self, chunk: u64) -> bool {
        self.segment.as_ref().is_some_and(|segment| segment.first.chunk == chunk)
    }

    /// The piece that is to be at `part`, if that is in the segment being filled.
    pub fn piece_at(&self, part: PartId) -> Option<Piece> {
        let Segment { batch, parts, first, .. } = self.segment.as_ref()?;
        let offset = part.entry.checked_sub(first.entry).filter(|_| part.chunk == first.chunk)?;
        Some(Piece { batch: batch.clone(), part: parts.start + offset })
    }

    /// Stores `piece` with its own rows.
    pub fn add_rows(&mut self, piece: &Piece, planning: &mut Planning) -> Result<()> {
        let limits = planning.budget.limits;
        let was_unlike = piece.origin().starts_file && !self.candidates.is_empty();
        let memory = piece.sheet().memory() as u64;
        let is_joined = piece.batch.is_joined;
        let pieces = if is_joined {
            planning.run(memory, |_| piece.cut_to_fit(limits))??
        } else {
            vec![piece.clone()]
        };
        for piece in pieces {
            let continues = |segment: &Segment| {
                Arc::ptr_eq(&segment.batch, &piece.batch) && segment.parts.end == piece.part
            };
            if !self.segment.as_ref().is_some_and(continues) {
                self.close_segment(planning)?;
                self.close_differences(planning.history);
                self.segment = Some(self.new_segment(&piece, planning)?);
            }
            let Some(segment) = &mut self.segment else { continue };
            let part = PartId { entry: segment.first.entry + segment.parts.len(), ..segment.first };
            segment.parts.end += 1;
            segment.has_sample =
                was_unlike && piece.origin().starts_file && piece.rows() >= ROWS_WORTH_A_SAMPLE;
            self.recent.add(Tip::of_base(part, piece.rows(), piece.new_part().input_bytes), limits);
        }
        Ok(())
    }

    fn new_segment(&mut self, piece: &Piece, planning: &mut Planning) -> Result<Segment> {
        let last = self.joinable.take();
        let joined = last
            .map(|last| decode_if_joinable(&last, piece.sheet(), planning))
            .transpose()?
            .flatten();
        let first = match &joined {
            Some(last) => PartId { chunk: self.next_chunk - 1, entry: last.parts.len() },
            None => PartId { chunk: self.next_chunk, entry: 0 },
        };
        self.next_chunk = first.chunk + 1;
        let (batch, parts) = (piece.batch.clone(), piece.part..piece.part);
        Ok(Segment { batch, parts, first, joined, has_sample: false })
    }

    pub fn close_segment(&mut self, planning: &mut Planning) -> Result<()> {
        let Some(Segment { batch, parts, first, joined, has_sample }) = self.segment.take() else {
            return Ok(());
        };
        let complete = |options: &CompressOptions| {
            let mut batch = batch.select(parts.clone());
            if let Some(stored) = &joined {
                batch = ParsedBatch::join(&[stored.clone(), batch]);
                batch.stored_parts = first.entry;
            }
            batch.sheet.choose_numbers(options.table_settings());
            batch
        };
        let stays =
            joined.is_none() && parts.len() == batch.parts.len() && !batch.sheet.may_get_numbers();
        let batch = match stays {
            true => ParsedBatch::clone(&batch),
            false => planning.run(batch.sheet.memory() as u64, complete)?,
        };
        planning.history.replace_sheet(first.chunk, batch.sheet.clone());
        let has_synopsis = batch.needs_synopsis(first.chunk, planning.budget.limits);
        self.jobs.push(Job::Rows { batch, has_sample, has_synopsis });
        Ok(())
    }

    pub fn close_differences(&mut self, history: &mut History) {
        if let Some(chunk) = self.open.take() {
            history.keep_differences(chunk.number, Arc::new(chunk.differences.clone()));
            self.jobs.extend(chunk.is_changed().then_some(Job::Differences(chunk)));
        }
    }

    /// Whether a difference chunk is being filled, and can take this part.
    pub fn has_room_for(&self, piece: &Piece, coded: &CodedPart) -> bool {
        self.open.as_ref().is_some_and(|open| open.has_room_for(piece, coded))
    }

    /// Stores `piece` as a difference from `tip`, which a part without rows lacks, and says where.
    /// The segment has been closed.
    pub fn add_difference(
        &mut self,
        piece: &Piece,
        coded: CodedPart,
        tip: Option<&Tip>,
        planning: &mut Planning,
    ) -> Result<PartId> {
        self.joinable = None;
        if !self.has_room_for(piece, &coded) {
            self.close_differences(planning.history);
            self.next_chunk += 1;
        }
        let new = || DifferenceChunk::new(self.next_chunk - 1, piece, planning.budget.limits);
        let open = self.open.get_or_insert_with(new);
        let part = open.next_part();
        let predecessor = tip.map(|tip| predecessor_of(part, tip, planning.history)).transpose()?;
        open.push(piece, coded, predecessor);
        if let Some(tip) = tip {
            self.recent.remove(tip.parts[0]);
            let own = Tip::of_base(part, piece.rows(), piece.new_part().input_bytes);
            self.recent.add(
                Tip { is_base: false, first_chunk: tip.first_chunk, ..own },
                planning.budget.limits,
            );
        }
        Ok(part)
    }
}

/// The checksum of a chunk whose sheet is at hand, also before that has been encoded.
pub(super) fn note_checksum(chunk: u64, sheet: &Sheet, history: &mut History) -> Result<()> {
    if history.checksum(chunk).is_none() {
        history.keep_checksum(chunk, measure(sheet).map_err(self_check)?.content.short_checksum());
    }
    Ok(())
}

fn predecessor_of(part: PartId, tip: &Tip, history: &History) -> Result<Predecessor> {
    if tip.parts[0].chunk == part.chunk {
        return Ok(Predecessor::Entry(tip.parts[0].entry));
    }
    let link = |&PartId { chunk, entry }: &PartId| {
        let checksum =
            history.checksum(chunk).ok_or_else(|| self_check("a base has no checksum"))?;
        Ok(Link { chunks_back: part.chunk - chunk, entry, checksum })
    };
    tip.parts.iter().map(link).collect::<Result<_>>().map(Predecessor::Links)
}

/// The stored chunk, with its text checked, unless it has to stay as it is.
fn decode_if_joinable(
    record: &ChunkRecord,
    later: &Sheet,
    planning: &mut Planning,
) -> Result<Option<ParsedBatch>> {
    let (chunk, limits) = (record.chunk()?, planning.budget.limits);
    let rows = decode_counts(&chunk.sections).map_err(|fault| record.place.error(fault))?.rows;
    let is_full =
        rows + later.table.rows.len() > limits.rows || chunk.content.length >= limits.bytes as u64;
    // Sections of a newer cgz would be lost.
    if is_full || chunk.skipped_bytes > 0 {
        return Ok(None);
    }
    let known = planning.history.sheet(record.place.number);
    planning.run(record.memory_to_decode(), |_| {
        let sheet = known.map_or_else(|| chunk.sheet().map(Arc::new), Ok);
        let decoded = sheet
            .and_then(|sheet| Decoded::of(&record.place, &chunk, sheet, PartFilter::default()))
            .map_err(|fault| record.place.error(fault))?;
        let (stored, mut size) = (ParsedBatch::of_stored(&decoded)?, JoinedSize::default());
        Ok((size.add(&stored.sheet, limits) && size.add(later, limits)).then_some(stored))
    })?
}
