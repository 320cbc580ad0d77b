//! Blocks, missing edges and remaining edges at the widths of the cost model.
