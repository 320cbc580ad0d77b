//! Labels that are kept as the numbers that they spell.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::OnceLock;

use super::Labels;
use crate::notation::Notation;

/// Numbers as their bits, which are 32 for [`Notation::Single`] and otherwise 64.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Bits {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

impl Bits {
    pub fn zeros(notation: Notation, count: usize) -> Self {
        match notation {
            Notation::Single { .. } => Self::Narrow(vec![0; count]),
            _ => Self::Wide(vec![0; count]),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Narrow(all) => all.len(),
            Self::Wide(all) => all.len(),
        }
    }

    #[inline]
    pub fn get(&self, position: usize) -> u64 {
        match self {
            Self::Narrow(all) => all[position].into(),
            Self::Wide(all) => all[position],
        }
    }

    pub fn push(&mut self, bits: u64) {
        match self {
            Self::Narrow(all) => all.push(bits as u32),
            Self::Wide(all) => all.push(bits),
        }
    }

    pub fn gather(&self, positions: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Narrow(all) => Self::Narrow(positions.map(|it| all[it]).collect()),
            Self::Wide(all) => Self::Wide(positions.map(|it| all[it]).collect()),
        }
    }

    /// Its lines of this `length` become its columns.
    pub fn transposed(self, length: usize) -> Self {
        let lines = self.len() / length.max(1);
        if length <= 1 || lines <= 1 {
            return self;
        }
        self.gather((0..length).flat_map(|at| (0..lines).map(move |line| line * length + at)))
    }
}

/// What a label that is kept as numbers is like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NumberForm {
    pub notation: Notation,
    /// Of a list, which is spelled as `[1 2 3]`. None for a number alone.
    pub list_length: Option<usize>,
}

impl NumberForm {
    pub fn scalar(notation: Notation) -> Self {
        Self { notation, list_length: None }
    }

    /// How many numbers one label has.
    pub fn width(self) -> usize {
        self.list_length.unwrap_or(1)
    }

    /// Of the text of one label.
    pub fn max_bytes(self) -> usize {
        self.width() * (Notation::MAX_BYTES + 1) + 1
    }

    /// Whether the text of some label might have this `byte`.
    pub fn may_hold(self, byte: u8) -> bool {
        byte.is_ascii_alphanumeric() || b"+-.: ()[]".contains(&byte)
    }

    /// Adds the numbers of `label` to `bits`, if they spell it.
    pub fn read(self, label: &[u8], bits: &mut Bits, scratch: &mut Vec<u8>) -> Option<()> {
        let Some(length) = self.list_length else {
            return self.notation.read(label, scratch).map(|number| bits.push(number));
        };
        let numbers = list_items(label)?.map(|item| self.notation.read(item, scratch));
        let numbers = numbers.collect::<Option<Vec<_>>>().filter(|it| it.len() == length)?;
        numbers.into_iter().for_each(|number| bits.push(number));
        Some(())
    }
}

/// Spells a list whose items `write_item` spells.
pub(crate) fn write_list(
    text: &mut Vec<u8>,
    length: usize,
    mut write_item: impl FnMut(&mut Vec<u8>, usize),
) {
    for item in 0..length {
        text.push(if item == 0 { b'[' } else { b' ' });
        write_item(text, item);
    }
    text.push(b']');
}

/// Undoes [`write_list`].
pub(crate) fn list_items(text: &[u8]) -> Option<impl Iterator<Item = &[u8]>> {
    Some(text.strip_prefix(b"[")?.strip_suffix(b"]")?.split(|&byte| byte == b' '))
}

/// Labels of one form, which need not be distinct, and after them some others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Numbers {
    pub form: NumberForm,
    /// Of lists, all first items come before all second ones, since those of one place are most alike.
    pub bits: Bits,
    pub others: Labels,
}

impl Numbers {
    /// How many labels have the form.
    #[inline]
    pub fn count(&self) -> usize {
        self.form.list_length.map_or(self.bits.len(), |length| self.bits.len() / length)
    }

    /// The numbers of the labels with these `ids`, one label after the other.
    pub fn bits_of(&self, ids: impl Iterator<Item = usize>) -> Bits {
        let (Some(length), count) = (self.form.list_length, self.count()) else {
            return self.bits.gather(ids);
        };
        self.bits.gather(ids.flat_map(|id| (0..length).map(move |item| item * count + id)))
    }

    #[inline(always)]
    fn write(&self, text: &mut Vec<u8>, id: usize) {
        let (NumberForm { notation, list_length }, count) = (self.form, self.count());
        match list_length {
            _ if id >= count => text.extend_from_slice(self.others.get(id - count)),
            None => notation.write(text, self.bits.get(id)),
            Some(length) => write_list(text, length, |text, item| {
                notation.write(text, self.bits.get(item * count + id))
            }),
        }
    }
}

/// Labels that may be [`Numbers`]. Those are all spelled when they are first used as [`Labels`], which its own
/// methods avoid.
#[derive(Clone, Debug, Default)]
pub(crate) struct LazyLabels {
    numbers: Option<Numbers>,
    spelled: OnceLock<Labels>,
}

impl LazyLabels {
    pub fn numbers(&self) -> Option<&Numbers> {
        self.numbers.as_ref()
    }

    /// Those that are not numbers.
    pub fn as_text(&self) -> &Labels {
        self.numbers().map_or_else(|| &**self, |numbers| &numbers.others)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.numbers().map_or(0, Numbers::count) + self.as_text().len()
    }

    /// Without what is spelled later.
    pub fn stored_bytes(&self) -> usize {
        size_of::<u64>() * self.numbers().map_or(0, |it| it.bits.len())
            + self.as_text().byte_count()
    }

    /// 0 for a number.
    #[inline]
    pub fn text_length(&self, id: usize) -> usize {
        let own = id.checked_sub(self.numbers().map_or(0, Numbers::count));
        own.map_or(0, |id| self.as_text().get(id).len())
    }

    /// Adds one label to `text`.
    #[inline(always)]
    pub fn write(&self, text: &mut Vec<u8>, id: usize) {
        match self.numbers() {
            Some(numbers) => numbers.write(text, id),
            None => text.extend_from_slice(self.get(id)),
        }
    }

    pub fn label(&self, id: usize) -> Cow<'_, [u8]> {
        let Some(numbers) = self.numbers() else { return self.get(id).into() };
        let mut label = Vec::new();
        numbers.write(&mut label, id);
        label.into()
    }

    pub fn into_labels(mut self) -> Labels {
        self.spelled.take().unwrap_or_else(|| self.spell())
    }

    /// Those with these `ids`, which ascend.
    pub fn select(&self, ids: &[u32]) -> Self {
        let Some(numbers) = self.numbers() else {
            return ids.iter().map(|&id| self.get(id as usize)).collect();
        };
        let (form, count) = (numbers.form, numbers.count());
        let (own, others) = ids.split_at(ids.partition_point(|&id| (id as usize) < count));
        let bits = numbers.bits_of(own.iter().map(|&id| id as usize)).transposed(form.width());
        let others = others.iter().map(|&id| numbers.others.get(id as usize - count)).collect();
        Numbers { form, bits, others }.into()
    }

    fn spell(&self) -> Labels {
        let (mut labels, mut label) = (Labels::default(), Vec::new());
        let Some(numbers) = self.numbers() else { return labels };
        for id in 0..self.len() {
            label.clear();
            numbers.write(&mut label, id);
            labels.push(&label);
        }
        labels
    }
}

impl Deref for LazyLabels {
    type Target = Labels;

    #[inline]
    fn deref(&self) -> &Labels {
        self.spelled.get_or_init(|| self.spell())
    }
}

impl PartialEq for LazyLabels {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for LazyLabels {}

impl From<Labels> for LazyLabels {
    fn from(labels: Labels) -> Self {
        Self { numbers: None, spelled: labels.into() }
    }
}

impl From<Numbers> for LazyLabels {
    fn from(numbers: Numbers) -> Self {
        Self { numbers: Some(numbers), spelled: OnceLock::new() }
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for LazyLabels {
    fn from_iter<I: IntoIterator<Item = T>>(labels: I) -> Self {
        Labels::from_iter(labels).into()
    }
}
