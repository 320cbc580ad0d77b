//! The schema of a whole archive, from the descriptions of its chunks.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::plan::may_overlap;
use super::{ArchiveReader, Decoded, OpenChunk, Query, Task};
use crate::archive::container::{Description, Located, PartId, Place};
use crate::archive::{Damage, Error, Result};
use crate::chunk::{Section, SectionKind};
use crate::codec::Coded;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::sheet::{Declaration, Described, Overview, Schema, Sheet, Span, Synopsis};

/// Sheets that had to be decoded for their types are kept for the rows, up to this much.
const KEPT_SHEET_BYTES: usize = 64 << 20;

/// An archive as one table: its schema, and where each column is in each chunk.
///
/// It holds for the archive as it was, so readers in other processes can share one.
#[derive(Clone, Debug)]
pub struct TableInfo {
    pub(super) overview: Arc<Overview>,
    identity: u64,
    /// For each chunk, how many chunks back its differences lead.
    reaches: Arc<[u64]>,
    pub(super) sheets: Arc<HashMap<u64, Arc<Sheet>>>,
    bytes: Arc<[u8]>,
}

impl TableInfo {
    /// That of every batch.
    ///
    /// A table has the schema that it was written with. Text has its fields under the names in its header,
    /// or else their numbers, as strings unless every value is a number that prints back the same.
    /// Snapshots have the columns of all, and their time as one more unless their rows have their own.
    pub fn schema(&self) -> &Schema {
        &self.overview.schema
    }

    /// Whether every time is a date such as `2024-03-01`, so that their order as text is their true one.
    pub fn has_days_as_times(&self) -> bool {
        self.overview.has_days_as_times
    }

    /// Whether every time starts with such a date, so that their order as text is true to within a day.
    pub fn has_iso_times(&self) -> bool {
        self.overview.has_iso_times
    }

    /// For [`from_bytes`](Self::from_bytes) of the same release.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Undoes [`as_bytes`](Self::as_bytes).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::read(bytes).map_err(|fault| match fault.is_from_newer_version() {
            true => Error::Newer(fault.to_string()),
            false => Damage::at(0, format!("the schema: {fault}")).into(),
        })
    }

    fn write(identity: u64, holds_snapshots: bool, chunks: &[Description]) -> Vec<u8> {
        let mut bytes = vec![holds_snapshots.into()];
        write_number(&mut bytes, identity);
        let mut previous = None;
        for Description { schema, synopsis } in chunks {
            let is_new = std::mem::replace(&mut previous, schema.as_ref()) != schema.as_ref();
            bytes.push(is_new.into());
            if is_new {
                let section = schema.as_ref().map(|it| [&[it.codec], &it.bytes[..]].concat());
                write_string(&mut bytes, &section.unwrap_or_default());
            }
            write_string(&mut bytes, &synopsis.to_bytes());
        }
        bytes
    }

    fn read(bytes: &[u8]) -> Result<Self, Corrupt> {
        let mut fields = FieldReader::new(bytes);
        let (holds_snapshots, identity) = (fields.byte()? != 0, fields.number()?);
        let (mut chunks, mut declaration) = (Vec::new(), None);
        while !fields.rest().is_empty() {
            if fields.byte()? != 0 {
                let section = |(&codec, bytes): (&u8, &[u8])| {
                    Coded { codec, bytes: bytes.into() }.into_section(SectionKind::Schema)
                };
                let section = fields.string()?.split_first().map(section);
                declaration = Declaration::from_sections(section.as_slice())?.map(Arc::new);
            }
            let synopsis = Synopsis::from_bytes(fields.string()?)?;
            chunks.push(Described { synopsis, declaration: declaration.clone() });
        }
        Ok(Self {
            overview: Overview::of(&chunks, holds_snapshots)?.into(),
            identity,
            reaches: chunks.iter().map(|chunk| chunk.synopsis.reach).collect(),
            sheets: Arc::default(),
            bytes: bytes.into(),
        })
    }

    pub(super) fn reach_of(&self, chunk: &Located) -> u64 {
        self.reaches.get(chunk.place.number as usize).copied().unwrap_or(0)
    }
}

impl ArchiveReader {
    /// Describes the archive as one table. This reads a few hundred bytes of each chunk, and decodes only
    /// those that do not describe themselves: small ones at the start, and all that cgz 1.0 wrote.
    ///
    /// A damaged chunk adds nothing here, and fails the readers that need its rows.
    pub fn table_info(&self) -> Result<TableInfo> {
        self.check_layout()?;
        let (mut chunks, mut undescribed) = (Vec::new(), Vec::new());
        for located in &self.layout.chunks {
            self.resources.check_cancel()?;
            let stored = Description::at(&self.bytes, &located.range);
            undescribed.extend(stored.is_none().then_some(located));
            chunks.push(stored.map_or_else(|| self.description_without_parts(located), Ok)?);
        }
        let (mut sheets, mut kept_bytes) = (HashMap::new(), 0);
        self.walk(undescribed, Describe, |place, parts| {
            let synopsis = &mut chunks[place.number as usize].synopsis;
            match parts {
                Ok(Parts { spans, sheet }) => {
                    spans.iter().for_each(|(span, starts_file)| synopsis.push(span, *starts_file));
                    kept_bytes += sheet.as_deref().map_or(0, Sheet::memory);
                    sheets.extend(
                        sheet
                            .filter(|_| kept_bytes <= KEPT_SHEET_BYTES)
                            .map(|it| (place.number, it)),
                    );
                }
                Err(Error::Damaged(_)) => synopsis.skip_part(),
                Err(error) => return Err(error),
            }
            Ok(())
        })?;
        self.check_unchanged()?;
        let bytes = TableInfo::write(self.layout.identity(), self.holds_snapshots()?, &chunks);
        Ok(TableInfo { sheets: sheets.into(), ..TableInfo::from_bytes(&bytes)? })
    }

    /// Whether `info` is that of this archive as it is now.
    pub fn is_described_by(&self, info: &TableInfo) -> bool {
        info.identity == self.layout.identity() && info.reaches.len() == self.layout.chunks.len()
    }

    /// The groups of chunks that decode without any other, each a value for [`Query::chunks`]. Those in
    /// which the directory shows none of the times of `query` are left out.
    pub fn partitions(&self, info: &TableInfo, query: &Query) -> Result<Vec<Range<u64>>> {
        self.is_described_by(info).then_some(()).ok_or(Error::Changed)?;
        let (range, mut groups) = (query.range(), Vec::<(Range<u64>, bool)>::new());
        for chunk in &self.layout.chunks {
            let number = chunk.place.number;
            let mut start = number.saturating_sub(info.reach_of(chunk));
            let mut is_wanted = range.as_ref().is_none_or(|range| may_overlap(range, chunk));
            while let Some((earlier, was_wanted)) =
                groups.pop_if(|(earlier, _)| earlier.end > start)
            {
                (start, is_wanted) = (start.min(earlier.start), is_wanted || was_wanted);
            }
            groups.push((start..number + 1, is_wanted));
        }
        Ok(groups
            .into_iter()
            .filter_map(|(chunks, is_wanted)| is_wanted.then_some(chunks))
            .collect())
    }

    fn description_without_parts(&self, located: &Located) -> Result<Description> {
        let (record, mut description) = (self.load(located), Description::default());
        let (chunk, differences) =
            match record.chunk().and_then(|it| Ok((it, record.differences()?))) {
                Err(Error::Damaged(_)) => return Ok(description),
                sound => sound?,
            };
        let steps = differences.iter().flat_map(|(_, differences)| differences.steps());
        description.synopsis.reach = steps.map(|step| step.predecessor.reach()).max().unwrap_or(0);
        description.schema =
            Section::find(&chunk.sections, SectionKind::Schema).map(Section::to_owned_section);
        Ok(description)
    }
}

struct Describe;

struct Parts {
    /// Each with whether it starts a file.
    spans: Vec<(Span, bool)>,
    /// Unless it is a difference.
    sheet: Option<Arc<Sheet>>,
}

impl Parts {
    fn of(Decoded { sheet, catalog, .. }: Decoded) -> Self {
        let starts =
            catalog.entries.iter().map(|entry| entry.starts_file).chain(std::iter::repeat(false));
        Self { spans: Span::of_parts(&sheet).into_iter().zip(starts).collect(), sheet: Some(sheet) }
    }
}

impl Task for Describe {
    type Output = Parts;

    fn of_chunk(&self, _: &Place, chunk: &mut OpenChunk) -> Result<Parts, Corrupt> {
        let sheet = chunk.sheet()?;
        Decoded::of(&chunk.stored, sheet).map(Parts::of)
    }

    fn of_difference(&self, _: PartId, decoded: Decoded) -> Result<Parts> {
        Ok(Parts { sheet: None, ..Parts::of(decoded) })
    }
}
