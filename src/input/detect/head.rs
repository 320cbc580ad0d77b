//! What detection sees of a file.

use crate::sheet::BYTE_ORDER_MARK;

#[derive(Clone, Copy)]
pub(in crate::input) struct Head<'a> {
    pub text: &'a [u8],
    /// The start of the file, if `text` comes later because the rows do.
    pub earlier: &'a [u8],
    /// Whether nothing follows `text`.
    pub is_whole_file: bool,
    /// Its time if the file is one of several, for which the options may not be meant.
    pub snapshot: Option<&'a [u8]>,
}

impl Head<'_> {
    /// Where the text starts after a byte-order mark.
    pub fn start(self) -> usize {
        if self.text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
    }

    /// Whether its name could be its time.
    pub(super) fn is_dated(self) -> bool {
        self.snapshot.is_some_and(|name| name.iter().any(u8::is_ascii_digit))
    }

    pub(super) fn is_utf8(self) -> bool {
        str::from_utf8(self.text).err().is_none_or(|error| error.error_len().is_none())
    }
}
