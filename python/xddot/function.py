"""Expressions as native code."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from .arrays import real_numbers


class Function:
    """A compiled expression that takes numbers or arrays, which it broadcasts as NumPy does. Masks carry over."""

    def __init__(self, expression: str | _core.Expression, arguments: Sequence[str]) -> None:
        self.expression = _core.parse(expression) if isinstance(expression, str) else expression
        self.arguments = list(arguments)
        self._code = _core.Function(self.expression, self.arguments)

    def __call__(self, *values: ArrayLike) -> NDArray[np.float64] | float:
        arrays = [real_numbers(value, "an argument", gaps=True) for value in values]
        results = np.empty(np.broadcast_shapes(*(array.shape for array in arrays)))
        columns = [(a if a.size == 1 else np.broadcast_to(a, results.shape)).ravel() for a in arrays]
        self._code.map(columns, results.reshape(-1))
        if masks := [np.ma.getmaskarray(value) for value in values if np.ma.isMaskedArray(value)]:
            results = np.ma.masked_array(results, np.any(np.broadcast_arrays(results, *masks)[1:], axis=0))
        return results if results.ndim or masks else float(results)

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.expression, self.arguments)
