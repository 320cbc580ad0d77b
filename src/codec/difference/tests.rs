//! Chains of random snapshots in both directions, what changes cost, and damaged differences.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::*;
use crate::codec::Effort;
use crate::graph::limits::MAX_LABEL_BYTES;
use crate::graph::{Column, Edge, Interner, Table, ValueId};
use crate::model::Corrupt;

/// Source, target, time and two columns.
type Row = [String; 5];

fn row(source: u32, target: u32, weight: u32) -> Row {
    [source.to_string(), target.to_string(), String::new(), "plain".into(), weight.to_string()]
}

fn table_of(rows: &[Row]) -> Table {
    let (mut nodes, mut times) = (Interner::default(), Interner::default());
    let edge_of = |row: &Row| {
        let [source, target] = [0, 1].map(|field| nodes.intern(row[field].as_bytes()));
        Edge::new(source, target, times.intern(row[2].as_bytes()))
    };
    let edges = rows.iter().map(edge_of).collect();
    let column_of = |field: usize| {
        let mut values = Interner::default();
        let cells = rows.iter().map(|row| ValueId(values.intern(row[field].as_bytes()))).collect();
        Column { values: values.into_labels().into(), cells }
    };
    let columns = vec![column_of(3), column_of(4)];
    Table { nodes: nodes.into_labels(), times: times.into_labels().into(), rows: edges, columns }
}

fn rows_of(Table { nodes, times, rows, columns }: &Table) -> Vec<Row> {
    let row_at = |(position, edge): (usize, &Edge)| {
        let cell =
            |column: usize| columns[column].values.get(columns[column].id_at(position).index());
        let [source, target] = [edge.source, edge.target].map(|node| nodes.get(node.index()));
        [source, target, times.get(edge.time.index()), cell(0), cell(1)]
            .map(|label| String::from_utf8(label.to_vec()).unwrap())
    };
    rows.iter().enumerate().map(row_at).collect()
}

fn excerpt_of(table: &Table) -> Excerpt<'_> {
    let columns = table.columns.iter().map(|column| Cells::of_column(column, 0..table.rows.len()));
    let attributes =
        [Cells::of_times(&table.times, &table.rows)].into_iter().chain(columns).collect();
    Excerpt { nodes: &table.nodes, edges: &table.rows, attributes }
}

fn chain_of(base: &[Row]) -> Chain {
    Chain::of_base([excerpt_of(&table_of(base))]).unwrap()
}

/// The difference of each day after the first, checked to give that day back.
fn round_trip(days: &[Vec<Row>], effort: Effort) -> Vec<Vec<u8>> {
    let (mut encoder, mut decoder, mut skipper) =
        (chain_of(&days[0]), chain_of(&days[0]), chain_of(&days[0]));
    let code = |day: &Vec<Row>| {
        let table = table_of(day);
        let matches = encoder.match_rows(&excerpt_of(&table));
        let bytes = encoder.encode(&excerpt_of(&table), matches, effort).unwrap().bytes;
        decoder.apply(&bytes, day.len(), MAX_LABEL_BYTES).unwrap();
        skipper.apply(&bytes, day.len(), MAX_LABEL_BYTES).unwrap();
        assert!(rows_of(&decoder.latest().unwrap()) == *day);
        bytes
    };
    let differences = days[1..].iter().map(code).collect();
    assert!(rows_of(&skipper.latest().unwrap()) == days[days.len() - 1]);
    differences
}

fn edit(rows: &mut Vec<Row>, earlier: &[Row], random: &mut Pcg32) {
    let [at, other] = [(); 2].map(|()| random.random_range(0..rows.len()));
    let new =
        row(random.random_range(0..40), random.random_range(0..400), random.random_range(0..3));
    match random.random_range(0..14) {
        0 | 1 if rows.len() > 1 => drop(rows.remove(at)),
        2 => rows.insert(at, new),
        3 => rows.insert(at, rows[other].clone()),
        4 => rows.insert(at, earlier[other % earlier.len()].clone()),
        5 => rows.swap(at, other),
        6 => rows[at.min(other)..=at.max(other)].rotate_left(at.abs_diff(other) / 2),
        7 => rows[at][random.random_range(0..5)] = format!("é.{}/\0{at}", other % 3),
        8 => rows.iter_mut().for_each(|row| row[2 + at % 3] = format!("day {other}")),
        9 if at % 4 == 0 => rows.shuffle(random),
        10 if at % 4 == 0 => rows.sort(),
        11 => rows.truncate(1 + at.max(other)),
        _ => {
            let mirror = [1, 0, 2, 3, 4].map(|field| new[field].clone());
            rows.insert(at, new);
            rows.insert(other, mirror);
        }
    }
}

fn random_days(seed: u64, row_count: u32, day_count: usize) -> Vec<Vec<Row>> {
    let mut random = Pcg32::seed_from_u64(seed);
    let mut rows: Vec<Row> =
        (0..row_count).map(|at| row(at / 5, random.random_range(0..400), 1)).collect();
    if seed.is_multiple_of(2) {
        rows.extend(rows.clone().iter().map(|row| [1, 0, 2, 3, 4].map(|field| row[field].clone())));
    }
    let mut days = vec![rows.clone()];
    while days.len() < day_count {
        let earlier = days[random.random_range(0..days.len())].clone();
        (0..random.random_range(0..12)).for_each(|_| edit(&mut rows, &earlier, &mut random));
        days.push(if random.random_ratio(1, 8) { earlier } else { rows.clone() });
    }
    days
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(10), cases: 200, ..ProptestConfig::default() })]

    #[test]
    fn any_series_comes_back(seed: u64, rows in 1..300u32, days in 2..24usize, is_best: bool) {
        round_trip(&random_days(seed, rows, days), if is_best { Effort::Best } else { Effort::Fast });
    }
}

fn sorted_day(row_count: u32) -> Vec<Row> {
    let mut random = Pcg32::seed_from_u64(1);
    let mut edges: Vec<_> =
        (0..row_count).map(|at| (at / 10, random.random_range(0..2000))).collect();
    edges.sort();
    edges.dedup();
    edges.into_iter().map(|(source, target)| row(source, target, (source + target) % 50)).collect()
}

fn bits_of_last(days: &[Vec<Row>]) -> usize {
    8 * round_trip(days, Effort::Balanced).pop().unwrap().len()
}

#[test]
fn a_day_costs_what_has_changed() {
    let base = sorted_day(20_000);
    assert!(bits_of_last(&[base.clone(), base.clone()]) <= 40);

    let mut dated = base.clone();
    dated.iter_mut().for_each(|row| row[2] = "2024-03-02".into());
    assert!(bits_of_last(&[base.clone(), dated]) <= 160);

    // A place among 20,000 rows takes 8 bits, and a weight under 6.
    let mut weighted = base.clone();
    let changed = (0..200).map(|number| number * number * 7 % base.len());
    changed.for_each(|at| weighted[at][4] = (at % 47).to_string());
    assert!(bits_of_last(&[base.clone(), weighted.clone()]) <= 200 * 17);
    assert!(bits_of_last(&[base.clone(), weighted, base.clone()]) <= 200 * 2);

    let mut rotated = base.clone();
    rotated.rotate_left(7000);
    assert!(bits_of_last(&[base, rotated]) <= 400);
}

#[test]
fn a_new_order_costs_its_bits_and_only_once() {
    let base = sorted_day(20_000);
    let mut by_target = base.clone();
    by_target.sort_by_key(|row| (row[1].clone(), row[0].clone()));
    assert!(bits_of_last(&[base.clone(), by_target]) <= 200);

    let mut shuffled = base.clone();
    shuffled.shuffle(&mut Pcg32::seed_from_u64(2));
    let permutation_bits: f64 = (1..=base.len()).map(|count| (count as f64).log2()).sum();
    assert!((bits_of_last(&[base.clone(), shuffled.clone()]) as f64) < 1.02 * permutation_bits);
    assert!(bits_of_last(&[base.clone(), shuffled.clone(), shuffled.clone()]) <= 40);
    assert!(bits_of_last(&[base.clone(), shuffled, base]) <= 40);
}

#[test]
fn vacant_slots_are_pruned_and_a_chain_ends() {
    let day =
        |number: u32| (0..60).map(|at| row(at, if at < 30 { 0 } else { number }, 1)).collect();
    let days: Vec<Vec<Row>> = (0..=MAX_DEPTH).map(day).collect();
    let (differences, mut chain) = (round_trip(&days, Effort::Fast), chain_of(&days[0]));
    for bytes in &differences {
        assert!(!chain.is_full());
        chain.apply(bytes, 60, MAX_LABEL_BYTES).unwrap();
    }
    assert!(chain.is_full());
    let refused = chain.apply(&differences[0], 60, MAX_LABEL_BYTES);
    assert!(
        matches!(refused, Err(Corrupt::TooLarge { found: 256, limit: 255, .. })),
        "{refused:?}"
    );
}

#[test]
fn declared_sizes_bound_a_difference() {
    let (base, mut later) = (sorted_day(100), sorted_day(100));
    later.push([
        "a label of 19 bytes".into(),
        "0".into(),
        String::new(),
        "plain".into(),
        "0".into(),
    ]);
    let bytes = &round_trip(&[base.clone(), later.clone()], Effort::Fast)[0];
    let apply = |rows, label_bytes| chain_of(&base).apply(bytes, rows, label_bytes);
    assert!(apply(later.len(), 20).is_ok());
    assert!(matches!(apply(later.len(), 18), Err(Corrupt::TooLarge { limit: 18, .. })));
    for rows in [1, later.len() - 1, later.len() + 1] {
        assert!(apply(rows, 20).unwrap_err().to_string().contains("rows that it declares"));
    }
}

#[test]
fn damage_gives_an_error_or_the_declared_rows() {
    let mut refusals = 0;
    for seed in 0..12 {
        let days = random_days(seed, 150, 5);
        let (differences, mut chain) = (round_trip(&days, Effort::Fast), chain_of(&days[0]));
        for (bytes, day) in differences.iter().zip(&days[1..]) {
            for position in 0..bytes.len().min(60) {
                let (mut damaged, mut chain) = (bytes.clone(), chain.clone());
                damaged[position] ^= 1 << (position % 8);
                match chain.apply(&damaged, day.len(), 1 << 16).and_then(|()| chain.latest()) {
                    Ok(table) => assert_eq!(table.rows.len(), day.len()),
                    Err(_) => refusals += 1,
                }
            }
            chain.apply(bytes, day.len(), 1 << 16).unwrap();
        }
    }
    assert!(refusals > 500, "{refusals}");
}
