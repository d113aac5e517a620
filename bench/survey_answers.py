"""Answers to the survey's problems that owe nothing to xddot: the exact ones, and SciPy's at its defaults."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import heyoka
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from survey_problems import Pieces, Problem, Quantity, Values

Array = NDArray[Any]
# The end of a piece, the state there, the guard that ended it if one did, and the states at any times within it.
Piece = tuple[Any, Array, int | None, Callable[[Array], Array]]

NUMERIC = {"sin": np.sin, "cos": np.cos, "exp": np.exp, "sign": np.sign, "mod": np.mod, "abs": abs, "max": max}
SYMBOLIC = {"sin": heyoka.sin, "cos": heyoka.cos, "exp": heyoka.exp}
# A second or two of SciPy's time.
MOST_EVALUATIONS = 100_000


class GaveUpError(Exception):
    """SciPy has had its share of evaluations."""


@cache
def compiled(texts: tuple[str, ...]) -> Any:
    return compile("[" + ", ".join(texts).replace("^", "**") + "]", "formulas", "eval")


def evaluate(texts: Iterable[str], names: Values, functions: Values = NUMERIC) -> list[Any]:
    return list(eval(compiled(tuple(texts)), dict(functions), names))


def first_order(problem: Problem, rates: dict[str, str]) -> list[str]:
    """The rate of each state, in the order of the columns."""
    coordinates = sum(subject.endswith("''") for subject in rates)
    return [*list(problem.start)[coordinates : 2 * coordinates], *rates.values()]


@cache
def taylor_integrator(states: tuple[str, ...], rates: tuple[str, ...], guards: tuple[str, ...], *inputs: str) -> Any:
    names = {"t": heyoka.time, **{name: heyoka.expression(name) for name in states}}
    names |= {name: heyoka.par[i] for i, name in enumerate(inputs)}
    events = [
        heyoka.t_event(guard, direction=heyoka.event_direction.negative, fp_type=np.longdouble)
        for guard in evaluate(guards, names, SYMBOLIC)
    ]
    system = [(names[state], rate) for state, rate in zip(states, evaluate(rates, names, SYMBOLIC), strict=True)]
    zeros = np.zeros(len(states), dtype=np.longdouble)
    return heyoka.taylor_adaptive(system, zeros, t_events=events, compact_mode=True, fp_type=np.longdouble)


def piece_by_taylor(problem: Problem, pieces: Pieces, inputs: Values, t: Any, state: Array, end: Any) -> Piece:
    """In long double, whose five further digits outlast xddot's in chaos."""
    rates = tuple(first_order(problem, pieces.rates))
    integrator = taylor_integrator(tuple(problem.start), rates, tuple(pieces.guards), *inputs)
    integrator.time = np.longdouble(t)
    integrator.state[:] = state
    integrator.pars[:] = list(inputs.values())[: len(integrator.pars)]
    if pieces.guards:
        integrator.reset_cooldowns()
    longest = np.longdouble(problem.longest_step)
    outcome, _, _, _, output, _ = integrator.propagate_until(end, max_delta_t=longest, c_output=True)
    has_ended = outcome == heyoka.taylor_outcome.time_limit
    guard = None if has_ended else -int(outcome) - 1
    if guard is not None and not 0 <= guard < len(pieces.guards):
        raise ArithmeticError(f"no exact answer to {problem.text()}: {outcome}")
    return integrator.time, integrator.state.copy(), guard, lambda times: np.array(output(times))


def stops_at(guard: Callable[[float, Array], float]) -> Callable[[float, Array], float]:
    vars(guard).update(terminal=True, direction=-1)
    return guard


def piece_by_scipy(problem: Problem, pieces: Pieces, inputs: Values, t: Any, state: Array, end: Any) -> Piece:
    numbers = {name: float(value) for name, value in inputs.items()}

    def values_of(texts: list[str]) -> Callable[[float, Array], list[float]]:
        return lambda t, y: evaluate(texts, {**numbers, "t": t, **dict(zip(problem.start, y.tolist(), strict=True))})

    def guard_for(text: str) -> Callable[[float, Array], float]:
        return stops_at(lambda t, y: values_of([text])(t, y)[0])

    result = solve_ivp(
        values_of(first_order(problem, pieces.rates)),
        (float(t), float(end)),
        state.astype(float),
        "LSODA" if problem.solver == "stiff" else "DOP853",
        dense_output=True,
        events=[guard_for(text) for text in pieces.guards] or None,
        rtol=1e-12,
        atol=1e-14,
        first_step=1e-12,
        max_step=problem.longest_step,
    )
    if not result.success:
        raise ArithmeticError(f"no exact answer to {problem.text()}: {result.message}")
    guard = next((i for i, times in enumerate(result.t_events or []) if len(times)), None)
    return result.t[-1], result.y[:, -1], guard, lambda times: result.sol(times.astype(float)).T


def exact_answer(problem: Problem, times: Array) -> Array:
    """A row for each time. It is found in the problem's natural units, from the very numbers that are typed."""

    def unit_of(quantity: Quantity) -> Any:
        length, time = map(np.longdouble, problem.units)
        return length**quantity.length * time**quantity.time

    def natural(quantities: dict[str, Quantity]) -> Values:
        return {name: value / unit_of(quantities[name]) for name, value in problem.typed(quantities).items()}

    pieces = problem.pieces or Pieces(problem.rates, [], {}, lambda *_: None)
    next_piece = piece_by_taylor if problem.solver == "taylor" else piece_by_scipy
    times = times / np.longdouble(problem.units[1])
    inputs = natural(problem.parameters) | pieces.modes
    t, state, rows = 0, np.array(list(natural(problem.start).values())), np.empty((len(times), len(problem.start)))
    while True:
        first = np.searchsorted(times, t)
        t, state, guard, output = next_piece(problem, pieces, inputs, t, state, times[-1])
        if (past := len(times) if guard is None else np.searchsorted(times, t)) > first:
            rows[first:past] = output(times[first:past])
        if guard is None:
            return rows * [problem.unit_of(quantity) for quantity in problem.start.values()]
        known = {**inputs, "t": t, **dict(zip(problem.start, state, strict=True))}
        known["value"] = lambda text, known=known: evaluate([text], known)[0]
        pieces.switch(known, guard)
        inputs = {name: known[name] for name in inputs}
        state = np.array([known[name] for name in problem.start])


def scipy_default(problem: Problem, times: Array) -> Array:
    """The rows that solve_ivp gives with no options, which are too few if it fails. A bounce is an event."""
    parameters, rates = problem.typed(problem.parameters), first_order(problem, problem.rates)
    evaluations = 0

    def rates_at(t: float, y: Array) -> list[float]:
        nonlocal evaluations
        if (evaluations := evaluations + 1) > MOST_EVALUATIONS:
            raise GaveUpError
        return evaluate(rates, {**parameters, "t": t, **dict(zip(problem.start, y, strict=True))})

    floor = stops_at(lambda _, y: float(y[0])) if problem.bounce else None
    t, state, rows = 0.0, list(problem.typed(problem.start).values()), list[Array]()
    with np.errstate(all="ignore"):
        while len(rows) < len(times):
            result = solve_ivp(rates_at, (t, times[-1]), state, t_eval=times[len(rows) :], events=floor)
            rows += list(np.transpose(result.y))
            if result.status != 1:
                break
            t, (x, v) = math.nextafter(result.t_events[0][0], math.inf), result.y_events[0][0]
            state = [abs(x), -parameters[problem.bounce] * v]
    return np.reshape(rows, (len(rows), len(state)))
