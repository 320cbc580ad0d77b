"""Times reading snapshots one after another beside pandas on their text, and prints Markdown."""

import argparse
import tempfile
from pathlib import Path

import pandas
from tables import Row, best_seconds, print_table

import cgz


def measure(folder: Path, archive: Path) -> Row:
    """Each contender gives the number of rows of each day, and they must agree."""
    cgz.compress(folder, archive)
    days = sorted(folder.iterdir())

    def from_text() -> list[int]:
        return [len(pandas.read_csv(day, sep=r"\s+", comment="#", header=None)) for day in days]

    def in_one_loop() -> list[int]:
        return [len(table) for _, table in cgz.open(archive).by_snapshot()]

    def by_name() -> list[int]:
        opened = cgz.open(archive)
        return [len(opened.read(snapshot=day.name)) for day in days]

    if not from_text() == in_one_loop() == by_name():
        raise SystemExit(f"{folder}: the days have other rows than their text")
    seconds = best_seconds(
        {
            "pandas on the text": from_text,
            "by_snapshot": in_one_loop,
            "read of each": by_name,
            "changes": lambda: list(cgz.open(archive).changes()),
        }
    )
    return {"series": folder.name} | {name: f"{it:.2f}" for name, it in seconds.items()}


def main() -> None:
    """Measures each folder at the default level."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of edge lists, one for each day")
    folders = parser.parse_args().folders
    with tempfile.TemporaryDirectory() as work:
        rows = [measure(it, Path(work, f"{number}.cgz")) for number, it in enumerate(folders)]
    print_table("Reading all days, in seconds:", rows)


if __name__ == "__main__":
    main()
