"""The solver on the literature's models: beside their peers, and at ten times their size."""

from collections.abc import Callable

from measure import ROOT, Row, best_solve, best_time, in_turns, solve
from solvers import checked_gap, harness, timed

# The peers of models with an interval of actions interpolate consumption, where we interpolate the values.
AGREEMENT = {"menu-cost": 1e-7, "machines": 1e-6, "plants": 1e-6, "generations": 0.05, "two-asset": 0.3}
USUAL_AGREEMENT = 0.01

LARGER = {
    "menu-cost": ["drift=0.0064 * month * 470 / 1486", "prices=-0.35 + drift * range(0, 1485)"],
    "generations": ["points=400"],
    "life-cycle": ["points=2000"],
    "krusell-smith": ["points=5000"],
    "hank": ["points=5000"],
    "two-asset": ["liquid_points=158", "illiquid_points=221"],
}


def model_of(name: str) -> str:
    path = f"benches/models/{name}.yaml"
    return path if (ROOT / path).exists() else name


def compared(cases: dict[str, Callable[[], float]]) -> list[Row]:
    program = harness()

    def compare(case: str, run: Callable[[], float]) -> Row:
        name = case if case.startswith("calibrate") else f"solve {model_of(case)}"
        answer = timed(program, name, 1, "default")[0]
        gap = checked_gap(case, run, answer, AGREEMENT.get(case, USUAL_AGREEMENT))
        peer, warm, fresh = in_turns(lambda: [best_time(run), *timed(program, name, 1, "default")[1:]])
        return {
            "case": case,
            "peer_ms": 1e3 * peer,
            "warm_ms": 1e3 * warm,
            "fresh_ms": 1e3 * fresh,
            "speedup": peer / warm,
            "relative_gap": gap,
        }

    return [compare(case, run) for case, run in cases.items()]


def literature() -> list[Row]:
    from households import cases

    return compared(cases())


def untuned() -> list[Row]:
    from untuned import CASES

    return compared(CASES)


def larger() -> list[Row]:
    def row(name: str, settings: list[str]) -> Row:
        seconds, memory = best_solve(model_of(name))
        report, more_memory = solve(model_of(name), *(f"--set={setting}" for setting in settings))
        return {
            "model": name,
            "seconds": seconds,
            "memory_mb": memory,
            "tenfold_seconds": report["seconds"],
            "tenfold_memory_mb": more_memory,
        }

    return [row(name, settings) for name, settings in LARGER.items()]
