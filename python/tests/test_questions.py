"""Pairs, filters, blocks in a window, and arrays."""

import datetime
import ipaddress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import AXES, events

import cgz

FLOWS = """src,dst,time,bytes
010.001.000.001,10.2.0.1,2024-03-01T10:00:00Z,1.50
10.2.0.1,10.3.0.1,2024-03-02T10:00:00Z,-
10.3.0.1,2001:db8::1,2024-03-03T10:00:00Z,3.25
010.001.000.001,10.2.0.1,2024-03-04T10:00:00Z,4.00
"""


@pytest.fixture
def flows():
    Path("flows.csv").write_text(FLOWS)
    cgz.compress("flows.csv", "flows.cgz")
    return "flows.cgz"


def by_pandas(table):
    groups = table.to_pandas().groupby(["src", "dst"])["ts"]
    found = groups.agg(first="min", last="max", rows="size").reset_index()
    return found.rename(columns={"src": "source", "dst": "target"})


@pytest.mark.parametrize("has_index", [False, True])
def test_pairs_have_the_types_and_the_figures_of_the_rows(has_index):
    table = events(20_000)
    table = table.set_column(0, "src", pa.array(table["src"].to_numpy() % 9, pa.int16()))
    cgz.write(table, "g.cgz", **AXES)
    if has_index:
        cgz.index("g.cgz")
    for query in ({}, {"start": "2024-03-05", "end": datetime.date(2024, 3, 9), "source": [1, 2]}):
        expected = by_pandas(cgz.read("g.cgz", **query))
        pd.testing.assert_frame_equal(cgz.pairs("g.cgz", **query).to_pandas(), expected)
    whole = by_pandas(table)
    new = whole[whole["first"] >= "2024-03-15"].reset_index(drop=True)
    pd.testing.assert_frame_equal(cgz.pairs("g.cgz", new_since="2024-03-15").to_pandas(), new)
    assert cgz.pairs("g.cgz", source=[]).schema == cgz.pairs("g.cgz").schema


@pytest.mark.parametrize("times", [[5, 7], ["week9", "week10"], ["5", "x"]])
def test_a_row_without_a_time_counts_but_is_neither_first_nor_last(times):
    cgz.write({"s": [1] * 4, "t": [2] * 4, "at": [None, *times, None]}, "g.cgz", "s", "t", "at")
    expected = [{"source": 1, "target": 2, "first": times[0], "last": times[1], "rows": 4}]
    assert cgz.pairs("g.cgz").to_pylist() == expected
    cgz.index("g.cgz")
    assert cgz.pairs("g.cgz").to_pylist() == expected


def test_pairs_of_several_archives_an_index_and_a_url():
    cgz.write({"s": [1, 1], "t": [2, 2], "at": [9, 10]}, "a.cgz", "s", "t", "at")
    cgz.write({"s": ["1", "x"], "t": [2, 3], "at": [8, None]}, "b.cgz", "s", "t", "at")
    cgz.index("a.cgz")
    assert cgz.pairs(["a.cgz", "b.cgz"]).to_pydict() == {
        "source": ["1", "x"],
        "target": [2, 3],
        "first": [8, None],
        "last": [10, None],
        "rows": [3, 1],
    }
    assert cgz.read(["a.cgz", "b.cgz"], source=1)["s"].to_pylist() == ["1"] * 3
    line = {"source": "1", "target": "2", "first": 10, "last": 10, "rows": 1}
    assert cgz.pairs("a.cgzi", start=10, node=2).to_pylist() == [line]
    cgz.write(cgz.read("a.cgz"), "memory://pairs/a.cgz", "s", "t", "at")
    assert cgz.pairs("memory://pairs/a.cgz").equals(cgz.pairs("a.cgz"))


@pytest.mark.parametrize(
    ("filters", "rows"),
    [
        ({"source_net": "10.1.0.0/16"}, [0, 3]),
        ({"target_net": [ipaddress.ip_network("2001:db8::/32")], "target": "10.3.0.1"}, [1, 2]),
        ({"net": ipaddress.ip_network("10.3.0.0/24")}, [1, 2]),
        ({"node": "10.2.0.1", "end": "2024-03-02"}, [0, 1]),
        ({"node": []}, []),
        ({"source_net": "10.1.0.0/16", "hops": 1}, [0, 1, 3]),
        ({"source_net": "10.1.0.0/16", "hops": 9, "start": "2024-03-03"}, [3]),
        ({"target": "2001:db8::1", "hops": 1}, [1, 2]),
    ],
)
def test_the_filters_are_the_same_everywhere(flows, filters, rows):
    expected = cgz.read(flows).take(pa.array(rows, pa.int64()))
    assert cgz.read(flows, **filters).equals(expected)
    assert cgz.open(flows).batches(**filters).read_all().equals(expected)
    assert sum(cgz.pairs(flows, **filters)["rows"].to_pylist()) == len(rows)
    assert len(cgz.to_arrays(flows, **filters).sources) == len(rows)
    cgz.to_parquet(flows, "some.parquet", **filters)
    assert len(pd.read_parquet("some.parquet")) == len(rows)
    if "target" not in filters:
        assert cgz.to_networkx(flows, **filters).number_of_edges() == len(rows)


def test_hops_lead_from_one_archive_into_another():
    cgz.write({"s": [1, 3], "t": [2, 4]}, "a.cgz", "s", "t")
    cgz.write({"s": [2, 5], "t": [3, 6]}, "b.cgz", "s", "t")
    assert cgz.read(["a.cgz", "b.cgz"], source=1, hops=2)["t"].to_pylist() == [2, 4, 3]


@pytest.mark.parametrize("ask", [cgz.read, cgz.pairs, cgz.to_arrays])
def test_a_node_that_is_nowhere_is_logged_and_misuse_is_raised(flows, ask, caplog):
    ask(flows, source="10.3.0.1", end="2024-03-01")
    assert not caplog.messages
    ask(flows, source=["10.3.0.1", "10.1.0.0/16"])
    [message] = caplog.messages
    assert '"10.1.0.0/16"' in message and "net" in message
    for filters in ({"net": "10.0.0.0/33"}, {"hops": 1}, {"node": "a", "hops": -1}):
        with pytest.raises(cgz.OptionError):
            ask(flows, **filters)
    with pytest.raises(TypeError, match="subnet"):
        ask(flows, subnet="10.0.0.0/8")
    with pytest.raises(cgz.TimeError, match="yesterday"):
        ask(flows, start="yesterday")


def test_blocks_take_a_window_and_rank_by_rows():
    cells = [(s, t, hour) for s in range(6) for t in range(10, 16) for hour in range(96)]
    cells += [(7, t, 30) for t in range(20, 29)] * 300
    frame = pd.DataFrame(cells, columns=[*AXES.values()])
    frame["ts"] = pd.Timestamp("2024-03-01") + pd.to_timedelta(frame["ts"], unit="h")
    cgz.write(frame, "g.cgz", **AXES)
    for graph, axes in (("g.cgz", {}), (frame, AXES)):
        options = {"start": "2024-03-02", "end": "2024-03-03", "time_bucket": "1d", **axes}
        lasting, flood = cgz.blocks(graph, sort="bits", **options).to_pylist()
        assert (len(lasting["times"]), lasting["edges"], lasting["rows"]) == (2, 72, 72 * 24)
        assert (flood["targets"], flood["rows"]) == ([*range(20, 29)], 2700)
        assert cgz.blocks(graph, 1, sort="rows", **options).to_pylist() == [flood]
        assert cgz.blocks(graph, min_sources=2, sort="bits", **options).to_pylist() == [lasting]
        assert sum(cgz.blocks(graph, node=7, sort="rows", **options)["rows"].to_pylist()) == 2700
    assert cgz.blocks("g.cgz")["times"][0][0].as_py() == datetime.datetime(2024, 3, 1)


@pytest.mark.parametrize("bipartite", [False, True])
def test_arrays_number_the_nodes_of_all_chunks(large, bipartite):
    path, _ = large
    query = {"start": "2024-03-04", "target": range(500, 900)}
    table = cgz.read(path, **query)
    arrays = cgz.to_arrays(path, ["weight", "dst"], bipartite=bipartite, **query)
    labels = arrays.labels if bipartite else [arrays.labels] * 2
    for numbers, own, name in zip(arrays[:2], labels, ("src", "dst"), strict=True):
        assert np.array_equal(own[numbers], table[name])
        assert np.array_equal(own, np.unique(table[name] if bipartite else table["src"]))
    assert np.array_equal(arrays.times, table["ts"].cast("int64").to_numpy() / 1000)
    assert np.array_equal(arrays.features, np.column_stack([table["weight"], table["dst"]]))
    assert [it.dtype for it in arrays[:4]] == ["int64", "int64", "float64", "float32"]
    assert all(it.flags.c_contiguous and it.flags.writeable for it in arrays[:4])


def test_arrays_of_text_have_numbers_for_times_and_features(flows):
    _, targets, times, features, labels = cgz.to_arrays(flows, "bytes", dtype="float64")
    assert labels[targets].tolist() == cgz.read(flows)["dst"].to_pylist()
    assert times.tolist() == [1_709_287_200 + 86_400 * day for day in range(4)]
    assert np.array_equal(features, [[1.5], [np.nan], [3.25], [4]], equal_nan=True)
    for options, cause in (
        ({"features": "src"}, "no numbers"),
        ({"features": "bytes", "dtype": int}, "null"),
    ):
        with pytest.raises(cgz.ColumnError, match=cause):
            cgz.to_arrays(flows, **options)

    Path("jodie.csv").write_text("user,item,time,features\n0,0,1.5,0.5,0.25\n1,0,2.0,0.75,1.0\n")
    cgz.compress("jodie.csv", "jodie.cgz", source="user", target="item", time="time")
    arrays = cgz.to_arrays("jodie.cgz", ["features"], bipartite=True)
    assert (arrays.features.tolist(), arrays.times.tolist()) == ([[0.5, 0.25], [0.75, 1]], [1.5, 2])


def test_arrays_join_lists_and_rank_the_names_of_snapshots():
    lists = pa.array([[1, 2], None], pa.list_(pa.int8(), 2))
    for name in ("week9", "week10"):
        rows = {"s": ["a", "b"], "t": [7, 8], "x": lists, "y": [True, False]}
        cgz.append(rows, "g.cgz", name, "s", "t")
    arrays = cgz.to_arrays("g.cgz", ["y", "x"])
    assert (arrays.times.tolist(), arrays.labels.tolist()) == ([0, 0, 1, 1], ["7", "8", "a", "b"])
    assert np.array_equal(arrays.features[:2], [[1, 1, 2], [0, np.nan, np.nan]], equal_nan=True)
    assert cgz.to_arrays("g.cgz", ["x"], source=[]).features.shape == (0, 2)
    graph = cgz.to_networkx("g.cgz", snapshot="week10", bipartite=True)
    assert list(graph.edges(data="time")) == [
        (("s", "a"), ("t", 7), "week10"),
        (("s", "b"), ("t", 8), "week10"),
    ]


def test_a_window_of_an_index_is_a_sparse_matrix():
    cgz.write({"s": [0, 0, 0, 2], "t": [1, 1, 1, 0], "at": [1, 1, 2, 3]}, "g.cgz", "s", "t", "at")
    cgz.index("g.cgz")
    graph = cgz.Graph("g.cgzi")
    assert graph.to_scipy().toarray().tolist() == [[0, 1, 0], [0, 0, 0], [1, 0, 0]]
    assert graph.to_scipy(1, 2, rows=True).toarray().tolist() == [[0, 3, 0], [0, 0, 0], [0, 0, 0]]
    assert (graph.to_scipy(4).shape, graph.to_scipy(4).nnz) == ((3, 3), 0)
