//! What a table holds beyond its graph: multiplicities, row order and other columns.
