//! The latest files of an archive, which a new one may be a difference from.

use std::collections::VecDeque;

use super::Executor;
use crate::archive::container::{ListedPart, MAX_BASE_PARTS, PartId};
use crate::archive::history::RECENT_FILES;
use crate::archive::write::encode::Sample;
use crate::graph::limits::MAX_ROWS;
use crate::sheet::BatchLimits;

/// Keeps the cells of a wide table within what one sheet may have.
const MAX_BASE_BYTES: usize = 112 << 20;

/// A tip's labels are held several times over while it is followed, which the memory for this many
/// chunks' text allows, less what the models of a chain take of it.
const CHUNKS_OF_TEXT: usize = 2;
const TEXT_LOST_TO_MODELS: usize = 2 << 20;

/// What one chain starts from or has reached: the parts of a base, or one difference. A large file
/// has several.
#[derive(Clone)]
pub(super) struct Tip {
    pub parts: Vec<PartId>,
    pub rows: usize,
    pub bytes: u64,
    /// The first chunk that the chain depends on.
    pub first_chunk: u64,
    pub is_base: bool,
    pub sample: Option<Sample>,
}

impl Tip {
    pub fn of_base(part: PartId, rows: usize, bytes: u64) -> Self {
        Self {
            parts: vec![part],
            rows,
            bytes,
            first_chunk: part.chunk,
            is_base: true,
            sample: None,
        }
    }

    /// The most that a base of several parts holds, given the limits of a chunk. It leaves room for
    /// [`Self::grown_limits`].
    pub fn limits(chunk: BatchLimits) -> BatchLimits {
        let rows = (MAX_BASE_PARTS * chunk.rows).min(MAX_ROWS / 4 * 3);
        let bytes = (CHUNKS_OF_TEXT * chunk.bytes).saturating_sub(TEXT_LOST_TO_MODELS);
        BatchLimits { rows, bytes: bytes.max(chunk.bytes).min(MAX_BASE_BYTES), ..chunk }
    }

    /// The most that a difference holds: a chain can grow by a third before it is cut.
    pub fn grown_limits(chunk: BatchLimits) -> BatchLimits {
        let base = Self::limits(chunk);
        BatchLimits { rows: base.rows / 3 * 4, bytes: base.bytes / 3 * 4, ..base }
    }
}

#[derive(Clone)]
pub(super) struct RecentFile {
    pub pattern: Vec<u8>,
    pub tips: Vec<Tip>,
}

/// The oldest first. None has a successor, and each has rows once it is complete.
#[derive(Clone, Default)]
pub(super) struct Recent(VecDeque<RecentFile>);

impl Recent {
    /// Reads the catalogs of the last of `count` chunks. One that cannot be read hides those before it.
    pub fn of_archive(records: &mut dyn Executor, count: u64, limits: BatchLimits) -> Self {
        let (mut parts, mut files) = (VecDeque::new(), 0);
        for chunk in (0..count).rev() {
            let Ok(Some(record)) = records.record(chunk) else { break };
            let (Ok(listed), Ok(chunk)) = (record.parts(), record.chunk()) else { break };
            files +=
                listed.iter().filter(|part| part.entry.starts_file && part.entry.rows > 0).count();
            // It is that of the last part.
            let mut sample = Sample::of(&chunk.sections);
            listed.into_iter().rev().for_each(|part| parts.push_front((part, sample.take())));
            if files >= RECENT_FILES {
                break;
            }
        }
        let mut recent = Self::default();
        for (ListedPart { id, entry, follows }, sample) in
            parts.into_iter().skip_while(|(part, _)| !part.entry.starts_file)
        {
            follows.iter().for_each(|&part| recent.remove(part));
            if entry.starts_file {
                recent.begin_file(entry.name.pattern());
            }
            let base = Tip::of_base(id, entry.rows as usize, entry.length);
            recent.add(Tip { is_base: follows.is_empty(), sample, ..base }, limits);
        }
        recent
    }

    pub fn begin_file(&mut self, pattern: Vec<u8>) {
        self.0.pop_back_if(|file| file.tips.is_empty());
        if self.0.len() == RECENT_FILES {
            self.0.pop_front();
        }
        self.0.push_back(RecentFile { pattern, tips: Vec::new() });
    }

    /// Adds to the current file. Consecutive parts of a base become one tip while they fit.
    pub fn add(&mut self, tip: Tip, chunk_limits: BatchLimits) {
        let Some(file) = self.0.back_mut().filter(|_| tip.rows > 0) else { return };
        let limits = Tip::limits(chunk_limits);
        let joins = |last: &&mut Tip| {
            last.is_base
                && tip.is_base
                && last.parts.len() < MAX_BASE_PARTS
                && last.rows + tip.rows <= limits.rows
                && last.bytes + tip.bytes <= limits.bytes as u64
        };
        match file.tips.last_mut().filter(joins) {
            Some(last) => {
                last.parts.extend(tip.parts);
                (last.rows, last.bytes) = (last.rows + tip.rows, last.bytes + tip.bytes);
            }
            None => file.tips.push(tip),
        }
    }

    /// The files that the current one may follow: the latest of its series, then the one before it.
    pub fn candidates(&self) -> Vec<RecentFile> {
        let mut files = self.0.iter().rev();
        let Some(current) = files.next() else { return Vec::new() };
        let of_series = files.clone().find(|file| file.pattern == current.pattern);
        let before = files.next().filter(|file| file.pattern != current.pattern);
        of_series.into_iter().chain(before).cloned().collect()
    }

    /// The first tip of the last file.
    pub fn latest_tip(&self) -> Option<&Tip> {
        self.0.iter().rev().find_map(|file| file.tips.first())
    }

    /// The file with this part has a successor now.
    pub fn remove(&mut self, part: PartId) {
        self.0.retain(|file| !file.tips.iter().any(|tip| tip.parts.contains(&part)));
    }

    /// The first chunk that any of them depends on.
    pub fn first_chunk(&self) -> Option<u64> {
        self.0.iter().flat_map(|file| &file.tips).map(|tip| tip.first_chunk).min()
    }
}
