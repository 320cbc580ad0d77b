"""Writing tables."""

import json
import os
from contextlib import closing, suppress

import pyarrow as pa

from cgz._archive import as_archive
from cgz._errors import ColumnError, Error, warn
from cgz._frames import Frame, axes_of, rows_of
from cgz._location import Path, Place, StorageOptions, local_path, output_path
from cgz._native import Writer
from cgz._options import DEFAULT_LEVEL, Axes, Existing, Keep, Limits, Settings
from cgz._pandas_notes import UNNAMED_LEVEL
from cgz._ranges import has_positions, with_ranges_as_columns
from cgz._rows import Rows, read_to_the_end, rows_in_a_slice


def write(
    frame: Frame,
    archive: Place,
    source: str | None = None,
    target: str | None = None,
    time: str | None = None,
    level: int = DEFAULT_LEVEL,
    *,
    keep: Keep = "bytes",
    parity: str | None = None,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
) -> None:
    """Stores a table, which `cgz.read` gives back equal. After a failure, nothing has changed.

    Args:
        frame: A pandas or Polars frame, any Arrow stream, a dictionary of columns, or the path
            of a Parquet file. A NumPy array of two dimensions is a column of lists.
            Streams are read in bounded memory.
        archive: A path, a URL or a binary file. What is at a path is replaced.
        source: The column of the sources. Unless it and `target` are given, the columns that
            are left out are chosen as the command line does.
        target: The column of the targets.
        time: The column of the times, if there is one.
        level: From 1, the fastest, to 9, the smallest.
        keep: With "rows", they may come back in another order, which saves space.
        parity: A share such as "2%", for `cgz repair`.
        storage_options: For fsspec.
        threads: One for each core by default. They never change the archive.
        memory: The bytes that encoding stays within; 2 GiB by default.
    """
    settings = Settings(level, keep, parity, Limits(threads, memory))
    with with_ranges_as_columns(rows_of(frame, (source, target)), keeps_positions=True) as rows:
        axes = axes_of(rows, source, target, time)
        with output_path(archive, storage_options) as path:
            store(rows, path, None, axes, settings)


def append(
    frame: Frame,
    archive: Path,
    name: str,
    source: str | None = None,
    target: str | None = None,
    time: str | None = None,
    level: int = DEFAULT_LEVEL,
    *,
    existing: Existing = "refuse",
    keep: Keep = "bytes",
    parity: str | None = None,
    threads: int | None = None,
    memory: int | None = None,
) -> None:
    """Adds a table as a snapshot, atomically. It costs only what has changed since the one before.

    Args:
        frame: As for `cgz.write`, like the arguments that are not named here.
        archive: A local path. The archive is created if there is none.
        name: That of the snapshot. Without a column of times, it is the time of its rows.
        existing: What to do if the name is stored: "refuse", "skip" it if the content is the
            same, or "replace" it.
    """
    settings = Settings(level, keep, parity, Limits(threads, memory), existing)
    path, given = local_path(archive), rows_of(frame, (source, target))
    snapshot = os.fspath(name) if isinstance(name, os.PathLike) else str(name)
    # Slices of a frame add no column, but they leave no gap in one that is there.
    keeps_positions = has_positions(given.schema) and _has_unnamed_index(path)
    with with_ranges_as_columns(given, keeps_positions=keeps_positions) as rows:
        axes = axes_of(rows, source, target, time)
        with read_to_the_end(rows) as whole:
            store(whole, path, snapshot, axes, settings)


def _has_unnamed_index(path: str) -> bool:
    # What is wrong with the archive is for the append to tell.
    with suppress(Error, OSError):
        return UNNAMED_LEVEL.format(0) in as_archive(path).schema.names
    return False


def store(rows: Rows, path: str, snapshot: str | None, axes: Axes, settings: Settings) -> None:
    for name in rows.schema.names:
        # Arrow's C interface would cut the name short.
        if "\0" in name:
            raise ColumnError(f"column {json.dumps(name)} has a zero byte in its name")
    schema = rows.schema.with_metadata(_text_only(rows.schema.metadata))
    with closing(Writer(path, snapshot, schema, axes, settings)) as writer:
        for batch in rows.batches:
            step = _slice_rows(batch)
            plain = batch.replace_schema_metadata(None)
            for start in range(0, max(len(batch), 1), step):
                writer.write(plain.slice(start, step))
        writer.finish()


def _slice_rows(batch: pa.RecordBatch) -> int:
    """The writer copies each slice, with all categories, so it has at least as many rows."""
    categories = (len(it.dictionary) for it in batch.columns if isinstance(it, pa.DictionaryArray))
    return max([rows_in_a_slice(batch.schema), *categories])


def _text_only(metadata: dict[bytes, bytes] | None) -> dict[str, str]:
    notes = {}
    for key, value in (metadata or {}).items():
        try:
            notes[key.decode()] = value.decode()
        except UnicodeDecodeError:
            warn(f"the metadata {key!r} of the schema is left out, as it is not UTF-8")
    return notes
