//! How a command ends badly: one line that names the file, and an exit status.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::console::{print_error, printable};
use crate::input::is_standard;

pub const REPAIR_OR_SALVAGE: &str =
    "try `cgz repair`, or `cgz decompress --salvage` for what is sound";

#[derive(Debug)]
pub enum Failure {
    /// One line for each thing that is wrong.
    Failed(Vec<String>),
    Misuse(String),
    /// The reader of standard output has all it wants.
    ClosedPipe,
}

impl Failure {
    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self::Failed(vec![located(path, cause)])
    }

    pub fn misuse(message: impl Display) -> Self {
        Self::Misuse(message.to_string())
    }

    pub fn report(self) -> ExitCode {
        match self {
            Self::Failed(lines) => {
                lines.iter().for_each(print_error);
                ExitCode::FAILURE
            }
            Self::Misuse(message) => {
                print_error(message);
                ExitCode::from(2)
            }
            Self::ClosedPipe => ExitCode::SUCCESS,
        }
    }

    fn of_writing(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ if is_standard(path) => Self::Failed(vec![format!("standard output: {error}")]),
            _ => Self::at(path, error),
        }
    }
}

/// Fails with one line for each damage. The last says what to do.
pub fn report_damage(archive: &Path, damage: &[cgz::Damage], advice: &str) -> Result<(), Failure> {
    let Some((last, others)) = damage.split_last() else { return Ok(()) };
    let last = located(archive, format_args!("{last}; {advice}"));
    Err(Failure::Failed(
        others.iter().map(|damage| located(archive, damage)).chain([last]).collect(),
    ))
}

/// Works on each of `paths`, also after a failure.
pub fn for_each(
    paths: &[PathBuf],
    mut work: impl FnMut(&Path) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut faults = Vec::new();
    for path in paths {
        match work(path) {
            Err(Failure::Failed(lines)) => faults.extend(lines),
            Err(Failure::ClosedPipe) if !faults.is_empty() => break,
            outcome => outcome?,
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Failure::Failed(faults)) }
}

/// `text` after the name of the input that it is about.
pub fn located(path: &Path, text: impl Display) -> String {
    let name = if is_standard(path) { "standard input".to_owned() } else { printable(path) };
    format!("{name}: {text}")
}

/// Adds to an error the file that it is about.
pub trait Context<T>: Sized {
    /// For work that reads `input` and writes `output`.
    fn between(self, input: &Path, output: &Path) -> Result<T, Failure>;

    fn at(self, path: &Path) -> Result<T, Failure> {
        self.between(path, path)
    }
}

impl<T> Context<T> for io::Result<T> {
    fn between(self, _: &Path, output: &Path) -> Result<T, Failure> {
        self.map_err(|error| Failure::of_writing(output, error))
    }
}

impl<T> Context<T> for cgz::Result<T> {
    fn between(self, input: &Path, output: &Path) -> Result<T, Failure> {
        self.map_err(|error| match error {
            cgz::Error::Write(error) => Failure::of_writing(output, error),
            cgz::Error::Options(error) => Failure::misuse(error),
            cgz::Error::Damaged(damage) => {
                Failure::at(input, format_args!("{damage}; {REPAIR_OR_SALVAGE}"))
            }
            error => Failure::at(input, error),
        })
    }
}
