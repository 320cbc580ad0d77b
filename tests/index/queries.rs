//! Each query gives what a plain set of edges does.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use cgz::{Answers, Graph, IndexError, NodeId, TimeId, Window};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::graph_of;
use crate::shapes::{Edges, SHAPES};

const WINDOWS_PER_GRAPH: usize = 4;

/// Labels leave gaps, so that an id is no label.
fn label_of(number: u32) -> u64 {
    3 * u64::from(number) + 1
}

/// Builds the index of `rows`, and asks it everything.
fn check(rows: &Edges, has_times: bool) -> cgz::IndexInfo {
    let line = |&[source, target, time]: &[u32; 3]| {
        let time = if has_times { format!("\t{}", label_of(time)) } else { String::new() };
        format!("{}\t{}{time}\n", label_of(source), label_of(target))
    };
    let (graph, _folder) = graph_of(&rows.iter().map(line).collect::<String>());
    graph.verify().unwrap();
    let distinct = |ids: &mut dyn Iterator<Item = u32>| Vec::from_iter(BTreeSet::from_iter(ids));
    let nodes = distinct(&mut rows.iter().flat_map(|row| [row[0], row[1]]));
    let times = distinct(&mut rows.iter().map(|row| if has_times { row[2] } else { 0 }));
    let id_in = |all: &[u32], number: u32| all.partition_point(|&other| other < number) as u32;
    let mut edges = BTreeMap::<[u32; 3], u32>::new();
    for row in rows {
        let time = if has_times { id_in(&times, row[2]) } else { 0 };
        *edges.entry([id_in(&nodes, row[0]), id_in(&nodes, row[1]), time]).or_default() += 1;
    }
    let ids = Vec::from_iter((0..nodes.len() as u32).map(NodeId));
    let labels = Vec::from_iter(nodes.iter().map(|&node| label_of(node).to_string()));
    assert_eq!((graph.labels(&ids).unwrap(), graph.ids(&labels).unwrap()), (labels, ids));
    assert_eq!((graph.num_edges(), graph.num_times() as usize), (edges.len() as u64, times.len()));

    let mut random = Pcg32::seed_from_u64(rows.len() as u64);
    let mut windows = vec![(Window::ALL, 0..=u32::MAX)];
    while has_times && !times.is_empty() && windows.len() < WINDOWS_PER_GRAPH {
        let first = random.random_range(0..times.len());
        let last = if windows.len() == 1 { first } else { random.random_range(0..times.len()) };
        let [start, end] = [first, last].map(|at| label_of(times[at]) as i64);
        let slack = random.random_range(0..3);
        windows
            .push((graph.window(start - slack, end + slack).unwrap(), first as u32..=last as u32));
    }
    for shift in 0..windows.len() {
        let window_of = |node: usize| windows[(node + shift) % windows.len()].clone();
        check_windows(
            &graph,
            &edges,
            &Vec::from_iter((0..nodes.len()).map(window_of)),
            &mut random,
        );
    }
    graph.info()
}

/// Each node has a window of its own, which is also given as the ids of its times.
fn check_windows(
    graph: &Graph,
    edges: &BTreeMap<[u32; 3], u32>,
    windows: &[(Window, RangeInclusive<u32>)],
    random: &mut Pcg32,
) {
    let (nodes, asked): (Vec<_>, Vec<_>) =
        (0..).zip(windows).map(|(id, it)| (NodeId(id), it.0)).unzip();
    let (mut timed, mut plain) = (Answers::default(), Answers::default());
    for near in [0, 1] {
        let mut expected = vec![Vec::new(); nodes.len()];
        for (edge, &rows) in
            edges.iter().filter(|(edge, _)| windows[edge[near] as usize].1.contains(&edge[2]))
        {
            expected[edge[near] as usize].push((NodeId(edge[1 - near]), TimeId(edge[2]), rows));
        }
        [Graph::out_edges, Graph::in_edges][near](graph, &nodes, &asked, &mut timed).unwrap();
        let found = timed
            .lists()
            .map(|list| list.iter().map(|it| (it.neighbour, it.time, it.rows)).collect());
        assert!(found.collect::<Vec<Vec<_>>>() == expected, "the edges differ");

        let neighbours_of = |list: &Vec<(NodeId, _, _)>| {
            Vec::from_iter(BTreeSet::from_iter(list.iter().map(|it| it.0)))
        };
        let expected = Vec::from_iter(expected.iter().map(neighbours_of));
        let neighbours = [Graph::successors, Graph::predecessors][near];
        neighbours(graph, &nodes, &asked, &mut plain).unwrap();
        assert!(plain.lists().eq(&expected), "the neighbours differ");
        // Alone, a node finds nothing decoded by the others.
        for node in nodes.iter().rev().step_by(1 + nodes.len() / 100) {
            neighbours(graph, &[*node], &[asked[node.index()]], &mut plain).unwrap();
            assert_eq!(plain.found(), expected[node.index()]);
        }
        let degrees = [Graph::out_degrees, Graph::in_degrees][near](graph, &nodes, &asked).unwrap();
        assert!(degrees.into_iter().eq(expected.iter().map(|list| list.len() as u32)));
    }
    for &[source, target, _] in edges.keys().step_by(1 + edges.len() / 1000) {
        let (window, times) = &windows[random.random_range(0..windows.len())];
        for target in [target, source, (target + 1) % nodes.len() as u32] {
            let mut pair = edges.range([source, target, 0]..=[source, target, u32::MAX]);
            let found = graph.has_edges(&[NodeId(source)], &[NodeId(target)], &[*window]).unwrap();
            assert_eq!(
                found,
                [pair.any(|(edge, _)| times.contains(&edge[2]))],
                "{source} to {target}"
            );
        }
    }
}

/// Overlapping patterns with holes, among noise, loops and repeats.
fn patterns() -> impl Strategy<Value = Edges> {
    let ids = |below: u32, most: usize| prop::collection::btree_set(0..below, 1..most);
    let pattern = (
        ids(90, 30),
        ids(90, 30),
        ids(100, 4),
        prop::sample::select(vec![0, 0, 1, 20]),
        any::<bool>(),
    );
    let noise = prop::collection::vec([0..120u32, 0..120, 0..100], 0..200);
    (prop::collection::vec(pattern, 0..5), noise, any::<u64>()).prop_map(
        |(patterns, mut rows, seed)| {
            let mut random = Pcg32::seed_from_u64(seed);
            for (sources, targets, times, holes, is_clique) in patterns {
                for &source in &sources {
                    let targets = if is_clique { &sources } else { &targets };
                    for &target in targets.iter().filter(|&&target| !is_clique || target != source)
                    {
                        let times = times.iter().filter(|_| !random.random_ratio(holes, 100));
                        rows.extend(times.map(|&time| [source, target, time]));
                    }
                }
            }
            let repeats =
                Vec::from_iter(rows.iter().filter(|_| random.random_ratio(1, 40)).copied());
            [rows, repeats].concat()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(48) })]

    #[test]
    fn patterns_over_several_times(rows in patterns()) {
        check(&rows, true);
    }

    #[test]
    fn patterns_at_one_time_or_none(rows in patterns(), has_times: bool) {
        let mut rows = Vec::from_iter(BTreeSet::from_iter(rows.iter().map(|row| [row[0], row[1], 7])));
        rows.extend_from_within(..rows.len() / 50);
        check(&rows, has_times);
    }

    #[test]
    fn symmetric_patterns_have_one_direction(rows in patterns()) {
        let reversed = rows.iter().map(|&[source, target, time]| [target, source, time]);
        let info = check(&rows.iter().copied().chain(reversed).collect::<BTreeSet<_>>().into_iter().collect(), true);
        prop_assert!(info.bytes.iter().any(|&(part, bytes)| part == "in_lists" && bytes < 8));
    }
}

#[test]
fn graphs_of_known_shapes() {
    for (name, generate) in SHAPES {
        let info = check(&generate(20_000), name != "grid");
        assert!(name != "pairs that never recur" || info.blocks == 0, "{info:?}");
    }
    // Without most of the noise, which comes last, blocks save more than the tenth that they must.
    let info = check(&SHAPES[5].1(80_000)[..44_000].to_vec(), true);
    assert!(info.edges_in_blocks > info.edges / 2, "{info:?}");
}

/// Long enough for segments, and for marks of more than one word for each pair.
#[test]
fn long_lists_sets_and_sides() {
    let mut random = Pcg32::seed_from_u64(1);
    let mut scattered =
        |count: u32| Vec::from_iter((0..count).map(|at| 5 * at + random.random_range(0..4)));
    let mut rows = Edges::new();
    rows.extend(scattered(20_000).into_iter().map(|node| [1, node, node % 7]));
    rows.extend(
        scattered(20_000)
            .into_iter()
            .flat_map(|time| vec![[2, 3, time]; 1 + time as usize % 3 / 2]),
    );
    rows.extend(scattered(700).into_iter().chain(9_000..12_000).map(|time| [3, 2, time]));
    let sides = [[700, 12, 2], [12, 700, 2], [7, 7, 400]].map(|sizes| sizes.map(&mut scattered));
    for (block, [sources, targets, times]) in (1..).zip(&sides) {
        for (&source, &target) in
            sources.iter().flat_map(|source| targets.iter().map(move |target| (source, target)))
        {
            let times = times.iter().filter(|_| random.random_ratio(9, 10));
            rows.extend(times.map(|&time| [source + 4_000 * block, target + 4_000 * block, time]));
        }
    }
    let info = check(&rows, true);
    assert!(info.blocks >= 3 && info.edges_in_blocks > 40_000, "{info:?}");
}

#[test]
fn a_node_may_be_offered_more_blocks_than_it_can_be_in() {
    let scattered = |block: u32, member: u32| 1 + (block * 32 + member) * 7919 % 100_003;
    let cells = (0..400).flat_map(|block| {
        (0..12).flat_map(move |source| (0..12).map(move |target| (block, source, target)))
    });
    let edge = |(block, source, target): (u32, u32, u32)| {
        [scattered(block, source), if target == 0 { 0 } else { scattered(block, 16 + target) }, 0]
    };
    assert!(check(&cells.map(edge).collect(), false).blocks > 300);
}

#[test]
fn labels_of_every_kind_are_found_in_their_order() {
    let numbers = (0..200).map(|at| (at * at).to_string());
    let addresses = (0..300).map(|at| format!("10.{}.0.{}", at / 200, at % 200 * 3 % 256));
    let times = (0..100).map(|at| format!("2024-03-01T{:02}:{:02}:00Z", at / 20, at % 20 * 3));
    let others = [
        "-5",
        "007",
        "1e+05",
        "99999999999999999999999",
        "größe",
        "deadbeef00",
        &"long-".repeat(2000),
    ];
    let labels =
        BTreeSet::from_iter(numbers.chain(addresses).chain(times).chain(others.map(String::from)));
    let (graph, _folder) =
        graph_of(&labels.iter().map(|label| format!("{label}\t0\n")).collect::<String>());
    assert_eq!(graph.num_nodes() as usize, labels.len());
    assert!(graph.labels(&graph.ids(&labels).unwrap()).unwrap().iter().eq(&labels));
    assert_eq!(graph.labels(&[0, 1, 2, 3, 4].map(NodeId)).unwrap(), ["-5", "0", "1", "4", "007"]);
    for absent in ["", "-6", "2", "7", "10.0.0.1x", "zzz", "ffffffff00"] {
        assert_eq!(graph.find(absent).unwrap(), None, "{absent}");
    }
}

#[test]
fn mistakes_are_typed_errors_and_leave_no_answers() {
    let (graph, _folder) = graph_of("a\tb\t1\n");
    let (both, mut answers) = ([NodeId(0), NodeId(1)], Answers::default());
    assert!(matches!(graph.ids(["a", "c"]), Err(IndexError::UnknownLabel(label)) if label == "c"));
    assert!(matches!(
        graph.labels(&[NodeId(2)]),
        Err(IndexError::OutOfRange { id: 2, count: 2, .. })
    ));
    assert!(matches!(
        graph.time_labels(&[TimeId(1)]),
        Err(IndexError::OutOfRange { count: 1, .. })
    ));
    let unequal = graph.has_edges(&both, &both[..1], &[Window::ALL]);
    assert!(matches!(unequal, Err(IndexError::UnequalLengths { expected: 2, found: 1, .. })));
    let unequal = graph.out_degrees(&both, &[Window::ALL; 3]);
    assert!(matches!(unequal, Err(IndexError::UnequalLengths { expected: 2, found: 3, .. })));
    graph.successors(&both, &[Window::ALL], &mut answers).unwrap();
    let beyond = graph.successors(&[NodeId(0), NodeId(u32::MAX)], &[Window::ALL], &mut answers);
    assert!(matches!(beyond, Err(IndexError::OutOfRange { .. })));
    assert_eq!(answers.into_parts(), (vec![0], vec![]));
}

#[test]
fn a_graph_serves_several_threads() {
    let (graph, _folder) = graph_of("a\tb\t1\n");
    let graph = std::sync::Arc::new(graph);
    let ask = move || graph.out_degrees(&[NodeId(0)], &[graph.window(1, 1).unwrap()]).unwrap();
    let threads = [ask.clone(), ask].map(std::thread::spawn);
    assert_eq!(threads.map(|thread| thread.join().unwrap()), [[1], [1]]);
}
