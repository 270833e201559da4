"""A model file, and what can be asked of it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from . import _core, _text
from ._plain import plain
from ._result import Result, run


def models() -> list[str]:
    """The names of the built-in models."""
    return _core.File.builtin_names()


class Model:
    """A model, from a built-in name or the path of a YAML file. Keywords replace its parameters.

    A parameter may be a number, an array, or an expression as text. A model never changes: `set` gives
    a new one. Every method takes the options of `mfe solve` as keywords, such as `method`, `tolerance`,
    `temperature`, `samples` and `seed`, and gives the command's bits.
    """

    def __init__(self, model: str | os.PathLike[str], /, **parameters: Any) -> None:
        is_builtin = isinstance(model, str) and model in models()
        path = Path(model)
        if not is_builtin and (path.suffix or len(path.parts) > 1 or path.is_file()):
            self.__setstate__((str(path), _text.read(path), parameters))
        else:
            self.__setstate__((f"{model} (built in)", _core.File.builtin_text(str(model)), parameters))

    @classmethod
    def parse(cls, text: str, /, **parameters: Any) -> Model:
        """A model from YAML text."""
        model = object.__new__(cls)
        model.__setstate__(("<text>", text, parameters))
        return model

    def __getstate__(self) -> tuple[str, str, dict[str, Any]]:
        return self._name, self._text, self._changes

    def __setstate__(self, state: tuple[str, str, dict[str, Any]]) -> None:
        self._name, text, changes = state
        self._text = text.replace("\r\n", "\n").replace("\r", "\n")
        self._changes: dict[str, Any] = plain(changes)
        self._file = _core.File(self._name, self._text).replaced(self._changes)

    def __repr__(self) -> str:
        changes = "".join(f", {name}={value!r}" for name, value in self._changes.items())
        return f"<mfe.Model {self._name}{changes}>"

    @property
    def title(self) -> str | None:
        """The file's title."""
        return self._file.title()

    @property
    def text(self) -> str:
        """The YAML as it was read, without the changes to its parameters."""
        return self._text

    @property
    def parameters(self) -> dict[str, Any]:
        """The value of each parameter: a float, or a list."""
        return {name: parameter_value(text) for name, text in self._file.parameters()}

    def set(self, /, **parameters: Any) -> Model:
        """The model with these parameters replaced. Those that are defined from them follow."""
        changes, model = plain(parameters), object.__new__(type(self))
        vars(model).update(vars(self), _changes=self._changes | changes, _file=self._file.replaced(changes))
        return model

    def solve(self, /, **options: Any) -> Result:
        """Finds an equilibrium, or with a method such as `method="learn"`, learns one from samples."""
        return run(self._file, "solve", options)

    def solve_all(self, /, **options: Any) -> Result:
        """Finds every equilibrium, from the lowest up. Iterate over the result for one at a time."""
        return run(self._file, "solve", {"select": "all", **options})

    def evaluate(self, at: Mapping[str, ArrayLike] | ArrayLike, /, **options: Any) -> Result:
        """Evaluates F without searching, at values by name or at an array with a row for each point.

        One point gives `result.response`, and any number give the table `result.responses`.
        """
        return run(self._file, "evaluate", {"at": at, **options})

    def sensitivity(self, parameters: str | Sequence[str], /, **options: Any) -> Result:
        """Differentiates the interactions, the reports and welfare in parameters: `result.derivatives`."""
        return run(self._file, "sensitivity", {"parameters": parameters, **options})

    def calibrate(
        self,
        /,
        targets: Mapping[str, float],
        over: Mapping[str, ArrayLike],
        *,
        weights: Mapping[str, float] | None = None,
        within: float | None = None,
        **options: Any,
    ) -> Result:
        """Chooses the parameters of `over`, each within its (low, high), so that statistics hit `targets`.

        `within` is the largest relative miss that counts as a hit. The choice is `result.parameters`.
        """
        goal = {"targets": targets, "over": over, "weights": weights, "within": within}
        return run(self._file, "calibrate", goal | options)

    def optimize(self, /, maximize: str, over: Mapping[str, ArrayLike], **options: Any) -> Result:
        """Chooses the parameters of `over` to maximise a statistic. The choice is `result.parameters`."""
        return run(self._file, "optimize", {"maximize": maximize, "over": over, **options})

    def transition(
        self,
        /,
        path: Mapping[str, ArrayLike | str],
        *,
        periods: int = 300,
        linear: bool = False,
        snapshots: ArrayLike | None = None,
        jacobians: bool = False,
        **options: Any,
    ) -> Result:
        """Finds `result.path`, which follows when parameters move: each by an array, or a formula of `t`.

        `snapshots` are the periods of the tables `distributions` and `policies`. The result's own
        interactions are those of the equilibrium from which the path starts.
        """
        shock = {"path": path, "periods": periods, "linear": linear, "snapshots": snapshots}
        return run(self._file, "transition", {**shock, "jacobians": jacobians, **options})

    def refine(self, parameters: str | Sequence[str], /, **options: Any) -> Result:
        """Solves again as these sizes of grids double, `doublings` times: `result.convergence`."""
        return run(self._file, "refine", {"parameters": parameters, **options})

    def finite(self, /, agents: ArrayLike, **options: Any) -> Result:
        """Simulates populations of these sizes under the equilibrium's policy: `result.gaps`."""
        return run(self._file, "finite", {"agents": agents, **options})

    def panel(self, /, agents: int, periods: int, **options: Any) -> Result:
        """Simulates agents in the equilibrium, with a row for each agent and period: `result.panel`."""
        return run(self._file, "panel", {"agents": agents, "periods": periods, **options})


def parameter_value(text: str) -> Any:
    """What cannot be read as numbers stays text."""
    try:
        return json.loads(text.replace("inf", "Infinity"), parse_int=float)
    except ValueError:
        return text
