import datetime
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import duckdb
import networkx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from conftest import AXES, ROOT, command, events

import cgz
from cgz._polars import narrow

MARCH_5 = datetime.datetime(2024, 3, 5, tzinfo=datetime.UTC)
DAY = datetime.timedelta(days=1)


def test_text_has_its_header_and_only_true_numbers():
    Path("g.csv").write_text("from,to,time,code,price,share\n1,2,10,007,1.50,0.5\n2,3,11,8,2,\n")
    cgz.compress("g.csv")
    assert cgz.read("g.csv.cgz").to_pydict() == {
        "from": [1, 2],
        "to": [2, 3],
        "time": [10, 11],
        "code": ["007", "8"],
        "price": ["1.50", "2"],
        "share": [0.5, None],
    }


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2024-03-05", "2024-03-05"),
        (MARCH_5.date(), np.datetime64("2024-03-05")),
        (MARCH_5, pd.Timestamp(MARCH_5 + DAY).tz_convert("Asia/Tokyo") - pd.Timedelta(1)),
    ],
)
def test_bounds_include_their_ends(large, start, end):
    path, table = large
    expected = table.filter((pc.field("ts") >= MARCH_5) & (pc.field("ts") < MARCH_5 + DAY))
    assert len(expected) == 25_000
    assert cgz.read(path, start=start, end=end).equals(expected)


def test_nodes_and_columns_are_chosen(large):
    path, table = large
    expected = table.filter(pc.field("src").isin([7, 8]) & (pc.field("dst") == 9))
    found = cgz.read(path, ["weight", "src"], source=np.array([7, 8]), target=9)
    assert len(found) and found.equals(expected.select(["weight", "src"]))
    assert cgz.read(path, source=[]).equals(table.slice(0, 0))
    assert cgz.read(path, columns=[]).shape == (len(table), 0)


@pytest.mark.parametrize("nodes", [[1.0, 2.5], [b"\0", b"a"], ["", "007"], [True, False]])
def test_nodes_of_any_type_are_found(nodes):
    cgz.write({"src": nodes, "dst": [1, 2]}, "g.cgz", "src", "dst")
    assert [cgz.read("g.cgz", source=node)["dst"].to_pylist() for node in nodes] == [[1], [2]]


def test_an_archive_tells_what_the_command_line_does(large):
    archive = pickle.loads(pickle.dumps(cgz.open(large[0])))
    assert archive.info() == json.loads(command("info", large[0], "--json").stdout)
    assert archive.snapshots() == []
    batches = list(archive.batches())
    assert len(batches) >= 8 and all(batch.schema == archive.schema for batch in batches)


def test_duckdb_queries_an_archive(large):
    archive = cgz.open(large[0])
    total = pc.sum(large[1]["weight"]).as_py()
    for _ in range(2):
        assert duckdb.sql("select count(*), sum(weight) from archive").fetchall() == [
            (500_000, total)
        ]
    assert pa.table(archive).equals(large[1])


@pytest.mark.parametrize(
    "unfinished",
    [
        "duckdb.sql('select src from archive limit 1').fetchall()",
        "batches = archive.batches(); next(batches)",
        "cgz.scan(archive).head(1).collect()",
    ],
)
@pytest.mark.parametrize("place", ["sys.argv[1]", "open(sys.argv[1], 'rb')"])
def test_a_program_may_end_in_the_middle_of_an_archive(large, unfinished, place):
    program = f"import cgz, duckdb, sys; archive = cgz.open({place}); {unfinished}"
    ended = subprocess.run(
        [sys.executable, "-c", program, large[0]], capture_output=True, timeout=120
    )
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_the_end_of_a_program_waits_for_a_fetch_that_is_under_way(large):
    program = """
import cgz, io, sys, threading, time
is_fetching = threading.Event()
class Slow(io.FileIO):
    def read(self, size):
        if size > 10_000 and self.tell() > 1_000_000 and not is_fetching.is_set():
            is_fetching.set()
            time.sleep(0.5)
            print("fetched")
        return super().read(size)
batches = cgz.open(Slow(sys.argv[1])).batches()
while not is_fetching.wait(0.1):
    next(batches)
"""
    ended = subprocess.run([sys.executable, "-c", program, large[0]], capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, b"fetched\n", b"")


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_child_of_a_fork_can_go_on():
    table = events(50_000)
    cgz.write(table, "g.cgz", **AXES)
    if (child := os.fork()) == 0:
        try:
            cgz.write(cgz.read("g.cgz"), "copy.cgz", **AXES)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert cgz.read("copy.cgz").equals(table)


TS, SRC = pl.col("ts"), pl.col("src")


@pytest.mark.parametrize(
    ("predicate", "pushed"),
    [
        ((TS >= MARCH_5) & (TS < MARCH_5 + DAY), {"start", "end"}),
        (TS.is_between(MARCH_5, MARCH_5 + DAY) & (pl.col("weight") > 1), {"start", "end"}),
        (pl.lit(MARCH_5) == TS, {"start", "end"}),
        ((pl.lit(MARCH_5) > TS) & (SRC == 7), {"end", "sources"}),
        (SRC.is_in([7, 8]) & (pl.col("dst") != 3), {"sources"}),
        ((SRC == 7) | (TS > MARCH_5), set()),
        (~SRC.is_in([7, 8]), set()),
        (pl.col("dst") == SRC, set()),
        (SRC + 1 == 7, set()),
        (SRC > 7, set()),
    ],
)
def test_polars_pushes_simple_filters_down(large, monkeypatch, predicate, pushed):
    queries, batches = [], cgz._request.Request.batches

    def recorded(request, *arguments):
        queries.append(request.query)
        return batches(request, *arguments)

    monkeypatch.setattr(cgz._request.Request, "batches", recorded)
    expected = pl.DataFrame(large[1]).filter(predicate).select("dst")
    assert len(expected) and cgz.scan(large[0]).filter(predicate).select("dst").collect().equals(
        expected
    )
    assert {
        it for it in ("start", "end", "sources", "targets") if getattr(queries[-1], it)
    } == pushed
    assert set(queries[-1].columns) == {"dst", *predicate.meta.root_names()}


def test_polars_limits_and_counts(large):
    lazy, frame = cgz.scan(large[0]), pl.DataFrame(large[1])
    assert lazy.select(pl.len()).collect().item() == len(frame)
    assert (
        lazy.head(100_000).filter(SRC == 7).collect().equals(frame.head(100_000).filter(SRC == 7))
    )
    assert lazy.filter(SRC == 7).head(200).collect().equals(frame.filter(SRC == 7).head(200))


def test_polars_sorts_and_takes_the_first(large):
    for query in (
        lambda rows: rows.sort("ts", descending=True).head(3),
        lambda rows: rows.filter(SRC == 7, pl.col("dst") > 9).sort("ts").head(3).select("dst"),
        lambda rows: rows.top_k(3, by="ts").sort("ts"),
    ):
        assert query(cgz.scan(large[0])).collect().equals(query(pl.DataFrame(large[1])))


@pytest.mark.parametrize("name", ["*", "^x$"])
def test_polars_takes_no_name_for_a_pattern(name):
    columns = {name: [1, 2], "dst": [3, 4], "x": [5, 6]}
    cgz.write(columns, "g.cgz", name, "dst")
    lazy = cgz.scan("g.cgz")
    assert lazy.collect().to_dict(as_series=False) == columns
    assert lazy.filter(pl.col("dst") == 4).collect().rows() == [(2, 4, 6)]
    assert lazy.filter(pl.nth(0) == 2).select("dst").collect().rows() == [(4,)]


def test_text_is_pushed_down_only_where_its_order_is_that_of_time():
    for name in ("2024-03-09", "2024-03-10"):
        cgz.append({"src": [1], "dst": [2]}, "days.cgz", name, "src", "dst")
    later = pl.col("time") >= "2024-03-10"
    assert narrow(cgz.open("days.cgz")._request(), later).query.start == "2024-03-10"
    cgz.append({"src": [1], "dst": [2]}, "days.cgz", "9", "src", "dst")
    assert cgz.scan("days.cgz").filter(later).collect()["time"].to_list() == ["2024-03-10", "9"]


@pytest.mark.parametrize("bound", ["2024-03-10", "2024-03-10T12", "2024-03-10 23:59:59+14:00"])
def test_iso_times_of_a_text_archive_are_pushed_down(bound):
    zones = ["Z", "+14:00", "-12:00"]
    times = [
        f"2024-03-{1 + row // 24:02}T{row % 24:02}:30:00{zones[row % 3]}" for row in range(480)
    ]
    Path("g.csv").write_text("src,dst,ts\n" + "".join(f"1,2,{time}\n" for time in times))
    cgz.compress("g.csv", "g.cgz")
    for predicate in (pl.col("ts") >= bound, pl.col("ts") < bound):
        request = narrow(cgz.open("g.cgz")._request(), predicate)
        expected = pl.DataFrame({"ts": times}).filter(predicate)["ts"].to_list()
        assert len(expected) <= len(request.table()) < len(expected) + 4 * 24
        assert cgz.scan("g.cgz").filter(predicate).collect()["ts"].to_list() == expected


@pytest.mark.parametrize("times", [[1, 2], ["2024-03-01T10:00:00", "2024-03-02T10:00:00"]])
def test_one_time_that_cannot_be_compared_is_an_error(times):
    cgz.write({"src": [1, 2], "dst": [2, 3], "ts": times}, "g.cgz", **AXES)
    for bound in ("yesterday", "run2024"):
        with pytest.raises(cgz.TimeError, match=bound):
            cgz.read("g.cgz", start=bound, end=bound)


def test_blocks_are_those_of_the_command_line():
    calls = ROOT / "examples" / "calls.csv"
    lines = command("blocks", calls, "--json", "--top", 2).stdout.splitlines()
    expected = [json.loads(line) for line in lines]
    cgz.compress(calls, "g.cgz")
    assert len(expected) == 2
    frames = pd.read_csv(calls, comment="#"), pl.read_csv(calls, comment_prefix="#")
    for graph in (calls, "g.cgz", *frames):
        assert cgz.blocks(graph, top=2, sort="bits").to_pylist() == expected


def test_blocks_keep_the_types_of_their_labels():
    edges = pd.DataFrame([(s, t) for s in range(6) for t in "abcdef"], columns=["src", "dst"])
    edges = edges.astype({"dst": "category"}).drop(index=8)
    block = cgz.blocks(edges, source="src", target="dst").to_pylist()[0]
    assert (block["sources"], block["targets"], block["times"]) == ([*range(6)], [*"abcdef"], [])
    assert (block["edges"], block["cells"]) == (35, 36)
    assert cgz.blocks(edges.iloc[:0], source="src", target="dst").shape == (0, 7)


def test_networkx_gets_every_row():
    table = {"src": [1, 1, 2], "dst": [2, 2, 1], "ts": [5, 6, 7], "weight": [0.5, 1.0, 2.0]}
    cgz.write(table, "g.cgz", **AXES)
    assert list(cgz.to_networkx("g.cgz", end=6).edges(data=True)) == [
        (1, 2, {"ts": 5, "weight": 0.5}),
        (1, 2, {"ts": 6, "weight": 1.0}),
    ]
    simple = cgz.to_networkx(table, **AXES, create_using=networkx.Graph)
    assert list(simple.edges(data="ts")) == [(1, 2, 7)]


def test_networkx_keeps_two_sets_of_nodes_apart():
    ratings = {"user": [0, 0, 1], "item": [0, 1, 0], "stars": [5, 4, 3]}
    cgz.write(ratings, "g.cgz", "user", "item")
    assert cgz.to_networkx("g.cgz").number_of_nodes() == 2
    graph = cgz.to_networkx("g.cgz", bipartite=True, create_using=networkx.Graph)
    sides = {("user", 0): 0, ("user", 1): 0, ("item", 0): 1, ("item", 1): 1}
    assert dict(graph.nodes(data="bipartite")) == sides
    users, items = networkx.bipartite.sets(graph, top_nodes=[("user", 0), ("user", 1)])
    assert networkx.is_bipartite(graph) and len(users) == len(items) == 2
    assert graph.edges[("user", 1), ("item", 0)] == {"stars": 3}


def test_networkx_sees_one_node_in_a_number_and_its_text():
    Path("g.csv").write_text("src,dst\n007,8\n8,7\n")
    assert list(cgz.to_networkx("g.csv").edges()) == [("007", "8"), ("8", "7")]
    Path("g.csv").write_text("src,dst\nada,8\nbob,7\n")
    assert list(cgz.to_networkx("g.csv").edges()) == [("ada", 8), ("bob", 7)]
