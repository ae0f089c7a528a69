"""A small site with one of everything."""

import drypit

EAST, NORTH = 81_000, 455_000


def at(*points):
    return [(EAST + x, NORTH + y, *rest) for x, y, *rest in points]


def hole(name, x, y, clay):
    """The sand's base dips to the east, and the clay under it is this thick."""
    tops = {"sand": 0.01 * y, "clay": -8 - 0.04 * x, "gravel": -8 - 0.04 * x - clay}
    return {
        "name": name,
        "at": at((x, y))[0],
        "tops": {layer: z for layer, z in tops.items() if clay or layer != "clay"},
        "base": -22,
    }


def real_site():
    return drypit.Project(
        ground={"water_level": 3, "outline": at((-90, -70), (120, -80), (130, 100), (-90, 90)), "gradient": (0, 0.002)},
        layers=[
            {"name": "sand", "k": 1e-4, "ss": 1e-4},
            {"name": "clay", "k": 1e-7, "ss": 1e-3},
            {"name": "gravel", "k": 3e-4, "ss": 1e-5},
        ],
        boreholes=[hole("B1", -10, -8, 4), hole("B2", -10, 28, 4), hole("B3", 40, -8, 0), hole("B4", 40, 28, 0)],
        zones=[{"name": "plug", "span": (-6, -7.5), "k": 1e-6}],
        boundaries=[
            {"name": "rock", "kind": "no-flow", "line": at((-90, 42), (130, 42))},
            {"name": "sea", "kind": "head", "level": 2.5, "line": at((100, -80), (100, 42))},
        ],
        rivers=[{"name": "creek", "line": at((-20, -100), (-20, 100)), "width": 8, "resistance": "2 d"}],
        pit={"outline": at((0, 0), (30, 0), (30, 20), (0, 20)), "required_drawdown": 3},
        walls=[
            {
                "name": "piles",
                "resistance": "50 d",
                "toe": at((0, 0, -10), (30, 0, -14), (30, 20, -14), (0, 20, -10)),
                "panels": [{"between": at((10, 20), (20, 20)), "toe": -17}],
                "defects": [{"at": at((22, 0))[0], "width": 2, "span": (-2, -4)}],
            }
        ],
        wells=[{"name": "DW", "at": at((6, 10), (24, 10)), "radius": 0.2, "screen": (-1, -5), "level": -3}],
        drains=[{"name": "trench", "line": at((5, -10), (25, -10)), "width": 0.5, "screen": (-1, -3), "level": 1}],
        points=[{"name": "P", "at": at((15, 5, -4))[0]}],
    )
