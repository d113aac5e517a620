"""How often a run that names no method is right, and whether it says so when it is not."""

import math
import re
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from harness import BUILD, print_header, print_row
from survey_answers import Array, GaveUpError, exact_answer, scipy_default
from survey_problems import Problem, problem_for

PROMISED_SHARE = 1e-3
DEFAULT_STEP = 0.001
MOST_ROWS = 20_000
MOST_NEEDLESS = 0.02
VERDICTS = RIGHT, RIGHTLY, NEEDLESSLY, SILENT = ("Right", "Warned rightly", "Warned needlessly", "Silently wrong")
NO_ANSWER = "Given up"
FIRST_SEED = 200_000
COUNT = 1600


@dataclass(frozen=True)
class Outcome:
    seed: int
    family: str
    verdict: str
    kept_verlet: bool
    left_right_verlet: bool
    scipy: str


def run(problem: Problem, *options: str) -> tuple[Array, str]:
    """The rows and the messages. Those are every row of a short run, and evenly spaced ones of any other."""
    until = problem.until * problem.units[1]
    steps = until / DEFAULT_STEP
    rows = ["--every", str(math.ceil(steps / MOST_ROWS))] if 1000 <= steps <= 1e12 else ["--at", f"0:{until!r}:5001"]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "rows.npy")
        command: list[str | Path] = [BUILD / "xddot", problem.text(), *rows, *options, "--out", file]
        done = subprocess.run(command, check=False, stderr=subprocess.PIPE, text=True, timeout=300)
        if done.returncode not in (0, 3):
            raise SystemExit(f"{problem.text()}: {done.stderr}")
        return np.load(file), done.stderr


def right_until(times: Array, rows: Array, exact: Array) -> float:
    """The time of the first row that is wrong or missing, or infinity."""
    is_right = (np.abs(rows - exact[: len(rows)]) <= PROMISED_SHARE * np.ptp(exact, axis=0)).all(axis=1)
    first_wrong = len(rows) if is_right.all() else int(is_right.argmin())
    return float(times[first_wrong]) if first_wrong < len(times) else math.inf


def verdict_on(messages: str, wrong_at: float) -> str:
    """A warning that comes too late counts as none. Every problem has an answer, so a failure is needless."""
    if "error:" not in messages and "warning:" not in messages:
        return RIGHT if wrong_at == math.inf else SILENT
    stated = re.search(r"warning:.* after t = ([-+.e\d]*\d)", messages)
    if wrong_at < (float(stated[1]) * (1 - 1e-5) if stated else math.inf):
        return SILENT
    return NEEDLESSLY if wrong_at == math.inf or "error:" in messages else RIGHTLY


def verdict_on_scipy(problem: Problem, times: Array, exact: Array) -> str:
    try:
        rows = scipy_default(problem, times)
    except GaveUpError:
        return NO_ANSWER
    return RIGHTLY if len(rows) < len(times) else RIGHT if right_until(times, rows, exact) == math.inf else SILENT


def judge(seed: int, with_scipy: bool) -> Outcome:
    problem = problem_for(seed)
    table, messages = run(problem)
    times = table[:, 0]
    exact = exact_answer(problem, times)
    verdict = verdict_on(messages, right_until(times, table[:, 1:], exact))
    left_right_verlet = False
    if "would be wrong" in messages:
        verlet = run(problem, "--dt", str(DEFAULT_STEP))[0]
        left_right_verlet = verlet.shape == table.shape and right_until(times, verlet[:, 1:], exact) == math.inf
    scipy = verdict_on_scipy(problem, times, exact) if with_scipy else ""
    return Outcome(seed, problem.family, verdict, "note:" not in messages, left_right_verlet, scipy)


def print_counts(title: str, verdicts: list[str], *more: str) -> None:
    counts = Counter(verdicts)
    print_row(title, *(str(counts[verdict]) for verdict in VERDICTS), *more)


def main(first_seed: int = FIRST_SEED, count: int = COUNT, with_scipy: bool = True) -> bool:
    """Returns whether the targets are met."""
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(partial(judge, with_scipy=with_scipy), range(first_seed, first_seed + count)))
    print_header(f"Seeds {first_seed} to {first_seed + count - 1}", *VERDICTS, "Kept Verlet")
    for family in [*dict.fromkeys(one.family for one in outcomes), ""]:
        some = [one for one in outcomes if family in ("", one.family)]
        kept = sum(one.kept_verlet for one in some)
        print_counts(family or "**xddot, all**", [one.verdict for one in some], str(kept))
    if with_scipy:
        print_counts("**SciPy, all**", [one.scipy for one in outcomes], "")
        print(f"\nSciPy was given up on {sum(one.scipy == NO_ANSWER for one in outcomes)} more.")
    print(f"\nVerlet was right, yet gave way, in {sum(one.left_right_verlet for one in outcomes)}.")
    for one in outcomes:
        if one.verdict in (NEEDLESSLY, SILENT):
            print(f"{one.verdict}, seed {one.seed}: {problem_for(one.seed).text()}")
    counts = Counter(one.verdict for one in outcomes)
    return counts[SILENT] == 0 and counts[NEEDLESSLY] < MOST_NEEDLESS * count
