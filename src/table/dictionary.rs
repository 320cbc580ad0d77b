//! Typed values to the ids of their spellings. A value is spelled only when it first occurs, and plain numbers never.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::numbers::PlainNumbers;
use super::{Column, ColumnError, DataType, Field, Values};
use crate::graph::{self, Axis, Interner};
use crate::notation::Float;
use crate::sheet::{spell, to_stored};

const UNKNOWN: u32 = u32::MAX;

/// Below these, a number is its own place in a table. Nodes are mostly numbered from 0 or 1.
const DIRECT_NODES: u64 = 1 << 24;
const DIRECT_VALUES: u64 = 1 << 12;

/// The ids of numbers of one type, by their bits.
#[derive(Default)]
struct NumberIds {
    direct: Vec<u32>,
    hashed: HashMap<u64, u32>,
}

impl NumberIds {
    #[inline]
    fn entry(&mut self, bits: u64, direct_limit: u64) -> &mut u32 {
        if bits >= direct_limit {
            return self.hashed.entry(bits).or_insert(UNKNOWN);
        }
        if bits as usize >= self.direct.len() {
            self.direct.resize((bits as usize + 1).next_power_of_two(), UNKNOWN);
        }
        &mut self.direct[bits as usize]
    }
}

/// A field whose values are in a dictionary.
struct Member {
    position: usize,
    /// Which table of numbers it uses.
    numbers: usize,
    /// The ids so far of the values of the latest keyed column.
    keyed: Option<(Arc<Values>, Vec<u32>)>,
    ids: Vec<u32>,
}

/// The labels of the nodes, or of the times, or the values of one other column.
pub(super) struct Dictionary {
    axis: Option<Axis>,
    labels: Interner,
    numbers: Vec<(DataType, NumberIds)>,
    members: Vec<Member>,
    /// Holds the rows of the only member, until they turn out to need ids.
    plain: Option<PlainNumbers>,
    /// Of the labels of all rows that have ids.
    text_bytes: usize,
}

/// What a [`Dictionary`] has gathered. If it has `numbers`, its only label is empty.
#[derive(Default)]
pub(super) struct Gathered {
    pub labels: Interner,
    /// For each of its fields, the id of each row, or none if that is always 0.
    pub ids: Vec<Vec<u32>>,
    pub numbers: Option<graph::Column>,
}

/// Finds the ids of some values of one field.
struct Lookup<'a> {
    field: &'a Field,
    axis: Option<Axis>,
    values: &'a Values,
    labels: &'a mut Interner,
    spelling: Vec<u8>,
}

impl Dictionary {
    /// For the fields at these `positions`. Sources stand for the nodes.
    pub fn new(
        axis: Option<Axis>,
        positions: &[usize],
        fields: &[Field],
        allows_numbers: bool,
    ) -> Self {
        let (mut numbers, mut members) = (Vec::new(), Vec::new());
        for &position in positions {
            let data_type = &fields[position].data_type;
            if numbers.last().is_none_or(|(last, _)| last != data_type) {
                numbers.push((data_type.clone(), NumberIds::default()));
            }
            members.push(Member {
                position,
                numbers: numbers.len() - 1,
                keyed: None,
                ids: Vec::new(),
            });
        }
        let plain = positions.first().filter(|_| allows_numbers && axis != Some(Axis::Source));
        let plain = plain.and_then(|&position| PlainNumbers::new(&fields[position]));
        Self { axis, labels: Interner::default(), numbers, members, plain, text_bytes: 0 }
    }

    /// What the text of its fields would take, roughly.
    pub fn text_bytes(&self) -> usize {
        self.plain.as_ref().map_or(self.text_bytes, |plain| plain.text_bytes)
    }

    /// How many plain numbers a row adds.
    pub fn width_as_numbers(&self) -> usize {
        self.plain.as_ref().map_or(0, |plain| plain.form.width())
    }

    /// Adds some `rows` of its own among `columns`.
    pub fn add(
        &mut self,
        fields: &[Field],
        columns: &[Column],
        mut rows: Range<usize>,
    ) -> Result<(), ColumnError> {
        for member in 0..self.members.len() {
            let position = self.members[member].position;
            let (field, column) = (&fields[position], &columns[position]);
            rows.start += self.plain.as_mut().map_or(0, |it| it.add(field, column, rows.clone()));
            if !rows.is_empty() {
                self.give_ids_to_numbers(field)?;
                self.add_ids(member, field, column, rows.clone())?;
            }
        }
        Ok(())
    }

    fn give_ids_to_numbers(&mut self, field: &Field) -> Result<(), ColumnError> {
        let Some(column) = self.plain.take().map(|plain| plain.into_typed(field)) else {
            return Ok(());
        };
        self.add_ids(0, field, &column, 0..column.rows())
    }

    fn add_ids(
        &mut self,
        member: usize,
        field: &Field,
        column: &Column,
        rows: Range<usize>,
    ) -> Result<(), ColumnError> {
        let Member { numbers, keyed, ids, .. } = &mut self.members[member];
        let (values, labels, start) = (&**column.values(), &mut self.labels, ids.len());
        let mut lookup = Lookup { field, axis: self.axis, values, labels, spelling: Vec::new() };
        match column.keys() {
            None => lookup.add_plain(rows, &mut self.numbers[*numbers].1, ids)?,
            Some(keys) => {
                keyed.take_if(|(known, _)| !Arc::ptr_eq(known, column.values()));
                let new = || (column.values().clone(), vec![UNKNOWN; values.len()]);
                lookup.add_keyed(&keys[rows], &mut keyed.get_or_insert_with(new).1, ids)?
            }
        }
        let labels = self.labels.labels();
        self.text_bytes +=
            ids[start..].iter().map(|&id| labels.get(id as usize).len()).sum::<usize>();
        Ok(())
    }

    pub fn finish(mut self, fields: &[Field]) -> Result<Gathered, ColumnError> {
        let (are_times, field) = (self.axis.is_some(), &fields[self.members[0].position]);
        let Some(plain) = self.plain.take_if(|plain| plain.stay_numbers(are_times)) else {
            self.give_ids_to_numbers(field)?;
            let ids = self.members.into_iter().map(|member| member.ids).collect();
            return Ok(Gathered { labels: self.labels, ids, numbers: None });
        };
        self.labels.intern(b"");
        let numbers = if are_times { Some(plain.into_times()) } else { plain.into_values() };
        let numbers =
            numbers.ok_or_else(|| ColumnError::new(&field.name, "has lost its numbers"))?;
        Ok(Gathered { labels: self.labels, ids: Vec::new(), numbers: Some(numbers) })
    }
}

impl Lookup<'_> {
    fn add_plain(
        &mut self,
        rows: Range<usize>,
        known: &mut NumberIds,
        ids: &mut Vec<u32>,
    ) -> Result<(), ColumnError> {
        match self.values {
            Values::Booleans(all) => self.add_numbers(rows, |row| all[row].into(), known, ids),
            Values::Integers(all) => self.add_numbers(rows, |row| all[row] as u64, known, ids),
            Values::Unsigned(all) => self.add_numbers(rows, |row| all[row], known, ids),
            Values::Singles(all) => self.add_numbers(rows, |row| all[row].bits(), known, ids),
            Values::Doubles(all) => self.add_numbers(rows, |row| all[row].bits(), known, ids),
            Values::Strings(_) | Values::Lists(_) => {
                for row in rows {
                    ids.push(self.find_text(row).map_or_else(|| self.intern(row), Ok)?);
                }
                Ok(())
            }
        }
    }

    /// A label that is not empty and starts with no quote is the text that it stands for.
    #[inline]
    fn find_text(&mut self, position: usize) -> Option<u32> {
        let (Values::Strings(all), DataType::String) = (self.values, &self.field.data_type) else {
            return None;
        };
        self.labels.find(all.get(position).filter(|text| !matches!(text, [] | [b'"', ..]))?)
    }

    fn add_numbers(
        &mut self,
        rows: Range<usize>,
        bits_of: impl Fn(usize) -> u64,
        known: &mut NumberIds,
        ids: &mut Vec<u32>,
    ) -> Result<(), ColumnError> {
        let direct_limit =
            if self.axis == Some(Axis::Source) { DIRECT_NODES } else { DIRECT_VALUES };
        ids.reserve(rows.len());
        for row in rows {
            let id = known.entry(bits_of(row), direct_limit);
            if *id == UNKNOWN {
                *id = self.intern(row)?;
            }
            ids.push(*id);
        }
        Ok(())
    }

    fn add_keyed(
        &mut self,
        keys: &[u32],
        known: &mut [u32],
        ids: &mut Vec<u32>,
    ) -> Result<(), ColumnError> {
        for &key in keys {
            ids.push(match known.get_mut(key as usize) {
                _ if key == Column::NULL => self.intern_null()?,
                Some(id @ &mut UNKNOWN) => {
                    *id = self.intern(key as usize)?;
                    *id
                }
                Some(id) => *id,
                None => return Err(self.refusal("has a key beyond its values")),
            });
        }
        Ok(())
    }

    fn intern(&mut self, position: usize) -> Result<u32, ColumnError> {
        let data_type = &self.field.data_type;
        self.spelling.clear();
        match spell(self.values, position, data_type, &mut self.spelling) {
            Some(()) => Ok(self.labels.intern(&to_stored(&self.spelling, self.axis))),
            None => Err(self.refusal(&format!("has a value that is no {data_type}"))),
        }
    }

    fn intern_null(&mut self) -> Result<u32, ColumnError> {
        match self.axis {
            Some(Axis::Source) => Err(self.refusal("has a null, which cannot be a node")),
            _ if !self.field.is_nullable => Err(self.refusal("has a null, but is not nullable")),
            _ => Ok(self.labels.intern(b"")),
        }
    }

    fn refusal(&self, cause: &str) -> ColumnError {
        ColumnError::new(&self.field.name, cause)
    }
}
