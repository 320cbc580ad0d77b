//! `--rm`: removes the inputs that the archive is found to hold.

use std::fs;
use std::path::Path;

use cgz::{ArchiveReader, CompressOptions, Guess, Inspection, Wrapper, unwrapped_name};

use crate::console::Console;
use crate::failure::{Context, Failure};
use crate::message::located;
use crate::sources::{Source, Sources};

/// Reads each input again, and compares it with what the archive at this path decodes to now.
pub fn remove_inputs(
    sources: &Sources,
    are_snapshots: bool,
    archive: &Path,
    options: &CompressOptions,
    console: &Console,
) -> Result<(), Failure> {
    let leave = |source: &Source, reason: &str| {
        console.warn(&source.path, format_args!("not removed, as {reason}"))
    };
    let mut files = Vec::new();
    for source in sources.iter().filter(|source| source.metadata.is_some() && !source.is_folder()) {
        match reason_in_metadata(source)? {
            Some(reason) => leave(source, reason),
            None => files.push(source),
        }
    }
    // Its lock keeps the archive as it is until the inputs are gone.
    let mut resources = options.resources.clone();
    resources.progress = None;
    let reader = ArchiveReader::open(archive).at(archive)?.with_resources(resources);
    let mut removable = Vec::new();
    for source in files {
        if let Some(reason) = reason_in_metadata(source)? {
            leave(source, reason);
            continue;
        }
        let inspection = reader
            .inspect(are_snapshots.then_some(&source.name), source.open()?, options)
            .at(&source.path)?;
        match reason_in_content(source, &inspection) {
            Some(reason) => leave(source, &reason),
            None => removable.push((source, inspection)),
        }
    }
    let names: Vec<_> =
        removable.iter().map(|(_, inspection)| inspection.name.as_deref()).collect();
    let stored = reader.checksums(&names, options.input.keep).at(archive)?;
    let mut missing = Vec::new();
    for ((source, inspection), stored) in removable.iter().zip(stored) {
        if let Some(reason) = reason_in_metadata(source)? {
            leave(source, reason);
        } else if stored.is_some_and(|stored| stored.matches(&inspection.checksum)) {
            fs::remove_file(&source.path).at(&source.path)?;
        } else {
            missing.push(located(
                &source.path,
                "not removed, as the archive does not hold it any more",
            ));
        }
    }
    if missing.is_empty() { Ok(()) } else { Err(Failure::Failed(missing, None)) }
}

fn reason_in_metadata(source: &Source) -> Result<Option<&'static str>, Failure> {
    let state = |file: &fs::Metadata| (file.len(), file.modified().ok());
    Ok(match source.path.symlink_metadata() {
        // Another run on the same inputs has been faster.
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Some("it is gone already"),
        Err(error) => return Err(Failure::at(&source.path, error)),
        Ok(now) if !now.is_file() => Some("it is a link or a special file"),
        Ok(now) => (source.metadata.as_ref().map(state) != Some(state(&now)))
            .then_some("it has changed meanwhile"),
    })
}

fn reason_in_content(source: &Source, inspection: &Inspection) -> Option<String> {
    let loses_extension = match inspection.wrapper {
        Some(Wrapper::Bzip2) => source.name.extension().is_some_and(|it| it == "bz2"),
        _ => unwrapped_name(&source.name) != source.name,
    };
    let reason = match inspection.guess {
        _ if inspection.is_unpacked => {
            Some("its members are stored, but not their owners, modes and links")
        }
        _ if inspection.lacks_edges => Some("it has no edges and only edges were kept"),
        Some(Guess::Columns) => Some(
            "other columns or nodes were dropped on a guess; confirm it with --source, --target and --time",
        ),
        Some(Guess::Reading) => {
            let doubts = inspection.verdict.iter().flat_map(|verdict| &verdict.doubts);
            let doubts = Vec::from_iter(doubts.map(ToString::to_string)).join("; ");
            return Some(format!("its reading is not certain: {doubts}"));
        }
        Some(_) => Some("lines that look like rows were dropped as comments or titles"),
        None => (inspection.wrapper.is_some() && !loses_extension)
            .then_some("it would come back unwrapped under the same name"),
    };
    reason.map(String::from)
}
