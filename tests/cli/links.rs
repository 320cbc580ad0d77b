//! Links, special files, permissions and names that are no plain text.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::UnixListener;

use crate::scratch::Scratch;

#[test]
fn the_input_is_not_overwritten_through_a_link() {
    let scratch = Scratch::new();
    scratch.write("a", "1 2 3\n");
    symlink("a", scratch.path("soft")).unwrap();
    fs::hard_link(scratch.path("a"), scratch.path("hard")).unwrap();
    for line in ["compress a -f -o soft", "compress a -f -o hard", "compress soft -f -o a"] {
        scratch.fail(line, &["also an input"]);
    }
    let appending = File::options().append(true).open(scratch.path("a")).unwrap();
    assert!(!scratch.command("compress a -o -").stdout(appending).status().unwrap().success());
    let reading = File::open(scratch.path("a")).unwrap();
    assert!(!scratch.command("compress - -f -o a").stdin(reading).status().unwrap().success());
    assert_eq!(scratch.read("a"), b"1 2 3\n");
}

#[test]
fn a_restore_does_not_follow_links_out_of_its_folder() {
    let scratch = Scratch::new();
    scratch.write("in/a", "1 2\n");
    scratch.write("in/sub/b", "3 4\n");
    scratch.write("elsewhere/a", "untouched");
    scratch.succeed("compress in");
    fs::create_dir(scratch.path("out")).unwrap();
    symlink("../elsewhere/a", scratch.path("out/a")).unwrap();
    symlink("../elsewhere", scratch.path("out/sub")).unwrap();
    scratch.fail("decompress in.cgz -f -o out", &["sub", "link"]);
    fs::remove_file(scratch.path("out/sub")).unwrap();
    scratch.succeed("decompress in.cgz -f -o out");
    assert_eq!((scratch.read("out/a"), scratch.names("out").len()), (b"1 2\n".into(), 2));
    assert_eq!(
        (scratch.read("elsewhere/a"), scratch.names("elsewhere").len()),
        (b"untouched".into(), 1)
    );
}

#[test]
fn links_to_files_are_read_and_the_rest_is_left_with_a_warning() {
    let scratch = Scratch::new();
    scratch.write("in/a", "1 2\n");
    for (target, name) in [("a", "in/latest"), ("absent", "in/dangling"), (".", "in/circle")] {
        symlink(target, scratch.path(name)).unwrap();
    }
    let _socket = UnixListener::bind(scratch.path("in/socket")).unwrap();
    let (_, notes) = scratch.succeed("compress in --rm");
    assert_eq!(notes.matches("left out").count(), 3, "{notes}");
    assert_eq!(scratch.names("in"), ["circle", "dangling", "latest", "socket"]);
    scratch.succeed("decompress in.cgz -o out");
    assert_eq!((scratch.names("out").len(), scratch.read("out/latest")), (2, b"1 2\n".into()));
}

#[test]
fn private_files_stay_private() {
    let scratch = Scratch::new();
    scratch.write("in/a", "1 2\n");
    scratch.write("in/b", "1 2\n");
    fs::set_permissions(scratch.path("in/a"), Permissions::from_mode(0o600)).unwrap();
    scratch.succeed("compress in");
    scratch.succeed("decompress in.cgz -o out");
    scratch.succeed("append a.cgz in/a");
    scratch.succeed("repack a.cgz");
    scratch.succeed("repack a.cgz -o copy.cgz");
    scratch.write("closed/a", "1 2\n");
    fs::set_permissions(scratch.path("closed"), Permissions::from_mode(0o700)).unwrap();
    scratch.succeed("compress closed");
    scratch.succeed("append b.cgz closed");
    let mode = |name| scratch.path(name).metadata().unwrap().mode() & 0o777;
    assert_eq!(
        ["in.cgz", "out/a", "a.cgz", "copy.cgz", "closed.cgz", "b.cgz"].map(mode),
        [0o600; 6]
    );
    assert_eq!(mode("out"), 0o700);
    fs::set_permissions(scratch.path("b.cgz"), Permissions::from_mode(0o644)).unwrap();
    assert!(scratch.succeed("append b.cgz in/a --name other").1.contains("more users"));
}

#[test]
fn an_archive_has_the_group_of_its_input() {
    let scratch = Scratch::new();
    scratch.write("a", "1 2\n");
    let group = |name| scratch.path(name).metadata().unwrap().gid();
    let (usual, listed) =
        (group("a"), std::process::Command::new("id").arg("-G").output().unwrap());
    // Root can give a file any group, and others one of their own.
    let own = String::from_utf8(listed.stdout).unwrap();
    let mut others = own.split_whitespace().map(|id| id.parse().unwrap()).chain([4321]);
    if !others.any(|id| {
        id != usual && std::os::unix::fs::chown(scratch.path("a"), None, Some(id)).is_ok()
    }) {
        // With one group only, the library's rule for another is still tested, beside `Access`.
        return eprintln!("skipped: this user has no second group");
    }
    scratch.succeed("compress a");
    scratch.succeed("append b.cgz a");
    assert!(["a.cgz", "b.cgz"].map(group) == [group("a"); 2] && group("a") != usual);
}

/// Other systems refuse names that are not UTF-8.
#[cfg(target_os = "linux")]
#[test]
fn odd_names_survive_and_are_escaped() {
    use std::os::unix::ffi::OsStrExt;

    let (scratch, name) = (Scratch::new(), std::ffi::OsStr::from_bytes(b"a\xff\x1b[2J\n\\.txt"));
    scratch.write(scratch.path("in").join(name), "1 2\n");
    let (_, notes) = scratch.succeed("compress in");
    let (table, _) = scratch.succeed("list in.cgz");
    for text in [notes, table] {
        assert!(text.contains(r"a\xff\u{1b}[2J\n\\.txt"), "{text}");
    }
    scratch.succeed("decompress in.cgz -o out");
    assert_eq!(scratch.read(scratch.path("out").join(name)), b"1 2\n");
}
