"""The conversions that `types` asks for, with a sample of the rows where it leaves them open."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import Any, Literal, TypeAlias

import pyarrow as pa

from cgz._conversion import REFUSALS, ZONED, Conversion, all_match, compute, without_missing
from cgz._errors import ColumnError, OptionError
from cgz._native import TableInfo
from cgz._options import Axes
from cgz._pandas_notes import column_name
from cgz._spelling import DECIMALS
from cgz._types import is_number, is_text, stored_type

Types: TypeAlias = Literal["infer"] | Mapping[str, pa.DataType | str] | None
Conversions: TypeAlias = Mapping[str, Conversion]
Sampler: TypeAlias = Callable[[list[str]], pa.Table]

PLAIN_INTEGER = r"^(0|-?[1-9]\d*)$"
# No leading zero, no plus as in a phone number, and no more whole digits than a float holds.
PLAIN_FLOAT = r"^([-+]?(0|[1-9]\d{0,14})?\.\d+|-?(0|[1-9]\d{0,14})\.?)([eE][-+]?\d+)?$|^-?inf$"
DAY = r"^\d{4}-\d\d-\d\d$"
TYPE_WITH_ZONE = re.compile(r"timestamp\[(\w+), *tz=(.+)\]")

# These three are as `Calendar::fitting` in `src/time/value.rs` has them.
LIKELY_UNIX_SECONDS = (300_000_000, 2_500_000_000)
MISFIT_SHARE = 20
SPELLED_HOUR = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])$"

# Polars and Parquet have no seconds, and times beyond the sample may well have fractions.
INFERRED_UNITS = ("us", "ns")


def inferred(info: TableInfo, sample_of: Sampler) -> Conversions:
    schema, axes = info.schema, Axes(*info.axes)
    fixed = {axes.source, axes.target, *filter(info.is_declared, schema.names)}
    open_fields = [field for field in schema if field.name not in fixed]
    features = _trailing_names(schema.names, {*fixed, *axes})
    names = [it.name for it in open_fields if is_text(it.type) or it.name in (axes.time, *features)]
    if not names:
        return {}
    sample = sample_of(names)
    values = {name: _distinct(sample[name]) for name in names}
    found = {name: _infer(name, values[name], name == axes.time) for name in names}
    conversions = {name: it for name, it in found.items() if it is not None}
    each = [conversions.get(name, Conversion((name,), values[name].type)) for name in features]
    if each and all(is_number(it.data_type) for it in each):
        are_whole = all(it.data_type == pa.int64() for it in each)
        element, shape = (pa.int64(), PLAIN_INTEGER) if are_whole else (pa.float64(), PLAIN_FLOAT)
        gathered = Conversion(tuple(features), element, shape=shape)
        if all(gathered.fits(values[name]) for name in features):
            conversions = {name: it for name, it in conversions.items() if name not in features}
            conversions[features[0]] = replace(gathered, data_type=pa.list_(element, len(features)))
    return conversions


def given(types: dict[str, Any], info: TableInfo, sample_of: Sampler) -> Conversions:
    """The columns of `types` are known to exist."""
    schema, axes, conversions = info.schema, Axes(*info.axes), {}
    for name, data_type in types.items():
        stored = stored_type(schema.field(name).type)
        conversion = Conversion((name,), data_type, is_node=name in axes[:2])
        if pa.types.is_fixed_size_list(data_type) and not pa.types.is_nested(stored):
            taken = {*axes, *types.keys() - {name}}
            names = _gathered_names(name, data_type.list_size, schema.names, taken)
            conversion = replace(conversion, stored_names=names)
        elif _is_time(data_type) and (is_text(stored) or is_number(stored)):
            values = _distinct(sample_of([name])[name])
            if (numbers := _as_floats(values)) is not None:
                own = data_type.unit if pa.types.is_timestamp(data_type) else None
                conversion = replace(conversion, unit=_unix_unit(numbers) or own)
        if data_type != schema.field(name).type:
            conversions[name] = conversion
    return conversions


def types_by_name(types: Types) -> dict[str, Any]:
    if not isinstance(types, Mapping):
        raise OptionError(f'expected types to be "infer" or a dictionary, not {types!r}')
    return {column_name(label): _type_named(data_type) for label, data_type in types.items()}


def _type_named(name: pa.DataType | str) -> Any:
    if isinstance(name, pa.DataType):
        return name
    try:
        if zoned := TYPE_WITH_ZONE.fullmatch(name):
            unit: Any = zoned[1]
            return pa.timestamp(unit, zoned[2])
        alias: Any = name
        return pa.type_for_alias(alias)
    except (ValueError, TypeError):
        raise OptionError(f"expected a pyarrow type or its name, not {name!r}") from None


def _is_time(data_type: pa.DataType) -> bool:
    return pa.types.is_timestamp(data_type) or pa.types.is_date(data_type)


def _gathered_names(name: str, size: int, names: list[str], taken: set[Any]) -> tuple[str, ...]:
    free = tuple(takewhile(lambda it: it not in taken, names[names.index(name) :]))
    if not 0 < size <= len(free):
        raise ColumnError(
            f"column {json.dumps(name)} cannot be a list of {size}: from there on, {len(free)} "
            "columns are neither a node, nor the time, nor given a type of their own"
        )
    return free[:size]


def _trailing_names(names: list[str], taken: set[Any]) -> list[str]:
    """The last column of a header and those after it, which have their positions for names."""
    unnamed = [position for position, name in enumerate(names) if name == str(position + 1)]
    if not unnamed or unnamed[0] == 0 or names[unnamed[0] - 1] in taken:
        return []
    # The time of snapshots may come after them.
    rest = [name for name in names[unnamed[0] :] if name not in taken]
    return [names[unnamed[0] - 1], *rest] if rest == [names[it] for it in unnamed] else []


def _distinct(column: Any) -> Any:
    """Without what is missing."""
    if not is_number(column.type):
        column = without_missing(column.cast(pa.large_string()))
    return column.unique().drop_null()


def _infer(name: str, values: Any, is_time: bool) -> Conversion | None:
    if not len(values):
        return None
    candidates = []
    numbers = _as_floats(values) if is_time else None
    if numbers is not None and (unit := _unix_unit(numbers)):
        units = [it for it in INFERRED_UNITS if DECIMALS[it] >= DECIMALS[unit]]
        candidates += [Conversion((name,), _timestamp(it, "UTC"), unit) for it in units]
    if is_text(values.type):
        zone = "UTC" if compute.any(compute.match_substring_regex(values, ZONED)).as_py() else None
        candidates += [
            Conversion((name,), pa.int64(), shape=PLAIN_INTEGER),
            Conversion((name,), pa.uint64(), shape=PLAIN_INTEGER),
            Conversion((name,), pa.float64(), shape=PLAIN_FLOAT),
            *([Conversion((name,), pa.date32())] if all_match(values, DAY) else []),
            *(Conversion((name,), _timestamp(it, zone)) for it in INFERRED_UNITS),
        ]
    return next((it for it in candidates if it.fits(values)), None)


def _timestamp(unit: Any, zone: Any) -> Any:
    return pa.timestamp(unit, zone)


def _as_floats(values: Any) -> Any:
    """`None` unless they are numbers."""
    if not len(values) and not is_number(values.type):
        return None
    try:
        return values.cast(pa.float64(), safe=False)
    except REFUSALS:
        return None


def _unix_unit(numbers: Any) -> str | None:
    """The unit in which nearly all are times of living memory, unless they spell their dates."""

    def are_nearly_all(flags: Any) -> bool:
        return len(flags) > 0 and bool(flags.false_count <= len(flags) // MISFIT_SHARE)

    for unit, decimals in DECIMALS.items():
        first, end = (float(seconds * 10**decimals) for seconds in LIKELY_UNIX_SECONDS)
        is_likely = compute.and_(compute.greater_equal(numbers, first), compute.less(numbers, end))
        if are_nearly_all(is_likely):
            digits = numbers.cast(pa.int64(), safe=False).cast(pa.string())
            is_spelled = are_nearly_all(compute.match_substring_regex(digits, SPELLED_HOUR))
            return None if is_spelled else unit
    return None
