//! Archives that no writer made: damaged under valid checksums, or found by fuzzing.

mod checks;
mod forge;

use std::fs;
use std::path::Path;

use cgz::Resources;

/// The names and contents of the files in a folder under `tests`.
fn files_in(folder: &str) -> Vec<(String, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(folder);
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        paths.map(|path| (path.display().to_string(), fs::read(path).unwrap())).collect();
    assert!(!files.is_empty());
    files
}

fn replay(target: &str, check: impl Fn(&[u8])) {
    for (name, input) in files_in(&format!("robustness/corpus/{target}")) {
        println!("{name}");
        check(&input);
    }
}

#[test]
fn the_fuzz_corpus_of_archives_passes() {
    // It was found with checksums off, so it needs new ones to reach the decoders.
    replay("decode", |archive| {
        checks::decode(archive);
        checks::decode(&forge::archive_of(&forge::chunks_of(archive)));
    });
}

#[test]
fn the_fuzz_corpus_of_texts_passes() {
    replay("corrupt", checks::corrupt);
    replay("text", checks::text);
    replay("round_trip", checks::round_trip);
    replay("syntax", checks::syntax);
}

#[test]
fn the_fuzz_corpus_of_histories_parity_columns_and_numbers_passes() {
    replay("history", checks::history);
    replay("parity", checks::parity);
    replay("columns", checks::columns);
    replay("numbers", checks::numbers);
}

/// The checksum of the stored bytes stops every accident, so this goes behind it.
#[test]
fn a_changed_body_under_a_valid_checksum_never_gives_other_text() {
    let restore = |chunks: &[forge::Chunk]| {
        let (archive, mut text) = (forge::archive_of(chunks), Vec::new());
        cgz::decompress(&archive[..], &mut text, &Resources::default()).map(|()| text)
    };
    for (name, archive) in files_in("frozen/archives") {
        let chunks = forge::chunks_of(&archive);
        let (text, last) = (restore(&chunks).unwrap(), chunks.len() - 1);
        let length = chunks[last].body.len();
        for place in (0..length).step_by(1 + length / 40) {
            let mut changed = chunks.clone();
            changed[last].body[place] ^= 1 << (place % 8);
            assert!(restore(&changed).ok().is_none_or(|found| found == text), "{name} at {place}");
        }
    }
}

#[test]
fn the_fuzz_corpus_of_indexes_passes() {
    replay("index", checks::index);
}

#[test]
fn a_changed_index_under_valid_checksums_ends_every_query_with_a_result() {
    for (name, index) in files_in("frozen/indexes") {
        for place in (0..index.len()).step_by(1 + index.len() / 500) {
            println!("{name} at {place}");
            let mut changed = index.clone();
            changed[place] ^= 1 << (place % 8);
            checks::index(&changed);
        }
    }
}
