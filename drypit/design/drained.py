"""The ground in the pit that must be drained, and its least drawdown."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from drypit.design.reduction import tightness
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats

if TYPE_CHECKING:
    from drypit.fem.steady import Flow


@dataclass(frozen=True)
class Least:
    """A least drawdown, and where it is in the project's coordinates. A mean over depth has no `z`."""

    drawdown: float
    x: float
    y: float
    z: float | None
    layer: str


@dataclass(frozen=True)
class Shortfall:
    """Where the pit is drained least."""

    governing: Least
    """As a standpipe reads it, at the top of a drained layer or screened through it. This decides the verdict."""
    pointwise: Least
    """At any single point. It tends to lie in the corner where water leaks in, well below the floor."""


def drained_spans(project: Project) -> dict[str, tuple[float, float]]:
    """Return the top and bottom of what is to be drained in each layer.

    That is `drained_layers`, or else the aquifers down to the lowest screen; and nothing below the wall's toe,
    unless a named layer lies wholly there.
    """
    site = layout_of(project)
    strata = site.strata
    toe = -math.inf if site.pit_wall is None else site.walls[site.pit_wall].toe
    tops, bottoms = strata.bounds[:-1].tolist(), strata.bounds[1:].tolist()
    spans = dict(zip(strata.names, zip(tops, bottoms, strict=True), strict=True))
    if project.pit and project.pit.drained_layers:
        named = {name: spans[name] for name in strata.names if name in project.pit.drained_layers}
        return {name: (top, max(bottom, toe) if toe < top else bottom) for name, (top, bottom) in named.items()}
    aquitards = (tightness(site) >= 10) & (strata.k <= 1e-6)
    aquifers = {name: spans[name] for name, tight in zip(strata.names, aquitards, strict=True) if not tight}
    deepest = min((bore.bottom for bore in site.bores), default=-math.inf)
    floor = max(deepest, toe) if any(top > toe for top, _ in aquifers.values()) else deepest
    return {name: (top, max(bottom, floor)) for name, (top, bottom) in aquifers.items() if top > floor}


def least_drawdown(project: Project, flow: "Flow") -> Shortfall | None:
    """Search the mesh's nodes in the pit, and its outline more closely, through the depth to be drained."""
    space, plan, site = flow.space, flow.space.plan, layout_of(project)
    if site.pit is None or space.site.pit is None:
        return None
    outline = site.pit.around(360)
    outline = outline[site.zones(outline) % 2 == 0]
    inside = space.site.pit.distance(plan.xy) < 0
    inside[plan.cells[plan.zones % 2 == 1]] = False
    xy = np.vstack([outline, plan.xy[inside]]) + site.origin
    columns = np.vstack([plan.interpolation(outline) @ flow.drawdown, flow.drawdown[inside]])

    def least(values: Floats, z: float | None, layer: str) -> Least:
        x, y = xy[values.argmin()].tolist()
        return Least(float(values.min()), x, y, z, layer)

    governing, pointwise = [], []
    for name, (top, bottom) in drained_spans(project).items():
        levels = space.between(top, bottom)
        values, heights = columns[:, levels], -np.diff(space.z[levels[::2]])
        mean = (values[:, :-1:2] + 4 * values[:, 1::2] + values[:, 2::2]) @ heights / (6 * heights.sum())
        governing += [least(values[:, 0], top, name), least(mean, None, name)]
        worst = values.min(axis=0).argmin()
        pointwise.append(least(values[:, worst], float(space.z[levels[worst]]), name))
    return Shortfall(*(min(found, key=lambda one: one.drawdown) for found in (governing, pointwise)))
