"""The text that an archive has for a typed value, as `src/sheet/schema/spelling.rs` writes it."""

import datetime
import math
import struct
from decimal import ROUND_HALF_UP, Context, Decimal

import pyarrow as pa

from cgz._values import DAY_NANOSECONDS, EPOCH, NANOSECONDS

DECIMALS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
# The codes of `struct`, by the bits of a float.
FLOAT_CODES = {16: "<e", 32: "<f", 64: "<d"}
PLAIN_NANS = ("7fc00000", "7ff8000000000000")
DECIMAL_DIGITS = 38

# The calendar repeats after these, which reaches the year 0 that Python lacks.
CYCLE_YEARS, CYCLE_DAYS = 400, 146_097
LAST_YEAR = 9999


def rounded(number: float, bits: int) -> float | None:
    """The nearest float of this width, unless the number is too large for it."""
    code = FLOAT_CODES[bits]
    try:
        return float(struct.unpack(code, struct.pack(code, number))[0])
    except OverflowError:
        return None


def spell_float(number: float, bits: int) -> str:
    """The shortest digits that give the same float. One of 16 bits is stored in 32."""
    bits = max(bits, 32)
    if math.isnan(number):
        pattern = struct.pack(FLOAT_CODES[bits], number)[::-1].hex()
        return "NaN" if pattern in PLAIN_NANS else f"NaN({pattern})"
    if math.isinf(number) or number == 0:
        return repr(number)
    single = pa.scalar(number, pa.float32()).cast(pa.string()).as_py() if bits == 32 else None
    shortest = Decimal(single or repr(number))
    # Between two that are as short and as near, Rust takes the larger and Python the even one.
    length = len("".join(map(str, shortest.as_tuple().digits)).strip("0"))
    nearest = Context(length, ROUND_HALF_UP).create_decimal_from_float(number)
    return _lay_out(nearest if rounded(float(nearest), bits) == number else shortest)


def _lay_out(number: Decimal) -> str:
    """As `repr` does a float, but with these very digits."""
    number = number.normalize(Context(DECIMAL_DIGITS))
    if "e" in repr(float(number)):
        digits, exponent = f"{number:e}".split("e")
        return f"{digits}e{int(exponent):+03}"
    text = f"{number:f}"
    return text if "." in text else f"{text}.0"


def spell_decimal(number: Decimal, scale: int) -> str | None:
    """`None` if no decimal of this scale is equal to it."""
    if not number.is_finite() or (number and abs(number.adjusted() + scale) > DECIMAL_DIGITS):
        return None
    sign, digits, exponent = number.as_tuple()
    unscaled = Decimal((sign, digits, int(exponent) + scale))
    if unscaled != int(unscaled):
        return None
    return f"{int(unscaled)}e{-scale}" if scale < 0 else f"{Decimal(f'{int(unscaled)}e-{scale}'):f}"


def spell_day(days: int) -> str | None:
    """`None` unless the year has four digits."""
    cycles, rest = divmod(days, CYCLE_DAYS)
    day = EPOCH + datetime.timedelta(rest)
    year = day.year + cycles * CYCLE_YEARS
    return f"{year:04}-{day:%m-%d}" if 0 <= year <= LAST_YEAR else None


def spell_clock(nanoseconds: int, unit: str, *, is_padded: bool = False) -> str:
    """A fraction of zero is left out, unless `is_padded`."""
    if not 0 <= nanoseconds < DAY_NANOSECONDS:
        return str(nanoseconds // NANOSECONDS[unit])
    seconds, rest = divmod(nanoseconds, NANOSECONDS["s"])
    clock = f"{EPOCH + datetime.timedelta(seconds=seconds):%H:%M:%S}"
    fraction = rest // NANOSECONDS[unit]
    has_fraction = fraction or (is_padded and DECIMALS[unit])
    return f"{clock}.{fraction:0{DECIMALS[unit]}}" if has_fraction else clock


def spell_instant(nanoseconds: int, unit: str, has_zone: bool, *, is_padded: bool = False) -> str:
    days, clock = divmod(nanoseconds, DAY_NANOSECONDS)
    if (day := spell_day(days)) is None:
        return str(nanoseconds // NANOSECONDS[unit])
    return f"{day}T{spell_clock(clock, unit, is_padded=is_padded)}{'Z' if has_zone else ''}"
