//! One block as a matrix. Its longest axis runs across, and the two others down, one within the
//! other.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use super::figures::{Block, axes_of, shortened};
use super::markup::{CHARACTER_WIDTH, Svg, counted};

pub const AXIS_NAMES: [&str; 3] = ["source", "target", "time"];

const WIDTH: f64 = 1060.0;
const MAX_GRID_HEIGHT: f64 = 300.0;
const MAX_CELL_SIZE: f64 = 16.0;

/// Where cells would be smaller than this, several share a mark.
const MIN_MARK_SIZE: f64 = 2.0;

/// Smaller cells get no lines between them.
const MIN_RULED_SIZE: f64 = 5.0;

const LINE_HEIGHT: f64 = 13.0;
const LABEL_CHARACTERS: usize = 22;

/// The rows or the columns of a matrix.
#[derive(Clone, Copy)]
struct Scale {
    start: f64,
    count: usize,
    cell_size: f64,
}

impl Scale {
    fn new(start: f64, count: usize, room: f64) -> Self {
        Self { start, count, cell_size: (room / count as f64).min(MAX_CELL_SIZE) }
    }

    fn at(self, cell: usize) -> f64 {
        self.start + self.cell_size * cell as f64
    }

    fn end(self) -> f64 {
        self.at(self.count)
    }

    /// How many cells it takes to fill `size`.
    fn cells_in(self, size: f64) -> usize {
        (size / self.cell_size).ceil() as usize
    }

    /// The cells that share a mark with `cell`, as the first and their number.
    fn mark_of(self, cell: usize) -> (usize, usize) {
        let span = self.cells_in(MIN_MARK_SIZE);
        let first = cell - cell % span;
        (first, span.min(self.count - first))
    }

    fn rules(self) -> impl Iterator<Item = f64> {
        let ruled = if self.cell_size >= MIN_RULED_SIZE { self.count } else { 0 };
        (1..ruled).map(move |cell| self.at(cell))
    }
}

fn label_width(labels: &[Arc<str>], heading: &str) -> f64 {
    let lengths = labels.iter().map(|label| shortened(label, LABEL_CHARACTERS).chars().count());
    lengths.fold(heading.len(), usize::max) as f64 * CHARACTER_WIDTH + 12.0
}

pub fn write(output: &mut impl Write, block: &Block) -> io::Result<()> {
    let axes = axes_of(block);
    let mut order = [2, 0, 1];
    order.sort_by_key(|&axis| axes[axis].len());
    let [outer, inner, across] = order;
    let label_at =
        |axis: usize, position: usize| shortened(&axes[axis][position], LABEL_CHARACTERS);
    let [outer_width, inner_width, across_width] =
        order.map(|axis| label_width(axes[axis], AXIS_NAMES[axis]));
    let slanted_width = across_width * std::f64::consts::FRAC_1_SQRT_2;
    let left = (outer_width + inner_width).max(slanted_width);
    let group_size = axes[inner].len();
    let columns = Scale::new(left, axes[across].len(), WIDTH - left - 4.0);
    let rows = Scale::new(18.0, axes[outer].len() * group_size, MAX_GRID_HEIGHT);

    let mut svg =
        Svg::open(output, [WIDTH, rows.end() + slanted_width + 12.0], "The block's cells")?;
    let size = [columns.end() - columns.start, rows.end() - rows.start];
    svg.rectangle("in", [columns.start, rows.start, size[0], size[1]], "")?;

    let mut marks: BTreeMap<_, (usize, [u32; 3])> = BTreeMap::new();
    for &cell in &block.missing {
        let row = cell[outer] as usize * group_size + cell[inner] as usize;
        let mark = (rows.mark_of(row), columns.mark_of(cell[across] as usize));
        marks.entry(mark).or_insert((0, cell)).0 += 1;
    }
    for (((row, row_span), (column, column_span)), (count, cell)) in marks {
        let class = match 3 * count / (row_span * column_span) {
            0 => "missing few",
            1 => "missing some",
            _ => "missing",
        };
        let hint = match count {
            1 => [0, 1, 2].map(|axis| label_at(axis, cell[axis] as usize)).join(", "),
            _ => counted(count, "missing edge"),
        };
        let (width, height) =
            (columns.cell_size * column_span as f64, rows.cell_size * row_span as f64);
        svg.rectangle(class, [columns.at(column), rows.at(row), width, height], &hint)?;
    }
    columns.rules().try_for_each(|x| svg.line("gap", [x, rows.start], [x, rows.end()]))?;
    rows.rules().try_for_each(|y| svg.line("gap", [columns.start, y], [columns.end(), y]))?;

    svg.text("strong", [0.0, 7.0], AXIS_NAMES[outer])?;
    svg.text("strong end", [left - 6.0, 7.0], AXIS_NAMES[inner])?;
    let columns_per_label = columns.cells_in(MAX_CELL_SIZE);
    let sampling = match columns_per_label {
        1 => String::new(),
        _ => format!("one column in {columns_per_label} is named"),
    };
    svg.text("strong", [left + 6.0, 7.0], &format!("{} →", AXIS_NAMES[across]))?;
    svg.text("end", [columns.end(), 7.0], &sampling)?;
    let middle_of = |row: usize| rows.at(row) + rows.cell_size / 2.0;
    let rows_per_label = rows.cells_in(LINE_HEIGHT - 1.0);
    for group in (0..axes[outer].len()).step_by(rows_per_label.div_ceil(group_size)) {
        let first_row = group * group_size;
        if group > 0 {
            let y = rows.at(first_row);
            svg.line("rule", [0.0, y], [columns.end(), y])?;
        }
        // Each label needs a line's height before the next group starts.
        let labelled = (group_size + 1).saturating_sub(rows_per_label).max(1);
        let drop = (LINE_HEIGHT - rows.cell_size).max(0.0) / 2.0;
        svg.text("", [0.0, middle_of(first_row) + drop], &label_at(outer, group))?;
        for position in (0..labelled).step_by(rows_per_label) {
            let y = middle_of(first_row + position) + drop;
            svg.text("end", [left - 6.0, y], &label_at(inner, position))?;
        }
    }
    for column in (0..columns.count).step_by(columns_per_label) {
        let x = columns.at(column) + columns.cell_size / 2.0;
        svg.slanted_text([x, rows.end() + 6.0], &label_at(across, column))?;
    }
    svg.close()
}
