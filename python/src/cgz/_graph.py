"""The graph in a table, an archive or an edge file."""

import os
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc

from cgz._archive import Archive, as_archive
from cgz._bounds import Time
from cgz._errors import ColumnError, OptionError
from cgz._files import compress
from cgz._frames import Frame, axes_of, check_columns, rows_of
from cgz._location import local_path, stand_in_for, url_of
from cgz._native import find_blocks
from cgz._options import DEFAULT_LEVEL, Axes, Limits, check_level
from cgz._pandas_notes import column_names
from cgz._ranges import with_ranges_as_columns
from cgz._types import is_text, value_type, without_views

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
) -> pa.Table:
    """Finds near bi-cliques with CutNPeel. The whole graph is held in memory.

    Args:
        graph: An archive, an edge file, a folder of snapshots, or a table as for `cgz.write`.
        top: How many of the blocks that save most; `None` for all.
        source: The column of the sources, where the archive's or the guess will not do.
        target: The column of the targets.
        time: The column of the times.
        start: The earliest time of an archive or a file, as for `cgz.read`.
        end: The latest.
        level: How hard to search, from 1 to 9.
        threads: One for each core by default. They never change the result.

    Returns:
        A row for each block: lists of its `sources`, `targets` and `times`, how many `edges`
        there are among its `cells`, their ratio as `density`, and the `bits_saved`.
    """
    check_level(level)
    if top is not None and top < 0:
        raise OptionError(f"expected top not to be negative, not {top}")
    table, axes = _load(graph, (source, target, time), start, end, only_axes=True)
    sources, targets = _plain(table[axes.source]), _plain(table[axes.target])
    times = _plain(table[axes.time]) if axes.time is not None else None
    # Sources and targets are apart in the cost of a block, so each has numbers of its own.
    columns = {"sources": sources, "targets": targets, "times": times}
    numbers, labels = {}, {}
    for key, column in columns.items():
        if column is None:
            numbers[key] = pa.repeat(pa.scalar(0, pa.uint32()), len(table))
        else:
            labels[key] = pc.unique(column).sort()
            numbers[key] = pc.index_in(column, labels[key]).cast(pa.uint32()).combine_chunks()
    found: list[Any] = find_blocks(pa.record_batch(numbers), level, top, Limits(threads))
    result: dict[str, Any] = {}
    for key in columns:
        members: list[list[int]] = [block[key] if key in labels else [] for block in found]
        lists: Any = pa.array(members, pa.list_(pa.uint32()))
        values = labels[key].take(lists.values) if key in labels else pa.nulls(0)
        result[key] = pa.ListArray.from_arrays(lists.offsets, values)
    for key, data_type in FIGURES.items():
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
) -> "networkx.Graph[Any]":
    """Gives an edge for each row, with the time and the other columns as its attributes.

    Args:
        graph: As for `cgz.blocks`, like the arguments that are not named here.
        create_using: The class of the graph; `networkx.MultiDiGraph` by default.
        bipartite: Keeps the sources and the targets apart, even where their labels are equal.
            Each node is then a pair of its column's name and its label, such as `("user", 0)`,
            and has the attribute `bipartite`: 0 for a source and 1 for a target.
    """
    import networkx

    table, axes = _load(graph, (source, target, time), start, end, only_axes=False)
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


def _load(
    graph: Frame,
    labels: tuple[str | None, str | None, str | None],
    start: Time | None,
    end: Time | None,
    only_axes: bool,
) -> tuple[pa.Table, Axes]:
    given, is_url = column_names(*labels), url_of(graph) is not None
    is_local = isinstance(graph, str | os.PathLike) and not is_url
    magic = _magic_of(local_path(graph)) if is_local else None
    if is_local and magic not in (ARCHIVE_MAGIC, PARQUET_MAGIC):
        with stand_in_for(local_path(graph)) as path:
            compress(graph, path, level=1, source=given[0], target=given[1], time=given[2])
            return _load(path, (None, None, None), start, end, only_axes)
    is_file = hasattr(graph, "read") and not hasattr(graph, "__arrow_c_stream__")
    if magic == ARCHIVE_MAGIC or isinstance(graph, Archive) or is_url or is_file:
        request = as_archive(graph)._request(start=start, end=end)
        own = request.axes
        axes = Axes(given[0] or own.source, given[1] or own.target, given[2] or own.time)
        names = [name for name in dict.fromkeys(axes) if name is not None]
        table = request.of_columns(names if only_axes else None).table()
    elif start is None and end is None:
        whole = rows_of(graph, (given[0], given[1]))
        with with_ranges_as_columns(whole, keeps_positions=False) as rows:
            axes = axes_of(rows, *given)
            table = rows.table()
    else:
        raise OptionError("start and end are for archives and edge files; filter a table first")
    check_columns(axes, table.column_names)
    for name in axes[:2]:
        if table[name].null_count:
            raise ColumnError(f'column "{name}" has a null, which cannot be a node')
    return table, axes


def _with_nodes_of_one_type(table: pa.Table, axes: Axes) -> pa.Table:
    """One label such as 007 makes text of its column, and 8 is still the same node in the other."""
    for text, number in ((axes.source, axes.target), (axes.target, axes.source)):
        if is_text(table[text].type) and pa.types.is_integer(table[number].type):
            spelled = table[number].cast(pa.large_string())
            labels = pc.unique(table[text].cast(pa.large_string()))
            if pc.any(pc.is_in(spelled, labels)).as_py():
                return table.set_column(table.column_names.index(number), number, spelled)
    return table


def _magic_of(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        return file.read(len(ARCHIVE_MAGIC))


def _plain(column: Any) -> Any:
    """Arrow sorts neither dictionaries nor views."""
    data_type = without_views(column.type)
    return column.cast(data_type).cast(value_type(data_type))
