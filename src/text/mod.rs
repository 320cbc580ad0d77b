//! Edge files to tables and back.
//!
//! A [`Splitter`] detects each file's dialect and cuts the input into [`Batch`]es. A batch parses
//! into a [`Sheet`]: a table, plus the templates and verbatim text that spell it. A [`Renderer`]
//! writes a sheet out again. A wrong guess anywhere costs size, never data.

mod banner;
mod bundle;
mod column_choice;
mod detect;
mod encoding;
mod error;
mod kind;
mod limits;
mod note;
mod options;
mod other_format;
mod parse;
mod reading;
mod report;
mod sheet;
mod split;
mod syntax;
#[cfg(test)]
mod tests;
pub(crate) mod typed;
mod utf16;
mod wrapper;

pub use banner::Banner;
pub(crate) use bundle::{Bundle, Member, Unpacked};
pub use column_choice::ColumnChoice;
pub(crate) use detect::Precedents;
pub use encoding::Encoding;
pub(crate) use error::FileError;
pub use error::{InputError, OptionError};
pub(crate) use limits::BatchLimits;
pub use note::{Note, Unexplained};
pub use options::{CommentChoice, InputOptions, Keep, TimeChoice, parse_delimiter};
pub use other_format::OtherFormat;
pub(crate) use reading::Reading;
pub(crate) use report::Report;
pub use report::{Guess, Verdict};
pub(crate) use sheet::{
    Fields, Header, JoinedSize, Outline, Part, PartList, Renderer, RowsDigest, Sheet, Stretch,
};
pub(crate) use split::{Batch, Origin, Parsed, Splitter};
pub use wrapper::Wrapper;
pub(crate) use wrapper::{Content, Unwrapping};
