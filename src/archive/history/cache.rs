//! What a history keeps in memory, and what it lets go first.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::archive::Damage;
use crate::archive::container::{Differences, PartId};
use crate::codec::difference::Chain;
use crate::sheet::Sheet;

/// A writer looks for a predecessor among this many files.
pub(in crate::archive) const RECENT_FILES: usize = 32;

/// What is older than the file before the current one is seldom needed, and gets this share.
const OLDER_SHARE: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CacheKey {
    Chunk(u64),
    Chain(PartId),
}

pub(super) enum Item {
    Sheet(Arc<Sheet>),
    Differences(Arc<Differences>),
    Chain(Box<Chain>),
    /// Why a chain cannot be had.
    Failure(Damage),
}

struct Cached {
    key: CacheKey,
    item: Item,
    bytes: u64,
    /// The count of files begun when it was added.
    file: u64,
}

pub(super) struct Cache {
    /// The oldest first.
    entries: VecDeque<Cached>,
    limit: u64,
    file: u64,
}

impl Cache {
    pub fn new(limit: u64) -> Self {
        Self { entries: VecDeque::new(), limit, file: 0 }
    }

    pub fn held(&self) -> u64 {
        self.entries.iter().map(|entry| entry.bytes).sum()
    }

    pub fn begin_file(&mut self) {
        self.file += 1;
        let mut older_bytes = 0;
        let (file, room) = (self.file, self.limit / OLDER_SHARE);
        let first_kept = self.entries.iter().rposition(|entry| {
            older_bytes += if entry.file + 1 < file { entry.bytes } else { 0 };
            older_bytes > room || entry.file + (RECENT_FILES as u64) < file
        });
        self.entries.drain(..first_kept.map_or(0, |dropped| dropped + 1));
    }

    pub fn insert(&mut self, key: CacheKey, item: Item) {
        let bytes = match &item {
            Item::Sheet(sheet) => sheet.memory(),
            Item::Differences(differences) => differences.coded_bytes(),
            Item::Chain(chain) => chain.memory(),
            Item::Failure(_) => 0,
        };
        self.take(key);
        self.entries.push_back(Cached { key, item, bytes: bytes as u64, file: self.file });
        self.shrink_to(self.limit);
    }

    /// After what is seldom needed, the newest goes: the pieces of a snapshot are needed in the
    /// order in which they came.
    pub fn shrink_to(&mut self, limit: u64) {
        let mut held = self.held();
        while held > limit {
            let older = self.entries.pop_front_if(|entry| entry.file + 1 < self.file);
            // Differences are small, and a writer may have no other copy of its latest.
            let is_large = |entry: &Cached| !matches!(entry.item, Item::Differences(_));
            let dropped =
                older.or_else(|| self.entries.remove(self.entries.iter().rposition(is_large)?));
            held -= dropped.map_or(held, |entry| entry.bytes);
        }
    }

    pub fn get(&self, key: CacheKey) -> Option<&Item> {
        self.entries.iter().rfind(|entry| entry.key == key).map(|entry| &entry.item)
    }

    pub fn take(&mut self, key: CacheKey) -> Option<Item> {
        let position = self.entries.iter().rposition(|entry| entry.key == key)?;
        self.entries.remove(position).map(|entry| entry.item)
    }
}
