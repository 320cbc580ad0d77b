//! Labels that are numbers in a fixed layout: ids, addresses, hashes, decimals and dates.
//!
//! The numbers in a label are the digits of one mixed-radix key, so that sorted labels have
//! ascending keys, and the gaps between keys are what is coded. No calendar or address format is
//! built in: the radices and the rank of each field come from the labels.

mod fitting;
mod gaps;
mod group;
mod grouping;
mod header;
mod hinting;
mod layout;
mod outliers;
mod scan;

use header::HeaderModel;
use layout::MAX_GROUPS;

use crate::codec::Effort;
use crate::graph::Labels;
use crate::model::{Coder, Corrupt, Decoder, Encoder, NumberModel};

/// Neighbouring labels of one group, counted from 1, or of none.
#[derive(Clone, Copy, Default)]
struct Run {
    owner: u8,
    length: u32,
}

/// The coded labels that have a layout, and the other labels; `None` if none has one.
pub(super) fn encode(labels: &Labels, effort: Effort) -> Option<(Vec<u8>, Labels)> {
    let (groups, owners) = grouping::find_groups(labels);
    if groups.is_empty() {
        return None;
    }
    let mut runs = (owners.chunk_by(|left, right| left == right))
        .map(|run| Run { owner: run[0], length: run.len() as u32 })
        .collect();
    let (mut encoder, mut header) = (Encoder::default(), HeaderModel::default());
    code_runs(&mut encoder, &mut header, groups.len(), labels.len(), &mut runs).ok()?;
    for group in groups {
        group.encode(&mut encoder, &mut header, effort).ok()?;
    }
    let others = labels.iter().zip(owners).filter(|&(_, owner)| owner == 0);
    Some((encoder.finish(), others.map(|(label, _)| label).collect()))
}

/// `decode_others` gets the count of the labels without a layout, and the bytes left for them.
/// `watch` sees the labels so far, if they are decoded in their order.
pub(super) fn decode(
    bytes: &[u8],
    count: usize,
    mut max_bytes: usize,
    watch: &mut dyn FnMut(&Labels),
    decode_others: impl FnOnce(usize, usize) -> Result<Labels, Corrupt>,
) -> Result<Labels, Corrupt> {
    let (mut decoder, mut header) = (Decoder::new(bytes), HeaderModel::default());
    let mut runs = Vec::new();
    let group_count = code_runs(&mut decoder, &mut header, 0, count, &mut runs)?;
    let mut counts = vec![0; group_count + 1];
    runs.iter().for_each(|run| counts[usize::from(run.owner)] += run.length as usize);
    let mut lists = vec![decode_others(counts[0], max_bytes)?];
    Corrupt::unless(lists[0].len() == counts[0], "labels without a layout are missing")?;
    for owner in 1..=group_count {
        max_bytes -= lists[owner - 1].byte_count();
        let watch = if runs.len() == 1 { &mut *watch } else { &mut |_: &Labels| () };
        lists.push(group::decode(&mut decoder, &mut header, counts[owner], max_bytes, watch)?);
    }
    if let [run] = runs[..] {
        return Ok(lists.swap_remove(run.owner.into()));
    }
    let mut lists: Vec<_> = lists.iter().map(Labels::iter).collect();
    let mut labels = Labels::default();
    for run in runs {
        let list = &mut lists[usize::from(run.owner)];
        list.take(run.length as usize).for_each(|label| labels.push(label));
    }
    Ok(labels)
}

/// Codes the number of groups, which it returns, and who owns each of `count` labels.
fn code_runs(
    coder: &mut impl Coder,
    header: &mut HeaderModel,
    group_count: usize,
    count: usize,
    runs: &mut Vec<Run>,
) -> Result<usize, Corrupt> {
    let group_count = header.small(coder, group_count, 1, MAX_GROUPS)?;
    let run_count = header.small(coder, runs.len(), 1, count)?;
    if run_count == 1 {
        *runs = vec![Run { owner: 1, length: count as u32 }];
        return Ok(group_count);
    }
    // For each owner, a model of its lengths and one of the owner that follows it.
    let mut models: Vec<[NumberModel; 2]> = bytemuck::zeroed_vec(group_count + 1);
    let (mut owner, mut left) = (0, count);
    for index in 0..run_count {
        let run = runs.get(index).copied().unwrap_or_default();
        let next = models[owner][1].code(coder, run.owner.into());
        owner = Corrupt::bounded("a label's layout", next, group_count)?;
        let mut length = left;
        if index + 1 < run_count {
            let more = models[owner][0].code(coder, run.length.saturating_sub(1).into());
            length = Corrupt::bounded("a run of labels", more.saturating_add(1), left)?;
        }
        left -= length;
        coder.check()?;
        if index == runs.len() {
            runs.push(Run { owner: owner as u8, length: length as u32 });
        }
    }
    Ok(group_count)
}
