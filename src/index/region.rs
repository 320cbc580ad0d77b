//! A region of an index: its prefix codes, a stream of symbols, and a table of places to enter that.

use std::io::{self, BufRead};

use super::bits::{Bits, bits_at, low_bits};
use super::code::{Context, Decoder, Encoder, Kind, NUMBER_BITS, Symbol};
use super::error::BuildError;
use super::pages::{PageWriter, Pages};
use crate::graph::warm::warm;
use crate::model::{Corrupt, bit_length};
use crate::spill::{Spool, read_number};

/// So that a file is never much smaller than the counts that it declares.
const LEAST_ENTRY_BITS: u32 = 8;

/// The most that a reader may go on from a place whose end it does not know.
const UNIT_BITS: u64 = 8 * 4096;

const DRAINED_BITS: u64 = 1 << 16;

/// What the header says about a region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct RegionSize {
    pub code_bytes: u64,
    pub stream_bytes: u64,
    pub entries: u64,
}

impl RegionSize {
    pub const MAX_FIELD: u64 = (1 << (NUMBER_BITS - 3)) - 1;

    fn entry_bits(self) -> u32 {
        bit_length(8 * self.stream_bytes).max(LEAST_ENTRY_BITS)
    }

    pub fn bytes(self) -> u64 {
        self.code_bytes
            + self.stream_bytes
            + (self.entries * u64::from(self.entry_bits())).div_ceil(8)
    }
}

/// Its positions are bits from the start of the file.
pub(super) struct Region {
    decoder: Decoder,
    stream_start: u64,
    table_start: u64,
    entry_bits: u32,
    entries: u64,
}

impl Region {
    /// `start` counts bytes.
    pub fn open(pages: Pages, start: u64, size: RegionSize) -> Result<Self, Corrupt> {
        let stream_start = start + size.code_bytes;
        Ok(Self {
            decoder: Decoder::new(pages.get(start..stream_start)?)?,
            stream_start: 8 * stream_start,
            table_start: 8 * (stream_start + size.stream_bytes),
            entry_bits: size.entry_bits(),
            entries: size.entries,
        })
    }

    #[inline]
    pub fn reader<'a>(&'a self, pages: &'a Pages<'a>) -> Reader<'a> {
        Reader { bytes: pages.bytes, position: 0, decoder: &self.decoder, pages, region: self }
    }
}

/// A position in a region. Whoever moves one checks the pages that it will read.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    pub position: u64,
    decoder: &'a Decoder,
    pages: &'a Pages<'a>,
    region: &'a Region,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn at(self, position: u64) -> Self {
        Self { position, ..self }
    }

    /// `offset` counts from the start of the stream.
    #[inline(always)]
    pub fn at_offset(self, offset: u64) -> Self {
        self.at(self.region.stream_start + offset)
    }

    /// Where an entry of the table points.
    #[inline(always)]
    pub fn at_entry(self, entry: u64) -> Result<Self, Corrupt> {
        Corrupt::unless(entry < self.region.entries, "a table lacks an entry")?;
        let mut table = self.in_table(entry);
        table.check(self.region.entry_bits.into())?;
        Ok(self.at_offset(table.plain(self.region.entry_bits)))
    }

    #[inline(always)]
    fn in_table(self, entry: u64) -> Self {
        self.at(self.region.table_start + entry * u64::from(self.region.entry_bits))
    }

    /// Loads some entries and what they point to, so that their cache misses overlap. It overwrites `entries`.
    #[inline(always)]
    pub fn warm_entries(self, entries: &mut [u64]) {
        for entry in &mut *entries {
            *entry = self.in_table(*entry).plain(self.region.entry_bits);
        }
        warm(entries.iter().map(|&offset| self.at_offset(offset).plain(1) as u32));
    }

    #[inline(always)]
    pub fn stream_bits(self) -> u64 {
        self.region.table_start - self.region.stream_start
    }

    /// Checks the next `bits`.
    #[inline(always)]
    pub fn check(self, bits: u64) -> Result<(), Corrupt> {
        self.pages.check(self.position..self.position + bits)
    }

    /// Checks as much as a few hundred symbols can take.
    #[inline(always)]
    pub fn check_unit(self) -> Result<(), Corrupt> {
        self.check(UNIT_BITS)
    }

    #[inline(always)]
    pub fn symbol(&mut self, context: Context) -> Symbol {
        let (symbol, length) = self.decoder.decode(context, bits_at(self.bytes, self.position));
        self.position += length;
        symbol
    }

    #[inline(always)]
    pub fn buffered(self) -> Buffered<'a> {
        let (bits, next_byte) = (bits_at(self.bytes, self.position), self.position / 8 + 7);
        let count = 56 - self.position % 8;
        Buffered { bytes: self.bytes, decoder: self.decoder, bits, count, next_byte }
    }

    #[inline(always)]
    pub fn plain(&mut self, width: u32) -> u64 {
        let bits = bits_at(self.bytes, self.position);
        self.position += u64::from(width);
        low_bits(bits, width)
    }
}

/// Reads symbols of up to 48 bits. Unlike a [`Reader`], it loads the next bits while it decodes the last.
pub(super) struct Buffered<'a> {
    bytes: &'a [u8],
    decoder: &'a Decoder,
    /// The first `count` of them come before `next_byte`.
    bits: u64,
    count: u64,
    next_byte: u64,
}

impl Buffered<'_> {
    #[inline(always)]
    pub fn symbol(&mut self, context: Context) -> Symbol {
        let (symbol, length) = self.decoder.decode(context, self.bits);
        self.count = self.count.wrapping_sub(length) % 64;
        self.bits = self.bits >> length | bits_at(self.bytes, 8 * self.next_byte) << self.count;
        (self.next_byte, self.count) = (self.next_byte + (63 - self.count) / 8, self.count | 56);
        symbol
    }
}

pub(super) struct Writer {
    encoder: Encoder,
    bits: Bits,
    /// The others only count symbols, and keep nothing.
    pub is_last_pass: bool,
    stream: Spool,
    entries: Spool,
    entry_count: u64,
}

impl Writer {
    /// The passes that symbols need: one to count them, and one to write them.
    pub const PLAIN_PASSES: u32 = 2;

    /// Symbols that give the length of others are right only from the second pass on. They have a
    /// family of their own, so that their codes do not change those of the others.
    pub const PASSES_WITH_LENGTHS: u32 = 3;

    /// Runs `write` once for each pass. It must write the same each time.
    pub fn region(
        passes: u32,
        memory: u64,
        mut write: impl FnMut(&mut Self) -> Result<(), BuildError>,
    ) -> Result<WrittenRegion, BuildError> {
        let mut pass = |encoder: Encoder, is_last_pass: bool| {
            let [stream, entries] = [(); 2].map(|()| Spool::new(memory / 2));
            let bits = Bits::default();
            let mut writer = Self { encoder, bits, is_last_pass, stream, entries, entry_count: 0 };
            write(&mut writer).map(|()| writer)
        };
        let mut encoder = Encoder::default();
        for _ in 1..passes {
            encoder = pass(encoder, false)?.encoder.refit();
        }
        let Self { encoder, bits, mut stream, entries, entry_count, .. } = pass(encoder, true)?;
        stream.write(&bits.into_bytes());
        stream.check().and(entries.check())?;
        let code = encoder.description;
        let size = RegionSize {
            code_bytes: code.len() as u64,
            stream_bytes: stream.len(),
            entries: entry_count,
        };
        Ok(WrittenRegion { size, code, stream, entries })
    }

    #[inline]
    pub fn offset(&self) -> u64 {
        self.bits.len()
    }

    #[inline]
    pub fn symbol(&mut self, context: Context, kind: Kind, number: u64) {
        self.encoder.write(&mut self.bits, context, kind, number);
    }

    #[inline]
    pub fn plain(&mut self, value: u64, width: u32) {
        self.bits.push(value, width);
    }

    /// Sets what `write` writes aside, for a length that must come before it.
    pub fn aside(&mut self, write: impl FnOnce(&mut Self)) -> Bits {
        let before = std::mem::take(&mut self.bits);
        write(self);
        std::mem::replace(&mut self.bits, before)
    }

    pub fn append(&mut self, bits: &Bits) {
        self.bits.append(bits);
    }

    pub fn add_entry(&mut self, offset: u64) {
        if self.is_last_pass {
            self.entries.write_number(offset);
            self.entry_count += 1;
        }
    }

    /// Frees memory. Nothing may be being written aside.
    #[inline]
    pub fn flush(&mut self) {
        if self.bits.held() >= DRAINED_BITS {
            self.bits.drain(|bytes| self.stream.write(if self.is_last_pass { bytes } else { &[] }));
        }
    }
}

pub(super) struct WrittenRegion {
    pub size: RegionSize,
    code: Vec<u8>,
    stream: Spool,
    entries: Spool,
}

impl WrittenRegion {
    pub fn copy_to(&self, output: &mut PageWriter<impl io::Write>) -> Result<(), BuildError> {
        output.write(&self.code)?;
        let mut stream = self.stream.read_all();
        while let bytes @ [_, ..] = stream.fill_buf()? {
            let length = bytes.len();
            output.write(bytes)?;
            stream.consume(length);
        }
        let (mut entries, mut table) = (self.entries.read_all(), Bits::default());
        for _ in 0..self.size.entries {
            table.push(read_number(&mut entries)?, self.size.entry_bits());
            table.drain(|bytes| output.write(bytes))?;
        }
        output.write(&table.into_bytes())
    }
}
