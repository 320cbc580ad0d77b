"""Prints the share of attacks in the top blocks of the DARPA traffic, as Markdown."""

import argparse
import itertools
import tempfile
from pathlib import Path
from typing import Any

import pandas

import cgz

BUCKETS = ("1d", "1h")
TOP = 10
CHOICES: dict[str, dict[str, Any]] = {
    "": {},
    "--sort rows": {"sort": "rows"},
    "--min-sources 2 --min-targets 2": {"min_sources": 2, "min_targets": 2},
}


def main() -> None:
    """A row counts once, however many of the blocks have it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="source, target, time and label, or - for none")
    path = parser.parse_args().file
    flows = pandas.read_csv(path, names=["source", "target", "time", "label"], dtype=str)
    times = pandas.to_datetime(flows["time"], format="%m/%d/%Y-%H:%M", errors="coerce")
    flows["is_attack"] = flows["label"] != "-"
    attacks = flows["is_attack"].sum()
    print(f"{attacks:,} of {len(flows):,} rows are attacks.\n")
    print("| options | rows | attacks among them | share of all attacks |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder) / "darpa.cgz"
        cgz.compress(path, archive, level=1)
        for bucket, (flags, choice) in itertools.product(BUCKETS, CHOICES.items()):
            starts = times.dt.floor(bucket.replace("d", "D"))
            is_found = pandas.Series(False, flows.index)
            for block in cgz.blocks(archive, TOP, time_bucket=bucket, **choice).to_pylist():
                is_found |= (
                    flows["source"].isin(block["sources"])
                    & flows["target"].isin(block["targets"])
                    & starts.isin(pandas.to_datetime(block["times"]))
                )
            found, options = flows["is_attack"][is_found], f"--time-bucket {bucket} {flags}".strip()
            shares = f"{found.mean():.1%} | {found.sum() / attacks:.1%}"
            print(f"| `{options}` | {len(found):,} | {shares} |")


if __name__ == "__main__":
    main()
