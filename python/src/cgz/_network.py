"""Requests for a URL: retried where that may help, and failing without the URL's secrets."""

import errno
import http
import ssl
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from cgz._urls import hide_secrets, without_secrets

Answer = TypeVar("Answer")

RETRY_SECONDS = (0.2, 0.6, 1.8)
FIRST_SERVER_ERROR = 500
PASSING_STATUSES = (http.HTTPStatus.REQUEST_TIMEOUT, http.HTTPStatus.TOO_MANY_REQUESTS)
ERROR_NUMBERS: dict[int, int] = {
    http.HTTPStatus.UNAUTHORIZED: errno.EACCES,
    http.HTTPStatus.FORBIDDEN: errno.EACCES,
    http.HTTPStatus.NOT_FOUND: errno.ENOENT,
    http.HTTPStatus.GONE: errno.ENOENT,
}


def ask(url: str, request: Callable[[], Answer]) -> Answer:
    """Runs a `request` that can safely be repeated."""
    pauses = iter(RETRY_SECONDS)
    while True:
        try:
            return request()
        except Exception as error:
            pause = next(pauses, None) if _may_pass(error) else None
            if (failure := _failure_of(error, url)) is error and pause is None:
                raise
        # Outside the handler, so that the original and its URL are not chained to it.
        if pause is None:
            raise failure
        time.sleep(pause)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """fsspec reports whatever keeps it from a file's size as a `FileNotFoundError`."""
    while error is not None:
        yield error
        error = error.__cause__


def _of_aiohttp(error: BaseException) -> Any:
    aiohttp = sys.modules.get("aiohttp")
    found = (it for it in _causes(error) if aiohttp and isinstance(it, aiohttp.ClientError))
    return next(found, None)


def _status_of(error: BaseException) -> int | None:
    for cause in _causes(error):
        # The first is botocore's, and the second aiohttp's.
        if isinstance(response := getattr(cause, "response", None), dict):
            status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        else:
            status = getattr(cause, "status", None)
        if isinstance(status, int) and status >= http.HTTPStatus.BAD_REQUEST:
            return status
    return None


def _is_dropped(error: BaseException) -> bool:
    if (own := _of_aiohttp(error)) is None:
        return isinstance(error, ConnectionError)
    aiohttp = sys.modules["aiohttp"]
    is_lasting = any(isinstance(it, ssl.SSLError | TimeoutError) for it in _causes(own))
    is_cut = isinstance(own, aiohttp.ClientConnectionError | aiohttp.ClientPayloadError)
    return is_cut and not is_lasting


def _may_pass(error: Exception) -> bool:
    """The clients of object stores have retried a status already."""
    if (status := _status_of(error)) is None:
        return _is_dropped(error)
    is_passing = status >= FIRST_SERVER_ERROR or status in PASSING_STATUSES
    return is_passing and _of_aiohttp(error) is not None


def _failure_of(error: Exception, url: str) -> Exception:
    """`error` itself if it is right and holds no secret."""
    name, own, status = without_secrets(url), _of_aiohttp(error), _status_of(error)
    if status is None and isinstance(error, FileNotFoundError) and error.__cause__ is None:
        # fsspec keeps nothing of a 404 that answers a range.
        status = http.HTTPStatus.NOT_FOUND if url.startswith("http") else None
    if status is not None:
        phrase = next((it.phrase for it in http.HTTPStatus if it == status), "")
        # A store says why, as when a key has expired.
        reason = "" if own or url.startswith("http") else f": {hide_secrets(str(error), url)}"
        message = f"{name}: HTTP {int(status)} {phrase}".rstrip() + reason
        return OSError(ERROR_NUMBERS.get(status, errno.EIO), message)
    timeout = next((it for it in _causes(error) if isinstance(it, TimeoutError)), None)
    is_disguised = url.startswith("http") and isinstance(error, FileNotFoundError)
    cause = timeout or own or (error.__cause__ if is_disguised else None) or error
    if cause is error and own is None and name == url:
        return error
    message = f"{name}: {type(cause).__name__}: {hide_secrets(str(cause), url)}".rstrip(": ")
    return (ConnectionError if _is_dropped(error) else _built_in_kind(cause))(message)


def _built_in_kind(error: BaseException) -> type[Exception]:
    """A library's own class may need, and show, more than a message."""
    for kind in type(error).__mro__:
        is_plain = kind.__module__ == "builtins" and not issubclass(kind, UnicodeError)
        if is_plain and issubclass(kind, OSError | ImportError | ValueError | TypeError):
            return kind
    return OSError
