//! Round trips and damaged sections, and the helpers that the size tests share.

mod column_sizes;
mod instructions;
mod order_sizes;

use std::collections::BTreeSet;

use proptest::prelude::{any, prop, proptest};
use proptest::test_runner::{Config, RngSeed};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Request, StoredLayers, arrange};
use crate::chunk::{Coding, Section, SectionKind, TableSettings};
use crate::codec::Effort;
use crate::codec::order::Dictionaries;
use crate::graph::limits::{MAX_COLUMNS, MAX_LABEL_BYTES, MAX_ROWS};
use crate::graph::{Column, Edge, Graph, Labels, Table, ValueId};
use crate::model::Corrupt;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Best];

/// Source, target, time, and then the other columns.
type Row = Vec<u32>;

fn random(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

/// Rows whose fields are drawn evenly from below `bounds`.
fn random_rows(random: &mut Pcg64, count: usize, bounds: &[u32]) -> Vec<Row> {
    (0..count)
        .map(|_| bounds.iter().map(|&bound| random.random_range(0..bound)).collect())
        .collect()
}

/// The table whose labels are the numbers in `rows`.
fn table_of(rows: &[Row]) -> Table {
    let dictionary = |fields: &[usize]| {
        let numbers = rows.iter().flat_map(|row| fields.iter().map(|&field| row[field]));
        let numbers: Vec<u32> = numbers.collect::<BTreeSet<_>>().into_iter().collect();
        let labels: Labels = numbers.iter().map(u32::to_string).collect();
        (labels, move |number: u32| numbers.partition_point(|&other| other < number) as u32)
    };
    let column = |field: usize| {
        let (values, id) = dictionary(&[field]);
        let cells = rows.iter().filter(|_| values.len() > 1).map(|row| ValueId(id(row[field])));
        Column { cells: cells.collect(), values: values.into() }
    };
    let ((nodes, node), (times, time)) = (dictionary(&[0, 1]), dictionary(&[2]));
    Table {
        nodes,
        times: times.into(),
        rows: rows.iter().map(|row| Edge::new(node(row[0]), node(row[1]), time(row[2]))).collect(),
        columns: (3..rows.first().map_or(0, Vec::len)).map(column).collect(),
    }
}

fn encode(table: &Table, graph: &Graph, effort: Effort) -> Vec<Section<'static>> {
    let settings = TableSettings::new([1, 5, 9][effort as usize], Coding::Entropy);
    super::encode(table, graph, &settings).unwrap()
}

fn graph_of(table: &Table) -> Graph {
    Graph::from_rows(table.shape(), table.rows.clone())
}

type Decoded = Result<(Vec<Edge>, Vec<Column>), Corrupt>;

fn decode(table: &Table, layers: StoredLayers, max_bytes: usize) -> Decoded {
    let (Table { nodes, times, .. }, values) = (table, layers.decode_values(max_bytes)?);
    let dictionaries = Dictionaries { nodes, times, columns: values.iter().collect() };
    let rows = layers.decode_rows(graph_of(table), &dictionaries)?;
    layers.assemble(values, rows)
}

fn decode_as(table: &Table, sections: &[Section]) -> Decoded {
    let layers = StoredLayers::read(sections, table.rows.len(), table.columns.len(), Request::ALL)?;
    decode(table, layers, MAX_LABEL_BYTES)
}

/// The sections of `table`, which are checked to give it back.
fn round_trip(table: &Table, effort: Effort) -> Vec<Section<'static>> {
    let sections = encode(table, &graph_of(table), effort);
    let (rows, columns) = decode_as(table, &sections).unwrap();
    assert!(rows == table.rows && columns == table.columns, "{effort:?} changed the table");
    sections
}

/// The size of each section of this kind.
fn sizes(rows: &[Row], kind: SectionKind, effort: Effort) -> Vec<usize> {
    let sections = round_trip(&table_of(rows), effort);
    sections
        .iter()
        .filter(|section| section.kind == kind)
        .map(|section| section.bytes.len())
        .collect()
}

/// Sorts by each of `keys` in turn (a field, as text, descending), then disturbs the order.
fn partly_sorted(random: &mut Pcg64, rows: &mut [Row], keys: &[(usize, bool, bool)], moves: usize) {
    for &(field, as_text, descending) in keys {
        rows.sort_by(|left, right| {
            let (left, right) = (left[field % left.len()], right[field % right.len()]);
            let order =
                if as_text { left.to_string().cmp(&right.to_string()) } else { left.cmp(&right) };
            if descending { order.reverse() } else { order }
        });
    }
    for _ in 0..moves {
        let start = random.random_range(0..=rows.len());
        let end = random.random_range(start..=rows.len());
        rows[start..end].rotate_left(random.random_range(0..=(end - start).min(3)));
    }
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn tables_come_back(
        seed in any::<u64>(),
        count in prop::sample::select(vec![0, 1, 2, 3, 10, 60, 400]),
        bounds in prop::collection::vec(prop::sample::select(vec![1, 2, 5, 30, 1000]), 3..7),
        keys in prop::collection::vec((0..7usize, any::<bool>(), any::<bool>()), 0..6),
        moves in prop::sample::select(vec![0, 0, 1, 8]),
    ) {
        let random = &mut random(seed);
        let mut rows = random_rows(random, count, &bounds);
        partly_sorted(random, &mut rows, &keys, moves);
        for effort in EFFORTS {
            round_trip(&table_of(&rows), effort);
        }
    }
}

#[test]
fn rows_in_the_graphs_order_need_no_section() {
    let rows: Vec<Row> = (0..100).map(|row| vec![row / 5 % 4, row % 5, row / 20]).collect();
    assert_eq!(round_trip(&table_of(&rows), Effort::Best), []);
}

#[test]
fn the_most_columns_come_back() {
    let bounds: Vec<u32> = (0..3 + MAX_COLUMNS as u32).map(|field| 1 + (field + 1) % 5).collect();
    let table = table_of(&random_rows(&mut random(2), 20, &bounds));
    assert_eq!(table.columns.len(), MAX_COLUMNS);
    round_trip(&table, Effort::Balanced);
}

#[test]
fn more_sort_keys_than_levels_come_back() {
    let bounds: Vec<u32> = [50, 50, 50].into_iter().chain([2; 11]).collect();
    let mut rows = random_rows(&mut random(3), 6000, &bounds);
    rows.sort_by(|left, right| left[3..].cmp(&right[3..]));
    round_trip(&table_of(&rows), Effort::Fast);
}

#[test]
fn the_thread_count_does_not_change_the_bytes() {
    let table = table_of(&random_rows(&mut random(4), 2000, &[20, 20, 9, 4, 300, 7]));
    let with_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        pool.install(|| round_trip(&table, Effort::Balanced))
    };
    assert_eq!(with_threads(1), with_threads(4));
}

#[test]
fn arranging_keeps_each_row_in_its_part_and_makes_the_order_free() {
    let random = &mut random(5);
    let mut rows = random_rows(random, 600, &[9, 9, 1, 3, 1]);
    rows[250..].iter_mut().for_each(|row| row[2] = 1);
    let mut table = table_of(&rows);
    arrange(&mut table, [0..250, 250..250, 250..600]);
    rows[..250].sort();
    rows[250..].sort();
    assert_eq!(table, table_of(&rows));
    assert_eq!(Section::find(&round_trip(&table, Effort::Fast), SectionKind::Order), None);

    rows.shuffle(random);
    let mut table = table_of(&rows);
    arrange(&mut table, [0..100, 100..600]);
    let in_graph_order = |row: &Row| (row[2], row.clone());
    rows[..100].sort_by_key(in_graph_order);
    rows[100..].sort_by_key(in_graph_order);
    assert_eq!(table, table_of(&rows));
}

/// Tables that between them have every kind of section, level and recipe.
fn varied_tables() -> [Table; 2] {
    let random = &mut random(6);
    let shuffled = random_rows(random, 70, &[4, 5, 3, 40, 1]);
    let mut keyed = random_rows(random, 70, &[9, 30, 4, 3, 2]);
    keyed[1] = keyed[0].clone();
    partly_sorted(random, &mut keyed, &[(0, false, true), (3, true, false)], 0);
    [table_of(&shuffled), table_of(&keyed)]
}

#[test]
fn damaged_sections_give_an_error_or_a_table_of_the_right_shape() {
    let mut refusals = 0;
    for (table, effort) in
        varied_tables().iter().flat_map(|table| EFFORTS.map(|effort| (table, effort)))
    {
        let sections = round_trip(table, effort);
        let mut check = |index: usize, damage: &dyn Fn(&mut Section)| {
            let mut sections = sections.clone();
            damage(&mut sections[index]);
            let Ok((mut rows, columns)) = decode_as(table, &sections) else { return refusals += 1 };
            assert_eq!(rows.len(), table.rows.len());
            rows.sort();
            rows.dedup();
            assert_eq!(rows, graph_of(table).edges);
            for Column { values, cells } in columns {
                assert_eq!(cells.len(), if values.len() > 1 { table.rows.len() } else { 0 });
                assert!(cells.iter().all(|cell| cell.index() < values.len()));
            }
        };
        for (index, section) in sections.iter().enumerate() {
            (0..5).for_each(|codec| check(index, &|section| section.codec = codec));
            for offset in 0..section.bytes.len() {
                check(index, &|section| section.bytes.to_mut().truncate(offset));
                // Headers get every bit flipped, streams one in each byte.
                for bit in (0..8).filter(|bit| offset < 10 || offset % 8 == *bit) {
                    check(index, &|section| section.bytes.to_mut()[offset] ^= 1 << bit);
                }
            }
        }
    }
    assert!(refusals > 1000, "{refusals}");
}

#[test]
fn missing_sections_and_false_counts_are_refused() {
    let [table, _] = varied_tables();
    let sections = round_trip(&table, Effort::Balanced);
    for index in (0..sections.len()).filter(|&index| sections[index].kind != SectionKind::Order) {
        let mut fewer = sections.clone();
        fewer.remove(index);
        assert!(decode_as(&table, &fewer).is_err(), "{:?}", sections[index].kind);
    }
    let (rows, columns, bytes) = (table.rows.len(), table.columns.len(), MAX_LABEL_BYTES);
    for (rows, columns, bytes) in [
        (0, columns, bytes),
        (rows + 1, columns, bytes),
        (MAX_ROWS, columns, bytes),
        (usize::MAX, columns, bytes),
        (rows, columns + 1, bytes),
        (rows, usize::MAX, bytes),
        (rows, columns, 10),
    ] {
        let decoded = StoredLayers::read(&sections, rows, columns, Request::ALL)
            .and_then(|layers| decode(&table, layers, bytes));
        assert!(decoded.is_err(), "{rows} rows, {columns} columns, {bytes} bytes");
    }
}

#[test]
fn a_column_that_is_its_own_context_is_refused() {
    let table = table_of(&[vec![0, 1, 0, 5], vec![0, 2, 0, 6]]);
    let mut sections = round_trip(&table, Effort::Fast);
    let cells = sections.iter_mut().find(|section| section.kind == SectionKind::ColumnCells);
    // One context of one term: the first column, exactly.
    cells.unwrap().bytes = vec![0, 1, 8].into();
    assert_eq!(
        decode_as(&table, &sections),
        Err(Corrupt::Invalid("columns are predicted from each other"))
    );
}
