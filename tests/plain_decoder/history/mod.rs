//! "History", and in the modules below "The difference codec".

mod additions;
mod base;
mod chain;
mod difference;
mod flips;
mod head;
mod logits;
mod moves;
mod own_order;
mod spelling;
mod values;

use crate::archive::{Kind, Sections};
use crate::catalog::Catalog;
use crate::labels;
use crate::notation::Reader;
use crate::table::{SOURCE, TARGET, TIME, Table};
use crate::text::{Layout, Part};
use base::BasePart;
use difference::Codec;
use std::collections::HashSet;
use std::rc::Rc;
use xxhash_rust::xxh3::xxh3_64 as xxh3;

/// What a later difference may follow.
enum Predecessor {
    Base(BasePart),
    Difference(Box<Codec>),
}

struct Chunk {
    checksum: u64,
    /// A part is taken out when it is followed, since only one difference may follow it.
    parts: Vec<Option<Predecessor>>,
}

/// The chunks so far.
#[derive(Default)]
pub struct History(Vec<Chunk>);

/// What Differences has for an entry with rows.
struct Stored<'a> {
    /// The chunk and the entry of each part.
    predecessor: Vec<(usize, usize)>,
    repeats: usize,
    time_is_stem: bool,
    difference: &'a [u8],
}

impl History {
    /// Takes note of a chunk that holds its own rows.
    pub fn keep(&mut self, checksum: u64, table: Table, parts: &[Part]) {
        let table = Rc::new(table);
        let parts = parts.iter().map(|part| {
            let (rows, template) = (part.rows.clone(), part.template.clone());
            let part = BasePart { table: table.clone(), rows, template };
            (!part.rows.is_empty()).then_some(Predecessor::Base(part))
        });
        self.0.push(Chunk { checksum, parts: parts.collect() });
    }

    /// Decodes a difference chunk. Also gives the repeated rows of all its parts.
    pub fn decode(
        &mut self,
        checksum: u64,
        sections: &Sections,
        catalog: &Catalog,
    ) -> (Vec<Part>, usize) {
        let section = sections.required(Kind::Differences);
        assert_eq!(section.codec, 0, "made by a newer cgz");
        let mut reader = Reader(section.payload);
        let (mut checksums, mut stored) = (Vec::new(), Vec::new());
        for (place, entry) in catalog.entries.iter().enumerate() {
            checksums.push(reader.take(4));
            assert!(entry.rows <= entry.length);
            stored.push((entry.rows > 0).then(|| self.read_stored(&mut reader, place)));
        }
        assert!(reader.is_empty(), "Differences has too many entries");
        assert_eq!(xxh3(&checksums.concat()), checksum, "wrong content checksum");

        let count = stored.iter().flatten().filter(|stored| !stored.time_is_stem).count();
        let mut times = (sections.optional(Kind::TimeLabels).into_iter())
            .flat_map(|section| labels::decode(section.codec, section.payload, count as i64));
        let mut tables = Vec::new();
        let this = self.0.len();
        self.0.push(Chunk { checksum, parts: Vec::new() });
        let repeats = stored.iter().flatten().map(|it| it.repeats).sum();
        for (entry, stored) in catalog.entries.iter().zip(stored) {
            let Some(stored) = stored else {
                tables.push(Table::default());
                self.0[this].parts.push(None);
                continue;
            };
            let mut codec = self.follow(&stored.predecessor);
            codec.apply(stored.difference);
            let time = match stored.time_is_stem {
                true => stem(&entry.name).to_vec(),
                false => times.next().unwrap_or_default(),
            };
            let table = codec.chain.table(time);
            assert_eq!(table.rows.len() - distinct_edges(&table), stored.repeats);
            tables.push(table);
            self.0[this].parts.push(Some(Predecessor::Difference(codec)));
        }

        let parts = Layout::decode(sections).parts_of_differences(&tables);
        for (part, checksum) in parts.iter().zip(checksums) {
            assert_eq!(&xxh3(&part.text).to_le_bytes()[..4], checksum, "wrong part checksum");
        }
        (parts, repeats)
    }

    fn read_stored<'a>(&self, reader: &mut Reader<'a>, place: usize) -> Stored<'a> {
        let this = self.0.len();
        let reference = reader.varint() as usize;
        let predecessor = if reference.is_multiple_of(2) {
            vec![(this, place - (reference / 2 + 1))]
        } else {
            assert!(reference.div_ceil(2) <= 4, "too many links");
            let links = (0..reference.div_ceil(2)).map(|_| {
                let (chunk, entry) = (this - 1 - reader.varint() as usize, reader.varint());
                assert_eq!(reader.little_endian(4), self.0[chunk].checksum & 0xFFFF_FFFF);
                (chunk, entry as usize)
            });
            links.collect()
        };
        let (facts, difference) = (reader.varint() as usize, reader.string());
        Stored { predecessor, repeats: facts / 2, time_is_stem: facts % 2 == 1, difference }
    }

    fn follow(&mut self, predecessor: &[(usize, usize)]) -> Box<Codec> {
        let mut base = Vec::new();
        for &(chunk, entry) in predecessor {
            match self.0[chunk].parts[entry].take().expect("a part has no rows or is taken") {
                Predecessor::Base(part) => base.push(part),
                Predecessor::Difference(codec) => {
                    assert_eq!(predecessor.len(), 1, "a difference is part of a base");
                    return codec;
                }
            }
        }
        Box::new(Codec::new(base::chain(&base)))
    }
}

fn stem(name: &[u8]) -> &[u8] {
    let start = name.iter().rposition(|&byte| byte == b'/').map_or(0, |slash| slash + 1);
    let dot = name.iter().rposition(|&byte| byte == b'.').filter(|&dot| dot > start);
    &name[..dot.unwrap_or(name.len())]
}

fn distinct_edges(table: &Table) -> usize {
    let edges = table.rows.iter().map(|row| (row[SOURCE], row[TARGET], row[TIME]));
    edges.collect::<HashSet<_>>().len()
}
