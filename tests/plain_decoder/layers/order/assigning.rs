//! "Assigning places".

use super::children::ChildList;
use super::histories::Histories;
use super::picks::Picker;
use super::{Grouping, Level, Recall};
use crate::layers::primitives::{HashedMixer, digest, share, sure};
use crate::notation::models::{Counter, Sparse};
use crate::notation::range::Decoder;
use std::ops::Range;

/// The state that lasts across the groups of a level.
pub struct Dealer<'a> {
    level: &'a Level<'a>,
    histories: Histories,
    picker: Picker<'a>,
    mixer: HashedMixer,
    gates: Sparse<i64, Counter>,
    stays: i64,
    last_run: i64,
}

impl<'a> Dealer<'a> {
    pub fn new(level: &'a Level) -> Self {
        Self {
            level,
            histories: Histories::default(),
            picker: Picker::new(level),
            mixer: HashedMixer::new(4, level.bits.min(14)),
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
        self.histories.scope = (level.key.recall == Recall::Scoped).then_some(scope);
        let list = &mut ChildList::new(level, &mut self.histories, scope, children);
        self.picker.start_group();
        let mut left: Vec<usize> = places[group].iter().rev().copied().collect();
        let mut reached = 0;
        while !left.is_empty() {
            let rank = self.picker.pick(decoder, list, &mut self.histories);
            let id = list.children[rank].id;
            if level.recur {
                self.histories.of(list.last_id).successors.note(id);
                self.histories.shared[list.last_id].note(id);
            }
            let is_next = rank == list.cursor || rank == list.follower;
            let arrival = if list.seen > 0 && rank >= list.seen {
                3
            } else if rank < reached {
                2
            } else {
                u16::from(!is_next)
            };
            if is_next || rank == list.after(list.cursor) {
                reached = reached.max(rank);
                list.cursor = list.after(rank);
            }
            let again = !list.not_arrived.contains(&rank);
            if !again {
                self.arrive(list, rank);
                let history = self.histories.of(id);
                (history.arrivals, history.group) = (history.arrivals << 2 | arrival, number);
            }

            for run in 1.. {
                let row = list.take_row(rank);
                places[row] = left.pop().expect("there are as many places as rows");
                list.other_end = level.end_field.map(|field| level.rows[row][field]);
                let must_stay = level.key.grouping == Grouping::Grouped || list.live.len() == 1;
                if !list.live.contains(&rank)
                    || !(must_stay || self.stay(decoder, list, rank, run, again, left.len()))
                {
                    self.last_run = run;
                    break;
                }
            }
            if list.last.is_none() {
                list.opening = rank;
            }
            (list.last, list.last_id, list.follower) = (Some(rank), id, list.after(rank));
        }
        if level.key.recall != Recall::Never {
            self.histories.reorder(list);
        }
        list.arrivals.iter().map(|&rank| list.children[rank].rows.clone()).collect()
    }

    fn arrive(&self, list: &mut ChildList, rank: usize) {
        if let Some(field) = self.level.end_field {
            if list.mentioned_recently() != Some(rank) {
                list.recent = list.mentions.len();
            }
            let rows = &self.level.rows[list.children[rank].rows.clone()];
            list.mentions.extend(rows.iter().map(|row| row[field]));
        }
        list.not_arrived.remove(&rank);
        list.arrivals.push(rank);
    }

    fn stay(
        &mut self,
        decoder: &mut Decoder,
        list: &ChildList,
        rank: usize,
        run: i64,
        again: bool,
        all: usize,
    ) -> bool {
        let child = &list.children[rank];
        let left = child.waiting.len() as i64;
        let situation = 4 * self.stays + 2 * i64::from(run == self.last_run) + i64::from(again);
        let gate = &mut self.gates[situation];
        let answer = if gate.chance() > sure(self.level.codec) {
            decoder.bit(gate.chance())
        } else {
            let dense =
                [digest(&[0, situation]), digest(&[1, run.min(7), left.min(7), situation & 3])];
            let sparse = [digest(&[list.scope, child.id, run.min(3)])];
            self.mixer.ask(decoder, 0, share(left, all as i64), &dense, &sparse)
        };
        gate.update(answer, 1023);
        self.stays = (self.stays << 1 | i64::from(answer)) & 15;
        answer
    }
}
