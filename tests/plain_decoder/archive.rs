//! "Archive": the header, records, chunk bodies, the directory and the append journal.

use crate::catalog::{Catalog, name_order};
use crate::history::History;
use crate::notation::Reader;
use crate::text::{Layout, Part};
use crate::typed::{self, Schema};
use crate::{parity, table};
use std::collections::{BTreeMap, BTreeSet};
use xxhash_rust::xxh3::xxh3_64_with_seed as xxh3;

const SEED: u64 = 0x01_5A47_4389;
const BEGIN: &[u8] = b"\xC9\x7AAPPEND";
const COMMIT: &[u8] = b"\xC9\x7ACOMMIT";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Catalog,
    Layout,
    Verbatim,
    Counts,
    NodeLabels,
    TimeLabels,
    Roles,
    Blocks,
    Missing,
    Remaining,
    Multiplicities,
    Order,
    ColumnValues,
    ColumnCells,
    Differences,
    Parity,
    Events,
    Numbers,
    Sample,
    Schema,
    Synopsis,
    Names,
    Outline,
}

/// From kind 1 up.
const KINDS: [Kind; 18] = [
    Kind::Catalog,
    Kind::Layout,
    Kind::Verbatim,
    Kind::Counts,
    Kind::NodeLabels,
    Kind::TimeLabels,
    Kind::Roles,
    Kind::Blocks,
    Kind::Missing,
    Kind::Remaining,
    Kind::Multiplicities,
    Kind::Order,
    Kind::ColumnValues,
    Kind::ColumnCells,
    Kind::Differences,
    Kind::Parity,
    Kind::Events,
    Kind::Numbers,
];

#[derive(Clone, Copy)]
pub struct Section<'a> {
    kind: Kind,
    pub codec: u8,
    pub payload: &'a [u8],
}

pub struct Sections<'a>(Vec<Section<'a>>);

impl<'a> Sections<'a> {
    fn read(mut body: Reader<'a>) -> Self {
        let mut sections = Vec::new();
        while !body.is_empty() {
            let (kind, codec, payload) = (body.byte(), body.byte(), body.string());
            let kind = match kind {
                1..=18 => KINDS[usize::from(kind) - 1],
                128 => Kind::Sample,
                129 => Kind::Schema,
                130 => Kind::Synopsis,
                131 => Kind::Names,
                132 => Kind::Outline,
                133.. => continue,
                _ => panic!("made by a newer cgz"),
            };
            sections.push(Section { kind, codec, payload });
        }
        Self(sections)
    }

    pub fn all(&self, kind: Kind) -> Vec<Section<'a>> {
        self.0.iter().filter(|section| section.kind == kind).copied().collect()
    }

    pub fn optional(&self, kind: Kind) -> Option<Section<'a>> {
        self.all(kind).first().copied()
    }

    pub fn required(&self, kind: Kind) -> Section<'a> {
        self.optional(kind).unwrap_or_else(|| panic!("no {kind:?} section"))
    }
}

#[derive(Default)]
pub struct Decoded {
    /// By name. The one file of an archive without Catalogs has the empty name.
    pub files: BTreeMap<Vec<u8>, Vec<u8>>,
    /// The kind and codec of every section.
    pub codecs: BTreeSet<(Kind, u8)>,
    /// That of each chunk that has one.
    pub schemas: Vec<Schema>,
    /// Those of the chunks that have a Schema and hold their own rows.
    pub typed_rows: Vec<Vec<typed::Value>>,
    /// The names of the fields of each part that has them stored.
    pub names: Vec<Vec<String>>,
}

struct Record<'a> {
    kind: u8,
    body: &'a [u8],
    whole_length: usize,
    checksum: u64,
}

pub fn decode(file: &[u8]) -> Decoded {
    let archive = with_journal_applied(file);
    let mut reader = Reader(&archive);
    assert_eq!(reader.take(5), b"\x89CGZ\x01", "not a cgz archive of version 1");
    let mut decoded = Decoded::default();
    let mut history = History::default();
    let mut chunks = Vec::new();
    loop {
        let record = read_record(&mut reader, chunks.len());
        if record.kind == b'I' {
            check_directory(record.body, &chunks);
            assert!(is_unfinished_append(reader.0), "bytes follow the directory");
            return decoded;
        }
        assert_eq!(record.kind, b'C');
        let sections = Sections::read(after_content(record.body));
        if let Some(section) = sections.optional(Kind::Parity) {
            decoded.codecs.insert((Kind::Parity, section.codec));
            parity::check(
                section.payload,
                &archive[..archive.len() - reader.0.len() - record.whole_length],
            );
            let directory = read_record(&mut reader, chunks.len() + 1);
            assert_eq!(
                (directory.kind, record.body[0]),
                (b'I', 0),
                "parity is the last chunk, and has no content"
            );
            let names =
                chunks.last().and_then(|(_, catalog): &(_, Option<Catalog>)| catalog.clone());
            chunks.push((record, names));
            assert!(directory.body.ends_with(&[0, 0]), "the times of a parity chunk are not empty");
            check_directory(directory.body, &chunks);
            return decoded;
        }
        let catalog = decode_chunk(record.body, &mut history, &mut decoded);
        chunks.push((record, catalog));
    }
}

fn read_record<'a>(reader: &mut Reader<'a>, number: usize) -> Record<'a> {
    let start = reader.0;
    let hash_so_far = |reader: &Reader| xxh3(&start[..start.len() - reader.0.len()], SEED);
    assert_eq!(reader.take(2), [0xC9, 0x7A], "no record marker");
    let kind = reader.byte();
    assert_eq!(reader.varint(), number as i64, "wrong record number");
    let length = reader.varint_in(0..=(1 << 31) - 1);
    assert_eq!(hash_so_far(reader) & 0xFFFF, reader.little_endian(2), "wrong head check");
    let body = reader.take(length as usize);
    let checksum = hash_so_far(reader);
    assert_eq!(checksum, reader.little_endian(8), "wrong record checksum");
    Record { kind, body, whole_length: start.len() - reader.0.len(), checksum }
}

pub fn after_content(body: &[u8]) -> Reader<'_> {
    let mut body = Reader(body);
    body.varint();
    body.take(8);
    body
}

fn decode_chunk(body: &[u8], history: &mut History, decoded: &mut Decoded) -> Option<Catalog> {
    let outlined_repeats = crate::outline::check(body);
    let mut body = Reader(body);
    let (length, checksum) = (body.varint(), body.little_endian(8));
    let sections = Sections::read(body);
    decoded.codecs.extend(sections.0.iter().map(|section| (section.kind, section.codec)));

    assert!(sections.optional(Kind::Numbers).is_none_or(|section| section.payload.is_empty()));
    let catalog = sections.optional(Kind::Catalog).map(Catalog::decode);
    let schema = sections.optional(Kind::Schema).map(Schema::decode);
    let parts = if sections.optional(Kind::Differences).is_some() {
        let (parts, repeats) =
            history.decode(checksum, &sections, catalog.as_ref().expect("no Catalog section"));
        assert!(outlined_repeats.is_none_or(|stated| stated == repeats as i64), "wrong Outline");
        typed::check_synopsis(&sections, checksum, &parts, None);
        parts
    } else {
        assert!(outlined_repeats.is_none_or(|stated| stated == 0), "wrong Outline");
        let table = table::decode(&sections);
        let parts = Layout::decode(&sections).parts(&table);
        assert_eq!(xxh3(&content(&parts), 0), checksum, "wrong content checksum");
        typed::check_synopsis(&sections, checksum, &parts, Some(&table));
        crate::sample::check(&sections, &table, &parts);
        decoded.typed_rows.extend(schema.iter().flat_map(|schema| schema.rows(&table)));
        history.keep(checksum, table, &parts);
        parts
    };
    decoded.schemas.extend(schema);
    if let Some(entries) = sections.optional(Kind::Names).map(typed::names) {
        assert_eq!(entries.len(), parts.len());
        let names = |fields: Vec<(String, i64, u8)>| fields.into_iter().map(|it| it.0).collect();
        decoded.names.extend(entries.into_iter().flatten().map(names));
    }
    assert_eq!(content(&parts).len() as i64, length, "wrong content length");

    let Some(catalog) = catalog else {
        decoded.files.entry(Vec::new()).or_default().extend(content(&parts));
        return None;
    };
    assert_eq!(catalog.entries.len(), parts.len());
    for (place, (entry, part)) in catalog.entries.iter().zip(parts).enumerate() {
        assert_eq!((entry.rows, entry.length), (part.rows.len() as i64, part.text.len() as i64));
        let continues = match place {
            0 => catalog.continues_a_file,
            _ => catalog.entries[place - 1].name == entry.name,
        };
        assert_eq!(decoded.files.contains_key(&entry.name), continues);
        decoded.files.entry(entry.name.clone()).or_default().extend(part.text);
    }
    Some(catalog)
}

fn content(parts: &[Part]) -> Vec<u8> {
    parts.iter().flat_map(|part| &part.text).copied().collect()
}

fn check_directory(body: &[u8], chunks: &[(Record, Option<Catalog>)]) {
    let mut directory = Reader(body);
    for (record, catalog) in chunks {
        assert_eq!(directory.varint(), record.whole_length as i64);
        assert_eq!(directory.little_endian(4), record.checksum & 0xFFFF_FFFF);
        let flags = directory.byte();
        assert!(flags < 4);
        assert_eq!(flags & 1 != 0, catalog.is_some());
        assert_eq!(catalog.is_some(), chunks[0].1.is_some(), "only some chunks have a Catalog");
        if let Some(catalog) = catalog {
            let names = || catalog.entries.iter().map(|entry| &entry.name[..]);
            assert_eq!(Some(directory.string()), names().min_by_key(|name| name_order(name)));
            assert_eq!(Some(directory.string()), names().max_by_key(|name| name_order(name)));
        }
        if flags & 2 != 0 {
            let _earliest_and_latest = (directory.string(), directory.string());
        }
    }
    assert!(directory.is_empty(), "the directory has too many entries");
}

fn with_journal_applied(file: &[u8]) -> Vec<u8> {
    if file.ends_with(COMMIT) && file.len() >= 32 {
        let tail_end = file.len() - 32;
        let mut trailer = Reader(&file[tail_end..]);
        let [place, start, checksum] = [(); 3].map(|()| trailer.little_endian(8));
        let (place, start) = (place as usize, start as usize);
        if let Some(tail) = file.get(start..tail_end)
            && xxh3(&file[start..tail_end + 16], SEED) == checksum
            && (5..=start.saturating_sub(tail.len())).contains(&place)
        {
            return [&file[..place], tail].concat();
        }
    }
    file.to_vec()
}

fn is_unfinished_append(rest: &[u8]) -> bool {
    let is_torn = rest.len() == BEGIN.len()
        && rest.iter().zip(BEGIN).all(|(byte, expected)| byte == expected || *byte == 0);
    rest.starts_with(BEGIN) || BEGIN.starts_with(rest) || is_torn
}
