"""Any table as a stream of Arrow batches, and the columns of its graph."""

import csv
import io
import itertools
import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import pyarrow as pa

from cgz._archive import Archive
from cgz._errors import ColumnError, warn
from cgz._native import guess_columns
from cgz._options import Axes
from cgz._pandas_notes import column_name, column_names, index_names, notes_of, with_notes
from cgz._parquet import rows_of_parquet
from cgz._rows import Rows

if TYPE_CHECKING:
    import pandas
    import polars

# pandas or Polars, anything with `__arrow_c_stream__`, a dictionary of columns, or a Parquet file.
Frame: TypeAlias = Any

SAMPLE_ROWS = 2000
MATRIX_DIMENSIONS = 2
CONVERSION_ERRORS = (pa.ArrowException, TypeError, OverflowError)
# Each with the types that will do instead.
POLARS_OWN_TYPES = {
    "Int128": "Int64, Decimal(38, 0) or String",
    "UInt128": "UInt64, Decimal(38, 0) or String",
    "Object": "String",
}


def rows_of(frame: Frame, nodes: tuple[str | None, str | None] = (None, None)) -> Rows:
    """`nodes` are the names of the source and the target, where they are known."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    is_in_memory = bool(polars and isinstance(frame, polars.DataFrame))
    if isinstance(frame, str | os.PathLike):
        return rows_of_parquet(frame)
    if pandas and isinstance(frame, pandas.DataFrame):
        frame = _table_of_pandas(frame, column_names(*nodes))
    elif isinstance(frame, dict):
        frame = _table_of_columns(frame)
    elif isinstance(frame, pa.RecordBatch):
        frame = pa.table(frame)
    elif isinstance(frame, Archive):
        frame = frame.batches()
    elif polars and isinstance(frame, polars.DataFrame | polars.LazyFrame):
        _check_polars_types(frame.collect_schema())
        frame = frame if is_in_memory else frame.collect_batches(lazy=True)
    if isinstance(frame, pa.Table):
        # A batch without rows may still have categories.
        empty = [column.combine_chunks() for column in frame.columns] if not frame else None
        batches = [pa.record_batch(empty, schema=frame.schema)] if empty else frame.to_batches()
        return Rows(frame.schema, iter(batches), is_in_memory=True, count=len(frame))
    if not hasattr(frame, "__arrow_c_stream__"):
        raise TypeError(f"expected a data frame or an Arrow stream, not {type(frame).__name__}")
    try:
        is_reader = isinstance(frame, pa.RecordBatchReader)
        stream = frame if is_reader else pa.RecordBatchReader.from_stream(frame)
    except pa.ArrowInvalid as error:
        raise ColumnError(f"the stream is no table of Arrow's types: {error}") from error
    return Rows(stream.schema, iter(stream), is_in_memory)


def _check_polars_types(schema: "polars.Schema") -> None:
    """Polars exports integers of 128 bits in a type of its own, and objects as their addresses."""
    for name, dtype in schema.items():
        if (others := POLARS_OWN_TYPES.get(str(dtype))) is not None:
            cause = f"column {json.dumps(name)} has the type {dtype}, which cannot be stored"
            raise ColumnError(f"{cause}; convert it to {others}")


def _table_of_columns(columns: dict[Any, Any]) -> pa.Table:
    columns = {name: _with_rows_as_lists(str(name), it) for name, it in columns.items()}
    try:
        return pa.table(columns)
    except CONVERSION_ERRORS as error:
        for name, values in columns.items():
            with _naming_the_column(str(name)):
                pa.table({name: values})
        raise ColumnError(f"the columns make no table: {error}") from error


def _with_rows_as_lists(name: str, column: Any) -> Any:
    """Arrow takes no NumPy array of two dimensions."""
    numpy = sys.modules.get("numpy")
    if not numpy or not isinstance(column, numpy.ndarray) or column.ndim != MATRIX_DIMENSIONS:
        return column
    with _naming_the_column(name):
        if not column.shape[1]:
            raise pa.ArrowInvalid("its rows are empty")
        return pa.FixedSizeListArray.from_arrays(pa.array(column.ravel()), column.shape[1])


@contextmanager
def _naming_the_column(name: str) -> Iterator[None]:
    try:
        yield
    except CONVERSION_ERRORS as error:
        raise ColumnError(f"column {json.dumps(name)} cannot be stored: {error.args[0]}") from error


def _table_of_pandas(frame: "pandas.DataFrame", nodes: tuple[str | None, ...]) -> pa.Table:
    import numpy
    import pandas

    names = list(map(column_name, frame.columns))
    for name in names:
        if names.count(name) > 1:
            raise ColumnError(f"column {json.dumps(name)} occurs twice")
    index = frame.index
    is_count = isinstance(index, pandas.RangeIndex) and index.equals(pandas.RangeIndex(len(index)))
    is_plain = is_count and index.name is None
    has_plain_labels = frame.columns.name is None and list(frame.columns) == names
    # Arrow describes the labels only along with the index.
    keeps_index = False if is_plain and has_plain_labels else True if index.nlevels > 1 else None
    try:
        table = pa.Table.from_pandas(frame, preserve_index=keeps_index)
    except CONVERSION_ERRORS:
        for position, name in enumerate(names):
            with _naming_the_column(name):
                pa.Table.from_pandas(frame.iloc[:, [position]], preserve_index=False)
        raise
    if not has_plain_labels and not _restores(table, frame.columns):
        notes = {**notes_of(table.schema), "column_indexes": []}
        metadata: Any = with_notes(table.schema, notes).metadata
        table = table.replace_schema_metadata(metadata)
    # Arrow takes every NaN for a null, which comes back as the usual NaN. Others keep their bits.
    for position, dtype in enumerate(frame.dtypes):
        is_float = isinstance(dtype, numpy.dtype) and dtype.kind == "f"
        if is_float and table.column(position).null_count and names[position] not in nodes:
            values, bits = frame.iloc[:, position].to_numpy(), f"u{dtype.itemsize}"
            is_null = values.view(bits) == numpy.array(numpy.nan, dtype).view(bits)
            column = pa.array(values, mask=is_null)
            table = table.set_column(position, table.field(position), column)
    return table


def _restores(table: pa.Table, labels: "pandas.Index[Any]") -> bool:
    """Arrow fails to restore some labels, such as categories, and makes `True` of `False`."""
    try:
        restored = table.slice(0, 0).to_pandas().columns
    except (pa.ArrowException, TypeError, ValueError):
        return False
    return list(map(column_name, restored)) == list(map(column_name, labels))


def check_columns(wanted: Iterable[str | None], known: list[str]) -> None:
    for name in wanted:
        if name is not None and name not in known:
            raise ColumnError(f'column "{name}" is not among the columns {known}')


def axes_of(rows: Rows, source: str | None, target: str | None, time: str | None) -> Axes:
    """Unless both nodes are named, chooses the other columns as the command line does."""
    given = column_names(source, target, time)
    if given[0] is not None and given[1] is not None:
        return Axes(given[0], given[1], given[2])
    # Evenly spaced ids would pass for times.
    unasked = set(rows.ranges) - set(given)
    sample = {name: values for name, values in _sample(rows).items() if name not in unasked}
    names = list(sample)
    for name in given:
        if name is not None and name not in names:
            raise ColumnError(f"column {json.dumps(name)} is not among {json.dumps(names)}")
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([names, *zip(*sample.values(), strict=True)])
    positions, is_doubtful = guess_columns(
        text.getvalue().encode(), [None if name is None else names.index(name) for name in given]
    )
    source, target, time = (None if position is None else names[position] for position in positions)
    if source is None or target is None:
        raise ColumnError(
            f"cannot tell the nodes among {json.dumps(names)}; give source and target"
        )
    if is_doubtful:
        warn(f"took {source=}, {target=} and {time=}, which is a guess; name them to be sure")
    return Axes(source, target, time)


def _sample(rows: Rows) -> dict[str, list[str | None]]:
    """The first values of each column, as text."""
    first: list[pa.RecordBatch] = []
    while sum(map(len, first)) < SAMPLE_ROWS and (batch := next(rows.batches, None)) is not None:
        first.append(batch)
    table = pa.Table.from_batches(first, rows.schema).slice(0, SAMPLE_ROWS)
    rows.batches = itertools.chain(first, rows.batches)
    index = index_names(rows.schema)
    sample: dict[str, list[str | None]] = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name not in index or not name.startswith("__index_level_"):
            with suppress(pa.ArrowException):
                sample[name] = column.cast(pa.string()).to_pylist()
                continue
            values = column.to_pylist()
            sample[name] = [it.hex() if isinstance(it, bytes) else str(it) for it in values]
    return sample
