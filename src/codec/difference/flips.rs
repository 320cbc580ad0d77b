//! The first pass: which slots are filled and which are vacated.
//!
//! A slot is calm if it has not flipped for some snapshots and nothing else points to it; it takes a
//! rare answer. Any other is asked about under its history and what has just happened around it.

use std::hint::select_unpredictable;

use super::goal::Event;
use super::known::{Pair, RowId};
use super::rare::RareAnswers;
use super::slots::{CALM_CLASSES, History};
use super::state::State;
use super::status::{Fate, Mirrors, Status};
use crate::model::hash::ContextHash;
use crate::model::mixing::HashedLogits;
use crate::model::quantize::size_class;
use crate::model::{Coder, Corrupt};

/// Most slots stay as they are.
const FLIP_PRIOR: i32 = -256;

/// The contexts of a flip from this one on start afresh with each difference.
const FIRST_DAILY_CONTEXT: usize = 2;

/// Contexts after the numbers of [`Fate`].
const NO_MIRROR: u32 = 8;
const FILLED: u32 = 8;

#[derive(Clone)]
pub(super) struct FlipModel {
    flips: HashedLogits<4>,
    elsewhere: HashedLogits<3>,
}

impl Default for FlipModel {
    fn default() -> Self {
        Self { flips: HashedLogits::new(13), elsewhere: HashedLogits::new(12) }
    }
}

/// What the pass leaves for the later ones.
#[derive(Default)]
pub(super) struct Flips {
    /// The flipped slots whose rows need a new one, in order.
    pub origins: Vec<u32>,
    /// The slots whose rows are gone, in order.
    pub gone: Vec<u32>,
    pub count: usize,
}

pub(super) struct FlipPass<'a> {
    model: &'a mut FlipModel,
    rows: &'a [RowId],
    histories: &'a mut [History],
    statuses: &'a mut [Status],
    pairs: &'a [Pair],
    mirrors: Option<&'a Mirrors>,
    flips: Flips,
    /// The slot after the latest flip, or 0.
    after_flip: usize,
    /// How often vacant and filled slots have lately flipped when asked about, in 65536ths.
    flip_rates: [u32; 2],
    /// The source of the latest flip, and how many of its rows are between two slots.
    moving: (u32, u32),
    /// The latest answers to whether a row goes elsewhere, the last lowest.
    elsewhere_answers: u32,
}

/// A slot that is being decided.
#[derive(Clone, Copy)]
struct Visit {
    slot: usize,
    row: RowId,
    history: History,
    fate: Fate,
    pair: Pair,
    mirror: Option<RowId>,
    /// The number of the mirror's fate.
    mirror_fate: u32,
}

impl<'a> FlipPass<'a> {
    pub fn new(model: &'a mut FlipModel, state: &'a mut State) -> Self {
        let State { known, slots, statuses, mirrors, .. } = state;
        model.flips.forget_from(FIRST_DAILY_CONTEXT);
        Self {
            model,
            rows: &slots.rows,
            histories: &mut slots.histories,
            statuses,
            pairs: &known.pairs,
            mirrors: mirrors.as_ref(),
            flips: Flips::default(),
            after_flip: 0,
            flip_rates: [0; 2],
            moving: (0, 0),
            elsewhere_answers: 0,
        }
    }

    #[inline(never)]
    pub fn code<C: Coder>(
        mut self,
        coder: &mut C,
        calm: &mut [RareAnswers; CALM_CLASSES],
        steady_snapshots: u32,
        events: &[Event],
    ) -> Result<Flips, Corrupt> {
        let window = u16::MAX >> (History::SNAPSHOTS - steady_snapshots);
        let event_at = |slot: usize| if C::DECODING { Event::Nothing } else { events[slot] };
        let mut next = 0;
        while let Some((slot, is_calm)) = self.pass_unasked::<C>(next, calm, window, events) {
            next = slot + 1;
            let (row, history) = (self.rows[slot], self.histories[slot]);
            let fate = self.statuses[row.index()].fate;
            Corrupt::unless(!fate.is_settled(), "a row fills two slots")?;
            let mirror = self.mirrors.and_then(|mirrors| mirrors.of(row));
            let mirror_fate = mirror.map_or(NO_MIRROR, |it| self.statuses[it.index()].fate as u32);
            let visit = Visit {
                slot,
                row,
                history,
                fate,
                pair: self.pairs[row.index()],
                mirror,
                mirror_fate,
            };
            if is_calm || self.ask(coder, event_at(slot) != Event::Nothing, visit) {
                self.flip(coder, event_at(slot) == Event::Elsewhere, visit)?;
            } else {
                self.keep(slot, history, fate);
            }
        }
        coder.check()?;
        let fate_at = |slot: u32| self.statuses[self.rows[slot as usize].index()].fate;
        self.flips.origins.retain(|&slot| fate_at(slot) != Fate::MovedLater);
        Ok(self.flips)
    }

    /// Goes on from the slot `first` to one that may flip, and says whether that is calm, and so
    /// flips for sure. None after the last slot.
    #[inline(always)]
    fn pass_unasked<C: Coder>(
        &mut self,
        first: usize,
        calm: &mut [RareAnswers; CALM_CLASSES],
        window: u16,
        events: &[Event],
    ) -> Option<(usize, bool)> {
        let statuses = &mut *self.statuses;
        let mut follows_flip = (self.after_flip == first) & (first > 0);
        let slots = self.rows[first..].iter().zip(&mut self.histories[first..]);
        for (slot, (row, history)) in (first..).zip(slots) {
            let Status { fate, is_alerted } = &mut statuses[row.index()];
            if history.is_steady(window) & !*is_alerted & !std::mem::take(&mut follows_flip) {
                let flips = !C::DECODING && events[slot] != Event::Nothing;
                if calm[history.calm_class()].code::<C>(flips) {
                    return Some((slot, true));
                }
                *fate = select_unpredictable(history.is_filled(), Fate::Stayed, *fate);
                *history = history.then(history.is_filled());
            } else if fate.is_settled() {
                *history = history.then(false);
            } else {
                return Some((slot, false));
            }
        }
        None
    }

    #[inline(always)]
    fn keep(&mut self, slot: usize, history: History, fate: Fate) {
        self.histories[slot] = history.then(history.is_filled());
        let fate = select_unpredictable(history.is_filled(), Fate::Stayed, fate);
        self.statuses[self.rows[slot].index()].fate = fate;
    }

    #[inline(always)]
    fn ask(&mut self, coder: &mut impl Coder, flips: bool, visit: Visit) -> bool {
        let Visit { slot, history, fate, pair, mirror_fate, .. } = visit;
        let case = select_unpredictable(history.is_filled(), FILLED, fate as u32);
        let same_source = u32::from(self.moving.0 == pair.source);
        let moving = self.moving.1.min(3) * same_source;
        let slot_before = slot.checked_sub(1).map_or(0, |slot| self.histories[slot].0 & 3);
        let rate = &mut self.flip_rates[usize::from(history.is_filled())];
        let (rate_class, distance) =
            (size_class(*rate as usize >> 9, 8) / 2, size_class(slot - self.after_flip, 3));
        let own_past = mirror_fate | history.summary() << 4;
        let surroundings = u32::from(slot_before)
            | moving << 2
            | distance << 4
            | same_source << 6
            | rate_class << 7;
        // Slots with one history, or with one target, tend to flip on the same days.
        let same_history_today = u32::from(history.0) | distance << 16;
        let same_target_today = pair.target;
        let contexts = [own_past, surroundings, same_history_today, same_target_today];
        let contexts = contexts.map(|context| ContextHash::of([case | context << 4]));
        let flips = self.model.flips.code(coder, flips, FLIP_PRIOR, contexts);
        *rate = *rate - (*rate >> 3) + (u32::from(flips) << 13);
        flips
    }

    #[inline(always)]
    fn flip(
        &mut self,
        coder: &mut impl Coder,
        is_elsewhere: bool,
        visit: Visit,
    ) -> Result<(), Corrupt> {
        let Visit { slot, row, history, pair, mirror, .. } = visit;
        let is_elsewhere = (history.is_filled() | (visit.fate == Fate::Absent))
            && self.ask_elsewhere(coder, is_elsewhere, visit);
        let fate = match visit.fate {
            _ if history.is_filled() && is_elsewhere => Fate::Moving,
            _ if history.is_filled() => Fate::Gone,
            Fate::Absent => Fate::Arrived,
            Fate::Moving => Fate::MovedLater,
            _ => Fate::MovedEarlier,
        };
        self.histories[slot] = history.then(!history.is_filled() & !is_elsewhere);
        self.statuses[row.index()] = Status { fate, is_alerted: true };
        self.statuses[mirror.unwrap_or(row).index()].is_alerted = true;

        let moving = self.moving.1 * u32::from(self.moving.0 == pair.source);
        let moving = (moving + u32::from(fate == Fate::Moving))
            .saturating_sub(u32::from(fate == Fate::MovedLater));
        (self.moving, self.after_flip) = ((pair.source, moving), slot + 1);
        if is_elsewhere {
            self.flips.origins.push(slot as u32);
        } else if fate == Fate::Gone {
            self.flips.gone.push(slot as u32);
        }
        self.flips.count += 1;
        coder.check()
    }

    #[inline(always)]
    fn ask_elsewhere(&mut self, coder: &mut impl Coder, answer: bool, visit: Visit) -> bool {
        let Visit { slot, history, pair, mirror_fate, .. } = visit;
        let follows_flip = u32::from(self.after_flip == slot);
        let same_source = u32::from(self.moving.0 == pair.source);
        let lately =
            mirror_fate | (self.elsewhere_answers & 3) << 4 | follows_flip << 6 | same_source << 7;
        let own_past = mirror_fate | history.summary() << 4;
        let contexts = [lately, own_past, pair.source];
        let contexts = contexts
            .map(|context| ContextHash::of([u32::from(history.is_filled()) | context << 1]));
        let answer = self.model.elsewhere.code(coder, answer, 0, contexts);
        self.elsewhere_answers = self.elsewhere_answers << 1 | u32::from(answer);
        answer
    }
}
