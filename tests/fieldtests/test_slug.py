"""Borehole recovery tests on records whose parameters are known."""

import numpy as np
import pytest
from field_truth import slug_ratio
from pytest import approx

import drypit
from drypit import InputError, SlugTest

HOLE = {"length": 2, "diameter": 0.066, "pipe_diameter": 0.04}
TIME = np.r_[0, np.geomspace(5, 2000, 30)]
PACE = 8 * 2 * 1e-6 / (0.04**2 * np.log(4 / 0.066))


def fit(**keys):
    return drypit.fit(SlugTest(**HOLE | keys))


def stored(time):
    return np.r_[1, slug_ratio(time[1:], T=4e-6, S=3e-3, rw=0.033, rc=0.02)]


def test_line_value():
    result = fit(cable_area=5e-5, time=[60, 600], displacement=[2.0, 0.5]).results
    assert result["line"].k == approx(1.01176e-6, rel=5e-6)
    assert not result["line"].applicable
    assert "not identifiable" in result["curve"].warnings[0]


def test_a_short_section_takes_the_other_shape_factor_and_says_so():
    result = fit(length=0.1, time=TIME, displacement=np.exp(-1e-3 * TIME)).results["line"]
    assert result.k == approx(0.04**2 / 0.8 * np.arcsinh(0.1 / 0.066) * 1e-3)
    assert "asinh" in result.warnings[0]


def test_the_line_applies_without_storage_and_the_curve_with_it():
    assert fit(time=TIME, displacement=np.exp(-PACE * TIME)).best == "line"
    assert fit(time=TIME, displacement=stored(TIME)).best == "curve"


@pytest.mark.parametrize("seed", range(10))
def test_the_curve_is_found_over_six_decades(seed):
    T, S = 10 ** np.random.default_rng(seed).uniform([-10, -6], [-4, -1.5])
    time = 0.02**2 / T * np.geomspace(0.003, 30, 30)
    ratio = slug_ratio(time, T=T, S=S, rw=0.033, rc=0.02)
    result = fit(time=time, displacement=-1.5 * ratio, initial_displacement=1.5).results["curve"]
    assert result.k == approx(T / 2, rel=2e-3)
    assert result.ss == approx(S / 2, rel=0.02)


def test_a_record_that_begins_late_has_its_initial_displacement_fitted():
    values = fit(time=TIME[9:], displacement=2 * stored(TIME)[9:]).results["curve"].values
    assert (values["initial_displacement"], values["k"]) == approx((2, 2e-6), rel=5e-3)


@pytest.mark.parametrize("column", ["level", "depth"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("shape", "k"), [(np.exp(-PACE * TIME), 1e-6), (stored(TIME), 2e-6)])
def test_the_equilibrium_level_is_the_asymptote(column, sign, shape, k):
    found = fit(time=TIME, **{column: 7.3 + 2 * sign * shape})
    assert found.results[found.best].values["equilibrium_level"] == approx(7.3, abs=1e-3)
    assert found.results[found.best].k == approx(k, rel=5e-3)


def test_a_loggers_record_starts_at_the_greatest_displacement():
    time = np.arange(0, 3000.0)
    level = 12 + np.where(time < 100, np.clip((time - 96) / 4, 0, 1), np.exp(-PACE * (time - 100)))
    found = fit(time=time, level=np.random.default_rng(1).normal(level, 1e-3))
    assert found.best == "line"
    assert found.results["line"].k == approx(1e-6, rel=5e-3)


def test_a_second_slug_is_noticed_and_can_be_cut_off():
    time = np.arange(0, 6000.0, 10)
    record = {
        "time": time,
        "displacement": np.exp(-PACE * time) - (time > 3000) * 0.8 * np.exp(-PACE * (time - 3000)),
    }
    assert fit(**record).best is None
    assert fit(end="50 min", **record).results["line"].k == approx(1e-6)


def test_a_record_that_hardly_recovers_asks_for_the_equilibrium_level():
    with pytest.raises(InputError, match="equilibrium_level"):
        fit(time=TIME, level=5 + np.exp(-2e-5 * TIME))
    found = fit(time=TIME, level=5 + np.exp(-2e-5 * TIME), equilibrium_level=5)
    assert any("ended early" in warning for warning in found.warnings)


@pytest.mark.parametrize("values", [1 - np.exp(-PACE * TIME), 7 - 2 * np.exp(-PACE * TIME)])
def test_a_rise_or_a_level_is_not_taken_for_displacement(values):
    with pytest.raises(InputError, match="measures"):
        fit(time=TIME, displacement=values)


def test_a_stated_displacement_keeps_the_stated_time_zero():
    time = np.r_[0, TIME[4:]]
    result = fit(time=time, displacement=np.r_[0, stored(time)[1:]], initial_displacement=1).results["curve"]
    assert result.k == approx(2e-6, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_noisy_logger_does_not_hide_which_method_applies(seed):
    random, time = np.random.default_rng(seed), np.arange(0, 2500.0, 2)
    for shape, method, k in ((np.exp(-PACE * time), "line", 1e-6), (stored(time), "curve", 2e-6)):
        found = fit(time=time, level=random.normal(5 + shape, 0.005))
        assert found.best == method
        assert found.results[method].k == approx(k, rel=0.1)


def test_a_stated_displacement_fixes_the_equilibrium_of_a_short_record():
    result = fit(time=TIME, depth=5 - np.exp(-2e-5 * TIME), initial_displacement=1).results["line"]
    assert (result.values["equilibrium_level"], result.k) == approx((5, 1e-6 * 2e-5 / PACE))
