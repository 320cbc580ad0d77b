"""A graph that is queried in place, in the index that `cgz.index` writes."""

import json
import os
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from cgz import _native
from cgz._bounds import Side, Time, spell_bound, try_to_spell_bound
from cgz._errors import ChangedArchiveError, NodeError, OptionError, TimeError
from cgz._labels import Nodes, guess_labels
from cgz._location import Path, local_path
from cgz._options import Limits
from cgz._values import Duration, each_of, plain

if TYPE_CHECKING:
    import scipy.sparse

Times: TypeAlias = Time | ArrayLike | None
Lists: TypeAlias = tuple[NDArray[np.int64], NDArray[np.uint32]]
Bounds: TypeAlias = NDArray[np.int64] | list[str | None]

# A `datetime64` in these units stands for all that it names, and in finer ones for an instant.
CALENDAR_UNITS = ("Y", "M", "D")
INTEGER_TIMES = pa.field("time", pa.int64())


class Graph:
    """A dynamic graph in an index, which is mapped into memory and not read.

    Nodes are numbered from 0 in the order of their labels, numbers by value. A query takes an
    array of ids, and a lone id as an array of one. `start` and `end` both belong to the window, and
    each is a time as for `cgz.read`, or an array with one for each id.

    A graph can be used from several threads and after a fork, and pickles as its path. No other
    program may write to the file or cut it short while it is open; `cgz.index` never does.

    Args:
        path: The index, which must be a local file.
        threads: How many a large batch may use; one for each core by default.
    """

    def __init__(self, path: Path, threads: int | None = None) -> None:
        self._path, self._threads = os.path.abspath(local_path(path)), Limits(threads).threads
        self._native = _native.Graph(self._path, threads)
        self._info: dict[str, Any] = json.loads(self._native.info_as_json())
        self._times: NDArray[Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._path, self._threads), self._info

    def __setstate__(self, info: dict[str, Any]) -> None:
        if info != self._info:
            raise ChangedArchiveError(f"{self._path}: has changed, so its ids may be other nodes")

    def __repr__(self) -> str:
        return f"<cgz.Graph {self._path!r}: {self.num_nodes} nodes, {self.num_edges} edges>"

    @property
    def num_nodes(self) -> int:
        """How many nodes there are."""
        return int(self._info["nodes"])

    @property
    def num_edges(self) -> int:
        """How many distinct (source, target, time) there are."""
        return int(self._info["edges"])

    def info(self) -> dict[str, Any]:
        """What `cgz info --json` prints for the index."""
        return {**self._info, "bytes": dict(self._info["bytes"])}

    def ids(self, labels: Nodes) -> NDArray[np.uint32]:
        """The ids of the nodes with these labels, as `cgz edges` prints them; 701 is "701".

        A value that `cgz.read` gave will do too. An index has no types, so a period or a duration
        has to be an Arrow scalar, or the number that is stored.
        """
        guesses = list(map(guess_labels, each_of(labels)))
        try:
            return self._native.ids([each[0] for each in guesses])
        except NodeError:
            if all(len(each) == 1 for each in guesses):
                raise
        return self._native.ids(list(map(self._known_among, guesses)))

    def _known_among(self, labels: list[str]) -> str:
        """The first that is a node's, or else the first of all."""
        for label in labels:
            with suppress(NodeError):
                self._native.ids([label])
                return label
        return labels[0]

    def labels(self, ids: ArrayLike) -> list[str]:
        """The labels of the nodes with these ids."""
        return self._native.labels(_ids_of(ids))

    def successors(self, ids: ArrayLike, start: Times = None, end: Times = None) -> Lists:
        """The distinct targets of each node's edges, in ascending order.

        Returns:
            `offsets` and `found`: those of `ids[i]` are `found[offsets[i]:offsets[i + 1]]`.
        """
        return self._native.neighbours(self._batch_of(ids, start, end), True)

    def predecessors(self, ids: ArrayLike, start: Times = None, end: Times = None) -> Lists:
        """The distinct sources of the edges to each node, as `successors` gives them."""
        return self._native.neighbours(self._batch_of(ids, start, end), False)

    def out_degrees(
        self, ids: ArrayLike, start: Times = None, end: Times = None
    ) -> NDArray[np.int64]:
        """How many successors each node has."""
        return self._native.degrees(self._batch_of(ids, start, end), True)

    def in_degrees(
        self, ids: ArrayLike, start: Times = None, end: Times = None
    ) -> NDArray[np.int64]:
        """How many predecessors each node has."""
        return self._native.degrees(self._batch_of(ids, start, end), False)

    def has_edges(
        self, sources: ArrayLike, targets: ArrayLike, start: Times = None, end: Times = None
    ) -> NDArray[np.bool_]:
        """Whether each source has an edge to the target at the same position."""
        batch, targets = self._batch_of(sources, start, end), _ids_of(targets)
        _check_length("targets", len(targets), len(batch[0]))
        return self._native.has_edges(batch, targets)

    def out_edges(
        self, ids: ArrayLike, start: Times = None, end: Times = None, *, rows: bool = False
    ) -> tuple[NDArray[Any], ...]:
        """The edges that leave each node, by target and then by time.

        Returns:
            `offsets`, `neighbours` and `times`, and with `rows` also how many rows each edge stands
            for. The times are 64-bit integers if all of the graph's are, and otherwise strings as
            they were stored.
        """
        return self._edges(self._batch_of(ids, start, end), True, rows)

    def in_edges(
        self, ids: ArrayLike, start: Times = None, end: Times = None, *, rows: bool = False
    ) -> tuple[NDArray[Any], ...]:
        """The edges that enter each node, as `out_edges` gives them."""
        return self._edges(self._batch_of(ids, start, end), False, rows)

    def to_scipy(
        self, start: Time | None = None, end: Time | None = None, *, rows: bool = False
    ) -> "scipy.sparse.csr_array":
        """The adjacency matrix of a window, with sources down and targets across.

        It has all nodes, by their ids. An entry is 1, or with `rows` the count of the pair's rows.
        """
        from scipy.sparse import csr_array

        batch = self._batch_of(np.arange(self.num_nodes), start, end)
        if rows:
            offsets, (targets, _, counts) = self._native.edges(batch, True)
        else:
            offsets, targets = self._native.neighbours(batch, True)
        entries = counts.astype(np.int64) if rows else np.ones(len(targets), np.int64)
        matrix = csr_array((entries, targets, offsets), shape=(self.num_nodes, self.num_nodes))
        matrix.sum_duplicates()
        return matrix

    def _batch_of(
        self, ids: ArrayLike, start: Times, end: Times
    ) -> tuple[NDArray[np.int64], Bounds, Bounds]:
        nodes, are_integers = _ids_of(ids), self._native.has_integer_times
        starts = _bounds_of(start, "start", len(nodes), are_integers)
        return nodes, starts, _bounds_of(end, "end", len(nodes), are_integers)

    def _edges(
        self, batch: tuple[NDArray[np.int64], Bounds, Bounds], is_out: bool, with_rows: bool
    ) -> tuple[NDArray[Any], ...]:
        offsets, (neighbours, time_ids, rows) = self._native.edges(batch, is_out)
        if self._times is None and len(time_ids) >= self._info["times"]:
            self._times = self._times_of(np.arange(self._info["times"], dtype=np.uint32))
        if self._times is None:
            distinct, positions = np.unique(time_ids, return_inverse=True)
            times = self._times_of(distinct)[positions]
        else:
            times = self._times[time_ids]
        return (offsets, neighbours, times, rows) if with_rows else (offsets, neighbours, times)

    def _times_of(self, ids: NDArray[np.uint32]) -> NDArray[Any]:
        labels = np.array(self._native.time_labels(ids), dtype=object)
        return labels.astype(np.int64) if self._native.has_integer_times else labels


Graph.__module__ = "cgz"


def _ids_of(ids: ArrayLike) -> NDArray[np.int64]:
    array = np.atleast_1d(ids)
    if array.ndim > 1:
        raise OptionError(f"expected ids in one dimension, not in {array.ndim}")
    if array.size and not _fits_64_bits(array):
        if all(isinstance(it, int) and not isinstance(it, bool) for it in array.tolist()):
            raise NodeError(f"id {max(array.tolist(), key=abs)} is out of range")
        raise OptionError(f"expected integer ids, not {array.dtype}; `ids` finds those of labels")
    return np.ascontiguousarray(array, np.int64)


def _fits_64_bits(array: NDArray[Any]) -> bool:
    kind = array.dtype.kind
    return kind == "i" or (kind == "u" and int(array.max(initial=0)) <= np.iinfo(np.int64).max)


def _bounds_of(times: Times, side: Side, count: int, are_integers: bool) -> Bounds:
    """`are_integers` tells of the graph's times."""
    if times is None:
        return [None]
    if isinstance(times, pa.Scalar):
        return [spell_untyped_bound(times, side, are_integers)]
    if isinstance(times, pa.Array | pa.ChunkedArray) and not _suits_numpy(times):
        _check_length(f"{side}s", len(times), count)
        return [
            spell_untyped_bound(it, side, are_integers) if it.is_valid else None for it in times
        ]
    array = np.asarray(times)
    if array.ndim > 1:
        raise OptionError(f"expected {side}s in one dimension, not in {array.ndim}")
    if array.ndim == 1:
        _check_length(f"{side}s", len(array), count)
    array = np.atleast_1d(array)
    if _fits_64_bits(array):
        return array.astype(np.int64, copy=False)
    if array.dtype.kind == "M" and not np.isnat(array).any():
        is_instant = np.datetime_data(array.dtype)[0] not in CALENDAR_UNITS
        return list(np.datetime_as_string(array, "ns" if is_instant else None).tolist())
    # `tolist` would widen a float, and make a number of a duration.
    each = array if array.dtype.kind in "fmM" else array.tolist()
    return [
        None if time is None else spell_untyped_bound(time, side, are_integers) for time in each
    ]


def _suits_numpy(times: Any) -> bool:
    is_plain = pa.types.is_integer(times.type) or pa.types.is_timestamp(times.type)
    return is_plain and not times.null_count


def spell_untyped_bound(time: Time, side: Side, are_integers: bool) -> str | None:
    """An index has no types, so only a value that brings its own can be counted in a unit."""
    if isinstance(time, pa.Scalar):
        return spell_bound(time, side, pa.field("time", time.type))
    if isinstance(time, np.float16 | np.float32):
        return spell_bound(time, side, pa.field("time", pa.float32()))
    text = try_to_spell_bound(time, side, INTEGER_TIMES if are_integers else None)
    if text is None:
        has_unit = isinstance(plain(time), Duration)
        way = "; an index knows no unit, so give the number that is stored" if has_unit else ""
        raise TimeError(f"cannot compare {side}={time!r} with the times of the index{way}")
    return text


def _check_length(name: str, found: int, expected: int) -> None:
    if found != expected:
        raise OptionError(f"expected {expected} {name}, one for each query, found {found}")
