//! What one chunk may hold. Writers stay within these, and readers refuse anything beyond them.

/// Rows, duplicates included. It also bounds edges, times, blocks and the values of one column.
pub(crate) const MAX_ROWS: usize = 1 << 23;

/// Every row can bring two nodes.
pub(crate) const MAX_NODES: usize = 2 * MAX_ROWS;

/// Columns besides source, target and time.
pub(crate) const MAX_COLUMNS: usize = 1 << 10;

/// Rows times columns, over the columns that are not constant.
pub(crate) const MAX_CELLS: usize = 1 << 26;

/// The numbers of one list.
pub(crate) const MAX_LIST_LENGTH: usize = 1 << 12;

/// Rows times the numbers of a value, over the columns that are kept as numbers.
pub(crate) const MAX_NUMBERS: usize = 1 << 24;

/// Bytes of all label tables together, and of the text that is kept verbatim.
pub(crate) const MAX_LABEL_BYTES: usize = 1 << 29;

/// Cells of all blocks together; a cell counts once for each block that holds it.
pub(crate) const MAX_BLOCK_CELLS: u64 = 8 * MAX_ROWS as u64;
