"""Kohsaka's simplified design of a project: the required discharge, and the least number of wells."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from drypit.analytical.kohsaka import Aquifers, equivalent_efficiency, equivalent_radius
from drypit.design.equivalent import NotApplicable, Rounding, WellRing, well_ring
from drypit.design.idealised import idealised
from drypit.design.radius import WORTH_A_WARNING, hangs_on_radius, is_cramped
from drypit.design.reduction import Reduction, reduce
from drypit.language import Text
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.plausibility import doubts
from drypit.model.project import Project, layout_of

if TYPE_CHECKING:
    from drypit.design.likely_error import LikelyError


@dataclass(frozen=True)
class Trial:
    """One row of the table over the number of wells."""

    count: int
    equivalent_efficiency: float
    equivalent_radius: float
    well_drawdown: float
    discharge: float
    centre_drawdown: float


@dataclass(frozen=True, eq=False)
class HandDesign:
    """The hand calculation. Whatever the project gives too little for is None."""

    project: Project
    warnings: tuple[Text, ...]
    reduction: Reduction | None = None
    notes: tuple[Text, ...] = ()
    """How the site was made round."""
    edge: float | None = None
    """The radius at which the required drawdown is wanted."""
    required_discharge: float | None = None
    ring: WellRing | None = None
    trials: tuple[Trial, ...] = ()
    given: Trial | None = None
    """With the wells in the file."""
    least: Trial | None = None
    likely_error: "LikelyError | None" = None
    """Once it has been `appraised`."""
    site: Layout | None = None
    """With level layers and uniform walls, as the method takes it."""


def hand_design(project: Project) -> HandDesign:
    """Apply the method, or say why it does not apply."""
    try:
        site, departures = idealised(layout_of(project), Text("simplified method", "簡易設計法"))
        reduction = reduce(site)
        if site.walls and site.bores and (site.walls[0].inner.distance(site.bore_xy) > 0).any():
            raise NotApplicable(Text("a well stands outside the wall.", "止水壁の外側に井戸があります。"))
    except NotApplicable as refusal:
        reason = refusal.reason
        said = Text(f"The simplified method does not apply: {reason}", f"簡易設計法は適用できません。{reason.ja}")
        return HandDesign(project, (said, *doubts(project)))
    rounding = Rounding.of(site)
    warnings = (*doubts(project), *departures, *reduction.warnings)
    design = HandDesign(project, warnings, reduction, rounding.notes, rounding.radius, site=site)
    try:
        ring = _pumped_ring(site, reduction.aquifers)
    except NotApplicable as refusal:
        reason = refusal.reason
        said = Text(
            f"The simplified method gives no well count: {reason}",
            f"簡易設計法では井戸本数を求められません。{reason.ja}",
        )
        return _with_requirement(replace(design, warnings=(*design.warnings, said)), reduction.aquifers)
    edge = design.edge and max(design.edge, ring.radius)
    design = replace(design, ring=ring, notes=(*design.notes, *ring.notes), edge=edge)
    return _with_trials(_with_requirement(design, reduction.aquifers), reduction.aquifers, ring)


def appraised(design: HandDesign) -> HandDesign:
    """Return the design with its likely error on this site, and a warning if that is large."""
    from drypit.design.likely_error import LikelyError, cut_off_layer, of_ground, of_scheme

    site, ring = design.site, design.ring
    if site is None or design.reduction is None or design.edge is None:
        return design
    if layer := cut_off_layer(design.project):
        likely = LikelyError(cut_off=layer)
    elif ring is None or design.given is None:
        likely = of_ground(site, design.reduction, design.edge)
    else:
        pumped = partial(_pumped, site, ring, ring.count)
        likely = of_scheme(site, design.reduction, ring, design.edge, design.given.discharge, pumped)
    if design.required_discharge is None:
        likely = replace(likely, required_discharge=None)
    warnings = (*design.warnings, *_about_radius(site, design.reduction.aquifers, design.edge), *likely.warnings)
    return replace(design, likely_error=likely, warnings=warnings)


def _about_radius(site: Layout, aquifers: Aquifers, edge: float) -> list[Text]:
    """Say what doubling a radius that is close to the pit does to the required discharge."""
    added = math.log(2) / (2 * math.pi * aquifers.total)
    change = added / (aquifers.resistance(edge) + added)
    return [hangs_on_radius(site, -change, 0)] if is_cramped(site) and change >= WORTH_A_WARNING else []


def _pumped_ring(site: Layout, aquifers: Aquifers) -> WellRing:
    if not site.bores:
        raise NotApplicable(Text("the project has no wells to take a size from.", "井戸の諸元が入力されていません。"))
    ring = well_ring(site)
    well = ring.bore.well
    if (
        ring.bore.asked_rate(None)
        or well.drawdown
        or (0 if well.level is None else site.highest_level(ring.bore) - well.level)
    ) <= 0:
        raise NotApplicable(Text("the wells take no water out.", "井戸が揚水していません。"))
    radius = equivalent_radius(ring.count, ring=ring.radius, bore=well.radius, efficiency=well.efficiency)
    if radius >= (aquifers.wall.radius if aquifers.wall else aquifers.influence):
        raise NotApplicable(Text("the wells stand too close together.", "井戸の間隔が狭すぎます。"))
    return ring


def _with_requirement(design: HandDesign, aquifers: Aquifers) -> HandDesign:
    pit = design.project.pit
    if pit is None or pit.required_drawdown is None or design.edge is None:
        said = Text(
            "Without [pit] required_drawdown there is no required discharge or well count.",
            "必要水位低下量（[pit] required_drawdown）がないため、必要揚水量と井戸本数は求めていません。",
        )
        return replace(design, warnings=(*design.warnings, said))
    return replace(design, required_discharge=pit.required_drawdown / aquifers.resistance(design.edge))


def _with_trials(design: HandDesign, aquifers: Aquifers, ring: WellRing) -> HandDesign:
    def trial(count: int) -> Trial:
        return _trial(design, aquifers, ring, count)

    # Beyond this many, the equivalent well would be wider than the ring itself.
    most = max(min(math.floor(ring.radius / ring.bore.radius), limits.WELLS), ring.count)
    required = design.required_discharge
    least = next((row for row in map(trial, range(1, most + 1)) if required and row.discharge >= required), None)
    wanted = {ring.count, least.count if least else 1}
    last = min(max(10, max(wanted) + 2), most)
    counts = {*range(1, last + 1, math.ceil(last / 16)), last, *(n + d for n in wanted for d in (-1, 0, 1))}
    given, warnings = trial(ring.count), list(design.warnings)
    if required and least is None:
        warnings.append(_why_none_is_enough(design, aquifers, ring, trial(most)))
    if ring.bore.well.skin or ring.bore.well.loss:
        warnings.append(
            Text(
                "The simplified method leaves out the wells' skin and loss.",
                "簡易設計法はスキンと井戸損失を含みません。",
            )
        )
    if given.discharge < ring.count * (ring.bore.asked_rate(None) or 0):
        warnings.append(
            Text(
                "By the simplified method the wells run dry at their rate; it shows what they yield at their lowest level.",
                "簡易設計法では指定の揚水量で井戸が涸れるため、下限水位まで下げたときの揚水量を示します。",
            )
        )
    trials = tuple(trial(count) for count in sorted(counts) if 1 <= count <= most)
    return replace(design, warnings=tuple(warnings), trials=trials, given=given, least=least)


def _pumped(site: Layout, ring: WellRing, count: int, per_metre: float) -> float:
    """Return the discharge of wells that together yield this much for each metre that they are drawn down."""
    bore, well = ring.bore, ring.bore.well
    drawdown = well.drawdown or site.highest_level(bore) - bore.lowest
    return min(per_metre * max(drawdown, 0), count * (bore.asked_rate(None) or well.capacity or math.inf))


def _trial(design: HandDesign, aquifers: Aquifers, ring: WellRing, count: int) -> Trial:
    bore, well = ring.bore, ring.bore.well
    per_metre = aquifers.discharge(count, drawdown=1, ring=ring.radius, bore=bore.radius, efficiency=well.efficiency)
    assert design.site is not None
    discharge = _pumped(design.site, ring, count, per_metre)
    # Inside a wall the paper takes the drawdown at the wall for that at the centre.
    centre = aquifers.wall.radius if aquifers.wall else ring.radius or design.edge or bore.radius
    return Trial(
        count,
        equivalent_efficiency(count, well.efficiency),
        equivalent_radius(count, ring=ring.radius, bore=bore.radius, efficiency=well.efficiency),
        discharge / per_metre,
        discharge,
        discharge * aquifers.resistance(centre),
    )


def _why_none_is_enough(design: HandDesign, aquifers: Aquifers, ring: WellRing, best: Trial) -> Text:
    if ring.radius == 0:
        return Text(
            "One central well is not enough. Give the wells a ring to find how many are.",
            "中心の井戸 1 本では足りません。必要本数を求めるには円形配置（ring）を入力してください。",
        )
    reached = best.discharge * aquifers.resistance(design.edge or ring.radius)
    return Text(
        f"No number of wells is enough: even {best.count} give only {reached:.2f} m, since the drawdown in the pit "
        f"cannot exceed that in the wells ({best.well_drawdown:.2f} m). Draw the wells further down.",
        f"井戸を何本設けても足りません。掘削域の水位低下量は井戸内の値（{best.well_drawdown:.2f} m）を超えられず、"
        f"{best.count} 本でも {reached:.2f} m です。井戸内水位をさらに下げてください。",
    )
