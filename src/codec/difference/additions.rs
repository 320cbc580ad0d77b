//! The third pass: rows that have no slot, and are spelled out field by field.
//!
//! A gap between two rows takes a rare answer, unless rows have gone from it, one has just been
//! added to it, or a mirror is awaited beside it. A new row often replaces one that has gone.

use super::awaited::Awaited;
use super::excerpt::Excerpt;
use super::goal::Goal;
use super::known::{Attribute, KnownRows, Pair, RowId};
use super::rare::RareAnswers;
use super::slots::Insertion;
use super::state::State;
use super::status::{Fate, Status};
use super::values::{FieldModel, Surroundings, ValueModel};
use crate::model::hash::ContextHash;
use crate::model::mixing::HashedLogits;
use crate::model::quantize::{bits_of, size_class};
use crate::model::{Coder, Corrupt};

/// The numbers of the fields.
const SOURCE: usize = 0;
const TARGET: usize = 1;
pub(super) const FIRST_ATTRIBUTE: usize = 2;

/// How many earlier rows are searched for hints.
const ROWS_BACK: usize = 64;

/// How many gone rows are searched for one with the new row's source.
const GONE_AHEAD: usize = 3;

const LEAST_TABLE_BITS: u32 = 13;
const MOST_TABLE_BITS: u32 = 16;

#[derive(Clone)]
pub(super) struct AdditionModel {
    adds: HashedLogits<3>,
    pub values: ValueModel,
    /// Each is made when it is first needed.
    pub fields: Vec<Option<FieldModel>>,
}

impl AdditionModel {
    /// Touching the tables of a large base would be much of the time that a small one takes.
    pub fn new(base_rows: usize) -> Self {
        let size = size_class(base_rows / 4, MOST_TABLE_BITS).max(LEAST_TABLE_BITS);
        Self {
            adds: HashedLogits::new(size - 2),
            values: ValueModel::new(size),
            fields: Vec::new(),
        }
    }
}

/// Where rows may be added.
struct Gap<'a> {
    below: Option<RowId>,
    /// The slots in it whose rows have gone.
    gone: &'a [u32],
    /// How many of those have been replaced or passed.
    replaced: usize,
    added: usize,
}

pub(super) struct AdditionPass<'a> {
    model: &'a mut AdditionModel,
    state: &'a mut State,
    /// What an encoder is to add; empty for a decoder.
    goal: &'a Goal,
    excerpt: &'a Excerpt<'a>,
    awaited: Awaited,
    /// The snapshot so far.
    rows: Vec<RowId>,
}

impl<'a> AdditionPass<'a> {
    pub fn new(
        model: &'a mut AdditionModel,
        state: &'a mut State,
        goal: &'a Goal,
        excerpt: &'a Excerpt,
    ) -> Self {
        Self { model, state, goal, excerpt, awaited: Awaited::default(), rows: Vec::new() }
    }

    /// Adds rows until there are `row_count`, and returns their slots in order.
    pub fn code<C: Coder>(
        mut self,
        coder: &mut C,
        calm: &mut RareAnswers,
        mut gone: &[u32],
        row_count: usize,
    ) -> Result<Vec<Insertion>, Corrupt> {
        const MISCOUNTED: &str = "a difference does not have the rows that it declares";
        let filled = self.state.slots.filled();
        let added_count =
            row_count.checked_sub(filled.len()).ok_or(Corrupt::Invalid(MISCOUNTED))?;
        self.state.known.check_room(added_count)?;
        self.rows.reserve(row_count);
        let mut insertions = Vec::new();
        let mut next = 0;
        while next <= filled.len() {
            let first_gone = gone.first().copied().unwrap_or(u32::MAX);
            let is_calm = self.pass_calm_gaps::<C>(calm, &filled, &mut next, first_gone);
            let Some(is_calm) = is_calm else { break };
            let slot = filled.get(next).copied().unwrap_or(self.state.slots.len() as u32);
            let below = self.state.slots.rows.get(slot as usize).copied();
            let in_gap = gone.split_off(..gone.iter().take_while(|&&it| it < slot).count());
            let mut gap = Gap { below, gone: in_gap.unwrap_or_default(), replaced: 0, added: 0 };
            while (is_calm && gap.added == 0) || self.ask(coder, &gap) {
                Corrupt::unless(insertions.len() < added_count, MISCOUNTED)?;
                insertions.push(Insertion { before: slot, row: self.code_row(coder, &mut gap)? });
                coder.check()?;
            }
            self.rows.extend(below);
            next += 1;
        }
        coder.check()?;
        Corrupt::unless(insertions.len() == added_count, MISCOUNTED).map(|()| insertions)
    }

    /// Goes on from the gap before `filled[next]` to one that may have new rows, and says whether
    /// that is calm, and so has one for sure. None after the last gap.
    #[inline(never)]
    fn pass_calm_gaps<C: Coder>(
        &mut self,
        calm: &mut RareAnswers,
        filled: &[u32],
        next: &mut usize,
        first_gone: u32,
    ) -> Option<bool> {
        let (slot_rows, pairs) = (&self.state.slots.rows[..], &self.state.known.pairs[..]);
        let (awaited, has_awaited) = (&self.awaited, !self.awaited.is_empty());
        if self.is_awaited(self.above()) {
            return Some(false);
        }
        for &slot in &filled[*next..] {
            let row = slot_rows[slot as usize];
            if first_gone < slot || (has_awaited && awaited.is_awaited(pairs[row.index()].source)) {
                return Some(false);
            }
            if calm.code::<C>(self.next_is_new::<C>()) {
                return Some(true);
            }
            self.rows.push(row);
            *next += 1;
        }
        if first_gone != u32::MAX {
            return Some(false);
        }
        calm.code::<C>(self.next_is_new::<C>()).then_some(true)
    }

    #[inline]
    fn next_is_new<C: Coder>(&self) -> bool {
        !C::DECODING && self.goal.rows.get(self.rows.len()) == Some(&RowId::NONE)
    }

    #[inline]
    fn is_awaited(&self, row: Option<RowId>) -> bool {
        self.source_of(row).is_some_and(|source| self.awaited.is_awaited(source))
    }

    fn above(&self) -> Option<RowId> {
        self.rows.last().copied()
    }

    fn source_of(&self, row: Option<RowId>) -> Option<u32> {
        row.map(|row| self.state.known.pairs[row.index()].source)
    }

    fn target_of(&self, row: Option<RowId>) -> Option<u32> {
        row.map(|row| self.state.known.pairs[row.index()].target)
    }

    /// The gone row that is `ahead` of the next one to be replaced.
    fn gone_row(&self, gap: &Gap, ahead: usize) -> Option<RowId> {
        gap.gone.get(gap.replaced + ahead).map(|&slot| self.state.slots.rows[slot as usize])
    }

    /// The next gone row to be replaced, or else the last.
    fn nearest_gone_row(&self, gap: &Gap) -> Option<RowId> {
        let slot = gap.gone.get(gap.replaced).or(gap.gone.last());
        slot.map(|&slot| self.state.slots.rows[slot as usize])
    }

    /// Whether a row is added next.
    fn ask<C: Coder>(&mut self, coder: &mut C, gap: &Gap) -> bool {
        let (above, below, gone) = (self.above(), gap.below, self.gone_row(gap, 0));
        let awaited = bits_of([above, below].map(|row| self.is_awaited(row)));
        let likeness = bits_of([
            self.source_of(above) == self.source_of(below),
            self.source_of(above) == self.source_of(gone),
            self.target_of(above) == self.target_of(below),
            self.target_of(above) == self.target_of(gone),
            self.target_of(below) == self.target_of(gone),
        ]);
        let added = size_class(gap.added, 8);
        let left = size_class(gap.gone.len() - gap.replaced, 4);
        let contexts = [
            ContextHash::of([added, left, size_class(gap.gone.len(), 4), awaited]),
            ContextHash::of([added.min(2), left, likeness, awaited]),
            ContextHash::of([
                added.min(1),
                left.min(1),
                self.source_of(above).map_or(0, |id| id + 1),
            ]),
        ];
        let adds = self.next_is_new::<C>();
        self.model.adds.code(coder, adds, 0, contexts)
    }

    fn code_row<C: Coder>(&mut self, coder: &mut C, gap: &mut Gap) -> Result<RowId, Corrupt> {
        let source = self.code_source(coder, gap)?;
        let has_source = |&ahead: &usize| self.source_of(self.gone_row(gap, ahead)) == Some(source);
        let passed = (0..GONE_AHEAD).find(has_source);
        gap.replaced += passed.unwrap_or(0);
        let neighbours = [self.above(), self.nearest_gone_row(gap), gap.below];
        gap.replaced += usize::from(passed.is_some());
        let pair = Pair { source, target: self.code_target(coder, source, neighbours, gap)? };
        self.code_attributes(coder, pair, neighbours)?;

        let State { known, statuses, mirrors, .. } = &mut *self.state;
        let row = RowId(known.len() as u32);
        known.pairs.push(pair);
        statuses.push(Status { fate: Fate::Arrived, is_alerted: false });
        mirrors.iter_mut().for_each(|mirrors| mirrors.push(pair));
        self.awaited.add(row, self.state);
        self.rows.push(row);
        gap.added += 1;
        Ok(row)
    }

    fn code_source(&mut self, coder: &mut impl Coder, gap: &Gap) -> Result<u32, Corrupt> {
        let (above, below) = (self.above(), gap.below);
        let [gone, second_gone, third_gone] = [0, 1, 2].map(|ahead| self.gone_row(gap, ahead));
        let facts =
            [gap.added > 0, gap.gone.is_empty(), self.is_awaited(above), self.is_awaited(below)];
        let around = Surroundings {
            neighbours: [above, self.nearest_gone_row(gap), below].map(|row| self.source_of(row)),
            bounds: [above, below].map(|row| self.source_of(row)),
            hints: [gone, above, below, second_gone, third_gone, None]
                .map(|row| self.source_of(row)),
            situation: 4 * bits_of(facts) + size_class(gap.gone.len() - gap.replaced, 3),
        };
        self.code_node(coder, SOURCE, &around)
    }

    fn code_target(
        &mut self,
        coder: &mut impl Coder,
        source: u32,
        neighbours: [Option<RowId>; 3],
        gap: &Gap,
    ) -> Result<u32, Corrupt> {
        let share_source = neighbours.map(|row| self.source_of(row) == Some(source));
        let [above, replaced, below] = neighbours.map(|row| self.target_of(row));
        let pairs = &self.state.known.pairs;
        let earlier = self.rows.iter().rev().take(ROWS_BACK).map(|row| pairs[row.index()]);
        let other_target = earlier.clone().map(|pair| pair.target).find(|&it| Some(it) != above);
        // A source often has the targets of the one before it, in the same order.
        let is_alike = |(later, pair): &(Pair, Pair)| match share_source[0] {
            true => Some(pair.target) == above,
            false => pair.source != later.source,
        };
        let parallel = earlier.clone().zip(earlier.skip(1)).find(is_alike).map(|(it, _)| it.target);
        let awaited = self.awaited.target_of(source, self.state);
        let is_new_source = self.model.fields[SOURCE].as_ref().is_some_and(FieldModel::was_spelled);
        let around = Surroundings {
            neighbours: [above, replaced, below],
            bounds: [above.filter(|_| share_source[0]), below.filter(|_| share_source[2])],
            hints: [awaited, replaced, other_target, above, below, parallel],
            situation: 4 * bits_of(share_source) + bits_of([gap.added > 0, is_new_source]),
        };
        self.code_node(coder, TARGET, &around)
    }

    fn code_node(
        &mut self,
        coder: &mut impl Coder,
        field: usize,
        around: &Surroundings,
    ) -> Result<u32, Corrupt> {
        let KnownRows { nodes, pairs, .. } = &mut self.state.known;
        let label = self.goal.position(self.rows.len()).map_or(&[][..], |position| {
            let edge = self.excerpt.edges[position];
            self.excerpt.nodes.get(if field == SOURCE { edge.source } else { edge.target }.index())
        });
        let ids = pairs.iter().map(|pair| if field == SOURCE { pair.source } else { pair.target });
        let new = || FieldModel::new(field, ids, nodes.labels().len());
        let field = self.model.fields[field].get_or_insert_with(new);
        self.model.values.code(coder, label, around, field, nodes)
    }

    fn code_attributes(
        &mut self,
        coder: &mut impl Coder,
        pair: Pair,
        neighbours: [Option<RowId>; 3],
    ) -> Result<(), Corrupt> {
        let KnownRows { pairs, attributes, .. } = &mut self.state.known;
        let [above, replaced, _] = neighbours.map(|row| row.map(|row| pairs[row.index()]));
        let keeps_pair = replaced == Some(pair);
        let keeps_source = above.is_some_and(|above| above.source == pair.source);
        let (position, mut has_changed) = (self.goal.position(self.rows.len()), false);
        for (number, attribute) in attributes.iter_mut().enumerate() {
            let Attribute::Varying { values, ids } = attribute else { continue };
            let neighbours @ [above, replaced, below] =
                neighbours.map(|row| Some(ids[row?.index()]));
            let around = Surroundings {
                neighbours,
                bounds: [above, below],
                hints: [replaced, above, below, None, None, None],
                situation: bits_of([keeps_pair, keeps_source, has_changed]),
            };
            let label =
                position.map_or(&[][..], |row| self.excerpt.attribute(number).value_at(row));
            let field = FIRST_ATTRIBUTE + number;
            let new = || FieldModel::new(field, ids.iter().copied(), values.labels().len());
            let field = self.model.fields[field].get_or_insert_with(new);
            let id = self.model.values.code(coder, label, &around, field, values)?;
            has_changed |= Some(id) != replaced;
            ids.push(id);
        }
        Ok(())
    }
}
