"""Where an archive is: at a local path, behind a URL, or in a file object."""

import atexit
import io
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias, cast
from weakref import WeakSet

from cgz._errors import Error, OptionError
from cgz._native import Gate
from cgz._network import ask
from cgz._urls import is_url, path_in, without_secrets

Path: TypeAlias = str | os.PathLike[str]
Place: TypeAlias = Path | IO[bytes]
StorageOptions: TypeAlias = Mapping[str, Any] | None
Ranges: TypeAlias = list[tuple[int, int]]
"""Each with its start and its end."""


def local_path(path: Path) -> str:
    """To the native module, a lone dash is a standard stream."""
    text = os.fsdecode(path)
    if is_url(text):
        raise OptionError(f"{without_secrets(text)}: only a local path will do here")
    text = path_in(text) or text
    return os.path.join(os.curdir, text) if text == "-" else text


def url_of(place: object) -> str | None:
    """`None` for a local file, however it is named, and for a file object."""
    text = os.fsdecode(place) if isinstance(place, str | os.PathLike) else None
    return text if is_url(text) else None


def name_of(place: Place) -> str:
    """For messages."""
    if isinstance(place, str | os.PathLike):
        name = os.fsdecode(place)
    else:
        name = str(getattr(place, "name", "the file"))
    return without_secrets(name) if is_url(name) else path_in(name) or name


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
    fetch: Callable[[Ranges], list[bytes]]
    is_url: bool
    gate: Gate = field(default_factory=Gate)

    def __post_init__(self) -> None:
        _gates.add(self.gate)


class Location:
    """An archive to read. It holds nothing open of its own."""

    def __init__(self, place: Place, storage_options: StorageOptions) -> None:
        self._storage_options = dict(storage_options or {})
        self._file: _SharedFile | None = None
        self._url = url_of(place)
        if isinstance(place, str | os.PathLike):
            self.name = name_of(place) if self._url else local_path(place)
        elif hasattr(place, "read") and not isinstance(place, io.TextIOBase):
            self.name, self._file = name_of(place), _SharedFile(place)
        else:
            raise TypeError(f"expected a path, a URL or a binary file, not {type(place).__name__}")

    @property
    def is_local(self) -> bool:
        return self._file is None and self._url is None

    @property
    def is_url(self) -> bool:
        return self._url is not None

    def remote(self) -> Remote | None:
        """`None` for a local path."""
        if self._file is not None:
            return Remote(self._file.size(), self._file.fetch, is_url=False)
        if self._url is None:
            return None
        file = _UrlFile(self._url, self._storage_options)
        return Remote(file.size, file.fetch, is_url=True)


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

    def fetch(self, ranges: Ranges) -> list[bytes]:
        [(start, end)] = ranges
        with self._lock:
            self._file.seek(start)
            return [self._file.read(end - start)]


def filesystem_of(url: str, storage_options: StorageOptions) -> tuple[Any, str]:
    """That of fsspec, and the path in it."""
    import fsspec

    filesystem, path = ask(url, lambda: fsspec.core.url_to_fs(url, **(storage_options or {})))
    return filesystem, path


class _UrlFile:
    def __init__(self, url: str, storage_options: StorageOptions) -> None:
        self._url = url
        self._filesystem, self._path = filesystem, path = filesystem_of(url, storage_options)
        filesystem.invalidate_cache(path)
        self._whole: bytes | None = None
        if (size := ask(url, lambda: filesystem.size(path))) is None:
            self._whole = ask(url, lambda: filesystem.cat_file(path))
        self.size: int = len(self._whole or b"") if size is None else size

    def fetch(self, ranges: Ranges) -> list[bytes]:
        """The directory comes first and alone, which shows whether the server knows ranges."""
        if len(ranges) == 1 or self._whole is not None:
            return [self._fetch_one(*it) for it in ranges]
        starts, ends = map(list, zip(*ranges, strict=True))
        parts = self._filesystem.cat_ranges([self._path] * len(ranges), starts, ends)
        # A failure comes in the place of its bytes. Asking again retries it, and explains it.
        return [
            part
            if isinstance(part, bytes) and len(part) == end - start
            else self._fetch_one(start, end)
            for part, (start, end) in zip(parts, ranges, strict=True)
        ]

    def _fetch_one(self, start: int, end: int) -> bytes:
        if self._whole is None:
            # By name, since s3fs has another parameter in between.
            part: bytes = ask(
                self._url, lambda: self._filesystem.cat_file(self._path, start=start, end=end)
            )
            if len(part) <= end - start:
                return part
            # The server knows no ranges.
            self._whole = part
        return self._whole[start:end]


def exists(url: str, storage_options: StorageOptions) -> bool:
    filesystem, path = filesystem_of(url, storage_options)
    filesystem.invalidate_cache(path)
    return bool(ask(url, lambda: filesystem.exists(path)))


@contextmanager
def output_path(place: Place, storage_options: StorageOptions) -> Iterator[str]:
    """A local path to write to. A URL or a file object gets its bytes once they are complete."""
    url = url_of(place)
    if isinstance(place, str | os.PathLike) and url is None:
        yield local_path(place)
        return
    if url is None and not hasattr(place, "write"):
        raise TypeError(f"expected a path, a URL or a binary file, not {type(place).__name__}")
    with stand_in_for(name_of(place)) as path:
        yield path
        if url is not None:
            filesystem, target = filesystem_of(url, storage_options)
            ask(url, lambda: filesystem.put_file(path, target))
        else:
            with open(path, "rb") as complete:
                shutil.copyfileobj(complete, cast(IO[bytes], place))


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
