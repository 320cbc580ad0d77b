//! The names of snapshots: relative paths that cannot leave the folder they are restored into.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use super::{Error, Result};
use crate::codec::labels;
use crate::input::Wrapper;
use crate::model::Corrupt;
use crate::time::partition_time;

pub(super) const MAX_NAME_BYTES: usize = 4096;

/// What common file systems allow.
const MAX_COMPONENT_BYTES: usize = 255;

/// The extensions of compressed files, and what takes their place once the file is unwrapped.
const WRAPPER_EXTENSIONS: [(&str, &str); 8] = [
    ("gz", ""),
    ("gzip", ""),
    ("xz", ""),
    ("zst", ""),
    ("zstd", ""),
    ("tgz", "tar"),
    ("txz", "tar"),
    ("tzst", "tar"),
];

/// Those of the files that are only unwrapped or unpacked on request.
const BZIP2_EXTENSIONS: [(&str, &str); 3] = [("bz2", ""), ("tbz2", "tar"), ("tbz", "tar")];
const BUNDLE_EXTENSIONS: [(&str, &str); 2] = [("tar", ""), ("zip", "")];

/// Components joined by `/`. The name of an empty folder ends with one more.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name(Vec<u8>);

impl Name {
    pub fn of_file(path: &Path) -> Result<Self> {
        let components = path.components().filter(|component| *component != Component::CurDir);
        let components = components.map(|component| match component {
            Component::Normal(text) => Some(text.as_encoded_bytes()),
            _ => None,
        });
        let bytes = components.collect::<Option<Vec<_>>>().map(|all| all.join(&b'/'));
        Self::checked(&bytes.unwrap_or_default(), path)
    }

    pub fn of_folder(path: &Path) -> Result<Self> {
        Self::checked(&[&Self::of_file(path)?.0, &b"/"[..]].concat(), path)
    }

    fn checked(bytes: &[u8], path: &Path) -> Result<Self> {
        let cause = "is not a relative path of at most 4096 bytes without `..`";
        Self::from_stored(bytes).map_err(|_| Error::name(path, cause))
    }

    /// Refuses a new name that could not be restored.
    pub fn check_length(&self) -> Result<()> {
        match self.components().all(|component| component.len() <= MAX_COMPONENT_BYTES) {
            true => Ok(()),
            false => Err(Error::name(
                &self.to_path(),
                "has a part of more than 255 bytes, which no file can be named",
            )),
        }
    }

    pub fn from_stored(bytes: &[u8]) -> Result<Self, Corrupt> {
        Corrupt::bounded("the length of a name", bytes.len() as u64, MAX_NAME_BYTES)?;
        let name = Self(bytes.to_vec());
        let is_safe =
            |component: &[u8]| !matches!(component, b"" | b"." | b"..") && !component.contains(&0);
        Corrupt::unless(name.components().all(is_safe), "a name leads out of its folder")?;
        Ok(name)
    }

    #[cfg(test)]
    pub fn unchecked(text: &str) -> Self {
        Self(text.into())
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The files of a series have one name but for its digits.
    pub fn pattern(&self) -> Vec<u8> {
        self.0.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect()
    }

    pub fn is_folder(&self) -> bool {
        self.0.ends_with(b"/")
    }

    pub fn to_path(&self) -> PathBuf {
        #[cfg(unix)]
        return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(self.body()).into();
        #[cfg(not(unix))]
        return self.components().map(windows_component).collect();
    }

    /// The time of rows that have none of their own. All files of a dated partition have one.
    pub fn time_of_rows(&self) -> Vec<u8> {
        partition_time(&self.0).map_or_else(|| self.time().to_vec(), String::into_bytes)
    }

    /// The stem, unless what follows that is mostly
    /// digits, as in `edges.20240301`.
    pub fn time(&self) -> &[u8] {
        let extension = &self.body()[self.stem().len()..];
        let count =
            |is_counted: fn(&u8) -> bool| extension.iter().filter(|it| is_counted(it)).count();
        if count(u8::is_ascii_digit) > count(u8::is_ascii_alphabetic) {
            self.body()
        } else {
            self.stem()
        }
    }

    /// The name without its extension, as the format defines it. A leading dot starts none.
    pub fn stem(&self) -> &[u8] {
        let body = self.body();
        let start = body.len() - self.components().last().unwrap_or_default().len();
        let dot = body[start..].iter().rposition(|&byte| byte == b'.').filter(|&dot| dot > 0);
        dot.map_or(body, |dot| &body[..start + dot])
    }

    /// For the content of a file that had `wrapper`. See [`unwrapped_name`].
    pub fn unwrapped(self, wrapper: Option<Wrapper>) -> Self {
        let path = match wrapper {
            None => return self,
            Some(Wrapper::Bzip2) => without(&self.to_path(), &BZIP2_EXTENSIONS),
            Some(_) => unwrapped_name(&self.to_path()),
        };
        Self::of_file(&path).unwrap_or(self)
    }

    /// The first component. Names can only clash if they share it.
    pub fn root(&self) -> Self {
        Self(self.components().next().unwrap_or_default().to_vec())
    }

    fn body(&self) -> &[u8] {
        self.0.strip_suffix(b"/").unwrap_or(&self.0)
    }

    fn components(&self) -> impl Iterator<Item = &[u8]> {
        self.body().split(|&byte| byte == b'/')
    }
}

/// Writes as `%3A` and the like what Windows forbids in a name, or takes for a drive or a device.
#[cfg(any(not(unix), test))]
fn windows_component(component: &[u8]) -> String {
    let text = String::from_utf8_lossy(component);
    let base = text.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let is_device = matches!(
        base.as_bytes(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'0'..=b'9']
            | [b'L', b'P', b'T', b'0'..=b'9']
    );
    let escape = |(at, character): (usize, char)| {
        let is_escaped = character < ' '
            || r#"\:*?"<>|"#.contains(character)
            || (at == 0 && is_device)
            || (at + 1 == text.len() && matches!(character, '.' | ' '));
        if is_escaped { format!("%{:02X}", u32::from(character)) } else { character.into() }
    };
    text.char_indices().map(escape).collect()
}

/// The order of the directory, which is part of the format: by component, the shorter first.
impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        let [left, right] =
            [self, other].map(|name| name.components().map(|text| (text.len(), text)));
        left.cmp(right).then(self.is_folder().cmp(&other.is_folder()))
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The name for the content of a compressed file, as its own decompressor would choose it.
///
/// ```
/// use std::path::Path;
///
/// assert_eq!(cgz::unwrapped_name(Path::new("day.txt.gz")), Path::new("day.txt"));
/// assert_eq!(cgz::unwrapped_name(Path::new("day.txt")), Path::new("day.txt"));
/// ```
pub fn unwrapped_name(path: &Path) -> PathBuf {
    without(path, &WRAPPER_EXTENSIONS)
}

/// Like [`unwrapped_name`], but also without the extensions of bzip2, tar and zip.
///
/// ```
/// use std::path::Path;
///
/// assert_eq!(cgz::unpacked_name(Path::new("days.tar.bz2")), Path::new("days"));
/// ```
pub fn unpacked_name(path: &Path) -> PathBuf {
    let unwrapped = Some(unwrapped_name(path)).filter(|unwrapped| unwrapped != path);
    without(&unwrapped.unwrap_or_else(|| without(path, &BZIP2_EXTENSIONS)), &BUNDLE_EXTENSIONS)
}

fn without(path: &Path, extensions: &[(&str, &str)]) -> PathBuf {
    let extension = path.extension().unwrap_or_default();
    let found = extensions.iter().find(|known| extension.eq_ignore_ascii_case(known.0));
    let stem = path.file_stem().filter(|&stem| stem != "." && stem != "..");
    found.zip(stem).map_or(path.to_owned(), |((_, plain), _)| path.with_extension(plain))
}

/// Orders paths as people do, `day9` before `day10`. Snapshots compress best in this order.
///
/// ```
/// use std::path::Path;
///
/// assert!(cgz::natural_order(Path::new("day9.txt"), Path::new("day10.txt")).is_lt());
/// ```
pub fn natural_order(left: &Path, right: &Path) -> Ordering {
    let orders = left.iter().zip(right);
    orders
        .map(|(left, right)| labels::compare(left.as_encoded_bytes(), right.as_encoded_bytes()))
        .find(|order| order.is_ne())
        .unwrap_or_else(|| left.iter().count().cmp(&right.iter().count()))
}

/// Names that can all be restored into one folder.
#[derive(Debug, Default)]
pub(super) struct NameSet(BTreeSet<Name>);

impl NameSet {
    pub fn contains(&self, name: &Name) -> bool {
        self.0.contains(name)
    }

    pub fn insert(&mut self, name: &Name) -> Result<()> {
        let refuse = |cause| Err(Error::name(&name.to_path(), cause));
        if self.0.contains(name) {
            return refuse("is already in the archive");
        }
        let slashes = (0..name.0.len()).filter(|&at| name.0[at] == b'/');
        let is_in_a_file =
            slashes.map(|at| Name(name.0[..at].to_vec())).any(|at| self.0.contains(&at));
        // What a folder holds comes right after the folder's name.
        let is_within = |next: &Name| {
            next.0.strip_prefix(&name.0[..]).is_some_and(|rest| rest.starts_with(b"/"))
        };
        if is_in_a_file || self.0.range(name..).next().is_some_and(is_within) {
            return refuse("would need one name for both a file and a folder");
        }
        self.0.insert(name.clone());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(text: &str) -> Name {
        Name::from_stored(text.as_bytes()).unwrap()
    }

    #[test]
    fn names_that_leave_the_folder_are_refused() {
        for text in ["", "/", "/a", "..", "../a", "a/../../b", "a//b", "./a", "a\0b", "a/.."] {
            assert!(Name::from_stored(text.as_bytes()).is_err(), "{text:?}");
        }
        for text in ["", ".", "/a", "../a", "a/../b", "a\0b", &"a".repeat(4097)] {
            assert!(Name::of_file(Path::new(text)).is_err(), "{text:?}");
        }
        assert_eq!(Name::of_file(Path::new("./a//b")).unwrap(), name("a/b"));
    }

    #[test]
    fn the_time_is_the_unwrapped_name_without_its_extension() {
        for (given, stored, time) in [
            ("day.txt.GZ", "day.txt", "day"),
            ("v1.2/day", "v1.2/day", "v1.2/day"),
            ("a/.gz", "a/.gz", "a/.gz"),
            ("...xz", "...xz", ".."),
            ("all.tgz", "all.tar", "all"),
            ("edges.20240301.gz", "edges.20240301", "edges.20240301"),
            ("2024.03.01", "2024.03.01", "2024.03.01"),
            ("dump.2024-03-01T10", "dump.2024-03-01T10", "dump.2024-03-01T10"),
            ("day.7z", "day.7z", "day"),
        ] {
            let unwrapped = name(given).unwrapped(Some(Wrapper::Gzip));
            assert_eq!((&unwrapped, unwrapped.time()), (&name(stored), time.as_bytes()));
        }
    }

    #[test]
    fn a_name_that_windows_forbids_is_escaped_there() {
        for (stored, shown) in [
            ("10:30.txt", "10%3A30.txt"),
            (r"..\a", "..%5Ca"),
            ("nul.txt", "%6Eul.txt"),
            (".. ", "..%20"),
            ("null", "null"),
        ] {
            assert_eq!(windows_component(name(stored).as_bytes()), shown);
        }
    }

    #[test]
    fn a_name_is_never_both_a_file_and_a_folder() {
        let mut names = NameSet::default();
        for text in ["a", "b/c/d", "e/", "e/f", "b/cc", "aa", "b/"] {
            names.insert(&name(text)).unwrap();
        }
        for text in ["a", "a/", "a/b", "b", "b/c", "e", "e/", "b/c/d/e"] {
            assert!(names.insert(&name(text)).is_err(), "{text}");
        }
    }
}
