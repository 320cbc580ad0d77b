"""What the type of a column is made of."""

import json
from contextlib import suppress
from typing import Any, TypeAlias

import pyarrow as pa

from cgz._errors import ColumnError

Field: TypeAlias = "pa.Field[Any]"

PERIOD_EXTENSION = "pandas.period"


def value_type(data_type: pa.DataType) -> pa.DataType:
    return data_type.value_type if pa.types.is_dictionary(data_type) else data_type


def stored_type(data_type: pa.DataType) -> Any:
    """That of the values, beneath any dictionary or extension."""
    if isinstance(data_type, pa.BaseExtensionType):
        return stored_type(data_type.storage_type)
    return stored_type(data_type.value_type) if pa.types.is_dictionary(data_type) else data_type


def is_text(data_type: pa.DataType) -> bool:
    return data_type in (pa.string(), pa.large_string(), pa.string_view())


def is_number(data_type: pa.DataType) -> bool:
    return pa.types.is_integer(data_type) or pa.types.is_floating(data_type)


def is_bytes(data_type: pa.DataType) -> bool:
    is_variable = data_type in (pa.binary(), pa.large_binary(), pa.binary_view())
    return is_variable or pa.types.is_fixed_size_binary(data_type)


def without_views(data_type: Any) -> Any:
    """The nearest type that all of Arrow's functions take."""
    if pa.types.is_dictionary(data_type):
        values = without_views(data_type.value_type)
        return pa.dictionary(data_type.index_type, values, data_type.ordered)
    if data_type == pa.string_view():
        return pa.large_string()
    return pa.large_binary() if data_type == pa.binary_view() else data_type


def frequency_of(field: Field) -> str | None:
    """That of a column of pandas periods, whether or not pandas has registered their type yet."""
    data_type: Any = value_type(field.type)
    notes = field.metadata or {}
    if getattr(data_type, "extension_name", None) == PERIOD_EXTENSION:
        return str(data_type.freq)
    if notes.get(b"ARROW:extension:name") == PERIOD_EXTENSION.encode():
        return str(json.loads(notes[b"ARROW:extension:metadata"])["freq"])
    return None


def describe(field: Field) -> str:
    """For messages."""
    frequency = frequency_of(field)
    kind = f"period[{frequency}]" if frequency else value_type(field.type)
    return f"column {json.dumps(field.name)} of type {kind}"


def plain_values(column: Any) -> Any:
    """Arrow sorts neither dictionaries nor views."""
    data_type = without_views(column.type)
    return column.cast(data_type).cast(value_type(data_type))


def common_type(types: list[Any], text: Any = None) -> Any:
    """One label such as 007 makes text of its column, so text is what all types have in common."""
    schemas = [pa.schema([("", data_type)]) for data_type in types]
    with suppress(pa.ArrowException):
        return pa.unify_schemas(schemas, promote_options="permissive").types[0]
    return pa.large_string() if text is None else text


def joined_tables(tables: list[pa.Table]) -> pa.Table:
    """With the columns of all, and nulls where one lacks a column."""
    if len(tables) == 1:
        return tables[0]
    types: dict[str, list[Any]] = {}
    for field in (field for table in tables for field in table.schema):
        types.setdefault(field.name, []).append(field.type)
    common = {name: common_type(each) for name, each in types.items()}
    schemas = (
        pa.schema([it.with_type(common[it.name]) for it in table.schema]) for table in tables
    )
    try:
        cast = list(map(pa.Table.cast, tables, schemas))
        return pa.concat_tables(cast, promote_options="default")
    except pa.ArrowException as error:
        raise ColumnError(f"the archives make no one table: {error}") from error
