//! Whether a draft's differences clearly pay, or have to be measured against whole rows.

use super::draft::Draft;
use super::planning::Planning;
use crate::archive::Result;
use crate::archive::intake::Piece;
use crate::archive::write::encode::Job;
use crate::chunk::{Section, TableSettings, encode_table};
use crate::codec::{Effort, UNWATCHED};
use crate::sheet::{Sheet, Stretch};

/// With fewer rows than this in a chunk, measuring is quick, and a second chunk may not pay.
const FEW_ROWS: usize = 1 << 16;

/// Differences are not doubted if fewer than this share of the rows change.
const QUIET_SHARE: usize = 100;

/// Nor, below the strongest levels, if a row costs less than this share of what the fastest codecs
/// take for a sample of this many.
const CHEAP_SHARE: usize = 8;
const SAMPLED_ROWS: usize = 1 << 14;

/// More chunks of whole rows than this split up what could have shared its models.
const MOST_SEGMENTS: usize = 2;

/// What has gone into a draft.
#[derive(Default)]
pub(super) struct Drafted {
    pub pieces: Vec<Piece>,
    /// The first that is a difference.
    example: Option<Piece>,
    difference_rows: usize,
    changes: usize,
    coded_bytes: usize,
    pub input_bytes_of_differences: u64,
}

impl Drafted {
    pub fn add_rows(&mut self, piece: Piece) {
        self.pieces.push(piece);
    }

    pub fn add_difference(&mut self, piece: Piece, changes: usize, coded_bytes: usize) {
        self.difference_rows += piece.rows();
        self.changes += changes;
        self.coded_bytes += coded_bytes;
        self.input_bytes_of_differences += piece.new_part().input_bytes;
        self.example.get_or_insert_with(|| piece.clone());
        self.pieces.push(piece);
    }

    /// For the pieces that made `draft` of `before`.
    pub fn is_in_doubt(
        &self,
        before: &Draft,
        draft: &Draft,
        planning: &mut Planning,
    ) -> Result<bool> {
        let Some(example) = &self.example else { return Ok(false) };
        let joinable_rows = before.joinable_rows();
        let rows = joinable_rows + self.pieces.iter().map(Piece::rows).sum::<usize>();
        let limit = planning.budget.limits.rows;
        let could_share_a_chunk = rows <= limit && (self.pieces.len() > 1 || joinable_rows > 0);
        let segments = draft.jobs.iter().filter(|job| matches!(job, Job::Rows { .. })).count();
        if could_share_a_chunk
            && (segments > MOST_SEGMENTS || (rows < FEW_ROWS && before.open.is_none()))
        {
            return Ok(true);
        }
        if self.changes * QUIET_SHARE < self.difference_rows {
            return Ok(false);
        }
        let settings = planning.options.table_settings();
        if could_share_a_chunk && settings.effort() == Effort::Best {
            return Ok(true);
        }
        let sampled = example.rows().min(SAMPLED_ROWS);
        let sample_bytes = planning.run(0, |_| {
            let stretch = Stretch { sheet: example.sheet(), part: example.part, rows: 0..sampled };
            let sample = Sheet::assemble([vec![stretch]], &example.sheet().reading);
            let sections =
                encode_table(&sample.table, &TableSettings { level: 1, ..settings }, UNWATCHED);
            Section::size_of(&sections.unwrap_or_default())
        })?;
        Ok(CHEAP_SHARE * self.coded_bytes * sampled > sample_bytes * self.difference_rows)
    }
}
