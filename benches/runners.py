"""The runner: beside GNU make and Snakemake, and on large sweeps."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import MFE, Row, best_time, in_turns

COMMANDS = 200
JOBS = "2"
SOURCES = [f"data/part{number}.txt" for number in range(COMMANDS)]
PARTS = [source.replace("data/", "outputs/") for source in SOURCES]
# Each rule's inputs, output and command.
RULES = [
    (PARTS, "outputs/all.txt", f"cat {' '.join(PARTS)} > outputs/all.txt"),
    *(([source], part, f"sort {source} > {part}") for source, part in zip(SOURCES, PARTS)),
]
GENERATED = ["outputs", ".mfe", ".snakemake"]


def makefile() -> str:
    return "".join(f"{output}: {' '.join(inputs)}\n\t{run}\n" for inputs, output, run in RULES)


def snakefile() -> str:
    return "".join(
        f"rule:\n  input: {inputs}\n  output: '{output}'\n  shell: '{run}'\n" for inputs, output, run in RULES
    )


def commands() -> str:
    stages = [
        {"command": {"run": run, "inputs": inputs, "outputs": [output]}} for inputs, output, run in RULES
    ]
    return json.dumps({"stages": {f"step{number}": stage for number, stage in enumerate(stages)}})


def sweep(cells: int) -> str:
    axes = f"{{holding: 'linspace(0, 12, 100)', price: 'linspace(20, 40, {cells // 100})'}}"
    return f"stages:\n  grid: {{solve: {{model: inventory, sweep: {axes}}}}}"


def measure(task: str, tool: str, file: str, text: str, command: list[str]) -> list[float]:
    """The seconds from nothing, and with nothing to do."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in [
            (file, text),
            *((source, f"{number}\n") for number, source in enumerate(SOURCES)),
        ]:
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_text(content)

        def run() -> None:
            subprocess.run(
                command, cwd=folder, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )

        def clean() -> None:
            for generated in GENERATED:
                shutil.rmtree(folder / generated, ignore_errors=True)
            (folder / "outputs").mkdir()

        times = [best_time(run, clean), best_time(run)]
        gathered = folder / "outputs/all.txt"
        if "commands" in task and gathered.read_text().split() != [str(number) for number in range(COMMANDS)]:
            raise SystemExit(f"{tool} gathered the wrong text")
        return times


def runner() -> list[Row]:
    task, study, mfe = f"{COMMANDS + 1} commands", "experiments/study.yaml", [MFE, "run", "--jobs", JOBS]
    cases = [
        (task, "mfe", study, commands(), mfe),
        (task, "GNU make", "Makefile", makefile(), ["make", "--jobs", JOBS]),
        (task, "Snakemake", "Snakefile", snakefile(), [sys.executable, "-m", "snakemake", "--cores", JOBS]),
        *((f"{cells} inventory cells", "mfe", study, sweep(cells), mfe) for cells in [10_000, 100_000]),
    ]
    times = in_turns(lambda: [seconds for case in cases for seconds in measure(*case)])
    return [
        {"task": case[0], "tool": case[1], "cold_seconds": cold, "cached_seconds": cached}
        for case, cold, cached in zip(cases, times[::2], times[1::2])
    ]
