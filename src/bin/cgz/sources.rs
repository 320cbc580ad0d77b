//! The files that `compress` and `append` take in, and their removal under `--rm`.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use cgz::{ArchiveReader, ArchiveWriter, Keep, Note, Notice, unwrapped_name};

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::input::{is_standard, open_input};

struct Source {
    path: PathBuf,
    name: PathBuf,
    /// As it was before the file was read; none for standard input.
    metadata: Option<Metadata>,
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
                    listed.walk(
                        Source { path: path.clone(), name, metadata: Some(metadata) },
                        console,
                    )?;
                }
                _ => listed.sources.push(Source {
                    path: path.clone(),
                    name: own_name(path)?,
                    metadata,
                }),
            }
        }
        listed.sources.sort_by(|left, right| cgz::natural_order(&left.name, &right.name));
        Ok(listed)
    }

    /// Stores the only file under another name.
    pub fn rename(&mut self, name: PathBuf) -> Result<(), Failure> {
        let ([only], []) = (&mut self.sources[..], &self.folders[..]) else {
            return Err(Failure::misuse("--name is for a single file"));
        };
        only.name = name;
        Ok(())
    }

    pub fn paths(&self) -> Vec<&Path> {
        self.sources.iter().map(|source| source.path.as_path()).collect()
    }

    /// None if one is a pipe.
    pub fn bytes(&self) -> Option<u64> {
        let metadata = self.sources.iter().map(|source| source.metadata.as_ref());
        let files = metadata.filter(|metadata| !metadata.is_some_and(Metadata::is_dir));
        files.map(|file| file.filter(|file| file.is_file()).map(Metadata::len)).sum()
    }

    pub fn write(&self, mut writer: ArchiveWriter, archive: &Path) -> Result<Vec<Notice>, Failure> {
        for Source { path, name, metadata } in &self.sources {
            let added = match metadata {
                Some(metadata) if metadata.is_dir() => writer.add_folder(name),
                _ => {
                    let modified = metadata.as_ref().and_then(|metadata| metadata.modified().ok());
                    let modified = modified.unwrap_or_else(SystemTime::now);
                    writer.add_file(name, Some(modified), open_input(path)?)
                }
            };
            self.blame(added, archive)?;
        }
        self.blame(writer.finish(), archive)
    }

    /// Removes the inputs, once every stored byte of `archive` has been read back.
    pub fn remove(
        &self,
        archive: &Path,
        keep: Keep,
        notices: &[Notice],
        console: &Console,
    ) -> Result<(), Failure> {
        ArchiveReader::open(archive).and_then(|reader| reader.info()).at(archive)?;
        let mut notes: HashMap<Option<&Path>, Vec<&Note>> = HashMap::new();
        for Notice { snapshot, note, .. } in notices {
            notes.entry(snapshot.as_deref()).or_default().push(note);
        }
        for source in &self.sources {
            let Some(before) = source.metadata.as_ref().filter(|before| !before.is_dir()) else {
                continue;
            };
            let unwrapped = unwrapped_name(&source.name);
            let names = [None, Some(source.name.as_path()), Some(unwrapped.as_path())];
            let notes =
                names.iter().find_map(|name| notes.get(name)).map_or(&[][..], Vec::as_slice);
            let now = source.path.symlink_metadata().at(&source.path)?;
            let reason = if !now.is_file() {
                "it is a link or a special file"
            } else if (now.len(), now.modified().ok()) != (before.len(), before.modified().ok()) {
                "it has changed meanwhile"
            } else if keep == Keep::Edges && now.len() > 0 && notes.contains(&&Note::NoEdges) {
                "it has no edges and only edges were kept"
            } else if unwrapped == source.name
                && notes.iter().any(|note| matches!(note, Note::Unwrapped(_)))
            {
                "it would come back unwrapped under the same name"
            } else {
                fs::remove_file(&source.path).at(&source.path)?;
                continue;
            };
            console.warn(&source.path, format_args!("not removed, as {reason}"));
        }
        Ok(())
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
                    self.sources.push(Source { path, name, metadata })
                }
                Some(found) if found.is_dir() && !is_link => {
                    self.walk(Source { path, name, metadata }, console)?;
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
        if let Err(cgz::Error::Input { snapshot: Some(name), cause, .. }) = &result {
            let all = || self.sources.iter();
            let source = (all().find(|source| source.name == *name))
                .or_else(|| all().find(|source| unwrapped_name(&source.name) == *name));
            return Err(Failure::at(source.map_or(name, |source| &source.path), cause));
        }
        result.at(archive)
    }
}

fn own_name(path: &Path) -> Result<PathBuf, Failure> {
    let name = match path.file_name() {
        Some(name) => Some(name.into()),
        None => path.canonicalize().at(path)?.file_name().map(PathBuf::from),
    };
    name.ok_or_else(|| Failure::at(path, "has no name to be stored under"))
}
