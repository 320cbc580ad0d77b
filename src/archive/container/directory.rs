//! What each chunk holds, so that readers can pass it over and say what is lost with it.

use byteorder::{ByteOrder, LittleEndian};

use super::record::{Fingerprint, Head, RecordKind};
use super::{Catalog, Unreadable};
use crate::archive::name::Name;
use crate::archive::{Damage, Error};
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};

const HAS_NAMES: u8 = 1;
const HAS_TIMES: u8 = 2;

/// A span with a longer label is left out, which keeps the directory small.
const MAX_TIME_BYTES: usize = 255;

/// The least and the greatest name and time of a chunk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::archive) struct Contents {
    /// None for a chunk of a single, unnamed file.
    pub names: Option<[Name; 2]>,
    /// None where only decoding can tell.
    pub times: Option<[Vec<u8>; 2]>,
}

impl Contents {
    pub fn of(catalog: &Catalog, time_span: Option<(&[u8], &[u8])>) -> Self {
        let names = || catalog.entries.iter().map(|entry| &entry.name);
        let times = time_span.map(|(first, last)| [first.to_vec(), last.to_vec()]);
        Self {
            names: names().min().zip(names().max()).map(|(min, max)| [min.clone(), max.clone()]),
            times: times.filter(|span| span.iter().all(|time| time.len() <= MAX_TIME_BYTES)),
        }
    }

    /// The entry of a parity chunk after a chunk with these `names`. No other has two empty times.
    pub(super) fn of_parity(names: Option<[Name; 2]>) -> Self {
        Self { names, times: Some(Default::default()) }
    }

    pub(super) fn is_parity(&self) -> bool {
        self.times.as_ref().is_some_and(|times| times.iter().all(Vec::is_empty))
    }

    /// Whether the chunk can hold a name that starts with `stem`.
    pub fn may_extend(&self, stem: &Name) -> bool {
        self.names.as_ref().is_none_or(|[min, max]| {
            let [min, max, stem] = [min, max, stem].map(Name::root);
            let [min, max, stem] = [&min, &max, &stem].map(Name::as_bytes);
            // Shorter names come first, so only those of one length are in the order of their starts.
            match min.get(..stem.len()).zip(max.get(..stem.len())) {
                Some((least, greatest)) if min.len() == max.len() => {
                    (least..=greatest).contains(&stem)
                }
                _ => max.len() >= stem.len(),
            }
        })
    }

    /// Whether the chunk can hold `name`, something inside it or a folder that leads to it.
    pub fn may_clash_with(&self, name: &Name) -> bool {
        self.names
            .as_ref()
            .is_none_or(|[min, max]| (min.root()..=max.root()).contains(&name.root()))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::archive) struct DirectoryEntry {
    pub(super) fingerprint: Fingerprint,
    pub contents: Contents,
}

impl DirectoryEntry {
    /// Whether `record` is the one that it lists.
    pub fn lists(&self, record: &[u8]) -> bool {
        Head::read(record).is_some_and(|head| head.record_length == record.len())
            && self.fingerprint.matches(Fingerprint::of(record))
    }
}

pub(super) fn encode_directory(entries: &[DirectoryEntry]) -> Vec<u8> {
    let mut body = Vec::new();
    for DirectoryEntry { fingerprint, contents: Contents { names, times } } in entries {
        write_number(&mut body, fingerprint.length);
        body.extend(fingerprint.checksum.to_le_bytes());
        body.push(
            names.as_ref().map_or(0, |_| HAS_NAMES) | times.as_ref().map_or(0, |_| HAS_TIMES),
        );
        names.iter().flatten().for_each(|name| write_string(&mut body, name.as_bytes()));
        times.iter().flatten().for_each(|time| write_string(&mut body, time));
    }
    body
}

/// Reads the `body` of a record that is no chunk and whose checksum holds. None if it is malformed.
pub(super) fn decode_directory(
    head: Head,
    body: &[u8],
) -> Result<Option<Vec<DirectoryEntry>>, Error> {
    if let RecordKind::Unknown(kind) = head.kind {
        return Err(Error::Newer(format!("record kind {kind} is unknown")));
    }
    match read_entries(body, head.number) {
        Err(fault) if fault.is_from_newer_version() => Err(Error::Newer(fault.to_string())),
        entries => Ok(entries.ok()),
    }
}

fn read_entries(body: &[u8], chunks: u64) -> Result<Vec<DirectoryEntry>, Corrupt> {
    let mut fields = FieldReader::new(body);
    let entries: Vec<_> = (0..chunks).map(|_| read_entry(&mut fields)).collect::<Result<_, _>>()?;
    Corrupt::unless(fields.rest().is_empty(), "the directory has bytes left over")?;
    let is_named = |entry: &DirectoryEntry| entry.contents.names.is_some();
    let is_uniform = entries.iter().all(is_named) || !entries.iter().any(is_named);
    Corrupt::unless(is_uniform, "snapshots are mixed with an unnamed file")?;
    Ok(entries)
}

fn read_entry(fields: &mut FieldReader) -> Result<DirectoryEntry, Corrupt> {
    let length = fields.count("the length of a chunk", u32::MAX as usize)? as u64;
    let fingerprint = Fingerprint { length, checksum: LittleEndian::read_u32(fields.bytes(4)?) };
    let flags = fields.byte()?;
    Corrupt::unless_known(flags & !(HAS_NAMES | HAS_TIMES) == 0, "a flag of the directory")?;
    let mut contents = Contents::default();
    if flags & HAS_NAMES != 0 {
        let mut name = || Name::from_stored(fields.string()?);
        contents.names = Some([name()?, name()?]);
    }
    if flags & HAS_TIMES != 0 {
        contents.times = Some([fields.string()?.to_vec(), fields.string()?.to_vec()]);
    }
    Ok(DirectoryEntry { fingerprint, contents })
}

/// Which chunk something is about.
#[derive(Clone, Debug)]
pub(in crate::archive) struct Place {
    /// Counted from 0.
    pub number: u64,
    pub offset: u64,
    /// None without the directory.
    pub contents: Option<Contents>,
}

impl Place {
    pub fn agrees_with(&self, catalog: &Catalog) -> bool {
        self.contents
            .as_ref()
            .is_none_or(|listed| listed.names == Contents::of(catalog, None).names)
    }

    pub fn damage(&self, cause: impl ToString) -> Damage {
        let Contents { names, times } = self.contents.clone().unwrap_or_default();
        if self.contents.as_ref().is_some_and(Contents::is_parity) {
            return Damage::at(self.offset, format!("the parity: {}", cause.to_string()));
        }
        let mut damage = Damage::at(self.offset, cause);
        damage.chunk = Some(self.number.saturating_add(1));
        damage.snapshots = names.map(|span| span.map(|name| name.to_path()));
        damage.times = times.map(|span| span.map(|time| String::from_utf8_lossy(&time).into()));
        damage
    }

    /// For a chunk whose checksum holds: what is unknown in it is new, not damaged.
    pub fn error(&self, fault: impl Into<Unreadable>) -> Error {
        match fault.into() {
            new if new.is_from_newer_version() => Error::newer_in_chunk(self.number, new),
            fault => self.damage(fault).into(),
        }
    }
}
