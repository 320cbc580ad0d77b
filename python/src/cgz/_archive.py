"""Reading an archive as a table."""

import datetime
import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Self, TypeAlias, Unpack

import pyarrow as pa

from cgz._bounds import Side, Time, spell_bound, spell_range, spell_since_1970
from cgz._conversion import not_before
from cgz._days import tables_by_name
from cgz._errors import ColumnError, OptionError, UnplacedTimeError
from cgz._filters import Choice, Filters, Spelled, Speller
from cgz._inference import Conversions, Types, given, inferred, types_by_name
from cgz._labels import Nodes, strict_speller_of
from cgz._location import Location, Place, StorageOptions
from cgz._native import Reader, TableInfo, check_nodes
from cgz._options import NO_CHUNKS, Axes, Limits, NamedBatch, Query, View
from cgz._pandas_notes import column_name, with_labels_for_all, without_dtypes
from cgz._types import joined_tables
from cgz._values import Instant, plain

# At each end of an archive, a sample takes whole batches until it has this many rows.
SAMPLE_ROWS = 50_000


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
        types: Types = None,
        **filters: Unpack[Filters],
    ) -> pa.RecordBatchReader:
        """The rows of `cgz.read`, a chunk at a time and in bounded memory.

        It holds up no writer. If one rewrites rows that are still to come, it raises
        `ChangedArchiveError`.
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
        `cgz.read`. Like `batches`, it holds up no writer.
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
    ) -> "Request":
        if reader is None:
            with closing(self._open()) as opened:
                return self._request(columns, start, end, snapshot, types, opened)
        stored = Request(self, self._describe(reader), Query())
        conversions = self._conversions(stored, types)
        request = Request(self, stored.info, Query(snapshot=snapshot), conversions)
        return request.between(start, end).of_columns(columns)

    def _conversions(self, stored: "Request", types: Types) -> Conversions:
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


@dataclass(frozen=True)
class Request:
    """Some rows and columns of an archive as it was when `info` was read. It can be pickled."""

    archive: Archive
    info: TableInfo
    query: Query
    conversions: Conversions = field(default_factory=dict)
    names: tuple[str, ...] | None = None
    """The columns that it gives, if not all. The query has the stored ones that they need."""
    earliest: Instant | None = None
    """The start among timestamps made of text, where 10:00 would last for all of its minute."""

    @property
    def axes(self) -> Axes:
        return Axes(*self.info.axes)

    @property
    def whole_schema(self) -> pa.Schema:
        """That of all columns, in the types that were asked for."""
        stored = with_labels_for_all(self.info.schema)
        if not self.conversions:
            return stored
        gathered = {name for it in self.conversions.values() for name in it.stored_names[1:]}
        fields = [
            pa.field(it.name, self.conversions[it.name].data_type)
            if it.name in self.conversions
            else it
            for it in stored
            if it.name not in gathered
        ]
        metadata: Any = without_dtypes(stored, self.conversions).metadata
        return pa.schema(fields, metadata)

    @property
    def schema(self) -> pa.Schema:
        whole = self.whole_schema
        names = whole.names if self.names is None else self.names
        metadata: Any = whole.metadata
        return pa.schema([whole.field(name) for name in names], metadata)

    def having(self, **changes: Any) -> Self:
        return replace(self, query=replace(self.query, **changes))

    def check_columns(self, names: list[str]) -> None:
        known = self.whole_schema.names
        for name in names:
            if name not in known:
                cause = f"column {json.dumps(name)} is not among the columns {json.dumps(known)}"
                raise ColumnError(f"{self.archive._location.name}: {cause}")

    def of_columns(self, columns: Sequence[str] | None) -> Self:
        if columns is None:
            return self
        names = list(map(column_name, [columns] if isinstance(columns, str) else columns))
        self.check_columns(names)
        stored = names
        if self.conversions:
            needed = [*names, self.axes.time or ""] if self.earliest else names
            each = (
                self.conversions[it].stored_names if it in self.conversions else [it]
                for it in needed
            )
            stored = list(dict.fromkeys(chain.from_iterable(each)))
        # Without any column, one is still needed to count the rows.
        return replace(self.having(columns=stored or [self.axes.source]), names=tuple(names))

    def between(self, start: Time | None, end: Time | None) -> Self:
        return self.bounded("start", start).bounded("end", end)

    def bounded(self, side: Side, time: Time | None) -> Self:
        if time is None:
            return self
        name = self.axes.time
        conversion = None if name is None else self.conversions.get(name)
        # As a number, it can be compared with those in the directory.
        if (
            conversion
            and conversion.unit
            and (count := spell_since_1970(time, side, conversion.unit))
        ):
            return self.having(**{side: count})
        stored = None if name is None else self.info.schema.field(name)
        request, value = self.having(**{side: spell_bound(time, side, stored)}), plain(time)
        is_timestamp = conversion and pa.types.is_timestamp(conversion.data_type)
        if side == "start" and is_timestamp and isinstance(value, Instant):
            return replace(request, earliest=value).of_columns(self.names)
        return request

    @property
    def spellers(self) -> list[Speller]:
        """That of the sources and that of the targets."""
        return [strict_speller_of(self.info.schema.field(name)) for name in self.info.axes[:2]]

    def of_nodes(self, source: Nodes | None, target: Nodes | None) -> "Request":
        return chosen([self], Choice.of(source, target, {}))[0][0]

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

    def sample(self) -> pa.Table:
        """Rows from the start of the first and of the last group of chunks."""
        parts, batches = self.partitions(), []
        for part in parts[:1] + parts[1:][-1:]:
            rows = 0
            for batch in part.batches():
                batches.append(batch)
                if (rows := rows + len(batch)) >= SAMPLE_ROWS:
                    break
        return pa.Table.from_batches(batches, self.schema)

    def known_count(self) -> int | None:
        """The number of rows, if the chunks tell it without being decoded."""
        if replace(self.query, columns=[]) != Query():
            return None
        with closing(self.archive._open()) as reader:
            is_unchanged = reader.is_described_by(self.info)
            return int(json.loads(reader.info_as_json())["rows"]) if is_unchanged else None

    def _as_asked(self, batches: Iterator[NamedBatch]) -> Iterator[NamedBatch]:
        schema: Any = self.schema
        try:
            for batch, name, is_added in batches:
                chosen = self._converted(batch, schema) if self.conversions else batch
                chosen = chosen if schema.names else chosen.select([])
                yield chosen.replace_schema_metadata(schema.metadata), name, is_added
        except UnplacedTimeError:
            time = self.axes.time
            if time is None or time not in self.conversions:
                raise
            self._check_times_left_out(time)

    def column_of(self, stored: pa.RecordBatch, name: str) -> Any:
        conversion, archive_name = self.conversions.get(name), self.archive._location.name
        return conversion.apply(stored, archive_name) if conversion else stored.column(name)

    def _converted(self, batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
        time = self.axes.time if self.earliest else None
        columns = {
            name: self.column_of(batch, name)
            for name in dict.fromkeys([*schema.names, time])
            if name is not None
        }
        if schema.names:
            batch = pa.RecordBatch.from_arrays([columns[it] for it in schema.names], schema=schema)
        if time is not None and self.earliest:
            batch = batch.filter(not_before(columns[time], self.earliest))
        return batch

    def _check_times_left_out(self, time: str) -> None:
        """A missing time is in no range, but any other that does not fit is an error."""
        for part in self.partitions():
            if self.query.chunks in (None, part.query.chunks):
                query = Query([time], snapshot=self.query.snapshot, chunks=part.query.chunks)
                Request(self.archive, self.info, query, self.conversions, (time,)).table()

    def partitions(self) -> list[Self]:
        """One for each group of chunks that decodes without any other."""
        if self.query.chunks == NO_CHUNKS:
            return []
        with closing(self.archive._open()) as reader:
            return [self.having(chunks=it) for it in reader.partitions(self.info, self.query)]


def chosen(requests: list[Request], choice: Choice) -> tuple[list[Request], Spelled]:
    """Each with the nodes of `choice`, and with those that its hops reach in all of them."""
    spellers = list(zip(*(request.spellers for request in requests), strict=True))
    spelled = choice.added_to(requests[0].query, spellers)
    archives = [request.archive for request in requests]
    query = spelled.widened([it._location for it in archives], archives[0]._limits)

    def with_nodes(request: Request) -> Request:
        own = request.query
        return replace(
            request, query=replace(query, columns=own.columns, start=own.start, end=own.end)
        )

    return list(map(with_nodes, requests)), spelled


def warn_of_unknown_nodes(requests: list[Request], spelled: Spelled, has_rows: bool) -> None:
    """It is left out where it could cost more than the read: for a URL, or in a loop over days."""
    archives, query = [request.archive for request in requests], spelled.query
    has_networks = query.source_networks or query.target_networks or query.networks
    is_alone = max(map(len, (query.sources, query.targets, query.nodes))) == 1 and not has_networks
    is_cheap = query.snapshot is None and all(it._location.is_local for it in archives)
    if spelled.named and is_cheap and not (has_rows and is_alone):
        spelled.ask(check_nodes, [it._location for it in archives], archives[0]._limits)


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
