"""Chains of pendulums, from their Lagrangian and from equations derived by hand."""

import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import heyoka
import numpy as np
import sympy
import work_precision
from harness import (
    BUILD,
    FIRST_RELEASE,
    best_time,
    build_of,
    print_cost,
    print_ratio_header,
    print_speed,
    race,
    require_agreement,
)
from scipy.integrate import solve_ivp
from sympy.physics import mechanics

GRAVITY = 9.81
ANGLE = 0.5
LINKS = 8
TIMES = np.linspace(0, 5, 501)
# Each side takes the loosest of these tolerances that ends within the error.
TOLERANCES = [10.0**-digits for digits in range(6, 14)]
ERROR = 1e-7
LONGEST_WAIT = 120

# Takes a tolerance, and returns the last state.
Run = Callable[[float], Any]


def starts(links: int, angle: float) -> list[str]:
    return [f"g = {GRAVITY}", *(f"q{i}(0) = {angle}" for i in range(1, links + 1))]


def from_lagrangian(links: int, angle: float = ANGLE) -> str:
    places = [f"r{i} = r{i - 1} + [sin(q{i}), -cos(q{i})]" for i in range(1, links + 1)]
    energies = " + ".join(f"|r{i}'|^2/2 - g*r{i}.y" for i in range(1, links + 1))
    return "\n".join(["r0 = [0, 0]", *places, f"lagrangian: {energies}", *starts(links, angle)])


def by_hand(links: int, angle: float = ANGLE) -> str:
    def term(i: int, j: int) -> str:
        if i == j:
            return f"{links + 1 - i}*q{i}''"
        # In one order, so that each pair has one sine and one cosine.
        between, sign = f"q{min(i, j)} - q{max(i, j)}", "+" if i < j else "-"
        return f"{links + 1 - max(i, j)}*(cos({between})*q{j}'' {sign} sin({between})*q{j}'^2)"

    indices = range(1, links + 1)
    equations = [" + ".join(term(i, j) for j in indices) + f" = -{links + 1 - i}*g*sin(q{i})" for i in indices]
    return "\n".join([*equations, *starts(links, angle)])


def run_process(text: str, *options: str, build: Path = BUILD) -> Any:
    with tempfile.NamedTemporaryFile("w", suffix=".xdd") as file:
        print(text, file=file, flush=True)
        done = subprocess.run([build / "xddot", file.name, *options], check=True, stdout=subprocess.PIPE, text=True)
    return np.array(done.stdout.splitlines()[-1].split(",")[1:], dtype=np.float64)


def run_xddot(tolerance: float) -> Any:
    return run_process(from_lagrangian(LINKS), "--tol", repr(tolerance), "--at", f"0:{TIMES[-1]}:{len(TIMES)}")


def chain_lagrangian(angles: list[Any], rates: list[Any], library: Any) -> Any:
    total = speed_x = speed_y = height = 0
    for angle, rate in zip(angles, rates, strict=True):
        speed_x = speed_x + library.cos(angle) * rate
        speed_y = speed_y + library.sin(angle) * rate
        height = height - library.cos(angle)
        total = total + (speed_x**2 + speed_y**2) / 2 - GRAVITY * height
    return total


def derive_in_sympy() -> Run:
    sympy.core.cache.clear_cache()
    angles = list(mechanics.dynamicsymbols(f"q:{LINKS}"))
    rates = [angle.diff() for angle in angles]
    method = mechanics.LagrangesMethod(chain_lagrangian(angles, rates, sympy), angles)
    method.form_lagranges_equations()
    terms = sympy.lambdify([*angles, *rates], [method.mass_matrix, method.forcing], ["math", "numpy"], cse=True)

    def rates_of(_: float, state: Any) -> Any:
        masses, forces = terms(*state.tolist())
        return np.concatenate([state[LINKS:], np.linalg.solve(masses, forces.ravel())])

    def run(tolerance: float) -> Any:
        start = [ANGLE] * LINKS + [0.0] * LINKS
        return solve_ivp(rates_of, (0, TIMES[-1]), start, "DOP853", TIMES, rtol=tolerance, atol=tolerance).y[:, -1]

    return run


def run_heyoka(tolerance: float, compact_mode: bool, opt_level: int) -> Any:
    heyoka.llvm_state.set_diskcache_enabled(False)
    heyoka.llvm_state.clear_memcache()
    angles = [heyoka.expression(f"q{i}") for i in range(LINKS)]
    rates = [heyoka.expression(f"w{i}") for i in range(LINKS)]
    system = heyoka.lagrangian(chain_lagrangian(angles, rates, heyoka), angles, rates)
    start = [ANGLE] * LINKS + [0.0] * LINKS
    integrator = heyoka.taylor_adaptive(system, start, tol=tolerance, compact_mode=compact_mode, opt_level=opt_level)
    return integrator.propagate_grid(TIMES)[-1][-1]


def loosest_tolerance(what: str, run: Run, exact: Any) -> float:
    for tolerance in TOLERANCES:
        if np.abs(run(tolerance) - exact).max() <= ERROR:
            return tolerance
    raise SystemExit(f"{what} never comes within {ERROR} of the reference")


def send_heyoka_time(results: Any, exact: Any, compact_mode: bool, opt_level: int) -> None:
    for tolerance in TOLERANCES:
        start = time.perf_counter()
        if np.abs(run_heyoka(tolerance, compact_mode, opt_level) - exact).max() <= ERROR:
            results.put(time.perf_counter() - start)
            return
    raise SystemExit(f"heyoka never comes within {ERROR} of the reference")


def time_heyoka(exact: Any) -> float:
    """The best of its settings. Some take many minutes, and are stopped."""
    context = multiprocessing.get_context("spawn")
    times = []
    for settings in ((True, 0), (True, 1), (True, 3), (False, 0)):
        results = context.SimpleQueue()
        child = context.Process(target=send_heyoka_time, args=(results, exact, *settings))
        child.start()
        child.join(LONGEST_WAIT)
        child.kill()
        times += [] if results.empty() else [results.get()]
    if not times:
        raise SystemExit(f"heyoka gave no answer within {LONGEST_WAIT} s")
    return float(min(times))


def compare_chain() -> None:
    in_sympy = derive_in_sympy()
    exact = in_sympy(3e-14)
    own, theirs = loosest_tolerance("xddot", run_xddot, exact), loosest_tolerance("SymPy", in_sympy, exact)
    ours = best_time(lambda: run_xddot(own), 7)
    what = f"{LINKS} pendulums, text to {len(TIMES)} rows"
    print_speed(what, ours, "SymPy and SciPy", best_time(lambda: derive_in_sympy()(theirs), 2), 20)
    print_speed(what, ours, "heyoka", time_heyoka(exact), 3)


def compare_double_pendulum() -> None:
    texts = [f"{form(2, 1.0)}; :until 20; :last" for form in (from_lagrangian, by_hand)]
    exact = run_process(texts[1], "--order", "10", "--dt", "0.005", "--last")
    curves = []
    for text in texts:
        runs = race("solve", text, *map(repr, work_precision.TOLERANCES))
        errors = [max(float(np.abs(np.array(run.answer[-4:]) - exact).max()), 1e-16) for run in runs]
        curves.append(work_precision.front([(error, run.seconds) for error, run in zip(errors, runs, strict=True)]))
    for error in (1e-6, 1e-10):
        ours, theirs = (work_precision.time_at(curve, error) for curve in curves)
        if ours is None or theirs is None:
            raise SystemExit(f"the double pendulum never comes within {error} of the reference")
        print_cost(f"A double pendulum from its Lagrangian, error {error:g}", ours, "Its equations", theirs, 1.2)


def compare_compiling() -> None:
    released = build_of(FIRST_RELEASE)
    for method, options in (("fixed step", ["--steps", "1"]), ("adaptive", ["--tol", "1e-3", "--until", "0"])):

        def timed(text: str, build: Path, rounds: int, options: list[str] = options) -> tuple[float, Any]:
            answers = []
            seconds = best_time(lambda: answers.append(run_process(text, *options, "--last", build=build)), rounds)
            return seconds, answers[0]

        theirs, their_answer = timed(by_hand(32), released, 2)
        for form, text in (("equations", by_hand(32)), ("Lagrangian", from_lagrangian(32))):
            ours, answer = timed(text, BUILD, 5)
            require_agreement("32 links", answer, their_answer, 1e-8)
            print_cost(f"Compiling 32 links from the {form}, {method}", ours, FIRST_RELEASE, theirs, 0.1)


def main() -> None:
    print_ratio_header()
    compare_chain()
    compare_double_pendulum()
    compare_compiling()
