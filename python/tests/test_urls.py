"""URLs of local files, of a web server and of S3. The servers run here, on the loopback."""

import fcntl
import os
import pickle
import re
import threading
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import dask.dataframe as dd
import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import AXES
from moto.server import ThreadedMotoServer

import cgz
from cgz import _network
from cgz._urls import without_secrets

EDGES = {"src": [1, 2], "dst": [2, 3], "ts": [5, 6]}
OTHER_EDGES = {"src": [7], "dst": [8], "ts": [9]}
USER, PASSWORD, SIGNATURE = "wanda", "open%2Fsesame", "abra%2Bcadabra"
ATTEMPTS = len(_network.RETRY_SECONDS) + 1
DROP, CUT = "drop the connection", "cut the body short"

LOCAL_FORMS = [
    lambda path: path.as_uri(),
    lambda path: f"file://{path}",
    lambda path: f"file:{path}",
    lambda path: f"file://localhost{path}",
    lambda path: f"local://{path.name}",
    lambda path: f"simplecache::file://{path}",
    lambda path: f"dir://{path.name}::file://{path.parent}",
]


@pytest.fixture(params=LOCAL_FORMS)
def url_of(request):
    return lambda name: request.param(Path(name).absolute())


def test_a_local_url_is_replaced_as_its_path_is(url_of):
    cgz.write(EDGES, "g é.cgz", **AXES)
    before = Path("g é.cgz").read_bytes()
    with open("g é.cgz", "rb") as old:
        cgz.write(OTHER_EDGES, url_of("g é.cgz"), **AXES)
        assert old.read() == before
    assert cgz.read("g é.cgz").to_pydict() == OTHER_EDGES
    assert os.listdir() == ["g é.cgz"]


@pytest.mark.parametrize("use", [cgz.read, lambda url: cgz.write(EDGES, url, **AXES)])
def test_a_local_url_waits_for_the_lock(use):
    cgz.write(EDGES, "g.cgz", **AXES)
    with open("g.cgz") as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        threading.Timer(0.3, locked.close).start()
        use(Path("g.cgz").absolute().as_uri())
        assert locked.closed


def test_a_local_url_will_do_wherever_a_path_does(url_of):
    cgz.append(EDGES, url_of("g.cgz"), "day", **AXES)
    cgz.to_parquet(url_of("g.cgz"), url_of("g.parquet"))
    cgz.write(url_of("g.parquet"), url_of("again.cgz"), **AXES)
    cgz.decompress(url_of("again.cgz"), url_of("g.csv"))
    cgz.compress(url_of("g.csv"), url_of("text.cgz"))
    cgz.index(url_of("text.cgz"))
    assert cgz.read(url_of("text.cgz")).to_pydict() == EDGES
    assert cgz.Graph(url_of("text.cgzi")).num_edges == 2
    for name in ("g.csv", "g.parquet", "g.cgz"):
        assert list(cgz.to_networkx(url_of(name)).edges()) == [(1, 2), (2, 3)]
    cgz.dask.write(cgz.dask.read(url_of("[at]*.cgz")), url_of("both.cgz"), **AXES)
    assert cgz.read("both.cgz").num_rows == 4


def test_a_percent_sign_in_a_name_that_exists_is_no_escape():
    os.mkdir("day=%41")
    cgz.write(EDGES, f"file://{Path.cwd()}/day=%41/g.cgz", **AXES)
    assert cgz.read(Path("day=%41/g.cgz").absolute().as_uri()).to_pydict() == EDGES


@pytest.fixture
def web(monkeypatch):
    """Serves an archive. `fail` says how a request fails, given its number and its range."""
    monkeypatch.setattr(_network, "RETRY_SECONDS", [0] * (ATTEMPTS - 1))
    cgz.write(EDGES, "served.cgz", **AXES)
    state = SimpleNamespace(content=Path("served.cgz").read_bytes(), requests=[])
    state.fail = lambda number, is_range: None

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            wanted = re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))
            body = state.content[int(wanted[1]) : int(wanted[2]) + 1] if wanted else state.content
            failure = state.fail(len(state.requests), bool(wanted))
            state.requests.append((self.command, self.path, self.headers.get("Authorization")))
            if failure == DROP:
                return
            self.send_response(failure if isinstance(failure, int) else 206 if wanted else 200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(body[:-1] if failure == CUT else body)

        def do_POST(self):
            while self.rfile.readline() not in (b"0\r\n", b""):
                pass
            self.rfile.readline()
            self.do_GET()

        do_HEAD = do_GET

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        state.host = f"127.0.0.1:{server.server_port}"
        state.url = f"http://{state.host}/g.cgz"
        state.secret_url = f"http://{USER}:{PASSWORD}@{state.host}/g.cgz?sig={SIGNATURE}"
        yield state
        server.shutdown()


STATUSES = [
    (400, OSError, 1),
    (401, PermissionError, 1),
    (403, PermissionError, 1),
    (404, FileNotFoundError, 1),
    (429, OSError, ATTEMPTS),
    (500, OSError, ATTEMPTS),
    (503, OSError, ATTEMPTS),
]


@pytest.mark.parametrize(("status", "kind", "attempts"), STATUSES)
@pytest.mark.parametrize("step", ["size", "range", "upload"])
def test_an_error_gives_the_status(web, status, kind, attempts, step):
    web.fail = lambda number, is_range: status if is_range or step != "range" else None
    with pytest.raises(OSError, match=f"{web.url}: HTTP {status}") as raised:
        cgz.write(EDGES, web.url, **AXES) if step == "upload" else cgz.read(web.url)
    assert type(raised.value) is kind
    assert sum(method != "HEAD" for method, _, _ in web.requests) == attempts


@pytest.mark.parametrize("failure", [500, 503, DROP, CUT])
def test_a_passing_failure_is_retried(web, failure):
    web.fail = lambda number, is_range: failure if number % 3 < 2 else None
    assert cgz.read(web.url).to_pydict() == EDGES


@pytest.mark.parametrize("failure", [DROP, CUT])
def test_a_connection_that_keeps_dropping_is_no_missing_file(web, failure):
    web.fail = lambda number, is_range: failure
    with pytest.raises(ConnectionError, match=web.url):
        cgz.read(web.url)


def assert_no_secret_in(text):
    assert not re.search(f"{USER}|sesame|cadabra", text)


def assert_fails_without_secrets(call):
    with pytest.raises((OSError, ValueError, cgz.Error)) as raised:
        call()
    error = raised.value
    assert "g.cgz" in str(error)
    assert_no_secret_in("".join(traceback.format_exception(error)))
    while error is not None:
        assert_no_secret_in(f"{error} {error!r} {vars(error)}")
        error = error.__cause__ or error.__context__


@pytest.mark.parametrize("failure", [401, 404, 503, DROP])
def test_a_failed_request_shows_no_secret(web, failure):
    url, web.fail = web.secret_url, lambda number, is_range: failure
    for use in (cgz.read, cgz.scan, cgz.blocks, cgz.decompress, cgz.dask.read):
        assert_fails_without_secrets(lambda use=use: use(url))
    assert_fails_without_secrets(lambda: cgz.write(EDGES, url, **AXES))
    web.fail = lambda number, is_range: failure if is_range else None
    assert_fails_without_secrets(lambda: cgz.read(url))


@pytest.mark.parametrize("failure", [503, DROP, CUT])
def test_ranges_that_are_asked_for_at_once_are_retried_and_explained(web, large, failure):
    web.content, archive = large[0].read_bytes(), cgz.open(web.secret_url)
    # The size and the directory come first, and then the starts of the chunks.
    first = len(web.requests) + 2
    web.fail = lambda number, is_range: failure if number in (first + 1, first + 3) else None
    assert archive.info() == cgz.open(large[0]).info()
    first = len(web.requests) + 2
    web.fail = lambda number, is_range: failure if number >= first else None
    assert_fails_without_secrets(archive.info)


def test_no_other_error_shows_a_secret(web):
    url = web.secret_url
    frame = cgz.dask.read(url)
    for call in [
        lambda: cgz.read(url, ["none"]),
        lambda: cgz.read(url, start="2024-03-01"),
        lambda: cgz.read(url, snapshot="none"),
        lambda: cgz.read(url.replace("http", "unknown")),
        lambda: cgz.write(EDGES, url, "src", "none"),
        lambda: cgz.write(url.replace("http", "unknown"), "out.cgz"),
        lambda: cgz.dask.write(frame, url, "src", "none"),
        lambda: cgz.dask.read(url.replace("/g.cgz", "/*/g.cgz")),
        lambda: cgz.append(EDGES, url, "day"),
        lambda: cgz.decompress("served.cgz", url),
        lambda: cgz.decompress(url, snapshot="none"),
        lambda: cgz.compress(url),
        lambda: cgz.Graph(url),
    ]:
        assert_fails_without_secrets(call)
    web.content = b"This is no archive."
    assert_fails_without_secrets(lambda: cgz.open(url))


def test_secrets_reach_the_server_but_no_repr(web):
    archive = pickle.loads(pickle.dumps(cgz.open(web.secret_url)))
    assert archive.read().to_pydict() == EDGES
    assert all("cadabra" in path and login for _, path, login in web.requests)
    assert repr(archive) == f"cgz.open('http://***@{web.host}/g.cgz?***')"
    frame = cgz.dask.read(web.secret_url)
    assert_no_secret_in(f"{frame!r} {frame.expr!r} {dict(frame.dask)} {cgz.scan(archive)}")


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://token@host/g.cgz#key", "https://***@host/g.cgz#***"),
        ("s3://key:a/b+c@bucket/g.cgz", "s3://***@bucket/g.cgz"),
        ("ftp://me:p@ss?#@host:21/g.cgz", "ftp://***"),
        ("zip://g.cgz::https://me:pass@host/a.zip?s=1", "zip://g.cgz::https://***@host/a.zip?***"),
        ("https://host:8080/v@2/g.cgz", "https://host:8080/v@2/g.cgz"),
        ("https://host?mail=me@home&key=1", "https://host?***"),
    ],
)
def test_only_secrets_are_hidden(url, shown):
    assert without_secrets(url) == shown


@pytest.fixture(scope="module")
def s3():
    """The `storage_options` of a server that has the bucket `graphs`."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_CONFIG_FILE", os.devnull)
        patch.setenv("AWS_SHARED_CREDENTIALS_FILE", os.devnull)
        server = ThreadedMotoServer("127.0.0.1", port=0, verbose=False)
        server.start()
        endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        options = {"key": "made-up", "secret": "made-up", "endpoint_url": endpoint}
        options["client_kwargs"] = {"region_name": "eu-west-1"}
        fsspec.filesystem("s3", **options).mkdir("graphs")
        yield {"storage_options": options}
        server.stop()


def test_s3_is_written_and_read(s3):
    url = "s3://graphs/small.cgz"
    for edges in (OTHER_EDGES, EDGES):
        cgz.write(edges, url, **AXES, **s3)
        assert cgz.read(url, **s3).to_pydict() == edges
    assert cgz.scan(url, **s3).collect().to_dict(as_series=False) == EDGES
    cgz.to_parquet(url, "g.parquet", **s3)
    assert pq.read_table("g.parquet").equals(pa.table(EDGES))
    cgz.dask.write(cgz.dask.read("s3://graphs/sm*.cgz", **s3), "s3://graphs/b.cgz", **AXES, **s3)
    assert cgz.read("s3://graphs/b.cgz", **s3).to_pydict() == EDGES


def test_s3_gives_a_part_of_a_large_archive(s3, large):
    fsspec.filesystem("s3", **s3["storage_options"]).put_file(large[0], "graphs/large.cgz")
    day = {"start": "2024-03-09", "end": "2024-03-09"}
    assert cgz.read("s3://graphs/large.cgz", **day, **s3).equals(cgz.read(large[0], **day))


def test_s3_tells_what_is_missing_or_forbidden(s3, web):
    with pytest.raises(FileNotFoundError, match=r"none\.cgz"):
        cgz.read("s3://graphs/none.cgz", **s3)
    with pytest.raises(FileNotFoundError, match=r"HTTP 404.*bucket"):
        cgz.write(EDGES, "s3://none/g.cgz", **AXES, **s3)
    web.content, web.fail = b"", lambda number, is_range: 403
    options = {**s3["storage_options"], "endpoint_url": f"http://{web.host}"}
    with pytest.raises(PermissionError, match="HTTP 403"):
        cgz.read("s3://graphs/g.cgz", storage_options=options)


def test_s3_takes_an_archive_of_files_and_gives_them_back(s3):
    os.mkdir("days")
    for day in (1, 2):
        Path(f"days/2024-03-0{day}.txt").write_text(f"1 2\n{day} 3\n")
    url = "s3://graphs/restored.cgz"
    cgz.compress("days", url, **s3)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        cgz.compress("days/2024-03-01.txt", url, **s3)
    with pytest.raises(cgz.OptionError, match="rm needs a local archive"):
        cgz.compress("days", url, overwrite=True, rm=True, **s3)
    cgz.decompress(url, snapshot="2024-03-02", **s3)
    assert os.listdir("restored") == ["2024-03-02.txt"] and len(os.listdir("days")) == 2
    assert Path("restored/2024-03-02.txt").read_text() == "1 2\n2 3\n"
    assert cgz.pairs(url, source=1, **s3)["rows"].to_pylist() == [2, 1]

    cgz.compress("days/2024-03-01.txt", url, overwrite=True, **s3)
    cgz.to_parquet(url, "s3://graphs/day.parquet", **s3)
    with fsspec.open("s3://graphs/day.parquet", **s3["storage_options"]) as file:
        assert pq.read_table(file).to_pydict() == {"source": [1, 1], "target": [2, 3]}


def test_s3_takes_an_archive_for_each_partition(s3):
    frame = dd.from_pandas(pa.table(EDGES).to_pandas(), npartitions=2)
    for _ in range(2):
        cgz.dask.write(frame, "s3://graphs/parts/*.cgz", **AXES, **s3)
    assert cgz.read("s3://graphs/parts/00001.cgz", **s3)["src"].to_pylist() == [2]
    with pytest.raises(cgz.OptionError, match=r"00001\.cgz: fits the pattern"):
        cgz.dask.write(frame.repartition(npartitions=1), "s3://graphs/parts/*.cgz", **AXES, **s3)


def test_a_url_is_restored_under_its_last_name(web):
    cgz.decompress(web.secret_url)
    assert Path("g").read_text() == "src,dst,ts\n1,2,5\n2,3,6\n"
    with pytest.raises(cgz.Error, match=r"does not end in \.cgz"):
        cgz.decompress(f"http://{web.host}/download")
    with open("served.cgz", "rb") as file:
        cgz.decompress(file, "again")
    assert Path("again").read_text() == Path("g").read_text()
