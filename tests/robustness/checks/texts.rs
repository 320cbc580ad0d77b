//! Writers, given any text.

use std::collections::BTreeSet;

use cgz::internals::respell;
use cgz::{ArchiveReader, CompressOptions, InputOptions, Keep, Query};

use super::{
    Choices, compressed, compressed_snapshots, edges_of, goes_all_the_way, is_wrapped, restored,
};

const FORM_FEED: u8 = 12;
const MAX_FILES: usize = 3;

/// Reads any text under any flags.
pub fn text(input: &[u8]) {
    let mut choices = Choices(input);
    let (options, text) = (input_options(choices.byte()), choices.0);
    match respell(text, &options) {
        Some(respelled) => assert_eq!(respelled, text),
        None => assert_ne!(options, InputOptions::default(), "refused without flags"),
    }
    if goes_all_the_way(input) {
        keeps_its_graph(text, options);
    }
}

/// Dropping order or repeats keeps the graph, and an archive reports the rows that it gives.
pub(super) fn keeps_its_graph(text: &[u8], input: InputOptions) {
    let graph_under = |keep| {
        let mut options = CompressOptions::default();
        (options.level, options.input) = (1, input.clone());
        options.input.keep = keep;
        let archive = compressed(text, &options)?;
        let content = restored(&archive).unwrap();
        assert!(keep != Keep::Bytes || is_wrapped(text) || content == text);
        let reader = ArchiveReader::from_reader(&archive[..]).unwrap();
        let rows = edges_of(&reader, &Query::default());
        assert_eq!(reader.info().unwrap().rows, rows.len() as u64);
        Some(BTreeSet::from_iter(rows))
    };
    let whole = graph_under(Keep::Bytes);
    let reduced = graph_under([Keep::Rows, Keep::Edges][text.len() % 2]);
    assert!(reduced.is_none() || reduced == whole, "{reduced:?} is not {whole:?}");
}

/// Any bytes come back at every level, as one file or, cut at form feeds, as snapshots.
pub fn round_trip(input: &[u8]) {
    let mut choices = Choices(input);
    let options = options(&mut choices);
    let files: Vec<&[u8]> = choices.0.splitn(MAX_FILES, |&byte| byte == FORM_FEED).collect();
    if files.iter().any(|file| is_wrapped(file)) {
        return;
    }
    let archive = match files[..] {
        [text] => compressed(text, &options),
        _ => compressed_snapshots(&files, &options),
    };
    match archive {
        Some(archive) => assert_eq!(restored(&archive).unwrap(), files.concat()),
        None => assert_ne!(options.input, InputOptions::default(), "refused without flags"),
    }
}

pub(super) fn options(choices: &mut Choices) -> CompressOptions {
    let mut options = choices.level_and_coding();
    options.input = input_options(choices.byte());
    options
}

/// From 128 up, `flags` override what is detected.
fn input_options(flags: u8) -> InputOptions {
    let (mut input, choice) = (InputOptions::default(), usize::from(flags));
    if flags >= 128 {
        input.delimiter = [None, Some(b','), Some(b' '), Some(b'\t')][choice % 4];
        input.header = [None, Some(true), Some(false), None][choice / 4 % 4];
        if choice & 16 != 0 {
            (input.source, input.target) = ("2".parse().ok(), "1".parse().ok());
        }
        if let Some(time) = [None, Some("3"), Some("none"), Some("when")][choice / 32 % 4] {
            input.time = time.parse().unwrap();
        }
    }
    input
}
