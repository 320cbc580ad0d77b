//! A whole table to the sections of a chunk and back.
