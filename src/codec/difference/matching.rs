//! For the encoder: which known row each row of a snapshot is.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

use super::excerpt::{Cells, Excerpt};
use super::known::{Attribute, KnownRows, Pair, RowId};
use super::slots::Slots;
use crate::graph::{Interner, Labels, ValueId};

/// The id of a label that the chain lacks, and the end of a list of slots.
const ABSENT: u32 = u32::MAX;
const NOT_LOOKED_UP: u32 = u32::MAX - 1;

/// This many slots after the last match are tried first. Of equal rows, that finds the right one.
const SLOTS_AHEAD: usize = 8;

/// One attribute that varies in the snapshot, in the chain's ids.
struct Compared<'a> {
    wanted: Vec<u32>,
    /// Empty if the attribute has been uniform; all known rows then have id 0.
    known: &'a [u32],
}

impl Compared<'_> {
    fn known_id(&self, row: RowId) -> u32 {
        self.known.get(row.index()).copied().unwrap_or(0)
    }
}

/// For each row of `excerpt`, a known row with a slot that equals it, or [`RowId::NONE`]. No known
/// row is taken twice.
pub(super) fn match_rows(known: &mut KnownRows, slots: &Slots, excerpt: &Excerpt) -> Vec<RowId> {
    let KnownRows { nodes, pairs, attributes } = known;
    let mut node_ids = Translation::new(excerpt.nodes);
    let mut attributes = attributes.iter_mut();
    let compared = excerpt.attributes.iter().filter_map(|cells| compare(cells, attributes.next()));
    let mut matcher = Matcher {
        is_taken: vec![false; pairs.len()],
        pairs,
        attributes: compared.collect(),
        slots,
        cursor: 0,
        index: None,
    };
    let rows = excerpt.edges.iter().enumerate().map(|(position, edge)| {
        let source = node_ids.of(edge.source.0, nodes);
        let target = node_ids.of(edge.target.0, nodes);
        matcher.take(Pair { source, target }, position)
    });
    rows.collect()
}

fn compare<'a>(cells: &Cells, attribute: Option<&'a mut Attribute>) -> Option<Compared<'a>> {
    let Cells::Varying { values, ids } = cells else { return None };
    let against = |uniform: &[u8]| {
        let id_of = |id: &ValueId| if values.get(id.index()) == uniform { 0 } else { ABSENT };
        Compared { wanted: ids.iter().map(id_of).collect(), known: &[] }
    };
    Some(match attribute {
        None => against(&[]),
        Some(Attribute::Uniform(value)) => against(value),
        Some(Attribute::Varying { values: own, ids: known }) => {
            let mut translation = Translation::new(values);
            Compared { wanted: ids.iter().map(|id| translation.of(id.0, own)).collect(), known }
        }
    })
}

/// Looks labels up as they are met, since a table may have many more than an excerpt uses.
struct Translation<'a> {
    labels: &'a Labels,
    ids: Vec<u32>,
}

impl<'a> Translation<'a> {
    fn new(labels: &'a Labels) -> Self {
        Self { labels, ids: vec![NOT_LOOKED_UP; labels.len()] }
    }

    #[inline(always)]
    fn of(&mut self, id: u32, dictionary: &mut Interner) -> u32 {
        if self.ids[id as usize] == NOT_LOOKED_UP {
            self.ids[id as usize] = self.look_up(id as usize, dictionary);
        }
        self.ids[id as usize]
    }

    /// Most labels of both are sorted, so the one after the last is tried before any hashing.
    fn look_up(&self, id: usize, dictionary: &mut Interner) -> u32 {
        let (label, known) = (self.labels.get(id), dictionary.labels());
        let next = id.checked_sub(1).map_or(0, |before| self.ids[before] as usize + 1);
        if next < known.len() && known.get(next) == label {
            return next as u32;
        }
        dictionary.find(label).unwrap_or(ABSENT)
    }
}

/// Slots by the hash of their rows: filled ones first, then in order. The random seed changes no
/// result.
struct SlotIndex {
    hasher: RandomState,
    /// The slot after each slot in its bucket, then the first slot of each bucket.
    links: Vec<u32>,
    slot_count: usize,
}

impl SlotIndex {
    /// Where the link to the first slot of a row's bucket is.
    #[inline]
    fn bucket(&self, pair: Pair, values: impl Iterator<Item = u32>) -> usize {
        let mut hasher = self.hasher.build_hasher();
        [pair.source, pair.target].into_iter().chain(values).for_each(|id| hasher.write_u32(id));
        let bucket_count = self.links.len() - self.slot_count;
        self.slot_count + (hasher.finish() as usize & (bucket_count - 1))
    }
}

struct Matcher<'a> {
    pairs: &'a [Pair],
    attributes: Vec<Compared<'a>>,
    slots: &'a Slots,
    is_taken: Vec<bool>,
    /// The slot after the last match.
    cursor: usize,
    /// Built at the first row that is not just ahead.
    index: Option<SlotIndex>,
}

impl Matcher<'_> {
    #[inline]
    fn take(&mut self, pair: Pair, position: usize) -> RowId {
        if pair.source == ABSENT || pair.target == ABSENT {
            return RowId::NONE;
        }
        let mut ahead = self.cursor..self.slots.len().min(self.cursor + SLOTS_AHEAD);
        let is_next = |&slot: &usize| {
            self.slots.histories[slot].is_filled()
                && self.fits(self.slots.rows[slot], pair, position)
        };
        let Some(slot) = ahead.find(is_next).or_else(|| self.look_up(pair, position)) else {
            return RowId::NONE;
        };
        let row = self.slots.rows[slot];
        (self.is_taken[row.index()], self.cursor) = (true, slot + 1);
        row
    }

    #[inline]
    fn fits(&self, row: RowId, pair: Pair, position: usize) -> bool {
        self.pairs[row.index()] == pair
            && !self.is_taken[row.index()]
            && self.attributes.iter().all(|it| it.known_id(row) == it.wanted[position])
    }

    fn look_up(&mut self, pair: Pair, position: usize) -> Option<usize> {
        let mut index = self.index.take().unwrap_or_else(|| self.index_slots());
        let mut link = index.bucket(pair, self.attributes.iter().map(|it| it.wanted[position]));
        let found = loop {
            let slot = index.links[link] as usize;
            let Some(&row) = self.slots.rows.get(slot) else { break None };
            if self.fits(row, pair, position) {
                break Some(slot);
            }
            // Unlinking what is taken keeps many equal rows from costing their square.
            match self.is_taken[row.index()] {
                true => index.links[link] = index.links[slot],
                false => link = slot,
            }
        };
        self.index = Some(index);
        found
    }

    fn index_slots(&self) -> SlotIndex {
        let slot_count = self.slots.len();
        let links = vec![ABSENT; slot_count + slot_count.next_power_of_two()];
        let mut index = SlotIndex { hasher: RandomState::default(), links, slot_count };
        for &slot in self.slots.filled().iter().chain(&self.slots.vacant()).rev() {
            let row = self.slots.rows[slot as usize];
            let values = self.attributes.iter().map(|it| it.known_id(row));
            let bucket = index.bucket(self.pairs[row.index()], values);
            index.links[slot as usize] = std::mem::replace(&mut index.links[bucket], slot);
        }
        index
    }
}
