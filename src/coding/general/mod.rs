//! Bytes with no known structure.
