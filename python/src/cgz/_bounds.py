"""Python's values to the bounds that the native module compares with the stored times."""

import datetime
import re
from contextlib import suppress
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import pyarrow as pa

from cgz._errors import TimeError
from cgz._spelling import DECIMALS, rounded, spell_clock, spell_float, spell_instant
from cgz._types import Field, describe, frequency_of, is_bytes, is_text, stored_type
from cgz._values import (
    DAY_NANOSECONDS,
    NANOSECONDS,
    Clock,
    Duration,
    Instant,
    is_numpy,
    is_period,
    midnight_of,
    parse_iso,
    parse_number,
    plain,
)

# Any value that a column of times can hold, from Python, NumPy, pandas or Arrow, or its text.
Time: TypeAlias = Any
Side: TypeAlias = Literal["start", "end"]

CLOCK = re.compile(r"\d\d:\d\d(?P<seconds>:\d\d(\.(?P<fraction>\d{1,9}))?)?")
YEAR = re.compile(r"(18|19|20)\d\d")
FOUR_DIGITS = re.compile(r"\d{4}")
MINUTE_NANOSECONDS = 60 * NANOSECONDS["s"]
FINEST_UNIT = "ns"


def spell_range(
    start: Time | None, end: Time | None, field: "Field | None"
) -> tuple[str | None, str | None]:
    """Without a `field`, the times are taken for text."""
    return spell_bound(start, "start", field), spell_bound(end, "end", field)


def spell_bound(time: Time | None, side: Side, field: "Field | None") -> str | None:
    """A `datetime` is one instant, while a date, a period or a text stands for all it names."""
    if time is None:
        return None
    if (text := try_to_spell_bound(time, side, field)) is None:
        times = "the times" if field is None else describe(field)
        raise TimeError(f"cannot compare {side}={time!r} with {times}")
    return text


def spell_since_1970(time: Time, side: Side, unit: str) -> str | None:
    """The bound among numbers that count this unit. `None` unless it is a date or an instant."""
    value = plain(time)
    if isinstance(value, datetime.date):
        rest = DAY_NANOSECONDS - 1 if side == "end" else 0
        value = Instant(midnight_of(value).nanoseconds + rest)
    if not isinstance(value, Instant):
        return None
    return f"{Decimal(f'{value.nanoseconds}e{DECIMALS[unit] - DECIMALS[FINEST_UNIT]}'):f}"


def try_to_spell_bound(time: Time, side: Side, field: "Field | None") -> str | None:
    """`None` if it cannot be compared with the values of `field`."""
    data_type, value = stored_type(field.type) if field else pa.string(), plain(time)
    if value is None or (isinstance(value, float | Decimal) and value != value):
        return None
    if field and (frequency := frequency_of(field)):
        return _among_periods(time, side, frequency)
    if is_text(data_type) or pa.types.is_null(data_type):
        if isinstance(value, Clock):
            is_finer = value.nanoseconds % NANOSECONDS["us"]
            return _among_clocks(time, side, "ns" if is_finer else "us")
        return _among_texts(time)
    if pa.types.is_time(data_type):
        return _among_clocks(time, side, data_type.unit)
    if pa.types.is_duration(data_type):
        if isinstance(value, Duration):
            return str(_count(value.nanoseconds, side, data_type.unit))
        return _as_number(value)
    if pa.types.is_boolean(data_type):
        return label if (label := str(value).lower()) in ("true", "false") else None
    if is_bytes(data_type):
        # Their hexadecimal digits would be compared as numbers here and as names there.
        return None
    return _among_numbers_or_dates(time, side, data_type)


def _among_texts(time: Time) -> str | None:
    value = plain(time)
    if is_numpy(time, "Mf"):
        return str(time)
    if isinstance(value, Instant):
        return spell_instant(value.nanoseconds, "ns", value.has_zone, is_padded=True)
    if isinstance(value, bytes):
        with suppress(UnicodeDecodeError):
            return value.decode()
    if isinstance(value, bytes | Duration | list | tuple | set | dict):
        return None
    return str(value).lower() if isinstance(value, bool) else str(value)


def _among_numbers_or_dates(time: Time, side: Side, data_type: Any) -> str | None:
    """The native module knows when numbers are dates, such as 20240301 or seconds since 1970."""
    value = plain(time)
    if is_period(value):
        return _among_texts(value.start_time if side == "start" else value.end_time)
    if isinstance(value, Instant | datetime.date):
        return _among_texts(time)
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float | Decimal) or isinstance(value, bool):
        return None
    if not pa.types.is_floating(data_type):
        return str(value)
    # The stored text of a narrow float is not quite its value.
    if data_type != pa.float64() and rounded(float(value), 32) == value:
        return spell_float(float(value), 32)
    return spell_float(time, 64) if type(time) is float else _among_texts(time)


def _among_clocks(time: Time, side: Side, unit: str) -> str | None:
    value, length = plain(time), 1
    if isinstance(value, str) and (written := CLOCK.fullmatch(value)):
        value = parse_iso(value, datetime.time)
        length = NANOSECONDS["s"] if written["seconds"] else MINUTE_NANOSECONDS
        length //= 10 ** len(written["fraction"] or "")
    elif isinstance(time, datetime.time):
        # It may have been read from a column of nanoseconds, which it cannot hold.
        length = NANOSECONDS["us"]
    if not isinstance(value, Clock) or not 0 <= value.nanoseconds < DAY_NANOSECONDS:
        return None
    edge = value.nanoseconds if side == "start" else value.nanoseconds + length - 1
    nanoseconds = _count(edge, side, unit) * NANOSECONDS[unit]
    if nanoseconds == DAY_NANOSECONDS:
        return spell_clock(DAY_NANOSECONDS - 1, "ns")
    # Without its fraction, an end would stand for the whole second.
    return spell_clock(nanoseconds, unit, is_padded=side == "end")


def _among_periods(time: Time, side: Side, frequency: str) -> str | None:
    """They are stored as their ordinals. Each that overlaps the range belongs to it."""
    value = plain(time)
    is_year = isinstance(value, str) and YEAR.fullmatch(value)
    if not is_year and (ordinal := _as_number(value)) is not None:
        return ordinal
    span = _period_of(time)
    return None if span is None else str(span.asfreq(frequency, side).ordinal)


def _period_of(time: Time) -> Any:
    import pandas

    value = plain(time)
    if is_period(value):
        return value
    with suppress(ValueError, OverflowError):
        if isinstance(value, Instant) and not is_numpy(time, "M"):
            return pandas.Period(ordinal=value.nanoseconds // NANOSECONDS["us"], freq="us")
        if isinstance(value, str | datetime.date | Instant):
            text = str(time if isinstance(value, Instant) else value)
            if (instant := parse_iso(text, datetime.datetime)) and instant.has_zone:
                return _period_of(instant)
            # pandas would take "now" or "10:00" for a time of today.
            return pandas.Period(text) if FOUR_DIGITS.search(text) else None
    return None


def _as_number(value: Any) -> str | None:
    is_number = isinstance(value, int | float | Decimal | str) and not isinstance(value, bool)
    number = parse_number(str(value)) if is_number else None
    return None if number is None else str(number)


def _count(nanoseconds: int, side: Side, unit: str) -> int:
    """The outermost whole count of this unit that is within the bound."""
    length = NANOSECONDS[unit]
    return -(-nanoseconds // length) if side == "start" else nanoseconds // length
