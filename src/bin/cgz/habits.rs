//! What the users of zstd, xz and gzip type, and how cgz does the same.

use std::ffi::OsString;

use crate::failure::Failure;

/// The options that take a negative number as their value.
const TAKING_NUMBERS: [&str; 7] =
    ["--at", "--from", "--to", "--before", "--source", "--target", "--node"];

const LEVELS: &str = "levels go from -1, the fastest, to -9, the smallest";

/// Their flags that cgz refuses, each with its own way.
const WAYS: [(&[&str], &str); 4] = [
    (&["--fast", "--best", "--ultra", "-e", "--extreme", "-0"], LEVELS),
    (&["--keep"], "--keep takes bytes, rows or edges; the input is kept anyway, as -k says"),
    (&["--long"], "--memory sets how much is looked at together"),
    (&["-r", "--recursive"], "a folder becomes one archive without any flag"),
];

/// Refuses a level such as `-19`, which would count as `-1 -9`.
pub fn check_levels(arguments: &[OsString]) -> Result<(), Failure> {
    let options = Vec::from_iter(arguments.iter().take_while(|it| *it != "--"));
    let is_level = |pair: &&[&OsString]| {
        let has_two_digits =
            pair[1].as_encoded_bytes().windows(2).any(|two| two.iter().all(u8::is_ascii_digit));
        let flags = pair[1].to_str().and_then(|it| it.strip_prefix('-')).unwrap_or("-");
        has_two_digits
            && flags.bytes().all(|flag| flag.is_ascii_digit() || b"cdfkqvz".contains(&flag))
            && !TAKING_NUMBERS.iter().any(|option| pair[0] == option)
    };
    let level = options.windows(2).find(is_level);
    level.map_or(Ok(()), |pair| {
        Err(Failure::misuse(format_args!("{}: {LEVELS}", pair[1].display())))
    })
}

/// What to say in place of `error`, if a habit has caused it.
pub fn advice(arguments: &[OsString], error: &clap::Error) -> Option<Failure> {
    let text = error.to_string();
    let cause = text.lines().next().filter(|_| error.use_stderr())?;
    let has = |flag: &str| arguments.iter().any(|it| it == flag);
    if has("--rm")
        && cause.contains("--rm")
        && (cause.contains("--decompress") || has("decompress"))
    {
        return Some(Failure::misuse("cgz never removes an archive; restore it, and then use rm"));
    }
    let is_named =
        |flag: &&str| ["'", " <"].iter().any(|end| cause.contains(&format!("'{flag}{end}")));
    let (flags, way) = WAYS.iter().find(|(flags, _)| flags.iter().any(is_named))?;
    Some(Failure::misuse(format_args!("{}: {way}", flags.iter().copied().find(is_named)?)))
}
