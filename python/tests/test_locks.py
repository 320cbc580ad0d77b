"""A lock ends with its work, whatever is still referenced or has been forked."""

import fcntl
import io
import os
import threading
import time
import warnings
from pathlib import Path

import polars as pl
import pytest
from conftest import AXES, SMALL_CHUNKS, events

import cgz

DAYS, ROWS = 12, 60_000
# Only turns a wait that would never end into a failure.
DEADLINE_SECONDS = 60


@pytest.fixture(scope="module")
def stored_days(tmp_path_factory):
    path = tmp_path_factory.mktemp("days") / "days.cgz"
    for day in range(DAYS):
        cgz.append(events(ROWS, seed=day), path, f"day{day}", **AXES, **SMALL_CHUNKS)
    return path.read_bytes()


@pytest.fixture
def days(stored_days):
    Path("days.cgz").write_bytes(stored_days)
    return cgz.open("days.cgz", threads=1, memory=SMALL_CHUNKS["memory"])


def is_unlocked():
    with open("days.cgz") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def eventually(condition):
    """Other threads read ahead of the caller, and lock the archive for the moment of each read."""
    deadline = time.monotonic() + DEADLINE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def in_a_child(work):
    """Its exit code is 0 if `work` gives true."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            os._exit(0 if work() else 1)
        finally:
            os._exit(2)
    return child


def test_a_query_that_polars_abandons_holds_no_lock(days):
    assert len(cgz.scan(days).filter(pl.col("weight") > 0).head(1).collect()) == 1
    assert eventually(is_unlocked)


def test_batches_go_on_after_an_append(days):
    batches = days.batches()
    first = batches.read_next_batch()
    assert eventually(is_unlocked)
    cgz.append(events(5), "days.cgz", "later", **AXES)
    assert len(first) + len(batches.read_all()) == DAYS * ROWS


@pytest.mark.parametrize("method", ["by_snapshot", "changes"])
def test_a_loop_over_days_goes_on_after_an_append(days, method):
    rest = getattr(days, method)()
    next(rest)
    assert eventually(is_unlocked)
    cgz.append(events(5), "days.cgz", "later", **AXES)
    assert [name for name, _ in rest][-1] == f"day{DAYS - 1}"


def test_batches_whose_rows_have_moved_say_so(days):
    batches = days.batches()
    batches.read_next_batch()
    for name in ("day0", f"day{DAYS - 1}"):
        cgz.append(events(5), "days.cgz", name, **AXES, existing="replace")
    try:
        rest = batches.read_all()
    except cgz.ChangedArchiveError:
        return
    # A rewrite under a new name leaves the old file to those who have it open.
    assert rest.slice(len(rest) - ROWS).equals(events(ROWS, seed=DAYS - 1))


def test_a_child_keeps_no_lock_of_its_parent(days):
    wait, resume = os.pipe()
    reader = days._open()
    child = in_a_child(lambda: os.read(wait, 1))
    reader.close()
    try:
        assert is_unlocked()
    finally:
        os.write(resume, b".")
    assert os.waitpid(child, 0)[1] == 0


def test_batches_cannot_go_on_in_a_child(days):
    batches = days._request().batches()
    first = next(batches)

    def refuses_and_reads_anew():
        with pytest.raises(cgz.Error, match="fork"):
            next(batches)
        return len(days.read(["src"], snapshot="day3")) == ROWS

    assert os.waitpid(in_a_child(refuses_and_reads_anew), 0)[1] == 0
    assert len(first) + sum(map(len, batches)) == DAYS * ROWS


def test_a_wait_is_logged(days, caplog):
    def unlock_once_logged():
        eventually(lambda: caplog.records)
        locked.close()

    with open("days.cgz") as locked:
        fcntl.flock(locked, fcntl.LOCK_EX)
        threading.Thread(target=unlock_once_logged).start()
        assert len(days.snapshots()) == DAYS
    assert "days.cgz: waiting" in caplog.text


def test_one_snapshot_of_a_remote_archive_costs_its_chunks(stored_days):
    class Counted(io.BytesIO):
        fetched = 0

        def read(self, size=-1):
            part = super().read(size)
            self.fetched += len(part)
            return part

    file = Counted(stored_days)
    assert cgz.read(file, snapshot="day5").equals(events(ROWS, seed=5))
    assert file.fetched < len(stored_days) / 3
