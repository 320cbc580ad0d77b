//! Writes an index, within a bound on memory: whatever grows with the graph can spill.
//!
//! The graph is written twice, with the blocks that the search has found and without any, and the
//! smaller is kept. Nothing here depends on the number of threads.

mod appraise;
mod given;
mod partition;
mod prices;
mod search;
mod shared_sets;

use std::cmp::Ordering;
use std::io::Write;

pub(crate) use given::BuildSettings;
pub use given::LoadedGraph;
use given::{LEAST_GAIN_SHARE, RECORDS_SHARE, REGION_SHARE};
use search::{Found, find_all_blocks};
use shared_sets::{SharedSets, hash_of};

use super::BuildError;
use super::header::{Counts, Header};
use super::labels::write_labels;
use super::lists::{Item, Limits, write_lists};
use super::pages::PageWriter;
use super::region::{RegionSize, Writer, WrittenRegion};
use super::time_sets::{TimeSet, write_set};
use crate::graph::Shape;
use crate::spill::{Records, Sorter, pack, unpack};

/// `source` is stored as it is. The threads are those of rayon's current pool.
pub(crate) fn build(
    graph: &LoadedGraph,
    source: &[u8],
    settings: &BuildSettings,
    output: impl Write,
) -> Result<(), BuildError> {
    let (shape, region_memory) = (graph.shape(), settings.memory / REGION_SHARE);
    let (shared, counted) = rayon::join(
        || SharedSets::of(&graph.edges, settings.memory / RECORDS_SHARE),
        || count(&graph.edges),
    );
    let (shared, (mut counts, is_symmetric)) = (shared?, counted?);
    let writer = GraphWriter { shape, is_symmetric, settings };
    let without_blocks = || -> Result<_, BuildError> {
        let labels = [
            write_labels(&graph.nodes, region_memory)?,
            write_labels(&graph.times, region_memory)?,
        ];
        Ok((labels, writer.write(&graph.edges, &shared, &Found::nothing())?))
    };
    let (found, plain) = rayon::join(|| find_all_blocks(graph, &shared, settings), without_blocks);
    let (found, (labels, mut regions)) = (found?, plain?);
    drop(shared);
    if found.block_count > 0 {
        let shared = SharedSets::of(&found.remaining, settings.memory / RECORDS_SHARE)?;
        let with_blocks = writer.write(&found.remaining, &shared, &found)?;
        let bytes =
            |regions: &[WrittenRegion]| regions.iter().map(|it| it.size.bytes()).sum::<u64>();
        if bytes(&with_blocks) < bytes(&regions) - bytes(&regions) / LEAST_GAIN_SHARE {
            (regions, counts.edges_in_blocks) = (with_blocks, counts.edges - found.remaining.len());
        }
    }
    let ([nodes, times], [out_lists, in_lists, blocks, sets]) = (labels, regions);
    let regions = [nodes, times, out_lists, in_lists, blocks, sets];
    if regions.iter().any(|region| region.size.stream_bytes > RegionSize::MAX_FIELD) {
        return Err(BuildError::TooLarge("one of its parts would have 2 TiB"));
    }
    let header = Header {
        shape,
        counts,
        is_symmetric,
        timeline: graph.timeline.clone(),
        time_bucket: graph.time_bucket,
        regions: regions.each_ref().map(|region| region.size),
        source_bytes: source.len() as u64,
    };
    let mut pages = PageWriter::new(output);
    pages.write(&header.to_bytes())?;
    regions.iter().try_for_each(|region| region.copy_to(&mut pages))?;
    pages.write(source)?;
    settings.report(1.0).and_then(|()| pages.finish())
}

/// Also says whether the graph is symmetric: whether its edges and their reverses have one sum of hashes.
fn count(edges: &Records) -> Result<(Counts, bool), BuildError> {
    let (mut counts, mut imbalance) = (Counts { edges: edges.len(), ..Counts::default() }, 0u128);
    edges.for_each_group(2, |pair| {
        counts.pairs += 1;
        counts.rows += pair.iter().map(|&edge| u64::from(unpack(edge)[3])).sum::<u64>();
        let [source, target, ..] = unpack(pair[0]);
        let hash = hash_of(pack([source.min(target), source.max(target), 0, 0]), pair);
        imbalance = match source.cmp(&target) {
            Ordering::Less => imbalance.wrapping_add(hash),
            Ordering::Equal => imbalance,
            Ordering::Greater => imbalance.wrapping_sub(hash),
        };
        Ok::<_, BuildError>(())
    })?;
    Ok((counts, imbalance == 0))
}

/// What the regions of a graph depend on, besides its edges.
struct GraphWriter<'a> {
    shape: Shape,
    is_symmetric: bool,
    settings: &'a BuildSettings<'a>,
}

impl GraphWriter<'_> {
    /// The lists of both directions, the blocks that were `found`, and the time sets of the other `edges`.
    fn write(
        &self,
        edges: &Records,
        shared: &SharedSets,
        found: &Found,
    ) -> Result<[WrittenRegion; 4], BuildError> {
        let Self { shape, is_symmetric, settings } = *self;
        let region_memory = settings.memory / REGION_SHARE;
        let mut items = [(); 2].map(|()| Sorter::new(settings.memory / RECORDS_SHARE));
        let directions = if is_symmetric { 1 } else { 2 };
        let sets = write_sets(edges, shared, region_memory, |ends, set| {
            for (near, items) in items[..directions].iter_mut().enumerate() {
                items.push(Item::Neighbour(ends[1 - near], set).of_node(ends[near]));
            }
        })?;
        settings.report(0.0)?;
        let blocks = Writer::region(Writer::PASSES_WITH_LENGTHS, region_memory, |writer| {
            found.for_each_block(|number, block| {
                block.write(writer, shape);
                let sides = items[..directions].iter_mut().zip([&block.sources, &block.targets]);
                for (items, nodes) in sides.filter(|_| writer.is_last_pass) {
                    nodes.iter().for_each(|&node| items.push(Item::Block(number).of_node(node)));
                }
            })
        })?;
        let lists = |items: Sorter, nodes: u32| {
            settings.report(0.0)?;
            write_lists(
                &items.finish()?,
                Limits { nodes, blocks: found.block_count },
                region_memory,
            )
        };
        let ([out_items, in_items], in_nodes) = (items, if is_symmetric { 0 } else { shape.nodes });
        let (out_lists, in_lists) =
            rayon::join(|| lists(out_items, shape.nodes), || lists(in_items, in_nodes));
        Ok([out_lists?, in_lists?, blocks, sets])
    }
}

/// Tells `refer` the source, the target and the set of each pair.
fn write_sets(
    edges: &Records,
    shared: &SharedSets,
    memory: u64,
    mut refer: impl FnMut([u32; 2], TimeSet),
) -> Result<WrittenRegion, BuildError> {
    let (mut times, mut rows) = (Vec::new(), Vec::new());
    Writer::region(Writer::PLAIN_PASSES, memory, |writer| {
        let mut shared_offsets = vec![None; shared.len()];
        edges.for_each_group(2, |pair| {
            let [source, target, time, count] = unpack(pair[0]);
            let set = match (pair.len(), count) {
                (1, 1) => TimeSet::Single(time),
                _ => shared.number_of(pair).map_or(TimeSet::Own(writer.offset()), TimeSet::Shared),
            };
            let is_new = match set {
                TimeSet::Single(_) => false,
                TimeSet::Shared(number) => {
                    *shared_offsets[number as usize].get_or_insert(writer.offset())
                        == writer.offset()
                }
                TimeSet::Own(_) => true,
            };
            if is_new {
                times.clear();
                rows.clear();
                times.extend(pair.iter().map(|&edge| unpack(edge)[2]));
                rows.extend(pair.iter().map(|&edge| unpack(edge)[3]));
                write_set(writer, &times, &rows);
                writer.flush();
            }
            if writer.is_last_pass {
                refer([source, target], set);
            }
            Ok::<_, BuildError>(())
        })?;
        shared_offsets.into_iter().for_each(|offset| writer.add_entry(offset.unwrap_or(0)));
        Ok(())
    })
}
