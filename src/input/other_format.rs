//! Formats that hold graphs, and that are stored without being read.

use std::fmt;

use super::Wrapper;

/// Where a tar file has the kind of its first member, and its magic bytes.
const TAR_KIND: usize = 156;
const TAR_MAGIC_START: usize = 257;

/// The format of a file in which no edges are seen. It prints as its name and the way in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OtherFormat {
    /// bzip2, without [`InputOptions::unwrap`](super::InputOptions::unwrap).
    Bzip2,
    /// zip, likewise.
    Zip,
    /// tar, likewise.
    Tar,
    /// Apache Parquet.
    Parquet,
    /// Arrow's file format, also known as Feather.
    Arrow,
    /// A NumPy array.
    NumPy,
    /// A line for each node, with all its neighbours, as METIS has.
    AdjacencyLists,
    /// Another format or layout, with its name, such as `DOT` or `a matrix`.
    Named(&'static str),
}

impl OtherFormat {
    /// How much of a file tells its format.
    pub(super) const HEAD_BYTES: usize = 512;

    /// By its magic bytes.
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        match head {
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            [b'P', b'A', b'R', b'1', 0..0x20, ..] => Some(Self::Parquet),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => Some(Self::Arrow),
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Some(Self::NumPy),
            [0x89, b'H', b'D', b'F', ..] => Some(Self::Named("HDF5")),
            [b'O', b'b', b'j', 1, ..] => Some(Self::Named("Avro")),
            [0x80, 2..=5, ..] => Some(Self::Named("a Python pickle")),
            _ if head.starts_with(b"SQLite format 3\0") => Some(Self::Named("an SQLite database")),
            _ if head.starts_with(b"MATLAB 5.0 MAT-file") => Some(Self::Named("a MATLAB file")),
            _ if is_volume_label(head) => Some(Self::Tar),
            _ if Wrapper::announced_by(head) == Some(Wrapper::Bzip2) => Some(Self::Bzip2),
            _ => {
                matches!(head.get(TAR_MAGIC_START..)?.first_chunk()?, b"ustar\x0000" | b"ustar  \0")
                    .then_some(Self::Tar)
            }
        }
    }
}

/// GNU tar writes that header without its magic bytes.
pub(super) fn is_volume_label(head: &[u8]) -> bool {
    head.get(TAR_KIND) == Some(&b'V')
        && head
            .get(TAR_KIND + 1..OtherFormat::HEAD_BYTES)
            .is_some_and(|rest| rest.iter().all(|&byte| byte == 0))
}

impl fmt::Display for OtherFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        const WAY_IN: &str =
            "write one edge on each line, or if it has that, give --source and --target";
        formatter.write_str(match self {
            Self::Bzip2 => "bzip2; --unwrap takes its content",
            Self::Zip => "a zip file; --unwrap takes its members",
            Self::Tar => "a tar file; --unwrap takes its members",
            Self::Parquet => "Parquet; cgz.write of the Python package takes it",
            Self::Arrow => "an Arrow file; cgz.write of the Python package takes its table",
            Self::NumPy => "a NumPy array; write it with numpy.savetxt first",
            Self::AdjacencyLists => {
                return write!(formatter, "an adjacency list, as of METIS; {WAY_IN}");
            }
            Self::Named(name) => return write!(formatter, "{name}; {WAY_IN}"),
        })
    }
}
