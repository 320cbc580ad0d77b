//! `cgz blocks`, the packed coding and the public search, end to end.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::fs::{self, File};
use std::process::Command;

use cgz::{SearchMethod, SearchOptions};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::{Value, json};
use tempfile::TempDir;

struct Folder(TempDir);

struct Run {
    status: i32,
    output: String,
    messages: String,
}

impl Folder {
    /// A folder that holds `text` as the file `edges`.
    fn with(text: &str) -> Self {
        let folder = Self(TempDir::new().unwrap());
        fs::write(folder.0.path().join("edges"), text).unwrap();
        folder
    }

    /// A last word such as `<edges` names the standard input.
    fn run(&self, line: &str) -> Run {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cgz"));
        for word in line.split(' ') {
            match word.strip_prefix('<') {
                Some(name) => command.stdin(File::open(self.0.path().join(name)).unwrap()),
                None => command.arg(word),
            };
        }
        let done = command.current_dir(&self.0).output().unwrap();
        let [output, messages] =
            [done.stdout, done.stderr].map(|text| String::from_utf8(text).unwrap());
        Run { status: done.status.code().unwrap(), output, messages }
    }

    fn output(&self, line: &str) -> String {
        let run = self.run(line);
        assert_eq!(run.status, 0, "{line}: {}", run.messages);
        run.output
    }

    fn json(&self, line: &str) -> Vec<Value> {
        self.output(line).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// Two blocks, the first short of 12 cells, among random edges; `stamp` spells each day.
fn planted(mut stamp: impl FnMut(u32) -> u32) -> String {
    let mut edges = BTreeSet::new();
    for (first, [sources, targets, days]) in [(1000, [12, 20, 5]), (2000, [9, 7, 8])] {
        for cell in (0..sources * targets * days).filter(|cell| first > 1000 || cell % 101 != 7) {
            let (source, target) = (cell % sources, cell / sources % targets);
            edges.insert((cell / sources / targets, first + source, first + 100 + target));
        }
    }
    let mut random = Pcg64Mcg::seed_from_u64(3);
    let mut below = |limit| random.next_u32() % limit;
    edges.extend((0..3000).map(|_| (below(30), below(400), below(400))));
    let mut text = "source,target,time\n".to_owned();
    for (day, source, target) in edges {
        writeln!(text, "{source},{target},{}", stamp(day)).unwrap();
    }
    text
}

fn shape_of(block: &Value) -> [usize; 3] {
    ["sources", "targets", "times"].map(|axis| block[axis].as_array().unwrap().len())
}

#[test]
fn planted_blocks_come_out_on_top() {
    let folder = Folder::with(&planted(|day| day));
    let blocks = folder.json("blocks edges --json");
    assert_eq!((shape_of(&blocks[0]), &blocks[0]["edges"]), ([12, 20, 5], &json!(1188)));
    assert_eq!((shape_of(&blocks[1]), &blocks[1]["density"]), ([9, 7, 8], &json!(1.0)));
    assert!(blocks.len() > 20);
    assert!(blocks.is_sorted_by_key(|block| -block["bits_saved"].as_i64().unwrap()));
    assert_eq!(folder.json("blocks - --json --top 2 <edges"), blocks[..2]);

    let table = folder.output("blocks edges --top 3");
    let first: Vec<_> = table.lines().nth(1).unwrap().split_whitespace().collect();
    let expected =
        format!("1 {} 12 x 20 x 5 1188 99.0% 0 to 4 1000, 1001,", blocks[0]["bits_saved"]);
    assert!(first.join(" ").starts_with(&expected), "{table}");
    assert_eq!(table.lines().take_while(|line| !line.is_empty()).count(), 4);
}

#[test]
fn a_packed_archive_is_the_same_at_any_thread_count_and_lists_its_blocks() {
    let text = planted(|day| day);
    let folder = Folder::with(&text);
    let archives = [1, 2, 8].map(|threads| {
        folder.output(&format!("compress edges -f -o a --coding packed --keep edges -T {threads}"));
        fs::read(folder.0.path().join("a")).unwrap()
    });
    assert!(archives[0] == archives[1] && archives[0] == archives[2]);
    assert_eq!(folder.output("decompress a -o -"), text);
    assert_eq!(folder.json("blocks a --json"), folder.json("blocks edges --json"));
    assert_eq!(folder.json("blocks - --json <a"), folder.json("blocks edges --json"));
}

#[test]
fn the_packed_coding_keeps_the_smallest_graphs_and_huge_labels() {
    let long = "x".repeat(100_000);
    let huge = format!("{long} 18446744073709551616 1\n007 7 1\n");
    for text in ["", "1 2 3\n", "1 2 5\n1 3 5\n2 2 5\n", &huge] {
        let folder = Folder::with(text);
        folder.output("compress edges -o a --coding packed");
        assert_eq!(folder.output("decompress a -o -"), text);
        assert!(folder.output("blocks a").starts_with("0 blocks"));
        assert!(folder.output("blocks a --html -").contains("no blocks to show"));
    }
}

#[test]
fn an_archive_with_few_blocks_says_so_and_can_be_searched() {
    let folder = Folder::with(&planted(|day| day));
    folder.output("compress edges -o a --iterations 0");
    let stored = folder.run("blocks a --json");
    assert!(stored.output.is_empty() && stored.messages.contains("--search"));
    assert_eq!(folder.json("blocks a --json --search"), folder.json("blocks edges --json"));
}

#[test]
fn the_table_and_the_page_search_an_archive_without_blocks_and_say_so() {
    const NOTE: &str = "stores no blocks, so these are the result of a search";
    let folder = Folder::with(&planted(|day| day));
    folder.output("compress edges -o a --iterations 0");
    let table = folder.run("blocks a");
    assert!(table.messages.contains(NOTE) && table.output.contains("12 x 20 x 5"));
    assert_eq!(table.output, folder.output("blocks edges"));
    let page = folder.output("blocks a --html -");
    assert!(page.contains(NOTE) && page.contains("block-1"));

    folder.output("compress edges -o packed --coding packed");
    assert!(!folder.run("blocks packed").messages.contains(NOTE));
    assert!(!folder.output("blocks packed --html -").contains(NOTE));
}

#[test]
fn an_event_stream_shows_its_blocks_by_buckets() {
    let mut second = 0;
    let folder = Folder::with(&planted(|day| {
        second += 1;
        86_400 * (19_000 + day) + second
    }));
    assert!(folder.run("blocks edges").messages.contains("--time-bucket"));
    folder.output("compress edges -o a");
    for input in ["edges", "a"] {
        let blocks = folder.json(&format!("blocks {input} --time-bucket 1d --json --top 1"));
        assert_eq!(shape_of(&blocks[0]), [12, 20, 5]);
    }
}

#[test]
fn a_folder_is_searched_as_snapshots() {
    let folder = Folder::with("");
    fs::create_dir(folder.0.path().join("days")).unwrap();
    let text: String = (0..40).map(|cell| format!("{} {}\n", cell / 8, 10 + cell % 8)).collect();
    for day in ["d9.txt", "d10.txt"] {
        fs::write(folder.0.path().join("days").join(day), &text).unwrap();
    }
    assert_eq!(folder.json("blocks days --json")[0]["times"], json!(["d9", "d10"]));
}

#[test]
fn the_page_has_the_figures_of_the_json() {
    let folder = Folder::with(&planted(|day| day));
    folder.output("blocks edges --html page");
    assert_eq!(folder.run("blocks edges --html page").status, 1);
    assert_eq!(folder.run("blocks edges -f --html edges").status, 1);
    let page = fs::read_to_string(folder.0.path().join("page")).unwrap().replace(',', "");
    let blocks = folder.json("blocks edges --json");
    assert!(page.contains(&format!("<b>{}</b> blocks", blocks.len())));
    let cards: Vec<_> = page.split("<section id=").skip(1).collect();
    assert_eq!(cards.len(), 20);
    for (card, block) in cards.iter().zip(&blocks) {
        let heading = card.split("</h3>").next().unwrap().split("</b>").nth(1).unwrap();
        let words = heading.split([' ', '>', '%']);
        let figures: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();
        let figure = |name: &str| block[name].as_f64().unwrap();
        let mut expected: Vec<_> = shape_of(block).map(|size| size as f64).into();
        let density = (1000.0 * figure("density")).round() / 10.0;
        expected.extend([figure("edges"), density, figure("bits_saved")]);
        assert_eq!(figures, expected);
        let missing = card.matches(r#"<rect class="missing"#).count();
        assert_eq!(missing as f64, figure("cells") - figure("edges"));
    }
    assert!(
        ["http:", "https:", "src=", "url(", "<script"].iter().all(|fetch| !page.contains(fetch))
    );
}

#[test]
fn labels_stay_text() {
    let labels =
        ["<script>alert(1)</script>", "'><img/onerror=x>", "a&amp;b", "\u{1b}[2Jx\u{202e}"];
    let mut text = String::new();
    for cell in 1..64 {
        let [source, target, time] = [cell / 16, cell / 4, cell].map(|at| labels[at % 4]);
        writeln!(text, "{source}\t{target}\t{time}").unwrap();
    }
    let folder = Folder::with(&text);
    let line = "blocks edges --source 1 --target 2 --time 3 --delimiter tab --no-header";
    let page = folder.output(&format!("{line} --html -"));
    assert!(page.contains("&#60;script&#62;") && page.contains("a&#38;amp;b"));
    assert!(!page.contains("<script") && !page.contains("<img"));
    for shown in [page, folder.output(line)] {
        assert!(shown.contains("\\u{1b}[2J") && !shown.contains(['\u{1b}', '\u{202e}']));
    }
    let sources = &folder.json(&format!("{line} --json"))[0]["sources"];
    assert!(labels.iter().all(|&label| sources.as_array().unwrap().contains(&label.into())));
}

#[test]
fn the_figures_of_a_search_match_a_recount() {
    let mut random = Pcg64Mcg::seed_from_u64(5);
    let edges: BTreeSet<_> =
        (0..900).map(|_| [16, 16, 4].map(|ids| random.next_u32() % ids)).collect();
    let options = SearchOptions::default();
    let found = cgz::find_blocks(edges.clone(), SearchMethod::Level(9), &options).unwrap();
    let cost_without = |left_out: usize| {
        let (mut cells, mut objects) = (BTreeSet::new(), 0);
        for (_, block) in found.blocks.iter().enumerate().filter(|(at, _)| *at != left_out) {
            objects += block.sources.len() + block.targets.len() + block.times.len() + 1;
            for &source in &block.sources {
                for &target in &block.targets {
                    cells.extend(block.times.iter().map(|&time| [source, target, time]));
                }
            }
        }
        10.0 * cells.symmetric_difference(&edges).count() as f64 + objects as f64 * 36f64.log2()
    };
    let cost = cost_without(usize::MAX);
    assert!((found.cost.blocks + found.cost.missing + found.cost.remaining - cost).abs() < 1e-6);
    assert!(found.missing_edges > 0);
    for (position, block) in found.blocks.iter().enumerate() {
        assert!((cost_without(position) - cost - block.saving).abs() < 1e-6);
        for cell in block.missing.iter().map(|cell| cell.map(|at| at as usize)) {
            let cell = [block.sources[cell[0]], block.targets[cell[1]], block.times[cell[2]]];
            assert!(!edges.contains(&cell));
        }
    }
    let in_blocks: u64 = found.timeline.iter().map(|step| step.edges_in_blocks).sum();
    assert_eq!(in_blocks, found.edges_in_blocks);
    assert!(cgz::find_blocks(edges, SearchMethod::Level(0), &options).is_err());
}

#[test]
fn a_lasting_pattern_is_one_block_until_memory_cuts_the_graph() {
    let (mut merged, mut resources) = (Vec::new(), cgz::Resources::default());
    let mut merger = cgz::Merger::new(&mut merged).unwrap();
    for time in 0..3 {
        let text: String =
            (0..100).map(|it| format!("s{} t{} {time}\n", it / 10, it % 10)).collect();
        let (mut archive, mut options) = (Vec::new(), cgz::CompressOptions::default());
        options.input.time = "3".parse().unwrap();
        cgz::compress(text.as_bytes(), &mut archive, &options).unwrap();
        merger.add(&cgz::ArchiveReader::from_reader(&archive[..]).unwrap()).unwrap();
    }
    merger.finish().unwrap();
    for (memory, expected) in
        [(resources.memory, vec![[10, 10, 3]]), (150 * 300, vec![[5, 10, 3]; 2])]
    {
        resources.memory = memory;
        let archive =
            cgz::ArchiveReader::from_reader(&merged[..]).unwrap().with_resources(resources.clone());
        let found =
            archive.search_blocks(SearchMethod::Level(5), &SearchOptions::default()).unwrap();
        let shapes =
            found.blocks.iter().map(|it| [it.sources.len(), it.targets.len(), it.times.len()]);
        assert_eq!(found.partitions, expected.len() as u64);
        assert_eq!((Vec::from_iter(shapes), found.edges), (expected, 300));
    }
}

#[test]
fn a_window_and_the_filters_choose_the_rows_of_a_search() {
    let folder = Folder::with(&planted(|day| day));
    folder.output("compress edges -o a");
    for input in ["edges", "a", "- <edges"] {
        let first =
            |flags: &str| shape_of(&folder.json(&format!("blocks --json {flags} {input}"))[0]);
        assert_eq!(first("--from 5 --to 20"), [9, 7, 3]);
        assert_eq!(first("--node 2000 --node 2001"), [2, 7, 8]);
        assert_eq!(first("--node 2000 --hops 1 --at 2"), [9, 7, 1]);
    }
    assert_eq!(shape_of(&folder.json("blocks a --json --source 2000")[0]), [1, 7, 8]);
    let all = folder.json("blocks edges --json");
    let wide = all.iter().filter(|it| shape_of(it)[0] >= 2 && shape_of(it)[1] >= 8).cloned();
    assert_eq!(
        folder.json("blocks a --json --min-sources 2 --min-targets 8"),
        Vec::from_iter(wide)
    );
}

#[test]
fn a_pattern_is_one_block_across_chunks_and_archives() {
    let folder = Folder::with("");
    for time in 0..3 {
        let lines = (0..100).map(|it| format!("s{},t{},{time}\n", it / 10, it % 10));
        let text = format!("source,target,time\n{}", String::from_iter(lines));
        fs::write(folder.0.path().join("edges"), text).unwrap();
        folder.output(&format!("compress edges --coding packed -o {time}"));
    }
    folder.output("merge 0 1 2 -o all");
    assert_eq!(shape_of(&folder.json("blocks 0 1 2 --json")[0]), [10, 10, 3]);
    assert!(folder.output("blocks all").contains("10 x 10 x 3"));
    let stored = folder.run("blocks all --json");
    assert!(stored.output.lines().count() == 3 && stored.messages.contains("3 chunks"));
}

#[test]
fn blocks_count_their_rows_and_can_be_ranked_by_them() {
    let flood = (0..3000).map(|row| format!("700,{},9\n", 800 + row % 3));
    let lone = (0..2000).map(|_| "900,901,4\n".to_owned());
    let folder = Folder::with(&(planted(|day| day) + &String::from_iter(flood.chain(lone))));
    folder.output("compress edges -o a --coding packed");
    for input in ["edges", "a"] {
        let blocks = folder.json(&format!("blocks {input} --json --sort rows"));
        let figures = blocks[..3].iter().map(|it| (shape_of(it), it["rows"].as_u64().unwrap()));
        assert_eq!(
            Vec::from_iter(figures),
            [([1, 3, 1], 3000), ([1, 1, 1], 2000), ([12, 20, 5], 1188)]
        );
    }
    assert!(folder.json("blocks a --json").iter().any(|block| block["rows"] == 3000));
    assert!(folder.output("blocks a --sort rows --top 1").contains("3  3000"));
    assert!(folder.output("blocks a --sort rows --html -").contains("3 edges of 3,000 rows"));
}

#[test]
fn a_block_of_a_symmetric_graph_is_shown_once() {
    let pairs = (0..80).map(|cell| (2 * (cell / 10), 1 + 2 * (cell % 10)));
    let clique = (0..36).map(|cell| (100 + cell / 6, 100 + cell % 6)).filter(|it| it.0 < it.1);
    let lines = pairs.chain(clique).map(|(one, other)| format!("{one} {other}\n{other} {one}\n"));
    let text = String::from_iter(lines);
    let shapes = |text: &str| {
        let sorted = |block: &Value| BTreeSet::from(shape_of(block));
        Vec::from_iter(Folder::with(text).json("blocks edges --json").iter().map(sorted))
    };
    assert_eq!(shapes(&text), [BTreeSet::from([1, 8, 10]), BTreeSet::from([1, 6])]);
    assert!(Folder::with(&text).output("blocks edges").contains("symmetric"));
    assert_eq!(shapes(&(text + "200 201\n")).len(), 3);
}

#[test]
fn a_time_that_no_bucket_has_is_named_and_stops_nothing() {
    let folder = Folder::with("src,dst,time\na,b,2024-03-01T10:00\na,b,2024-03-32T10:00\n");
    folder.output("compress edges -o a");
    let run = folder.run("blocks a --time-bucket 1d");
    assert!(run.status == 0 && run.messages.contains("2024-03-32"), "{}", run.messages);
}
