"""What a program written against release 1.1 may use. Lines are added, and never changed."""

import dataclasses
import inspect
from operator import attrgetter

import pytest

import cgz

ROWS = "columns=None, start=None, end=None, source=None, target=None"
AXES = "source=None, target=None, time=None"
LIMITS = "threads=None, memory=None"

SIGNATURES = {
    "append": f"frame, archive, name, {AXES}, level=5, *, existing='refuse', keep='bytes', "
    f"parity=None, {LIMITS}",
    "blocks": f"graph, top=10, *, {AXES}, start=None, end=None, level=5, threads=None",
    "compress": f"path, out=None, *, level=5, overwrite=False, {LIMITS}, **flags",
    "decompress": "path, out=None, *, snapshot=None, start=None, end=None, overwrite=False, "
    f"{LIMITS}, **flags",
    "open": f"archive, *, storage_options=None, {LIMITS}",
    "read": f"archive, {ROWS}, *, snapshot=None, storage_options=None, {LIMITS}",
    "scan": "archive, *, storage_options=None",
    "to_networkx": f"graph, *, {AXES}, start=None, end=None, create_using=None",
    "to_parquet": "archive, path, **options",
    "write": f"frame, archive, {AXES}, level=5, *, keep='bytes', parity=None, "
    f"storage_options=None, {LIMITS}",
    "dask.read": f"paths, {ROWS}, *, types_mapper=None, storage_options=None",
    "dask.write": f"frame, archive, {AXES}, level=5, *, keep='bytes', parity=None, "
    "storage_options=None, memory=None",
    "Archive.__arrow_c_schema__": "self",
    "Archive.__arrow_c_stream__": "self, requested_schema=None",
    "Archive.__enter__": "self",
    "Archive.__exit__": "self, *exception",
    "Archive.batches": f"self, {ROWS}, *, snapshot=None",
    "Archive.close": "self",
    "Archive.info": "self",
    "Archive.read": f"self, {ROWS}, *, snapshot=None",
    "Archive.snapshots": "self",
    "Snapshot": "name, time, edges, bytes, modified",
}

BASES = {
    "CgzWarning": [UserWarning],
    "ChangedArchiveError": [cgz.Error],
    "ColumnError": [cgz.Error, ValueError],
    "DamagedArchiveError": [cgz.Error],
    "Error": [Exception],
    "InputError": [cgz.Error, ValueError],
    "NewerArchiveError": [cgz.Error],
    "NotAnArchiveError": [cgz.Error, ValueError],
    "OptionError": [cgz.Error, ValueError],
    "SnapshotError": [cgz.Error, ValueError],
    "TimeError": [cgz.Error, ValueError],
}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [it.replace(annotation=it.empty) for it in found]


def by_position(parameters):
    return [it for it in parameters if it.kind < it.KEYWORD_ONLY]


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature_gains_only_optional_keywords(name):
    old = parameters(eval(f"lambda {SIGNATURES[name]}: None"))
    new = parameters(attrgetter(name)(cgz))
    assert by_position(new)[: len(by_position(old))] == by_position(old)
    assert [it for it in old if it not in new] == []
    required = [it for it in new if it.default is it.empty and it.kind != it.VAR_KEYWORD]
    assert [it for it in required if it not in old] == []


@pytest.mark.parametrize("name", BASES)
def test_an_exception_keeps_its_bases(name):
    assert set(BASES[name]) <= set(getattr(cgz, name).__mro__)


def test_the_names_are_exported():
    assert {name for name in ["Archive", *SIGNATURES, *BASES] if "." not in name} <= {*cgz.__all__}
    assert {"read", "write"} <= {*cgz.dask.__all__}
    assert isinstance(cgz.__version__, str)


@pytest.mark.parametrize("name", ["schema", "source", "target", "time"])
def test_an_archive_keeps_its_properties(name):
    assert inspect.isdatadescriptor(getattr(cgz.Archive, name))


def test_a_snapshot_is_a_hashable_record():
    fields = {"name": "1.csv", "time": "1", "edges": 2, "bytes": 8, "modified": None}
    assert dataclasses.asdict(cgz.Snapshot(**fields)).items() >= fields.items()
    assert len({cgz.Snapshot(**fields), cgz.Snapshot(**fields)}) == 1
