"""A pandas `RangeIndex` as a column.

Arrow keeps only its start, stop and step, which hold for all rows in their order and for no others.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import pyarrow as pa

from cgz._pandas_notes import UNNAMED_LEVEL, column_name, notes_of, with_notes
from cgz._rows import Rows, read_to_the_end


def has_positions(schema: pa.Schema) -> bool:
    """Whether the index is like that of `frame.iloc[100:200]`, but for the plain count from 0."""
    levels = notes_of(schema).get("index_columns", [])
    return _is_consecutive(levels) and levels[0]["start"] != 0


@contextmanager
def with_ranges_as_columns(rows: Rows, *, keeps_positions: bool) -> Iterator[Rows]:
    """The plain count gives no column, and other positions only if `keeps_positions`."""
    notes = notes_of(rows.schema)
    levels = notes.get("index_columns", [])
    if has_positions(rows.schema) and not keeps_positions:
        yield replace(rows, schema=with_notes(rows.schema, {**notes, "index_columns": []}))
    elif not any(map(_is_range, levels)) or (_is_consecutive(levels) and levels[0]["start"] == 0):
        yield rows
    else:
        with read_to_the_end(rows) if rows.count is None else nullcontext(rows) as counted:
            yield _with_columns(counted)


def _is_range(level: Any) -> bool:
    return isinstance(level, dict) and level.get("kind") == "range"


def _is_consecutive(levels: list[Any]) -> bool:
    if len(levels) != 1 or not _is_range(levels[0]):
        return False
    return levels[0]["name"] is None and levels[0]["step"] == 1


def _with_columns(rows: Rows) -> Rows:
    schema, notes, ranges, index = rows.schema, notes_of(rows.schema), [], []
    for position, level in enumerate(notes["index_columns"]):
        if not _is_range(level):
            index.append(level)
            continue
        ids = range(level["start"], level["stop"], level["step"])
        # Otherwise the table was cut or joined since, and pandas would ignore the range too.
        if len(ids) == rows.count:
            name = _name_of_level(level["name"], position, schema.names)
            types = {"pandas_type": "int64", "numpy_type": "int64", "metadata": None}
            notes["columns"].append({"name": level["name"], "field_name": name, **types})
            schema = schema.append(pa.field(name, pa.int64()))
            ranges.append(ids)
            index.append(name)
    schema = with_notes(schema, {**notes, "index_columns": index})

    def batches() -> Iterator[pa.RecordBatch]:
        start = 0
        for batch in rows.batches:
            added = [pa.array(ids[start : start + len(batch)], pa.int64()) for ids in ranges]
            yield pa.record_batch([*batch.columns, *added], schema=schema)
            start += len(batch)

    names = tuple(schema.names[len(rows.schema) :])
    return replace(rows, schema=schema, batches=batches(), ranges=names)


def _name_of_level(label: object, position: int, taken: list[str]) -> str:
    """As Arrow names any other index, so that the two meet in one column."""
    if label is not None and column_name(label) not in taken:
        return column_name(label)
    while UNNAMED_LEVEL.format(position) in taken:
        position += 1
    return UNNAMED_LEVEL.format(position)
