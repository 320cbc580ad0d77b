//! The files that a command takes in.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use cgz::{
    ArchiveWriter, CompressOptions, Inspection, LoadedGraph, Loader, Note, Notice, TimeBucket,
    unwrapped_name,
};

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::open_input;
use crate::message::{located, printable};
use crate::paths::is_standard;

const NOTHING: &str = if cfg!(windows) { "NUL" } else { "/dev/null" };

pub struct Source {
    pub path: PathBuf,
    pub name: PathBuf,
    /// As it was before the file was read; none for standard input.
    pub metadata: Option<Metadata>,
    /// All that a pipe has given.
    spool: Option<File>,
    /// Whether an earlier source has its name and its content.
    is_repeat: bool,
}

impl Source {
    fn new(path: PathBuf, name: PathBuf, metadata: Option<Metadata>) -> Self {
        Self { path, name, metadata, spool: None, is_repeat: false }
    }

    pub fn is_folder(&self) -> bool {
        self.metadata.as_ref().is_some_and(Metadata::is_dir)
    }

    /// None for a folder, and for a pipe that has not been read.
    fn bytes(&self) -> Option<u64> {
        let spooled = self.spool.as_ref().and_then(|spool| spool.metadata().ok());
        spooled.as_ref().or(self.metadata.as_ref()).filter(|file| file.is_file()).map(Metadata::len)
    }

    pub fn open(&self) -> Result<Box<dyn Read + '_>, Failure> {
        let Some(mut spool) = self.spool.as_ref() else { return open_input(&self.path) };
        spool.rewind().at(&self.path)?;
        Ok(Box::new(spool))
    }

    fn inspect(&self, options: &CompressOptions) -> Result<Inspection, Failure> {
        cgz::inspect(Some(&self.name), self.open()?, options).at(&self.path)
    }
}

#[derive(Default)]
pub struct Sources {
    /// Files and empty folders, in natural order of their names.
    sources: Vec<Source>,
    /// Every folder walked, after those inside it.
    folders: Vec<PathBuf>,
}

impl Sources {
    /// A lone folder is the root of the names. Otherwise each input goes by its own name.
    pub fn list(inputs: &[PathBuf], console: &Console) -> Result<Self, Failure> {
        let mut listed = Self::default();
        for path in inputs {
            let metadata = (!is_standard(path)).then(|| fs::metadata(path).at(path)).transpose()?;
            match metadata {
                Some(metadata) if metadata.is_dir() => {
                    let name = if inputs.len() == 1 { PathBuf::new() } else { own_name(path)? };
                    listed.walk(Source::new(path.clone(), name, Some(metadata)), console)?;
                }
                _ => listed.sources.push(Source::new(path.clone(), own_name(path)?, metadata)),
            }
        }
        listed.sources.sort_by(|left, right| cgz::natural_order(&left.name, &right.name));
        Ok(listed)
    }

    /// Stores the only input under another name: a file as that, and the files of a folder in that.
    pub fn rename(&mut self, name: &Path) {
        for source in &mut self.sources {
            source.name =
                if self.folders.is_empty() { name.into() } else { name.join(&source.name) };
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.sources.iter()
    }

    /// Of the files, and of the folders that they were found in.
    pub fn paths(&self) -> Vec<&Path> {
        self.iter().map(|source| &source.path).chain(&self.folders).map(PathBuf::as_path).collect()
    }

    /// None if one is a pipe.
    pub fn bytes(&self) -> Option<u64> {
        self.iter().filter(|source| !source.is_folder()).map(Source::bytes).sum()
    }

    /// Reads each pipe to its end, so that a slow one holds no lock, and one may come from the archive.
    pub fn spool_pipes(&mut self, folder: &Path) -> Result<(), Failure> {
        for source in self.sources.iter_mut().filter(|it| !it.is_folder() && it.bytes().is_none()) {
            let mut spool =
                tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile()).at(folder)?;
            let copied = io::copy(&mut source.open()?, &mut spool)
                .map_err(|error| Failure::at(&source.path, error))?;
            if copied == 0 && source.path != Path::new(NOTHING) {
                let cause = format!(
                    "is empty, as after a failed dump; to store an empty snapshot, give {NOTHING}"
                );
                return Err(Failure::at(&source.path, cause));
            }
            source.spool = Some(spool);
        }
        Ok(())
    }

    /// Refuses two files that would be stored under one name, unless they are the same and may be skipped.
    pub fn settle_repeats(
        &mut self,
        may_skip: bool,
        options: &CompressOptions,
    ) -> Result<(), Failure> {
        let mut alike: BTreeMap<PathBuf, Vec<usize>> = BTreeMap::new();
        for (index, source) in self.iter().enumerate().filter(|(_, it)| it.bytes().is_some()) {
            alike.entry(unwrapped_name(&source.name)).or_default().push(index);
        }
        for indices in alike.into_values().filter(|indices| indices.len() > 1) {
            let mut firsts = HashMap::new();
            for index in indices {
                let Inspection { name, checksum, .. } = self.sources[index].inspect(options)?;
                let name = name.unwrap_or_default();
                let &mut (first, first_checksum) =
                    firsts.entry(name.clone()).or_insert((index, checksum));
                let is_same = first_checksum.matches(&checksum);
                if first != index && !(is_same && may_skip) {
                    let cause = format!(
                        "its name {} is already that of {}, which has {} content",
                        printable(name),
                        printable(&self.sources[first].path),
                        if is_same { "the same" } else { "different" }
                    );
                    return Err(Failure::at(&self.sources[index].path, cause));
                }
                self.sources[index].is_repeat = first != index;
            }
        }
        Ok(())
    }

    pub fn write(&self, mut writer: ArchiveWriter, archive: &Path) -> Result<Vec<Notice>, Failure> {
        for source in self.iter().filter(|source| !source.is_repeat) {
            let added = if source.is_folder() {
                writer.add_folder(&source.name)
            } else {
                let modified =
                    source.metadata.as_ref().and_then(|metadata| metadata.modified().ok());
                writer.add_file(
                    &source.name,
                    Some(modified.unwrap_or_else(SystemTime::now)),
                    source.open()?,
                )
            };
            self.blame(added, archive)?;
        }
        self.blame(writer.finish(), archive)
    }

    /// The graph of these files, or of the `text` of the only one, which is `input`.
    pub fn load(
        &self,
        text: Option<impl Read>,
        input: &Path,
        mut options: CompressOptions,
        bucket: Option<TimeBucket>,
        console: &Console,
    ) -> Result<LoadedGraph, Failure> {
        let progress = console.progress(&mut options.resources, self.bytes());
        let mut loader = Loader::new(&options, bucket).at(input)?;
        match text {
            Some(text) => loader.add(None, text).at(input)?,
            None => self.iter().filter(|source| !source.is_folder()).try_for_each(|source| {
                self.blame(loader.add(Some(&source.name), source.open()?), input)
            })?,
        }
        let (graph, mut notices) = self.blame(loader.finish(), input)?;
        drop(progress);
        // Nothing is stored, so nothing is left out.
        notices.retain(|notice| !matches!(notice.note, Note::LeftOut { .. }));
        console.notices(input, &notices);
        Ok(graph)
    }

    /// Removes the folders that nothing is left in.
    pub fn remove_folders(&self) {
        self.folders.iter().for_each(|folder| drop(fs::remove_dir(folder)));
    }

    /// A link to a file is read as that file. Other links and special files are left out.
    fn walk(&mut self, folder: Source, console: &Console) -> Result<(), Failure> {
        let (listed_before, path) = (self.sources.len(), folder.path.clone());
        for entry in fs::read_dir(&path).at(&path)? {
            let entry = entry.at(&path)?;
            let (path, name) = (entry.path(), folder.name.join(entry.file_name()));
            let is_link = entry.file_type().at(&path)?.is_symlink();
            let metadata = fs::metadata(&path);
            let metadata = if is_link { metadata.ok() } else { Some(metadata.at(&path)?) };
            match &metadata {
                Some(found) if found.is_file() => {
                    self.sources.push(Source::new(path, name, metadata))
                }
                Some(found) if found.is_dir() && !is_link => {
                    self.walk(Source::new(path, name, metadata), console)?;
                }
                _ if is_link => console.warn(&path, "left out, as it is a link to no regular file"),
                _ => console.warn(&path, "left out, as it is a special file"),
            }
        }
        if self.sources.len() == listed_before && !folder.name.as_os_str().is_empty() {
            self.sources.push(folder);
        }
        self.folders.push(path);
        Ok(())
    }

    /// Names the input that an error is about, or else the archive.
    fn blame<T>(&self, result: cgz::Result<T>, archive: &Path) -> Result<T, Failure> {
        let path_of = |name: &Path| {
            let source = (self.iter().find(|source| source.name == name))
                .or_else(|| self.iter().find(|source| unwrapped_name(&source.name) == name));
            source.map_or(name, |source| &source.path).to_owned()
        };
        let Err(error) = result else { return result.at(archive) };
        let failure = match &error {
            cgz::Error::Input { snapshot: Some(name), cause, .. } => {
                Failure::at(&path_of(name), cause)
            }
            cgz::Error::Name { name, .. } if path_of(name) != *name => {
                Failure::at(archive, located(&path_of(name), &error))
            }
            _ => return Err(error).at(archive),
        };
        Err(failure.because_of(error))
    }
}

fn own_name(path: &Path) -> Result<PathBuf, Failure> {
    let name = match path.file_name() {
        Some(name) => Some(name.into()),
        None => path.canonicalize().at(path)?.file_name().map(PathBuf::from),
    };
    name.ok_or_else(|| Failure::at(path, "has no name to be stored under"))
}
