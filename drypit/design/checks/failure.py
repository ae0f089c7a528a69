"""The pit with each well out of service in turn, while the others run as the project says."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from drypit.design.checks.gauges import Gauge
from drypit.design.checks.outcomes import Check, failure_name
from drypit.design.checks.steady import Panel, capacities, capacity, capacity_check, drawdown_check
from drypit.design.columns import bore_strata
from drypit.design.survey import Survey
from drypit.fem.confined import Confined
from drypit.fem.flow import Flow, Progress
from drypit.fem.problems import Problem
from drypit.fem.responses import Responses, of_screens
from drypit.fem.scheme import Scheme, scheme
from drypit.fem.steady import solve_steady
from drypit.meshes.resolution import Resolution
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats


@dataclass(frozen=True, eq=False)
class Failures:
    """The worst that one well's failure does to each check."""

    checks: tuple[Check, ...]
    wells: tuple[int, ...]
    """Those that run."""
    drawdowns: Floats
    """The least in the pit, with each of them out."""
    flows: tuple[Flow, ...]
    """With each of the wells out that govern a check."""


def single_failures(project: Project, flow: Flow, panel: Panel, progress: Progress) -> Failures:
    """Rank the failures on the coarsest mesh, and solve the worst for each check on the mesh of `flow`."""
    assert project.pit is not None and project.pit.required_drawdown is not None
    site, required = layout_of(project), project.pit.required_drawdown
    running = [index for index, bore in enumerate(site.bores) if bore.asked_rate(None) != 0]
    coarse = scheme(Problem(site).mesh(Resolution(0)), None, progress)
    rough = Panel.of(project, coarse.medium.space)
    ranking = _by_solving if site.drains or site.trenches or site.outside else _by_responses
    margins = np.array(list(ranking(coarse, [*rough.drawdown, *rough.floor], running, progress)))
    lowered = margins[:, : len(rough.drawdown)].min(axis=1)
    worst = [running[x] for x in (lowered.argmin(), *margins[:, len(rough.drawdown) :].argmin(axis=0))]
    fine, flows = scheme(flow.space, None, progress, flow), {}
    for well in dict.fromkeys(worst):
        progress(f"with {site.bores[well].name} out of service")
        flows[well] = solve_steady(_without(fine, well), 1e-5, flow if site.drains else None)
    dry, strained = flows[worst[0]], flows[worst[-1]]
    least = Survey(project, flow.space)(dry.drawdown, dry.head).governing
    checks = [drawdown_check(dry, least, required)]
    checks += [x.check(flows[well].drawdown, flows[well].head) for x, well in zip(panel.floor, worst[1:], strict=False)]
    checks.append(capacity_check(strained))
    named = (
        replace(check, name=failure_name(check.name), where=site.bores[well].name)
        for check, well in zip(checks, worst, strict=True)
    )
    return Failures(tuple(named), tuple(running), lowered - lowered.min() + least.drawdown, tuple(flows.values()))


def _without(ready: Scheme, well: int) -> Scheme:
    """Return the scheme with one pump off. Its screen stays open."""
    bore = ready.bores[well]
    off = replace(bore, well=bore.well.model_copy(update={"rate": 0.0, "schedule": None}))
    return replace(ready, bores=(*ready.bores[:well], off, *ready.bores[well + 1 :]))


def _spare(rates: Floats, limits: Floats) -> float:
    return -float((rates / np.maximum(limits, 1e-30)).max())


def _by_responses(ready: Scheme, gauges: list[Gauge], wells: list[int], progress: Progress) -> Iterator[list[float]]:
    """Yield, for each failure, the least margin of each gauge and then of the wells' capacities."""
    medium = ready.medium
    assert isinstance(medium, Confined)
    strata, nothing = bore_strata(medium.space.site, ready.bores), np.zeros(medium.space.shape)
    at_rest = [gauge.margins(nothing, medium.resting_head + nothing) for gauge in gauges]
    responses: Responses = of_screens(medium.system, lambda x: np.concatenate([g.gains(x) for g in gauges]), progress)
    starts = np.cumsum([0, *map(len, at_rest[:-1])])
    for well in wells:
        rates, drawdowns = responses.run(ready.casings, _without(ready, well).pumps(None))
        limits = np.array(list(map(capacity, strata, ready.bores, medium.resting_levels - drawdowns)))
        yield [
            *np.minimum.reduceat(np.concatenate(at_rest) + responses.readings @ rates, starts),
            _spare(rates, limits),
        ]


def _by_solving(ready: Scheme, gauges: list[Gauge], wells: list[int], progress: Progress) -> Iterator[list[float]]:
    """Yield the same for ground that drains or has drains, where flows do not add up."""
    whole = solve_steady(ready, 1e-4) if ready.medium.space.site.drains else None
    for number, well in enumerate(wells, 1):
        progress(f"failure of well {number} of {len(wells)}")
        flow = solve_steady(_without(ready, well), 1e-4, whole)
        head = flow.head
        yield [*(gauge.margins(flow.drawdown, head).min() for gauge in gauges), _spare(flow.rates, capacities(flow))]
