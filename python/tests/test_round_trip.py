import datetime
import io
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import AXES, SMALL_CHUNKS, command, events
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cgz

UNITS = ["s", "ms", "us", "ns"]
FIXED_WIDTH = [
    *map(pa.type_for_alias, [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]),
    *(pa.float16(), pa.float32(), pa.float64(), pa.date32(), pa.date64(), pa.binary(3)),
    *(pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")),
    *(pa.timestamp(unit, zone) for unit in UNITS for zone in (None, "Asia/Tokyo")),
    *map(pa.duration, UNITS),
]
TEXT = st.text('",\n\r #a\0é\ufeff', max_size=4)
OTHERS = {
    pa.bool_(): st.booleans(),
    **dict.fromkeys([pa.string(), pa.large_string(), pa.string_view()], TEXT),
    **dict.fromkeys([pa.binary(), pa.large_binary(), pa.binary_view()], st.binary(max_size=3)),
    pa.decimal128(9, 2): st.integers(-(10**8), 10**8).map(lambda cents: Decimal(cents) / 100),
}


@st.composite
def columns(draw, rows, may_be_null):
    data_type = draw(st.sampled_from([*FIXED_WIDTH, *OTHERS]))
    present = draw(st.lists(st.booleans() | st.just(True), min_size=rows, max_size=rows))
    present = present if may_be_null else [True] * rows
    if data_type in OTHERS:
        return pa.array([draw(OTHERS[data_type]) if it else None for it in present], data_type)
    width = data_type.byte_width
    raw = [draw(st.binary(min_size=width, max_size=width)) if it else None for it in present]
    return pa.array(raw, pa.binary(width)).view(data_type)


@st.composite
def tables(draw):
    rows = draw(st.integers(0, 12))
    names = [
        "src",
        "dst",
        "ts",
        *draw(st.lists(TEXT.filter(lambda it: "\0" not in it), max_size=3, unique=True)),
    ]
    order = draw(st.permutations(names))
    return pa.table({name: draw(columns(rows, name not in ("src", "dst"))) for name in order})


def bits_of(table):
    def plain(column):
        column = column.combine_chunks()
        is_fixed = column.type in FIXED_WIDTH
        return (column.view(pa.binary(column.type.byte_width)) if is_fixed else column).to_pylist()

    return table.schema, [plain(column) for column in table.columns]


@settings(
    max_examples=400, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(tables(), st.sampled_from([1, 5]), st.booleans())
def test_any_table_comes_back_to_the_bit(table, level, is_appended):
    Path("g.cgz").unlink(missing_ok=True)
    if is_appended:
        for name in "ab":
            cgz.append(table, "g.cgz", name, **AXES, level=level)
        table = pa.concat_tables([table, table])
    else:
        cgz.write(table, "g.cgz", **AXES, level=level)
    assert bits_of(cgz.read("g.cgz")) == bits_of(table)


@pytest.mark.parametrize("other", [datetime.date(2024, 3, 1), "x", 7, b"\xff"])
def test_decimal_nodes_come_back_beside_nodes_that_are_no_decimals(other):
    table = pa.table({"src": pa.array([Decimal("0.00")], pa.decimal128(9, 2)), "dst": [other]})
    cgz.write(table, "g.cgz", source="src", target="dst")
    assert cgz.read("g.cgz").equals(table)


def pandas_frame():
    return pd.DataFrame(
        {
            "src": pd.Categorical(["b", "a", "b"], ["c", "b", "a"], ordered=True),
            "dst": ["007", "", "é"],
            "ts": pd.to_datetime(["2024-03-31 01:30", None, "1900-01-01 00:00"]).tz_localize("CET"),
            "count": pd.array([2**63 - 1, None, 0], "Int64"),
            "small": np.array([1, 2, 255], "uint8"),
            "flag": pd.array([True, None, False], "boolean"),
            "share": np.array([0x7FF8 << 48, 0xFFF8 << 48, 1 << 63], "uint64").view("float64"),
            "note": ["", None, "x"],
            "day": [datetime.date(2024, 3, 1), None, datetime.date.max],
            "raw": [b"", None, b"\xff"],
            "span": pd.to_timedelta([1, None, -5], unit="s"),
            "month": pd.period_range("2024-01", periods=3, freq="M"),
            "size": pd.Categorical([10, None, 10], [30, 10]),
        }
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.iloc[1:],
        lambda frame: frame.iloc[[2, 0, 1]],
        lambda frame: frame.set_index("small"),
        lambda frame: frame.iloc[:0][["src", "dst", "ts", "size"]],
    ],
)
def test_a_pandas_frame_comes_back_equal(change):
    frame = change(pandas_frame())
    cgz.write(frame, "g.cgz", **AXES)
    back = cgz.read("g.cgz").to_pandas()
    pd.testing.assert_frame_equal(back, frame, check_exact=True)
    if "share" in frame:
        assert back["share"].to_numpy().tobytes() == frame["share"].to_numpy().tobytes()


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_polars_frame_comes_back_equal(is_lazy):
    frame = pl.DataFrame(
        {
            "src": pl.Series(["b", "a"], dtype=pl.Categorical),
            "dst": pl.Series(["y", "x"], dtype=pl.Enum(["z", "y", "x"])),
            "ts": pl.Series([1, None], dtype=pl.Datetime("ns", "Asia/Tokyo")),
            "note": ["", None],
            "raw": [b"\0", None],
            "nothing": [None, None],
            "price": [Decimal("1.50"), None],
        }
    )
    cgz.write(frame.lazy() if is_lazy else frame, "g.cgz", **AXES)
    polars.testing.assert_frame_equal(pl.DataFrame(cgz.read("g.cgz")), frame)
    polars.testing.assert_frame_equal(cgz.scan("g.cgz").collect(), frame)
    cgz.to_parquet("g.cgz", "g.parquet")
    polars.testing.assert_frame_equal(pl.read_parquet("g.parquet"), frame)


def test_the_dictionaries_of_a_stream_are_joined():
    def batch(first):
        words = pa.array(map(str, range(first, first + 100)))
        sources = pa.DictionaryArray.from_arrays(pa.array([99, 0], pa.int8()), words)
        return pa.record_batch({"src": sources, "dst": [1, 2]})

    cgz.write(pa.Table.from_batches([batch(0), batch(50)]), "g.cgz", "src", "dst")
    sources = cgz.read("g.cgz")["src"]
    assert sources.to_pylist() == ["99", "0", "149", "50"]
    assert len(sources.chunk(0).dictionary) == 150


def test_streams_and_files_are_written_and_read():
    table, file = events(1000), io.BytesIO()
    cgz.write(duckdb.from_arrow(table.drop_columns("ts")), file, "src", "dst")
    assert cgz.read(file).equals(table.drop_columns("ts"))
    cgz.write(table.to_reader(7), "memory://g.cgz", **AXES)
    assert cgz.read("memory://g.cgz").equals(table)


def test_parquet_goes_in_and_out(large):
    pq.write_table(large[1], "in.parquet", row_group_size=70_000)
    cgz.write("in.parquet", "g.cgz", **AXES, **SMALL_CHUNKS)
    cgz.to_parquet("g.cgz", "out.parquet")
    assert pq.read_table("out.parquet").equals(large[1])


def test_parquet_takes_the_filters_of_read(large):
    filters = {"columns": ["ts", "dst"], "start": "2024-03-05", "end": "2024-03-06"}
    filters |= {"source": range(100), "target": range(500)}
    cgz.to_parquet(large[0], "g.parquet", **filters, threads=1, compression="none")
    expected = cgz.read(large[0], **filters)
    assert 0 < len(expected) < 5000 and pq.read_table("g.parquet").equals(expected)
    for name in "ab":
        cgz.append({"src": [name], "dst": [1]}, "days.cgz", name, "src", "dst")
    cgz.to_parquet("days.cgz", "g.parquet", snapshot="b")
    assert pq.read_table("g.parquet")["src"].to_pylist() == ["b"]


def test_the_command_line_reads_a_table_as_csv():
    times = [datetime.datetime(2024, 3, 1, 12), datetime.datetime(2024, 3, 2)]
    cgz.write({"src": [1, 2], "dst": ["a,b", "c"], "ts": times, "n": ["", None]}, "g.cgz", **AXES)
    csv = b'src,dst,ts,n\n1,"a,b",2024-03-01T12:00:00,""\n2,c,2024-03-02T00:00:00,\n'
    assert command("decompress", "g.cgz", "-c").stdout == csv
    assert command("edges", "g.cgz", "--at", "2024-03-02").stdout == b"2\tc\t2024-03-02T00:00:00\n"


def test_threads_do_not_change_the_archive(large):
    cgz.write(large[1], "g.cgz", **AXES, **SMALL_CHUNKS, threads=1)
    assert Path("g.cgz").read_bytes() == large[0].read_bytes()


def test_rows_may_be_freed_of_their_order():
    table = events(20_000, days=1).drop_columns("ts")
    cgz.write(table, "ordered.cgz", "src", "dst")
    cgz.write(table, "g.cgz", "src", "dst", keep="rows", parity="2%")
    keys = [(name, "ascending") for name in table.column_names]
    assert cgz.read("g.cgz").sort_by(keys).equals(table.sort_by(keys))
    assert cgz.open("g.cgz").info()["parity_percent"] == 2
    assert Path("g.cgz").stat().st_size < 0.7 * Path("ordered.cgz").stat().st_size


def test_columns_are_chosen_as_on_the_command_line():
    table = events(5000).select(["weight", "ts", "dst", "src"])
    cgz.write(table.to_reader(100), "g.cgz")
    archive = cgz.open("g.cgz")
    assert (archive.source, archive.target, archive.time) == ("src", "dst", "ts")
    assert archive.read().equals(table)
    with pytest.warns(cgz.CgzWarning, match="which is a guess") as caught:
        cgz.write(table.append_column("time", table["ts"]), "g.cgz")
    assert caught[0].filename == __file__


def test_snapshots_get_their_name_as_time():
    days = {
        f"2024-03-0{day}": events(20_000).select(["src", "dst"]).slice(day) for day in (1, 2, 3)
    }
    for name, table in days.items():
        cgz.append(table.to_pandas(), "days.cgz", name=name, source="src", target="dst")
    archive = cgz.open("days.cgz")
    assert [(it.name, it.edges) for it in archive.snapshots()] == [
        (name, len(table)) for name, table in days.items()
    ]
    assert archive.info()["differences"] == 2
    second = archive.read(start=datetime.date(2024, 3, 2), end="2024-03-02")
    assert second.equals(archive.read(snapshot="2024-03-02"))
    assert second.drop_columns("time").equals(days["2024-03-02"])
    assert second["time"].unique().to_pylist() == ["2024-03-02"]

    # The append replaces part of the archive that its rows come from.
    first = archive.batches(["src", "dst"], snapshot="2024-03-01")
    cgz.append(first, "days.cgz", "2024-03-02", "src", "dst", existing="replace")
    assert archive.read(["src", "dst"], snapshot="2024-03-02").equals(days["2024-03-01"])
