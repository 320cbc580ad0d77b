//! A file that would be one chunk becomes two where that costs next to nothing, since a graph is
//! coded on one core and two chunks are coded on two.
//!
//! The second half cannot use what the first has taught the models. In a stream of events that is
//! little; where each time repeats the last, or names are long, it is much, and the file stays whole.

use hashbrown::HashSet;

use crate::archive::budget::Budget;
use crate::archive::intake::{ParsedBatch, Piece};
use crate::archive::write::encode::{Encoded, Job};
use crate::archive::{CompressOptions, Result};
use crate::chunk::Coding;
use crate::codec::Effort;
use crate::graph::{Edge, Labels, NodeId, Table, TimeId};

/// Fewer rows decode within about ten milliseconds, under the default codecs and the fast ones.
const LEAST_ROWS: usize = 1 << 15;
const LEAST_FAST_ROWS: usize = 1 << 17;

/// The size must be this many times the estimated loss, which is mostly above the real one.
const SIZE_PER_LOSS: u64 = 40;

/// What the second half pays again, in bits: for its models to warm up, for each byte in which a
/// label differs from its neighbour, and for a pair that was about to recur.
const WARM_UP_BITS: u64 = 800;
const LABEL_BYTE_BITS: u64 = 4;
const PAIR_BITS: u64 = 8;

/// Labels are coded by their gaps, which widen wherever the halves alternate.
const ALTERNATION_BITS: u64 = 2;

/// A pair is about to recur if its source has it within this many times before and after the cut.
const NEAR_TIMES: u8 = 4;

/// The two chunks of `batch`, if it is better stored so.
pub(in crate::archive::write) fn encode_halves(
    batch: &ParsedBatch,
    options: &CompressOptions,
) -> Result<Option<[Encoded; 2]>> {
    let (settings, table) = (options.table_settings(), &batch.sheet.table);
    let least_rows = match settings.effort() {
        Effort::Fast => LEAST_FAST_ROWS,
        Effort::Balanced => LEAST_ROWS,
        Effort::Best => return Ok(None),
    };
    let applies = settings.coding == Coding::Entropy
        && table.rows.len() >= least_rows
        && batch.parts.len() == 1
        // Cutting would spell them, and pages use both cores anyway.
        && !table.columns.iter().any(|column| column.values.numbers().is_some())
        && (table.times.numbers().is_none() || settings.effort() != Effort::Fast);
    let Some(cut) = applies.then(|| cut_of(&table.rows)).flatten() else {
        return Ok(None);
    };
    let loss = lost_bits(table, cut);
    let is_tolerated = |bits: u64| loss <= bits / SIZE_PER_LOSS;
    if !is_tolerated(likely_bits(table)) || has_edge_in_both(table, cut) {
        return Ok(None);
    }
    let pieces = Piece { batch: batch.clone().into(), part: 0 }.cut(&[cut])?;
    let limits = Budget::of(options).limits;
    let encode = |half: usize| {
        let batch = ParsedBatch::clone(&pieces[half].batch);
        Job::Rows { has_synopsis: batch.needs_synopsis(0, limits), batch, has_sample: false }
            .run(options)
    };
    let (first, second) = rayon::join(|| encode(0), || encode(1));
    let halves = [first?, second?];
    let bytes: usize = halves.iter().map(|half| half.body.len()).sum();
    Ok(is_tolerated(8 * bytes as u64).then_some(halves))
}

/// The first row of a time, within the middle third.
fn cut_of(rows: &[Edge]) -> Option<usize> {
    let middle = rows.len() / 2;
    let distances = 0..rows.len() / 6;
    let mut candidates = distances.flat_map(|distance| [middle + distance, middle - distance]);
    candidates.find(|&row| rows[row].time != rows[row - 1].time)
}

/// Such an edge would count twice in the archive's figures.
fn has_edge_in_both(table: &Table, cut: usize) -> bool {
    let (first, second) = table.rows.split_at(cut);
    let mut is_early = vec![false; table.times.len()];
    first.iter().for_each(|edge| is_early[edge.time.index()] = true);
    let suspects: HashSet<&Edge> =
        second.iter().filter(|edge| is_early[edge.time.index()]).collect();
    !suspects.is_empty() && first.iter().any(|edge| suspects.contains(edge))
}

/// A rough size, which spares encoding halves that would then be refused.
fn likely_bits(table: &Table) -> u64 {
    const TIME_BITS: u64 = 16;
    let id_bits = u64::from(table.nodes.len().max(2).ilog2());
    table.rows.len() as u64 * id_bits * 2 / 3 + table.times.len() as u64 * TIME_BITS
}

fn lost_bits(table: &Table, cut: usize) -> u64 {
    let halves = [&table.rows[..cut], &table.rows[cut..]];
    let nodes =
        halves.map(|rows| rows.iter().flat_map(|it| [it.source.index(), it.target.index()]));
    let times = halves.map(|rows| rows.iter().map(|edge| edge.time.index()));
    let of_columns = table.columns.iter().filter(|column| !column.is_constant()).map(|column| {
        let cells = [&column.cells[..cut], &column.cells[cut..]];
        lost_label_bits(&column.values, cells.map(|cells| cells.iter().map(|cell| cell.index())))
    });
    let before = near_pairs(halves[0].iter().rev(), table.nodes.len());
    let recurring = near_pairs(halves[1].iter(), table.nodes.len()).intersection(&before).count();
    WARM_UP_BITS
        + PAIR_BITS * recurring as u64
        + lost_label_bits(&table.nodes, nodes)
        + lost_label_bits(&table.times, times)
        + of_columns.sum::<u64>()
}

/// `uses` are the ids that each half has.
fn lost_label_bits(labels: &Labels, uses: [impl Iterator<Item = usize>; 2]) -> u64 {
    const BOTH: u8 = 3;
    let mut owners = vec![0u8; labels.len()];
    for (ids, half) in uses.into_iter().zip([1, 2]) {
        ids.for_each(|id| owners[id] |= half);
    }
    let lost = |id: usize| {
        if owners[id] != BOTH {
            return ALTERNATION_BITS * u64::from(owners[id] != owners[id - 1]);
        }
        let (above, label) = (labels.get(id - 1), labels.get(id));
        let shared = above.iter().zip(label).take_while(|(one, other)| one == other).count();
        LABEL_BYTE_BITS * (label.len() - shared) as u64
    };
    WARM_UP_BITS + (1..labels.len()).map(lost).sum::<u64>()
}

/// The pairs of each source's first few times among `rows`.
fn near_pairs<'a>(rows: impl Iterator<Item = &'a Edge>, nodes: usize) -> HashSet<(NodeId, NodeId)> {
    // For each source, how many times it has had, and the latest.
    let mut seen: Vec<(u8, TimeId)> = vec![Default::default(); nodes];
    let is_near = |edge: &&Edge| {
        let (count, latest) = &mut seen[edge.source.index()];
        *count += u8::from(*count == 0 || (*count <= NEAR_TIMES && *latest != edge.time));
        *latest = edge.time;
        *count <= NEAR_TIMES
    };
    rows.filter(is_near).map(|edge| (edge.source, edge.target)).collect()
}
