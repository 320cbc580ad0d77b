"""Times generated tables of measurements beside Parquet, and prints Markdown."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from tables import LEVELS, Row, best_seconds, print_table

import cgz

AXES = ("source", "target", "time")


def events(rows: int, draw: np.random.Generator) -> dict[str, object]:
    """Heavy-tailed nodes, and a time in microseconds for each row."""
    source, target = draw.zipf(1.3, (2, rows)) % 20_000
    time = pa.array(draw.integers(1, 50_000, rows).cumsum(), pa.timestamp("us"))
    return dict(zip(AXES, (source, target, time), strict=True))


def generated() -> dict[str, pa.Table]:
    """Flows with ports and bytes, and interactions with features."""
    draw, flows, interactions = np.random.default_rng(1), 2_000_000, 150_000
    measurements = {
        "source port": draw.integers(1024, 61_000, flows, dtype="int32"),
        "target port": draw.choice([80, 80, 443, 53, 25], flows).astype("int32"),
        "bytes": draw.lognormal(7, 2, flows).astype("int64"),
    }
    features = {f"f{it}": draw.standard_normal(interactions, dtype="float32") for it in range(64)}
    return {
        "flows": pa.table(events(flows, draw) | measurements),
        "features": pa.table(events(interactions, draw) | features),
    }


def measure(table: pa.Table, level: int, folder: Path) -> Row:
    """Each figure is a ratio."""
    archive, parquet = folder / "table.cgz", folder / "table.parquet"
    seconds = best_seconds(
        {
            "write": lambda: cgz.write(table, archive, *AXES, level=level),
            "write Parquet": lambda: pyarrow.parquet.write_table(
                table, parquet, compression="zstd"
            ),
            "read": lambda: cgz.read(archive),
            "read Parquet": lambda: pyarrow.parquet.read_table(parquet),
            "to_arrays": lambda: cgz.to_arrays(archive, table.column_names[len(AXES) :]),
        }
    )
    if not cgz.read(archive).equals(table):
        raise SystemExit("the table came back changed")
    ratios = {
        "size / Parquet": archive.stat().st_size / parquet.stat().st_size,
        "write / Parquet": seconds["write"] / seconds["write Parquet"],
        "read / Parquet": seconds["read"] / seconds["read Parquet"],
        "to_arrays / read": seconds["to_arrays"] / seconds["read"],
    }
    return {name: f"{ratio:.2f}" for name, ratio in ratios.items()}


def main() -> None:
    """Measures each table at each level."""
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            {"table": name, "level": str(level)} | measure(table, level, Path(folder))
            for name, table in generated().items()
            for level in LEVELS
        ]
    print_table("Beside Parquet under zstd:", rows)


if __name__ == "__main__":
    main()
