"""The values of NumPy, pandas and Arrow as a few plain kinds, without importing the first two."""

import datetime
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any

import pyarrow as pa

NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
DAY_NANOSECONDS = 86_400 * NANOSECONDS["s"]
EPOCH = datetime.datetime(1970, 1, 1)
MICROSECOND = datetime.timedelta(microseconds=1)


@dataclass(frozen=True)
class Instant:
    """Since 1970, in UTC if it has a zone."""

    nanoseconds: int
    has_zone: bool = False


@dataclass(frozen=True)
class Clock:
    """Since midnight."""

    nanoseconds: int


@dataclass(frozen=True)
class Duration:
    nanoseconds: int


def each_of(values: Any) -> Iterable[Any]:
    """Takes one value or several."""
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(values, numpy.ndarray) and values.ndim and values.dtype.kind in "iuU":
        # Python's own are the same values, and far quicker to spell.
        return list(values.tolist())
    is_one = isinstance(values, str | bytes | bytearray) or getattr(values, "ndim", None) == 0
    return values if isinstance(values, Iterable) and not is_one else [values]


def is_period(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Period)


def is_numpy(value: Any, kinds: str) -> bool:
    """Whether it is a NumPy scalar whose `dtype.kind` is one of these."""
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, numpy.generic) and value.dtype.kind in kinds


def plain(value: Any) -> Any:
    """A time of any library as one of the classes above, and any null as `None`."""
    if type(value) in (int, str, float):
        return value
    numpy, pandas = sys.modules.get("numpy"), sys.modules.get("pandas")
    if pandas and (value is pandas.NaT or value is pandas.NA):
        return None
    if numpy and isinstance(value, numpy.generic | numpy.ndarray) and value.ndim == 0:
        return _of_numpy(value[()] if isinstance(value, numpy.ndarray) else value)
    if isinstance(value, pa.Scalar):
        return _of_arrow(value)
    if isinstance(value, datetime.datetime):
        offset = value.utcoffset()
        wall = datetime.datetime.combine(value.date(), value.time())
        since = _nanoseconds_of(wall - EPOCH - (offset or datetime.timedelta()))
        return Instant(since + getattr(value, "nanosecond", 0), offset is not None)
    if isinstance(value, datetime.time) and value.tzinfo is None:
        return Clock(_nanoseconds_of(datetime.datetime.combine(EPOCH, value) - EPOCH))
    if isinstance(value, datetime.timedelta):
        return Duration(_nanoseconds_of(value) + getattr(value, "nanoseconds", 0))
    return bytes(value) if isinstance(value, bytearray) else value


def midnight_of(day: datetime.date) -> Instant:
    return Instant((day - EPOCH.date()).days * DAY_NANOSECONDS)


def parse_number(text: str) -> Decimal | None:
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def parse_iso(text: str, kind: type[datetime.datetime] | type[datetime.time]) -> Any:
    """An `Instant` or a `Clock`, with the nanoseconds that Python drops; otherwise `None`."""
    try:
        value = plain(kind.fromisoformat(text))
    except ValueError:
        return None
    finer = re.search(r"[.,]\d{6}(\d{1,3})", text)
    rest = int(finer[1].ljust(3, "0")) if finer else 0
    if isinstance(value, Instant):
        return Instant(value.nanoseconds + rest, value.has_zone)
    return Clock(value.nanoseconds + rest) if isinstance(value, Clock) else None


def _nanoseconds_of(span: datetime.timedelta) -> int:
    whole = datetime.timedelta(span.days, span.seconds, span.microseconds)
    return whole // MICROSECOND * NANOSECONDS["us"]


def _of_numpy(value: Any) -> Any:
    import numpy

    if not is_numpy(value, "mM"):
        return value.item() if isinstance(value, numpy.generic) else plain(value)
    if numpy.isnat(value):
        return None
    kind, (unit, _) = value.dtype.kind, numpy.datetime_data(value.dtype)
    if kind == "m" and unit in ("Y", "M", "generic"):
        # These have no fixed length.
        return value
    unit = unit if unit in NANOSECONDS else "ns" if unit in ("ps", "fs", "as") else "s"
    nanoseconds = int(value.astype(f"{kind}8[{unit}]").astype("int64")) * NANOSECONDS[unit]
    return Instant(nanoseconds) if kind == "M" else Duration(nanoseconds)


def _of_arrow(scalar: Any) -> Any:
    """`as_py` would drop nanoseconds, and refuse the years that Python lacks."""
    data_type = scalar.type
    if not scalar.is_valid:
        return None
    if isinstance(scalar, pa.DictionaryScalar | pa.ExtensionScalar):
        return _of_arrow(scalar.value)
    if pa.types.is_timestamp(data_type):
        return Instant(scalar.value * NANOSECONDS[data_type.unit], data_type.tz is not None)
    if pa.types.is_date64(data_type):
        return Instant(scalar.value * NANOSECONDS["ms"])
    if pa.types.is_time(data_type):
        return Clock(scalar.value * NANOSECONDS[data_type.unit])
    if pa.types.is_duration(data_type):
        return Duration(scalar.value * NANOSECONDS[data_type.unit])
    try:
        return plain(scalar.as_py())
    except OverflowError:
        return Instant(scalar.value * DAY_NANOSECONDS)
