//! The index beside WebGraph with its transpose, as a Markdown table.
//!
//! ```text
//! cargo run --release --manifest-path benches/webgraph/Cargo.toml -- FILE...
//! ```
//!
//! Each file has a source, a target and perhaps a time on each line, between blanks. WebGraph gets the
//! pairs under the ids of the index, without times. Both answer on one thread, and their answers are compared.

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use cgz::{Answers, ArchiveReader, CompressOptions, Graph, IndexOptions, NodeId, TimeId, Window};
use dsi_bitstream::prelude::BE;
use lender::Lender;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use webgraph::prelude::*;

const QUERIES: usize = 20_000;
const RUNS: usize = 5;

/// A window has one in this many of all times.
const WINDOW_SHARE: u32 = 10;

type Ask = fn(&Graph, &[NodeId], &[Window], &mut Answers<NodeId>) -> Result<(), cgz::IndexError>;

/// Offsets, and the lists end to end.
type Lists = (Vec<usize>, Vec<NodeId>);

fn main() -> Result<()> {
    println!(
        "| graph | bits per edge | without blocks | edges in blocks | WebGraph | ns per query | WebGraph | \
         in a window | ns per edge of a scan | WebGraph | build beside xz -6 |\n|---|{}",
        "--:|".repeat(10)
    );
    std::env::args_os()
        .skip(1)
        .try_for_each(|path| measure(&PathBuf::from(path), tempfile::tempdir()?.path()))
}

/// The result, and the least of the seconds that it took.
fn timed<T>(runs: usize, mut work: impl FnMut() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    let result = work()?;
    let seconds = start.elapsed().as_secs_f64();
    Ok((result, if runs > 1 { seconds.min(timed(runs - 1, work)?.1) } else { seconds }))
}

fn archive_of(path: &Path, folder: &Path) -> Result<ArchiveReader> {
    let mut rows = BufReader::new(File::open(path)?).lines().map_while(Result::ok);
    let fields =
        rows.find(|line| !line.starts_with('#')).map_or(0, |row| row.split_whitespace().count());
    let mut options = CompressOptions::default();
    (options.input.source, options.input.target) = (Some("1".parse()?), Some("2".parse()?));
    options.input.time = if fields > 2 { "3" } else { "none" }.parse()?;
    cgz::compress(File::open(path)?, File::create(folder.join("archive"))?, &options)?;
    Ok(ArchiveReader::open(folder.join("archive"))?)
}

fn index_of(archive: &ArchiveReader, level: u8, path: &Path) -> Result<Graph> {
    let mut options = IndexOptions::default();
    options.level = level;
    archive.write_index(BufWriter::new(File::create(path)?), &options, None)?;
    Ok(Graph::open(path)?)
}

/// WebGraph has no labels.
fn bytes_without_labels(graph: &Graph) -> u64 {
    graph
        .info()
        .bytes
        .iter()
        .filter(|(part, _)| !part.ends_with("labels"))
        .map(|(_, bytes)| bytes)
        .sum()
}

fn lists_of(graph: &Graph, ask: Ask, nodes: &[NodeId], windows: &[Window]) -> Result<Lists> {
    let mut answers = Answers::default();
    ask(graph, nodes, windows, &mut answers)?;
    Ok(answers.into_parts())
}

fn random_windows(graph: &Graph, random: &mut Pcg32) -> Result<Vec<Window>> {
    let count = graph.num_times();
    let times = graph.time_labels(&Vec::from_iter((0..count).map(TimeId)))?;
    let window = |_| {
        let first = random.random_range(0..count);
        let last = (first + count / WINDOW_SHARE).min(count - 1);
        Ok(graph.window(&*times[first as usize], &*times[last as usize])?)
    };
    (0..QUERIES).map(window).collect()
}

/// For both directions together; times are in seconds.
#[derive(Default)]
struct Figures {
    bytes: u64,
    queries: f64,
    scans: f64,
}

fn measure(path: &Path, folder: &Path) -> Result<()> {
    let archive = archive_of(path, folder)?;
    let (graph, building) =
        timed(1, || index_of(&archive, IndexOptions::default().level, &folder.join("index")))?;
    let without_blocks = bytes_without_labels(&index_of(&archive, 1, &folder.join("plain"))?);
    let xz = || {
        Ok(Command::new("xz").args(["-6", "-T1", "-c"]).arg(path).stdout(Stdio::null()).status()?)
    };
    let (status, compressing) = timed(1, xz)?;
    ensure!(status.success(), "xz has failed");

    let mut random = Pcg32::seed_from_u64(1);
    let nodes =
        Vec::from_iter((0..QUERIES).map(|_| NodeId(random.random_range(0..graph.num_nodes()))));
    let everyone = Vec::from_iter((0..graph.num_nodes()).map(NodeId));
    let windows =
        (graph.num_times() > 1).then(|| random_windows(&graph, &mut random)).transpose()?;
    let mut ours = Figures { bytes: bytes_without_labels(&graph), ..Figures::default() };
    let (mut theirs, mut windowed) = (Figures::default(), 0.0);
    for (name, ask) in [("out", Graph::successors as Ask), ("in", Graph::predecessors)] {
        let (some, queries) = timed(RUNS, || lists_of(&graph, ask, &nodes, &[Window::ALL]))?;
        let (all, scan) = timed(RUNS, || lists_of(&graph, ask, &everyone, &[Window::ALL]))?;
        (ours.queries, ours.scans) = (ours.queries + queries, ours.scans + scan);
        if let Some(windows) = &windows {
            windowed += timed(RUNS, || lists_of(&graph, ask, &nodes, windows))?.1;
        }
        add_webgraph(&mut theirs, &folder.join(name), &all, (&nodes, &some))?;
    }

    let info = graph.info();
    let bits = |bytes: u64| 8.0 * bytes as f64 / info.edges as f64;
    let per_query = |seconds: f64| 1e9 * seconds / (2 * QUERIES) as f64;
    let per_pair = |seconds: f64| 1e9 * seconds / (2 * info.pairs) as f64;
    println!(
        "| {} | {:.2} | {:.2} | {:.0}% | {:.2} | {:.0} | {:.0} | {} | {:.1} | {:.1} | {:.2} |",
        path.file_stem().unwrap_or_default().display(),
        bits(ours.bytes),
        bits(without_blocks),
        100.0 * info.edges_in_blocks as f64 / info.edges as f64,
        bits(theirs.bytes),
        per_query(ours.queries),
        per_query(theirs.queries),
        windows.map(|_| format!("{:.0}", per_query(windowed))).unwrap_or_default(),
        per_pair(ours.scans),
        per_pair(theirs.scans),
        building / compressing,
    );
    Ok(())
}

/// Stores `all` lists under WebGraph's defaults, and asks it for those of `nodes` and for all.
fn add_webgraph(
    figures: &mut Figures,
    base: &Path,
    all: &Lists,
    (nodes, some): (&[NodeId], &Lists),
) -> Result<()> {
    let (offsets, found) = all;
    let mut plain = VecGraph::empty(offsets.len() - 1);
    let arcs_of = |node: usize| {
        found[offsets[node]..offsets[node + 1]].iter().map(move |it| (node, it.index()))
    };
    plain.add_arcs((0..offsets.len() - 1).flat_map(arcs_of));
    BvCompConf::new(base).comp_graph::<BE>(&plain)?;
    let file = |extension: &str| base.with_extension(extension);
    store_ef_with_data(
        plain.num_nodes(),
        file("graph"),
        file("offsets"),
        file("ef"),
        dsi_progress_logger::no_logs![],
    )?;
    let stored = BvGraph::with_basename(base).endianness::<BE>().load()?;

    fn push((offsets, found): &mut Lists, list: impl IntoIterator<Item = usize>) {
        found.extend(list.into_iter().map(|node| NodeId(node as u32)));
        offsets.push(found.len());
    }
    let (their_some, queries) = timed(RUNS, || {
        let mut lists = (vec![0], Vec::new());
        nodes.iter().for_each(|node| push(&mut lists, stored.successors(node.index())));
        Ok(lists)
    })?;
    let (their_all, scan) = timed(RUNS, || {
        let (mut lists, mut lender) = ((vec![0], Vec::new()), stored.iter());
        while let Some((_, list)) = lender.next() {
            push(&mut lists, list);
        }
        Ok(lists)
    })?;
    ensure!((&their_some, &their_all) == (some, all), "the answers differ");
    figures.bytes += file("graph").metadata()?.len() + file("ef").metadata()?.len();
    (figures.queries, figures.scans) = (figures.queries + queries, figures.scans + scan);
    Ok(())
}
