"""The comparison of a time in a Polars or Dask filter, as a bound of a request."""

import datetime
import re
from contextlib import suppress
from typing import Any

import pyarrow as pa

from cgz._bounds import Side, spell_bound
from cgz._request import Request
from cgz._types import is_number, is_text, value_type

DAY_LENGTH = len("2024-03-01")


def within(request: Request, side: Side, time: Any) -> Request:
    """Leaves out only rows that are sure to be beyond `time`, in the order of their given type."""
    name = request.axes.time or ""
    data_type = value_type(request.whole_schema.field(name).type)
    is_converted = name in request.conversions
    if type(time) is int:
        stored = value_type(request.info.schema.field(name).type)
        applies = pa.types.is_integer(data_type) and (is_number(stored) or is_text(stored))
    elif type(time) is str:
        day = _day_of(time[:DAY_LENGTH])
        if day is None or not (is_text(data_type) and request.info.has_iso_times):
            return request
        # Text says nothing sure about the hour, and a zone may put a time into another day.
        margin = datetime.timedelta(days=0 if request.info.has_days_as_times else 1)
        time, applies = day + margin if side == "end" else day - margin, True
    elif type(time) is datetime.date:
        applies = pa.types.is_date32(data_type)
    elif isinstance(time, datetime.datetime) and time.year < datetime.MAXYEAR:
        applies = pa.types.is_timestamp(data_type)
        # Python has lost any nanoseconds.
        time += datetime.timedelta(microseconds=side == "end")
    else:
        applies = False
    if not applies:
        return request
    if is_converted:
        return request.bounded(side, time)
    return request.having(**{side: spell_bound(time, side, None)})


def _day_of(text: str) -> datetime.date | None:
    with suppress(ValueError):
        if re.fullmatch(r"[1-8]\d{3}-\d\d-\d\d", text):
            return datetime.date.fromisoformat(text)
    return None
