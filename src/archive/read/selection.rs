//! Which snapshots are meant by some names and a range of times.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::scope::PartFilter;
use super::{ArchiveReader, Extent, Scope};
use crate::archive::container::{Catalog, Contents, Located, Outline};
use crate::archive::name::Name;
use crate::archive::{Error, Result};
use crate::chunk::SectionKind;
use crate::graph::Labels;
use crate::sheet::Reading;
use crate::time::{TimeFormat, TimeQuery};

/// Some snapshots: those that are named, and those whose time is within all bounds that are set.
///
/// A snapshot's time is its name without the extension. One that cannot be compared with the bounds,
/// as that of a `README` among dates, is not within them. A bound is refused if it has another shape
/// than the times, or if their order is ambiguous.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// Each is the name of a snapshot, or the time of only one.
    pub names: Vec<PathBuf>,
    /// The earliest time.
    pub from: Option<String>,
    /// The latest time. A bound covers all that it names, so a month includes its days.
    pub to: Option<String>,
    /// Only the times that end before this one starts.
    pub before: Option<String>,
    /// The layout of the times, where neither they nor the archive tell.
    pub time_format: Option<TimeFormat>,
}

impl Selection {
    /// Only the snapshot with this name or time.
    pub fn of(name: impl Into<PathBuf>) -> Self {
        Self { names: vec![name.into()], ..Self::default() }
    }

    fn has_bounds(&self) -> bool {
        self.from.is_some() || self.to.is_some() || self.before.is_some()
    }

    /// A flag for each of `names`.
    fn within_bounds(&self, names: &[Name], reading: &Reading) -> Result<Vec<bool>> {
        let times: Labels = names.iter().map(Name::time).collect();
        let query =
            TimeQuery::new(self.from.as_deref(), self.to.as_deref(), self.time_format.clone());
        let admits: [fn(Ordering) -> bool; 3] = [Ordering::is_ge, Ordering::is_le, Ordering::is_lt];
        let mut chosen = vec![true; names.len()];
        for (bound, admits) in [&self.from, &self.to, &self.before].into_iter().zip(admits) {
            let Some(bound) = bound else { continue };
            let orders = query.order_of_snapshots(bound, &times, reading)?;
            chosen
                .iter_mut()
                .zip(orders)
                .for_each(|(is_chosen, order)| *is_chosen &= order.is_some_and(admits));
        }
        Ok(chosen)
    }
}

/// Stored files, and the chunks that hold them.
pub(in crate::archive) struct Files<'a> {
    pub names: HashSet<Name>,
    pub chunks: Vec<&'a Located>,
}

impl<'a> From<Files<'a>> for Scope<'a> {
    fn from(Files { names, chunks }: Files<'a>) -> Self {
        let mut parts = PartFilter::default();
        parts.retain(move |_, entry| names.contains(&entry.name));
        Self { chunks, parts }
    }
}

/// The catalogs of some chunks.
#[derive(Default)]
struct Catalogs<'a> {
    /// In the stored order.
    names: Vec<Name>,
    chunks: HashMap<Name, Vec<&'a Located>>,
    /// Why a catalog is missing.
    unreadable: Option<Error>,
}

impl<'a> Catalogs<'a> {
    fn files(&self, names: HashSet<Name>) -> Files<'a> {
        let mut chunks: Vec<_> =
            names.iter().filter_map(|name| self.chunks.get(name)).flatten().copied().collect();
        chunks.sort_by_key(|located| located.place.number);
        chunks.dedup_by_key(|located| located.place.number);
        Files { names, chunks }
    }

    /// The one with this name, or else the only one with this time.
    fn find(&mut self, wanted: &Path) -> Result<Name> {
        let name = Name::of_file(wanted)?;
        if self.chunks.contains_key(&name) {
            return Ok(name);
        }
        let by_path = |stored: &Name| stored.to_path() == wanted;
        let by_time = |stored: &Name| stored.time() == name.as_bytes();
        let by_stem = |stored: &Name| stored.stem() == name.as_bytes();
        for matches in [&by_path as &dyn Fn(&Name) -> bool, &by_time, &by_stem] {
            match Vec::from_iter(self.names.iter().filter(|stored| matches(stored)))[..] {
                [] => {}
                [only] => return Ok(only.clone()),
                _ => {
                    return Err(Error::name(
                        wanted,
                        "is the time of several files; add the extension",
                    ));
                }
            }
        }
        Err(self.unreadable.take().unwrap_or_else(|| Error::name(wanted, "is not in the archive")))
    }
}

impl ArchiveReader {
    /// The names of the snapshots that `selection` means, in the stored order.
    pub fn select(&self, selection: &Selection) -> Result<Vec<PathBuf>> {
        let Files { names, chunks } = self.find_files(selection)?;
        let stored = self.catalogs(chunks.into_iter()).names;
        Ok(stored.iter().filter(|name| names.contains(name)).map(Name::to_path).collect())
    }

    /// The `snapshot` with this name or time, or else everything.
    pub(super) fn scope_of(&self, snapshot: Option<&Path>) -> Result<Scope<'_>> {
        let find = |name| self.find_files(&Selection::of(name)).map(Scope::from);
        snapshot.map_or_else(|| Ok(self.everything()), find)
    }

    /// Chunks that are damaged count only if a name is not found.
    pub(in crate::archive) fn find_files(&self, selection: &Selection) -> Result<Files<'_>> {
        if !self.holds_snapshots()? {
            return Err(Error::NotSnapshots);
        }
        if !selection.has_bounds() {
            let names: HashSet<_> =
                selection.names.iter().map(|it| Name::of_file(it)).collect::<Result<_>>()?;
            let (count, files) = (names.len(), self.files_among(names));
            if files.names.len() == count {
                return Ok(files);
            }
        }
        let names: Vec<Name> =
            selection.names.iter().filter_map(|it| Name::of_file(it).ok()).collect();
        let may_matter = |located: &&Located| {
            let may_hold = |contents: &Contents| names.iter().any(|name| contents.may_extend(name));
            selection.has_bounds()
                || located.place.contents.as_ref().is_none_or(may_hold)
                || !cfg!(unix)
        };
        let mut catalogs = self.catalogs(self.layout.chunks.iter().filter(may_matter));
        let mut names: HashSet<Name> =
            selection.names.iter().map(|it| catalogs.find(it)).collect::<Result<_>>()?;
        if selection.has_bounds() {
            let files: Vec<Name> =
                catalogs.names.iter().filter(|name| !name.is_folder()).cloned().collect();
            let chosen = selection.within_bounds(&files, &self.latest_reading())?;
            names.extend(
                files
                    .into_iter()
                    .zip(chosen)
                    .filter_map(|(name, is_chosen)| is_chosen.then_some(name)),
            );
        }
        Ok(catalogs.files(names))
    }

    /// Those of `names` that are stored.
    pub(in crate::archive) fn files_among(&self, mut names: HashSet<Name>) -> Files<'_> {
        let may_hold = |located: &&Located| {
            let contents = located.place.contents.as_ref();
            contents.is_none_or(|contents| names.iter().any(|name| contents.may_clash_with(name)))
        };
        let catalogs = self.catalogs(self.layout.chunks.iter().filter(may_hold));
        names.retain(|name| catalogs.chunks.contains_key(name));
        catalogs.files(names)
    }

    fn catalogs<'a>(&'a self, chunks: impl Iterator<Item = &'a Located>) -> Catalogs<'a> {
        let mut all = Catalogs { unreadable: self.check_layout().err(), ..Catalogs::default() };
        let read = |outline: &Outline| Catalog::from_sections(&outline.chunk.sections);
        for located in self.fetching_ahead(chunks, Extent::Outline) {
            let catalog = self.read_outline(located, SectionKind::Catalog, read);
            let catalog = catalog.map_err(|error| all.unreadable = Some(error));
            for entry in catalog.unwrap_or_default().entries {
                let chunks = all.chunks.entry(entry.name.clone()).or_default();
                all.names.extend(chunks.is_empty().then_some(entry.name));
                chunks.push(located);
            }
        }
        all
    }

    fn latest_reading(&self) -> Reading {
        let read = |outline: &Outline| Reading::from_sections(&outline.chunk.sections);
        let of_chunk = |located| self.read_outline(located, SectionKind::Layout, read).ok();
        self.layout.chunks.iter().rev().find_map(of_chunk).unwrap_or_default()
    }
}
