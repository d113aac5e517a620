"""The problems of the work-precision runs, each written once for every Python peer and for xddot."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

# Takes t, the positions, the velocities, and a module with sin and cos.
# A first-order state counts as a velocity without a position.
Accelerate = Callable[[Any, Sequence[Any], Sequence[Any], Any], list[Any]]


@dataclass(frozen=True)
class Problem:
    name: str
    equations: str
    accelerate: Accelerate
    x0: list[float]
    v0: list[float]
    until: float

    @property
    def text(self) -> str:
        lists = [", ".join(map(repr, values)) for values in (self.x0, self.v0) if values]
        starts = "".join(f"; :{name} {values}" for name, values in zip(("x0", "v0"), lists, strict=False))
        return f"{self.equations}{starts}; :until {self.until!r}"


def cube(x: Any) -> Any:
    """Quicker in heyoka than its power, which also fails at 0."""
    return x * x * x


def kepler(_t: Any, x: Sequence[Any], _v: Sequence[Any], _math: Any) -> list[Any]:
    pull = (x[0] ** 2 + x[1] ** 2) ** -1.5
    return [-x[0] * pull, -x[1] * pull]


def arenstorf(_t: Any, x: Sequence[Any], v: Sequence[Any], _math: Any) -> list[Any]:
    mu = 0.012277471
    earth = (1 - mu) * ((x[0] + mu) ** 2 + x[1] ** 2) ** -1.5
    moon = mu * ((x[0] - (1 - mu)) ** 2 + x[1] ** 2) ** -1.5
    return [
        x[0] + 2 * v[1] - earth * (x[0] + mu) - moon * (x[0] - (1 - mu)),
        x[1] - 2 * v[0] - earth * x[1] - moon * x[1],
    ]


STARS = 7


def pleiades(_t: Any, x: Sequence[Any], _v: Sequence[Any], _math: Any) -> list[Any]:
    terms: list[list[Any]] = [[] for _ in x]
    for i in range(STARS):
        for j in range(i + 1, STARS):
            dx, dy = x[j] - x[i], x[STARS + j] - x[STARS + i]
            pull = (dx**2 + dy**2) ** -1.5
            for axis, part in ((0, dx * pull), (STARS, dy * pull)):
                terms[axis + i].append((j + 1.0) * part)
                terms[axis + j].append(-(i + 1.0) * part)
    return [sum(own[1:], own[0]) for own in terms]


def pleiades_text() -> str:
    def pull(axis: str, i: int, j: int) -> str:
        return f"{j + 1}*({axis}{j} - {axis}{i})/((x{j} - x{i})^2 + (y{j} - y{i})^2)^1.5"

    return "; ".join(
        f"{axis}{i}'' = " + " + ".join(pull(axis, i, j) for j in range(STARS) if j != i)
        for axis in "xy"
        for i in range(STARS)
    )


FORCED_WELL = Problem(
    "forced well", "-x + x^3 + 0.1*cos(t)", lambda t, x, v, m: [cube(x[0]) - x[0] + 0.1 * m.cos(t)], [0], [0], 100
)
DAMPED_CUBIC = Problem("damped cubic", "-v - x^3", lambda t, x, v, m: [-v[0] - cube(x[0])], [10], [0], 3)
VAN_DER_POL = Problem(
    "Van der Pol", "(1 - x^2)*v - x", lambda t, x, v, m: [(1 - x[0] ** 2) * v[0] - x[0]], [2], [0], 100
)
SECOND_ORDER = [
    FORCED_WELL,
    DAMPED_CUBIC,
    VAN_DER_POL,
    Problem("pendulum", "-sin(x)", lambda t, x, v, m: [-m.sin(x[0])], [2], [0], 100),
    Problem(
        "Kepler",
        "r = sqrt(x^2 + y^2); x'' = -x/r^3; y'' = -y/r^3",
        kepler,
        [1.9, 0],
        [0, math.sqrt(0.1 / 1.9)],
        20 * math.pi,
    ),
    Problem(
        "Arenstorf",
        "mu = 0.012277471; earth = ((x + mu)^2 + y^2)^1.5; moon = ((x - (1 - mu))^2 + y^2)^1.5;"
        "x'' = x + 2*vy - (1 - mu)*(x + mu)/earth - mu*(x - (1 - mu))/moon;"
        "y'' = y - 2*vx - (1 - mu)*y/earth - mu*y/moon",
        arenstorf,
        [0.994, 0],
        [0, -2.0015851063790825],
        17.065216560157963,
    ),
    Problem(
        "Pleiades",
        pleiades_text(),
        pleiades,
        [3, 3, -1, -3, 2, -2, 2, 3, -3, 2, 0, 0, -4, 4],
        [0, 0, 0, 0, 0, 1.75, -1.5, 0, 0, 0, -1.25, 1, 0, 0],
        3,
    ),
]
FIRST_ORDER = [
    Problem(
        "Lorenz",
        "x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z",
        lambda t, _, u, m: [10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]],
        [],
        [1, 1, 1],
        10,
    ),
    Problem(
        "Lotka-Volterra",
        "x' = 1.5*x - x*y; y' = x*y - 3*y",
        lambda t, _, u, m: [1.5 * u[0] - u[0] * u[1], u[0] * u[1] - 3 * u[1]],
        [],
        [1, 1],
        100,
    ),
]
