"""Measured data from arrays, DataFrames and files."""

import os
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from .arrays import Numbers, by_name, real_numbers
from .errors import InputError, SolverWarning


@dataclass(frozen=True, eq=False)
class Curve:
    """A function through measured points. Give it to a name in the problem, as in ``solve("F(t)", F=curve)``."""

    kind: str
    points: tuple[Numbers, Numbers] | None = None
    file: tuple[str, ...] = ()  # Its name, and perhaps that of a column.

    def added_to(self, problem: _core.Problem, name: str) -> _core.Problem:
        if self.points is not None:
            return problem.with_curve(name, *self.points, self.kind == "spline")
        arguments = ", ".join(map(_quoted, self.file))
        return problem.extended(_core.Problem.opening_files(f"{name} = {self.kind}({arguments})"))


def table(source: Any, values: Any = None) -> Curve:
    """Straight lines through points.

    They are two arrays; a Series against its index; or a DataFrame, a dict or a file, whose second column, or the one
    that ``values`` names, goes against the first.
    """
    return _curve("table", source, values)


def spline(source: Any, values: Any = None) -> Curve:
    """As ``table``, with a not-a-knot cubic spline."""
    return _curve("spline", source, values)


def measurements(data: Any, names: Collection[str]) -> dict[str, Numbers]:
    """The columns of a DataFrame or a dict for ``fit``: the times as t, and those that are of these names."""
    columns = _columns_of(data)
    time = next((name for wanted in ("t", "time") for name in columns if name.lower() == wanted), None)
    if time is None:
        raise InputError(f"fit needs a column t, and these are: {', '.join(columns)}")
    chosen = {"t": _numbers(columns.pop(time), "t")}
    for name, values in columns.items():
        if any(word in names for word in re.findall(r"[^\W\d]\w*", name)):
            chosen[name] = _numbers(values, name)
        else:
            warnings.warn(f"nothing uses the column {name!r} of fit", SolverWarning, stacklevel=5)
    return chosen


def _curve(kind: str, source: Any, values: Any) -> Curve:
    if isinstance(source, str | os.PathLike):
        return Curve(kind, file=(os.fspath(source),) if values is None else (os.fspath(source), str(values)))
    if np.ndim(source) == 1 and values is None and hasattr(source, "iloc"):
        source, values = source.index, source
    elif hasattr(source, "items") and np.ndim(source) != 1:
        columns = _columns_of(source)
        if len(columns) < 2 or (values is not None and str(values) not in columns):
            wanted = "two columns" if values is None else f"a column {values!r} after the first"
            raise InputError(f"a {kind} needs {wanted}, and these are: {', '.join(columns)}")
        source, values = next(iter(columns.values())), columns[list(columns)[1] if values is None else str(values)]
    elif values is None:
        if np.ndim(source) != 2 or np.shape(source)[1] != 2:
            raise InputError(f"a {kind} needs two arrays, or one with two columns")
        source, values = np.ma.asarray(source).T
    return Curve(kind, (_numbers(source, "the arguments"), _numbers(values, "the values")))


def _columns_of(data: Any) -> dict[str, Any]:
    """An index that has a name, or that does not count rows, is the first."""
    index = getattr(data, "index", None)
    if index is not None and (index.name is not None or index.dtype.kind in "fm"):
        return by_name([(index.name or "t", index), *data.items()])
    return by_name(data.items())


def _numbers(values: Any, what: str) -> Numbers:
    array = real_numbers(values, what, gaps=True)
    if array.ndim != 1:
        raise InputError(f"{what} must be one row of real numbers")
    return array


def _quoted(text: str) -> str:
    for opening, closing in ('""', "''", "“”"):
        if closing not in text and "\n" not in text and "\r" not in text:
            return f"{opening}{text}{closing}"
    raise InputError(f"{text!r} cannot be the name of a file or a column")
