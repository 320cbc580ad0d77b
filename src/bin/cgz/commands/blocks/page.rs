//! Blocks as one page. It has no script and loads nothing, which its security policy enforces.

use std::io::{self, Write};

use super::choice::BlockChoice;
use super::figures::{Block, BlockSet, axes_of, bits_saved, density_of, percent};
use super::markup::{Text, counted, grouped};
use super::{charts, matrix};
use crate::message::printable;

const STYLE: &str = include_str!("page.css");

/// Of each axis of a block, the page lists this many labels.
const LISTED_LABELS: usize = 1000;

pub fn write(
    output: &mut impl Write,
    title: &str,
    substitute: Option<&str>,
    set: &BlockSet,
    (shown, choice): (&[Block], BlockChoice),
) -> io::Result<()> {
    let title = Text(title);
    write!(
        output,
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Blocks of {title}</title>
<style>
{STYLE}</style>
<main>
<h1>Blocks of {title}</h1>
<p class="hint">In a block, nearly every source has an edge to every target at every time.</p>
"#
    )?;
    if let Some(why) = substitute {
        writeln!(output, r#"<p class="hint">The archive {why}.</p>"#)?;
    }
    write_figures(output, set)?;
    if set.cost.relative().is_some() {
        write_cost(output, set)?;
    }
    if shown.is_empty() {
        return writeln!(output, "<p>There are no blocks to show.</p>\n</main>\n</html>");
    }

    writeln!(output, r#"<div class="charts"><section><h2>Size and density</h2>"#)?;
    writeln!(output, r#"<p class="hint">A larger dot stands for more blocks.</p>"#)?;
    charts::write_scatter(output, set, shown)?;
    if set.timeline.len() > 1 {
        writeln!(output, "</section><section><h2>Timeline</h2>")?;
        let key = [("in", "edges in blocks"), ("out", "remaining"), ("top", "times of a block")];
        write_key(output, &key)?;
        charts::write_timeline(output, set, shown)?;
    }
    writeln!(output, "</section></div>")?;

    let rank = if choice.is_by_rows { "with the most rows" } else { "that save most" };
    writeln!(output, "<h2>The {} {rank}</h2>", counted(shown.len(), "block"))?;
    write_key(output, &[("in", "edge"), ("missing", "missing; paler where a mark spans cells")])?;
    shown.iter().zip(1..).try_for_each(|(block, rank)| write_block(output, block, rank))?;
    writeln!(output, "</main>\n</html>")
}

fn write_figures(output: &mut impl Write, set: &BlockSet) -> io::Result<()> {
    let cost = set.cost;
    let figures = [
        ("edges", grouped(set.edges)),
        ("blocks", grouped(set.blocks.len())),
        ("of edges in blocks", percent(set.edges_in_blocks as f64, set.edges as f64)),
        ("missing edges", grouped(set.missing_edges)),
        (
            "relative cost",
            percent(cost.blocks + cost.missing + cost.remaining, cost.without_blocks),
        ),
    ];
    writeln!(output, r#"<ul class="figures">"#)?;
    for (name, figure) in figures {
        writeln!(output, "<li><b>{figure}</b> {name}</li>")?;
    }
    writeln!(output, "</ul>")
}

/// The three terms, as parts of a bar that stands for listing every edge.
fn write_cost(output: &mut impl Write, set: &BlockSet) -> io::Result<()> {
    let cost = set.cost;
    let terms = [
        ("in", "blocks", cost.blocks),
        ("missing", "missing edges", cost.missing),
        ("out", "remaining edges", cost.remaining),
    ];
    let whole = cost.without_blocks.max(cost.blocks + cost.missing + cost.remaining);
    writeln!(output, r#"<section><h2>Cost</h2><div class="bar">"#)?;
    for (class, _, bits) in terms {
        write!(output, r#"<i class="{class}" style="width:{:.2}%"></i>"#, 100.0 * bits / whole)?;
    }
    writeln!(output, "</div>")?;
    let entry = |(class, name, bits): (&'static str, &str, f64)| {
        let share = percent(bits, cost.without_blocks);
        (class, format!("{name} {share}, {}", counted(bits.round(), "bit")))
    };
    let plain =
        ("whole", format!("without blocks {}", counted(cost.without_blocks.round(), "bit")));
    write_key(output, &terms.map(entry).into_iter().chain([plain]).collect::<Vec<_>>())?;
    writeln!(output, "</section>")
}

fn write_key(output: &mut impl Write, entries: &[(&str, impl AsRef<str>)]) -> io::Result<()> {
    write!(output, r#"<p class="key">"#)?;
    for (class, meaning) in entries {
        write!(output, r#"<span><i class="{class}"></i>{}</span> "#, Text(meaning))?;
    }
    writeln!(output, "</p>")
}

fn write_block(output: &mut impl Write, block: &Block, rank: usize) -> io::Result<()> {
    let axes = axes_of(block);
    let shape = [0, 1, 2].map(|axis| counted(axes[axis].len(), matrix::AXIS_NAMES[axis]));
    writeln!(output, r#"<section id="block-{rank}"><h3><b>{rank}</b> {}"#, shape.join(" × "))?;
    let rows = (block.rows != block.edges()).then(|| format!(" of {}", counted(block.rows, "row")));
    writeln!(
        output,
        "<span>{}{}, {} full, saves {}</span></h3>",
        counted(block.edges(), "edge"),
        rows.unwrap_or_default(),
        density_of(block),
        counted(bits_saved(block), "bit"),
    )?;
    matrix::write(output, block)?;
    writeln!(output, "<details><summary>Labels</summary><dl>")?;
    for (labels, name) in axes.into_iter().zip(shape) {
        write!(output, "<dt>{name}</dt><dd>")?;
        for label in labels.iter().take(LISTED_LABELS) {
            write!(output, "<span>{}</span> ", Text(printable(&**label)))?;
        }
        if labels.len() > LISTED_LABELS {
            write!(output, "and {} more; --json lists all", grouped(labels.len() - LISTED_LABELS))?;
        }
        writeln!(output, "</dd>")?;
    }
    writeln!(output, "</dl></details></section>")
}
