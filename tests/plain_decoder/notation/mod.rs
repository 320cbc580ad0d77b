//! "Notation": the functions and readers that every other section builds on.

pub mod models;
pub mod range;

pub fn length(x: impl TryInto<u128>) -> i64 {
    let x = x.try_into().ok().expect("the length of a negative number");
    128 - i64::from(x.leading_zeros())
}

pub fn unzigzag(x: u64) -> i64 {
    (x >> 1) as i64 ^ -((x & 1) as i64)
}

/// The bytes that are still to be read.
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).expect("the bytes end too early")
    }

    pub fn byte(&mut self) -> u8 {
        self.take(1)[0]
    }

    pub fn little_endian(&mut self, width: usize) -> u64 {
        self.take(width).iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    /// No field that is a varint may reach 2^63.
    pub fn varint(&mut self) -> i64 {
        let mut value = 0_i128;
        for shift in (0..64).step_by(7) {
            let byte = self.byte();
            value |= i128::from(byte & 127) << shift;
            if byte < 128 {
                return value.try_into().expect("a varint is too large");
            }
        }
        panic!("a varint is too long")
    }

    pub fn varint_in(&mut self, allowed: std::ops::RangeInclusive<i64>) -> i64 {
        let value = self.varint();
        assert!(allowed.contains(&value), "{value} is not in {allowed:?}");
        value
    }

    pub fn string(&mut self) -> &'a [u8] {
        let length = self.varint();
        self.take(length as usize)
    }
}
