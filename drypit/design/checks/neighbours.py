"""Drawdown and settlement at the points that have a limit."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drypit.design.checks.gauges import Ceiling, Gauge
from drypit.design.checks.outcomes import NotChecked
from drypit.design.places import Places
from drypit.fem.contacts import lumped
from drypit.fem.flow import Flow
from drypit.fem.space import Space
from drypit.language import Text
from drypit.model.project import Project
from drypit.model.shapes import Floats


@dataclass(frozen=True, eq=False)
class Settlement(Ceiling):
    """The sum over depth of mv times the fall in water pressure."""

    def values(self, drawdown: Floats, head: Floats) -> Floats:
        return self.read(unloading(self.places.space, drawdown, head))


def unloading(space: Space, drawdown: Floats, head: Floats) -> Floats:
    """Return the fall in pressure head. In ground that drains, the pressure stops at zero."""
    if not space.site.drains:
        return drawdown
    return np.maximum(head + drawdown - space.elevations, 0) - np.maximum(head - space.elevations, 0)


def _strains(project: Project, space: Space) -> Floats | None:
    """Return the strain of each element of a column for a metre of drawdown. None unless every layer has its mv."""
    mv = np.array([layer.mv for layer in project.layers], dtype=float)
    return None if np.isnan(mv).any() else project.checks.water_unit_weight * mv[space.layers]


def settlements(project: Project, flow: Flow) -> Floats | None:
    """Return the settlement of each column of the mesh. None unless every layer has its mv."""
    space, strains = flow.space, _strains(project, flow.space)
    if strains is None:
        return None
    weights = lumped(strains * -np.diff(space.elevations[:, ::2]))
    return np.einsum("cl,cl->c", unloading(space, flow.drawdown, flow.head), weights)


def neighbours(project: Project, space: Space) -> Iterator[Gauge | NotChecked]:
    """Yield the drawdown at each point with a limit on it, and then the settlement."""
    guarded = [point for point in project.points if point.max_drawdown or point.max_settlement]
    places = {point.name: Places.at(space, space.site.points[point.name][None, :2]) for point in guarded}
    for x in guarded:
        if x.max_drawdown:
            place, z = places[x.name], np.array(x.at[2:])
            yield Ceiling("neighbour_drawdown", [x.name], x.max_drawdown, place, z, place.at_level(z))
    if not any(x.max_drawdown for x in guarded):
        yield NotChecked("neighbour_drawdown", _no_limit("max_drawdown"))
    strains = _strains(project, space)
    if not any(x.max_settlement for x in guarded):
        yield NotChecked("settlement", _no_limit("max_settlement"))
    elif strains is None:
        name = next(layer.name for layer in project.layers if layer.mv is None)
        reason = Text(
            f'layer "{name}" has no mv. Give "0 m2/kN" if it does not compress.',
            f'地層「{name}」に mv（体積圧縮係数）がありません。圧縮しない層は "0 m2/kN" としてください。',
        )
        yield NotChecked("settlement", reason)
    else:
        for x in guarded:
            if x.max_settlement:
                place = places[x.name]
                yield Settlement("settlement", [x.name], x.max_settlement, place, None, place.over_depth(strains))


def _no_limit(key: str) -> Text:
    return Text(f"no point has a {key}.", f"{key} を指定した観測点がありません。")
