//! Tries to store the next pieces of a file as a difference from one tip of an earlier file.

use std::sync::Arc;

use super::draft::{Draft, note_checksum};
use super::planning::Planning;
use super::recent::Tip;
use crate::archive::container::Reference;
use crate::archive::history::{Lineage, Replayed};
use crate::archive::intake::Piece;
use crate::archive::write::encode::{CodedPart, is_alike, is_enough};
use crate::archive::{Error, Result};
use crate::codec::difference::{Chain, Matches};

/// What matching and coding hold for each row, as measured.
const BYTES_PER_ROW: u64 = 130;

/// The labels are in the pieces, in their join, and in the table that checks the difference.
const COPIES_OF_LABELS: u64 = 3;

/// A file with fewer than this share of its predecessor's rows is not of its series.
const LEAST_SIZE_SHARE: usize = 64;

/// In the search for where a tip's rows end, a known row outweighs this many new ones.
const WEIGHT_OF_A_KNOWN_ROW: i64 = 3;

/// Pieces of one file, and whether rows beyond those of the tip may be among them.
pub(super) struct Gathered<'a> {
    pub pieces: &'a [Piece],
    pub may_reach_further: bool,
}

/// A difference that has been added to the draft.
pub(super) struct Followed {
    pub piece: Piece,
    /// What is left of the pieces.
    pub rest: Option<Piece>,
    pub changes: usize,
    pub coded_bytes: usize,
}

/// None if the two are unlike, or the chain is full or lost.
pub(super) fn follow(
    tip: &Tip,
    gathered: Gathered,
    draft: &mut Draft,
    planning: &mut Planning,
) -> Result<Option<Followed>> {
    let rows: usize = gathered.pieces.iter().map(Piece::rows).sum();
    if rows * LEAST_SIZE_SHARE < tip.rows {
        return Ok(None);
    }
    let Some(mut chain) = chain_if_alike(tip, &gathered.pieces[0], draft, planning)? else {
        return Ok(None);
    };
    let memory = (chain.memory() as u64)
        + COPIES_OF_LABELS * chain.label_bytes() as u64
        + rows as u64 * BYTES_PER_ROW;
    let matched = planning.run(memory, |options| {
        let piece = Piece::join(gathered.pieces, options)?;
        match_and_cut(piece, &mut chain, gathered.may_reach_further)
    })??;
    let Some(Matched { piece, matches, rest }) = matched else {
        if !tip.is_base {
            planning.history.keep_chain(tip.parts[0], Ok(chain));
        }
        return Ok(None);
    };
    let Some(coded) =
        planning.run(memory, |options| CodedPart::of(&piece, &mut chain, matches, options))??
    else {
        return Ok(None);
    };
    let (changes, coded_bytes) = (coded.changes, coded.coded_bytes());
    draft.close_segment(planning)?;
    let part = draft.add_difference(&piece, coded, Some(tip), planning)?;
    planning.history.keep_chain(part, Ok(chain));
    Ok(Some(Followed { piece, rest, changes, coded_bytes }))
}

/// A base is compared by a sample first, since making a chain of it takes longer.
fn chain_if_alike(
    tip: &Tip,
    first: &Piece,
    draft: &mut Draft,
    planning: &mut Planning,
) -> Result<Option<Chain>> {
    let excerpt = first.sheet().excerpt(first.part);
    if tip.sample.as_ref().is_some_and(|sample| !sample.shares_a_row_with(&excerpt)) {
        return Ok(None);
    }
    let unplaced: Vec<Piece> = tip.parts.iter().filter_map(|&part| draft.piece_at(part)).collect();
    let is_compared = unplaced.len() == tip.parts.len();
    if is_compared
        && !is_alike(&excerpt, unplaced.iter().map(|piece| piece.sheet().excerpt(piece.part)))
    {
        return Ok(None);
    }
    // A chain is made of its base as that is stored, so the base's chunk has to be complete.
    if tip.parts.iter().any(|part| draft.is_in_segment(part.chunk)) {
        draft.close_segment(planning)?;
    }
    let Some(replayed) = replay(tip, draft, planning)? else { return Ok(None) };
    if let Replayed::Base(parts) = &replayed {
        if !is_compared
            && !is_alike(&excerpt, parts.iter().map(|(part, sheet)| sheet.excerpt(part.entry)))
        {
            parts
                .iter()
                .for_each(|(part, sheet)| planning.history.keep_sheet(part.chunk, sheet.clone()));
            return Ok(None);
        }
        parts
            .iter()
            .try_for_each(|(part, sheet)| note_checksum(part.chunk, sheet, planning.history))?;
    }
    let most_label_bytes = Tip::limits(planning.budget.limits).bytes;
    Ok(replayed
        .into_chain()
        .ok()
        .filter(|chain| !chain.is_full() && chain.label_bytes() <= most_label_bytes))
}

fn replay(tip: &Tip, draft: &Draft, planning: &mut Planning) -> Result<Option<Replayed>> {
    let Some(lineage) = lineage_of(tip, draft, planning)? else { return Ok(None) };
    unless_unreadable(planning.run(lineage.memory(), |_| lineage.replay())?)
}

pub(super) fn lineage_of(
    tip: &Tip,
    draft: &Draft,
    planning: &mut Planning,
) -> Result<Option<Lineage>> {
    if let Some(open) = &draft.open {
        planning.history.keep_differences(open.number, Arc::new(open.differences.clone()));
    }
    let references = tip.parts.iter().map(|&part| Reference { part, checksum: None }).collect();
    // A stored chunk that the draft is to replace has not left it.
    let (count, executor) = (draft.submitted_chunks(), &mut *planning.executor);
    let written = &mut |number| if number < count { executor.record(number) } else { Ok(None) };
    unless_unreadable(planning.history.lineage(references, written))
}

/// A new base is the way on from stored chunks that cannot be read.
fn unless_unreadable<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Damaged(_) | Error::Newer(_)) => Ok(None),
        result => result.map(Some),
    }
}

struct Matched {
    piece: Piece,
    matches: Matches,
    rest: Option<Piece>,
}

fn match_and_cut(
    piece: Piece,
    chain: &mut Chain,
    may_reach_further: bool,
) -> Result<Option<Matched>> {
    let excerpt = piece.sheet().excerpt(piece.part);
    let mut matches = chain.match_rows(&excerpt);
    if may_reach_further {
        matches.truncate(end_of_known_rows(&matches));
    }
    let rows = matches.are_known().len();
    if !is_enough(matches.are_known().filter(|&is_known| is_known).count(), rows)
        || !chain.has_room_for(&excerpt, &matches)
    {
        return Ok(None);
    }
    let mut pieces = piece.cut(&Vec::from_iter((rows < piece.rows()).then_some(rows)))?.into_iter();
    Ok(pieces.next().map(|piece| Matched { piece, matches, rest: pieces.next() }))
}

/// The cut that leaves the most known rows and the fewest new ones before it.
fn end_of_known_rows(matches: &Matches) -> usize {
    let (mut score, mut best) = (0, (0, 0));
    for (is_known, end) in matches.are_known().zip(1..) {
        score += if is_known { WEIGHT_OF_A_KNOWN_ROW } else { -1 };
        best = best.max((score, end));
    }
    best.1
}
