"""Times `cgz.dask.write` on a local cluster as the frame grows, and prints Markdown."""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import dask.dataframe
import numpy
import pandas
from distributed import Client, LocalCluster
from tables import Row, print_table

import cgz

ROWS_IN_A_PARTITION = 250_000
NODES = 100_000
KIB_IN_A_MIB = 1024


def partition(number: int) -> pandas.DataFrame:
    """Random events, which a worker makes."""
    random, first = numpy.random.default_rng(number), number * ROWS_IN_A_PARTITION
    sources, targets = random.integers(0, NODES, (2, ROWS_IN_A_PARTITION))
    times = numpy.arange(first, first + ROWS_IN_A_PARTITION)
    return pandas.DataFrame({"source": sources, "target": targets, "time": times})


def measure(name: str, partitions: int) -> Row:
    """In a new process, which is the client and the scheduler, so that its peak is of one run."""
    with (
        LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
        tempfile.TemporaryDirectory() as folder,
    ):

        def write(count: int, path: str) -> float:
            frame = dask.dataframe.from_map(partition, range(count), meta=partition(0)[:0])
            start = time.perf_counter()
            cgz.dask.write(frame, path, "source", "target", "time", level=1)
            return time.perf_counter() - start

        # The workers import cgz here.
        write(4, f"{folder}/first.cgz")
        seconds = write(partitions, f"{folder}/{name}")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // KIB_IN_A_MIB
        if len(cgz.dask.read(f"{folder}/{name}")) != partitions * ROWS_IN_A_PARTITION:
            raise SystemExit(f"{name}: rows are missing")
    return {
        "path": f"`{name}`",
        "partitions": str(partitions),
        "seconds": f"{seconds:.1f}",
        "milliseconds for each partition": f"{1000 * seconds / partitions:.0f}",
        "client's peak in MiB": str(peak),
    }


def main() -> None:
    """Writes an archive for each partition, and one for all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("partitions", type=int, nargs="+")
    counts, context = parser.parse_args().partitions, multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        runs = [(name, count) for name in ("part-*.cgz", "whole.cgz") for count in counts]
        print_table("On two workers:", [pool.submit(measure, *run).result() for run in runs])


if __name__ == "__main__":
    main()
