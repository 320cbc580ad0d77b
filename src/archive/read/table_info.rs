//! The schema of a whole archive, from the descriptions of its chunks.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use super::plan::may_overlap;
use super::scope::PartFilter;
use super::walk::BookmarkSlot;
use super::{ArchiveReader, Decoded, Extent, Query, Scope};
use crate::archive::container::{Description, Located};
use crate::archive::{Damage, Error, Result};
use crate::chunk::{Section, SectionKind};
use crate::codec::Coded;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::sheet::{Columns, Declaration, Described, PartFields, Schema, Sheet, Synopsis};

/// Sheets that had to be decoded for their types are kept for the rows, up to this much.
const KEPT_SHEET_BYTES: usize = 64 << 20;

/// An archive as one table: its schema, and where each column is in each chunk.
///
/// It holds for the archive as it was, so readers in other processes can share one. It also remembers the
/// snapshot that was read last, so that reading the next replays only one difference.
#[derive(Clone, Debug)]
pub struct TableInfo {
    pub(super) columns: Arc<Columns>,
    identity: u64,
    /// For each chunk, how many chunks back its differences lead.
    reaches: Arc<[u64]>,
    pub(super) sheets: Arc<HashMap<u64, Arc<Sheet>>>,
    bytes: Arc<[u8]>,
    pub(super) bookmark: BookmarkSlot,
}

impl TableInfo {
    /// That of every batch.
    ///
    /// A table has the schema that it was written with. Text has its fields under the names in its header,
    /// or else their numbers, as strings unless every value is a number that prints back the same.
    /// Snapshots have the columns of all, and their time as one more unless their rows have their own.
    pub fn schema(&self) -> &Schema {
        &self.columns.schema
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn columns(&self) -> &Columns {
        &self.columns
    }

    /// Whether every time is a date such as `2024-03-01`, so that their order as text is their true one.
    pub fn has_days_as_times(&self) -> bool {
        self.columns.has_days_as_times
    }

    /// Whether every time starts with such a date, so that their order as text is true to within a day.
    pub fn has_iso_times(&self) -> bool {
        self.columns.has_iso_times
    }

    /// Whether the column with this `name` was written with its type, and not only as text.
    pub fn is_declared(&self, name: &str) -> bool {
        self.schema().position(name).is_some_and(|position| self.columns.are_declared[position])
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
            columns: Columns::of(&chunks, holds_snapshots)?.into(),
            identity,
            reaches: chunks.iter().map(|chunk| chunk.synopsis.reach).collect(),
            sheets: Arc::default(),
            bytes: bytes.into(),
            bookmark: BookmarkSlot::default(),
        })
    }

    /// That of no chunks.
    pub(super) fn empty() -> Result<Self> {
        Self::from_bytes(&Self::write(0, false, &[]))
    }

    pub(super) fn reach_of(&self, chunk: &Located) -> Option<u64> {
        self.reaches.get(chunk.place.number as usize).copied()
    }
}

impl ArchiveReader {
    /// Describes the archive as one table. This reads a few hundred bytes of each chunk, and decodes only
    /// those that do not describe themselves: small ones at the start, and all that cgz 1.0 wrote.
    ///
    /// A damaged chunk adds nothing here, and fails the readers that need its rows.
    pub fn table_info(&self) -> Result<TableInfo> {
        self.check_layout()?;
        let chunks = self.fetching_ahead(&self.layout.chunks, Extent::Description);
        let stored = chunks.map(|located| Description::at(&self.bytes, &located.range));
        let info = self.describe(PartFilter::default(), stored)?;
        self.check_unchanged().map(|()| info)
    }

    /// Like [`Self::table_info`], but sure only of what is in `scope`.
    pub(super) fn info_within(&self, scope: &Scope) -> Result<TableInfo> {
        let mut needed = HashSet::new();
        // The first piece of a file has the names of all.
        for number in scope.chunks.iter().map(|located| located.place.number) {
            let follows_needed = needed.contains(&number.wrapping_sub(1));
            needed.insert(number);
            if !self.holds_snapshots()? {
                needed.insert(0);
            } else if !follows_needed && self.record(number).is_some_and(|it| !it.starts_file()) {
                let catalog_of = |earlier| self.record(earlier)?.catalog().ok();
                let has_start = |&earlier: &u64| {
                    catalog_of(earlier)
                        .is_none_or(|it| it.entries.iter().any(|entry| entry.starts_file))
                };
                needed.extend((0..number).rfind(has_start));
            }
        }
        let (mut parts, wanted) = (PartFilter::default(), scope.parts.clone());
        parts.retain(move |part, entry| wanted.admits(part, entry) || !entry.ends_file);
        let stored = |located: &Located| match needed.contains(&located.place.number) {
            true => Description::of(&self.load(located).chunk().ok()?),
            false => Some(Description::default()),
        };
        self.describe(parts, self.layout.chunks.iter().map(stored))
    }

    /// Decodes these `parts` of the chunks that have no `stored` description.
    fn describe(
        &self,
        parts: PartFilter,
        stored: impl Iterator<Item = Option<Description>>,
    ) -> Result<TableInfo> {
        let (mut chunks, mut undescribed) = (Vec::new(), Scope { chunks: Vec::new(), parts });
        for (located, stored) in self.layout.chunks.iter().zip(stored) {
            self.resources.check_cancel()?;
            undescribed.chunks.extend(stored.is_none().then_some(located));
            chunks.push(stored.map_or_else(|| self.description_without_parts(located), Ok)?);
        }
        let (mut sheets, mut kept_bytes) = (HashMap::new(), 0);
        let describe = |decoded: Decoded| Ok((PartFields::of_parts(&decoded.sheet), decoded));
        for described in self.walk(undescribed, describe, &self.resources.without_progress()) {
            let (fields, decoded) = match described {
                Err(Error::Damaged(_)) => continue,
                sound => sound?,
            };
            let synopsis = &mut chunks[decoded.first.chunk as usize].synopsis;
            synopsis.skip_to(decoded.first.entry);
            for (part, fields) in fields.iter().enumerate() {
                synopsis.push(fields, decoded.entry(part).is_some_and(|entry| entry.starts_file));
            }
            if !decoded.is_difference() {
                kept_bytes += decoded.sheet.memory();
                sheets.extend(
                    (kept_bytes <= KEPT_SHEET_BYTES)
                        .then_some((decoded.first.chunk, decoded.sheet)),
                );
            }
        }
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
            let mut start = number.saturating_sub(info.reach_of(chunk).unwrap_or(0));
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
