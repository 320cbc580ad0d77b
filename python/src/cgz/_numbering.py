"""Nodes and times to numbers. Each column is a list of its batches, most of them dictionaries."""

from contextlib import closing
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cgz._errors import ColumnError
from cgz._native import look_up
from cgz._options import Limits
from cgz._request import Request
from cgz._types import common_type, is_number, is_text, plain_values, stored_type
from cgz._values import NANOSECONDS

DAY_SECONDS = 86_400
# Integers are ranked in a table of their range, if that has at most so many places for each.
PLACES_PER_INTEGER = 8


def numbered_nodes(
    ends: list[list[Any]], types: list[Any], limits: Limits
) -> tuple[list[NDArray[np.int64]], NDArray[Any]]:
    """The numbers of each end's nodes, and the labels of all."""
    data_type = common_type([plain_values(pa.nulls(0, stored_type(it))).type for it in types])
    dictionaries = [it.dictionary.cast(data_type) for end in ends for it in end]
    ranks, labels = _ranked(pa.concat_arrays([pa.nulls(0, data_type), *dictionaries]))
    by_end = _split(ranks, [sum(len(it.dictionary) for it in end) for end in ends])
    each = zip(by_end, ends, strict=True)
    return [_looked_up(own, end, "a node", limits) for own, end in each], labels


def _ranked(values: Any) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The position of each among the distinct ones in order, and those."""
    if pa.types.is_signed_integer(values.type) and len(values):
        integers = values.to_numpy()
        least = int(integers.min())
        if (count := int(integers.max()) - least + 1) <= PLACES_PER_INTEGER * len(values):
            places, is_used = integers.astype(np.int64) - least, np.zeros(count, bool)
            is_used[places] = True
            labels = (np.flatnonzero(is_used) + least).astype(integers.dtype)
            return (np.cumsum(is_used, dtype=np.int64) - 1)[places], labels
    encoded = values.dictionary_encode()
    order = pc.sort_indices(encoded.dictionary).to_numpy()
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order))
    labels = encoded.dictionary.take(order).to_numpy(zero_copy_only=False, writable=True)
    return ranks[encoded.indices.to_numpy()], labels


def _split(array: NDArray[Any], lengths: list[int]) -> list[NDArray[Any]]:
    return np.split(array, np.cumsum(lengths, dtype=np.int64))[:-1]


def _looked_up(values: NDArray[Any], column: list[Any], what: str, limits: Limits) -> NDArray[Any]:
    """`values` has one of 64 bits for each in the dictionaries of `column`."""
    if any(batch.null_count for batch in column):
        raise ColumnError(f"a row lacks {what}, which no number can stand for")
    parts = _split(values.view(np.int64), [len(batch.dictionary) for batch in column])
    keys = [batch.indices.to_numpy() for batch in column]
    return look_up(list(zip(parts, keys, strict=True)), limits).view(values.dtype)


def numbers_of_times(request: Request, column: list[Any]) -> NDArray[Any] | None:
    """Integers, unless the type of the times has fractions, or their text has."""
    if request.axes.time is None:
        return None
    are_text = [pa.types.is_dictionary(it.type) and is_text(it.type.value_type) for it in column]
    if not column or not all(are_text):
        return _numbers_of_values(list(map(plain_values, column)))
    labels = pa.concat_arrays([batch.dictionary.cast(pa.large_string()) for batch in column])
    with closing(request.archive._open()) as reader:
        values = reader.time_values(pa.record_batch([labels], ["time"]))
    numbers = values.astype(np.int64) if np.array_equal(values, np.floor(values)) else values
    return _looked_up(numbers, column, "a time", request.archive._limits)


def _numbers_of_values(column: list[Any]) -> NDArray[Any]:
    counts, units = [], []
    for batch in column:
        data_type = batch.type
        if batch.null_count:
            raise ColumnError("a row lacks a time, which no number can stand for")
        if not is_number(data_type) and not pa.types.is_temporal(data_type):
            raise ColumnError(f"times of the type {data_type} are no numbers")
        own = (
            batch if is_number(data_type) else batch.view(f"int{data_type.bit_width}")
        ).to_numpy()
        if pa.types.is_date(data_type):
            own = own * np.int64(DAY_SECONDS) if data_type == pa.date32() else own // 1000
        counts.append(own)
        units.append(NANOSECONDS["s"] // NANOSECONDS[getattr(data_type, "unit", "s")])
    has_fractions = max(units, default=1) > 1 or any(it.dtype.kind == "f" for it in counts)
    numbers = np.empty(sum(map(len, counts)), np.float64 if has_fractions else np.int64)
    rooms = _split(numbers, list(map(len, counts)))
    for own, per_second, room in zip(counts, units, rooms, strict=True):
        if per_second > 1:
            np.divide(own, per_second, out=room)
        else:
            room[:] = own
    return numbers
