//! What must hold for any bytes. Each public function is a fuzz target.

use std::collections::BTreeSet;
use std::io;

use cgz::{ArchiveReader, ArchiveWriter, Coding, CompressOptions, Error, Keep, Query, Resources};

/// A few valid bytes can describe millions of rows, which would only slow the fuzzer down.
const MAX_ROWS: u64 = 50_000;
const MAX_CONTENT_BYTES: u64 = 4 << 20;

/// Reading any bytes as an archive ends with a result, and all readers agree on it.
pub fn decode(archive: &[u8]) {
    let Ok(reader) = ArchiveReader::from_reader(archive) else { return };
    let _ = reader.snapshots();
    if !reader
        .info()
        .is_ok_and(|info| info.rows <= MAX_ROWS && info.content_bytes <= MAX_CONTENT_BYTES)
    {
        return;
    }
    let (mut restored, mut streamed) = (Vec::new(), Vec::new());
    let by_index = reader.restore(None, &mut restored);
    if cgz::decompress(archive, &mut streamed, &Resources::default()).is_ok() && by_index.is_ok() {
        assert_eq!(restored, streamed);
    }
    let mut query = Query::default();
    query.from = archive.len().is_multiple_of(2).then(|| "1".to_owned());
    let _ = reader.edges(&query, |_| Ok(()));
    if by_index.is_err() {
        let _ = reader.salvage(None, &mut io::sink());
    }
}

/// Changes bytes of a fresh archive. The input is two bytes of options, three changes of a 16-bit
/// place and a mask each, and the text.
pub fn corrupt(input: &[u8]) {
    let Some((&[method, reading], rest)) = input.split_first_chunk() else { return };
    let Some((changes, text)) = rest.split_first_chunk::<9>() else { return };
    let Some(mut archive) = compressed(text, &options(method, reading)) else { return };
    let intact = restored(&archive).unwrap();
    for &[low, high, mask] in changes.as_chunks().0 {
        let place = usize::from(u16::from_le_bytes([low, high])) % archive.len();
        archive[place] ^= mask;
    }
    decode(&archive);
    // Under fuzzing, checksums are off, and changed text is to be expected.
    if !cfg!(fuzzing)
        && let Ok(content) = restored(&archive)
    {
        assert_eq!(content, intact);
    }
}

/// Reads any text under any flags. Dropping order or repeats keeps the graph, and the archive
/// reports the rows that it gives.
pub fn text(input: &[u8]) {
    let Some((&reading, text)) = input.split_first() else { return };
    let graphs = [Keep::Bytes, Keep::Rows, Keep::Edges].map(|keep| {
        let mut options = options(0, reading);
        options.input.keep = keep;
        let archive = compressed(text, &options)?;
        let content = restored(&archive).unwrap();
        assert!(keep != Keep::Bytes || is_wrapped(text) || content == text);
        let (reader, mut rows) = (ArchiveReader::from_reader(&archive[..]).unwrap(), Vec::new());
        let visit = |row: cgz::Row| {
            rows.push([row.source, row.target, row.time].map(str::to_owned));
            Ok(())
        };
        reader.edges(&Query::default(), visit).unwrap();
        assert_eq!(reader.info().unwrap().rows, rows.len() as u64);
        Some(BTreeSet::from_iter(rows))
    });
    assert!(graphs.iter().flatten().all(|graph| Some(graph) == graphs[0].as_ref()));
}

/// Any bytes come back at every level, as one file or, cut at form feeds, as snapshots.
pub fn round_trip(input: &[u8]) {
    let Some((&[method, reading], text)) = input.split_first_chunk() else { return };
    let options = options(method, reading);
    let files: Vec<&[u8]> = text.split(|&byte| byte == b'\x0c').take(20).collect();
    if files.iter().any(|file| is_wrapped(file)) {
        return;
    }
    let archive = if let [text] = files[..] {
        compressed(text, &options)
    } else {
        let mut archive = Vec::new();
        let mut writer = ArchiveWriter::new(&mut archive, &options).unwrap();
        let added = (0..)
            .zip(&files)
            .try_for_each(|(day, file)| writer.add_file(format!("{day}.txt"), None, *file));
        accepted(added.and_then(|()| writer.finish())).map(|_| archive)
    };
    match archive {
        Some(archive) => assert_eq!(restored(&archive).unwrap(), files.concat()),
        None => assert_ne!(options.input, cgz::InputOptions::default(), "refused without flags"),
    }
}

/// `method` picks the level and the coding, and `reading` from 128 up overrides what is detected.
fn options(method: u8, reading: u8) -> CompressOptions {
    let mut options = CompressOptions::default();
    (options.level, options.coding) =
        [(1, Coding::Entropy), (5, Coding::Entropy), (9, Coding::Entropy), (5, Coding::Packed)]
            [usize::from(method % 4)];
    if reading >= 128 {
        let (input, choice) = (&mut options.input, usize::from(reading));
        input.delimiter = [None, Some(b','), Some(b' '), Some(b'\t')][choice % 4];
        input.header = [None, Some(true), Some(false), None][choice / 4 % 4];
        if choice & 16 != 0 {
            (input.source, input.target) = ("2".parse().ok(), "1".parse().ok());
        }
        if let Some(time) = [None, Some("3"), Some("none"), Some("when")][choice / 32 % 4] {
            input.time = time.parse().unwrap();
        }
    }
    options
}

/// Compressed input comes back as its content.
fn is_wrapped(text: &[u8]) -> bool {
    [&b"\x1f\x8b"[..], b"\x28\xb5\x2f\xfd", b"\xfd7zXZ"].iter().any(|magic| text.starts_with(magic))
        || text.get(1..4) == Some(b"\x2a\x4d\x18")
}

/// A writer may refuse its input, and must not fail in any other way.
fn accepted<T>(result: cgz::Result<T>) -> Option<T> {
    match result {
        Err(Error::Input { .. }) => None,
        result => Some(result.unwrap()),
    }
}

fn compressed(text: &[u8], options: &CompressOptions) -> Option<Vec<u8>> {
    let mut archive = Vec::new();
    accepted(cgz::compress(text, &mut archive, options)).map(|_| archive)
}

fn restored(archive: &[u8]) -> cgz::Result<Vec<u8>> {
    let mut content = Vec::new();
    cgz::decompress(archive, &mut content, &Resources::default()).map(|()| content)
}
