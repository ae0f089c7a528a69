"""`optimize` on real sites: where wells may go, their responses, drains that are there, and a toe that varies."""

import math

import numpy as np
import pytest
import shapely
from design.realkit import dug_pit, sloping
from pytest import approx
from sitekit import lone_well, thiem

import drypit
from drypit.design.layout.candidates import pool_of, without_search
from drypit.design.layout.surrogate import Surrogate
from drypit.design.layout.toes import with_other_toes
from drypit.model.project import layout_of


def places(project):
    return pool_of(project).xy + layout_of(project).origin


def test_candidates_keep_clear_of_the_edge_walls_drains_and_rivers():
    wall, drain, river = [(-4, -20), (-4, 40)], [(0, 23), (30, 23)], [(0, -5), (30, -5)]
    changes = {
        "walls": [{"resistance": "50 d", "toe": -11, "line": wall}],
        "drains": [{"name": "D", "line": drain, "width": 0.3, "screen": (0, -4), "level": -3}],
        "rivers": [{"name": "R", "line": river, "width": 4, "resistance": "1 d"}],
        "boundaries": [{"name": "rock", "line": [(35, -500), (35, 500)], "kind": "no-flow"}],
        "optimize.candidates": [{"name": "DW", "area": "outside", "count": 60, "setback": 2}],
    }
    xy = places(dug_pit(**changes))
    assert len(xy) > 20 and xy[:, 0].max() < 33
    for line, half in ((wall, 0.01), (drain, 0.15), (river, 0)):
        assert shapely.distance(shapely.LineString(line), shapely.points(xy)).min() >= 1.8 + half
    assert not shapely.intersects_xy(shapely.box(0, -7, 30, -3), *xy.T).any()


@pytest.mark.parametrize(
    "bounds, furthest",
    [
        (lambda x, y: np.array([0, -10, -12, -20]) + np.array([0, 1, 1, 0]) * (x - 8) / 5, 18),
        (lambda x, y: np.array([0, -6, -7, -12]) + np.array([0, 0, 0, 1]) * (x - 8) / 8, 24),
    ],
)
def test_a_candidates_screen_neither_pierces_the_aquitard_nor_leaves_the_ground(bounds, furthest):
    project = sloping(dug_pit(**{"wells.DW.at": (8, 10), "points": None}), bounds)
    assert furthest - 3 < places(project)[:, 0].max() <= furthest


def test_unit_responses_in_sloping_ground_are_those_of_a_full_solve():
    project = sloping(dug_pit(), lambda x, y: np.array([0, -10, -12, -20]) + np.array([0, 1, 1, 0]) * (x - 30) / -20)
    project = project.replace({"wells.DW.rate": 1e-4, "optimize.candidates": [{"name": "DW", "count": 12}]})
    pool = pool_of(project)
    wells = [int(pool.xy[:, 0].argmin()), int(pool.xy[:, 0].argmax())]
    both = project.wells[0].model_dump(exclude_unset=True) | {"at": pool.xy[wells] + layout_of(project).origin}
    solved = drypit.solve(without_search(project, [both]), accuracy=0.05)
    mutual = Surrogate.of(pool, lambda _: None).mutual[np.ix_(wells, wells)]
    assert mutual.sum(axis=1) * 1e-4 == approx([well.drawdown for well in solved.wells], rel=0.05)


def test_the_whole_of_a_toe_that_varies_is_moved():
    wall = {"walls.0.toe": [(0, 0, -9), (30, 20, -11)], "walls.0.panels": [{"between": [(5, 0), (9, 0)], "toe": -7}]}
    others = with_other_toes(dug_pit(**wall, **{"optimize.toes": [-12]}))
    assert list(others) == [-7, -12] and others[-7] == dug_pit(**wall, **{"optimize.toes": [-12]})
    assert others[-12].walls[0].toe == ((0, 0, -14), (30, 20, -16)) and others[-12].walls[0].panels[0].toe == -12


def with_drain(level):
    drain = {"name": "D", "outline": [(-12, -12), (12, -12), (12, 12), (-12, 12)], "width": 0.2, "screen": (0, -20)}
    search = {"candidates": [{"name": "W", "at": [(0, 0), (5, 0), (-5, 0)]}]}
    site = {"pit": {"radius": 10, "required_drawdown": 3}, "drains": [drain | {"level": level}], "optimize": search}
    return lone_well(drawdown=12).replace(site)


def test_drains_that_are_enough_need_no_wells():
    found = drypit.optimize(with_drain(26), accuracy=0.05)
    assert found.passed and found.well_count == 0 and not found.project.wells


def test_a_well_takes_over_from_drains_that_are_not_enough():
    found = drypit.optimize(with_drain(29), accuracy=0.05)
    assert found.passed and found.well_count == 1 and found.discharge == approx(3 / thiem(1, 10), rel=0.02)


def test_a_level_is_set_from_where_the_water_really_stands():
    """A shore 2 m lower than the land's water leaves 1.34 m less to draw down at the well."""
    ground = {
        "ground.outline": [(-100, -400), (200, -400), (200, 400), (-100, 400)],
        "pit": {"radius": 10, "required_drawdown": 3},
    }
    sides = [{"name": str(y), "line": [(-100, y), (200, y)], "kind": "no-flow"} for y in (-400, 400)]
    shore = {"name": "shore", "line": [(-100, -400), (-100, 400)], "kind": "head", "level": 28}
    search = {"candidates": [{"name": "W", "at": [(0, 0)]}]}
    found = drypit.optimize(
        lone_well(level=15).replace(ground | {"boundaries": [shore, *sides], "optimize": search}), accuracy=0.05
    )
    # Images in two parallel lines of fixed head.
    width = 2 * 300 / math.pi * math.sin(math.pi / 3)
    assert found.project.wells[0].level == approx(
        30 - 4 / 3 - 3 * math.log(width / 0.3) / (math.log(width / 10) - 0.03), abs=0.2
    )
    assert found.passed and drypit.verify(found.project, accuracy=0.05).passed
