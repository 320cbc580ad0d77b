//! A buffered reader that can show more than it has at hand.

use std::io::{self, BufRead, Read};

const BUFFER_BYTES: usize = 1 << 15;

pub(super) struct Lookahead<R> {
    input: R,
    buffer: Vec<u8>,
    taken: usize,
    /// A terminal would wait for more if it were read again after its end.
    has_ended: bool,
}

impl<R: Read> Lookahead<R> {
    pub fn new(input: R) -> Self {
        Self { input, buffer: Vec::new(), taken: 0, has_ended: false }
    }

    /// The next `count` bytes, or all that are left.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.taken < count && !self.has_ended {
            self.buffer.drain(..std::mem::take(&mut self.taken));
            let wanted = count.max(BUFFER_BYTES) - self.buffer.len();
            self.buffer.reserve(wanted);
            self.has_ended =
                self.input.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)? < wanted;
        }
        let held = &self.buffer[self.taken..];
        Ok(&held[..held.len().min(count)])
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.taken == self.buffer.len() && !self.has_ended {
            return self.input.read(output);
        }
        (&self.buffer[self.taken..]).read(output).inspect(|count| self.taken += count)
    }
}

impl<R: Read> BufRead for Lookahead<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.buffer[self.taken..])
    }

    fn consume(&mut self, count: usize) {
        self.taken += count;
    }
}
