"""Python's values to the labels that an archive has for its nodes."""

import datetime
import math
import numbers
import re
import uuid
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import takewhile
from typing import Any, TypeAlias

import pyarrow as pa

from cgz._errors import NodeError
from cgz._spelling import (
    DECIMAL_DIGITS,
    rounded,
    spell_clock,
    spell_day,
    spell_decimal,
    spell_float,
    spell_instant,
)
from cgz._types import Field, describe, frequency_of, is_bytes, stored_type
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

# Any value that a column can hold, from Python, NumPy, pandas or Arrow.
Node: TypeAlias = Any
Nodes: TypeAlias = Node | Iterable[Node]

# Empty if no value of the column is equal to the node, and `None` if the two cannot be compared.
Labels: TypeAlias = list[str] | None

WHOLE_NUMBER = re.compile(r"-?\d+")
NAN_WITH_BITS = re.compile(r"NaN\([0-9a-f]+\)")
INTEGER_LIMIT = 2**64


def strict_speller_of(field: Field) -> Callable[[Node], list[str]]:
    """Gives all labels that are read as a node."""
    spell = speller_of(field)

    def labels_of(node: Node) -> list[str]:
        if (labels := spell(node)) is None:
            raise NodeError(f"cannot compare the node {node!r} with {describe(field)}")
        return labels

    return labels_of


def speller_of(field: Field) -> Callable[[Node], Labels]:
    data_type, frequency = stored_type(field.type), frequency_of(field)
    if frequency is not None:
        return partial(_of_period, frequency)
    for applies, spell in SPELLERS:
        if applies(data_type):
            return partial(spell, data_type)
    return _of_text


def guess_labels(node: Node) -> list[str]:
    """The labels that a node may have in a column of unknown type, the likeliest first."""
    if type(node) in (str, int):
        return [str(node)]
    value = plain(node)
    if isinstance(node, pa.Scalar):
        own = speller_of(pa.field("", node.type))(node)
    elif isinstance(value, Duration):
        raise NodeError(f"an index knows no unit for {node!r}; give the number that is stored")
    else:
        own = _of_text(node)
    guesses = own or []
    if isinstance(value, uuid.UUID | bytes):
        guesses.append((value if isinstance(value, bytes) else value.bytes).hex())
    elif isinstance(value, bool):
        guesses.append(str(value))
    elif isinstance(value, float):
        widths = [it for it in (64, 32) if math.isnan(value) or rounded(value, it) == value]
        guesses.extend(it for bits in widths for it in _spell_floats(value, bits))
    elif isinstance(value, Instant):
        guesses.extend(_of_date(pa.date32(), node) or [])
    elif isinstance(value, datetime.date):
        guesses.extend(_of_timestamp(pa.date64(), node) or [])
    elif isinstance(value, Decimal) and value.is_finite():
        guesses.append(spell_decimal(value, -int(value.as_tuple().exponent)) or str(value))
    if not guesses:
        raise NodeError(f"{node!r} cannot be a node")
    return list(dict.fromkeys(guesses))


def _of_text(node: Node) -> Labels:
    value = plain(node)
    if isinstance(value, str):
        return [str(value)]
    if isinstance(value, bytes):
        with suppress(UnicodeDecodeError):
            return [value.decode()]
    if value is None or isinstance(value, Collection):
        return None
    if isinstance(value, bool):
        return [str(value).lower()]
    written = str(node.as_py() if isinstance(node, pa.Scalar) else node)
    if isinstance(value, Instant):
        spell = partial(spell_instant, value.nanoseconds, has_zone=value.has_zone)
        in_utc = partial(spell_instant, value.nanoseconds, has_zone=True)
        units = _units_of(value.nanoseconds)
        return [written, *map(spell, units), *map(in_utc, units)]
    if isinstance(value, Clock):
        return [
            written,
            *(spell_clock(value.nanoseconds, it) for it in _units_of(value.nanoseconds)),
        ]
    return [written, f"{value:f}"] if isinstance(value, Decimal) else [written]


def _of_boolean(data_type: Any, node: Node) -> Labels:
    value = plain(node)
    label = str(value).lower()
    return [label] if isinstance(value, bool | str) and label in ("true", "false") else None


def _of_integer(data_type: Any, node: Node) -> Labels:
    value = plain(node)
    if isinstance(value, int):
        return [str(int(value))]
    if isinstance(value, str):
        # As in a text file, 007 is another node than 7.
        return None if parse_number(value) is None else [value]
    if not _is_number(value) or value != value:
        return None
    return [str(int(value))] if abs(value) < INTEGER_LIMIT and value == int(value) else []


def _of_float(data_type: Any, node: Node) -> Labels:
    value, bits = plain(node), data_type.bit_width
    if isinstance(value, str) and NAN_WITH_BITS.fullmatch(value):
        return [value]
    if not _is_number(value) and not isinstance(value, str):
        return None
    try:
        number = float(value)
    except ValueError:
        return None
    except OverflowError:
        return []
    if math.isnan(number):
        return [spell_float(number, bits)]
    # A narrow float also stands for the number that it prints as.
    meant = {number, float(str(node))} if is_numpy(node, "f") else {number}
    nearest = (rounded(it, bits) for it in meant)
    return [label for it in nearest if it is not None for label in _spell_floats(it, bits)]


def _spell_floats(number: float, bits: int) -> list[str]:
    """The zeros are equal, and a snapshot of integers is read as floats beside one of floats."""
    labels = [spell_float(it, bits) for it in ([number] if number else [number, -number])]
    is_whole = number.is_integer() and abs(number) < INTEGER_LIMIT
    return [*labels, str(int(number))] if is_whole else labels


def _of_decimal(data_type: Any, node: Node) -> Labels:
    value = plain(node)
    number = parse_number(str(value)) if _is_number(value) or isinstance(value, str) else None
    if number is None:
        return None
    # Snapshots of a smaller scale keep their spelling.
    labels = (spell_decimal(number, scale) for scale in range(data_type.scale, -DECIMAL_DIGITS, -1))
    return [label for label in takewhile(bool, labels) if label]


def _of_bytes(data_type: Any, node: Node) -> Labels:
    value = plain(node)
    if isinstance(value, str):
        with suppress(ValueError):
            return [bytes.fromhex(value).hex()]
        with suppress(ValueError):
            return [uuid.UUID(value).hex]
    if isinstance(value, uuid.UUID):
        return [value.hex]
    return [value.hex()] if isinstance(value, bytes) else None


def _of_date(data_type: Any, node: Node) -> Labels:
    if (instant := _instant_of(node)) is None:
        return _as_count(node)
    days, rest = divmod(instant.nanoseconds, DAY_NANOSECONDS)
    return [] if rest else [spell_day(days) or str(days)]


def _of_timestamp(data_type: Any, node: Node) -> Labels:
    if (instant := _instant_of(node)) is None:
        return _as_count(node)
    own, has_zone = getattr(data_type, "unit", "ms"), getattr(data_type, "tz", None) is not None
    units = _units_of(instant.nanoseconds)
    if own not in units:
        return []
    # Snapshots of a coarser unit keep their spelling. A bare count means something only in one.
    coarser = units[: units.index(own)] if spell_day(instant.nanoseconds // DAY_NANOSECONDS) else []
    return [spell_instant(instant.nanoseconds, unit, has_zone) for unit in (own, *coarser)]


def _of_clock(data_type: Any, node: Node) -> Labels:
    value = plain(node)
    if isinstance(value, str) and not WHOLE_NUMBER.fullmatch(value):
        value = parse_iso(value, datetime.time)
    if not isinstance(value, Clock):
        return _as_count(node)
    fits = data_type.unit in _units_of(value.nanoseconds)
    return [spell_clock(value.nanoseconds, data_type.unit)] if fits else []


def _of_duration(data_type: Any, node: Node) -> Labels:
    value = plain(node)
    if not isinstance(value, Duration):
        return _of_integer(data_type, node)
    count, rest = divmod(value.nanoseconds, NANOSECONDS[data_type.unit])
    return [] if rest else [str(count)]


def _of_period(frequency: str, node: Node) -> Labels:
    """A period is stored as its ordinal, which is also what Arrow gives for it."""
    value = plain(node)
    if not is_period(value):
        return _of_integer(pa.int64(), node)
    return [str(value.ordinal)] if value.asfreq(frequency).freq == value.freq else None


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real | Decimal) and not is_numpy(value, "m")


def _instant_of(node: Node) -> Instant | None:
    value = plain(node)
    if isinstance(value, str) and not WHOLE_NUMBER.fullmatch(value):
        value = parse_iso(value, datetime.datetime)
    if isinstance(value, datetime.date):
        return midnight_of(value)
    return value if isinstance(value, Instant) else None


def _as_count(node: Node) -> Labels:
    """`cgz edges` prints a number for a time that the calendar or the clock lacks."""
    return [node] if isinstance(node, str) and WHOLE_NUMBER.fullmatch(node) else None


def _units_of(nanoseconds: int) -> list[str]:
    """Those that count it exactly, the coarsest first."""
    return [unit for unit, length in NANOSECONDS.items() if nanoseconds % length == 0]


# Each after the test of the types that it is for.
SPELLERS: list[tuple[Any, Callable[[Any, Node], Labels]]] = [
    (pa.types.is_boolean, _of_boolean),
    (pa.types.is_integer, _of_integer),
    (pa.types.is_floating, _of_float),
    (pa.types.is_decimal, _of_decimal),
    (is_bytes, _of_bytes),
    (pa.types.is_date32, _of_date),
    (pa.types.is_date64, _of_timestamp),
    (pa.types.is_timestamp, _of_timestamp),
    (pa.types.is_time, _of_clock),
    (pa.types.is_duration, _of_duration),
]
