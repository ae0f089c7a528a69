"""One walled pit, meshed by gmsh as tetrahedra and by drypit itself."""

import math
import runpy
import shutil

import meshio
import numpy as np
import pytest
from outside_kit import abaqus, across, lattice, meshing
from sitekit import EXAMPLES

import drypit
from drypit.model.project import layout_of

CORNERS = [(-85, -70), (115, -70), (115, 90), (-85, 90)]
SHAPE = {"ground.top": 0, "layers.sand.thickness": 9, "layers.clay.thickness": 3, "layers.gravel.thickness": 8}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, example = tmp_path_factory.mktemp("site"), EXAMPLES / "outside-mesh"
    with meshing(folder / "site.msh"):
        runpy.run_path(str(example / "make_mesh.py"))["build"](7)
    return drypit.load(shutil.copy(example / "site.toml", folder))


def test_both_meshes_agree_within_their_estimates(site, tmp_path):
    edges = [
        {"name": "river", "kind": "head", "resistance": 86400, "line": CORNERS[::3]},
        {"name": "south", "kind": "no-flow", "line": CORNERS[:2]},
        {"name": "north", "kind": "no-flow", "line": CORNERS[2:]},
    ]
    own = drypit.verify(site.replace(SHAPE | {"mesh": None, "ground.outline": CORNERS, "boundaries": edges}))
    outside = drypit.verify(site.replace(SHAPE), accuracy=0.02)
    theirs, ours = outside.three_d, own.three_d
    error = theirs.error_estimate + ours.error_estimate
    assert theirs.error_estimate <= 0.02
    assert theirs.discharge == pytest.approx(ours.discharge, rel=error)
    flows = [(x.budget.wall, x.budget.base, x.boundaries["river"]) for x in (theirs, ours)]
    assert flows[0] == pytest.approx(flows[1], abs=error * ours.discharge)
    assert theirs.points["school"].drawdown == pytest.approx(ours.points["school"].drawdown, rel=error)
    assert [x.name for x in outside.checks] == [x.name for x in own.checks]
    assert [x.value for x in outside.checks] == pytest.approx([x.value for x in own.checks], rel=2 * error)

    written = meshio.read(theirs.export(tmp_path / "a.vtu"))
    assert len(written.cells_dict["tetra"]) == site.mesh.file.count
    some = written.points[::20]
    assert written.point_data["drawdown"][::20] == pytest.approx(theirs.drawdown_at(*some.T), abs=0.02)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"walls.0.toe": -11}, "toe is at -11 m, but at -10.5 m"),
        ({"walls.0.thickness": 1.0}, "thickness and its line"),
        ({"pit.outline": [(0, 0), (28, 0), (28, 20), (0, 20)]}, "from where the project puts it"),
    ],
)
def test_wall_that_is_not_the_mesh_s_is_refused(site, changes, message):
    with pytest.raises(drypit.InputError, match=f'walls "wall".*{message}'):
        site.replace(changes)


def test_study_scales_the_discharge_with_k(tmp_path):
    well = {"name": "W", "at": (4, 4), "radius": 0.1, "screen": (0, -3), "drawdown": 1}
    project = across(abaqus(tmp_path / "a.inp", *lattice()), wells=[well], **{"boundaries.west.level": None})
    (tmp_path / "a.inp").unlink()
    tenfold = {"layers.sand.k": 1e-3, "layers.sand.kv": 2e-4, "layers.clay.k": 1e-5}
    scenarios = {"given": {}, "tenfold": tenfold, "thicker": {"layers.sand.thickness": 4}}
    result = drypit.study(project, scenarios=scenarios, methods=["3d"], accuracy=0.05, workers=1, progress=False)
    given, more, refused = result["3d.discharge"]
    assert more == pytest.approx(10 * given, rel=1e-5)
    assert math.isnan(refused)


def test_optimize_takes_the_well_in_the_pit(tmp_path):
    points, cells = lattice(np.linspace(0, 60, 7), np.linspace(0, 40, 5), (-6, -3, 0))
    well = {"name": "W", "at": (10, 10), "radius": 0.3, "screen": (0, -3), "drawdown": 4}
    pit = {"outline": [(26, 16), (34, 16), (34, 24), (26, 24)], "required_drawdown": 1}
    changes = {"wells": [well], "pit": pit, "boundaries.west.level": None}
    search = {"candidates": [{"name": "W", "at": [(10, 10), (30, 20), (50, 30)]}]}
    result = drypit.optimize(across(abaqus(tmp_path / "a.inp", points, cells), **changes, optimize=search))
    assert result.passed
    assert [(x.x, x.y) for x in result.three_d.wells] == [(30, 20)]
    assert result.checks[0].value == pytest.approx(1, abs=0.1)


def test_sloping_layers_are_read_from_the_mesh(tmp_path):
    points, cells = lattice()
    sand = points[cells].mean(axis=1)[:, 2] > -3
    points[:, 2] += (points[:, 2] == -3) * (0.2 * points[:, 0] - 0.1 * points[:, 1])
    site = layout_of(across(abaqus(tmp_path / "a.inp", points, cells, sand=sand, clay=~sand)))
    xy = np.random.default_rng(1).uniform(0, [12, 8], (30, 2))
    wanted = np.column_stack([np.zeros(30), xy @ [0.2, -0.1] - 3, np.full(30, -6)])
    assert site.terrain.bounds(xy - site.origin) == pytest.approx(wanted, abs=1e-6)
