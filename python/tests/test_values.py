"""Nodes and bounds of every type, as every library gives them."""

import datetime
import subprocess
import sys
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import AXES, command

import cgz
from cgz._spelling import spell_float

UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
MARCH = 1_709_251_200


def counts(data_type, *numbers):
    return pa.array(numbers, f"int{data_type.bit_width}").view(data_type)


def periods(frequency):
    return pa.array(pd.period_range("2023-11-01", periods=4, freq=frequency))


def clocks(data_type):
    second = UNITS[data_type.unit]
    # Python's times end at microseconds.
    tick, ten = max(second // UNITS["us"], 1), 36_000 * second
    return counts(data_type, 0, ten, ten + 9 * tick, ten + 50 * tick, 86_400 * second - tick)


def instants(unit, zone):
    start = MARCH * UNITS[unit]
    return counts(pa.timestamp(unit, zone), -1, start, start + 1, start + 250, start + 10**8)


# Each ascends.
ORDERED = [
    *(pa.array([-100, 0, 9, 10], f"int{bits}") for bits in (8, 16, 32, 64)),
    *(pa.array([0, 9, 10, 2**bits - 1], f"uint{bits}") for bits in (8, 16, 32, 64)),
    pa.array(np.array([-0.7, 1e-5, 0.1, 0.3, 1, 60_000], "float16")),
    *(pa.array([-0.7, 1e-5, 0.1, 0.3, 1, 2097152.25, 1e17], it) for it in ("float32", "float64")),
    pa.array([False, True]),
    pa.array(map(Decimal, ["-1.5", "0", "1e-9", "1.5", "10"]), pa.decimal128(20, 9)),
    pa.array(map(Decimal, ["-1e3", "0", "12e3"]), pa.decimal128(5, -3)),
    pa.array([datetime.date.min, datetime.date(2024, 3, 1), datetime.date.max]),
    pa.array([datetime.date(1969, 12, 31), datetime.date(2024, 3, 1)], pa.date64()),
    *map(clocks, [pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")]),
    *(instants(unit, zone) for unit in UNITS for zone in (None, "Asia/Tokyo")),
    *(counts(pa.duration(unit), -1001, 0, 1, 1000, 10**9) for unit in UNITS),
    *map(periods, ["M", "D", "W", "Q", "h"]),
    *(pa.array(["a", "b", "é"], it) for it in (pa.string(), pa.large_string(), pa.string_view())),
    pa.array([0.1, 0.3], pa.float32()).dictionary_encode(),
]
UNORDERED = [
    *(pa.array([b"", b"a", b"\xff\0"], it) for it in (pa.binary(), pa.large_binary())),
    pa.array([b"", b"a", b"\xff\0"], pa.binary_view()),
    pa.array([b"abc", b"\xff\0\1"], pa.binary(3)),
    pa.array([uuid.UUID(int=it).bytes for it in (1, 2**127 + 171)], pa.uuid()),
    pa.array([float("-inf"), 5e-324, 1e300, float("nan")]),
    pa.array([Decimal(10**38 - 1), Decimal(10**38 - 2)], pa.decimal128(38, 0)),
]


def write(column, *names):
    rows = pa.array(range(len(column)))
    table = pa.table({"src": rows, "dst": rows, "ts": rows, "row": rows})
    for name in names:
        table = table.set_column(table.column_names.index(name), name, column)
    cgz.write(table, "g.cgz", **AXES)


def rows_where(**filters):
    return cgz.read("g.cgz", ["row"], **filters)["row"].to_pylist()


def in_every_form(name):
    column = cgz.read("g.cgz")[name]
    series = column.to_pandas()
    return [column, column.to_pylist(), series, series.to_numpy()]


def type_of(column):
    return str(column.type) + getattr(column.type, "freq", "")


@pytest.mark.parametrize("column", [*ORDERED, *UNORDERED], ids=type_of)
def test_a_node_that_was_read_finds_its_rows(column):
    write(column, "src", "dst")
    rows = list(range(len(column)))
    for nodes in in_every_form("src"):
        assert [rows_where(source=node) for node in nodes] == [[row] for row in rows]
        assert rows_where(target=nodes) == rows
    printed = [
        line.split("\t")[0] for line in command("edges", "g.cgz").stdout.decode().split("\n")
    ]
    assert [rows_where(source=node) for node in printed[:-1]] == [[row] for row in rows]
    last = column.to_pylist()[-1]
    assert cgz.dask.read("g.cgz", ["row"], source=last).compute()["row"].tolist() == rows[-1:]


@pytest.mark.parametrize("column", ORDERED, ids=type_of)
def test_a_time_that_was_read_is_a_bound(column):
    write(column, "ts")
    rows = list(range(len(column)))
    for times in in_every_form("ts"):
        for row, time in enumerate(times):
            assert rows_where(start=time) == rows[row:]
            assert rows_where(end=time) == rows[: row + 1]
    last = column.to_pylist()[-1]
    assert cgz.dask.read("g.cgz", ["row"], start=last).compute()["row"].tolist() == rows[-1:]


def has_a_unit(column):
    return pa.types.is_duration(column.type) or hasattr(column.type, "freq")


@pytest.mark.parametrize("column", [*ORDERED, *UNORDERED], ids=type_of)
def test_a_graph_knows_the_nodes_that_were_read(column):
    write(column, "src", "dst")
    cgz.index("g.cgz", level=1)
    graph, forms = cgz.Graph("g.cgzi"), in_every_form("src")
    for nodes in forms[:1] if has_a_unit(column) else forms:
        assert graph.out_edges(graph.ids(nodes))[2].tolist() == list(range(len(column)))


def is_placed_by_an_index(column):
    """Names have no place in time."""
    is_text = column.type in (pa.string(), pa.large_string(), pa.string_view())
    return not is_text and column.type != pa.bool_()


@pytest.mark.parametrize("column", list(filter(is_placed_by_an_index, ORDERED)), ids=type_of)
def test_a_graph_takes_the_times_that_were_read(column):
    write(column, "ts")
    cgz.index("g.cgz", level=1)
    graph, forms = cgz.Graph("g.cgzi"), in_every_form("ts")
    ids = np.arange(len(column))
    is_clock = pa.types.is_time(column.type)
    for times in [forms[0]] if has_a_unit(column) or is_clock else [forms[0], forms[3]]:
        assert graph.has_edges(ids, ids, start=times, end=times).all()
        assert graph.out_degrees(ids, start=times[1]).tolist() == (ids >= 1).tolist()
        assert graph.out_degrees(ids, end=times[1]).tolist() == (ids <= 1).tolist()


@pytest.mark.parametrize(
    "data_type", [pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")], ids=str
)
def test_a_graph_takes_pythons_times_of_day(data_type):
    write(clocks(data_type), "ts")
    cgz.index("g.cgz", level=1)
    times = cgz.read("g.cgz")["ts"].to_pylist()
    ids = np.arange(len(times))
    assert cgz.Graph("g.cgzi").has_edges(ids, ids, start=times, end=times).all()


@pytest.mark.parametrize("bits", [32, 64])
def test_floats_are_spelled_as_the_archive_spells_them(bits):
    kind, random = np.dtype(f"float{bits}"), np.random.default_rng(0)
    limits = np.finfo(kind)
    any_bits = np.frombuffer(random.bytes(10_000 * kind.itemsize), kind)
    powers = np.ldexp(kind.type(1), np.arange(limits.minexp - limits.nmant, limits.maxexp))
    # These lie halfway between two shortest spellings.
    ties = (2.0 ** (limits.nmant - 2) + np.arange(100) / 4).astype(kind)
    halves = np.arange(0, 2**15, 7, dtype="uint16").view("float16")
    edges = np.array([0.0, -0.0, 1e-4, 1e16, 9.999e15, np.inf], kind)
    parts = [any_bits, powers, ties, halves, edges]
    numbers = np.concatenate([part[~np.isnan(part)].astype(kind) for part in parts])
    cgz.write({"src": numbers, "dst": numbers}, "g.cgz", "src", "dst", level=1)
    printed = command("edges", "g.cgz").stdout.decode().split()[::2]
    assert [spell_float(number, bits) for number in numbers.tolist()] == printed


def test_arrow_scalars_find_what_python_cannot_hold():
    for column in [
        counts(pa.date32(), -719_528, 2**31 - 1),
        counts(pa.timestamp("s"), -(2**62), 2**62),
        counts(pa.time64("ns"), 1, 2),
        pa.array(np.array([0x7FF8 << 48, 0xFFF8 << 48], "uint64").view("float64")),
    ]:
        write(column, "src")
        assert [rows_where(source=node) for node in column] == [[0], [1]]


def test_snapshots_of_narrower_types_are_found_too():
    day = datetime.datetime(2024, 3, 1, 0, 0, 0, 250_000)
    for name, number, unit in [("a", 1, "ms"), ("b", 1.0, "us")]:
        rows = {"src": [number], "dst": pa.array([day], pa.timestamp(unit))}
        cgz.append(rows, "g.cgz", name, "src", "dst")
    assert cgz.read("g.cgz", source=1.0, target=day)["time"].to_pylist() == ["a", "b"]


def test_decimals_of_several_scales_are_found():
    for name in ("1.5", "2.25"):
        cgz.append({"src": [Decimal(name)], "dst": [name]}, "g.cgz", name, "src", "dst")
    found = [cgz.read("g.cgz", source=node)["dst"] for node in cgz.read("g.cgz")["src"].to_pylist()]
    assert [it.to_pylist() for it in found] == [["1.5"], ["2.25"]]


INTEGERS, SECONDS, MONTHS = pa.array([1, 2]), clocks(pa.time32("s")), periods("M")
DURATIONS, DAYS = counts(pa.duration("s"), 1, 2), counts(pa.date32(), 1, 2)


@pytest.mark.parametrize(
    ("column", "node", "expected"),
    [
        (INTEGERS, 2.0, [1]),
        (INTEGERS, np.array(2), [1]),
        (INTEGERS, Decimal("2.00"), [1]),
        (INTEGERS, [1.5, 2**70, "002"], []),
        (pa.array([0.1, 1], pa.float32()), [0.1, 1, 1e300], [0, 1]),
        (pa.array([0.0, -0.0]), 0, [0, 1]),
        (pa.array([Decimal("1.50"), Decimal("2.00")]), [Decimal("1.5"), 2], [0, 1]),
        (pa.array([Decimal("1.50")]), Decimal("1.501"), []),
        (pa.array(["7", str(uuid.UUID(int=1))]), [np.int8(7), uuid.UUID(int=1)], [0, 1]),
        (DURATIONS, datetime.timedelta(seconds=1.5), []),
        (DAYS, datetime.datetime(1970, 1, 2, 12), []),
    ],
)
def test_a_node_is_compared_by_its_value(column, node, expected):
    write(column, "src")
    assert rows_where(source=node) == expected


@pytest.mark.parametrize(
    ("column", "start", "end", "expected"),
    [
        (SECONDS, datetime.time(10, 0, 0, 1), datetime.time(10, 0, 49, 999_999), [2]),
        (SECONDS, "10:00", "10:00", [1, 2, 3]),
        (SECONDS, datetime.time.max, None, []),
        (clocks(pa.time32("ms")), "10:00:00.01", "10:00:00.1", [3]),
        (clocks(pa.time32("ms")), "10:00:00", "10:00:00", [1, 2, 3]),
        (DURATIONS, datetime.timedelta(seconds=1.5), np.timedelta64(1, "m"), [1]),
        (DURATIONS, 1, "1", [0]),
        (MONTHS, "2024", "2024", [2, 3]),
        (MONTHS, "2023-12", "2024-01", [1, 2]),
        (MONTHS, None, pd.Period("2023Q4"), [0, 1]),
        (MONTHS, datetime.date(2023, 11, 2), datetime.datetime(2024, 1, 1), [0, 1, 2]),
        (MONTHS, pd.Timestamp("2023-12-01 09:00+09:00"), np.datetime64("2023-12"), [1]),
        (periods("D"), pd.Period("2023-11"), "2023-11-02T12:00:00Z", [0, 1]),
        (counts(pa.date32(), 0, 89, 90), pd.Period("1970Q1"), pd.Period("1970Q1"), [0, 1]),
    ],
)
def test_a_bound_need_not_have_the_precision_of_its_column(column, start, end, expected):
    write(column, "ts")
    assert rows_where(start=start, end=end) == expected


def test_periods_are_known_before_pandas_is_imported():
    write(MONTHS, "ts")
    program = "import cgz; print(cgz.read('g.cgz', start='2024-01')['row'].to_pylist())"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"[2, 3]\n"


@pytest.mark.parametrize(
    ("column", "value"),
    [
        (INTEGERS, "ada"),
        (INTEGERS, "10:00"),
        (INTEGERS, b"1"),
        (INTEGERS, uuid.UUID(int=1)),
        (INTEGERS, datetime.timedelta(1)),
        (INTEGERS, float("nan")),
        (INTEGERS, pd.NA),
        (pa.array([0.5]), datetime.time(1)),
        (pa.array([Decimal(1)]), "one"),
        (pa.array([True]), "yes"),
        (pa.array(["a"]), b"\xff"),
        (pa.array([b"a"]), 61),
        (DAYS, "yesterday"),
        (DAYS, pd.NaT),
        (DAYS, np.datetime64("NaT")),
        (DAYS, datetime.time(1)),
        (SECONDS, "noon"),
        (SECONDS, "25:00"),
        (SECONDS, 10),
        (SECONDS, datetime.date(2024, 3, 1)),
        (SECONDS, datetime.time(10, tzinfo=datetime.UTC)),
        (DURATIONS, "2024-03-01"),
        (DURATIONS, np.timedelta64(1, "M")),
        (MONTHS, "now"),
        (MONTHS, datetime.time(1)),
    ],
    ids=lambda it: type_of(it) if isinstance(it, pa.Array) else repr(it),
)
def test_what_cannot_be_compared_is_an_error(column, value):
    write(column, "src", "ts")
    for read in (cgz.read, cgz.dask.read):
        with pytest.raises(cgz.NodeError, match='column "src" of type'):
            read("g.cgz", source=value)
        with pytest.raises(cgz.TimeError, match="cannot compare"):
            len(read("g.cgz", start=value, end=value))


def test_a_period_of_another_frequency_is_no_node():
    write(MONTHS, "src")
    with pytest.raises(cgz.NodeError, match=r"period\[M\]"):
        rows_where(source=pd.Period("2023-11-01"))


@pytest.mark.parametrize(
    ("column", "value"), [(DURATIONS, pd.Timedelta(1, "s")), (MONTHS, pd.Period("2023-11"))]
)
def test_a_graph_does_not_guess_a_unit(column, value):
    write(column, "src", "ts")
    cgz.index("g.cgz", level=1)
    graph = cgz.Graph("g.cgzi")
    with pytest.raises(cgz.NodeError):
        graph.ids(value)
    for bound in (value, pd.Series([value])):
        with pytest.raises(cgz.TimeError):
            graph.successors(0, start=bound)


def test_dask_looks_for_a_name_in_the_archives_that_have_names():
    cgz.write({"src": [1, 2], "dst": [3, 4]}, "1.cgz", "src", "dst")
    cgz.write({"src": ["ada", "bob"], "dst": [5, 6]}, "2.cgz", "src", "dst")
    assert cgz.dask.read("*.cgz", source=["ada", 2]).compute()["dst"].tolist() == [4, 5]
