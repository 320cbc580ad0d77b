//! The `cgz` command.

fn main() {}
