//! URLs among the arguments. The command has no network code, so it says who has.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use crate::failure::Failure;

/// Fails at the first path that is a URL. Only its scheme is shown, since the rest may hold a secret.
pub fn refuse_urls(matches: &ArgMatches) -> Result<(), Failure> {
    let matches = matches.subcommand().map_or(matches, |(_, of_command)| of_command);
    let paths_of = |id: &clap::Id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?;
    let Some(scheme) = matches.ids().filter_map(paths_of).flatten().find_map(|it| scheme_of(it))
    else {
        return Ok(());
    };
    let copy = match scheme {
        "file" => return Err(refusal(scheme, "give the path alone")),
        "s3" => "aws s3 cp URL -",
        "gs" => "gcloud storage cat URL",
        _ => "curl -fsS URL",
    };
    let ways = format!(
        "copy the file, or pipe it as in `{copy} | cgz -d`. In Python, cgz.decompress, cgz.read \
         and cgz.pairs fetch only what they need of a URL, and cgz.compress writes to one"
    );
    Err(refusal(scheme, &ways))
}

fn refusal(scheme: &str, ways: &str) -> Failure {
    Failure::Failed(vec![format!("{scheme}://...: the command takes no URL; {ways}")], None)
}

/// None also where a folder has that name, colon and all. One letter is a drive.
fn scheme_of(path: &Path) -> Option<&str> {
    let (scheme, _) = path.to_str()?.split_once("://")?;
    let is_scheme = scheme.len() > 1
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-".contains(&byte));
    (is_scheme && !Path::new(&format!("{scheme}:")).exists()).then_some(scheme)
}
