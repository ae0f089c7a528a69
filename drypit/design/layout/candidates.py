"""The wells that the search may choose from, and the project that a choice makes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from drypit.design.checks.floor import aquitards
from drypit.design.columns import HAIR
from drypit.design.drained import drained_layers
from drypit.design.layout.positions import generate, is_free, thinned
from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.complaints import unknown
from drypit.model.consistency import check_names
from drypit.model.layout import Bore, Layout
from drypit.model.project import Project, layout_of
from drypit.model.requirements import Candidates
from drypit.model.shapes import Floats, Polygon, norm
from drypit.model.site import Well

_USUAL_COUNT = 60
_USUAL_SETBACK = 2.0
_LEAST_YIELD = 0.1
"""The share of the usual transmissivity below which a place is not worth a well."""
_OVERRIDES = ("radius", "screen", "drawdown", "level", "capacity", "efficiency")
_OPERATION = {"drawdown", "level", "rate", "schedule", "slug", "lowest_level", "capacity"}


@dataclass(frozen=True, eq=False)
class Pool:
    """The candidates. Each one's `well` is its kind, run as hard as it may be."""

    project: Project
    """The steady project, as it was given."""
    kept: tuple[Well, ...]
    bores: tuple[Bore, ...]
    barred: shapely.Geometry
    """The keep-out zones, in local coordinates."""
    given: tuple[int, ...]
    """The candidates that stand where the project has its wells."""

    @property
    def xy(self) -> Floats:
        return np.array([bore.xy for bore in self.bores])

    def clashes(self, spacing: float) -> np.ndarray:
        """Return which pairs cannot both be drilled."""
        radii = np.array([bore.radius for bore in self.bores])
        near = norm(self.xy[:, None] - self.xy) < np.maximum(spacing - limits.TOLERANCE, 1.5 * (radii[:, None] + radii))
        return near & ~np.eye(len(radii), dtype=bool)


def recharges(site: Layout, bore: Bore) -> bool:
    well, rate = bore.well, bore.asked_rate(None)
    if rate is not None:
        return rate < 0
    return well.level > site.highest_level(bore) if well.level is not None else (well.drawdown or 0) < 0


def pool_of(project: Project) -> Pool:
    """Return the candidates: those that `[optimize]` lists, and generated ones like each other well of the project."""
    site, search = layout_of(project), project.optimize
    with naming("optimize"):
        for name in search.keep:
            if name not in (names := [well.name for well in project.wells]):
                raise InputError(f"keep: {unknown('well', name, names)}")
        check_names("candidates", [*search.keep, *(entry.name for entry in search.candidates)])
        with naming("keep_out"):
            zones = [shapely.Polygon(Polygon.tidy(zone).corners - site.origin) for zone in search.keep_out]
        staying = [x for x in site.bores if x.well.name in search.keep or x.asked_rate(None) == 0]
        kept, barred = tuple(dict.fromkeys(bore.well for bore in staying)), shapely.union_all(zones)
        bores: list[Bore] = []
        for entry, template, own in _kinds(project, kept):
            with naming(f'candidates "{entry.name}"'):
                bores += _candidates(project, entry, template, own, barred, staying)
        if len(bores) > limits.CANDIDATES:
            raise InputError(f"{len(bores)} candidates are over the limit of {limits.CANDIDATES}. Give fewer.")
        if all(recharges(site, bore) for bore in bores):
            raise InputError("no candidate takes water out. Add a [[wells]] table to copy, and leave it out of keep.")
    places = {(bore.top, bore.bottom, *bore.xy.round(4)) for bore in site.bores}
    given = tuple(index for index, x in enumerate(bores) if (x.top, x.bottom, *x.xy.round(4)) in places)
    return Pool(project, kept, tuple(bores), barred, given)


def _kinds(project: Project, kept: Sequence[Well]) -> Iterator[tuple[Candidates, Well, Floats]]:
    """Yield each kind's entry, the well that it copies, and where the project has such wells."""
    site, entries = layout_of(project), {entry.name: entry for entry in project.optimize.candidates}
    alike: dict[object, list[Bore]] = {}
    for bore in (x for x in site.bores if x.well not in kept):
        make = (recharges(site, bore), bore.asked_rate(None) is None, _made(bore.well))
        alike.setdefault(make, []).append(bore)
    for bores in alike.values():
        named = [bore.well for bore in bores if bore.well.name in entries]
        hardest = max(bores, key=lambda bore: _effort(site, bore)).well
        for well in dict.fromkeys(named or [hardest]):
            yield entries.pop(well.name, Candidates(name=well.name)), well, np.array([bore.xy for bore in bores])
    for entry in entries.values():
        if not project.wells:
            raise InputError(f'candidates "{entry.name}": there is no well for it to follow. Add a [[wells]] table.')
        yield entry, project.wells[0], np.zeros((0, 2))


def _made(well: Well) -> tuple[object, ...]:
    return tuple(well.model_dump(exclude={"name", "at", "ring", "drawdown", "level", "rate", "schedule"}).values())


def _effort(site: Layout, bore: Bore) -> float:
    level = bore.well.level
    return abs(
        bore.asked_rate(None) or bore.well.drawdown or (0 if level is None else site.highest_level(bore) - level)
    )


def _candidates(
    project: Project, entry: Candidates, template: Well, own: Floats, barred: shapely.Geometry, staying: list[Bore]
) -> list[Bore]:
    site = layout_of(project)
    assert site.pit is not None
    changes = {key: getattr(entry, key) for key in _OVERRIDES if getattr(entry, key) is not None}
    dropped = _OPERATION - {"capacity"} if {"drawdown", "level"} & set(changes) else set()
    data = template.model_dump(exclude_unset=True, exclude={"at", "ring", *dropped}) | changes | {"name": entry.name}
    well = Well._build(data | {"at": [(0, 0)]})
    if entry.at is not None:
        xy = np.array(entry.at) - site.origin
    else:
        inside = not recharges(site, Bore(well.name, site.origin, *well.screen, well))
        inside = bool((site.pit.distance(own) < 0).mean() >= 0.5) if len(own) else inside
        inside = inside if entry.area is None else entry.area == "pit"
        fits = _screen_test(site, well, own if entry.screen is None else own[:0])
        own = own[(site.pit.distance(own) < 0) == inside]
        xy = _generated(site, entry, inside, own, well.radius, lambda xy: fits(xy) & is_free(xy, well.radius, barred))
        xy = xy[fits(xy)] if len(xy) else xy
    clear = is_free(xy, well.radius, barred)
    for bore in staying:
        clear &= norm(xy - bore.xy) >= max(project.optimize.spacing, 1.5 * (well.radius + bore.radius))
    if not clear.any():
        screen = "" if site.terrain.flat else "give it a screen that suits the ground there, "
        raise InputError(
            f"no position is left for it. Shrink keep_out, spacing or setback, {screen}or list positions with at."
        )
    well = Well._build(data | {"at": (xy[clear] + site.origin).tolist()})
    return list(layout_of(without_search(project, [well])).bores)


def _screen_test(site: Layout, well: Well, own: Floats) -> Callable[[Floats], np.ndarray]:
    """Return the test of where a screen is in the ground, yields, and pierces no aquitard that it does not elsewhere.

    Elsewhere is where the project has its `own` such wells, or else the typical column.
    """
    if site.terrain.flat:
        return lambda xy: np.ones(len(xy), dtype=bool)
    (top, bottom), k = well.screen, site.strata.k

    def lengths(bounds: Floats) -> Floats:
        return (np.minimum(bounds[:, :-1], top) - np.maximum(bounds[:, 1:], bottom)).clip(min=0)

    usual = lengths(site.terrain.bounds(own) if len(own) else site.strata.bounds[None])
    deepest = np.flatnonzero((usual > HAIR).any(axis=0)).max(initial=0)
    sealed = [layer for layer in aquitards(site.strata) if layer >= deepest]

    def fits(xy: Floats) -> np.ndarray:
        bounds = site.terrain.bounds(xy)
        found = lengths(bounds)
        pierces = (found[:, sealed[0] + 1 :] > 0).any(axis=1) & (found[:, sealed[0]] > 0) if sealed else False
        within = (bounds[:, -1] <= bottom + limits.TOLERANCE) & (bottom < bounds[:, 0] - 0.1)
        return np.asarray(within & (found @ k >= _LEAST_YIELD * (usual @ k).min()) & np.logical_not(pierces))

    return fits


def _generated(
    site: Layout, entry: Candidates, inside: bool, own: Floats, radius: float, suits: Callable[[Floats], np.ndarray]
) -> Floats:
    """Return new places, after those of the project's own wells unless a setback overrules them."""
    assert site.pit is not None
    count = entry.count or max(_USUAL_COUNT, min(2 * len(own), limits.CANDIDATES // 2))
    setback = entry.setback or max(min(_USUAL_SETBACK, site.pit.reach / 10), 3 * radius)
    own = own[: 0 if entry.setback or len(own) >= count else None]
    xy = generate(site, inside=inside, count=count - len(own), setback=setback, radius=radius, suits=suits)
    return np.vstack([own, thinned(xy, own, 8 * radius)])


def without_search(project: Project, wells: Sequence[Well]) -> Project:
    """Return the project with these wells, and without the tables that were about its old ones."""
    return project.replace({"wells": list(wells) or None, "optimize": None, "calibration": None})


def scheme_of(
    pool: Pool, chosen: Sequence[int], rates: Floats, drawdowns: Floats, resting: Floats
) -> tuple[Project, list[int]]:
    """Return the project in which the chosen wells run so, and which of its bores each of them is.

    `resting` is the level in each before pumping.
    """
    site = layout_of(pool.project)
    bores = [pool.bores[index] for index in chosen]
    taken, wells = {bore.name for bore in site.bores if bore.well in pool.kept}, []
    for bore, rate, drawdown, level in zip(bores, rates.tolist(), drawdowns.tolist(), resting.tolist(), strict=True):
        name = next(x for n in range(1, 10_000) if (x := f"{bore.well.name[:190]}-{n}") not in taken)
        taken.add(name)
        wells.append(_set(site, replace(bore, name=name), rate, drawdown, level))
    scheme = without_search(pool.project, [*pool.kept, *wells])
    if drained_layers(scheme) != (layers := drained_layers(pool.project)):
        scheme = scheme.replace({"pit.drained_layers": layers})  # A relief well's aquifer is not one to be drained.
    count = len(layout_of(scheme).bores)
    return scheme, list(range(count - len(wells), count))


def _set(site: Layout, bore: Bore, rate: float, drawdown: float, resting: float) -> Well:
    """Return one well, run as its kind is and no harder. A recharge well may stand below the resting level: it gets a rate."""
    kind, most = bore.well, bore.asked_rate(None)
    drawdown = max(round(drawdown + 4.9e-4, 3), 0.0)
    if most is not None or rate < 0:
        rate = float(f"{rate * 60:.4g}") / 60
        setting = {"rate": rate if most is None else min(rate, most, key=abs), "lowest_level": kind.lowest_level}
    elif kind.level is not None:
        level = min(round(resting - drawdown, 3), site.highest_level(bore))
        setting = {"level": max(level, kind.level), "capacity": kind.capacity}
    else:
        setting = {"drawdown": min(drawdown, kind.drawdown or 0), "capacity": kind.capacity}
    data = kind.model_dump(exclude_unset=True, exclude=_OPERATION)
    data |= {key: value for key, value in setting.items() if value is not None}
    return Well._build(data | {"name": bore.name, "at": [(bore.xy + site.origin).round(6).tolist()]})
