"""Where an archive is: at a local path, behind a URL, or in a file object."""

import atexit
import io
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias
from weakref import WeakSet

from cgz._errors import Error, OptionError
from cgz._native import Gate

Path: TypeAlias = str | os.PathLike[str]
Place: TypeAlias = Path | IO[bytes]
StorageOptions: TypeAlias = Mapping[str, Any] | None


def is_url(place: object) -> bool:
    return isinstance(place, str) and re.match(r"([\w+.-]+::)*[\w+.-]{2,}://", place) is not None


def local_path(path: Path) -> str:
    """To the native module, a lone dash is a standard stream."""
    if is_url(path):
        raise OptionError(f"{path}: only a local path will do here")
    text = os.fsdecode(path)
    return os.path.join(os.curdir, text) if text == "-" else text


def name_of(place: Place) -> str:
    if isinstance(place, str | os.PathLike):
        return os.fspath(place)
    return str(getattr(place, "name", "the file"))


_gates: WeakSet[Gate] = WeakSet()
if hasattr(os, "register_at_fork"):
    # The threads that use them stay with the parent.
    os.register_at_fork(after_in_child=_gates.clear)


@atexit.register
def _close_gates() -> None:
    for gate in list(_gates):
        gate.close()


@dataclass
class Remote:
    size: int
    fetch: Callable[[int, int], bytes]
    gate: Gate = field(default_factory=Gate)

    def __post_init__(self) -> None:
        _gates.add(self.gate)


class Location:
    """An archive to read. It holds nothing open of its own."""

    def __init__(self, place: Place, storage_options: StorageOptions) -> None:
        self._storage_options = dict(storage_options or {})
        self._file: _SharedFile | None = None
        if isinstance(place, str | os.PathLike):
            self.name = os.fspath(place) if is_url(place) else local_path(place)
        elif hasattr(place, "read") and not isinstance(place, io.TextIOBase):
            self.name, self._file = name_of(place), _SharedFile(place)
        else:
            raise TypeError(f"expected a path, a URL or a binary file, not {type(place).__name__}")

    def remote(self) -> Remote | None:
        """`None` for a local path."""
        if self._file is not None:
            return Remote(self._file.size(), self._file.fetch)
        return _remote_at(self.name, self._storage_options) if is_url(self.name) else None


class _SharedFile:
    """Several reads may be under way at once. A pipe is held in memory."""

    def __init__(self, file: IO[bytes]) -> None:
        can_seek = hasattr(file, "seekable") and file.seekable()
        self._file = file if can_seek else io.BytesIO(file.read())
        self._lock = threading.Lock()

    def size(self) -> int:
        with self._lock:
            self._file.seek(0, os.SEEK_END)
            return self._file.tell()

    def fetch(self, start: int, end: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(end - start)


def _remote_at(url: str, storage_options: dict[str, Any]) -> Remote:
    import fsspec

    filesystem, path = fsspec.core.url_to_fs(url, **storage_options)
    filesystem.invalidate_cache(path)
    whole: bytes | None = None
    if (size := filesystem.size(path)) is None:
        whole = filesystem.cat_file(path)
        size = len(whole or b"")

    def fetch(start: int, end: int) -> bytes:
        nonlocal whole
        if whole is None:
            part: bytes = filesystem.cat_file(path, start, end)
            if len(part) <= end - start:
                return part
            # The server knows no ranges.
            whole = part
        return whole[start:end]

    return Remote(size, fetch)


@contextmanager
def output_path(place: Place, storage_options: StorageOptions) -> Iterator[str]:
    """A local path to write to. A URL or a file object gets its bytes once they are complete."""
    if isinstance(place, str | os.PathLike) and not is_url(place):
        yield local_path(place)
        return
    if not isinstance(place, str) and not hasattr(place, "write"):
        raise TypeError(f"expected a path, a URL or a binary file, not {type(place).__name__}")
    with stand_in_for(name_of(place)) as path:
        yield path
        if isinstance(place, str | os.PathLike):
            import fsspec

            filesystem, target = fsspec.core.url_to_fs(place, **(storage_options or {}))
            filesystem.put_file(path, target)
        else:
            with open(path, "rb") as complete:
                shutil.copyfileobj(complete, place)


@contextmanager
def stand_in_for(name: str) -> Iterator[str]:
    """The path of a temporary file, which errors call by this `name`."""
    with tempfile.TemporaryDirectory(prefix="cgz-") as folder:
        path = os.path.join(folder, "archive")
        try:
            yield path
        except Error as error:
            error.args = (str(error).replace(path, name),)
            raise
