"""Starts the xddot program. It stands outside the package so that the command does not wait for NumPy."""

import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "xddot", "xddot")
    os.execve(program, ["xddot", *sys.argv[1:]], _first_environment())


def _first_environment() -> dict[bytes, bytes]:
    """Python has set LC_CTYPE to UTF-8 if the locale was C (PEP 538). The kernel still has what it was given."""
    try:
        with open("/proc/self/environ", "rb") as given:
            entries = [entry.partition(b"=") for entry in given.read().split(b"\0")]
    except OSError:
        return dict(os.environb)
    return {name: value for name, _, value in entries if name}
