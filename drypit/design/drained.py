"""The ground in the pit that must be drained."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from drypit.design.columns import Columns, screens, tapped
from drypit.design.reduction import tightness
from drypit.design.spots import over_the_pit, toes_beside
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats

_TIGHT = 10
"""How many times tighter than the ground round it an aquitard or a plug is."""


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


@dataclass(frozen=True, eq=False)
class Span:
    """An unbroken depth of one layer, at each place or at all alike. It counts only where it is `there`."""

    layer: int
    top: Floats
    bottom: Floats
    there: np.ndarray
    sealed: bool = False
    """Whether it lies under a tight zone in the same layer."""


def named_layers(project: Project) -> Sequence[str]:
    return (project.pit.drained_layers if project.pit else None) or ()


def drained_layers(project: Project) -> list[str]:
    """Return the names of the layers that are to be drained somewhere in the pit."""
    site = layout_of(project)
    same = site.terrain.flat and not site.patches and all(wall.profile is None for wall in site.walls)
    spans = drained_spans(site, named_layers(project), np.zeros((1, 2)) if same else over_the_pit(site))
    return list(dict.fromkeys(site.strata.names[span.layer] for span in spans))


def drained_spans(site: Layout, named: Sequence[str], xy: Floats) -> list[Span]:
    """Return what is to be drained at these places, which cover the pit.

    That is the `named` layers, or else the aquifers down to the lowest screen; and nothing below the wall's toe,
    unless a named layer lies wholly there. Tight zones are left out, and so is what has been dug away.
    """
    columns, dug = Columns.at(site, xy), math.inf if site.floor is None else site.floor
    toe = columns.snapped(-math.inf if site.pit_wall is None else toes_beside(site.walls[site.pit_wall], xy))
    lowest = columns.snapped(min((x[2] for x in screens(site)), default=-math.inf if site.floor is None else dug))
    formation = math.inf if site.formation_level is None else site.formation_level
    plugs = _TIGHT * np.sqrt(columns.k * columns.kv) <= np.sqrt(site.strata.k * site.strata.kv)[columns.layers]
    spans = list(_unbroken(columns, columns.snapped(dug), plugs))
    found = [
        _down_to(x, np.where(toe < x.top, toe, -math.inf), not x.sealed or x.top > np.minimum(lowest, formation))
        for x in spans
        if site.strata.names[x.layer] in named
    ]
    if found := [x for x in found if x.there.any()] or _aquifers(site, spans, toe, lowest, formation):
        return found
    return _with_tops(list(_unbroken(columns, columns.snapped(dug), plugs & False)), [])


def _unbroken(columns: Columns, floor: Floats, plugs: np.ndarray) -> Iterator[Span]:
    """Yield each layer below the floor, in the parts that `plugs` leave of it."""
    for layer in range(len(columns.site.layers)):
        own = columns.present & (columns.layers == layer)
        passed = np.cumsum(own & plugs, axis=1)
        for count in np.unique(passed[own & ~plugs]):
            pieces = own & ~plugs & (passed == count)
            top = np.minimum(np.where(pieces, columns.bounds[:, :-1], columns.bounds[:, -1:]).max(axis=1), floor)
            bottom = np.where(pieces, columns.bounds[:, 1:], columns.bounds[:, :1]).min(axis=1)
            if (top > bottom).any():
                yield Span(layer, top, np.minimum(bottom, top), top > bottom, bool(count))


def _down_to(span: Span, level: Floats, kept: np.ndarray | bool) -> Span:
    top, bottom, there = np.broadcast_arrays(span.top, level.clip(span.bottom, span.top), span.there & kept)
    return replace(span, top=top, bottom=bottom, there=there)


def _aquifers(site: Layout, spans: list[Span], toe: Floats, lowest: Floats, formation: float) -> list[Span]:
    """A layer under all those that the screens reach is left out even where it rises, unless the pit is dug into it."""
    aquitards = (tightness(site) >= _TIGHT) & (site.strata.k <= 1e-6)
    spans = [span for span in spans if not aquitards[span.layer]]
    walled = np.any([span.there & (span.top > toe) for span in spans], axis=0)
    level, reached = np.where(walled, np.maximum(lowest, toe), lowest), np.flatnonzero(tapped(site))
    last = reached[-1] if len(reached) else len(site.layers)
    cut = [_down_to(x, level, (x.top > level) & ((x.layer <= last) | (x.top > formation))) for x in spans]
    wanted = [index for index, span in enumerate(cut) if span.there.any()]
    return _with_tops([spans[index] for index in wanted], [cut[index] for index in wanted])


def _with_tops(whole: list[Span], cut: list[Span]) -> list[Span]:
    """Return the `cut` spans. A place that has none of them gets the top of the first `whole` one that it has."""
    cut = cut or [_down_to(span, span.top, False) for span in whole]
    served, found = np.any([span.there for span in cut], axis=0), []
    for span, part in zip(whole, cut, strict=True):
        added = span.there & ~served
        served = served | added
        found.append(replace(part, bottom=np.where(added, part.top, part.bottom), there=part.there | added))
    return [span for span in found if span.there.any()]
