//! Seeded graphs of known kinds, as `[source, target, time]`.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub type Edges = Vec<[u32; 3]>;

/// Makes about as many edges as it is asked for.
pub type Generator = fn(u32) -> Edges;

pub const SHAPES: [(&str, Generator); 7] = [
    ("hub", hub),
    ("distinct times", distinct_times),
    ("pairs that never recur", never_recurring),
    ("lasting pairs", lasting_pairs),
    ("cliques", cliques),
    ("planted blocks", planted_blocks),
    ("grid", grid),
];

/// Distinct lines of source, target and time, in the order of time.
pub fn text_of(mut edges: Edges) -> String {
    edges.sort_unstable_by_key(|&[source, target, time]| (time, source, target));
    edges.dedup();
    edges.iter().map(|[source, target, time]| format!("{source}\t{target}\t{time}\n")).collect()
}

/// One of `count` nodes, low ids far more often than high ones.
fn popular(random: &mut Pcg32, count: u32) -> u32 {
    let below = 2 << random.random_range(0..count.ilog2());
    random.random_range(0..below)
}

/// One node that meets every other, each at one of eight times.
fn hub(size: u32) -> Edges {
    let mut random = Pcg32::seed_from_u64(1);
    (1..=size).map(|leaf| [0, leaf, random.random_range(0..8)]).collect()
}

/// Messages between 2,000 people, a third of them replies.
fn distinct_times(size: u32) -> Edges {
    let mut random = Pcg32::seed_from_u64(2);
    let mut last = [0, 1, 1_600_000_000];
    let next = |_| {
        let [source, target, time] = last;
        last = match random.random_ratio(1, 3) {
            true => [target, source, time + random.random_range(1..30)],
            false => [
                popular(&mut random, 2048),
                popular(&mut random, 2048),
                time + random.random_range(1..900),
            ],
        };
        last
    };
    (0..size).map(next).collect()
}

/// Uniform among 4,096 nodes, with every pair once at most.
fn never_recurring(size: u32) -> Edges {
    // Odd multipliers and shifts permute the 24-bit numbers.
    let shuffle = |number: u32| (number ^ (number >> 11)).wrapping_mul(0x9e_3779) & 0xff_ffff;
    let pair = |index| shuffle(shuffle(shuffle(index)));
    (0..size).map(|index| [pair(index) >> 12, pair(index) & 4095, index / 1000]).collect()
}

/// Twenty snapshots of an undirected graph, of which 2% changes from one to the next.
fn lasting_pairs(size: u32) -> Edges {
    let (mut random, nodes) = (Pcg32::seed_from_u64(3), 4 + size / 80);
    let pair = |random: &mut Pcg32| [popular(random, nodes), random.random_range(0..nodes)];
    let mut pairs: Vec<_> = (0..size / 40).map(|_| pair(&mut random)).collect();
    let mut edges = Vec::new();
    for time in 0..20 {
        for ends in &mut pairs {
            if random.random_ratio(1, 50) {
                *ends = pair(&mut random);
            }
            edges.extend([[ends[0], ends[1], time], [ends[1], ends[0], time]]);
        }
    }
    edges
}

/// A hundred people who drift between ten rooms, and meet all in theirs.
fn cliques(size: u32) -> Edges {
    let mut random = Pcg32::seed_from_u64(4);
    let mut rooms: Vec<u32> = (0..100).map(|_| random.random_range(0..10)).collect();
    let mut edges = Vec::new();
    for time in 0..size / 500 {
        for _ in 0..8 {
            rooms[random.random_range(0..100u32) as usize] = random.random_range(0..10);
        }
        let pairs = (0..100)
            .flat_map(|first| (first + 1..100).map(move |second| [first, second, 20 * time]));
        edges.extend(
            pairs.filter(|&[first, second, _]| rooms[first as usize] == rooms[second as usize]),
        );
    }
    edges
}

/// Blocks of scattered nodes that are nine tenths full, among as many random edges.
fn planted_blocks(size: u32) -> Edges {
    let (mut random, nodes) = (Pcg32::seed_from_u64(5), 100 + size / 8);
    let mut edges = Vec::new();
    while edges.len() < size as usize / 2 {
        let [sources, targets, times] = [(8, nodes), (8, nodes), (4, 12)].map(|(count, below)| {
            Vec::from_iter((0..count).map(|_| random.random_range(0..below)))
        });
        for (&source, &time) in
            sources.iter().flat_map(|source| times.iter().map(move |time| (source, time)))
        {
            edges.extend(
                targets
                    .iter()
                    .filter(|_| random.random_ratio(9, 10))
                    .map(|&target| [source, target, time]),
            );
        }
    }
    edges.resize_with(size as usize, || {
        [nodes, nodes, 12].map(|below| random.random_range(0..below))
    });
    edges
}

/// A static mesh, a hundred nodes wide, with a tenth of its links missing.
fn grid(size: u32) -> Edges {
    let mut random = Pcg32::seed_from_u64(6);
    let links = (0..size / 2).flat_map(|node| [[node, node + 1, 0], [node, node + 100, 0]]);
    links.filter(|_| random.random_ratio(9, 10)).collect()
}
