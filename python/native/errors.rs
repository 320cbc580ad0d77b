//! Failures to exceptions, by their kind and with the messages of the command line.

use std::io;

use cgz::{Error, IndexError, InputError, TimeError};
use cgz_command::Failure;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pub fn exception_of(failure: Failure) -> PyErr {
    let (message, cause) = match failure {
        Failure::Failed(lines, cause) => (lines.join("\n"), cause),
        Failure::Misuse(message) => return raise("OptionError", message),
        Failure::ClosedPipe => return io::Error::from(io::ErrorKind::BrokenPipe).into(),
    };
    let class = match cause.as_deref() {
        Some(
            Error::Read(error)
            | Error::Write(error)
            | Error::System(error)
            | Error::Index(IndexError::Read(error))
            | Error::Input { cause: InputError::Spill(error), .. },
        ) => return system_error(error, message),
        Some(Error::Input { cause: InputError::Io(error), .. })
            if error.raw_os_error().is_some() =>
        {
            return system_error(error, message);
        }
        Some(Error::Input { .. }) => "InputError",
        Some(Error::Name { .. } | Error::NotSnapshots | Error::MixedArchives) => "SnapshotError",
        Some(Error::Column { .. } | Error::Table(_)) => "ColumnError",
        Some(Error::Time(TimeError::Unplaceable { .. })) => "UnplacedTimeError",
        Some(Error::Time(_) | Error::Index(IndexError::Time(_))) => "TimeError",
        Some(Error::NotAnArchive | Error::Index(IndexError::NotAnIndex)) => "NotAnArchiveError",
        Some(Error::Newer(_) | Error::Index(IndexError::Newer(_))) => "NewerArchiveError",
        Some(Error::Damaged(_) | Error::Index(IndexError::Damaged(_))) => "DamagedArchiveError",
        Some(Error::Changed) => "ChangedArchiveError",
        Some(Error::Index(IndexError::UnknownLabel(_))) => "NodeError",
        _ => "Error",
    };
    raise(class, message)
}

/// Python chooses the subclass, such as `FileNotFoundError`.
fn system_error(error: &io::Error, message: String) -> PyErr {
    match error.raw_os_error().filter(|_| cfg!(unix)) {
        Some(number) => PyOSError::new_err((number, message)),
        None => io::Error::new(error.kind(), message).into(),
    }
}

pub fn raise(class: &str, message: String) -> PyErr {
    Python::attach(|python| {
        let made = python.import("cgz._errors").and_then(|it| it.call_method1(class, (message,)));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}
