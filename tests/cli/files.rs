//! One file in, one file out.

use std::io::Read;

use crate::scratch::Scratch;
use crate::{data, gzip};

#[test]
fn a_file_comes_back_and_nothing_is_overwritten() {
    let (scratch, text) = (Scratch::new(), data::events(500, 0));
    scratch.write("calls.txt", &text);
    let (_, notes) = scratch.succeed("compress calls.txt");
    assert!(notes.contains("source 1, target 2, time 3"), "{notes}");
    scratch.fail("compress calls.txt", &["calls.txt.cgz", "exists", "-f"]);
    scratch.fail("decompress calls.txt.cgz", &["calls.txt", "exists"]);
    for flags in ["-1", "--level 9 --verify", "--coding packed -T1", "--iterations 0 --memory 1.5G"]
    {
        assert_eq!(scratch.succeed(&format!("compress -qf calls.txt {flags}")), Default::default());
        scratch.write("calls.txt", "stale");
        scratch.succeed("decompress -f calls.txt.cgz");
        assert_eq!(scratch.read("calls.txt"), text.as_bytes());
    }
    assert_eq!(scratch.names("."), ["calls.txt", "calls.txt.cgz"]);
}

#[test]
fn pipes_work_at_both_ends() {
    let (scratch, text) = (Scratch::new(), data::events(500, 0));
    let archive = scratch.run("compress -", text.as_bytes()).stdout;
    assert_eq!(scratch.run("decompress -", &archive).stdout, text.as_bytes());
    assert_eq!(scratch.run("edges -", &archive).stdout, text.replace(' ', "\t").as_bytes());
    assert!(scratch.run("verify -", &archive).status.success());
    assert_eq!(scratch.run("decompress -", &archive[..archive.len() - 1]).status.code(), Some(1));
    assert!(scratch.run("decompress - -o back", &archive).status.success());
    assert_eq!(
        (scratch.names("."), scratch.read("back")),
        (vec!["back".into()], text.into_bytes())
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::new();
    scratch.write("calls", data::events(50_000, 0));
    scratch.succeed("compress -1 calls");
    for line in ["decompress calls.cgz -c", "edges calls.cgz --format jsonl"] {
        let mut child = scratch.command(line).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}");
    }
}

#[test]
fn bad_input_gets_one_line_and_no_output() {
    let scratch = Scratch::new();
    scratch.write("short", data::events(40, 0) + "7\n1 2 9\n");
    scratch.fail("compress absent", &["absent", "No such file"]);
    scratch.fail("compress short --keep edges", &["short", "line 41"]);
    scratch.fail("compress short --source nobody", &["short", "nobody"]);
    scratch.fail("compress short -o nowhere/short.cgz", &["nowhere/short.cgz"]);
    scratch.fail("compress short -f -o ./short", &["short", "also an input"]);
    scratch.succeed("compress short");
    scratch.fail("decompress short.cgz -f -o short.cgz", &["also an input"]);
    scratch.fail("decompress short.cgz --snapshot a -o a", &["short.cgz", "not snapshots"]);
    scratch.fail("append short.cgz short", &["short.cgz", "not snapshots"]);

    let archive = scratch.read("short.cgz");
    scratch.write("cut.cgz", &archive[..archive.len() / 2]);
    scratch.write("empty.cgz", "");
    for command in ["decompress -o back", "verify", "info", "list", "edges", "merge -o back"] {
        scratch.fail(&format!("{command} cut.cgz"), &["cut.cgz", "at byte 5", "truncated"]);
        scratch.fail(&format!("{command} short"), &["short", "not a cgz archive"]);
        scratch.fail(&format!("{command} empty.cgz"), &["empty.cgz", "not a cgz archive"]);
    }
}

#[test]
fn misuse_exits_with_2() {
    let scratch = Scratch::new();
    scratch.write("a", "1 2 3\n");
    let flags =
        ["--level 10", "--alpha 1.5", "--alpha nan", "--memory 1k", "--memory much", "--keep all"];
    let more = ["--time-bucket 1d", "--source 1 --target 1", "--rm -o -", "a", "- -o b"];
    let compress = flags.iter().chain(&more).map(|flags| format!("compress a {flags}"));
    let others = ["unpack a", "append b -", "edges a --at 1 --to 2", "merge a"].map(String::from);
    for line in compress.chain(others) {
        assert_eq!(scratch.run(&line, b"").status.code(), Some(2), "{line}");
    }
    assert_eq!(scratch.names("."), ["a"]);
}

#[test]
fn rm_removes_only_what_comes_back() {
    let scratch = Scratch::new();
    scratch.write("calls.txt.gz", gzip("1 2 3\n"));
    scratch.succeed("compress --rm calls.txt.gz");
    scratch.succeed("decompress calls.txt.gz.cgz");
    assert_eq!(scratch.names("."), ["calls.txt", "calls.txt.gz.cgz"]);
    assert_eq!(scratch.read("calls.txt"), b"1 2 3\n");

    scratch.write("in/day.txt", "1 2\n");
    scratch.write("in/empty/.keep", "");
    scratch.write("in/model.rds", gzip("1 2\n"));
    scratch.write("in/notes", "# nothing but a comment\n");
    let (_, notes) = scratch.succeed("compress --rm --keep edges in");
    assert_eq!(scratch.names("in"), ["model.rds", "notes"]);
    assert_eq!(notes.matches("not removed").count(), 2, "{notes}");
}

#[test]
fn every_command_has_examples_and_completions() {
    let scratch = Scratch::new();
    let (script, _) = scratch.succeed("completions bash");
    for command in "compress decompress append merge list edges info verify completions".split(' ')
    {
        let (help, _) = scratch.succeed(&format!("{command} --help"));
        assert!(help.contains("Examples:\n  ") && script.contains(command), "{command}");
    }
}
