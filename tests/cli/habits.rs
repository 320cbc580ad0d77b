//! What users of zstd type.

use crate::scratch::Scratch;

#[test]
fn each_file_gets_its_own_archive() {
    let scratch = Scratch::new();
    scratch.write("a", "1 2\n");
    scratch.write("b.txt", "3 4\n");
    scratch.fail("-1 -k absent.txt", &["absent.txt"]);
    assert_eq!(scratch.run("-q a absent.txt b.txt", b"").status.code(), Some(1));
    assert_eq!(scratch.names("."), ["a", "a.cgz", "b.txt", "b.txt.cgz"]);
    assert_eq!(scratch.succeed("-dc a.cgz b.txt.cgz").0, "1 2\n3 4\n");
    assert_eq!(scratch.succeed("-t a.cgz b.txt.cgz").1.matches("ok").count(), 2);
    assert_eq!(scratch.succeed("-l a.cgz").0, scratch.succeed("list a.cgz").0);
    scratch.fail("-d a.cgz", &["exists"]);
    scratch.succeed("-f --rm a b.txt");
    scratch.succeed("-dk a.cgz b.txt.cgz");
    assert_eq!((scratch.read("a"), scratch.read("b.txt")), (b"1 2\n".into(), b"3 4\n".into()));
    for misuse in [
        "compres a",
        "-c a b.txt",
        "-d --rm a.cgz",
        "-d -t a.cgz",
        "decompress a.cgz b.txt.cgz -o x",
    ] {
        assert_eq!(scratch.run(misuse, b"").status.code(), Some(2), "{misuse}");
    }
}

#[test]
fn without_files_it_is_a_silent_filter() {
    let scratch = Scratch::new();
    let compressed = scratch.run("", b"some bytes");
    let restored = scratch.run("-d", &compressed.stdout);
    assert_eq!(
        (restored.stdout, compressed.stderr, restored.stderr),
        (b"some bytes".into(), vec![], vec![])
    );
    assert!(
        scratch
            .run("", &crate::gzip("1 2\n"))
            .stderr
            .starts_with(b"cgz: standard input: unwrapped")
    );
}

#[test]
fn the_manual_page_has_every_command() {
    let page = Scratch::new().succeed("man").0;
    for words in [".TH cgz 1", ".SH \"CGZ REPAIR\"", r"\-\-drop\-lost", r"tar \-I cgz"] {
        assert!(page.contains(words), "{words}");
    }
}
