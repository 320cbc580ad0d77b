//! `cgz info`.

use std::io::{self, Write};
use std::path::PathBuf;

use cgz::Info;
use serde_json::{Map, Value, json};

use crate::failure::{Context, Failure};
use crate::input::open_archive;
use crate::message::printable;
use crate::output::print;

const EXAMPLES: &str = "Examples:
  cgz info calls.csv.cgz
  cgz info calls.csv.cgz --json | jq .bits_per_edge";

/// Show what an archive holds and where its bytes go
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive, or `-` for standard input
    archive: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { archive, json }: Arguments) -> Result<(), Failure> {
    let info = open_archive(&archive)?.info().at(&archive)?;
    print(
        |output| {
            if json { writeln!(output, "{}", to_json(&info)) } else { write_text(&info, output) }
        },
    )
}

fn size_of(info: &Info) -> u64 {
    info.bytes.iter().map(|part| part.1).sum()
}

fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

pub fn to_json(info: &Info) -> Value {
    let bytes: Map<_, _> =
        info.bytes.iter().map(|&(part, bytes)| (part.into(), bytes.into())).collect();
    json!({
        "format_version": info.format_version,
        "size": size_of(info),
        "content_size": info.content_bytes,
        "chunks": info.chunks,
        "snapshots": info.snapshots,
        "differences": info.differences,
        "parity_percent": info.parity.percent(),
        "rows": info.rows,
        "edges": info.edges,
        "nodes": info.nodes,
        "times": info.times,
        "bits_per_edge": ratio(8 * size_of(info), info.edges),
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
        "bytes": bytes,
        "banner": info.banner.as_ref().map(|it| json!({"line": it.line, "meaning": it.to_string()})),
    })
}

fn write_text(info: &Info, output: &mut impl Write) -> io::Result<()> {
    let (size, cost) = (size_of(info), info.cost);
    let percent =
        |share: Option<f64>| share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share));
    let per_edge =
        |bytes| ratio(8 * bytes, info.edges).map_or("-".into(), |bits| format!("{bits:.3}"));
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
    for (name, count) in facts {
        count.map_or(Ok(()), |count| writeln!(output, "{name:18}{count:>12}"))?;
    }
    let share = percent(ratio(info.edges_in_blocks, info.edges));
    writeln!(output, "{:18}{:>12}{share:>8}", "edges in blocks", info.edges_in_blocks)?;
    if let Some(banner) = &info.banner {
        writeln!(output, "\n{:18}{}\n{:18}{banner}", "banner", printable(&banner.line), "")?;
    }

    writeln!(output, "\n{:18}{:>12}{:>8}{:>15}", "part", "bytes", "share", "bits per edge")?;
    for &(part, bytes) in info.bytes.iter().filter(|part| part.1 > 0).chain(&[("total", size)]) {
        writeln!(
            output,
            "{part:18}{bytes:>12}{:>8}{:>15}",
            percent(ratio(bytes, size)),
            per_edge(bytes)
        )?;
    }

    writeln!(output, "\n{:18}{:>12}", "CutNPeel cost", "bits")?;
    let terms = [("blocks", cost.blocks), ("missing", cost.missing), ("remaining", cost.remaining)];
    for (term, bits) in terms.into_iter().chain([("without blocks", cost.without_blocks)]) {
        writeln!(output, "{term:18}{bits:>12.0}")?;
    }
    writeln!(output, "{:18}{:>12}", "relative cost", percent(cost.relative()))
}
