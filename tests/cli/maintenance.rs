//! The commands that change an archive, and what an archive says of damage.

use crate::scratch::Scratch;
use crate::{data, gzip};

fn with_days(flags: &str) -> Scratch {
    let scratch = Scratch::new();
    (1..=6)
        .for_each(|day| scratch.write(format!("in/2024-03-0{day}.txt"), data::snapshot(3000, day)));
    scratch.write("in/README", "Daily dumps.\n");
    scratch.succeed(&format!("compress in -o a.cgz {flags}"));
    scratch
}

fn restored(scratch: &Scratch, flags: &str) -> String {
    scratch.succeed(&format!("decompress a.cgz -o out {flags}"));
    let names = scratch.names("out");
    names.iter().for_each(|name| {
        assert!(scratch.read(format!("out/{name}")) == scratch.read(format!("in/{name}")))
    });
    std::fs::remove_dir_all(scratch.path("out")).unwrap();
    names.join(" ").replace("2024-03-0", "").replace(".txt", "")
}

#[test]
fn snapshots_are_chosen_by_name_and_time() {
    let scratch = with_days("");
    assert_eq!(restored(&scratch, "--from 2024-03-02 --to 2024-03-04"), "2 3 4");
    assert_eq!(
        restored(&scratch, "--snapshot 2024-03-05 --snapshot README --to 2024-03-01"),
        "1 5 README"
    );
    scratch.fail("decompress a.cgz -o out --from 2025", &["no snapshot"]);
    scratch.fail("remove a.cgz 2024-03-05 2024-03-09", &["2024-03-09", "not in"]);
    scratch.succeed("remove a.cgz 2024-03-05 --before 2024-03-03");
    assert_eq!(restored(&scratch, ""), "3 4 6 README");
    scratch.succeed("remove a.cgz README --before 2025");
    scratch.succeed("append a.cgz in/README");
    assert_eq!(restored(&scratch, ""), "README");
}

#[test]
fn a_repack_keeps_the_files_and_how_they_were_read() {
    let scratch = with_days("-1 --source 2 --target 1");
    let (size, before) = (
        scratch.read("a.cgz").len(),
        ["edges a.cgz", "list a.cgz"].map(|it| scratch.succeed(it).0),
    );
    scratch.succeed("repack a.cgz -9 -o b.cgz");
    scratch.fail("repack a.cgz -o b.cgz", &["exists"]);
    scratch.succeed("repack a.cgz -9");
    assert!(scratch.read("a.cgz") == scratch.read("b.cgz") && scratch.read("a.cgz").len() < size);
    assert!(["edges a.cgz", "list a.cgz"].map(|it| scratch.succeed(it).0) == before);

    scratch.write("log", data::events(120_000, 0));
    scratch.succeed("compress -1 --memory 64M log");
    scratch.succeed("repack log.cgz -1 --parity 1%");
    assert!(scratch.succeed("decompress log.cgz -c").0.as_bytes() == scratch.read("log"));
}

#[test]
fn damage_says_what_to_do_and_a_repair_does_it() {
    let scratch = with_days("--parity 2%");
    let sound = scratch.read("a.cgz");
    let mut damaged = sound.clone();
    damaged[100] ^= 1;
    scratch.write("a.cgz", &damaged);
    for command in ["decompress a.cgz", "edges a.cgz", "list a.cgz", "repack a.cgz"] {
        scratch.fail(command, &["chunk 1", "cgz repair"]);
    }
    scratch.succeed("repair a.cgz -o b.cgz");
    assert!(scratch.succeed("repair a.cgz").1.contains("from the parity"));
    assert!(scratch.read("a.cgz") == sound && scratch.read("b.cgz") == sound);

    scratch.succeed("repack a.cgz --parity 0");
    let plain = scratch.read("a.cgz");
    scratch.write("a.cgz", &plain[..plain.len() - 5]);
    let listed = scratch.run("list a.cgz", b"");
    assert_eq!(
        (listed.status.code(), listed.stdout.split(|&byte| byte == b'\n').count()),
        (Some(1), 9)
    );
    scratch.succeed("repair a.cgz");
    assert!(scratch.read("a.cgz") == plain);
    scratch.write("a.cgz", &plain[..plain.len() - 200]);
    scratch.fail("repair a.cgz", &["beyond repair", "--drop-lost"]);
    scratch.succeed("repair a.cgz --drop-lost");
    assert!(!restored(&scratch, "").contains("README"));
}

#[test]
fn a_name_that_no_file_can_have_is_refused() {
    let scratch = Scratch::new();
    scratch.write("day", "1 2\n");
    scratch.fail(&format!("append a.cgz day --name {}", "n".repeat(256)), &["255 bytes"]);
    let deep = vec!["n".repeat(255); 16].join("/");
    scratch.succeed(&format!("append a.cgz day --name {deep}"));
    scratch.succeed("append a.cgz day");
    assert!(scratch.succeed("decompress a.cgz").1.contains("too long"));
    assert_eq!(scratch.names("a").len(), 2);
}

#[test]
fn a_file_that_was_stored_wrapped_keeps_its_extension() {
    let (scratch, mut broken) = (Scratch::new(), gzip("1 2\n"));
    broken.truncate(12);
    scratch.write("broken.txt.gz", &broken);
    scratch.write("sound.txt.gz", gzip("Only prose."));
    scratch.succeed("--rm broken.txt.gz sound.txt.gz");
    scratch.succeed("decompress broken.txt.gz.cgz sound.txt.gz.cgz");
    assert_eq!(
        (scratch.read("broken.txt.gz"), scratch.read("sound.txt")),
        (broken, b"Only prose.".into())
    );
}

#[test]
fn an_empty_pipe_is_no_snapshot() {
    let scratch = Scratch::new();
    scratch.fail("append a.cgz - --name d1.txt", &["standard input", "empty"]);
}
