"""What has been released. Add to this file, but change nothing in it: programs depend on it."""

from pathlib import Path

import pytest
import xddot


def test_solver():
    solver = xddot.Solver("k", k=1)
    solver.set(k=2)
    assert (solver.update, solver.parameters) == ("explicit", {"k": 2})
    assert isinstance(solver.explain(listing="derivation"), xddot.Explanation)
    assert all([solver.explain().latex, solver.explain("ir"), solver.explain("asm")])
    result = solver.solve(dt=1, until=2)
    assert isinstance(result, xddot.Result)
    assert list(result) == ["t", "x", "v"]
    assert list(result.x) == list(xddot.solve("k", k=2, dt=1, until=2)["x"]) == [0, 1, 4]
    assert result.stats.items() >= {"update": "explicit", "status": "ok", "steps": 2, "events": 0}.items()
    assert {"rejected_steps", "compile_seconds", "run_seconds"} <= set(result.stats)


def test_expressions():
    product = xddot.parse("k*v")
    assert (product.kind, product.name, product.symbols) == ("operation", "*", ["k", "v"])
    assert [operand.name for operand in product.operands] == ["k", "v"]
    assert product.dependence_on("v") == "linear"
    assert product.derivative("v").substitute("k", xddot.Expression(5)).evaluate() == 5
    function = xddot.Function(expression=product, arguments=["k", "v"])
    assert function(2, 3) == function.expression.evaluate(k=2, v=3) == 6
    assert function.arguments == ["k", "v"]


def test_errors():
    assert all(issubclass(kind, xddot.Error) for kind in (xddot.FileError, xddot.InputError, xddot.RunError))
    assert issubclass(xddot.FileError, OSError)
    assert issubclass(xddot.SolverWarning, UserWarning)
    with pytest.raises(ValueError, match="frob") as refused:
        xddot.solve("1 + frob(x)")
    assert (refused.value.line, refused.value.column) == (1, 5)
    with pytest.raises(xddot.RunError) as failed:
        xddot.solve("sqrt(1 - t)")
    assert failed.value.result.t[-1] == 1


def test_saved_file():
    saved = Path(__file__).resolve().parents[2] / "tests/data/format-1/oscillator.xdd"
    energy = xddot.solve(saved).E
    assert energy == pytest.approx([4], abs=1e-12)


def test_states_in_a_file_of_format_2():
    relay = xddot.Solver(Path(__file__).resolve().parents[2] / "tests/data/format-2/relay.xdd")
    assert relay.states == ["T", "on", "n"]
    assert list(relay.solve().on) == [1, 0]


def test_checks():
    result = xddot.solve("-x", x0=1, dt=0.01, until=1, check=True)
    assert result.stats.items() >= {"method": "verlet", "trusted_until": None}.items()
    assert 0 < result.stats["error_estimate"] < 1e-3
    assert result.notes == []


def test_mechanics():
    result = xddot.solve("r'' = g; r(0) = 0", g=[0, 2], until=1, draw=["[0, 0], r"])
    assert result["r"][-1] == pytest.approx([0, 1])
    assert "<script" in result.animate("2r", ax=None).to_jshtml()


def test_families():
    result = xddot.solve("q[i]' = i for i = 1..50", until=1, only=True, show="q")
    assert result["q"][-1] == pytest.approx(range(1, 51))


def test_data_and_answers():
    line = ([0, 9], [0, 9])
    assert isinstance(xddot.table(*line), xddot.Curve)
    result = xddot.solve("z' = F(t) + S(t)", F=xddot.table(*line), S=xddot.spline(*line), until=2, show="peak(z)")
    assert result["peak(z)"][-1] == pytest.approx(4)
    fitted = xddot.solve("k", k=1, find="k", fit={"t": [1, 2], "x": [1, 4]})
    assert fitted.stats["found"] == pytest.approx({"k": 2})
    assert {"errors", "residual"} <= set(fitted.stats)
    assert xddot.solve("-x", modes=True).stats["equilibrium"] == {"x": 0, "v": 0}
    assert {"stability", "multipliers"} <= set(xddot.solve("z' = cos(t) - z", periodic="2pi").stats)
    assert xddot.Solver("-x", files=True).states == ["x", "v"]
    assert tuple(map(int, xddot.__version__.split("."))) >= (0, 2, 0)


def test_names_that_stand_twice():
    result = xddot.solve("case + status", sweep={"case": [1], "status": [2]})
    assert list(result) == ["case (run)", "case", "status (given)", "t", "x", "v", "status"]
