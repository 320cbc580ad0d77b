//! Goes through the levels, dealing the places in the file to ever smaller groups of rows.

use rayon::prelude::*;

use super::habits::Recall;
use super::picker::Picker;
use super::{Grouping, Level, Span, split_by_id};
use crate::codec::Effort;
use crate::codec::fields::{Field, Ids, Rows};
use crate::codec::judge::Digest;
use crate::graph::Axis;
use crate::model::{Coder, Corrupt, Encoder};

/// An encoder's `rows` are in file order, so that a place tells it which row is wanted there.
pub(super) struct Walk<'a> {
    pub rows: &'a Rows<'a>,
    pub sorted: &'a [u32],
    pub effort: Effort,
}

/// What the picker of one level reads.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a> {
    pub level: Level,
    pub effort: Effort,
    pub sorted: &'a [u32],
    pub ids: Ids<'a>,
    pub id_count: u32,
    /// The nearest earlier key other than time: groups that share its id tend to share an order.
    pub scopes: Option<Ids<'a>>,
    /// For a level of nodes, the other ends of the edges, if they are a later key.
    pub mentions: Option<Ids<'a>>,
}

impl Stage<'_> {
    pub fn scope_of(&self, group: Span) -> u32 {
        self.scopes.map_or(0, |scopes| scopes.at(self.sorted[group.start as usize]))
    }

    /// Deals the places of `groups` to their children, and lists those in order of appearance.
    fn code(
        self,
        coder: &mut impl Coder,
        groups: &[Span],
        places: &mut [u32],
    ) -> Result<Vec<Span>, Corrupt> {
        match self.effort {
            Effort::Fast | Effort::Balanced => {
                Picker::<2, 4>::new(self, groups).code(coder, groups, places)
            }
            Effort::Best => Picker::<6, 16>::new(self, groups).code(coder, groups, places),
        }
    }

    /// Tries each kind of recall on the groups of some scopes.
    fn best_recall(self, groups: &[Span], places: &[u32]) -> Recall {
        if groups.len() < 2 {
            return Recall::Never;
        }
        let (row_count, sample_size) =
            (places.len(), if self.effort == Effort::Best { 1 << 18 } else { 1 << 14 });
        let stride = (row_count / sample_size).clamp(1, 16);
        let is_sampled =
            |group: &Span| Digest::of([self.scope_of(*group)]).slot(16).is_multiple_of(stride);
        let mut sample: Vec<Span> = groups.iter().copied().filter(is_sampled).collect();
        if self.scopes.is_none() || sample.len() < 2 {
            sample = groups.to_vec();
        }
        let size = |&&recall: &&Recall| {
            let level = Level { recall, ..self.level };
            let mut encoder = Encoder::default();
            let effort = Effort::Fast;
            let _ =
                Self { level, effort, ..self }.code(&mut encoder, &sample, &mut places.to_vec());
            encoder.position()
        };
        let kinds = &Recall::ALL[..2 + usize::from(self.scopes.is_some())];
        kinds.par_iter().min_by_key(size).copied().unwrap_or(Recall::Never)
    }
}

impl Walk<'_> {
    /// The place in the file of each sorted row. An encoder settles each level's recall.
    pub fn code<C: Coder>(&self, coder: &mut C, levels: &mut [Level]) -> Result<Vec<u32>, Corrupt> {
        let last_coded = levels.iter().rposition(|level| level.grouping != Grouping::Sorted);
        let mut places: Vec<u32> = (0..self.sorted.len() as u32).collect();
        let mut groups = vec![Span { start: 0, end: places.len() as u32 }];
        for depth in 0..last_coded.map_or(0, |depth| depth + 1) {
            let mut stage = self.stage(levels, depth);
            if stage.level.grouping == Grouping::Sorted {
                groups = split_by_id(&groups, self.sorted, stage.ids);
                continue;
            }
            if !C::DECODING {
                stage.level.recall = stage.best_recall(&groups, &places);
                levels[depth] = stage.level;
            }
            groups = stage.code(coder, &groups, &mut places)?;
        }
        Ok(places)
    }

    fn stage(&self, levels: &[Level], depth: usize) -> Stage<'_> {
        let field = levels[depth].key.field;
        let mut earlier = levels[..depth].iter().map(|level| level.key.field);
        let other_end = match field {
            Field::Axis(Axis::Source) => Some(Field::TARGET),
            Field::Axis(Axis::Target) => Some(Field::SOURCE),
            _ => None,
        };
        let mentioned = other_end.filter(|&end| earlier.clone().all(|field| field != end));
        Stage {
            level: levels[depth],
            effort: self.effort,
            sorted: self.sorted,
            ids: self.rows.ids(field),
            id_count: self.rows.id_count(field),
            scopes: earlier.rfind(|&field| field != Field::TIME).map(|field| self.rows.ids(field)),
            mentions: mentioned.map(|field| self.rows.ids(field)),
        }
    }
}
