//! The rows of one chunk, as ids: what the text layer hands to the coders and gets back.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Bits, Edge, Labels, LazyLabels, NumberForm, Numbers, Shape};

/// For the encoder: a trial has one row in so many, within these bounds.
const TRIAL_SHARE: usize = 32;
const TRIAL_ROWS: (usize, usize) = (1 << 11, 1 << 14);

/// A position in the values of one column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct ValueId(pub u32);

impl ValueId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A column other than source, target and time.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Column {
    /// At least one. They are distinct, unless they are numbers: then each row that has a number has the next.
    pub values: LazyLabels,
    /// One for each row of the table. None at all when there is only one value, or each row has the next.
    pub cells: Vec<ValueId>,
}

impl Column {
    pub fn of_one(value: &[u8]) -> Self {
        Self { values: [value].into_iter().collect(), cells: Vec::new() }
    }

    /// A *mark* is 0 for a row that has the next of `number_count` numbers, and otherwise counts the other
    /// values from 1. There are none without other values. None unless the rows use up the numbers.
    pub fn cells_of_marks(mut marks: Vec<ValueId>, number_count: usize) -> Option<Vec<ValueId>> {
        let (count, mut used) = (number_count as u32, 0);
        for ValueId(mark) in &mut marks {
            used += u32::from(*mark == 0);
            *mark = if *mark == 0 { used } else { count + *mark } - 1;
        }
        (marks.is_empty() || used == count).then_some(marks)
    }

    /// None if there are fewer than two `numbers`, or the `marks` do not fit them.
    pub fn of_numbers(numbers: Numbers, marks: Vec<ValueId>) -> Option<Self> {
        let cells = Self::cells_of_marks(marks, numbers.count()).filter(|_| numbers.count() > 1)?;
        Some(Self { values: numbers.into(), cells })
    }

    /// Undoes [`Self::cells_of_marks`].
    pub fn marks(&self, numbers: &Numbers) -> Vec<ValueId> {
        let count = numbers.count() as u32;
        self.cells.iter().map(|cell| ValueId((cell.0 + 1).saturating_sub(count))).collect()
    }

    /// The same values in its first `rows`, with those of this `form` as numbers. None if fewer than two have it.
    pub fn to_numbers(&self, form: NumberForm, rows: usize) -> Option<Self> {
        let (mut bits, mut others) = (Bits::zeros(form.notation, 0), Labels::default());
        let (mut mark_of_id, mut scratch) = (vec![ValueId(0); self.values.len()], Vec::new());
        let mark_of_row = |row: usize| {
            let id = self.id_at(row).index();
            let label = self.values.get(id);
            if mark_of_id[id].0 == 0 && form.read(label, &mut bits, &mut scratch).is_none() {
                others.push(label);
                mark_of_id[id] = ValueId(others.len() as u32);
            }
            mark_of_id[id]
        };
        let marks = Some((0..rows).map(mark_of_row).collect()).filter(|_| !others.is_empty());
        let numbers = Numbers { form, bits: bits.transposed(form.width()), others };
        Self::of_numbers(numbers, marks.unwrap_or_default())
    }

    pub fn is_constant(&self) -> bool {
        self.values.len() == 1
    }

    #[inline]
    pub fn id_at(&self, row: usize) -> ValueId {
        self.cells
            .get(row)
            .copied()
            .unwrap_or_else(|| ValueId(row.min(self.values.len().saturating_sub(1)) as u32))
    }

    /// Some of its `rows`, with only the values that they use.
    fn excerpt(&self, rows: Range<usize>) -> Self {
        let mut ids: Vec<u32> = rows.map(|row| self.id_at(row).0).collect();
        let mut values = self.values.select(&close_gaps(&mut ids));
        if values.numbers().is_some_and(|numbers| numbers.count() < 2) {
            values = values.into_labels().into();
        }
        let is_plain = values.len() == 1 || values.numbers().is_some_and(|it| it.others.is_empty());
        Self { values, cells: ids.into_iter().filter(|_| !is_plain).map(ValueId).collect() }
    }
}

/// Rows in file order, duplicates included. Every label and value is used by some row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Table {
    pub nodes: Labels,
    /// A static graph has one time, whose label is empty.
    /// They are distinct even as numbers.
    pub times: LazyLabels,
    pub rows: Vec<Edge>,
    pub columns: Vec<Column>,
}

impl Table {
    /// The source, the target and the time.
    pub fn labels_of(&self, edge: Edge) -> [&[u8]; 3] {
        let [source, target] = [edge.source, edge.target].map(|node| self.nodes.get(node.index()));
        [source, target, self.times.get(edge.time.index())]
    }

    pub fn shape(&self) -> Shape {
        Shape { nodes: self.nodes.len() as u32, times: self.times.len() as u32 }
    }

    pub fn has_numbers(&self) -> bool {
        let values = self.columns.iter().map(|column| &column.values);
        values.chain([&self.times]).any(|labels| labels.numbers().is_some())
    }

    /// How many rows an encoder should try two ways of coding on. It may have fewer.
    pub fn trial_rows(&self) -> usize {
        (self.rows.len() / TRIAL_SHARE).clamp(TRIAL_ROWS.0, TRIAL_ROWS.1)
    }

    /// Some of its `rows` and `columns`, with only the labels that they use.
    pub fn excerpt(&self, rows: Range<usize>, columns: &[Column]) -> Self {
        let edges = &self.rows[rows.clone()];
        let mut ends = Vec::from_iter(edges.iter().flat_map(|it| [it.source.0, it.target.0]));
        let mut times = Vec::from_iter(edges.iter().map(|edge| edge.time.0));
        Self {
            nodes: close_gaps(&mut ends)
                .into_iter()
                .map(|id| self.nodes.get(id as usize))
                .collect(),
            times: self.times.select(&close_gaps(&mut times)),
            rows: ends
                .chunks(2)
                .zip(times)
                .map(|(ends, time)| Edge::new(ends[0], ends[1], time))
                .collect(),
            columns: columns.iter().map(|column| column.excerpt(rows.clone())).collect(),
        }
    }
}

/// Numbers `ids` from 0 in the same order, and gives what each was.
pub(crate) fn close_gaps(ids: &mut [u32]) -> Vec<u32> {
    let count = ids.iter().max().map_or(0, |&most| most as usize + 1);
    // A table of all ids then costs less than sorting.
    if count <= 4 * ids.len() {
        let mut numbers = vec![0; count];
        ids.iter().for_each(|&id| numbers[id as usize] = 1);
        let used = Vec::from_iter((0..count as u32).filter(|&id| numbers[id as usize] == 1));
        used.iter().zip(0..).for_each(|(&id, number)| numbers[id as usize] = number);
        ids.iter_mut().for_each(|id| *id = numbers[*id as usize]);
        return used;
    }
    let mut used = ids.to_vec();
    used.sort_unstable();
    used.dedup();
    ids.iter_mut().for_each(|id| *id = used.partition_point(|other| other < id) as u32);
    used
}
