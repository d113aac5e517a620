"""Large systems: how the cost grows, and the time to compile."""

import multiprocessing
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import heyoka
from harness import (
    BUILD,
    FIRST_RELEASE,
    best_time,
    build_of,
    duration,
    measure_process,
    print_cost,
    print_ratio_header,
    print_row,
    print_speed,
    verdict,
)

BODIES = 30


def chain(count: int, drag: str) -> str:
    ends = f"q0 = 0; q{count + 1} = 0; q1(0) = 1; spring(d) = d + d^3; drag(u) = {drag}\n"
    equation = "q{0}'' = spring(q{2} - q{0}) - spring(q{0} - q{1}) - drag(vq{0})"
    return ends + "\n".join(equation.format(i, i - 1, i + 1) for i in range(1, count + 1))


def bodies() -> str:
    pairs = [(i, j) for j in range(BODIES) for i in range(j)]
    lines = [f"r{i}_{j} = ((x{i} - x{j})^2 + (y{i} - y{j})^2 + (z{i} - z{j})^2)^1.5" for i, j in pairs]
    for i in range(BODIES):
        for axis in "xyz":
            pulls = (f"({axis}{j} - {axis}{i})/r{min(i, j)}_{max(i, j)}" for j in range(BODIES) if j != i)
            lines.append(f"{axis}{i}'' = {' + '.join(pulls)}")
        lines.append(f"x{i}(0) = {i}")
    return "\n".join(lines)


def process_time(text: str, *options: str, build: Path = BUILD) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem.xdd"
        file.write_text(text)
        return measure_process(str(file), "--last", *options, build=build)[0]


def catches_interrupts(pid: int) -> bool:
    caught = Path(f"/proc/{pid}/status").read_text().partition("SigCgt:")[2].split()[0]
    return bool(int(caught, 16) & 1 << (signal.SIGINT - 1))


def time_to_interrupt(text: str, *options: str) -> float:
    """The worst of several moments after the input is read. Until then the signal just ends the process."""

    def after(delay: float) -> float:
        with subprocess.Popen(
            [BUILD / "xddot", text, *options], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as child:
            while child.poll() is None and not catches_interrupts(child.pid):
                time.sleep(0.001)
            time.sleep(delay)
            child.send_signal(signal.SIGINT)
            seconds = best_time(child.wait, 1)
        if child.returncode != 130:
            raise SystemExit(f"an interrupted run ended with {child.returncode}")
        return seconds

    return max(after(delay) for delay in (0.05, 0.1, 0.2, 0.4, 0.8))


def build_in_heyoka() -> None:
    heyoka.llvm_state.set_diskcache_enabled(False)
    heyoka.taylor_adaptive(heyoka.model.nbody(BODIES), [0.0] * 6 * BODIES)


def time_heyoka() -> tuple[float, bool]:
    """It may take many minutes, and one is enough to judge by."""
    child = multiprocessing.Process(target=build_in_heyoka)
    child.start()
    seconds = best_time(lambda: child.join(60), 1)
    finished = child.exitcode == 0
    child.kill()
    return seconds, finished


def main() -> None:
    print_ratio_header()
    for what, drag, options in (
        ("A chain of 1,000", "0", ["--dt", "0.001"]),
        ("The same with drag", "0.1*u*abs(u)", ["--dt", "0.001"]),
        ("The same with drag, adaptive", "0.1*u*abs(u)", ["--tol", "1e-9"]),
    ):
        long, short = (process_time(chain(count, drag), *options) for count in (1000, 100))
        print_cost(f"{what}, whole process", long, "A chain of 100", short, 12)
    released = process_time(chain(1000, drag), *options, build=build_of(FIRST_RELEASE))
    print_speed("The last of these", long, FIRST_RELEASE, released, 4)
    wait = time_to_interrupt(chain(1000, drag), "--last", "--steps", "1e9")
    print_row("Ctrl-C while that chain compiles", duration(wait), "", "", "", "≤ 0.5 s", verdict(wait <= 0.5))
    theirs, finished = time_heyoka()
    peer = "heyoka" if finished else "heyoka, stopped unfinished"
    for method, options in (("fixed step", ["--steps", "1"]), ("adaptive", ["--tol", "1e-9", "--until", "1e-3"])):
        print_speed(f"Compiling 30 bodies, {method}", process_time(bodies(), *options), peer, theirs, 3)
