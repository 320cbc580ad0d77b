//! The two overviews: all blocks by size and density, and edges and blocks over time.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};

use super::figures::{Block, BlockSet, percent, shortened};
use super::markup::{CHARACTER_WIDTH, Svg, counted, grouped};

const WIDTH: f64 = 510.0;
const HEIGHT: f64 = 260.0;
const LEFT: f64 = 50.0;
const RIGHT: f64 = WIDTH - 14.0;

/// The charts point out this many of the blocks shown.
const MARKED: usize = 10;

const BADGE_RADIUS: f64 = 7.5;

/// More times than this share their bars.
const MAX_BARS: usize = 150;

pub fn write_scatter(output: &mut impl Write, set: &BlockSet, shown: &[Block]) -> io::Result<()> {
    let (top, bottom) = (14.0, HEIGHT - 36.0);
    let decades = set.blocks.iter().map(|block| block.cells().ilog10() + 1).max().unwrap_or(1);
    let x_of = |cells: u64| LEFT + (RIGHT - LEFT) * (cells as f64).log10() / f64::from(decades);
    // Only the entropy coding can store a block that is half empty.
    let least_tenths =
        set.blocks.iter().map(|block| (10.0 * block.density()) as u32).fold(9, u32::min);
    let least = f64::from(least_tenths) / 10.0;
    let y_of = |density: f64| bottom - (bottom - top) * (density - least) / (1.0 - least);

    let mut svg = Svg::open(output, [WIDTH, HEIGHT], "Blocks by size and density")?;
    for decade in 0..=decades {
        let cells = 10u64.pow(decade);
        svg.line("rule", [x_of(cells), top], [x_of(cells), bottom])?;
        let align = if decade == decades { "end" } else { "middle" };
        let x = if decade == decades { WIDTH } else { x_of(cells) };
        svg.text(align, [x, bottom + 12.0], &grouped(cells))?;
    }
    for tenths in least_tenths..=10 {
        let y = y_of(f64::from(tenths) / 10.0);
        svg.line("rule", [LEFT, y], [RIGHT, y])?;
        svg.text("end", [LEFT - 8.0, y], &format!("{}%", 10 * tenths))?;
    }
    svg.text("middle", [(LEFT + RIGHT) / 2.0, HEIGHT - 7.0], "cells of a block")?;

    // Blocks that fall on one spot share a dot, which also bounds the size of the page.
    let spot_of = |block: &Block| [x_of(block.cells()), y_of(block.density())];
    let mut spots: BTreeMap<[u32; 2], usize> = BTreeMap::new();
    for block in &set.blocks {
        *spots.entry(spot_of(block).map(|place| (place / 3.0).round() as u32 * 3)).or_default() +=
            1;
    }
    for ([x, y], count) in spots {
        let (radius, hint) = (2.0 + (count as f64).log10() * 2.0, counted(count, "block"));
        let place = format!(r#"cx="{x}" cy="{y}" r="{radius:.1}""#);
        writeln!(svg.0, r#"<circle class="dot" {place}><title>{hint}</title></circle>"#)?;
    }
    let mut badges: Vec<[f64; 2]> = Vec::new();
    for spot in shown.iter().take(MARKED).map(spot_of) {
        let badge = free_place(spot, &badges, (top + bottom) / 2.0);
        svg.line("leader", spot, badge)?;
        badges.push(badge);
    }
    for (position, [x, y]) in badges.into_iter().enumerate() {
        svg.link(position + 1, |svg| {
            writeln!(svg.0, r#"<circle class="top" cx="{x:.1}" cy="{y:.1}" r="{BADGE_RADIUS}"/>"#)?;
            svg.text("rank", [x, y], &(position + 1).to_string())
        })?;
    }
    svg.close()
}

/// The first place from `spot` towards the height `middle` where a badge covers no other.
fn free_place([x, mut y]: [f64; 2], badges: &[[f64; 2]], middle: f64) -> [f64; 2] {
    let step = (middle - y).signum();
    while badges.iter().any(|badge| (badge[0] - x).hypot(badge[1] - y) < 2.0 * BADGE_RADIUS) {
        y += step;
    }
    [x, y]
}

pub fn write_timeline(output: &mut impl Write, set: &BlockSet, shown: &[Block]) -> io::Result<()> {
    let (top, bottom, row_height) = (8.0, 122.0, 11.0);
    let times_per_bar = set.timeline.len().div_ceil(MAX_BARS);
    let bars = set.timeline.chunks(times_per_bar);
    let bar_count = bars.len();
    let pitch = (RIGHT - LEFT) / bar_count as f64;
    let bar_width = if pitch > 5.0 { pitch - 1.0 } else { pitch };
    let x_of = |bar: usize| LEFT + pitch * bar as f64;
    let edge_counts = bars.clone().map(|steps| steps.iter().map(|step| step.edges).sum::<u64>());
    let most = edge_counts.clone().max().unwrap_or(0).max(1);
    let height_of = |edges: u64| (bottom - top) * edges as f64 / most as f64;

    let mut svg = Svg::open(output, [WIDTH, HEIGHT], "Edges and blocks over time")?;
    for (edges, y) in [(most, top), (0, bottom)] {
        svg.line("rule", [LEFT, y], [RIGHT, y])?;
        svg.text("end", [LEFT - 4.0, y], &grouped(edges))?;
    }
    for (bar, (steps, edges)) in bars.zip(edge_counts).enumerate() {
        let in_blocks = steps.iter().map(|step| step.edges_in_blocks).sum();
        let onwards = if steps.len() > 1 { " and later" } else { "" };
        let hint = format!(
            "{}{onwards}: {}, {} in blocks",
            shortened(&steps[0].time, 40),
            counted(edges, "edge"),
            percent(in_blocks as f64, edges as f64),
        );
        for (class, height) in [("out", height_of(edges)), ("in", height_of(in_blocks))] {
            svg.rectangle(class, [x_of(bar), bottom - height, bar_width, height], &hint)?;
        }
    }

    let label_of = |bar: usize| shortened(&set.timeline[bar * times_per_bar].time, 20);
    let longest = (0..bar_count).map(|bar| label_of(bar).chars().count()).max().unwrap_or(0);
    let label_width = (longest + 2) as f64 * CHARACTER_WIDTH;
    for bar in (0..bar_count).step_by((label_width / pitch).ceil() as usize) {
        let x = x_of(bar) + bar_width / 2.0;
        if x + label_width / 2.0 <= WIDTH + CHARACTER_WIDTH {
            svg.text("middle", [x.max(label_width / 2.0), bottom + 11.0], &label_of(bar))?;
        }
    }

    let bar_of_time: HashMap<&str, usize> = (set.timeline.iter().enumerate())
        .map(|(position, step)| (&*step.time, position / times_per_bar))
        .collect();
    for (position, block) in shown.iter().enumerate().take(MARKED) {
        let y = bottom + 26.0 + row_height * position as f64;
        let mut bars: Vec<_> =
            block.times.iter().filter_map(|time| bar_of_time.get(&**time)).collect();
        bars.dedup();
        svg.link(position + 1, |svg| {
            svg.text("end", [LEFT - 4.0, y + 3.5], &(position + 1).to_string())?;
            svg.rectangle("whole", [LEFT, y + 3.0, RIGHT - LEFT, 1.0], "")?;
            let mut mark = |bar| svg.rectangle("top", [x_of(bar), y, bar_width, 7.0], "");
            bars.iter().try_for_each(|&&bar| mark(bar))
        })?;
    }
    svg.close()
}
