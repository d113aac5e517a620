"""Each figure of the other tables, beside the same from the build of an earlier commit."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import limits
import many_runs
import scale
from harness import BUILD, best_time, build_of, duration, print_header, print_row, race, verdict
from problems import DAMPED_CUBIC, FORCED_WELL, SECOND_ORDER

MOST_SLOWDOWN = 1.05
# A shared machine changes its speed by up to 40% for seconds at a time. So the builds are timed in pairs, one straight
# after the other, and the ratio is the median over the pairs.
FEWEST_PAIRS = 7
SECONDS_FOR_A_TRIAL = 15

# Takes a build folder, and returns seconds by the name of the figure.
Trial = Callable[[Path], dict[str, float]]


def cache_afresh(build: Path) -> None:
    """How a linker happened to leave its output in the page cache can change a short process's time by 4%."""
    for path in (build / "xddot", build / "libxddot.so"):
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            file.read()


def in_race(figures: dict[str, str], arguments: list[str], build: Path) -> dict[str, float]:
    """`figures` gives a name to each contender that is xddot."""
    seconds = {result.name: result.seconds for result in race(*arguments, build=build)}
    return {figure: seconds[contender] for contender, figure in figures.items()}


def in_process(figure: str, text: str, exit_code: int, build: Path) -> dict[str, float]:
    with tempfile.NamedTemporaryFile("w", suffix=".xdd") as file:
        print(text, end="", file=file, flush=True)

        def run() -> None:
            done = subprocess.run(
                [build / "xddot", file.name], check=False, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            )
            if done.returncode != exit_code:
                raise SystemExit(f"{figure}: {done.stderr.decode()}")

        return {figure: best_time(run, 1)}


def trials() -> Iterator[Trial]:
    steps = {f"{name} xddot": f"A million steps, {name}" for name in ("cubic", "forced", "drag")}
    yield partial(in_race, steps, ["fixed"])
    for problem in (DAMPED_CUBIC, FORCED_WELL):
        text = problem.equations
        yield partial(in_race, {text: f"Text to kernel, {problem.name}"}, ["compile", text])
    for problem in SECOND_ORDER:
        yield partial(in_race, {"xddot": f"Adaptive, {problem.name}"}, ["adaptive", problem.name, problem.text, "1e-9"])
    pendulums = many_runs.sweep_text(many_runs.PENDULUM, 0, 2)
    for count in (3000, 30_000):
        sweeps = {"cubic": f"Sweep of {count:,} steps, cubic", "other": f"Sweep of {count:,} steps, pendulum"}
        if count > 3000:
            sweeps |= {f"{name} twice": f"{figure}, two threads" for name, figure in sweeps.items()}
        yield partial(in_race, sweeps, ["sweeps", str(count), pendulums])
    for problem, low, high in ((DAMPED_CUBIC, 1, 10), (many_runs.PENDULUM, 0, 2)):
        text = f"{many_runs.sweep_text(problem, low, high)}; :until {problem.until}"
        yield partial(in_race, {"xddot": f"Adaptive sweep, {problem.name}"}, ["adaptive-sweeps", text, "1e-9"])
    yield partial(in_race, {"call": "`Function` call", "map": "`Function::map`"}, ["functions", "-v - x^3"])
    dragged = scale.chain(1000, "0.1*u*abs(u)")
    for figure, text in {
        "Notebook example 1": f"{FORCED_WELL.equations}; :until 100; :last",
        "3 million CSV rows": f"{FORCED_WELL.equations}; :steps 3e6",
        "1e6 cases": "-v - x^3; :dt 0.001; :until 3; :sweep x(0)=1:10:1e6",
        "A chain of 1,000": f"{scale.chain(1000, '0')}; :last; :dt 0.001",
        "The same with drag": f"{dragged}; :last; :dt 0.001",
        "The same with drag, adaptive": f"{dragged}; :last; :tol 1e-9",
        "30 bodies, fixed step": f"{scale.bodies()}; :last; :steps 1",
        "30 bodies, adaptive": f"{scale.bodies()}; :last; :tol 1e-9; :until 1e-3",
    }.items():
        yield partial(in_process, figure, text, 0)
    for what, text, _ in limits.problems():
        yield partial(in_process, f"Refusing: {what}", text, 2)


def timed_pairs(trial: Trial, earlier: Path) -> list[dict[Path, dict[str, float]]]:
    pairs: list[dict[Path, dict[str, float]]] = []
    end = time.monotonic() + SECONDS_FOR_A_TRIAL
    while len(pairs) < FEWEST_PAIRS or time.monotonic() < end:
        builds = (BUILD, earlier) if len(pairs) % 2 else (earlier, BUILD)
        pairs.append({build: trial(build) for build in builds})
    return pairs


def main(commit: str) -> None:
    earlier = build_of(commit)
    for build in (BUILD, earlier):
        cache_afresh(build)
    print_header("Figure", "Now", f"At {commit}", "Ratio", f"≤ {MOST_SLOWDOWN}")
    for trial in trials():
        pairs = timed_pairs(trial, earlier)
        for figure in pairs[0][BUILD]:
            ratio = median(pair[BUILD][figure] / pair[earlier][figure] for pair in pairs)
            times = [duration(median(pair[build][figure] for pair in pairs)) for build in (BUILD, earlier)]
            print_row(figure, *times, f"{ratio:.2f}", verdict(ratio <= MOST_SLOWDOWN))
