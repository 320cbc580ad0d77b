"""Rows as the numbered arrays that models take."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from cgz._archive import Archives, Request, as_archives, chosen, warn_of_unknown_nodes
from cgz._bounds import Time
from cgz._errors import ColumnError
from cgz._filters import Choice, Filters
from cgz._inference import Types
from cgz._labels import Nodes
from cgz._location import StorageOptions
from cgz._options import Limits, Query
from cgz._pandas_notes import column_name
from cgz._types import common_type, is_number, is_text, plain_values, stored_type, value_type
from cgz._values import NANOSECONDS

DAY_SECONDS = 86_400
# Columns become rows in pieces of about this many numbers, which stay in the cache.
PIECE_NUMBERS = 1 << 17


class Arrays(NamedTuple):
    """What `cgz.to_arrays` gives. All but the labels have a line for each row."""

    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    times: NDArray[Any] | None
    """Numbers as they are, dates in seconds since 1970, and names by their rank."""
    features: NDArray[Any]
    labels: Any
    """The label of each number. Under `bipartite`, those of the sources and of the targets."""


class _Batch(NamedTuple):
    """Nodes, and times that are text, are dictionaries."""

    sources: Any
    targets: Any
    times: Any
    features: list[Any]


def to_arrays(
    archive: Archives,
    features: Sequence[str] = (),
    start: Time | None = None,
    end: Time | None = None,
    source: Nodes | None = None,
    target: Nodes | None = None,
    *,
    bipartite: bool = False,
    dtype: DTypeLike = np.float32,
    snapshot: str | None = None,
    types: Types = None,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
    **filters: Unpack[Filters],
) -> Arrays:
    """Reads rows as NumPy arrays, ready for `torch.from_numpy`.

    The nodes of these rows are numbered from 0 in the order of their values.

    Args:
        archive: As for `cgz.read`, like the arguments that are not named here.
        features: Columns of numbers, booleans or lists, which make one matrix in this order. A null
            is a NaN. Their types are inferred where the archive has them as text.
        bipartite: Numbers the sources and the targets apart, each from 0.
        dtype: That of the matrix.
    """
    choice = Choice.of(source, target, filters)
    names = list(map(column_name, [features] if isinstance(features, str) else features))
    archives = as_archives(archive, storage_options, Limits(threads, memory))
    requests = [
        _with_features(it._request(None, start, end, snapshot), names, types) for it in archives
    ]
    requests, spelled = chosen(requests, choice)
    widths = _widths_of(requests, names)
    batches = [batch for request in requests for batch in _batches_of(request, names)]
    warn_of_unknown_nodes(requests, spelled, has_rows=any(len(it.sources) for it in batches))

    ends = [[it.sources for it in batches], [it.targets for it in batches]]
    node_types = [
        [it.info.schema.field(it.axes[:2][end]).type for it in requests] for end in (0, 1)
    ]
    labels: Any
    if bipartite:
        ([sources], own), ([targets], other) = (
            _numbered([ends[it]], node_types[it]) for it in (0, 1)
        )
        labels = own, other
    else:
        (sources, targets), labels = _numbered(ends, node_types[0] + node_types[1])
    matrix = np.empty((len(sources), sum(widths)), dtype)
    for batch, lines in zip(batches, _split(matrix, ends[0]), strict=True):
        _fill(
            lines, [_lines_of(*it, matrix.dtype) for it in zip(batch.features, names, strict=True)]
        )
    return Arrays(
        sources, targets, _times_of(requests[0], [it.times for it in batches]), matrix, labels
    )


def _with_features(request: Request, names: list[str], types: Types) -> Request:
    schema = request.info.schema

    def needs_inference(name: str) -> bool:
        """Columns without names may go on where a JODIE file's header ends."""
        after = schema.names[schema.names.index(name) + 1 :][:1]
        return is_text(schema.field(name).type) or (not name.isdigit() and "".join(after).isdigit())

    request.check_columns(names)
    wanted = "infer" if types is None and any(map(needs_inference, names)) else types
    conversions = request.archive._conversions(replace(request, query=Query()), wanted)
    request = replace(
        request, conversions={it: conversions[it] for it in names if it in conversions}
    )
    axes = [axis for axis in request.axes if axis is not None]
    return request.of_columns(list(dict.fromkeys(axes + names)))


def _widths_of(requests: list[Request], names: list[str]) -> list[int]:
    def width_of(request: Request, name: str) -> int:
        data_type: Any = request.whole_schema.field(name).type
        is_list = pa.types.is_fixed_size_list(data_type)
        if not (is_list or is_number(value_type(data_type)) or pa.types.is_boolean(data_type)):
            raise ColumnError(f"column {json.dumps(name)} has {data_type}, and no numbers")
        return int(data_type.list_size) if is_list else 1

    first, *others = ([width_of(request, name) for name in names] for request in requests)
    has_times = {request.axes.time is not None for request in requests}
    if any(widths != first for widths in others) or len(has_times) > 1:
        raise ColumnError("the archives differ in the lengths of their lists, or in having times")
    return first


def _batches_of(request: Request, names: list[str]) -> Iterator[_Batch]:
    with closing(request.archive._open()) as reader:
        for batch, _, _ in reader.batches(request.info, request.query, "keyed rows"):
            features = [request.column_of(batch, name) for name in names]
            source, target, time = request.axes
            times = None if time is None else batch.column(time)
            yield _Batch(batch.column(source), batch.column(target), times, features)


def _split(array: NDArray[Any], columns: list[Any]) -> list[NDArray[Any]]:
    """A view for each of `columns`, which have its rows between them."""
    return np.split(array, np.cumsum([len(it) for it in columns], dtype=np.int64))[:-1]


def _numbered(
    ends: list[list[Any]], types: list[Any]
) -> tuple[list[NDArray[np.int64]], NDArray[Any]]:
    """The numbers of each end's nodes, and the labels of all."""
    data_type = common_type([plain_values(pa.nulls(0, stored_type(it))).type for it in types])
    dictionaries = [[plain_values(it.dictionary).cast(data_type) for it in end] for end in ends]
    together: Any = pa.chunked_array([it for end in dictionaries for it in end], data_type)
    encoded = together.combine_chunks().dictionary_encode()
    order = pc.sort_indices(encoded.dictionary).to_numpy()
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order))
    counts = np.cumsum([sum(map(len, end)) for end in dictionaries])
    numbers = np.split(ranks[encoded.indices.to_numpy()], counts[:-1])
    labels = encoded.dictionary.take(order).to_numpy(zero_copy_only=False)
    return [_looked_up(own, end, "a node") for own, end in zip(numbers, ends, strict=True)], labels


def _looked_up(values: NDArray[Any], columns: list[Any], what: str) -> NDArray[Any]:
    """`values` has those of the dictionaries of `columns`, end to end."""
    found = np.empty(sum(map(len, columns)), values.dtype)
    each = zip(
        columns,
        _split(values, [it.dictionary for it in columns]),
        _split(found, columns),
        strict=True,
    )
    for column, own, room in each:
        if column.null_count:
            raise ColumnError(f"a row lacks {what}, which no number can stand for")
        # Any other mode would check the keys in a copy.
        np.take(own, column.indices.to_numpy(), out=room, mode="clip")
    return found


def _times_of(request: Request, columns: list[Any]) -> NDArray[Any] | None:
    if request.axes.time is None:
        return None
    if columns and all(
        pa.types.is_dictionary(it.type) and is_text(it.type.value_type) for it in columns
    ):
        labels = pa.concat_arrays([it.dictionary.cast(pa.large_string()) for it in columns])
        with closing(request.archive._open()) as reader:
            values = reader.time_values(pa.record_batch([labels], ["time"]))
        is_whole = np.array_equal(values, np.floor(values))
        return _looked_up(values.astype(np.int64) if is_whole else values, columns, "a time")
    return (
        np.concatenate(list(map(_numbers_of_times, columns))) if columns else np.empty(0, np.int64)
    )


def _numbers_of_times(column: Any) -> NDArray[Any]:
    column = plain_values(column)
    data_type = column.type
    if column.null_count:
        raise ColumnError("a row lacks a time, which no number can stand for")
    if not is_number(data_type) and not pa.types.is_temporal(data_type):
        raise ColumnError(f"times of the type {data_type} are no numbers")
    if pa.types.is_floating(data_type):
        return np.asarray(column, np.float64)
    counts = np.asarray(
        column.view(f"int{data_type.bit_width}") if pa.types.is_temporal(data_type) else column,
        np.int64,
    )
    if pa.types.is_date(data_type):
        return counts * DAY_SECONDS if data_type == pa.date32() else counts // 1000
    per_second = NANOSECONDS["s"] // NANOSECONDS[getattr(data_type, "unit", "s")]
    return counts if per_second == 1 else counts / per_second


def _lines_of(column: Any, name: str, dtype: np.dtype[Any]) -> NDArray[Any]:
    """A list has two dimensions."""
    column = plain_values(column) if pa.types.is_dictionary(column.type) else column
    width = getattr(column.type, "list_size", None)
    items = column.values.slice(column.offset * width, len(column) * width) if width else column
    if (items.null_count or column.null_count) and dtype.kind != "f":
        raise ColumnError(f"column {json.dumps(name)} has a null, which only floats can hold")
    numbers: NDArray[Any] = (
        items.cast(pa.float64(), safe=False) if items.null_count else items
    ).to_numpy(zero_copy_only=False)
    return numbers.reshape(-1, width) if width else numbers


def _fill(matrix: NDArray[Any], columns: list[NDArray[Any]]) -> None:
    step = max(PIECE_NUMBERS // max(matrix.shape[1], 1), 1)
    are_plain = all(column.ndim == 1 for column in columns)
    for start in range(0, len(matrix) if columns else 0, step):
        pieces = [column[start : start + step] for column in columns]
        matrix[start : start + step] = np.array(pieces).T if are_plain else np.column_stack(pieces)
