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
