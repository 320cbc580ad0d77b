//! The stored number of every codec. None ever changes, and a new one needs a frozen archive.

/// Makes a constant of each number, and lists them for the test of the frozen archives.
macro_rules! families {
    ($($(#[$doc:meta])* $family:ident: $($name:ident = $number:literal),+;)+) => {
        $($(pub(crate) const $name: u8 = $number;)+)+

        #[cfg(test)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Family { $($(#[$doc])* $family),+ }

        #[cfg(test)]
        pub(crate) const TABLE: &[(Family, u8)] = &[$($((Family::$family, $name)),+),+];
    };
}

families! {
    /// Of the packed coding, and of each section that is stored in one way only.
    Only: ONLY_CODEC = 0;
    Bytes: STORED = 0, ZSTANDARD = 1, SPLIT_ZSTANDARD = 2, LIGHT_MODEL = 3, FULL_MODEL = 4, LZMA = 7;
    /// Under its other numbers, a list of labels is front-coded bytes.
    Labels: LIGHT_LINES = 3, FULL_LINES = 4, NUMERIC = 5, MIXED = 6, CASED = 8, TOKENS = 9,
        PAGED_NUMBERS = 10;
    Graph: RUNS = 1, LISTS = 2, FORECAST = 3;
    /// Under their other numbers, repeats are cells.
    Repeats: LISTED = 0;
    /// A middle strength would cost far more time than it saves bytes.
    Order: FAST_ORDER = 1, BEST_ORDER = 3;
    Cells: FAST_MIXING = 1, BALANCED_MIXING = 2, BEST_MIXING = 3, FREQUENCIES = 4, PAGED_IDS = 5;
}
