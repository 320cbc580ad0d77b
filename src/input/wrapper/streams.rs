//! Decodes one compressed stream after another, and passes over the zeros that pad them.

use std::io::{self, BufRead, ErrorKind, Read};

use liblzma::stream::{Action, Stream};

use super::kind::{Wrapper, is_skippable_frame};
use super::lookahead::Lookahead;

/// The headers that state a stream's window lie within this many bytes.
const HEADER_BYTES: usize = 1 << 11;

const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };

enum State<R: Read> {
    Between(Lookahead<R>),
    Gzip(flate2::bufread::GzDecoder<Lookahead<R>>),
    Zstd(zstd::Decoder<'static, Lookahead<R>>),
    Xz(liblzma::bufread::XzDecoder<Lookahead<R>>),
    Bzip2(bzip2::bufread::BzDecoder<Lookahead<R>>),
}

pub(super) struct Streams<R: Read> {
    wrapper: Wrapper,
    /// None after the end, and after an error between streams.
    state: Option<State<R>>,
    window_bytes: u64,
    /// How much more the current stream may give. A window only takes memory as it fills, so one that
    /// is too large is refused no sooner than that matters.
    room: u64,
    /// Other formats have skippable frames too.
    has_stream: bool,
}

impl<R: Read> Streams<R> {
    pub fn new(wrapper: Wrapper, input: Lookahead<R>, window_bytes: u64) -> Self {
        Self {
            wrapper,
            state: Some(State::Between(input)),
            window_bytes,
            room: 0,
            has_stream: false,
        }
    }

    fn next_stream(&mut self, mut input: Lookahead<R>) -> io::Result<Option<State<R>>> {
        while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            input.consume(zeros);
        }
        let header = input.peek(HEADER_BYTES)?;
        if header.is_empty() {
            return if self.has_stream { Ok(None) } else { Err(ErrorKind::UnexpectedEof.into()) };
        }
        self.has_stream |= !is_skippable_frame(header);
        let fits = self.window_bytes == u64::MAX || self.has_small_window(header)?;
        self.room = if fits { u64::MAX } else { self.window_bytes };
        Ok(Some(match self.wrapper {
            Wrapper::Gzip => State::Gzip(flate2::bufread::GzDecoder::new(input)),
            Wrapper::Bzip2 => State::Bzip2(bzip2::bufread::BzDecoder::new(input)),
            Wrapper::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
                decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
                State::Zstd(decoder)
            }
            Wrapper::Xz => {
                let stream =
                    Stream::new_stream_decoder(if fits { self.xz_memory() } else { u64::MAX }, 0)?;
                State::Xz(liblzma::bufread::XzDecoder::new_stream(input, stream))
            }
        }))
    }

    /// The decoder needs a little besides its window.
    fn xz_memory(&self) -> u64 {
        self.window_bytes.saturating_add(1 << 20)
    }

    fn has_small_window(&self, header: &[u8]) -> io::Result<bool> {
        Ok(match self.wrapper {
            Wrapper::Gzip | Wrapper::Bzip2 => true,
            Wrapper::Zstd => {
                let mut trial = zstd::Decoder::with_buffer(header)?.single_frame();
                trial.window_log_max(self.window_bytes.ilog2().min(MAX_ZSTD_WINDOW_LOG))?;
                trial.read(&mut [0]).err().is_none_or(|it| it.kind() == ErrorKind::UnexpectedEof)
            }
            Wrapper::Xz => {
                let mut trial = Stream::new_stream_decoder(self.xz_memory(), 0)?;
                trial.process(header, &mut [0], Action::Run)
                    != Err(liblzma::stream::Error::MemLimit)
            }
        })
    }

    fn decode(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(state) = self.state.as_mut().filter(|_| !output.is_empty()) {
            let count = match state {
                State::Between(_) => 0,
                State::Gzip(decoder) => decoder.read(output)?,
                State::Zstd(decoder) => decoder.read(output)?,
                State::Xz(decoder) => decoder.read(output)?,
                State::Bzip2(decoder) => decoder.read(output)?,
            };
            if count > 0 {
                self.room =
                    self.room.checked_sub(count as u64).ok_or_else(|| self.lack_of_memory())?;
                return Ok(count);
            }
            self.state = match self.state.take() {
                Some(State::Between(input)) => self.next_stream(input)?,
                Some(State::Gzip(decoder)) => Some(State::Between(decoder.into_inner())),
                Some(State::Zstd(decoder)) => Some(State::Between(decoder.finish())),
                Some(State::Xz(decoder)) => Some(State::Between(decoder.into_inner())),
                Some(State::Bzip2(decoder)) => Some(State::Between(decoder.into_inner())),
                None => None,
            };
        }
        Ok(0)
    }

    fn lack_of_memory(&self) -> io::Error {
        let cause = format!(
            "its window needs more than {} MiB, which is half of --memory; raise that",
            self.window_bytes >> 20
        );
        io::Error::new(ErrorKind::OutOfMemory, cause)
    }
}

impl<R: Read> Read for Streams<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.decode(output).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot unwrap {}: {error}", self.wrapper))
        })
    }
}
