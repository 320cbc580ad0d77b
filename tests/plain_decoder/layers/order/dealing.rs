//! "Dealing a group".

use super::habits::Habits;
use super::lineup::Lineup;
use super::picks::Picker;
use super::{Grouping, Level, Recall};
use crate::layers::primitives::{Judge, digest, share, sure};
use crate::notation::models::{Counter, Sparse};
use crate::notation::range::Decoder;
use std::ops::Range;

/// The state that lasts across the groups of a level.
pub struct Dealer<'a> {
    level: &'a Level<'a>,
    habits: Habits,
    picker: Picker<'a>,
    judge: Judge,
    gates: Sparse<i64, Counter>,
    stays: i64,
    last_run: i64,
}

impl<'a> Dealer<'a> {
    pub fn new(level: &'a Level) -> Self {
        Self {
            level,
            habits: Habits::default(),
            picker: Picker::new(level),
            judge: Judge::new(4, level.bits.min(14)),
            gates: Sparse::default(),
            stays: 0,
            last_run: 0,
        }
    }

    /// Gives the children in the order in which they were first picked.
    pub fn deal(
        &mut self,
        decoder: &mut Decoder,
        number: i64,
        children: &[Range<usize>],
        places: &mut [usize],
    ) -> Vec<Range<usize>> {
        let level = self.level;
        let group = children[0].start..children[children.len() - 1].end;
        let scope = level.scope_field.map_or(0, |field| level.rows[group.start][field]);
        self.habits.scope = (level.key.recall == Recall::Scoped).then_some(scope);
        let lineup = &mut Lineup::new(level, &mut self.habits, scope, children);
        self.picker.start_group();
        let mut left: Vec<usize> = places[group].iter().rev().copied().collect();
        let mut reached = 0;
        while !left.is_empty() {
            let slot = self.picker.pick(decoder, lineup, &mut self.habits);
            let id = lineup.children[slot].id;
            if level.recur {
                self.habits.of(lineup.last_id).successors.note(id);
                self.habits.shared[lineup.last_id].note(id);
            }
            let is_next = slot == lineup.cursor || slot == lineup.follower;
            let arrival = if lineup.seen > 0 && slot >= lineup.seen {
                3
            } else if slot < reached {
                2
            } else {
                u16::from(!is_next)
            };
            if is_next || slot == lineup.after(lineup.cursor) {
                reached = reached.max(slot);
                lineup.cursor = lineup.after(slot);
            }
            let again = !lineup.not_arrived.contains(&slot);
            if !again {
                self.arrive(lineup, slot);
                let habit = self.habits.of(id);
                (habit.arrivals, habit.group) = (habit.arrivals << 2 | arrival, number);
            }

            for run in 1.. {
                let row = lineup.take_row(slot);
                places[row] = left.pop().expect("there are as many places as rows");
                lineup.other_end = level.end_field.map(|field| level.rows[row][field]);
                let must_stay = level.key.grouping == Grouping::Grouped || lineup.live.len() == 1;
                if !lineup.live.contains(&slot)
                    || !(must_stay || self.stay(decoder, lineup, slot, run, again, left.len()))
                {
                    self.last_run = run;
                    break;
                }
            }
            if lineup.last.is_none() {
                lineup.opening = slot;
            }
            (lineup.last, lineup.last_id, lineup.follower) = (Some(slot), id, lineup.after(slot));
        }
        if level.key.recall != Recall::Never {
            self.habits.restand(lineup);
        }
        lineup.arrivals.iter().map(|&slot| lineup.children[slot].rows.clone()).collect()
    }

    fn arrive(&self, lineup: &mut Lineup, slot: usize) {
        if let Some(field) = self.level.end_field {
            if lineup.mentioned_recently() != Some(slot) {
                lineup.recent = lineup.mentions.len();
            }
            let rows = &self.level.rows[lineup.children[slot].rows.clone()];
            lineup.mentions.extend(rows.iter().map(|row| row[field]));
        }
        lineup.not_arrived.remove(&slot);
        lineup.arrivals.push(slot);
    }

    fn stay(
        &mut self,
        decoder: &mut Decoder,
        lineup: &Lineup,
        slot: usize,
        run: i64,
        again: bool,
        all: usize,
    ) -> bool {
        let child = &lineup.children[slot];
        let left = child.waiting.len() as i64;
        let situation = 4 * self.stays + 2 * i64::from(run == self.last_run) + i64::from(again);
        let gate = &mut self.gates[situation];
        let answer = if gate.chance() > sure(self.level.codec) {
            decoder.bit(gate.chance())
        } else {
            let states =
                [digest(&[0, situation]), digest(&[1, run.min(7), left.min(7), situation & 3])];
            let facts = [digest(&[lineup.scope, child.id, run.min(3)])];
            self.judge.ask(decoder, 0, share(left, all as i64), &states, &facts)
        };
        gate.update(answer, 1023);
        self.stays = (self.stays << 1 | i64::from(answer)) & 15;
        answer
    }
}
