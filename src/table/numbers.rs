//! For the encoder: the values of a field as plain numbers, for as long as few of them repeat.

use std::ops::Range;

use super::{Column, Field, Values};
use crate::graph::{
    self, Bits, Labels, NumberForm, Numbers, ValueId, are_mostly_distinct, roughly_distinct,
};
use crate::notation::Notation;
use crate::sheet::LEAST_NUMBERS;

/// Whether they repeat is first seen from so many.
const FIRST_NUMBERS: usize = 1 << 12;

/// The length of their text is told from so many in each step.
const SPELLED_NUMBERS: usize = 16;

/// A number counts as at least so much text, since it takes more memory than an id.
const LEAST_BYTES: usize = 4;

/// The mark of a null.
const NULL: ValueId = ValueId(1);

pub(super) struct PlainNumbers {
    pub form: NumberForm,
    /// One value after the other.
    bits: Bits,
    /// Empty while there is no null.
    marks: Vec<ValueId>,
    rows: usize,
    /// What their text would take, roughly.
    pub text_bytes: usize,
}

impl PlainNumbers {
    pub fn new(field: &Field) -> Option<Self> {
        let form = field.number_form()?;
        Some(Self {
            form,
            bits: Bits::zeros(form.notation, 0),
            marks: Vec::new(),
            rows: 0,
            text_bytes: 0,
        })
    }

    /// Adds as many of `rows` as it can, and says how many. A dictionary must then take over for the rest.
    pub fn add(&mut self, field: &Field, column: &Column, rows: Range<usize>) -> usize {
        let (start, first_row) = (self.bits.len(), self.rows);
        let first = rows.start..rows.end.min(rows.start + FIRST_NUMBERS.saturating_sub(start));
        self.add_all(field, column, first.clone());
        let is_tested = start < FIRST_NUMBERS && self.bits.len() >= FIRST_NUMBERS;
        if self.rows - first_row == first.len() && (!is_tested || self.are_distinct()) {
            self.add_all(field, column, first.end..rows.end);
        }
        let (added, mut text) = (self.bits.len() - start, Vec::new());
        let sample = (start..start + added).step_by(added / SPELLED_NUMBERS + 1);
        sample
            .clone()
            .for_each(|position| self.form.notation.write(&mut text, self.bits.get(position)));
        let separator = usize::from(self.form.list_length.is_some());
        let each = text.len().div_ceil(sample.len().max(1)).max(LEAST_BYTES) + separator;
        self.text_bytes += each * added;
        self.rows - first_row
    }

    /// Stops at what needs a dictionary, if only to be refused there.
    fn add_all(&mut self, field: &Field, column: &Column, rows: Range<usize>) -> Option<()> {
        let add = |range, bits: &mut Bits| column.values().add_bits(range, &field.data_type, bits);
        let Some(keys) = column.keys() else {
            add(rows.clone(), &mut self.bits)?;
            self.mark(ValueId(0), rows.len());
            return Some(());
        };
        for run in keys[rows]
            .chunk_by(|&key, &next| next != Column::NULL && key.checked_add(1) == Some(next))
        {
            match run[0] {
                Column::NULL => field.is_nullable.then(|| self.mark(NULL, 1))?,
                first => {
                    add(first as usize..first as usize + run.len(), &mut self.bits)?;
                    self.mark(ValueId(0), run.len());
                }
            }
        }
        Some(())
    }

    fn mark(&mut self, mark: ValueId, rows: usize) {
        if mark == NULL || !self.marks.is_empty() {
            self.marks.resize(self.rows, ValueId(0));
            self.marks.resize(self.rows + rows, mark);
        }
        self.rows += rows;
    }

    fn are_distinct(&self) -> bool {
        let width = self.form.width();
        let hash = |value: usize| {
            let items = (value * width..(value + 1) * width).map(|item| self.bits.get(item));
            items.fold(0, |hash: u64, item| hash.rotate_left(17).wrapping_mul(3) ^ item)
        };
        let count = self.bits.len() / width;
        // Even lists that repeat are larger as text than as numbers, unless they do so often.
        let worth = if width > 1 { 4 } else { 1 };
        are_mostly_distinct(worth * roughly_distinct((0..count).map(hash)), count)
    }

    /// Whether they are better stored as they are than in a dictionary.
    pub fn stay_numbers(&self, are_times: bool) -> bool {
        let is_placed = |position: usize| match (self.form.notation, self.bits.get(position)) {
            (Notation::Single { .. }, bits) => f32::from_bits(bits as u32).is_finite(),
            (Notation::Double { .. }, bits) => f64::from_bits(bits).is_finite(),
            _ => true,
        };
        self.bits.len() >= LEAST_NUMBERS.max(2 * self.form.width())
            && (!are_times || self.marks.is_empty() && (0..self.bits.len()).all(is_placed))
            && self.are_distinct()
    }

    /// As they came.
    pub fn into_typed(self, field: &Field) -> Column {
        let values = Values::of_bits(self.bits, &field.data_type);
        let values = values.unwrap_or_else(|| Values::empty(&field.data_type));
        let mut keys = 0..;
        let key =
            |&mark| if mark == NULL { Column::NULL } else { keys.next().unwrap_or(Column::NULL) };
        if self.marks.is_empty() {
            Column::plain(values)
        } else {
            Column::keyed(values, self.marks.iter().map(key).collect())
        }
    }

    /// None unless they [stay numbers](Self::stay_numbers).
    pub fn into_values(self) -> Option<graph::Column> {
        let others = self.marks.first().map(|_| b"").into_iter().collect();
        let bits = self.bits.transposed(self.form.width());
        graph::Column::of_numbers(Numbers { form: self.form, bits, others }, self.marks)
    }

    /// Distinct and sorted, with the id of each row.
    pub fn into_times(self) -> graph::Column {
        let key = |&row: &u32| self.form.notation.sort_key(self.bits.get(row as usize));
        let mut order = Vec::from_iter(0..self.rows as u32);
        if !order.is_sorted_by_key(key) {
            order.sort_by_cached_key(key);
        }
        let (mut bits, mut cells) =
            (Bits::zeros(self.form.notation, 0), vec![ValueId(0); self.rows]);
        for (tied, id) in order.chunk_by(|one, other| key(one) == key(other)).zip(0..) {
            bits.push(self.bits.get(tied[0] as usize));
            tied.iter().for_each(|&row| cells[row as usize] = ValueId(id));
        }
        graph::Column {
            values: Numbers { form: self.form, bits, others: Labels::default() }.into(),
            cells,
        }
    }
}
