//! The commands and flags. `--help` after a flag ends the run once that flag has been parsed.

use std::process::{Command, Output};

const EVERYWHERE: &str = "-q --quiet -h --help";
const OUTPUT: &str = "-o=out --output=out -f --force";
const STDOUT: &str = "-c --stdout";
const RESOURCES: &str = "-T=0 --threads=2 --memory=512M --memory=8G";
const LEVEL: &str = "--level=1 --level=9 -1 -2 -3 -4 -5 -6 -7 -8 -9";
const CODING: &str = "--coding=entropy --coding=packed --parity=2% --parity=0";
const KEEP: &str = "--keep=bytes --keep=rows --keep=edges --verify --rm -k";
const SEARCH: &str = "--alpha=0.5 --iterations=0 --seed=1";
const INPUT: &str = "--source=1 --source=name --target=2 --target=name --time=3 --time=none
    --delimiter=, --delimiter=:: --delimiter=tab --delimiter=space --comment=# --comment=none
    --unwrap --header --no-header --encoding=utf-16le --encoding=windows-1252
    --time-format=%d/%m/%Y --time-bucket=1h --time-bucket=1d";
const COLUMNS: &str = "--columns=all --columns=a,b";
const SPAN: &str = "--from=1 --to=2 --time-format=%Y%m%d";

const APPEND: &str = "--name=a --existing=refuse --existing=skip --existing=replace";
const EDGES: &str = "--at=1 --source=a --target=b --node=c
    --format=tsv --format=csv --format=jsonl --format=excel";
const BLOCKS: &str = "--top=5 --json --html=out -f --force --search";
const MODES: &str = "-z --compress -d --decompress -t --test -l --list";

const COMMANDS: &[(&str, &[&str])] = &[
    ("", &["-V --version"]),
    // The short form, which has no command.
    ("file.csv", &[MODES, OUTPUT, STDOUT, KEEP, LEVEL, CODING, RESOURCES, INPUT, SEARCH]),
    ("compress", &[OUTPUT, STDOUT, KEEP, LEVEL, CODING, RESOURCES, INPUT, SEARCH]),
    ("decompress", &["-k --snapshot=a --salvage", OUTPUT, STDOUT, SPAN, RESOURCES]),
    ("append", &[APPEND, KEEP, LEVEL, CODING, RESOURCES, INPUT, SEARCH]),
    ("merge", &[OUTPUT]),
    ("remove", &["--before=1 --time-format=%Y%m%d", LEVEL, CODING, RESOURCES]),
    ("repack", &[OUTPUT, LEVEL, CODING, RESOURCES]),
    ("list", &["--json"]),
    ("edges", &[EDGES, SPAN, COLUMNS, RESOURCES]),
    ("diff", &["--stat", COLUMNS, RESOURCES]),
    ("blocks", &[BLOCKS, LEVEL, RESOURCES, INPUT, SEARCH]),
    ("info", &["--json"]),
    ("verify", &[RESOURCES]),
    ("repair", &["--drop-lost", OUTPUT, LEVEL, CODING, RESOURCES]),
    ("completions", &["bash elvish fish powershell zsh"]),
    ("man", &[]),
];

fn run(line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_cgz")).args(line.split_whitespace()).output().unwrap()
}

#[test]
fn every_command_takes_its_flags() {
    assert!(run("help").status.success());
    for (command, groups) in COMMANDS {
        for flag in groups.iter().chain([&EVERYWHERE]).flat_map(|it| it.split_whitespace()) {
            let Output { status, stderr, .. } = run(&format!("{command} {flag} --help"));
            assert!(status.success(), "cgz {command} {flag}: {}", String::from_utf8_lossy(&stderr));
        }
    }
}

/// Without this, `--help` could make any flag pass.
#[test]
fn other_commands_flags_and_values_are_misuse() {
    let lines = COMMANDS.iter().map(|(command, _)| format!("{command} --unknown"));
    let others = ["unknown", "compress --keep=unknown", "list --json=1", "completions unknown"];
    for line in lines.chain(others.map(String::from)) {
        assert_eq!(run(&format!("{line} --help")).status.code(), Some(2), "cgz {line}");
    }
}

#[test]
fn times_and_nodes_may_be_negative() {
    for line in [
        "decompress --from -15 --to -15",
        "edges --at -15 --source -15 --target -15 --node -15",
        "edges --from -15 --to -15",
        "remove --before -15",
    ] {
        assert!(run(&format!("{line} --help")).status.success(), "cgz {line}");
    }
}
