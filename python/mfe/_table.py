"""A table of results, which needs only NumPy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas
    import polars

# A longer table shows only its two ends.
SHOWN = 20


class Table:
    """Named columns of one length, as in the command's Parquet files. `table["mass"]` is a NumPy array.

    A missing number is NaN, and any other missing value is None.
    """

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self._columns = dict(columns)

    @property
    def columns(self) -> list[str]:
        """The names of the columns, in order."""
        return list(self._columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise KeyError(f"there is no column {name!r}; there are {', '.join(self._columns)}")
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return next((len(column) for column in self._columns.values()), 0)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype)

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """A copy of each column, by name."""
        return {name: column.copy() for name, column in self._columns.items()}

    def to_numpy(self) -> NDArray[Any]:
        """One array of rows by columns: of floats, or of objects if any column holds text."""
        return np.column_stack(list(self._columns.values()))

    def to_pandas(self) -> pandas.DataFrame:
        """A pandas data frame. pandas must be installed."""
        import pandas

        return pandas.DataFrame(self._columns)

    def to_polars(self) -> polars.DataFrame:
        """A polars data frame, with nulls for missing values. polars must be installed."""
        import polars

        listed = {name: own.tolist() if own.dtype == object else own for name, own in self._columns.items()}
        return polars.DataFrame(listed, nan_to_null=True)

    def _where(self, rows: NDArray[np.bool_]) -> Table:
        return Table({name: column[rows] for name, column in self._columns.items()})

    def _cells(self) -> list[list[str]]:
        def row(at: int) -> list[str]:
            return [readable(column[at]) for column in self._columns.values()]

        if len(self) <= SHOWN:
            return [row(at) for at in range(len(self))]
        half = SHOWN // 2
        return [*map(row, range(half)), ["..."] * len(self._columns), *map(row, range(-half, 0))]

    def _count(self) -> str:
        return f"{len(self):,} rows" if len(self) > SHOWN else ""

    def __repr__(self) -> str:
        rows = [self.columns, *self._cells()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([*lines, self._count()]).rstrip()

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Iterable[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in self._cells())
        count = self._count() and f"<p>{self._count()}</p>"
        return f"<table><thead>{row('th', self.columns)}</thead><tbody>{body}</tbody></table>{count}"


def readable(value: Any) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.10g}"
    return "" if value is None else str(value)


def column(values: bytearray | list[Any]) -> NDArray[Any]:
    """An array of what the compiled part sends."""
    if isinstance(values, bytearray):
        return np.frombuffer(values, np.float64)
    kinds = set(map(type, values))
    if kinds <= {int}:
        return np.array(values, np.int64)
    if kinds == {bool}:
        return np.array(values, np.bool_)
    return np.array(values, np.float64 if kinds <= {int, type(None)} else object)
