//! Which chunks a change to an archive copies, and which files it encodes.

use std::ops::Range;

use crate::archive::name::Name;

#[derive(Debug, PartialEq, Eq)]
pub(in crate::archive::write) enum WriteStep {
    /// Chunks, by their positions.
    Copy(Range<usize>),
    /// Snapshots in this order, or else the unnamed file.
    Encode(Option<Vec<Name>>),
}

/// What is known of a stored chunk.
pub(in crate::archive::write) struct ChunkFacts {
    /// Of the files that start in it and are to stay.
    pub names: Vec<Name>,
    pub continues_file: bool,
    /// The first chunk that it depends on, if only itself.
    pub first_needed: u64,
    /// Whether one of its files goes or is replaced.
    pub is_changed: bool,
}

/// No difference and no file reaches from chunks that are copied into an earlier step, so their links
/// still hold. The `added` files come last.
pub(in crate::archive::write) fn steps_for(
    mut chunks: Vec<ChunkFacts>,
    added: Vec<Name>,
) -> Vec<WriteStep> {
    for number in (1..chunks.len()).rev() {
        let ChunkFacts { continues_file, is_changed, first_needed, .. } = chunks[number];
        let before = &mut chunks[number - 1];
        before.is_changed |= is_changed && continues_file;
        before.first_needed = before.first_needed.min(first_needed);
    }
    for number in 1..chunks.len() {
        chunks[number].is_changed |=
            chunks[number - 1].is_changed && chunks[number].first_needed < number as u64;
    }
    let stored = chunks.into_iter().map(|chunk| chunk.is_changed.then_some(chunk.names));
    let mut steps = Vec::new();
    for (number, names) in stored.chain((!added.is_empty()).then_some(Some(added))).enumerate() {
        match (steps.last_mut(), names) {
            (Some(WriteStep::Copy(chunks)), None) => chunks.end += 1,
            (Some(WriteStep::Encode(Some(earlier))), Some(names)) => earlier.extend(names),
            (_, None) => steps.push(WriteStep::Copy(number..number + 1)),
            (_, names) => steps.push(WriteStep::Encode(names)),
        }
    }
    steps
}
