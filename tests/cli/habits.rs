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

#[test]
fn the_flags_of_zstd_work_or_say_the_way() {
    let scratch = Scratch::new();
    scratch.write("a", "1 2\n");
    scratch.succeed("-v -3 -9 a");
    scratch.succeed("compress -v -1 -9 -f a");
    for (line, way) in [
        ("-19 a", "-9, the smallest"),
        ("compress --best a", "-9, the smallest"),
        ("--keep a", "-k"),
        ("a --keep", "-k"),
        ("-d --rm a.cgz", "use rm"),
        ("-c a a.cgz", "cat A B"),
    ] {
        let output = scratch.run(line, b"");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && said.contains(way), "{line}: {said}");
    }
}

#[test]
fn folders_with_the_same_files_are_kept_under_their_own_names() {
    let scratch = Scratch::new();
    scratch.write("2025-01-07/conn.log", "1 2\n");
    scratch.write("2025-01-08/conn.log", "src,dst,bytes\n1,3,40\n");
    scratch.succeed("append logs.cgz 2025-01-07");
    scratch.fail("append logs.cgz 2025-01-08", &["keep both", "--name"]);
    scratch.succeed("append logs.cgz 2025-01-08 --name 2025-01-08");
    let changes = scratch.succeed("diff logs.cgz conn 2025-01-08/conn --columns all").0;
    assert_eq!(changes, "-\t1\t2\tconn\t\n+\t1\t3\t2025-01-08/conn\t40\n");
}

#[test]
fn a_url_is_refused_with_the_ways_to_read_it_and_without_its_secrets() {
    let scratch = Scratch::new();
    scratch.write("a", "http://a http://b\n");
    scratch.succeed("a");
    let url = "https://me:secret@localhost/a.cgz?key=secret";
    for line in ["-dc URL", "info URL", "pairs a.cgz URL", "compress a -o URL", "append URL a"] {
        let line = line.replace("URL", url);
        scratch.fail(&line, &["https://...: ", "curl", "cgz.decompress"]);
        assert!(!String::from_utf8_lossy(&scratch.run(&line, b"").stderr).contains("secret"));
    }
    scratch.fail("decompress a.cgz -o s3://bucket/days", &["aws s3 cp"]);
    scratch.fail("list file:///a.cgz", &["the path alone"]);
    assert_eq!(scratch.succeed("edges a.cgz --source http://a").0, "http://a\thttp://b\t\n");
}
