//! What a path on the command line stands for.

use std::path::{Path, PathBuf};

/// Standard input or output.
pub const STANDARD: &str = "-";

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `input` with `extension` added. A folder that is given as `.` goes by its own name.
pub fn beside(input: &Path, extension: &str) -> std::io::Result<PathBuf> {
    let mut path: PathBuf = match input.file_name() {
        Some(_) => input.components().collect(),
        None => input.canonicalize()?,
    };
    path.as_mut_os_string().push(extension);
    Ok(path)
}

/// `routes.cgzi` for `routes.cgz`, and `calls.csv.cgzi` for `calls.csv`.
pub fn index_beside(input: &Path) -> std::io::Result<PathBuf> {
    beside(input, if input.extension().is_some_and(|it| it == "cgz") { "i" } else { ".cgzi" })
}
