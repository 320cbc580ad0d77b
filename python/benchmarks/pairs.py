"""Times the command `cgz pairs` beside DuckDB on Parquet, and prints Markdown."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import duckdb
import pyarrow.parquet
from tables import Row, best_seconds, print_table

import cgz


def measure(command: str, work: Path, flags: list[str], condition: str) -> Row:
    """Both write their lines to a file, and they must agree."""
    figures = "source, target, min(time), max(time), count(*)"
    query = f"select {figures} from '{work}/g.parquet' where {condition} group by all"

    def ask(name: str) -> None:
        with open(work / f"{name}.tsv", "wb") as lines:
            subprocess.run([command, "pairs", "-q", work / name, *flags], stdout=lines, check=True)

    seconds = best_seconds(
        {
            "with an index": lambda: ask("indexed.cgz"),
            "without": lambda: ask("plain.cgz"),
            "DuckDB": lambda: duckdb.sql(
                f"copy ({query}) to '{work}/duckdb.tsv' (delimiter '\t', header false)"
            ),
        }
    )
    first, *others = (sorted(it.read_text().splitlines()) for it in work.glob("*.tsv"))
    if any(lines != first for lines in others):
        raise SystemExit(f"{flags}: the answers differ")
    return {"lines": f"{len(first):,}"} | {name: f"{it:.3f}" for name, it in seconds.items()}


def main() -> None:
    """Asks for the pairs of one node, and for all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of edge lists, one for each day")
    parser.add_argument("node", type=int, help="a source in them")
    parser.add_argument("--command", default="cgz", help="the cgz binary")
    arguments = parser.parse_args()
    node = arguments.node
    questions = {f"from {node}": (["--source", str(node)], f"source = {node}"), "all": ([], "true")}
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for name in ("plain.cgz", "indexed.cgz"):
            cgz.compress(arguments.folder, work / name)
        cgz.index(work / "indexed.cgz")
        table = cgz.read(work / "plain.cgz").rename_columns(["source", "target", "time"])
        pyarrow.parquet.write_table(table, work / "g.parquet", compression="zstd")
        for name in ("indexed.cgz", "indexed.cgzi", "g.parquet"):
            print(f"{name}: {(work / name).stat().st_size:,} bytes")
        rows = [
            {"pairs": name} | measure(arguments.command, work, *question)
            for name, question in questions.items()
        ]
    print_table("In seconds:", rows)


if __name__ == "__main__":
    main()
