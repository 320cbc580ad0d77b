"""What Dask's optimizer may ask of archives: their length, and which partitions a filter needs."""

# The methods that are inherited from Dask have no types.
# mypy: allow-untyped-calls

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, ClassVar

import numpy
import pandas
from dask.dataframe.dask_expr._expr import (
    EQ,
    GE,
    GT,
    LE,
    LT,
    And,
    Between,
    Elemwise,
    Expr,
    Filter,
    Literal,
    Projection,
)
from dask.dataframe.dask_expr._indexing import Loc
from dask.dataframe.dask_expr._reductions import Len
from dask.dataframe.dask_expr.io import FromMapProjectable

from cgz._archive import Archive
from cgz._bounds import Side
from cgz._narrowing import within
from cgz._options import NO_CHUNKS
from cgz._pandas_notes import column_name
from cgz._request import Request

Bound = tuple[str, Side, Any]
"""A column, and a value that it must reach or must not pass."""

SIDES: dict[type, tuple[Side, ...]] = {
    GE: ("start",),
    GT: ("start",),
    LE: ("end",),
    LT: ("end",),
    EQ: ("start", "end"),
}
OPPOSITE: dict[Side, Side] = {"start": "end", "end": "start"}


class ReadArchives(FromMapProjectable):
    """Maps requests, with their joined schema as the first of `args`.

    `wholes` has one request for each archive, and `bounds` those that have been applied. The
    optimizer may run on a scheduler that cannot reach the archives, and then spares nothing.
    """

    _parameters: ClassVar = [*FromMapProjectable._parameters, "wholes", "bounds"]  # type: ignore[misc]
    _defaults: ClassVar = {**FromMapProjectable._defaults, "bounds": ()}  # type: ignore[misc]

    def __getitem__(self, key: Any) -> Any:
        return EarlyFilter(self, key) if isinstance(key, Expr) else super().__getitem__(key)

    def _simplify_up(self, parent: Any, dependents: Any) -> Any:
        if isinstance(parent, Len) and not self._filtered and not self.bounds:
            with suppress(OSError):
                counts = [request.known_count() for request in self.wholes]
                return None if None in counts else Literal(sum(counts))
        narrowed = _narrowed(parent) if isinstance(parent, Filter | Loc) else None
        return super()._simplify_up(parent, dependents) if narrowed is None else narrowed

    def within(self, bounds: list[Bound]) -> Any:
        """Empties whole partitions and no single rows, so that all keep their place and index."""
        times = {request.axes.time for request in self.wholes}
        if not (new := [it for it in bounds if it[0] in times and it not in self.bounds]):
            return self
        schema, wholes = self.args[0], {request.archive: request for request in self.wholes}

        @cache
        def needed_in(archive: Archive) -> set[tuple[int, int] | None]:
            request = wholes[archive]
            for name, side, time in new:
                is_time = name == request.axes.time
                if is_time and request.whole_schema.field(name).type == schema.field(name).type:
                    request = within(request, side, time)
            return {part.query.chunks for part in request.partitions()}

        def or_empty(part: Request) -> Request:
            with suppress(OSError):
                if part.query.chunks not in needed_in(part.archive):
                    return part.having(chunks=NO_CHUNKS)
            return part

        parts = list(map(or_empty, self.iterables[0]))
        return self.substitute_parameters({"iterables": [parts], "bounds": (*self.bounds, *new)})


class EarlyFilter(Filter):
    """Narrows before a projection or a count moves in between it and the archives."""

    def _simplify_up(self, parent: Any, dependents: Any) -> Any:
        if (narrowed := _narrowed(self)) is None:
            return super()._simplify_up(parent, dependents)
        return parent.substitute(self, narrowed)


def _narrowed(rows: Any) -> Any:
    """`None` if nothing changes, or if a row's fate depends on other rows, as on their mean."""
    leaves = {it._name: it for side in rows.dependencies() for it in _leaves_of(side)}
    if len(leaves) > 1 or not isinstance(rows.frame, ReadArchives):
        return None
    narrowed = rows.frame.within(list(_bounds_of(rows.operands[1])))
    return None if narrowed._name == rows.frame._name else rows.substitute(rows.frame, narrowed)


def _leaves_of(expression: Any) -> Iterator[Any]:
    if isinstance(expression, Elemwise):
        for operand in expression.dependencies():
            yield from _leaves_of(operand)
    else:
        yield expression


def _bounds_of(predicate: Any) -> Iterator[Bound]:
    if isinstance(predicate, And):
        yield from _bounds_of(predicate.left)
        yield from _bounds_of(predicate.right)
    elif isinstance(predicate, Between):
        yield from _bound(predicate.frame, "start", predicate.left)
        yield from _bound(predicate.frame, "end", predicate.right)
    for side in SIDES.get(type(predicate), ()):
        yield from _bound(predicate.left, side, predicate.right)
        yield from _bound(predicate.right, OPPOSITE[side], predicate.left)


def _bound(column: Any, side: Side, value: Any) -> Iterator[Bound]:
    is_column = isinstance(column, Projection) and isinstance(column.frame, ReadArchives)
    if not is_column or column.ndim != 1 or not pandas.api.types.is_scalar(value):
        return
    # Categories have an order of their own.
    if isinstance(column._meta.dtype, pandas.CategoricalDtype):
        return
    if column._meta.dtype.kind == "M" and isinstance(value, str | numpy.datetime64):
        try:
            # pandas reads text in the zone of the column.
            value = pandas.Timestamp(value, tz=getattr(column._meta.dt, "tz", None))
        except ValueError:
            return
    if not pandas.isna(value):
        yield column_name(column._meta.name), side, value
