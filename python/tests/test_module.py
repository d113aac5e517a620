import gc
import multiprocessing
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import numpy as np
import pandas
import pytest
import xddot

matplotlib.use("agg")
ROOT = Path(__file__).resolve().parents[2]
pytestmark = pytest.mark.filterwarnings("error::xddot.SolverWarning")


def test_columns_are_views_that_outlive_the_result():
    result = xddot.solve("-v - x^3", x0=10, until=3)
    x = result["x"]
    assert result.t[-1] == 3
    assert not x.flags.owndata
    assert list(pandas.DataFrame(result)) == ["t", "x", "v"]
    del result
    gc.collect()
    wanted = np.loadtxt(ROOT / "tests/data/notebook2.csv", delimiter=",", skiprows=1)[:, 1]
    np.testing.assert_allclose(x, wanted, rtol=0, atol=1e-11)


def test_keywords_are_options_or_parameters():
    times = np.linspace(0, 3, 7)
    result = xddot.solve("-k*x", k=4, x0="1/2", tol=1e-12, at=times, show=["k*x"], last=False)
    np.testing.assert_allclose(result["k*x"], 2 * np.cos(2 * times), atol=1e-10)
    assert xddot.solve(ROOT / "examples/kepler.xdd", last=True).energy == pytest.approx(-0.5)
    with pytest.raises(xddot.InputError, match="untill"):
        xddot.solve("-x", untill=3)


def test_a_solver_compiles_once():
    solver = xddot.Solver("-k*x; x(0) = 1; :until 1", k=1)
    solver.solve()
    other = solver.solve(k=9)
    assert other.stats["compile_seconds"] == 0
    assert other.x[-1] == pytest.approx(np.cos(3), abs=1e-5)
    assert solver.parameters == {"k": 1}


def test_sweeps_from_arrays_frames_and_text():
    k = np.array([1, 4, 9])
    for varied in ({"sweep": {"k": k}}, {"cases": pandas.DataFrame({"k": k})}, {"sweep": "k=1,4,9"}):
        result = xddot.solve("-k*x", x0=1, until=1, tol=1e-12, **varied)
        np.testing.assert_allclose(result.x, np.cos(np.sqrt(k)), atol=1e-11)
        assert list(result.status) == ["ok"] * 3


def test_events():
    assert xddot.solve("-2; when x < 0: v = -v", x0=1, until=4, events=True).t == pytest.approx([1, 3])


def test_the_default_answers_for_its_result():
    fast = xddot.solve("-1e12*x", x0=1e-9, until=1e-4)
    assert fast.x == pytest.approx(1e-9 * np.cos(1e6 * fast.t), abs=1e-18)
    assert (fast.stats["method"], fast.stats["trusted_until"]) == ("adaptive", None)
    assert fast.notes[0].endswith("dt=0.001")
    assert fast.notes[0] in repr(fast)
    plain = xddot.solve("-x", x0=1)
    assert (plain.stats["method"], plain.notes) == ("verlet", [])
    assert plain.stats["error_estimate"] == pytest.approx(np.abs(plain.x - np.cos(plain.t)).max() / 2, rel=0.5)
    with pytest.warns(xddot.SolverWarning, match="digits may be gone"):
        chaos = xddot.solve("-0.05*v - x^3 + 7.5*cos(t)", x0=3, until=2000, last=True)
    assert 150 < chaos.stats["trusted_until"] < 330


def test_check_is_an_option_unless_the_problem_has_that_name():
    with pytest.warns(xddot.SolverWarning, match="too large to trust"):
        xddot.solve("-x", x0=1, dt=0.1, check=True)
    assert xddot.solve("check", check=2, until=1).x[-1] == pytest.approx(1)
    assert xddot.Solver("check", check=2).solve(check=4, until=1).x[-1] == pytest.approx(2)


def test_errors_and_warnings():
    with pytest.raises(xddot.InputError, match=r"-sin\(x\n +\^") as caught:
        xddot.solve("-sin(x")
    assert pickle.loads(pickle.dumps(caught.value)).column == 5
    with pytest.raises(xddot.FileError, match="absent"):
        xddot.solve("absent.xdd")
    with pytest.raises(xddot.RunError, match="Last good state") as failed:
        xddot.solve("2*x^3", x0=1, v0=1)
    assert pickle.loads(pickle.dumps(failed.value)).result.t[-1] == pytest.approx(1, abs=0.01)
    with pytest.warns(xddot.SolverWarning, match=r"x\(0\)"):
        xddot.solve("-x; x0 = 1")


def test_another_thread_runs_meanwhile_and_can_interrupt():
    # A background job inherits an ignored SIGINT, and Python then installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        xddot.solve("-x", steps=10**14, last=True)


def test_an_interrupt_does_not_wait_for_the_compiler():
    solver = xddot.Solver("\n".join(f"q{i}'' = -vq{i}*abs(vq{i}); vq{i}(0) = 1" for i in range(600)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve(dt=0.001, until=1, last=True)
    again = solver.solve(dt=0.001, until=1, last=True)
    assert again.stats["compile_seconds"] > 0, "the first call saw its compiling through"
    assert again["vq0"] == pytest.approx([0.5], abs=1e-6)


def last_x(solver):
    return solver.solve(last=True).x[-1]


def test_solvers_cross_processes():
    solvers = [xddot.Solver("a0; :until 1", a0=a) for a in (2, 4)]
    with multiprocessing.Pool(2) as pool:
        assert pool.map(last_x, solvers) == pytest.approx([1, 2])


def test_expressions_and_functions():
    a = xddot.parse("-v - x^3")
    assert str(a.derivative("x")) == "-3*x^2"
    assert (a.dependence_on("v"), a.evaluate(x=2, v=1), a.symbols) == ("linear", -9, ["v", "x"])
    f = pickle.loads(pickle.dumps(xddot.Function(a, ["x", "v"])))
    assert f(2, 1) == -9
    np.testing.assert_array_equal(f([[1], [2]], [0, 1]), [[-1, -2], [-8, -9]])


def test_the_update_renders_as_latex():
    assert r"{x}_{n+1} &= \frac{2 \, {x}_{n} - " in xddot.Solver("-v - x^3").explain()._repr_latex_()


def test_plots():
    assert xddot.solve("-x", x0=1).plot("x", "v").lines[0].get_xdata()[0] == 1
    grid = xddot.solve("-k*x", sweep={"k": [1, 2, 3], "x(0)": [1, 2]}, until=1)
    np.testing.assert_array_equal(grid.plot().collections[0].get_array().ravel(), grid.x)


def test_the_program_is_on_the_path_and_its_npy_loads(tmp_path):
    program = Path(sys.executable).with_name("xddot")
    subprocess.run([program, "2", "--dt", "1", "--steps", "1", "--out", "a.npy"], cwd=tmp_path, check=True)
    assert np.load(tmp_path / "a.npy").tolist() == [[0, 0, 0], [1, 1, 2]]


@pytest.mark.parametrize("imports", ["xddot, numba, heyoka", "heyoka, numba, xddot"])
def test_other_copies_of_llvm_keep_working(imports):
    script = f"""
import {imports}
assert numba.njit(lambda x: 2 * x)(2.0) == 4
assert xddot.solve("2", until=1).v[-1] > 1.99
x = heyoka.make_vars("x")
assert heyoka.cfunc([2 * x], [x])([2.0])[0] == 4
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_snippets_of_the_manual(tmp_path):
    snippets = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert snippets
    script = "import matplotlib; matplotlib.use('agg')\n" + "\n".join(snippets)
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_the_notebook_runs():
    notebook = nbclient.execute(nbformat.read(ROOT / "examples/tour.ipynb", as_version=4))
    kinds = {kind for cell in notebook.cells for output in cell.get("outputs", []) for kind in output.get("data", {})}
    assert {"image/png", "text/latex"} <= kinds


def test_first_order_states_solve_and_plot():
    result = xddot.solve("L*i' + R*i = V", L=2, R=4, V=12, until=1, tol=1e-12)
    np.testing.assert_allclose(result.i, 3 * (1 - np.exp(-2 * result.t)), atol=1e-11)
    assert result.plot().get_ylabel() == "i"
    assert xddot.solve("p' = 0; q' = 0", x0=[1, 2], steps=1).q[-1] == 2
    jerk = xddot.solve("x''' = 6", until=1, tol=1e-12)
    assert jerk["x''"][-1] == pytest.approx(6)


def test_variables_and_first_order_states_in_sweeps():
    solver = xddot.Solver("z' = k; k = 1; when z > 1: k = k/2")
    result = solver.solve(sweep={"k": [0.25, 2], "z(0)": [0, 0.5]}, until=1)
    np.testing.assert_allclose(result.z, [0.25, 0.75, 1.5, 1.75])
    assert list(result.k) == [0.25, 0.25, 1, 1]
    assert result.plot().get_xlabel() == "k(0)"
    alone = xddot.solve("z' = k; when z > 1: k = 0", sweep={"k": [2]}, until=1)
    assert alone.z == pytest.approx([1])
    assert xddot.solve("x'' = z; z' = 1", sweep={"z(0)": [0, 1]}).plot().get_ylabel() == "x"


def test_latex_and_derivatives():
    result = xddot.solve(r"\ddot x = -U'(x); U(q) = \frac{k q^2}{2}", k=4, x0=1, until=1, tol=1e-12)
    assert result.x[-1] == pytest.approx(np.cos(2), abs=1e-10)
    with pytest.raises(xddot.RunError, match="jump"):
        xddot.solve("y = step(t - 1); x'' = y'")
