"""Reading an archive as a table."""

import datetime
import json
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import pyarrow as pa

from cgz._bounds import Time, spell_range
from cgz._days import tables_by_name
from cgz._errors import ColumnError
from cgz._labels import Nodes, spell_nodes
from cgz._location import Location, Place, StorageOptions
from cgz._native import Reader, TableInfo
from cgz._options import Axes, Limits, NamedBatch, Query, View
from cgz._pandas_notes import column_name, with_labels_for_all

NO_CHUNKS = (0, 0)


@dataclass(frozen=True)
class Snapshot:
    """One named file or table in an archive."""

    name: str
    time: str
    """The name without its extension: the time of rows that have none of their own."""
    edges: int
    """Its rows."""
    bytes: int
    """Its length as text."""
    modified: datetime.datetime | None


class Archive:
    """An archive as one table. `cgz.open` makes one.

    It keeps no file open, so each call sees the archive as it is then. It remembers the snapshot
    that was read last, so reading the next one is quick.
    """

    def __init__(self, location: Location, limits: Limits) -> None:
        self._location, self._limits = location, limits
        self._info: TableInfo | None = None

    def __repr__(self) -> str:
        return f"cgz.open({self._location.name!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees what is remembered of the archive. A file object stays open."""
        self._info = None

    @property
    def schema(self) -> pa.Schema:
        """That of every batch."""
        return with_labels_for_all(self._describe().schema)

    @property
    def source(self) -> str:
        """The name of the column of sources."""
        return self._describe().axes[0]

    @property
    def target(self) -> str:
        """The name of the column of targets."""
        return self._describe().axes[1]

    @property
    def time(self) -> str | None:
        """The name of the column of times, unless the graph is static."""
        return self._describe().axes[2]

    def snapshots(self) -> list[Snapshot]:
        """As `cgz list` gives them. An archive of one file or table has none."""

        def instant(seconds: float | None) -> datetime.datetime | None:
            with suppress(OverflowError, ValueError, OSError):
                if seconds is not None:
                    return datetime.datetime.fromtimestamp(seconds, datetime.UTC)
            return None

        with closing(self._open()) as reader:
            return [Snapshot(*row[:4], instant(row[4])) for row in reader.snapshots()]

    def info(self) -> dict[str, Any]:
        """The figures of `cgz info --json`. This checks every stored byte."""
        with closing(self._open()) as reader:
            return dict(json.loads(reader.info_as_json()))

    def batches(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
        *,
        snapshot: str | None = None,
    ) -> pa.RecordBatchReader:
        """The rows of `cgz.read`, a chunk at a time and in bounded memory.

        It holds up no writer. If one rewrites rows that are still to come, it raises
        `ChangedArchiveError`.
        """
        request = self._request(columns, start, end, source, target, snapshot)
        return pa.RecordBatchReader.from_batches(request.schema, request.batches())

    def read(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
        *,
        snapshot: str | None = None,
    ) -> pa.Table:
        """Like `cgz.read`."""
        # One lock from the schema to the last row, so that no append comes between.
        with closing(self._open()) as reader:
            request = self._request(columns, start, end, source, target, snapshot, reader)
            return request.table(reader)

    def by_snapshot(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
    ) -> Iterator[tuple[str, pa.Table]]:
        """Yields the name and the rows of each snapshot in order, and replays each difference once.

        `start` and `end` choose whole snapshots by their names. The other arguments are those of
        `cgz.read`. Like `batches`, it holds up no writer.
        """
        return self._days("snapshots", columns, start, end, source, target)

    def changes(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
    ) -> Iterator[tuple[str, pa.Table]]:
        """Like `by_snapshot`, but yields each snapshot after the first as its `diff` from the last.

        A file without rows counts as a day only if it is named like one, which a README is not.
        """
        return self._days("changes", columns, start, end, source, target)

    def diff(
        self,
        first: str,
        second: str,
        columns: Sequence[str] | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
    ) -> pa.Table:
        """The rows that went between two snapshots, and then those that came.

        A last column, `change`, says `"removed"` or `"added"`. Rows are equal if their ends, a
        time of their own and all `columns` are. Repeated ones count.
        """
        [(_, table)] = self._days((first, second), columns, None, None, source, target)
        return table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """All rows, for DuckDB, Polars and others that take an Arrow stream."""
        batches: Any = self.batches()
        return batches.__arrow_c_stream__(requested_schema)

    def __arrow_c_schema__(self) -> object:
        return self.schema.__arrow_c_schema__()

    def _open(self) -> Reader:
        return Reader(self._location.name, self._location.remote(), self._limits)

    def _days(
        self,
        view: View,
        columns: Sequence[str] | None,
        start: Time | None,
        end: Time | None,
        source: Nodes | None,
        target: Nodes | None,
    ) -> Iterator[tuple[str, pa.Table]]:
        first, last = spell_range(start, end, None)
        with closing(self._open()) as reader:
            request = self._request(columns, source=source, target=target, reader=reader)
            return request.having(start=first, end=last).days(reader, view)

    def _describe(self, reader: Reader | None = None) -> TableInfo:
        if reader is None:
            with closing(self._open()) as opened:
                return self._describe(opened)
        info = self._info
        if info is None or not reader.is_described_by(info):
            info = self._info = reader.table_info()
        return info

    def _request(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
        snapshot: str | None = None,
        reader: Reader | None = None,
    ) -> "Request":
        request = Request(self, self._describe(reader), Query(snapshot=snapshot))
        return request.between(start, end).of_nodes(source, target).of_columns(columns)


@dataclass(frozen=True)
class Request:
    """Some rows and columns of an archive as it was when `info` was read. It can be pickled."""

    archive: Archive
    info: TableInfo
    query: Query
    has_columns: bool = True

    @property
    def axes(self) -> Axes:
        return Axes(*self.info.axes)

    @property
    def schema(self) -> pa.Schema:
        whole = with_labels_for_all(self.info.schema)
        names = (self.query.columns or whole.names) if self.has_columns else []
        metadata: Any = whole.metadata
        return pa.schema([whole.field(name) for name in names], metadata)

    def having(self, **changes: Any) -> Self:
        return replace(self, query=replace(self.query, **changes))

    def of_columns(self, columns: Sequence[str] | None) -> Self:
        if columns is None:
            return self
        labels = [columns] if isinstance(columns, str) else columns
        names, known = list(map(column_name, labels)), self.info.schema
        for name in names:
            if name not in known.names:
                cause = f"column {json.dumps(name)} is not among the columns"
                name_of_archive = self.archive._location.name
                raise ColumnError(f"{name_of_archive}: {cause} {json.dumps(known.names)}")
        # Without any column, one is still needed to count the rows.
        return replace(self.having(columns=names or [self.axes.source]), has_columns=bool(names))

    def between(self, start: Time | None, end: Time | None) -> Self:
        field = None if self.axes.time is None else self.info.schema.field(self.axes.time)
        first, last = spell_range(start, end, field)
        return self.having(start=first, end=last)

    def of_nodes(self, source: Nodes | None, target: Nodes | None) -> Self:
        request = self
        sides = (("sources", self.axes.source, source), ("targets", self.axes.target, target))
        for key, name, nodes in sides:
            if nodes is not None:
                labels = spell_nodes(nodes, self.info.schema.field(name))
                request = request.having(**{key: labels} if labels else {"chunks": NO_CHUNKS})
        return request

    def batches(self) -> Iterator[pa.RecordBatch]:
        # Whoever takes them may stop at any time, so they go on without the lock.
        with closing(self.archive._open()) as reader:
            started = reader.batches(self.info, self.query, "rows")
        yield from (batch for batch, _, _ in self._as_asked(started))

    def table(self, reader: Reader | None = None) -> pa.Table:
        with closing(reader or self.archive._open()) as opened:
            batches = self._as_asked(opened.batches(self.info, self.query, "rows"))
            return pa.Table.from_batches((batch for batch, _, _ in batches), self.schema)

    def days(self, reader: Reader, view: View) -> Iterator[tuple[str, pa.Table]]:
        """Begins while `reader` has the lock, and goes on without it."""
        batches = self._as_asked(reader.batches(self.info, self.query, view))
        return tables_by_name(batches, self.schema, has_changes=view != "snapshots")

    def _as_asked(self, batches: Iterator[NamedBatch]) -> Iterator[NamedBatch]:
        metadata: Any = self.schema.metadata
        for batch, name, is_added in batches:
            chosen = batch if self.has_columns else batch.select([])
            yield chosen.replace_schema_metadata(metadata), name, is_added

    def partitions(self) -> list[Self]:
        """One for each group of chunks that decodes without any other."""
        if self.query.chunks == NO_CHUNKS:
            return []
        with closing(self.archive._open()) as reader:
            return [self.having(chunks=it) for it in reader.partitions(self.info, self.query)]


def as_archive(
    archive: Place | Archive, storage_options: StorageOptions = None, limits: Limits | None = None
) -> Archive:
    if isinstance(archive, Archive):
        return archive
    return Archive(Location(archive, storage_options), limits or Limits())


def open(
    archive: Place,
    *,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
) -> Archive:
    """Opens the archive at a path or a URL, or in a binary file.

    Args:
        archive: Of a URL or a file that can seek, only what is needed is fetched.
        storage_options: For fsspec.
        threads: One for each core by default.
        memory: The bytes that decoding stays within; 2 GiB by default.
    """
    opened = as_archive(archive, storage_options, Limits(threads, memory))
    opened._open().close()
    return opened


def read(
    archive: Place | Archive,
    columns: Sequence[str] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    source: Nodes | None = None,
    target: Nodes | None = None,
    *,
    snapshot: str | None = None,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
) -> pa.Table:
    """Reads the rows of an archive, in their stored order.

    Args:
        archive: A path, a URL, a binary file or an `Archive`.
        columns: Only these are decoded.
        start: The earliest time.
        end: The latest time. A date includes its evening, and "2024-03" all of March.
        source: Only the edges from this node, or from any of these.
        target: Only the edges to this node, or to any of these.
        snapshot: Only the rows of the snapshot with this name.
        storage_options: As for `cgz.open`, like `threads` and `memory`.
    """
    opened = as_archive(archive, storage_options, Limits(threads, memory))
    return opened.read(columns, start, end, source, target, snapshot=snapshot)
