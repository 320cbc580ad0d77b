//! Labels to ids, in order of first appearance.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::Labels;
use super::warm::{WARM_BLOCK, warm};

const MAX_SHORT_BYTES: usize = 7;
const VACANT: u32 = u32::MAX;

/// How many slots stay in the nearer cache, and in the farther.
const CLOSELY_CACHED_SLOTS: usize = 1 << 14;
const CACHED_SLOTS: usize = 1 << 17;

/// A short label itself, with its length in the top byte, or the hash of a long one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Tag(u64);

impl Tag {
    const IS_HASH: u64 = 1 << 63;
    const NONE: Self = Self(1 << 62);

    /// `word` starts with the label.
    #[inline(always)]
    fn short(word: u64, length: usize) -> Self {
        Self(word & ((1 << (8 * length)) - 1) | (length as u64) << 56)
    }
}

/// A label with its first eight bytes at hand; those beyond its end may be anything.
#[derive(Clone, Copy)]
pub(crate) struct Probe<'a> {
    pub label: &'a [u8],
    pub word: u64,
}

impl<'a> Probe<'a> {
    pub const EMPTY: Self = Self { label: &[], word: 0 };

    #[inline]
    fn of(label: &'a [u8]) -> Self {
        let word = match label.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes),
            None => label.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        Self { label, word }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
struct Slot {
    tag: Tag,
    id: u32,
}

/// Ids do not depend on the hash, which is seeded at random against crafted labels.
#[derive(Clone, Debug)]
pub(crate) struct Interner {
    labels: Labels,
    /// Open addressing. There are none while labels only ascend, as the times of a log do.
    slots: Vec<Slot>,
    hasher: RandomState,
    recent: Slot,
}

impl Default for Interner {
    fn default() -> Self {
        Self {
            labels: Labels::default(),
            slots: Vec::new(),
            hasher: RandomState::default(),
            recent: Slot { tag: Tag::NONE, id: VACANT },
        }
    }
}

impl Interner {
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    pub fn into_labels(self) -> Labels {
        self.labels
    }

    pub fn intern(&mut self, label: &[u8]) -> u32 {
        self.intern_repeating(Probe::of(label))
    }

    /// Makes room for this many labels in all, which spares growing step by step.
    pub fn reserve(&mut self, count: usize) {
        if self.slots.len() < slots_for(count) {
            self.index_all(count);
        }
    }

    /// The id of `label`, if it has one.
    #[inline]
    pub fn find(&mut self, label: &[u8]) -> Option<u32> {
        if self.slots.is_empty() {
            self.index_all(self.labels.len());
        }
        self.probe(self.tag_of(Probe::of(label)), label).ok()
    }

    /// The ids of `labels`.
    pub fn intern_all<'a>(&mut self, mut labels: impl Iterator<Item = &'a [u8]>) -> Vec<u32> {
        let (mut ids, mut block) = (Vec::new(), Vec::new());
        loop {
            block.extend(labels.by_ref().take(WARM_BLOCK).map(Probe::of));
            if block.is_empty() {
                return ids;
            }
            self.warm(&block);
            ids.extend(block.drain(..).map(|probe| self.intern_varying(probe)));
        }
    }

    #[inline]
    pub fn outgrows_cache(&self) -> bool {
        self.slots.len() >= CACHED_SLOTS
    }

    /// Fetches the slots of at most [`WARM_BLOCK`] labels that are about to be interned.
    pub fn warm(&self, probes: &[Probe]) {
        if !self.outgrows_cache() {
            return;
        }
        let mut hashes = [0; WARM_BLOCK];
        for (hash, &probe) in hashes.iter_mut().zip(probes) {
            *hash = self.hasher.hash_one(self.tag_of(probe).0) as usize;
        }
        let mask = self.slots.len().wrapping_sub(1);
        warm(hashes.iter().map(|hash| self.slots.get(hash & mask).map_or(0, |slot| slot.id)));
    }

    /// For a label that is often the one of the previous call.
    #[inline(always)]
    pub fn intern_repeating(&mut self, probe: Probe) -> u32 {
        let Slot { tag, id } = self.recent;
        let is_recent = if probe.label.len() <= MAX_SHORT_BYTES {
            tag == Tag::short(probe.word, probe.label.len())
        } else {
            id != VACANT && self.labels.get(id as usize) == probe.label
        };
        if !is_recent {
            let tag = self.tag_of(probe);
            self.recent = Slot { tag, id: self.find_or_add(tag, probe.label) };
        }
        self.recent.id
    }

    #[inline(always)]
    pub fn intern_varying(&mut self, probe: Probe) -> u32 {
        self.find_or_add(self.tag_of(probe), probe.label)
    }

    #[inline(always)]
    fn tag_of(&self, Probe { label, word }: Probe) -> Tag {
        if label.len() <= MAX_SHORT_BYTES {
            Tag::short(word, label.len())
        } else {
            Tag(self.hasher.hash_one(label) | Tag::IS_HASH)
        }
    }

    #[inline(always)]
    fn find_or_add(&mut self, tag: Tag, label: &[u8]) -> u32 {
        match self.probe(tag, label) {
            Ok(id) => id,
            Err(Some(vacant)) => self.add(vacant, tag, label),
            Err(None) => self.add_unindexed(tag, label),
        }
    }

    /// The id of `label`, or else the vacant slot for it, if there are slots.
    #[inline(always)]
    fn probe(&self, tag: Tag, label: &[u8]) -> Result<u32, Option<usize>> {
        let mask = self.slots.len().wrapping_sub(1);
        let mut index = self.hasher.hash_one(tag.0) as usize & mask;
        while let Some(&Slot { tag: found, id }) = self.slots.get(index) {
            if found == tag && (tag.0 < Tag::IS_HASH || self.labels.get(id as usize) == label) {
                return Ok(id);
            }
            if id == VACANT {
                return Err(Some(index));
            }
            index = (index + 1) & mask;
        }
        Err(None)
    }

    #[inline(never)]
    fn add(&mut self, index: usize, tag: Tag, label: &[u8]) -> u32 {
        let id = self.labels.len() as u32;
        self.labels.push(label);
        self.slots[index] = Slot { tag, id };
        if self.slots.len() < slots_for(self.labels.len()) {
            let old = std::mem::take(&mut self.slots);
            self.slots =
                self.indexed(self.labels.len(), old.into_iter().filter(|slot| slot.id != VACANT));
        }
        id
    }

    #[inline(never)]
    fn add_unindexed(&mut self, tag: Tag, label: &[u8]) -> u32 {
        let count = self.labels.len();
        let last = count.checked_sub(1).map(|last| self.labels.get(last));
        if last.is_none_or(|last| (last.len(), last) < (label.len(), label)) {
            self.labels.push(label);
            return count as u32;
        }
        self.index_all(self.labels.len());
        self.find_or_add(tag, label)
    }

    fn index_all(&mut self, count: usize) {
        let tags = self.labels.iter().map(|label| self.tag_of(Probe::of(label)));
        self.slots = self.indexed(count, tags.zip(0..).map(|(tag, id)| Slot { tag, id }));
    }

    fn indexed(&self, labels: usize, entries: impl Iterator<Item = Slot>) -> Vec<Slot> {
        let count = slots_for(labels).next_power_of_two();
        let mut slots = vec![Slot { tag: Tag::NONE, id: VACANT }; count];
        for entry in entries {
            let mut index = self.hasher.hash_one(entry.tag.0) as usize & (count - 1);
            while slots[index].id != VACANT {
                index = (index + 1) & (count - 1);
            }
            slots[index] = entry;
        }
        slots
    }
}

/// While a table fits the cache, collisions cost more than room does.
fn slots_for(labels: usize) -> usize {
    let eighth_full = (8 * labels).min(CLOSELY_CACHED_SLOTS);
    let third_full = (3 * labels).min(CACHED_SLOTS);
    let two_thirds_full = labels + labels / 2;
    eighth_full.max(third_full).max(two_thirds_full)
}
