"""Some rows and columns of an archive, and the ways to get them."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import pyarrow as pa

from cgz._bounds import Side, Time, spell_bound, spell_since_1970
from cgz._conversion import not_before
from cgz._days import tables_by_name
from cgz._errors import ColumnError, UnplacedTimeError
from cgz._filters import Choice, Spelled, Speller
from cgz._inference import Conversions
from cgz._labels import Nodes, strict_speller_of
from cgz._native import Reader, TableInfo, check_nodes
from cgz._options import NO_CHUNKS, Axes, NamedBatch, Query, View
from cgz._pandas_notes import column_name, with_labels_for_all, without_dtypes
from cgz._values import Instant, plain

if TYPE_CHECKING:
    from cgz._archive import Archive

# At each end of an archive, a sample takes whole batches until it has this many rows.
SAMPLE_ROWS = 50_000


@dataclass(frozen=True)
class Request:
    """Some rows and columns of an archive as it was when `info` was read. It can be pickled."""

    archive: "Archive"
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

    def batches(self, reader: Reader | None = None) -> Iterator[pa.RecordBatch]:
        # Whoever takes them may stop at any time, so they go on without the lock.
        with closing(reader or self.archive._open()) as opened:
            started = opened.batches(self.info, self.query, "rows")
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
