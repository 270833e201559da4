"""A Python object as a simulator."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error
from ._plain import plain
from ._result import Result, run

EXIT = -1
"""The next state of an agent who leaves."""

PAIRS = np.dtype([("state", np.int64), ("action", np.int64), ("count", np.int64)])
POPULATION = np.dtype([("state", np.int64), ("action", np.int64), ("mass", np.float64)])
POLICY = np.dtype([("state", np.int64), ("action", np.int64), ("chance", np.float64)])

Triples = list[tuple[int, int, float]]


class Simulator:
    """A game that can only be sampled: an object, or a class with the keywords that make one.

    The object has the methods `describe()`, `feasible(m)`, `sample(m, seed, pairs)` and
    `statistics(m, population)`, each of which returns a dict; `docs/python.md` has an example.
    A reply must depend on its arguments alone. Calls come one at a time, from mfe's threads.
    """

    def __init__(self, game: Any, /, **parameters: Any) -> None:
        if parameters and not callable(game):
            raise TypeError("parameters need a class or a function that takes them, and this is an object")
        self._game, self._parameters = game, parameters

    def set(self, /, **parameters: Any) -> Simulator:
        """The simulator with these parameters replaced."""
        return Simulator(self._game, **(self._parameters | parameters))

    def solve(self, /, **options: Any) -> Result:
        """Learns an equilibrium, with the options of `mfe solve`. The default method is `"learn"`."""
        return run(self._adapter(), "solve", {"method": "learn", **options})

    def evaluate(self, at: Mapping[str, ArrayLike] | ArrayLike, /, **options: Any) -> Result:
        """Estimates F at these points, which are given as for `Model.evaluate`."""
        return run(self._adapter(), "evaluate", {"method": "learn", "at": at, **options})

    def _adapter(self) -> Adapter:
        is_maker = isinstance(self._game, type) or (
            callable(self._game) and not hasattr(self._game, "describe")
        )
        return Adapter(self._game(**self._parameters) if is_maker else self._game, plain(self._parameters))


def learn(game: Any, /, **options: Any) -> Result:
    """Learns an equilibrium of a simulator object; short for `Simulator(game).solve(**options)`."""
    simulator = game if isinstance(game, Simulator) else Simulator(game)
    return run(simulator._adapter(), "solve", {"method": "learn", **options})


class Adapter:
    """Gives the object arrays, and gives the compiled part replies of the types that it expects."""

    def __init__(self, game: Any, parameters: dict[str, Any]) -> None:
        self.game, self.parameters, self.turn = game, parameters, threading.RLock()

    def call(self, method: str, *arguments: Any) -> Mapping[str, Any]:
        if not hasattr(self.game, method):
            raise refusal(method, "is missing")
        with self.turn:
            reply = getattr(self.game, method)(*arguments)
        if not isinstance(reply, Mapping):
            raise refusal(method, f"must return a dict, and returned {type(reply).__name__}")
        return reply

    def ask(self, method: str, arguments: tuple[Any, ...], required: str = "", optional: str = "") -> Any:
        reply = self.call(method, *arguments)
        if missing := sorted(set(required.split()) - set(reply)):
            raise refusal(method, f"returned no `{missing[0]}`")
        known = f"{required} {optional}".split()
        if unknown := [key for key in reply if key not in known]:
            raise refusal(method, f"returned the unknown key `{unknown[0]}`")
        return reply

    def describe(self) -> Any:
        # The compiled part checks its keys, as it does a program's.
        return plain({"protocol": 1, **self.call("describe")})

    def feasible(self, m: list[float]) -> list[list[int]]:
        actions = self.ask("feasible", (np.array(m),), "actions")["actions"]
        if isinstance(actions, np.ndarray) and actions.dtype == np.bool_:
            actions = map(np.flatnonzero, actions)
        return [action_numbers(own) for own in actions]

    def sample(self, m: list[float], seed: int, pairs: list[tuple[int, int, int]]) -> tuple[bytes, bytes]:
        reply = self.ask("sample", (np.array(m), seed, np.array(pairs, PAIRS)), "payoffs next")
        following = reply["next"]
        if isinstance(following, list):
            following = [EXIT if state is None else state for state in following]
        payoffs = finite("sample", "payoffs", reply["payoffs"])
        return payoffs.tobytes(), numbered("sample", "next", following, EXIT).tobytes()

    def statistics(
        self, m: list[float], population: Triples, values: list[float] | None, policy: Triples | None
    ) -> tuple[Any, list[float | None]]:
        more = () if values is None else (np.array(values), np.array(policy, POLICY))
        arguments = (np.array(m), np.array(population, POPULATION), *more)
        reply = self.ask("statistics", arguments, optional="interactions reports")
        reports = floats("statistics", "reports", reply.get("reports", []))
        interactions = finite("statistics", "interactions", reply.get("interactions", []))
        return interactions.tolist(), [float(own) if np.isfinite(own) else None for own in reports]

    def entry(self, m: list[float]) -> tuple[Any, float | None, float]:
        reply = self.ask("entry", (np.array(m),), "chances", "mass growth")
        return (
            finite("entry", "chances", reply["chances"]).tolist(),
            reply.get("mass"),
            reply.get("growth", 0),
        )

    def discounts(self, m: list[float]) -> Any:
        reply = self.ask("discounts", (np.array(m),), "discounts")
        return finite("discounts", "discounts", reply["discounts"]).tolist()


def refusal(method: str, problem: str) -> Error:
    return Error(f"the simulator's `{method}` {problem}", "Simulator")


def floats(method: str, key: str, values: Any) -> NDArray[np.float64]:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError) as cause:
        raise refusal(method, f"must give numbers as `{key}`") from cause
    if array.ndim != 1:
        raise refusal(method, f"must give a flat list as `{key}`, and gave the shape {array.shape}")
    return array


def finite(method: str, key: str, values: Any) -> NDArray[np.float64]:
    array = floats(method, key, values)
    if not np.isfinite(array).all():
        raise refusal(method, f"gave {array[~np.isfinite(array)][0]} among its `{key}`")
    return array


def numbered(method: str, key: str, values: Any, least: int) -> NDArray[np.int64]:
    """The numbers of states or actions. A fraction is a grid's value by mistake, and is never rounded."""
    array = finite(method, key, values)
    wrong = (array != np.floor(array)) | (array < least) | (array > 2**53)
    if wrong.any():
        raise refusal(method, f"gave {array[wrong][0]:g} among its `{key}`, which are numbered from zero")
    return array.astype(np.int64)


def action_numbers(values: Any) -> Any:
    if np.asarray(values).dtype == np.bool_:
        raise refusal(
            "feasible", "must give the actions' numbers, or one NumPy array of flags for all states"
        )
    return numbered("feasible", "actions", values, 0).tolist()
