//! The members of a set that were no candidates: copied from earlier sets, or picked by popularity.

use bytemuck::{Zeroable, zeroed_box};

use super::picker::{Picker, Request};
use super::reference::{self, ReferenceModel, ReferenceSearch};
use super::state::{Current, Node, warm};
use super::tree::{Pool, Tree};
use crate::codec::graph::count::{STEPS, code_count};
use crate::codec::graph::steps::{Found, Given};
use crate::graph::NodeId;
use crate::model::mixing::Logit;
use crate::model::quantize::{half_octave, octave};
use crate::model::{Coder, Corrupt, Counter, USUAL_LIMIT};

const MAX_REFERENCES: usize = 8;

#[derive(Zeroable)]
struct PoolModels {
    /// By the step, whether the set has newcomers yet, and how many the owner usually has.
    count_by_owner: [[[Logit; 16]; 2]; STEPS],
    /// By the step, what the earlier stages have found, and the recent counts.
    count_by_set: [[[Logit; 8]; 8]; STEPS],
    picker: Picker,
    /// A moving average of the counts, in 8ths.
    recent_count: u32,
}

#[derive(Zeroable)]
struct Models {
    /// Whether there are newcomers: by the hits, the last two answers, and the owner's usual count.
    any_by_owner: [[[Logit; 16]; 4]; 8],
    /// By the same answer of the last sets, whether they hold the owner, and the hits.
    any_by_step: [[[Logit; 4]; 4]; 8],
    /// By the round, which of the last sets had a reference, and whether one holds the owner.
    another_reference: [[[Counter; 2]; 8]; 3],
    references: ReferenceModel,
    /// Whether a reference's member is one here: by [`Current::likeness`] and the last two answers.
    copy_by_likeness: [[Logit; 4]; 256],
    /// By the round, the choice of reference, and the last five answers.
    copy_by_run: [[[Logit; 64]; 4]; 2],
    pools: [PoolModels; 2],
}

pub(super) struct Newcomers {
    models: Box<Models>,
    /// For an encoder, the members not found yet, ascending.
    wanted: Vec<NodeId>,
    /// Whether the latest sets had newcomers, and a reference; the latest is the lowest bit.
    recent_any: usize,
    recent_references: usize,
}

fn usual_class(usual_newcomers: u32) -> usize {
    half_octave(usual_newcomers / 2, 16).0 as usize
}

impl Newcomers {
    pub fn new() -> Self {
        Self { models: zeroed_box(), wanted: Vec::new(), recent_any: 0, recent_references: 0 }
    }

    /// Codes whether the set has more members than its `hits`. One without hits must.
    #[inline(always)]
    pub fn code_any(
        &mut self,
        coder: &mut impl Coder,
        given: &Given,
        current: &Current,
        hits: usize,
        usual: u32,
    ) -> bool {
        if hits == 0 {
            return true;
        }
        let size = octave(hits as u32, 8).0 as usize;
        let mentions = usize::from(current.owner_sets != 0) + 2 * (current.owner_sets & 1) as usize;
        let logits = [
            &mut self.models.any_by_owner[size][current.answers & 3][usual_class(usual)],
            &mut self.models.any_by_step[self.recent_any & 7][mentions][size / 2],
        ];
        let (any, _) = Logit::code(coder, given.wanted.len() > hits, 0, logits);
        self.recent_any = (self.recent_any << 1) | usize::from(any);
        any
    }

    /// Names earlier sets one after another, and asks about their members.
    #[inline(always)]
    pub fn copy<C: Coder>(
        &mut self,
        coder: &mut C,
        tree: &Tree,
        given: &Given,
        current: &mut Current,
        nodes: &mut [Node],
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let models = &mut *self.models;
        self.wanted.clear();
        self.wanted.extend_from_slice(given.wanted);
        for round in 0..=MAX_REFERENCES {
            self.wanted.retain(|node| !current.has_asked(&nodes[node.index()]));
            if round == MAX_REFERENCES {
                break;
            }
            let has_mention = usize::from(current.owner_sets != 0);
            let another = &mut models.another_reference[round.min(2)][self.recent_references & 7]
                [has_mention];
            let search = ReferenceSearch {
                given,
                current,
                nodes,
                tree,
                members: &found.members,
                wanted: &self.wanted,
            };
            let choice =
                if C::DECODING { None } else { search.choose(*another, &models.references) };
            let has_reference = another.code(coder, choice.is_some(), USUAL_LIMIT);
            if round == 0 {
                self.recent_references = (self.recent_references << 1) | usize::from(has_reference);
            }
            if !has_reference {
                break;
            }
            let choice = models.references.code(coder, choice.unwrap_or(0));
            let reference = reference::resolve(given, &found.members, choice)
                .ok_or(Corrupt::Invalid("a set refers to one that does not exist"))?;
            let by_run = &mut models.copy_by_run[round.min(1)][choice.min(3)];
            // The answers behind a leading one, which stays in place after the fifth.
            let (before, mut run) = (found.members.len(), 1);
            warm(nodes, given.sets.members(reference).iter().copied());
            for &member in given.sets.members(reference) {
                let node = &mut nodes[member.index()];
                if current.has_asked(node) || member.0 < given.floor {
                    continue;
                }
                let logits = [
                    &mut models.copy_by_likeness[current.likeness(node)][run & 3],
                    &mut by_run[run],
                ];
                let (hit, _) = Logit::code(coder, current.wants(node), 0, logits);
                current.record(node, hit);
                run = (((run << 1) | usize::from(hit)) & 63) | (run & 32);
                if hit {
                    found.members.push(member);
                }
            }
            let is_affordable = reference::is_affordable(reference, found.members.len() - before);
            Corrupt::unless(is_affordable, "a set copies too little from the one it refers to")?;
        }
        found.end_stage(coder);
        Ok(())
    }

    /// Codes the rest: first the nodes never seen before, then the others.
    #[inline(always)]
    pub fn pick<C: Coder>(
        &mut self,
        coder: &mut C,
        tree: &Tree,
        given: &Given,
        hits: usize,
        usual: u32,
        found: &mut Found,
    ) -> Result<(), Corrupt> {
        let copied = found.members.len() - hits;
        self.wanted.sort_by_key(|&node| !tree.is_fresh(node));
        let (fresh, seen) =
            self.wanted.split_at(self.wanted.partition_point(|&node| tree.is_fresh(node)));
        let pools = [(Pool::Fresh, fresh), (Pool::Seen(given.role), seen)];
        for ((pool, wanted), models) in pools.into_iter().zip(&mut self.models.pools) {
            let so_far = found.members.len() - hits;
            let stage_class = if copied > 0 {
                6 + usize::from(so_far > copied)
            } else if so_far > 0 {
                2 + octave(so_far as u32, 4).0 as usize
            } else {
                octave(hits as u32, 3).0 as usize
            };
            let (usual, recent) =
                (usual_class(usual), octave(models.recent_count / 2, 8).0 as usize);
            // There is at least one newcomer.
            let least = u32::from(pool != Pool::Fresh && so_far == 0);
            let extra = (wanted.len() as u32).saturating_sub(least);
            let count = least
                + code_count(
                    coder,
                    extra,
                    #[inline(always)]
                    |coder, step, bit| {
                        let by_owner =
                            &mut models.count_by_owner[step][usize::from(so_far > 0)][usual];
                        Logit::code(
                            coder,
                            bit,
                            0,
                            [by_owner, &mut models.count_by_set[step][stage_class][recent]],
                        )
                        .0
                    },
                );
            models.recent_count = models.recent_count / 2 + 4 * count;
            if count > 0 {
                let request =
                    Request { pool, owner: given.owner, floor: given.floor, count, wanted };
                models.picker.code(coder, tree, &request, &mut found.members)?;
                found.end_stage(coder);
            }
        }
        Ok(())
    }
}
