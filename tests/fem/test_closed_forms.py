import math

import numpy as np
import pytest
from pytest import approx
from scipy import special
from sitekit import lone_well, thiem

import drypit

both_models = pytest.mark.parametrize("model", ["3d", "axisymmetric"])


@pytest.mark.parametrize("size", [None, 0.05, 0.3, 1, 5, 20])
@pytest.mark.parametrize("wells", ["bore", "node"])
def test_thiem_among_elements_of_any_size(wells, size):
    result = drypit.solve(lone_well(rate=5e-3).replace({"mesh.wells": wells, "mesh.well_size": size}))
    level = thiem(5e-3, 0.3)
    assert result.wells[0].drawdown == approx(level, rel=min(result.error_estimate, 0.003))
    radii = np.array([0.3, 0.7, 4, 90, 300])
    expected = [thiem(5e-3, radius) for radius in radii]
    assert result.drawdown_at(0.6 * radii, -0.8 * radii, -3) == approx(expected, abs=0.005 * level)
    assert result.drawdown_at(0, 0, -3) == approx(result.wells[0].drawdown)


def test_the_apparent_radius_of_a_node_is_that_of_a_parabola():
    """A quadratic over a fan of radius a conducts 2π/3, as a bore of radius a·exp(-3) would."""
    result = drypit.solve(lone_well(rate=5e-3).replace({"mesh.wells": "node", "mesh.well_size": 5}))
    assert result._detail.flow.space.plan.well_nodes[0].apparent_radius == approx(5 * math.exp(-3), rel=0.01)


@both_models
def test_efficiency_is_face_over_well_drawdown_when_alone(model):
    result = drypit.solve(lone_well(drawdown=10, efficiency=0.6), model, accuracy=0.001)
    assert result.drawdown_at(0.3, 0, -5) == approx(6, rel=1e-4)
    assert result.discharge == approx(6 / thiem(1, 0.3), rel=0.001)


def test_unlike_wells_off_centre_follow_the_method_of_images():
    places, radii, efficiencies = np.array([(120, 40), (-30, 5), (-20, 9)]), (0.3, 0.1, 0.2), (1, 0.5, 0.8)
    wells = [
        {
            "name": str(i),
            "at": at,
            "radius": radius,
            "screen": (0, -20),
            "drawdown": 10,
            "efficiency": efficiency,
        }
        for i, (at, radius, efficiency) in enumerate(zip(places, radii, efficiencies, strict=True))
    ]
    z = places @ [1, 1j]
    apart = np.abs(z[:, None] - z) + np.diag(radii)
    response = np.log(np.abs(300**2 - z[:, None] * z.conj()) / (300 * apart)) / (2 * math.pi * 2e-3)
    response[np.diag_indices(3)] /= efficiencies
    result = drypit.solve(lone_well(rate=1).replace({"wells": wells}), accuracy=0.002)
    assert [well.rate for well in result.wells] == approx(np.linalg.solve(response, [10] * 3), rel=0.002)


@both_models
def test_a_wall_to_the_base_cuts_the_inflow_as_a_ring_in_series(model):
    changes = {"pit": {"radius": 25}, "walls": [{"thickness": 0.4, "k": 2e-7, "toe": -20}]}
    result = drypit.solve(lone_well(drawdown=10).replace(changes), model)
    in_wall = math.log(25.4 / 25) / (2 * math.pi * 20) * (1 / 2e-7 - 1 / 1e-4)
    discharge = 10 / (thiem(1, 0.3) + in_wall)
    assert result.discharge == approx(discharge, rel=result.error_estimate)
    assert (result.budget.wall, result.budget.base) == approx((result.discharge, 0), abs=1e-6 * discharge)
    angles = np.linspace(0, 6, 50)
    for radius, expected in ((25, discharge * (thiem(1, 25) + in_wall)), (25.4, thiem(discharge, 25.4))):
        assert result.drawdown_at(radius * np.cos(angles), radius * np.sin(angles), -4) == approx(expected, abs=0.02)


@both_models
def test_two_walls_add_their_resistance(model):
    circle = 40 * np.exp(2j * math.pi * np.arange(90) / 90)
    outer = {"thickness": 1, "k": 1e-6, "toe": -20, "path": np.column_stack([circle.real, circle.imag])}
    changes = {"pit": {"radius": 25}, "walls": [{"thickness": 0.4, "k": 2e-7, "toe": -20}, outer]}
    result = drypit.solve(lone_well(drawdown=10).replace(changes), model)
    walls = math.log(25.4 / 25) * (1 / 2e-7 - 1e4) + math.log(41 / 40) * (1e6 - 1e4)
    assert result.discharge == approx(10 / (thiem(1, 0.3) + walls / (2 * math.pi * 20)), rel=0.003)


@both_models
@pytest.mark.parametrize(("depth", "shape_factor"), [(2.5, 0.734609), (5, 0.5), (7.5, 0.340317)])
def test_sheet_pile(model, depth, shape_factor):
    """A very permeable cover holds the head on each side, and a wide pit makes the flow plane."""
    project = drypit.Project(
        ground={"top": 1, "water_level": 20, "radius_of_influence": 1500},
        layers=[{"name": "pond", "thickness": 1, "k": 10}, {"name": "soil", "thickness": 10, "k": 1e-6}],
        pit={"radius": 500},
        walls=[{"thickness": 0.001, "k": 0, "toe": -depth}],
        wells=[{"name": "W", "at": (0, 0), "radius": 2, "screen": (1, 0), "drawdown": 1}],
    )
    for accuracy in (0.01, 0.003):
        result = drypit.solve(project, model, accuracy=accuracy)
        head = result.drawdown_at(490, 0, 0.5) - result.drawdown_at(510, 0, 0.5)
        found = result.discharge / (2 * math.pi * 500) / (1e-6 * head)
        assert found == approx(shape_factor, rel=min(accuracy, result.error_estimate + 3e-4))


def two_aquifers(seam, k, **well):
    """Aquifers with T = 1e-3 and 4e-3 m²/s, too permeable upright for their heads to vary with depth."""
    layers = [
        {"name": "upper", "thickness": 10, "k": 1e-4, "kv": 1e-1},
        {"name": "seam", "thickness": seam, "k": k},
        {"name": "lower", "thickness": 10, "k": 4e-4, "kv": 1e-1},
    ]
    return lone_well(screen=(0, -10), **well).replace({"layers": layers}), math.sqrt(seam / k / (1 / 1e-3 + 1 / 4e-3))


@both_models
@pytest.mark.parametrize(("seam", "k"), [(0.005, 1e-10), (2, 1e-6)])
def test_leakage_through_a_seam(model, seam, k):
    project, leakage = two_aquifers(seam, k, rate=2e-3)
    result = drypit.solve(project, model, accuracy=0.003)
    radii = np.array([0.3, 10, 100])
    r, edge = radii / leakage, 300 / leakage
    difference = 2 / (2 * math.pi) * (special.k0(r) - special.i0(r) * special.k0(edge) / special.i0(edge))
    mean = 0.4 / (2 * math.pi) * np.log(300 / radii)
    tolerance = 0.003 * result.wells[0].drawdown
    assert result.drawdown_at(radii, 0, -5) == approx(mean + 0.8 * difference, abs=tolerance)
    assert result.drawdown_at(radii, 0, -15) == approx(mean - 0.2 * difference, abs=tolerance)


@both_models
def test_layers_with_their_own_levels(model):
    project, leakage = two_aquifers(1, 1e-7, drawdown=5)
    result = drypit.solve(project.replace({"layers.lower.water_level": 26}), model, accuracy=0.003)
    same = drypit.solve(project, model, accuracy=0.003)
    radii = np.array([0.3, 50, 200])
    resting = 26.8 + 0.8 * 4 * special.i0(radii / leakage) / special.i0(300 / leakage)
    assert result.head_at(radii, 0, -5) + result.drawdown_at(radii, 0, -5) == approx(resting, abs=0.015)
    assert result.wells[0].level == approx(resting[0] - 5, abs=0.015)
    assert result.discharge == approx(same.discharge, rel=0.003)


@both_models
def test_a_screen_through_two_aquifers_has_one_level(model):
    project, _ = two_aquifers(1, 1e-14, rate=0)
    result = drypit.solve(project.replace({"layers.lower.water_level": 25, "wells.W.screen": (0, -21)}), model)
    assert result.wells[0].level == approx(0.2 * 30 + 0.8 * 25, abs=1e-3)
    assert result.head_at(0.3, 0, [-2, -20]) == approx(26, abs=1e-3)


def partial_penetration(top, bottom, ratio, strips=160, terms=20_000):
    """Return drawdown over rate for a screen at one level on a sealed bore, by Hantush's series and Galerkin's method."""
    ends = top + (bottom - top) * (1 - np.cos(np.linspace(0, math.pi, strips + 1))) / 2
    waves = math.pi * np.arange(1, terms) / 20
    means = np.diff(np.sin(np.outer(ends, waves)), axis=0) / np.outer(np.diff(ends), waves)
    x = waves * 0.3 * math.sqrt(ratio)
    response = math.log(1000) + 2 * (means * special.k0e(x) / (x * special.k1e(x))) @ means.T
    return 1 / np.linalg.solve(response / (2 * math.pi * 2e-3), np.ones(strips)).sum()


@pytest.mark.parametrize("model", ["3d", "axisymmetric"])
def test_the_stub_of_a_screen_below_ground_that_a_wall_seals_off(model):
    above = [{"name": "gravel", "thickness": 10, "k": 3e-3}, {"name": "clay", "thickness": 2, "k": 1e-13}]
    project = lone_well(screen=(0, -0.8), rate=1e-3)
    walled = {"pit": {"radius": 20}, "walls": [{"thickness": 0.5, "k": 0, "toe": 1}], "wells.W.screen": (12, -0.8)}
    result = drypit.solve(project.replace({"ground.top": 12, "layers": [*above, *project.layers]} | walled), model)
    assert result.wells[0].drawdown == approx(1e-3 * partial_penetration(0, 0.8, 1), rel=result.error_estimate)


@pytest.mark.parametrize(("model", "wells"), [("3d", "bore"), ("3d", "node"), ("axisymmetric", "bore")])
@pytest.mark.parametrize(("top", "bottom", "ratio"), [(0, 10, 1), (5, 7, 0.1)])
def test_partial_penetration(model, wells, top, bottom, ratio):
    project = lone_well(screen=(-top, -bottom), rate=1e-3).replace(
        {"layers.sand.kv": ratio * 1e-4, "mesh.wells": wells}
    )
    result = drypit.solve(project, model)
    expected = 1e-3 * partial_penetration(top, bottom, ratio)
    assert result.wells[0].drawdown == approx(expected, rel=result.error_estimate)
