"""A project through one finite-element model, with everything that the user should be told about the result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Real

import numpy as np

from drypit.analytical.kohsaka import equivalent_efficiency, equivalent_radius
from drypit.design import timeline
from drypit.design.cautions import cautions
from drypit.design.columns import Columns, main_level
from drypit.design.drained import Shortfall
from drypit.design.equivalent import NotApplicable, Rounding, round_site, well_ring
from drypit.design.idealised import idealised
from drypit.design.influence import Influence, influence
from drypit.design.spots import in_ground
from drypit.design.survey import Survey
from drypit.errors import InputError, SolveError
from drypit.fem.flow import Flow, Progress
from drypit.fem.plans import Rings
from drypit.fem.problems import Problem
from drypit.fem.refinement import Readings, refine
from drypit.fem.scheme import EquivalentWell
from drypit.fem.transient import History
from drypit.language import Text
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.plausibility import doubts
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats, norm

MODELS = {"3d": Text("3-D", "三次元"), "axisymmetric": Text("axisymmetric", "軸対称")}


@dataclass(frozen=True, eq=False)
class Simulation:
    """A converged model. For a run through time, `flow` is that at the last report time."""

    project: Project
    model: str
    flow: Flow
    error_estimate: float
    warnings: tuple[Text, ...]
    history: History | None = None

    @cached_property
    def snapshots(self) -> list["Simulation"]:
        """The model at each report time, or just itself."""
        return [replace(self, flow=flow, history=None) for flow in self.history.flows] if self.history else [self]

    @property
    def discharge(self) -> float:
        return self.flow.discharge

    @property
    def balance_error(self) -> float:
        return (self.history or self.flow).balance_error

    @property
    def well_levels(self) -> Floats:
        return self.flow.resting_levels - self.flow.well_drawdowns

    @cached_property
    def points(self) -> dict[str, tuple[float, float]]:
        """The head and the drawdown at each of the project's points."""
        heads, drawdowns = self.flow.at(_points(self.flow)).tolist()
        return dict(zip(self.flow.space.site.points, zip(heads, drawdowns, strict=True), strict=True))

    @cached_property
    def least(self) -> Shortfall | None:
        return (
            None
            if self.project.pit is None
            else Survey(self.project, self.flow.space)(self.flow.drawdown, self.flow.head)
        )

    @cached_property
    def influence(self) -> Influence | None:
        """What doubling the radius of influence would do: through time, at the report time when it matters most."""
        flows = self.history.flows if self.history else [self.flow]
        flows = [self.flow, max(flows, key=lambda flow: (flow.discharge > 0, flow.budget.boundary))]
        found = (influence(flow, partial(self._at_edge, flow)) for flow in dict.fromkeys(flows))
        return max(filter(None, found), key=lambda one: one.share, default=None)

    def _at_edge(self, flow: Flow) -> float:
        """Return the mean drawdown on the pit's outline, or the greatest anywhere without a pit."""
        site = layout_of(self.project)
        xy = np.zeros((0, 2)) if site.pit is None else in_ground(site, site.pit.around(12))
        if not len(xy):
            return float(flow.well_drawdowns.max(initial=0) or flow.drawdown.max())
        return float(flow.space.values(flow.drawdown, np.column_stack([xy, self._plan_levels(xy)])).mean())

    @property
    def plan_level(self) -> float:
        """The elevation that best stands for the pit: halfway down the screen that yields most."""
        return self.main_screen[1]

    @cached_property
    def main_screen(self) -> tuple[Floats, float]:
        """Where the screen that yields most is, and the `plan_level` there."""
        flow, site = self.flow, self.flow.space.site
        found = [(rate, x.xy, x.top, x.bottom) for rate, x in zip(flow.rates, site.bores, strict=True)]
        found += [(flow.outcome.drains.get(x.drain.name, 0), x.strip.middle[0], x.top, x.bottom) for x in site.trenches]
        if site.floor is not None and not found:
            return np.zeros(2), site.floor
        _, xy, top, bottom = max(found, key=lambda one: one[0], default=(0, np.zeros(2), math.inf, -math.inf))
        strata = Columns.at(site, xy[None]).strata(0)
        top, bottom = (top, bottom) if found else strata.bounds[:2]
        if site.drains and bottom < site.water_level:
            top = min(top, site.water_level, top if site.floor is None else max(site.floor, bottom + 1e-3))
        return xy, main_level(strata, top, bottom)

    def _plan_levels(self, xy: Floats) -> Floats:
        """Return, at each place, the elevation that is as far down the same layer as `plan_level` is."""
        site, (there, z) = self.flow.space.site, self.main_screen
        if site.terrain.flat:
            return np.full(len(xy), z)
        layer = int(site.strata_at(there).at(z))
        (top, bottom), ends = (site.terrain.bounds(at)[..., layer : layer + 2] for at in (there, xy))
        return ends[:, 0] - np.clip((top - z) / max(top - bottom, 1e-9), 0, 1) * (ends[:, 0] - ends[:, 1])

    @cached_property
    def centre_drawdown(self) -> float | None:
        """At the pit's centroid. None if that is outside the pit or in a well."""
        site, centre = layout_of(self.project), np.zeros((1, 2))
        if site.pit is None or site.pit.distance(centre)[0] >= 0 or (norm(site.bore_xy) <= site.bore_radii).any():
            return None
        if isinstance(self.flow.space.plan, Rings) and site.outside is None:
            return float(self.flow.space.at_level(self.flow.drawdown[:1], self.plan_level)[0])
        return float(self.flow.at(np.column_stack([centre, self._plan_levels(centre)]))[1, 0])

    def at(self, points: Floats) -> Floats:
        """Return the heads and the drawdowns at points in the project's coordinates."""
        site = layout_of(self.project)
        local, slack = points - [*site.origin, 0], 2 * limits.TOLERANCE
        tops, bases = site.terrain.bounds(local[:, :2])[:, [0, -1]].T
        inside = site.domain.clearance(local[:, :2]) >= -slack
        inside &= (bases - slack <= local[:, 2]) & (local[:, 2] <= tops + slack)
        if not inside.all():
            worst = inside.argmin()
            x, y, z = points[worst]
            edge = f"the radius of influence ({site.radius:g} m)" if site.round else "the edge of the ground"
            raise InputError(
                f"({x:.10g}, {y:.10g}, {z:g}) is outside the ground. Keep z between {bases[worst]:g} and "
                f"{tops[worst]:g} m, and stay within {edge}."
            )
        return self.flow.at(local)


def simulate(
    project: Project,
    model: str,
    accuracy: float,
    progress: Progress,
    *,
    whole_pit: bool = False,
    also: Readings | None = None,
) -> Simulation:
    """Solve to `accuracy`, which covers the least drawdown with `whole_pit`, and what `also` reads. May raise `NotApplicable`."""
    if model not in MODELS:
        raise InputError(f'model: "{model}" is unknown. Use "3d" or "axisymmetric".')
    if not isinstance(accuracy, Real) or not 1e-5 <= accuracy < 1:
        raise InputError(f"accuracy: {accuracy} is out of range. Give a fraction from 1e-5 to below 1: 0.01 is 1 %.")

    def readings(flow: Flow) -> Floats:
        least = [Survey(project, flow.space)(flow.drawdown, flow.head).governing.drawdown] if whole_pit else []
        return np.concatenate([*flow.at(_points(flow)), flow.resting_levels, least, also(flow) if also else []])

    site = layout_of(project)
    problem, notes = (Problem(site), ()) if model == "3d" else axisymmetric_problem(site)
    problem = replace(problem, watch=partial(timeline.watch, project), landmarks=partial(timeline.landmarks, project))
    result, error = refine(problem, readings, accuracy, progress)
    if not result.balance_error < 1e-3:
        raise SolveError(
            f"the water balance is out by {result.balance_error:.1e}: the conductivities span too many powers of ten. "
            "Raise the lowest, which carries next to no water in any case."
        )
    history, flows = (result, result.flows) if isinstance(result, History) else (None, [result])
    notes += site.outside.notes if site.outside else ()
    warnings = (*doubts(project), *notes, *about_accuracy(model, error, accuracy), *cautions(flows))
    found = Simulation(project, model, flows[-1], error, warnings, history)
    hangs = tuple(found.influence.warnings(site)) if found.influence else ()
    return replace(found, warnings=(*warnings, *hangs)) if hangs else found


def _points(flow: Flow) -> Floats:
    return np.array(list(flow.space.site.points.values())).reshape(-1, 3)


def axisymmetric_problem(site: Layout) -> tuple[Problem, tuple[Text, ...]]:
    if site.outside is not None and site.outside.body.dimension == 2:
        return Problem(site, norm), ()
    site, departures = idealised(site, Text("axisymmetric model", "軸対称モデル"))
    rounded = round_site(site)
    rounding = Rounding.of(site) if site.walls or site.pit_edge else Rounding(None, site.radius)
    ring = well_ring(site) if site.bores else None
    notes = (*departures, *rounding.notes, *(ring.notes if ring else ()))
    if ring is None or ring.radius == 0:
        return Problem(rounded, rounding), notes
    well = ring.bore.well
    radius = equivalent_radius(ring.count, ring=ring.radius, bore=well.radius, efficiency=well.efficiency)
    if max(radius, ring.radius) >= min([site.radius, *(wall.inner.reach for wall in rounded.walls)]):
        raise NotApplicable(Text("the wells stand too close together.", "井戸の間隔が狭すぎます。"))
    efficiency = ring.count * equivalent_efficiency(ring.count, well.efficiency)
    if ring.count < 3:
        notes += (
            Text(
                "The axisymmetric model smears the wells into a ring, which is rough for so few.",
                "軸対称モデルは井戸を円環に均すため、本数がこれほど少ないと概略値になります。",
            ),
        )
    return Problem(rounded, rounding, EquivalentWell(ring.count, ring.radius, radius, efficiency)), notes


def about_accuracy(model: str, error: float, accuracy: float) -> Iterator[Text]:
    if error > accuracy:
        yield Text(
            f"The {MODELS[model]} model did not reach the accuracy of {accuracy:.3%}: its error may be {error:.3%}. "
            "A finer mesh would not fit or would take too long, or the choices under [mesh] stand in the way.",
            f"{MODELS[model].ja}モデルは目標精度 {accuracy:.3%} に達していません（推定誤差 {error:.3%}）。"
            "これ以上の細分はメモリまたは計算時間の上限を超えるか、[mesh] の指定が妨げになっています。",
        )
