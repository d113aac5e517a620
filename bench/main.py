"""Prints the tables of docs/performance.md."""

import argparse

import edges
import functions
import limits
import many_runs
import regressions
import scale
import single_runs
import work_precision

GROUPS = {
    "single": single_runs.main,
    "adaptive": work_precision.main,
    "edges": edges.main,
    "sweeps": many_runs.main,
    "functions": functions.main,
    "scale": scale.main,
    "limits": limits.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default all")
    parser.add_argument("--beside", metavar="COMMIT", help="compare each figure with a build of that commit")
    arguments = parser.parse_args()
    groups = arguments.groups or ([] if arguments.beside else list(GROUPS))
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"unknown group {unknown.pop()}")
    for group in groups:
        GROUPS[group]()
    if arguments.beside:
        regressions.main(arguments.beside)
