"""Plan meshes of real sites: their shape, and flows on them that have closed forms."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
import shapely
from meshes.meshkit import BOX, DUG, ELL, PIT, SHEET, SITES, THICK, box, check_mesh, line, site, tangle, zone
from pytest import approx

import drypit
from drypit.fem.problems import Problem
from drypit.fem.reuse import MeshStore, plan_of
from drypit.meshes.resolution import Resolution
from drypit.model.barriers import strip
from drypit.model.enclosing import with_edge
from drypit.model.project import layout_of

T, LENGTH, WIDTH = 1e-3, 100, 40
TIGHT = {"resistance": "1e9 d", "toe": -10}


def flow(project, step=0):
    problem = Problem(layout_of(project))
    return problem.solve(problem.mesh(Resolution(step)), Resolution(step), lambda _: None)


@pytest.mark.parametrize("name", SITES)
def test_cells_conform_and_cover_each_part(name):
    check_mesh(SITES[name](), slack=2e-3)


@pytest.mark.parametrize("seed", range(10))
def test_tangled_sites_mesh_or_are_refused_by_name(seed):
    try:
        project = tangle(seed)
    except drypit.InputError as error:
        assert str(error).startswith(("walls no.", 'wells "DW"', 'drains "D"', 'rivers "R"'))
    else:
        check_mesh(project, slack=0.02)


@pytest.mark.parametrize("name", ["joint", "joint at a corner", "slit", "round wall with a gap", "short panel"])
def test_a_stretch_has_its_own_cells(name):
    layout, _, areas, regions = check_mesh(SITES[name]())
    wall, area = layout.walls[0], areas[regions.stretches[regions.of_cells, 0]].sum()
    widening = {"joint at a corner": 3, "round wall with a gap": 30.4 / 30}.get(name, 1)
    mitre = 0.8**2 / 2 * (name == "short panel")
    assert area == approx(wall.stretches[0].length * wall.thickness * widening + mitre, rel=1e-4)


def test_sides_follow_the_edge_of_a_window():
    layout, mesh, areas, _ = check_mesh(SITES["window in the clay"]())
    window = layout.terrain.absence(1, layout.radius) & shapely.Polygon(layout.domain.shape.corners)
    assert areas[shapely.contains_xy(window, *mesh.xy[mesh.cells].mean(axis=1).T)].sum() == approx(
        window.area, rel=2e-3
    )


@pytest.mark.parametrize(
    "name", ["open wall", "joint", "partition", "second pit", "wall to the radius", "a wall to each side"]
)
def test_multigrid_stays_quick(name):
    assert flow(SITES[name](), 1).iterations <= 22


def check_channel(extra, accuracy=0.01, **parts):
    """Water falls 1 m along a channel with closed sides, where these parts resist like an `extra` length of it."""
    corners = box(0, 0, LENGTH, WIDTH)
    kinds = [{"kind": "no-flow"}, {"kind": "head", "level": 19}, {"kind": "no-flow"}, {"kind": "head", "level": 20}]
    edges = [
        {"name": str(number), "line": ends} | kind
        for number, (ends, kind) in enumerate(zip(pairwise([*corners, corners[0]]), kinds, strict=True))
    ]
    project = site(ground=corners, pit=box(30, 15, 40, 25), boundaries=edges, **parts).replace({"wells": []})
    result = drypit.solve(project, accuracy=accuracy)
    assert result.boundaries["3"] == approx(T * WIDTH / (LENGTH + extra), rel=result.error_estimate)


def slit(gap):
    """The added length of a central opening in a thin baffle, by conformal mapping."""
    return 2 * WIDTH / math.pi * math.log(1 / math.sin(math.pi * gap / (2 * WIDTH)))


@pytest.mark.parametrize("gap", [1, 10])
def test_a_gap_in_a_wall_is_a_slit(gap):
    defects = [{"at": (50, 20), "width": gap}]
    check_channel(slit(gap), walls=[line((50, 0), (50, 40), kind=TIGHT, thickness=0.001, defects=defects)])


def test_so_is_the_way_between_two_free_ends():
    walls = [line((50, start), (50, end), kind=TIGHT, thickness=0.001) for start, end in ((-5, 19), (21, 40))]
    check_channel(slit(2), walls=walls)


def test_a_narrow_joint_leaks_along_its_length():
    defects = [{"at": (50, 20), "width": 0.01, "k": 1e-6}]
    wall = line((50, 0), (50, 40), k=1e-16, defects=defects)
    check_channel(WIDTH * 0.8 / 0.01 * 100 + slit(0.01), walls=[wall])


@pytest.mark.parametrize("pieces", [[(-3, 40.03)], [(0, 17), (17, 50)]])
def test_a_wall_across_the_ground_does_not_leak_at_its_joints(pieces):
    walls = [line((50, start), (50, end)) for start, end in pieces]
    check_channel(0.8 * (1e-4 / 1e-8 - 1), walls=walls)


def test_a_zone_across_the_ground_is_in_series():
    check_channel(3 * 99, zones=[zone(box(60, -10, 63, 40))])


def test_a_zone_along_the_ground_is_in_parallel():
    check_channel(LENGTH * (WIDTH / (WIDTH + 2 * 99) - 1), zones=[zone(box(-10, 5, 110, 7), k=1e-2)])


@pytest.mark.parametrize("partition", [((15, 0), (15, 20)), ((11, -0.01), (19, 19.97))])
def test_a_partition_does_not_leak_at_its_joints(partition):
    """The sand is all but level in each cell, so the walls share the drawdown as their resistances do."""
    walls = [SHEET | {"resistance": 1e10}, line(*partition, kind=SHEET, resistance=1e10)]
    result = drypit.solve(site(walls, wells=[(5, 10)], points=[{"name": "P", "at": (25, 10, -5)}]))
    shared = 20 * math.dist(*partition) / (partition[1][1] - partition[0][1])
    assert result.points["P"].drawdown == approx(8 * shared / (shared + 50), rel=0.005)


def test_walls_on_the_sides_of_a_pit_close_it():
    walls = [line(*ends, kind=SHEET, resistance=1e10) for ends in pairwise([*ELL, ELL[0]])]
    assert drypit.solve(site(walls)).discharge == approx(8 * 130 * 10 / 1e10, rel=0.003)


def test_three_sides_of_a_dug_pit_are_a_closed_wall_with_a_gap():
    walls = [line((30, 0), (0, 0), (0, 20), (30, 20), toe=[(30, 0, -7), (30, 20, -9)])]
    wall = with_edge((layout := layout_of(site(walls))).walls, strip("edge", layout.pit, 0.01))[0]
    along = wall.inner.chainage(np.array([(15, -10), (-15, 0), (15, 10), (15, 0)]))
    assert wall.closed and wall.toe_at(along[:3]) == approx([-7, -8, -9])
    assert wall.stretches[0].length == approx(20) and wall.within(wall.stretches[0], along)[3]


def plugged(outline, wall=THICK, **more):
    zones = [zone(outline, k=1e-8, span=(-6, -8))]
    return site([wall | {"toe": -8}], zones=zones, wells=[(8, 10)], **more).replace({"wells.0.screen": (0, -6)})


@pytest.mark.parametrize("wall", [THICK, SHEET], ids=["thick", "sheet pile"])
@pytest.mark.parametrize("right", [30, 20], ids=["wholly", "partly"])
def test_a_zone_just_off_a_wall_lies_on_it(wall, right):
    sites = [plugged(box(off, off, right - off * (right == 30), 20 - off), wall) for off in (0, 1e-6, 0.01, -0.01)]
    assert [flow(x).discharge for x in sites[1:]] == approx(3 * [flow(sites[0]).discharge], rel=1e-4)


def test_so_does_a_zone_drawn_in_chords_along_a_round_wall():
    turn = np.linspace(-2.5, 2.5, 80)
    arcs = [np.column_stack([np.cos(turn), np.sin(turn)]) * radius for radius in (15, 14.99)]
    for arc in arcs:
        _, mesh, _, regions = check_mesh(plugged(arc, pit=15), 1)
        along = mesh.xy[mesh.cells, 0].min(axis=1) > arc[0, 0]
        assert (regions.patches[regions.of_cells, 0] == (mesh.zones == 2))[along].all()


def test_two_zones_a_centimetre_apart_leave_no_gap():
    def halves(gap):
        zones = [zone(box(0, 0, 15, 20), span=(-6, -8)), zone(box(15 + gap, 0, 30, 20), "Y", span=(-6, -8))]
        return flow(plugged(PIT).replace({"zones": zones})).discharge

    assert [halves(0.01), halves(-0.01)] == approx(2 * [halves(0)], rel=1e-6)


def test_a_wall_just_off_the_pit_is_its_wall():
    def inflow(off):
        wall, plug = THICK | {"path": box(-off, -off, 30 + off, 20 + off)}, {"name": "Z", "k": 1e-8, "span": (-6, -8)}
        return flow(plugged(PIT, wall).replace({"zones": [plug]})).discharge

    assert [inflow(1e-6), inflow(0.01), inflow(-0.01)] == approx(3 * [inflow(0)], rel=2e-3)


def test_a_gap_of_ground_beside_a_bore_is_kept():
    """Clay that stands 1 cm off a bore must not be taken to touch it, even on the coarsest mesh."""
    project = site(wells=[(8, 10)], zones=[zone(box(-20, -20, 8.21, 40))])
    assert flow(project).discharge == approx(flow(project, 2).discharge, rel=0.003)


def test_survey_coordinates_and_the_order_of_corners_change_nothing():
    def at(origin, order):
        def moved(*points):
            return (np.array(points) + origin)[::order].tolist()

        outline = [(-9, -20), (5.5, -14.5), (20, -9), (12, 40), (-9, 9), (-9, -20)]
        wall = THICK | {"defects": [{"at": moved((10, 0))[0], "width": 0.5}]}
        walls, zones = [wall, line(*moved((30, 5), (95, 9)))], [zone(moved(*outline))]
        return flow(site(walls, ground=moved(*BOX), pit=moved(*PIT), wells=moved((8, 10)), zones=zones)).discharge

    assert at((81107, 455436), -1) == approx(at((0, 0), 1), rel=1e-6)


REFUSED = {
    "walls no. 2: it overlaps or touches walls no. 1": [THICK, THICK],
    "give one as an open line that ends on the other": [THICK, THICK | {"path": box(30, 0, 50, 20)}],
    "walls no. 2: it overlaps": [THICK, line((15, -10), (15, 30))],
    "walls no. 2: it runs along walls no. 1": [THICK, line((0, 0), (30, 0))],
    "walls no. 1: it runs along walls no. 2": 2 * [line((-5, 0), (-5, 30))],
    "walls no. 1: it lies outside the ground": [line((200, 0), (200, 30))],
    "walls no. 1: it leaves the ground and comes back": [line((50, 0), (300, 10), (50, 30))],
    "walls no. 1: it touches itself": [line((-9, -9), (40, -9), (40, 30), (-5, 30), (-5, -8.8))],
    "defects no. 1: it lies in the joint with walls no. 1": [
        THICK,
        line((15, 0), (15, 20), defects=[{"at": (15, 0.1), "width": 0.01}]),
    ],
    "cuts or touches walls no. 1": [line((8, 0), (8, 20))],
}


@pytest.mark.parametrize("message", REFUSED)
def test_walls_in_each_others_way_are_refused(message):
    with pytest.raises(drypit.InputError, match=message):
        site(REFUSED[message])


@pytest.mark.parametrize("spans", [[(-9, 40)], [(0, 30), (5, 10)]], ids=["beyond it", "twice"])
def test_other_walls_along_a_dug_pit_are_refused(spans):
    with pytest.raises(drypit.InputError, match=r"walls no\. \d: it (crosses the pit's edge|runs along walls)"):
        dug = site().replace(DUG)
        dug.replace({"walls": [line((start, 0), (end, 0)) for start, end in spans]})


def test_two_walls_along_a_dug_pit_keep_their_own_toes():
    walls = [line((0, 0), (30, 0)), line((0, 0), (0, 20), toe=-8)]
    (wall,) = layout_of(site(walls).replace(DUG)).with_pit_edge().walls
    assert wall.toe_at(wall.inner.chainage(np.array([(0, -10), (-15, 0)]))) == approx([-10, -8])
    assert [x.length for x in wall.stretches if x.span] == approx([50])


def test_the_store_tells_sites_apart_and_meshes_each_once():
    first = site([line((-5, -10), (-5, 30))], ground=BOX, zones=[zone(box(40, 0, 60, 20))])
    changes = [
        {},
        {"zones.0.outline": box(40, 0, 61, 20)},
        {"ground.outline": box(-60, -50, 90, 71)},
        {"walls.0.defects": [{"at": (-5, 0), "width": 1}]},
        {"rivers": [{"name": "R", "outline": box(-50, 0, -30, 20), "resistance": "1 d"}]},
    ]
    store, sites = MeshStore(), [layout_of(first.replace(x)) for x in (*changes, {"zones.0.k": 1e-7})]

    def plan(layout):
        with store.in_use():
            return plan_of(layout, Resolution(0))

    with ThreadPoolExecutor(3) as pool:
        plans = list(pool.map(plan, [sites[-1], *sites]))
    assert plans[0] is plans[1] is plans[-1] and len(set(plans)) == len(changes)
