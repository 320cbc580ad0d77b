//! The fast way to parse: rows with one delimiter between their fields, no quotes and no padding.
//! It reads eight bytes at a time, and leaves every other record to the general parser.

use crate::graph::warm::WARM_BLOCK;
use crate::graph::{Edge, Probe};
use crate::input::detect::Dialect;
use crate::input::syntax::{BLANKS, Comments};
use crate::sheet::Builder;

const ONES: u64 = u64::from_ne_bytes([1; 8]);

const WARM_ROWS: usize = WARM_BLOCK / 2;

/// Plain rows with more fields than this are left to the general parser.
const MAX_WIDTH: usize = 32;

/// The same for longer fields, so that no row here exceeds the limit on records.
const MAX_FIELD_BYTES: usize = 1 << 12;

/// What a run of plain rows ends with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LineEnd {
    Lf,
    CrLf,
}

impl LineEnd {
    pub fn bytes(self) -> &'static [u8] {
        match self {
            Self::Lf => b"\n",
            Self::CrLf => b"\r\n",
        }
    }
}

pub(super) struct PlainRows<'a> {
    dialect: &'a Dialect,
    comments: &'a Comments,
    separator: u8,
    /// The time of every row, if there is no column for it.
    fixed_time: u32,
    separators: u64,
    /// Bytes below these end a field: line ends and tabs, and spaces if those delimit.
    lowest_allowed: u64,
    /// A bit for each field that must hold a label.
    required: u32,
    /// A line that starts like the header may repeat it.
    header_start: Option<u32>,
}

impl<'a> PlainRows<'a> {
    /// None if the dialect has no plain rows.
    pub fn new(dialect: &'a Dialect, fixed_time: u32) -> Option<Self> {
        let syntax = dialect.syntax.delimited()?;
        let is_plain = dialect.width <= MAX_WIDTH
            && syntax.is_simple()
            && syntax.quote.is_none_or(|quote| quote == b'"')
            && !syntax.has_relations
            && !syntax.has_attributes
            && dialect.columns.iter().all(|&field| dialect.axes.at(field).is_none())
            && !dialect.has_spaced_times
            && dialect.bucketer.is_none()
            && !dialect.quotes_always.contains(&true);
        let (has_blanks, separator) = (syntax.is_by(BLANKS), dialect.separator[0]);
        is_plain.then(|| Self {
            dialect,
            comments: &syntax.comments,
            separator,
            fixed_time,
            separators: ONES * u64::from(separator),
            lowest_allowed: ONES * u64::from(if has_blanks { b' ' + 1 } else { b'\r' + 1 }),
            required: match has_blanks {
                true => u32::MAX,
                false => dialect.axes.fields().map(|field| 1 << field).sum(),
            },
            header_start: dialect.header.first_chunk().map(|&bytes| u32::from_le_bytes(bytes)),
        })
    }

    /// Adds the plain rows from `position` on, without their templates, and returns their end.
    pub fn read(&self, text: &[u8], position: usize, end: LineEnd, builder: &mut Builder) -> usize {
        // Fixed widths let the compiler keep the fields in registers.
        let axes = self.dialect.axes;
        match (self.dialect.width, [axes.source, axes.target], axes.time) {
            (2, [0, 1], None) => self.read_as::<2>(text, position, end, builder, 2, [0, 1], None),
            (3, [0, 1], Some(2)) => {
                self.read_as::<3>(text, position, end, builder, 3, [0, 1], Some(2))
            }
            (width, ends, time) => {
                self.read_as::<MAX_WIDTH>(text, position, end, builder, width, ends, time)
            }
        }
    }

    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "the last three are constants to the compiler")]
    fn read_as<const ROOM: usize>(
        &self,
        text: &[u8],
        mut position: usize,
        line_end: LineEnd,
        builder: &mut Builder,
        width: usize,
        [source, target]: [usize; 2],
        time: Option<usize>,
    ) -> usize {
        let mut fields = [Probe::EMPTY; ROOM];
        // Runs of plain rows may be short, so the first few are not looked ahead of.
        let mut rows_until_warming = WARM_ROWS;
        while let Some(next) = self.split(text, position, line_end, &mut fields[..width]) {
            rows_until_warming -= 1;
            if rows_until_warming == 0 {
                self.warm_ahead(text, next, line_end, builder);
                rows_until_warming = WARM_ROWS;
            }
            for (column, &field) in builder.columns.iter_mut().zip(&self.dialect.columns) {
                let id = column.values.intern_repeating(fields[field]);
                column.set(builder.rows.len(), id);
            }
            builder.rows.push(Edge::new(
                builder.nodes.intern_repeating(fields[source]),
                builder.nodes.intern_varying(fields[target]),
                time.map_or(self.fixed_time, |time| builder.times.intern_repeating(fields[time])),
            ));
            position = next;
        }
        position
    }

    /// Fetches what the next rows will look up in tables that have outgrown the cache.
    #[inline(never)]
    fn warm_ahead(&self, text: &[u8], mut position: usize, line_end: LineEnd, builder: &Builder) {
        if !builder.nodes.outgrows_cache() && !builder.times.outgrows_cache() {
            return;
        }
        let axes = self.dialect.axes;
        let mut fields = [Probe::EMPTY; MAX_WIDTH];
        let (mut nodes, mut times) = ([[Probe::EMPTY; 2]; WARM_ROWS], [Probe::EMPTY; WARM_ROWS]);
        for (ends, time) in nodes.iter_mut().zip(&mut times) {
            let fields = &mut fields[..self.dialect.width];
            let Some(next) = self.split(text, position, line_end, fields) else { break };
            *ends = [fields[axes.source], fields[axes.target]];
            *time = axes.time.map_or(Probe::EMPTY, |time| fields[time]);
            position = next;
        }
        builder.nodes.warm(nodes.as_flattened());
        builder.times.warm(&times);
    }

    /// Fills `fields` and returns where the next line starts, if the line is a plain row.
    #[inline(always)]
    fn split<'t>(
        &self,
        text: &'t [u8],
        mut start: usize,
        line_end: LineEnd,
        fields: &mut [Probe<'t>],
    ) -> Option<usize> {
        let first = word_at(text, start)?;
        if self.comments.may_start_with(first as u8) || Some(first as u32) == self.header_start {
            return None;
        }
        let last = fields.len() - 1;
        for (index, field) in fields.iter_mut().enumerate() {
            let word = word_at(text, start)?;
            let (mut end, mut tail) = (start, word);
            while self.stops(tail) == 0 && end - start < MAX_FIELD_BYTES {
                end += 8;
                tail = word_at(text, end)?;
            }
            let stop_bit = self.stops(tail).trailing_zeros() & !7;
            end += stop_bit as usize / 8;
            let expected = if index == last { line_end.bytes()[0] } else { self.separator };
            let label = text.get(start..end)?;
            // A dash may stand for no value.
            let is_label = label.last().is_some_and(|&byte| byte != b' ' && byte != b'-');
            if tail.checked_shr(stop_bit)? as u8 != expected
                || matches!(word as u8, b'"' | b' ')
                || !is_label && self.is_doubtful(label, index)
            {
                return None;
            }
            *field = Probe { label, word };
            start = end + 1;
        }
        match line_end {
            LineEnd::Lf => Some(start),
            LineEnd::CrLf => (text.get(start) == Some(&b'\n')).then_some(start + 1),
        }
    }

    /// For a field that is empty, or ends with a blank or a dash.
    #[inline]
    fn is_doubtful(&self, label: &[u8], field: usize) -> bool {
        match label {
            b"-" => self.dialect.axes.at(field).is_some(),
            [.., b'-'] => false,
            _ => self.required >> field & 1 == 1,
        }
    }

    /// The lowest set bit is in the first byte of `word` that ends a field.
    #[inline(always)]
    fn stops(&self, word: u64) -> u64 {
        let differences = word ^ self.separators;
        let below = |word: u64, bounds: u64| word.wrapping_sub(bounds) & !word;
        (below(differences, ONES) | below(word, self.lowest_allowed)) & (ONES << 7)
    }
}

#[inline(always)]
fn word_at(text: &[u8], position: usize) -> Option<u64> {
    text.get(position..)?.first_chunk().map(|&bytes| u64::from_le_bytes(bytes))
}
