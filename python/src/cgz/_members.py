"""Archives and indexes that are asked as one: values to their labels, and back."""

import os
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from cgz._archive import Archive
from cgz._bounds import Side, Time, spell_bound
from cgz._filters import Answer, Choice, Question, Spelled
from cgz._index import Graph, spell_untyped_bound
from cgz._labels import guess_labels
from cgz._options import Query
from cgz._request import Request
from cgz._types import Field, without_views

INDEX_MAGIC = b"\x89CGI"
TIME_AXIS = 2


class Members:
    def __init__(self, archives: list[Archive]) -> None:
        self._archives = archives
        self._members = list(map(_member_of, archives))

    def spell_bound(self, time: Time | None, side: Side) -> str | None:
        """The first one's times say how."""
        first = self._members[0]
        if time is None:
            return None
        if isinstance(first, Graph):
            return spell_untyped_bound(time, side, first._native.has_integer_times)
        name = first.axes.time
        return spell_bound(time, side, None if name is None else first.info.schema.field(name))

    def spelled(
        self, choice: Choice, start: Time | None, end: Time | None, snapshot: str | None = None
    ) -> Spelled:
        first, last = self.spell_bound(start, "start"), self.spell_bound(end, "end")
        each = (
            [guess_labels] * 2 if isinstance(it, Graph) else it.spellers for it in self._members
        )
        query = Query(start=first, end=last, snapshot=snapshot)
        return choice.added_to(query, list(zip(*each, strict=True)))

    def ask(
        self, spelled: Spelled, question: Callable[[Question], tuple[Answer, list[str]]]
    ) -> Answer:
        locations = [archive._location for archive in self._archives]
        return spelled.ask(question, locations, self._archives[0]._limits)

    def values_of(self, axis: int, labels: list[str]) -> tuple[Field, Any]:
        """In the type that all members have for this axis, or else as text."""
        found = [_values_in(member, axis, labels) for member in self._members]
        first = found[0]
        if first is not None and all(
            it is not None and it[0].type == first[0].type for it in found
        ):
            return first
        return pa.field("", pa.string()), _as_text(axis, labels)


def magic_of(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        return file.read(len(INDEX_MAGIC))


def _member_of(archive: Archive) -> Request | Graph:
    location = archive._location
    is_index = location.is_local and magic_of(location.name) == INDEX_MAGIC
    return Graph(location.name) if is_index else archive._request()


def _as_text(axis: int, labels: list[str]) -> Any:
    return pa.array([(it or None) if axis == TIME_AXIS else it for it in labels], pa.string())


def _values_in(member: Request | Graph, axis: int, labels: list[str]) -> tuple[Field, Any] | None:
    if isinstance(member, Graph):
        if axis != TIME_AXIS or not member._native.has_integer_times:
            return None
        try:
            return pa.field("", pa.int64()), _as_text(axis, labels).cast(pa.int64())
        except pa.ArrowInvalid:
            return None
    name = member.axes[axis]
    batch = None if name is None else member.info.values_of(name, labels)
    if batch is None:
        return None
    # Arrow cannot take from views.
    field = batch.schema.field(0).with_type(without_views(batch.schema.types[0]))
    return field, batch.column(0).cast(field.type)
