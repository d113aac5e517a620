"""Sweeps: lanes, threads, adaptive steps and growth."""

import math
import statistics
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import heyoka
import numba
import numpy as np
from harness import (
    CPUS,
    Result,
    best_time,
    heyoka_system,
    measure_process,
    print_cost,
    print_ratio_header,
    print_row,
    print_speed,
    race,
    require_agreement,
    verdict,
)
from problems import DAMPED_CUBIC, Problem
from work_precision import HEYOKA_TOLERANCES, TOLERANCES, front, ratios

CASES = 3072
STEPS = 30_000
H = 0.001
NAMES = {"cubic": "`-v - x^3`", "other": "the pendulum"}
PENDULUM = Problem(
    "driven pendulum",
    "-0.2*v - sin(x) + 0.3*cos(t)",
    lambda t, x, v, m: [-0.2 * v[0] - m.sin(x[0]) + 0.3 * m.cos(t)],
    [0],
    [0],
    30,
)


def sweep_text(problem: Problem, low: float, high: float) -> str:
    return f"{problem.equations}; :sweep x(0) = {low}:{high}:{CASES}"


def numba_loop(force: Callable[[float, float], float], damping: float) -> Any:
    """The same method as a numba user would write it: a loop over cases around a loop over steps."""
    compiled_force = numba.njit(force, fastmath=True)

    def run(starts: Any, steps: int) -> Any:
        ends = np.empty_like(starts)
        for case in range(len(starts)):
            x, v = starts[case], 0.0
            a = compiled_force(x, 0.0)
            for n in range(steps):
                u = v + H / 2 * a
                x += H * u
                f = compiled_force(x, (n + 1) * H)
                v = (u + H / 2 * f) / (1 + H / 2 * damping)
                a = f - damping * v
            ends[case] = x
        return ends

    return numba.njit(run, fastmath=True)


def compare_fixed(cpu: str) -> dict[str, Result]:
    runs = {result.name: result for result in race("sweeps", str(STEPS), sweep_text(PENDULUM, 0, 2), cpu)}
    each = {name: run.seconds / CASES / (1000 if name.endswith("short") else STEPS) for name, run in runs.items()}
    require_agreement("by hand", runs["cubic"].answer, runs["increments"].answer, 1e-7)
    print_cost("A step of `-v - x^3`", each["cubic"], "Vector C++ by hand, equal round-off", each["increments"], 1.25)
    print_cost("The same, 1,000 to each of 92,160 cases", each["cubic many"], "30,000 to a case", each["cubic"], 1.3)
    for key, name in NAMES.items():
        print_cost(f"1,000 steps of {name}, 3,072 cases", each[f"{key} short"], "30,000 to a case", each[key], 1.3)
    return runs


def compare_with_numba(runs: dict[str, Result]) -> None:
    each = {name: run.seconds / CASES / STEPS for name, run in runs.items()}
    for key, loop, starts in (
        ("cubic", numba_loop(lambda x, t: -(x**3), 1.0), np.linspace(1, 10, CASES)),
        ("other", numba_loop(lambda x, t: 0.3 * math.cos(t) - math.sin(x), 0.2), np.linspace(0, 2, CASES)),
    ):
        some = starts[::16].copy()
        require_agreement("numba", runs[key].answer[::16], loop(some, STEPS), 1e-9)
        require_agreement("threads", runs[key].answer, runs[f"{key} twice"].answer, 0)
        theirs = best_time(lambda: loop(some, STEPS), 3) / len(some) / STEPS  # noqa: B023
        print_speed(f"A step of {NAMES[key]}", each[key], "numba", theirs, 3)
        print_speed(f"Two threads on {NAMES[key]}", each[f"{key} twice"], "One thread", each[key], 1.8)


def compare_stopping(cpu: str) -> None:
    """The ends lie from 0.3 to 100, evenly in their logarithm, and those of neighbours are far apart."""
    text = f"-v - x^3; x(0) = 10; when t > T: stop; :sweep k = 1:{CASES}:{CASES}; :cpu {cpu}"
    stopping, whole = (
        run.seconds / sum(run.answer) * H
        for run in race(
            "stopping-sweeps", f"{text}; T = 100*300^-mod(0.618034*k, 1); :until 101", f"{text}; T = 100 + k; :until 20"
        )
    )
    print_cost("A step where cases stop after 300 to 100,000", stopping, "Where none stops", whole, 1.5)


def heyoka_batches(problem: Problem, starts: Any, tolerance: float, width: int) -> tuple[Any, float]:
    integrator = heyoka.taylor_adaptive_batch(
        heyoka_system(problem), np.zeros((2, width)), tol=tolerance, fast_math=True
    )
    ends = np.empty_like(starts)

    def run(until: float) -> None:
        for first in range(0, len(starts), width):
            integrator.set_time(0.0)
            integrator.state[0], integrator.state[1] = starts[first : first + width], 0
            integrator.propagate_until(until)
            ends[first : first + width] = integrator.state[0]

    # Python's share is taken off, and with it one step to a batch, in heyoka's favour.
    overhead = best_time(lambda: run(0.0), 3)
    return ends, best_time(lambda: run(float(problem.until)), 3) - overhead


def compare_adaptive(problem: Problem, low: float, high: float) -> None:
    starts = np.linspace(low, high, CASES)
    exact = heyoka_batches(problem, starts, 1e-18, 8)[0]
    text = f"{sweep_text(problem, low, high)}; :until {problem.until}"
    ours = [(result.answer, result.seconds) for result in race("adaptive-sweeps", text, *map(repr, TOLERANCES[:22:2]))]
    theirs = [heyoka_batches(problem, starts, tol, width) for tol in HEYOKA_TOLERANCES[:10] for width in (8, 16)]
    curves = [
        front([(float(np.abs(ends - exact).max()), seconds) for ends, seconds in runs]) for runs in (ours, theirs)
    ]
    gains = ratios(*curves)
    summary = f"{statistics.geometric_mean(gains):.2f}× the speed (worst {min(gains):.2f})"
    met = statistics.geometric_mean(gains) >= 3
    print_row(f"Adaptive, {problem.name}, equal error", "", "heyoka's batch mode", "", summary, "≥ 3", verdict(met))


def compare_default(name: str, text: str, within: float) -> None:
    ours, named = race("default-sweeps", text)
    require_agreement(name, ours.answer, named.answer, within)
    print_cost(f"The default, {name}", ours.seconds, "`--dt 0.001`", named.seconds, 3)


def compare_growth() -> None:
    (small, small_peak), (large, large_peak) = (
        measure_process("-v - x^3", "--until", "3", "--sweep", f"x(0)=1:10:{count}") for count in ("1e5", "1e6")
    )
    print_cost("1e6 cases, whole process", large, "1e5 cases", small, 10)
    growth = large_peak / small_peak
    sizes = [f"{peak / 1024:.0f} MB" for peak in (large_peak, small_peak)]
    print_row(
        "Its peak memory",
        sizes[0],
        "1e5 cases",
        sizes[1],
        f"{growth:.2f}×",
        "≤ 1.1",
        verdict(growth <= 1.1),
    )


def main() -> None:
    print_ratio_header()
    compare_with_numba(compare_fixed("native"))
    compare_stopping("native")
    compare_adaptive(replace(DAMPED_CUBIC, name="`-v - x^3`"), 1, 10)
    compare_adaptive(PENDULUM, 0, 2)
    cubic = sweep_text(DAMPED_CUBIC, 1, 10)
    compare_default("`-v - x^3` until 3", f"{cubic}; :until 3", 0)
    compare_default("`-v - x^3` until 10", cubic, 0)
    compare_default("the pendulum until 30", f"{sweep_text(PENDULUM, 0, 2)}; :until 30", 1e-3)
    compare_default(
        "a double well until 40", f"x - x^3 - 0.25*v + 0.3*cos(t); :sweep x(0) = -2:2:{CASES}; :until 40", 4
    )
    compare_default("`-k*x`, 90% of it adaptive", f"-k*x; x(0) = 1; :sweep k = 1:2500:{CASES}", 0.1)
    compare_growth()
    for cpu in CPUS[1:]:
        print_ratio_header(f"With `--cpu {cpu}`")
        compare_fixed(cpu)
        compare_stopping(cpu)
