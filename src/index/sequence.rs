//! Ascending ids: neighbours, members of blocks and times alike.
//!
//! Each symbol gives the next id by its gap or by its distance from an *origin*, or a run of adjacent
//! ids. With origin 50, the ids 7, 48, 49, 50, 51 are "gap 6", "1 below" and "a run of 3". A *payload*
//! may follow, which says something about each id, and which a reader that wants only ids never sees.
//!
//! A long sequence is cut into segments, behind a table in which binary search finds the one for an id.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::buffer::NodeBuffer;
use super::code::{Context, Kind, NUMBER_BITS, magnitude};
use super::region::{Reader, Writer};
use crate::graph::NodeId;
use crate::model::{Corrupt, bit_length};

/// The kinds of a sequence's first symbol. Its number counts symbols, or else segments.
const PLAIN: Kind = 0;
const WITH_PAYLOAD: Kind = 1;
const SEGMENTED: Kind = 2;

/// The kinds of the other symbols.
const GAP: Kind = 0;
const RUN: Kind = 1;
const ABOVE: Kind = 2;
const BELOW: Kind = 3;

/// Contexts within the family. The first id's goes by the count of symbols, a later one's by the last.
const HEAD: Context = 0;
const FIRST: Context = 1;
const FIRST_CONTEXTS: u32 = 6;
const AFTER_RUN: Context = 7;
const AFTER_JUMP: Context = 8;

/// A segment has at most this many symbols, and with a payload this many ids.
pub(super) const MAX_SEGMENT_LENGTH: usize = 256;

/// Segments of the writer's choice: short enough that entering one is quick beside the search for it.
const SEGMENT_LENGTH: usize = 64;
const HUB_SEGMENT_LENGTH: usize = 32;
const HUB_IDS: usize = 1 << 14;

/// The distance from the origin is written if it is this many times smaller than the gap.
const ORIGIN_ADVANTAGE: u32 = 4;

const WIDTH_BITS: u32 = 6;

/// A run of up to this many ids is expanded without a branch on its length.
const SHORT_RUN: usize = 8;

/// What writer and reader both know about a sequence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The first of its contexts.
    pub family: Context,
    pub origin: u32,
    /// All ids are below this.
    pub limit: u32,
}

/// What a sequence holds besides its ids.
pub(super) enum Extra<'a> {
    Nothing,
    /// Each segment says how many ids come before it.
    Ranks,
    /// Writes that of the ids at some positions.
    Payload(&'a dyn Fn(&mut Writer, Range<usize>)),
}

#[inline(always)]
fn first_context(symbols: u64) -> Context {
    FIRST + bit_length(symbols / 2).min(FIRST_CONTEXTS - 1) as Context
}

/// Whether the id at `position` needs a symbol of its own, as it goes on with no run.
#[inline]
fn starts_symbol(ids: &[u32], floor: u32, position: usize) -> bool {
    let is_adjacent =
        |at: usize| ids[at] == at.checked_sub(1).map_or(floor, |before| ids[before] + 1);
    position == 0 || !is_adjacent(position) || !is_adjacent(position - 1)
}

pub(super) fn write_sequence(writer: &mut Writer, frame: Frame, ids: &[u32], extra: Extra) {
    let has_payload = matches!(extra, Extra::Payload(_));
    let units = (0..ids.len()).filter(|&at| has_payload || starts_symbol(ids, 0, at));
    if ids.len() <= MAX_SEGMENT_LENGTH || units.clone().nth(MAX_SEGMENT_LENGTH).is_none() {
        return write_segment(writer, frame, ids, 0..ids.len(), &extra);
    }
    let length = if ids.len() >= HUB_IDS { HUB_SEGMENT_LENGTH } else { SEGMENT_LENGTH };
    let starts: Vec<usize> = units.step_by(length).chain([ids.len()]).collect();
    let mut rows = Vec::new();
    let segments = writer.aside(|writer| {
        for bounds in starts.windows(2) {
            let rank = if matches!(extra, Extra::Ranks) { bounds[0] as u64 } else { 0 };
            rows.push([floor_before(ids, bounds[0]).into(), rank, writer.offset()]);
            write_segment(writer, frame, ids, bounds[0]..bounds[1], &extra);
        }
    });
    let widths = rows.last().map_or([0; 3], |last| last.map(bit_length));
    writer.symbol(frame.family + HEAD, SEGMENTED, rows.len() as u64);
    widths.iter().for_each(|&width| writer.plain(width.into(), WIDTH_BITS));
    for row in &rows[1..] {
        row.iter().zip(widths).for_each(|(&field, width)| writer.plain(field, width));
    }
    writer.append(&segments);
}

/// The least that the id at `position` could be.
fn floor_before(ids: &[u32], position: usize) -> u32 {
    position.checked_sub(1).map_or(0, |before| ids[before] + 1)
}

fn write_segment(
    writer: &mut Writer,
    frame: Frame,
    ids: &[u32],
    positions: Range<usize>,
    extra: &Extra,
) {
    let (mut floor, ids) = (floor_before(ids, positions.start), &ids[positions.clone()]);
    let symbols = (0..ids.len()).filter(|&at| starts_symbol(ids, floor, at)).count() as u64;
    let kind = if matches!(extra, Extra::Payload(_)) { WITH_PAYLOAD } else { PLAIN };
    writer.symbol(frame.family + HEAD, kind, symbols);
    let (mut context, mut rest) = (first_context(symbols), ids);
    while let Some(&id) = rest.first() {
        let run =
            rest.iter().zip(floor..u32::MAX).take_while(|&(&id, adjacent)| id == adjacent).count();
        let (kind, number) = match run {
            0 => jump_to(id, floor, frame.origin),
            _ => (RUN, run as u32 - 1),
        };
        writer.symbol(frame.family + context, kind, number.into());
        context = if kind == RUN { AFTER_RUN } else { AFTER_JUMP + magnitude(number.into()) };
        (floor, rest) = (id + run.max(1) as u32, &rest[run.max(1)..]);
    }
    if let Extra::Payload(write_payload) = extra {
        write_payload(writer, positions);
    }
}

/// `id` is above `floor`.
#[inline]
pub(super) fn jump_to(id: u32, floor: u32, origin: u32) -> (Kind, u32) {
    let gap = id - floor - 1;
    let (side, distance) =
        if id >= origin { (ABOVE, id - origin) } else { (BELOW, origin - 1 - id) };
    if distance < gap / ORIGIN_ADVANTAGE { (side, distance) } else { (GAP, gap) }
}

#[derive(Clone, Copy)]
pub(super) struct Sequence<'a> {
    /// After the first symbol.
    reader: Reader<'a>,
    frame: Frame,
    kind: Kind,
    count: u64,
}

impl<'a> Sequence<'a> {
    #[inline(always)]
    pub fn read(mut reader: Reader<'a>, frame: Frame) -> Result<Self, Corrupt> {
        reader.check_unit()?;
        let head = reader.symbol(frame.family + HEAD);
        Ok(Self { reader, frame, kind: head.kind, count: head.number })
    }

    /// For a sequence that may not have several.
    #[inline(always)]
    pub fn only_segment(self) -> Result<Segment<'a>, Corrupt> {
        let is_valid = self.kind < SEGMENTED && self.count <= MAX_SEGMENT_LENGTH as u64;
        Corrupt::unless(is_valid, "a segment is malformed")?;
        let Frame { family, origin, limit } = self.frame;
        Ok(Segment {
            reader: self.reader,
            family,
            context: family + first_context(self.count),
            symbols_left: self.count,
            origin: origin.into(),
            floor: 0,
            limit: limit.into(),
            rank: 0,
            has_payload: self.kind == WITH_PAYLOAD,
        })
    }

    /// Visits the segments that can hold one of `ids`, until `visit` gives true. Says whether it did.
    #[inline(always)]
    pub fn any_segment(
        self,
        ids: Range<u32>,
        mut visit: impl FnMut(Segment<'a>) -> Result<bool, Corrupt>,
    ) -> Result<bool, Corrupt> {
        if self.kind != SEGMENTED {
            return visit(self.only_segment()?);
        }
        let (table, first) = SegmentTable::read(self, ids.start)?;
        for number in first..self.count {
            let segment = table.segment(number)?;
            let is_last = segment.limit >= ids.end.into();
            if visit(segment)? {
                return Ok(true);
            }
            if is_last {
                break;
            }
        }
        Ok(false)
    }

    #[inline(always)]
    pub fn append_to(self, nodes: &mut NodeBuffer) -> Result<(), Corrupt> {
        let all = 0..self.frame.limit;
        self.any_segment(
            all,
            #[inline(always)]
            |mut segment| segment.append_to(nodes).map(|()| false),
        )
        .map(drop)
    }

    /// Whether it has one of `ids`, which are not none. Its origin is 0.
    #[inline(always)]
    pub fn intersects(self, ids: Range<u32>) -> Result<bool, Corrupt> {
        self.any_segment(
            ids.clone(),
            #[inline(always)]
            |segment| Ok(segment.first_from(ids.start) < ids.end.into()),
        )
    }

    /// How many ids are below `id`, and whether that is one of them. A long sequence must have ranks.
    #[inline(always)]
    pub fn rank(self, id: u32) -> Result<(u64, bool), Corrupt> {
        let mut segment = self.segment_of(id)?;
        Ok(match segment.seek(id)? {
            Some((found, rank)) => (rank, found == id),
            None => (segment.rank, false),
        })
    }

    /// The only segment that can hold `id`.
    #[inline(always)]
    pub fn segment_of(self, id: u32) -> Result<Segment<'a>, Corrupt> {
        if self.kind != SEGMENTED {
            return self.only_segment();
        }
        let (table, number) = SegmentTable::read(self, id)?;
        table.segment(number)
    }
}

/// A row for each segment but the first: the least id that it may have, its rank, and its offset.
struct SegmentTable<'a> {
    rows: Reader<'a>,
    widths: [u32; 3],
    row_bits: u64,
    count: u64,
    frame: Frame,
}

impl<'a> SegmentTable<'a> {
    /// Also gives the number of the segment that can hold `id`.
    #[inline(never)]
    fn read(sequence: Sequence<'a>, id: u32) -> Result<(Self, u64), Corrupt> {
        let Sequence { reader: mut rows, frame, count, .. } = sequence;
        let mut width = || rows.plain(WIDTH_BITS) as u32;
        let widths = [width(), width(), width()];
        let [floor_bits, rank_bits, offset_bits] = widths;
        let is_valid = floor_bits.max(rank_bits) <= u32::BITS
            && offset_bits <= NUMBER_BITS
            && (1..=rows.stream_bits()).contains(&count);
        Corrupt::unless(is_valid, "a table of segments is malformed")?;
        let table =
            Self { rows, widths, row_bits: widths.iter().sum::<u32>().into(), count, frame };
        let (mut first, mut length) = (0, if id == 0 { 1 } else { count });
        while length > 1 {
            let middle = first + length / 2;
            let is_reached = table.row(middle)?.plain(floor_bits) <= id.into();
            first = select_unpredictable(is_reached, middle, first);
            length -= length / 2;
        }
        Ok((table, first))
    }

    #[inline(always)]
    fn row(&self, number: u64) -> Result<Reader<'a>, Corrupt> {
        let row = self.rows.at(self.rows.position + (number - 1) * self.row_bits);
        row.check(self.row_bits).map(|()| row)
    }

    #[inline(never)]
    fn segment(&self, number: u64) -> Result<Segment<'a>, Corrupt> {
        let [floor, rank, offset] = match number {
            0 => [0; 3],
            _ => {
                let mut row = self.row(number)?;
                [row.plain(self.widths[0]), row.plain(self.widths[1]), row.plain(self.widths[2])]
            }
        };
        let limit = match number + 1 < self.count {
            true => self.row(number + 1)?.plain(self.widths[0]),
            false => self.frame.limit.into(),
        };
        Corrupt::unless(
            floor < limit && limit <= self.frame.limit.into(),
            "segments are out of order",
        )?;
        let start = self.rows.position + (self.count - 1) * self.row_bits + offset;
        let segment = Sequence::read(self.rows.at(start), self.frame)?.only_segment()?;
        Ok(Segment { floor, limit, rank, ..segment })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Segment<'a> {
    /// At the payload, once there are no more runs.
    pub reader: Reader<'a>,
    family: Context,
    context: Context,
    symbols_left: u64,
    origin: u64,
    /// The next id is at least this, and below the limit.
    floor: u64,
    limit: u64,
    /// How many ids have gone by.
    pub rank: u64,
    pub has_payload: bool,
}

impl<'a> Segment<'a> {
    #[inline(always)]
    pub fn next_run(&mut self) -> Result<Option<Range<u32>>, Corrupt> {
        if self.symbols_left == 0 {
            return Ok(None);
        }
        self.symbols_left -= 1;
        let symbol = self.reader.symbol(self.context);
        // The kind is as good as random, so nothing here branches on it.
        let (is_run, number) = (symbol.kind == RUN, symbol.number);
        let after_floor = self.floor + select_unpredictable(is_run, 0, 1 + number);
        let from_origin = select_unpredictable(symbol.kind == ABOVE, number, !number);
        let first = select_unpredictable(
            symbol.kind >= ABOVE,
            self.origin.wrapping_add(from_origin),
            after_floor,
        );
        let length = 1 + select_unpredictable(is_run, number, 0);
        let end = first.wrapping_add(length);
        Corrupt::unless(
            (self.floor <= first) & (first.max(end) <= self.limit),
            "an id is out of order",
        )?;
        self.context =
            self.family + select_unpredictable(is_run, AFTER_RUN, AFTER_JUMP + symbol.magnitude);
        (self.floor, self.rank) = (end, self.rank + length);
        Ok(Some(first as u32..end as u32))
    }

    #[inline(always)]
    pub fn append_to(&mut self, nodes: &mut NodeBuffer) -> Result<(), Corrupt> {
        while self.symbols_left > 0 {
            let length = nodes.len();
            let (room, mut written) = (nodes.room(SHORT_RUN * self.symbols_left as usize)?, 0);
            let mut long_run = 0..0;
            while let Some(run) = self.next_run()? {
                let count = (run.end - run.start) as usize;
                if count > SHORT_RUN {
                    long_run = run;
                    break;
                }
                fill_from(run.start, &mut room[written..written + SHORT_RUN]);
                written += count;
            }
            nodes.set_len(length + written);
            if !long_run.is_empty() {
                fill_from(long_run.start, &mut nodes.room(long_run.len())?[..long_run.len()]);
                nodes.set_len(length + written + long_run.len());
            }
        }
        Ok(())
    }

    /// The first id from `least` on, and its rank.
    #[inline(always)]
    pub fn seek(&mut self, least: u32) -> Result<Option<(u32, u64)>, Corrupt> {
        while let Some(run) = self.next_run()? {
            if run.end > least {
                let id = run.start.max(least);
                return Ok(Some((id, self.rank - u64::from(run.end - id))));
            }
        }
        Ok(None)
    }

    /// Like [`Self::seek`], for origin 0, where there are only gaps and runs; `u64::MAX` for none. A
    /// window asks this about every pair, so it keeps its bits in a register and checks nothing.
    #[inline(always)]
    fn first_from(mut self, least: u32) -> u64 {
        let mut buffered = self.reader.buffered();
        for _ in 0..self.symbols_left {
            let symbol = buffered.symbol(self.context);
            let (is_run, before) = (symbol.kind == RUN, self.floor);
            self.floor += 2 + symbol.number - u64::from(is_run);
            if self.floor > least.into() {
                return if is_run { before.max(least.into()) } else { self.floor - 1 };
            }
            self.context = self.family
                + select_unpredictable(is_run, AFTER_RUN, AFTER_JUMP + symbol.magnitude);
        }
        u64::MAX
    }

    /// Where the ids end, and any payload starts.
    #[inline(always)]
    pub fn end(mut self) -> Result<Reader<'a>, Corrupt> {
        while self.next_run()?.is_some() {}
        Ok(self.reader)
    }
}

#[inline(always)]
fn fill_from(first: u32, nodes: &mut [NodeId]) {
    let mut id = first;
    for node in nodes {
        (*node, id) = (NodeId(id), id.wrapping_add(1));
    }
}
