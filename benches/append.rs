//! What a snapshot archive costs: single appends against one compress, and one day against all.

use std::error::Error;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use cgz::{ArchiveReader, ArchiveWriter, CompressOptions, Keep};

const USAGE: &str = "usage: cargo bench --bench append -- FOLDER

FOLDER holds one edge file for each snapshot. Tables go to standard output, as Markdown.";

/// The appends are reported in this many stretches.
const STRETCHES: usize = 8;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let Some(folder) = std::env::args_os().skip(1).find(|argument| argument != "--bench") else {
        println!("{USAGE}");
        return Ok(());
    };
    let entries = fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut files: Vec<PathBuf> = entries.collect::<io::Result<_>>()?;
    files.retain(|file| file.is_file());
    files.sort_by(|left, right| cgz::natural_order(left, right));
    if files.is_empty() {
        return Err("the folder has no files".into());
    }
    let scratch = tempfile::tempdir()?;
    let (at_once, appended) = (scratch.path().join("once"), scratch.path().join("appended"));

    sizes(&files, &at_once)?;
    restores(&at_once)?;
    appends(&files, &appended)?;
    let [appended, at_once] = [size_of(&appended)?, size_of(&at_once)?];
    let ratio = appended as f64 / at_once as f64;
    println!("\nSingle appends end at {appended} bytes, {ratio:.3} of one compress.");
    Ok(())
}

/// Leaves the archive of the default options at `path`.
fn sizes(files: &[PathBuf], path: &Path) -> Result<()> {
    let text: u64 = files.iter().map(|file| size_of(file)).sum::<Result<_>>()?;
    println!("{} snapshots, {text} bytes\n", files.len());
    println!("| options | chunks | differences | bytes | seconds |\n|---|---:|---:|---:|---:|");
    for (name, keep) in [("`--keep edges`", Keep::Edges), ("default", Keep::Bytes)] {
        let mut options = CompressOptions::default();
        options.input.keep = keep;
        let seconds = timed(|| write(ArchiveWriter::new(File::create(path)?, &options)?, files))?;
        let (info, bytes) = (ArchiveReader::open(path)?.info()?, size_of(path)?);
        println!("| {name} | {} | {} | {bytes} | {seconds:.2} |", info.chunks, info.differences);
    }
    Ok(())
}

fn restores(path: &Path) -> Result<()> {
    let last = ArchiveReader::open(path)?.snapshots()?.pop().ok_or("the archive is empty")?;
    let best_of_three = |snapshot: Option<&Path>| -> Result<f64> {
        let restore = || Ok(ArchiveReader::open(path)?.restore(snapshot, &mut io::sink())?);
        (0..3).try_fold(f64::MAX, |best, _| Ok(best.min(timed(restore)?)))
    };
    let (all, one) = (best_of_three(None)?, best_of_three(Some(&last.name))?);
    let ratio = one / all;
    println!(
        "\nRestoring all takes {all:.3} s; the last snapshot {one:.3} s, or {ratio:.3} of that."
    );
    Ok(())
}

fn appends(files: &[PathBuf], path: &Path) -> Result<()> {
    println!("\n| appends | mean seconds | longest | archive bytes |\n|---|---:|---:|---:|");
    let (options, mut done) = (CompressOptions::default(), 0);
    for stretch in files.chunks(files.len().div_ceil(STRETCHES)) {
        let append = |file| timed(|| write(ArchiveWriter::append(path, &options)?, file));
        let seconds: Vec<f64> = stretch.chunks(1).map(append).collect::<Result<_>>()?;
        let mean = seconds.iter().sum::<f64>() / seconds.len() as f64;
        let longest = seconds.into_iter().fold(0.0, f64::max);
        let (first, bytes) = (done + 1, size_of(path)?);
        done += stretch.len();
        println!("| {first}-{done} | {mean:.3} | {longest:.3} | {bytes} |");
    }
    Ok(())
}

fn write(mut writer: ArchiveWriter, files: &[PathBuf]) -> Result<()> {
    for path in files {
        let file = File::open(path)?;
        let name = path.file_name().ok_or("a file has no name")?;
        writer.add_file(name, file.metadata()?.modified().ok(), file)?;
    }
    writer.finish()?;
    Ok(())
}

fn timed(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work().map(|()| start.elapsed().as_secs_f64())
}

fn size_of(path: &Path) -> Result<u64> {
    Ok(path.metadata()?.len())
}
