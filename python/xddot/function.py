"""Expressions as native code."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core


class Function:
    """A compiled expression that takes numbers or arrays, which it broadcasts as NumPy does."""

    def __init__(self, expression: str | _core.Expression, arguments: Sequence[str]) -> None:
        self.expression = _core.parse(expression) if isinstance(expression, str) else expression
        self.arguments = list(arguments)
        self._code = _core.Function(self.expression, self.arguments)

    def __call__(self, *values: ArrayLike) -> NDArray[np.float64] | float:
        arrays = [np.asarray(value, dtype=np.float64) for value in values]
        results = np.empty(np.broadcast_shapes(*(array.shape for array in arrays)))
        columns = [(a if a.size == 1 else np.broadcast_to(a, results.shape)).ravel() for a in arrays]
        self._code.map(columns, results.reshape(-1))
        return results if results.ndim else float(results)

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.expression, self.arguments)
