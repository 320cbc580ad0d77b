//! Blocks as a table for the terminal.

use std::io::{self, Write};
use std::sync::Arc;

use super::figures::{Block, BlockSet, axes_of, bits_saved, density_of, percent, shortened};
use crate::message::counted;

const HEADINGS: [&str; 9] =
    ["#", "bits saved", "shape", "edges", "rows", "density", "times", "sources", "targets"];

/// The columns before this one are numbers, and align right.
const FIRST_TEXT_COLUMN: usize = 6;

/// It is left out where no edge repeats.
const ROWS_COLUMN: usize = 4;

/// The characters that a list of labels aims at, and that a single label may have.
const LIST_WIDTH: usize = 24;

pub fn write(output: &mut impl Write, set: &BlockSet, shown: &[Block]) -> io::Result<()> {
    let mut rows = vec![HEADINGS.map(String::from)];
    rows.extend(shown.iter().zip(1..).map(|(block, rank)| row_of(block, rank)));
    let width_of = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: [usize; 9] = std::array::from_fn(|column| width_of(column).unwrap_or(0));
    let has_repeats = shown.iter().any(|block| block.rows != block.edges());
    if !shown.is_empty() {
        for row in &rows {
            let padded = |(column, (text, width)): (usize, (&String, usize))| match column {
                ..FIRST_TEXT_COLUMN => format!("{text:>width$}"),
                _ => format!("{text:width$}"),
            };
            let cells = row.iter().zip(widths).enumerate();
            let cells =
                Vec::from_iter(cells.filter(|it| has_repeats || it.0 != ROWS_COLUMN).map(padded));
            writeln!(output, "{}", cells.join("  ").trim_end())?;
        }
        writeln!(output)?;
    }

    let cost = set.cost;
    let share = |bits: f64| percent(bits, cost.without_blocks);
    writeln!(
        output,
        "{} with {} of {}",
        counted(set.blocks.len() as u64, "block"),
        percent(set.edges_in_blocks as f64, set.edges as f64),
        counted(set.edges, "edge"),
    )?;
    if let mirrors @ 1.. = set.blocks.iter().filter(|block| block.is_mirror).count() {
        let mirrors = counted(mirrors as u64, "block");
        writeln!(output, "the graph is symmetric; not shown, as the reverse of others: {mirrors}")?;
    }
    if cost.relative().is_some() {
        writeln!(
            output,
            "relative cost {}: blocks {}, missing edges {}, remaining edges {}",
            share(cost.blocks + cost.missing + cost.remaining),
            share(cost.blocks),
            share(cost.missing),
            share(cost.remaining),
        )?;
    }
    Ok(())
}

fn row_of(block: &Block, rank: usize) -> [String; 9] {
    [
        rank.to_string(),
        bits_saved(block).to_string(),
        axes_of(block).map(|labels| labels.len().to_string()).join(" x "),
        block.edges().to_string(),
        block.rows.to_string(),
        density_of(block),
        span_of(&block.times),
        first_of(&block.sources),
        first_of(&block.targets),
    ]
}

fn span_of(times: &[Arc<str>]) -> String {
    match times {
        [first, .., last] => [first, last].map(|time| shortened(time, LIST_WIDTH)).join(" to "),
        _ => first_of(times),
    }
}

/// As many labels as fit, and the number of the others.
fn first_of(labels: &[Arc<str>]) -> String {
    let mut list = String::new();
    for (position, label) in labels.iter().enumerate() {
        let label = shortened(label, LIST_WIDTH);
        if position > 0 && list.chars().count() + label.chars().count() + 2 > LIST_WIDTH {
            return format!("{list} +{}", labels.len() - position);
        }
        list += if position > 0 { ", " } else { "" };
        list += &label;
    }
    list
}
