"""Seeded random problems from real families, each with what an independent solver needs to know of it."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

Values = dict[str, Any]


class Quantity(NamedTuple):
    """A value, and the powers of length and of time in its unit."""

    value: float
    length: float = 0
    time: float = 0


@dataclass(frozen=True)
class Pieces:
    """A motion as smooth pieces. One ends where a guard falls to 0, and `switch` then changes modes or states."""

    rates: dict[str, str]
    guards: list[str]
    modes: dict[str, float]
    switch: Callable[[Values, int], None]


@dataclass(frozen=True)
class Problem:
    family: str
    rates: dict[str, str]  # By `x''` or `z'`, in text that Python reads too once ^ is **.
    start: dict[str, Quantity]  # In the order of xddot's columns.
    parameters: dict[str, Quantity]
    until: float
    solver: Literal["taylor", "explicit", "stiff"] = "taylor"
    pieces: Pieces | None = None
    bounce: str = ""  # The coefficient of restitution at x = 0, if there is a floor.
    longest_step: float = math.inf  # In free flight, an independent solver could step over a bounce.
    units: tuple[float, float] = field(default=(1, 1))  # Of length and of time.

    def unit_of(self, quantity: Quantity) -> float:
        return float(self.units[0] ** quantity.length * self.units[1] ** quantity.time)

    def typed(self, quantities: dict[str, Quantity]) -> dict[str, float]:
        return {name: one.value * self.unit_of(one) for name, one in quantities.items()}

    def text(self) -> str:
        statements = [f"{subject} = {rate}" for subject, rate in self.rates.items()]
        statements += [f"{name} = {value!r}" for name, value in self.typed(self.parameters).items()]
        statements += [f"{name}(0) = {value!r}" for name, value in self.typed(self.start).items()]
        if self.bounce:
            statements.append(f"when x < 0: v = -{self.bounce}*v")
        return "; ".join([*statements, f":until {self.until * self.units[1]!r}"])


class Dice(random.Random):
    def scale(self, low: float, high: float) -> float:
        """As likely in each decade."""
        return math.exp(self.uniform(math.log(low), math.log(high)))


def line(x: float, v: float = 0) -> dict[str, Quantity]:
    return {"x": Quantity(x, 1), "v": Quantity(v, 1, -1)}


def plane(x: float, y: float, vx: float, vy: float) -> dict[str, Quantity]:
    return {"x": Quantity(x, 1), "y": Quantity(y, 1), "vx": Quantity(vx, 1, -1), "vy": Quantity(vy, 1, -1)}


def force(value: float) -> Quantity:
    return Quantity(value, 1, -2)


def rate(value: float) -> Quantity:
    return Quantity(value, 0, -1)


def stiffness(value: float) -> Quantity:
    return Quantity(value, 0, -2)


def two_sided(subject: str, smooth: str, surface: str, side: float) -> Pieces:
    """`side` is 1 where the surface is positive, and else -1."""
    # heyoka can miss a root in a step that starts on another.
    guard = f"side*({surface}) + 1e-17"
    return Pieces({subject: smooth}, [guard], {"side": side}, lambda s, _: s.update(side=-s["side"]))


def hertz_floor(dice: Dice) -> Problem:
    parameters = {
        "g": force(9.81),
        "k": Quantity(dice.scale(1e4, 1e13), -0.5, -2),
        "c": Quantity(dice.uniform(0, 0.08), -1, 1),
    }
    pieces = two_sided("x''", "-g + (1 - side)/2*k*abs(x)^1.5*(1 - c*v)", "x", 1)
    rates = {"x''": "-g + k*max(-x, 0)^1.5*(1 - c*v)"}
    start = line(dice.uniform(0.3, 2))
    return Problem("contact", rates, start, parameters, dice.uniform(1, 4), "explicit", pieces, longest_step=0.02)


def damped_floor(dice: Dice) -> Problem:
    k = dice.scale(1e2, 1e11)
    parameters = {"g": force(9.81), "k": stiffness(k), "c": rate(dice.uniform(0, 0.1) * math.sqrt(k))}
    pieces = two_sided("x''", "-g - (1 - side)/2*(k*x + c*v)", "x", 1)
    rates = {"x''": "-g - (x < 0)*(k*x + c*v)"}
    start = line(dice.uniform(0.5, 2))
    return Problem("contact", rates, start, parameters, dice.uniform(1, 3), pieces=pieces, longest_step=0.02)


def bouncing_ball(dice: Dice) -> Problem:
    parameters = {"g": force(9.81), "c": rate(dice.uniform(0, 0.2)), "r": Quantity(dice.uniform(0.9, 1))}
    rates = {"x''": "-g - c*v"}
    pieces = Pieces(rates, ["x"], {}, lambda s, _: s.update(v=-s["r"] * s["v"]))
    start = line(dice.uniform(1, 5))
    return Problem(
        "contact", rates, start, parameters, dice.uniform(1, 5), pieces=pieces, bounce="r", longest_step=0.02
    )


def end_stop(dice: Dice) -> Problem:
    parameters = {
        "k": stiffness(1),
        "c": rate(dice.scale(0.02, 0.3)),
        "K": stiffness(dice.scale(3, 1e8)),
        "d": Quantity(dice.uniform(0.3, 1), 1),
        "F": force(dice.uniform(0.3, 1)),
        "w": rate(dice.uniform(0.8, 1.6)),
    }
    pieces = two_sided("x''", "-k*x - c*v - (1 + side)/2*K*(x - d) + F*cos(w*t)", "x - d", -1)
    rates = {"x''": "-k*x - c*v - K*max(x - d, 0) + F*cos(w*t)"}
    return Problem("contact", rates, line(0), parameters, dice.uniform(10, 80), pieces=pieces)


def kepler(dice: Dice) -> Problem:
    e = 1 - dice.scale(1e-4, 1)
    rates = {f"{q}''": f"-GM*{q}/(x^2 + y^2)^1.5" for q in "xy"}
    start = plane(1 + e, 0, 0, math.sqrt((1 - e) / (1 + e)))
    return Problem("orbits", rates, start, {"GM": Quantity(1, 3, -2)}, 2 * math.pi * dice.scale(0.5, 30))


def earth_and_moon(dice: Dice) -> Problem:
    def pull(along: str, beyond: str) -> str:
        return f"- A*{along}/((x + a)^2 + y^2)^1.5 - B*{beyond}/((x - b)^2 + y^2)^1.5"

    share = 0.012277471
    rates = {"x''": f"w^2*x + 2*w*vy {pull('(x + a)', '(x - b)')}", "y''": f"w^2*y - 2*w*vx {pull('y', 'y')}"}
    parameters = {
        "w": rate(1),
        "a": Quantity(share, 1),
        "b": Quantity(1 - share, 1),
        "A": Quantity(1 - share, 3, -2),
        "B": Quantity(share, 3, -2),
    }
    start = plane(dice.uniform(0.3, 0.9), 0, dice.uniform(-0.2, 0.2), dice.uniform(0.1, 0.9))
    return Problem("orbits", rates, start, parameters, dice.scale(2, 60))


def drifting_charge(dice: Dice) -> Problem:
    turning = dice.scale(0.5, 300)
    rates = {"x''": "(B + G*x)*vy + F", "y''": "-(B + G*x)*vx"}
    parameters = {"B": rate(turning), "G": Quantity(turning * dice.uniform(0, 0.3), -1, -1), "F": force(dice.random())}
    return Problem("orbits", rates, plane(0, 0, 1, dice.uniform(-1, 1)), parameters, dice.scale(2, 30))


def coulomb(load: str, slip: str) -> Pieces:
    """Stuck while `side` is 0. The guards of the other mode are then constant."""

    def switch(state: Values, guard: int) -> None:
        if guard > 0:
            state["side"] = 1 if guard == 1 else -1
            return
        state["v"] -= state["value"](slip)
        pull = state["value"](load)
        state["side"] = 0 if abs(pull) <= state["mu"] else math.copysign(1, pull)

    rates = {"x''": f"side^2*({load} - mu*side)"}
    # A slip starts with no slope, and round-off must not end it at once.
    guards = [
        f"side*({slip}) + 1e-15 + (1 - side^2)",
        *(f"(1 - side^2)*(mu {sign} ({load})) + side^2" for sign in "-+"),
    ]
    return Pieces(rates, guards, {"side": 1}, switch)


def shaken_block(dice: Dice) -> Problem:
    load = "-k*x + F*sin(w*t)"
    parameters = {
        "k": stiffness(dice.scale(0.5, 400)),
        "F": force(dice.uniform(0, 2)),
        "w": rate(dice.scale(0.3, 10)),
        "mu": force(dice.scale(0.05, 1)),
    }
    start = line(dice.uniform(-1, 1), dice.uniform(0.1, 1))
    rates = {"x''": f"{load} - mu*sign(v)"}
    return Problem("friction", rates, start, parameters, dice.uniform(5, 40), pieces=coulomb(load, "v"))


def block_on_belt(dice: Dice) -> Problem:
    load = "-k*x - c*v - b*(v - u)"
    k = dice.scale(0.5, 1000)
    parameters = {
        "k": stiffness(k),
        "c": rate(dice.uniform(0, 0.05)),
        "b": rate(-dice.uniform(0, 0.3)),  # Friction that falls with the slip keeps the block squealing.
        "u": Quantity(dice.uniform(0.05, 0.5), 1, -1),
        "mu": force(dice.uniform(0.5, 2) * math.sqrt(k)),
    }
    rates = {"x''": f"{load} - mu*sign(v - u)"}
    return Problem("friction", rates, line(0, 0.6), parameters, dice.uniform(5, 30), pieces=coulomb(load, "v - u"))


def oscillator(dice: Dice) -> dict[str, Quantity]:
    frequency = dice.scale(0.3, 40)
    return {"k": stiffness(frequency**2), "c": rate(frequency * dice.scale(0.01, 3))}


def smooth_pulse(dice: Dice) -> Problem:
    width, until = dice.scale(1e-6, 0.3), dice.uniform(3, 20)
    centre = until * dice.uniform(0.2, 0.8)
    parameters = {
        **oscillator(dice),
        "F": force(dice.uniform(0.2, 2) / width),
        "at": Quantity(centre, 0, 1),
        "s": Quantity(width, 0, 1),
    }
    # Beyond ten widths the pulse is below 1e-43, and there a solver would step over it.
    pieces = Pieces(
        {"x''": "-k*x - c*v + on*F*exp(-on*((t - at)/s)^2)"},
        ["at + edge*s - t"],
        {"on": 0, "edge": -10},
        lambda s, _: s.update(on=s["edge"] < 10, edge=s["edge"] + 1 if s["edge"] < 10 else 10 + until / width),
    )
    if centre < 10 * width:
        pieces = replace(pieces, modes={"on": 1, "edge": math.floor(-centre / width) + 1})
    rates = {"x''": "-k*x - c*v + F*exp(-((t - at)/s)^2)"}
    return Problem("pulses", rates, line(dice.choice([0, 0.3])), parameters, until, pieces=pieces)


def square_wave(dice: Dice) -> Problem:
    parameters = {**oscillator(dice), "F": force(1), "w": rate(dice.scale(0.5, 60))}
    pieces = Pieces(
        {"x''": "-k*x - c*v + F*side"},
        [f"n*{math.pi!r} - w*t"],
        {"side": 1, "n": 1},
        lambda s, _: s.update(side=-s["side"], n=s["n"] + 1),
    )
    rates = {"x''": "-k*x - c*v + F*sign(sin(w*t))"}
    return Problem("pulses", rates, line(0), parameters, dice.uniform(3, 30), pieces=pieces)


def pulse_train(dice: Dice) -> Problem:
    period = dice.scale(0.2, 3)
    width = period * dice.scale(1e-5, 0.5)
    parameters = {
        **oscillator(dice),
        "F": force(1 / width),
        "P": Quantity(period, 0, 1),
        "s": Quantity(width, 0, 1),
    }
    pieces = Pieces(
        {"x''": "-k*x - c*v + F*on"},
        ["n*P + on*s - t"],
        {"on": 1, "n": 0},
        lambda s, _: s.update(on=1 - s["on"], n=s["n"] + s["on"]),
    )
    rates = {"x''": "-k*x - c*v + F*(mod(t, P) < s)"}
    return Problem("pulses", rates, line(0), parameters, dice.uniform(3, 20), pieces=pieces)


def van_der_pol(dice: Dice) -> Problem:
    mu = dice.scale(1, 1000)
    parameters = {"mu": rate(mu), "a": Quantity(1, 1), "k": stiffness(1)}
    rates = {"x''": "mu*(1 - (x/a)^2)*v - k*x"}
    return Problem("stiff", rates, line(2), parameters, (5 + mu) * dice.uniform(1, 4), "stiff")


def robertson(dice: Dice) -> Problem:
    rates = {"A'": "-p*A + q*B*C", "B'": "p*A - q*B*C - r*B^2", "C'": "r*B^2"}
    parameters = {
        "p": rate(0.04),
        "q": Quantity(dice.scale(1e2, 1e5), -1, -1),
        "r": Quantity(dice.scale(1e4, 1e8), -1, -1),
    }
    start = {"A": Quantity(1, 1), "B": Quantity(0, 1), "C": Quantity(0, 1)}
    return Problem("stiff", rates, start, parameters, dice.scale(1, 1e6), "stiff")


def motor(dice: Dice) -> Problem:
    rates = {"x''": "i - c*v - k*x", "i'": "(F*cos(w*t) - i - b*v)/tau"}
    parameters = {
        **oscillator(dice),
        "F": force(1),
        "w": rate(dice.scale(0.1, 5)),
        "b": rate(dice.scale(0.1, 10)),
        "tau": Quantity(dice.scale(1e-8, 0.3), 0, 1),
    }
    return Problem("stiff", rates, {**line(0), "i": force(0)}, parameters, dice.uniform(2, 20), "stiff")


def duffing(dice: Dice) -> Problem:
    parameters = {
        "c": rate(dice.uniform(0.04, 0.1)),
        "b": Quantity(1, -2, -2),
        "F": force(dice.uniform(6.5, 12)),
        "w": rate(1),
    }
    rates = {"x''": "-c*v - b*x^3 + F*cos(w*t)"}
    return Problem("chaos", rates, line(dice.uniform(2, 4)), parameters, dice.scale(20, 1000))


def lorenz(dice: Dice) -> Problem:
    rates = {"x'": "s*(y - x)", "y'": "x*(r - q*z) - a*y", "z'": "q*x*y - b*z"}
    parameters = {
        "s": rate(10),
        "r": rate(dice.uniform(25, 45)),
        "q": Quantity(1, -1, -1),
        "a": rate(1),
        "b": rate(8 / 3),
    }
    start = {name: Quantity(dice.uniform(-10, 10), 1) for name in "xyz"}
    return Problem("chaos", rates, start, parameters, dice.scale(3, 150))


def double_pendulum(dice: Dice) -> Problem:
    mass = "(3 - cos(2*(x - y)))"
    rates = {
        "x''": f"(-3*g*sin(x) - g*sin(x - 2*y) - 2*sin(x - y)*(vy^2 + vx^2*cos(x - y)))/{mass}",
        "y''": f"2*sin(x - y)*(2*vx^2 + 2*g*cos(x) + vy^2*cos(x - y))/{mass}",
    }
    start = {"x": Quantity(dice.uniform(1, 3)), "y": Quantity(dice.uniform(-3, 3)), "vx": rate(0), "vy": rate(0)}
    return Problem("chaos", rates, start, {"g": stiffness(9.81)}, dice.scale(2, 100))


def driven_pendulum(dice: Dice) -> Problem:
    frequency = dice.scale(0.3, 60)
    parameters = {
        "k": stiffness(frequency**2),
        "c": rate(frequency * dice.scale(1e-3, 3)),
        "F": stiffness(frequency**2 * dice.uniform(0, 0.2)),
        "w": rate(frequency * dice.scale(0.3, 3)),
    }
    start = {"x": Quantity(dice.uniform(0, 2.5)), "v": rate(0)}
    return Problem("smooth", {"x''": "-k*sin(x) - c*v + F*cos(w*t)"}, start, parameters, dice.scale(1, 100))


def coupled_springs(dice: Dice) -> Problem:
    k = dice.scale(0.3, 300)
    rates = {"x''": "-k*x + K*(y - x) - b*x^3", "y''": "-k*y - K*(y - x) - c*vy"}
    parameters = {
        "k": stiffness(k),
        "K": stiffness(k * dice.scale(0.01, 30)),
        "b": Quantity(k * dice.uniform(0, 0.3), -2, -2),
        "c": rate(dice.scale(1e-3, 100)),
    }
    return Problem("smooth", rates, plane(1, 0, 0, 0), parameters, dice.scale(1, 100))


Maker = Callable[[Dice], Problem]
FAMILIES: list[list[Maker]] = [
    [hertz_floor, damped_floor, bouncing_ball, end_stop],
    [kepler, earth_and_moon, drifting_charge],
    [shaken_block, block_on_belt],
    [smooth_pulse, square_wave, pulse_train],
    [van_der_pol, robertson, motor],
    [duffing, lorenz, double_pendulum],
    [driven_pendulum, coupled_springs],
]


def problem_for(seed: int) -> Problem:
    """The families take turns, and the last turn is for any of them in SI units."""
    dice = Dice(seed)
    turn = seed % (len(FAMILIES) + 1)
    if turn < len(FAMILIES):
        return dice.choice(FAMILIES[turn])(dice)
    problem = dice.choice(dice.choice(FAMILIES))(dice)
    return replace(problem, family="SI scales", units=(dice.scale(1e-20, 1e20), dice.scale(1e-20, 1e20)))
