//! The start of an index: its counts, how its times are read, and the size of each region.

use byteorder::{ByteOrder, LittleEndian};

use super::IndexError;
use super::pages::{Pages, with_checksums};
use super::region::RegionSize;
use crate::graph::Shape;
use crate::model::Corrupt;
use crate::model::varint::{FieldReader, write_number, write_string};
use crate::time::{Calendar, DayOrder, TimeBucket, TimeFormat, TimeKind, TimeScale, Timeline};

/// The first bytes of every index.
pub const INDEX_MAGIC: [u8; 4] = *b"\x89CGI";

pub(super) const VERSION: u8 = 1;

/// The magic, the version, the length of the file, and that of the header's other fields.
const FIXED_BYTES: usize = 4 + 1 + 8 + 2;

/// In the order in which they are stored.
#[derive(Clone, Copy, Debug)]
pub(super) enum RegionKind {
    NodeLabels,
    TimeLabels,
    OutLists,
    InLists,
    Blocks,
    TimeSets,
}

pub(super) const REGION_COUNT: usize = 6;

/// Each is stored as its position.
const TIME_KINDS: [TimeKind; 5] =
    [TimeKind::Mixed, TimeKind::Integers, TimeKind::Numbers, TimeKind::Dates, TimeKind::Names];
const DAY_ORDERS: [Option<DayOrder>; 3] =
    [None, Some(DayOrder::MonthFirst), Some(DayOrder::DayFirst)];
const CALENDARS: [Option<Calendar>; 11] = [
    None,
    Some(Calendar::Years),
    Some(Calendar::Months),
    Some(Calendar::Days),
    Some(Calendar::Unix { ticks_per_second: 1 }),
    Some(Calendar::Unix { ticks_per_second: 1_000 }),
    Some(Calendar::Unix { ticks_per_second: 1_000_000 }),
    Some(Calendar::Unix { ticks_per_second: 1_000_000_000 }),
    Some(Calendar::Hours),
    Some(Calendar::Minutes),
    Some(Calendar::Seconds),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    pub pairs: u64,
    pub edges: u64,
    pub rows: u64,
    pub edges_in_blocks: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Header {
    pub shape: Shape,
    pub counts: Counts,
    /// Whether each edge has its reverse, with as many rows. Then the lists of what leaves serve both directions.
    pub is_symmetric: bool,
    pub timeline: Timeline,
    pub time_bucket: Option<TimeBucket>,
    pub regions: [RegionSize; REGION_COUNT],
    /// What the index was made from follows the regions.
    pub source_bytes: u64,
}

impl Header {
    fn bytes_after(&self) -> u64 {
        self.regions.iter().map(|region| region.bytes()).sum::<u64>() + self.source_bytes
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        fn place_in<T: PartialEq>(all: &[T], value: T) -> u8 {
            all.iter().position(|it| *it == value).unwrap_or(0) as u8
        }
        let Self { shape, counts, timeline, .. } = self;
        let mut fields = Vec::new();
        let Counts { pairs, edges, rows, edges_in_blocks } = *counts;
        for count in [shape.nodes.into(), shape.times.into(), pairs, edges, rows, edges_in_blocks] {
            write_number(&mut fields, count);
        }
        fields.extend([
            self.is_symmetric.into(),
            place_in(&TIME_KINDS, timeline.kind),
            place_in(&DAY_ORDERS, timeline.scale.day_order),
            place_in(&CALENDARS, timeline.calendar),
            timeline.has_null.into(),
        ]);
        let format = timeline.scale.format.as_ref().map_or("", TimeFormat::as_str);
        write_string(&mut fields, format.as_bytes());
        write_string(
            &mut fields,
            self.time_bucket.map(|it| it.to_string()).unwrap_or_default().as_bytes(),
        );
        for RegionSize { code_bytes, stream_bytes, entries } in self.regions {
            [code_bytes, stream_bytes, entries]
                .into_iter()
                .for_each(|it| write_number(&mut fields, it));
        }
        write_number(&mut fields, self.source_bytes);
        let length = with_checksums((FIXED_BYTES + fields.len()) as u64 + self.bytes_after());
        let field_bytes = (fields.len() as u16).to_le_bytes();
        [&INDEX_MAGIC[..], &[VERSION], &length.to_le_bytes(), &field_bytes, &fields].concat()
    }

    /// Also gives its length.
    pub fn read(pages: Pages) -> Result<(Self, u64), IndexError> {
        let fixed = match pages.bytes.strip_prefix(&INDEX_MAGIC) {
            None => return Err(IndexError::NotAnIndex),
            Some(&[version, ..]) if version > VERSION => {
                return Err(IndexError::Newer(format!(
                    "index version {version}, where {VERSION} is known"
                )));
            }
            Some(_) => pages.bytes.get(..FIXED_BYTES).ok_or(Corrupt::Truncated)?,
        };
        let is_whole = LittleEndian::read_u64(&fixed[5..]) == pages.bytes.len() as u64;
        Corrupt::unless(is_whole, "it is not as long as it was written")?;
        Corrupt::unless(fixed[INDEX_MAGIC.len()] == VERSION, "its version is 0")?;
        let length = FIXED_BYTES as u64 + u64::from(LittleEndian::read_u16(&fixed[13..]));
        let header = Self::read_fields(FieldReader::new(&pages.get(0..length)?[FIXED_BYTES..]))?;
        Corrupt::unless(
            length + header.bytes_after() <= pages.content_length(),
            "its regions are too long",
        )?;
        Ok((header, length))
    }

    /// A later version may add fields, and bytes after the source.
    fn read_fields(mut fields: FieldReader) -> Result<Self, Corrupt> {
        fn choice<T: Copy>(fields: &mut FieldReader, all: &[T]) -> Result<T, Corrupt> {
            all.get(usize::from(fields.byte()?))
                .copied()
                .ok_or(Corrupt::Unknown("a choice in the header"))
        }
        let mut id_count =
            || fields.count("a count of ids", u32::MAX as usize).map(|count| count as u32);
        let shape = Shape { nodes: id_count()?, times: id_count()? };
        let mut count = || fields.number();
        let counts =
            Counts { pairs: count()?, edges: count()?, rows: count()?, edges_in_blocks: count()? };
        let is_symmetric = choice(&mut fields, &[false, true])?;
        let (kind, day_order) =
            (choice(&mut fields, &TIME_KINDS)?, choice(&mut fields, &DAY_ORDERS)?);
        let (calendar, has_null) =
            (choice(&mut fields, &CALENDARS)?, choice(&mut fields, &[false, true])?);
        let format =
            Some(fields.string()?).filter(|it| !it.is_empty()).and_then(TimeFormat::from_stored);
        let time_bucket = match fields.string()? {
            [] => None,
            text => Some(
                TimeBucket::parse(&String::from_utf8_lossy(text))
                    .map_err(|_| Corrupt::Unknown("a time bucket"))?,
            ),
        };
        let mut size = || {
            let size = fields.number()?;
            Corrupt::unless(size <= RegionSize::MAX_FIELD, "a region is too long").map(|()| size)
        };
        let mut regions = [RegionSize::default(); REGION_COUNT];
        for region in &mut regions {
            *region = RegionSize { code_bytes: size()?, stream_bytes: size()?, entries: size()? };
        }
        let timeline =
            Timeline { scale: TimeScale { format, day_order }, kind, calendar, has_null };
        Ok(Self {
            shape,
            counts,
            is_symmetric,
            timeline,
            time_bucket,
            regions,
            source_bytes: size()?,
        })
    }
}
