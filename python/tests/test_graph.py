import datetime
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import AXES, events

import cgz

CALLS = "10 9 2024-03-01\n9 10 2024-03-01\n10 ada 2024-03-02\n10 9 2024-04-05\n10 9 2024-04-05\n"


def graph_of(text, **options):
    Path("g.txt").write_text(text)
    cgz.compress("g.txt", "g.cgz", overwrite=True, source="1", target="2", time="3")
    cgz.index("g.cgz", **options)
    return cgz.Graph("g.cgzi")


def lists_of(answer):
    offsets, found = answer
    return [part.tolist() for part in np.split(found, offsets[1:-1])]


def test_labels_neighbours_and_edges():
    graph = graph_of(CALLS)
    assert (graph.num_nodes, graph.num_edges, graph.info()["rows"]) == (3, 4, 5)
    assert graph.ids([10, "9", b"ada"]).tolist() == [1, 0, 2]
    assert graph.labels([2, 0]) == ["ada", "9"]
    assert lists_of(graph.successors([1, 2, 0])) == [[0, 2], [], [1]]
    assert lists_of(graph.predecessors(graph.ids("ada"))) == [[1]]
    assert graph.out_degrees([1, 2], end="2024-03-01").tolist() == [1, 0]
    assert graph.in_degrees(0).tolist() == [1]
    assert graph.has_edges([1, 2], [2, 1]).tolist() == [True, False]
    assert [it.tolist() for it in graph.out_edges(1, start="2024-03-02", rows=True)] == [
        [0, 2],
        [0, 2],
        ["2024-04-05", "2024-03-02"],
        [2, 1],
    ]
    assert [it.tolist() for it in graph.in_edges([])] == [[0], [], []]


@pytest.mark.parametrize(
    "starts",
    [
        ["2024-03", "2024-04"],
        [None, "2024-03-03"],
        [datetime.date(2024, 3, 2), datetime.datetime(2024, 3, 3, 0, 0, 0)],
        np.array(["2024-03-02", "2024-03-03"], "datetime64[D]"),
        np.array(["2024-03-02T23:59", "2024-03-03T00:00"], "datetime64[m]"),
        pd.Series(pd.to_datetime(["2024-03-03 00:00+01:00", "2024-03-03 01:00+01:00"])),
        [20240302, 20240303],
    ],
)
def test_each_query_can_have_its_own_bound(starts):
    assert lists_of(graph_of(CALLS).successors([1, 1], start=starts)) == [[0, 2], [0]]


def test_integer_times_come_back_as_integers():
    graph = graph_of("a b 5\na c -7\na b 1700000000000\n")
    _, _, times = graph.out_edges(0)
    assert (times.dtype, times.tolist()) == (np.int64, [5, 1700000000000, -7])
    assert lists_of(graph.successors([0, 0], start=[-7.5, -6.5], end=5)) == [[1, 2], [1]]


def test_buckets_count_their_rows():
    _, _, times, rows = graph_of(CALLS, time_bucket="1y").in_edges(0, rows=True)
    assert (times.tolist(), rows.tolist()) == (["2024-01-01"], [3])


def test_large_batches_of_a_typed_table_agree_with_pandas():
    table = events(30_000)
    cgz.write(table, "t.cgz", **AXES)
    cgz.index("t.cgz")
    graph, rows = cgz.Graph("t.cgzi"), table.to_pandas()
    assert graph.labels(range(1000)) == [str(node) for node in range(1000)]
    day = rows[rows["ts"].dt.day == 3]
    expected = day.groupby("src")["dst"].agg(lambda it: sorted(set(it))).to_dict()
    ids = np.arange(9000) % 1000
    answer = graph.successors(ids, start="2024-03-03", end=["2024-03-03"] * len(ids))
    assert lists_of(answer) == [expected.get(node, []) for node in ids]
    assert graph.has_edges(rows["src"], rows["dst"], start=rows["ts"], end=rows["ts"]).all()
    with ThreadPoolExecutor(4) as pool:
        degrees = list(pool.map(lambda node: graph.out_degrees(node)[0], range(1000)))
    assert degrees == rows.groupby("src")["dst"].nunique().tolist()


def test_a_row_without_a_time_is_in_no_window():
    cgz.write(pa.table({"src": [1, 1], "dst": [2, 3], "ts": [None, 8]}), "t.cgz", **AXES)
    cgz.index("t.cgz")
    graph = cgz.Graph("t.cgzi")
    assert lists_of(graph.successors(0)) == [[1, 2]]
    assert lists_of(graph.successors(0, start=0)) == [[2]]


def test_mistakes_have_types():
    graph = graph_of(CALLS)
    for error, words, ask in [
        (cgz.NodeError, 'no node "zoe"', lambda: graph.ids(["9", "zoe"])),
        (cgz.NodeError, "id 3 is out", lambda: graph.successors([0, 3])),
        (cgz.NodeError, "id -1 is out", lambda: graph.labels([-1])),
        (cgz.NodeError, "is out of range", lambda: graph.has_edges([0], [2**70])),
        (cgz.OptionError, "integer ids", lambda: graph.successors(["9"])),
        (cgz.OptionError, "integer ids", lambda: graph.successors([0.5])),
        (cgz.OptionError, "one dimension", lambda: graph.successors([[0]])),
        (cgz.OptionError, "2 targets", lambda: graph.has_edges([0, 1], [1])),
        (cgz.OptionError, "2 starts", lambda: graph.successors([0, 1], start=["2024"])),
        (cgz.TimeError, "yesterday", lambda: graph.successors(0, end="yesterday")),
        (cgz.NotAnArchiveError, "cgz index", lambda: cgz.Graph("g.cgz")),
        (FileNotFoundError, "none.cgzi", lambda: cgz.Graph("none.cgzi")),
        (FileExistsError, "g.txt", lambda: cgz.index("g.cgz", "g.txt")),
    ]:
        with pytest.raises(error, match=words):
            ask()
    Path("cut.cgzi").write_bytes(Path("g.cgzi").read_bytes()[:-1])
    with pytest.raises(cgz.DamagedArchiveError):
        cgz.Graph("cut.cgzi")


def test_a_pickle_opens_the_same_graph_or_none():
    graph = graph_of(CALLS)
    pickled = pickle.dumps(graph)
    assert lists_of(pickle.loads(pickled).successors(1)) == [[0, 2]]
    graph_of("1 2 2024-03-01\n" + CALLS)
    assert lists_of(graph.successors(1)) == [[0, 2]]
    with pytest.raises(cgz.ChangedArchiveError):
        pickle.loads(pickled)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_child_of_a_fork_goes_on_with_threads():
    graph, ids = graph_of(CALLS), np.ones(50_000, int)
    assert graph.out_degrees(ids).sum() == 100_000
    context = multiprocessing.get_context("fork")
    answers = context.Queue()
    context.Process(target=lambda: answers.put(graph.out_degrees(ids).sum()), daemon=True).start()
    assert answers.get(timeout=60) == 100_000
