"""Values that NumPy's own cast would misread, and names that could hide each other."""

import datetime

import numpy as np
import pandas as pd
import pytest
import xddot

HIDDEN = np.ma.masked_array([1.0, -999.0], [False, True])
FALL = "k; k = 2"


@pytest.mark.parametrize(
    "keywords",
    [
        {"sweep": {"k": HIDDEN}},
        {"cases": {"k": HIDDEN}},
        {"at": HIDDEN},
        {"x0": HIDDEN[1:]},
        {"until": np.ma.masked},
        {"k": HIDDEN[1]},
        {"k": HIDDEN},
    ],
)
def test_masked_values_are_refused(keywords):
    with pytest.raises(xddot.InputError, match="masked"):
        xddot.solve(FALL, **keywords)
    with pytest.raises(xddot.InputError, match="masked"):
        xddot.Solver(FALL).solve(**keywords)


def test_a_mask_that_hides_nothing_is_harmless_and_a_function_keeps_its_mask():
    assert list(xddot.solve(FALL, sweep={"k": HIDDEN[:1]}, dt=1, until=2).x) == [2]
    total = xddot.Function("a + b", ["a", "b"])(HIDDEN, [[10], [20]])
    assert total.tolist() == [[11, None], [21, None]]


@pytest.mark.parametrize(
    "durations",
    [
        np.array([1500, 3000], dtype="m8[ms]"),
        pd.to_timedelta([1.5, 3], unit="s"),
        pd.Series(pd.to_timedelta([1.5, 3], unit="s")),
        [datetime.timedelta(seconds=1.5), datetime.timedelta(seconds=3)],
    ],
)
def test_durations_are_seconds(durations):
    assert list(xddot.solve(FALL, at=durations, dt=0.5).x) == [2.25, 9]
    assert list(xddot.solve(FALL, until=durations[1], dt=0.5, last=True).x) == [9]
    for kind in ("sweep", "cases"):
        assert list(xddot.solve(FALL, dt=1, until=2, **{kind: {"k": durations}}).x) == [3, 6]
    assert xddot.solve(FALL, k=durations[0], dt=1, until=2).x[-1] == 3
    assert xddot.Solver(FALL).solve(k=durations[0], dt=1, until=2).x[-1] == 3
    assert list(xddot.Function("2t", ["t"])(durations)) == [3, 6]
    assert xddot.solve("z' = F(t)", F=xddot.table(durations, [1, 1]), t0=1.5, until=3).z[-1] == pytest.approx(1.5)


@pytest.mark.parametrize("values", [pd.date_range("2020-01-01", periods=2), np.array([1 + 2j, 3])])
def test_dates_and_complex_numbers_are_refused(values):
    for keywords in ({"at": values}, {"sweep": {"k": values}}, {"cases": {"k": values}}, {"k": values[0]}):
        with pytest.raises(xddot.InputError):
            xddot.solve(FALL, **keywords)


def test_dates_may_label_cases():
    cases = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=2), "k": [1, 2]})
    assert xddot.solve(FALL, cases=cases).day[1].startswith("2020-01-02")


@pytest.mark.parametrize("kind", ["sweep", "cases", "fit"])
def test_two_columns_of_one_name_are_refused(kind):
    with pytest.raises(xddot.InputError, match="two columns have the name 'k'"):
        xddot.solve(FALL, **{kind: pd.DataFrame([[1, 2]], columns=["k", "k"])})


def test_a_name_of_the_user_and_one_of_the_run_hide_nothing():
    result = xddot.solve("case + status", sweep={"case": [5, 7], "status": [3, 4]}, dt=1, until=1)
    assert list(result) == ["case (run)", "case", "status (given)", "t", "x", "v", "status"]
    assert list(result["case (run)"]) == [0, 1, 2, 3]
    assert list(result.v) == list(result.case + result["status (given)"]) == [8, 9, 10, 11]
    assert set(result.status) == {"ok"}
    assert result.plot().get_ylabel() == "status (given)"


def test_labels_hide_nothing():
    cases = {"case": ["a", "b"], "status": ["old", "new"], "t": ["early", "late"], "k": [1, 2]}
    result = xddot.solve(FALL, cases=cases, sweep={"v(0)": [0, 1]}, until=3)
    assert list(result.case) == ["a", "a", "b", "b"]
    assert list(result["status (given)"]) == ["old", "old", "new", "new"]
    assert list(result["t (given)"]) == ["early", "early", "late", "late"]
    assert (set(result.status), set(result.t)) == ({"ok"}, {3})
    modes = xddot.solve("-k*x", cases={"omega": ["low", "high"], "k": [4, 9]}, modes=True)
    assert (list(modes["omega (given)"]), list(modes.omega)) == (["low", "high"], [2, 3])


def test_one_number_is_one_case_and_any_object_may_be_a_label():
    assert list(xddot.solve(FALL, sweep={"k": 5.0}, dt=1, until=2).x) == [10]
    cases = {"shape": [(1, 2), (3,)], "pair": pd.Series([(1, 2), (3, 4)]), "k": [1, 2]}
    result = xddot.solve(FALL, cases=cases)
    assert (list(result["shape"]), list(result.pair)) == (["(1, 2)", "(3,)"], ["(1, 2)", "(3, 4)"])


def test_a_short_sweep_is_plotted_as_a_curve_for_each_value():
    result = xddot.solve("k + c", sweep={"c": [0, 1], "k": np.linspace(0, 1, 20)}, dt=1, until=2)
    lines = result.plot().get_lines()
    assert [line.get_label() for line in lines] == ["c = 0", "c = 1"]
    np.testing.assert_allclose(lines[1].get_ydata(), 2 * (lines[1].get_xdata() + 1))
