"""Python's values to the labels that an archive has for nodes and times."""

import datetime
from collections.abc import Iterable
from typing import Any, TypeAlias

import pyarrow as pa

Time: TypeAlias = str | int | float | datetime.date
Node: TypeAlias = str | int | float | bytes
Nodes: TypeAlias = Node | Iterable[Node]


def value_type(data_type: pa.DataType) -> pa.DataType:
    return data_type.value_type if pa.types.is_dictionary(data_type) else data_type


def is_text(data_type: pa.DataType) -> bool:
    return data_type in (pa.string(), pa.large_string(), pa.string_view())


def spell_time(time: Time | None) -> str | None:
    """A `datetime` is one instant, while a date or a text stands for all that it names."""
    if not isinstance(time, datetime.datetime):
        return None if time is None else str(time)
    is_aware = time.utcoffset() is not None
    instant = time.astimezone(datetime.UTC) if is_aware else time
    nanoseconds = instant.microsecond * 1000 + getattr(instant, "nanosecond", 0)
    seconds = instant.replace(tzinfo=None).isoformat(timespec="seconds")
    return f"{seconds}.{nanoseconds:09}{'Z' if is_aware else ''}"


def spell_nodes(nodes: Nodes, data_type: pa.DataType) -> list[str]:
    is_many = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes)
    each: Any = nodes if is_many else [nodes]
    return [_spell_node(node, value_type(data_type)) for node in each]


def _spell_node(node: Any, data_type: pa.DataType) -> str:
    node = node.as_py() if isinstance(node, pa.Scalar) else node
    if isinstance(node, str):
        return node
    if isinstance(node, bytes):
        return node.decode() if is_text(data_type) else node.hex()
    if isinstance(node, bool):
        return str(node).lower()
    if node is None or (pa.types.is_temporal(data_type) and not pa.types.is_date(data_type)):
        raise TypeError(f"give the node {node!r} as the text that `cgz edges` prints")
    if pa.types.is_floating(data_type):
        return repr(float(str(node)))
    if pa.types.is_integer(data_type) and isinstance(node, float) and node.is_integer():
        return str(int(node))
    return str(node)
