"""What a solve or an analysis found."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from . import _core
from ._errors import ConvergenceWarning, Error, ResultWarning
from ._plain import plain
from ._table import Table, column

# The tables that a result shows after its summary.
SHOWN = ("derivatives", "best", "convergence", "gaps", "path", "outcome")


class Result:
    """One or more equilibria, with the tables that the stage of the same name writes.

    Each table is an attribute: `equilibria`, `distribution`, `policy`, `values` and `trace`, and those
    of an analysis, such as `path` or `derivatives`. `tables` lists them.
    With several equilibria, `len`, indexing and iteration give one at a time.
    """

    def __init__(self, outcome: _core.Outcome) -> None:
        self._outcome: _core.Outcome | None = outcome
        self._interactions, self._reports, tables = outcome.names()
        self._points = outcome.points()
        self._made: dict[str, Table] = {}
        self._only: int | None = None
        self._chosen: list[str] = []
        self.tables: list[str] = tables
        """The names of the tables."""
        self.failure: str | None = outcome.failure()
        """Why the command would exit with an error, or None."""
        self.warnings: list[str] = outcome.warnings()
        """The reasons why the result may not be right."""

    def _point(self) -> _core._Point:
        if len(self) != 1:
            raise Error(f"the result has {len(self)} points; take one, as in `result[0]`, or use a table")
        return self._points[self._only or 0]

    @property
    def interactions(self) -> dict[str, float]:
        """The equilibrium m, by name."""
        return dict(zip(self._interactions, self._point()[0], strict=True))

    @property
    def response(self) -> dict[str, float]:
        """F(m), by name."""
        return dict(zip(self._interactions, self._point()[1], strict=True))

    @property
    def report(self) -> dict[str, float]:
        """The model's reports, with NaN for one that is undefined."""
        values = (np.nan if value is None else value for value in self._point()[2])
        return dict(zip(self._reports, values, strict=True))

    @property
    def status(self) -> str:
        """How the search ended, such as `"converged"` or `"mixed"`."""
        return self._point()[3]

    @property
    def residual(self) -> float:
        """The largest distance between m and F(m)."""
        return self._point()[4]

    @property
    def welfare(self) -> float | None:
        """The mean value in the population."""
        return self._point()[5]

    @property
    def stable(self) -> bool | None:
        """Whether iterating F leads back to the equilibrium, where the search has found that out."""
        return self._point()[6]

    @property
    def converged(self) -> bool:
        """Whether every search succeeded, and a calibration reached its targets."""
        return self.failure is None

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters that `calibrate` or `optimize` chose, ready for `Model.set`."""
        return {name: float(self.best[name][0]) for name in self._chosen}

    def table(self, name: str) -> Table:
        """One of `tables`."""
        if name not in self.tables:
            raise Error(f"there is no table `{name}`; there are {', '.join(self.tables)}")
        if name not in self._made and self._outcome is not None:
            columns = self._outcome.table(self.tables.index(name))
            self._made[name] = Table({own: column(values) for own, values in columns})
        table = self._made[name]
        if self._only is not None and "equilibrium" in table.columns:
            return table._where(table["equilibrium"] == self._only)
        return table

    def __getattr__(self, name: str) -> Table:
        tables = vars(self).get("tables", [])
        if name not in tables:
            raise AttributeError(f"this result has no `{name}`; its tables are {', '.join(tables)}")
        return self.table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __len__(self) -> int:
        return len(self._points) if self._only is None else 1

    def __getitem__(self, at: int) -> Result:
        numbers = range(len(self._points)) if self._only is None else [self._only]
        one = object.__new__(Result)
        vars(one).update(vars(self), _only=numbers[operator.index(at)])
        return one

    def __iter__(self) -> Iterator[Result]:
        return (self[at] for at in range(len(self)))

    def __getstate__(self) -> dict[str, Any]:
        for name in self.tables:
            self.table(name)
        return {**vars(self), "_outcome": None}

    def _views(self) -> list[Table]:
        responses = [f"response_{name}" for name in self._interactions] if "responses" in self.tables else []
        names = [*self._interactions, *responses, *self._reports, "status", "residual"]
        found = self.table("equilibria")
        summary = Table({name: found[name] for name in names})
        return [summary, *(self.table(name) for name in self.tables if name in SHOWN)]

    def _remarks(self) -> list[str]:
        return [f"warning: {own}" for own in self.warnings] + [f"error: {self.failure}"] * (
            not self.converged
        )

    def __repr__(self) -> str:
        return "\n\n".join([*map(repr, self._views()), *self._remarks()])

    def _repr_html_(self) -> str:
        remarks = (f"<p><strong>{escape(remark)}</strong></p>" for remark in self._remarks())
        return "".join([*(table._repr_html_() for table in self._views()), *remarks])


def run(subject: object, kind: str, given: dict[str, Any]) -> Result:
    """Runs an analysis for a public function, whose caller the warnings name."""
    seed = given.pop("seed", 0)
    if not isinstance(seed, (int, np.integer)) or not 0 <= int(seed) < 2**64:
        raise Error(f"the seed must be a whole number from 0 to 2^64 - 1, and is {seed!r}", "InvalidOptions")
    arguments = {name: plain(value) for name, value in given.items() if value is not None}
    result = Result(_core.run(subject, kind, arguments, int(seed)))
    result._chosen = list(arguments.get("over", ()))
    for message in result.warnings:
        warnings.warn(message, ResultWarning, stacklevel=3)
    if result.failure is not None:
        warnings.warn(result.failure, ConvergenceWarning, stacklevel=3)
    return result
