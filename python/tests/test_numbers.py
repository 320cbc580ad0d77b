"""Columns that are stored as numbers, and lists of them."""

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import cgz

ROWS = 20_000
NODES = {"source": "s", "target": "t"}


def table_with(rows=ROWS, **columns):
    numbers = np.arange(rows)
    return pa.table({"s": numbers % 31, "t": numbers * numbers % 17, **columns})


def any_bits(dtype, rows=ROWS):
    """With NaNs of all kinds among floats, and the ends of the type among integers."""
    dtype = np.dtype(dtype)
    values = np.frombuffer(np.random.default_rng(1).bytes(rows * dtype.itemsize), dtype).copy()
    ends = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind in "iu" else (-0.0, np.nan)
    values[:2] = ends
    return values


@pytest.mark.parametrize("level", [1, 5])
@pytest.mark.parametrize(
    "dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]
)
def test_any_bits_come_back_alone_and_in_lists(tmp_path, dtype, level):
    values, is_null = any_bits(dtype), np.arange(ROWS) % 9 == 5
    lists = pa.FixedSizeListArray.from_arrays(any_bits(dtype, 3 * ROWS), 3, mask=pa.array(is_null))
    table = table_with(alone=pa.array(values, mask=is_null), lists=lists)
    cgz.write(table, tmp_path / "g.cgz", **NODES, level=level)
    back = cgz.read(tmp_path / "g.cgz")
    assert back.schema == table.schema
    for name in ("alone", "lists"):
        assert np.array_equal(back[name].is_null(), is_null)
    assert back["alone"].drop_null().to_numpy().tobytes() == values[~is_null].tobytes()
    items = back["lists"].combine_chunks().flatten()
    assert items.to_numpy().tobytes() == lists.flatten().to_numpy().tobytes()


def test_floats_take_no_more_than_their_bits(tmp_path):
    values = np.random.default_rng(1).standard_normal(ROWS, dtype="float32")
    cgz.write(table_with(x=values), tmp_path / "g.cgz", **NODES)
    assert (tmp_path / "g.cgz").stat().st_size < 0.87 * values.nbytes


def test_a_matrix_is_a_list_for_each_row(tmp_path):
    matrix = np.asfortranarray(np.random.default_rng(1).standard_normal((300, 4096), "float32"))
    nodes = np.arange(300)
    cgz.write({"s": nodes % 7, "t": nodes, "x": matrix}, tmp_path / "g.cgz", **NODES)
    found = cgz.read(tmp_path / "g.cgz", source=3)["x"]
    assert found.type == pa.list_(pa.float32(), 4096)
    assert np.array_equal(np.stack(found.to_numpy()), matrix[3::7])


def test_lists_keep_their_item_field_their_null_items_and_their_slice(tmp_path):
    strict = pa.list_(pa.field("weight", pa.int16(), nullable=False), 2)
    gaps = pa.array([[1.5, None], None, [None, None], [0.0, 2.0]], pa.list_(pa.float64(), 2))
    table = table_with(4, strict=pa.array([[1, 2]] * 4, strict), gaps=gaps).slice(1)
    cgz.write(table, tmp_path / "g.cgz", **NODES)
    assert cgz.read(tmp_path / "g.cgz").equals(table, check_metadata=True)


def test_arrays_of_polars_come_back_and_can_be_narrowed(tmp_path):
    frame = pl.DataFrame({"s": [1, 2], "t": [2, 3], "x": np.array([[0.5, 1.0], [2.0, 4.0]])})
    cgz.write(frame, tmp_path / "g.cgz", **NODES)
    assert cgz.scan(tmp_path / "g.cgz").collect().equals(frame)
    narrow = cgz.read(tmp_path / "g.cgz", types={"x": pa.list_(pa.float32(), 2)})["x"]
    assert (narrow.type.value_type, narrow.to_pylist()) == (pa.float32(), [[0.5, 1], [2, 4]])


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (np.zeros((2, 4097)), "1 to 4096"),
        (np.zeros((2, 0)), "empty"),
        (np.zeros((2, 2, 2)), "cannot be stored"),
        (np.array([["a"], ["b"]]), "cannot be stored|other than integers or floats"),
        ([[1], [2, 3]], "cannot be stored"),
    ],
)
def test_other_lists_are_refused_by_name(tmp_path, column, cause):
    with pytest.raises(cgz.ColumnError, match=f'column "x".*({cause})'):
        cgz.write({"s": [1, 2], "t": [2, 3], "x": column}, tmp_path / "g.cgz", **NODES)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("level", [1, 5])
def test_a_query_on_a_stream_of_events_has_its_rows(tmp_path, level):
    draw = np.random.default_rng(1)
    times = np.datetime64("2024-03-01", "us") + np.cumsum(draw.integers(1, 10**7, 3 * ROWS))
    table = table_with(3 * ROWS, at=times, size=draw.integers(10**9, size=3 * ROWS))
    cgz.write(table, tmp_path / "g.cgz", **NODES, time="at", level=level)
    found = cgz.read(tmp_path / "g.cgz", source=5, start="2024-03-02", end="2024-03-02")
    is_wanted = (times.astype("M8[D]") == np.datetime64("2024-03-02")) & (
        table["s"].to_numpy() == 5
    )
    assert len(found) > 100
    assert found.equals(table.filter(is_wanted))
