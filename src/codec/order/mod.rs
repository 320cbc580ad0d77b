//! The order of the rows in the file, predicted from their order under a list of sort keys.
//!
//! Most files are sorted by something, or nearly so. The encoder finds the keys ([`plan`]). The first
//! key divides the rows into *children*, one for each of its values, and its *level* tells which child
//! each place in the file goes to. Each child is then a *group* that the next key divides, and so on.
//!
//! | file | level 1, by time | level 2, by source | level 3, by target |
//! |---|---|---|---|
//! | `1 b x`, `1 a y`, `2 b y`, `2 a x` | sorted | `b` before `a` at time 1, and again at time 2 | one row each |
//!
//! A level that is sorted costs nothing. In any other, the [`children`] of a group are listed in the
//! order that is expected from the [`history`] of earlier groups, and a [`picker`] codes which comes
//! next. Here time 1 pays for putting `b` first, and time 2 merely confirms it.

mod children;
mod history;
mod input;
mod key;
mod level;
mod picker;
mod plan;
mod row_range;
mod walk;

pub(crate) use key::Dictionaries;
use key::{Key, sort_by_keys};
use level::{Grouping, Level, MAX_LEVELS};
use walk::Walk;

use super::fields::{Field, Rows};
use super::numbers::{BEST_ORDER, FAST_ORDER};
use crate::codec::{Coded, Effort};
use crate::model::varint::FieldReader;
use crate::model::{Corrupt, Decoder, Encoder};

/// The keys of an order. It ends with the last of the three axes.
pub(crate) struct Keys {
    levels: Vec<Level>,
}

impl Keys {
    /// The keys that suit `rows`, and the numbers of the rows sorted by them.
    pub fn find(rows: &Rows, dictionaries: &Dictionaries) -> (Self, Vec<u32>) {
        let (levels, sorted) = plan::find_levels(rows, dictionaries);
        (Self { levels }, sorted)
    }

    /// The columns that must be known before the order.
    pub fn columns(&self) -> Vec<usize> {
        self.levels.iter().filter_map(|level| level.key.field.column()).collect()
    }

    /// The fields whose labels must be known before the order.
    pub fn compared_as_text(&self) -> impl Iterator<Item = Field> {
        self.levels.iter().filter(|level| level.key.as_text).map(|level| level.key.field)
    }

    /// Codes the order of `rows`, given what `find` returned.
    pub fn encode(mut self, rows: &Rows, sorted: &[u32], effort: Effort) -> Coded {
        let (codec, effort) = match effort {
            Effort::Fast | Effort::Balanced => (FAST_ORDER, Effort::Fast),
            Effort::Best => (BEST_ORDER, Effort::Best),
        };
        let mut encoder = Encoder::default();
        // Only decoding can fail.
        let _ = Walk { rows, sorted, effort }.code(&mut encoder, &mut self.levels);
        let mut bytes = Vec::new();
        self.levels.iter().for_each(|level| level.write(&mut bytes));
        bytes.extend(encoder.finish());
        Coded { codec, bytes }
    }
}

/// A coded order whose keys have been read.
pub(crate) struct StoredOrder<'a> {
    pub keys: Keys,
    effort: Effort,
    stream: &'a [u8],
}

impl<'a> StoredOrder<'a> {
    pub fn read(codec: u8, bytes: &'a [u8], value_counts: &[u32]) -> Result<Self, Corrupt> {
        let effort = match codec {
            FAST_ORDER => Effort::Fast,
            BEST_ORDER => Effort::Best,
            _ => return Err(Corrupt::UnknownCodec(codec)),
        };
        let mut fields = FieldReader::new(bytes);
        let mut levels: Vec<Level> = Vec::new();
        let has = |levels: &[Level], field| levels.iter().any(|level| level.key.field == field);
        while !Field::OF_EDGE.into_iter().all(|field| has(&levels, field)) {
            let level = Level::read(&mut fields, value_counts)?;
            Corrupt::unless(!has(&levels, level.key.field), "an order names a key twice")?;
            levels.push(level);
            Corrupt::bounded("the number of sort keys", levels.len() as u64, MAX_LEVELS)?;
        }
        Ok(Self { keys: Keys { levels }, effort, stream: fields.rest() })
    }

    /// For each row of the file, its number among `rows`, which are in the graph's order.
    pub fn decode(&self, rows: &Rows, dictionaries: &Dictionaries) -> Result<Vec<u32>, Corrupt> {
        let mut levels = self.keys.levels.clone();
        let keys: Vec<Key> = levels.iter().map(|level| level.key).collect();
        let sorted = sort_by_keys(rows, &keys, dictionaries);
        if levels.iter().all(|level| level.grouping == Grouping::Sorted) {
            return Ok(sorted);
        }
        let walk = Walk { rows, sorted: &sorted, effort: self.effort };
        let places = walk.code(&mut Decoder::new(self.stream), &mut levels)?;
        let mut in_file_order = vec![0; sorted.len()];
        places.iter().zip(&sorted).for_each(|(&place, &row)| in_file_order[place as usize] = row);
        Ok(in_file_order)
    }
}
