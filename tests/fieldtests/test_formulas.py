"""Each formula against values computed independently with mpmath or SciPy."""

import field_truth as truth
import numpy as np
import pytest
from pytest import approx

from drypit.analytical import infiltration, miyake, slug
from drypit.analytical.laplace import inverse
from drypit.analytical.well_flow import Aquifer, theis

TYPE_CURVES = {
    1e-1: (0.923845, 0.745952, 0.311658, 0.0306490, 0.00257697),
    1e-3: (0.985342, 0.918328, 0.572903, 0.0482148, 0.00265316),
    1e-5: (0.994168, 0.957097, 0.707938, 0.0837763, 0.00272488),
    1e-10: (0.997813, 0.980747, 0.840098, 0.217799, 0.00293768),
}


def drawdown(aquifer, time, r, pumped=False):
    return 0.01 * inverse(lambda p: aquifer.response(p, r, pumped=pumped), time[0], time[-1])(time)


def test_theis():
    value = theis(rate=0.01, transmissivity=2e-3, storativity=5e-4, distance=20, time=3600)
    assert value == approx(1.75052, abs=5e-6)


@pytest.mark.parametrize(("cycles", "count"), [(0.5, 9), (4, 30), (10, 60), (6, 5000)])
def test_inversion_gives_theis_over_any_range_of_times(cycles, count):
    time = np.geomspace(1, 10**cycles, count)
    expected = truth.theis(time, 5, T=2e-3, S=5e-4)
    assert drawdown(Aquifer(2e-3, 5e-4), time, 5) == approx(expected, abs=2e-7 * expected.max())


def test_leakage_matches_quadrature():
    time = np.geomspace(10, 1e7, 25)
    expected = truth.hantush(time, 30, T=2e-3, S=5e-4, c=1e7)
    assert drawdown(Aquifer(2e-3, 5e-4, 1e7), time, 30) == approx(expected, abs=1e-7)


@pytest.mark.parametrize("r", [None, 3.0])
def test_well_storage_and_skin_match_stehfest(r):
    time = np.geomspace(5, 1e6, 25)
    expected = truth.large_well(time, r, T=2e-3, S=5e-4, rw=0.3, rc=0.5, skin=4)
    aquifer = Aquifer(2e-3, 5e-4, well_radius=0.3, casing_radius=0.5, skin=4)
    assert drawdown(aquifer, time, r or 0.3, r is None) == approx(expected, abs=1e-4 * expected.max())


def test_a_negative_skin_lowers_the_late_drawdown_by_its_share():
    time = np.array([1e6, 1e7])
    aquifer = Aquifer(2e-3, 5e-4, well_radius=0.1, casing_radius=0.1, skin=-2)
    expected = truth.theis(time, 0.1, T=2e-3, S=5e-4) - 2 * 0.01 / (2 * np.pi * 2e-3)
    assert drawdown(aquifer, time, 0.1, True) == approx(expected, rel=1e-4)


@pytest.mark.parametrize("alpha", TYPE_CURVES)
def test_type_curves(alpha):
    assert slug.recovery_curve(np.logspace(-2, 2, 5), alpha=alpha) == approx(TYPE_CURVES[alpha], rel=3e-6)


def test_a_tight_slug_test_falls_smoothly_from_the_first_instant():
    pace = 4 * (0.01 / 86400) * 10 / 0.05**2
    time = np.geomspace(1e-7, 10, 400) * 86400
    ratio = slug.recovery_curve(time, alpha=1e-4, pace=pace)
    assert ratio == approx(truth.slug_ratio(time, T=0.1 / 86400, S=1e-4, rw=0.025, rc=0.025), abs=1e-4)
    assert (np.diff(ratio) < 0).all()
    assert ratio[-1] > 0
    assert np.abs(np.diff(ratio, 2)).max() < 2e-3


def test_effective_diameter():
    assert slug.effective_diameter(pipe_diameter=0.04, cable_area=5e-5) == approx(0.0391961, abs=5e-8)


def test_miyake_forward():
    aquifer = miyake.Unconfined(2.5e-5, 0.03, 11.78, 0.044 / 60)
    assert aquifer.well_level(0.1, 3600) == approx(9.59546, abs=5e-6)
    assert aquifer.corrected(2.4, 3600, 0.1) == approx(0.647990, abs=5e-7)


def test_the_log_form_falls_short_of_equation_8_by_u():
    aquifer = miyake.Unconfined(2.5e-5, 0.03, 11.78, 0.044 / 60)
    gap = (aquifer.drawdown(2.4, 1e6) - aquifer.log_form(2.4, 1e6)) * 4 * np.pi * 2.5e-5 * 11.78 / aquifer.rate
    assert gap == approx(aquifer.u(2.4, 1e6), rel=1e-3)


@pytest.mark.parametrize(("porosity", "chart"), [(0.03, 0.01), (0.2, 0.1), (0.0005, 0.001)])
def test_scaled_field_data_fall_on_the_chart_of_their_conductivity(porosity, chart):
    time = np.geomspace(300, 1e5, 8)
    ratio = truth.theis(time, 2.4, T=2e-5 * 25, S=porosity, Q=0.002) / 25
    along, up = miyake.chart_scales(thickness=25, rate=0.002, porosity=porosity)
    assert miyake.chart_curve(2e-5, chart, along * time / 2.4**2) == approx(up * ratio, rel=1e-12)


def test_the_printed_disc_formula_is_38_percent_high():
    terms = {"intercept": 1.0, "slope": 12 / np.log(10), "radius": 0.1}
    assert infiltration.disc_as_printed(**terms) / infiltration.disc(**terms) == approx(1.38, abs=0.005)
