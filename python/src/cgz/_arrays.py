"""Rows as the numbered arrays that models take."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple, Unpack

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from cgz._archive import Archives, as_archives
from cgz._bounds import Time
from cgz._errors import ColumnError
from cgz._filters import Choice, Filters
from cgz._inference import Types
from cgz._labels import Nodes
from cgz._location import StorageOptions
from cgz._native import interleave
from cgz._numbering import numbered_nodes, numbers_of_times
from cgz._options import Limits, Query
from cgz._pandas_notes import column_name
from cgz._request import Request, chosen, warn_of_unknown_nodes
from cgz._types import is_number, is_text, plain_values, value_type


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
    features: list[NDArray[Any]]
    """The bits of each column's numbers."""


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
    dtype = np.dtype(dtype)
    batches = [batch for request in requests for batch in _batches_of(request, names, dtype)]
    warn_of_unknown_nodes(requests, spelled, has_rows=any(len(it.sources) for it in batches))

    ends = [[it.sources for it in batches], [it.targets for it in batches]]
    node_types = [
        [it.info.schema.field(it.axes[:2][end]).type for it in requests] for end in (0, 1)
    ]
    limits = archives[0]._limits
    labels: Any
    if bipartite:
        apart = [numbered_nodes([ends[end]], node_types[end], limits) for end in (0, 1)]
        ([sources], [targets]), labels = zip(*apart, strict=True)
    else:
        (sources, targets), labels = numbered_nodes(ends, node_types[0] + node_types[1], limits)
    times = numbers_of_times(requests[0], [it.times for it in batches])
    matrix = _matrix_of(batches, widths, dtype, limits)
    return Arrays(sources, targets, times, matrix.reshape(len(sources), sum(widths)), labels)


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
    def width_of(schema: pa.Schema, name: str) -> int:
        data_type: Any = schema.field(name).type
        is_list = pa.types.is_fixed_size_list(data_type)
        if not (is_list or is_number(value_type(data_type)) or pa.types.is_boolean(data_type)):
            raise ColumnError(f"column {json.dumps(name)} has {data_type}, and no numbers")
        return int(data_type.list_size) if is_list else 1

    schemas = [request.whole_schema for request in requests]
    first, *others = ([width_of(schema, name) for name in names] for schema in schemas)
    has_times = {request.axes.time is not None for request in requests}
    if any(widths != first for widths in others) or len(has_times) > 1:
        raise ColumnError("the archives differ in the lengths of their lists, or in having times")
    return first


def _batches_of(request: Request, names: list[str], dtype: np.dtype[Any]) -> Iterator[_Batch]:
    """The features of each are converted while the next ones are decoded."""
    with closing(request.archive._open()) as reader:
        for batch, _, _ in reader.batches(request.info, request.query, "keyed rows"):
            features = [_bits_of(request.column_of(batch, name), name, dtype) for name in names]
            source, target, time = request.axes
            times = None if time is None else batch.column(time)
            yield _Batch(batch.column(source), batch.column(target), times, features)


def _movable(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The native module moves numbers of two sizes."""
    return dtype if dtype.itemsize in (4, 8) else np.dtype(np.float64)


def _bits_of(column: Any, name: str, dtype: np.dtype[Any]) -> NDArray[Any]:
    column = plain_values(column) if pa.types.is_dictionary(column.type) else column
    if width := getattr(column.type, "list_size", None):
        column = column.values.slice(column.offset * width, len(column) * width)
    if column.null_count and dtype.kind != "f":
        raise ColumnError(f"column {json.dumps(name)} has a null, which only floats can hold")
    column = column.cast(pa.float64(), safe=False) if column.null_count else column
    numbers: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    numbers = numbers.astype(_movable(dtype), copy=False)
    return numbers.view(f"u{numbers.itemsize}")


def _matrix_of(
    batches: list[_Batch], widths: list[int], dtype: np.dtype[Any], limits: Limits
) -> NDArray[Any]:
    """Its rows, end to end."""
    if not widths or not batches:
        return np.empty(0, dtype)
    bits = interleave([batch.features for batch in batches], widths, limits)
    return bits.view(_movable(dtype)).astype(dtype, copy=False)
