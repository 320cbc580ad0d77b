//! The files that a chunk holds, one entry for each part of its sheet.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::archive::name::{MAX_NAME_BYTES, Name};
use crate::chunk::{Section, SectionKind};
use crate::codec::numbers::ONLY_CODEC;
use crate::codec::{Coded, Effort, labels};
use crate::graph::limits::MAX_ROWS;
use crate::model::varint::{FieldReader, unzigzag, write_number, write_string, zigzag};
use crate::model::{Coder, Corrupt, Decoder, Encoder, NumberModel};

const MAX_ENTRIES: usize = 1 << 16;
const NANOSECONDS: u64 = 1_000_000_000;

/// The flags say that the first file has begun in an earlier chunk, and that the last goes on in a later.
const CONTINUES_A_FILE: u8 = 1;
const IS_CONTINUED: u8 = 2;

/// A file, or the piece of it that is in one chunk.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::archive) struct Entry {
    pub name: Name,
    pub modified: Option<SystemTime>,
    pub rows: u64,
    pub length: u64,
    pub starts_file: bool,
    pub ends_file: bool,
}

/// Empty for a chunk of a single, unnamed file, which stores none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::archive) struct Catalog {
    pub entries: Vec<Entry>,
}

/// The numbers of an entry, as stored.
#[derive(Clone, Copy, Debug, Default)]
struct Numbers {
    /// One more than the nanoseconds, or 0 for no time.
    fraction: u64,
    seconds: i64,
    rows: i64,
    length: i64,
}

/// Codes each entry's numbers against those of the one before.
#[derive(Default)]
struct NumbersModel {
    previous: Numbers,
    fraction: NumberModel,
    seconds: NumberModel,
    rows: NumberModel,
    length: NumberModel,
}

impl NumbersModel {
    fn code(&mut self, coder: &mut impl Coder, numbers: Numbers) -> Result<Numbers, Corrupt> {
        let previous = self.previous;
        let fraction = self.fraction.code(coder, numbers.fraction);
        let mut near = |model: &mut NumberModel, number: i64, guess: i64| {
            guess.wrapping_add(unzigzag(model.code(coder, zigzag(number.wrapping_sub(guess)))))
        };
        let seconds = near(&mut self.seconds, numbers.seconds, previous.seconds);
        let rows = near(&mut self.rows, numbers.rows, previous.rows);
        Corrupt::bounded("the count of a file's rows", rows as u64, MAX_ROWS)?;
        let guess = (previous.length * rows).checked_div(previous.rows).unwrap_or(0);
        let length = near(&mut self.length, numbers.length, guess);
        Corrupt::bounded("the length of a file's text", length as u64, u32::MAX as usize)?;
        Corrupt::bounded("the fraction of a second", fraction, NANOSECONDS as usize)?;
        self.previous = Numbers { fraction, seconds, rows, length };
        coder.check().map(|()| self.previous)
    }
}

impl Numbers {
    fn of(entry: &Entry) -> Self {
        let nanoseconds = entry.modified.map(|time| match time.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        });
        Self {
            fraction: nanoseconds.map_or(0, |all| all.rem_euclid(NANOSECONDS.into()) as u64 + 1),
            seconds: nanoseconds.map_or(0, |all| all.div_euclid(NANOSECONDS.into()) as i64),
            rows: entry.rows as i64,
            length: entry.length as i64,
        }
    }

    /// None also for a time that this system cannot represent.
    fn modified(self) -> Option<SystemTime> {
        let seconds = Duration::from_secs(self.seconds.unsigned_abs());
        let whole = match self.seconds {
            0.. => UNIX_EPOCH.checked_add(seconds),
            _ => UNIX_EPOCH.checked_sub(seconds),
        };
        whole?.checked_add(Duration::from_nanos(self.fraction.checked_sub(1)?))
    }
}

impl Catalog {
    pub fn to_section(&self, effort: Effort) -> Result<Option<Section<'static>>, Corrupt> {
        let (Some(first), Some(last)) = (self.entries.first(), self.entries.last()) else {
            return Ok(None);
        };
        let names = self.entries.iter().map(|entry| entry.name.as_bytes()).collect();
        let names = labels::encode(&names, effort);
        let mut bytes = vec![
            u8::from(!first.starts_file) * CONTINUES_A_FILE
                + u8::from(!last.ends_file) * IS_CONTINUED,
        ];
        write_number(&mut bytes, self.entries.len() as u64);
        bytes.push(names.codec);
        write_string(&mut bytes, &names.bytes);
        let (mut encoder, mut model) = (Encoder::default(), NumbersModel::default());
        for entry in &self.entries {
            model.code(&mut encoder, Numbers::of(entry))?;
        }
        bytes.extend(encoder.finish());
        Ok(Some(Coded { codec: ONLY_CODEC, bytes }.into_section(SectionKind::Catalog)))
    }

    /// Whether there is a catalog, and its first entry starts a file.
    pub fn starts_file(sections: &[Section]) -> bool {
        let catalog = Section::find(sections, SectionKind::Catalog);
        catalog
            .and_then(|section| section.bytes.first())
            .is_some_and(|flags| flags & CONTINUES_A_FILE == 0)
    }

    pub fn from_sections(sections: &[Section]) -> Result<Self, Corrupt> {
        let Some(bytes) = Section::bytes_of(sections, SectionKind::Catalog, ONLY_CODEC)? else {
            return Ok(Self::default());
        };
        let mut fields = FieldReader::new(bytes);
        let flags = fields.byte()?;
        Corrupt::unless_known(flags < 2 * IS_CONTINUED, "a flag of the catalog")?;
        let count = fields.count("the count of files", MAX_ENTRIES)?;
        Corrupt::unless(count > 0, "a catalog is empty")?;
        let names =
            labels::decode(fields.byte()?, fields.string()?, count, count * MAX_NAME_BYTES)?;
        let (mut decoder, mut model) = (Decoder::new(fields.rest()), NumbersModel::default());
        let entries = names.iter().enumerate().map(|(position, name)| {
            let numbers = model.code(&mut decoder, Numbers::default())?;
            // Neighbours of one name are pieces of one file.
            let differs_from = |other: usize| names.get(other) != name;
            let starts_file =
                position.checked_sub(1).map_or(flags & CONTINUES_A_FILE == 0, differs_from);
            let ends_file = if position + 1 < count {
                differs_from(position + 1)
            } else {
                flags & IS_CONTINUED == 0
            };
            let name = Name::from_stored(name)?;
            Corrupt::unless(!name.is_folder() || numbers.length == 0, "a folder has content")?;
            Ok(Entry {
                name,
                modified: numbers.modified(),
                rows: numbers.rows as u64,
                length: numbers.length as u64,
                starts_file,
                ends_file,
            })
        });
        entries.collect::<Result<_, _>>().map(|entries| Self { entries })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_before_and_after_the_epoch_come_back_to_the_nanosecond() {
        let offset = Duration::new(1_700_000_000, 123_456_789);
        let times = [None, Some(UNIX_EPOCH), Some(UNIX_EPOCH + offset), Some(UNIX_EPOCH - offset)];
        let entries = (0..).zip(times).map(|(number, modified)| Entry {
            name: Name::from_stored(format!("day{number}").as_bytes()).unwrap(),
            modified,
            rows: [MAX_ROWS as u64, 0, 1, MAX_ROWS as u64][number],
            length: [u32::MAX.into(), 0, u32::MAX.into(), 9][number],
            starts_file: number > 0,
            ends_file: number < 3,
        });
        let catalog = Catalog { entries: entries.collect() };
        let section = catalog.to_section(Effort::Balanced).unwrap().unwrap();
        assert_eq!(Catalog::from_sections(&[section]), Ok(catalog));
    }
}
