"""A Fermi-Pasta-Ulam chain and a cloud of bodies, written as families."""

import json
import math
import subprocess
import time

import rebound
from harness import (
    BUILD,
    measure_process,
    print_cost,
    print_ratio_header,
    print_row,
    print_speed,
    race,
    require_agreement,
    verdict,
)

CHAIN = """
q[i]'' = (q[i+1] - 2q[i] + q[i-1])*(1 + alpha*(q[i+1] - q[i-1])) for i = 1..N
q[0] = 0; q[N+1] = 0; alpha = 0.25
q[i](0) = 0.3*sin(0.1i) for i = 1..N
"""
CLOUD = """
r[i]'' = sum(m[j]*(r[j] - r[i])/(|r[j] - r[i]|^2 + eps^2)^1.5 for j = 1..N if j != i) for i = 1..N
m[i] = (1 + 0.5*sin(i))/N for i = 1..N; eps = 0.05
r[i](0) = [sin(1.1i), sin(2.3i), sin(3.7i)] for i = 1..N
"""
MASSES, CHAIN_STEPS = 10_000, 100_000
BODIES, CLOUD_STEPS = 1000, 500
CLOUD_STEP = 0.001
BRIEFLY = ("--dt", "0.01", "--last", "--only", "--show", "q[1]")


def race_chain() -> None:
    ours, *peers = race("chain", f"{CHAIN}N = {MASSES}", str(MASSES), str(CHAIN_STEPS))
    for peer in peers:
        require_agreement(f"the chain in {peer.name}", ours.answer, peer.answer, 1e-9)
    best = min(peers, key=lambda peer: peer.seconds)
    what = f"A step of a chain of {MASSES:,}"
    print_cost(what, ours.seconds / CHAIN_STEPS, f"C++ by hand, {best.name}", best.seconds / CHAIN_STEPS, 1.25)


def run_rebound() -> tuple[float, list[float]]:
    simulation = rebound.Simulation()
    simulation.integrator, simulation.dt, simulation.softening = "leapfrog", CLOUD_STEP, 0.05
    for i in range(1, BODIES + 1):
        simulation.add(
            m=(1 + 0.5 * math.sin(i)) / BODIES, x=math.sin(1.1 * i), y=math.sin(2.3 * i), z=math.sin(3.7 * i)
        )
    start = time.perf_counter()
    simulation.steps(CLOUD_STEPS)
    seconds = time.perf_counter() - start
    bodies = simulation.particles
    return seconds, [bodies[0].x, bodies[BODIES // 2 - 1].y, bodies[BODIES - 1].z]


def race_cloud() -> None:
    one, two, *peers = race("cloud", f"{CLOUD}N = {BODIES}", str(BODIES), str(CLOUD_STEPS))
    require_agreement("the bodies on two threads", one.answer, two.answer, 0)
    what, step = f"A step of {BODIES:,} bodies", one.seconds / CLOUD_STEPS
    for peer in peers:
        require_agreement(f"the bodies in {peer.name}", one.answer, peer.answer, 1e-11)
        print_cost(what, step, f"C++ by hand, {peer.name}", peer.seconds / CLOUD_STEPS, 1.25)
    seconds, answer = min(run_rebound() for _ in range(3))
    # It drifts first and xddot kicks first, so they differ by the error of the step.
    require_agreement("the bodies in REBOUND", one.answer, answer, 1e-5)
    print_speed(what, step, "REBOUND", seconds / CLOUD_STEPS, 2.5)
    print_speed("The same on two threads", two.seconds / CLOUD_STEPS, "One thread", step, 1.7)


def compile_seconds(masses: int) -> float:
    command = [str(BUILD / "xddot"), f"{CHAIN}N = {masses}", *BRIEFLY, "--steps", "1", "--stats"]
    runs = (subprocess.run(command, check=True, capture_output=True, text=True) for _ in range(7))
    return min(float(json.loads(run.stderr.splitlines()[0])["compile_seconds"]) for run in runs)


def race_sizes() -> None:
    print_cost("Compiling a chain of 100,000", compile_seconds(100_000), "One of 1,000", compile_seconds(1000), 2)
    lesser, larger = (measure_process(f"{CHAIN}N = {n}", *BRIEFLY, "--steps", "1000")[1] for n in (100_000, 1_000_000))

    sizes = f"{larger / 1024:.0f} MB", "One of 100,000", f"{lesser / 1024:.0f} MB", f"{larger / lesser:.2f}×"
    print_row("Peak memory, a chain of 1,000,000", *sizes, "≤ 10", verdict(larger <= 10 * lesser))
    each = larger * 1024 / 1_000_000
    print_row("The same for each coordinate", f"{each:.0f} bytes", "", "", "", "< 400", verdict(each < 400))


def main() -> None:
    print_ratio_header()
    race_chain()
    race_cloud()
    race_sizes()
