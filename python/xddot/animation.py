"""A drawing in motion, by matplotlib."""

from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import _core

# With more masses than this, only the ends of the lines leave trails.
MOST_TRAILS = 6
# And with more than this, they are dots without trails.
MOST_APART = 20
TRAIL_SHARE = 0.2


class Animation(FuncAnimation):
    """It plays as the value of a notebook's cell, and ``save("run.gif")`` writes it to a file."""

    def __init__(self, drawing: _core.Drawing, ax: Axes | None = None) -> None:
        # Not through pyplot, or a notebook would show a still picture as well.
        self.ax = ax or Figure(figsize=(5, 5), layout="constrained").subplots()
        self._times = drawing.times
        lines = drawing.lines
        self._lines = [np.array([[point.x, point.y] for point in line]) for line in lines]
        self._rods = [self.ax.plot([], [], color="0.2", linewidth=2)[0] for _ in lines]
        self._add_points(lines)
        self._fit_axes(drawing.is_spatial)
        if drawing.is_graph:
            heights = np.ma.masked_invalid(np.concatenate(self._lines)[:, 1])
            margin = 0.07 * (heights.max() - heights.min() or 1.0)
            self.ax.set(aspect="auto", ylim=(heights.min() - margin, heights.max() + margin))
        frames = range(0, len(self._times), drawing.times_per_frame)
        figure: Any = self.ax.figure
        super().__init__(figure, self._show, frames, interval=1000 / drawing.frames_per_second)

    def _add_points(self, lines: list[list[_core.Point]]) -> None:
        moving = {point.label: np.array([point.x, point.y]) for line in lines for point in line if point.moves}
        few = len(moving) <= MOST_TRAILS
        trailed = set(moving) if few else {line[-1].label for line in lines}
        self._masses = []
        self._crowd = np.array(list(moving.values())) if len(moving) > MOST_APART else None
        if self._crowd is not None:
            (self._dots,) = self.ax.plot([], [], ".", color="C0", zorder=3)
            moving = {}
        for number, (label, path) in enumerate(moving.items()):
            colour = f"C{number if few else int(label in trailed)}"
            (trail,) = self.ax.plot([], [], color=colour, alpha=0.5, linewidth=1, visible=label in trailed, zorder=1)
            (disc,) = self.ax.plot([], [], "o", color=colour, markersize=11 if few else 6, zorder=3)
            self._masses.append((path, trail, disc))
        for line in lines:
            if len(line) == 1 or any(point.moves for point in line):
                pivots = [point for point in line if not point.moves]
                self.ax.plot([point.x[0] for point in pivots], [point.y[0] for point in pivots], "o", color="0.2")

    def _fit_axes(self, is_spatial: bool) -> None:
        everything = np.ma.masked_invalid(np.concatenate(self._lines))
        low, high = everything.min(axis=(0, 2)), everything.max(axis=(0, 2))
        size = max(high - low) or 1.0
        half = np.maximum(high - low, 0.3 * size) / 2 + 0.07 * size
        middle = (low + high) / 2
        self.ax.set(xlim=middle[0] + [-half[0], half[0]], ylim=middle[1] + [-half[1], half[1]], aspect="equal")
        self.ax.grid(alpha=0.3)
        if is_spatial:
            self.ax.set_axis_off()

    def _show(self, instant: int) -> list[Artist]:
        first = max(instant - int(TRAIL_SHARE * len(self._times)), 0)
        for rod, line in zip(self._rods, self._lines, strict=True):
            rod.set_data(line[:, :, instant].T)
        for path, trail, disc in self._masses:
            trail.set_data(path[:, first : instant + 1])
            disc.set_data(path[:, instant : instant + 1])
        if self._crowd is not None:
            self._dots.set_data(self._crowd[:, :, instant].T)
        self.ax.set_title(f"t = {self._times[instant]:#.3g}")
        return []

    def _repr_html_(self) -> str:
        return self.to_jshtml()
