"""Lossless compression and archiving of dynamic graphs, with Arrow in and out.

`write` and `append` store tables, and `read`, `open` and `scan` give them back, as they do the
rows of any other archive. `compress` and `decompress` work on files, byte for byte. `index` writes
the graph of an archive as a file that `Graph` queries in place. `pairs`, `blocks` and `to_arrays`
give lifetimes, dense patterns and numbered arrays.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cgz._errors import (
    CgzWarning,
    ChangedArchiveError,
    ColumnError,
    DamagedArchiveError,
    Error,
    InputError,
    NewerArchiveError,
    NodeError,
    NotAnArchiveError,
    OptionError,
    SnapshotError,
    TimeError,
)
from cgz._native import VERSION

__version__: str = VERSION

__all__ = [
    "Archive",
    "Arrays",
    "CgzWarning",
    "ChangedArchiveError",
    "ColumnError",
    "DamagedArchiveError",
    "Error",
    "Graph",
    "InputError",
    "NewerArchiveError",
    "NodeError",
    "NotAnArchiveError",
    "OptionError",
    "Snapshot",
    "SnapshotError",
    "TimeError",
    "append",
    "blocks",
    "compress",
    "decompress",
    "index",
    "open",
    "pairs",
    "read",
    "scan",
    "to_arrays",
    "to_networkx",
    "to_parquet",
    "write",
]

if TYPE_CHECKING:
    from cgz import dask as dask
    from cgz._archive import Archive, Snapshot, open, read
    from cgz._arrays import Arrays, to_arrays
    from cgz._files import compress, decompress, index
    from cgz._graph import blocks, to_networkx
    from cgz._index import Graph
    from cgz._pairs import pairs
    from cgz._parquet import to_parquet
    from cgz._polars import scan
    from cgz._write import append, write
else:
    # Imported on first use, so that the command starts without pyarrow.
    _MODULES = {
        "_archive": ("Archive", "Snapshot", "open", "read"),
        "_arrays": ("Arrays", "to_arrays"),
        "_files": ("compress", "decompress", "index"),
        "_graph": ("blocks", "to_networkx"),
        "_index": ("Graph",),
        "_pairs": ("pairs",),
        "_parquet": ("to_parquet",),
        "_polars": ("scan",),
        "_write": ("append", "write"),
    }

    def __getattr__(name: str) -> Any:
        if name == "dask":
            return import_module("cgz.dask")
        for module, names in _MODULES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"cgz.{module}"), name))
        raise AttributeError(f"module 'cgz' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
