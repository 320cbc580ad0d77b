//! Input that is already compressed.

use std::fmt;
use std::io::{self, Cursor, Read};

const TRIAL_OUTPUT_BYTES: u64 = 1 << 22;

/// Four times what `xz -9` needs.
const XZ_MEMORY_BYTES: u64 = 1 << 28;

/// A general compressor around an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrapper {
    /// gzip, of one or more members.
    Gzip,
    /// Zstandard.
    Zstd,
    /// xz.
    Xz,
}

impl fmt::Display for Wrapper {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
        })
    }
}

impl Wrapper {
    /// How much of a file must decode before it counts as compressed.
    pub(crate) const HEAD_BYTES: usize = 1 << 16;

    /// The wrapper of a file whose first [`Self::HEAD_BYTES`], or all if it has fewer, start `head`.
    pub(crate) fn of(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(Self::HEAD_BYTES)];
        Self::by_magic(head).filter(|wrapper| wrapper.decodes(head))
    }

    /// The wrapper whose magic bytes `start` has, whether or not the rest can be unwrapped.
    pub fn announced_by(start: &[u8]) -> Option<Self> {
        let is_skippable_frame = matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]);
        Self::by_magic(start).or(is_skippable_frame.then_some(Self::Zstd))
    }

    fn by_magic(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // Parallel zstd starts with a skippable frame that holds the size of the next.
            [0x28, 0xb5, 0x2f, 0xfd, ..]
            | [0x50, 0x2a, 0x4d, 0x18, 4, 0, 0, 0, _, _, _, _, 0x28, 0xb5, 0x2f, 0xfd, ..] => {
                Some(Self::Zstd)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    fn decoder<'a>(self, input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        use liblzma::stream::{CONCATENATED, Stream};
        Ok(match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(input)),
            Self::Zstd => Box::new(zstd::Decoder::new(input)?),
            Self::Xz => {
                let stream = Stream::new_stream_decoder(XZ_MEMORY_BYTES, CONCATENATED)?;
                Box::new(liblzma::read::XzDecoder::new_stream(input, stream))
            }
        })
    }

    fn decodes(self, head: &[u8]) -> bool {
        let trial = self
            .decoder(head)
            .and_then(|decoder| io::copy(&mut decoder.take(TRIAL_OUTPUT_BYTES), &mut io::sink()));
        let more_follows = head.len() == Self::HEAD_BYTES;
        trial.map_or_else(
            |error| more_follows && error.kind() == io::ErrorKind::UnexpectedEof,
            |_| true,
        )
    }
}

/// Says in its errors which decoder failed.
struct Unwrapping<'a> {
    wrapper: Wrapper,
    decoder: Box<dyn Read + 'a>,
}

impl Read for Unwrapping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot unwrap {}: {error}", self.wrapper))
        })
    }
}

/// The content of `input`. A file that has a wrapper's magic but does not decode is its own content.
pub(crate) fn unwrap<'a>(
    mut input: impl Read + 'a,
) -> io::Result<(Box<dyn Read + 'a>, Option<Wrapper>)> {
    let mut head = Vec::with_capacity(Wrapper::HEAD_BYTES);
    input.by_ref().take(Wrapper::HEAD_BYTES as u64).read_to_end(&mut head)?;
    let wrapper = Wrapper::of(&head);
    // A terminal would wait for more if it were read again after its end.
    let rest = input.take(if head.len() == Wrapper::HEAD_BYTES { u64::MAX } else { 0 });
    let whole = Cursor::new(head).chain(rest);
    let content: Box<dyn Read> = match wrapper {
        Some(wrapper) => Box::new(Unwrapping { wrapper, decoder: wrapper.decoder(whole)? }),
        None => Box::new(whole),
    };
    Ok((content, wrapper))
}
