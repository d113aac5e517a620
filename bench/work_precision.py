"""Adaptive runs beside their peers, compared at equal measured error in the final state."""

import math
import statistics
from collections.abc import Callable
from typing import Any

import heyoka
import numpy as np
from harness import BUILD, CPUS, best_time, duration, heyoka_system, print_header, print_row, race, verdict
from matplotlib.figure import Figure
from problems import FIRST_ORDER, SECOND_ORDER, Problem
from scipy.integrate import solve_ivp

Run = tuple[Any, float]  # The answer and its time.
Curve = list[tuple[float, float]]  # Errors and times.

ERRORS = [10.0**-digits for digits in range(6, 12)]
LOOSEST_ERROR = 1e-4
TOLERANCES = [10 ** (-half / 2) for half in range(8, 35)]
# heyoka uses its tolerance only to choose an order. These give each order from 7 to 22.
HEYOKA_TOLERANCES = [math.exp(-2 * (order - 1.5)) for order in range(7, 23)]
COLOURS = {"xddot": "#D55E00", "heyoka": "#0072B2", "odeint": "#009E73", "SciPy": "#777777"}
PEERS = list(COLOURS)[1:]


def start_of(problem: Problem) -> Any:
    return np.array([*problem.x0, *problem.v0], dtype=np.float64)


def precise_integrator(problem: Problem, **settings: Any) -> Any:
    start = start_of(problem).astype(heyoka.real128)
    return heyoka.taylor_adaptive(
        heyoka_system(problem), start, fp_type=heyoka.real128, tol=heyoka.real128(1e-24), compact_mode=True, **settings
    )


def reference(problem: Problem) -> Any:
    integrator = precise_integrator(problem)
    integrator.propagate_until(heyoka.real128(problem.until))
    return integrator.state.astype(np.float64)


def heyoka_run(problem: Problem, tolerance: float, fast_math: bool) -> Callable[[], Run]:
    start = start_of(problem)
    integrator = heyoka.taylor_adaptive(heyoka_system(problem), start, tol=tolerance, fast_math=fast_math)

    def run(until: float) -> None:
        integrator.time = 0.0
        integrator.state[:] = start
        integrator.propagate_until(until)

    # The cost of calling it from Python is not heyoka's.
    overhead = best_time(lambda: run(0.0), 2000)

    def measure() -> Run:
        seconds = best_time(lambda: run(float(problem.until)), 40) - overhead
        return integrator.state, seconds

    return measure


def best_of_passes(one_pass: Callable[[], dict[str, list[Run]]], passes: int) -> dict[str, list[Run]]:
    """A busy spell on the machine outlasts many short runs, so each is timed again at other moments."""
    every = [one_pass() for _ in range(passes)]
    return {
        name: [min(same, key=lambda run: run[1]) for same in zip(*(one[name] for one in every), strict=True)]
        for name in every[0]
    }


def run_scipy(problem: Problem, tolerance: float) -> Run:
    n = len(problem.x0)

    def rates(t: float, state: Any) -> list[float]:
        y = state.tolist()
        return [*y[n : 2 * n], *problem.accelerate(t, y[:n], y[n:], math)]

    def run() -> Any:
        start = [*problem.x0, *problem.v0]
        return solve_ivp(rates, (0, problem.until), start, "DOP853", rtol=max(tolerance, 3e-14), atol=tolerance).y[
            :, -1
        ]

    return run(), best_time(run, 2)


def curves_for(problem: Problem) -> dict[str, Curve]:
    theirs = [heyoka_run(problem, tol, fast) for tol in HEYOKA_TOLERANCES for fast in (False, True)]

    def one_pass() -> dict[str, list[Run]]:
        results = race("adaptive", problem.name, problem.text, *map(repr, TOLERANCES))
        compiled = {name: [(r.answer, r.seconds) for r in results if r.name == name] for name in ("xddot", "odeint")}
        for cpu in CPUS[1:]:
            results = race("adaptive", problem.name, f"{problem.text}; :cpu {cpu}", *map(repr, TOLERANCES))
            compiled[cpu] = [(r.answer, r.seconds) for r in results if r.name == "xddot"]
        return compiled | {"heyoka": [measure() for measure in theirs]}

    runs = best_of_passes(one_pass, 12)
    runs["SciPy"] = [run_scipy(problem, tolerance) for tolerance in TOLERANCES[::2]]
    exact = reference(problem)
    curves = {
        name: front([(max(float(np.abs(answer - exact).max()), 1e-16), seconds) for answer, seconds in own])
        for name, own in runs.items()
    }
    for name, curve in curves.items():
        if not curve[0][0] < 1e-7:
            raise SystemExit(f"{problem.name}: {name} never comes near the reference")
    return curves


def front(runs: Curve) -> Curve:
    """The runs that no other beats in both error and time, most accurate first."""
    kept: Curve = []
    for error, seconds in sorted(runs):
        if not kept or seconds < kept[-1][1]:
            kept.append((error, seconds))
    return kept


def time_at(curve: Curve, error: float) -> float | None:
    if error < curve[0][0]:
        return None
    errors, times = np.log(curve).T
    return math.exp(np.interp(math.log(error), errors, times))


def ratios(ours: Curve, theirs: Curve) -> list[float]:
    pairs = [(time_at(ours, error), time_at(theirs, error)) for error in ERRORS]
    return [peer / own for own, peer in pairs if own and peer]


def least_ratio(ours: Curve, theirs: Curve) -> float:
    """Over all the errors that both reach. Between the points of the curves it has no minimum."""
    errors = [error for error, _ in ours + theirs if error <= LOOSEST_ERROR]
    pairs = [(time_at(ours, error), time_at(theirs, error)) for error in errors]
    return min(peer / own for own, peer in pairs if own and peer)


def draw(results: dict[str, dict[str, Curve]]) -> None:
    figure = Figure(figsize=(11, 9), layout="constrained")
    panels = figure.subplots(3, 3).ravel()
    for panel, (name, curves) in zip(panels, results.items(), strict=True):
        for peer, colour in COLOURS.items():
            panel.loglog(*zip(*curves[peer], strict=True), ".-", color=colour, label=peer)
        panel.set(title=name, xlim=(LOOSEST_ERROR, 5e-17), xlabel="final error", ylabel="seconds")
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(COLOURS), frameon=False)
    figure.savefig(BUILD / "work-precision.png", dpi=100)


def three_digits(number: float) -> str:
    return f"{float(f'{number:.3g}'):g}"


def compare(problems: list[Problem], kind: str) -> dict[str, dict[str, Curve]]:
    results = {}
    for problem in problems:
        curves = results[problem.name] = curves_for(problem)
        gains = [ratios(curves["xddot"], curves[peer]) for peer in PEERS]
        typical = time_at(curves["xddot"], 1e-9)
        print_row(
            problem.name,
            duration(typical) if typical else "not reached",
            *(three_digits(statistics.geometric_mean(own)) for own in gains),
            three_digits(least_ratio(curves["xddot"], curves["heyoka"])),
            *(f"{curves[name][0][0]:.0e}" for name in ("xddot", "heyoka")),
        )
    means = [
        statistics.geometric_mean(statistics.geometric_mean(ratios(c["xddot"], c[peer])) for c in results.values())
        for peer in PEERS
    ]
    print_row(f"Geometric mean, {kind}", "", *(f"**{three_digits(mean)}**" for mean in means), "", "", "")
    return results


def judge(results: dict[str, dict[str, Curve]], contender: str, title: str) -> None:
    pairs = {name: (curves[contender], curves["heyoka"]) for name, curves in results.items()}
    gains = {name: statistics.geometric_mean(ratios(*pair)) for name, pair in pairs.items()}
    mean = statistics.geometric_mean(gains[problem.name] for problem in SECOND_ORDER)
    slowest = min(gains.values())
    least = min(least_ratio(*pair) for pair in pairs.values())
    floor = max(ours[0][0] / theirs[0][0] for ours, theirs in pairs.values())
    print_header(title, "Ratio", "Target", "")
    print_row("Speed in the mean, second order", f"{mean:.2f}×", "≥ 4", verdict(mean >= 4))
    print_row("Speed on the worst problem", f"{slowest:.2f}×", "≥ 2", verdict(slowest >= 2))
    print_row("Speed at the worst error of any problem", f"{least:.2f}×", "≥ 1", verdict(least >= 1))
    print_row("Least error, on the worst problem", f"{floor:.2f}×", "≤ 3", verdict(floor <= 3))


def main() -> None:
    speeds = [f"× {peer}" for peer in PEERS]
    print_header("Problem", "xddot at 1e-9", *speeds, "× heyoka at worst", "Least error: xddot", "heyoka")
    results = compare(SECOND_ORDER, "second order") | compare(FIRST_ORDER, "first order")
    draw(results)
    judge(results, "xddot", "Beside heyoka")
    for cpu in CPUS[1:]:
        judge(results, cpu, f"The same with `--cpu {cpu}`")
