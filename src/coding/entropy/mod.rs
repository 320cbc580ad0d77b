//! Blocks, missing edges and remaining edges under adaptive models.
