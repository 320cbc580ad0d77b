//! Which lines are comments.

use super::record::Record;
use crate::input::kind::Kind;

/// What starts a comment unless the file's format or the user says otherwise.
pub(in crate::input) const SIGNS: &[u8] = b"#%";

#[derive(Clone, Debug)]
pub(in crate::input) struct Comments {
    /// By the first byte of a line.
    starts: [bool; 256],
    /// A line that has this shape is a row, whatever it starts with.
    pub exception: Option<RowShape>,
    /// Whether blanks may come before the sign.
    pub may_be_indented: bool,
}

impl Comments {
    pub fn starting_with(signs: &[u8]) -> Self {
        let mut starts = [false; 256];
        signs.iter().for_each(|&sign| starts[usize::from(sign)] = true);
        Self { starts, exception: None, may_be_indented: false }
    }

    /// For a format whose rows all start with `tag`.
    pub fn all_but(tag: u8) -> Self {
        Self {
            starts: std::array::from_fn(|byte| byte != usize::from(tag)),
            ..Self::starting_with(&[])
        }
    }

    #[inline(always)]
    pub fn may_start_with(&self, byte: u8) -> bool {
        self.starts[usize::from(byte)]
    }
}

/// What the rows of a file look like whose first column holds words, such as `#rust`.
#[derive(Clone, Debug)]
pub(in crate::input) struct RowShape {
    /// For each field, whether it holds numbers, dates or addresses; none if that is not known.
    pub holds_values: Vec<Option<bool>>,
    /// Whether any line of as many words is a row. Between blanks, a remark has words too.
    pub takes_words: bool,
}

impl RowShape {
    pub fn fits(&self, record: &Record, text: &[u8]) -> bool {
        let is_set_apart = |byte: &u8| byte.is_ascii_whitespace() || SIGNS.contains(byte);
        if text.get(record.start + 1).is_none_or(is_set_apart)
            || !record.has_width(self.holds_values.len())
        {
            return false;
        }
        let mut is_telling = self.takes_words;
        for (field, expected) in record.fields.iter().zip(&self.holds_values).skip(1) {
            let label = field.label(text);
            let is_value = Kind::of(&label).is_value();
            if !label.is_empty() && expected.is_some_and(|expected| expected != is_value) {
                return false;
            }
            is_telling |= is_value || matches!(*label, [b'#' | b'%' | b'@', _, ..]);
        }
        is_telling
    }
}
