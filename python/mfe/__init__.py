"""Computes and learns stationary mean field equilibria.

>>> import mfe
>>> result = mfe.Model("capacity", intercept=55).solve()
>>> result.status
'converged'
"""

from . import _core
from ._errors import ConvergenceWarning, Error, ResultWarning
from ._model import Model, models
from ._result import Result
from ._simulator import EXIT, Simulator, learn
from ._table import Table

__version__: str = _core.VERSION
__all__ = [
    "EXIT",
    "ConvergenceWarning",
    "Error",
    "Model",
    "Result",
    "ResultWarning",
    "Simulator",
    "Table",
    "learn",
    "models",
]
