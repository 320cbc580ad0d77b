"""Work on files and folders. These run the commands of the same names."""

import os
from collections.abc import Iterable
from typing import TypeAlias

from cgz._errors import warn
from cgz._location import Path, local_path
from cgz._native import run_command
from cgz._options import DEFAULT_LEVEL, Limits, check_level

Flag: TypeAlias = str | int | float | bool | list[str] | None


def compress(
    path: Path | Iterable[Path],
    out: Path | None = None,
    *,
    level: int = DEFAULT_LEVEL,
    overwrite: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    **flags: Flag,
) -> None:
    """Compresses an edge file, or a folder or list of snapshots, as `cgz compress` does.

    Args:
        path: A file, a folder, or several.
        out: The archive; `path` with ".cgz" added by default.
        level: From 1, the fastest, to 9, the smallest.
        overwrite: Whether `out` may exist.
        threads: As for `cgz.write`, like `memory`.
        flags: Any other of the command, such as `source="src"`, `no_header=True` or
            `time_bucket="1d"`.
    """
    check_level(level)
    paths = [path] if isinstance(path, str | os.PathLike) else path
    warnings = run("compress", paths, out, overwrite, Limits(threads, memory), level=level, **flags)
    for warning in warnings:
        warn(warning)


def decompress(
    path: Path,
    out: Path | None = None,
    *,
    snapshot: str | Iterable[str] | None = None,
    start: object = None,
    end: object = None,
    overwrite: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    **flags: Flag,
) -> None:
    """Restores a file, or snapshots into a folder, as `cgz decompress` does. A table becomes CSV.

    Args:
        path: The archive.
        out: The file or the folder; `path` without ".cgz" by default.
        snapshot: Only the one with this name, or these.
        start: Only the snapshots of this time and later ones.
        end: Only the snapshots of this time and earlier ones.
        overwrite: Whether files may be replaced.
        threads: As for `cgz.open`, like `memory`.
        flags: Any other of the command, such as `salvage=True`.
    """
    flags["snapshot"] = snapshot if isinstance(snapshot, str | None) else list(snapshot)
    flags["from"], flags["to"] = (None if time is None else str(time) for time in (start, end))
    for warning in run("decompress", [path], out, overwrite, Limits(threads, memory), **flags):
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
    flags.update(force=overwrite, threads=limits.threads, memory=limits.memory)
    flags["output"] = None if out is None else local_path(out)
    arguments = [command]
    for name, given in flags.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                arguments.append(flag if value is True else f"{flag}={value}")
    return run_command([*arguments, "--", *map(local_path, paths)], limits)
