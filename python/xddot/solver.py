"""Solving."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from .arrays import by_name, is_text, real_numbers
from .data import Curve, measurements
from .errors import InputError, RunError, SolverWarning
from .result import MOST_LINES, Layout, Result

Source = str | os.PathLike[str]
Value = ArrayLike | Curve
NOT_VALUES = ("event", "status")
# A grid within these is plotted as a curve for each value of its shorter sweep, as on the command line.
MOST_CURVES = 6
FEWEST_POINTS = 15
# Options that give way to a name in the problem.
UNRESERVED = frozenset({"check", "draw", "only", "modes", "periodic", "find", "fit"})


class Explanation(str):
    """The derivation as text, which Jupyter shows as formulas."""

    latex = ""

    def _repr_latex_(self) -> str | None:
        return f"$${self.latex}$$" if self.latex else None

    def __repr__(self) -> str:
        return str(self)


class Solver:
    """A problem and its compiled code, for solving many times.

    Each source is statements, or the path of a .xdd file. Keywords give parameters their values, and arrays
    become vectors and matrices, and ``table`` and ``spline`` functions. Statements may name files only with
    ``files=True``. Values at later times need ``find`` here.
    """

    def __init__(self, *sources: Source, **parameters: Value) -> None:
        problem = _read(sources, parameters)
        settings, _ = _sort_keywords({"find": parameters.get("find")}, problem)
        values = {name: value for name, value in parameters.items() if name not in settings}
        self._core = _core.Solver(_with_settings(_with_values(problem, values), _defining_texts(settings)))

    @property
    def update(self) -> str:
        """One of "explicit", "closed-form" and "newton"."""
        return self._core.update()

    @property
    def parameters(self) -> dict[str, float]:
        return self._core.problem().parameters()

    @property
    def states(self) -> list[str]:
        """The columns after t: coordinates, velocities, first-order states and variables."""
        return self._core.problem().states()

    def set(self, **parameters: Value) -> None:
        """Changes parameters, and those defined from them. Only a new vector or matrix compiles anything."""
        _set_all(self._core, parameters)

    def explain(self, listing: Literal["derivation", "ir", "asm"] = "derivation") -> Explanation:
        explanation = Explanation(self._core.explain(["derivation", "ir", "asm"].index(listing)))
        if listing == "derivation":
            explanation.latex = self._core.explain(3)
        return explanation

    def solve(self, **options: Any) -> Result:
        """Runs. A keyword is an option of the command line, or else a parameter's value for this run alone."""
        settings, parameters = _sort_keywords(options, self._core.problem())
        solver = _core.Solver(self._core)
        _set_all(solver, parameters)
        if texts := _defining_texts(settings):
            solver.set_problem(_with_settings(solver.problem(), texts))
        return _run(solver, settings)

    def __reduce__(self) -> tuple[Any, ...]:
        # Its text has been allowed whatever files it names.
        return partial(Solver, files=True), (self._core.problem().text_with_data(),)

    def __repr__(self) -> str:
        return f"xddot.Solver({self._core.problem().text()!r})"

    def _repr_latex_(self) -> str | None:
        return self.explain()._repr_latex_()


def solve(*sources: Source, **options: Any) -> Result:
    """Solves once: ``solve("-k*x", k=2, x0=1, until=3)``. See Solver for the arguments."""
    problem = _read(sources, options)
    settings, parameters = _sort_keywords(options, problem)
    problem = _with_settings(_with_values(problem, parameters), _defining_texts(settings))
    # An array may be all that gives a parameter its values.
    for kind in ("cases", "sweep"):
        for name, values in _columns(settings.get(kind)).items():
            if name in problem.names() and len(values) and values.dtype == np.float64:
                problem = _core.Problem(f"{name} = {float(values[0])!r}").extended(problem)
    return _run(_core.Solver(problem), settings)


def _read(sources: tuple[Source, ...], keywords: dict[str, Any]) -> _core.Problem:
    """Takes ``files`` out of the keywords."""
    may_open = isinstance(keywords.get("files"), bool) and keywords.pop("files")
    read_text = _core.Problem.opening_files if may_open else _core.Problem
    problem = _core.Problem("")
    # It comes first, so that no value replaces one at another time.
    if np.asarray(keywords.get("find")).dtype.kind == "U":
        problem = _with_settings(problem, _defining_texts({"find": keywords["find"]}))
    for source in sources:
        is_file = not isinstance(source, str) or source.endswith(".xdd")
        problem = problem.extended(_core.Problem.load(source) if is_file else read_text(str(source)))
    return problem


def _with_values(problem: _core.Problem, parameters: Mapping[str, Value]) -> _core.Problem:
    for name, value in parameters.items():
        if name not in problem.names():
            known = ", ".join(_core.settings())
            raise InputError(f"{name!r} is neither a name in the problem nor an option ({known})")
        if isinstance(value, Curve):
            problem = value.added_to(problem, name)
        else:
            problem = problem.extended(_core.Problem(f"{name} = {real_numbers(value, name).tolist()!r}"))
    return problem


def _set_all(solver: _core.Solver, parameters: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        if isinstance(value, Curve) or np.ndim(value):
            solver.set_problem(_with_values(solver.problem(), {name: value}))
        else:
            solver.set(name, float(real_numbers(value, name)))


def _sort_keywords(keywords: Mapping[str, Any], problem: _core.Problem) -> tuple[dict[str, Any], dict[str, Any]]:
    known = set(_core.settings())
    if not UNRESERVED.isdisjoint(keywords):
        known -= UNRESERVED.intersection(problem.names())
    settings = {name: value for name, value in keywords.items() if name in known and value is not None}
    return settings, {name: value for name, value in keywords.items() if name not in known}


def _columns(table: Any) -> dict[str, Any]:
    """From a mapping or a DataFrame; nothing from the textual forms."""
    if not hasattr(table, "items"):
        return {}
    return {name: _numbers_or_labels(name, values) for name, values in by_name(table.items()).items()}


def _numbers_or_labels(name: str, values: Any) -> NDArray[Any]:
    if is_text(values):
        return np.array([str(one) for one in values], dtype=object)
    return np.atleast_1d(real_numbers(values, name))


def _as_typed(name: str, value: Any) -> str:
    """The text of a float reads back exactly, and the library's own reader checks it."""
    is_exact = not np.ma.is_masked(value) and (np.asarray(value).dtype.kind in "iuU" or is_text(value))
    return ", ".join(map(str, np.ravel(value if is_exact else real_numbers(value, name)).tolist()))


def _defining_texts(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The settings that decide what the statements mean, where they are given as on the command line."""
    texts = []
    if "find" in settings:
        texts += [(name, _as_typed(name, settings[name])) for name in ("find", "t0", "periodic") if name in settings]
    for kind in ("cases", "sweep", "fit"):
        value = settings.get(kind, [])
        if not hasattr(value, "items"):
            texts += [(kind, os.fspath(text)) for text in ([value] if isinstance(value, str | os.PathLike) else value)]
    return texts


def _with_settings(problem: _core.Problem, texts: list[tuple[str, str]]) -> _core.Problem:
    for name, text in texts:
        problem = problem.with_setting(name, text)
    return problem


def _options_for(problem: _core.Problem, settings: Mapping[str, Any]) -> _core.Options:
    options = _core.Options()
    for name, value in settings.items():
        if name in ("sweep", "cases"):
            for column, values in _columns(value).items():
                if values.dtype == np.float64:
                    (options.add_sweep if name == "sweep" else options.add_cases)(column, values)
                elif name == "cases" and column not in [*problem.names(), *problem.states()] and "(0)" not in column:
                    options.add_labels(column, values.tolist())
                else:
                    real_numbers(values, column)  # Raises the error about the text.
        elif name == "fit":
            known = [*problem.names(), *problem.states()]
            for column, values in (measurements(value, known) if hasattr(value, "items") else {}).items():
                options.add_measurements(column, values)
        elif name == "at" and not isinstance(value, str):
            if not np.size(value):
                raise InputError("at needs at least one time")
            options.set_at(np.atleast_1d(real_numbers(value, name)))
        elif name == "draw":
            for line in [value] if isinstance(value, str) else value:
                problem.read_setting(name, line, options)
        elif isinstance(value, bool | np.bool_):
            if value:
                problem.read_setting(name, "", options)
        else:
            problem.read_setting(name, _as_typed(name, value), options)
    return options


def _drawing(text: str, settings: Mapping[str, Any], until: float, lines: Sequence[str]) -> _core.Drawing:
    problem = _core.Problem.opening_files(text)
    options = _options_for(problem, settings)
    for line in lines:
        problem.read_setting("draw", line, options)
    return _core.Solver(problem).drawing(options, until)


def _layout_for(
    problem: _core.Problem, options: _core.Options, columns: list[str], until: float, settings: Mapping[str, Any]
) -> Layout:
    resolved = problem.resolve(options)
    # The columns of the inputs follow that of the case, and may have been renamed.
    varied = columns[1 : 1 + len(resolved.varied)]
    grid = [(name, count) for name, (_, count) in zip(varied, resolved.varied, strict=True)]
    leading = problem.coordinates() or problem.first_order_states()
    title = "\n".join(problem.equations()[:3])
    draw = partial(_drawing, problem.text_with_data(), dict(settings), until)
    if resolved.modes:
        axes = [columns[len(varied)], "omega"] if varied else ["mode", *columns[6 : 6 + len(leading)]]
        return Layout(title, axes, grid, True, False, draw, shows_shapes=not varied)
    states = set(problem.states())
    values = [name for name in columns[columns.index("t") + 1 :] if name not in NOT_VALUES]
    extras = [name for name in values if name not in states]
    if not set(leading).issubset(values):
        leading = values or ["t"]
    axes = [*varied[-2:], (extras or leading[:1])[-1]] if varied else ["t", *leading]
    measured = {name: np.array(values) for name, values in resolved.measurements} if not varied else {}
    if varied and resolved.find:
        axes[-1] = (extras[: extras.index(resolved.find[0])] or resolved.find[:1])[-1]
    elif varied and extras[-1:] == ["multiplier"] and len(extras) > 1:
        axes[-1] = extras[-2]
    elif fitted := [name for name in measured if name in values]:
        axes = ["t", *fitted]
    short, long = sorted(grid, key=lambda one: one[1]) if len(grid) == 2 else [("", 0)] * 2
    if short[1] <= MOST_CURVES and long[1] >= FEWEST_POINTS and not resolved.is_sampled:
        axes = [long[0], axes[-1]]
    families = problem.families()
    if not varied and len(leading) > MOST_LINES and families and leading[0].startswith(f"{families[0]}["):
        axes = ["t", families[0]]
    axes = resolved.axes or axes
    alike = axes[0] != "t" and problem.are_alike(axes)
    return Layout(title, axes, grid, resolved.is_sampled, alike, draw, measured)


def _run(solver: _core.Solver, settings: Mapping[str, Any]) -> Result:
    problem = solver.problem()
    options = _options_for(problem, settings)
    resolved = problem.resolve(options)
    for axis in [] if resolved.modes else resolved.axes:
        if axis not in ("case", "event", "lyapunov"):
            problem.read_setting("show", axis, options)
    solution, failure = solver.solve(options)
    columns = solution.columns()
    layout = _layout_for(problem, options, list(columns), solution.end(), settings)
    if layout.grid:
        codes, places = np.unique(columns["status"], return_inverse=True)
        columns["status"] = np.array([_core.status_name(int(code)) for code in codes], dtype=object)[places]
    for place, name in enumerate(list(columns)[1 : 1 + len(resolved.varied)], start=1):
        if labels := solution.labels(place):
            columns[name] = np.array(labels, dtype=object)
    stats = solution.report() | solution.answers()
    if resolved.modes and not layout.grid and not failure:
        stats["equilibrium"] = dict(zip(problem.states(), solution.state(), strict=True))
    named = [value for value in settings.values() if isinstance(value, str)] + list(columns)
    for message in problem.warnings(" ".join(named)) + solution.warnings():
        warnings.warn(message, SolverWarning, stacklevel=3)
    notes = [re.sub(r"--(\w+) ", r"\1=", note) for note in solution.notes()]
    result = Result(columns, stats, layout, notes)
    if failure:
        raise RunError(failure, result)
    return result
