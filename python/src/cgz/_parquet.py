"""Parquet files, in and out."""

import json
import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any

import pyarrow as pa

from cgz._archive import Archive, as_archive
from cgz._bounds import Time
from cgz._errors import ColumnError, InputError, OptionError
from cgz._filters import Choice, Filters
from cgz._inference import Types
from cgz._labels import Nodes
from cgz._location import Path, Place, StorageOptions, local_path, name_of, output_path, url_of
from cgz._network import ask
from cgz._options import Limits
from cgz._request import chosen
from cgz._rows import Rows, rows_in_a_slice
from cgz._types import Field, without_views

BUFFER_BYTES = 1 << 20
OTHER_WAYS = (
    "`cgz.compress` and the command `cgz append` store a text file or a folder, "
    "and `cgz.open` gives the table in an archive"
)


def rows_of_parquet(path: Path) -> Rows:
    from pyarrow.parquet import ParquetFile

    def open_file(place: str) -> ParquetFile:
        return ParquetFile(place, pre_buffer=False, buffer_size=BUFFER_BYTES)

    refusal = f"{name_of(path)}: cannot be read as Parquet"
    if url := url_of(path):
        try:
            file = ask(url, lambda: open_file(url))
        except ValueError as error:
            raise InputError(f"{refusal} ({error}); {OTHER_WAYS}") from None
    elif os.path.isdir(local_path(path)):
        raise InputError(f"{refusal}, as it is a folder; {OTHER_WAYS}")
    else:
        try:
            file = open_file(local_path(path))
        except pa.ArrowInvalid as error:
            raise InputError(f"{refusal}; {OTHER_WAYS}") from error
    batches = file.iter_batches(rows_in_a_slice(file.schema_arrow))
    return Rows(file.schema_arrow, batches, count=file.metadata.num_rows)


def to_parquet(
    archive: Place | Archive,
    path: Path,
    *,
    columns: Sequence[str] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    source: Nodes | None = None,
    target: Nodes | None = None,
    snapshot: str | None = None,
    types: Types = None,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
    **options: Any,
) -> None:
    """Writes rows to a Parquet file, in bounded memory. After a failure, `path` is as it was.

    Args:
        archive: As for `cgz.read`, like the arguments that are not named here.
        path: A local file or a URL, which is replaced. `storage_options` count for both ends.
        options: The `filters` of `cgz.read`, and the options of `pyarrow.parquet.ParquetWriter`.
            The compression is zstd by default.
    """
    opened = as_archive(archive, storage_options, Limits(threads, memory))
    filters: Any = {it: options.pop(it) for it in Filters.__optional_keys__ & options.keys()}
    with closing(opened._open()) as reader, output_path(path, storage_options) as local:
        request = opened._request(columns, start, end, snapshot, types, reader)
        [request], _ = chosen([request], Choice.of(source, target, filters))
        _write_parquet(request.schema, request.batches(reader), os.path.realpath(local), options)


def _write_parquet(
    schema: pa.Schema, batches: Iterator[pa.RecordBatch], finished: str, options: dict[str, Any]
) -> None:
    from pyarrow.parquet import ParquetWriter

    for position, field in enumerate(schema):
        schema = schema.set(position, _writable(field))
    options.setdefault("compression", "zstd")
    if (cause := _refusal_of(schema, options)) is not None:
        raise OptionError(f"Parquet cannot be written with {sorted(options)}: {cause}")
    unfinished = os.path.join(os.path.dirname(finished), f".cgz-{uuid.uuid4().hex}")
    try:
        with ParquetWriter(unfinished, schema, **options) as writer:
            for batch in batches:
                writer.write_batch(batch if batch.schema == schema else batch.cast(schema))
        os.replace(unfinished, finished)
    finally:
        with suppress(FileNotFoundError):
            os.remove(unfinished)


def _writable(field: Field) -> Field:
    """Polars has its strings in views, which pyarrow writes only lately and not as categories."""
    if pa.types.is_dictionary(field.type) or _refusal_of(pa.schema([field]), {}):
        field = field.with_type(without_views(field.type))
    if (cause := _refusal_of(pa.schema([field]), {})) is not None:
        way = "leave it out with `columns`, or cast the table of `cgz.read`"
        raise ColumnError(f"column {json.dumps(field.name)} has no Parquet type ({cause}); {way}")
    return field


def _refusal_of(schema: pa.Schema, options: dict[str, Any]) -> str | None:
    from pyarrow.parquet import ParquetWriter

    # These would see the trial.
    harmless = {it: options[it] for it in options.keys() - {"filesystem", "metadata_collector"}}
    try:
        ParquetWriter(pa.BufferOutputStream(), schema, **harmless).close()
    except (pa.ArrowException, OSError, TypeError, ValueError) as error:
        return str(error)
    return None
