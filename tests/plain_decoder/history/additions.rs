//! "Additions".

use super::chain::{Chain, Fate, Row, Slot};
use super::head::List;
use super::logits::{HashedLogits, class, digest, flags};
use super::values::{Clues, Values};
use crate::notation::models::Sparse;
use crate::notation::range::Decoder;
use crate::table::{SOURCE, TARGET};
use std::collections::VecDeque;

pub struct Additions {
    adds: HashedLogits<3>,
}

/// The state of one pass, at one of its gaps.
struct Pass<'a> {
    chain: &'a mut Chain,
    queues: Sparse<i64, VecDeque<usize>>,
    /// The rows of the snapshot so far.
    snapshot: Vec<usize>,
    below: Option<usize>,
    gone: Vec<usize>,
    added: usize,
    passed: usize,
}

impl Additions {
    pub fn new(size: i64) -> Self {
        Self { adds: HashedLogits::new(size - 2) }
    }

    pub fn read(
        &mut self,
        decoder: &mut Decoder,
        chain: &mut Chain,
        values: &mut Values,
        calm_gaps: &mut List,
    ) {
        let slots = std::mem::take(&mut chain.slots);
        let (queues, snapshot, gone) = Default::default();
        let mut pass = Pass { chain, queues, snapshot, below: None, gone, added: 0, passed: 0 };
        for slot in slots.into_iter().map(Some).chain([None]) {
            if let Some(vacant) = slot.filter(|slot| !slot.is_filled()) {
                // A gone row may have other slots, but only one that was filled until now.
                if vacant.history & 2 != 0 && pass.chain.rows[vacant.row].fate == Fate::Gone {
                    pass.gone.push(vacant.row);
                }
                pass.chain.slots.push(vacant);
                continue;
            }
            (pass.below, pass.added, pass.passed) = (slot.map(|slot| slot.row), 0, 0);
            let calm = pass.gone.is_empty() && pass.awaited() == 0;
            if !calm || calm_gaps.next() {
                while (calm && pass.added == 0) || self.adds.ask(decoder, 0, pass.more()) {
                    pass.add(decoder, values);
                    pass.added += 1;
                }
            }
            pass.chain.slots.extend(slot);
            pass.snapshot.extend(pass.below);
            pass.gone.clear();
        }
    }
}

impl Pass<'_> {
    fn above(&self) -> Option<usize> {
        self.snapshot.last().copied()
    }

    fn gone(&self, index: usize) -> Option<usize> {
        self.gone.get(self.passed + index).copied()
    }

    fn left(&self) -> usize {
        self.gone.len() - self.passed
    }

    fn id(&self, row: Option<usize>, field: usize) -> Option<i64> {
        row.map(|row| self.chain.id(row, field))
    }

    /// Whether `above` and `below` are, as flags.
    fn awaited(&self) -> i64 {
        let sources = [self.above(), self.below].map(|row| self.id(row, SOURCE));
        flags(sources.map(|source| source.is_some_and(|source| !self.queues[source].is_empty())))
    }

    /// The digests that `more()` asks with.
    fn more(&self) -> [u64; 3] {
        let (above, below, gone) = (self.above(), self.below, self.gone(0));
        let alike = |field, first, second| self.id(first, field) == self.id(second, field);
        let likeness = flags([
            alike(SOURCE, above, below),
            alike(SOURCE, above, gone),
            alike(TARGET, above, below),
            alike(TARGET, above, gone),
            alike(TARGET, below, gone),
        ]);
        let (added, left) = (class(self.added, 8), class(self.left(), 4));
        [
            digest!(added, left, class(self.gone.len(), 4), self.awaited()),
            digest!(added.min(2), left, likeness, self.awaited()),
            digest!(added.min(1), left.min(1), self.id(above, SOURCE).map_or(0, |id| id + 1)),
        ]
    }

    fn add(&mut self, decoder: &mut Decoder, values: &mut Values) {
        let nearest = self.gone(0).or(self.gone.last().copied());
        let clues = self.source_clues(nearest);
        let (source, way) = values.value(decoder, self.chain, clues);

        let mut replaced = nearest;
        if let Some(index) = (0..3).find(|&i| self.id(self.gone(i), SOURCE) == Some(source)) {
            replaced = self.gone(index);
            self.passed += index + 1;
        }
        let clues = self.target_clues(replaced, source, way);
        let (target, _) = values.value(decoder, self.chain, clues);

        let has = |row, field, id| self.id(row, field) == Some(id);
        let same_ends = has(replaced, SOURCE, source) && has(replaced, TARGET, target);
        let same_source = has(self.above(), SOURCE, source);
        let mut changed = false;
        for attribute in 0..self.chain.attributes.len() {
            let (field, mut id) = (2 + attribute, 0);
            if self.chain.attributes[attribute].is_varying {
                let neighbours @ [above, old, below] =
                    [self.above(), replaced, self.below].map(|row| self.id(row, field));
                let clues = Clues {
                    field,
                    neighbours,
                    bounds: [above, below],
                    hints: [old, above, below, None, None, None],
                    situation: flags([same_ends, same_source, changed]),
                };
                (id, _) = values.value(decoder, self.chain, clues);
                changed |= old != Some(id);
            }
            self.chain.attributes[attribute].ids.push(id);
        }
        self.arrive(source, target);
    }

    fn source_clues(&self, nearest: Option<usize>) -> Clues {
        let (above, below) = (self.above(), self.below);
        let source = |row| self.id(row, SOURCE);
        let circumstances = 4 * flags([self.added > 0, self.gone.is_empty()]) + self.awaited();
        Clues {
            field: SOURCE,
            neighbours: [above, nearest, below].map(source),
            bounds: [above, below].map(source),
            hints: [self.gone(0), above, below, self.gone(1), self.gone(2), None].map(source),
            situation: 4 * circumstances + class(self.left(), 3),
        }
    }

    fn target_clues(&self, replaced: Option<usize>, source: i64, source_way: i64) -> Clues {
        let rows = [self.above(), replaced, self.below];
        let neighbours @ [above, replaced, below] = rows.map(|row| self.id(row, TARGET));
        let has_source = rows.map(|row| self.id(row, SOURCE) == Some(source));

        let latest: Vec<Row> =
            self.snapshot.iter().rev().take(64).map(|&row| self.chain.rows[row]).collect();
        let awaited = self.id(self.queues[source].front().copied(), SOURCE);
        let other = latest.iter().map(|row| row.target).find(|&target| Some(target) != above);
        let pair = latest.windows(2).find(|pair| match has_source[0] {
            true => Some(pair[1].target) == above,
            false => pair[1].source != pair[0].source,
        });
        Clues {
            field: TARGET,
            neighbours,
            bounds: [above.filter(|_| has_source[0]), below.filter(|_| has_source[2])],
            hints: [awaited, replaced, other, above, below, pair.map(|pair| pair[0].target)],
            situation: 4 * flags(has_source) + flags([self.added > 0, source_way == 7]),
        }
    }

    fn arrive(&mut self, source: i64, target: i64) {
        let row = self.chain.rows.len();
        self.chain.rows.push(Row::new(source, target, Fate::Arrived));
        self.chain.slots.push(Slot::new(row));
        self.snapshot.push(row);
        if self.chain.linked.is_none() {
            return;
        }
        self.chain.link(row);
        let rows = &self.chain.rows;
        let is_mirrored = |row: usize| rows[row].mirror.is_some_and(|it| rows[it].is_in_snapshot());
        while self.queues[source].front().is_some_and(|&first| is_mirrored(first)) {
            self.queues[source].pop_front();
        }
        if source != target && !is_mirrored(row) {
            self.queues[target].push_back(row);
        }
    }
}
