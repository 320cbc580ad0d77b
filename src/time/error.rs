//! Why times cannot be compared.

/// Times that cannot be compared or bucketed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError {
    /// No row settles which number of a date is the day.
    #[error(
        "time {label:?} could have the day or the month first; \
         give --time-format, such as %d/%m/%Y or %m/%d/%Y"
    )]
    AmbiguousDayAndMonth {
        /// One such time.
        label: String,
    },
    /// Some times are no valid number or date.
    #[error(
        "cannot place the rows with time {label:?} (distinct times like it: {count}); \
         if it is a valid time, give its layout with --time-format"
    )]
    Unplaceable {
        /// The first such time.
        label: String,
        /// How many distinct ones there are.
        count: usize,
    },
    /// A bound of a range is not of the kind of the stored times.
    #[error(
        "cannot compare {bound:?} with times such as {label:?}; \
         write it like them, or give --time-format"
    )]
    BadBound {
        /// The bound.
        bound: String,
        /// A stored time.
        label: String,
    },
    /// The graph is static.
    #[error("the edges have no time column; --time names one when they are compressed")]
    NoTimes,
}

impl TimeError {
    /// Whether it says that this many times cannot be placed.
    pub(crate) fn is_about(&self, times: usize) -> bool {
        matches!(self, Self::Unplaceable { count, .. } if *count == times)
    }
}
