"""The index and the column labels of a pandas frame."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgz

NODES = {"source": "src", "target": "dst"}
ROWS = 200


def frame_with(index):
    """Its column `own` has each row's id once more."""
    random = np.random.default_rng(0)
    nodes = {name: random.integers(0, 10, len(index)) for name in NODES.values()}
    return pd.DataFrame({**nodes, "own": np.asarray(index)}, index=index)


def assert_ids_are_with_their_rows(found, expected):
    assert found.index.name == expected.index.name
    assert found.index.tolist() == found["own"].tolist()
    assert sorted(found.index) == sorted(expected.index)
    assert set(found.columns) - {"time"} == set(expected.columns)


def as_parquet(frame):
    frame.to_parquet("in.parquet", row_group_size=70)
    return "in.parquet"


FORMS = [
    lambda frame: frame,
    pa.Table.from_pandas,
    pa.RecordBatch.from_pandas,
    lambda frame: pa.Table.from_pandas(frame).to_reader(70),
    as_parquet,
]
RANGES = [
    pd.RangeIndex(1000, 1000 + 10 * ROWS, 10, name="id"),
    pd.RangeIndex(ROWS, name="id"),
    pd.RangeIndex(ROWS, 0, -1, name="own"),
    pd.RangeIndex(0, 2 * ROWS, 2),
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("index", [*RANGES, pd.RangeIndex(1, ROWS + 1)], ids=str)
def test_evenly_spaced_ids_stay_with_their_rows(index, form):
    frame = frame_with(index)
    cgz.write(form(frame), "g.cgz", **NODES)
    pd.testing.assert_frame_equal(cgz.read("g.cgz").to_pandas(), frame)
    cgz.write(form(frame), "g.cgz", **NODES, keep="rows")
    assert_ids_are_with_their_rows(cgz.read("g.cgz").to_pandas(), frame)
    some = frame[frame["src"] == 3]
    assert_ids_are_with_their_rows(cgz.read("g.cgz", source=3).to_pandas(), some)
    cgz.to_parquet("g.cgz", "out.parquet", source=3)
    assert_ids_are_with_their_rows(pd.read_parquet("out.parquet"), some)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("index", RANGES, ids=str)
def test_ids_stay_with_their_rows_across_appends(index, form):
    frame = frame_with(index)
    parts = {"a": frame.iloc[:90], "b": frame.iloc[90:180], "uneven": frame.iloc[[181, 180, 190]]}
    for name, part in parts.items():
        cgz.append(form(part), "g.cgz", name, **NODES)
    assert_ids_are_with_their_rows(cgz.read("g.cgz").to_pandas(), pd.concat(parts.values()))
    assert_ids_are_with_their_rows(cgz.read("g.cgz", snapshot="b").to_pandas(), parts["b"])


def test_dask_keeps_evenly_spaced_ids():
    frame = frame_with(RANGES[0])
    cgz.dask.write(dd.from_pandas(frame, npartitions=3), "g.cgz", **NODES)
    assert_ids_are_with_their_rows(cgz.read("g.cgz").to_pandas(), frame)
    assert_ids_are_with_their_rows(cgz.dask.read("g.cgz").compute(), frame)


def test_dask_keeps_ids_in_a_column_where_archives_differ():
    frame = frame_with(RANGES[0])
    cgz.write(frame.iloc[:100], "1.cgz", **NODES)
    cgz.write(frame.iloc[100:].astype({"src": "int8"}), "2.cgz", **NODES)
    found = cgz.dask.read("*.cgz").compute()
    assert found["id"].tolist() == found["own"].tolist() == frame["own"].tolist()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("starts", [(0, 100), (100, 0)])
def test_positions_add_no_column(form, starts):
    frame = frame_with(pd.RangeIndex(ROWS))
    cgz.write(form(frame), "whole.cgz", **NODES)
    assert cgz.read("whole.cgz").column_names == ["src", "dst", "own"]
    for start in starts:
        cgz.append(form(frame.iloc[start : start + 100]), "g.cgz", f"from {start}", **NODES)
    assert cgz.read("g.cgz").column_names == ["src", "dst", "own", "time"]
    assert cgz.read("g.cgz", snapshot="from 0").to_pandas().index.tolist() == list(range(100))


def test_positions_leave_no_gap_in_a_stored_index():
    frame = frame_with(pd.RangeIndex(ROWS))
    parts = {"uneven": frame.iloc[[0, 1, 5]], "slice": frame.iloc[100:]}
    for name, part in parts.items():
        cgz.append(part, "g.cgz", name, **NODES)
    assert_ids_are_with_their_rows(cgz.read("g.cgz").to_pandas(), pd.concat(parts.values()))


def test_a_range_that_no_longer_fits_its_table_gives_no_ids():
    table = pa.Table.from_pandas(frame_with(RANGES[0])).slice(50)
    cgz.write(table, "g.cgz", **NODES)
    pd.testing.assert_frame_equal(cgz.read("g.cgz").to_pandas(), table.to_pandas())


def test_evenly_spaced_ids_can_be_nodes_and_levels():
    frame = frame_with(RANGES[0])
    graph = cgz.to_networkx(frame, source="id", target="dst")
    assert all(source == own for source, _, own in graph.edges(data="own"))
    levels = frame.set_index("src", append=True)
    cgz.write(levels, "g.cgz", "id", "dst")
    pd.testing.assert_frame_equal(cgz.read("g.cgz", source=1010).to_pandas(), levels.iloc[1:2])


def test_evenly_spaced_ids_are_times_only_when_asked():
    frame = frame_with(RANGES[0]).drop(columns="own")
    for time in (None, "id"):
        cgz.write(frame, "g.cgz", time=time)
        assert cgz.open("g.cgz").time == time


LABELS = [
    pd.RangeIndex(3),
    pd.Index([7, -1, 3], name="number"),
    pd.Index(["a", "b", "c"], name="letter"),
    pd.Index([0.5, 1.5, 2.5]),
    pd.MultiIndex.from_tuples([("a", "x"), ("a", "y"), ("b", "x")]),
    pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)], names=["letter", "number"]),
]


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("index", [None, [5, 9]])
def test_labels_come_back_as_from_parquet(labels, index):
    frame = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index, labels)
    pq.write_table(pa.Table.from_pandas(frame), "g.parquet")
    cgz.write(frame, "g.cgz", labels[0], labels[1])
    found = cgz.read("g.cgz").to_pandas()
    pd.testing.assert_frame_equal(found, pq.read_table("g.parquet").to_pandas())
    assert found.columns.tolist() == labels.tolist()
    assert cgz.read("g.cgz", [labels[2]]).to_pandas().columns.tolist() == [labels[2]]
    graph = cgz.to_networkx("g.cgz", source=labels[1], target=labels[0])
    assert list(graph.edges()) == [(2, 1), (5, 4)]


@pytest.mark.parametrize(
    ("labels", "time"), [(LABELS[0], "time"), (LABELS[4], ("time", "")), (LABELS[5], ("time", ""))]
)
def test_labels_make_room_for_the_time_of_snapshots(labels, time):
    for name in "ab":
        cgz.append(pd.DataFrame([[1, 2, 3]], columns=labels), "g.cgz", name, labels[0], labels[1])
    archive = cgz.open("g.cgz")
    for rows in (archive.read(), *archive.batches()):
        assert rows.to_pandas().columns.tolist() == [*labels, time]
    assert archive.read().to_pandas()[time].tolist() == ["a", "b"]


def test_labels_that_arrow_cannot_restore_are_text():
    labels = pd.CategoricalIndex(["a", "b"], name="kind")
    cgz.write(pd.DataFrame([[1, 2]], columns=labels), "g.cgz", "a", "b")
    assert cgz.read("g.cgz").to_pandas().columns.tolist() == ["a", "b"]


def test_dask_has_integer_labels():
    frame = pd.DataFrame([[1, 2, 3], [4, 5, 6]])
    cgz.dask.write(dd.from_pandas(frame, npartitions=2), "g.cgz", 0, 1)
    assert cgz.dask.read("g.cgz")[2].sum().compute() == 9
    assert cgz.dask.read("g.cgz", [2, "0"]).compute().to_dict("list") == {2: [3, 6], 0: [1, 4]}


def appended(first, second):
    for name, values in (("a", first), ("b", second)):
        cgz.append(pd.DataFrame({"src": 1, "dst": 2, "x": values}), "g.cgz", name, "src", "dst")
    return cgz.read("g.cgz", ["x"])


def test_ordered_categories_keep_their_order_across_appends():
    levels = ["low", "mid", "high"]
    both = appended(
        pd.Categorical(["high"], ["low", "high"], ordered=True),
        pd.Categorical(["mid"], levels, ordered=True),
    ).to_pandas()["x"]
    assert (both.tolist(), both.cat.categories.tolist()) == (["high", "mid"], levels)


def test_periods_of_two_frequencies_are_not_mixed_up():
    months, days = (pd.PeriodIndex(["2024-03-05"], freq=freq) for freq in "MD")
    with pytest.raises(cgz.Error, match='"x"'):
        appended(months, days)
    assert cgz.read("g.cgz").to_pandas()["x"].tolist() == list(months)


def test_decimals_widen_across_appends():
    values = [Decimal("1.5"), Decimal("11.25")]
    assert appended(values[:1], values[1:])["x"].to_pylist() == values
