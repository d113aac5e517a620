"""How soon the worst input past each limit is refused, with 4 GB of memory."""

import resource
import subprocess
import tempfile
from pathlib import Path

from harness import BUILD, best_time, duration, print_header, print_row, verdict

LONGEST_WAIT = 2
LARGEST_FILE = 10_000_000
SUM_ENDS = [f" for {index} = 1..1000)" for index in "ijkl"]


def numbered(line: str, count: int) -> str:
    return "".join(line.format(i, i + 1, (i + 1) % count) + "\n" for i in range(count))


def filling_a_file(line: str) -> str:
    return numbered(line, LARGEST_FILE // len(line.format(999_999, 999_999)) - 1)[:LARGEST_FILE].rpartition("\n")[0]


def problems() -> list[tuple[str, str, str]]:
    """What each is, its text, and what the refusal must mention."""
    doubling = numbered("f{1}(u) = f{0}(f{0}(u))", 60) + "f0(u) = sin(u); x'' = f60(x)"
    many_terms = filling_a_file("d{1} = sin(d{0}*x + {0})*cos(d{0} - x)") + "\nd0 = x; x'' = d1"
    return [
        ("An expression of 10 MB", "x" + "+x" * 4_999_000, "20,000"),
        ("9,000 levels of brackets", "(" * 9000 + "x" + ")" * 9000, "200 levels"),
        ("10 MB of equations", filling_a_file("q{0}'' = -q{0}"), "1,000 coordinates"),
        ("A block of 1,000", numbered("3*q{0}'' + q{2}'' = -q{2}'", 1000), "limit is 64"),
        ("Definitions that double 60 times", doubling, "1,000,000"),
        ("10 MB of definitions", many_terms, "1,000,000"),
        ("10 MB of parameters, then 1e31 steps", numbered("k{0}=1", 999_990) + "-x; :dt 1e-30", "2^53"),
        ("A file of 100 MB", "#" * 10 * LARGEST_FILE, "10 MB"),
        ("1e10 cases", "-k*x + c; :sweep k=0:1:1e5; :sweep c=0:1:1e5", "1e9"),
        ("1e31 steps", "-x; :dt 1e-30", "2^53"),
        ("A family of 1e6 by 1e6", "u[i][j]'' = -u[i][j] for i = 1..1e6, j = 1..1e6", "1,000,000"),
        ("A condition that has no pattern", "q[i]'' = -q[i] for i = 1..1e12 if sin(i) > 2", "one by one"),
        ("All pairs of a million", "q[i]'' = sum(q[j] for j = 1..1e6 if j != i) for i = 1..1e6", "2e10"),
        ("Four sums of 1,000, nested", "sum(sum(sum(sum(-i*j*k*l*x" + "".join(SUM_ENDS), "2e10"),
    ]


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))


def time_to_refuse(text: str, limit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem.xdd"
        file.write_text(text)

        def refuse() -> None:
            command = [BUILD / "xddot", file]
            done = subprocess.run(command, check=False, capture_output=True, text=True, preexec_fn=cap_memory)
            if done.returncode != 2 or limit not in done.stderr:
                raise SystemExit(f"expected a refusal that mentions {limit}, and got: {done.stderr}")

        return best_time(refuse, 3)


def main() -> None:
    print_header("Input", "Refused in", "Target", "")
    for what, text, limit in problems():
        seconds = time_to_refuse(text, limit)
        print_row(what, duration(seconds), f"≤ {LONGEST_WAIT} s", verdict(seconds <= LONGEST_WAIT))
