//! Runs each codec on one input.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use tempfile::TempDir;

use crate::{Mode, Result, columns};

const CGZ: &str = env!("CARGO_BIN_EXE_cgz");
const EDGE_FLAGS: &str = "--source 1 --target 2 --time 3 --no-header --keep edges";

const MAX_RUNS: usize = 5;

/// A measurement is not repeated once its runs have taken this long.
const ENOUGH_SECONDS: f64 = 0.5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    /// At a level, or at the default one.
    Cgz(Option<&'static str>),
    /// A command with the flags of xz, and its level.
    Tool(&'static str, &'static str),
    Pcodec,
}

impl Display for Codec {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cgz(None) => write!(formatter, "cgz"),
            Self::Cgz(Some(level)) => write!(formatter, "cgz {level}"),
            Self::Tool(command, level) => write!(formatter, "{command} {level}"),
            Self::Pcodec => write!(formatter, "pcodec"),
        }
    }
}

pub struct Measurement {
    pub bytes: u64,
    pub compress_seconds: f64,
    pub decompress_seconds: f64,
    /// For cgz only.
    pub blocks: Option<Blocks>,
}

pub struct Blocks {
    pub bytes_without: u64,
    pub share_of_edges: f64,
}

/// One input under every codec.
pub struct Row {
    pub name: String,
    pub input_bytes: u64,
    pub measurements: Vec<Measurement>,
}

pub struct Bench<'a> {
    input: &'a Path,
    /// The input as one file.
    flat_input: PathBuf,
    mode: Mode,
    scratch: TempDir,
}

impl<'a> Bench<'a> {
    pub fn new(input: &'a Path, mode: Mode) -> Result<Self> {
        let scratch = TempDir::new()?;
        let mut flat_input = input.to_owned();
        if mode == Mode::Snapshots {
            flat_input = scratch.path().join("input.tar");
            let mut tar = Command::new("tar");
            run(tar.arg("-cf").arg(&flat_input).arg("-C").arg(input).args(files_in(input)?))?;
        }
        Ok(Self { input, flat_input, mode, scratch })
    }

    pub fn row(&self, name: &str, codecs: &[Codec]) -> Result<Row> {
        let measure = |&codec: &Codec| {
            let measurement = match codec {
                Codec::Cgz(level) => self.cgz(level),
                Codec::Tool(command, level) => self.tool(command, level),
                Codec::Pcodec => self.pcodec(),
            };
            measurement.map_err(|error| format!("{codec}: {error}").into())
        };
        Ok(Row {
            name: name.to_owned(),
            input_bytes: self.flat_input.metadata()?.len(),
            measurements: codecs.iter().map(measure).collect::<Result<_>>()?,
        })
    }

    fn cgz(&self, level: Option<&str>) -> Result<Measurement> {
        let archive = self.scratch.path().join("archive.cgz");
        let compress = |flags: &[&str]| {
            let mut command = Command::new(CGZ);
            command.args(["compress", "-q", "-f", "-o"]).args([&archive, self.input]);
            if self.mode == Mode::Edges {
                command.args(EDGE_FLAGS.split(' '));
            }
            run(command.args(level).args(flags))
        };
        compress(&["--iterations", "0"])?;
        let bytes_without = archive.metadata()?.len();
        let compress_seconds = fastest(|| compress(&[]))?;

        let decompress = |output: &Path| {
            let mut command = Command::new(CGZ);
            command.args(["decompress", "-q", "-f", "-o"]).args([output, &archive]);
            command
        };
        let decompress_seconds = if self.mode == Mode::Snapshots {
            let folder = self.scratch.path().join("restored-folder");
            let seconds = fastest(|| run(&mut decompress(&folder)))?;
            self.check_folder(&folder)?;
            fs::remove_dir_all(folder)?;
            seconds
        } else {
            self.time_restoring(&mut decompress(Path::new("-")))?
        };

        let info = run(Command::new(CGZ).args(["info", "--json"]).arg(&archive))?;
        let info: serde_json::Value = serde_json::from_slice(&info)?;
        let count = |key: &str| info[key].as_f64().ok_or(format!("`info --json` has no {key}"));
        let share_of_edges = count("edges_in_blocks")? / count("edges")?.max(1.0);
        Ok(Measurement {
            bytes: archive.metadata()?.len(),
            compress_seconds,
            decompress_seconds,
            blocks: Some(Blocks { bytes_without, share_of_edges }),
        })
    }

    fn tool(&self, command: &str, level: &str) -> Result<Measurement> {
        let archive = self.scratch.path().join("archive");
        let compress_seconds = fastest(|| {
            let mut compress = Command::new(command);
            compress.args([level, "-T1", "-c"]).stdin(File::open(&self.flat_input)?);
            run(compress.stdout(File::create(&archive)?))
        })?;
        let decompress_seconds =
            self.time_restoring(Command::new(command).arg("-dc").arg(&archive))?;
        let bytes = archive.metadata()?.len();
        Ok(Measurement { bytes, compress_seconds, decompress_seconds, blocks: None })
    }

    /// Runs in this process, from a file of text to a file of text like the others.
    fn pcodec(&self) -> Result<Measurement> {
        let restored = self.scratch.path().join("restored");
        let mut packed = None;
        let compress_seconds = fastest(|| {
            packed = Some(columns::compress(&fs::read(self.input)?)?);
            Ok(())
        })?;
        let packed = packed.ok_or("nothing was compressed")?;
        let decompress_seconds = fastest(|| Ok(fs::write(&restored, packed.decompress()?)?))?;
        self.check_file(&restored)?;
        Ok(Measurement { bytes: packed.size(), compress_seconds, decompress_seconds, blocks: None })
    }

    /// Times a command that restores the input to its standard output, and checks the result.
    fn time_restoring(&self, command: &mut Command) -> Result<f64> {
        let restored = self.scratch.path().join("restored");
        let seconds = fastest(|| run(command.stdout(File::create(&restored)?)))?;
        self.check_file(&restored)?;
        Ok(seconds)
    }

    fn check_file(&self, restored: &Path) -> Result<()> {
        let (expected, found) = (fs::read(&self.flat_input)?, fs::read(restored)?);
        let is_same = expected == found
            || (self.mode == Mode::Edges && distinct_edges(&expected) == distinct_edges(&found));
        if is_same { Ok(()) } else { Err("what came back differs from the input".into()) }
    }

    fn check_folder(&self, restored: &Path) -> Result<()> {
        let names = files_in(self.input)?;
        if names != files_in(restored)? {
            return Err("other files came back than went in".into());
        }
        for name in names {
            if fs::read(self.input.join(&name))? != fs::read(restored.join(&name))? {
                return Err(format!("{} came back changed", name.display()).into());
            }
        }
        Ok(())
    }
}

fn distinct_edges(text: &[u8]) -> Vec<[&[u8]; 3]> {
    let mut edges: Vec<_> = columns::edges(text).collect();
    edges.sort_unstable();
    edges.dedup();
    edges
}

/// The files at any depth, relative to `folder`.
fn files_in(folder: &Path) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    for entry in fs::read_dir(folder)? {
        let name = PathBuf::from(entry?.file_name());
        if folder.join(&name).is_dir() {
            files.extend(files_in(&folder.join(&name))?.iter().map(|inner| name.join(inner)));
        } else {
            files.insert(name);
        }
    }
    Ok(files)
}

/// Runs a command to success, and returns its output unless that was redirected.
fn run(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("cannot run {program}: {error}"))?;
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(format!("{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim()).into())
    }
}

/// The least wall time of a few runs, in seconds.
fn fastest<T>(mut task: impl FnMut() -> Result<T>) -> Result<f64> {
    let mut times = Vec::new();
    while times.len() < MAX_RUNS && times.iter().sum::<f64>() < ENOUGH_SECONDS {
        let start = Instant::now();
        task()?;
        times.push(start.elapsed().as_secs_f64());
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}
