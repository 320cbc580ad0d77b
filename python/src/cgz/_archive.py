"""Reading an archive as a table."""

import datetime
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, Unpack

import pyarrow as pa

from cgz._bounds import Time, spell_range
from cgz._errors import OptionError
from cgz._filters import Choice, Filters
from cgz._inference import Conversions, Types, given, inferred, types_by_name
from cgz._labels import Nodes
from cgz._location import Location, Place, StorageOptions
from cgz._native import Reader, TableInfo
from cgz._options import Limits, Query, View
from cgz._pandas_notes import with_labels_for_all
from cgz._request import Request, chosen, warn_of_unknown_nodes
from cgz._types import joined_tables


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
        self._inferred: tuple[TableInfo, Conversions] | None = None

    def __repr__(self) -> str:
        return f"cgz.open({self._location.name!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees what is remembered of the archive. A file object stays open."""
        self._info = self._inferred = None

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
        """The figures of `cgz info --json`. This checks every stored byte, unless it is a URL's."""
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
        types: Types = None,
        **filters: Unpack[Filters],
    ) -> pa.RecordBatchReader:
        """The rows of `cgz.read`, a chunk at a time and in bounded memory.

        A writer waits only while a chunk is being read. If it rewrites rows that are still to
        come, this raises `ChangedArchiveError`.
        """
        request = self._request(columns, start, end, snapshot, types)
        [request], _ = chosen([request], Choice.of(source, target, filters))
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
        types: Types = None,
        **filters: Unpack[Filters],
    ) -> pa.Table:
        """Like `cgz.read`."""
        return read(
            self, columns, start, end, source, target, snapshot=snapshot, types=types, **filters
        )

    def by_snapshot(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
        *,
        types: Types = None,
        **filters: Unpack[Filters],
    ) -> Iterator[tuple[str, pa.Table]]:
        """Yields the name and the rows of each snapshot in order, and replays each difference once.

        `start` and `end` choose whole snapshots by their names. The other arguments are those of
        `cgz.read`. It locks the archive only as `batches` does.
        """
        return self._days(
            "snapshots", columns, start, end, Choice.of(source, target, filters), types
        )

    def changes(
        self,
        columns: Sequence[str] | None = None,
        start: Time | None = None,
        end: Time | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
        *,
        types: Types = None,
        **filters: Unpack[Filters],
    ) -> Iterator[tuple[str, pa.Table]]:
        """Like `by_snapshot`, but yields each snapshot after the first as its `diff` from the last.

        A file without rows counts as a day only if it is named like one, which a README is not.
        """
        return self._days("changes", columns, start, end, Choice.of(source, target, filters), types)

    def diff(
        self,
        first: str,
        second: str,
        columns: Sequence[str] | None = None,
        source: Nodes | None = None,
        target: Nodes | None = None,
        *,
        types: Types = None,
        **filters: Unpack[Filters],
    ) -> pa.Table:
        """The rows that went between two snapshots, and then those that came.

        A last column, `change`, says `"removed"` or `"added"`. Rows are equal if their ends, a
        time of their own and all `columns` are, as they are stored. Repeated ones count.
        """
        choice = Choice.of(source, target, filters)
        [(_, table)] = self._days((first, second), columns, None, None, choice, types)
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
        choice: Choice,
        types: Types,
    ) -> Iterator[tuple[str, pa.Table]]:
        first, last = spell_range(start, end, None)
        with closing(self._open()) as reader:
            request = self._request(columns, None, None, None, types, reader)
            [request], _ = chosen([request.having(start=first, end=last)], choice)
            return request.days(reader, view)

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
        snapshot: str | None = None,
        types: Types = None,
        reader: Reader | None = None,
    ) -> Request:
        if reader is None:
            with closing(self._open()) as opened:
                return self._request(columns, start, end, snapshot, types, opened)
        stored = Request(self, self._describe(reader), Query())
        conversions = self._conversions(stored, types)
        request = Request(self, stored.info, Query(snapshot=snapshot), conversions)
        return request.between(start, end).of_columns(columns)

    def _conversions(self, stored: Request, types: Types) -> Conversions:
        def sample_of(names: list[str]) -> pa.Table:
            return stored.of_columns(names).sample()

        if types is None:
            return {}
        if not (isinstance(types, str) and types == "infer"):
            by_name = types_by_name(types)
            stored.check_columns(list(by_name))
            return given(by_name, stored.info, sample_of)
        known = self._inferred
        if known is None or known[0] is not stored.info:
            known = self._inferred = stored.info, inferred(stored.info, sample_of)
        return known[1]


Archives: TypeAlias = Place | Archive | Sequence[Place | Archive]


def as_archives(
    archives: Archives, storage_options: StorageOptions, limits: Limits
) -> list[Archive]:
    places: Any = archives if isinstance(archives, list | tuple) else [archives]
    if not places:
        raise OptionError("expected at least one archive")
    return [as_archive(place, storage_options, limits) for place in places]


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
    archive: Archives,
    columns: Sequence[str] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    source: Nodes | None = None,
    target: Nodes | None = None,
    *,
    snapshot: str | None = None,
    types: Types = None,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
    **filters: Unpack[Filters],
) -> pa.Table:
    """Reads the rows of an archive, in their stored order.

    Args:
        archive: A path, a URL, a binary file or an `Archive`, or a list of those.
        columns: Only these are decoded.
        start: The earliest time.
        end: The latest time. A date includes its evening, and "2024-03" all of March.
        source: Only the edges from this node, or from any of these.
        target: Only the edges to this node, or to any of these.
        snapshot: Only the rows of the snapshot with this name.
        types: "infer" makes times, numbers and lists of what is stored as text, going by the first
            and the last chunk. Or a pyarrow type, or its name, for each of some columns.
        storage_options: As for `cgz.open`, like `threads` and `memory`.
        filters: `node` is like `source`, for either end. `source_net`, `target_net` and `net` add
            the addresses in one or more IPv4 or IPv6 networks to those three. `hops` widens the
            chosen nodes by so many edges within the range: sources along them, targets against
            them, and others both ways.
    """
    choice = Choice.of(source, target, filters)
    archives = as_archives(archive, storage_options, Limits(threads, memory))
    # One lock from the schema to the last row, so that no append comes between.
    with ExitStack() as stack:
        readers = [stack.enter_context(closing(it._open())) for it in archives]
        requests = [
            it._request(columns, start, end, snapshot, types, reader)
            for it, reader in zip(archives, readers, strict=True)
        ]
        requests, spelled = chosen(requests, choice)
        table = joined_tables(list(map(Request.table, requests, readers)))
    warn_of_unknown_nodes(requests, spelled, has_rows=len(table) > 0)
    return table
