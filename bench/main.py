"""Prints the tables of docs/performance.md."""

import argparse

import functions
import limits
import many_runs
import scale
import single_runs
import work_precision

GROUPS = {
    "single": single_runs.main,
    "adaptive": work_precision.main,
    "sweeps": many_runs.main,
    "functions": functions.main,
    "scale": scale.main,
    "limits": limits.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default all")
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"unknown group {unknown.pop()}")
    for group in groups:
        GROUPS[group]()
