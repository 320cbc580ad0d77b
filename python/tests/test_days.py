from pathlib import Path

import pyarrow as pa
import pytest

import cgz


def day(number, kinds=("a", "b", None)):
    rows = range(number, number + 900)
    kind = pa.array([kinds[it % 3] for it in rows], pa.string())
    return pa.table({"source": rows, "target": [it * it % 97 for it in rows], "kind": kind})


def archive_of(*tables):
    for number, table in enumerate(tables, 1):
        cgz.append(table, "days.cgz", f"2024-01-{number:02}", "source", "target")
    return cgz.open("days.cgz")


def test_a_loop_gives_what_each_read_does():
    archive = archive_of(day(0), day(1), day(1).slice(0, 0), day(3))
    names = [it.name for it in archive.snapshots()]
    expected = [(name, archive.read(snapshot=name)) for name in names]
    assert list(archive.by_snapshot()) == expected
    assert [len(table) for _, table in expected] == [900, 900, 0, 900]
    found = archive.by_snapshot(["target"], start="2024-01-02", end="2024-01-03", source=[0, 2])
    assert [(name, table.to_pydict()) for name, table in found] == [
        ("2024-01-02", {"target": [4]}),
        ("2024-01-03", {"target": []}),
    ]


def test_changes_count_the_columns_that_are_asked_for():
    archive = archive_of(day(0), day(1), day(1, ("a", "b", "")))
    assert archive.diff("2024-01-01", "2024-01-02").to_pydict() == {
        "source": [0, 900],
        "target": [0, 900 * 900 % 97],
        "kind": ["a", "a"],
        "time": ["2024-01-01", "2024-01-02"],
        "change": ["removed", "added"],
    }
    # A null has become an empty string.
    assert [len(table) for _, table in archive.changes()] == [2, 600]
    assert [len(table) for _, table in archive.changes(["source", "target"])] == [2, 0]


def test_a_column_named_change_keeps_its_name():
    tables = [day(it).rename_columns(["source", "target", "change"]) for it in range(2)]
    changed = archive_of(*tables).diff("2024-01-01", "2024-01-02")
    assert changed.select(["change", "change_"]).to_pylist()[0] == {
        "change": "a",
        "change_": "removed",
    }


def test_an_append_neither_waits_for_a_loop_nor_fools_the_remembered_place():
    archive = archive_of(day(0), day(1))
    days = archive.by_snapshot()
    archive.read(snapshot="2024-01-02")
    cgz.append(day(7), "days.cgz", "2024-01-03", "source", "target")
    assert [name for name, _ in days] == ["2024-01-01", "2024-01-02"]
    cgz.append(day(5), "days.cgz", "2024-01-02", "source", "target", existing="replace")
    assert archive.read(snapshot="2024-01-03").drop_columns("time").equals(day(7))


def test_days_that_are_not_there_are_errors():
    with pytest.raises(cgz.SnapshotError, match="is not in the archive"):
        archive_of(day(0)).diff("2024-01-01", "2024-01-09")
    Path("g.txt").write_text("1 2\n")
    cgz.compress("g.txt")
    with pytest.raises(cgz.SnapshotError, match="single file"):
        list(cgz.open("g.txt.cgz").by_snapshot())
