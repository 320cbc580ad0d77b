//! Names for stored files whose own are too long for a file system.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

const MAX_COMPONENT_BYTES: usize = 255;

/// What the system allows, less a separator and the final zero.
pub const MAX_PATH_BYTES: usize = if cfg!(target_os = "macos") { 1022 } else { 4094 };

/// What is kept of the end of a long name, which has its extension.
const KEPT_BYTES: usize = 100;

/// `name` itself if it has at most `room` bytes, and no part of it too many.
pub fn shortened(name: &Path, room: usize) -> PathBuf {
    let fit = |part: &OsStr| {
        if part.len() <= MAX_COMPONENT_BYTES { part.into() } else { abbreviated(part, part) }
    };
    let short: PathBuf = name.iter().map(fit).collect();
    if short.as_os_str().len() <= room {
        return short;
    }
    abbreviated(name.as_os_str(), name.file_name().unwrap_or_default()).into()
}

/// A hash of `whole`, which keeps different names apart, and the end of `shown`.
fn abbreviated(whole: &OsStr, shown: &OsStr) -> OsString {
    let shown = shown.to_string_lossy();
    let end = &shown[shown.ceil_char_boundary(shown.len().saturating_sub(KEPT_BYTES))..];
    format!("{:016x}~{end}", xxh3_64(whole.as_encoded_bytes())).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_fit_and_stay_apart() {
        let long = |first: &str| PathBuf::from(format!("eu/{first}{}.txt", "é".repeat(150)));
        let [one, other] = ["a", "b"].map(|first| shortened(&long(first), 4000));
        assert!(one != other && one.starts_with("eu") && one.extension().unwrap() == "txt");
        assert!(one.as_os_str().len() < 130);
        let deep = PathBuf::from("folder/".repeat(500) + "day.txt");
        assert_eq!(shortened(&deep, 4000), deep);
        assert_eq!(shortened(&deep, 3000).as_os_str().len(), "0123456789abcdef~day.txt".len());
    }
}
