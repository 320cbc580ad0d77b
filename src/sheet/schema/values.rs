//! Lists of typed values.

use super::DataType;
use crate::graph::Labels;

/// A list of values, none of them null. The [`DataType`] of their field says what they mean.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// True or false.
    Booleans(Vec<bool>),
    /// All integers but the unsigned ones of 64 bits, and dates, times and durations.
    Integers(Vec<i64>),
    /// Unsigned integers of 64 bits.
    Unsigned(Vec<u64>),
    /// Floats of 32 bits.
    Singles(Vec<f32>),
    /// Floats of 64 bits.
    Doubles(Vec<f64>),
    /// Text or bytes.
    Strings(Strings),
    /// Lists of numbers.
    Lists(Lists),
}

/// Lists of one length, with their items end to end.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists {
    pub(super) items: Box<Values>,
    pub(super) length: usize,
    /// The positions of the items that are null, ascending.
    pub(super) nulls: Vec<usize>,
}

impl Lists {
    /// Each `length` of the `items` make a list. A rest is left out.
    pub fn new(items: Values, length: usize) -> Self {
        Self { items: items.into(), length, nulls: Vec::new() }
    }

    /// The same, but the items at these `positions` are null, whatever they hold.
    pub fn with_nulls(self, mut positions: Vec<usize>) -> Self {
        positions.sort_unstable();
        Self { nulls: positions, ..self }
    }

    /// Those of all lists.
    pub fn items(&self) -> &Values {
        &self.items
    }

    /// How many items each list has.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The positions of the items that are null, ascending.
    pub fn nulls(&self) -> &[usize] {
        &self.nulls
    }

    pub(crate) fn is_null(&self, position: usize) -> bool {
        self.nulls.binary_search(&position).is_ok()
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn into_items(self) -> Values {
        *self.items
    }
}

/// Byte strings in one allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Values {
    /// No values, of the kind that `data_type` takes.
    pub fn empty(data_type: &DataType) -> Self {
        match data_type {
            DataType::Boolean => Self::Booleans(Vec::new()),
            DataType::UInt64 => Self::Unsigned(Vec::new()),
            DataType::Float32 => Self::Singles(Vec::new()),
            DataType::Float64 => Self::Doubles(Vec::new()),
            DataType::String | DataType::Binary => Self::Strings(Strings::default()),
            DataType::List(item, length) => Self::Lists(Lists::new(Self::empty(item), *length)),
            _ => Self::Integers(Vec::new()),
        }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Booleans(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Unsigned(values) => values.len(),
            Self::Singles(values) => values.len(),
            Self::Doubles(values) => values.len(),
            Self::Strings(values) => values.len(),
            Self::Lists(lists) => lists.items.len().checked_div(lists.length).unwrap_or(0),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn suit(&self, data_type: &DataType) -> bool {
        if let (Self::Lists(lists), DataType::List(item, length)) = (self, data_type) {
            return lists.length == *length && lists.items.suit(item);
        }
        self.is_empty()
            || *data_type != DataType::Null
                && std::mem::discriminant(self) == std::mem::discriminant(&Self::empty(data_type))
    }
}

impl Strings {
    pub(crate) fn of_labels(labels: &Labels) -> Self {
        let ends = labels
            .iter()
            .scan(0, |end, label| Some(*end + label.len()).inspect(|next| *end = *next));
        let mut strings =
            Self { bytes: labels.as_bytes().into(), ends: Vec::with_capacity(labels.len()) };
        strings.ends.extend(ends);
        strings
    }

    /// Adds one at the end.
    pub fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
    }

    /// The one at `position`.
    #[inline]
    pub fn get(&self, position: usize) -> Option<&[u8]> {
        let end = *self.ends.get(position)?;
        Some(&self.bytes[position.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    /// All of them, in order.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).filter_map(|position| self.get(position))
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }
}

impl<T: AsRef<[u8]>> FromIterator<T> for Strings {
    fn from_iter<I: IntoIterator<Item = T>>(strings: I) -> Self {
        let mut list = Self::default();
        strings.into_iter().for_each(|string| list.push(string.as_ref()));
        list
    }
}
