//! How a command ends badly: one line that names the file, and an exit status.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use crate::message::{located, print_error};
use crate::paths::is_standard;

pub const REPAIR_OR_SALVAGE: &str =
    "try `cgz repair`, or `cgz decompress --salvage` for what is sound";

#[derive(Debug)]
pub enum Failure {
    /// One line for each thing that is wrong, and the error behind the first, if there is one.
    Failed(Vec<String>, Option<Box<cgz::Error>>),
    Misuse(String),
    /// The reader of standard output has all it wants.
    ClosedPipe,
}

impl Failure {
    pub fn at(path: &Path, cause: impl Display) -> Self {
        Self::Failed(vec![located(path, cause)], None)
    }

    pub fn because_of(mut self, error: cgz::Error) -> Self {
        if let Self::Failed(_, cause) = &mut self {
            *cause = Some(error.into());
        }
        self
    }

    pub fn misuse(message: impl Display) -> Self {
        Self::Misuse(message.to_string())
    }

    pub fn cause(&self) -> Option<&cgz::Error> {
        if let Self::Failed(_, cause) = self { cause.as_deref() } else { None }
    }

    /// Makes misuse of a bound that is not like the stored times. For `edges`, programs count on status 1.
    pub fn blaming_bounds(self) -> Self {
        match (&self, self.cause()) {
            (Self::Failed(lines, _), Some(cgz::Error::Time(cgz::TimeError::BadBound { .. }))) => {
                Self::misuse(lines.join("; "))
            }
            _ => self,
        }
    }

    /// Gives the exit status.
    pub fn report(self) -> u8 {
        match self {
            Self::Failed(lines, _) => {
                lines.iter().for_each(print_error);
                1
            }
            Self::Misuse(message) => {
                print_error(message);
                2
            }
            Self::ClosedPipe => 0,
        }
    }

    fn of_writing(path: &Path, error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ if is_standard(path) => Self::Failed(vec![format!("standard output: {error}")], None),
            _ => Self::at(path, &error).because_of(cgz::Error::Write(error)),
        }
    }
}

/// Fails with one line for each damage. The last says what to do.
pub fn report_damage(archive: &Path, damage: &[cgz::Damage], advice: &str) -> Result<(), Failure> {
    let Some((last, others)) = damage.split_last() else { return Ok(()) };
    let advised = located(archive, format_args!("{last}; {advice}"));
    let lines = others.iter().map(|damage| located(archive, damage)).chain([advised]).collect();
    Err(Failure::Failed(lines, None).because_of(damage[0].clone().into()))
}

/// Works on each of `paths`, also after a failure.
pub fn for_each(
    paths: &[PathBuf],
    mut work: impl FnMut(&Path) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (mut faults, mut first_cause) = (Vec::new(), None);
    for path in paths {
        match work(path) {
            Err(Failure::Failed(lines, cause)) => {
                faults.extend(lines);
                first_cause = first_cause.or(cause);
            }
            Err(Failure::ClosedPipe) if !faults.is_empty() => break,
            outcome => outcome?,
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Failure::Failed(faults, first_cause)) }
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
            cgz::Error::Damaged(_) => {
                Failure::at(input, format_args!("{error}; {REPAIR_OR_SALVAGE}")).because_of(error)
            }
            error => Failure::at(input, &error).because_of(error),
        })
    }
}
