//! Which sets of times are worth a number, because many pairs have them.

use std::cmp::Reverse;

use foldhash::fast::RandomState;
use hashbrown::HashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::prices::{number_price, set_price};
use crate::index::BuildError;
use crate::search::{BIT, Price};
use crate::spill::{Record, Records};

/// What a set takes while they are counted, in a table that doubles as it grows.
const BYTES_PER_SET: u64 = 160;

/// A pair's two references to a set of its own, and a shared set's entry in the table.
pub(super) const OWN_REFERENCES: Price = 22 * BIT;
const TABLE_ENTRY: Price = 20 * BIT;

/// Stands for the times and rows of a pair. At 128 bits, a collision is less likely than a fault of the machine.
type SetHash = u128;

struct Usage {
    pairs: u64,
    /// The number of the first, which settles ties.
    first_pair: u64,
    price: u64,
}

pub(super) struct SharedSets(HashMap<SetHash, u32, RandomState>);

impl SharedSets {
    pub fn of(edges: &Records, memory: u64) -> Result<Self, BuildError> {
        let most_sets = (memory / BYTES_PER_SET).min(u32::MAX.into()) as usize;
        let mut usages = HashMap::<SetHash, Usage, RandomState>::default();
        let (mut pair_count, mut takes_new_sets) = (0, true);
        edges.for_each_group(2, |pair| {
            pair_count += 1;
            if matches!(pair, [edge] if *edge as u32 == 1) {
                return Ok::<_, BuildError>(());
            }
            let hash = hash_of(0, pair);
            if let Some(usage) = usages.get_mut(&hash) {
                usage.pairs += 1;
            } else if takes_new_sets {
                usages.insert(
                    hash,
                    Usage { pairs: 1, first_pair: pair_count, price: set_price(pair) },
                );
                if usages.len() >= most_sets {
                    usages.retain(|_, usage| usage.pairs > 1);
                    takes_new_sets = usages.len() < most_sets / 2;
                }
            }
            Ok(())
        })?;
        let mut usages: Vec<_> = usages.into_iter().filter(|(_, usage)| usage.pairs > 1).collect();
        usages.sort_unstable_by_key(|(_, usage)| (Reverse(usage.pairs), usage.first_pair));
        let mut numbers = HashMap::default();
        for (hash, Usage { pairs, price, .. }) in usages {
            let references = 2 * u64::from(number_price(numbers.len() as u32));
            if price + u64::from(TABLE_ENTRY) + pairs * references
                < pairs * (price + u64::from(OWN_REFERENCES))
            {
                numbers.insert(hash, numbers.len() as u32);
            }
        }
        Ok(Self(numbers))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// `pair` is all its edges.
    pub fn number_of(&self, pair: &[Record]) -> Option<u32> {
        self.0.get(&hash_of(0, pair)).copied()
    }
}

/// Of the times and rows of `pair`.
pub(super) fn hash_of(seed: SetHash, pair: &[Record]) -> SetHash {
    const EDGES_AT_ONCE: usize = 14;
    // The hash so far goes in front of each stretch, so that a long set needs no buffer.
    pair.chunks(EDGES_AT_ONCE).fold(seed, |hash, edges| {
        let mut words = [0; 2 + EDGES_AT_ONCE];
        (words[0], words[1]) = (hash as u64, (hash >> u64::BITS) as u64);
        words[2..].iter_mut().zip(edges).for_each(|(word, &edge)| *word = edge as u64);
        xxh3_128(bytemuck::cast_slice(&words[..2 + edges.len()]))
    })
}
