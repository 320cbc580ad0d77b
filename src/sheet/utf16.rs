//! UTF-16 to UTF-8 and back, exactly, for any bytes.
//!
//! An unpaired surrogate is written like any other 16-bit value, and an odd last byte as a pair
//! that starts with `0xf8..=0xfb`.

use std::io::{self, Read};

/// How much of a file tells its byte order, and how much is converted at once.
const DETECTED_BYTES: usize = 512;
const STEP_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// By the byte-order mark, or else by the zero bytes that ASCII characters bring.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let units = &head.as_chunks::<2>().0[..head.len().min(DETECTED_BYTES) / 2];
        [Self::Little, Self::Big].into_iter().find(|order| {
            let ascii = units.iter().filter(|&&unit| (1..0x80).contains(&order.read(unit)));
            units.first().is_some_and(|&unit| order.read(unit) == 0xfeff)
                || 2 * ascii.count() > units.len()
        })
    }

    fn read(self, unit: [u8; 2]) -> u16 {
        match self {
            Self::Little => u16::from_le_bytes(unit),
            Self::Big => u16::from_be_bytes(unit),
        }
    }

    fn write(self, unit: u32, output: &mut Vec<u8>) {
        output.extend_from_slice(&match self {
            Self::Little => (unit as u16).to_le_bytes(),
            Self::Big => (unit as u16).to_be_bytes(),
        });
    }
}

pub(crate) fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// Appends the UTF-8 form of `input`.
pub(crate) fn narrow(input: &[u8], order: ByteOrder, output: &mut Vec<u8>) {
    let (units, odd) = input.as_chunks::<2>();
    let continuation = |bits: u16| 0x80 | (bits & 0x3f) as u8;
    for decoded in char::decode_utf16(units.iter().map(|&unit| order.read(unit))) {
        match decoded.map_err(|error| error.unpaired_surrogate()) {
            Ok(character) if character.is_ascii() => output.push(character as u8),
            Ok(character) => output.extend(character.encode_utf8(&mut [0; 4]).bytes()),
            Err(unit) => output.extend([0xed, continuation(unit >> 6), continuation(unit)]),
        }
    }
    if let &[byte] = odd {
        output.extend([0xf8 | byte >> 6, continuation(byte.into())]);
    }
}

/// Reads UTF-16 as UTF-8.
pub(crate) struct Narrowing<R> {
    input: R,
    order: ByteOrder,
    wide: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
}

impl<R: Read> Narrowing<R> {
    pub fn new(input: R, order: ByteOrder) -> Self {
        Self { input, order, wide: Vec::new(), ready: io::Cursor::default() }
    }

    fn refill(&mut self) -> io::Result<()> {
        let read = self.input.by_ref().take(STEP_BYTES as u64).read_to_end(&mut self.wide)?;
        let last = self.wide.last_chunk().map(|&unit| self.order.read(unit));
        let awaits_partner = read == STEP_BYTES && matches!(last, Some(0xd800..0xdc00));
        let complete = self.wide.len() - if awaits_partner { 2 } else { 0 };
        self.ready.set_position(0);
        self.ready.get_mut().clear();
        narrow(&self.wide[..complete], self.order, self.ready.get_mut());
        self.wide.drain(..complete);
        Ok(())
    }
}

impl<R: Read> Read for Narrowing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            self.refill()?;
        }
        self.ready.read(buffer)
    }
}

/// Writes text in its file's encoding: as it is, or turned back into UTF-16.
pub(crate) struct Restoring<'a, W> {
    output: &'a mut W,
    order: Option<ByteOrder>,
    wide: Vec<u8>,
    value: u32,
    bytes_due: u8,
    is_odd_byte: bool,
}

impl<'a, W: io::Write> Restoring<'a, W> {
    pub fn new(output: &'a mut W, order: Option<ByteOrder>) -> Self {
        Self { output, order, wide: Vec::new(), value: 0, bytes_due: 0, is_odd_byte: false }
    }

    pub fn write(&mut self, text: &[u8]) -> io::Result<()> {
        let Some(order) = self.order else { return self.output.write_all(text) };
        for step in text.chunks(STEP_BYTES) {
            self.wide.clear();
            step.iter().for_each(|&byte| self.widen(byte, order));
            self.output.write_all(&self.wide)?;
        }
        Ok(())
    }

    fn widen(&mut self, byte: u8, order: ByteOrder) {
        let bits = u32::from(byte);
        (self.value, self.bytes_due) = match byte {
            0x00..0x80 => (bits, 0),
            0x80..0xc0 if self.bytes_due == 0 => return,
            0x80..0xc0 => (self.value << 6 | bits & 0x3f, self.bytes_due - 1),
            0xc0..0xe0 => (bits & 0x1f, 1),
            0xe0..0xf0 => (bits & 0x0f, 2),
            0xf0..0xf8 => (bits & 0x07, 3),
            0xf8.. => (bits & 0x03, 1),
        };
        if !is_continuation(byte) {
            self.is_odd_byte = byte >= 0xf8;
        }
        match self.value.checked_sub(0x1_0000) {
            _ if self.bytes_due > 0 => {}
            _ if self.is_odd_byte => self.wide.push(self.value as u8),
            None => order.write(self.value, &mut self.wide),
            Some(excess) => {
                order.write(0xd800 | excess >> 10 & 0x3ff, &mut self.wide);
                order.write(0xdc00 | excess & 0x3ff, &mut self.wide);
            }
        }
    }
}
