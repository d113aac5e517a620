"""Dense rows, events and stiffness, beside their peers, compared at equal measured error."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import heyoka
import numpy as np
from harness import best_time, heyoka_system, print_ratio_header, print_speed, race
from problems import VAN_DER_POL, Problem
from work_precision import HEYOKA_TOLERANCES, Curve, front, precise_integrator, start_of, time_at

Run = tuple[Any, float]  # An answer and its time.

ROWS = 200_001
STRIDE = 97  # Between the rows whose error is measured.
# A regular orbit, with an energy of 0.09. It crosses x = 0 upward about a thousand times.
HENON_HEILES = Problem(
    "Hénon-Heiles",
    "x'' = -x - 2*x*y; y'' = -y - x^2 + y^2",
    lambda t, x, v, m: [-x[0] - 2 * x[0] * x[1], x[1] ** 2 - x[0] ** 2 - x[1]],
    [0.1, 0.1],
    [0.4, 0],
    6400,
)
STIFF = "1000*(1 - x^2)*v - x; :x0 2; :v0 0; :until 2000; :last"
# Problem VDPOLM of the Test Set for IVP Solvers (Mazzia, Magherini and Iavernaro, University of Bari).
STIFF_END = [1.706167732170469, -0.8928097010248125e-3]


def tolerances(fewest_digits: int, most_digits: int) -> list[str]:
    return [repr(10 ** (-half / 2)) for half in range(2 * fewest_digits, 2 * most_digits + 1)]


def raced(*arguments: str) -> list[Run]:
    return [(result.answer, result.seconds) for result in race(*arguments)]


def compare(what: str, ours: list[Run], peer: str, theirs: list[Run], exact: Any, error: float, target: float) -> None:
    """Prints a row. A run whose answer has the wrong length has missed or invented a row, and does not count."""
    times = []
    for name, runs in (("xddot", ours), (peer, theirs)):
        curve: Curve = [
            (max(float(np.abs(np.subtract(answer, exact)).max()), 1e-16), seconds)
            for answer, seconds in runs
            if len(answer) == len(exact)
        ]
        seconds = time_at(front(curve), error) if curve else None
        if seconds is None:
            raise SystemExit(f"{what}: {name} never comes within {error:g} of the reference")
        times.append(seconds)
    print_speed(f"{what}, error {error:g}", times[0], peer, times[1], target)


def heyoka_settings() -> list[dict[str, Any]]:
    return [{"tol": tolerance, "fast_math": fast} for tolerance in HEYOKA_TOLERANCES for fast in (False, True)]


def restarted(integrator: Any, problem: Problem) -> Any:
    integrator.time = 0.0
    integrator.state[:] = start_of(problem)
    return integrator


def times_in_turn(*works: Callable[[], object]) -> Any:
    """A row of times for each. They take turns, so that a busy spell on the machine falls on all of them."""
    return np.array([[best_time(work, 1) for work in works] for _ in range(20)]).T


def heyoka_rows(grid: list[float], settings: dict[str, Any]) -> Run:
    integrator = heyoka.taylor_adaptive(heyoka_system(VAN_DER_POL), start_of(VAN_DER_POL), **settings)

    def run(max_steps: int = 0) -> Any:
        return restarted(integrator, VAN_DER_POL).propagate_grid(grid, max_steps=max_steps)[-1]

    rows = run()
    # The Python binding converts the grid, as it does for a run of one step, and copies the rows. Neither is charged.
    whole, converting, copying = times_in_turn(run, partial(run, 1), rows.copy).min(axis=1)
    return rows[::STRIDE].T.ravel(), whole - converting - copying


def keep_freed_memory() -> None:
    """As xddot-bench does, so that neither side is charged for the system's clearing of new pages."""
    trim_threshold, mmap_threshold = -1, -3
    ctypes.CDLL(None).mallopt(mmap_threshold, 30_000_000)
    ctypes.CDLL(None).mallopt(trim_threshold, 100_000_000)


def dense_rows() -> None:
    keep_freed_memory()
    grid = np.arange(ROWS) * VAN_DER_POL.until / (ROWS - 1)
    exact = precise_integrator(VAN_DER_POL).propagate_grid(grid[::STRIDE].astype(heyoka.real128))[-1]
    ours = raced("rows", VAN_DER_POL.text, str(ROWS), str(STRIDE), *tolerances(9, 15))
    theirs = [heyoka_rows(grid.tolist(), settings) for settings in heyoka_settings()]
    compare(f"{ROWS:,} rows of Van der Pol", ours, "heyoka", theirs, exact.astype(np.float64).T.ravel(), 1e-12, 2)


def crossing(callback: Callable[[Any, Any, int], None], direction: Any, **settings: Any) -> list[Any]:
    x = heyoka_system(HENON_HEILES)[0][0]
    return [heyoka.nt_event(x, callback, direction=direction, **settings)]


def section_points(make_integrator: Callable[..., Any], number: Any) -> Any:
    """The states at the upward crossings, column after column."""
    points = []

    def record(integrator: Any, t: Any, _sign: int) -> None:
        points.append(integrator.update_d_output(t).astype(np.float64))

    events = crossing(record, heyoka.event_direction.positive, fp_type=number)
    make_integrator(nt_events=events).propagate_until(number(HENON_HEILES.until))
    return np.array(points).T.ravel()


def heyoka_section(settings: dict[str, Any]) -> Run:
    make_integrator = partial(heyoka.taylor_adaptive, heyoka_system(HENON_HEILES), start_of(HENON_HEILES), **settings)

    def runner(direction: Any) -> Callable[[], object]:
        integrator = make_integrator(nt_events=crossing(lambda _integrator, _t, _sign: None, direction))
        return lambda: restarted(integrator, HENON_HEILES).propagate_until(float(HENON_HEILES.until))

    # heyoka.py takes no compiled callback, so the cost of an empty Python one is measured and subtracted. heyoka
    # locates every root before it looks at the direction, so taking both directions adds only as many callbacks
    # again. It is not charged for evaluating or keeping the points either.
    upward, both = times_in_turn(runner(heyoka.event_direction.positive), runner(heyoka.event_direction.any))
    share_of_callbacks = max(np.median(both / upward) - 1, 0)
    return section_points(make_integrator, float), upward.min() * (1 - share_of_callbacks)


def section() -> None:
    exact = section_points(partial(precise_integrator, HENON_HEILES), heyoka.real128)
    ours = raced("solve", f"{HENON_HEILES.text}; when x > 0: mark; :events", *tolerances(6, 15))
    theirs = [heyoka_section(settings) for settings in heyoka_settings()]
    compare(f"A section of Hénon-Heiles, {len(exact) // 4:,} points", ours, "heyoka", theirs, exact, 1e-9, 2)


def stiff() -> None:
    ours = raced("solve", STIFF, *tolerances(4, 12))
    # Debian 12 compiles SUNDIALS without optimisation, and the same source at -O3 is about three times as fast.
    # LD_LIBRARY_PATH can name the folder of such a build.
    theirs = raced("cvode", *tolerances(7, 12))
    compare("Van der Pol at mu = 1000", ours, "CVODE", theirs, STIFF_END, 1e-7, 20)


def main() -> None:
    print_ratio_header()
    dense_rows()
    section()
    stiff()
