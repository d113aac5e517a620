"""Starts the xddot program. It stands outside the package so that the command does not wait for NumPy."""

import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "xddot", "xddot")
    os.execv(program, ["xddot", *sys.argv[1:]])
