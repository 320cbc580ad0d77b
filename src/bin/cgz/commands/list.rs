//! `cgz list`.

use std::io::{self, Write};
use std::path::PathBuf;

use cgz::Snapshot;
use jiff::Timestamp;
use serde_json::json;

use crate::failure::{Context, Failure, REPAIR_OR_SALVAGE, report_damage};
use crate::input::open_archive;
use crate::message::printable;
use crate::output::print;

const EXAMPLES: &str = "Examples:
  cgz list routes.cgz
  cgz list routes.cgz --json | jq -r 'select(.edges == 0) | .name'";

/// A longer name pushes only its own line to the right.
const MAX_NAME_WIDTH: usize = 60;

/// List the snapshots with their edge counts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The archive, or `-` for standard input
    pub archive: PathBuf,
    /// Print one JSON object for each snapshot
    #[arg(long)]
    pub json: bool,
}

/// The content of an archive of one file has no name and no times.
#[derive(Default)]
struct Line {
    name: Option<PathBuf>,
    time: Option<String>,
    edges: u64,
    bytes: u64,
    modified: Option<Timestamp>,
}

pub fn run(Arguments { archive, json }: Arguments) -> Result<(), Failure> {
    let reader = open_archive(&archive)?;
    let (lines, damage) = if reader.holds_snapshots().at(&archive)? {
        let (snapshots, damage) = reader.sound_snapshots().at(&archive)?;
        (snapshots.into_iter().map(Line::of).collect(), damage)
    } else {
        let info = reader.info().at(&archive)?;
        (vec![Line { edges: info.rows, bytes: info.content_bytes, ..Line::default() }], Vec::new())
    };
    drop(reader);
    let printed =
        print(|output| if json { write_json(&lines, output) } else { write_table(&lines, output) });
    report_damage(&archive, &damage, REPAIR_OR_SALVAGE).and(printed)
}

impl Line {
    fn of(Snapshot { name, time, modified, rows, bytes, is_folder, .. }: Snapshot) -> Self {
        Self {
            name: Some(if is_folder { name.join("") } else { name }),
            time: (!is_folder).then_some(time),
            edges: rows,
            bytes,
            modified: modified.and_then(|time| time.try_into().ok()),
        }
    }
}

fn write_json(lines: &[Line], output: &mut impl Write) -> io::Result<()> {
    lines.iter().try_for_each(|line| {
        let object = json!({
            "name": line.name.as_ref().map(|name| name.to_string_lossy()),
            "time": line.time,
            "edges": line.edges,
            "bytes": line.bytes,
            "modified": line.modified.map(|time| time.to_string()),
        });
        writeln!(output, "{object}")
    })
}

fn write_table(lines: &[Line], output: &mut impl Write) -> io::Result<()> {
    let names = lines.iter().map(|line| line.name.as_ref().map_or("(one file)".into(), printable));
    let widest = names.clone().map(|name| name.chars().count()).max();
    let width = widest.unwrap_or(0).clamp("snapshot".len(), MAX_NAME_WIDTH);
    writeln!(output, "{:width$}  {:>11}  {:>13}  modified", "snapshot", "edges", "bytes")?;
    names.zip(lines).try_for_each(|(name, Line { edges, bytes, modified, .. })| {
        let modified = modified.map_or("-".into(), |time| format!("{time:.0}"));
        writeln!(output, "{name:width$}  {edges:>11}  {bytes:>13}  {modified}")
    })
}
