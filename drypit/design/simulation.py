"""A project through one finite-element model, with everything that the user should be told about the result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from drypit.analytical.kohsaka import equivalent_efficiency, equivalent_radius
from drypit.design.drained import Shortfall, least_drawdown
from drypit.design.equivalent import NotApplicable, Rounding, round_site, well_ring
from drypit.errors import InputError, SolveError
from drypit.fem import problems
from drypit.fem.plans import Rings
from drypit.fem.refinement import Problem, refine
from drypit.fem.steady import EquivalentWell, Flow, Progress
from drypit.language import Text
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.plausibility import doubts
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats, norm

MODELS = {"3d": Text("3-D", "三次元"), "axisymmetric": Text("axisymmetric", "軸対称")}


@dataclass(frozen=True, eq=False)
class Simulation:
    """A converged model."""

    project: Project
    model: str
    flow: Flow
    error_estimate: float
    warnings: tuple[Text, ...]

    @property
    def discharge(self) -> float:
        return float(self.flow.rates.sum())

    @property
    def well_levels(self) -> Floats:
        return self.flow.resting_levels - self.flow.well_drawdowns

    @cached_property
    def points(self) -> dict[str, tuple[float, float]]:
        """The head and the drawdown at each of the project's points."""
        heads, drawdowns = _at(self.flow, _points(self.flow)).tolist()
        return dict(zip(self.flow.space.site.points, zip(heads, drawdowns, strict=True), strict=True))

    @cached_property
    def least(self) -> Shortfall | None:
        return least_drawdown(self.project, self.flow)

    @property
    def plan_level(self) -> float:
        """The elevation that best stands for the pit: halfway down the screen that yields most."""
        site = self.flow.space.site
        bore = site.bores[int(self.flow.rates.argmax())] if site.bores else None
        top, bottom = (bore.top, bore.bottom) if bore else site.strata.bounds[:2]
        open_to = site.strata.between(top, bottom)
        layer = int((open_to * site.strata.k).argmax())
        return float(min(top, site.strata.bounds[layer]) - open_to[layer] / 2)

    @cached_property
    def centre_drawdown(self) -> float | None:
        """At the pit's centroid. None if that is outside the pit or in a well."""
        site, centre = layout_of(self.project), np.zeros((1, 2))
        if site.pit is None or site.pit.distance(centre)[0] >= 0 or (norm(site.bore_xy) <= site.bore_radii).any():
            return None
        plan = self.flow.space.plan
        columns = self.flow.drawdown[:1] if isinstance(plan, Rings) else plan.interpolation(centre) @ self.flow.drawdown
        return float(self.flow.space.at_level(columns, self.plan_level)[0])

    def at(self, points: Floats) -> Floats:
        """Return the heads and the drawdowns at points in the project's coordinates."""
        site = self.flow.space.site
        local, slack = points - [*site.origin, 0], 2 * limits.TOLERANCE
        top, base = site.strata.bounds[[0, -1]]
        inside = (norm(local) <= site.radius + slack) & (base - slack <= local[:, 2]) & (local[:, 2] <= top + slack)
        if not inside.all():
            x, y, z = points[inside.argmin()]
            raise InputError(
                f"({x:.10g}, {y:.10g}, {z:g}) is outside the ground. Keep z between {base:g} and {top:g} m, "
                f"and stay within the radius of influence ({site.radius:g} m)."
            )
        return _at(self.flow, local)


def simulate(
    project: Project, model: str, accuracy: float, progress: Progress, *, whole_pit: bool = False
) -> Simulation:
    """Solve to `accuracy`. With `whole_pit` that covers the least drawdown too. May raise `NotApplicable`."""
    if model not in MODELS:
        raise InputError(f'model: "{model}" is unknown. Use "3d" or "axisymmetric".')
    if not isinstance(accuracy, Real) or not 1e-5 <= accuracy < 1:
        raise InputError(f"accuracy: {accuracy} is out of range. Give a fraction from 1e-5 to below 1: 0.01 is 1 %.")

    def readings(flow: Flow) -> Floats:
        least = least_drawdown(project, flow) if whole_pit else None
        return np.concatenate(
            [*_at(flow, _points(flow)), flow.resting_levels, [least.governing.drawdown] if least else []]
        )

    site = layout_of(project)
    problem, notes = (problems.three_d(site, readings), ()) if model == "3d" else _axisymmetric(site, readings)
    flow, error = refine(problem, accuracy, progress)
    if not flow.balance_error < 1e-3:
        raise SolveError(
            f"the water balance is out by {flow.balance_error:.1e}: the conductivities span too many powers of ten. "
            "Raise the lowest, which carries next to no water in any case."
        )
    about = (*_about_accuracy(model, error, accuracy), *_about_wells(flow), *_about_confinement(flow))
    return Simulation(project, model, flow, error, (*doubts(project), *notes, *about))


def _points(flow: Flow) -> Floats:
    return np.array(list(flow.space.site.points.values())).reshape(-1, 3)


def _at(flow: Flow, points: Floats) -> Floats:
    """Return the heads and the drawdowns at points in local coordinates."""
    space = flow.space
    if not len(points):
        return np.zeros((2, 0))
    drawdown = space.values(flow.drawdown, points)
    baseline = 0 if flow.baseline is None else space.values(flow.baseline, points)
    return np.array([space.site.water_level + baseline - drawdown, drawdown])


def _axisymmetric(site: Layout, readings: Callable[[Flow], Floats]) -> tuple[Problem, tuple[Text, ...]]:
    rounded, rounding = round_site(site), Rounding.of(site)
    ring = well_ring(site) if site.bores else None
    notes = (*(rounding.notes if site.walls else ()), *(ring.notes if ring else ()))
    if ring is None or ring.radius == 0:
        return problems.axisymmetric(rounded, None, rounding, readings), notes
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
    return problems.axisymmetric(
        rounded, EquivalentWell(ring.count, ring.radius, radius, efficiency), rounding, readings
    ), notes


def _about_accuracy(model: str, error: float, accuracy: float) -> Iterator[Text]:
    if error > accuracy:
        yield Text(
            f"The {MODELS[model]} model did not reach the accuracy of {accuracy:.3%}: its error may be {error:.3%}. "
            "A finer mesh would not fit, or the choices under [mesh] stand in the way.",
            f"{MODELS[model].ja}モデルは目標精度 {accuracy:.3%} に達していません（推定誤差 {error:.3%}）。"
            "これ以上細かいメッシュが収まらないか、[mesh] の指定が妨げになっています。",
        )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:8]) + (f" (+{len(names) - 8})" if len(names) > 8 else "")


def _about_wells(flow: Flow) -> Iterator[Text]:
    pairs = list(zip(flow.space.site.bores, flow.rates, strict=True))
    if not pairs:
        yield Text("The project has no wells, so nothing is pumped.", "井戸がないため、揚水はありません。")
    if dry := [
        (bore, rate) for bore, rate in pairs if bore.well.rate and rate < bore.well.rate * (1 - 1e-6) and rate >= 0
    ]:
        names, share = (
            _listed([bore.name for bore, _ in dry]),
            min(rate / (bore.well.rate or 1) for bore, rate in dry),
        )
        yield Text(
            f"{names}: the well runs dry, and yields as little as {share:.0%} of the rate asked for, "
            "with its level at the bottom of the screen.",
            f"{names}: 井戸内水位がスクリーン下端に達し、指定した揚水量の {share:.0%} しか得られません。",
        )
    if names := _listed([bore.name for bore, rate in pairs if bore.well.rate is None and rate == 0]):
        yield Text(
            f"{names}: no flow, since the head round the well is already at or past its level.",
            f"{names}: 周囲の水頭がすでに井戸の設定水位に達しているため、流量は 0 です。",
        )
    if names := _listed([bore.name for bore, rate in pairs if bore.well.rate is None and rate < 0]):
        yield Text(
            f"{names}: its level is above the groundwater's, so it recharges the ground.",
            f"{names}: 設定水位が地下水位より高いため、注水井として扱いました。",
        )


def _about_confinement(flow: Flow) -> Iterator[Text]:
    space = flow.space
    site = space.site
    bores_lowest = flow.resting_levels - flow.well_drawdowns * [bore.well.efficiency for bore in site.bores]
    head = flow.head
    for layer, (name, top) in enumerate(zip(site.strata.names, site.strata.bounds, strict=False)):
        heads = head[:, space.between(top, top)[0]]
        tapping = [site.strata.between(bore.top, bore.bottom)[layer] > 0 and bore.top >= top for bore in site.bores]
        lowest = min(heads.min(), bores_lowest[np.array(tapping, dtype=bool)].min(initial=np.inf))
        if lowest < top - 1e-4:
            x, y = space.plan.xy[heads.argmin()] + site.origin
            yield Text(
                f'layers "{name}": the head falls to {lowest:.2f} m near ({x:z.1f}, {y:z.1f}), below the layer\'s top '
                f"({top:g} m). It is treated as confined, but would drain there: the real flow and drawdown differ.",
                f"地層「{name}」: ({x:z.1f}, {y:z.1f}) 付近で水頭が {lowest:.2f} m となり、層の上面（{top:g} m）を下回ります。"
                "被圧として計算していますが、実際には不圧化し、揚水量と水位低下量は計算と異なります。",
            )
