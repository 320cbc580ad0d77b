"""Batches to one table for each snapshot."""

from collections.abc import Iterator
from itertools import groupby

import pyarrow as pa

from cgz._options import NamedBatch


def tables_by_name(
    batches: Iterator[NamedBatch], schema: pa.Schema, has_changes: bool
) -> Iterator[tuple[str, pa.Table]]:
    """Changes get a last column, `change`, with an underscore more while that name is taken."""
    change = pa.field("change", pa.string(), nullable=False)
    while change.name in schema.names:
        change = change.with_name(f"{change.name}_")
    schema = schema.append(change) if has_changes else schema

    def completed(batch: pa.RecordBatch, is_added: bool | None) -> pa.RecordBatch:
        if not has_changes:
            return batch
        words = pa.repeat("added" if is_added else "removed", len(batch))
        return pa.RecordBatch.from_arrays([*batch.columns, words], schema=schema)

    for name, group in groupby(batches, lambda named: named[1]):
        own = [completed(batch, is_added) for batch, _, is_added in group]
        yield str(name), pa.Table.from_batches(own, schema)
