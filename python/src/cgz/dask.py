"""Archives as Dask frames. The workers decode and encode."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, closing
from dataclasses import replace
from typing import Any

import dask.dataframe
import pandas
import pyarrow as pa
from dask.base import compute, persist
from dask.dataframe.dask_expr._collection import new_collection  # type: ignore[attr-defined]
from dask.dataframe.utils import clear_known_categories
from dask.delayed import delayed

from cgz._archive import Archive, as_archive
from cgz._bounds import Time
from cgz._dask_paths import expand, for_workers, is_pattern, partition_paths
from cgz._dask_plan import ReadArchives
from cgz._frames import SAMPLE_ROWS, axes_of, check_columns, rows_of
from cgz._inference import Types, types_by_name
from cgz._labels import Nodes, speller_of
from cgz._location import (
    Path,
    Place,
    StorageOptions,
    name_of,
    output_path,
    stand_in_for,
    url_of,
)
from cgz._native import Merger
from cgz._options import DEFAULT_LEVEL, NO_CHUNKS, Axes, Keep, Limits, Settings
from cgz._pandas_notes import column_name, index_names
from cgz._ranges import with_ranges_as_columns
from cgz._request import Request
from cgz._rows import Rows
from cgz._types import Field, common_type
from cgz._values import each_of
from cgz._write import store

__all__ = ["read", "write"]

TypesMapper = Callable[[pa.DataType], Any] | None


def read(
    paths: Path | Sequence[Path],
    columns: Sequence[str] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    source: Nodes | None = None,
    target: Nodes | None = None,
    *,
    types: Types = None,
    types_mapper: TypesMapper = None,
    storage_options: StorageOptions = None,
) -> dask.dataframe.DataFrame:
    """Gives one partition for each group of chunks that decodes without any other.

    Args:
        paths: Paths or URLs that the workers can reach too, with wildcards or without.
        columns: As for `cgz.read`, like the arguments that are not named here. Dask also passes
            on which ones a computation uses.
        types_mapper: For `pyarrow.Table.to_pandas`, such as `pandas.ArrowDtype`.
    """
    archives = [as_archive(path, storage_options) for path in expand(paths, storage_options)]
    wholes = [
        archive._request(None, start, end, types=own)
        for archive, own in zip(archives, _types_for_each(types, archives), strict=True)
    ]
    sources = _nodes_for_each(source, [it.info.schema.field(it.axes.source) for it in wholes])
    targets = _nodes_for_each(target, [it.info.schema.field(it.axes.target) for it in wholes])
    requests = list(map(Request.of_nodes, wholes, sources, targets))
    schema = _joined_schema([request.schema for request in requests])
    names = None if columns is None else list(map(column_name, columns))
    check_columns(names or [], schema.names)
    no_rows = requests[0].having(chunks=NO_CHUNKS)
    meta = _read_partition(no_rows, schema, types_mapper)
    partitions = [part for request in requests for part in request.partitions()]
    # The index comes along in any case.
    labels = {column_name(label): label for label in meta.columns}
    has_all_categories = len(requests) == 1 and not any(
        pa.types.is_dictionary(it.data_type) for it in requests[0].conversions.values()
    )
    plan = ReadArchives(  # type: ignore[no-untyped-call]
        func=_read_partition,
        iterables=[partitions or [no_rows]],
        columns=None if names is None else [labels[name] for name in names if name in labels],
        args=[schema, types_mapper],
        kwargs={},
        columns_arg_required=names is not None,
        user_meta=meta if has_all_categories else clear_known_categories(meta),
        label="read-cgz",
        wholes=requests,
    )
    frame: dask.dataframe.DataFrame = new_collection(plan)
    return frame


def write(
    frame: dask.dataframe.DataFrame,
    archive: Place,
    source: str | None = None,
    target: str | None = None,
    time: str | None = None,
    level: int = DEFAULT_LEVEL,
    *,
    keep: Keep = "bytes",
    parity: str | None = None,
    storage_options: StorageOptions = None,
    memory: int | None = None,
) -> None:
    """Stores a frame in the order of its partitions, with its index if that has a name.

    Args:
        frame: The other arguments are those of `cgz.write`.
        archive: With a `*`, each partition becomes an archive that has its number in that place,
            from 00000. The workers write those, so they must reach it. Without one, the client
            joins the encoded partitions into one archive.
        memory: For each partition that is being encoded.
    """
    settings = Settings(level, keep, parity, Limits(memory=memory))
    is_named = source is not None and target is not None
    first = frame._meta if is_named else delayed(_first_rows)(frame.to_delayed()[0]).compute()
    with _rows_of(first, (source, target)) as rows:
        axes = axes_of(rows, source, target, time)
    # Refuses missing columns before any work is done.
    _encode_partition(frame._meta, name_of(archive), axes, settings)
    if isinstance(archive, str | os.PathLike) and is_pattern(pattern := for_workers(archive)):
        paths = partition_paths(frame, pattern, storage_options)
        each = zip(frame.to_delayed(), paths, strict=True)
        write_one = delayed(_write_partition)
        compute(*(write_one(*it, axes, settings, storage_options) for it in each))
        return
    encode = delayed(_encode_partition)
    parts = [
        encode(partition, name_of(archive), axes, replace(settings, has_header=number == 0))
        for number, partition in enumerate(frame.to_delayed())
    ]
    with output_path(archive, storage_options) as path, closing(Merger(path)) as merger:
        for part in persist(*parts):
            merger.add(part.compute())
        merger.finish()


def _types_for_each(types: Types, archives: list[Archive]) -> list[Types]:
    """A column is no mistake in one archive, as long as another has it."""
    if types is None or isinstance(types, str):
        return [types] * len(archives)
    by_name, each = types_by_name(types), [archive.schema.names for archive in archives]
    check_columns(list(by_name), list(dict.fromkeys(name for names in each for name in names)))
    return [{name: by_name[name] for name in names if name in by_name} for names in each]


def _nodes_for_each(nodes: Nodes | None, fields: list[Field]) -> list[Nodes | None]:
    """A name is no mistake among the numbers of one archive, as long as another has text."""
    if nodes is None:
        return [None] * len(fields)
    each, spellers = list(each_of(nodes)), list(map(speller_of, fields))
    misfits = [it for it in each if all(spell(it) is None for spell in spellers)]
    return [misfits or [it for it in each if spell(it) is not None] for spell in spellers]


def _joined_schema(schemas: list[pa.Schema]) -> pa.Schema:
    """The columns of all. One that has no type in common becomes text."""
    first = schemas[0]
    if all(it.equals(first) and index_names(it) == index_names(first) for it in schemas):
        return first
    fields = []
    for name in dict.fromkeys(name for schema in schemas for name in schema.names):
        types = [schema.field(name).type for schema in schemas if name in schema.names]
        fields.append(pa.field(name, common_type(types, pa.string())))
    return pa.schema(fields)


def _read_partition(
    request: Request,
    schema: pa.Schema,
    types_mapper: TypesMapper,
    columns: list[str] | None = None,
) -> pandas.DataFrame:
    names = schema.names if columns is None else [*map(column_name, columns), *index_names(schema)]
    own_schema = request.whole_schema
    own = own_schema.names
    table = request.of_columns([name for name in names if name in own]).table()
    if not own_schema.equals(schema):
        for name in (name for name in names if name not in own):
            table = table.append_column(name, pa.nulls(len(table)))
        wanted = pa.schema([schema.field(name) for name in names])
        table = table.select(names).cast(wanted)
    # Where the archives differ, no partition may make an index of what is a column in the others.
    frame: pandas.DataFrame = table.to_pandas(
        types_mapper=types_mapper, ignore_metadata=not schema.metadata
    )
    return frame


def _rows_of(
    partition: pandas.DataFrame, nodes: tuple[str | None, str | None]
) -> AbstractContextManager[Rows]:
    is_unnamed = all(name is None for name in partition.index.names)
    rows = rows_of(partition.reset_index(drop=True) if is_unnamed else partition, nodes)
    return with_ranges_as_columns(rows, keeps_positions=False)


def _first_rows(partition: pandas.DataFrame) -> pandas.DataFrame:
    return partition.head(SAMPLE_ROWS)


def _write_partition(
    partition: pandas.DataFrame,
    archive: str,
    axes: Axes,
    settings: Settings,
    storage_options: StorageOptions,
) -> None:
    if url_of(archive) is None:
        os.makedirs(os.path.dirname(archive), exist_ok=True)
    with output_path(archive, storage_options) as path, _rows_of(partition, axes[:2]) as rows:
        store(rows, path, None, axes, settings)


def _encode_partition(
    partition: pandas.DataFrame, name: str, axes: Axes, settings: Settings
) -> bytes:
    with stand_in_for(name) as path, _rows_of(partition, axes[:2]) as rows:
        store(rows, path, None, axes, settings)
        with open(path, "rb") as encoded:
            return encoded.read()
