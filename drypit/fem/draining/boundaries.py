"""Where water enters and leaves draining ground: screens, the pit's floor and faces, and the top and the base."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drypit.fem.draining.network import Network
from drypit.fem.system import Screen
from drypit.model.shapes import Floats, Ints
from drypit.model.site import Surface

_OPEN = 3e4
"""How many times more freely a node gives water to open water than to its neighbours."""


@dataclass(frozen=True, eq=False)
class Face:
    """Nodes that meet open water or air. Each row of `rules` is as `physics.seep` takes it."""

    account: str
    columns: Ints
    levels: Ints
    rules: Floats
    level: float = math.nan


@dataclass(frozen=True, eq=False)
class Sheet:
    """A flow out through the top or the base: `fixed`, plus `leakance` × (head - `beyond`), plus free drainage."""

    account: str
    level: int
    areas: Floats
    fixed: float = 0.0
    leakance: float = 0.0
    beyond: float = 0.0
    drains: bool = False


def screen_face(network: Network, screen: Screen, entry: float) -> Face:
    """Return a screen. Above the water in the well it is a seepage face. `entry` is its conductance over kD."""
    _, _, cells, sharp = network.ground
    levels, column = screen.levels, screen.columns[0]
    halves = network.halves[levels].copy()
    halves[0, 0] = halves[-1, 1] = 0
    entry = min(entry, _OPEN * max(1, 0.03 * network.space.plan.matrices.both[[column]].real.max()))
    conductance = entry * (network.space.site.strata.k[network.ground[1][levels]] * halves).sum(axis=1)
    bottoms = cells[levels, 1] - halves[:, 1] if not sharp else cells[levels, 2]
    ramps = np.zeros(len(levels)) if sharp else halves.sum(axis=1)
    return Face("well", np.full(len(levels), column), levels, np.column_stack([conductance, bottoms, ramps]))


def open_faces(network: Network) -> list[Face]:
    """Return the pit's floor and sides, ponded and sucked surfaces, and the ground that rain runs off."""
    space = network.space
    site, z, faces = space.site, space.z, []
    if network.dug and site.floor is not None:
        nodes = np.outer(space.pit_columns, z >= site.floor) & ~network.fixed
        # Water leaves the sides wherever their cells hold any, and the floor once it stands at its level.
        sides = (z > site.floor) & network.ground[3]
        faces.append(_face("sump", network, nodes, np.where(sides, network.ground[2][:, 2], z), ~sides, site.floor))
    for surface in site.surfaces if network.dug else ():
        level = 0 if surface.on == "top" else -1
        nodes = _nodes(network, _covered(network, surface) > 0, level)
        if surface.pressure_head is not None:
            faces.append(_face(_account(surface), network, nodes, -np.inf + z, 0 * z, z[level] + surface.pressure_head))
    wetted = [("top", _exposed(network))] if site.ground.rainfall else []
    wetted += [(_account(x), _covered(network, x)) for x in site.surfaces if network.dug and x.flux and x.on == "top"]
    brim = max(z[0], site.strata.water_levels[0])
    faces += [
        _face(name, network, _nodes(network, areas > 0, 0), brim + 0 * z, 1 + 0 * z, brim) for name, areas in wetted
    ]
    return faces


def sheets(network: Network) -> list[Sheet]:
    """Return the rain, the leaky top and base, and the surfaces with a given flux or free drainage."""
    site = network.space.site
    ground, exposed = site.ground, _exposed(network)
    found = [Sheet("top", 0, exposed, fixed=-ground.rainfall)] if ground.rainfall else []
    for account, level, areas, leaky in (
        ("top", 0, exposed, ground.leaky_top),
        ("bottom", -1, network.areas.sum(axis=1), ground.leaky_base),
    ):
        if leaky is not None:
            found.append(Sheet(account, level, areas, leakance=1 / leaky.resistance, beyond=site.level_beyond(leaky)))
    for surface in site.surfaces if network.dug else ():
        if surface.pressure_head is None:
            level, areas = 0 if surface.on == "top" else -1, _covered(network, surface)
            found.append(
                Sheet(_account(surface), level, areas, -(surface.flux or 0), drains=bool(surface.free_drainage))
            )
    return found


def _account(surface: Surface) -> str:
    return f"{'top' if surface.on == 'top' else 'bottom'}:{surface.name}"


def _covered(network: Network, surface: Surface) -> Floats:
    """Return the area of each column that a surface covers. The top of a wall is left out."""
    space = network.space
    zones = {"all": space.in_pit | True, "pit": space.in_pit, "outside": ~space.in_pit}[surface.area]
    return network.areas @ (zones & ~space.in_wall[:, 0 if surface.on == "top" else -1])


def _exposed(network: Network) -> Floats:
    """Return the area of each column that is open to the sky, and neither wall nor dug away."""
    return network.areas @ (network.present[:, 0] & ~network.space.in_wall[:, 0])


def _nodes(network: Network, columns: np.ndarray, level: int) -> np.ndarray:
    nodes = np.zeros(network.space.shape, dtype=bool)
    nodes[columns, level] = True
    return nodes & ~network.fixed


def _face(
    account: str, network: Network, nodes: np.ndarray, cuts: Floats, ramps: Sequence[float] | np.ndarray, level: float
) -> Face:
    columns, levels = np.nonzero(nodes)
    conductance = 0.1 * _OPEN * (network.across + network.upright)[nodes]
    return Face(
        account, columns, levels, np.column_stack([conductance, cuts[levels], np.asarray(ramps)[levels]]), level
    )
