//! Decides, for each piece of each snapshot, whether it is a difference or holds its own rows.
//!
//! Pieces wait in a queue until enough of their file has come. Those that are ready go into a draft.
//! Where that leaves a doubt whether differences pay, both ways are encoded and the smaller is kept.

use std::collections::VecDeque;

use super::draft::Draft;
use super::follow::{Followed, Gathered, follow, lineage_of};
use super::halves::encode_halves;
use super::planning::{Executor, Planning};
use super::recent::{Recent, Tip};
use super::trial::Drafted;
use crate::archive::budget::Budget;
use crate::archive::container::PartId;
use crate::archive::history::{History, Lineage, Replayed};
use crate::archive::intake::{ParsedBatch, Piece};
use crate::archive::write::Encoded;
use crate::archive::write::encode::{CodedPart, Job};
use crate::archive::{CompressOptions, Result};
use crate::chunk::Coding;
use crate::input::Keep;
use crate::sheet::{BatchLimits, JoinedSize};

/// The frame and the directory entry of a chunk, roughly.
const CHUNK_OVERHEAD_BYTES: usize = 60;

/// Rows are gathered this share beyond the length of a tip, since new ones push its end back.
const OVERREACH_SHARE: usize = 8;

pub(in crate::archive::write) struct Planner {
    options: CompressOptions,
    pub budget: Budget,
    history: History,
    draft: Draft,
    queue: VecDeque<Piece>,
    /// The rows stored as they are since the current file last followed or passed a tip.
    unmatched_rows: usize,
    has_batches: bool,
}

impl Planner {
    /// For the chunks that follow these many stored ones.
    pub fn new(
        options: &CompressOptions,
        budget: Budget,
        records: &mut dyn Executor,
        stored: u64,
    ) -> Result<Self> {
        let last = stored.checked_sub(1).map(|last| records.record(last)).transpose()?.flatten();
        let draft =
            last.map(|last| Draft::after(last, Recent::of_archive(records, stored, budget.limits)));
        Ok(Self {
            options: options.clone(),
            budget,
            history: History::new(options.resources.memory),
            draft: draft.transpose()?.unwrap_or_default(),
            queue: VecDeque::new(),
            unmatched_rows: 0,
            has_batches: false,
        })
    }

    /// The chain that the first file is likely to follow, which can be replayed while that is read.
    pub fn likely_lineage(
        &mut self,
        executor: &mut dyn Executor,
    ) -> Result<Option<(PartId, Lineage)>> {
        let Self { options, budget, history, draft, .. } = self;
        let is_likely = |tip: &&Tip| options.coding != Coding::Packed && tip.sample.is_none();
        let Some(tip) = draft.recent.latest_tip().filter(is_likely) else { return Ok(None) };
        let planning = &mut Planning { options, budget: *budget, history, executor };
        Ok(lineage_of(tip, draft, planning)?.map(|lineage| (tip.parts[0], lineage)))
    }

    pub fn keep_replayed(&mut self, part: PartId, replayed: Replayed) {
        match replayed {
            Replayed::Chain(chain) => self.history.keep_chain(part, Ok(*chain)),
            Replayed::Base(parts) => parts
                .into_iter()
                .for_each(|(part, sheet)| self.history.keep_sheet(part.chunk, sheet)),
        }
    }

    /// The jobs that `batch` completes, in order.
    pub fn add(
        &mut self,
        batch: ParsedBatch,
        is_last: bool,
        executor: &mut dyn Executor,
    ) -> Result<Vec<Job>> {
        let is_only = !std::mem::replace(&mut self.has_batches, true) && is_last;
        if !batch.is_named() {
            return self.add_unnamed(batch, is_only, executor);
        }
        self.queue.extend(Piece::all_of(batch));
        let (before, mut drafted) = (self.draft.clone(), Drafted::default());
        while self.place_next(&mut drafted, executor)? {}
        let Self { options, budget, history, draft, .. } = self;
        let planning = &mut Planning { options, budget: *budget, history, executor };
        draft.close_segment(planning)?;
        if drafted.is_in_doubt(&before, draft, planning)? {
            let mut encoded = encode_all(draft, planning)?;
            // The two drafts give the same numbers to different chunks.
            let mut plain_history = History::new(options.resources.memory);
            let planning =
                &mut Planning { options, budget: *budget, history: &mut plain_history, executor };
            let plain = plain_draft(before.clone(), &drafted.pieces, planning)?;
            let plain_encoded = encode_all(&plain, planning)?;
            if size_of(&plain_encoded, &before) <= size_of(&encoded, &before) {
                (*draft, *history, encoded) = (plain, plain_history, plain_encoded);
                drafted.input_bytes_of_differences = 0;
            }
            draft.jobs = encoded.into_iter().take(draft.jobs.len()).map(Job::Done).collect();
        }
        options.resources.advance(drafted.input_bytes_of_differences);
        Ok(std::mem::take(&mut draft.jobs))
    }

    fn add_unnamed(
        &mut self,
        batch: ParsedBatch,
        is_only: bool,
        executor: &mut dyn Executor,
    ) -> Result<Vec<Job>> {
        let Self { options, budget, history, .. } = self;
        let has_synopsis = !is_only || batch.needs_synopsis(0, budget.limits);
        let whole = Job::Rows { batch: batch.clone(), has_sample: false, has_synopsis };
        let mut planning = Planning { options, budget: *budget, history, executor };
        let halves =
            is_only.then(|| planning.run(whole.memory(*budget), |it| encode_halves(&batch, it))?);
        Ok(halves.transpose()?.flatten().map_or(vec![whole], |halves| halves.map(Job::Done).into()))
    }

    /// The jobs that were kept open for more.
    pub fn finish(&mut self) -> Vec<Job> {
        self.draft.close_differences(&mut self.history);
        std::mem::take(&mut self.draft.jobs)
    }

    /// Whether the latest piece was stored as a difference.
    pub fn has_differences(&self) -> bool {
        self.draft.open.is_some()
    }

    /// Lets go of what it must for a job of this much `memory`, and says how much it still holds.
    pub fn make_room(&mut self, memory: u64) -> u64 {
        let queued: u64 = self.queue.iter().map(|piece| piece.new_part().input_bytes).sum();
        self.history.shrink_to(self.budget.for_jobs.saturating_sub(memory + queued));
        self.history.held() + queued
    }

    /// It will ask for no chunk before this one.
    pub fn first_needed(&self) -> u64 {
        let candidates = self.draft.candidates.iter().flat_map(|file| &file.tips);
        let firsts = candidates.map(|tip| tip.first_chunk).chain(self.draft.recent.first_chunk());
        firsts.min().unwrap_or(u64::MAX)
    }

    /// Places the first piece of the queue, or several. False if there is none, or it has to wait.
    fn place_next(&mut self, drafted: &mut Drafted, executor: &mut dyn Executor) -> Result<bool> {
        let Some(first) = self.queue.front().cloned() else { return Ok(false) };
        let (options, limits) = (&self.options, self.budget.limits);
        let (keep, is_packed) = (options.input.keep, options.coding == Coding::Packed);
        if self.draft.begin_file(&first) {
            self.history.begin_file();
            self.unmatched_rows = 0;
        }
        // The packed coding is there to show the cost of whole graphs.
        if is_packed {
            self.draft.candidates.clear();
        }
        let planning =
            &mut Planning { options, budget: self.budget, history: &mut self.history, executor };
        if first.rows() == 0 {
            self.queue.pop_front();
            let coded =
                self.draft.open.is_some().then(|| CodedPart::without_rows(&first)).transpose()?;
            match coded.filter(|coded| !is_packed && self.draft.has_room_for(&first, coded)) {
                Some(coded) => self.draft.add_difference(&first, coded, None, planning).map(drop),
                None => self.draft.add_rows(&first, planning),
            }?;
            drafted.add_rows(first);
            return Ok(true);
        }

        for (file, position) in tips_to_try(&self.draft, &first) {
            let tips = &self.draft.candidates[file].tips;
            let (tip, is_last_tip) = (tips[position].clone(), position + 1 == tips.len());
            let wanted_rows =
                if is_last_tip { usize::MAX } else { tip.rows + tip.rows / OVERREACH_SHARE };
            let grown = Tip::grown_limits(limits);
            let Some(count) = gather(&self.queue, wanted_rows, grown) else { return Ok(false) };
            let pieces = &self.queue.make_contiguous()[..count];
            let may_reach_further = !is_last_tip || !pieces[count - 1].origin().ends_file;
            let gathered = Gathered { pieces, may_reach_further };
            if let Some(followed) = follow(&tip, gathered, &mut self.draft, planning)? {
                self.queue.drain(..count);
                let mut file = self.draft.candidates.swap_remove(file);
                file.tips.drain(..=position);
                (self.draft.candidates, self.unmatched_rows) = (vec![file], 0);
                let Followed { piece, rest, changes, coded_bytes } = followed;
                rest.into_iter().for_each(|rest| self.queue.push_front(rest));
                drafted.add_difference(piece, changes, coded_bytes);
                return Ok(true);
            }
        }

        // Where the order is free, a base is sorted as a whole, like the snapshots that will follow it.
        let count = if keep == Keep::Rows {
            gather(&self.queue, usize::MAX, Tip::limits(limits))
        } else {
            Some(1)
        };
        let Some(count) = count else { return Ok(false) };
        let pieces: Vec<Piece> = self.queue.drain(..count).collect();
        let piece = if count == 1 {
            first
        } else {
            planning.run(2 * limits.bytes as u64, |options| Piece::join(&pieces, options))??
        };
        self.draft.add_rows(&piece, planning)?;
        self.unmatched_rows += piece.rows();
        self.draft.candidates.truncate(1);
        for file in &mut self.draft.candidates {
            while file.tips.first().is_some_and(|tip| tip.rows <= self.unmatched_rows) {
                self.unmatched_rows -= file.tips.remove(0).rows;
            }
        }
        drafted.add_rows(piece);
        Ok(true)
    }
}

/// Each as the positions of a candidate and of a tip in it. Within a long file, the next tip may
/// have vanished.
fn tips_to_try(draft: &Draft, first: &Piece) -> Vec<(usize, usize)> {
    let tried = if first.origin().starts_file && first.origin().ends_file { 1 } else { 2 };
    let files = draft.candidates.iter().enumerate();
    files.flat_map(|(file, it)| (0..it.tips.len().min(tried)).map(move |tip| (file, tip))).collect()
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

/// `draft` with all `pieces` holding their own rows.
fn plain_draft(mut draft: Draft, pieces: &[Piece], planning: &mut Planning) -> Result<Draft> {
    for piece in pieces {
        draft.begin_file(piece);
        draft.add_rows(piece, planning)?;
    }
    draft.candidates.clear();
    draft.close_segment(planning).map(|()| draft)
}

/// The jobs of `draft`, and then its open chunk as if that were complete.
fn encode_all(draft: &Draft, planning: &mut Planning) -> Result<Vec<Encoded>> {
    let open = draft.open.clone().filter(|open| open.is_changed()).map(Job::Differences);
    // Only one of two drafts counts towards the progress.
    let options = CompressOptions {
        resources: planning.options.resources.without_progress(),
        ..planning.options.clone()
    };
    let encode = |job: Job| planning.run(job.memory(planning.budget), |_| job.run(&options))?;
    draft.jobs.iter().cloned().chain(open).map(encode).collect()
}

/// What `chunks` add to the archive that `before` has reached.
fn size_of(chunks: &[Encoded], before: &Draft) -> usize {
    let size = |encoded: &Encoded| match encoded.replaces_last {
        true => encoded.body.len().saturating_sub(before.last_chunk_bytes),
        false => encoded.body.len() + CHUNK_OVERHEAD_BYTES,
    };
    chunks.iter().map(size).sum()
}
