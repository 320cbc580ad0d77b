"""Pairs of nodes with their lifetimes."""

from typing import Any, Unpack

import pyarrow as pa

from cgz import _native
from cgz._archive import Archives, as_archives
from cgz._bounds import Time
from cgz._filters import Choice, Filters
from cgz._labels import Nodes
from cgz._location import StorageOptions
from cgz._members import Members
from cgz._options import Limits

# Each with the axis that its labels are of.
COLUMNS = {"source": 0, "target": 1, "first": 2, "last": 2}


def pairs(
    archive: Archives,
    start: Time | None = None,
    end: Time | None = None,
    source: Nodes | None = None,
    target: Nodes | None = None,
    *,
    new_since: Time | None = None,
    snapshot: str | None = None,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
    **filters: Unpack[Filters],
) -> pa.Table:
    """Gives each source and target that have rows, as `cgz pairs` does.

    The index beside an archive answers by itself. Without one, the archive is scanned.

    Args:
        archive: As for `cgz.read`, like the arguments that are not named here. The path of an
            index will do too.
        new_since: Only the pairs that have no row before this time, within the range or not.

    Returns:
        The columns `source`, `target`, `first`, `last` and `rows`, in the types that `cgz.read`
        gives. Of an index alone, they are in those of a `cgz.Graph`.
    """
    choice = Choice.of(source, target, filters)
    members = Members(as_archives(archive, storage_options, Limits(threads, memory)))
    since = members.spell_bound(new_since, "start")
    spelled = members.spelled(choice, start, end, snapshot)
    labels, rows = members.ask(spelled, lambda question: _native.pairs(question, since))
    fields: list[Any] = []
    columns = []
    for (name, axis), (distinct, keys) in zip(COLUMNS.items(), labels, strict=True):
        field, values = members.values_of(axis, distinct)
        fields.append(field.with_name(name))
        columns.append(values.take(keys))
    return pa.table([*columns, pa.array(rows)], schema=pa.schema([*fields, ("rows", pa.int64())]))
