"""Sloping layers: the elements themselves, and whole sites against closed forms and against level ground."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.special import k0, k1

import drypit
from drypit.fem.multigrid import multigrid
from drypit.fem.prisms import Prisms
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

SAND, CLAY, GRAVEL = {"name": "sand", "k": 1e-4}, {"name": "clay", "k": 1e-7}, {"name": "gravel", "k": 5e-4}
SQUARE = [(-15, -15), (15, -15), (15, 15), (-15, 15)]


def logs(names, bounds, places):
    """Return boreholes at these places, through interfaces that are a function of x and y."""
    found = [[float(z) for z in bounds(*xy)] for xy in places]
    return [
        {"name": f"B{n}", "at": xy, "tops": dict(zip(names, z, strict=False)), "base": z[-1]}
        for n, (xy, z) in enumerate(zip(places, found, strict=True))
    ]


def corners(reach):
    return [(-reach, -reach), (reach, -reach), (reach, reach), (-reach, reach)]


def pit(bounds, layers=(SAND, CLAY, GRAVEL), toe=-14, reach=40, **more):
    return drypit.Project(
        **{
            "ground": {"water_level": 5, "radius_of_influence": 120},
            "layers": layers,
            "boreholes": logs([layer["name"] for layer in layers], bounds, corners(reach)),
            "pit": {"radius": 15},
            "walls": [{"thickness": 0.6, "k": 1e-8, "toe": toe}],
            "wells": [{"name": "W", "at": (3, 1), "radius": 0.2, "screen": (-1, -7), "drawdown": 4}],
            "points": [{"name": "P", "at": (-5, 4, -3)}],
        }
        | more
    )


def space_of(project, step=0):
    return Problem(layout_of(project)).mesh(Resolution(step))


def on_first_mesh(project, step=0):
    problem = Problem(layout_of(project))
    return problem.solve(problem.mesh(Resolution(step)), Resolution(step), lambda _: None)


def test_the_patch_test_is_passed_on_curved_sloping_prisms():
    rng = np.random.default_rng(3)
    soil = [{"name": name, "k": 3e-4, "kv": 5e-5} for name in "abc"]
    places = [(0.0, 0.0), *rng.uniform(-60, 60, (7, 2)).tolist()]
    holes = logs("abc", lambda x, y: np.array([0, -9, -17, -30]) + rng.uniform(-2, 2, 4), places)
    space = space_of(pit(lambda x, y: range(0, -4, -1), soil, toe=-23, wells=[], boreholes=holes))
    k, kv = (np.full_like(space.conductivity[0], value) for value in (3e-4, 5e-5))
    operator, (x, y), z = space.prisms.matrix(k, kv, 0 * k), space.plan.xy.T[..., None], space.elevations
    field = 0.3 * x - 0.2 * y + 0.7 * z
    flows, inner = operator @ field, np.setdiff1d(np.arange(len(z)), space.plan.boundary)
    assert np.ptp(z[:, 5]) > 1
    assert np.abs(flows[inner, 1:-1]).max() < 1e-9 * np.abs(flows).max()
    volume = (space.plan.matrices.areas.sum(axis=1) @ (z[:, 0] - z[:, -1])).item()
    assert (field * flows).sum() == pytest.approx((3e-4 * 0.13 + 5e-5 * 0.49) * volume, rel=1e-5)
    assert (space.prisms.matrix(0 * k, 0 * k, 1 + 0 * k) @ np.ones(space.shape)).sum() == pytest.approx(
        volume, rel=1e-5
    )


def test_the_stored_matrix_of_level_ground_is_the_kronecker_one():
    layers = [layer | {"ss": 1e-4} for layer in (SAND, CLAY, GRAVEL)]
    space = space_of(
        pit(lambda x, y: [0, -8, -10, -25], layers, mesh={"wells": "node"}).replace({"wells.W.screen": (0, -25)})
    )
    assert space.plan.well_nodes
    stored = Prisms(space.plan, space.elevations, 0).matrix(*space.conductivity, 0.1 * space.materials.ss)
    field = np.random.default_rng(0).normal(size=space.shape)
    wanted = space.conductance().plus(0.1, space.storage()) @ field
    assert np.abs(stored @ field - wanted).max() < 1e-11 * np.abs(wanted).max()


def test_the_cycle_on_a_stored_matrix_is_symmetric():
    space = space_of(pit(lambda x, y: [0, -8 + 0.1 * x, -12 + 0.15 * x, -25]), -1)
    cycle = multigrid(*space.plan.hierarchy, space.conductance(), np.zeros((1, 5, len(space.z))))
    one, other = np.random.default_rng(1).normal(size=(2, *space.shape))
    one[space.plan.boundary] = other[space.plan.boundary] = 0
    assert (one * cycle(other)).sum() == pytest.approx((other * cycle(one)).sum(), rel=1e-6)


def test_ground_that_tilts_by_a_hair_is_level_ground():
    level, tilted = (on_first_mesh(pit(lambda x, y, s=s: np.add([0, -8, -10, -25], s * x))) for s in (0, 1e-7))
    assert tilted.space.slopes is not None and level.space.slopes is None
    assert tilted.discharge == pytest.approx(level.discharge, rel=1e-3)
    assert (tilted.budget.wall, tilted.budget.base) == pytest.approx((level.budget.wall, level.budget.base), rel=1e-3)


def aquifer(bounds, places, layers=(SAND,), **well):
    return drypit.Project(
        ground={"water_level": 30, "radius_of_influence": 100},
        layers=layers,
        boreholes=logs([layer["name"] for layer in layers], bounds, places),
        wells=[{"name": "W", "at": (0, 0), "radius": 0.2, "screen": (20, -10), "drawdown": 1} | well],
    )


def test_a_well_in_a_wedge_yields_what_the_series_in_its_slope_gives():
    """With T = T0 (1 + x/L), the substitution s = u / √T leaves ∇²u + u / 4(L + x)² = 0, which is solved to order L⁻²."""
    length, reach, bore = 200, 100, 0.2
    project = aquifer(lambda x, y: np.array([1, -1]) * (1 + x / length), corners(110), screen=(20, -1))
    log = math.log(reach / bore)
    expected = 2 * math.pi * 1e-4 * 2 / (log + (reach / length) ** 2 / 16)
    result = drypit.solve(project, accuracy=3e-4)
    assert result.discharge == pytest.approx(expected, rel=3e-4)
    assert result.discharge != pytest.approx(2 * math.pi * 1e-4 * 2 / log, rel=2e-3)


def test_a_seam_of_five_millimetres_keeps_its_resistance_on_a_slope():
    """The seam's 5e7 s part two aquifers as in de Glee's leaky well, with the lower one all but held."""
    layers = SAND, {"name": "seam", "k": 1e-10}, {"name": "gravel", "k": 1e-2}
    project = aquifer(lambda x, y: np.add([0, -4, -4.005, -30], 0.02 * x), corners(2100), layers, screen=(20, -4))
    project = project.replace({"ground.radius_of_influence": 2000, "ground.water_level": 100})
    ratio = 0.2 / math.sqrt(4e-4 * 5e7)
    assert drypit.solve(project).discharge == pytest.approx(
        2 * math.pi * 4e-4 * ratio * k1(ratio) / k0(ratio), rel=3e-3
    )


def test_a_clay_that_thins_to_nothing_keeps_its_resistance():
    """Round the well, the clay thins from 2 m to none at 30 m, so two aquifers are joined as an equation in r has it."""
    ring = [(30 * math.cos(a), 30 * math.sin(a)) for a in np.arange(24) * math.pi / 12]

    def thickness(r):
        return 2 * np.maximum(1 - r / 29.83, 0)

    layers = SAND | {"kv": 1}, CLAY, GRAVEL | {"kv": 1}

    def bounds(x, y):
        return [0, -5, -5 - 2 * (x == y == 0), -10 - 2 * (x == y == 0)]

    project = aquifer(bounds, [(0, 0), *ring], layers, screen=(0, -5))

    def rates(log_r, state):
        r = np.exp(log_r)
        leak = r**2 * (state[0] - state[2]) / (thickness(r) / 1e-7 + 10)
        return [state[1] / 5e-4, leak, state[3] / 2.5e-3, -leak]

    mesh = np.linspace(math.log(0.2), math.log(100), 400)

    def ends(inner, outer):
        return [inner[0] - 1, inner[3] * 1e4, outer[0], outer[2]]

    exact = solve_bvp(rates, ends, mesh, np.zeros((4, len(mesh))), tol=1e-6, max_nodes=100_000)
    result = drypit.solve(project)
    assert result.discharge == pytest.approx(-2 * math.pi * exact.y[1, 0], rel=result.error_estimate)


@pytest.mark.parametrize("toe", [-11, [(15, 0, -9), (-15, 0, -16)]], ids=["level toe", "sloping toe"])
def test_a_sloping_site_may_be_turned_and_moved(toe):
    def site(turn, shift):
        def moved(x, y, *z):
            place = complex(x, y) * np.exp(1j * turn) + shift
            return (place.real, place.imag, *z)

        holes = logs(["sand", "clay", "gravel"], lambda x, y: [0, -9 + 0.05 * x, -11.5 + 0.07 * x, -25], corners(40))
        return drypit.Project(
            ground={"water_level": 5, "radius_of_influence": 120},
            layers=[SAND, CLAY, GRAVEL],
            boreholes=[hole | {"at": moved(*hole["at"])} for hole in holes],
            pit={"outline": [moved(*xy) for xy in SQUARE]},
            walls=[{"thickness": 0.6, "k": 1e-8, "toe": toe if toe == -11 else [moved(*xyz) for xyz in toe]}],
            wells=[{"name": "W", "at": moved(3, 1), "radius": 0.2, "screen": (-1, -7), "drawdown": 4}],
        )

    here, there = on_first_mesh(site(0, 0)), on_first_mesh(site(0.7, 81107 + 455436j))
    assert there.discharge == pytest.approx(here.discharge, rel=0.01)
    assert max(here.balance_error, there.balance_error) < 1e-5 and here.iterations < 25


def test_interfaces_never_cross_and_planes_come_back():
    rng = np.random.default_rng(5)
    places = rng.uniform(-50, 50, (15, 2)).tolist()

    def gaps(x, y):
        return 3 - np.cumsum([0, *(rng.uniform(0, 6, 3) * (rng.random(3) < 0.7) + [0, 0, 1])])

    xy = rng.uniform(-80, 80, (2000, 2))
    rough = layout_of(aquifer(gaps, places, (SAND, CLAY, GRAVEL), screen=(3, 2.5), drawdown=0)).terrain
    assert (np.diff(rough.bounds(xy)) <= 0).all()
    plane = layout_of(aquifer(lambda x, y: [0.1 * x, -20 + 0.05 * y], corners(90) + places)).terrain
    assert plane.bounds(xy) == pytest.approx(xy * [0.1, 0.05] + [0, -20], abs=1e-5)


@pytest.mark.parametrize("size", [0.6, 1.0, 2.4, 3.0])
def test_wells_on_nodes_lose_no_water_in_sloping_ground(size):
    project = aquifer(lambda x, y: [0.01 * x, -10], corners(110), at=[(0, 0), (-20, 7), (11, 30)])
    space = space_of(project.replace({"mesh": {"wells": "node", "well_size": size}}))
    assert len(space.plan.well_nodes) == 3
    assert np.abs(space.conductance() @ np.ones(space.shape)).max() < 1e-12


def test_each_cell_of_an_uneven_grid_of_boreholes_keeps_its_own_plane():
    places = [(x, y) for x in (-110, 66, 110) for y in (-110, 110)]
    terrain = layout_of(aquifer(lambda x, y: [-0.03 * min(x, 66), -20], places)).terrain
    xy = np.random.default_rng(2).uniform(-110, 110, (500, 2))
    assert terrain.bounds(xy)[:, 0] == pytest.approx(-0.03 * np.minimum(xy[:, 0], 66), abs=1e-6)
