//! Byte-aligned fields: LEB128 numbers and length-prefixed strings.

use super::Corrupt;

pub(crate) fn write_number(output: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        output.push(number as u8 | 0x80);
        number >>= 7;
    }
    output.push(number as u8);
}

pub(crate) fn write_string(output: &mut Vec<u8>, string: &[u8]) {
    write_number(output, string.len() as u64);
    output.extend_from_slice(string);
}

/// Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
pub(crate) fn zigzag(number: i64) -> u64 {
    ((number << 1) ^ (number >> 63)) as u64
}

pub(crate) fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

/// Reads fields off the front of a slice.
#[derive(Clone, Debug)]
pub(crate) struct FieldReader<'a> {
    rest: &'a [u8],
}

impl<'a> FieldReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    /// The bytes not read yet.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub fn bytes(&mut self, length: usize) -> Result<&'a [u8], Corrupt> {
        self.rest.split_off(..length).ok_or(Corrupt::Truncated)
    }

    pub fn byte(&mut self) -> Result<u8, Corrupt> {
        self.rest.split_off_first().copied().ok_or(Corrupt::Truncated)
    }

    pub fn number(&mut self) -> Result<u64, Corrupt> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            if shift == 63 && byte > 1 {
                break;
            }
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Corrupt::Invalid("a number has more than 64 bits"))
    }

    /// A number that may not exceed `limit`.
    pub fn count(&mut self, what: &'static str, limit: usize) -> Result<usize, Corrupt> {
        Corrupt::bounded(what, self.number()?, limit)
    }

    pub fn string(&mut self) -> Result<&'a [u8], Corrupt> {
        let length = self.number()?;
        self.bytes(usize::try_from(length).map_err(|_| Corrupt::Truncated)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_and_overlong_ones_are_refused() {
        for number in [0, 127, 128, 300, u64::MAX] {
            let mut bytes = Vec::new();
            write_number(&mut bytes, number);
            assert_eq!(FieldReader::new(&bytes).number(), Ok(number));
            assert_eq!(
                FieldReader::new(&bytes[..bytes.len() - 1]).number(),
                Err(Corrupt::Truncated)
            );
            assert_eq!(zigzag(unzigzag(number)), number);
        }
        assert!(matches!(FieldReader::new(&[0xff; 10]).number(), Err(Corrupt::Invalid(_))));
    }
}
