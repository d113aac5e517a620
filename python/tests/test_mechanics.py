import pickle

import numpy as np
import pytest
import xddot
from PIL import Image

WHIRL = "θ'' = 0; θ'(0) = 1; r = 2*[cos(θ), sin(θ)]"


def test_arrays_are_vectors_and_matrices():
    solver = xddot.Solver("x'' + K*x = 0; x(0) = start", K=np.diag([1, 4]), start=[1, 2])
    result = solver.solve(until=1, tol=1e-12)
    assert result["x"][-1] == pytest.approx([np.cos(1), 2 * np.cos(2)])
    assert result.vx.shape == (len(result.t), 2)
    assert solver.solve(until=1, tol=1e-12, K=np.eye(2)).x[-1] == pytest.approx([np.cos(1), 2 * np.cos(1)])
    with pytest.raises(KeyError):
        result["y"]


def test_a_lagrangian_is_explained_in_latex():
    latex = xddot.Solver("lagrangian: (1 + x^2)*x'^2/2")._repr_latex_()
    assert "x'' &=" in latex
    assert latex.count("{") == latex.count("}")


def test_an_orbit_has_equal_scales():
    result = xddot.solve("r'' = -r; r(0) = [2, 0]; r'(0) = [0, 1]", axes=["r.x", "r.y"])
    assert result.plot().get_aspect() == 1
    assert result.plot("t", "r.x").get_aspect() == "auto"


def test_an_animation_plays_in_a_notebook_and_is_saved(tmp_path):
    result = pickle.loads(pickle.dumps(xddot.solve(WHIRL, until=4, tol=1e-9, last=True, draw="[0, 0], r")))
    assert list(result) == ["t", "θ", "v"]
    movie = result.animate("-r")
    movie.save(tmp_path / "whirl.gif", writer="pillow", dpi=30)
    with Image.open(tmp_path / "whirl.gif") as gif:
        assert gif.n_frames == 101
    rod = movie.ax.lines[0].get_xydata()
    assert rod.ravel() == pytest.approx([0, 0, 2 * np.cos(4), 2 * np.sin(4)])
    assert movie.ax.get_aspect() == 1
    movie.ax.figure.set_dpi(20)
    assert "<script" in movie._repr_html_()


def test_a_parameter_may_be_called_draw():
    assert xddot.solve("draw", draw=2, until=1).x[-1] == pytest.approx(1)


def test_many_runs_are_not_animated():
    with pytest.raises(xddot.InputError, match="one run"):
        xddot.solve(WHIRL, sweep={"θ(0)": [0, 1]}).animate("r")
