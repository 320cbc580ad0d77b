import datetime
import os
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import AXES, command, events
from distributed import Client, LocalCluster, get_task_stream

import cgz

ONE_DAY = {"start": "2024-03-09", "end": "2024-03-09"}


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(**options, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def server(large):
    """Serves the large archive, and counts what it sends. Under /whole it knows no ranges."""
    content, sent = large[0].read_bytes(), []

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
            is_partial = wanted and self.path != "/whole"
            body = content[int(wanted[1]) : int(wanted[2]) + 1] if is_partial else content
            self.send_response(404 if self.path == "/none" else 206 if is_partial else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if self.command == "GET" and self.path != "/none":
                sent.append(len(body))
                self.wfile.write(body)

        do_GET = do_HEAD

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}", lambda: sum(sent) / len(content), sent
        server.shutdown()


def assert_same_rows(frame, expected):
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), expected.reset_index(drop=True))


def test_one_day_of_a_url_fetches_only_its_part(large, server):
    url, share_sent, _ = server
    assert cgz.read(f"{url}/g.cgz", **ONE_DAY).equals(cgz.read(large[0], **ONE_DAY))
    assert 0.05 < share_sent() < 0.25


def test_figures_pairs_and_parquet_fetch_only_their_part(large, server):
    url, share_sent, sent = server
    url, local = f"{url}/g.cgz", cgz.open(large[0])
    archive, chunks = cgz.open(url), local.info()["chunks"]
    sent.clear()
    assert archive.info() == local.info()
    assert share_sent() < 0.03 and len(sent) == chunks + 1
    sent.clear()
    assert cgz.pairs(url, **ONE_DAY).equals(cgz.pairs(local, **ONE_DAY))
    assert share_sent() < 0.25
    sent.clear()
    cgz.to_parquet(url, "day.parquet", **ONE_DAY)
    assert pq.read_table("day.parquet").equals(local.read(**ONE_DAY))
    assert share_sent() < 0.25 and len(sent) == chunks + 2
    sent.clear()
    cgz.decompress(url, "all.csv")
    assert Path("all.csv").read_bytes() == command("-dc", large[0]).stdout and len(sent) == 2


def test_servers_without_ranges_or_without_the_file(large, server):
    url, share_sent, _ = server
    assert cgz.read(f"{url}/whole").equals(large[1]) and share_sent() == 1
    with pytest.raises(FileNotFoundError):
        cgz.open(f"{url}/none")


def test_workers_fetch_only_the_part_of_one_day(large, server, cluster):
    url, share_sent, _ = server
    frame = cgz.dask.read(f"{url}/g.cgz", **ONE_DAY)
    assert frame.npartitions <= 2
    assert_same_rows(frame.compute(), cgz.read(large[0], **ONE_DAY).to_pandas())
    assert 0.05 < share_sent() < 0.25


def test_each_chunk_is_a_partition(large, cluster):
    frame = cgz.dask.read(large[0])
    assert frame.npartitions == cgz.open(large[0]).info()["chunks"]
    assert_same_rows(frame.compute(), large[1].to_pandas())
    assert frame["weight"].sum().compute() == large[1].to_pandas()["weight"].sum()
    assert len(frame) == len(large[1])
    nothing = cgz.dask.read(large[0], ["dst"], start="2030").compute()
    assert nothing.shape == (0, 1)


def test_both_workers_encode_and_the_parts_are_joined(cluster):
    expected = events(120_000).to_pandas()
    expected["kind"] = pd.Categorical(["b", None, "a"] * 40_000, ["c", "b", "a"])
    with get_task_stream() as tasks:
        cgz.dask.write(dd.from_pandas(expected, npartitions=6), "g.cgz", **AXES, level=1)
    assert len({task["worker"] for task in tasks.data if "encode" in str(task["key"])}) == 2
    assert cgz.open("g.cgz").info()["chunks"] == 6
    pd.testing.assert_frame_equal(cgz.read("g.cgz").to_pandas(), expected)
    assert_same_rows(cgz.dask.read("g.cgz").compute(), expected)
    cgz.write(expected, "whole.cgz", **AXES, level=1)
    assert command("-dc", "g.cgz").stdout == command("-dc", "whole.cgz").stdout


def test_with_a_star_each_worker_writes_its_own_archives(cluster):
    expected = events(12_000).to_pandas()
    with get_task_stream() as tasks:
        cgz.dask.write(dd.from_pandas(expected, npartitions=12), "out/part-*.cgz", level=1)
    assert sorted(os.listdir("out")) == [f"part-{number:05}.cgz" for number in range(12)]
    results = [task["nbytes"] for task in tasks.data if "write_partition" in str(task["key"])]
    assert len(results) == 12 and max(results) < 100
    assert_same_rows(cgz.dask.read("out/part-*.cgz").compute(), expected)
    assert command("-dc", "out/part-00007.cgz").stdout.startswith(b"src,dst,ts,weight\n")


def test_a_star_neither_mixes_with_older_archives_nor_replaces_its_input(cluster):
    frame = dd.from_pandas(events(30).to_pandas(), npartitions=3)
    cgz.dask.write(frame, "*.cgz", **AXES)
    before = {name: Path(name).read_bytes() for name in os.listdir()}
    for other, pattern, cause in [
        (frame.repartition(npartitions=2), "*.cgz", r"00002\.cgz: fits the pattern"),
        (cgz.dask.read("*.cgz").assign(weight=0), "./*.cgz", "still reads it"),
        (frame, "*/*.cgz", "only one"),
    ]:
        with pytest.raises(cgz.OptionError, match=cause):
            cgz.dask.write(other, pattern, **AXES)
    assert {name: Path(name).read_bytes() for name in os.listdir()} == before


def test_empty_partitions_and_a_named_index(cluster):
    whole = events(1000).to_pandas().set_index("ts")
    frame = dd.from_pandas(whole.assign(row=range(1000)), npartitions=4)
    cgz.dask.write(frame[frame["row"] > 600], "g.cgz", **AXES)
    pd.testing.assert_frame_equal(cgz.dask.read("g.cgz", ["src"]).compute(), whole[["src"]][601:])


def test_a_failed_partition_leaves_nothing(cluster):
    frame = pd.DataFrame({"src": pd.array([1, 2, 3, None]), "dst": [1, 2, 3, 4]})
    with pytest.raises(cgz.ColumnError, match=r'^g\.cgz: column "src" has a null'):
        cgz.dask.write(dd.from_pandas(frame, npartitions=2), "g.cgz", "src", "dst")
    assert os.listdir() == []


def test_archives_of_different_schemas_make_one_frame(cluster):
    os.mkdir("days")
    Path("day.csv").write_text("src,dst,code\n1,2,007\n")
    cgz.compress("day.csv", "days/10.cgz", time="none")
    cgz.write({"src": [5], "dst": [6], "code": [8], "extra": [0.5]}, "days/9.cgz", "src", "dst")
    rows = pa.table(cgz.dask.read("days/*.cgz").compute().reset_index(drop=True)).to_pydict()
    assert rows == {"src": [5, 1], "dst": [6, 2], "code": ["8", "007"], "extra": [0.5, None]}
    with pytest.raises(FileNotFoundError):
        cgz.dask.read("nights/*.cgz")


def test_snapshots_that_depend_on_each_other_share_a_partition(cluster):
    for day in range(1, 4):
        rows = events(20_000, seed=day // 3).select(["src", "dst"]).slice(day)
        cgz.append(rows, "g.cgz", f"2024-03-0{day}", "src", "dst")
    frame = cgz.dask.read("g.cgz")
    assert frame["time"].map_partitions(lambda times: times.nunique()).compute().tolist() == [2, 1]


def test_bytes_and_dates_stay_and_only_used_columns_are_decoded(monkeypatch):
    table = pa.table({"src": [1], "dst": [2], "raw": [b"\xff"], "day": [datetime.date(2024, 3, 1)]})
    cgz.write(table, "g.cgz", "src", "dst")
    frame, asked, read = cgz.dask.read("g.cgz"), [], cgz._request.Request.table

    def recorded(request, *arguments):
        asked.append(request.query.columns)
        return read(request, *arguments)

    monkeypatch.setattr(cgz._request.Request, "table", recorded)
    assert_same_rows(frame.compute(scheduler="sync"), table.to_pandas())
    assert frame["dst"].sum().compute(scheduler="sync") == 2
    assert asked == [table.column_names, ["dst"]]


def test_workers_query_one_index(large, cluster):
    path, table = large
    cgz.index(path, "large.cgzi", level=1)
    graph, parts = cgz.Graph("large.cgzi"), [range(500), range(500, 1000)]
    degrees = cluster.gather(cluster.map(graph.out_degrees, parts))
    assert sum(part.sum() for part in degrees) == len(table.group_by(["src", "dst"]).aggregate([]))
