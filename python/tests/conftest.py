import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import cgz

ROOT = Path(__file__).parents[2]
COMMAND = str(Path(sysconfig.get_path("scripts")) / "cgz")
AXES = {"source": "src", "target": "dst", "time": "ts"}
# So little that a test can afford several chunks.
SMALL_CHUNKS = {"level": 1, "memory": 64 << 20}


def command(*arguments, **options):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, **options)


def events(rows, days=20, seed=0):
    random = np.random.default_rng(seed)
    milliseconds = 1_709_251_200_000 + np.arange(rows) * days * 86_400 // rows * 1000
    return pa.table(
        {
            "src": random.integers(0, 1000, rows),
            "dst": random.integers(0, 1000, rows),
            "ts": pa.array(milliseconds, pa.timestamp("ms", "UTC")),
            "weight": random.integers(0, 8, rows) / 4,
        }
    )


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def large(tmp_path_factory):
    """Twenty days from 2024-03-01 in many chunks, and their rows."""
    path, table = tmp_path_factory.mktemp("large") / "large.cgz", events(500_000)
    cgz.write(table, path, **AXES, **SMALL_CHUNKS)
    assert cgz.open(path).info()["chunks"] >= 8
    return path, table
