//! Edge files to sheets.
//!
//! A [`Splitter`] detects each file's dialect and cuts the input into [`InputBatch`]es, each of which
//! parses into a sheet. A wrong guess anywhere costs size, never data.

mod banner;
mod bundle;
mod column_choice;
mod detect;
mod error;
mod guessed_fields;
mod kind;
mod note;
mod options;
mod other_format;
mod parse;
mod report;
mod split;
mod syntax;
#[cfg(test)]
mod tests;
mod wrapper;

pub use banner::Banner;
pub(crate) use bundle::{Member, Unpacked};
pub use column_choice::ColumnChoice;
pub(crate) use detect::Precedents;
pub(crate) use error::PartError;
pub use error::{InputError, OptionError};
pub(crate) use guessed_fields::GuessedFields;
pub use note::{Note, Unexplained};
pub use options::{CommentChoice, InputOptions, Keep, TimeChoice, parse_delimiter};
pub use other_format::OtherFormat;
pub(crate) use report::Report;
pub use report::{Guess, Verdict};
pub(crate) use split::{InputBatch, Origin, Parsed, Splitter, TableRows};
pub use wrapper::Wrapper;
pub(crate) use wrapper::{Unwrapped, Unwrapping};
