"""Archives as Dask frames. Workers decode and encode; the client only joins what they encoded."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import dask.config
import dask.dataframe
import fsspec
import pandas
import pyarrow as pa
from dask.base import persist
from dask.dataframe.utils import clear_known_categories
from dask.delayed import delayed
from dask.utils import natural_sort_key

from cgz._archive import NO_CHUNKS, Request, as_archive
from cgz._errors import OptionError
from cgz._frames import axes_of, check_columns, rows_of
from cgz._labels import Nodes, Time
from cgz._location import Path, Place, StorageOptions, is_url, name_of, output_path, stand_in_for
from cgz._native import Merger
from cgz._options import DEFAULT_LEVEL, Axes, Keep, Limits, Settings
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
    archives = [as_archive(path, storage_options) for path in _expand(paths, storage_options)]
    requests = [archive._request(None, start, end, source, target) for archive in archives]
    schema = _joined_schema([request.schema for request in requests])
    check_columns(columns or [], schema.names)
    no_rows = requests[0].having(chunks=NO_CHUNKS)
    meta = _read_partition(no_rows, schema, types_mapper)
    partitions = [part for request in requests for part in request.partitions()]
    # Dask would turn bytes and dates into strings.
    with dask.config.set({"dataframe.convert-string": False}):
        frame: dask.dataframe.DataFrame = dask.dataframe.from_map(
            _read_partition,
            partitions or [no_rows],
            args=[schema, types_mapper],
            meta=meta if len(requests) == 1 else clear_known_categories(meta),
            label="read-cgz",
        )
    return frame if columns is None else frame[list(columns)]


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
    """Stores a frame as one archive, in the order of its partitions, and with a named index.

    The arguments are those of `cgz.write`. Only the client needs to reach `archive`, and
    `memory` is for each partition that is being encoded.
    """
    settings = Settings(level, keep, parity, Limits(memory=memory))
    is_named = source is not None and target is not None
    first = frame._meta if is_named else frame.partitions[0].compute()
    axes = axes_of(rows_of(_without_unnamed_index(first)), source, target, time)
    # Refuses missing columns before any work is done.
    _encode_partition(frame._meta, name_of(archive), axes, settings)
    encode = delayed(_encode_partition)
    parts = [
        encode(partition, name_of(archive), axes, replace(settings, has_header=number == 0))
        for number, partition in enumerate(frame.to_delayed())
    ]
    with output_path(archive, storage_options) as path, closing(Merger(path)) as merger:
        for part in persist(*parts):
            merger.add(part.compute())
        merger.finish()


def _expand(paths: Path | Sequence[Path], storage_options: StorageOptions) -> list[str]:
    found = []
    each: Sequence[Path] = [paths] if isinstance(paths, str | os.PathLike) else paths
    for given in map(name_of, each):
        # A worker may have another working directory.
        path = given if is_url(given) else os.path.abspath(given)
        has_wildcards = "*" in path or (not is_url(path) and not os.path.exists(path))
        if not has_wildcards:
            found.append(path)
            continue
        filesystem, pattern = fsspec.core.url_to_fs(path, **(storage_options or {}))
        if not (matches := sorted(filesystem.glob(pattern), key=natural_sort_key)):
            raise FileNotFoundError(f"{given}: no such archive")
        found.extend(map(filesystem.unstrip_protocol, matches) if is_url(path) else matches)
    if not found:
        raise OptionError("expected at least one archive")
    return found


def _joined_schema(schemas: list[pa.Schema]) -> pa.Schema:
    """The columns of all. One that has no type in common becomes text."""
    if all(schema.equals(schemas[0]) for schema in schemas):
        return schemas[0]
    fields = []
    for name in dict.fromkeys(name for schema in schemas for name in schema.names):
        each = [pa.schema([schema.field(name)]) for schema in schemas if name in schema.names]
        try:
            data_type = pa.unify_schemas(each, promote_options="permissive").field(0).type
        except pa.ArrowException:
            data_type = pa.string()
        fields.append(pa.field(name, data_type))
    return pa.schema(fields)


def _read_partition(
    request: Request,
    schema: pa.Schema,
    types_mapper: TypesMapper,
    columns: list[str] | None = None,
) -> pandas.DataFrame:
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = (
        schema.names if columns is None else [*columns, *(it for it in index if it in schema.names)]
    )
    own = request.info.schema.names
    table = request.of_columns([name for name in names if name in own]).table()
    if not request.info.schema.equals(schema):
        for name in (name for name in names if name not in own):
            table = table.append_column(name, pa.nulls(len(table)))
        wanted = pa.schema([schema.field(name) for name in names])
        table = table.select(names).cast(wanted)
    frame: pandas.DataFrame = table.to_pandas(types_mapper=types_mapper)
    return frame


def _without_unnamed_index(partition: pandas.DataFrame) -> pandas.DataFrame:
    is_unnamed = all(name is None for name in partition.index.names)
    return partition.reset_index(drop=True) if is_unnamed else partition


def _encode_partition(
    partition: pandas.DataFrame, name: str, axes: Axes, settings: Settings
) -> bytes:
    with stand_in_for(name) as path:
        store(rows_of(_without_unnamed_index(partition), axes[:2]), path, None, axes, settings)
        with open(path, "rb") as encoded:
            return encoded.read()
