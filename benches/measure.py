"""Timing and tables, for every benchmark."""

import csv
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
MFE = str(ROOT / "target/release/mfe")
PAGE = ROOT / "docs/benchmarks.md"

ROUNDS = 3

Row = dict[str, str | float | None]


def best_time(work: Callable[[], object], before: Callable[[], object] = lambda: None) -> float:
    """The best of the runs that fill a second, each after an untimed call of `before`."""
    times: list[float] = []
    while sum(times) < 1:
        before()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(one_round: Callable[[], list[float]]) -> list[float]:
    """The least of each time over several rounds, so that a slow spell of the machine favours no side."""
    return [min(times) for times in zip(*(one_round() for _ in range(ROUNDS)))]


def solve(*arguments: str) -> tuple[dict[str, Any], float]:
    """What `mfe solve` reports, and its peak memory in MB."""
    with tempfile.TemporaryFile() as out:
        child = subprocess.Popen(
            [MFE, "solve", "--json", *arguments], stdout=out, stderr=subprocess.DEVNULL, cwd=ROOT
        )
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            raise SystemExit(f"mfe solve {' '.join(arguments)} failed")
        out.seek(0)
        return json.load(out), usage.ru_maxrss / 1024


def best_solve(*arguments: str) -> tuple[float, float]:
    """The least `seconds` of up to 20 fresh processes within about 2 s, and the peak memory."""
    runs = [solve(*arguments)]
    while len(runs) < 20 and sum(report["seconds"] for report, _ in runs) < 2:
        runs.append(solve(*arguments))
    return min(report["seconds"] for report, _ in runs), max(memory for _, memory in runs)


def spelled(value: str | float | None) -> str:
    if isinstance(value, float):
        return f"{float(f'{value:.3g}'):g}"
    return "" if value is None else str(value)


def replace_in_page(name: str, text: str) -> None:
    """Replaces what stands between the two comments that bear this name."""
    mark = f"<!-- {name} -->"
    PAGE.write_text(
        re.sub(f"{mark}\n.*?{mark}", lambda _: f"{mark}\n{text}\n{mark}", PAGE.read_text(), flags=re.DOTALL)
    )


def publish(name: str, rows: list[Row]) -> None:
    """Writes the table for the paper, and into the docs."""
    lines = [list(rows[0]), *([spelled(value) for value in row.values()] for row in rows)]
    with (ROOT / f"experiments/inputs/timings/{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
    lines[:1] = [[column.replace("_", " ") for column in lines[0]], ["---"] * len(lines[0])]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    replace_in_page(name, table)
    print(table, end="\n\n", flush=True)
