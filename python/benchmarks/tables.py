"""Times tables in Python beside the command line, pandas and Parquet, and prints Markdown."""

import argparse
import lzma
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas
import pyarrow.parquet

import cgz

LEVELS = (1, 5)
RUNS = 5

Row = dict[str, str]


def best_seconds(work: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The contenders take turns, so that a slow spell of the machine hits them all."""
    best = dict.fromkeys(work, float("inf"))
    for _ in range(RUNS):
        for name, run in work.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def measure(packed: Path, level: int, command: str, folder: Path) -> tuple[Row, Row]:
    """Gives the figures of writing and those of reading."""
    text, of_text, of_table, parquet = (folder / it for it in ("text", "a.cgz", "b.cgz", "parquet"))
    text.write_bytes(lzma.decompress(packed.read_bytes()))

    def run(*arguments: str | Path) -> None:
        subprocess.run([command, *arguments], check=True, stdout=subprocess.DEVNULL)

    def compress() -> None:
        run("compress", text, "-o", of_text, f"-{level}", "--force", "--quiet")

    compress()
    archive = cgz.open(of_text)
    table, axes = archive.read(), (archive.source, archive.target, archive.time)
    graph_columns = [name for name in axes if name is not None]
    first_line = text.read_text().partition("\n")[0]
    separator = next(it for it in ",\t " if it in first_line)
    header = 0 if archive.source in first_line else None

    writing = best_seconds(
        {
            "cgz compress": compress,
            "cgz.write": lambda: cgz.write(table, of_table, *axes, level=level),
            "Parquet": lambda: pyarrow.parquet.write_table(table, parquet, compression="zstd"),
        }
    )
    if not cgz.read(of_table).equals(table):
        raise SystemExit(f"{packed}: the table came back changed")
    reading = best_seconds(
        {
            "cgz decompress": lambda: run("decompress", of_text, "-o", "-"),
            "cgz.read": lambda: cgz.read(of_text),
            "the same of a table": lambda: cgz.read(of_table),
            "only the graph": lambda: cgz.read(of_text, graph_columns),
            "pandas on xz": lambda: pandas.read_csv(packed, sep=separator, header=header),
            "Parquet": lambda: pyarrow.parquet.read_table(parquet),
        }
    )
    start = {"input": packed.stem, "level": str(level)}
    written = {
        name: f"{path.stat().st_size:,} in {seconds:.2f}"
        for (name, seconds), path in zip(writing.items(), (of_text, of_table, parquet), strict=True)
    }
    return start | written, start | {name: f"{it:.3f}" for name, it in reading.items()}


def print_table(title: str, rows: list[Row]) -> None:
    """The keys of the rows are the headings."""
    print(f"{title}\n\n| {' | '.join(rows[0])} |\n|---|{'--:|' * (len(rows[0]) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row.values())} |")
    print()


def main() -> None:
    """Measures each file at each level."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="delimited edge files under xz")
    parser.add_argument("--command", default="cgz", help="the cgz binary to compare with")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            measure(packed, level, arguments.command, Path(folder))
            for packed in arguments.files
            for level in LEVELS
        ]
    print_table("Writing, as bytes in seconds:", [writing for writing, _ in rows])
    print_table("Reading, in seconds:", [reading for _, reading in rows])


if __name__ == "__main__":
    main()
