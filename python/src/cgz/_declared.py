"""Which columns were written with types, from the bytes of `src/archive/read/table_info.rs`."""

import io

from cgz._native import TableInfo

DIGIT_BITS = 7
HAS_MORE = 1 << DIGIT_BITS
# A flag of `src/sheet/schema/synopsis.rs`: the time is the name of a snapshot.
IS_SNAPSHOT = 8


def declared_names(info: TableInfo) -> set[str]:
    """Where tables and text share an archive, those of both."""
    (stored,) = info.__getnewargs__()
    fields, names, is_table = io.BytesIO(stored), set(), False
    columns, time = set(info.schema.names), info.axes[2]
    _holds_snapshots, _identity = fields.read(1), _number(fields)
    while has_new_schema := fields.read(1):
        if has_new_schema[0]:
            is_table = bool(fields.read(_number(fields)))
        synopsis = io.BytesIO(fields.read(_number(fields)))
        if is_table:
            _reach, _parts, flags = (_number(synopsis) for _ in range(3))
            names |= columns - {time} if flags & IS_SNAPSHOT else columns
    return names


def _number(fields: io.BytesIO) -> int:
    digit = int.from_bytes(fields.read(1))
    return digit if digit < HAS_MORE else digit - HAS_MORE + (_number(fields) << DIGIT_BITS)
