//! `cgz info`.

use std::io::{self, Write};
use std::path::PathBuf;

use cgz::{IndexInfo, Info};
use serde_json::{Map, Value, json};

use crate::failure::{Context, Failure};
use crate::input::{is_index, open_archive, open_index};
use crate::message::printable;
use crate::output::print;

const EXAMPLES: &str = "Examples:
  cgz info calls.csv.cgz
  cgz info calls.csv.cgz --json | jq .bits_per_edge";

/// Show what an archive or an index holds and where its bytes go
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive or index, or `-` for standard input
    archive: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { archive, json }: Arguments) -> Result<(), Failure> {
    if is_index(&archive) {
        let info = open_index(&archive).at(&archive)?.info();
        return print(|output| match json {
            true => writeln!(output, "{}", index_to_json(&info)),
            false => write_index_text(&info, output),
        });
    }
    let info = open_archive(&archive)?.info().at(&archive)?;
    print(
        |output| {
            if json { writeln!(output, "{}", to_json(&info)) } else { write_text(&info, output) }
        },
    )
}

/// The name and the bytes of each part.
type Parts = [(&'static str, u64)];

fn size_of(parts: &Parts) -> u64 {
    parts.iter().map(|part| part.1).sum()
}

fn parts_to_json(parts: &Parts) -> Map<String, Value> {
    parts.iter().map(|&(part, bytes)| (part.into(), bytes.into())).collect()
}

fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share))
}

fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

pub fn to_json(info: &Info) -> Value {
    json!({
        "format_version": info.format_version,
        "size": size_of(&info.bytes),
        "content_size": info.content_bytes,
        "chunks": info.chunks,
        "snapshots": info.snapshots,
        "differences": info.differences,
        "parity_percent": info.parity.percent(),
        "rows": info.rows,
        "edges": info.edges,
        "nodes": info.nodes,
        "times": info.times,
        "bits_per_edge": ratio(8 * size_of(&info.bytes), info.edges),
        "blocks": info.blocks,
        "edges_in_blocks": info.edges_in_blocks,
        "share_in_blocks": ratio(info.edges_in_blocks, info.edges),
        "missing_edges": info.missing_edges,
        "cost": {
            "blocks": info.cost.blocks,
            "missing": info.cost.missing,
            "remaining": info.cost.remaining,
            "without_blocks": info.cost.without_blocks,
            "relative": info.cost.relative(),
        },
        "bytes": parts_to_json(&info.bytes),
        "banner": info.banner.as_ref().map(|it| json!({"line": it.line, "meaning": it.to_string()})),
    })
}

fn write_text(info: &Info, output: &mut impl Write) -> io::Result<()> {
    let facts = [
        ("format version", Some(info.format_version.into())),
        ("chunks", Some(info.chunks)),
        ("snapshots", Some(info.snapshots).filter(|&count| count > 0)),
        ("as differences", Some(info.differences).filter(|&count| count > 0)),
        ("restored bytes", Some(info.content_bytes)),
        ("rows", Some(info.rows)),
        ("distinct edges", Some(info.edges)),
        ("nodes", info.nodes),
        ("times", info.times),
        ("blocks", Some(info.blocks)),
        ("missing edges", Some(info.missing_edges)),
    ];
    write_counts(&facts, info.edges_in_blocks, info.edges, output)?;
    if let Some(banner) = &info.banner {
        writeln!(output, "\n{:18}{}\n{:18}{banner}", "banner", printable(&banner.line), "")?;
    }
    write_parts(&info.bytes, info.edges, output)?;

    let cost = info.cost;
    writeln!(output, "\n{:18}{:>12}", "CutNPeel cost", "bits")?;
    let terms = [("blocks", cost.blocks), ("missing", cost.missing), ("remaining", cost.remaining)];
    for (term, bits) in terms.into_iter().chain([("without blocks", cost.without_blocks)]) {
        writeln!(output, "{term:18}{bits:>12.0}")?;
    }
    writeln!(output, "{:18}{:>12}", "relative cost", percent(cost.relative()))
}

pub fn index_to_json(info: &IndexInfo) -> Value {
    json!({
        "index_version": info.format_version,
        "size": size_of(&info.bytes),
        "rows": info.rows,
        "edges": info.edges,
        "pairs": info.pairs,
        "nodes": info.nodes,
        "times": info.times,
        "time_bucket": info.time_bucket.map(|bucket| bucket.to_string()),
        "bits_per_edge": ratio(8 * size_of(&info.bytes), info.edges),
        "blocks": info.blocks,
        "edges_in_blocks": info.edges_in_blocks,
        "share_in_blocks": ratio(info.edges_in_blocks, info.edges),
        "bytes": parts_to_json(&info.bytes),
    })
}

fn write_index_text(info: &IndexInfo, output: &mut impl Write) -> io::Result<()> {
    let facts = [
        ("index version", info.format_version.into()),
        ("rows", info.rows),
        ("distinct edges", info.edges),
        ("pairs", info.pairs),
        ("nodes", info.nodes),
        ("times", info.times),
        ("blocks", info.blocks),
    ];
    write_counts(
        &facts.map(|(name, count)| (name, Some(count))),
        info.edges_in_blocks,
        info.edges,
        output,
    )?;
    if let Some(bucket) = info.time_bucket {
        writeln!(output, "{:18}{:>12}", "time bucket", bucket.to_string())?;
    }
    write_parts(&info.bytes, info.edges, output)
}

fn write_counts(
    facts: &[(&str, Option<u64>)],
    edges_in_blocks: u64,
    edges: u64,
    output: &mut impl Write,
) -> io::Result<()> {
    for (name, count) in facts {
        count.map_or(Ok(()), |count| writeln!(output, "{name:18}{count:>12}"))?;
    }
    let share = percent(ratio(edges_in_blocks, edges));
    writeln!(output, "{:18}{edges_in_blocks:>12}{share:>8}", "edges in blocks")
}

fn write_parts(parts: &Parts, edges: u64, output: &mut impl Write) -> io::Result<()> {
    let size = size_of(parts);
    writeln!(output, "\n{:18}{:>12}{:>8}{:>15}", "part", "bytes", "share", "bits per edge")?;
    for &(part, bytes) in parts.iter().filter(|part| part.1 > 0).chain(&[("total", size)]) {
        let per_edge =
            ratio(bytes.saturating_mul(8), edges).map_or("-".into(), |bits| format!("{bits:.3}"));
        writeln!(output, "{part:18}{bytes:>12}{:>8}{per_edge:>15}", percent(ratio(bytes, size)))?;
    }
    Ok(())
}
