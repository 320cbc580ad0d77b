//! Edge files to tables and back.
