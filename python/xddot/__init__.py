"""From a typed acceleration to a trajectory: ``xddot.solve("-v - x^3", x0=10, until=3)``."""

from . import _loading  # noqa: F401 - it must be the first to load _core.

# isort: split
from . import _core
from ._core import Expression, parse
from .data import Curve, spline, table
from .errors import Error, FileError, InputError, RunError, SolverWarning
from .function import Function
from .result import Result
from .solver import Explanation, Solver, solve

__version__ = _core.version
__all__ = [
    "Curve",
    "Error",
    "Explanation",
    "Expression",
    "FileError",
    "Function",
    "InputError",
    "Result",
    "RunError",
    "Solver",
    "SolverWarning",
    "parse",
    "solve",
    "spline",
    "table",
]
