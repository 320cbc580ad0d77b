"""A table on its way into an archive."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa

# What is read or copied at once has about this many values.
SLICE_VALUES = 1 << 20


@dataclass
class Rows:
    schema: pa.Schema
    batches: Iterator[pa.RecordBatch]
    is_in_memory: bool = False
    count: int | None = None
    """That of a stream is unknown."""
    ranges: tuple[str, ...] = ()
    """The columns that were made of a `RangeIndex`."""

    def table(self) -> pa.Table:
        return pa.Table.from_batches(self.batches, self.schema)


def rows_in_a_slice(schema: pa.Schema) -> int:
    width = sum(getattr(it, "list_size", 1) for it in schema.types)
    return max(SLICE_VALUES // max(width, 1), 1)


@contextmanager
def read_to_the_end(rows: Rows) -> Iterator[Rows]:
    """Holds a stream in a temporary file, since it may be slow or come from the archive itself."""
    if rows.is_in_memory:
        yield rows
        return
    with tempfile.TemporaryFile() as file:
        options, count = pa.ipc.IpcWriteOptions(compression="lz4"), 0
        with pa.ipc.new_stream(file, rows.schema, options=options) as writer:
            for batch in rows.batches:
                writer.write_batch(batch)
                count += len(batch)
        file.seek(0)
        yield Rows(rows.schema, iter(pa.ipc.open_stream(file)), count=count)
