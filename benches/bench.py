"""Usage: bench.py [TABLE]... Measures those tables, or all, and rewrites them in the docs."""

import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from measure import Row, publish, replace_in_page

# The module of each table's function.
BENCHMARKS = {
    "capacity": "solvers",
    "peers": "solvers",
    "literature": "literature",
    "untuned": "literature",
    "larger": "literature",
    "transitions": "transitions",
    "scale": "solvers",
    "runner": "runners",
    "data": "data",
}


def measured(name: str) -> list[Row]:
    rows: list[Row] = getattr(import_module(BENCHMARKS[name]), name)()
    return rows


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next(
        (line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine()
    )
    peers = ", ".join(
        f"{name} {version(name)}"
        for name in ["quantecon", "scipy", "numba", "sequence-jacobian", "snakemake", "duckdb"]
    )
    return f"Measured on {os.cpu_count()} cores of {processor}, under {platform.system()}, with {peers}."


def main() -> None:
    names = sys.argv[1:] or list(BENCHMARKS)
    if not set(names) <= set(BENCHMARKS):
        raise SystemExit(f"{__doc__} The tables are {', '.join(BENCHMARKS)}.")
    # A process for each, since a child's peak memory starts from its parent's, and the peers are large.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name in names:
            publish(name, pool.submit(measured, name).result())
    replace_in_page("machine", machine())


if __name__ == "__main__":
    main()
