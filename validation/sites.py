"""Seeded, synthetic sites of the kinds that are met in practice."""

import numpy as np
import shapely

import drypit


def random_site(seed: int) -> drypit.Project:
    """Return a layered site with a pit, usually a wall, some wells and some points."""
    rng = np.random.default_rng(seed)
    layers = _layers(rng)
    bounds = -np.cumsum([0, *(layer["thickness"] for layer in layers)])
    size = _spread(rng, 8, 70)
    pit, area = _pit(rng, size)
    tapped = 2 * rng.integers((len(layers) + 1) // 2) if rng.random() < 0.3 else 0
    top, bottom = bounds[tapped : tapped + 2]
    screen = [top, bottom] if rng.random() < 0.5 else top + (bottom - top) * rng.uniform([0, 0.55], [0.35, 0.95])
    spots = [
        *_spots(rng, area.buffer(-1), 3),
        *_spots(rng, area.buffer(size).difference(area.buffer(2.5)), 2),
    ]
    wells = {
        "name": "DW",
        "at": _spots(rng, area.buffer(-0.8).difference(area.buffer(-0.3 * size)), rng.integers(1, 9)),
        "radius": rng.choice([0.075, 0.15, 0.3, 0.5]),
        "screen": np.round(screen, 2),
        "drawdown": 8,
        "efficiency": rng.choice([1, 1, 0.7]),
    }
    return drypit.Project(
        title=f"Synthetic site {seed}",
        ground={"top": 0, "water_level": 10, "radius_of_influence": size * _spread(rng, 4, 20)},
        layers=layers,
        pit=pit | {"required_drawdown": 4},
        walls=[_wall(rng, bounds[tapped:])] if rng.random() < 0.85 else [],
        wells=[wells],
        points=[{"name": f"P{i}", "at": (*xy, rng.uniform(bounds[-1], 0))} for i, xy in enumerate(spots)],
    )


def random_unconfined_site(seed: int) -> drypit.Project:
    """Return such a site with a water table, wells run in any way, and perhaps rain, a dug pit or a second level."""
    project, rng = random_site(seed), np.random.default_rng([seed, 1])
    first, (top, bottom) = project.layers[0].thickness, project.wells[0].screen
    table = -rng.uniform(0.05, 0.35) * first
    level = min(top, table) + rng.uniform(0.2, 0.95) * (bottom - min(top, table))
    changes = {"ground.water_level": table, "ground.unconfined": True, "wells.DW.level": level}
    if rng.random() < 0.3:  # A rate, which may well be more than the ground can give.
        yields = max(layer.k for layer in project.layers) * (top - bottom) * (table - level)
        changes["wells.DW.rate"] = yields * _spread(rng, 0.03, 1)
    if rng.random() < 0.3:
        changes["ground.rainfall"] = f"{rng.uniform(0.5, 4)} mm/d"
    if rng.random() < 0.4:
        deepest = max([bottom, -first, *(wall.toe for wall in project.walls)])
        changes["pit.formation_level"] = round(table + rng.uniform(0.2, 0.8) * (deepest - table), 2)
    if len(project.layers) > 2 and rng.random() < 0.3:
        changes["layers.L2.water_level"] = table + rng.uniform(-3, 1)
    return project.replace(changes)


def _spread(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _layers(rng: np.random.Generator) -> list[dict]:
    layers = []
    for index in range(rng.integers(1, 6)):
        k = _spread(rng, 1e-9, 1e-6) if index % 2 else _spread(rng, 1e-5, 1e-3)
        thickness = round(_spread(rng, 0.5, 6) if index % 2 else _spread(rng, 4, 25), 1)
        layers.append({"name": f"L{index}", "thickness": thickness, "k": k, "kv": k / rng.choice([1, 1, 3, 10])})
    return layers


def _pit(rng: np.random.Generator, size: float) -> tuple[dict, shapely.Polygon]:
    kind = rng.integers(4)
    if kind == 0:
        return {"radius": size}, shapely.Point(0, 0).buffer(size)
    width, depth = 2 * size, 2 * size * rng.uniform(0.3, 1)
    if kind == 1:
        corners = [(0, 0), (width, 0), (width, depth), (0, depth)]
    elif kind == 2:
        x, y = rng.uniform(0.4, 0.7, 2) * (width, depth)
        corners = [(0, 0), (width, 0), (width, y), (x, y), (x, depth), (0, depth)]
    else:
        count = rng.integers(3, 12)
        angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
        corners = size * rng.uniform(0.6, 1.2, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return {"outline": corners}, shapely.Polygon(corners)


def _wall(rng: np.random.Generator, bounds: np.ndarray) -> dict:
    """Return a wall that hangs in the pumped aquifer, or stands on, in or through what lies below."""
    share = rng.choice([rng.uniform(0.4, 0.97), 1, rng.uniform(1.1, 1.9), 2, rng.uniform(2.05, 2.5)])
    toe = np.interp(share, np.arange(len(bounds)), bounds)
    return {
        "thickness": rng.choice([0.02, 0.5, 0.8, 1.2]),
        "k": _spread(rng, 1e-9, 5e-7),
        "toe": round(toe, 2),
    }


def _spots(rng: np.random.Generator, area: shapely.Geometry, count: int) -> list[np.ndarray]:
    spots: list[np.ndarray] = []
    for xy in rng.uniform(area.bounds[:2], area.bounds[2:], (3000, 2)):
        if len(spots) < count and shapely.contains_xy(area, *xy) and all(np.hypot(*(xy - s)) > 2 for s in spots):
            spots.append(xy)
    return spots
