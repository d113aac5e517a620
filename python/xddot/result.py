"""The rows of a run."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._core import Drawing
    from .animation import Animation

# A family with more elements than this is plotted as a heat map.
MOST_LINES = 8
MOST_LISTED = 40


def _some(texts: Iterable[str]) -> str:
    first = list(islice(texts, MOST_LISTED + 1))
    return ", ".join(first if len(first) <= MOST_LISTED else [*first[:-1], "..."])


@dataclass(frozen=True)
class Layout:
    """What a plot needs to know about the run."""

    title: str
    axes: list[str]
    grid: list[tuple[str, int]]  # The varied inputs, with their counts.
    sampled: bool
    alike: bool  # Whether the axes are of one kind.
    # Runs again with these further lines. It is a partial, so that a result can be pickled.
    draw: Callable[[Sequence[str]], "Drawing"]
    measured: dict[str, NDArray[Any]] = field(default_factory=dict)  # Those of a fit, with t.
    shows_shapes: bool = False  # Whether the axes after the first are the coordinates of modes.


class Result(dict[str, NDArray[Any]]):
    """Columns by name, as ``r["x"]`` or ``r.x``. It is a dict, so ``pandas.DataFrame(r)`` takes it as it is.

    The name of a vector or a family gives its columns together, with a row for each time.

    ``stats`` holds the method, the error estimate, the status, the counts and the times. ``notes`` says what the
    solver decided by itself. After a search, ``stats`` also has ``found``, and as they apply ``errors``, ``residual``,
    ``stability`` and ``multipliers``; after ``modes``, ``stability`` and ``equilibrium``.
    """

    def __init__(
        self, columns: dict[str, NDArray[Any]], stats: dict[str, Any], layout: Layout, notes: Sequence[str] = ()
    ) -> None:
        super().__init__(columns)
        self.stats = stats
        # A column of that name keeps its attribute.
        if "notes" not in self:
            self.notes = list(notes)
        self._notes = notes
        self._layout = layout

    def __missing__(self, name: str) -> NDArray[Any]:
        """A vector, a matrix or a family, with a row for each time."""
        elements = self._elements(name)
        if not elements:
            raise KeyError(name)
        values = np.stack([self[column] for column in elements.values()], axis=1)
        shape = [len(set(axis)) for axis in zip(*elements, strict=True)]
        # Those that fill no box, as on a round drum, stay in one row, in the order of their columns.
        return values.reshape(len(values), *shape) if np.prod(shape) == len(elements) else values

    def _elements(self, name: str) -> dict[tuple[int, ...], str]:
        """The columns of a name, by their indices."""
        pattern = re.compile(rf"{re.escape(name)}\[(-?\d+(?:\]\[-?\d+)*)\]")
        matches = (pattern.fullmatch(column) for column in self)
        return dict(sorted((tuple(map(int, match[1].split("]["))), match[0]) for match in matches if match))

    def __getattr__(self, name: str) -> NDArray[Any]:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"there is no column {name!r}; there are: {_some(self)}") from None

    def _row_count(self) -> int:
        return len(next(iter(self.values())))

    def __repr__(self) -> str:
        last = _some(f"{name} = {column[-1]}" for name, column in self.items() if len(column))
        notes = "".join(f"\nnote: {note}" for note in self._notes)
        return f"<xddot.Result: {self._row_count()} rows; the last has {last}>{notes}"

    def plot(self, *axes: str, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draws the other columns named against the first, with matplotlib.

        Two sweeps give a heat map, or curves if one is short; a large family against the time gives a heat map too.
        Modes give their shapes, and a fit has its data as dots.
        """
        if ax is None:
            try:
                from matplotlib import pyplot
            except ImportError as error:
                raise ImportError("plot needs matplotlib: pip install matplotlib") from error
            ax = pyplot.subplots()[1]
        across, *others = axes or self._layout.axes
        if self._layout.shows_shapes and not axes:
            return self._plot_shapes(others, ax, style)
        if across == "t" and len(others) == 1 and not self._layout.grid and self._plot_family(others[0], ax, style):
            return ax
        good = np.isin(self["status"], ["ok", "stopped"]) if self._layout.grid else True
        shown = {name: np.where(good, getattr(self, name), np.nan) for name in others}
        names = [name for name, _ in self._layout.grid]
        shape = [count for _, count in self._layout.grid]
        one_row_each = self._row_count() == np.prod(shape)
        if len(others) == 2 and names == [across, others[0]] and one_row_each and not self._layout.sampled:
            grids = (values.reshape(shape) for values in (self[across], self[others[0]], shown[others[1]]))
            ax.figure.colorbar(ax.pcolormesh(*grids, **style), ax=ax, label=others.pop())
        elif len(names) == 2 and across in names and len(others) == 1 and one_row_each and not self._layout.sampled:
            few = 1 - names.index(across)
            columns = (self[across], shown[others[0]], self[names[few]])
            for x, y, own in zip(*(np.moveaxis(one.reshape(shape), few, 0) for one in columns), strict=True):
                order = np.argsort(x)
                ax.plot(x[order], y[order], **{"label": f"{names[few]} = {own[0]:.6g}", **style})
            ax.grid(alpha=0.3)
            if shape[few] <= MOST_LINES:
                ax.legend()
        else:
            if self._layout.sampled or len(names) > 1 or (names and not one_row_each):
                style = {"linestyle": "none", "marker": ".", "markersize": 2, **style}
            for name, values in shown.items():
                ax.plot(getattr(self, across), values, **{"label": name, **style})
                if across == "t" and name in self._layout.measured:
                    ax.plot(
                        self._layout.measured["t"], self._layout.measured[name], ".", ms=3, label=f"{name} measured"
                    )
            ax.grid(alpha=0.3)
            if len(others) > 1 or self._layout.measured:
                ax.legend()
        if self._layout.alike and [across, *others] == self._layout.axes:
            ax.set_aspect("equal", adjustable="datalim")
        ax.set(xlabel=across, ylabel=", ".join(others), title=self._layout.title)
        return ax

    def _plot_shapes(self, coordinates: list[str], ax: "Axes", style: dict[str, Any]) -> "Axes":
        places = range(1, len(coordinates) + 1)
        is_short = len(coordinates) <= MOST_LINES
        for row, omega in enumerate(self["omega"][:MOST_LINES]):
            own = {"label": f"mode {row + 1} at omega {omega:.4g}", "marker": "o" if is_short else "", **style}
            ax.plot(places, [self[name][row] for name in coordinates], **own)
        if is_short:
            ax.set_xticks(places, coordinates)
        ax.grid(alpha=0.3)
        ax.legend()
        ax.set(xlabel="coordinate", ylabel="shape", title=self._layout.title)
        return ax

    def _plot_family(self, name: str, ax: "Axes", style: dict[str, Any]) -> bool:
        """Returns whether it is a large one. With two indices that fill a box, the map is of its last values."""
        elements = self._elements(name)
        if len(elements) <= MOST_LINES:
            return False
        values = self[name]
        indices = [sorted(set(axis)) for axis in zip(*elements, strict=True)]
        if values.ndim == 3 and min(values.shape[1:]) > 3:
            mesh = ax.pcolormesh(indices[0], indices[1], values[-1].T, **style)
            ax.set(xlabel="i", ylabel="j", aspect="equal")
        else:
            counted = indices[0] if len(indices) == 1 else range(1, len(elements) + 1)
            mesh = ax.pcolormesh(self["t"], counted, values.reshape(len(values), -1).T, **style)
            ax.set(xlabel="t", ylabel="index")
        ax.figure.colorbar(mesh, ax=ax, label=name)
        ax.set(title=self._layout.title)
        return True

    def animate(self, *lines: str, ax: "Axes | None" = None) -> "Animation":
        """Animates the problem's own drawing, and further lines such as "[0, 0], r1, r2", with matplotlib."""
        try:
            from .animation import Animation
        except ImportError as error:
            raise ImportError("animate needs matplotlib: pip install matplotlib") from error
        return Animation(self._layout.draw(lines), ax)
