//! Why stored bytes cannot be decoded. The archive layer adds the file and the place.

use std::sync::atomic::{AtomicBool, Ordering};

/// Stored bytes that no writer of this version produces.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Corrupt {
    #[error("the data ends early")]
    Truncated,
    #[error("{what} is {found}, above the limit of {limit}")]
    TooLarge { what: &'static str, found: u64, limit: u64 },
    #[error("{0}")]
    Invalid(&'static str),
    /// Under a valid checksum, this is the work of a newer cgz.
    #[error("codec {0} is unknown")]
    UnknownCodec(u8),
    /// Likewise, for a flag or another choice that this version does not define.
    #[error("{0} is unknown")]
    Unknown(&'static str),
}

impl Corrupt {
    pub fn is_from_newer_version(&self) -> bool {
        matches!(self, Self::UnknownCodec(_) | Self::Unknown(_))
    }

    pub fn unless_known(is_known: bool, what: &'static str) -> Result<(), Self> {
        if is_known { Ok(()) } else { Err(Self::Unknown(what)) }
    }

    /// `found` as a size, unless it exceeds `limit`.
    #[inline]
    pub fn bounded(what: &'static str, found: u64, limit: usize) -> Result<usize, Self> {
        if found <= limit as u64 {
            Ok(found as usize)
        } else {
            Err(Self::TooLarge { what, found, limit: limit as u64 })
        }
    }

    #[inline]
    pub fn unless(holds: bool, fault: &'static str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Invalid(fault)) }
    }
}

/// A fuzzer reaches the decoders only if checksums do not stop it. No other build reads this.
pub(crate) static SKIPS_CHECKSUMS: AtomicBool = AtomicBool::new(false);

pub(crate) fn checksum_holds<T: PartialEq>(computed: T, stored: T) -> bool {
    cfg!(fuzzing) && SKIPS_CHECKSUMS.load(Ordering::Relaxed) || computed == stored
}
