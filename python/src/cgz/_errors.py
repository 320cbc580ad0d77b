"""The exceptions. What the system refuses is an `OSError`, such as `FileNotFoundError`."""

import sys
import warnings
from itertools import takewhile
from traceback import walk_stack


class Error(Exception):
    """The base of all exceptions of cgz."""


class OptionError(Error, ValueError):
    """An option is out of range, or contradicts another."""


class InputError(Error, ValueError):
    """A file cannot be read as the options ask."""


class ColumnError(Error, ValueError):
    """A column is missing, cannot be stored or given its type, or has a null for a node."""


class SnapshotError(Error, ValueError):
    """A snapshot cannot be stored or found under its name, or the archive has none."""


class NodeError(Error, LookupError, ValueError):
    """A graph has no node with this label or id, or a node cannot be compared with its column."""


class TimeError(Error, ValueError):
    """The bounds of a query cannot be compared with the stored times."""


class UnplacedTimeError(TimeError):
    """Some times could not be compared, and their rows were left out."""


class NotAnArchiveError(Error, ValueError):
    """The bytes are no cgz archive, or no index where one is needed."""


class NewerArchiveError(Error):
    """The archive or index was made by a newer cgz."""


class DamagedArchiveError(Error):
    """Stored bytes were changed or lost."""


class ChangedArchiveError(Error):
    """The archive has changed between the reading of its schema and that of its rows.

    Or an index has, between the pickling of a `Graph` and its use.
    """


class CgzWarning(UserWarning):
    """The graph may differ from what was meant, as when its columns are a guess."""


for _kind in (Error, *Error.__subclasses__(), CgzWarning):
    _kind.__module__ = "cgz"


def warn(message: str) -> None:
    """Warns at the line that called into this package."""
    packages = (frame.f_globals.get("__package__") for frame, _ in walk_stack(sys._getframe()))
    own_frames = len(list(takewhile(lambda package: package == "cgz", packages)))
    warnings.warn(message, CgzWarning, stacklevel=own_frames + 1)
