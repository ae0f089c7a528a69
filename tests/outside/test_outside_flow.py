"""Flow on outside meshes, against closed forms and against drypit's own meshes."""

import math

import numpy as np
import pytest
from outside_kit import abaqus, across, block, disc, lattice, section

import drypit
from drypit.analytical.well_flow import theis
from drypit.fem.outside import linear
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

PLACES = np.random.default_rng(0).uniform([0, 0, -6], [12, 8, 0], (40, 3))
WELL = {"name": "W", "at": (0, 0), "radius": 0.15, "screen": (0, -10), "rate": 2e-3 * math.pi}
ORDERS = {"linear": {}, "quadratic": {"ElementOrder": 2}, "edges only": {"ElementOrder": 2, "SecondOrderIncomplete": 1}}


def at_order(project, order):
    problem, resolution = Problem(layout_of(project)), Resolution(order - 1)
    return problem.solve(problem.mesh(resolution), resolution, lambda stage: None)


def pumped(mesh, radius=100, depth=10, *, wells="bore", **changes):
    """One layer, in which the well's drawdown is ln(radius / distance)."""
    return drypit.Project(
        ground={"water_level": 10, "radius_of_influence": radius},
        layers=[{"name": "a", "k": 1e-3 / depth}],
        wells=[WELL | {"screen": (0, -depth)}],
        mesh={"file": mesh, "wells": wells},
    ).replace(changes)


@pytest.mark.parametrize("nodes", ORDERS)
@pytest.mark.parametrize("kind", ["tetra", "wedge", "hexahedron", "wedge and hexahedron", "wedge and tetra"])
def test_patch_of_distorted_cells_carries_an_even_flow_exactly(kind, nodes, tmp_path):
    project = across(block(tmp_path / "a.msh", kind, **ORDERS[nodes]))
    assert {x.kind.name for x in project.mesh.file.blocks} == set(kind.split(" and "))
    flow = at_order(project, 2 if nodes == "linear" else 3)
    assert flow.at(PLACES)[0] == pytest.approx(8 - PLACES[:, 0] / 4, abs=1e-7)
    darcy = 3 * 8 * (1e-4 + 1e-6) / 4
    assert flow.outcome.boundaries == pytest.approx({"west": darcy, "east": -darcy}, rel=1e-7)


@pytest.mark.parametrize("nodes", ORDERS)
@pytest.mark.parametrize("quads", [False, True])
def test_patch_round_the_axis_with_a_resistance(quads, nodes, tmp_path):
    project = drypit.Project(
        ground={"water_level": 5},
        layers=[{"name": "a", "k": 1e-4, "kv": 1e-5}],
        boundaries=[{"name": "top", "kind": "head", "level": 9, "resistance": 1e6}, {"name": "base", "kind": "head"}],
        mesh={"file": section(tmp_path / "a.msh", 3, quads=quads, **ORDERS[nodes])},
    )
    result = drypit.solve(project, "axisymmetric")
    assert result.head_at(*PLACES.T) == pytest.approx(7 + PLACES[:, 2] / 5, abs=1e-8)
    assert result.boundaries["top"] == pytest.approx(math.pi * 100**2 * 4 / 2e6, rel=1e-8)


@pytest.mark.parametrize(
    ("size", "radius", "depth", "shape"),
    [
        (0.05, 5, 0.3, {}),
        (1, 100, 10, {}),
        (20, 100, 10, {}),
        (8, 100, 10, {"line": False}),
        (0.3, 100, 10, {"prisms": True}),
        (0.05, 100, 10, {"prisms": True, "hole": 0.15}),
    ],
)
def test_thiem_among_cells_of_any_size(size, radius, depth, shape, tmp_path):
    mesh = disc(tmp_path / "a.msh", size, radius, [-depth], **shape)
    wells = "node" if shape.get("line", True) else "anywhere"
    result = drypit.solve(pumped(mesh, radius, depth, wells=wells))
    deepest, distances = math.log(radius / 0.15), np.array([0.15, 0.2, 1, 4])
    assert result.wells[0].drawdown == pytest.approx(deepest, rel=min(result.error_estimate, 2e-3))
    found = result.drawdown_at(0.6 * distances, 0.8 * distances, -0.4 * depth)
    assert found == pytest.approx(np.log(radius / distances), abs=result.error_estimate * deepest)
    assert result.error_estimate <= 0.01
    assert result.balance_error < 1e-5


@pytest.mark.parametrize(("size", "start", "quads"), [(0.05, 0, False), (20, 0, False), (2, 0, True), (1, 0.15, True)])
def test_thiem_round_the_axis_with_skin_and_efficiency(size, start, quads, tmp_path):
    mesh = section(tmp_path / "a.msh", size, start=start, quads=quads)
    result = drypit.solve(pumped(mesh, **{"wells.W.skin": 2, "wells.W.efficiency": 0.8}), "axisymmetric", accuracy=2e-3)
    assert result.wells[0].drawdown == pytest.approx(math.log(100 / 0.15) / 0.8 + 2, rel=result.error_estimate)
    assert result.error_estimate <= 2e-3


def test_short_screen_that_ends_within_tall_cells(tmp_path):
    project = pumped(section(tmp_path / "a.msh", 3)).replace({"wells.W.screen": (-3, -5), "layers.a.kv": 1e-5})
    own = project.replace({"mesh": None, "ground.top": 0, "layers.a.thickness": 10, "ground.water_level": 50})
    wanted = drypit.solve(own, "axisymmetric", accuracy=1e-4)
    for mesh in (project.mesh.file, disc(tmp_path / "b.msh", 4, 100, [-10], prisms=True)):
        result = drypit.solve(project.replace({"mesh.file": mesh, "ground.water_level": 50}))
        error = result.error_estimate * wanted.wells[0].drawdown
        assert result.wells[0].drawdown == pytest.approx(wanted.wells[0].drawdown, abs=error)
        assert result.drawdown_at(0.5, 0, [-4, -5.5]) == pytest.approx(
            wanted.drawdown_at(0.5, 0, [-4, -5.5]), abs=error
        )


def test_theis_and_recovery(tmp_path):
    changes = {"layers.a.ss": 1e-3, "wells.W.stop": 2000, "time.report": [500, 2000, 3000]}
    result = drypit.solve(pumped(section(tmp_path / "a.msh", 2), **changes), "axisymmetric")
    each = theis(
        rate=WELL["rate"], transmissivity=1e-3, storativity=1e-2, distance=4, time=np.array([500, 2e3, 3e3, 1e3])
    )
    error = result.error_estimate * result.wells[0].drawdown.max()
    assert result.drawdown_at(4, 0, -5) == pytest.approx(each[:3] - [0, 0, each[3]], abs=error)
    assert result.volume[-1] == pytest.approx(2000 * WELL["rate"])
    assert result.balance_error < 1e-5


def test_leaky_top_gives_de_glee(tmp_path):
    from scipy.special import k0

    changes = {"ground.leaky_top": {"resistance": 1e5}, "layers.a.kv": 1.0}
    result = drypit.solve(pumped(section(tmp_path / "a.msh", 2), **changes), "axisymmetric", accuracy=2e-3)
    assert result.drawdown_at(5, 0, -5) == pytest.approx(k0(0.5), rel=5e-3)
    assert result.budget.top == pytest.approx(WELL["rate"], rel=1e-3)


def test_well_that_is_asked_too_much_runs_dry(tmp_path):
    result = drypit.solve(pumped(section(tmp_path / "a.msh", 2), **{"wells.W.rate": 1.0}), "axisymmetric")
    assert result.discharge == pytest.approx(2e-3 * math.pi * 20 / math.log(100 / 0.15), rel=result.error_estimate)
    assert any("runs dry" in warning for warning in result.warnings)


def test_accuracy_out_of_reach_is_said(tmp_path):
    result = drypit.solve(pumped(section(tmp_path / "a.msh", 20)), "axisymmetric", accuracy=1e-5)
    assert result.error_estimate > 1e-5
    assert any("did not reach" in warning for warning in result.warnings)


def test_zone_in_series(tmp_path):
    points, cells = lattice()
    middle = np.abs(points[cells].mean(axis=1)[:, 0] - 6) < 1
    project = across(abaqus(tmp_path / "a.inp", points, cells, grout=middle), **{"layers.clay.k": 1e-4})
    result = drypit.solve(project.replace({"zones": [{"name": "grout", "k": 1e-5}]}))
    assert result.boundaries["west"] == pytest.approx(3 * 48 / (8 / 1e-4 + 4 / 1e-5), rel=1e-6)


def test_multigrid_repeats_itself_and_leaves_the_random_state(tmp_path, monkeypatch):
    monkeypatch.setattr(linear, "_COARSE", 0)
    grid = lattice(np.linspace(0, 12, 19), np.linspace(0, 8, 15), np.linspace(-6, 0, 13))
    project = across(abaqus(tmp_path / "a.inp", *grid))
    before = repr(np.random.get_state())  # noqa: NPY002
    first, second = (at_order(project, 1).at(PLACES)[0] for _ in range(2))
    assert repr(np.random.get_state()) == before  # noqa: NPY002
    assert (first == second).all()
    assert first == pytest.approx(8 - PLACES[:, 0] / 4, abs=1e-7)


def test_slit_that_is_named_stops_the_water(tmp_path):
    points, cells = lattice(y=(0, 4, 8), z=(-6, -3, 0))
    behind = (
        (points[cells].mean(axis=1)[:, 0] > 8)[:, None] & (points[cells][..., 2] == 0) & (points[cells][..., 0] == 8)
    )
    points, cells = np.vstack([points, points]), cells + len(points) * behind
    path = abaqus(tmp_path / "a.inp", points, cells)
    sheet = np.flatnonzero((points[:, 0] == 8) & (points[:, 2] >= -3)) + 1
    path.write_text(path.read_text() + "*NSET, NSET=sheet\n" + ", ".join(map(str, sheet)) + "\n")
    sides = [{"name": "west", "kind": "head", "level": 8}, {"name": "east", "kind": "head"}]
    with pytest.raises(drypit.InputError, match="do not join"):
        across(path)
    project = drypit.Project(
        ground={"water_level": 5},
        layers=[{"name": name, "k": 1e-4} for name in ("sand", "clay")],
        boundaries=[*sides, {"name": "sheet", "kind": "no-flow"}],
        mesh={"file": drypit.read_mesh(path)},
    )
    # Between the flow through the lower half alone and that with no sheet at all.
    assert 3 * 24e-4 / 12 < drypit.solve(project).boundaries["west"] < 0.95 * 3 * 48e-4 / 12


def test_screen_that_joins_two_aquifers_under_rain_and_a_gradient(tmp_path):
    project = drypit.Project(
        ground={"top": 0, "water_level": 10, "radius_of_influence": 200, "gradient": (0.005, 0), "rainfall": 1e-8},
        layers=[
            {"name": "a", "thickness": 5, "k": 1e-4},
            {"name": "b", "thickness": 0.5, "k": 1e-8},
            {"name": "c", "thickness": 10, "k": 1e-3, "kv": 1e-4, "water_level": 12},
        ],
        wells=[WELL | {"screen": (-1, -9)}],
    )
    mesh = disc(tmp_path / "a.msh", 6, 200, [-5, -5.5, -15.5], prisms=True)
    ours, theirs = drypit.solve(project), drypit.solve(project.replace({"mesh.file": mesh}))
    error, places = (
        (ours.error_estimate + theirs.error_estimate) * ours.wells[0].drawdown,
        ([0.4, 3, 30], 0, [-2, -9, -2]),
    )
    assert theirs.wells[0].level == pytest.approx(ours.wells[0].level, abs=error)
    assert theirs.head_at(*places) == pytest.approx(ours.head_at(*places), abs=error)
    assert theirs.budget.top == pytest.approx(1e-8 * math.pi * 200**2, rel=1e-4)
