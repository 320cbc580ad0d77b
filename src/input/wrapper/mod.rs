//! Input that is already compressed.

mod kind;
mod limit;
mod lookahead;
mod streams;

use std::io::{self, Read};

pub use kind::Wrapper;
pub(super) use limit::ExpansionLimit;
use lookahead::Lookahead;
use streams::Streams;

use super::OtherFormat;

/// How much of a file must decode before it counts as compressed.
const HEAD_BYTES: usize = 1 << 16;

const TRIAL_OUTPUT_BYTES: u64 = 1 << 22;

impl Wrapper {
    fn decodes(self, head: &[u8]) -> bool {
        let mut content =
            Streams::new(self, Lookahead::new(head), u64::MAX).take(TRIAL_OUTPUT_BYTES);
        let more_follows = head.len() == HEAD_BYTES;
        io::copy(&mut content, &mut io::sink()).map_or_else(
            |error| more_follows && error.kind() == io::ErrorKind::UnexpectedEof,
            |_| true,
        )
    }
}

/// What is taken off an input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unwrapping {
    /// The most that a decoder may hold of its output.
    pub window_bytes: u64,
    /// Whether that includes bzip2, zip and tar.
    pub takes_all: bool,
}

/// An input without its wrapper.
pub(crate) struct Unwrapped<'a> {
    reader: Lookahead<Box<dyn Read + 'a>>,
    pub wrapper: Option<Wrapper>,
    pub(super) limit: ExpansionLimit,
}

impl<'a> Unwrapped<'a> {
    /// A file that has a wrapper's magic but does not decode is its own content.
    pub fn of(input: impl Read + 'a, unwrapping: Unwrapping) -> io::Result<Self> {
        let limit = ExpansionLimit::default();
        let mut input = Lookahead::new(Box::new(limit.counting_input(input)) as Box<dyn Read>);
        let head = input.peek(HEAD_BYTES)?;
        let is_taken = |&wrapper: &Wrapper| unwrapping.takes_all || wrapper != Wrapper::Bzip2;
        let wrapper = Wrapper::announced_by(head).filter(is_taken).filter(|it| it.decodes(head));
        let Some(kind) = wrapper else { return Ok(Self { reader: input, wrapper, limit }) };
        let streams = Streams::new(kind, input, unwrapping.window_bytes);
        let reader: Box<dyn Read> = match kind {
            // A few bytes of it can stand for terabytes.
            Wrapper::Bzip2 => Box::new(limit.clone().limiting(streams)),
            _ => Box::new(streams),
        };
        Ok(Self { reader: Lookahead::new(reader), wrapper, limit })
    }

    /// For text whose wrapper, if it had one, is off already.
    pub fn plain(input: impl Read + 'a, wrapper: Option<Wrapper>) -> Self {
        Self { reader: Lookahead::new(Box::new(input)), wrapper, limit: ExpansionLimit::default() }
    }

    pub fn format(&mut self) -> io::Result<Option<OtherFormat>> {
        self.reader.peek(OtherFormat::HEAD_BYTES).map(OtherFormat::of)
    }
}

impl Read for Unwrapped<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer)
    }
}
