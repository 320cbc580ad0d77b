//! Reads ahead in a file.

use std::io::{self, Read};

use crate::input::syntax::{count_line_ends, next_line_start};

/// What is read at once, and the least that detection sees.
const STEP_BYTES: usize = 1 << 18;

/// The text that has been read and not yet handed out.
pub(super) struct Buffer<'a> {
    pub input: Box<dyn Read + 'a>,
    pub text: Vec<u8>,
    pub line_ends: usize,
    pub has_ended: bool,
}

impl<'a> Buffer<'a> {
    pub fn new(input: Box<dyn Read + 'a>) -> Self {
        Self { input, text: Vec::new(), line_ends: 0, has_ended: false }
    }

    /// Reads until there are more than `bytes` bytes or `lines` lines, or nothing is left.
    pub fn fill(&mut self, bytes: usize, lines: usize) -> io::Result<()> {
        while !self.has_ended && self.text.len() <= bytes && self.line_ends <= lines {
            let start = self.text.len();
            self.text.reserve(STEP_BYTES);
            let read = self.input.by_ref().take(STEP_BYTES as u64).read_to_end(&mut self.text)?;
            let is_cut_pair = start > 0 && self.text[start - 1..].starts_with(b"\r\n");
            self.line_ends += count_line_ends(&self.text[start..]) - usize::from(is_cut_pair);
            self.has_ended = read < STEP_BYTES;
        }
        Ok(())
    }

    /// Removes the first `length` bytes, and says how many line ends they have.
    pub fn take(&mut self, length: usize) -> (Vec<u8>, usize) {
        let (mut taken, line_ends);
        if 2 * length < self.text.len() {
            taken = self.text.drain(..length).collect::<Vec<_>>();
            line_ends = count_line_ends(&taken);
        } else {
            let rest = self.text.split_off(length);
            taken = std::mem::replace(&mut self.text, rest);
            line_ends = self.line_ends.saturating_sub(count_line_ends(&self.text));
        }
        self.line_ends = self.line_ends.saturating_sub(line_ends);
        taken.shrink_to_fit();
        (taken, line_ends)
    }

    /// The length of the first `lines` lines, or of all the text if it has no more.
    pub fn length_of_lines(&self, mut lines: usize) -> usize {
        let mut position = 0;
        while lines > 0 && position < self.text.len() {
            // Whole strides are counted at once, which is much faster than walking their lines.
            let stride = (position + lines - 1).min(self.text.len());
            let end = next_line_start(&self.text, stride);
            lines = lines.saturating_sub(count_line_ends(&self.text[position..end]));
            position = end;
        }
        position
    }
}
