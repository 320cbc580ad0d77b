"""The paths and URLs of a Dask frame's archives, and the patterns that stand for them."""

import os
from collections.abc import Sequence
from typing import Any

import dask.dataframe
from dask.utils import natural_sort_key

from cgz._dask_plan import ReadArchives
from cgz._errors import OptionError
from cgz._location import Path, StorageOptions, filesystem_of, local_path, name_of, url_of
from cgz._network import ask

# So many digits keep the names in order for a shell too, and the same when the frame grows.
PARTITION_DIGITS = 5


def for_workers(path: Path) -> str:
    """A worker may have another working directory."""
    return url_of(path) or os.path.abspath(local_path(path))


def is_pattern(path: str) -> bool:
    """The query of a URL is none."""
    return "*" in (path.partition("?")[0] if url_of(path) else path)


def partition_paths(
    frame: dask.dataframe.DataFrame, pattern: str, storage_options: StorageOptions
) -> list[str]:
    """Refuses what would let `read` of the same pattern give other rows than those of `frame`."""
    before, _, after = pattern.partition("*")
    if "*" in after:
        raise OptionError(f"{name_of(pattern)}: expected only one *")
    numbers = range(frame.npartitions)
    paths = [f"{before}{number:0{PARTITION_DIGITS}}{after}" for number in numbers]
    plans: Any = frame.expr.find_operations(ReadArchives)
    inputs = {_identity(it.archive._location.name) for plan in plans for it in plan.wholes}
    outputs = {_identity(name_of(path)) for path in paths}
    for path in sorted(inputs & outputs):
        raise OptionError(f"{path}: would be replaced while the frame still reads it")
    # A web server cannot say what it has.
    for path in [] if pattern.startswith("http") else _matches_of(pattern, storage_options):
        if _identity(name_of(path)) not in outputs:
            cause = "fits the pattern too, and would be read with the new archives; move it away"
            raise OptionError(f"{name_of(path)}: {cause}")
    return paths


def _identity(name: str) -> str:
    """The same for all spellings of a place: s3a:// is s3://, and a link is what it leads to."""
    return name.rpartition("://")[2].lstrip("/") if url_of(name) else os.path.realpath(name)


def expand(paths: Path | Sequence[Path], storage_options: StorageOptions) -> list[str]:
    found = []
    each: Sequence[Path] = [paths] if isinstance(paths, str | os.PathLike) else paths
    for given in each:
        path = for_workers(given)
        if not is_pattern(path) and (url_of(path) or os.path.exists(path)):
            found.append(path)
        elif matches := _matches_of(path, storage_options):
            found.extend(matches)
        else:
            raise FileNotFoundError(f"{name_of(given)}: no such archive")
    if not found:
        raise OptionError("expected at least one archive")
    return found


def _matches_of(path: str, storage_options: StorageOptions) -> list[str]:
    filesystem, pattern = filesystem_of(path, storage_options if url_of(path) else None)
    filesystem.invalidate_cache()
    matches = sorted(ask(path, lambda: filesystem.glob(pattern)), key=natural_sort_key)
    return list(map(filesystem.unstrip_protocol, matches)) if url_of(path) else matches
