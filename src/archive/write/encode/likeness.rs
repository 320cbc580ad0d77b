//! Whether two snapshots have enough in common for a difference, told from a sample of their rows.

use byteorder::{ByteOrder, LittleEndian};
use hashbrown::{HashMap, HashSet};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::chunk::{Section, SectionKind};
use crate::codec::Coded;
use crate::codec::difference::{Cells, Excerpt};
use crate::codec::numbers::ONLY_CODEC;
use crate::graph::Edge;
use crate::sheet::Sheet;

/// The least share of a snapshot's rows, in percent, that its predecessor must have.
const LEAST_KNOWN_PERCENT: usize = 40;

const SAMPLED_ROWS: usize = 256;

/// A stored sample has this many hashes. One in fifty then misses a snapshot that is just alike.
const STORED_ROWS: usize = 8;

pub(in crate::archive::write) fn is_enough(known_rows: usize, rows: usize) -> bool {
    known_rows > 0 && 100 * known_rows >= LEAST_KNOWN_PERCENT * rows
}

/// Spread evenly, but not in step with anything that the rows repeat.
fn sample(rows: usize, count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(rows);
    (0..count).map(move |number| {
        let [start, end] = [number, number + 1].map(|number| number * rows / count);
        start + xxh3_64_with_seed(&[], number as u64) as usize % (end - start)
    })
}

/// The numbers of the attributes that are not uniform.
fn varying(excerpt: &Excerpt) -> Vec<usize> {
    let numbers = 0..excerpt.attributes.len();
    numbers.filter(|&number| matches!(excerpt.attributes[number], Cells::Varying { .. })).collect()
}

fn source_of<'a>(excerpt: &Excerpt<'a>, edge: &Edge) -> &'a [u8] {
    excerpt.nodes.get(edge.source.index())
}

fn hash_of(excerpt: &Excerpt, row: usize, attributes: &[usize]) -> u64 {
    let edge = &excerpt.edges[row];
    let ends = [source_of(excerpt, edge), excerpt.nodes.get(edge.target.index())];
    let values = attributes.iter().map(|&number| excerpt.attribute(number).value_at(row));
    ends.into_iter().chain(values).fold(0, |hash, label| xxh3_64_with_seed(label, hash))
}

pub(in crate::archive::write) fn is_alike<'a>(
    new: &Excerpt,
    base: impl Iterator<Item = Excerpt<'a>>,
) -> bool {
    let attributes = varying(new);
    let (mut sources, mut unseen) = (HashSet::new(), HashMap::<u64, usize>::new());
    for row in sample(new.edges.len(), SAMPLED_ROWS) {
        sources.insert(source_of(new, &new.edges[row]));
        *unseen.entry(hash_of(new, row, &attributes)).or_default() += 1;
    }
    let sampled: usize = unseen.values().sum();
    for old in base {
        // The source alone rules out most rows, and often it is that of the row before.
        let mut latest = None;
        for (row, edge) in old.edges.iter().enumerate() {
            latest.take_if(|&mut (source, _)| source != edge.source);
            let &mut (_, is_sampled) = latest
                .get_or_insert_with(|| (edge.source, sources.contains(source_of(&old, edge))));
            if is_sampled {
                unseen.remove(&hash_of(&old, row, &attributes));
            }
        }
    }
    is_enough(sampled - unseen.values().sum::<usize>(), sampled)
}

/// Of the last part of `sheet`.
pub(super) fn sample_section(sheet: &Sheet) -> Section<'static> {
    let excerpt = sheet.excerpt(sheet.parts.len() - 1);
    let attributes = varying(&excerpt);
    let hashes = sample(excerpt.edges.len(), STORED_ROWS)
        .map(|row| hash_of(&excerpt, row, &attributes) as u32);
    Coded { codec: ONLY_CODEC, bytes: hashes.flat_map(u32::to_le_bytes).collect() }
        .into_section(SectionKind::Sample)
}

/// The stored sample of a chunk's last part.
#[derive(Clone)]
pub(in crate::archive::write) struct Sample(Vec<u32>);

impl Sample {
    pub fn of(sections: &[Section]) -> Option<Self> {
        let bytes = Section::bytes_of(sections, SectionKind::Sample, ONLY_CODEC).ok()??;
        let hashes = bytes.chunks_exact(size_of::<u32>()).map(LittleEndian::read_u32);
        Some(Self(hashes.take(STORED_ROWS).collect()))
    }

    pub fn shares_a_row_with(&self, new: &Excerpt) -> bool {
        let has_match = |attributes: &[usize]| {
            (0..new.edges.len()).any(|row| self.0.contains(&(hash_of(new, row, attributes) as u32)))
        };
        // The attributes may all have been uniform in the sampled part.
        let attributes = varying(new);
        has_match(&attributes) || (!attributes.is_empty() && has_match(&[]))
    }
}
