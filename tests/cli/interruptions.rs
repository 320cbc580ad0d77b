//! Signals, kills and a disk that takes no more.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::data;
use crate::scratch::Scratch;

/// Runs the binary under a limit of a few kilobytes for each file.
fn run_out_of_room(scratch: &Scratch, line: &str) {
    let before = scratch.names(".");
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -f 8; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_cgz")]);
    let output = shell.args(line.split(' ')).current_dir(scratch.path(".")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), message.lines().count()), (Some(1), 1), "{line}: {message}");
    assert_eq!(scratch.names("."), before, "{line}");
}

#[test]
fn a_full_disk_leaves_nothing_behind() {
    let scratch = Scratch::new();
    scratch.write("in/big", data::noise(50_000));
    scratch.write("small", "1 2\n");
    scratch.succeed("compress -1 in");
    scratch.succeed("compress -1 in/big -o big.cgz");
    scratch.succeed("append days.cgz small");
    scratch.write("edges", data::snapshot(20_000, 1));
    scratch.succeed("compress -1 edges");
    let days = scratch.read("days.cgz");
    for line in [
        "compress -1 in --rm -o out",
        "compress -1 in -f -o days.cgz",
        "decompress in.cgz -o out",
        "decompress big.cgz",
        "merge in.cgz -o out",
        "append -1 new.cgz in",
        "append -1 days.cgz in --rm",
        "append -1 days.cgz in/big --name small --existing replace",
        "repack in.cgz -1",
        "index edges.cgz",
    ] {
        run_out_of_room(&scratch, line);
    }
    assert_eq!((scratch.read("days.cgz"), scratch.names("in").len()), (days, 1));
    scratch.succeed("append -1 days.cgz in");
}

#[test]
fn a_signal_leaves_nothing_behind() {
    for (name, number, command) in
        [("INT", SIGINT, "compress"), ("TERM", SIGTERM, "compress"), ("INT", SIGINT, "index")]
    {
        // A shell's background job ignores SIGINT. A child would inherit that, but not a handler.
        signal_hook::flag::register_conditional_default(number, Arc::new(true.into())).unwrap();
        let scratch = Scratch::new();
        let mut child = scratch.command(&format!("{command} - -o out")).spawn().unwrap();
        // More than a pipe holds, so the command is at work by the time this returns.
        let mut pipe = child.stdin.take().unwrap();
        pipe.write_all(&data::noise(300_000)).unwrap();
        assert_eq!(scratch.names(".").len(), 1);
        let kill = format!("kill -s {name} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(scratch.names(".").is_empty());
    }
}

#[test]
fn a_killed_append_loses_nothing_and_can_be_run_again() {
    let (scratch, mut expected) = (Scratch::new(), data::noise(200_000));
    scratch.write("day0", &expected);
    scratch.succeed("append -1 days.cgz day0");
    for day in 1..13 {
        let (line, text) = (format!("append -1 days.cgz day{day}"), data::snapshot(500, day));
        scratch.write(format!("day{day}"), &text);
        let length = || scratch.path("days.cgz").metadata().unwrap().len();
        let (before, mut child) = (length(), scratch.command(&line).spawn().unwrap());
        // The first kills come before any write, and the others at growing delays after the first.
        while day > 2 && length() == before && child.try_wait().unwrap().is_none() {
            thread::yield_now();
        }
        thread::sleep(Duration::from_micros(day.saturating_sub(3).pow(3) * 10));
        child.kill().unwrap();
        child.wait().unwrap();

        scratch.succeed("verify days.cgz");
        let survived = scratch.run("decompress days.cgz -c", b"").stdout;
        let is_lost = survived == expected;
        expected.extend(text.bytes());
        assert!(is_lost || survived == expected);
        assert_eq!(scratch.run(&line, b"").status.success(), is_lost);
        assert_eq!(scratch.succeed("verify days.cgz").1, "cgz: days.cgz: ok\n");
        assert!(scratch.run("decompress days.cgz -c", b"").stdout == expected);
    }
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    let (scratch, mut shell) = (Scratch::new(), Command::new("sh"));
    shell.args([
        "-c",
        "trap '' INT HUP; exec \"$0\" compress -q - -o out.cgz",
        env!("CARGO_BIN_EXE_cgz"),
    ]);
    let mut child = shell.current_dir(scratch.path(".")).stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(&data::noise(300_000)).unwrap();
    let kill = format!("kill -s INT {0}; kill -s HUP {0}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    pipe.write_all(&data::noise(300_000)).unwrap();
    drop(pipe);
    assert!(child.wait().unwrap().success());
}

/// A command that has ended before the cut is run again.
#[cfg(target_os = "linux")]
#[test]
fn an_index_that_is_cut_short_while_mapped_ends_the_command_with_a_message() {
    let scratch = Scratch::new();
    scratch.write("edges", data::snapshot(300_000, 1));
    scratch.succeed("index -1 edges");
    let sound = scratch.read("edges.cgzi");
    let meets_the_cut = |_| {
        scratch.write("edges.cgzi", &sound);
        let mut child = scratch.command("verify edges.cgzi").spawn().unwrap();
        let maps = format!("/proc/{}/maps", child.id());
        let is_mapped =
            || std::fs::read_to_string(&maps).is_ok_and(|maps| maps.contains("edges.cgzi"));
        while !is_mapped() && child.try_wait().unwrap().is_none() {}
        scratch.write("edges.cgzi", "");
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            matches!(output.status.code(), Some(0 | 1)) && message.lines().count() == 1,
            "{message}"
        );
        output.status.code() == Some(1) && message.contains("edges.cgzi: was cut short")
    };
    assert!((0..50).any(meets_the_cut));
}
