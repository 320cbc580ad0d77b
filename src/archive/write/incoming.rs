//! Snapshots that are staged as an archive of their own before they meet the one on disk: because
//! there is none yet, or because they may replace stored ones.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use super::commit::{AtPath, Locked, Staged, publish};
use super::names::TakenNames;
use super::rewrite::{Edit, beside_a_writer};
use crate::archive::container::Entry;
use crate::archive::name::Name;
use crate::archive::{ArchiveReader, CompressOptions, Error, Existing, Notice, Result};
use crate::input::Note;

/// Makes `incoming` the archive at `path`, or adds its snapshots to that.
pub(super) fn deliver(
    incoming: &Staged,
    path: &Path,
    options: &CompressOptions,
) -> Result<Vec<Notice>> {
    // The files were counted as they were read.
    let options =
        CompressOptions { resources: options.resources.without_progress(), ..options.clone() };
    let mut clash = None;
    loop {
        options.resources.check_cancel()?;
        if let Some(archive) = Locked::open(path, beside_a_writer(&options))? {
            let incoming = incoming.reader()?.with_resources(archive.reader.resources.share(2));
            return add_to(&archive, path, &incoming, &options);
        }
        // A link to nothing has the name, and no archive.
        clash.map_or(Ok(()), Err)?;
        clash = match publish(incoming, path, AtPath::Nothing(&options.access)) {
            Err(Error::Write(error)) if error.kind() == ErrorKind::AlreadyExists => {
                Some(Error::Write(error))
            }
            created => return created.map(|()| Vec::new()),
        };
    }
}

fn add_to(
    archive: &Arc<Locked>,
    path: &Path,
    incoming: &ArchiveReader,
    options: &CompressOptions,
) -> Result<Vec<Notice>> {
    let (mut names, files) = (TakenNames::of(archive.clone())?, incoming.whole_files()?);
    let (mut edit, mut known) =
        (Edit { incoming: Some((incoming, &files)), ..Edit::default() }, Vec::new());
    for Entry { name, .. } in &files {
        if names.claim(name)? { &mut edit.added } else { &mut known }.push(name.clone());
    }
    let notices = if options.existing == Existing::Replace {
        edit.replaced.extend(known.iter().cloned());
        known.iter().map(|name| Notice::new(Some(name.to_path()), Note::Replaced)).collect()
    } else {
        let own = incoming.files_among(known.iter().cloned().collect());
        let own = incoming.checksums_of(own.into(), options.input.keep)?;
        let skip = |name: &Name| names.skip_or_refuse(name, own.get(&Some(name.clone())), options);
        known.iter().map(skip).collect::<Result<_>>()?
    };
    edit.apply(archive, path, options).map(|()| notices)
}
