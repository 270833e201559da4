"""The solver: on Light's table, beside its peers, and at scale."""

import json
import os
import subprocess
from collections.abc import Callable
from functools import partial

from measure import ROOT, Row, best_solve, best_time, in_turns

# How far the answers may differ, relative to the peer's. The last two differ in method or by chance.
AGREEMENT = {"aiyagari-continuous-300": 5e-3, "q-learning-step": 5e-2}
EXACT_AGREEMENT = 1e-8


def capacity() -> list[Row]:
    published = [(40, "bisection"), (40, "brent"), (80, "bisection"), (120, "bisection")]
    cases = [
        (levels, method, bellman) for levels, method in published for bellman in ["newton", "value-iteration"]
    ]
    rows: list[Row] = []
    for levels, method, bellman in cases + [(levels, "auto", "newton") for levels in [40, 80, 120]]:
        tolerance = ["--tolerance", "1e-5"] if method == "bisection" else []
        options = ["--method", method, "--bellman", bellman, "--bracket", "0,39", *tolerance]
        seconds, _ = best_solve("capacity", "--set", f"levels={levels}", *options)
        rows.append({"levels": levels, "method": method, "bellman": bellman, "seconds": seconds})
    return rows


def harness() -> str:
    build = ["cargo", "build", "--release", "--locked", "--target-dir", "target", "--bench", "library"]
    messages = subprocess.check_output([*build, "--message-format", "json"], cwd=ROOT).splitlines()
    return next(
        str(built["executable"])
        for built in map(json.loads, messages)
        if "bench" in built.get("target", {}).get("kind", [])
    )


def timed(program: str, case: str, threads: int, temperature: str) -> list[float]:
    """The answer, the best time in a warm process, and the time of the first run in it."""
    words = subprocess.check_output([program, case, str(threads), temperature], cwd=ROOT).split()
    return [float(word) for word in words]


def checked_gap(case: str, peer: Callable[[], float], answer: float, allowed: float) -> float:
    """The relative gap between the answers. This first call of the peer compiles it, and is not timed."""
    expected = float(peer())
    gap = abs(answer / expected - 1)
    if gap > allowed:
        raise SystemExit(f"{case}: the peer finds {expected}, and mfe {answer}")
    return gap


def peers() -> list[Row]:
    from peers import CASES

    ours = partial(timed, harness())

    def compare(case: str, run: Callable[[], float]) -> Row:
        gap = checked_gap(case, run, ours(case, 1, "0")[0], AGREEMENT.get(case, EXACT_AGREEMENT))
        settings = [(os.cpu_count() or 1, "0"), (1, "default")]
        peer, alone, fresh, together, warm = in_turns(
            lambda: [
                best_time(run),
                *ours(case, 1, "0")[1:],
                *(ours(case, *setting)[1] for setting in settings),
            ]
        )
        return {
            "case": case,
            "peer_ms": 1e3 * peer,
            "one_thread_ms": 1e3 * alone,
            "fresh_ms": 1e3 * fresh,
            "all_threads_ms": 1e3 * together,
            "default_temperature_ms": 1e3 * warm,
            "speedup": peer / alone,
            "relative_gap": gap,
        }

    return [compare(case, run) for case, run in CASES.items()]


def scale() -> list[Row]:
    cases = [("capacity", 10**power, 20, ["capacity", f"--set=levels=1e{power}"]) for power in range(3, 7)]
    cases += [
        ("seven incomes", 10_500, 1500, ["benches/models/seven-incomes.yaml"]),
        ("savings", 480, 400, ["savings", "--set=wealth_points=120", "--set=rate_points=400"]),
        ("two ladders", 90_000, 4, ["benches/models/two-ladders.yaml"]),
    ]
    rows: list[Row] = []
    for model, states, actions, arguments in cases:
        seconds, memory = best_solve(*arguments)
        rows.append(
            {"model": model, "states": states, "actions": actions, "seconds": seconds, "memory_mb": memory}
        )
    return rows
