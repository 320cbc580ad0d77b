//! Goes through the levels, assigning the places in the file to ever smaller groups of rows.

use rayon::prelude::*;

use super::input::LevelInput;
use super::level::{Grouping, Level, Recall};
use super::picker::{QuickPicker, ThoroughPicker};
use super::row_range::{RowRange, split_by_id};
use crate::codec::Effort;
use crate::codec::fields::{Field, Rows};
use crate::graph::Axis;
use crate::model::hash::ContextHash;
use crate::model::{Coder, Corrupt, Encoder};

mod choices {
    /// The kinds of recall are tried on about this many rows, but on no less than one scope in the last.
    pub const FAST_ROWS: usize = 1 << 14;
    pub const BEST_ROWS: usize = 1 << 18;
    pub const MAX_SAMPLE_STRIDE: usize = 16;
}

/// An encoder's `rows` are in file order, so that a place tells it which row is wanted there.
pub(super) struct Walk<'a> {
    pub rows: &'a Rows<'a>,
    pub sorted: &'a [u32],
    pub effort: Effort,
}

impl LevelInput<'_> {
    /// Assigns the places of `groups` to their children, and lists those in order of appearance.
    fn code(
        self,
        coder: &mut impl Coder,
        groups: &[RowRange],
        places: &mut [u32],
    ) -> Result<Vec<RowRange>, Corrupt> {
        match self.effort {
            Effort::Fast | Effort::Balanced => {
                QuickPicker::new(self, groups).code(coder, groups, places)
            }
            Effort::Best => ThoroughPicker::new(self, groups).code(coder, groups, places),
        }
    }

    /// Tries each kind of recall on the groups of some scopes.
    fn best_recall(self, groups: &[RowRange], places: &[u32]) -> Recall {
        if groups.len() < 2 {
            return Recall::Never;
        }
        let sample_rows =
            if self.effort == Effort::Best { choices::BEST_ROWS } else { choices::FAST_ROWS };
        let stride = (places.len() / sample_rows).clamp(1, choices::MAX_SAMPLE_STRIDE);
        let is_sampled = |group: &RowRange| {
            ContextHash::of([self.scope_of(*group)]).index(16).is_multiple_of(stride)
        };
        let mut sample: Vec<RowRange> = groups.iter().copied().filter(is_sampled).collect();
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
        let mut groups = vec![RowRange { start: 0, end: places.len() as u32 }];
        for depth in 0..last_coded.map_or(0, |depth| depth + 1) {
            let mut input = self.input(levels, depth);
            if input.level.grouping == Grouping::Sorted {
                groups = split_by_id(&groups, self.sorted, input.ids);
                continue;
            }
            if !C::DECODING {
                input.level.recall = input.best_recall(&groups, &places);
                levels[depth] = input.level;
            }
            groups = input.code(coder, &groups, &mut places)?;
        }
        Ok(places)
    }

    fn input(&self, levels: &[Level], depth: usize) -> LevelInput<'_> {
        let field = levels[depth].key.field;
        let mut earlier = levels[..depth].iter().map(|level| level.key.field);
        let other_end = match field {
            Field::Axis(Axis::Source) => Some(Field::TARGET),
            Field::Axis(Axis::Target) => Some(Field::SOURCE),
            _ => None,
        };
        let mentioned = other_end.filter(|&end| earlier.clone().all(|field| field != end));
        LevelInput {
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
