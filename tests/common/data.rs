//! Seeded inputs.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

/// `source target time` rows with rising times, repeats, and a dense block at the start.
pub fn events(rows: usize, seed: u64) -> String {
    let mut random = Pcg32::seed_from_u64(seed);
    let block = (0..rows / 3).take(72).map(|cell| (cell / 6 % 4, 10 + cell % 6, 1 + cell / 24));
    let mut edges: Vec<_> = block.collect();
    let nodes = 20 + rows / 100;
    while edges.len() < rows {
        let time = 5 + edges.len() / 10;
        edges.push((random.random_range(0..nodes), random.random_range(0..nodes), time));
    }
    edges.iter().map(|(source, target, time)| format!("{source} {target} {time}\n")).collect()
}

/// `source target` rows under a comment, most of which all days share.
pub fn snapshot(rows: usize, day: u64) -> String {
    let (mut lasting, mut passing) = (Pcg32::seed_from_u64(0), Pcg32::seed_from_u64(1 + day));
    let edges = (0..rows).map(|row| {
        let random = if row % 10 == 0 { &mut passing } else { &mut lasting };
        format!("{}\t{}\n", row / 4, random.random_range(0..rows))
    });
    [format!("# day {day}\n")].into_iter().chain(edges).collect()
}

pub fn noise(length: usize) -> Vec<u8> {
    let mut random = Pcg32::seed_from_u64(length as u64);
    (0..length).map(|_| random.random()).collect()
}
