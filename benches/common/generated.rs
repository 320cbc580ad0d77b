//! Large seeded graphs, as text.

use std::io::{self, Write};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Uniform,
    /// Heavy-tailed degrees, and about half of the edges in blocks that are nine tenths full.
    Planted,
}

/// As in the paper, there are a thousand edges for each source, target and time.
pub fn generate(family: Family, edge_count: usize, output: &mut impl Write) -> io::Result<()> {
    const TIMES_PER_BLOCK: usize = 4;
    let nodes = (edge_count / 1000).max(100) as f64;
    let mut random = Pcg64Mcg::seed_from_u64(0);
    let mut fraction = || f64::from(random.next_u32()) / 2f64.powi(32);
    let node_at = |fraction: f64| match family {
        Family::Uniform => (nodes * fraction) as u32,
        Family::Planted => nodes.powf(fraction) as u32,
    };
    let (mut left, mut planted) = (edge_count, Vec::new());
    for time in 0.. {
        if family == Family::Planted && time % TIMES_PER_BLOCK == 0 {
            planted.clear();
            while planted.len() < 500 {
                let [sources, targets]: [Vec<u32>; 2] = [(); 2].map(|()| {
                    (0..2 + (20.0 * fraction()) as u32).map(|_| node_at(fraction())).collect()
                });
                for &source in &sources {
                    planted.extend(targets.iter().map(|&target| (source, target)));
                }
            }
        }
        let mut pairs: Vec<_> = planted.iter().copied().filter(|_| fraction() < 0.9).collect();
        pairs.resize_with(pairs.len().max(1000), || (node_at(fraction()), node_at(fraction())));
        pairs.sort_unstable();
        pairs.dedup();
        pairs.truncate(left);
        pairs
            .iter()
            .try_for_each(|(source, target)| writeln!(output, "{source}\t{target}\t{time}"))?;
        left -= pairs.len();
        if left == 0 {
            break;
        }
    }
    output.flush()
}
