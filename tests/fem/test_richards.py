import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special
from sitekit import example

import drypit
from drypit.fem.draining.balance import Balance, Equations
from drypit.fem.draining.boundaries import Face
from drypit.fem.draining.network import Network
from drypit.fem.draining.newton import steady
from drypit.fem.plans import Rings, Triangles
from drypit.fem.space import Space
from drypit.fem.system import Conditions
from drypit.meshes.builder import Builder
from drypit.meshes.levels import levels
from drypit.meshes.plan import PlanMesh
from drypit.meshes.radial import RadialMesh
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of
from drypit.model.shapes import Polygon

both_models = pytest.mark.parametrize("model", ["3d", "axisymmetric"])
GARDNER = {"model": "gardner", "alpha": 2, "theta_r": 0.05, "theta_s": 0.45}
LOAM = {"model": "van-genuchten", "alpha": 3.6, "n": 1.56, "theta_r": 0.078, "theta_s": 0.43}
SAND = {"model": "van-genuchten", "alpha": 14.5, "n": 2.68, "theta_r": 0.045, "theta_s": 0.43}
K = 1e-5


def column(soil, depth, water_level, *surfaces, **more):
    """Ground so wide that the flow at its centre is upright."""
    return drypit.Project(
        ground={"top": 0, "water_level": water_level, "radius_of_influence": 300 * depth},
        layers=[{"name": "soil", "thickness": depth, "k": K, "soil": soil}],
        surfaces=[{"name": str(number)} | surface for number, surface in enumerate(surfaces)],
        **more,
    )


def mualem(soil, head):
    m = 1 - 1 / soil["n"]
    saturation = (1 + (soil["alpha"] * max(-head, 0)) ** soil["n"]) ** -m
    return math.sqrt(saturation) * (1 - (1 - saturation ** (1 / m)) ** m) ** 2


@pytest.mark.parametrize(("dimensions", "expected"), [(2, -2.340242), (3, -3.924574)])
def test_tracy(dimensions, expected):
    """A box, dry on every face but the top, where the wetness is a sine. No project describes that."""
    side, alpha = 15.24, 0.328
    site = layout_of(column(GARDNER | {"alpha": alpha}, side, -2 * side, {"pressure_head": 0}))
    if dimensions == 2:
        corner = np.array([1e5, -side / 2])
        plan = Rings(RadialMesh(1e5 + np.linspace(0, side, 17), np.zeros(8, dtype=int)))
        plan.boundary = np.array([0, 16])
    else:
        corner, builder = np.zeros(2), Builder()
        edge = builder.add(Polygon(side * np.array([(0, 0), (1, 0), (1, 1), (0, 1.0)])).around(63))
        builder.add_triangles({0: [edge]}, 0.5, side / 8)
        mesh = PlanMesh(builder.xy[0], builder.cells[0], builder.zones[0], np.arange(builder.count), edge, *4 * [[]])
        plan = Triangles(site, mesh)
    space = Space(site, plan, levels(site, Resolution(1)))
    wave = np.sin(math.pi * (plan.xy - corner) / side).prod(axis=1).clip(0)
    top = np.log(math.exp(-alpha * side) * (1 - wave) + wave) / alpha
    equations = Equations(Network(space, dug=True), [], math.inf, np.zeros(0))
    rules = np.array([[1e4 * K * plan.node_areas.max(), -np.inf, 0]])
    equations.faces = [
        Face("box", np.array([place]), np.array([level]), rules, head)
        for place in range(len(top))
        for level, head in ((0, top[place]), (len(space.z) - 1, -2 * side))
    ]
    idle, start = Conditions.of_rates(np.zeros(0)), np.tile(space.z - side, (len(top), 1))
    balance, _ = steady(lambda heads, step: Balance(equations, idle, heads, step), start, 1e-6, print)
    centre = np.array([[*(corner + side / 2), -side / 2]])
    assert space.values(balance.heads, centre)[0] + side / 2 == approx(expected, rel=0.01)


@both_models
@pytest.mark.parametrize("soil", [GARDNER, LOAM, SAND])
def test_steady_rain_down_to_a_water_table(model, soil):
    heights = np.array([0.1, 0.5, 2])
    points = [{"name": str(height), "at": (0, 0, height - 2)} for height in heights]
    result = drypit.solve(
        column(soil, 2, -2, {"flux": 0.1 * K}, {"on": "base", "pressure_head": 0}, points=points), model
    )

    def slope(_, head):
        return [0.1 / (math.exp(2 * head[0]) if soil is GARDNER else mualem(soil, head[0])) - 1]

    expected = integrate.solve_ivp(slope, (0, 2), [0], "Radau", heights, rtol=1e-8).y[0]
    assert result.head_at(0, 0, heights - 2) - (heights - 2) == approx(
        expected, abs=min(0.01, 2 * result.error_estimate)
    )
    assert result.balance_error < 1e-4


@pytest.mark.parametrize("soil", [LOAM, SAND])
def test_free_drainage_gives_a_unit_gradient(soil):
    project = column(soil, 1, -3, {"flux": 0.2 * K}, {"on": "base", "free_drainage": True})
    result = drypit.solve(project, "axisymmetric", accuracy=3e-4)  # Heads change by 3 m, and this is 1 mm.
    expected = optimize.brentq(lambda head: mualem(soil, head) - 0.2, -1, 0)
    assert result.head_at(0, 0, [-0.2, -0.9]) + np.array([0.2, 0.9]) == approx(expected, rel=0.02)
    assert result.surfaces["1"] == approx(-result.surfaces["0"], rel=0.01)


def test_two_soils_in_series_under_a_pond():
    layers = [
        {"name": "a", "thickness": 1, "k": K, "soil": SAND},
        {"name": "b", "thickness": 1, "k": K / 9, "soil": LOAM},
    ]
    project = column(LOAM, 2, -2, {"pressure_head": 0.5}, {"on": "base", "pressure_head": 0})
    assert drypit.solve(project.replace({"layers": layers}), "axisymmetric").head_at(0, 0, -1) == approx(
        0.25, abs=0.005
    )


@pytest.mark.parametrize(("model", "accuracy"), [("3d", 0.01), ("axisymmetric", 0.003)])
def test_a_wetting_front_under_suction(model, accuracy):
    """In Gardner's soil, relative conductivity spreads as a solute does, by Ogata and Banks's solution."""
    times, depths, speed = np.array([[2e3], [2e4]]), np.array([0.1, 0.3]), K / 0.4
    result = drypit.solve(
        column(GARDNER, 6, -10, {"pressure_head": -0.1}, time={"report": times[:, 0]}), model, accuracy=accuracy
    )
    spread = 2 * np.sqrt(speed / 2 * times)
    ahead, behind = (special.erfc((depths + sign * speed * times) / spread) for sign in (-1, 1))
    expected = np.log(math.exp(-0.2) * (ahead + np.exp(2 * depths) * behind) / 2) / 2
    assert result.head_at(0, 0, -depths) + depths == approx(expected, abs=9.9 * result.error_estimate)
    assert result.balance_error < 1e-4 and result.error_estimate <= accuracy


@pytest.mark.parametrize(("model", "accuracy"), [("3d", 0.05), ("axisymmetric", 0.01)])
def test_a_small_disc_draws_mostly_by_capillarity(model, accuracy):
    """Weir's solution for a small disc, with a = αr/2. Wooding's simpler formula is 3.5 % lower here."""
    a, sine = 0.03, math.sin(0.03)
    shape = 4 * math.pi * sine**2 / (a * math.pi * sine * math.cos(a) + 2 * a * sine**2 * math.log(a) - 1.073 * a**3)
    project = column(GARDNER, 4, -9, {"area": "pit", "pressure_head": 0}, pit={"radius": 0.03})
    result = drypit.solve(project.replace({"ground.radius_of_influence": 4}), model, accuracy=accuracy)
    assert -result.surfaces["0"] == approx(shape * 0.03 * K / 2, rel=result.error_estimate)


def test_a_ring_on_dry_loam_soaks_ever_more_slowly_and_keeps_its_water():
    result = drypit.solve(example("infiltration-ring"), "axisymmetric")
    inflow = -result.surfaces["pond"]
    assert (np.diff(inflow) < 0).all() and inflow[-1] > 0.25 / 86400 * math.pi * 0.1**2
    assert result.balance_error < 1e-4 and result.error_estimate <= 0.01


def test_a_site_in_coarse_sand_is_close_to_the_free_surface():
    """The capillary fringe adds its own height, a few centimetres, to each saturated depth."""
    well = {"name": "W", "at": (0, 0), "radius": 0.3, "screen": (0, -20), "level": -15}
    project = column(SAND, 20, -2, wells=[well]).replace({"ground.radius_of_influence": 300})
    result = drypit.solve(project, "axisymmetric")
    assert 1 < result.discharge / (math.pi * K * (18**2 - 5**2) / math.log(1000)) < 1.01
