"""The sections show what the project describes, and the mesh has the same."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx
from reportkit import at, real_site

from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of
from drypit.report.site.ground import traces
from drypit.report.site.ground.profiles import built, planned

EAST = np.array([1.0, 0.0])


@pytest.fixture(scope="module")
def site():
    return layout_of(real_site())


@pytest.fixture(scope="module", params=["planned", "built"])
def cut(request, site):
    if request.param == "planned":
        return lambda trace: planned(site, trace)
    space = Problem(site).mesh(Resolution(0))
    return lambda trace: built(space, trace)


def test_a_section_has_the_wedge_of_clay_the_plug_and_both_toes(site, cut):
    profile = cut(traces.straight(site, EAST, -40, 40))
    # The clay is 4 m thick up to the western boreholes, and gone at the eastern ones, 50 m on.
    assert profile.layers[1].area == approx(4 * 15 + 4 * 50 / 2, rel=0.01)
    assert sum(layer.area for layer in profile.layers) == approx(80 * 22.1, rel=1e-3)
    assert profile.zones[0].bounds == approx((-15, -7.5, 15, -6), abs=0.01)
    west, east = sorted(wall.bounds for wall in shapely.get_parts(profile.walls))
    assert (*west, *east) == approx((-15.02, -10, -15, 0.1, 15, -14, 15.02, 0.1), abs=0.005)


def test_a_section_stops_at_the_edge_of_the_ground(site, cut):
    profile = cut(traces.straight(site, EAST[::-1], -40, 40))
    assert profile.layers[0].bounds[::2] == approx((-40, 32), abs=1e-4)


def test_an_unrolled_wall_has_its_toe_its_panel_and_its_gap(site, cut):
    profile = cut(traces.unrolled(site.walls[0]))
    below_zero = 2 * 30 * 12 + 20 * 14 + 20 * 10 + 10 * (17 - 12) - 2 * 2
    assert profile.walls.area == approx(below_zero + 100 * 0.1, rel=0.003)
    assert profile.gaps.bounds == approx((21, -4, 23, -2), abs=0.01)
    assert profile.other.is_empty


def test_a_leaking_joint_is_not_drawn_as_a_gap():
    site = layout_of(real_site().replace({"walls.0.defects": [{"at": at((0, 5))[0], "width": 0.01, "k": 1e-4}]}))
    profile = planned(site, traces.unrolled(site.walls[0]))
    assert profile.gaps.is_empty and profile.other.area == approx(0.01 * 10.05, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_some_section_passes_through_the_defect(seed):
    x = np.random.default_rng(seed).uniform(1, 29)
    defect = {"at": at((x, 20 * (seed % 2)))[0], "width": 10.0 ** -(seed % 3), "span": (-2, -4)}
    site = layout_of(real_site().replace({"walls.0.defects": [defect]}))
    cuts = [planned(site, traces.straight(site, way, -40, 40)) for way in traces.directions(site).values()]
    assert (-4, -2) in [cut.gaps.bounds[1::2] for cut in cuts]


def test_design_draws_the_site_without_the_mesher_or_the_solver(tmp_path):
    code = (
        "import sys, drypit, reportkit\n"
        "drypit.simplified_design(reportkit.real_site()).report(sys.argv[1], 'ja')\n"
        "print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, tmp_path],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not {"gmsh", "numba", "vtkmodules"} & set(done.stdout.split())
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    captions = "".join(re.findall("<figcaption>(.*?)<", page))
    assert all(word in captions for word in ("平面図", "地層断面図", "「piles」の展開図"))
    cells = set(re.findall("<td[^>]*>(.*?)<", page))
    assert {"B3", "plug", "rock", "creek", "trench", "50 d", "-10 … -14", "D1 欠損", "0.00 … 4.00"} <= cells
