"""One fixed-step trajectory: the step, the compile, the whole process and the output."""

import subprocess
import sys
from pathlib import Path

import heyoka
from harness import (
    BUILD,
    best_time,
    heyoka_system,
    print_cost,
    print_ratio_header,
    print_speed,
    race,
    require_agreement,
)
from problems import DAMPED_CUBIC, FORCED_WELL, Problem

STEPS = 1e6


def compare_steps() -> None:
    runs = {result.name: result for result in race("fixed")}
    # odeint's step is of first order once the force depends on v, and the three-term form loses digits.
    for peer, within in [
        ("cubic increments", 1e-8),
        ("cubic three-term", 1e-4),
        ("cubic odeint", 1e-3),
        ("forced odeint", 1e-9),
        ("drag odeint", 1e-4),
    ]:
        require_agreement(peer, runs[peer.split()[0] + " xddot"].answer, runs[peer].answer, within)
    step = {name: result.seconds / STEPS for name, result in runs.items()}
    by_hand = min(step["cubic three-term"], step["cubic increments"])
    print_cost("A step of `-v - x^3`, watched", step["cubic xddot"], "C++ tuned by hand", by_hand, 1.15)
    print_speed("A step of `-v - x^3`", step["cubic xddot"], "odeint `velocity_verlet`", step["cubic odeint"], 1.6)
    print_speed(f"A step of `{FORCED_WELL.equations}`", step["forced xddot"], "odeint", step["forced odeint"], 2.5)
    print_cost("A step of `-x - 0.1*v*abs(v)`", step["drag xddot"], "xddot on `-v - x^3`", step["cubic xddot"], 5)


def compare_compiling(problem: Problem) -> None:
    heyoka.llvm_state.set_diskcache_enabled(False)

    def build() -> None:
        heyoka.llvm_state.clear_memcache()
        heyoka.taylor_adaptive(heyoka_system(problem), [0.0, 0.0])

    (ours,) = race("compile", problem.equations)
    print_speed(f"Text to kernel, `{problem.equations}`", ours.seconds, "heyoka", best_time(build, 7), 3)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def compare_processes() -> None:
    ours = (BUILD / "xddot", FORCED_WELL.equations, "--until", "100", "--last")
    theirs = (sys.executable, Path(__file__).with_name("notebook_loop.py"))
    require_agreement("notebook", [float(output_of(*ours).split(",")[-2])], [float(output_of(*theirs))], 1e-9)
    times = [best_time(lambda: output_of(*ours), 20), best_time(lambda: output_of(*theirs), 5)]
    print_speed("The whole process, notebook example 1, checked", times[0], "NumPy script", times[1], 8)


def compare_writing() -> None:
    text = f"{FORCED_WELL.equations}; :steps 3e6"
    lines = output_of(BUILD / "xddot", text).split()
    last_row = [float(cell) for cell in lines[-1].split(",")]
    ours, theirs = [], []
    for _ in range(3):
        ours.append(
            best_time(lambda: subprocess.run([BUILD / "xddot", text], check=True, stdout=subprocess.DEVNULL), 3)
        )
        (peer,) = race("format", text)
        require_agreement("rows written", [3 * (len(lines) - 1), last_row[-1]], peer.answer, 0)
        theirs.append(peer.seconds)
    print_cost("3 million CSV rows, whole process", min(ours), "`std::to_chars` alone", min(theirs), 1.5)


def main() -> None:
    print_ratio_header()
    compare_steps()
    compare_compiling(DAMPED_CUBIC)
    compare_compiling(FORCED_WELL)
    compare_processes()
    compare_writing()
