import pickle

import numpy as np
import pandas as pd
import pytest
import xddot
from scipy import interpolate, optimize, signal

TIMES = np.linspace(0, 6, 61)


def test_a_spline_is_scipys():
    rng = np.random.default_rng(1)
    knots, values = np.sort(rng.uniform(-1, 7, 30)), rng.normal(size=30)
    at = np.linspace(knots[0], knots[-1], 50)
    result = xddot.solve("z' = S(t)", S=xddot.spline(knots, values), t0=at[0], at=at, tol=1e-12, show="S(t)")
    theirs = interpolate.CubicSpline(knots, values)
    assert result["S(t)"] == pytest.approx(theirs(at), abs=1e-11)
    assert result.z[-1] == pytest.approx(theirs.integrate(at[0], at[-1]), abs=1e-10)


def test_a_table_comes_from_any_container(tmp_path):
    force = np.random.default_rng(2).normal(size=len(TIMES))
    exact = signal.lsim(([1], [1, 0.3, 9]), force, TIMES)[1][-1]
    frame = pd.DataFrame({"t": TIMES, "other": 0.0, "F": force})
    file = tmp_path / 'a "b".csv'
    frame.to_csv(file)
    by_duration = pd.Series(force, pd.to_timedelta(np.arange(61) * 100, unit="ms"))
    solver = xddot.Solver("F(t) - 0.3*v - 9*x; :until 6; :tol 1e-12", F=xddot.table([0, 6], [0, 0]))
    assert solver.solve().x[-1] == 0
    for curve in (
        xddot.table(TIMES, force),
        xddot.table(np.column_stack([TIMES, force])),
        xddot.table(frame, "F"),
        xddot.table(frame.set_index("t"), "F"),
        xddot.table(by_duration),
        xddot.table({"t": TIMES, "F": force}),
        xddot.table(file, "f"),
    ):
        result = solver.solve(F=curve)
        assert result.x[-1] == pytest.approx(exact, abs=1e-11)
        assert result.stats["compile_seconds"] == 0
    solver.set(F=xddot.table(file, "F"))
    file.unlink()
    assert pickle.loads(pickle.dumps(solver)).solve().x[-1] == pytest.approx(exact, abs=1e-11)
    with pytest.raises(xddot.InputError, match="not finite"):
        solver.set(F=xddot.table(TIMES, np.ma.masked_greater(force, 1)))
    with pytest.raises(xddot.InputError, match="'thrust'"):
        xddot.table(frame, "thrust")


def test_a_string_opens_files_only_when_allowed(tmp_path):
    (tmp_path / "f.csv").write_text("0,2\n10,2\n")
    text = f"z' = F(t); F = table('{tmp_path}/f.csv')"
    with pytest.raises(xddot.InputError, match="files=True"):
        xddot.solve(text)
    assert xddot.solve(text, files=True).z[-1] == pytest.approx(20)
    assert xddot.solve("z' = files*find + modes", files=2, find=3, modes=1).z[-1] == pytest.approx(70)


def test_a_fit_has_the_values_and_errors_of_curve_fit(tmp_path):
    def motion(t, k, start):
        return start * np.cos(np.sqrt(k) * t)

    noisy = motion(TIMES, 4, 0.7) + np.random.default_rng(3).normal(0, 0.02, len(TIMES))
    values, covariance = optimize.curve_fit(motion, TIMES, noisy, [4, 1], xtol=1e-14, ftol=1e-14)
    frame = pd.DataFrame({"Time": TIMES, "x": noisy})
    frame.to_csv(tmp_path / "swing.csv")
    solver = xddot.Solver("-k*x; x(0) = 1", k=3.5)
    for data in (frame, frame.set_index("Time"), tmp_path / "swing.csv"):
        result = solver.solve(fit=data, find=["k", "x(0)"])
        assert list(result.stats["found"].values()) == pytest.approx(values, rel=1e-7)
        assert list(result.stats["errors"].values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-5)
    assert [line.get_label() for line in result.plot().lines] == ["x", "x measured"]
    with pytest.warns(xddot.SolverWarning, match="'remark'"):
        solver.solve(fit=frame.assign(remark="none"), find=["k", "x(0)"])


def test_searches_and_their_failures():
    assert xddot.Solver("0; x(0) = 1", "x(2) = 7", find="v(0)").solve().stats["found"] == pytest.approx({"v(0)": 3})
    w = np.linspace(0.5, 2, 7)
    response = xddot.solve("-x - v + cos(w*t)", sweep={"w": w}, periodic="2*pi/w", show="peak(x)")
    assert response["peak(x)"] == pytest.approx(1 / np.hypot(1 - w**2, w))
    assert response.plot().get_ylabel() == "peak(x)"
    steady = xddot.solve("z' = cos(t) - z", periodic=2 * np.pi).stats
    assert (steady["stability"], steady["multipliers"]) == ("stable", pytest.approx([np.exp(-2 * np.pi)]))
    with pytest.raises(xddot.RunError, match="did not converge") as caught:
        xddot.solve("-4*exp(x); x(0) = 0; x(1) = 0", find="v(0)")
    assert "found" not in caught.value.result.stats
    assert list(caught.value.result.stats["best"]) == ["v(0)"]


def test_an_array_may_be_unknown_or_swept_by_element():
    fall = xddot.solve("r'' = g; r(2) = [6, -8]", g=np.array([0, 1]), find="g", last=True)
    assert fall.g[-1] == pytest.approx([3, -4])
    runs = xddot.Solver("r'' = g", g=[0, 1]).solve(sweep={"g[2]": [2, 4]}, until=1)
    assert runs["r[2]"] == pytest.approx([1, 2])
    steady = xddot.solve("z' = [cos(t), 0] - k*z", sweep={"k": [1, 2]}, periodic=2 * np.pi, axes="k, multiplier")
    assert steady.plot().lines[0].get_ydata() == pytest.approx(np.exp(-2 * np.pi * np.array([1, 2])), abs=1e-9)


def test_modes_are_those_of_the_matrices():
    stiffness = np.array([[3.0, -1], [-1, 1]])
    result = xddot.solve("x'' + K*x = [0, 2]; x(0) = [0, 0]", K=stiffness, modes=True)
    assert result.omega**2 == pytest.approx(np.linalg.eigvalsh(stiffness))
    assert stiffness @ result.x.T == pytest.approx(result.x.T * result.omega**2)
    assert result.stats["equilibrium"]["x[2]"] == pytest.approx(3)
    assert len(result.plot().lines) == 2
    assert "2 rows" in repr(result)
    assert xddot.solve("-k*x", sweep={"k": [4, 9]}, modes=True).plot().get_xlabel() == "k"


def test_cases_keep_their_labels():
    result = xddot.solve("-k*x", cases=pd.DataFrame({"name": ["soft", "=hard"], "k": [1, 9]}), steps=0)
    assert list(result.name) == ["soft", "=hard"]
    with pytest.raises(ValueError, match="soft"):
        xddot.solve("-k*x; k = 1", cases={"k": ["soft"]})
