//! The features of the questions about how many members are still to come. The number beside a
//! quantity is how many classes it is reduced to.

use super::state::{Candidate, Current, NODE_BITS, TIME_BITS};
use crate::codec::graph::count::STEPS;
use crate::model::mixing::{Features, Variances};
use crate::model::quantize::{capped, centred, flag, half_octave, hashed, low_bits, octave};

pub(super) const COUNT_VARIANCES: Variances = Variances { contexts: 100, inputs: 0 };

/// The members that a clique lacks are told apart up to this many either way.
const CLIQUE_REACH: i32 = 6;

/// How many newcomers the set has so far, and how many recent sets had at this stage.
#[derive(Clone, Copy)]
pub(super) struct NewcomerCounts {
    pub suggested: u32,
    pub fresh: u32,
    pub recent: u32,
}

impl Current<'_> {
    /// Is any candidate from `next` on a member?
    #[inline(always)]
    pub fn about_any_more(&self, next: &Candidate, last_hit: &Candidate) -> Features {
        let (owner, hits, left) =
            (self.past, capped(self.hits, 3), self.candidate_count - self.asked);
        let came_together = flag(self.hits > 0 && next.last_time == last_hit.last_time);
        let awaits_reply = flag(next.reverse_time > next.last_time);
        let mut features = Features::new(0);

        // The owner's sets are of a size, unless it has paused.
        let size = [octave(self.hits, 6), half_octave(left, 16), octave(owner.last_size, 4)];
        let after_pause =
            [hits, self.since(owner.last_time, 16), capped(owner.last_newcomers, 3), awaits_reply];
        let this_owner = [hashed(self.given.owner.0, hits.0, NODE_BITS)];
        features.context(size).context(after_pause).context(this_owner);

        // The next candidate is the likeliest of the rest, above all if it goes with the last hit.
        let recency =
            [hits, self.since(next.last_time.max(next.reverse_time), 16), self.time_gap()];
        let companion =
            [hits, came_together, octave(owner.usual_newcomers, 8), octave(next.hits.into(), 4)];
        let both_histories = [hits, low_bits(next.history, 4), low_bits(last_hit.history, 4)];
        features.context(recency).context(companion).context(both_histories);
        features
    }

    /// One step of a count of newcomers; step 0 of a model of its own asks if there are any.
    #[inline(always)]
    pub fn about_count(&self, step: usize, counts: NewcomerCounts) -> Features {
        let (owner, NewcomerCounts { suggested, fresh, recent }) = (self.past, counts);
        let (known, found) = (self.hits - suggested, self.hits + fresh);
        let (step, has_newcomers) = ((step as u32, STEPS as u32), flag(suggested + fresh > 0));
        let mut features = Features::new(0);

        // What the earlier stages have found.
        let refused = self.asked.saturating_sub(self.candidate_count + suggested);
        let from_candidates =
            [step, octave(known, 8), octave(self.candidate_count, 8), has_newcomers];
        let from_suggestions = [step, octave(fresh, 8), octave(suggested, 8), octave(refused, 6)];
        let busyness =
            [step, octave(self.owner_mentions, 6), self.surprise_class(3), has_newcomers];
        let clique =
            [step, centred(self.unfound_in_clique(), CLIQUE_REACH), flag(self.owner_mentions > 0)];
        features
            .context(from_candidates)
            .context(from_suggestions)
            .context(busyness)
            .context(clique);

        // What the owner, and the sets just before, have had.
        let usual_count = [step, half_octave(owner.usual_newcomers / 2, 20), has_newcomers];
        let last_count = [step, octave(owner.last_newcomers, 10), self.since(owner.last_time, 12)];
        let shortfall = [step, centred(owner.last_size as i32 - found as i32, 4), has_newcomers];
        let recent_count = [step, half_octave(recent, 20), flag(self.candidate_count > 0)];
        features.context(usual_count).context(last_count).context(shortfall).context(recent_count);

        let question = 2 * step.0 + has_newcomers.0;
        let burst = [step, self.time_gap(), has_newcomers];
        let this_owner = [hashed(self.given.owner.0, question, NODE_BITS)];
        let this_time = [hashed(self.given.time, question, TIME_BITS)];
        features.context(burst).context(this_owner).context(this_time);
        features
    }

    /// How many more members than were found the latest set that holds the owner has above it.
    fn unfound_in_clique(&self) -> i32 {
        let Some(set) = self.given.sets.holding(self.given.owner).next() else {
            return -CLIQUE_REACH;
        };
        let members = self.given.sets.members(self.given.sets.get(set));
        (members.len() - members.partition_point(|member| member.0 <= self.given.floor)) as i32
            - self.hits as i32
    }
}
