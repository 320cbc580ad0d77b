"""Stored columns to a column of another type. A value fits exactly, or is an error."""

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy
import pyarrow as pa
import pyarrow.compute

from cgz._errors import ColumnError
from cgz._spelling import DECIMAL_DIGITS, DECIMALS
from cgz._types import is_number, is_text, stored_type, without_views
from cgz._values import NANOSECONDS, Instant

# Its stubs lack many of the combinations of types that it takes.
compute: Any = pyarrow.compute

MISSING = ("", "-", "nan", "NaN")
INTEGER = r"^[-+]?\d+$"
ZONED = r"[T ].*(Z|[-+]\d\d(:?\d\d)?)$"
LAST_ZEROS = r"(\.\d*?[1-9])0+(\D|$)|\.0+(\D|$)"
# What Arrow raises for a value, or for a pair of types.
REFUSALS = (ValueError, NotImplementedError, TypeError)


@dataclass(frozen=True)
class Conversion:
    """How one column is made. A list gathers several stored ones."""

    stored_names: tuple[str, ...]
    data_type: Any
    unit: str | None = None
    """What the stored numbers count since 1970, if they are times."""
    shape: str | None = None
    """A pattern that all text must match, so that inference takes no `007` for a number."""
    is_node: bool = False

    def apply(self, batch: pa.RecordBatch, archive_name: str) -> Any:
        columns = [batch.column(name) for name in self.stored_names]
        is_list = pa.types.is_fixed_size_list(self.data_type)
        is_gathered = is_list and not pa.types.is_nested(columns[0].type)
        data_type = self.data_type.value_type if is_gathered else self.data_type
        for position, name in enumerate(self.stored_names):
            try:
                columns[position] = self._convert(columns[position], data_type)
            except REFUSALS:
                cause = self._describe_misfit(name, columns[position], data_type)
                raise ColumnError(f"{archive_name}: {cause}") from None
        return _as_lists(columns, self.data_type) if is_gathered else columns[0]

    def fits(self, values: Any) -> bool:
        with suppress(*REFUSALS):
            self._convert(values, self.data_type)
            return True
        return False

    def _describe_misfit(self, name: str, values: Any, data_type: Any) -> str:
        while len(values) > 1:
            half = len(values) // 2
            try:
                self._convert(values[:half], data_type)
                values = values[half:]
            except REFUSALS:
                values = values[:half]
        value = json.dumps(str(values[0]), ensure_ascii=False) if len(values) else values.type
        cause = f"column {json.dumps(name)} holds {value}, which does not fit {data_type}"
        example = f"types={{{json.dumps(self.stored_names[0])}: {json.dumps('string')}}}"
        return f"{cause}; give it a type that does, as in {example}"

    def _convert(self, values: Any, data_type: Any) -> Any:
        if values.type == data_type:
            return values
        if values.null_count == len(values):
            return pa.nulls(len(values), data_type)
        if pa.types.is_dictionary(data_type):
            return self._convert(values, data_type.value_type).dictionary_encode().cast(data_type)
        values = values.cast(without_views(values.type))
        values = values.cast(stored_type(values.type))
        if is_text(data_type) or pa.types.is_binary(data_type):
            return values.cast(data_type)
        if is_text(values.type):
            values = values if self.is_node else without_missing(values)
            _require(self.shape is None or all_match(values, self.shape))
        if self.unit is not None:
            return _cast_exactly(_since_1970(values, self.unit, data_type), data_type)
        if is_text(values.type):
            return _parse(values, data_type)
        if pa.types.is_floating(values.type) and pa.types.is_decimal(data_type):
            return _parse(values.cast(pa.string()), data_type)
        return _cast_exactly(values, data_type)


def without_missing(texts: Any) -> Any:
    return _null_where(compute.is_in(texts, pa.array(MISSING, texts.type)), texts)


def _null_where(flags: Any, texts: Any) -> Any:
    """In pyarrow 18, `if_else` garbles a slice of text."""
    return texts.filter(compute.if_else(flags, None, True), null_selection_behavior="emit_null")


def not_before(times: Any, start: Instant) -> Any:
    first = -(-start.nanoseconds // NANOSECONDS[times.type.unit])
    # The start may lie beyond all that the unit can count.
    counts = numpy.iinfo(numpy.int64)
    return compute.greater_equal(times.cast(pa.int64()), min(max(first, counts.min), counts.max))


def all_match(texts: Any, pattern: str) -> bool:
    return _all(compute.match_substring_regex(texts, pattern))


def _all(flags: Any) -> bool:
    return bool(compute.all(flags, min_count=0).as_py())


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError


def _parse(texts: Any, data_type: Any) -> Any:
    if pa.types.is_timestamp(data_type) or pa.types.is_date(data_type):
        return _cast_exactly(_parse_times(texts, data_type), data_type)
    if pa.types.is_integer(data_type):
        # Straight to an integer, Arrow would take 0x10, and neither +7 nor 1.0.
        return _parse_decimals(texts, pa.decimal128(DECIMAL_DIGITS)).cast(data_type)
    if pa.types.is_decimal(data_type):
        return _parse_decimals(texts, data_type)
    if pa.types.is_duration(data_type):
        return _parse(texts, pa.int64()).cast(data_type)
    if not pa.types.is_floating(data_type):
        return texts.cast(data_type)
    # This fails for an integer that a float would round.
    integers = texts.filter(compute.match_substring_regex(texts, INTEGER))
    _parse(integers, pa.int64()).cast(data_type)
    floats = texts.cast(pa.float64())
    _require(all_match(texts.filter(compute.is_inf(floats)), "(?i)inf"))
    return _cast_exactly(floats, data_type)


def _parse_decimals(texts: Any, data_type: Any) -> Any:
    """Arrow alone would wrap around, and make 5 of 2 ** 128 + 5."""
    digits = compute.replace_substring(compute.ascii_ltrim(texts, "+-0."), ".", "")
    most_digits = max(data_type.precision, DECIMAL_DIGITS)
    _require(_all(compute.less_equal(compute.binary_length(digits), most_digits)))
    limit = 10.0 ** (data_type.precision - data_type.scale)
    _require(_all(compute.less_equal(compute.abs(texts.cast(pa.float64())), limit)))
    return texts.cast(data_type)


def _parse_times(texts: Any, data_type: Any) -> Any:
    """A time without a zone may be one of UTC, as it is in a range, but of no other zone."""
    unit = _unit_of(data_type)
    zone: Any = getattr(data_type, "tz", None)
    with suppress(pa.ArrowInvalid):
        return texts.cast(pa.timestamp(unit, zone))
    # Arrow refuses even zeros beyond the unit.
    texts = compute.replace_substring_regex(texts, LAST_ZEROS, r"\1\2\3")
    if zone != "UTC":
        return texts.cast(pa.timestamp(unit, zone))
    has_zone = compute.match_substring_regex(texts, ZONED)
    zoned = _null_where(compute.invert(has_zone), texts).cast(data_type)
    others = _null_where(has_zone, texts).cast(pa.timestamp(unit))
    return compute.coalesce(zoned, others.cast(data_type))


def _since_1970(numbers: Any, unit: Any, data_type: Any) -> Any:
    finer: Any = max(unit, _unit_of(data_type), key=DECIMALS.__getitem__)
    if pa.types.is_integer(numbers.type):
        return numbers.cast(pa.int64()).cast(pa.timestamp(unit))
    # By their digits, since the float of 1548953662.1 is some nanoseconds off.
    scaled = pa.decimal128(DECIMAL_DIGITS, DECIMALS[finer] - DECIMALS[unit])
    counts = _parse_decimals(numbers.cast(pa.string()), scaled).view(pa.decimal128(DECIMAL_DIGITS))
    return counts.cast(pa.int64()).cast(pa.timestamp(finer))


def _unit_of(data_type: Any) -> Any:
    return data_type.unit if pa.types.is_timestamp(data_type) else "s"


def _cast_exactly(values: Any, data_type: Any) -> Any:
    """Arrow alone would cut a time to its day, and make 2 true. A float may only be rounded."""
    if values.type == data_type:
        return values
    cast = values.cast(data_type)
    if is_number(values.type) and pa.types.is_floating(data_type):
        before, after = (compute.is_inf(it.cast(pa.float64())) for it in (values, cast))
        _require(before.equals(after))
    elif not pa.types.is_nested(data_type):
        _require(_all(compute.equal(cast.cast(values.type), values)))
    return cast


def _as_lists(columns: list[Any], data_type: Any) -> Any:
    by_row = numpy.arange(len(columns) * len(columns[0])).reshape(len(columns), -1).T.ravel()
    lists: Any = pa.FixedSizeListArray
    return lists.from_arrays(pa.concat_arrays(columns).take(by_row), type=data_type)
