//! How much parity is asked for.

use std::str::FromStr;

use crate::input::OptionError;

/// How much parity an archive has beside its other bytes: `2%`, `0.5%`, or `0` for none.
///
/// ```
/// let mut options = cgz::CompressOptions::default();
/// options.parity = Some("2%".parse()?);
/// # Ok::<(), cgz::OptionError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parity {
    pub(super) hundredths_of_a_percent: u16,
}

impl Parity {
    pub(super) const WHOLE: u16 = 10_000;

    /// From 0, for none, to 100.
    pub fn percent(self) -> f64 {
        f64::from(self.hundredths_of_a_percent) / 100.0
    }

    pub(in crate::archive) fn is_none(self) -> bool {
        self == Self::default()
    }
}

impl FromStr for Parity {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let percent = text.strip_suffix('%').unwrap_or(text).parse::<f64>().ok();
        let percent = percent.filter(|percent| *percent == 0.0 || (0.01..=100.0).contains(percent));
        percent.map(|it| Self { hundredths_of_a_percent: (100.0 * it).round() as u16 }).ok_or_else(
            || {
                let expected = "a share from 0.01% to 100%, or 0 for none";
                OptionError::Malformed { expected, found: text.to_owned() }
            },
        )
    }
}
