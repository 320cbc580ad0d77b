//! An archive or some edge files as one graph under global ids, in bounded memory. Indexes are built
//! from that, and blocks are searched in it.

mod files;
mod provenance;
mod renumber;
mod stored;

pub use files::Loader;
pub(super) use provenance::{IndexedPart, Provenance};
pub use stored::Indexed;
pub(super) use stored::Loaded;
