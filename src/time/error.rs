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
    /// A snapshot could be meant to come before a bound or after it, as `2024.10` and `2024.9` do.
    #[error(
        "cannot tell whether {label:?} comes before or after {bound:?}; \
         give --time-format, or name the snapshots"
    )]
    #[non_exhaustive]
    AmbiguousOrder {
        /// The bound.
        bound: String,
        /// The time of a snapshot.
        label: String,
    },
    /// The graph is static.
    #[error("the edges have no time column; --time names one when they are compressed")]
    NoTimes,
}
