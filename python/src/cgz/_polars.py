"""An archive as a Polars `LazyFrame`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from cgz._archive import Archive, as_archive
from cgz._bounds import Side
from cgz._inference import Types
from cgz._location import Place, StorageOptions
from cgz._narrowing import within
from cgz._options import NO_CHUNKS
from cgz._request import Request
from cgz._types import is_text, value_type

if TYPE_CHECKING:
    import polars

SORT_HINT = re.compile(r"\.dynamic_pred: [0-9a-f-]+\(\)$")


def scan(
    archive: Place | Archive, *, types: Types = None, storage_options: StorageOptions = None
) -> "polars.LazyFrame":
    """Reads an archive lazily. Only the columns that a query uses are decoded.

    Comparisons of the time with a value, and `==` or `is_in` on the nodes, also spare chunks,
    alone or joined by `&`. The arguments are as for `cgz.read`.
    """
    import polars
    from polars.io.plugins import register_io_source

    opened = as_archive(archive, storage_options)
    first = opened._request(types=types)
    schema = polars.DataFrame(first.having(chunks=NO_CHUNKS).table()).schema
    # To count rows, Polars asks for the narrowest column. This one tells that from any other query.
    counter = "_" * (1 + max(map(len, schema)))

    def frames(
        columns: list[str] | None,
        predicate: polars.Expr | None,
        limit: int | None,
        batch_size: int | None,
    ) -> Iterator[polars.DataFrame]:
        predicate = None if predicate is None else _without_hints(predicate)
        # The rows are those of now, and the types those that Polars was promised.
        whole = replace(opened._request(), conversions=first.conversions)
        is_count = columns == [counter] and predicate is None and limit is None
        if is_count and (count := whole.known_count()) is not None:
            yield polars.DataFrame(polars.Series(counter, pa.nulls(count)))
            return
        wanted = [*schema, counter] if columns is None else columns
        tested = [] if predicate is None else predicate.meta.root_names()
        request = whole.of_columns(
            [it for it in dict.fromkeys([*wanted, *tested]) if it != counter]
        )
        # Polars counts the rows of a limit before it filters them.
        if predicate is not None and limit is None:
            request = narrow(request, predicate)
        for batch in request.batches():
            frame = polars.DataFrame(batch.append_column(counter, pa.nulls(len(batch))))
            if limit is not None:
                frame, limit = frame.head(limit), max(limit - len(frame), 0)
            frame = frame if predicate is None else frame.filter(predicate)
            # `select` would take a name such as * for a pattern.
            yield polars.DataFrame([frame.get_column(name) for name in wanted or frame.columns])
            if limit == 0:
                return

    return register_io_source(frames, schema={**schema, counter: polars.Null}).drop(counter)


def _without_hints(predicate: "polars.Expr") -> "polars.Expr | None":
    """For `sort().head()`, Polars 1.39 to 1.43 add a term to spare work, and panic at it."""
    operands = predicate.meta.pop()[::-1]
    if len(operands) == 2 and predicate.meta.eq(operands[0] & operands[1]):
        left, right = map(_without_hints, operands)
        return right if left is None else left if right is None else left & right
    return None if SORT_HINT.search(str(predicate)) else predicate


def narrow(request: Request, predicate: "polars.Expr") -> Request:
    """Leaves out only rows that `predicate` is sure to drop.

    Polars shows no operator of an expression, so each is tried on its operands.
    """
    operands = predicate.meta.pop()[::-1]
    if len(operands) == 2 and predicate.meta.eq(operands[0] & operands[1]):
        return narrow(narrow(request, operands[0]), operands[1])
    columns = [operand for operand in operands if operand.meta.root_names()]
    if len(columns) != 1 or not columns[0].meta.is_column():
        return request
    column, name = columns[0], columns[0].meta.output_name()
    others = [operand for operand in operands if operand is not column]

    def is_one_of(*forms: "polars.Expr") -> bool:
        return any(predicate.meta.eq(form) for form in forms)

    if len(others) == 2 and name == request.axes.time:
        sides: tuple[Any, ...] = ("both", "left", "right", "none")
        if is_one_of(*(column.is_between(others[0], others[1], closed) for closed in sides)):
            return _bound(_bound(request, "start", others[0]), "end", others[1])
    if len(others) != 1:
        return request
    other = others[0]
    is_equal = is_one_of(column == other, other == column)
    if name == request.axes.time:
        if is_equal or is_one_of(column >= other, column > other, other <= column, other < column):
            request = _bound(request, "start", other)
        if is_equal or is_one_of(column <= other, column < other, other >= column, other > column):
            request = _bound(request, "end", other)
    elif (
        name in request.axes
        and name not in request.conversions
        and (is_equal or is_one_of(column.is_in(other)))
    ):
        value = _value_of(other)
        nodes = value if isinstance(value, list) and not is_equal else [value]
        data_type = value_type(request.info.schema.field(name).type)
        kind = int if pa.types.is_integer(data_type) else str if is_text(data_type) else None
        if all(type(node) is kind for node in nodes):
            is_source = name == request.axes.source
            return request.of_nodes(*(nodes, None) if is_source else (None, nodes))
    return request


def _bound(request: Request, side: Side, literal: "polars.Expr") -> Request:
    return within(request, side, _value_of(literal))


def _value_of(literal: "polars.Expr") -> Any:
    """`None` unless it is one value that stays the same."""
    import polars

    values = polars.select(literal).to_series().to_list()
    return values[0] if len(values) == 1 else None
