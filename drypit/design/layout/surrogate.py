"""The site as unit responses, and their correction by each full solve."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from drypit.design.checks import flood
from drypit.design.checks.assessment import largest_drawdown
from drypit.design.checks.floor import freeboard
from drypit.design.checks.gauges import Gauge
from drypit.design.checks.outcomes import FAILURE, Check, plain_name
from drypit.design.checks.steady import Panel, capacities, capacity, pumped
from drypit.design.columns import bore_strata, main_level
from drypit.design.layout.candidates import Pool, recharges, without_search
from drypit.design.layout.program import Program, Setting
from drypit.fem.contacts import drains
from drypit.fem.flow import Flow, Progress
from drypit.fem.problems import Problem
from drypit.fem.prospects import Prospects
from drypit.fem.responses import Responses
from drypit.fem.space import Space
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Bore, Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats
from drypit.model.strata import Strata

if TYPE_CHECKING:
    from drypit.fem.outside.prospects import Sites

_CAUTION = 1.3
"""A margin is kept at this many times the numerical error, so that `verify` is sure of it."""
_PIT_CHECKS = ("drawdown", "uplift", "boiling", "exit_gradient")


def gauges_of(project: Project, space: Space) -> list[Gauge]:
    """Return what the search keeps in view. It holds the water below the floor to gain time in a power cut."""
    panel = Panel.of(project, space)
    timed = [] if flood.lacking(project) else [freeboard(project, panel.pit)]
    return [*panel.drawdown, *panel.floor, *panel.neighbours, *timed]


@dataclass(eq=False)
class Surrogate:
    """Rates are in m³/s and positive out of the ground. The last margin is that of the discharge, in the same unit."""

    pool: Pool
    names: np.ndarray
    sizes: Floats
    """The metres of water that each margin's limit stands for."""
    margins: Floats
    gains: Floats
    drawdowns: Floats
    """In each candidate while none of them runs."""
    mutual: Floats
    resting: Floats
    error: float
    """The relative error of a full solve."""
    deepest: float
    """The largest drawdown in a well, which that error is relative to."""
    wetted: Floats
    """In ground that drains, the level up to which water enters each screen."""
    extra: Floats
    """Metres that a full check has added to each margin: in a first column, and with a well out in a second."""
    derated: float = 0.995
    """The share of Sichardt's capacity that is used."""

    @classmethod
    def of(cls, pool: Pool, progress: Progress) -> "Surrogate":
        project, site = pool.project, layout_of(pool.project)
        progress("the site without new wells")
        base = layout_of(without_search(_with_running_drains(project), pool.kept))
        problem = Problem(base, tolerance=1e-5)
        still = problem.solve(problem.mesh(Resolution(0)), Resolution(0), progress)
        assert isinstance(still, Flow)
        # New wells take over from a sump, so what that does is no base to add to.
        drawdown = still.drawdown * (site.floor is None)
        before, head = gauges_of(project, still.space), still.resting_head - drawdown
        margins = [gauge.margins(drawdown, head) for gauge in before]
        gauges, responses = _responses(project, base, pool.bores, progress)
        wells = list(zip(bore_strata(site, pool.bores), pool.bores, np.diag(responses.faces), strict=True))
        places = np.array([(*bore.xy, main_level(strata, bore.top, bore.bottom)) for strata, bore, _ in wells])
        lowered, heads = (still.space.values(field, places) for field in (drawdown, head))
        own = [_entry(*well) for well in wells]
        counts, pumps = [*map(len, margins), 1], [not recharges(site, bore) for bore in pool.bores]
        left = (project.checks.max_discharge or math.inf) - float(still.rates.clip(min=0).sum())
        left -= sum(still.outcome.drains.values())
        required = project.pit.required_drawdown if project.pit else None
        assert required is not None
        return cls(
            pool=pool,
            names=np.repeat([*(gauge.name for gauge in gauges), "discharge"], counts),
            sizes=np.concatenate([*map(np.broadcast_to, [*(gauge.size for gauge in gauges), required], counts)]),
            margins=np.concatenate([*margins, [left]]),
            gains=np.vstack([responses.readings[:-1], responses.readings[-1] - np.array(pumps, dtype=float)]),
            drawdowns=lowered,
            mutual=responses.faces + np.diag(own),
            resting=heads + lowered,
            error=Resolution(1).nominal_error,
            deepest=1.3 * required,
            wetted=heads + lowered - required,
            extra=np.zeros((sum(counts), 2)),
        )

    @property
    def signs(self) -> Floats:
        site = layout_of(self.pool.project)
        return np.array([-1.0 if recharges(site, bore) else 1.0 for bore in self.pool.bores])

    @property
    def unit(self) -> float:
        """The flow, in m³/s, that counts as 1 in the program."""
        return 1 / float(np.median(np.diag(self.mutual)))

    def reserves(self, caution: float) -> Floats:
        """Return the metres that each margin is to keep in hand."""
        reserves = caution * np.minimum(_CAUTION * self.error * self.deepest, 0.05 * self.sizes)
        reserves[-1] = caution * _CAUTION * self.error * self.sizes[-1]
        return reserves + self.pool.project.optimize.reserve * (self.names == "drawdown")

    def in_metres(self, margins: Floats) -> Floats:
        """Return margins, or rows of their gains, with that of the discharge scaled like the drawdown's."""
        limit = self.pool.project.checks.max_discharge
        return np.concatenate([margins[:-1], margins[-1:] * (self.sizes[-1] / limit if limit else 1)])

    def program(self, caution: float = 1.0, push: float = 0.0) -> Program:
        """Return the search's program. It keeps `caution` times the usual reserve, and `push` metres more in the pit."""
        project, bores, signs, unit = self.pool.project, self.pool.bores, self.signs, self.unit
        site, search = layout_of(project), project.optimize
        rates = np.array([bore.asked_rate(None) for bore in bores], dtype=float)
        pumps = np.array([bore.well.capacity or np.inf for bore in bores])
        screens = [list(self._screen(site, index, strata)) for index, strata in enumerate(bore_strata(site, bores))]
        screens = [lines + [(np.inf, 0)] * (max(map(len, screens)) - len(lines)) for lines in screens]
        in_pit = np.isin(self.names, _PIT_CHECKS)
        return Program(
            margins=self.in_metres(self.margins)
            - self.reserves(caution)
            - (1 + 0.03 * caution) * self.extra[:, 0]
            - push * in_pit,
            gains=self.in_metres(self.gains) * signs * unit,
            names=self.names,
            standby=np.where(in_pit & project.checks.well_failure, self.extra[:, 1], -np.inf),
            lifts=signs * self.drawdowns,
            mutual=np.outer(signs, signs) * self.mutual * unit,
            most_lifts=signs * [_aim(bore, level) for bore, level in zip(bores, self.resting, strict=True)],
            most_flows=np.where(np.isnan(rates), 0.999 * pumps, np.abs(rates)) / unit,
            screens=self.derated * np.array(screens) / unit,
            kinds=np.unique([bore.well.name for bore in bores], return_inverse=True)[1],
            pumps=signs > 0,
            at_level=np.isnan(rates) & (signs > 0),
            clashes=self.pool.clashes(search.spacing),
            most_wells=search.max_wells or len(bores),
            blur=0.01 * self.sizes[-1],
        )

    def _screen(self, site: Layout, index: int, strata: Strata) -> Iterator[tuple[float, float]]:
        """Yield the lines under which Sichardt's capacity lies as the level falls, the level one first."""
        bore, resting = self.pool.bores[index], self.resting[index]
        if site.drains or recharges(site, bore):
            lowest = bore.bottom + 0.1 * (bore.top - bore.bottom)
            yield capacity(strata, bore, math.inf if recharges(site, bore) else max(self.wetted[index], lowest)), 0
            return
        yield capacity(strata, bore, math.inf), 0
        for top, bottom in zip(strata.bounds.clip(max=bore.top), strata.bounds[1:].clip(min=bore.bottom), strict=False):
            if top > max(bottom, resting - _aim(bore, resting)):
                slope = (capacity(strata, bore, top) - capacity(strata, bore, bottom)) / (top - bottom)
                yield capacity(strata, bore, top) + slope * (resting - top), slope

    def operation(self, setting: Setting) -> tuple[Floats, Floats]:
        """Return the rate of each well of a setting, and the drawdown in it."""
        wells = list(setting.wells)
        rates = self.signs[wells] * setting.flows * self.unit
        return rates, self.drawdowns[wells] + self.mutual[np.ix_(wells, wells)] @ rates

    def correct(self, chosen: Sequence[int], bores: Sequence[int], flow: Flow, error: float, least: float) -> Floats:
        """Make the responses agree with a full solve, in which the chosen wells are `bores`. Return its margins."""
        project, wells, head = self.pool.project, list(chosen), flow.head
        rates, lowering = flow.rates[list(bores)], self.names == "drawdown"
        true = [gauge.margins(flow.drawdown, head) for gauge in gauges_of(project, flow.space)]
        margins = np.concatenate([*true, [(project.checks.max_discharge or math.inf) - pumped(flow)]])
        margins[lowering] -= max(margins[lowering].min() + self.sizes[-1] - least, 0)
        change = np.nan_to_num(margins, posinf=0) - np.nan_to_num(self.margins + self.gains[:, wells] @ rates, posinf=0)
        self.margins = margins - self.gains[:, wells] @ rates
        misfits = flow.well_drawdowns[list(bores)] - self.drawdowns[wells] - self.mutual[np.ix_(wells, wells)] @ rates
        kinds = np.array([bore.well.name for bore in self.pool.bores])
        for kind in dict.fromkeys(kinds[wells]):
            self._correct_kind(
                kinds == kind, wells, rates, misfits, float(np.median(change[lowering & np.isfinite(margins)]))
            )
        self.resting[wells], self.error = flow.resting_levels[list(bores)], error
        self.deepest = largest_drawdown(flow)
        if (tops := flow.outcome.seepage_tops) is not None:
            for kind in dict.fromkeys(kinds[wells]):
                self.wetted[kinds == kind] = tops[list(bores)][kinds[wells] == kind].min()
        elif (flow.rates > capacities(flow)).any():
            self.derated *= 0.99
        return self.in_metres(margins)

    def _correct_kind(self, alike: np.ndarray, wells: list[int], rates: Floats, misfits: Floats, around: float) -> None:
        """Put what the wells of a kind are out by down to the ground `around` them, and to their own resistance."""
        mine, own = alike[wells], np.flatnonzero(alike)
        those, rates, misfits = np.array(wells)[mine], rates[mine], misfits[mine]
        spans = {bore.bottom for bore in layout_of(self.pool.project).bores}
        if self.signs[own[0]] < 0 or self.pool.bores[own[0]].bottom not in spans:
            around = 0.0  # Such wells are not in the ground that is drained.
        faces = np.diag(self.mutual)[own].min()
        resistance = np.clip((misfits - around) @ rates / max(rates @ rates, 1e-30), -0.2 * faces, 2 * faces)
        self.mutual[own, own] += resistance
        self.drawdowns[own] += (misfits - resistance * rates).mean()
        self.drawdowns[those] += misfits - resistance * rates - (misfits - resistance * rates).mean()

    def tighten(self, checks: Sequence[Check], margins: Floats) -> None:
        """Follow the checks that the responses only stand in for: a failure, and a power cut."""
        for check in checks:
            name = plain_name(check.name)
            rows = self.names == name
            if name == "flood_time" and (not check.passed or self.extra[rows, 0].any()):
                # The time grows about as the freeboard does.
                wanted = min(check.limit / max(check.value, 1e-9), 4)
                self.extra[rows, 0] = wanted * max(margins[rows].min(), 0.02 * self.sizes[-1])
            elif name == "well_capacity" and not check.passed:
                self.derated *= 0.98 * max(check.limit / check.value, 0.5)
            elif check.name.startswith(FAILURE) and not check.passed:
                lack = self.sizes[rows].max() * (check.limit / max(check.value, check.limit / 2) - 1)
                self.extra[rows, 1] += 1.2 * lack + self.error * self.deepest

    def copied(self) -> "Surrogate":
        """Return one that later corrections leave alone."""
        return deepcopy(self, {id(x): x for x in (self.pool, self.names, self.gains)})

    def restricted(self, wells: Sequence[int], project: Project, progress: Progress) -> "Surrogate":
        """Return the uncorrected responses of some of the candidates, in another project."""
        bores = tuple(self.pool.bores[index] for index in wells)
        return self.of(replace(self.pool, project=project, bores=bores, given=()), progress)


def _with_running_drains(project: Project) -> Project:
    """Return the project without the drains that will stand dry once the pit has its drawdown.

    The others hold their level, so that they give less as the wells give more.
    """
    site = layout_of(project)
    assert project.pit is not None
    level = site.water_level - (project.pit.required_drawdown or 0) if site.floor is None else -math.inf
    running = [drain for drain in project.drains if drain.level < level]
    return project if len(running) == len(project.drains) else project.replace({"drains": running or None})


def _responses(
    project: Project, base: Layout, bores: Sequence[Bore], progress: Progress
) -> tuple[list[Gauge], Responses]:
    """Return the gauges, and the responses of these wells on `base`. The last reading is what the drains give up."""
    prospects: Prospects | Sites
    if base.outside is None:
        prospects = Prospects.of(base, bores)
    else:
        from drypit.fem.outside import prospects as outside

        prospects = outside.Sites.of(base, bores)
    space = prospects.space
    gauges, taps = gauges_of(project, space), drains(space)

    def read(field: Floats) -> Floats:
        spared = sum(float(tap.conductances @ field.flat[tap.nodes]) for tap in taps)
        return np.concatenate([*(gauge.gains(field) for gauge in gauges), [spared]])

    return gauges, prospects.responses(read, _water_tables(project, space.site), progress)


def _aim(bore: Bore, resting: float) -> float:
    """Return the furthest drawdown that a well is allowed."""
    well = bore.well
    if (bore.asked_rate(None) or 0) < 0:
        return -math.inf
    return min(resting - bore.lowest, math.inf if well.drawdown is None else well.drawdown)


def _entry(strata: Strata, bore: Bore, face: float) -> float:
    """Return the loss of head on entry for a unit flow, given the drawdown at the face when the well pumps alone."""
    tapped = strata.between(bore.top, bore.bottom) @ strata.k
    return float((1 / bore.well.efficiency - 1) * face + bore.well.skin / (2 * math.pi * tapped))


def _water_tables(project: Project, meshed: Layout) -> Floats | None:
    """Return the level at which the water will stand in each `meshed` zone. Round an open pit, it is the mean of the cone."""
    site = layout_of(project)
    if not site.drains or project.pit is None:
        return None
    lowest = site.strata.bounds[-1] + 0.1 * site.strata.thickness[-1]
    lowered = max(site.water_level - (project.pit.required_drawdown or 0), lowest)
    levels = np.full(2 * len(meshed.walls) + 1, max(site.water_level, lowered))
    if meshed.pit_wall is None:
        return (levels + lowered) / 2
    levels[meshed.zones_within(meshed.pit_wall)] = lowered
    return levels
