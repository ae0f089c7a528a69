"""Where water enters and leaves draining ground: screens, drains, banks, rivers, the pit, and the top and the base."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drypit.fem import contacts
from drypit.fem.draining.lateral import by_half
from drypit.fem.draining.network import FLUSH, Network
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
    level: float = -math.inf
    anchors: bool = False
    """Whether it is one of the Jacobian's anchors."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A flow out through the top, the base or a bed: `fixed`, plus `leakance` × (head - `beyond`), plus free drainage."""

    account: str
    nodes: tuple[Ints | slice, Ints | int]
    areas: Floats
    fixed: float = 0.0
    leakance: float = 0.0
    beyond: Floats | float = 0.0
    drains: bool = False
    anchors: bool = False


def tapped(network: Network, screen: Screen) -> Floats:
    """Return the transmissivity that each node of a screen stands for."""
    space, column = network.space, screen.columns[0]
    k = space.conductivity[0][space.plan.region_of(column)]
    return np.add(*_within_screen(network, screen, k))


def _within_screen(network: Network, screen: Screen, of_elements: Floats | float) -> tuple[Floats, Floats]:
    """Integrate a property over the upper and the lower half of each cell of a screen."""
    heights = network.space.heights_at(screen.columns[0]).clip(0)
    above, below = (half[screen.levels] for half in by_half(of_elements * heights, network.curved))
    above[0] = below[-1] = 0
    return above, below


def screen_face(network: Network, screen: Screen, entry: float) -> Face:
    """Return a screen. Above the water in the well it is a seepage face. `entry` is its conductance over kD."""
    levels, column, sharp = screen.levels, screen.columns[0], network.ground[3]
    cells, (above, below) = network.cells[column, levels], _within_screen(network, screen, 1.0)
    entry = min(entry, _OPEN * max(1, 0.03 * network.space.plan.matrices.both[[column]].real.max()))
    bottoms, ramps = (cells[:, 2], 0 * above) if sharp else (cells[:, 1] - below, above + below)
    rules = np.column_stack([entry * tapped(network, screen), bottoms, ramps])
    return Face("well", np.full(len(levels), column), levels, rules)


def open_faces(network: Network) -> list[Face]:
    """Return the pit, ponded and sucked surfaces, the ground that rain runs off, the banks and the drains."""
    space = network.space
    site, z = space.site, space.elevations
    faces = [_pit(network, site.floor)] if network.dug and site.floor is not None else []
    for surface in site.surfaces if network.dug else ():
        nodes = _nodes(network, _covered(network, surface) > 0, 0 if surface.on == "top" else -1)
        if surface.pressure_head is not None:
            faces.append(_face(_account(surface), network, nodes, z + surface.pressure_head, 0))
    wetted = [("top", _exposed(network))] if site.ground.rainfall else []
    wetted += [(_account(x), _covered(network, x)) for x in site.surfaces if network.dug and x.flux and x.on == "top"]
    faces += [_face(name, network, _nodes(network, areas > 0, 0), _brim(network), 1) for name, areas in wetted]
    faces += [_contact("bank", network, bank, 0) for bank in contacts.banks(space)]
    return faces + [_contact("drain", network, drain, 1) for drain in (contacts.drains(space) if network.dug else ())]


def _pit(network: Network, floor: float) -> Face:
    """Water leaves the sides wherever their cells hold any, and the floor once it stands at its level."""
    space, bottoms = network.space, network.cells[..., 2]
    z, slack = space.elevations, FLUSH * network.sloping
    bare = z >= floor - slack
    bare[:, 0] = True
    sides = (z > floor + slack) & (bottoms >= floor) & network.ground[3]
    nodes = bare & space.pit_columns[:, None] & ~network.fixed
    return _face("sump", network, nodes, np.where(sides, bottoms, np.maximum(z, floor)), ~sides)


def _brim(network: Network) -> Floats:
    """Return the head at which rain runs off each column: its top, unless water stands higher there."""
    space = network.space
    brim = np.maximum(space.elevations[:, 0], space.site.strata.water_levels[0] + space.site.rise(space.plan.xy))
    for bed in contacts.beds(space):
        np.maximum.at(brim, bed.nodes // len(space.z), bed.heads)
    return brim[:, None]


def _contact(kind: str, network: Network, contact: contacts.Contact, ramp: float) -> Face:
    """Return a bank, which passes water both ways, or a drain. Above its water, either is a seepage face."""
    free = ~network.fixed.flat[contact.nodes]
    columns, levels = np.divmod(contact.nodes[free], len(network.space.z))
    heights, at = network.space.heights_at(columns), (np.arange(len(columns)), levels)
    in_cells = np.add(*by_half(heights, network.curved))[at] / contacts.lumped(heights)[at]
    cuts = contact.heads[free]
    if ramp:  # Above the water, it is as dry as a dry cell can be, or as the air.
        cuts = np.maximum(cuts, network.cells[columns, levels, 2 if network.ground[3] else 1])
    rules = np.column_stack([contact.conductances[free] * in_cells, cuts, np.full(len(levels), ramp)])
    return Face(f"{kind}:{contact.name}", columns, levels, rules, anchors=True)


def sheets(network: Network) -> list[Sheet]:
    """Return the rain, the leaky top and base, the rivers, and the surfaces with a given flux or free drainage."""
    space = network.space
    site, top, base = space.site, (slice(None), 0), (slice(None), -1)
    ground, exposed = site.ground, _exposed(network)
    found = [Sheet("top", top, exposed, fixed=-ground.rainfall)] if ground.rainfall else []
    for account, nodes, areas, leaky in (
        ("top", top, exposed, ground.leaky_top),
        ("bottom", base, network.areas.sum(axis=1), ground.leaky_base),
    ):
        if leaky is not None:
            beyond = site.level_beyond(leaky) + site.rise(space.plan.xy)
            found.append(Sheet(account, nodes, areas, leakance=1 / leaky.resistance, beyond=beyond))
    for bed in contacts.beds(space):
        under = np.divmod(bed.nodes, len(space.z))
        there = bed.conductances * ~network.absent[under]
        found.append(Sheet(f"river:{bed.name}", under, there, leakance=1, beyond=bed.heads, anchors=True))
    for surface in site.surfaces if network.dug else ():
        if surface.pressure_head is None:
            nodes, areas = top if surface.on == "top" else base, _covered(network, surface)
            found.append(
                Sheet(_account(surface), nodes, areas, -(surface.flux or 0), drains=bool(surface.free_drainage))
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
    space = network.space
    if not network.sloping:
        return network.areas @ (network.present[:, 0] & ~space.in_wall[:, 0])
    first = (network.heights > FLUSH).argmax(axis=1)
    return np.asarray((network.areas * (network.present & ~space.in_wall).T[first]).sum(axis=1))


def _nodes(network: Network, columns: np.ndarray, level: int) -> np.ndarray:
    nodes = np.zeros(network.space.shape, dtype=bool)
    nodes[columns, level] = True
    return nodes & ~network.fixed


def _face(account: str, network: Network, nodes: np.ndarray, cuts: Floats, ramps: ArrayLike) -> Face:
    columns, levels = np.nonzero(nodes)
    conductance = 0.1 * _OPEN * (network.across + network.upright)
    rules = np.column_stack([np.broadcast_to(values, nodes.shape)[nodes] for values in (conductance, cuts, ramps)])
    return Face(account, np.ascontiguousarray(columns), np.ascontiguousarray(levels), rules)
