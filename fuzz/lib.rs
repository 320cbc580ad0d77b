//! The checks live with the tests, which replay a corpus through them.

#[path = "../tests/robustness/checks/mod.rs"]
mod checks;

pub use checks::*;

/// On inputs this small, handing work to another thread takes longer than the work.
pub fn start() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
}

/// For the targets that change archives, so that the changes reach the decoders.
pub fn start_without_checksums() {
    start();
    cgz::internals::skip_checksums();
}
