//! The features of the question whether one node is a member. The number beside a quantity is how many
//! classes it is reduced to.

use super::state::{Candidate, Current, EDGE_BITS, NODE_BITS, PAIR_BITS, TIME_BITS};
use crate::graph::NodeId;
use crate::model::mixing::{Features, Variances};
use crate::model::quantize::{
    Coordinate, flag, half_octave, hashed, log_ratio, logarithm, low_bits, octave,
};

pub(super) const CANDIDATE_VARIANCES: Variances = Variances { contexts: 100, inputs: 16 };
pub(super) const SUGGESTION_VARIANCES: Variances = Variances { contexts: 200, inputs: 16 };

/// The share of a suggestion that says nothing either way, in 256ths.
const NEUTRAL_SHARE: u64 = 32;

/// How many sets there are in a mask: 0, 1, or 2 for more.
#[inline(always)]
fn few(sets: u64) -> Coordinate {
    (u32::from(sets != 0) + u32::from(sets & sets.wrapping_sub(1) != 0), 3)
}

#[inline(always)]
fn many(sets: u64, classes: u32) -> Coordinate {
    half_octave(sets.count_ones(), classes)
}

/// A node that earlier sets suggest.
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

impl Current<'_> {
    /// What any question about one node weighs. `last` is the pair's previous answer.
    #[inline(always)]
    fn about(&self, node: NodeId, last: Coordinate) -> Features {
        let (own, other) = (&self.nodes[node.index()], &self.others[node.index()]);
        let (given, sets) = (self.given, self.sets_of(node));
        let mut features = Features::new(0);

        // In a clique, the sets of this step that hold the owner also hold the node.
        let (owner_sets, node_sets) =
            (self.owner_sets & given.sets_of_step(), sets & given.sets_of_step());
        let (together, owner_only, node_only) =
            (owner_sets & node_sets, owner_sets & !node_sets, node_sets & !owner_sets);
        let in_latest = flag(together & owner_sets.wrapping_neg() & owner_sets != 0);
        let answer = low_bits(self.answers, 1);
        let small_clique =
            [few(together), few(owner_only), few(node_only), in_latest, last, answer];
        let large_clique = [many(together, 8), many(owner_only, 8), many(node_only, 8), last];
        features.context(small_clique).context(large_clique);

        // Earlier sets that have agreed with this one so far go on agreeing.
        let [best, near, _] = self.agreeing;
        let [in_one, in_two] = [sets & self.holding_one, sets & self.holding_two];
        let few_alike =
            [few(best & sets), few(best & !sets), few(in_two), octave(self.asked, 6), last];
        let most_alike = [many(best & sets, 10), many(best & !sets, 10), octave(self.hits, 4)];
        let nearly_alike = [many(near & sets, 10), many(near & !sets, 10), last];
        let overlapping = [many(in_one, 8), many(in_two, 8), many(sets & self.owner_sets, 6), last];
        features.context(few_alike).context(most_alike).context(nearly_alike).context(overlapping);

        // A node that others have just gained or lost is gained or lost here too.
        let since = |count| [own.last_time, other.last_time].map(|time| self.since(time, count));
        let ([own_roughly, other_roughly], [own_finely, other_finely]) = (since(4), since(14));
        let node_trend = [low_bits(own.answers, 4), own_roughly, other_roughly, last];
        let node_answers = [low_bits(own.answers, 8), last];
        let node_activity = [own_finely, other_finely, octave(own.picks_at(given.time), 6)];
        let set_answers = [low_bits(self.answers, 8), last];
        features
            .context(node_trend)
            .context(node_answers)
            .context(node_activity)
            .context(set_answers);

        // Whatever else is peculiar to the node, the owner or the day.
        let this_node = [hashed(node.0, last.0, NODE_BITS)];
        let this_owner = [hashed(given.owner.0, last.0, NODE_BITS)];
        let this_node_now = [hashed(given.time, node.0, PAIR_BITS)];
        features.context(this_node).context(this_owner).context(this_node_now);
        features
    }

    /// Is this candidate a member? If `is_promised`, it or a later one is.
    #[inline(always)]
    pub fn about_candidate(&self, pair: &Candidate, in_block: bool, is_promised: bool) -> Features {
        let (Candidate { node, history, .. }, given, owner) = (*pair, self.given, self.past);
        let (hits, age) = (u32::from(pair.hits), u32::from(pair.age));
        let (last_two, left) = (low_bits(history, 2), self.candidate_count - self.asked);
        let (is_answered, is_promised) =
            (flag(pair.reverse_time >= pair.last_time), flag(is_promised));
        let mut features = self.about(node, low_bits(history, 1));

        // A pair goes on as it has: steadily, periodically or rarely.
        let short_history = [low_bits(history, 6), octave(hits, 8), flag(in_block)];
        let long_history = [low_bits(history, 12)];
        let frequency =
            [half_octave(history.count_ones(), 10), half_octave(age, 12), half_octave(hits, 14)];
        features.context(short_history).context(long_history).context(frequency);

        // An edge in the other direction is soon replied to.
        let since_reverse = |count| self.since(pair.reverse_time, count);
        let reply_is_due = [
            self.since(pair.last_time, 14),
            since_reverse(12),
            is_answered,
            octave(given.time_gap / 2, 4),
        ];
        let (is_below, is_loop) = (flag(node < given.owner), flag(node == given.owner));
        let balance = [
            octave(hits, 8),
            octave(pair.reverse_hits.into(), 8),
            since_reverse(4),
            is_below,
            is_loop,
        ];
        let burst = [self.time_gap(), octave(self.asked, 6), is_answered];
        features.context(reply_is_due).context(balance).context(burst);

        // How the set is going says how large it will be.
        let set_so_far = [
            low_bits(self.answers, 3),
            self.surprise_class(4),
            last_two,
            is_promised,
            octave(left, 4),
        ];
        let after_pause = [
            self.since(owner.last_time, 12),
            octave(age, 6),
            octave(self.asked, 8),
            flag(self.hits > 0),
        ];
        let room_left = [
            octave(self.owner_mentions, 6),
            octave(owner.last_size, 8),
            octave(left, 8),
            is_promised,
        ];
        features.context(set_so_far).context(after_pause).context(room_left);

        let this_time = [hashed(given.time, last_two.0 + 4 * u32::from(hits == 0), TIME_BITS)];
        let this_pair = [hashed(given.owner.0, node.0, EDGE_BITS)];
        let popularity = logarithm(self.nodes[node.index()].picks.into()) / 4;
        features.context(this_time).context(this_pair);
        features.input(self.surprise(), [last_two]).input(popularity, [octave(hits, 3)]);
        features
    }

    /// Is this suggested node a member?
    #[inline(always)]
    pub fn about_suggestion(&self, suggestion: Suggestion) -> Features {
        let Suggestion { node, score, share, hits, misses } = suggestion;
        let (own, other, owner) =
            (&self.nodes[node.index()], &self.others[node.index()], self.given.owner);
        let mut features = self.about(node, flag(hits > 0));

        // How strongly similar sets vote for it, and how their votes have fared.
        let relative_vote = [half_octave(share, 17), octave(hits, 5)];
        let absolute_vote = [half_octave(score, 32), octave(self.past.usual_newcomers / 4, 10)];
        let success = [half_octave(hits, 12), half_octave(misses, 12), low_bits(self.answers, 2)];
        features.context(relative_vote).context(absolute_vote).context(success);
        features.input(log_ratio(share.into(), NEUTRAL_SHARE), [octave(hits, 4)]);

        let popularity = [octave(own.picks, 12), octave(other.picks, 10), flag(self.hits > hits)];
        let distance = [octave(node.0.abs_diff(owner.0), 20), flag(node < owner)];
        let this_time = [hashed(self.given.time, 0, TIME_BITS)];
        features.context(popularity).context(distance).context(this_time);
        features
    }
}
