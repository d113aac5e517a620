"""The one place where a caller's values become numbers. NumPy's own cast would misread several kinds in silence."""

import datetime
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Numbers = NDArray[np.float64]
SECOND = np.timedelta64(1, "s")


def real_numbers(values: Any, what: str, gaps: bool = False) -> Numbers:
    """A duration becomes seconds. What is masked becomes NaN where there may be gaps, and is otherwise refused."""
    try:
        if not _may_be_masked(values) and (plain := np.asarray(values)).dtype.kind in "fiub":
            return np.asarray(plain, dtype=np.float64, order="C")
        array = np.ma.asarray(values)
        hidden = np.ma.getmaskarray(array)
        numbers = np.full(array.shape, np.nan)
        numbers[~hidden] = _cast(np.asarray(array.data)[~hidden])
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None
    if hidden.any() and not gaps:
        raise InputError(f"{what} has a masked value, at place {np.flatnonzero(hidden)[0]}; drop it, or fill it in")
    return numbers


def is_text(values: Any) -> bool:
    """Whether they are dates, or hold something that is no number."""
    try:
        array = np.asarray(values)
    except ValueError:  # Sequences of different lengths.
        return True
    if array.dtype.kind not in "OSUT":
        return array.dtype.kind == "M"
    return any(isinstance(one, datetime.date | list | tuple) or _is_word(one) for one in array.flat)


def by_name(columns: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for name, values in columns:
        if str(name) in named:
            raise InputError(f"two columns have the name {str(name)!r}")
        named[str(name)] = values
    return named


def _may_be_masked(values: Any) -> bool:
    kinds = set(map(type, values)) if isinstance(values, list | tuple) else (type(values),)
    return any(issubclass(kind, np.ma.MaskedArray | list | tuple) for kind in kinds)


def _cast(row: NDArray[Any]) -> Numbers:
    if row.dtype.kind == "O":
        return np.array([_number(one) for one in row], dtype=np.float64)
    if row.dtype.kind == "M":
        raise TypeError("for dates, subtract the first")
    if row.dtype.kind == "c":
        raise TypeError("these are complex")
    return np.asarray(row / SECOND if row.dtype.kind == "m" else row, dtype=np.float64)


def _number(value: Any) -> float:
    if isinstance(value, datetime.timedelta):
        # That of pandas holds nanoseconds, which Python's own methods would drop.
        value = value.to_timedelta64() if hasattr(value, "to_timedelta64") else np.timedelta64(value)
    if isinstance(value, datetime.date):
        value = np.datetime64("NaT", "s")
    if isinstance(value, np.generic):
        return float(_cast(np.asarray([value]))[0])
    return np.nan if value is None else float(value)


def _is_word(value: Any) -> bool:
    if not isinstance(value, str | bytes):
        return False
    try:
        float(value)
    except ValueError:
        return True
    return False
