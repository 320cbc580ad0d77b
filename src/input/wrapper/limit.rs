//! Keeps what is unpacked in proportion to what it is unpacked from.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

/// Real edge files shrink to a two-hundredth at best.
const MAX_EXPANSION: u64 = 500;

/// This much may come of any input.
const FREE_BYTES: u64 = 64 << 20;

/// Its clones share the count of the input.
#[derive(Clone, Default)]
pub(in crate::input) struct ExpansionLimit {
    input_bytes: Rc<Cell<u64>>,
    output_bytes: u64,
}

/// Tells how many bytes each read has given.
struct Watched<R, F>(R, F);

impl<R: Read, F: FnMut(u64) -> io::Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1(count as u64).map(|()| count)
    }
}

impl ExpansionLimit {
    pub(super) fn counting_input<R: Read>(&self, input: R) -> impl Read + use<R> {
        let total = self.input_bytes.clone();
        Watched(input, move |count| {
            total.set(total.get() + count);
            Ok(())
        })
    }

    /// `output`, which fails once there is too much of it.
    pub fn limiting(mut self, output: impl Read) -> impl Read {
        Watched(output, move |count| self.add(count))
    }

    /// Like [`Self::limiting`], for one of several outputs that count together.
    pub fn sharing(&mut self, output: impl Read) -> impl Read {
        Watched(output, |count| self.add(count))
    }

    pub fn add(&mut self, bytes: u64) -> io::Result<()> {
        self.output_bytes += bytes;
        if self.output_bytes <= FREE_BYTES + MAX_EXPANSION.saturating_mul(self.input_bytes.get()) {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "expands to more than {MAX_EXPANSION} times its size, which --unwrap refuses; \
             if that is as it should be, unpack it first"
        )))
    }
}
