//! Decides, for each piece of each snapshot, whether it is a difference or holds its own rows.
//!
//! Pieces wait in a queue until enough of their file has come. Those that are ready go into a draft.
//! Where that leaves a doubt whether differences pay, both ways are encoded and the smaller is kept.

use std::collections::VecDeque;

use super::draft::{Context, Draft};
use super::follow::{Followed, Gathered, Replaying, follow};
use super::recent::{Pattern, Recent, Span};
use super::trial::Placed;
use crate::archive::Result;
use crate::archive::history::History;
use crate::archive::intake::{Piece, Prepared};
use crate::archive::write::encode::{CodedPart, Encoded, Job};
use crate::archive::write::runner::{Sink, Target};
use crate::chunk::Coding;
use crate::input::Keep;
use crate::sheet::{BatchLimits, JoinedSize};

/// The frame, the catalog and the directory entry of a chunk, roughly.
const CHUNK_OVERHEAD_BYTES: usize = 100;

/// Rows are gathered this share beyond the length of a span, since new ones push its end back.
const OVERREACH_SHARE: usize = 8;

pub(in crate::archive::write) struct Series {
    history: History,
    /// Started before the first file of an append is read.
    replaying: Option<Replaying>,
    draft: Draft,
    queue: VecDeque<Piece>,
    /// The file that the draft has begun.
    current_file: Option<usize>,
    /// The rows stored as they are since the current file last followed or passed a span.
    unmatched_rows: usize,
}

impl Series {
    pub fn new(sink: &mut Sink) -> Result<Self> {
        let archive = match &sink.end.target {
            Target::Stream(_) => None,
            Target::Append(append) => Some(append.reader()),
        };
        let last =
            archive.and_then(|reader| Some((reader, reader.load(reader.layout.chunks.last()?))));
        let draft = match last {
            Some((reader, last)) => {
                Draft::after(last, Recent::of_archive(reader, sink.budget.limits))?
            }
            None => Draft::default(),
        };
        let mut history = History::new(sink.end.options.resources.memory);
        let is_packed = sink.end.options.coding == Coding::Packed;
        let likely = draft.recent.latest_span().filter(|span| !is_packed && span.sample.is_none());
        let replaying = likely.map(|span| {
            Replaying::start(span, &draft, &mut Context { sink, history: &mut history })
        });
        let replaying = replaying.transpose()?.flatten();
        Ok(Self {
            history,
            replaying,
            draft,
            queue: VecDeque::new(),
            current_file: None,
            unmatched_rows: 0,
        })
    }

    pub fn add(&mut self, batch: Prepared, sink: &mut Sink, is_last: bool) -> Result<()> {
        self.replaying.take().into_iter().for_each(|replaying| replaying.finish(&mut self.history));
        self.queue.extend(Piece::all_of(batch));
        let (before, file_before) = (self.draft.clone(), self.current_file);
        let mut placed = Placed::default();
        while self.place_next(&mut placed, sink)? {}
        let context = &mut Context { sink, history: &mut self.history };
        self.draft.close_segment(context)?;
        if placed.is_in_doubt(&before, &self.draft, context)? {
            let mut encoded = encode_all(&self.draft, context)?;
            // The two drafts give the same numbers to different chunks.
            let mut history = History::new(context.sink.end.options.resources.memory);
            let context = &mut Context { sink, history: &mut history };
            let plain = plain_draft(before.clone(), file_before, &placed.pieces, context)?;
            let plain_encoded = encode_all(&plain, context)?;
            if size_of(&plain_encoded, &before) <= size_of(&encoded, &before) {
                (self.draft, self.history, encoded) = (plain, history, plain_encoded);
                placed.input_bytes_of_differences = 0;
            }
            let complete = std::mem::take(&mut self.draft.jobs).len();
            encoded.into_iter().take(complete).try_for_each(|encoded| sink.push(encoded))?;
        }
        self.submit(sink, is_last)?;
        sink.end.options.resources.advance(placed.input_bytes_of_differences);
        Ok(())
    }

    /// Whether the latest piece was stored as a difference.
    pub fn has_differences(&self) -> bool {
        self.draft.open.is_some()
    }

    pub fn finish(mut self, last: Option<Prepared>, sink: &mut Sink) -> Result<()> {
        last.map_or(Ok(()), |batch| self.add(batch, sink, true))?;
        self.draft.close_differences(&mut self.history);
        self.submit(sink, true)
    }

    fn submit(&mut self, sink: &mut Sink, is_last: bool) -> Result<()> {
        let jobs = std::mem::take(&mut self.draft.jobs);
        let is_alone = is_last && jobs.len() == 1;
        let queued: u64 = self.queue.iter().map(|piece| piece.new_part().input_bytes).sum();
        for job in jobs {
            let needed = job.memory(sink.budget) + queued;
            self.history.shrink_to(sink.budget.for_jobs.saturating_sub(needed));
            sink.reserve(self.history.held() + queued);
            sink.submit(job, is_alone)?;
        }
        let candidates = self.draft.candidates.iter().flat_map(|file| &file.spans);
        let first_needed =
            candidates.map(|span| span.first_chunk).chain(self.draft.recent.first_chunk()).min();
        sink.end
            .spool
            .iter_mut()
            .for_each(|spool| spool.forget_before(first_needed.unwrap_or(u64::MAX)));
        Ok(())
    }

    /// Places the first piece of the queue, or several. False if there is none, or it has to wait.
    fn place_next(&mut self, placed: &mut Placed, sink: &mut Sink) -> Result<bool> {
        let Some(first) = self.queue.front().cloned() else { return Ok(false) };
        let (options, limits) = (&sink.end.options, sink.budget.limits);
        let (keep, is_packed) = (options.input.keep, options.coding == Coding::Packed);
        if self.current_file.replace(first.origin().file) != Some(first.origin().file) {
            self.draft.begin_file(pattern_of(&first, sink));
            self.history.begin_file();
            self.unmatched_rows = 0;
        }
        // The packed coding is there to show the cost of whole graphs.
        if is_packed {
            self.draft.candidates.clear();
        }
        let context = &mut Context { sink, history: &mut self.history };
        if first.rows() == 0 {
            self.queue.pop_front();
            let coded =
                self.draft.open.is_some().then(|| CodedPart::without_rows(&first)).transpose()?;
            match coded.filter(|coded| !is_packed && self.draft.has_room_for(&first, coded)) {
                Some(coded) => self.draft.add_difference(&first, coded, None, context).map(drop),
                None => self.draft.add_rows(&first, context),
            }?;
            placed.add_rows(first);
            return Ok(true);
        }

        for (file, position) in spans_to_try(&self.draft, &first) {
            let spans = &self.draft.candidates[file].spans;
            let (span, is_last_span) = (spans[position].clone(), position + 1 == spans.len());
            let wanted_rows =
                if is_last_span { usize::MAX } else { span.rows + span.rows / OVERREACH_SHARE };
            let grown = Span::grown_limits(limits);
            let Some(count) = gather(&self.queue, wanted_rows, grown) else { return Ok(false) };
            let pieces = &self.queue.make_contiguous()[..count];
            let may_reach_further = !is_last_span || !pieces[count - 1].origin().ends_file;
            let gathered = Gathered { pieces, may_reach_further };
            if let Some(followed) = follow(&span, gathered, &mut self.draft, context)? {
                self.queue.drain(..count);
                let mut file = self.draft.candidates.swap_remove(file);
                file.spans.drain(..=position);
                (self.draft.candidates, self.unmatched_rows) = (vec![file], 0);
                let Followed { piece, rest, changes, coded_bytes } = followed;
                rest.into_iter().for_each(|rest| self.queue.push_front(rest));
                placed.add_difference(piece, changes, coded_bytes);
                return Ok(true);
            }
        }

        // Where the order is free, a base is sorted as a whole, like the snapshots that will follow it.
        let count = if keep == Keep::Rows {
            gather(&self.queue, usize::MAX, Span::limits(limits))
        } else {
            Some(1)
        };
        let Some(count) = count else { return Ok(false) };
        let pieces: Vec<Piece> = self.queue.drain(..count).collect();
        let piece = if count == 1 {
            first
        } else {
            context.run(2 * limits.bytes as u64, |options| Piece::join(&pieces, options))??
        };
        self.draft.add_rows(&piece, context)?;
        self.unmatched_rows += piece.rows();
        self.draft.candidates.truncate(1);
        for file in &mut self.draft.candidates {
            while file.spans.first().is_some_and(|span| span.rows <= self.unmatched_rows) {
                self.unmatched_rows -= file.spans.remove(0).rows;
            }
        }
        placed.add_rows(piece);
        Ok(true)
    }
}

fn pattern_of(piece: &Piece, sink: &Sink) -> Pattern {
    sink.end.ledger.name_of(piece.origin().file).map(Pattern::of).unwrap_or_default()
}

/// Each as the positions of a candidate and of a span in it. Within a long file, the next span may
/// have vanished.
fn spans_to_try(draft: &Draft, first: &Piece) -> Vec<(usize, usize)> {
    let tried = if first.origin().starts_file && first.origin().ends_file { 1 } else { 2 };
    let files = draft.candidates.iter().enumerate();
    files
        .flat_map(|(file, it)| (0..it.spans.len().min(tried)).map(move |span| (file, span)))
        .collect()
}

/// How many pieces of the first file in `queue` make one of `wanted_rows`, or as near as its end or
/// `limits` let them. None if that takes pieces that have not come yet.
fn gather(queue: &VecDeque<Piece>, wanted_rows: usize, limits: BatchLimits) -> Option<usize> {
    let (mut size, mut rows, mut bytes) = (JoinedSize::default(), 0, 0);
    for (count, piece) in queue.iter().enumerate() {
        if count == 0 && piece.origin().ends_file {
            return Some(1);
        }
        (rows, bytes) = (rows + piece.rows(), bytes + piece.new_part().input_bytes);
        // A piece may share its sheet with other files, which makes that an upper bound.
        let fits = size
            .add(piece.sheet(), BatchLimits { rows: usize::MAX, bytes: usize::MAX, ..limits })
            && rows <= limits.rows
            && bytes <= limits.bytes as u64;
        if !fits || piece.rows() == 0 {
            return Some(count.max(1));
        }
        if rows >= wanted_rows || piece.origin().ends_file {
            return Some(count + 1);
        }
    }
    None
}

/// `draft` with all `pieces` holding their own rows. It has begun `current_file`.
fn plain_draft(
    mut draft: Draft,
    mut current_file: Option<usize>,
    pieces: &[Piece],
    context: &mut Context,
) -> Result<Draft> {
    for piece in pieces {
        if current_file.replace(piece.origin().file) != Some(piece.origin().file) {
            draft.begin_file(pattern_of(piece, context.sink));
        }
        draft.add_rows(piece, context)?;
    }
    draft.candidates.clear();
    draft.close_segment(context).map(|()| draft)
}

/// The jobs of `draft`, and then its open chunk as if that were complete.
fn encode_all(draft: &Draft, context: &mut Context) -> Result<Vec<Encoded>> {
    let open = draft.open.clone().filter(|open| open.is_changed()).map(Job::Differences);
    // Only one of two drafts counts towards the progress.
    let mut options = context.sink.end.options.clone();
    options.resources.progress = None;
    let encode = |job: Job| context.run(job.memory(context.sink.budget), |_| job.run(&options))?;
    draft.jobs.iter().cloned().chain(open).map(encode).collect()
}

/// What `chunks` add to the archive that `before` has reached.
fn size_of(chunks: &[Encoded], before: &Draft) -> usize {
    let size = |encoded: &Encoded| {
        let bytes = encoded.chunk.sections.iter().map(|section| section.bytes.len()).sum::<usize>();
        let replaced = if encoded.earlier.entries.is_empty() { 0 } else { before.last_chunk_bytes };
        (bytes + CHUNK_OVERHEAD_BYTES).saturating_sub(replaced)
    };
    chunks.iter().map(size).sum()
}
