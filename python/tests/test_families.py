import matplotlib
import numpy as np
import pytest
import xddot
from matplotlib.collections import QuadMesh

matplotlib.use("Agg")


@pytest.mark.parametrize("size", [3, 300])
def test_a_family_is_one_array_in_the_order_of_its_indices(size):
    result = xddot.solve("q[i]'' = 2i for i = -1..N; q[N+1] = 0", N=size, until=1, dt=0.25)
    indices = np.arange(-1, size + 1)
    assert result.q == pytest.approx(np.outer(result.t**2, indices))
    assert result["vq"] == pytest.approx(np.outer(2 * result.t, indices))


def test_each_index_and_the_components_have_an_axis():
    result = xddot.solve("r[i][j]' = [i, j] for i = 1..12, j = 1..11", until=1, last=True)
    assert result.r.shape == (1, 12, 11, 2)
    assert result.r[0, 10, 2] == pytest.approx([11, 3])


def test_elements_that_fill_no_box_share_an_axis():
    result = xddot.solve("u[i][j]' = 10i + j for i = 1..3, j = 1..i", until=1, last=True)
    assert result.u[0] == pytest.approx([11, 21, 22, 31, 32, 33])


def test_arrays_give_parameters_and_starts():
    rates = np.linspace(1, 2, 5000)
    starts = np.column_stack([rates, -rates])
    text = "r[i]' = -k[i]*r[i] for i = 1..5000; r[i](0) = r0[i] for i = 1..5000"
    result = xddot.solve(text, k=rates, r0=starts, until=1, tol=1e-11, last=True)
    assert result.r[0] == pytest.approx(starts * np.exp(-rates)[:, None], abs=1e-9)


def test_only_gives_way_to_a_parameter():
    assert list(xddot.solve("-x", only=True, show="v", steps=1)) == ["t", "v"]
    assert xddot.solve("z' = only", only=3, until=1).z[-1] == pytest.approx(3)


def test_a_large_family_is_a_heat_map_and_a_short_text():
    result = xddot.solve("q[i]' = i for i = 1..500", until=1, dt=0.5)
    (mesh,) = (one for one in result.plot().collections if isinstance(one, QuadMesh))
    assert np.asarray(mesh.get_array()).ravel() == pytest.approx(np.outer(np.arange(1, 501), result.t).ravel())
    assert len(repr(result)) < 1500


def test_many_bodies_are_animated_as_dots():
    movie = xddot.solve("r[i]'' = [0, -2] for i = 1..30; r[i](0) = [i, 0] for i = 1..30", until=1).animate()
    movie._show(-1)
    (dots,) = (line for line in movie.ax.lines if len(line.get_xdata()) == 30)
    assert dots.get_ydata() == pytest.approx(np.full(30, -1))
