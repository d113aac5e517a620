"""Prints the tables of docs/performance.md."""

import argparse
from collections.abc import Callable

import answers
import edges
import families
import functions
import limits
import many_runs
import mechanics
import regressions
import scale
import single_runs
import survey
import work_precision

GROUPS: dict[str, Callable[[], object]] = {
    "single": single_runs.main,
    "adaptive": work_precision.main,
    "edges": edges.main,
    "sweeps": many_runs.main,
    "functions": functions.main,
    "scale": scale.main,
    "mechanics": mechanics.main,
    "families": families.main,
    "answers": answers.main,
    "limits": limits.main,
    "survey": survey.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default all")
    parser.add_argument("--beside", metavar="COMMIT", help="compare each figure with a build of that commit")
    parser.add_argument(
        "--seeds",
        nargs=2,
        type=int,
        metavar=("FIRST", "COUNT"),
        help="survey these problems alone, without SciPy's defaults, and fail if a target is missed",
    )
    arguments = parser.parse_args()
    if arguments.seeds:
        first, count = arguments.seeds
        raise SystemExit(not survey.main(first, count, with_scipy=False))
    groups = arguments.groups or ([] if arguments.beside else list(GROUPS))
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"unknown group {unknown.pop()}")
    for group in groups:
        GROUPS[group]()
    if arguments.beside:
        regressions.main(arguments.beside)
