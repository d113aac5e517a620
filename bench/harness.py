"""Timing, the C++ contenders, and the lines of the result tables."""

import json
import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import heyoka
from problems import Problem

FIRST_RELEASE = "2fc686f"
BUILD = Path(__file__).resolve().parent.parent / "build"
# With AVX-512, the targets for lanes are also measured without it.
CPUS = ["native", "avx2"] if "avx512f" in Path("/proc/cpuinfo").read_text().split() else ["native"]


@dataclass(frozen=True)
class Result:
    name: str
    seconds: float
    answer: list[float]


def build_of(commit: str) -> Path:
    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", *arguments], check=True, cwd=BUILD.parent, stdout=subprocess.PIPE).stdout

    source = BUILD / "commits" / git("rev-parse", "--short", commit).decode().strip()
    source.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-C", source], check=True, input=git("archive", commit))
    environment = os.environ | {"XDDOT_CMAKE_ARGS": "-DXDDOT_BUILD_BENCH=ON"}
    subprocess.run([source / "scripts/build", "xddot-program", "xddot-bench"], check=True, env=environment)
    return source / "build"


def race(*arguments: str, build: Path = BUILD) -> list[Result]:
    output = subprocess.run([build / "xddot-bench", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [Result(**json.loads(line)) for line in output.splitlines()]


def best_time(work: Callable[[], object], rounds: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(rounds))


def measure_process(*arguments: str, build: Path = BUILD) -> tuple[float, int]:
    """The best time of xddot with these arguments, and its peak memory in kB."""
    runs = []
    for _ in range(3):
        start = time.perf_counter()
        # GNU time is small. A child of this process would count this process's memory as its own.
        command: list[str | Path] = ["/usr/bin/time", "--format=%M", build / "xddot", *arguments]
        done = subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        runs.append((time.perf_counter() - start, int(done.stderr.split()[-1])))
    return min(runs)


def require_agreement(what: str, ours: Sequence[float], theirs: Sequence[float], within: float) -> None:
    if not all(abs(a - b) <= within for a, b in zip(ours, theirs, strict=True)):
        raise SystemExit(f"{what}: the answers differ by more than {within}: {list(ours)} and {list(theirs)}")


def duration(seconds: float) -> str:
    units = ((1e-9, "ns"), (1e-6, "µs"), (1e-3, "ms"), (1, "s"))
    scale, unit = next((pair for pair in units if seconds < 999.5 * pair[0]), units[-1])
    return f"{seconds / scale:.3g} {unit}"


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_header(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


def print_speed(what: str, ours: float, peer: str, theirs: float, at_least: float) -> None:
    ratio = theirs / ours
    print_row(
        what,
        duration(ours),
        peer,
        duration(theirs),
        f"{ratio:.2f}× the speed",
        f"≥ {at_least:g}",
        verdict(ratio >= at_least),
    )


def print_cost(what: str, ours: float, peer: str, theirs: float, at_most: float) -> None:
    ratio = ours / theirs
    print_row(
        what,
        duration(ours),
        peer,
        duration(theirs),
        f"{ratio:.2f}× the time",
        f"≤ {at_most:g}",
        verdict(ratio <= at_most),
    )


def print_ratio_header(title: str = "Task") -> None:
    print_header(title, "xddot", "Peer", "Its time", "Ratio", "Target", "")


def heyoka_system(problem: Problem) -> list[tuple[Any, Any]]:
    x = [heyoka.expression(f"x{i}") for i in range(len(problem.x0))]
    v = [heyoka.expression(f"v{i}") for i in range(len(problem.v0))]
    return [*zip(x, v, strict=False), *zip(v, problem.accelerate(heyoka.time, x, v, heyoka), strict=True)]
