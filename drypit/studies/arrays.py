"""The simplified design of many samples at once.

The samples are sorted into regimes by every comparison that `design.reduction` makes. One sample of each regime
goes through `hand_design`, which tells how the site reduces there or why it does not, and the formulas then run on
arrays. A sample that may be invalid, or lies on the edge between two regimes, is left for the case-by-case path.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from drypit.analytical.kohsaka import Aquifers, Cutoff
from drypit.design.reduction import CONTRAST
from drypit.design.simplified import HandDesign
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats, norm
from drypit.model.site import Well
from drypit.model.study_inputs import Input

KEYS = ("required_discharge", "well_count", "log_wall_factor", "discharge", "centre_drawdown", "least_drawdown")
_VARIABLE = {
    "layers": {"k", "kv", "thickness"},
    "walls": {"k", "resistance"},
    "wells": {"efficiency", "drawdown", "level", "rate"},
    "ground": {"water_level", "radius_of_influence"},
    "pit": {"required_drawdown"},
}
_EDGE = 1e-9


def can_vary(project: Project, target: Input) -> bool:
    """Return whether arrays can hold this input of a project that already has a value for it."""
    table, key = target.steps[0], target.steps[-1]
    alone = table not in ("wells", "walls") or len(getattr(project, str(table))) == 1
    direct = len(target.steps) == (2 if table in ("ground", "pit") else 3)
    return key in _VARIABLE.get(str(table), ()) and alone and direct


def suits(project: Project) -> bool:
    """Return whether the project is of the plain kind whose rules are repeated here."""
    site = layout_of(project)
    well = project.wells[0] if project.wells else None
    return (
        well is not None
        and not (site.drains or project.surfaces or len(site.walls) > 1 or project.mesh.file)
        and not (project.boreholes or project.zones or project.rivers or project.drains or any(site.ground.gradient))
        and site.round
        and all(wall.plain for wall in site.walls)
        and well.slug is None
        and all(_make(other) == _make(well) for other in project.wells)
    )


def _make(well: Well) -> dict[str, Any]:
    return well.model_dump(exclude={"name", "at", "ring"})


@dataclass(frozen=True, eq=False)
class Samples:
    """A project in which some inputs are arrays. Whatever goes by layer has the layers along its first axis."""

    project: Project
    values: Mapping[Input, Floats]

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def subset(self, rows: np.ndarray) -> "Samples":
        return Samples(self.project, {target: column[rows] for target, column in self.values.items()})

    @cached_property
    def site(self) -> Layout:
        return layout_of(self.project)

    def _get(self, default: Any, *steps: str | int) -> Any:
        return next((column for target, column in self.values.items() if target.steps == steps), default)

    def _of_well(self, key: str) -> Any:
        return self._get(getattr(self.project.wells[0], key), "wells", 0, key)

    def _by_layer(self, key: str, defaults: Any = None) -> Floats:
        layers = self.project.layers
        defaults = [getattr(layer, key) for layer in layers] if defaults is None else defaults
        return np.array([np.broadcast_to(self._get(x, "layers", i, key), len(self)) for i, x in enumerate(defaults)])

    @cached_property
    def k(self) -> Floats:
        return self._by_layer("k")

    @cached_property
    def kv(self) -> Floats:
        own = [x.kv if "kv" in x.model_fields_set else k for x, k in zip(self.project.layers, self.k, strict=True)]
        return self._by_layer("kv", own)

    @cached_property
    def bounds(self) -> Floats:
        depths = np.vstack([np.zeros(len(self)), self._by_layer("thickness").cumsum(axis=0)])
        return np.round(self.site.strata.bounds[0] - depths, 6)

    @cached_property
    def thickness(self) -> Floats:
        return -np.diff(self.bounds, axis=0)

    @property
    def influence(self) -> Any:
        return self._get(self.site.radius, "ground", "radius_of_influence")

    @cached_property
    def _screened(self) -> Floats:
        bore = self.site.bores[0]
        inside = np.minimum(self.bounds[:-1], bore.top) - np.maximum(self.bounds[1:], bore.bottom)
        return np.where(inside > limits.TOLERANCE, inside, 0.0)

    @cached_property
    def _resting(self) -> Floats:
        general = self._get(self.site.water_level, "ground", "water_level")
        levels = self._by_layer("", [general if x.water_level is None else x.water_level for x in self.project.layers])
        return np.where(self._screened > 0, levels, -np.inf).max(axis=0)

    @cached_property
    def well_drawdown(self) -> Any:
        """As far as the pumps can draw the water down."""
        drawdown, level = self._of_well("drawdown"), self._of_well("level")
        if drawdown is not None:
            return drawdown
        return self._resting - (self.site.bores[0].lowest if level is None else np.maximum(level, self._floor))

    @property
    def _floor(self) -> float:
        return self.site.bores[0].bottom

    @property
    def most_rate(self) -> Any:
        bore = self.site.bores[0]
        return self._get(bore.asked_rate(None) or bore.well.capacity or np.inf, "wells", 0, "rate")

    @property
    def efficiency(self) -> Any:
        return self._of_well("efficiency")

    @property
    def required_drawdown(self) -> Any:
        given = self.project.pit.required_drawdown if self.project.pit else None
        return self._get(np.nan if given is None else given, "pit", "required_drawdown")

    @property
    def wall_k(self) -> Any:
        wall, resistance = self.site.walls[0], self._get(None, "walls", 0, "resistance")
        return self._get(wall.k, "walls", 0, "k") if resistance is None else wall.thickness / resistance

    def regimes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return which samples are plainly valid and within one regime, and a row of flags that tells which."""
        margins = self._contrasts() if self.site.walls else self._reaches()
        gaps = np.vstack([self.bounds - level for level in self._levels()])
        near = (np.abs(margins) < _EDGE).any(axis=0) | ((gaps != 0) & (np.abs(gaps) < 1e-4)).any(axis=0)
        return self._valid() & ~near, np.vstack([margins > 0, gaps > 0, gaps == 0]).T

    def _levels(self) -> list[float]:
        bore = self.site.bores[0]
        return [bore.top, bore.bottom, *(wall.toe for wall in self.site.walls)]

    def _valid(self) -> np.ndarray:
        site, level = self.site, self._of_well("level")
        valid = np.all([target.allows(column) for target, column in self.values.items()], axis=0)
        valid &= self.bounds[-1] <= min([*self._levels(), *(point[2] for point in site.points.values())])
        valid &= (self.well_drawdown > 0) & (self.most_rate > 0)
        valid &= self._resting - self.well_drawdown >= self._floor - limits.TOLERANCE / 2
        valid &= level is None or level >= self._floor
        if site.walls:
            valid &= (self.wall_k > 0) | (self.bounds[-1] < site.walls[0].toe)
        reaches = [*(wall.outer.reach for wall in site.walls), *(norm(site.bore_xy) + site.bore_radii)]
        reaches += [*(norm(point) for point in site.points.values()), site.pit.reach if site.pit else 0]
        return valid & ((self.influence == site.radius) | (0.99 * self.influence > max(reaches) + 1))

    def _contrasts(self) -> Floats:
        """Return by how much each layer passes each of the two tests for an aquitard, as logarithms."""
        ease, weights = np.sqrt(self.k * self.kv), self._screened * self.k
        contrast = (ease * weights).sum(axis=0) / weights.sum(axis=0) / ease
        tight, tightest = contrast >= CONTRAST, contrast.copy()
        for layer in range(1, len(tight)):  # A run is an aquifer and the tight layers below it.
            tightest[layer] = np.where(tight[layer], np.maximum(tightest[layer], tightest[layer - 1]), contrast[layer])
        for layer in range(len(tight) - 1, 0, -1):
            tightest[layer - 1] = np.where(tight[layer], tightest[layer], tightest[layer - 1])
        return np.log(np.vstack([contrast / CONTRAST, np.where(tight, contrast / np.sqrt(tightest).clip(max=50), 0.5)]))

    def _reaches(self) -> Floats:
        """Return, without a wall, by how much each layer above and below the screens is connected to them."""
        bore, resistance = self.site.bores[0], self.thickness / self.kv
        above, below = self.bounds[1:] >= bore.top - 1e-7, self.bounds[:-1] < bore.bottom + 1e-7
        tapped = (self.k * self.thickness * ~(above | below)).sum(axis=0)
        barrier = (resistance * above)[::-1].cumsum(axis=0)[::-1] * above + (resistance * below).cumsum(axis=0)
        return 1 - tapped * barrier / self.influence**2


def design_arrays(samples: Samples, like: HandDesign) -> dict[str, Floats] | None:
    """Return `KEYS` and `sufficient` for samples that reduce as `like` does, or None if it has no ring of wells.

    A sample to which the formulas do not simply apply has no `discharge`.
    """
    ring = like.ring
    if ring is None:
        return None
    aquifers, bore = _aquifers(samples, like), ring.bore.radius
    needed = samples.required_drawdown / aquifers.resistance(like.edge) if like.edge else np.nan

    def discharge(count: Any) -> Any:
        per_metre = aquifers.discharge(count, drawdown=1, ring=ring.radius, bore=bore, efficiency=samples.efficiency)
        return np.minimum(per_metre * samples.well_drawdown, count * samples.most_rate)

    # More wells yield more, as long as they fit on a ring inside the wall; so the least number can be bisected.
    most = min(int(ring.radius / bore) if ring.radius else 1, limits.WELLS)
    limit = aquifers.wall.radius if aquifers.wall else aquifers.influence
    plain = (ring.count <= most) & (np.maximum(ring.radius, bore) < limit)
    too_few, enough = np.zeros(len(samples), dtype=int), np.full(len(samples), most + 1)
    while (enough - too_few > 1).any():
        middle = (too_few + enough + 1) // 2
        meets = (middle >= enough) | (discharge(middle) >= needed)
        too_few, enough = np.where(meets, too_few, middle), np.where(meets, middle, enough)
    given = np.where(plain, discharge(ring.count), np.nan)
    centre = aquifers.wall.radius if aquifers.wall else ring.radius or like.edge or bore
    columns = (
        needed,
        np.where(enough <= most, enough, np.nan),
        aquifers.log_factor(),
        given,
        given * aquifers.resistance(centre),
        given / needed * samples.required_drawdown,
        np.where(np.isnan(needed), np.nan, given >= needed),
    )
    return {key: np.broadcast_to(x, len(samples)) for key, x in zip((*KEYS, "sufficient"), columns, strict=True)}


def _aquifers(samples: Samples, like: HandDesign) -> Aquifers:
    reduction, names = like.reduction, np.array(samples.site.strata.names)
    assert reduction is not None
    transmissivity, upper = samples.k * samples.thickness, np.isin(names, reduction.upper.names)
    inside, wall = transmissivity[upper].sum(axis=0), reduction.aquifers.wall
    if wall is None:
        return Aquifers(samples.influence, inside, inside)
    leakance: Any = 0.0
    if wall.leakance and reduction.aquitard:
        leakance = 1 / (samples.thickness / samples.kv)[np.isin(names, reduction.aquitard.names)].sum(axis=0)
    cutoff = Cutoff(wall.radius, wall.thickness, samples.wall_k, samples.thickness[upper].sum(axis=0), leakance)
    return Aquifers(samples.influence, transmissivity.sum(axis=0), inside, cutoff)
