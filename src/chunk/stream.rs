//! For the encoder: whether a table is stored as a stream of events, and not as a graph.

use super::{Coding, TableSettings};
use crate::codec::Effort;
use crate::codec::paged::choose_notation;
use crate::graph::{Bits, Labels, NumberForm, Numbers, Table, are_mostly_distinct};

/// A graph of fewer rows decodes within a few milliseconds. A fuzzer's inputs are all smaller.
const LEAST_ROWS: usize = if cfg!(fuzzing) { 4 } else { 1 << 14 };

/// `size_both_ways` gives the bytes of a table as events and as a graph.
pub(super) fn is_better_as_events(
    table: &Table,
    settings: &TableSettings,
    size_both_ways: impl FnOnce(&Table) -> Option<[usize; 2]>,
) -> bool {
    let (rows, effort) = (table.rows.len(), settings.effort());
    let applies = settings.coding == Coding::Entropy
        && effort != Effort::Best
        && rows >= LEAST_ROWS
        && are_mostly_distinct(table.times.len(), rows);
    let length = table.trial_rows().min(rows / 2);
    let sizes = applies
        .then(|| size_both_ways(&table.excerpt(rows / 2..rows / 2 + length, &table.columns)));
    sizes
        .flatten()
        .is_some_and(|[events, graph]| settings.allowance_for_events().admits(events, graph))
}

/// None unless one notation spells all `times`, but for a few at the end.
pub(super) fn times_as_numbers(times: &Labels, effort: Effort) -> Option<Numbers> {
    let form = NumberForm::scalar(choose_notation(times.len(), |id| times.get(id), effort)?);
    let (mut bits, mut scratch) = (Bits::zeros(form.notation, 0), Vec::new());
    let count = times.iter().map_while(|time| form.read(time, &mut bits, &mut scratch)).count();
    let others = || times.iter().skip(count).collect();
    are_mostly_distinct(count, times.len()).then(|| Numbers { form, bits, others: others() })
}
