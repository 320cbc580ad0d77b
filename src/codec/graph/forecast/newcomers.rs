//! The members of a set that were no candidates: suggested by similar sets, or found by a walk.

use super::count_features::{COUNT_VARIANCES, NewcomerCounts};
use super::descent::Descent;
use super::member_features::{SUGGESTION_VARIANCES, Suggestion};
use super::request::{NodeNote, Pool, Request};
use super::suggest::Suggester;
use super::unfinished::Unfinished;
use crate::codec::graph::count::code_count;
use crate::graph::NodeId;
use crate::model::mixing::Regression;
use crate::model::{Coder, Corrupt, Probability};

/// Members found by suggestion make other sets similar, so suggestions come in rounds.
const MAX_ROUNDS: usize = 4;

/// A round ends after this many unsurprising misses; each hit allows a few more.
const PATIENCE: u32 = 12;
const PATIENCE_OF_A_HIT: u32 = 4;
const MAX_PATIENCE: u32 = 64;

/// Missing a suggestion that had this chance costs no patience.
const WORTH_ASKING: Probability = 4000;

/// The full score of a suggestion: as a context, and as a mass in the tree.
const SHARE_SCALE: u64 = 256;
const NOTE_SCALE: u64 = 4096;

struct PoolModels {
    count: Regression,
    /// A moving average of the counts, in 4ths.
    recent_count: u32,
    descent: Descent,
}

pub(super) struct Newcomers {
    any: Regression,
    /// A moving average of the answers to `any`, in 64ths.
    recent_any: u32,
    suggester: Suggester,
    suggestion: Regression,
    pools: [PoolModels; 2],
    /// The suggestions that were asked about and are no members.
    refused: Vec<NodeId>,
    notes: Vec<(NodeId, NodeNote)>,
    /// For an encoder, the members to find in one pool.
    wanted: Vec<NodeId>,
}

impl Newcomers {
    pub fn new(nodes: u32) -> Self {
        let counting = || Regression::new(COUNT_VARIANCES);
        let pool = || PoolModels { count: counting(), recent_count: 0, descent: Descent::new() };
        Self {
            any: counting(),
            recent_any: 0,
            suggester: Suggester::new(nodes),
            suggestion: Regression::new(SUGGESTION_VARIANCES),
            pools: [pool(), pool()],
            refused: Vec::new(),
            notes: Vec::new(),
            wanted: Vec::new(),
        }
    }

    /// Adds the newcomers to the set's members.
    pub fn code(&mut self, coder: &mut impl Coder, set: &mut Unfinished) -> Result<(), Corrupt> {
        let hits = set.members.len();
        if hits > 0 {
            let counts = NewcomerCounts { suggested: 0, fresh: 0, recent: self.recent_any };
            let has_newcomers = set.current.given.wanted.len() > hits;
            let (any, _) = self.any.code(coder, has_newcomers, &set.current.about_count(0, counts));
            self.recent_any = self.recent_any * 7 / 8 + 8 * u32::from(any);
            if !any {
                return Ok(());
            }
        }
        self.refused.clear();
        let mut suggested = 0;
        for _ in 0..MAX_ROUNDS {
            let before = suggested;
            suggested = self.ask_suggestions(coder, set, before);
            if suggested == before {
                break;
            }
        }
        let fresh = self.code_pool(coder, set, Pool::Fresh, suggested, 0)?;
        self.code_pool(coder, set, Pool::Seen, suggested, fresh)?;
        Ok(())
    }

    /// Asks about the best suggestions while that looks worthwhile. Returns `hits` plus its own.
    fn ask_suggestions(
        &mut self,
        coder: &mut impl Coder,
        set: &mut Unfinished,
        mut hits: u32,
    ) -> u32 {
        self.suggester.suggest(set, 0);
        self.suggester.put_best_first();
        let mut patience = PATIENCE;
        for &(node, score) in &self.suggester.suggestions {
            let (share, misses) =
                (self.suggester.share(score, SHARE_SCALE), self.refused.len() as u32);
            let features =
                set.current.about_suggestion(Suggestion { node, score, share, hits, misses });
            let (hit, chance) = self.suggestion.code(coder, set.current.wants(node), &features);
            set.current.record(node, hit, chance);
            if hit {
                set.members.push(node);
                hits += 1;
                patience = (patience + PATIENCE_OF_A_HIT).min(MAX_PATIENCE);
            } else {
                self.refused.push(node);
                patience -= u32::from(chance < WORTH_ASKING);
                if patience == 0 {
                    break;
                }
            }
        }
        hits
    }

    /// Codes the rest of the members in `pool`, and returns how many there are.
    fn code_pool(
        &mut self,
        coder: &mut impl Coder,
        set: &mut Unfinished,
        pool: Pool,
        suggested: u32,
        fresh: u32,
    ) -> Result<u32, Corrupt> {
        let (given, models) = (set.current.given, &mut self.pools[pool as usize]);
        let is_in_pool = |&&node: &&NodeId| {
            !set.current.is_settled(node) && set.activity.is_seen(node) == (pool == Pool::Seen)
        };
        self.wanted.clear();
        self.wanted.extend(given.wanted.iter().filter(is_in_pool));
        let counts = NewcomerCounts { suggested, fresh, recent: models.recent_count };
        // There is at least one newcomer.
        let least = u32::from(pool == Pool::Seen && suggested + fresh == 0);
        let extra = (self.wanted.len() as u32).saturating_sub(least);
        let count = least
            + code_count(coder, extra, |coder, step, bit| {
                models.count.code(coder, bit, &set.current.about_count(step, counts)).0
            });
        Corrupt::bounded("the size of a set", count.into(), set.activity.nodes() as usize)?;
        models.recent_count = models.recent_count / 2 + 2 * count;

        // Each seen node suggests others, so the notes are renewed whenever their number doubles.
        let mut picked = 0;
        while picked < count {
            let lacking = count - picked;
            if pool == Pool::Seen && (picked > 0 || count > 2) {
                self.suggester.suggest(set, lacking);
            }
            self.take_notes(set, pool);
            let batch = if pool == Pool::Seen { picked.clamp(1, lacking) } else { count };
            let latest = set.candidates.listed.first().map_or(0, |candidate| candidate.node.0);
            let request = Request {
                pool,
                given,
                count,
                picked,
                wanted: &self.wanted,
                notes: &self.notes,
                latest,
            };
            let before = set.members.len();
            self.pools[pool as usize].descent.code(
                coder,
                set.activity,
                &request,
                batch,
                set.members,
            )?;
            set.members[before..].iter().for_each(|&node| set.current.settle(node));
            picked += batch;
        }
        Ok(count)
    }

    fn take_notes(&mut self, set: &Unfinished, pool: Pool) {
        let listed = set.candidates.listed.iter().map(|candidate| candidate.node);
        self.notes.clear();
        self.notes.extend(set.members.iter().map(|&node| (node, NodeNote::Found)));
        self.notes.extend(
            listed.chain(self.refused.iter().copied()).map(|node| (node, NodeNote::Absent)),
        );
        if pool == Pool::Seen {
            let note = |&(node, score)| {
                (node, NodeNote::Suggested(1 + self.suggester.share(score, NOTE_SCALE)))
            };
            self.notes.extend(self.suggester.suggestions.iter().map(note));
        }
        // Of several notes on a node, the first in the order of `NodeNote` holds.
        self.notes.sort_unstable();
        self.notes.dedup_by_key(|&mut (node, _)| node);
    }
}
