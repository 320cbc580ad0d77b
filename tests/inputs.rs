//! Edge files through the `cgz` command: the graph it shows, and what it tells the user.
#![cfg(feature = "cli")]

use std::fs;
use std::io::Write;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A folder with one input, and the archive made of it.
struct Case {
    folder: TempDir,
    compressed: Output,
}

impl Case {
    fn new(input: impl AsRef<[u8]>, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("in.txt"), input).unwrap();
        let compressed = run(&folder, &[&["compress", "in.txt", "-o", "out.cgz"], flags].concat());
        Self { folder, compressed }
    }

    fn messages(&self) -> String {
        String::from_utf8_lossy(&self.compressed.stderr).into_owned()
    }

    fn restored(&self) -> Vec<u8> {
        let output = run(&self.folder, &["decompress", "out.cgz", "-o", "-"]);
        assert!(output.status.success(), "{}{output:?}", self.messages());
        output.stdout
    }

    /// What `cgz edges` prints, or its error.
    fn edges(&self, flags: &[&str]) -> Result<String, String> {
        let output = run(&self.folder, &[&["edges", "out.cgz"], flags].concat());
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }

    fn archive_size(&self) -> Option<usize> {
        fs::read(self.folder.path().join("out.cgz")).ok().map(|archive| archive.len())
    }
}

fn run(folder: &TempDir, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_cgz")).current_dir(folder).args(arguments).output().unwrap()
}

fn assert_says(text: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{phrases:?} not in {text:?}");
}

#[test]
fn each_spelling_of_a_table_comes_back_and_shows_the_same_edges() {
    let clean = "Source,Weight,Target,Date\n\"Lee, A\",2,Zoë,2020-01-02\nZoë,3,007,2020-01-01\n";
    let spellings = [
        clean.into(),
        format!("\u{feff}All edges\n\n{}", clean.replace('\n', ",\r\n")).into(),
        clean.replace(',', ";").replace("; ", ", ").trim_end().into(),
        clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        encoding_rs::WINDOWS_1252.encode(clean).0.into_owned(),
    ];
    for spelling in spellings {
        let case = Case::new(&spelling, &[]);
        assert_says(
            &case.messages(),
            &["source 1 (Source), target 3 (Target), time 4 (Date)", "--time"],
        );
        assert_eq!(case.restored(), spelling);
        assert_eq!(case.edges(&[]).unwrap(), "Lee, A\tZoë\t2020-01-02\nZoë\t007\t2020-01-01\n");
        assert_eq!(case.edges(&["--source", "Zoë"]).unwrap(), "Zoë\t007\t2020-01-01\n");
    }
}

#[test]
fn compressed_input_is_unwrapped() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(b"1 2 3\n").unwrap();
    let case = Case::new(gzip.finish().unwrap(), &[]);
    assert_says(&case.messages(), &["unwrapped gzip"]);
    assert_eq!(case.restored(), b"1 2 3\n");
}

#[test]
fn a_short_row_is_a_warning_unless_only_edges_are_kept() {
    let file = "1 2 3\n4 5 6\n7 8\n1 5 9\n";
    let kept = Case::new(file, &[]);
    assert_says(&kept.messages(), &["1 irregular line", "line 3"]);
    assert_eq!(kept.restored(), file.as_bytes());

    let refused = Case::new(file, &["--keep", "edges"]);
    assert_eq!((refused.compressed.status.code(), refused.archive_size()), (Some(1), None));
    assert_says(&refused.messages(), &["in.txt", "line 3", "too few fields"]);
}

#[test]
fn keeping_edges_says_what_it_left_out() {
    let case = Case::new("# note\nsrc,dst,w,ts\nb,a,1,5\na,b,2,5\nb,a,3,5\n", &["--keep", "edges"]);
    assert_says(&case.messages(), &["1 repeated row", "1 other column", "1 comment"]);
    assert_eq!(case.restored(), b"src,dst,ts\na,b,5\nb,a,5\n");
}

#[test]
fn doubtful_dates_are_stored_and_a_range_asks_for_their_format() {
    let file = "a,b,03/04/2016\nb,c,04/03/2016\n";
    let (range, format) = (["--from", "2016-04-01"], ["--time-format", "%d/%m/%Y"]);
    let april = Ok("a\tb\t03/04/2016\n".to_owned());
    let case = Case::new(file, &[]);
    assert_says(&case.edges(&range).unwrap_err(), &["03/04/2016", "--time-format"]);
    assert_eq!(case.edges(&[range, format].concat()), april);
    assert_eq!(Case::new(file, &format).edges(&range), april);

    let impossible = Case::new("a,b,07/31/1998\nb,c,07/32/1998\n", &[]);
    assert_says(&impossible.edges(&["--from", "1998-07-01"]).unwrap_err(), &["07/32/1998"]);
}

#[test]
fn other_files_cost_little_more_than_under_zstd() {
    let source = include_str!("inputs.rs");
    let false_start = format!("1 2 3\n4 5 6\n7 8 9\n{source}");
    let binary = zstd::encode_all(source.as_bytes(), 1).unwrap().split_off(1);
    for file in
        [b"", &b"# only a comment\n"[..], source.as_bytes(), false_start.as_bytes(), &binary]
    {
        let case = Case::new(file, &[]);
        assert_says(&case.messages(), &["no edges found"]);
        assert_eq!(case.restored(), file);
        assert!(case.archive_size().unwrap() <= zstd::encode_all(file, 3).unwrap().len() + 100);
    }
}

/// `NAME.expected` has the edges of the input `NAME.*`. Some may be warned about instead.
#[test]
fn each_sample_layout_gives_its_edges() {
    let warned = [
        ("adjacency-a", "adjacency"),
        ("count-line-a", "--header"),
        ("code-as-time-a", "--source 1 --target 2 --time none"),
        ("even-adjacency-a", "adjacency"),
        ("gexf-spells-a", "9 further spells"),
        ("hyperedge-a", "4 hyperedges"),
        ("json-columns-a", "JSON"),
        ("json-keyed-rows-a", "JSON"),
        ("json-lists-a", "adjacency"),
        ("key-as-source-a", "--source 2 --target 3 --time 6"),
        ("lgl-a", "LGL"),
        ("matrix-a", "matrix"),
        ("node-section-a", "list of nodes"),
        ("ntriples-a", "N-Triples"),
        ("pajek-matrix-a", "matrix"),
        ("pajek-mixed-a", "2 lines of adjacency lists"),
        ("pajek-time-a", "15 rows with a set of times"),
        ("sections-a", "section"),
        ("sif-targets-a", "adjacency"),
        ("transposed-a", "transposed"),
        ("twin-id-a", "--source 3 --target 5 --time none"),
        ("unnamed-format-a", "DOT"),
        ("wrapper-a", "--unwrap"),
        ("wrapper-c", "--unwrap"),
    ];
    let samples = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/layouts")).unwrap();
    let inputs: Vec<_> = (samples.map(|entry| entry.unwrap().path()))
        .filter(|path| path.extension().is_none_or(|extension| extension != "expected"))
        .collect();
    assert_eq!(inputs.len(), 65);
    for input in inputs {
        let name = input.file_prefix().unwrap().to_str().unwrap();
        let expected =
            fs::read_to_string(input.with_file_name(format!("{name}.expected"))).unwrap();
        let with = |flags: &[&str]| {
            let folder = TempDir::new().unwrap();
            let compress = ["compress", input.to_str().unwrap(), "-o", "out.cgz"];
            Case { compressed: run(&folder, &[&compress, flags].concat()), folder }
        };
        let mut case = with(&[]);
        if let Some(&(_, word)) = warned.iter().find(|(warned, _)| *warned == name) {
            assert_says(&case.messages(), &["warning", word]);
            if !word.starts_with("--") {
                continue;
            }
            case = with(&Vec::from_iter(word.split(' ')));
        }
        assert_eq!(case.edges(&[]), Ok(expected), "{name}");
    }
}

#[test]
fn an_append_is_read_like_the_archive_and_then_found_in_it() {
    for keep in ["bytes", "rows"] {
        let folder = TempDir::new().unwrap();
        let append = |name: &str, text: &str, flags: &[&str]| {
            fs::write(folder.path().join(name), text).unwrap();
            let output =
                run(&folder, &[&["append", "a.cgz", name, "--rm", "--keep", keep], flags].concat());
            assert!(output.status.success() && !folder.path().join(name).exists(), "{output:?}");
            String::from_utf8(output.stderr).unwrap()
        };
        append("d1", "7 1 2\n", &["--source", "3", "--target", "2", "--time", "none"]);
        assert!(!append("d2", "8 5 4\n7 1 2\n", &[]).contains("warning"));
        assert_says(&append("d3", "5 6\n", &[]), &["d3: warning", "unlike"]);
        let edges = String::from_utf8(run(&folder, &["edges", "a.cgz"]).stdout).unwrap();
        let mut edges: Vec<_> = edges.lines().collect();
        edges.sort();
        assert_eq!(edges, ["2\t1\td1", "2\t1\td2", "4\t5\td2", "5\t6\td3"]);
    }
}

#[test]
fn info_says_what_a_banner_means() {
    let case = Case::new("% bip dynamic\n1 1 -1 1600000000\n", &["--keep", "edges"]);
    let info = String::from_utf8(run(&case.folder, &["info", "out.cgz"]).stdout).unwrap();
    assert_says(&info, &["% bip dynamic", "bipartite", "removes its edge"]);
}

#[test]
fn a_long_text_costs_little_more_than_under_xz() {
    let count = |row: u64| format!("{}\n", row * row / 7);
    let text: String = (0..80_000).map(count).collect();
    let xz = liblzma::encode_all(text.as_bytes(), 6).unwrap().len();
    let case = Case::new(&text, &[]);
    assert!(case.restored() == text.as_bytes() && 100 * case.archive_size().unwrap() <= 101 * xz);
}
