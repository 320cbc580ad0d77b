//! A program written against release 1.1. If it stops compiling or passing, so may a user's.
//!
//! It names every public item of that release, hidden from the docs or not. Lines are added for
//! later releases, and never changed.

#![allow(dead_code, reason = "most of this only has to compile")]
#![allow(deprecated, reason = "what is deprecated must still work")]

#[macro_use]
mod checks;
#[cfg(feature = "arrow")]
mod arrow;
#[cfg(feature = "cli")]
mod command;
mod root;
mod table;
