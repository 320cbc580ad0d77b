//! Commands that meet at one archive.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Child;

use crate::data;
use crate::scratch::Scratch;

fn wait_for(condition: impl Fn() -> bool) {
    while !condition() {
        std::thread::yield_now();
    }
}

fn has_hidden_file(scratch: &Scratch, folder: &str) -> bool {
    scratch.names(folder).iter().any(|name| name.starts_with('.'))
}

fn message_of_failure(child: Child) -> String {
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn an_archive_that_has_gained_a_day_meanwhile_is_not_overwritten() {
    let scratch = Scratch::new();
    scratch.write("d1", "1 2\n");
    scratch.succeed("append m.cgz d1");
    scratch.succeed("append a.cgz d1");
    let mut writer =
        cgz::ArchiveWriter::append(scratch.path("m.cgz"), &Default::default()).unwrap();
    let merge = scratch.command("merge a.cgz -f -o m.cgz").spawn().unwrap();
    wait_for(|| has_hidden_file(&scratch, "."));
    writer.add_file("d2", None, &b"3 4\n"[..]).unwrap();
    writer.finish().unwrap();
    assert!(message_of_failure(merge).contains("changed meanwhile"));
    assert_eq!(scratch.succeed("decompress m.cgz -c").0, "1 2\n3 4\n");
    scratch.succeed("merge a.cgz -f -o m.cgz");
}

#[test]
fn an_input_stays_unless_the_archive_at_the_path_has_it() {
    let scratch = Scratch::new();
    scratch.write("d1", "1 2\n");
    scratch.succeed("append other.cgz d1");
    scratch.write("in/d2", "3 4\n");
    // Each link is warned of between the commit and the removal, and a full pipe holds the command there.
    (0..2000).for_each(|link| {
        std::os::unix::fs::symlink("d2", scratch.path(format!("in/link{link}"))).unwrap()
    });
    let mut append = scratch.command("append m.cgz in --rm").spawn().unwrap();
    wait_for(|| scratch.path("m.cgz").exists());
    fs::rename(scratch.path("other.cgz"), scratch.path("m.cgz")).unwrap();
    let last = BufReader::new(append.stderr.take().unwrap()).lines().last().unwrap().unwrap();
    assert!(
        append.wait().unwrap().code() == Some(1) && last.contains("does not hold it"),
        "{last}"
    );
    assert!(scratch.path("in/d2").exists());
}

#[test]
fn a_pipe_is_read_before_the_lock_is_taken() {
    let (scratch, text) = (Scratch::new(), data::snapshot(50_000, 1));
    scratch.write("d1", &text);
    scratch.succeed("append -1 r.cgz d1");
    let mut append = scratch.command("append -1 r.cgz - --name d2").spawn().unwrap();
    let mut pipe = append.stdin.take().unwrap();
    // More than a pipe holds, so the command is at work by the time this returns.
    pipe.write_all(text.as_bytes()).unwrap();
    File::open(scratch.path("r.cgz")).unwrap().try_lock().unwrap();
    assert!(scratch.command("decompress r.cgz -c").stdout(pipe).status().unwrap().success());
    assert!(append.wait().unwrap().success());
    assert!(scratch.succeed("decompress r.cgz --snapshot d2 -c").0 == text.repeat(2));
}

#[test]
fn an_input_that_is_cut_short_is_one_line_of_error() {
    let scratch = Scratch::new();
    scratch.write("big", data::noise(30_000_000));
    let mut compress = scratch.command("compress -1 --memory 64M big -c").spawn().unwrap();
    compress.stdout.as_mut().unwrap().read_exact(&mut [0; 1000]).unwrap();
    File::options().write(true).open(scratch.path("big")).unwrap().set_len(100).unwrap();
    assert_eq!(message_of_failure(compress), "cgz: big: was cut short while it was read\n");
}

#[test]
fn a_file_that_appears_during_a_restore_is_kept() {
    let scratch = Scratch::new();
    scratch.write("in/a", "1 2\n");
    scratch.write("in/b", data::events(300_000, 0));
    scratch.succeed("compress -1 --memory 64M in");
    fs::create_dir(scratch.path("out")).unwrap();
    let restore = scratch.command("decompress in.cgz -o out").spawn().unwrap();
    let has_begun =
        |name: &String| name == "a" || scratch.path("out").join(name).join("a").exists();
    wait_for(|| scratch.names("out").iter().any(has_begun));
    // The restore may have been faster, and then there is nothing to keep.
    let is_first = File::create_new(scratch.path("out/a")).is_ok();
    let status = restore.wait_with_output().unwrap().status;
    assert_eq!((status.success(), scratch.read("out/a").is_empty()), (!is_first, is_first));
}
