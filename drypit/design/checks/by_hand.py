"""What the hand formulas give for each check, to set beside the simulation."""

import math
from dataclasses import replace

import numpy as np

from drypit.analytical import stability
from drypit.design.checks.floor import soil_weight
from drypit.design.checks.gauges import SAFEST
from drypit.design.checks.outcomes import FAILURE, Check
from drypit.design.checks.prisms import sides_of
from drypit.design.columns import Columns
from drypit.design.simplified import HandDesign
from drypit.design.spots import toes_beside
from drypit.language import Text
from drypit.model.project import Project, layout_of


def with_hand(check: Check, project: Project, design: HandDesign) -> Check:
    """Return the check with the hand formula's value, where one applies."""
    if check.name in ("uplift", "boiling", "exit_gradient"):
        factor = _factor(check, project)
        return replace(check, hand=None if factor is None else min(factor, SAFEST))
    value = None if design.given is None else _from_design(check, project, design)
    return replace(check, hand=float(value) if value is not None and math.isfinite(value) else None)


def _factor(check: Check, project: Project) -> float | None:
    """The water keeps its level before pumping, except in the pit, where it stands at the floor.

    That level is not known without a model where a river or a boundary has one of its own.
    """
    site = layout_of(project)
    if site.open_levels:
        return None
    floor, xy = site.formation_level, np.array([[check.x, check.y]]) - site.origin
    assert floor is not None and check.z is not None
    columns = Columns.at(site, xy)
    weights = soil_weight(project, columns, columns.snapped(check.z))
    if isinstance(weights, Text):
        return None
    weight, depth = float(weights[0]), floor - check.z

    def level(z: float) -> float:
        return float((site.strata.water_levels[columns.under(columns.snapped(z), columns.layers)] + site.rise(xy))[0])

    if check.name == "uplift":
        return stability.uplift_factor(weight, level(check.z) - check.z)
    if check.name == "boiling":
        return stability.terzaghi_factor(weight - depth, level(check.z) - floor)
    wall = min((side.wall for side in sides_of(site)), key=lambda wall: wall.gaps(xy)[0])
    toe = float(max(toes_beside(wall, xy)[0], columns.bounds[0, -1]))
    return stability.uplift_factor(weight - depth, depth * stability.exit_gradient(level(toe) - floor, floor - toe))


def _from_design(check: Check, project: Project, design: HandDesign) -> float | None:
    given, site = design.given, layout_of(project)
    assert given is not None and design.reduction is not None
    if check.name in ("drawdown", "discharge", "well_capacity"):
        values = {"drawdown": given.centre_drawdown, "discharge": given.discharge}
        return values.get(check.name, given.discharge / given.count)
    if check.name == FAILURE:
        return next((row.centre_drawdown for row in design.trials if row.count == given.count - 1), None)
    if check.name == "flood_time":
        return _refill(project, design)
    if check.name not in ("neighbour_drawdown", "settlement"):
        return None
    xy = site.points[check.where][None, :2]
    if site.pit is None or site.pit.distance(xy)[0] <= 0 or site.zones(xy)[0]:
        return None
    radius = min(max(float(np.hypot(*xy[0])), math.sqrt(site.pit.area / math.pi)), site.radius)
    drawdown = given.discharge / (2 * math.pi * design.reduction.aquifers.total) * math.log(site.radius / radius)
    per_metre = project.checks.water_unit_weight * site.strata_at(xy[0]).thickness @ [x.mv or 0 for x in project.layers]
    return drawdown * (float(per_metre) if check.name == "settlement" else 1)


def _refill(project: Project, design: HandDesign) -> float | None:
    """The tank is the upper aquifer within the wall, with the casings."""
    site, given = design.site, design.given
    assert site is not None and given is not None and design.reduction is not None and site.formation_level is not None
    if site.pit_wall is None or given.discharge <= 0:
        return None
    upper = [(layer.ss or 0) * (layer.name in design.reduction.upper.names) for layer in project.layers]
    storage = site.walls[site.pit_wall].inner.area * float(site.strata.thickness @ upper)
    storage += math.pi * sum((bore.well.casing_radius or 0) ** 2 for bore in site.bores)
    flooding = site.highest_level(site.bores[0]) - site.formation_level
    return stability.refill_time(
        storage=storage, discharge=given.discharge, drawdown=given.centre_drawdown, flooding=flooding
    )
