"""Real sites in plan, and what any mesh of one must satisfy."""

from itertools import pairwise

import numpy as np
import shapely
from pytest import approx

import drypit
from drypit.fem.elements import triangle_matrices, triangle_slopes
from drypit.fem.regions import Regions
from drypit.meshes.plan import Sketch, plan_mesh
from drypit.meshes.resolution import Resolution
from drypit.model.joints import runs
from drypit.model.project import layout_of

PIT = [(0, 0), (30, 0), (30, 20), (0, 20)]
ELL = [(0, 0), (30, 0), (30, 20), (15, 20), (15, 35), (0, 35)]
BOX = [(-60, -50), (90, -50), (90, 70), (-60, 70)]
THICK = {"thickness": 0.8, "k": 1e-8, "toe": -10}
SHEET = {"resistance": "100 d", "toe": -10}


def site(walls=(), *, ground=None, pit=PIT, wells=((8, 10), (22, 12)), **more):
    """One sand 10 m thick, with wells through all of it."""
    edge = {"radius_of_influence": 150} if ground is None else {"outline": ground}
    given = {
        "ground": {"top": 0, "water_level": 20} | edge,
        "layers": [{"name": "sand", "thickness": 10, "k": 1e-4}],
        "pit": {"radius": pit} if np.isscalar(pit) else {"outline": pit},
        "walls": list(walls),
        "wells": [{"name": "DW", "at": wells, "radius": 0.2, "screen": (0, -10), "drawdown": 8}],
    }
    return drypit.Project(**given | more)


def zone(outline, name="Z", **more):
    return {"name": name, "outline": outline, "k": 1e-6} | more


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def meshed(project, step=0):
    layout = layout_of(project).with_pit_edge()
    return layout, plan_mesh(layout, Sketch.of(layout, Resolution(step)))


def check_mesh(project, step=0, slack=0.01):
    """The cells are upright and conform, and those of each wall, zone and river add up to its area."""
    layout, mesh = meshed(project, step)
    slopes = triangle_slopes(np.array([(0.05, 0.05), (0.9, 0.05), (0.05, 0.9)]))
    assert (np.linalg.det(slopes[:, None] @ mesh.xy[mesh.cells]) > 0).all()
    middles, counts = np.unique(mesh.cells[:, 3:], return_counts=True)
    bores = [
        nodes[1::2, 0] for collar, nodes in zip(mesh.collars, mesh.collar_nodes, strict=True) if not collar.is_node
    ]
    assert counts.max() == 2 and set(middles[counts == 1]) == set(np.concatenate([mesh.boundary[1::2], *bores]))
    assert len(np.unique(mesh.cells)) == len(mesh.xy)

    areas = triangle_matrices(mesh.xy[mesh.cells])[1].sum(axis=(1, 2))
    holes = shapely.union_all(shapely.buffer(shapely.points(layout.bore_xy), layout.bore_radii))
    ground = shapely.Polygon(layout.domain.shape.corners) - holes
    assert areas.sum() == approx(ground.area, rel=1e-3 if layout.round else 1e-6)
    for index, run in enumerate(runs(layout.walls, layout.domain)):
        footprint = shapely.union_all(
            [run.body, *(x.seal - x.host.footprint if x.host else x.seal for x in run.joints)]
        )
        near = len(run.joints) * run.wall.thickness**2
        assert areas[mesh.zones == 2 * index + 1].sum() == approx(footprint.area, rel=1e-3, abs=near)
    centres = mesh.xy[mesh.cells].mean(axis=1)
    regions = Regions.of(layout, mesh)
    for index, patch in enumerate(layout.patches):
        if patch.fills is None:
            assert areas[regions.patches[regions.of_cells, index]].sum() == approx(
                (patch.area & ground).area, rel=slack
            )
    for water in layout.waters:
        assert areas[shapely.contains_xy(water.area, *centres.T)].sum() == approx((water.area & ground).area, rel=slack)
    return layout, mesh, areas, regions


def line(*points, kind=THICK, **more):
    return kind | {"line": list(points)} | more


def _holes(clay):
    """Boreholes on a grid, through a clay whose thickness is given at each."""
    places = [(x, y) for x in (-40, 15, 70) for y in (-35, 10, 55)]
    tops = [{"upper": 0, "clay": -4, "sand": -4 - clay.get(xy, 2)} for xy in places]
    layers = [{"name": "upper", "k": 1e-4}, {"name": "clay", "k": 1e-8}, {"name": "sand", "k": 1e-4}]
    wells = [{"name": "DW", "at": [(8, 14)], "radius": 0.2, "screen": (0, -4), "drawdown": 8}]
    holes = [
        {"name": f"B{i}", "at": xy, "tops": own, "base": -10}
        for i, (xy, own) in enumerate(zip(places, tops, strict=True))
    ]
    return site([THICK | {"toe": -4.5}], layers=layers, boreholes=holes).replace({"wells": wells})


CLOSED = {"name": "rock", "line": [(-60, -50), (90, -50)], "kind": "no-flow"}
RIVER = {"name": "R", "line": [(-20, -300), (-12, 0), (-30, 300)], "width": 10, "resistance": "1 d"}
DRAIN = {"name": "D", "width": 0.3, "screen": (-2, -6), "level": 12}
DUG = {"ground.unconfined": True, "ground.water_level": -1, "pit.formation_level": -4, "layers.0.sy": 0.2}
SITES = {
    "box": lambda: site(ground=BOX),
    "notched ground": lambda: site(ground=[(-60, -50), (90, -50), (90, 70), (15, 70), (15, 24), (-60, 70)]),
    "shore by a well": lambda: site(boundaries=[{"name": "sea", "line": [(32, -9), (32, 9)], "kind": "head"}]),
    "closed in line with held": lambda: site(
        ground=box(-60, -5, 90, 70), boundaries=[CLOSED | {"line": [(-60, -5), (10, -5)]}]
    ),
    "open wall": lambda: site([line((-5, -10), (-5, 30))]),
    "open sheet pile, bent": lambda: site([line((30, -3), (-5, -3), (-5, 30), kind=SHEET)]),
    "hanging open wall": lambda: site([line((-5, -10), (-5, 30), toe=-6)]),
    "three sides": lambda: site([line((30, 0), (0, 0), (0, 20), (30, 20))]),
    "ends that nearly meet": lambda: site([line((15.2, 0), (30, 0), (30, 20), (0, 20), (0, 0), (15, 0))]),
    "open drain": lambda: site(drains=[DRAIN | {"line": [(2, 3), (28, 3)]}]),
    "joint": lambda: site([THICK | {"defects": [{"at": (10, 0), "width": 0.01}]}]),
    "joint in a hanging wall": lambda: site([THICK | {"toe": -9, "defects": [{"at": (10, 0), "width": 0.01}]}]),
    "joint at a corner": lambda: site([THICK | {"defects": [{"at": (30, 0), "width": 0.05, "k": 1e-3}]}]),
    "slit": lambda: site([SHEET | {"defects": [{"at": (10, 0), "width": 0.3}]}]),
    "gap": lambda: site([THICK | {"defects": [{"at": (10, 0), "width": 2}]}]),
    "window": lambda: site([THICK | {"defects": [{"at": (10, 0), "width": 1, "span": (-4, -5)}]}]),
    "short panel": lambda: site([THICK | {"panels": [{"between": [(24, 0), (30, 0)], "toe": -7}]}]),
    "round wall with a gap": lambda: site([THICK | {"defects": [{"at": (30, 0), "width": 0.5}]}], pit=30),
    "partition": lambda: site([THICK, line((15, 0), (15, 20))]),
    "partition of sheet piles": lambda: site([THICK | {"toe": -8}, line((12, 0), (19, 20), kind=SHEET)]),
    "partition from a corner": lambda: site([THICK, line((0, 20), (15, 20))], pit=ELL),
    "wing from a corner": lambda: site([THICK | {"toe": -8}, line((30, 0), (60, 0))]),
    "wing on a round wall": lambda: site([THICK | {"toe": -8}, line((30, 0), (60, 20), kind=SHEET)], pit=30),
    "second pit": lambda: site([THICK, line((30, 0), (50, 0), (50, 20), (30, 20))], wells=[(8, 10), (40, 10)]),
    "wall across the ground": lambda: site([line((-5, -80), (-9, 90))], ground=BOX),
    "wall to the radius": lambda: site([line((-5, -10), (-9, 200), kind=SHEET)]),
    "two walls at a corner": lambda: site([line((-5, -5), (-5, 30)), line((-5, -5), (40, -5), toe=-8)]),
    "two walls in line": lambda: site([line((-5, -20), (-5, 8), kind=SHEET), line((-5, 8), (-9, 40))]),
    "a wall to each side": lambda: site(
        [
            line(*ends, kind=kind)
            for ends, kind in zip(pairwise([*ELL, ELL[0]]), 2 * [THICK, THICK, SHEET], strict=True)
        ],
        pit=ELL,
    ),
    "three sides of a dug pit": lambda: site([line((30, 0), (0, 0), (0, 20), (30, 20))]).replace(DUG),
    "plug within three sides": lambda: site(
        [line((30, 0), (0, 0), (0, 20), (30, 20))], zones=[{"name": "plug", "k": 1e-7, "span": (-6, -8)}]
    ),
    "partitions that cross": lambda: site(
        [THICK, line((15, 0), (15, 20), kind=SHEET), line((0, 5), (15, 5)), line((15, 5), (30, 5), kind=SHEET)]
    ),
    "drain from wall to wall": lambda: site([THICK], drains=[DRAIN | {"line": [(0, 3), (30, 3)]}]),
    "zone": lambda: site(zones=[zone(box(-20, -20, 2, 40))]),
    "zone across a wall": lambda: site([THICK | {"toe": -8}], zones=[zone([(-9, -20), (20, -9), (12, 40), (-9, 9)])]),
    "half a plug": lambda: site([THICK | {"toe": -8}], zones=[zone(box(0, 0, 15, 20), span=(-6, -8))]),
    "zone through a well": lambda: site(zones=[zone(box(-20, -20, 8, 40))]),
    "zone across a round wall": lambda: site([THICK | {"toe": -8}], pit=30, zones=[zone(box(12, -20, 200, 40))]),
    "zones and a river that cross": lambda: site(
        [SHEET], zones=[zone(box(-40, 5, 5, 8)), zone([(-30, -9), (3, 30), (-30, 30)], "Y", k=1e-3)], rivers=[RIVER]
    ),
    "river": lambda: site(rivers=[RIVER]),
    "river with no bed": lambda: site(rivers=[RIVER | {"resistance": "10 s"}]),
    "window in the clay": lambda: _holes({(15, 10): 0, (70, 10): 0, (70, 55): 0}),
    "clay gone along a line": lambda: _holes({(15, 10): 0, (70, 10): 0}),
    "clay gone at a point": lambda: _holes({(15, 10): 0}),
}


def tangle(seed):
    """Walls, drains, zones and rivers thrown together, with many a corner on or just off a wall or a well."""
    rng = np.random.default_rng(seed)
    pit = [PIT, ELL, 30, [(0, 0), (34, -6), (28, 22), (3, 18)]][rng.integers(4)]
    outline = shapely.Point(0, 0).buffer(30, 90).exterior if pit == 30 else shapely.LinearRing(pit)

    def on_pit():
        corner = rng.choice(outline.coords)
        return corner if rng.random() < 0.35 else np.array(outline.interpolate(rng.random(), normalized=True).coords[0])

    def anywhere(reach=70):
        xy = [on_pit(), np.array((8, 10)), rng.uniform(-reach, reach, 2) + 10][rng.choice(3, p=[0.4, 0.05, 0.55])]
        return xy + rng.choice([0, 1e-6, 0.01, 0.06, 0.3]) * rng.normal(size=2)

    def kind():
        return [SHEET, THICK, THICK | {"thickness": 0.2}][rng.integers(3)] | {"toe": rng.choice([-10, -7])}

    def area():
        return shapely.get_coordinates(shapely.MultiPoint([anywhere() for _ in range(5)]).convex_hull).tolist()

    defects = [{"at": on_pit(), "width": rng.choice([0.002, 0.05, 3])} for _ in range(rng.integers(3))]
    panels = [{"between": [on_pit(), on_pit()], "toe": -8}] * (rng.random() < 0.3)
    walls = [kind() | {"defects": defects, "panels": panels}] * (rng.random() < 0.8)
    if rng.random() < 0.3:
        middle, onward = rng.uniform(-40, -10, 2), rng.normal(size=2) * 10
        ends = middle - onward, middle + onward + 8 * rng.normal(size=2)
        walls += [line(middle + rng.choice([0, 0.02]) * rng.normal(size=2), end, kind=kind()) for end in ends]
    for _ in range(rng.integers(3)):
        start = on_pit()
        outward = (start - (12, 10)) * rng.choice([0.1, 1, 20]) + rng.normal(size=2)
        walls.append(
            line(start, [start + outward, on_pit(), anywhere()][rng.choice(3, p=[0.6, 0.2, 0.2])], kind=kind())
        )
    return site(
        walls,
        pit=pit,
        ground=[None, BOX][rng.integers(2)],
        zones=[zone(area(), f"Z{number}") for number in range(rng.integers(4))],
        rivers=[RIVER | {"line": [anywhere(300), anywhere()], "width": rng.choice([2, 30])}] * (rng.random() < 0.4),
        drains=[DRAIN | {"line": [(4, 4), [(20, 3), on_pit()][rng.integers(2)]]}] * (rng.random() < 0.2),
    )
