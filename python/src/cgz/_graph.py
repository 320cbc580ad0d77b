"""The graph in a table, an archive or an edge file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pyarrow as pa
import pyarrow.compute as pc

from cgz import _native
from cgz._archive import Archive, as_archives, read
from cgz._bounds import Time
from cgz._errors import ColumnError, OptionError
from cgz._files import compress
from cgz._filters import Choice, Filters
from cgz._frames import Frame, axes_of, check_columns, rows_of
from cgz._location import local_path, stand_in_for, url_of
from cgz._members import TIME_AXIS, Members, magic_of
from cgz._options import DEFAULT_LEVEL, Axes, Limits, Search
from cgz._pandas_notes import column_names
from cgz._ranges import with_ranges_as_columns
from cgz._types import is_text, plain_values
from cgz._write import write

if TYPE_CHECKING:
    import networkx

ARCHIVE_MAGIC = b"\x89CGZ"
PARQUET_MAGIC = b"PAR1"

FIGURES = {
    "edges": pa.int64(),
    "cells": pa.int64(),
    "density": pa.float64(),
    "bits_saved": pa.int64(),
}

Names = tuple[str | None, ...]


def blocks(
    graph: Frame,
    top: int | None = 10,
    *,
    source: str | None = None,
    target: str | None = None,
    time: str | None = None,
    start: Time | None = None,
    end: Time | None = None,
    level: int = DEFAULT_LEVEL,
    threads: int | None = None,
    time_bucket: str | None = None,
    min_sources: int = 1,
    min_targets: int = 1,
    sort: Literal["bits", "rows"] | None = None,
    memory: int | None = None,
    **filters: Unpack[Filters],
) -> pa.Table:
    """Finds near bi-cliques with CutNPeel, as `cgz blocks --search` does.

    Args:
        graph: One or more archives, an edge file, a folder of snapshots, or a table as for
            `cgz.write`.
        top: How many of the first blocks; `None` for all.
        source: The column of the sources, where the archive's or the guess will not do.
        target: The column of the targets.
        time: The column of the times.
        start: The earliest time, as for `cgz.read`, like `end` and the `filters`.
        level: How hard to search, from 1 to 9.
        threads: One for each core by default. They never change the result.
        time_bucket: Coarsens the times, as "1h" or "1d" does.
        min_sources: Only the blocks with so many. With `min_targets`, 2 leaves out the stars.
        sort: Ranks the blocks by the "bits" that they save, as is the default, or by their "rows".
        memory: 2 GiB by default. With more than an edge for each 300 bytes of it, the graph is
            searched in partitions, and the logger `cgz` says so.

    Returns:
        A row for each block: lists of its `sources`, `targets` and `times`, how many `edges`
        there are among its `cells`, their ratio as `density`, and the `bits_saved`. With `sort`,
        a last column has the `rows` that the edges stand for.
    """
    if sort not in (None, "bits", "rows"):
        raise OptionError(f'expected sort to be "bits" or "rows", not {sort!r}')
    search = Search(level, time_bucket, top, min_sources, min_targets, sort == "rows")
    choice, limits = Choice.of(None, None, filters), Limits(threads, memory)
    with _as_archives(
        graph, column_names(source, target, time), limits, only_axes=True
    ) as archives:
        members, has_times = Members(archives), archives[0].time is not None
        spelled = members.spelled(choice, start, end)
        found: list[Any] = members.ask(spelled, lambda it: _native.blocks(it, search))
    result: dict[str, Any] = {}
    for axis, key in enumerate(("sources", "targets", "times")):
        is_there = axis != TIME_AXIS or has_times
        lists: Any = pa.array([it[key] if is_there else [] for it in found], pa.list_(pa.string()))
        values = members.values_of(axis, lists.values.to_pylist())[1] if is_there else pa.nulls(0)
        result[key] = pa.ListArray.from_arrays(lists.offsets, plain_values(values))
    # A call that cgz 1.1 knew gives the columns that it gave.
    for key, data_type in (FIGURES | ({"rows": pa.int64()} if sort else {})).items():
        result[key] = pa.array([block[key] for block in found], data_type)
    return pa.table(result)


def to_networkx(
    graph: Frame,
    *,
    source: str | None = None,
    target: str | None = None,
    time: str | None = None,
    start: Time | None = None,
    end: Time | None = None,
    create_using: Any = None,
    bipartite: bool = False,
    snapshot: str | None = None,
    **filters: Unpack[Filters],
) -> "networkx.Graph[Any]":
    """Gives an edge for each row, with the time and the other columns as its attributes.

    Args:
        graph: As for `cgz.blocks`, like the arguments that are not named here.
        create_using: The class of the graph; `networkx.MultiDiGraph` by default.
        bipartite: Keeps the sources and the targets apart, even where their labels are equal.
            Each node is then a pair of its column's name and its label, such as `("user", 0)`,
            and has the attribute `bipartite`: 0 for a source and 1 for a target.
        snapshot: Only the rows of the snapshot with this name.
    """
    import networkx

    given = column_names(source, target, time)
    is_whole = start is None and end is None and snapshot is None and not filters
    kind = _kind_of(graph)
    if is_whole and kind == "table":
        table, axes = _table_of(graph, given)
    else:
        is_archive = kind == "archive"
        with _as_archives(
            graph, (None,) * 3 if is_archive else given, Limits(), only_axes=False
        ) as archives:
            table = read(archives, None, start, end, snapshot=snapshot, **filters)
            own = archives[0]._request().axes
            axes = _checked(_overridden(own, given) if is_archive else own, table)
    table = table if bipartite else _with_nodes_of_one_type(table, axes)
    result: networkx.Graph[Any] = networkx.empty_graph(0, create_using, networkx.MultiDiGraph)
    for batch in table.to_batches(max_chunksize=1 << 16):
        rows = batch.to_pylist()
        for side, name in enumerate(axes[:2] if bipartite else ()):
            for row in rows:
                row[name] = (name, row[name])
            result.add_nodes_from((row[name] for row in rows), bipartite=side)
        result.add_edges_from((row.pop(axes.source), row.pop(axes.target), row) for row in rows)
    return result


def _kind_of(graph: Frame) -> Literal["archive", "text", "table"]:
    if isinstance(graph, str | os.PathLike) and url_of(graph) is None:
        magic = magic_of(local_path(graph))
        return (
            "archive" if magic == ARCHIVE_MAGIC else "table" if magic == PARQUET_MAGIC else "text"
        )
    is_file = hasattr(graph, "read") and not hasattr(graph, "__arrow_c_stream__")
    is_archive = is_file or isinstance(graph, Archive | list | tuple | str | os.PathLike)
    return "archive" if is_archive else "table"


@contextmanager
def _as_archives(
    graph: Frame, given: Names, limits: Limits, only_axes: bool
) -> Iterator[list[Archive]]:
    """Filters are the work of an archive's reader, so any other graph goes into a temporary one."""
    kind = _kind_of(graph)
    if kind == "archive":
        archives = as_archives(graph, None, limits)
        own = archives[0]._request().axes
        axes = _overridden(own, given)
        if axes == own:
            yield archives
            return
        graph, given = read(archives, [it for it in dict.fromkeys(axes) if it is not None]), axes
    with stand_in_for(local_path(graph) if kind == "text" else "the table") as path:
        if kind == "text":
            compress(graph, path, level=1, source=given[0], target=given[1], time=given[2])
        else:
            table, axes = _table_of(graph, given)
            table = table.select([it for it in axes if it is not None]) if only_axes else table
            write(table.replace_schema_metadata(), path, *axes, level=1, threads=limits.threads)
        yield as_archives(path, None, limits)


def _table_of(frame: Frame, given: Names) -> tuple[pa.Table, Axes]:
    whole = rows_of(frame, (given[0], given[1]))
    with with_ranges_as_columns(whole, keeps_positions=False) as rows:
        axes = axes_of(rows, *given)
        table = rows.table()
    return table, _checked(axes, table)


def _overridden(own: Axes, given: Names) -> Axes:
    return Axes(given[0] or own.source, given[1] or own.target, given[2] or own.time)


def _checked(axes: Axes, table: pa.Table) -> Axes:
    check_columns(axes, table.column_names)
    for name in axes[:2]:
        if table[name].null_count:
            raise ColumnError(f'column "{name}" has a null, which cannot be a node')
    return axes


def _with_nodes_of_one_type(table: pa.Table, axes: Axes) -> pa.Table:
    """One label such as 007 makes text of its column, and 8 is still the same node in the other."""
    for text, number in ((axes.source, axes.target), (axes.target, axes.source)):
        if is_text(table[text].type) and pa.types.is_integer(table[number].type):
            spelled = table[number].cast(pa.large_string())
            labels = pc.unique(table[text].cast(pa.large_string()))
            if pc.any(pc.is_in(spelled, labels)).as_py():
                return table.set_column(table.column_names.index(number), number, spelled)
    return table
