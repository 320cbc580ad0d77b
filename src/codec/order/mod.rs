//! The order of the rows, told against their order under a list of sort keys.
//!
//! The first key divides the rows into children, and its level tells which child each row of the
//! file belongs to. Each child is then a group that the next key divides, and so on. A level
//! whose groups are all in order costs nothing.

mod habits;
mod key;
mod lineup;
mod picker;
mod plan;
mod walk;

use std::ops::Range;

pub(crate) use key::Dictionaries;

use super::coded::{codec_of, effort_of};
use super::fields::{Field, Ids, Rows};
use crate::codec::{Coded, Effort};
use crate::model::varint::{FieldReader, write_number};
use crate::model::{Corrupt, Decoder, Encoder};
use habits::Recall;
use key::{Key, sort_by_keys};
use walk::Walk;

const MAX_LEVELS: usize = 12;

/// How the rows of a group fall among its children; the numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Grouping {
    /// In the key's order.
    Sorted,
    /// Each child in one piece.
    Grouped,
    /// Children may be left and come back.
    Runs,
    /// Like `Runs`, but a child with more rows left is likelier to be next.
    Scattered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Level {
    key: Key,
    grouping: Grouping,
    recall: Recall,
}

impl Level {
    fn sorted(key: Key) -> Self {
        Self { key, grouping: Grouping::Sorted, recall: Recall::Never }
    }

    fn write(self, bytes: &mut Vec<u8>) {
        write_number(bytes, self.key.number());
        bytes.push(4 * self.recall as u8 + self.grouping as u8);
    }

    fn read(fields: &mut FieldReader, value_counts: &[u32]) -> Result<Self, Corrupt> {
        use Grouping::*;
        let key = Key::from_number(fields.number()?, value_counts)?;
        let style = fields.count("the style of an order", 11)?;
        let grouping = [Sorted, Grouped, Runs, Scattered][style % 4];
        Ok(Self { key, grouping, recall: Recall::ALL[style / 4] })
    }
}

/// Positions among the sorted rows.
#[derive(Clone, Copy, Debug)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    fn len(self) -> u32 {
        self.end - self.start
    }

    /// The stretches of this span in which the `sorted` rows have one id.
    #[inline]
    fn runs<'a>(self, sorted: &'a [u32], ids: Ids<'a>) -> impl Iterator<Item = Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let (&first, later) = sorted[rest.range()].split_first()?;
            let (id, start) = (ids.at(first), rest.start);
            rest.start += 1 + later.iter().take_while(|&&row| ids.at(row) == id).count() as u32;
            Some(Self { start, end: rest.start })
        })
    }
}

/// The runs within `groups` that have more than one row.
fn split_by_id(groups: &[Span], sorted: &[u32], ids: Ids) -> Vec<Span> {
    let mut runs = Vec::new();
    for group in groups {
        group.runs(sorted, ids).filter(|run| run.len() > 1).for_each(|run| runs.push(run));
    }
    runs
}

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

    /// Codes the order of `rows`, given what `find` returned. The order has no middle strength:
    /// one would cost far more time than it saves bytes.
    pub fn encode(mut self, rows: &Rows, sorted: &[u32], effort: Effort) -> Coded {
        let effort = if effort == Effort::Best { Effort::Best } else { Effort::Fast };
        let mut encoder = Encoder::default();
        // Only decoding can fail.
        let _ = Walk { rows, sorted, effort }.code(&mut encoder, &mut self.levels);
        let mut bytes = Vec::new();
        self.levels.iter().for_each(|level| level.write(&mut bytes));
        bytes.extend(encoder.finish());
        Coded { codec: codec_of(effort), bytes }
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
        let effort = effort_of(codec)?;
        if effort == Effort::Balanced {
            return Err(Corrupt::UnknownCodec(codec));
        }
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
