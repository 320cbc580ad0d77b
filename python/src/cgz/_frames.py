"""Any table as a stream of Arrow batches, and the columns of its graph."""

import csv
import io
import itertools
import json
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import pyarrow as pa

from cgz._archive import Archive
from cgz._errors import ColumnError, warn
from cgz._native import guess_columns
from cgz._options import Axes

if TYPE_CHECKING:
    import pandas

# pandas or Polars, anything with `__arrow_c_stream__`, a dictionary of columns, or a Parquet file.
Frame: TypeAlias = Any

SAMPLE_ROWS = 2000
PARQUET_BUFFER_BYTES = 1 << 20


@dataclass
class Rows:
    schema: pa.Schema
    batches: Iterator[pa.RecordBatch]
    is_in_memory: bool = False

    def table(self) -> pa.Table:
        return pa.Table.from_batches(self.batches, self.schema)


def rows_of(frame: Frame, nodes: tuple[str | None, str | None] = (None, None)) -> Rows:
    """`nodes` are the names of the source and the target, where they are known."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    if isinstance(frame, str | os.PathLike):
        from pyarrow.parquet import ParquetFile

        file = ParquetFile(os.fspath(frame), pre_buffer=False, buffer_size=PARQUET_BUFFER_BYTES)
        return Rows(file.schema_arrow, file.iter_batches())
    if pandas and isinstance(frame, pandas.DataFrame):
        frame = _table_of_pandas(frame, nodes)
    elif isinstance(frame, dict | pa.RecordBatch):
        frame = pa.table(frame)
    elif isinstance(frame, Archive):
        frame = frame.batches()
    elif polars and isinstance(frame, polars.LazyFrame):
        frame = frame.collect_batches(lazy=True)
    if isinstance(frame, pa.Table):
        # A batch without rows may still have categories.
        empty = [column.combine_chunks() for column in frame.columns] if not frame else None
        batches = [pa.record_batch(empty, schema=frame.schema)] if empty else frame.to_batches()
        return Rows(frame.schema, iter(batches), is_in_memory=True)
    if not hasattr(frame, "__arrow_c_stream__"):
        raise TypeError(f"expected a data frame or an Arrow stream, not {type(frame).__name__}")
    is_reader = isinstance(frame, pa.RecordBatchReader)
    stream = frame if is_reader else pa.RecordBatchReader.from_stream(frame)
    return Rows(stream.schema, iter(stream), bool(polars and isinstance(frame, polars.DataFrame)))


def _table_of_pandas(frame: "pandas.DataFrame", nodes: tuple[str | None, ...]) -> pa.Table:
    import numpy
    import pandas

    names = [str(name) for name in frame.columns]
    for name in names:
        if names.count(name) > 1:
            raise ColumnError(f"column {json.dumps(name)} occurs twice")
    index = frame.index
    is_plain = isinstance(index, pandas.RangeIndex) and index.equals(pandas.RangeIndex(len(index)))
    try:
        keeps_index = False if is_plain and index.name is None else None
        table = pa.Table.from_pandas(frame, preserve_index=keeps_index)
    except (pa.ArrowException, TypeError, OverflowError):
        for position, name in enumerate(names):
            try:
                pa.Table.from_pandas(frame.iloc[:, [position]], preserve_index=False)
            except (pa.ArrowException, TypeError, OverflowError) as error:
                cause = f"column {json.dumps(name)} cannot be stored: {error.args[0]}"
                raise ColumnError(cause) from error
        raise
    # Arrow takes every NaN for a null, which comes back as the usual NaN. Others keep their bits.
    for position, dtype in enumerate(frame.dtypes):
        is_float = isinstance(dtype, numpy.dtype) and dtype.kind == "f"
        if is_float and table.column(position).null_count and names[position] not in nodes:
            values, bits = frame.iloc[:, position].to_numpy(), f"u{dtype.itemsize}"
            is_null = values.view(bits) == numpy.array(numpy.nan, dtype).view(bits)
            column = pa.array(values, mask=is_null)
            table = table.set_column(position, table.field(position), column)
    return table


@contextmanager
def read_to_the_end(rows: Rows) -> Iterator[Rows]:
    """Holds a stream in a temporary file, since it may be slow or come from the archive itself."""
    if rows.is_in_memory:
        yield rows
        return
    with tempfile.TemporaryFile() as file:
        options = pa.ipc.IpcWriteOptions(compression="lz4")
        with pa.ipc.new_stream(file, rows.schema, options=options) as writer:
            for batch in rows.batches:
                writer.write_batch(batch)
        file.seek(0)
        yield Rows(rows.schema, iter(pa.ipc.open_stream(file)))


def check_columns(wanted: Iterable[str | None], known: list[str]) -> None:
    for name in wanted:
        if name is not None and name not in known:
            raise ColumnError(f'column "{name}" is not among the columns {known}')


def axes_of(rows: Rows, source: str | None, target: str | None, time: str | None) -> Axes:
    """Unless both nodes are named, chooses the other columns as the command line does."""
    given = [None if name is None else str(name) for name in (source, target, time)]
    if given[0] is not None and given[1] is not None:
        return Axes(given[0], given[1], given[2])
    sample = _sample(rows)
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
    index = (rows.schema.pandas_metadata or {}).get("index_columns", [])
    sample: dict[str, list[str | None]] = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name not in index or not name.startswith("__index_level_"):
            with suppress(pa.ArrowException):
                sample[name] = column.cast(pa.string()).to_pylist()
                continue
            values = column.to_pylist()
            sample[name] = [it.hex() if isinstance(it, bytes) else str(it) for it in values]
    return sample
