//! How stored labels are to be read.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Declaration, Encoding, encoding};
use crate::graph::Labels;
use crate::time::{TimeFormat, TimeReading, span_of};

/// What the user said about the labels, which queries need again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    pub encoding: Option<Encoding>,
    pub time_format: Option<TimeFormat>,
    /// Only a table that was written with its types has one.
    pub declaration: Option<Arc<Declaration>>,
}

impl Reading {
    /// Empty unless the user has named one.
    pub fn encoding_name(&self) -> &'static str {
        self.encoding.map_or("", Encoding::name)
    }

    pub fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str> {
        encoding::to_utf8(label, self.encoding)
    }

    /// The earliest and the latest of `times`, where that does not depend on how they are read.
    pub fn time_span<'a>(&self, times: &'a Labels) -> Option<(&'a [u8], &'a [u8])> {
        let placed = times.iter().filter(|label| !self.is_null_time(label));
        self.time_format.is_none().then(|| span_of(placed)).flatten()
    }
}

impl TimeReading for Reading {
    fn time_format(&self) -> Option<&TimeFormat> {
        self.time_format.as_ref()
    }

    fn to_utf8<'a>(&self, label: &'a [u8]) -> Cow<'a, str> {
        self.to_utf8(label)
    }

    fn is_null_time(&self, label: &[u8]) -> bool {
        label.is_empty() && self.declaration.as_ref().is_some_and(|it| it.schema.time.is_some())
    }
}
