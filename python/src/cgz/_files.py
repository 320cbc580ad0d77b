"""Work on files and folders. These run the commands of the same names."""

import errno
import os
from collections.abc import Iterable
from contextlib import nullcontext
from typing import TypeAlias

from cgz._errors import OptionError, warn
from cgz._location import (
    Location,
    Path,
    Place,
    StorageOptions,
    exists,
    local_path,
    name_of,
    output_path,
    url_of,
)
from cgz._native import run_command
from cgz._options import DEFAULT_LEVEL, Limits, check_level

Flag: TypeAlias = str | int | float | bool | list[str] | None


def compress(
    path: Path | Iterable[Path],
    out: Path | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    overwrite: bool = False,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
    **flags: Flag,
) -> None:
    """Compresses an edge file, or a folder or list of snapshots, as `cgz compress` does.

    Args:
        path: A file, a folder, or several.
        out: The archive; `path` with ".cgz" added by default. A URL gets it once it is complete.
        level: From 1, the fastest, to 9, the smallest.
        overwrite: Whether `out` may exist.
        storage_options: As for `cgz.write`, like `threads` and `memory`.
        flags: Any other of the command, such as `source="src"`, `no_header=True` or
            `time_bucket="1d"`.
    """
    check_level(level)
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if (url := url_of(out)) and flags.get("rm"):
        raise OptionError(f"{name_of(url)}: rm needs a local archive, to read it back")
    if url and not overwrite and exists(url, storage_options):
        raise FileExistsError(errno.EEXIST, f"{name_of(url)}: exists; overwrite=True replaces it")
    with output_path(url, storage_options) if url else nullcontext(out) as archive:
        warnings = run(
            "compress", paths, archive, overwrite, Limits(threads, memory), level=level, **flags
        )
    for warning in warnings:
        warn(warning)


def decompress(
    path: Place,
    out: Path | None = None,
    *,
    snapshot: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    overwrite: bool = False,
    storage_options: StorageOptions = None,
    threads: int | None = None,
    memory: int | None = None,
    **flags: Flag,
) -> None:
    """Restores a file, or snapshots into a folder, as `cgz decompress` does. A table becomes CSV.

    Args:
        path: The archive: a path, a URL or a binary file. Only the chunks that are needed are read.
        out: A local file or folder; `path` without ".cgz" by default. For a URL, that is its last
            name, in the current folder.
        snapshot: Only the one with this name, or these.
        start: Only the snapshots of this time and later ones.
        end: Only the snapshots of this time and earlier ones.
        overwrite: Whether files may be replaced.
        storage_options: As for `cgz.open`, like `threads` and `memory`.
        flags: Any other of the command, such as `salvage=True`.
    """
    flags["snapshot"] = snapshot if isinstance(snapshot, str | None) else list(snapshot)
    flags["from"], flags["to"] = (None if time is None else str(time) for time in (start, end))
    location, limits = Location(path, storage_options), Limits(threads, memory)
    arguments = [*_arguments("decompress", out, overwrite, limits, flags), location.name]
    for warning in run_command(arguments, location.remote(), limits):
        warn(warning)


def index(
    path: Path,
    out: Path | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    time_bucket: str | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    **flags: Flag,
) -> None:
    """Writes the index that `cgz.Graph` opens, or brings it up to date, as `cgz index` does.

    Args:
        path: An archive, an edge file or a folder of snapshots.
        out: The index; "routes.cgzi" for "routes.cgz" by default.
        level: From 1, which searches for no blocks, to 9, the smallest.
        time_bucket: Coarsens the times, as "1h" or "1d" does.
        overwrite: Whether `out` may exist. The index beside an archive always may.
        threads: As for `cgz.write`, like `memory`.
        flags: Any other of the command, such as `time_format="%d/%m/%Y"`.
    """
    check_level(level)
    flags.update(level=level, time_bucket=time_bucket)
    for warning in run("index", [path], out, overwrite, Limits(threads, memory), **flags):
        warn(warning)


def run(
    command: str,
    paths: Iterable[Path],
    out: Path | None,
    overwrite: bool,
    limits: Limits,
    /,
    **flags: Flag,
) -> list[str]:
    """Gives the warnings."""
    arguments = _arguments(command, out, overwrite, limits, flags)
    return run_command([*arguments, *map(local_path, paths)], None, limits)


def _arguments(
    command: str, out: Path | None, overwrite: bool, limits: Limits, flags: dict[str, Flag]
) -> list[str]:
    """Those before the paths."""
    flags.update(force=overwrite, threads=limits.threads, memory=limits.memory)
    flags["output"] = None if out is None else local_path(out)
    arguments = [command]
    for name, given in flags.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                arguments.append(flag if value is True else f"{flag}={value}")
    return [*arguments, "--"]
