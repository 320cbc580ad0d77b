//! What must not grow with the graph in an index, as Markdown tables. `benches/webgraph` has real graphs.
//!
//! ```text
//! cargo bench --bench index                  opening, hubs and long sets of times
//! cargo bench --bench index -- 20 23 27      builds of generated graphs of 2^N edges
//! ```

#[allow(dead_code, reason = "another benchmark has the uniform graphs")]
#[path = "common/generated.rs"]
mod generated;

use std::fs::File;
use std::hint::black_box;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;
use std::time::Instant;

use cgz::{Answers, ArchiveReader, CompressOptions, Graph, NodeId, Window};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SIZES: [u32; 2] = [10, 1_000_000];
const QUERIES: usize = 100_000;
const RUNS: usize = 7;

fn main() -> Result<()> {
    let exponents: Vec<u32> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("graph.cgzi");
    if exponents.is_empty() { compare_sizes(&path) } else { measure_builds(&exponents, &path) }
}

fn archive_of(
    write: impl FnOnce(&mut BufWriter<&File>) -> std::io::Result<()>,
) -> Result<ArchiveReader> {
    let (mut text, archive) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut output = BufWriter::new(&text);
    write(&mut output).and_then(|()| output.flush())?;
    drop(output);
    text.rewind()?;
    let mut options = CompressOptions::default();
    (options.level, options.input.source) = (1, Some("1".parse()?));
    (options.input.target, options.input.time) = (Some("2".parse()?), "3".parse()?);
    cgz::compress(text, &archive, &options)?;
    Ok(ArchiveReader::from_seekable(archive)?)
}

fn write_index(archive: &ArchiveReader, path: &Path) -> Result<Graph> {
    std::fs::remove_file(path).ok();
    archive.write_index(BufWriter::new(File::create(path)?), &Default::default(), None)?;
    Ok(Graph::open(path)?)
}

fn least_nanoseconds<T>(count: usize, mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    let once = |_| {
        let start = Instant::now();
        black_box(work()?);
        Ok(start.elapsed().as_nanos() as f64 / count as f64)
    };
    Ok((0..RUNS).map(once).collect::<Result<Vec<_>>>()?.into_iter().fold(f64::INFINITY, f64::min))
}

/// Nodes 0 and 1 have `size` scattered neighbours, each in one direction, and the pair of 2 and 3 has as many
/// scattered times. Node 4 has all other nodes and times, so that ids leave gaps.
fn compare_sizes(path: &Path) -> Result<()> {
    let mut columns = Vec::new();
    for size in SIZES {
        let mut random = Pcg32::seed_from_u64(1);
        let archive = archive_of(|text| {
            for id in 5..5 + 2 * size {
                let time = random.random_range(5..5 + size);
                match random.random() {
                    true => writeln!(text, "0 {id} {time}\n{id} 1 {time}\n2 3 {id}")?,
                    false => writeln!(text, "4 {id} {id}")?,
                }
            }
            Ok(())
        })?;
        let graph = write_index(&archive, path)?;
        let others =
            Vec::from_iter((0..QUERIES).map(|_| NodeId(random.random_range(5..graph.num_nodes()))));
        let steps = others.iter().map(|id| graph.window(i64::from(id.0), i64::from(id.0)));
        let steps = steps.collect::<std::result::Result<Vec<_>, _>>()?;
        let [first, second, third, fourth] = [0, 1, 2, 3].map(|id| vec![NodeId(id); QUERIES]);
        let has = |sources: &[NodeId], targets: &[NodeId], windows: &[Window]| {
            least_nanoseconds(QUERIES, || Ok(graph.has_edges(sources, targets, windows)?))
        };
        let (mut neighbours, mut edges) = (Answers::default(), Answers::default());
        columns.push([
            ("open", least_nanoseconds(1, || Ok(Graph::open(path)?))?),
            ("`has_edges` from a hub", has(&first, &others, &[Window::ALL])?),
            ("the same within a window", has(&first, &others, &steps)?),
            ("`has_edges` between two hubs", has(&first, &second, &[Window::ALL])?),
            ("`has_edges` of a pair, at one time", has(&third, &fourth, &steps)?),
            (
                "its `successors`, at one time",
                least_nanoseconds(QUERIES, || {
                    Ok(graph.successors(&third, &steps, &mut neighbours)?)
                })?,
            ),
            (
                "its `out_edges`, at one time",
                least_nanoseconds(QUERIES, || Ok(graph.out_edges(&third, &steps, &mut edges)?))?,
            ),
        ]);
    }
    println!(
        "| nanoseconds | {} neighbours or times | {} | ratio |\n|---|--:|--:|--:|",
        SIZES[0], SIZES[1]
    );
    for ((name, small), (_, large)) in columns[0].iter().zip(&columns[1]) {
        println!("| {name} | {small:.0} | {large:.0} | {:.1} |", large / small);
    }
    Ok(())
}

fn measure_builds(exponents: &[u32], path: &Path) -> Result<()> {
    println!(
        "| planted edges | nanoseconds per edge | bits per edge | edges in blocks |\n|---|--:|--:|--:|"
    );
    for exponent in exponents {
        let archive = archive_of(|text| {
            generated::generate(generated::Family::Planted, 1 << exponent, text)
        })?;
        let start = Instant::now();
        let graph = write_index(&archive, path)?;
        let (nanoseconds, info) = (start.elapsed().as_nanos() as f64, graph.info());
        graph.verify()?;
        if info.edges != 1 << exponent {
            return Err("the index has other edges".into());
        }
        let [time, bits, share] =
            [nanoseconds, 8.0 * path.metadata()?.len() as f64, 100.0 * info.edges_in_blocks as f64]
                .map(|amount| amount / info.edges as f64);
        println!("| 2^{exponent} | {time:.0} | {bits:.1} | {share:.0}% |");
    }
    Ok(())
}
