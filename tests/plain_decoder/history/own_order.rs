//! "Own order".

use super::chain::{Chain, Row};
use crate::layers::order::Order;
use crate::notation::models::Sparse;
use crate::table::{SOURCE, TARGET, TIME, Table};

/// Gives the rows of the filled slots in the snapshot's own order.
pub fn decode(chain: &Chain, order: &Order) -> Vec<usize> {
    let columns: Vec<_> = (chain.attributes.iter())
        .filter(|attribute| attribute.is_varying && attribute.dictionary.labels.len() >= 2)
        .collect();
    let mut earlier = Sparse::<(i64, i64), i64>::default();
    let mut rows = Vec::new();
    for row in chain.filled() {
        let Row { source, target, .. } = chain.rows[row];
        let mut cells = vec![source, target, earlier[(source, target)]];
        earlier[(source, target)] += 1;
        cells.extend(columns.iter().map(|column| column.ids[row]));
        // No key can name this cell. It tells afterwards which known row went where.
        cells.push(row as i64);
        rows.push(cells);
    }
    assert!(rows.len() >= 2);
    rows.sort_by_key(|row| (row[TIME], row[SOURCE], row[TARGET]));

    let times = vec![Vec::new(); rows[rows.len() - 1][TIME] as usize + 1];
    let mut labels = vec![chain.nodes.labels.clone(), chain.nodes.labels.clone(), times];
    labels.extend(columns.iter().map(|column| column.dictionary.labels.clone()));
    let mut table = Table { labels, rows };
    order.apply(&mut table);
    table.rows.iter().map(|cells| cells[table.labels.len()] as usize).collect()
}
