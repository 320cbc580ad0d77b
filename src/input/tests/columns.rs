//! Which columns are taken in files of some length, and when that is called a guess.

use super::*;

const ROWS: usize = 5000;

/// Heavy-tailed, as the nodes of real graphs are.
fn node(seed: usize, count: usize) -> usize {
    let rank = count * scatter(seed, 1000).pow(3) / 1_000_000_000;
    scatter(rank + 77, count)
}

/// In `row`, a letter stands for a kind of value.
fn file(header: &str, row: &str) -> String {
    let line = |index: usize| {
        let value = |(place, letter): (usize, char)| {
            let seed = 100 * index + place;
            match letter {
                'N' => node(seed, 20_000).to_string(),
                'S' => (index / 7).to_string(),
                'I' => (1000 + node(seed, 3000)).to_string(),
                'P' => format!("p{}", node(seed, 900)),
                'C' => format!("shop {}", node(seed, 300)),
                'A' => format!("10.0.{}.{}", node(seed, 500) / 250, node(seed, 500) % 250),
                'R' => scatter(seed, 120).to_string(),
                'V' => ["likes", "knows", "owns"][scatter(seed, 3)].to_owned(),
                'O' => ["+", "-"][scatter(seed, 2)].to_owned(),
                'B' => scatter(seed, 2).to_string(),
                'F' => ["-1", "0", "1"][scatter(seed, 3)].to_owned(),
                'W' => (1 + scatter(seed, 5)).to_string(),
                'X' => format!("0.{}", scatter(seed, 999)),
                'M' => scatter(seed, 90_000).to_string(),
                'K' => index.to_string(),
                'T' => (index / 100).to_string(),
                'U' => (1_600_000_000 + scatter(seed, 1 << 24)).to_string(),
                'Y' => (1980 + place * 3 + scatter(index, 20)).to_string(),
                'D' => format!("20{}-03-{}", 10 + place, 10 + scatter(index, 19)),
                'H' => format!("{:016x}", xxhash_rust::xxh3::xxh3_64(&seed.to_le_bytes())),
                other => other.to_string(),
            }
        };
        row.chars().enumerate().map(value).collect()
    };
    header.to_owned() + if header.is_empty() { "" } else { "\n" } + &lines(ROWS, line)
}

/// The numbers of the columns taken, and `?` after a guess.
fn reading(notes: &[Note]) -> String {
    let describe = |note: &Note| match note {
        Note::Columns { source, target, time } => {
            let columns = [source, target].into_iter().chain(time);
            Vec::from_iter(columns.filter_map(|column| column.split(' ').next())).join(" ")
        }
        Note::OtherReading { .. } | Note::OtherTimeColumn(_) => "?".to_owned(),
        Note::UnlikeEarlierFiles { .. } => "!".to_owned(),
        other => format!("{other:?}"),
    };
    notes.iter().map(describe).collect()
}

fn assert_readings(cases: &[(&str, &str, &str)]) {
    let found = |&(header, row, expected)| {
        (header, row, expected, reading(&read(file(header, row)).notes[0]))
    };
    let wrong =
        Vec::from_iter(cases.iter().map(found).filter(|(.., expected, found)| expected != found));
    assert!(
        wrong.is_empty(),
        "{}",
        Vec::from_iter(wrong.iter().map(|it| format!("{it:?}"))).join("\n")
    );
}

#[test]
fn ordinary_files_get_no_warning() {
    assert_readings(&[
        ("", "N N", "1 2"),
        ("", "N N T", "1 2 3"),
        ("", "N N U", "1 2 3"),
        ("", "N N M", "1 2 3"),
        ("", "S N R", "1 2 3"),
        ("", "N I U", "1 2 3"),
        ("", "P,C,D", "1 2 3"),
        ("", "N N W U", "1 2 4"),
        ("", "S,I,W,U", "1 2 4"),
        ("", "H,C,W.0,U", "1 2 4"),
        ("", "N N X T", "1 2 4"),
        ("", "N,N,T,1", "1 2 3"),
        ("", "U A A R", "2 3 1"),
        ("", "D,P,P,W", "2 3 1"),
        ("src,dst,bytes,proto", "A,A,M,V", "1 2"),
        ("userId,movieId,rating,timestamp", "S,I,W,U", "1 2 4"),
    ]);
}

#[test]
fn relations_operations_flags_and_ids_are_no_nodes_or_times() {
    assert_readings(&[
        ("", "N\tR\tN\tT", "1 3 4"),
        ("", "N\tR\tN\tT\t0", "1 3 4"),
        ("", "N R N", "1 3"),
        ("", "P\tV\tP", "1 3"),
        ("", "P\tV\tP\tD", "1 3 4"),
        ("", "O N N U", "2 3 4"),
        ("", "O N N", "2 3"),
        ("", "B N N T", "2 3 4"),
        ("", "K,N,N,U", "2 3 4"),
        ("", "H,P,P,U", "2 3 4"),
        ("", "S|N|F", "1 2"),
        ("", "N N X", "1 2"),
        ("", "P P V", "1 2"),
        ("Source,Target,Id", "P,P,K", "1 2"),
        ("Id,Source,Target,Label,Weight", "K,N,N,V,W", "2 3"),
        ("head,relation,tail", "N,R,N", "1 3"),
    ]);
}

#[test]
fn other_names_and_intervals_are_understood() {
    assert_readings(&[
        ("when,Actor,Behavior,Recipient", "D,P,V,P", "2 4 1"),
        ("ts,te,td,sa,da,sp,dp", "D,D,X,A,A,M,R", "4 5 1"),
        ("GAME_ID,YEAR_ID,INN_CT,BAT_ID,PIT_ID,OUTS_CT", "H,Y,W,P,P,W", "4 5 2"),
        (
            "vendor,pickup_time,dropoff_time,passengers,PULocationID,DOLocationID",
            "B,D,D,W,R,R",
            "5 6 2",
        ),
        ("date,tournament,home_team,away_team,home_score,away_score", "D,V,P,P,W,W", "3 4 1"),
        (
            "tripduration,starttime,start station id,start station name,end station id",
            "M,D,I,C,I",
            "3 5 2",
        ),
        ("winner,loser,year", "P,P,Y", "1 2 3"),
        ("person,company,from,to", "P,C,Y,Y", "1 2 3"),
        ("person,company,start,end", "P,C,D,D", "1 2 3"),
        ("start_date,end_date,employee,employer", "D,D,P,C", "3 4 1"),
        ("start,end", "N,N", "1 2"),
        ("company,valid_from,valid_to", "C,D,D", "NoEdges"),
        ("destination,origin,day", "P,P,T", "2 1 3"),
    ]);
}

#[test]
fn a_second_plausible_reading_is_named() {
    assert_readings(&[
        ("", "N N W", "1 2 3?"),
        ("", "N N B", "1 2?"),
        ("", "M R M", "1 2 3?"),
        ("", "N N U U", "1 2 3?"),
        ("source,target,x7", "N,N,M", "1 2 3?"),
    ]);
    let flags = "--source 1 --target 2 --time none".to_owned();
    let reading = "column 3 could be a weight, not a time".to_owned();
    assert_eq!(read(file("", "N N W")).warnings(), [Note::OtherReading { reading, flags }]);
}

#[test]
fn lines_that_are_no_edges_are_none() {
    let edges = |file: String| read(file).edges().len();
    let (pairs, timed) = (file("", "N N"), file("", "N N T"));
    assert_eq!(edges(format!("20000 {ROWS}\n{pairs}")), ROWS);
    assert_eq!(edges(format!("20000 20000 {ROWS}\n{timed}")), ROWS);
    assert_eq!(edges(format!("19999 4999\n{pairs}")), ROWS + 1);
    assert_eq!(read(format!("20000 {ROWS}\n{timed}")).warnings(), []);
    assert_eq!(edges(format!("{pairs}\nTotal {ROWS}\n")), ROWS);
    assert_eq!(edges(format!("{pairs}({ROWS} rows)\n")), ROWS);
    assert_eq!(
        edges(file("ts,sa,da,pkt,byt", "D,A,A,W,M") + "Summary\nflows,bytes,packets\n5,6,7\n"),
        ROWS
    );
    assert_eq!(edges(file("alpha,beta", "P,P")), ROWS);
    assert_eq!(edges(timed.clone() + "- 5 3\n4 5 -\n"), ROWS);
    assert_eq!(edges(file("", "P P T") + "- p1 50\n- - 50\n"), ROWS + 1);
}

#[test]
fn adjacency_lists_are_named_and_not_misread() {
    let list = |row: usize, sign| {
        let targets =
            (0..scatter(row, 9)).map(|place| format!(" {}", scatter(9 * row + place, 500)));
        format!("{row}{sign}{}", String::from_iter(targets))
    };
    let ring = |row| {
        format!(
            "{} {}{}",
            (row + 1) % 500 + 1,
            (row + 499) % 500 + 1,
            if row < 2 { " 9" } else { "" }
        )
    };
    for file in [
        lines(500, |row| list(row, "")),
        lines(500, |row| list(row, ":")),
        format!("500 501\n{}", lines(500, ring)),
        "*Vertices 3\n*Arcslist\n1 2 3\n2 3 1\n".to_owned(),
    ] {
        assert_eq!(
            read(file).warnings(),
            [Note::OtherFormat(OtherFormat::AdjacencyLists), Note::NoEdges]
        );
    }
    let ragged = |row: usize| ["1 2", "1 3 5", "2 3 1 1600000000"][row % 3].to_owned();
    assert!(!read(lines(500, ragged)).edges().is_empty());
}

#[test]
fn the_files_of_a_folder_are_read_alike_or_named() {
    let readings = |files: &[&str]| {
        let files = Vec::from_iter(files.iter().map(|file| file.as_bytes()));
        let notes = try_read(&files, &InputOptions::default(), ROOMY).unwrap().notes;
        Vec::from_iter(notes.iter().map(|notes| reading(notes)))
    };
    assert_eq!(readings(&[&file("", "S|N|F"), "1|2|0\n", "1|2|0\n1|3|1\n"]), ["1 2"; 3]);
    assert_eq!(
        readings(&[&file("", "N R N T"), "1 2 3 4\n", &file("", "U A A M"), "5 6\n"]),
        ["1 3 4", "1 3 4", "2 3 1!", "1 2!"]
    );
    assert_eq!(readings(&[&file("x,y,year", "P,C,Y"), "year,y,x\n1,2,3\n"]), ["1 2 3", "3 2 1"]);
    assert_eq!(
        readings(&["1 2\n", "1 2 0.5\n2 3 0.2\n3 4 0.4\n", "1 2 1600000000\n"]),
        ["1 2", "1 2", "1 2 3!"]
    );
}
