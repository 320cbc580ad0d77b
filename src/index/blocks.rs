//! Blocks. Each is stored once: a source of it reads its targets, and a target its sources.
//!
//! A block that is not full has a bit for each cell. Unlike a list of the missing cells, that can be
//! entered from both sides: a source's cells are a row, and a target's a column.

use std::ops::Range;

use super::bits::WORD_BITS;
use super::buffer::NodeBuffer;
use super::code::{Context, FAMILY_SIZE, Kind};
use super::error::NO_MEMORY;
use super::region::{Reader, Writer};
use super::sequence::{Extra, Frame, Sequence, write_sequence};
use super::sides::Sides;
use super::{Direction, NodeQuery, TimedEdge};
use crate::graph::{NodeId, Shape, TimeId};
use crate::model::{Corrupt, bit_length};

/// The contexts of the lengths, which are a family.
const SOURCE_BITS: Context = 0;
const TIME_BITS: Context = 1;

/// The other families.
const SOURCES: Context = FAMILY_SIZE;
const TARGETS: Context = 2 * FAMILY_SIZE;
const TIMES: Context = 3 * FAMILY_SIZE;

/// Which cells are edges, as the kind of a block's first symbol.
const ALL: Kind = 0;
const ALL_BUT_LOOPS: Kind = 1;
const MARKED: Kind = 2;

/// The width of the field that gives the width of a marked block's sizes.
const SIZE_WIDTH_BITS: u32 = 5;

pub(super) const MAX_MARKED_CELLS: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub(super) enum Cells {
    All,
    /// All but those whose source is their target, as in the menu of a web site.
    AllButLoops,
    /// A bit for each cell: by source, then target, then time.
    Marked(Vec<u8>),
}

/// A block as the writer has it. The ids on each axis ascend, and there is at least one.
#[derive(Clone, Debug)]
pub(super) struct NewBlock {
    pub sources: Vec<u32>,
    pub targets: Vec<u32>,
    pub times: Vec<u32>,
    pub cells: Cells,
}

impl NewBlock {
    pub fn write(&self, writer: &mut Writer, shape: Shape) {
        let Self { sources, targets, times, cells } = self;
        let origin = sources[0];
        let mut sequence = |frame: Frame, ids: &[u32]| {
            let extra =
                if matches!(cells, Cells::Marked(_)) { Extra::Ranks } else { Extra::Nothing };
            writer.aside(|writer| write_sequence(writer, frame, ids, extra))
        };
        let stored_sources =
            sequence(Frame { family: SOURCES, origin, limit: shape.nodes }, sources);
        let stored_targets =
            sequence(Frame { family: TARGETS, origin, limit: shape.nodes }, targets);
        let stored_times = (shape.times > 1).then(|| sequence(time_frame(shape), times));
        let kind = match cells {
            Cells::All => ALL,
            Cells::AllButLoops => ALL_BUT_LOOPS,
            Cells::Marked(_) => MARKED,
        };
        writer.add_entry(writer.offset());
        writer.symbol(SOURCE_BITS, kind, stored_sources.len());
        stored_times.iter().for_each(|stored| writer.symbol(TIME_BITS, 0, stored.len()));
        writer.plain(origin.into(), bit_length(shape.nodes.into()));
        if let Cells::Marked(marks) = cells {
            let sizes = [sources, targets, times].map(|ids| ids.len() as u64 - 1);
            for size in &sizes[..if shape.times > 1 { 3 } else { 2 }] {
                writer.plain(bit_length(*size).into(), SIZE_WIDTH_BITS);
                writer.plain(*size, bit_length(*size));
            }
            let count = (sources.len() * targets.len() * times.len()) as u64;
            for (&byte, first) in marks.iter().zip((0..count).step_by(8)) {
                writer.plain(byte.into(), (count - first).min(8) as u32);
            }
        }
        stored_times
            .iter()
            .chain([&stored_sources, &stored_targets])
            .for_each(|it| writer.append(it));
        writer.flush();
    }
}

fn time_frame(shape: Shape) -> Frame {
    Frame { family: TIMES, origin: 0, limit: shape.times }
}

#[derive(Clone, Copy)]
pub(super) struct StoredBlock<'a> {
    /// At the marks, if there are any.
    reader: Reader<'a>,
    pub number: u32,
    shape: Shape,
    kind: Kind,
    origin: u32,
    /// Of a marked block: its sources, targets and times.
    sizes: [u64; 3],
    /// Where its times, sources and targets are.
    starts: [u64; 3],
}

/// The cells of one node of a marked block: for each node on the other side, one for each time.
#[derive(Clone, Copy)]
struct Line<'a> {
    start: Reader<'a>,
    stride: u64,
    /// How many nodes the other side has.
    length: u64,
}

impl Line<'_> {
    /// Whether one of `count` cells is an edge, from the first of the node at `position`.
    #[inline(always)]
    fn has_any(&self, position: u64, count: u64) -> bool {
        let mut reader = self.start.at(self.start.position + position * self.stride);
        let mut left = count;
        while left > WORD_BITS.into() {
            if reader.plain(WORD_BITS) != 0 {
                return true;
            }
            left -= u64::from(WORD_BITS);
        }
        reader.plain(left as u32) != 0
    }

    /// Copies those `members` of the far side that have an edge among `count` cells, and counts them.
    #[inline(always)]
    fn copy_marked(&self, members: &[NodeId], output: &mut [NodeId], count: u64) -> usize {
        let mut reader = self.start;
        if self.stride == 1 {
            let mut kept = 0;
            for members in members.chunks(WORD_BITS as usize) {
                let mut marks = reader.plain(members.len() as u32);
                while marks != 0 {
                    output[kept] = members[marks.trailing_zeros() as usize];
                    (kept, marks) = (kept + 1, marks & (marks - 1));
                }
            }
            return kept;
        }
        if count > WORD_BITS.into() {
            let mut positions = 0..;
            return copy_where(members, output, |_| {
                positions.next().is_some_and(|it| self.has_any(it, count))
            });
        }
        copy_where(
            members,
            output,
            #[inline(always)]
            |_| {
                let is_marked = { reader }.plain(count as u32) != 0;
                reader.position += self.stride;
                is_marked
            },
        )
    }
}

impl<'a> StoredBlock<'a> {
    #[inline(always)]
    pub fn read(region: Reader<'a>, number: u32, shape: Shape) -> Result<Self, Corrupt> {
        let mut reader = region.at_entry(number.into())?;
        reader.check_unit()?;
        let head = reader.symbol(SOURCE_BITS);
        let time_bits = if shape.times > 1 { reader.symbol(TIME_BITS).number } else { 0 };
        let origin = reader.plain(bit_length(shape.nodes.into())) as u32;
        let (mut sizes, mut marks) = ([1; 3], 0);
        if head.kind >= MARKED {
            for size in &mut sizes[..if shape.times > 1 { 3 } else { 2 }] {
                let width = reader.plain(SIZE_WIDTH_BITS) as u32;
                *size += reader.plain(width);
            }
            marks = (sizes[0] * sizes[1]).saturating_mul(sizes[2]);
            Corrupt::unless(
                head.kind == MARKED && marks <= MAX_MARKED_CELLS,
                "a block is malformed",
            )?;
        }
        let times = reader.position + marks;
        let starts = [times, times + time_bits, times + time_bits + head.number];
        Ok(Self { reader, number, shape, kind: head.kind, origin, sizes, starts })
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.kind == ALL
    }

    /// The nodes that edges in `direction` lead to.
    #[inline(always)]
    pub fn far_side(&self, direction: Direction) -> Result<Sequence<'a>, Corrupt> {
        let (family, start) = match direction {
            Direction::Out => (TARGETS, self.starts[2]),
            Direction::In => (SOURCES, self.starts[1]),
        };
        Sequence::read(
            self.reader.at(start),
            Frame { family, origin: self.origin, limit: self.shape.nodes },
        )
    }

    /// The block is in a graph of several times.
    #[inline(always)]
    fn decode_side(
        &self,
        direction: Direction,
        sides: &mut Sides,
    ) -> Result<(Range<usize>, bool), Corrupt> {
        let append = |nodes: &mut NodeBuffer| self.far_side(direction)?.append_to(nodes);
        sides.far_side((self.number, self.is_full()), direction, append)
    }

    #[inline(always)]
    fn times(&self) -> Result<Sequence<'a>, Corrupt> {
        Sequence::read(self.reader.at(self.starts[0]), time_frame(self.shape))
    }

    /// The positions of its times within `window`; but in a block without marks, only whether there are any.
    #[inline(always)]
    fn times_within(&self, window: &Range<u32>) -> Result<Range<u64>, Corrupt> {
        if window.len() == self.shape.times as usize {
            return Ok(0..self.sizes[2]);
        }
        let times = self.times()?;
        if self.sizes[2] == 1 {
            return Ok(0..times.intersects(window.clone())?.into());
        }
        let end = times.rank(window.end)?.0.min(self.sizes[2]);
        Ok(times.rank(window.start)?.0.min(end)..end)
    }

    /// That of the node whose `rank` on the near side is given, from the time at `first_time`. It is not checked.
    #[inline(always)]
    fn line(
        &self,
        rank: (u64, bool),
        direction: Direction,
        first_time: u64,
    ) -> Result<Line<'a>, Corrupt> {
        let ([sources, targets, times], (position, is_member)) = (self.sizes, rank);
        let (own_count, own_stride, length, stride) = match direction {
            Direction::Out => (sources, targets * times, targets, times),
            Direction::In => (targets, times, sources, targets * times),
        };
        Corrupt::unless(is_member && position < own_count, "a block lacks one of its nodes")?;
        let start = self.reader.at(self.reader.position + position * own_stride + first_time);
        Ok(Line { start, stride, length })
    }

    #[inline(always)]
    fn near_rank(&self, node: NodeId, direction: Direction) -> Result<(u64, bool), Corrupt> {
        self.far_side(direction.reversed())?.rank(node.0)
    }

    /// Adds the neighbours that this block gives, in ascending order.
    #[inline(always)]
    pub fn append_neighbours(
        &self,
        &NodeQuery { node, direction, ref window }: &NodeQuery,
        found: &mut NodeBuffer,
        sides: &mut Sides,
    ) -> Result<(), Corrupt> {
        let (times, start) = (self.times_within(window)?, found.len());
        if times.is_empty() {
            return Ok(());
        }
        sides.trim();
        let (far_side, is_known) = self.decode_side(direction, sides)?;
        if self.is_full() {
            return found.extend(sides.get(far_side));
        }
        let room = found.room(far_side.len())?;
        let kept = match self.kind {
            ALL_BUT_LOOPS => copy_where(sides.get(far_side), room, |member| member != node),
            _ => {
                // A block that is met a second time will be met again, so its near side is worth decoding.
                let rank = if is_known {
                    let near_side = self.decode_side(direction.reversed(), sides)?.0;
                    let found = sides.get(near_side).binary_search(&node);
                    (found.unwrap_or(0) as u64, found.is_ok())
                } else {
                    self.near_rank(node, direction)?
                };
                let (line, count) =
                    (self.line(rank, direction, times.start)?, times.end - times.start);
                Corrupt::unless(far_side.len() as u64 == line.length, "a block has another size")?;
                line.start.check((line.length - 1) * line.stride + count)?;
                line.copy_marked(sides.get(far_side), room, count)
            }
        };
        found.set_len(start + kept);
        Ok(())
    }

    /// Adds the edges that this block gives `node` within `window`. The other two are scratch space.
    pub fn append_edges(
        &self,
        &NodeQuery { node, direction, ref window }: &NodeQuery,
        found: &mut Vec<TimedEdge>,
        (members, times): (&mut NodeBuffer, &mut Vec<TimeId>),
    ) -> Result<(), Corrupt> {
        members.set_len(0);
        times.clear();
        if self.shape.times > 1 {
            self.times()?.any_segment(window.clone(), |mut segment| {
                while let Some(run) = segment.next_run()? {
                    let within = run.start.max(window.start)..run.end.min(window.end);
                    times.try_reserve(within.len()).map_err(|_| NO_MEMORY)?;
                    times.extend(within.map(TimeId));
                }
                Ok(false)
            })?;
        } else {
            times.push(TimeId(0));
        }
        if times.is_empty() {
            return Ok(());
        }
        self.far_side(direction)?.append_to(members)?;
        let mut line = None;
        if self.kind == MARKED {
            let positions = self.times_within(window)?;
            let marked = line.insert(self.line(
                self.near_rank(node, direction)?,
                direction,
                positions.start,
            )?);
            let sizes = [members.len(), times.len()].map(|count| count as u64);
            Corrupt::unless(
                sizes == [marked.length, positions.end - positions.start],
                "a block has another size",
            )?;
            marked.start.check((marked.length - 1) * marked.stride + sizes[1])?;
        }
        found.try_reserve(members.len().saturating_mul(times.len())).map_err(|_| NO_MEMORY)?;
        for (&neighbour, position) in members.iter().zip(0..) {
            let mut marks =
                line.map(|line| line.start.at(line.start.position + position * line.stride));
            let is_edge = |_: &&TimeId| match &mut marks {
                Some(marks) => marks.plain(1) == 1,
                None => self.kind == ALL || neighbour != node,
            };
            found.extend(times.iter().filter(is_edge).map(|&time| TimedEdge {
                neighbour,
                time,
                rows: 1,
            }));
        }
        Ok(())
    }

    /// `node` is on the near side.
    pub fn has_edge(
        &self,
        &NodeQuery { node, direction, ref window }: &NodeQuery,
        neighbour: NodeId,
    ) -> Result<bool, Corrupt> {
        let (position, is_member) = self.far_side(direction)?.rank(neighbour.0)?;
        if !is_member || (self.kind == ALL_BUT_LOOPS && neighbour == node) {
            return Ok(false);
        }
        let times = self.times_within(window)?;
        if self.kind != MARKED || times.is_empty() {
            return Ok(!times.is_empty());
        }
        let (line, count) = (
            self.line(self.near_rank(node, direction)?, direction, times.start)?,
            times.end - times.start,
        );
        Corrupt::unless(position < line.length, "a block has another size")?;
        line.start.at(line.start.position + position * line.stride).check(count)?;
        Ok(line.has_any(position, count))
    }
}

/// Gives the number of nodes copied.
#[inline(always)]
fn copy_where(
    nodes: &[NodeId],
    output: &mut [NodeId],
    mut keeps: impl FnMut(NodeId) -> bool,
) -> usize {
    let mut kept = 0;
    for &node in nodes {
        // Always writing, and advancing only for a node that stays, avoids a branch.
        output[kept] = node;
        kept += usize::from(keeps(node));
    }
    kept
}
