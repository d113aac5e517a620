"""A response spectrum and a fit, from their files to their answers."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from harness import (
    BUILD,
    best_time,
    duration,
    print_ratio_header,
    print_row,
    print_speed,
    race,
    require_agreement,
    verdict,
)
from scipy import signal
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import least_squares

SAMPLE_STEP = 0.01
RECORD_TIMES = SAMPLE_STEP * np.arange(3000)
PERIODS = np.geomspace(0.05, 5, 200)
DAMPING = 0.05
PEAK_ERROR = 1e-4

SWING_TIMES = np.linspace(0, 20, 1000)
TRUTH = (9.0, 0.25, 1.2)
GUESS = (8.5, 0.1, 1.0)
# Of each value, from the exact least squares. The noise leaves the damping uncertain by 2e-3.
FIT_ERROR = 1e-6

TOLERANCES = [10.0**-digits for digits in range(2, 13)]


def tremor(seed: int) -> Any:
    """Noise, filtered as by a layer of soil, under an envelope."""
    noise = np.random.default_rng(seed).standard_normal(len(RECORD_TIMES))
    filtered = signal.lfilter(*signal.butter(2, [0.3, 12], "bandpass", fs=1 / SAMPLE_STEP), noise)
    return filtered * RECORD_TIMES / 5 * np.exp(1 - RECORD_TIMES / 5)


def write_table(path: Path, header: str, *columns: Any) -> None:
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="", fmt="%.17g")


def run_xddot(*arguments: str) -> Any:
    done = subprocess.run([BUILD / "xddot", *arguments], check=True, capture_output=True, text=True)
    return [line.split(",") for line in done.stdout.splitlines()[1:]]


def print_beside(what: str, ours: float, peer: str, theirs: float) -> None:
    print_row(what, duration(ours), peer, duration(theirs), f"{theirs / ours:.2f}× the speed", "", "")


def first_good(what: str, settings: list[Any], error_with: Callable[[Any], float], allowed: float) -> Any:
    for setting in settings:
        if error_with(setting) <= allowed:
            return setting
    raise SystemExit(f"{what} never comes within {allowed}")


def spectrum_by_xddot(folder: Path, tolerance: float) -> Any:
    text = f"a = table(\"{folder}/tremor.csv\"); w = 2*pi/T; u'' + {2 * DAMPING}*w*u' + w^2*u = -a(t)"
    options = ["--cases", f"{folder}/periods.csv", "--until", repr(float(RECORD_TIMES[-1])), "--tol", repr(tolerance)]
    return np.array([float(row[-2]) for row in run_xddot(text, *options, "--show", "peak(u)")])


def highest_between(values: Any) -> float:
    """The top of the parabola through each sample near the largest, and its neighbours."""
    sizes = np.abs(values)
    inner = sizes[1:-1]
    tops = np.flatnonzero((inner >= sizes[:-2]) & (inner > sizes[2:]) & (inner > 0.9 * sizes.max())) + 1
    before, top, after = sizes[tops - 1], sizes[tops], sizes[tops + 1]
    return float(np.max(top + (after - before) ** 2 / (8 * (2 * top - before - after)), initial=sizes.max()))


def parts_for(period: float, samples_per_period: float) -> int:
    return int(np.ceil(samples_per_period * SAMPLE_STEP / period))


def spectrum_by_lsim(record: Any, samples_per_period: float) -> Any:
    peaks = []
    for period in PERIODS:
        w = 2 * np.pi / period
        times = np.linspace(0, RECORD_TIMES[-1], (len(record) - 1) * parts_for(period, samples_per_period) + 1)
        system = ([[0.0, 1.0], [-w * w, -2 * DAMPING * w]], [[0.0], [-1.0]], [[1.0, 0.0]], [[0.0]])
        peaks.append(highest_between(signal.lsim(system, np.interp(times, RECORD_TIMES, record), times)[1]))
    return np.array(peaks)


@numba.njit(fastmath=True)  # type: ignore[untyped-decorator]
def follow_exactly(step: Any, record: Any, parts: int) -> float:
    before = u = v = peak = 0.0
    for i in range(len(record) - 1):
        slope = (record[i + 1] - record[i]) / SAMPLE_STEP
        for part in range(parts):
            force = record[i] + slope * SAMPLE_STEP * part / parts
            after = step[0, 0] * u + step[0, 1] * v + step[0, 2] * force + step[0, 3] * slope
            v = step[1, 0] * u + step[1, 1] * v + step[1, 2] * force + step[1, 3] * slope
            if abs(u) > 0.9 * peak and abs(before) <= abs(u) > abs(after):
                peak = max(peak, abs(u) + (after - before) ** 2 / (8 * abs(2 * u - before - after)))
            before, u = u, after
    return max(peak, abs(u))


def spectrum_by_recurrence(record: Any, samples_per_period: float) -> Any:
    """Nigam and Jennings' method, with its coefficients from a matrix exponential."""
    parts = np.array([parts_for(period, samples_per_period) for period in PERIODS])
    w = 2 * np.pi / PERIODS
    rates = np.zeros((len(PERIODS), 4, 4))
    rates[:, 0, 1] = rates[:, 2, 3] = 1
    rates[:, 1, 0], rates[:, 1, 1], rates[:, 1, 2] = -w * w, -2 * DAMPING * w, -1
    steps = expm(rates * (SAMPLE_STEP / parts)[:, None, None])
    return np.array([follow_exactly(step, record, count) for step, count in zip(steps, parts, strict=True)])


def compare_spectra(folder: Path) -> None:
    record = tremor(1)
    write_table(folder / "tremor.csv", "t,a", RECORD_TIMES, record)
    write_table(folder / "periods.csv", "T", PERIODS)
    exact = spectrum_by_recurrence(record, 20_000)

    def time_of(what: str, run: Callable[[float], Any], settings: list[float], rounds: int) -> float:
        setting = first_good(what, settings, lambda own: float(np.abs(run(own) / exact - 1).max()), PEAK_ERROR)
        return best_time(lambda: run(setting), rounds)

    densities = [10.0, 15, 20, 25, 30, 40, 60, 100, 200]
    ours = time_of("xddot", partial(spectrum_by_xddot, folder), TOLERANCES, 9)
    what = f"A spectrum of {len(PERIODS)} periods over {len(record):,} samples"
    print_speed(what, ours, "`lsim` in a loop", time_of("lsim", partial(spectrum_by_lsim, record), densities, 2), 20)
    theirs = time_of("numba", partial(spectrum_by_recurrence, record), densities, 9)
    print_beside(what, ours, "numba, the exact recurrence", theirs)


def swing(values: Any, tolerance: float, method: str) -> Any:
    stiffness, damping, angle = values

    def rates(_: float, state: Any) -> list[float]:
        return [state[1], -stiffness * np.sin(state[0]) - damping * state[1]]

    span = (0, SWING_TIMES[-1])
    return solve_ivp(rates, span, [angle, 0], method, SWING_TIMES, rtol=tolerance, atol=tolerance).y[0]


def fit_by_scipy(angles: Any, method: str, tolerance: float) -> Any:
    def residuals(values: Any) -> Any:
        return swing(values, tolerance, method) - angles

    return least_squares(residuals, GUESS, method="lm", ftol=tolerance, xtol=tolerance).x


def fit_text(folder: Path, tolerance: float) -> str:
    guesses = "k = {}; c = {}; x(0) = {}".format(*GUESS)
    return f"-k*sin(x) - c*v; {guesses}; :find k, c, x(0); :tol {tolerance!r}; :last; :fit {folder}/swing.csv"


def fit_by_xddot(folder: Path, tolerance: float) -> Any:
    return np.array(run_xddot(fit_text(folder, tolerance))[0][-3:], dtype=np.float64)


def compare_fits(folder: Path) -> None:
    angles = swing(TRUTH, 1e-13, "DOP853") + np.random.default_rng(2).normal(0, 0.02, len(SWING_TIMES))
    write_table(folder / "swing.csv", "t,x", SWING_TIMES, angles)
    exact = least_squares(lambda own: swing(own, 1e-13, "DOP853") - angles, TRUTH, "3-point", ftol=1e-15, xtol=1e-15).x

    def tuned(what: str, run: Callable[[float], Any]) -> "partial[Any]":
        tolerance = first_good(what, TOLERANCES, lambda own: float(np.abs(run(own) / exact - 1).max()), FIT_ERROR)
        return partial(run, tolerance)

    process = tuned("xddot", partial(fit_by_xddot, folder))
    call = race("find", fit_text(folder, process.args[-1]))[0]
    require_agreement("the fit", call.answer, process(), 0)
    theirs = min(best_time(tuned(name, partial(fit_by_scipy, angles, name)), 3) for name in ("DOP853", "LSODA", "RK45"))
    what, peer = f"Three values from {len(angles):,} samples", "`least_squares` and `solve_ivp`"
    print_speed(f"{what}, compiling included", call.seconds, peer, theirs, 20)
    print_beside("The same as a whole process", best_time(process, 9), peer, theirs)


def count_compiling(folder: Path) -> None:
    for seed in (1, 2):
        write_table(folder / f"{seed}.csv", "t,a", RECORD_TIMES, tremor(seed))
    lines = [":auto off", ":stats", "-x - a(t)", *(f'a = table("{folder}/{seed}.csv")\n:run' for seed in (1, 2))]
    done = subprocess.run([BUILD / "xddot"], input="\n".join(lines), check=True, capture_output=True, text=True)
    first, second = (json.loads(line)["compile_seconds"] for line in done.stderr.splitlines() if line.startswith("{"))
    print_row(
        "Compiling for another table",
        duration(second),
        "The first table",
        duration(first),
        "",
        "0",
        verdict(second == 0),
    )


def main() -> None:
    print_ratio_header()
    with tempfile.TemporaryDirectory() as folder:
        for compare in (compare_spectra, compare_fits, count_compiling):
            compare(Path(folder))
