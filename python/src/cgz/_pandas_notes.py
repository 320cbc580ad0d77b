"""The metadata in which Arrow describes the index and the column labels of a pandas frame."""

import ast
import json
from collections.abc import Container
from contextlib import suppress
from typing import Any, TypeAlias

import pyarrow as pa

Notes: TypeAlias = dict[str, Any]

KEY = b"pandas"
UNNAMED_LEVEL = "__index_level_{}__"


def notes_of(schema: pa.Schema) -> Notes:
    """Empty if there are none, or if they are not laid out as those of pandas."""
    with suppress(ValueError, TypeError, KeyError):
        notes: Notes = json.loads((schema.metadata or {})[KEY])
        if isinstance(notes["index_columns"], list) and isinstance(notes["columns"], list):
            return notes
    return {}


def with_notes(schema: pa.Schema, notes: Notes) -> pa.Schema:
    return schema.with_metadata({**(schema.metadata or {}), KEY: json.dumps(notes).encode()})


def index_names(schema: pa.Schema) -> list[str]:
    """Those of the columns that pandas makes its index of."""
    return [it for it in notes_of(schema).get("index_columns", []) if it in schema.names]


def column_name(label: object) -> str:
    """The name that Arrow gives the column with this label."""
    if isinstance(label, tuple):
        return str(tuple(None if part is None else column_name(part) for part in label))
    return label.decode() if isinstance(label, bytes) else str(label)


def column_names(*labels: object) -> tuple[str | None, ...]:
    return tuple(None if label is None else column_name(label) for label in labels)


def with_labels_for_all(schema: pa.Schema) -> pa.Schema:
    """Makes room among labels that are no text for a column such as the `time` of snapshots.

    `to_pandas` would fail to make an integer or a tuple of its name.
    """
    notes = notes_of(schema)
    levels = notes.get("column_indexes") or []
    if not levels or (len(levels) == 1 and levels[0].get("pandas_type") == "unicode"):
        return schema
    described = {column.get("field_name"): column for column in notes["columns"]}
    if not (others := [name for name in schema.names if name not in described]):
        return schema
    for name, column in described.items():
        if name not in notes["index_columns"]:
            parts = ast.literal_eval(name) if len(levels) > 1 else [name]
            column["name"] = _as_label(list(map(_restored, parts, levels)))
    for name in others:
        label = _as_label([name, *[""] * (len(levels) - 1)])
        notes["columns"].append({**_any_objects(label), "field_name": name})
    notes["column_indexes"] = [_any_objects(level["name"]) for level in levels]
    return with_notes(schema, notes)


def without_dtypes(schema: pa.Schema, names: Container[str]) -> pa.Schema:
    """`to_pandas` would give these columns the types that they were written with."""
    if not (notes := notes_of(schema)):
        return schema
    for column in notes["columns"]:
        if column.get("field_name") in names:
            column.update(_any_objects(column["name"]))
    return with_notes(schema, notes)


def _restored(part: str, level: Notes) -> object:
    return int(part) if level["pandas_type"].startswith(("int", "uint")) else part


def _as_label(parts: list[object]) -> object:
    return str(tuple(parts)) if len(parts) > 1 else parts[0]


def _any_objects(name: object) -> Notes:
    return {"name": name, "pandas_type": "mixed", "numpy_type": "object", "metadata": None}
