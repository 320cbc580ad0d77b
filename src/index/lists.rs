//! For each node in one direction: the blocks that it is in, and the neighbours that no block gives.
//!
//! The lists of sixteen nodes are followed by a head with their lengths, the last first, and only the
//! head has an entry in the table. That takes fewer bits than Elias-Fano offsets, since a length is coded
//! against the one before, and a list lies next to its head, which spares a cache miss.

use super::code::{Context, FAMILY_SIZE, magnitude};
use super::error::BuildError;
use super::region::{Reader, Writer, WrittenRegion};
use super::sequence::{Extra, Frame, MAX_SEGMENT_LENGTH, Sequence, write_sequence};
use super::time_sets::{References, TimeSet};
use crate::graph::NodeId;
use crate::graph::warm::WARM_BLOCK;
use crate::model::{Corrupt, bit_length};
use crate::spill::{Record, Records};

const GROUP_SIZE: usize = 16;

/// The blocks of one node in one direction. This bounds the work of a query.
pub(super) const MAX_MEMBERSHIPS: usize = MAX_SEGMENT_LENGTH - 1;

/// The families of the region.
const LENGTHS: Context = 0;
const MEMBERSHIPS: Context = FAMILY_SIZE;
const NEIGHBOURS: Context = 2 * FAMILY_SIZE;
pub(super) const REFERENCES: Context = 3 * FAMILY_SIZE;

/// One thing in a node's list. As records, they sort by node, with the blocks first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    Block(u32),
    Neighbour(u32, TimeSet),
}

impl Item {
    const IS_NEIGHBOUR: Record = 1 << 95;

    pub fn of_node(self, node: u32) -> Record {
        Record::from(node) << 96
            | match self {
                Self::Block(number) => Record::from(number) << 63,
                Self::Neighbour(id, set) => {
                    Self::IS_NEIGHBOUR | Record::from(id) << 63 | Record::from(set.to_bits())
                }
            }
    }

    fn from_record(record: Record) -> Self {
        let id = (record >> 63) as u32;
        match record & Self::IS_NEIGHBOUR {
            0 => Self::Block(id),
            _ => Self::Neighbour(id, TimeSet::from_bits(record as u64 & u64::MAX >> 1)),
        }
    }
}

/// What the lists of an index count up to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub nodes: u32,
    pub blocks: u32,
}

#[derive(Default)]
struct ListWriter {
    /// Of the lists of the open group.
    lengths: Vec<u64>,
    /// The origin of its nodes' blocks, once one has any.
    block_origin: Option<u32>,
    next_node: u32,
    blocks: Vec<u32>,
    neighbours: Vec<u32>,
    sets: Vec<TimeSet>,
}

/// `items` are sorted.
pub(super) fn write_lists(
    items: &Records,
    limits: Limits,
    memory: u64,
) -> Result<WrittenRegion, BuildError> {
    Writer::region(Writer::PASSES_WITH_LENGTHS, memory, |writer| {
        let mut lists = ListWriter::default();
        items.for_each_group(1, |items| {
            lists.skip_to((items[0] >> 96) as u32, writer, limits);
            let start = writer.offset();
            lists.write_list(items, writer, limits);
            lists.end_list(writer.offset() - start, writer, limits);
            Ok::<_, BuildError>(())
        })?;
        lists.skip_to(limits.nodes, writer, limits);
        Ok(())
    })
}

impl ListWriter {
    fn skip_to(&mut self, node: u32, writer: &mut Writer, limits: Limits) {
        while self.next_node < node {
            self.end_list(0, writer, limits);
        }
    }

    fn write_list(&mut self, items: &[Record], writer: &mut Writer, limits: Limits) {
        let Self { blocks, neighbours, sets, .. } = self;
        blocks.clear();
        neighbours.clear();
        sets.clear();
        for &record in items {
            match Item::from_record(record) {
                Item::Block(number) => blocks.push(number),
                Item::Neighbour(id, set) => {
                    neighbours.push(id);
                    sets.push(set);
                }
            }
        }
        if limits.blocks > 0 {
            // Blocks are in the order of their first sources, so a node's last is the one nearest to it.
            self.block_origin = self.block_origin.or(blocks.last().copied());
            let origin = self.block_origin.unwrap_or(0);
            let frame = Frame { family: MEMBERSHIPS, origin, limit: limits.blocks };
            write_sequence(writer, frame, blocks, Extra::Nothing);
        }
        if neighbours.is_empty() {
            return;
        }
        let write_references = |writer: &mut Writer, positions: std::ops::Range<usize>| {
            References::new(REFERENCES).write(writer, &sets[positions]);
        };
        let has_times = sets.iter().any(|&set| set != TimeSet::FIRST_TIME);
        let extra = if has_times { Extra::Payload(&write_references) } else { Extra::Nothing };
        let frame = Frame { family: NEIGHBOURS, origin: self.next_node, limit: limits.nodes };
        write_sequence(writer, frame, neighbours, extra);
    }

    fn end_list(&mut self, length: u64, writer: &mut Writer, limits: Limits) {
        self.lengths.push(length);
        self.next_node += 1;
        if self.lengths.len() < GROUP_SIZE && self.next_node < limits.nodes {
            return writer.flush();
        }
        writer.add_entry(writer.offset());
        writer
            .plain(self.block_origin.take().unwrap_or(0).into(), bit_length(limits.blocks.into()));
        self.lengths.resize(GROUP_SIZE, 0);
        let (mut context, mut latest) = (0, 0);
        while let Some(length) = self.lengths.pop() {
            let is_same = length == latest && length > 0;
            let number = if is_same { 0 } else { length };
            writer.symbol(LENGTHS + context, is_same.into(), number);
            (context, latest) = (context_after(is_same, magnitude(number)), length);
        }
    }
}

#[inline(always)]
fn context_after(is_same: bool, magnitude: usize) -> Context {
    2 + magnitude - usize::from(is_same)
}

/// Finds lists. It remembers the last group, so nodes in order cost less.
pub(super) struct Lists<'a> {
    region: Reader<'a>,
    limits: Limits,
    group: u32,
    /// Where each list of that group starts, from `first_known` on, and then where its head does.
    starts: [u64; GROUP_SIZE + 1],
    first_known: usize,
    block_origin: u32,
}

/// The list of one node.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    /// At what has not been read.
    reader: Reader<'a>,
    end: u64,
    node: NodeId,
    limits: Limits,
    block_origin: u32,
}

impl<'a> Lists<'a> {
    #[inline]
    pub fn new(region: Reader<'a>, limits: Limits) -> Self {
        let starts = [0; GROUP_SIZE + 1];
        Self { region, limits, group: u32::MAX, starts, first_known: 0, block_origin: 0 }
    }

    pub fn entries_for(nodes: u32) -> u64 {
        u64::from(nodes).div_ceil(GROUP_SIZE as u64)
    }

    /// Starts to fetch the heads of the first few of `nodes`, unless all lists fit the cache anyway.
    #[inline(always)]
    pub fn warm(&self, nodes: &[NodeId]) {
        const CACHED_BITS: u64 = 8 << 19;
        if self.region.stream_bits() > CACHED_BITS {
            let mut groups = [0; WARM_BLOCK];
            groups
                .iter_mut()
                .zip(nodes)
                .for_each(|(group, node)| *group = u64::from(node.0) / GROUP_SIZE as u64);
            self.region.warm_entries(&mut groups[..nodes.len().min(WARM_BLOCK)]);
        }
    }

    #[inline(always)]
    pub fn find(&mut self, node: NodeId) -> Result<List<'a>, Corrupt> {
        let (group, place) = (node.0 / GROUP_SIZE as u32, node.index() % GROUP_SIZE);
        if group != self.group || place < self.first_known {
            self.read_head(group, place)?;
        }
        let (reader, end) = (self.region.at(self.starts[place]), self.starts[place + 1]);
        Ok(List { reader, end, node, limits: self.limits, block_origin: self.block_origin })
    }

    #[inline(always)]
    fn read_head(&mut self, group: u32, first_needed: usize) -> Result<(), Corrupt> {
        let mut head = self.region.at_entry(group.into())?;
        head.check_unit()?;
        let mut start = head.position;
        self.starts[GROUP_SIZE] = start;
        self.block_origin = head.plain(bit_length(self.limits.blocks.into())) as u32;
        let (mut context, mut length) = (0, 0);
        for place in (first_needed..GROUP_SIZE).rev() {
            let symbol = head.symbol(LENGTHS + context);
            let is_same = symbol.kind != 0;
            length = std::hint::select_unpredictable(is_same, length, symbol.number);
            start = start.saturating_sub(length);
            (self.starts[place], context) = (start, context_after(is_same, symbol.magnitude));
        }
        (self.group, self.first_known) = (group, first_needed);
        Ok(())
    }
}

impl<'a> List<'a> {
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.end.saturating_sub(self.reader.position)
    }

    /// Visits the numbers of its blocks, and then gives the other neighbours, if there are any.
    #[inline(always)]
    pub fn read(
        mut self,
        mut visit_block: impl FnMut(u32) -> Result<(), Corrupt>,
    ) -> Result<Option<Sequence<'a>>, Corrupt> {
        if self.limits.blocks > 0 && self.bits() > 0 {
            let frame =
                Frame { family: MEMBERSHIPS, origin: self.block_origin, limit: self.limits.blocks };
            let mut blocks = Sequence::read(self.reader, frame)?.only_segment()?;
            while let Some(run) = blocks.next_run()? {
                Corrupt::unless(
                    blocks.rank <= MAX_MEMBERSHIPS as u64,
                    "a node is in too many blocks",
                )?;
                for number in run {
                    visit_block(number)?;
                }
            }
            self.reader = blocks.reader;
        }
        let frame = Frame { family: NEIGHBOURS, origin: self.node.0, limit: self.limits.nodes };
        if self.bits() > 0 { Ok(Some(Sequence::read(self.reader, frame)?)) } else { Ok(None) }
    }
}
