//! The frame around a chunk or the directory: a head that a scan can find, and a checksum.

use std::io::{self, Write};
use std::ops::Range;

use byteorder::{ByteOrder, LittleEndian, WriteBytesExt};
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use crate::archive::disk::ArchiveBytes;
use crate::archive::{Damage, Error};
use crate::model::checksum_holds;
use crate::model::varint::{FieldReader, write_number};

/// The first bytes of every archive.
pub const MAGIC: [u8; 4] = *b"\x89CGZ";

pub(in crate::archive) const VERSION: u8 = 1;

pub(in crate::archive) const HEADER: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];

/// Seeds the checksums of stored bytes, which thereby cover the header too.
pub(super) const SEED: u64 =
    u64::from_le_bytes([HEADER[0], HEADER[1], HEADER[2], HEADER[3], HEADER[4], 0, 0, 0]);

pub(super) const MARKER: [u8; 2] = [0xc9, 0x7a];

pub(super) const MAX_HEAD_BYTES: usize = MARKER.len() + 1 + 2 * 10 + 2;

const MAX_BODY_BYTES: usize = (1 << 31) - 1;

const CHECKSUM_BYTES: usize = 8;

/// Why `start`, the first bytes of a file, are not those of an archive of this version.
pub(super) fn header_fault(start: &[u8]) -> Option<Error> {
    let is_followed_by_a_record = || start.get(HEADER.len()..).and_then(Head::read).is_some();
    Some(match start.strip_prefix(&MAGIC) {
        Some([VERSION, ..]) => return None,
        _ if is_followed_by_a_record() => Damage::at(0, "the header is damaged").into(),
        Some(&[version @ 2..=u8::MAX, ..]) => {
            Error::Newer(format!("format version {version}, where {VERSION} is known"))
        }
        _ if !start.is_empty() && HEADER.starts_with(start) => {
            Damage::at(start.len() as u64, "the archive is truncated").into()
        }
        _ => Error::NotAnArchive,
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RecordKind {
    Chunk,
    Directory,
    /// Under a valid checksum, this is the work of a newer cgz.
    Unknown(u8),
}

impl RecordKind {
    fn from_byte(byte: u8) -> Self {
        [Self::Chunk, Self::Directory]
            .into_iter()
            .find(|kind| kind.byte() == byte)
            .unwrap_or(Self::Unknown(byte))
    }

    fn byte(self) -> u8 {
        match self {
            Self::Chunk => b'C',
            Self::Directory => b'I',
            Self::Unknown(byte) => byte,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Head {
    pub kind: RecordKind,
    /// How many records come before this one.
    pub number: u64,
    pub head_length: usize,
    /// Head, body and checksum together.
    pub record_length: usize,
}

impl Head {
    /// The head that `bytes` start with, if it is whole and passes its own short check.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let mut fields = FieldReader::new(bytes.strip_prefix(&MARKER)?);
        let kind = RecordKind::from_byte(fields.byte().ok()?);
        let number = fields.number().ok()?;
        let body_length = fields.count("the length of a record", MAX_BODY_BYTES).ok()?;
        let checked = &bytes[..bytes.len() - fields.rest().len()];
        let check = LittleEndian::read_u16(fields.bytes(2).ok()?);
        let head_length = checked.len() + 2;
        let record_length = head_length + body_length + CHECKSUM_BYTES;
        checksum_holds(xxh3_64_with_seed(checked, SEED) as u16, check).then_some(Self {
            kind,
            number,
            head_length,
            record_length,
        })
    }

    /// The body of the record that `bytes` start with, if it is whole and its checksum holds.
    pub fn body(self, bytes: &[u8]) -> Option<&[u8]> {
        let (checked, stored) = bytes.get(..self.record_length)?.split_last_chunk()?;
        checksum_holds(xxh3_64_with_seed(checked, SEED), u64::from_le_bytes(*stored))
            .then(|| &checked[self.head_length..])
    }
}

/// What the directory remembers of a record, so that no other can take its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fingerprint {
    pub length: u64,
    /// The low half of the checksum.
    pub checksum: u32,
}

impl Fingerprint {
    /// `record` is whole.
    pub fn of(record: &[u8]) -> Self {
        let checksum = LittleEndian::read_u32(&record[record.len() - CHECKSUM_BYTES..]);
        Self { length: record.len() as u64, checksum }
    }

    /// Reads only the checksum of the whole record at `range`.
    pub fn at(bytes: &ArchiveBytes, range: &Range<usize>) -> Self {
        let checksum = bytes.get(range.end - CHECKSUM_BYTES..range.end);
        Self { length: range.len() as u64, ..Self::of(&checksum) }
    }

    pub fn matches(self, other: Self) -> bool {
        checksum_holds(self, other)
    }
}

pub(super) fn write_record(
    output: &mut impl Write,
    kind: RecordKind,
    number: u64,
    body: &[u8],
) -> io::Result<Fingerprint> {
    if body.len() > MAX_BODY_BYTES {
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, "a record would exceed 2 GiB"));
    }
    let mut head = vec![MARKER[0], MARKER[1], kind.byte()];
    write_number(&mut head, number);
    write_number(&mut head, body.len() as u64);
    let check = xxh3_64_with_seed(&head, SEED) as u16;
    head.write_u16::<LittleEndian>(check)?;
    let mut hasher = Xxh3::with_seed(SEED);
    for bytes in [&head, body] {
        hasher.update(bytes);
        output.write_all(bytes)?;
    }
    output.write_u64::<LittleEndian>(hasher.digest())?;
    let length = (head.len() + body.len() + CHECKSUM_BYTES) as u64;
    Ok(Fingerprint { length, checksum: hasher.digest() as u32 })
}
