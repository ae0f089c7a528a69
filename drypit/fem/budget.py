"""Where the water comes from, taken from nodal reactions and not from gradients."""

from dataclasses import dataclass

import numpy as np

from drypit.fem.system import System
from drypit.model.shapes import Floats


@dataclass(frozen=True)
class Budget:
    """Inflows in m³/s. `wall` and `base` enter the space inside the pit's wall, and are None without one."""

    boundary: float
    wall: float | None
    base: float | None


def budget(system: System, drawdown: Floats, baseline: Floats | None) -> Budget:
    """Return the inflows. What a screen takes from below the toe counts as entering through the base."""
    space = system.space
    site, plan = space.site, space.plan
    boundary = -float((system.operator @ drawdown)[plan.boundary].sum()) + 0.0
    index = site.pit_wall
    if index is None:
        return Budget(boundary, None, None)
    wall = site.walls[index]
    within = [j for j, other in enumerate(site.walls) if j > index and wall.inner.distance(other.outer.corners[:1]) < 0]
    columns = np.zeros(len(drawdown), dtype=bool)
    columns[plan.cells[np.isin(plan.zones, [2 * index + 2, *(2 * j + side for j in within for side in (1, 2))])]] = True
    inside = np.outer(columns, space.z >= wall.toe)
    for screen in system.screens:
        inside[screen.columns[:, None], screen.levels] |= columns[screen.columns, None]
    field = drawdown if baseline is None else drawdown - baseline
    above = space.in_wall[index + 1]
    through_wall = space.conductance(np.outer(np.arange(len(space.in_wall)) == index + 1, above))
    return Budget(
        boundary, *(float((part @ field)[inside].sum()) for part in (through_wall, space.conductance(~above)))
    )
