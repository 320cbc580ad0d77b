import fcntl
import io
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import AXES, COMMAND, ROOT, SMALL_CHUNKS, command, events

import cgz

EDGES = {"src": [1, 2], "dst": [2, 3], "ts": [5, 6]}
WITH_128_BITS = pl.DataFrame({**EDGES, "big": pl.Series([1, 2], dtype=pl.Int128)})


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({**EDGES, "tags": [[1], []]}, 'column "tags" has the type List'),
        ({**EDGES, "dst": [2, None]}, 'column "dst" has a null'),
        (pd.DataFrame({**EDGES, "src": [1.0, float("nan")]}), 'column "src" has a null'),
        (pd.DataFrame({**EDGES, "mixed": [1, "a"]}), 'column "mixed" cannot be stored'),
        (pd.DataFrame({**EDGES, "huge": [1, 10**30]}), 'column "huge" cannot be stored'),
        (pd.DataFrame([[1, 2, 3, 4]], columns=[*EDGES, "ts"]), 'column "ts" occurs twice'),
        ({**EDGES, "a\0b": [1, 2]}, 'column "a.u0000b" has a zero byte'),
        ({**EDGES, "mixed": [1, "a"]}, 'column "mixed" cannot be stored'),
        (WITH_128_BITS, 'column "big" has the type Int128.*convert it to Int64'),
        (WITH_128_BITS.lazy(), 'column "big" has the type Int128'),
        (WITH_128_BITS.with_columns(pl.concat_list("big")), "no table of Arrow's types"),
        (pl.DataFrame({**EDGES, "any": [object(), object()]}), 'column "any" has the type Object'),
        ({"src": [1], "dst": [2]}, 'column "ts" is not among the columns'),
    ],
)
def test_a_column_is_refused_by_its_name(frame, message):
    with pytest.raises(cgz.ColumnError, match=message):
        cgz.write(frame, "g.cgz", **AXES)
    with pytest.raises(cgz.ColumnError, match=message):
        cgz.append(frame, "g.cgz", "day", **AXES)
    assert files() == {}


@pytest.mark.parametrize("path", ["day.csv", "empty", "day.cgz", "."])
def test_a_path_that_is_no_parquet_file_is_told_the_way(path):
    Path("day.csv").write_text("src,dst\n1,2\n")
    Path("empty").touch()
    cgz.compress("day.csv", "day.cgz")
    before, message = files(), f"^{path}: cannot be read as Parquet.*cgz.compress.*cgz append"
    with pytest.raises(cgz.InputError, match=message):
        cgz.write(path, "g.cgz")
    with pytest.raises(cgz.InputError, match=message):
        cgz.append(path, "g.cgz", "day")
    assert files() == before


def test_what_parquet_refuses_is_named():
    thousands = pa.array([1000, 2000], pa.decimal128(3, -3))
    cgz.write({**EDGES, "price": thousands}, "g.cgz", **AXES)
    with pytest.raises(cgz.ColumnError, match='column "price" has no Parquet type'):
        cgz.to_parquet("g.cgz", "g.parquet")
    with pytest.raises(cgz.OptionError, match="colour"):
        cgz.to_parquet("g.cgz", "g.parquet", columns=["src"], colour="red")
    assert os.listdir() == ["g.cgz"]


def test_a_stream_that_fails_late_changes_nothing(large):
    def batches():
        yield from large[1].slice(0, 200_000).to_batches()
        raise ConnectionError("the database is gone")

    cgz.append(large[1].slice(0, 5), "g.cgz", "first", **AXES)
    before = files()
    for store in (cgz.write, lambda *given, **named: cgz.append(*given, "second", **named)):
        stream = pa.RecordBatchReader.from_batches(large[1].schema, batches())
        with pytest.raises(ConnectionError, match="the database is gone"):
            store(stream, "g.cgz", **AXES, **SMALL_CHUNKS)
        assert files() == before


def test_errors_have_their_kind_and_the_message_of_the_command_line():
    cgz.write(EDGES, "one.cgz", **AXES)
    sound = Path("one.cgz").read_bytes()
    Path("damaged.cgz").write_bytes(sound[:-60] + bytes([sound[-60] ^ 1]) + sound[-59:])
    Path("newer.cgz").write_bytes(b"\x89CGZ\x09 and so on")
    Path("g.csv").write_text("src,dst\n1,2\n")
    cases = [
        (FileNotFoundError, lambda: cgz.open("none.cgz"), ["edges", "none.cgz"]),
        (cgz.NotAnArchiveError, lambda: cgz.open("g.csv"), ["edges", "g.csv"]),
        (cgz.NewerArchiveError, lambda: cgz.read("newer.cgz"), ["edges", "newer.cgz"]),
        (cgz.DamagedArchiveError, lambda: cgz.read("damaged.cgz"), ["edges", "damaged.cgz"]),
        (cgz.DamagedArchiveError, lambda: cgz.decompress("damaged.cgz"), ["-d", "damaged.cgz"]),
        (cgz.TimeError, lambda: cgz.read("one.cgz", end="x"), ["edges", "one.cgz", "--to=x"]),
        (cgz.InputError, lambda: cgz.compress("g.csv", source="x"), ["g.csv", "--source=x"]),
        (cgz.OptionError, lambda: cgz.compress("g.csv", alpha=2), ["g.csv", "--alpha=2"]),
        (FileNotFoundError, lambda: cgz.compress("none.csv"), ["compress", "none.csv"]),
        (FileExistsError, lambda: cgz.compress("g.csv", "one.cgz"), ["g.csv", "-o", "one.cgz"]),
        (
            cgz.SnapshotError,
            lambda: cgz.append(EDGES, "one.cgz", "day", **AXES),
            ["append", "one.cgz", "g.csv"],
        ),
    ]
    for kind, call, arguments in cases:
        with pytest.raises(kind) as raised:
            call()
        message = getattr(raised.value, "strerror", None) or str(raised.value)
        assert command(*arguments, text=True).stderr == f"cgz: {message}\n"


@pytest.mark.parametrize(
    "option", [{"level": 0}, {"level": 300}, {"keep": "edges"}, {"memory": 5}, {"threads": 0}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(cgz.OptionError):
        cgz.write(EDGES, "g.cgz", **AXES, **option)
    assert files() == {}


def test_unknown_names_are_refused():
    cgz.append(EDGES, "g.cgz", "day", **AXES)
    with pytest.raises(cgz.ColumnError, match='column "x" is not among'):
        cgz.read("g.cgz", ["x"])
    with pytest.raises(cgz.SnapshotError, match="night"):
        cgz.read("g.cgz", snapshot="night")
    with pytest.raises(cgz.OptionError, match="--colour"):
        cgz.decompress("g.cgz", colour="red")
    with pytest.raises(TypeError, match="not list"):
        cgz.write([1, 2], "g.cgz")


def test_batches_are_of_the_archive_that_gave_their_schema():
    cgz.write(EDGES, "g.cgz", **AXES)
    archive = cgz.open("g.cgz")
    batches = archive.batches()
    cgz.write({**EDGES, "ts": ["a", "b"]}, "g.cgz", **AXES)
    with pytest.raises(cgz.ChangedArchiveError):
        batches.read_all()
    assert archive.read()["ts"].to_pylist() == ["a", "b"]


def test_what_a_file_raises_is_raised(large):
    class Failing(io.BytesIO):
        def read(self, size):
            if size > 10_000:
                raise TimeoutError("too slow")
            return super().read(size)

    with pytest.raises(TimeoutError, match="too slow"):
        cgz.read(Failing(large[0].read_bytes()))


def test_other_threads_run_meanwhile():
    cgz.write(EDGES, "g.cgz", **AXES)
    with open("g.cgz") as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        threading.Timer(0.3, locked.close).start()
        assert cgz.read("g.cgz").to_pydict() == EDGES
        assert locked.closed


@pytest.mark.parametrize(
    "arguments",
    [
        [sys.executable, "-c", "import cgz; cgz.compress('in/g.csv', 'out/g.cgz', level=9)"],
        [sys.executable, "-c", "import cgz; cgz.write(cgz.read('in/g.cgz'), 'out/g.cgz', level=9)"],
        [COMMAND, "compress", "-9", "in/g.csv", "-o", "out/g.cgz"],
    ],
)
def test_ctrl_c_ends_a_write_and_leaves_nothing(arguments):
    os.mkdir("in"), os.mkdir("out")
    cgz.write(events(1_000_000), "in/g.cgz", **AXES, level=1)
    cgz.decompress("in/g.cgz", "in/g.csv")

    def take_signals():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(arguments, stderr=subprocess.PIPE, preexec_fn=take_signals) as process:
        while not os.listdir("out") and process.poll() is None:
            time.sleep(0.01)
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    assert process.returncode == -signal.SIGINT
    assert errors.endswith(b"KeyboardInterrupt\n") == (arguments[0] != COMMAND)
    assert os.listdir("out") == []


def test_files_and_folders_come_back_byte_for_byte():
    folder = ROOT / "tests" / "frozen" / "content" / "peers"
    cgz.compress(folder, "g.cgz", level=1)
    cgz.decompress("g.cgz", "all")
    cgz.decompress("g.cgz", "two", snapshot=["peers01", "peers22.txt"])
    assert sorted(os.listdir("two")) == ["peers01.txt", "peers22.txt"]
    assert all(
        path.read_bytes() == Path("all", path.name).read_bytes() for path in folder.iterdir()
    )
    with pytest.raises(FileExistsError):
        cgz.decompress("g.cgz", "two")

    Path("-prose").write_text("No graph is in here.\n")
    with pytest.warns(cgz.CgzWarning, match="-prose: no edges"):
        cgz.compress("-prose", "g.cgz", overwrite=True)


def test_the_command_has_its_exit_codes_and_pipes():
    assert command("--version").stdout == f"cgz {cgz.__version__}\n".encode()
    assert [command(*it).returncode for it in (["info", "none.cgz"], ["info"])] == [1, 2]
    assert command("-d", input=command(input=b"a b 1\n").stdout).stdout == b"a b 1\n"


def test_pyarrow_and_numpy_are_the_only_packages_that_are_needed():
    absent = ["dask", "fsspec", "networkx", "pandas", "polars"]
    program = f"""
import sys
class Absent:
    def find_spec(self, name, *rest):
        if name in {absent}:
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Absent())
import cgz
assert "pyarrow" not in sys.modules
from cgz import *
write({EDGES}, "g.cgz")
assert read("g.cgz").to_pydict() == {EDGES} and blocks("g.cgz").num_columns == 7
"""
    subprocess.run([sys.executable, "-c", program], check=True)
