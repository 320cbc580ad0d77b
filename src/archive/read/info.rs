//! What an archive holds and where its bytes go, without decoding a graph.

use hashbrown::HashSet;

use super::{ArchiveReader, Extent};
use crate::archive::container::{Catalog, ChunkRecord, Outline, VERSION};
use crate::archive::{Parity, Result};
use crate::chunk::{Counts, SectionKind, decode_counts, decode_labels_only};
use crate::graph::LazyLabels;
use crate::input::Banner;
use crate::model::Corrupt;
use crate::sheet::decode_verbatim;

const CONTAINER: &str = "container";
const PARITY: &str = "parity";
const SKIPPED: &str = "skipped";

/// The keys of [`Info::bytes`], in order.
const PARTS: [&str; 14] = [
    "labels",
    "blocks",
    "missing",
    "remaining",
    "multiplicities",
    "order",
    "columns",
    "layout",
    "verbatim",
    "catalog",
    CONTAINER,
    SKIPPED,
    "differences",
    PARITY,
];

/// The figures of an archive. Counts are sums over its chunks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The version of the format.
    pub format_version: u8,
    /// How many chunks there are.
    pub chunks: u64,
    /// How many named files there are.
    pub snapshots: u64,
    /// How many of those are stored as differences from earlier ones.
    pub differences: u64,
    /// The length of all restored text.
    pub content_bytes: u64,
    /// Rows, repeated ones included.
    pub rows: u64,
    /// Distinct edges. One that is in two chunks counts twice.
    pub edges: u64,
    /// Distinct nodes, unless the archive is too large to tell: one file of over two chunks,
    /// or snapshots in several.
    pub nodes: Option<u64>,
    /// Distinct times, where [`Self::nodes`] is known.
    pub times: Option<u64>,
    /// Stored blocks.
    pub blocks: u64,
    /// Edges that are in some block.
    pub edges_in_blocks: u64,
    /// Cells of blocks that are no edges.
    pub missing_edges: u64,
    /// What the stored blocks cost in the model of the CutNPeel paper. Differences are left out.
    pub cost: Cost,
    /// That of the first file, if it is an edge list that has one.
    pub banner: Option<Banner>,
    /// The share of parity that was asked for.
    pub parity: Parity,
    /// The bytes of each part, such as `labels` or `blocks`. They add up to the size of the file.
    pub bytes: Vec<(&'static str, u64)>,
}

/// The description length of a graph in bits, with every id at a fixed width.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// For naming the sources, targets and times of the blocks.
    pub blocks: f64,
    /// For the cells of blocks that are no edges.
    pub missing: f64,
    /// For the edges in no block.
    pub remaining: f64,
    /// For listing every edge instead.
    pub without_blocks: f64,
}

impl Cost {
    /// The three terms together, over the cost without blocks; none where that is zero.
    pub fn relative(&self) -> Option<f64> {
        let total = self.blocks + self.missing + self.remaining;
        (self.without_blocks > 0.0).then(|| total / self.without_blocks)
    }

    fn add(&mut self, counts: &Counts) {
        let objects = [counts.sources, counts.targets, counts.shape.times as usize];
        let edge_bits: f64 = objects.iter().map(|&count| (count as f64).log2()).sum();
        let object_bits = (objects.iter().sum::<usize>() as f64).log2();
        self.blocks += (counts.block_objects + counts.blocks) as f64 * object_bits;
        self.missing += counts.missing as f64 * edge_bits;
        self.remaining += (counts.edges - counts.covered) as f64 * edge_bits;
        self.without_blocks += counts.edges as f64 * edge_bits;
    }
}

impl ArchiveReader {
    /// Reads the figures, and on the way checks the checksum of every stored byte that it reads: all of them,
    /// unless it is [fetched in ranges](Self::from_ranges).
    pub fn info(&self) -> Result<Info> {
        self.check_layout()?;
        let mut info = Info {
            format_version: VERSION,
            nodes: Some(0),
            times: Some(0),
            bytes: PARTS.map(|part| (part, 0)).into(),
            ..Info::default()
        };
        for located in self.fetching_ahead(&self.layout.chunks, Extent::Outline) {
            let needed = if info.chunks == 0 { SectionKind::Verbatim } else { SectionKind::Counts };
            self.read_outline(located, needed, |outline| info.add(outline))?;
        }
        if let ([first, second], 0) = (&self.layout.chunks[..], info.snapshots) {
            let halves = [self.load(first), self.load(second)];
            info.nodes = Some(count_distinct(&halves, SectionKind::NodeLabels)?);
            info.times = Some(count_distinct(&halves, SectionKind::TimeLabels)?);
        }
        info.parity = self.parity_or(None)?;
        info.add_bytes(PARITY, self.layout.parity.as_ref().map_or(0, |parity| parity.range.len()));
        let in_sections: u64 = info.bytes.iter().map(|part| part.1).sum();
        info.add_bytes(CONTAINER, self.bytes.len().saturating_sub(in_sections as usize));
        Ok(info)
    }
}

impl Info {
    fn add(&mut self, outline: &Outline) -> Result<(), Corrupt> {
        let chunk = &outline.chunk;
        let (counts, catalog) =
            (decode_counts(&chunk.sections)?, Catalog::from_sections(&chunk.sections)?);
        let files =
            catalog.entries.iter().filter(|file| file.starts_file && !file.name.is_folder());
        if self.chunks == 0 && counts.rows > 0 {
            self.banner = Banner::of(&decode_verbatim(&chunk.sections)?);
        }
        self.chunks += 1;
        self.snapshots += files.count() as u64;
        self.content_bytes += chunk.content.length;
        if counts.rows > 0 {
            let is_only_graph = self.rows == 0;
            self.nodes = is_only_graph.then_some(counts.shape.nodes.into());
            self.times = is_only_graph.then_some(counts.shape.times.into());
            self.cost.add(&counts);
        }
        if let Some(repeats) = outline.repeats(&catalog)? {
            for entry in catalog.entries.iter().filter(|entry| entry.rows > 0) {
                self.differences += u64::from(entry.starts_file);
                self.rows += entry.rows;
                self.edges += entry.rows;
                (self.nodes, self.times) = (None, None);
            }
            self.edges -= repeats;
        }
        self.rows += counts.rows as u64;
        self.edges += counts.edges as u64;
        self.blocks += counts.blocks as u64;
        self.edges_in_blocks += counts.covered as u64;
        self.missing_edges += counts.missing as u64;
        outline.section_bytes().for_each(|(kind, bytes)| self.add_bytes(part_of(kind), bytes));
        self.add_bytes(SKIPPED, chunk.skipped_bytes);
        Ok(())
    }

    fn add_bytes(&mut self, part: &str, bytes: usize) {
        let parts = self.bytes.iter_mut().filter(|(name, _)| *name == part);
        parts.for_each(|(_, sum)| *sum += bytes as u64);
    }
}

fn count_distinct(records: &[ChunkRecord], kind: SectionKind) -> Result<u64> {
    let decode = |record: &ChunkRecord| {
        decode_labels_only(&record.chunk()?.sections, kind)
            .map_err(|fault| record.place.error(fault))
    };
    let tables: Vec<LazyLabels> = records.iter().map(decode).collect::<Result<_>>()?;
    Ok(HashSet::<&[u8]>::from_iter(tables.iter().flat_map(|it| it.iter())).len() as u64)
}

#[cfg(feature = "internals")]
impl ArchiveReader {
    pub(crate) fn declared_size(&self) -> (u64, u64) {
        let of_chunk = |located| {
            let record = self.load(located);
            let chunk = record.chunk().ok()?;
            let listed =
                record.catalog().unwrap_or_default().entries.iter().map(|it| it.rows).sum();
            let own = decode_counts(&chunk.sections).map_or(0, |counts| counts.rows as u64);
            Some((own.max(listed), chunk.content.length))
        };
        let sizes = self.layout.chunks.iter().filter_map(of_chunk);
        sizes.fold((0, 0), |all, (rows, bytes)| (all.0 + rows, all.1 + bytes))
    }
}

fn part_of(kind: SectionKind) -> &'static str {
    match kind {
        SectionKind::NodeLabels | SectionKind::TimeLabels | SectionKind::Roles => "labels",
        SectionKind::Blocks => "blocks",
        SectionKind::Missing => "missing",
        SectionKind::Remaining | SectionKind::Events => "remaining",
        SectionKind::Multiplicities => "multiplicities",
        SectionKind::Order => "order",
        SectionKind::ColumnValues | SectionKind::ColumnCells | SectionKind::Numbers => "columns",
        SectionKind::Layout | SectionKind::Schema | SectionKind::Synopsis | SectionKind::Names => {
            "layout"
        }
        SectionKind::Verbatim => "verbatim",
        SectionKind::Catalog => "catalog",
        SectionKind::Differences => "differences",
        SectionKind::Parity => PARITY,
        SectionKind::Counts | SectionKind::Sample | SectionKind::Outline => CONTAINER,
    }
}
