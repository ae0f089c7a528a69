import math
from concurrent.futures import ThreadPoolExecutor

import gmsh
import numpy as np
import pytest
import shapely
from pytest import approx
from sitekit import small_pit

import drypit
from drypit.fem.elements import triangle_matrices
from drypit.meshes.fill import fill
from drypit.meshes.plan import Sketch, plan_mesh
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of
from validation.sites import random_site

TURN = np.linspace(0, 2 * math.pi, 400, endpoint=False)
AWKWARD = {
    "needle": small_pit([(0, 0), (90, 8), (0, 16)]),
    "slot": small_pit([(0, 0), (30, 0), (30, 20), (16, 20), (16, 8), (14.8, 8), (14.8, 20), (0, 20)]),
    "wedge cut in": small_pit([(0, 0), (30, 0), (30, 20), (17, 20), (15, 8), (13, 20), (0, 20)]),
    "chamfer that the wall swallows": small_pit([(0, 0), (30, 0), (30, 15), (15.1, 15), (15, 15.1), (15, 30), (0, 30)]),
    "small jog": small_pit([(0, 0), (15, 0), (15, 0.05), (30, 0.05), (30, 20), (0, 20)]),
    "trench": small_pit([(-100, 9), (130, 9), (130, 13), (-100, 13)], point=(15, 11)),
    "arc of many chords": small_pit(np.column_stack([15 + 20 * np.cos(TURN), 10 + 12 * np.sin(TURN)])),
    "well a centimetre from the wall": small_pit(wells=[(0.21, 10), (22, 12)]),
    "wells a centimetre apart": small_pit(wells=[(8, 10), (8.41, 10)]),
    "well in a corner": small_pit(wells=[(0.3, 0.3), (31, 21)]),
    "sheet pile": small_pit().replace({"walls.0.thickness": 0.002}),
    "thick wall": small_pit().replace({"walls.0.thickness": 8, "walls.0.k": 1e-6}),
    "boundary close by": small_pit().replace({"ground.radius_of_influence": 19}),
    "boundary far away": small_pit().replace({"ground.radius_of_influence": 1e5}),
}


def mesh_of(project, step=0):
    return plan_mesh(layout_of(project), Sketch.of(layout_of(project), Resolution(step)))


def check_areas(project):
    """The cells are upright, and those of each zone add up to its area."""
    site, mesh = layout_of(project), mesh_of(project)
    areas = triangle_matrices(mesh.xy[mesh.cells])[1].sum(axis=(1, 2))
    assert areas.sum() == approx(math.pi * (site.radius**2 - (site.bore_radii**2).sum()), rel=1e-3)
    for wall in site.walls:
        assert areas[mesh.zones == 1].sum() == approx(wall.outer.area - wall.inner.area, rel=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_random_sites_mesh(seed):
    check_areas(random_site(seed))


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sites_mesh_and_solve(name):
    check_areas(AWKWARD[name])
    result = drypit.solve(AWKWARD[name])
    assert result.error_estimate <= 0.01 and result.balance_error < 1e-6


@pytest.mark.parametrize("name", ["needle", "wedge cut in", "chamfer that the wall swallows", "small jog"])
def test_the_outer_face_is_the_mitred_offset(name):
    wall = layout_of(AWKWARD[name]).walls[0]
    expected = shapely.Polygon(wall.inner.corners).buffer(0.5, join_style="mitre", mitre_limit=100)
    assert expected.symmetric_difference(shapely.Polygon(wall.outer.corners)).area < 0.005 * wall.footprint.area


def test_two_meshes_solved_side_by_side_give_the_same_numbers(monkeypatch):
    expected = drypit.solve(small_pit()).to_dict()
    monkeypatch.setattr("drypit.fem.refinement._SIDE_BY_SIDE", range(10**9))
    assert drypit.solve(small_pit()).to_dict() == expected


def test_meshing_off_the_main_thread():
    expected = drypit.solve(small_pit()).discharge
    with ThreadPoolExecutor(3) as pool:
        assert [result.discharge for result in pool.map(drypit.solve, [small_pit()] * 3)] == [expected] * 3


def test_a_failure_and_the_callers_own_model_leave_no_trace():
    first = mesh_of(small_pit())
    gmsh.initialize(interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        gmsh.model.add("spare")
        gmsh.model.setCurrent("mine")
        settings = {
            "Mesh.ElementOrder": 2,
            "Mesh.RecombineAll": 1,
            "Mesh.MeshSizeFactor": 0.1,
            "Mesh.Algorithm": 5,
        }
        for name, value in settings.items():
            gmsh.option.setNumber(name, value)
        with pytest.raises(drypit.SolveError):
            fill([[np.array([(0, 0), (1, 1), (1, 0), (0, 1.0)])]], 0.5, 1)
        again = mesh_of(small_pit())
        assert gmsh.model.getCurrent() == "mine" and gmsh.model.getEntities(3) == [(3, 1)]
        assert {name: gmsh.option.getNumber(name) for name in settings} == settings
    finally:
        gmsh.finalize()
    np.testing.assert_array_equal(again.xy, first.xy)
    np.testing.assert_array_equal(again.cells, first.cells)
