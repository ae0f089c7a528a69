"""Boiling beside the walls of the pit, with the toe and the ground as they are at each place."""

from collections.abc import Iterator

import numpy as np

from drypit.design.checks.floor import COVER, NO_FLOOR, names_under, soil_weight
from drypit.design.checks.gauges import Gauge, Safety
from drypit.design.checks.outcomes import NotChecked
from drypit.design.checks.prisms import beside_walls, sides_of, under_prisms
from drypit.design.columns import Columns
from drypit.design.places import Places
from drypit.fem.space import Space
from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats

_SHALLOWEST = 0.1
"""Metres over which the exit gradient is taken at least, where a sloping layer runs out under the floor."""


def boiling(project: Project, space: Space) -> Iterator[Gauge | NotChecked]:
    """Yield the safety of Terzaghi's prism, and the critical over the exit gradient, all along the pit's walls."""
    site = layout_of(project)
    if site.formation_level is None:
        yield NotChecked("boiling", NO_FLOOR)
        return
    sides = sides_of(site)
    prisms, edge = under_prisms(space, site, sides), beside_walls(space, site, sides)
    if prisms is None or edge is None:
        reason = Text(
            "no wall along the pit reaches below the floor.", "床付け面より下に根入れされた止水壁がありません。"
        )
        yield NotChecked("boiling", reason)
        return
    gauges = [_prism(project, *prisms), _exit_gradient(project, *edge)]
    yield from [x for x in gauges if isinstance(x, NotChecked)][:1] or gauges


def _prism(project: Project, places: Places, toes: Floats) -> Gauge | NotChecked:
    """A wall that is keyed into the base of the ground has its prism down to that."""
    columns = Columns.at(layout_of(project), places.xy)
    z = np.maximum(columns.snapped(toes), columns.bounds[:, -1])
    return _safety("boiling", project, places, columns, z, names_under(columns, z + 1e-7))


def _exit_gradient(project: Project, places: Places, toes: Floats) -> Gauge | NotChecked:
    """The gradient is the mean over a depth that stays within the uppermost soil."""
    site = layout_of(project)
    assert site.formation_level is not None
    columns = Columns.at(site, places.xy)
    floor, top = columns.snapped(site.formation_level), columns.bounds[:, 0]
    soil = columns.under(floor, columns.materials)[:, None]
    others = columns.present & (columns.materials != soil) & (columns.bounds[:, 1:] < floor[:, None])
    end = np.where(others, columns.bounds[:, :-1], columns.bounds[:, -1:]).max(axis=1)
    end = end if site.terrain.flat else np.minimum(end, floor - _SHALLOWEST)
    z = np.where(floor > top, top, np.maximum(floor - (floor - np.maximum(toes, columns.bounds[:, -1])) / 4, end))
    names = [COVER if covered else name for covered, name in zip(floor > top, names_under(columns, floor), strict=True)]
    return _safety("exit_gradient", project, places, columns, z, names)


def _safety(
    name: str, project: Project, places: Places, columns: Columns, z: Floats, where: list[str]
) -> Gauge | NotChecked:
    """Return the buoyant weight down to `z`, over the head there above the floor."""
    weight, level = soil_weight(project, columns, z), columns.site.formation_level
    if isinstance(weight, Text):
        return NotChecked("boiling", weight)
    assert level is not None
    floor = columns.snapped(level)
    return Safety(name, where, project.checks.boiling, places, z, places.at_level(z), weight - (floor - z), floor)
