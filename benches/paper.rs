//! The experiments of the CutNPeel paper, as Markdown tables.
//!
//! ```text
//! cargo bench --bench paper -- FOLDER            methods, alpha and iterations on its edge files
//! cargo bench --bench paper -- --scale 20 23 27  round trips of generated graphs of 2^N edges
//! ```

#[path = "common/generated.rs"]
mod generated;

use std::collections::HashMap;
use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use cgz::{ArchiveReader, Coding, CompressOptions, Keep, SearchMethod, SearchOptions};
use clap::Parser;
use generated::{Family, generate};
use xxhash_rust::xxh3::Xxh3Default;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Parser)]
struct Arguments {
    /// A folder of edge files
    folder: Option<PathBuf>,
    /// Generate graphs of 2^N edges
    #[arg(long, value_name = "N", num_args = 1.., value_parser = 12..=30)]
    scale: Vec<i64>,
    /// Leave out the packed coding of those
    #[arg(long)]
    entropy_only: bool,
    /// Skip Peel, which takes quadratic time, on graphs with more edges
    #[arg(long, value_name = "N", default_value_t = 80_000)]
    peel_limit: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let Arguments { folder, scale, entropy_only, peel_limit, .. } = Arguments::parse();
    if folder.is_none() && scale.is_empty() {
        eprintln!("paper: give a folder of edge files or --scale; see --help");
    }
    folder.map_or(Ok(()), |folder| compare_searches(&folder, peel_limit))?;
    let codings =
        if entropy_only { &[Coding::Entropy][..] } else { &[Coding::Packed, Coding::Entropy] };
    if scale.is_empty() { Ok(()) } else { measure_scaling(&scale, codings) }
}

fn print_heading(title: &str, columns: &[String]) {
    println!(
        "\n### {title}\n\n| {} |\n|---|{}",
        columns.join(" | "),
        "--:|".repeat(columns.len() - 1)
    );
}

/// The distinct edges of a file, read as `cgz compress` reads it, with labels as numbers.
fn read_edges(path: &Path) -> Result<Vec<[usize; 3]>> {
    let (mut options, mut archive) = (CompressOptions::default(), Vec::new());
    (options.level, options.input.keep) = (1, Keep::Edges);
    cgz::compress(File::open(path)?, &mut archive, &options)?;
    let (mut numbers, mut edges) = (HashMap::new(), Vec::new());
    ArchiveReader::from_reader(&archive[..])?.edges(&Default::default(), |row| {
        edges.push([row.source, row.target, row.time].map(|label| {
            let next = numbers.len();
            *numbers.entry(label.to_owned()).or_insert(next)
        }));
        Ok(())
    })?;
    Ok(edges)
}

fn compare_searches(folder: &Path, peel_limit: usize) -> Result<()> {
    let mut graphs = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        graphs.push((entry.file_name().display().to_string(), read_edges(&entry.path())?));
    }
    graphs.sort_by_key(|(_, edges)| edges.len());

    let defaults = SearchOptions::default();
    let methods = [
        ("Peel", SearchMethod::Peel),
        ("CutNPeel, no thresholds", SearchMethod::CutNPeelWithoutThresholds),
        ("CutNPeel", SearchMethod::CutNPeel),
        ("cgz", SearchMethod::Level(5)),
        ("cgz -9", SearchMethod::Level(9)),
    ];
    let alphas = [0.5, 0.7, 0.8, 0.9, 0.95].map(|alpha| {
        let mut options = defaults;
        options.alpha = alpha;
        (alpha.to_string(), SearchMethod::CutNPeel, options)
    });
    let iterations = [10, 20, 40, 80, 160].map(|iterations| {
        let mut options = defaults;
        options.iterations = iterations;
        (iterations.to_string(), SearchMethod::CutNPeel, options)
    });
    let tables = [
        ("Methods", methods.map(|(name, method)| (name.to_owned(), method, defaults))),
        ("CutNPeel by alpha", alphas),
        ("CutNPeel by iterations", iterations),
    ];
    for (title, searches) in tables {
        let names = searches.iter().map(|search| search.0.clone());
        let columns: Vec<_> = ["graph".into(), "edges".into()].into_iter().chain(names).collect();
        print_heading(&format!("{title}: relative cost and seconds"), &columns);
        for (name, edges) in &graphs {
            print!("| {name} | {} |", edges.len());
            for (_, method, options) in &searches {
                if *method == SearchMethod::Peel && edges.len() > peel_limit {
                    print!(" |");
                    continue;
                }
                let start = Instant::now();
                let cost = cgz::find_blocks(edges.iter().copied(), *method, options)?.cost;
                let percent = 100.0 * cost.relative().unwrap_or(1.0);
                print!(" {percent:.1}% in {:.2} |", start.elapsed().as_secs_f64());
            }
            println!();
        }
    }
    Ok(())
}

/// Passes bytes on, and keeps their checksum.
struct Checked<W>(W, Xxh3Default);

impl<W: Write> Write for Checked<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.update(bytes);
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn measure_scaling(exponents: &[i64], codings: &[Coding]) -> Result<()> {
    let columns = ["graph", "edges", "coding", "bits per edge", "compress", "decompress"];
    print_heading("Scaling: nanoseconds per edge", &columns.map(String::from));
    for family in [Family::Uniform, Family::Planted] {
        for exponent in exponents {
            let mut text = tempfile::tempfile()?;
            let mut written = BufWriter::new(Checked(&text, Xxh3Default::new()));
            generate(family, 1 << exponent, &mut written)?;
            let checksum = written.get_ref().1.digest();
            drop(written);
            let per_edge = |amount: u128| amount as f64 / (1u64 << exponent) as f64;
            for &coding in codings {
                let (mut options, mut archive) =
                    (CompressOptions::default(), tempfile::tempfile()?);
                options.coding = coding;
                text.rewind()?;
                let start = Instant::now();
                cgz::compress(&text, &archive, &options)?;
                let compressing = per_edge(start.elapsed().as_nanos());
                let bits = per_edge(8 * u128::from(archive.stream_position()?));

                archive.rewind()?;
                let mut restored = Checked(io::sink(), Xxh3Default::new());
                let start = Instant::now();
                cgz::decompress(&archive, &mut restored, &options.resources)?;
                let restoring = per_edge(start.elapsed().as_nanos());
                if restored.1.digest() != checksum {
                    return Err("the restored text differs".into());
                }
                println!(
                    "| {family:?} | 2^{exponent} | {coding:?} | {bits:.1} | {compressing:.0} | {restoring:.0} |"
                );
            }
        }
    }
    Ok(())
}
