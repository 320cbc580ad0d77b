//! The contexts of every question about a row, other than those of the tree walk.

use super::regression::Question;
use super::state::{Candidate, Current};
use crate::codec::graph::classes::{
    Coordinate, capped, centred, flag, half_octave, hashed, log_ratio, logarithm, low_bits, octave,
};
use crate::codec::graph::count::STEPS;
use crate::graph::NodeId;

/// 0, 1, or 2 for more.
#[inline(always)]
fn few(rows: u64) -> Coordinate {
    (u32::from(rows != 0) + u32::from(rows & rows.wrapping_sub(1) != 0), 3)
}

#[inline(always)]
fn many(rows: u64, classes: u32) -> Coordinate {
    half_octave(rows.count_ones(), classes)
}

/// A node that earlier rows suggest.
#[derive(Clone, Copy)]
pub(super) struct Suggestion {
    pub node: NodeId,
    pub score: u32,
    /// Its part of the highest possible score, in 256ths.
    pub share: u32,
    /// How many suggestions before it were members, and how many were not.
    pub hits: u32,
    pub misses: u32,
}

/// How many newcomers the row has so far, and how many recent rows had at this stage.
#[derive(Clone, Copy)]
pub(super) struct Company {
    pub suggested: u32,
    pub fresh: u32,
    pub recent: u32,
}

impl Current<'_> {
    /// 0 for never, then the steps since `time` by octave.
    #[inline(always)]
    fn since(&self, time: u32, count: u32) -> Coordinate {
        (if time == 0 { 0 } else { 1 + octave(self.order.time - time, count - 1).0 }, count)
    }

    /// Whether the row is running above or below what was predicted.
    #[inline(always)]
    fn surprise(&self) -> i32 {
        log_ratio(u64::from(self.hits) * 256 + 256, u64::from(self.expected) + 256)
    }

    /// What any question about one node weighs: where else it is, and how it has fared lately.
    /// `last` is the pair's previous answer.
    #[inline(always)]
    fn about(&self, node: NodeId, last: Coordinate) -> Question {
        let (own, other) = (&self.nodes[node.index()], &self.others[node.index()]);
        let (order, rows) = (self.order, self.rows_of(node));
        let (owner_rows, node_rows) =
            (self.owner_rows & order.rows_of_step(), rows & order.rows_of_step());
        let (together, owner_only, node_only) =
            (owner_rows & node_rows, owner_rows & !node_rows, node_rows & !owner_rows);
        let in_latest = flag(together & owner_rows.wrapping_neg() & owner_rows != 0);
        let [best, near, _] = self.agreeing;
        let answer = low_bits(self.answers, 1);

        let mut question = Question::new(0);
        question.context([few(together), few(owner_only), few(node_only), in_latest, last, answer]);
        question.context([many(together, 8), many(owner_only, 8), many(node_only, 8), last]);
        question.context([
            few(best & rows),
            few(best & !rows),
            few(rows & self.sharing[1]),
            octave(self.asked, 6),
            last,
        ]);
        question.context([many(best & rows, 10), many(best & !rows, 10), octave(self.hits, 4)]);
        question.context([many(near & rows, 10), many(near & !rows, 10), last]);
        question.context([
            many(rows & self.sharing[0], 8),
            many(rows & self.sharing[1], 8),
            many(rows & self.owner_rows, 6),
            last,
        ]);
        question.context([
            low_bits(own.answers, 4),
            self.since(own.last_time, 4),
            self.since(other.last_time, 4),
            last,
        ]);
        question.context([low_bits(own.answers, 8), last]);
        question.context([
            self.since(own.last_time, 14),
            self.since(other.last_time, 14),
            octave(own.picks_at(order.time), 6),
        ]);
        question.context([low_bits(self.answers, 8), last]);
        question.context([hashed(node.0, last.0, 16)]);
        question.context([hashed(order.owner.0, last.0, 16)]);
        question.context([hashed(order.time, node.0, 18)]);
        question
    }

    /// Is this candidate a member? If `is_promised`, it or a later one is.
    #[inline(always)]
    pub fn about_candidate(&self, pair: &Candidate, in_block: bool, is_promised: bool) -> Question {
        let (Candidate { node, history, .. }, order) = (*pair, self.order);
        let (hits, age) = (u32::from(pair.hits), u32::from(pair.age));
        let (last_two, left) = (low_bits(history, 2), self.candidate_count - self.asked);
        let pause = self.since(self.habits.last_time, 12);
        let is_answered = flag(pair.reverse_time >= pair.last_time);

        let mut question = self.about(node, low_bits(history, 1));
        question.context([low_bits(history, 6), octave(hits, 8), flag(in_block)]);
        question.context([low_bits(history, 12)]);
        question.context([
            half_octave(history.count_ones(), 10),
            half_octave(age, 12),
            half_octave(hits, 14),
        ]);
        question.context([
            self.since(pair.last_time, 14),
            self.since(pair.reverse_time, 12),
            is_answered,
            octave(order.time_gap / 2, 4),
        ]);
        question.context([
            octave(hits, 8),
            octave(pair.reverse_hits.into(), 8),
            self.since(pair.reverse_time, 4),
            flag(node < order.owner),
            flag(node == order.owner),
        ]);
        question.context([
            low_bits(self.answers, 3),
            centred(self.surprise() >> 7, 4),
            last_two,
            flag(is_promised),
            octave(left, 4),
        ]);
        question.context([pause, octave(age, 6), octave(self.asked, 8), flag(self.hits > 0)]);
        question.context([
            octave(self.owner_mentions, 6),
            octave(self.habits.last_size, 8),
            octave(left, 8),
            flag(is_promised),
        ]);
        question.context([capped(order.time_gap, 16), octave(self.asked, 6), is_answered]);
        question.context([hashed(order.time, (history & 3) + 4 * u32::from(hits == 0), 12)]);
        question.context([hashed(order.owner.0, node.0, 20)]);
        question.input(self.surprise(), [last_two]);
        question.input(logarithm(self.nodes[node.index()].picks.into()) / 4, [octave(hits, 3)]);
        question
    }

    /// Is this suggested node a member?
    #[inline(always)]
    pub fn about_suggestion(&self, suggestion: Suggestion) -> Question {
        let Suggestion { node, score, share, hits, misses } = suggestion;
        let (own, other, owner) =
            (&self.nodes[node.index()], &self.others[node.index()], self.order.owner);
        let usual = octave(self.habits.usual_newcomers / 4, 10);

        let mut question = self.about(node, flag(hits > 0));
        question.context([half_octave(share, 17), octave(hits, 5)]);
        question.context([half_octave(score, 32), usual]);
        question.context([
            half_octave(hits, 12),
            half_octave(misses, 12),
            low_bits(self.answers, 2),
        ]);
        question.context([octave(own.picks, 12), octave(other.picks, 10), flag(self.hits > hits)]);
        question.context([octave(node.0.abs_diff(owner.0), 20), flag(node < owner)]);
        question.context([hashed(self.order.time, 0, 12)]);
        question.input(log_ratio(share.into(), 32), [octave(hits, 4)]);
        question
    }

    /// Is any candidate from `next` on a member?
    #[inline(always)]
    pub fn about_any_more(&self, next: &Candidate, last_hit: &Candidate) -> Question {
        let (order, habits) = (self.order, self.habits);
        let (hits, left) = (capped(self.hits, 3), self.candidate_count - self.asked);
        let came_together = flag(self.hits > 0 && next.last_time == last_hit.last_time);

        let mut question = Question::new(0);
        question.context([
            octave(self.hits, 6),
            half_octave(left, 16),
            octave(habits.last_size, 4),
        ]);
        question.context([
            hits,
            self.since(next.last_time.max(next.reverse_time), 16),
            capped(order.time_gap, 16),
        ]);
        question.context([
            hits,
            came_together,
            octave(habits.usual_newcomers, 8),
            octave(next.hits.into(), 4),
        ]);
        question.context([
            hits,
            self.since(habits.last_time, 16),
            capped(habits.last_newcomers, 3),
            flag(next.reverse_time > next.last_time),
        ]);
        question.context([hits, low_bits(next.history, 4), low_bits(last_hit.history, 4)]);
        question.context([hashed(order.owner.0, hits.0, 16)]);
        question
    }

    /// One step of a count of newcomers; step 0 of a model of its own asks if there are any.
    #[inline(always)]
    pub fn about_count(&self, step: usize, company: Company) -> Question {
        let (order, habits) = (self.order, self.habits);
        let Company { suggested, fresh, recent } = company;
        let (known, found) = (self.hits - suggested, self.hits + fresh);
        let (step, has_newcomers) = ((step as u32, STEPS as u32), flag(suggested + fresh > 0));
        let both = 2 * step.0 + has_newcomers.0;

        let mut question = Question::new(0);
        question.context([step, octave(known, 8), octave(self.candidate_count, 8), has_newcomers]);
        question.context([step, half_octave(habits.usual_newcomers / 2, 20), has_newcomers]);
        question.context([
            step,
            octave(fresh, 8),
            octave(suggested, 8),
            octave(self.asked.saturating_sub(self.candidate_count + suggested), 6),
        ]);
        question.context([
            step,
            octave(self.owner_mentions, 6),
            centred(self.surprise() >> 7, 3),
            has_newcomers,
        ]);
        question.context([
            step,
            octave(habits.last_newcomers, 10),
            self.since(habits.last_time, 12),
        ]);
        question.context([step, capped(order.time_gap, 16), has_newcomers]);
        question.context([step, centred(habits.last_size as i32 - found as i32, 4), has_newcomers]);
        question.context([step, half_octave(recent, 20), flag(self.candidate_count > 0)]);
        question.context([
            step,
            centred(self.unfound_in_clique(), 6),
            flag(self.owner_mentions > 0),
        ]);
        question.context([hashed(order.owner.0, both, 16)]);
        question.context([hashed(order.time, both, 12)]);
        question
    }

    /// How many more members than were found the latest row that holds the owner has above it.
    fn unfound_in_clique(&self) -> i32 {
        let Some(row) = self.order.rows.holding(self.order.owner).next() else { return -6 };
        let members = self.order.rows.members(self.order.rows.get(row));
        (members.len() - members.partition_point(|member| member.0 <= self.order.floor)) as i32
            - self.hits as i32
    }
}
