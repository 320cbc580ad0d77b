//! What orders of known kinds cost.

use super::*;

/// Checks at every effort that the order takes at most `limit` bytes.
#[track_caller]
fn assert_costs_at_most(rows: &[Row], limit: f64) {
    for effort in EFFORTS {
        let size: usize = sizes(rows, SectionKind::Order, effort).iter().sum();
        assert!(size as f64 <= limit, "{size} bytes at {effort:?}, above {limit}");
    }
}

/// The bytes that it takes to tell one order of `count` things from the others.
fn permutation_bytes(count: usize) -> f64 {
    (1..=count).map(|factor| (factor as f64).log2()).sum::<f64>() / 8.0
}

#[test]
fn sorted_rows_cost_only_their_keys() {
    let random = &mut random(1);
    let mut rows = random_rows(random, 500, &[12, 12, 12, 12]);
    for _ in 0..40 {
        let mut keys = [0, 1, 2, 3].map(|field| (field, random.random(), random.random()));
        keys.shuffle(random);
        partly_sorted(random, &mut rows, &keys, 0);
        let sizes = sizes(&rows, SectionKind::Order, Effort::Fast);
        assert!(sizes.iter().all(|&size| size <= 8), "{sizes:?} for {keys:?}");
    }
}

#[test]
fn a_shuffle_costs_its_entropy() {
    let random = &mut random(2);
    for bounds in [[3000, 3000, 1], [60, 900, 40], [300, 300, 1 << 30]] {
        let mut rows = random_rows(random, 8000, &bounds);
        // A hub has half of the rows.
        rows.iter_mut().step_by(2).for_each(|row| (row[0], row[1]) = (0, random.random()));
        rows.shuffle(random);
        assert_costs_at_most(&rows, 1.02 * permutation_bytes(rows.len()));
    }
}

#[test]
fn shuffled_groups_cost_one_pick_each() {
    let random = &mut random(3);
    let mut rows = random_rows(random, 8000, &[1000, 1000, 1]);
    rows.sort();
    let mut groups: Vec<&[Row]> = rows.chunk_by(|left, right| left[0] == right[0]).collect();
    groups.shuffle(random);
    assert_costs_at_most(&groups.concat(), 1.05 * permutation_bytes(groups.len()));
}

/// Events at distinct times, in order.
fn events(random: &mut Pcg64, count: u32) -> Vec<Row> {
    (0..count)
        .map(|time| vec![random.random_range(0..99), random.random_range(0..99), time])
        .collect()
}

#[test]
fn a_few_stray_rows_cost_a_few_bytes_each() {
    let random = &mut random(4);
    let mut rows = events(random, 10_000);
    partly_sorted(random, &mut rows, &[], 20);
    assert_costs_at_most(&rows, 20.0 * 16.0);
}

#[test]
fn jitter_costs_by_its_reach() {
    let random = &mut random(5);
    let mut rows = events(random, 10_000);
    rows.sort_by_cached_key(|row| row[2] + random.random_range(0..8));
    assert_costs_at_most(&rows, 10_000.0 * 2.5 / 8.0);
}

#[test]
fn two_sorted_files_joined_cost_a_bit_a_row() {
    let random = &mut random(6);
    let mut rows = events(random, 20_000);
    rows.sort_by_cached_key(|_| random.random::<bool>());
    assert_costs_at_most(&rows, 1.1 * 20_000.0 / 8.0);
}

#[test]
fn snapshots_pay_for_a_recurring_order_once() {
    let random = &mut random(7);
    let mut edges = random_rows(random, 1000, &[20, 300]);
    edges.sort_by_key(|edge| edge[0]);
    let mut rows = Vec::new();
    for time in 0..20 {
        let present = edges.iter().filter(|_| random.random_ratio(98, 100));
        rows.extend(present.map(|edge| vec![edge[0], edge[1], time]));
    }
    assert_costs_at_most(&rows, 3.0 * 20.0 * permutation_bytes(50));
}

#[test]
fn sources_in_order_of_first_mention_are_nearly_free() {
    let random = &mut random(8);
    let (mut queue, mut rows) = (vec![0], Vec::new());
    for turn in 0..1000 {
        let targets: BTreeSet<u32> = (0..4).map(|_| random.random_range(0..3000)).collect();
        for target in targets {
            rows.push(vec![queue[turn], target, 0]);
            if !queue.contains(&target) {
                queue.push(target);
            }
        }
    }
    assert_costs_at_most(&rows, 0.05 * permutation_bytes(1000));
}

#[test]
fn an_edge_followed_by_its_reverse_is_cheap() {
    let edges = random_rows(&mut random(9), 4000, &[500, 500]);
    let links: BTreeSet<_> =
        edges.iter().map(|edge| (edge[0].min(edge[1]), edge[0].max(edge[1]))).collect();
    let rows: Vec<Row> =
        links.iter().flat_map(|&(low, high)| [vec![low, high, 0], vec![high, low, 0]]).collect();
    assert_costs_at_most(&rows, 0.1 * permutation_bytes(links.len()));
}
