//! What columns and repeats of known kinds cost.

use super::*;

const ROW_COUNT: usize = 4000;

/// Events at distinct times, with further cells made from the edge.
fn events_with(mut cells: impl FnMut(&mut Pcg64, &[u32]) -> Row) -> Vec<Row> {
    let random = &mut random(1);
    let mut rows = random_rows(random, ROW_COUNT, &[20, 100]);
    for (row, time) in rows.iter_mut().zip(0..) {
        row.push(time);
        row.extend(cells(random, row));
    }
    rows
}

/// Checks at every effort that the last section of this kind takes at most `bits`.
#[track_caller]
fn assert_costs_at_most(rows: &[Row], kind: SectionKind, bits: usize) {
    for effort in EFFORTS {
        let size = 8 * sizes(rows, kind, effort).last().unwrap();
        assert!(size <= bits, "{size} bits at {effort:?}, above {bits}");
    }
}

fn scrambled(number: u32) -> u32 {
    random(number.into()).random()
}

#[test]
fn a_constant_column_costs_only_its_value() {
    let sections = round_trip(&table_of(&events_with(|_, _| vec![7])), Effort::Balanced);
    let [Section { kind: SectionKind::ColumnValues, bytes, .. }] = &sections[..] else {
        panic!("{sections:?}");
    };
    assert!(bytes.len() <= 8, "{bytes:?}");
}

#[test]
fn a_function_of_the_target_is_paid_once_for_each_target() {
    let rows = events_with(|_, edge| vec![scrambled(edge[1])]);
    assert_costs_at_most(&rows, SectionKind::ColumnCells, 100 * 8);
}

#[test]
fn a_function_of_an_earlier_column_is_paid_once_for_each_value() {
    let rows = events_with(|random, _| {
        let first = random.random_range(0..100);
        vec![first, scrambled(first)]
    });
    assert_costs_at_most(&rows, SectionKind::ColumnCells, 100 * 8);
}

#[test]
fn the_reverse_edge_predicts_a_value() {
    let random = &mut random(2);
    let first = random_rows(random, ROW_COUNT / 2, &[5000, 5000, 1, 16]);
    let replies = first.iter().map(|row| vec![row[1], row[0], 1, row[3]]);
    let mut rows: Vec<Row> = first.iter().cloned().chain(replies).collect();
    rows.sort_by_key(|row| (row[2], row[0], row[1]));
    for effort in [Effort::Balanced, Effort::Best] {
        let size = sizes(&rows, SectionKind::ColumnCells, effort)[0];
        assert!(size < first.len() * 9 / 16, "{size} bytes at {effort:?}");
    }
}

#[test]
fn unique_values_cost_only_their_permutation() {
    let rows = events_with(|random, _| vec![random.random()]);
    // The logarithm of 4000! is 10.52 bits a row; plain indices would take 11.97.
    assert_costs_at_most(&rows, SectionKind::ColumnCells, ROW_COUNT * 11);
}

#[test]
fn values_near_the_last_cost_by_their_distance() {
    let mut level = 1 << 20;
    let rows = events_with(|random, _| {
        level = level + random.random_range(0..8) - 3;
        vec![level]
    });
    assert_costs_at_most(&rows, SectionKind::ColumnCells, ROW_COUNT * 4);
}

#[test]
fn repeats_follow_the_pairs_last_count() {
    let edges = events_with(|_, _| vec![]).into_iter().map(|row| vec![row[0], row[1] % 5, row[2]]);
    let repeat = |row: Row| vec![row.clone(); 1 + scrambled(5 * row[0] + row[1]) as usize % 8];
    let rows: Vec<Row> = edges.flat_map(repeat).collect();
    assert_costs_at_most(&rows, SectionKind::Multiplicities, 100 * 6);
}

#[test]
fn rare_repeats_cost_a_few_bytes_each() {
    let mut rows = events_with(|_, _| vec![]);
    for position in [ROW_COUNT - 1, 3000, 3000, 0] {
        rows.insert(position, rows[position].clone());
    }
    assert_costs_at_most(&rows, SectionKind::Multiplicities, 3 * 24);
}

/// Counts that depend on each other, over enough rows for the codec of frequencies.
fn counts() -> Vec<Row> {
    let random = &mut random(2);
    let mut rows = random_rows(random, 40_000, &[50, 50, 1, 8, 8]);
    rows.iter_mut().for_each(|row| row.push(row[3] + row[4] + random.random_range(0..2)));
    rows.sort_by_key(|row| (row[0], row[1]));
    rows
}

#[test]
fn counts_are_coded_by_their_frequencies_near_their_entropy() {
    for effort in [Effort::Fast, Effort::Balanced] {
        let sections = round_trip(&table_of(&counts()), effort);
        let cells = sections.iter().filter(|section| section.kind == SectionKind::ColumnCells);
        // The first two are noise, which pages store as well.
        for (section, (codec, bits)) in cells.zip([(5, 3), (5, 3), (4, 1)]) {
            assert_eq!(section.codec, codec);
            assert!(section.bytes.len() * 8 < 40_000 * bits * 104 / 100, "{}", section.bytes.len());
        }
    }
}

#[test]
fn a_column_that_is_not_wanted_is_decoded_only_as_a_context() {
    let table = table_of(&counts());
    let sections = round_trip(&table, Effort::Fast);
    let decode_with_last_cut = |wanted: usize, is_cut: bool| {
        let mut sections = sections.clone();
        let last = sections.iter_mut().rfind(|it| it.kind == SectionKind::ColumnCells).unwrap();
        last.bytes.to_mut().truncate(if is_cut { 8 } else { usize::MAX });
        let request = Request { has_column: &|it| it == wanted, ..Request::ALL };
        let layers = StoredLayers::read(&sections, table.rows.len(), 3, request)?;
        decode(&table, layers, MAX_LABEL_BYTES).map(|(_, columns)| columns)
    };
    let columns = decode_with_last_cut(2, false).unwrap();
    assert!(columns[2] == table.columns[2] && columns[0].is_constant());
    assert!(decode_with_last_cut(0, true).unwrap()[0] == table.columns[0]);
    assert_eq!(decode_with_last_cut(2, true).err(), Some(Corrupt::Truncated));
}

#[test]
fn frequencies_with_more_contexts_than_the_rows_allow_are_refused() {
    let table = table_of(&[vec![0, 1, 0, 5], vec![0, 2, 0, 6]]);
    // Three times the cell above, and the two nodes in either direction.
    for terms in [vec![3, 0, 0, 0], vec![1, 1]] {
        let mut sections = round_trip(&table, Effort::Fast);
        let cells = sections.iter_mut().find(|it| it.kind == SectionKind::ColumnCells).unwrap();
        (cells.codec, cells.bytes) = (4, terms.into());
        assert_eq!(
            decode_as(&table, &sections),
            Err(Corrupt::Invalid("a column has too many contexts"))
        );
    }
}
