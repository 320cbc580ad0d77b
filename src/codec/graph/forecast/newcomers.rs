//! The members of a row that were no candidates: suggested by similar rows, or found by a walk.

use super::activity::Activity;
use super::candidates::Candidates;
use super::descent::{Descent, Note, Pool, Request};
use super::evidence::{Company, Suggestion};
use super::regression::Regression;
use super::state::Current;
use super::suggest::Suggester;
use crate::codec::graph::count::code_count;
use crate::graph::NodeId;
use crate::model::{Coder, Corrupt, Probability};

/// Members found by suggestion make other rows similar, so suggestions come in rounds.
const MAX_ROUNDS: usize = 4;

/// A round ends after this many unsurprising misses; each hit allows a few more.
const HOPE: u32 = 12;
const HOPE_OF_A_HIT: u32 = 4;
const MAX_HOPE: u32 = 64;

/// Missing a suggestion that had this chance costs no hope.
const WORTH_ASKING: Probability = 4000;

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
    notes: Vec<(NodeId, Note)>,
    /// For an encoder, the members to find in one pool.
    wanted: Vec<NodeId>,
}

/// A row whose candidates are settled.
pub(super) struct Unfinished<'a, 'b> {
    pub current: &'a mut Current<'b>,
    pub activity: &'a Activity,
    pub candidates: &'a Candidates,
    pub members: &'a mut Vec<NodeId>,
}

impl Newcomers {
    pub fn new(nodes: u32) -> Self {
        let counting = || Regression::new(100, 0);
        let pool = || PoolModels { count: counting(), recent_count: 0, descent: Descent::new() };
        Self {
            any: counting(),
            recent_any: 0,
            suggester: Suggester::new(nodes),
            suggestion: Regression::new(200, 16),
            pools: [pool(), pool()],
            refused: Vec::new(),
            notes: Vec::new(),
            wanted: Vec::new(),
        }
    }

    /// Adds the newcomers to the row's members.
    pub fn code(&mut self, coder: &mut impl Coder, row: &mut Unfinished) -> Result<(), Corrupt> {
        let hits = row.members.len();
        if hits > 0 {
            let company = Company { suggested: 0, fresh: 0, recent: self.recent_any };
            let has_newcomers = row.current.order.wanted.len() > hits;
            let (any, _) =
                self.any.code(coder, has_newcomers, &row.current.about_count(0, company));
            self.recent_any = self.recent_any * 7 / 8 + 8 * u32::from(any);
            if !any {
                return Ok(());
            }
        }
        self.refused.clear();
        let mut suggested = 0;
        for _ in 0..MAX_ROUNDS {
            let before = suggested;
            suggested = self.ask_suggestions(coder, row, before);
            if suggested == before {
                break;
            }
        }
        let fresh = self.code_pool(coder, row, Pool::Fresh, suggested, 0)?;
        self.code_pool(coder, row, Pool::Seen, suggested, fresh)?;
        Ok(())
    }

    /// Asks about the best suggestions while that looks worthwhile. Returns `hits` plus its own.
    fn ask_suggestions(
        &mut self,
        coder: &mut impl Coder,
        row: &mut Unfinished,
        mut hits: u32,
    ) -> u32 {
        self.suggester.suggest(row, 0);
        self.suggester.put_best_first();
        let mut hope = HOPE;
        for &(node, score) in &self.suggester.suggestions {
            let (share, misses) = (self.suggester.share(score, 256), self.refused.len() as u32);
            let question =
                row.current.about_suggestion(Suggestion { node, score, share, hits, misses });
            let (hit, chance) = self.suggestion.code(coder, row.current.wants(node), &question);
            row.current.record(node, hit, chance);
            if hit {
                row.members.push(node);
                hits += 1;
                hope = (hope + HOPE_OF_A_HIT).min(MAX_HOPE);
            } else {
                self.refused.push(node);
                hope -= u32::from(chance < WORTH_ASKING);
                if hope == 0 {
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
        row: &mut Unfinished,
        pool: Pool,
        suggested: u32,
        fresh: u32,
    ) -> Result<u32, Corrupt> {
        let (order, models) = (row.current.order, &mut self.pools[pool as usize]);
        let is_in_pool = |&&node: &&NodeId| {
            !row.current.is_settled(node) && row.activity.is_seen(node) == (pool == Pool::Seen)
        };
        self.wanted.clear();
        self.wanted.extend(order.wanted.iter().filter(is_in_pool));
        let company = Company { suggested, fresh, recent: models.recent_count };
        // There is at least one newcomer.
        let least = u32::from(pool == Pool::Seen && suggested + fresh == 0);
        let extra = (self.wanted.len() as u32).saturating_sub(least);
        let count = least
            + code_count(coder, extra, |coder, step, bit| {
                models.count.code(coder, bit, &row.current.about_count(step, company)).0
            });
        Corrupt::bounded("the size of a row", count.into(), row.activity.nodes() as usize)?;
        models.recent_count = models.recent_count / 2 + 2 * count;

        // Each seen node suggests others, so the notes are renewed whenever their number doubles.
        let mut picked = 0;
        while picked < count {
            let lacking = count - picked;
            if pool == Pool::Seen && (picked > 0 || count > 2) {
                self.suggester.suggest(row, lacking);
            }
            self.take_notes(row, pool);
            let batch = if pool == Pool::Seen { picked.clamp(1, lacking) } else { count };
            let latest = row.candidates.listed.first().map_or(0, |candidate| candidate.node.0);
            let request = Request {
                pool,
                order,
                count,
                picked,
                wanted: &self.wanted,
                notes: &self.notes,
                latest,
            };
            let before = row.members.len();
            self.pools[pool as usize].descent.code(
                coder,
                row.activity,
                &request,
                batch,
                row.members,
            )?;
            row.members[before..].iter().for_each(|&node| row.current.settle(node));
            picked += batch;
        }
        Ok(count)
    }

    fn take_notes(&mut self, row: &Unfinished, pool: Pool) {
        let listed = row.candidates.listed.iter().map(|candidate| candidate.node);
        self.notes.clear();
        self.notes.extend(row.members.iter().map(|&node| (node, Note::Found)));
        self.notes
            .extend(listed.chain(self.refused.iter().copied()).map(|node| (node, Note::Absent)));
        if pool == Pool::Seen {
            let note =
                |&(node, score)| (node, Note::Suggested(1 + self.suggester.share(score, 4096)));
            self.notes.extend(self.suggester.suggestions.iter().map(note));
        }
        // Of several notes on a node, the first in the order of `Note` holds.
        self.notes.sort_unstable();
        self.notes.dedup_by_key(|&mut (node, _)| node);
    }
}
