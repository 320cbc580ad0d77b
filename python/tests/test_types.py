import datetime
import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import AXES, ROOT, SMALL_CHUNKS, events

import cgz

MICROS, NANOS = pa.timestamp("us"), pa.timestamp("ns")
UTC_MICROS, UTC_NANOS = pa.timestamp("us", "UTC"), pa.timestamp("ns", "UTC")
TEN = pd.Timestamp("2024-03-01 10:00")
UTC_TEN = TEN.tz_localize("UTC")
HALF, NANOSECOND = pd.Timedelta(milliseconds=500), pd.Timedelta(1)
MARCH_1 = datetime.date(2024, 3, 1)
FEATURES = "comma_separated_list_of_features"
POLARS_VERSION = tuple(map(int, pl.__version__.split(".")[:2]))

ROWS, STEP_SECONDS = 200_000, 10
ZONES = [datetime.timezone(datetime.timedelta(hours=it)) for it in (0, 14, -12)]
START = datetime.datetime(2024, 3, 12, 5, 30, 20, tzinfo=ZONES[1])
END = datetime.datetime(2024, 3, 12, 1, 0, 0, 250_000, tzinfo=ZONES[2])


def zoned(seconds, **options):
    return datetime.datetime.fromtimestamp(seconds, ZONES[seconds % 3]).isoformat(**options)


SPELLINGS = {
    "offsets": zoned,
    "minutes": lambda seconds: zoned(seconds, sep=" ", timespec="minutes"),
    "seconds": str,
    "decimals": lambda seconds: f"{seconds}.250",
    "nanoseconds": lambda seconds: f"{seconds}000000001",
    "some missing": lambda seconds: "nan" if seconds % 1_000_000 == 0 else zoned(seconds),
}


def compressed(text, path="g.cgz", **options):
    source = Path(path).with_suffix(".csv")
    source.write_text(text)
    cgz.compress(source, path, overwrite=True, **{**AXES, **options})
    return path


def with_values(values):
    return compressed("src,dst,ts,value\n" + "".join(f"1,2,3,{it}\n" for it in values))


def with_times(times):
    return compressed("src,dst,ts\n" + "".join(f"1,2,{it}\n" for it in times))


def of_many_chunks(path, spell_time, spell_value=lambda row: f"0.{row % 10}0"):
    first = int(UTC_TEN.timestamp())
    rows = (
        f"{row % 997},{target},{spell_time(first + row * STEP_SECONDS)},{spell_value(row)}\n"
        for row, target in enumerate(np.random.default_rng(0).integers(991, size=ROWS))
    )
    compressed("src,dst,ts,value\n" + "".join(rows), path, **SMALL_CHUNKS)
    assert cgz.open(path).info()["chunks"] >= 4
    return path


@pytest.fixture(scope="module", params=SPELLINGS)
def timed(request, tmp_path_factory):
    path = of_many_chunks(tmp_path_factory.mktemp("timed") / "g.cgz", SPELLINGS[request.param])
    return path, cgz.read(path, types="infer")


@pytest.fixture
def decoded(monkeypatch):
    """The query and the number of rows of each batch that the native module gives."""
    batches, as_asked = [], cgz._request.Request._as_asked

    def recorded(request, stored):
        def each():
            for named in stored:
                batches.append((request.query, len(named[0])))
                yield named

        return as_asked(request, each())

    monkeypatch.setattr(cgz._request.Request, "_as_asked", recorded)
    return batches


class CountedFile(io.BytesIO):
    bytes_read = 0

    def read(self, size=-1):
        content = super().read(size)
        self.bytes_read += len(content)
        return content


@pytest.mark.parametrize(
    ("texts", "data_type", "values"),
    [
        (["0.50", "2", "-1.25e3", ".5"], pa.float64(), [0.5, 2, -1250, 0.5]),
        (["0.50", "nan", "NaN", "-", ""], pa.float64(), [0.5, None, None, None, None]),
        (["7", "-", "-8"], pa.int64(), [7, None, -8]),
        ([2**64 - 1, "-"], pa.uint64(), [2**64 - 1, None]),
        (["2024-03-01", "-"], pa.date32(), [MARCH_1, None]),
        (["2024-03-01T10:00:00.5", "2024-03-01 10:00"], MICROS, [TEN + HALF, TEN]),
        (["2024-03-01T10:00:00.500000000", "nan"], MICROS, [TEN + HALF, None]),
        (["2024-03-01T10:00:00.000000001"], NANOS, [TEN + NANOSECOND]),
        (["2024-03-01T10:00:00Z", "2024-03-01 11:30:00+01:30"], UTC_MICROS, [UTC_TEN] * 2),
        (["2024-03-01T05:00:00-0500", "2024-03-01T10:00:00"], UTC_MICROS, [UTC_TEN] * 2),
    ],
)
def test_text_gets_the_type_of_its_values(texts, data_type, values):
    column = cgz.read(with_values(texts), types="infer")["value"]
    assert (column.type, column.to_pylist()) == (data_type, values)


@pytest.mark.parametrize(
    "texts",
    [
        ["007", "8"],
        ["007.5", "0.50"],
        ["+4912345", "+4954321"],
        ["0x10", "7"],
        [2**64, "7"],
        [2**128 + 5, "7"],
        [2**53 + 1, "0.50"],
        ["12e999", "1e3"],
        ["-", "nan"],
        ["0.50", "n/a"],
        ["2024-02-30", "2024-03-01"],
        ["03/04/2016"],
        ["2024-03-01T10:00:00.0000000001"],
        ["1709287200", "1709287201"],
    ],
)
def test_inference_leaves_what_it_would_harm(texts):
    assert cgz.read(with_values(texts), types="infer").equals(cgz.read("g.cgz"))


@pytest.mark.parametrize(
    ("times", "data_type", "last"),
    [
        (["1709287200"], UTC_MICROS, UTC_TEN),
        (["1709287200500"], UTC_MICROS, UTC_TEN + HALF),
        (["1709287200500000"], UTC_MICROS, UTC_TEN + HALF),
        (["1709287200000000001"], UTC_NANOS, UTC_TEN + NANOSECOND),
        (["1709287200.1"], UTC_MICROS, UTC_TEN + HALF / 5),
        (["1709287200.500"], UTC_MICROS, UTC_TEN + HALF),
        (["1709287200.000000001"], UTC_NANOS, UTC_TEN + NANOSECOND),
        (["1709287200000.5"], UTC_MICROS, UTC_TEN + HALF / 1000),
        ([0, *range(1709287170, 1709287201)], UTC_MICROS, UTC_TEN),
        (["0", "1709287200"], pa.int64(), 1709287200),
        (["36.0", "72.0"], pa.float64(), 72),
        (["20240301"], pa.int64(), 20240301),
        (["2024030110"], pa.int64(), 2024030110),
    ],
)
def test_numbers_are_unix_times_only_where_that_is_likely(times, data_type, last):
    column = cgz.read(with_times(times), types="infer")["ts"]
    assert (column.type, column[-1].as_py()) == (data_type, last)


def test_nodes_change_only_when_asked():
    compressed("src,dst,ts\n0.50,2024-03-01,1\n1.50,2024-03-02,2\n")
    assert cgz.read("g.cgz", types="infer").equals(cgz.read("g.cgz"))
    compressed("src,dst,ts\n007,a,1\n7,-,2\n")
    lazy = cgz.scan("g.cgz", types={"src": "int8"})
    assert lazy.filter(pl.col("src") == 7).collect()["ts"].to_list() == [1, 2]
    compressed("src,dst,ts\n1,007,1\n2,7,1\n3,nan,2\n")
    with pytest.raises(cgz.ColumnError, match='"dst" holds "nan"'):
        cgz.read("g.cgz", types={"dst": "int8"})


def test_declared_types_stay_but_the_names_of_snapshots_are_dates():
    table = pa.table({"src": [1], "dst": [2], "ts": [1709287200], "w": ["0.50"], "5": [1.5]})
    cgz.write(table, "g.cgz", **AXES)
    assert cgz.read("g.cgz", types="infer").equals(table)
    cgz.append(
        {"src": [1], "dst": [2], "time": ["2024-03-01"]}, "own.cgz", "a", "src", "dst", "time"
    )
    assert cgz.read("own.cgz", types="infer")["time"].to_pylist() == ["2024-03-01"]
    cgz.append(table.drop_columns("ts"), "days.cgz", "2024-03-01", "src", "dst")
    assert cgz.read("days.cgz", ["w", "time"], types="infer").to_pylist() == [
        {"w": "0.50", "time": MARCH_1}
    ]


@pytest.mark.parametrize(
    ("texts", "data_type", "values"),
    [
        (["007", "+8", "9.0", "-"], "int8", [7, 8, 9, None]),
        (["0.5", "2.0"], pa.float32(), [0.5, 2]),
        (["1", "2"], "string", ["1", "2"]),
        (["0.10", "nan"], pa.decimal128(4, 2), [Decimal("0.10"), None]),
        (["true", "False", ""], "bool", [True, False, None]),
        (["a", "-", "a"], pa.dictionary(pa.int8(), pa.string()), ["a", "-", "a"]),
        (["1709287200"], "timestamp[ms]", [TEN]),
        (["36.5"], "timestamp[ms]", None),
        (["36.0"], "timestamp[s]", [datetime.datetime(1970, 1, 1, 0, 0, 36)]),
        (["2024-03-01T10:00:00Z"], "timestamp[s, tz=Asia/Tokyo]", [UTC_TEN]),
        (["2024-03-01T00:00:00"], "date32", [MARCH_1]),
        (["300"], "int8", None),
        (["1.5"], "int64", None),
        (["0x10"], "int64", None),
        ([2**128 + 5], "int64", None),
        ([2**53 + 1], "float64", None),
        (["1e60"], "float32", None),
        (["0.125"], pa.decimal128(4, 2), None),
        (["2"], "bool", None),
        (["2024-03-01T10:00:00"], "date32", None),
        (["2024-03-01T10:00:00.5"], "timestamp[s]", None),
        (["2024-03-01T10:00:00Z"], "timestamp[s]", None),
        (["2024-03-01T10:00:00"], "timestamp[s, tz=Asia/Tokyo]", None),
        (["a"], pa.struct([("a", pa.int8())]), None),
    ],
)
def test_a_value_has_its_given_type_or_is_refused(texts, data_type, values):
    with_values(texts)
    if values is None:
        with pytest.raises(cgz.ColumnError) as error:
            cgz.read("g.cgz", types={"value": data_type})
        assert f'column "value" holds "{texts[0]}"' in str(error.value)
    else:
        column = cgz.read("g.cgz", types={"value": data_type})["value"]
        assert column.to_pylist() == values and str(data_type) in str(column.type)


def test_mistaken_types_are_named():
    with_values([1])
    for read in (cgz.read, cgz.scan, cgz.dask.read):
        with pytest.raises(cgz.ColumnError, match='"weight" is not among'):
            read("g.cgz", types={"weight": "int8"})
        with pytest.raises(cgz.OptionError, match="'integer'"):
            read("g.cgz", types={"value": "integer"})
        with pytest.raises(cgz.OptionError, match="'guess'"):
            read("g.cgz", types="guess")


def test_pandas_gets_the_given_type_and_not_the_written_one():
    frame = pd.DataFrame({"src": [1], "dst": [2], "n": pd.array([3], "Int64"), "day": "2024-03-01"})
    cgz.write(frame, "g.cgz", "src", "dst")
    read = cgz.read("g.cgz", types={"n": "float32", "day": "timestamp[us]"}).to_pandas()
    assert list(map(str, read.dtypes)) == ["int64", "int64", "float32", "datetime64[us]"]


@pytest.mark.parametrize("misfit", ["n/a", "007"])
def test_a_value_beyond_the_sample_that_does_not_fit_is_an_error(misfit):
    of_many_chunks("g.cgz", str, lambda row: misfit if row == ROWS // 2 else "0.50")
    batches = cgz.open("g.cgz").batches(types="infer")
    assert batches.schema.field("value").type == pa.float64()
    with pytest.raises(cgz.ColumnError, match=f'"value" holds "{misfit}".*types={{"value": '):
        batches.read_all()


def test_a_range_leaves_out_a_missing_time_but_hides_no_wrong_one():
    with_times(["2024-03-01"] * 50 + ["nan", "2024-03-02", "2024-02-30"])
    with pytest.raises(cgz.ColumnError, match="2024-02-30"):
        cgz.read("g.cgz", ["src"], start="2024-03-02", types={"ts": "date32"})


def test_all_readers_agree(timed):
    path, table = timed
    assert pa.types.is_timestamp(table["ts"].type) and table["value"].type == pa.float64()
    assert cgz.open(path).batches(types="infer").read_all().equals(table)
    assert cgz.read(path, ["value"], source=-1, types="infer").schema.types == [pa.float64()]
    assert cgz.scan(path, types="infer").collect().equals(pl.DataFrame(table))
    frame = cgz.dask.read(path, types="infer")
    assert frame.dtypes.equals(table.to_pandas().dtypes)
    assert frame.compute(scheduler="sync").reset_index(drop=True).equals(table.to_pandas())
    cgz.to_parquet(path, "g.parquet", types="infer")
    assert pq.read_table("g.parquet").equals(table)


def test_days_have_the_types_too():
    Path("days").mkdir()
    for day in (1, 2):
        Path(f"days/2024-03-0{day}.csv").write_text(f"src,dst,w\n1,2,0.50\n1,3,{day}.10\n")
    cgz.compress("days", "g.cgz", source="src", target="dst")
    archive = cgz.open("g.cgz")
    days = dict(archive.by_snapshot(types="infer"))
    assert days["2024-03-01.csv"].to_pylist()[0] == {"src": 1, "dst": 2, "w": 0.5, "time": MARCH_1}
    changed = archive.diff(*days, ["w"], types="infer")
    assert changed.to_pydict() == {"w": [1.1, 2.1], "change": ["removed", "added"]}
    assert list(archive.changes(["w"], types="infer")) == [("2024-03-02.csv", changed)]
    first = cgz.scan(archive, types="infer").filter(pl.col("time") == MARCH_1).collect()
    assert first.equals(pl.DataFrame(days["2024-03-01.csv"]))


def test_an_open_archive_infers_anew_after_a_change():
    archive = cgz.open(with_values(["0.50"]))
    assert archive.read(types="infer")["value"].to_pylist() == [0.5]
    with_values(["2024-03-01"])
    assert archive.read(types="infer")["value"].to_pylist() == [MARCH_1]


def test_a_range_of_datetimes_is_exact_and_skips_chunks(timed):
    path, table = timed
    file = CountedFile(path.read_bytes())
    archive, times = cgz.open(file), table["ts"]
    inside = pa.array(times.to_pandas().between(START, END))
    assert archive.read(None, START, END, types="infer").equals(table.filter(inside))
    assert archive.read([], START, END, types="infer").num_rows == inside.true_count > 0
    some = archive.read(["dst"], START, END, types="infer")
    assert some.equals(table.filter(inside).select(["dst"]))
    if not times.null_count:
        file.bytes_read = 0
        archive.read(None, START, END, types="infer")
        assert file.bytes_read < 0.6 * len(file.getvalue())


@pytest.mark.parametrize("closed", ["both", "none"])
def test_polars_pushes_typed_times_down(timed, decoded, closed):
    path, table = timed
    lazy = cgz.scan(path, types="infer")
    bounds = (
        pl.lit(it.astimezone(datetime.UTC), lazy.collect_schema()["ts"]) for it in (START, END)
    )
    predicate = pl.col("ts").is_between(*bounds, closed)
    expected = pl.DataFrame(table).filter(predicate)
    decoded.clear()
    assert len(expected) and lazy.filter(predicate).collect().equals(expected)
    whole_rows = sum(rows for query, rows in decoded if query.columns != ["ts"])
    assert whole_rows <= len(expected) + 60 // STEP_SECONDS
    assert sum(rows for _, rows in decoded) < ROWS


@pytest.mark.parametrize(
    "query",
    [
        lambda rows: rows[(rows["ts"] >= START) & (rows["ts"] < END) & (rows["src"] > 5)],
        lambda rows: rows[rows["ts"].between("2024-03-12 10:00", "2024-03-12 12:00")]["value"],
        lambda rows: rows[rows["ts"].between(START, END)].index.to_series(),
        lambda rows: rows.loc[rows["ts"] > pd.Timestamp("2024-03-24", tz="Asia/Tokyo")],
        lambda rows: (some := rows[["dst", "ts"]])[some["ts"] <= "2024-03-02"],
    ],
)
def test_dask_skips_the_partitions_outside_a_filter(timed, decoded, query):
    frame = cgz.dask.read(timed[0], types="infer")
    expected = query(frame.compute(scheduler="sync"))
    decoded.clear()
    assert len(expected) and query(frame).compute(scheduler="sync").equals(expected)
    assert len({it.chunks for it, rows in decoded if rows}) < frame.npartitions


@pytest.mark.parametrize(
    "query",
    [
        lambda rows: rows[(rows["ts"] > START) & (rows["src"].cumsum() % 2 == 0)],
        lambda rows: rows[(rows["ts"] > START) & (rows["ts"] < rows["ts"].min() + 2e6 * HALF * 2)],
        lambda rows: rows[(rows["ts"] > END) | (rows["src"] == 7)],
        lambda rows: rows[~(rows["ts"] > START)],
        lambda rows: rows[rows["ts"] > pd.NaT],
        lambda rows: rows[rows["ts"] > START]["src"] / rows["src"].sum(),
    ],
)
def test_dask_keeps_the_rows_that_a_filter_depends_on(large, query):
    frame = cgz.dask.read(large[0])
    assert query(frame).compute(scheduler="sync").equals(query(frame.compute(scheduler="sync")))


def test_dask_goes_by_the_order_of_categories():
    for day in ("2024-03-02", "2024-03-01"):
        times = pd.Categorical([day], ["2024-03-02", "2024-03-01"], ordered=True)
        cgz.append(pd.DataFrame({"src": [1], "dst": [2], "ts": times}), "g.cgz", day, **AXES)
    frame = cgz.dask.read("g.cgz")
    assert len(frame[frame["ts"] >= "2024-03-02"].compute(scheduler="sync")) == 2


def test_dask_counts_without_decoding(large, decoded):
    frame = cgz.dask.read([large[0], large[0]])
    assert len(frame) == len(frame["dst"]) == len(frame[["src", "ts"]]) == 2 * len(large[1])
    assert decoded == []


@pytest.mark.skipif(POLARS_VERSION < (1, 41), reason="it counts the values of the first column")
@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_polars_counts_without_decoding(large, decoded, engine):
    assert cgz.scan(large[0]).select(pl.len()).collect(engine=engine).item() == len(large[1])
    assert decoded == []


def test_counts_of_some_rows_are_right(large, decoded):
    path, table = large
    frame, lazy = cgz.dask.read(path), cgz.scan(path)
    later = (table["ts"].to_pandas() > END).sum()
    assert len(frame[frame["ts"] > END]) == later
    assert sum(rows for _, rows in decoded) < len(table)
    assert len(cgz.dask.read(path, start=END)) == later
    assert len(cgz.dask.read(path, source=[])) == 0
    assert len(frame.partitions[0]) == len(frame.partitions[0].compute()) < len(table)
    assert (
        lazy.filter(pl.col("ts") > END.astimezone(datetime.UTC)).select(pl.len()).collect().item()
        == later
    )
    assert lazy.head(3).select(pl.len()).collect().item() == 3
    assert lazy.select(pl.len(), pl.col("src").max()).collect().row(0) == (len(table), 999)


def test_counts_include_differences_and_no_other_lines():
    for day in range(3):
        cgz.append(
            events(5000).select(["src", "dst"]).slice(day), "days.cgz", f"{day}", "src", "dst"
        )
    for path in ("days.cgz", compressed("# note\nsrc,dst,ts\n1,2,3\n\n1,2,3\n# end\n")):
        count = cgz.scan(path).select(pl.len()).collect().item()
        assert count == len(cgz.dask.read(path)) == cgz.read(path).num_rows


def test_dask_gives_types_to_the_archives_that_have_the_column():
    compressed("src,dst,ts\n1,2,2024-03-01\n", "1.cgz")
    compressed("src,dst,ts,w\n1,2,2024-03-02,0.50\n", "2.cgz")
    for types in ("infer", {"ts": "date32", "w": "float64"}):
        rows = cgz.dask.read("*.cgz", types=types).compute(scheduler="sync")
        assert (rows["ts"].iloc[0], rows["w"].sum()) == (MARCH_1, 0.5)


@pytest.mark.parametrize("types", ["infer", {FEATURES: pa.list_(pa.float32(), 2)}])
def test_trailing_features_are_one_column(types):
    source = ROOT / "tests/layouts/feature-list-a.csv"
    cgz.compress(source, "g.cgz")
    table = cgz.read("g.cgz", types=types)
    data_type = pa.list_(pa.float64(), 2) if types == "infer" else types[FEATURES]
    assert table.column_names == source.read_text().splitlines()[0].split(",")
    features = np.loadtxt(source, delimiter=",", skiprows=1)[:, 4:].tolist()
    assert table[FEATURES].equals(pa.chunked_array([features], data_type))
    for names in ([FEATURES, "user_id"], ["item_id"]):
        expected = table.select(names)
        assert cgz.read("g.cgz", names, types=types).equals(expected)
        assert cgz.scan("g.cgz", types=types).select(names).collect().equals(pl.DataFrame(expected))
        for frame in (
            cgz.dask.read("g.cgz", names, types=types),
            cgz.dask.read("g.cgz", types=types)[names],
        ):
            assert pa.table(frame.compute(scheduler="sync")).to_pylist() == expected.to_pylist()
    with pytest.raises(cgz.ColumnError, match='"6" is not among'):
        cgz.read("g.cgz", ["6"], types=types)


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("src,dst,ts,x\n1,2,3,4,0.50,-\n1,2,3,5,1,2\n", {"x": [4, 0.5, None]}),
        ("src,dst,ts,x\n1,2,3,4,5\n1,2,3,6,7\n", {"x": [4, 5]}),
        ("src,dst,ts,x\n1,2,3,4,007\n1,2,3,6,7\n", {"x": 4, "5": "007"}),
        ("src,dst,ts,x\n1,2,3,a,5\n1,2,3,b,7\n", {"x": "a", "5": 5}),
        ("src,dst,ts\n1,2,3,4,5\n1,2,3,6,7\n", {"4": 4, "5": 5}),
    ],
)
def test_only_numbers_after_a_named_number_are_gathered(text, last):
    row = cgz.read(compressed(text), types="infer").to_pylist()[0]
    assert row == {"src": 1, "dst": 2, "ts": 3, **last}


def test_a_list_takes_only_columns_that_are_free():
    compressed("src,dst,a,b,c,ts\n1,2,3,4,x,6\n")
    pair = pa.list_(pa.int8(), 2)
    assert cgz.read("g.cgz", ["a", "c"], types={"a": pair}).to_pylist() == [{"a": [3, 4], "c": "x"}]
    for types in ({"c": pair}, {"src": pair}, {"a": pair, "b": "int8"}):
        with pytest.raises(cgz.ColumnError, match="cannot be a list of 2"):
            cgz.read("g.cgz", types=types)
    with pytest.raises(cgz.ColumnError, match='column "c" holds "x"'):
        cgz.read("g.cgz", types={"b": pair})
